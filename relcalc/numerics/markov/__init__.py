"""Continuous-time Markov chains, solved by sums of positive terms alone.

Nothing is subtracted, so a tiny probability keeps its digits. A chain is given by its sparse matrix
of `rates` [from, to], whose diagonal is zero, and starts in state 0.

`stationary.py` finds the long run, by `elimination.py` or by iteration. `transient.py` follows a
chain over time, by `uniformisation.py` or by `squaring.py`. `convergence.py` judges when an
iteration has settled. `extrapolation.py` spares the later steps of a chain whose long run is known.
`variants.py` holds many chains that differ only in their rates. `renewal.py` needs no states: it
follows a process over time from a sample of its cycles.
"""
