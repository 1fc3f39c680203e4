"""`markov`: repairable systems whose parts depend on each other."""
