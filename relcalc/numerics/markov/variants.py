"""Many chains that have the same states and moves, and differ only in their rates."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, csr_array, diags_array

from relcalc.numerics.arrays import EPSILON, Array
from relcalc.numerics.markov.stationary import LongRun, by_gauss_seidel, stationary

# Up to so many states, elimination in dense matrices is quicker than iteration.
_MOST_STATES_ELIMINATED = 64
_ROUNDING_PER_STATE = 16 * EPSILON
# A stiff chain is slow to settle. A sparse factorisation costs about so many rounds of iteration.
_ROUNDS_BEFORE_FACTORING = 40
_ROUNDING_PER_MOVE = 256 * EPSILON
# The factors of a larger chain may be far from sparse.
_MOST_STATES_FACTORED = 5000


@dataclass(frozen=True, eq=False)
class Variants:
    """`sources` and `targets` are [moves], and `rates` is [moves, variants]."""

    state_count: int
    sources: Array
    targets: Array
    rates: Array

    @property
    def count(self) -> int:
        return int(self.rates.shape[1])

    def side_by_side(self) -> csr_array:
        """Return one matrix of rates, with a block on its diagonal for each variant in turn."""
        numbers = np.arange(self.count * self.state_count, dtype=np.int32)
        return self._matrix(numbers.reshape(self.count, self.state_count).T)

    def stationary(self, rtol: float) -> LongRun:
        """Return the long run of each, [variants, states]. Every state must lead to state 0."""
        if self.state_count <= _MOST_STATES_ELIMINATED:
            error = _ROUNDING_PER_STATE * self.state_count
            long_run = LongRun(self._weights_by_elimination(), error, "elimination")
        else:
            long_run = self._weights_by_joining(rtol)
        weights = long_run.probabilities
        return long_run._replace(probabilities=(weights / weights.sum(axis=0)).T)

    def _matrix(self, numbers: Array) -> csr_array:
        """Return all rates in one matrix, given the number there of each [state, variant]."""
        size = numbers.max() + 1
        ends = (numbers[self.sources].ravel(), numbers[self.targets].ravel())
        return csr_array((self.rates.ravel(), ends), shape=(size, size))

    def _weights_by_joining(self, rtol: float) -> LongRun:
        """Solve one large chain, in which the variants share their state 0 and no other.

        A state's probability over that of state 0 depends only on what happens between two visits
        to state 0. So it is the same in the large chain as in its own variant.
        """
        numbers = np.zeros((self.state_count, self.count), np.int32)
        numbers[1:] = 1 + np.arange(numbers[1:].size).reshape(-1, self.count)
        rates = self._matrix(numbers)
        can_factor = self.state_count <= _MOST_STATES_FACTORED
        joined = _by_quickest_method(rates, rtol) if can_factor else stationary(rates, rtol)
        return joined._replace(probabilities=joined.probabilities[numbers])

    def _weights_by_elimination(self) -> Array:
        """Eliminate the states one by one, as in `elimination.py`. Return [states, variants]."""
        rates = np.zeros((self.state_count, self.state_count, self.count))
        np.add.at(rates, (self.sources, self.targets), self.rates)
        for last in range(self.state_count - 1, 0, -1):
            rates[:last, last] /= rates[last, :last].sum(axis=0)
            # Every move into the last state now goes straight on to wherever that state leads.
            entering = np.flatnonzero(rates[:last, last].any(axis=1))
            rates[entering, :last] += rates[entering, last, None] * rates[last, :last]

        weights = np.ones((self.state_count, self.count))
        for state in range(1, self.state_count):
            weights[state] = (weights[:state] * rates[:state, state]).sum(axis=0)
        return weights


def _by_quickest_method(rates: csr_array, rtol: float) -> LongRun:
    """Iterate a little, then factorise, and only if both fail take the slow and sure way."""
    iterated = by_gauss_seidel(rates, rtol, _ROUNDS_BEFORE_FACTORING)
    if iterated.relative_error <= rtol:
        return iterated
    # This is raised for a pivot that has lost all its digits.
    with suppress(RuntimeError):
        factored = _by_factoring(rates)
        if factored.relative_error <= rtol:
            return factored
    return stationary(rates, rtol)


def _by_factoring(rates: csr_array) -> LongRun:
    """Find each state's probability over that of state 0, by a sparse LU factorisation.

    The pivots are kept on the diagonal, so only they are found by subtraction. That is as if each
    move lost or gained a little chance, which adds up over the moves that lead back to state 0.
    """
    from scipy.sparse.linalg import splu

    rate_out = rates.sum(axis=1)
    balance = csc_array((diags_array(rate_out) - rates).T)[1:, 1:]
    factors = splu(balance, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    weights = np.append(1, factors.solve(rates[[0], 1:].toarray().ravel()))
    moves_to_return = np.abs(factors.solve(rate_out[1:], trans="T")).max()
    return LongRun(
        weights / weights.sum(), float(_ROUNDING_PER_MOVE * moves_to_return), "elimination"
    )
