"""Rules for E g(X_1 + ... + X_n) when g is smooth, which need no law of the sum.

Weights on an even grid that are exact for polynomials stay exact when they are convolved, however rough the law of X.
Each term may also set some bits, with chances that depend on its value; a sum has every bit that a term has set.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from relcalc.numerics.arrays import Array, floats
from relcalc.numerics.convolution.lattice import cell_rule, on_lattice
from relcalc.numerics.distributions.derived import Shifted
from relcalc.numerics.distributions.law import Law

# The fine rule, and the coarse one that shows its error.
_ORDERS = (20, 16)
_NEGLIGIBLE = 1e-26
_MOST_POINTS, _MOST_PRODUCTS = 2500, 3e8
# Steps are the law's span times a power of two. Up to this power the weights come from the law itself.
_FINEST_DERIVED = -7


class Bits(NamedTuple):
    """`chances` takes values of a term to [patterns of bits, ...], and changes fast only around `marks`."""

    chances: Callable[[Array], Array]
    marks: Array


def _united(first: Array, second: Array) -> Array:
    """The weights of a sum of two terms. Its highest bit is set by the first, or else by the second, or not at all."""
    if min(len(first), len(second)) == 1:
        return floats([list(map(np.convolve, one, other)) for one in first for other in second])
    (clear, set_), (also_clear, also_set) = (each.reshape(2, -1, *each.shape[1:]) for each in (first, second))
    either = _united(set_, also_clear + also_set) + _united(clear, also_set)
    return np.concatenate([_united(clear, also_clear), either])


class _Grid(NamedTuple):
    """`weights` [patterns, fine or coarse, points] start at index `first`."""

    first: int
    weights: Array

    def trimmed(self) -> "_Grid":
        kept = np.flatnonzero(np.abs(self.weights).max(axis=(0, 1)) > _NEGLIGIBLE)
        return _Grid(self.first + int(kept[0]), self.weights[..., kept[0] : kept[-1] + 1])

    def convolved(self, other: "_Grid") -> "_Grid":
        return _Grid(self.first + other.first, _united(self.weights, other.weights))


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
    return _Grid(1 - widest, weights[None])


class SmoothSums:
    def __init__(self, law: Law, bits: Bits | None = None) -> None:
        # About its median, a law much narrower than the step is nearly one point, and its sums stay short.
        self.centre, self.law = law.median, Shifted(law, -law.median)
        self.bits = bits or Bits(lambda values: np.ones((1, values.size)), np.zeros(0))
        self.patterns = len(self.bits.chances(np.zeros(1)))
        # The width of the whole law, and what that would be if its tails were normal.
        self.span, self.body = float(np.ptp(law.key_quantiles)), 5 * float(np.ptp(law.key_quantiles[4:7]))
        self._grid, self._rule = cache(self._made), cache(self._placed)

    def _from_law(self, step: float, order: int) -> tuple[int, Array]:
        points, shares = cell_rule(self.law, step, order, math.inf, self.bits.marks - self.centre)
        rows = [on_lattice(points / step, each, order) for each in shares * self.bits.chances(points + self.centre)]
        return rows[0][0], floats([weights for _, weights in rows])

    def _made(self, count: int, power: int) -> _Grid:
        if count > 1:
            first, weights = self._grid(count // 2, power).convolved(self._grid(count - count // 2, power))
            # Doubling would double any rounding in the total mass.
            return _Grid(first, weights / weights.sum(axis=(0, 2), keepdims=True)).trimmed()
        if power > _FINEST_DERIVED:
            first, weights = self._grid(1, power - 1).convolved(_halving())
            return _Grid((first + 1) // 2, weights[..., first % 2 :: 2]).trimmed()
        (first, fine), (later, coarse) = (self._from_law(self.span * 2.0**power, order) for order in _ORDERS)
        padding = (0, 0), (later - first, first + fine.shape[1] - later - coarse.shape[1])
        return _Grid(first, np.stack([fine, np.pad(coarse, padding)], axis=1)).trimmed()

    def _placed(self, count: int, power: int) -> Array:
        first, weights = self._grid(count, power)
        totals = count * self.centre + (first + np.arange(weights.shape[2])) * self.span * 2.0**power
        return np.vstack([np.tile(totals, self.patterns), np.hstack(list(weights))])

    def rule(self, count: int, step: float) -> Array | None:
        """[3, patterns · points]: totals at most `step` apart, with their fine and coarse weights.

        None if that takes too many points.
        """
        body = self.body * math.sqrt(count)
        if not body or not step:
            return None
        power = math.floor(math.log2(min(step, body / 8) / self.span))
        points = (self.span + body - self.body) / self.span / 2.0**power
        too_many = points > _MOST_POINTS or points**2 * 3 ** math.log2(self.patterns) > _MOST_PRODUCTS
        return None if too_many else self._rule(count, power)
