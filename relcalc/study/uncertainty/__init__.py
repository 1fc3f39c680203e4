"""How sure is the answer? The doubt in a model's parameters, carried through any command."""
