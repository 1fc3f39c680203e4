"""Rules for E g(X_1 + ... + X_n) when g is smooth, which need no law of the sum.

Weights on an even grid that are exact for polynomials stay exact when they are convolved, however rough the law of X.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from relcalc.numerics.arrays import Array, floats
from relcalc.numerics.derived import Shifted
from relcalc.numerics.lattice import lattice_weights
from relcalc.numerics.laws import Law

# The fine rule, and the coarse one that shows its error.
_ORDERS = (20, 16)
_NEGLIGIBLE = 1e-26
_MOST_POINTS = 450
# Steps are the law's span times a power of two. Up to this power the weights come from the law itself.
_FINEST_DERIVED = -7


class _Grid(NamedTuple):
    """`weights` [fine or coarse, points] start at index `first`."""

    first: int
    weights: Array

    def trimmed(self) -> "_Grid":
        kept = np.flatnonzero(np.abs(self.weights).max(axis=0) > _NEGLIGIBLE)
        return _Grid(self.first + int(kept[0]), self.weights[:, kept[0] : kept[-1] + 1])

    def convolved(self, other: "_Grid") -> "_Grid":
        return _Grid(self.first + other.first, floats(list(map(np.convolve, self.weights, other.weights))))


@cache
def _halving() -> _Grid:
    """Keeps the weight of an even point, and shares that of an odd one among the even points around it."""
    widest = max(_ORDERS)
    weights = np.zeros((len(_ORDERS), 2 * widest - 1))
    weights[:, widest - 1] = 1
    for row, order in zip(weights, _ORDERS, strict=True):
        nodes = range(1 - order, order, 2)
        for node in nodes:
            row[widest - 1 + node] = math.prod(other / (other - node) for other in nodes if other != node)
    return _Grid(1 - widest, weights)


class SmoothSums:
    def __init__(self, law: Law) -> None:
        # About its median, a law much narrower than the step is nearly one point, and its sums stay short.
        self.centre, self.law = law.median, Shifted(law, -law.median)
        self.span = float(np.ptp(law.landmarks))
        self._grid, self._rule = cache(self._made), cache(self._placed)

    def _made(self, count: int, power: int) -> _Grid:
        if count > 1:
            return self._grid(count // 2, power).convolved(self._grid(count - count // 2, power)).trimmed()
        if power > _FINEST_DERIVED:
            first, weights = self._grid(1, power - 1).convolved(_halving())
            return _Grid((first + 1) // 2, weights[:, first % 2 :: 2]).trimmed()
        (first, fine), (later, coarse) = (
            lattice_weights(self.law, self.span * 2.0**power, order, math.inf) for order in _ORDERS
        )
        return _Grid(first, np.stack([fine, np.pad(coarse, later - first)])).trimmed()

    def _placed(self, count: int, power: int) -> Array:
        first, weights = self._grid(count, power)
        totals = count * self.centre + (first + np.arange(weights.shape[1])) * self.span * 2.0**power
        return np.vstack([totals, weights])

    def rule(self, count: int, step: float) -> Array | None:
        """[3, points]: totals at most `step` apart, with their fine and coarse weights. None if it takes too many."""
        width = self.span * math.sqrt(count)
        if not 0 < width < _MOST_POINTS * step / 2:
            return None
        return self._rule(count, math.floor(math.log2(min(step, width / 8) / self.span)))
