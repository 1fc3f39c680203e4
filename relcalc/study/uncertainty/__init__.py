"""How sure is the answer? The doubt in a model's parameters, carried through any command.

sources.py finds what is uncertain, and turns uniform numbers into values of it. An analysis may
take many draws at once (batches.py); otherwise each is solved alone (single_draws.py).
out_of_range.py finds the draws that keep an analysis from taking the others at once.
propagation.py does either at quasi-random points, and statistics.py summarises the outcome.
draws.py decides how many draws to take, and judges by them. tables.py and charts.py present them.
"""
