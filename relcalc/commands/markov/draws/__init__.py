"""A model at many draws of its uncertain rates, with its states found only once.

`rates.py` turns the draws into the rates of the moves, and `chain.py` solves one chain for many
sets of rates. `solution.py` takes the draws in batches, and gives the quantities that are wanted.
`interpolation.py` spares it most of the draws, if only a few values are uncertain.
"""
