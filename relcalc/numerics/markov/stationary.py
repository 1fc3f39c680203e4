"""The long run of a chain in which every state leads to state 0: π Q = 0, with Σ π = 1.

Elimination is exact but for rounding, so it is used wherever it is quick. Otherwise Gauss-Seidel
iteration is tried first, and elimination is the last resort.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from relcalc.core.memory import memory_limit
from relcalc.core.progress import progress
from relcalc.numerics.arrays import Array
from relcalc.numerics.markov.convergence import NEGLIGIBLE, Convergence
from relcalc.numerics.markov.elimination import Elimination

# So many multiplications of an elimination take a tenth of a second, and half a minute.
_QUICK = 1e9
_SLOWEST = 4e11

# A round of iteration is so many sweeps through the states.
_SWEEPS_IN_A_ROUND = 2
_MOST_ROUNDS = 2000
# A sweep takes the states in about so many blocks, which grow geometrically from the first state.
_BLOCKS = 30
# Sweeps that are slow to settle may be going round in a cycle. To break it, each round after this
# one mixes in the old probabilities, with this weight against one for the new.
_LAST_UNDAMPED_ROUND = 20
_DAMPING = 0.2


class LongRun(NamedTuple):
    """The probability of each state, and the relative error that holds for all of them."""

    probabilities: Array
    relative_error: float
    method: str


def stationary(rates: csr_array, rtol: float) -> LongRun:
    """Return the chain's long run. Its error may miss `rtol` if the chain is very large."""
    elimination = Elimination(rates)
    if elimination.is_one_block:
        return _by_elimination(elimination)

    cost = elimination.cost()
    fits = cost.memory < memory_limit()
    if fits and cost.multiplications <= _QUICK:
        return _by_elimination(elimination)

    iterated = by_gauss_seidel(rates, rtol)
    can_eliminate = fits and cost.multiplications <= _SLOWEST
    if iterated.relative_error < rtol or not can_eliminate:
        return iterated
    return _by_elimination(elimination)


def _by_elimination(elimination: Elimination) -> LongRun:
    return LongRun(elimination.solve(), elimination.relative_error, "elimination")


def by_gauss_seidel(rates: csr_array, rtol: float, most_rounds: int = _MOST_ROUNDS) -> LongRun:
    """Iterate the balance equations, π_j = Σ_i π_i q_ij / Σ_k q_jk, a block of states at a time.

    Each block uses the newest values of the others.
    """
    state_count = rates.shape[0]
    rates_in = rates.T.tocsr()
    rate_out = np.maximum(rates.sum(axis=1), NEGLIGIBLE)
    blocks = [(states, rates_in[states]) for states in _sweep_order(state_count)]

    probabilities = np.zeros(state_count)
    probabilities[0] = 1
    convergence = Convergence()
    for round_number in range(most_rounds):
        progress("Iterating to the long run")
        old = probabilities.copy()
        for _ in range(_SWEEPS_IN_A_ROUND):
            for states, rates_into_block in blocks:
                probabilities[states] = rates_into_block @ probabilities / rate_out[states]
        if round_number > _LAST_UNDAMPED_ROUND:
            probabilities += _DAMPING * probabilities.sum() * old
        probabilities /= probabilities.sum()
        convergence.record(old, probabilities)
        if convergence.relative_error < rtol:
            break
    return LongRun(probabilities, convergence.relative_error, "Gauss-Seidel")


def _sweep_order(state_count: int) -> list[slice]:
    """Return the blocks of a sweep. State 0 comes last, since at first it holds all the mass."""
    edges = np.geomspace(1, state_count, _BLOCKS).round()
    edges = np.unique(edges).astype(int)
    blocks = [slice(start, stop) for start, stop in pairwise(edges)]
    return [*blocks, slice(0, 1)]
