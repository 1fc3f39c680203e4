"""Laws on an even grid: for the renewal function, and for sums of thousands of terms."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, cached_property
from itertools import chain

import numpy as np

from relcalc.core.progress import progress
from relcalc.numerics.arrays import Array, Pair, floats, to_log_odds
from relcalc.numerics.convolution.sums import add, closed_multiple, multiple
from relcalc.numerics.distributions.derived import Shifted
from relcalc.numerics.distributions.families import Constant
from relcalc.numerics.distributions.law import TABLE_FLOOR, Law
from relcalc.numerics.distributions.tabulated import Axis, Tabulated, chebyshev_fit

_FINE_SCORES = np.arange(-52, 52.1, 0.5)
_PANEL = 10
_ORDER = 12
_LARGEST_PRODUCT = 2e8


_NODES = np.linspace(-1, 1, _PANEL + 1)
_FIT = chebyshev_fit(_NODES)


@cache
def _gauss_rule(points: int) -> Pair:
    return np.polynomial.legendre.leggauss(points)


def cell_rule(law: Law, step: float, order: int, end: float, more: Array | tuple[()] = ()) -> Pair:
    """Points and their masses, for E[g(X); X <= end] where g is smooth between multiples of `step` and `more` marks."""
    marks = np.minimum(np.r_[law.quantile(_FINE_SCORES), law.kinks], end)
    marks = np.r_[marks, np.clip(more, marks.min(), marks.max())]
    cells = np.arange(math.ceil(marks.min() / step), math.floor(marks.max() / step) + 1) * step
    edges = np.unique(np.r_[marks, cells])
    above, below = law.tails(edges)
    masses = np.where(below[1:] < 0.5, np.diff(below), -np.diff(above))
    nodes, weights = _gauss_rule(order // 2 + 3)
    points = edges[:-1, None] + np.diff(edges)[:, None] * (1 + nodes) / 2
    shares = np.maximum(law.density(points), 1e-290) * weights
    shares *= (masses / shares.sum(axis=1))[:, None]
    return np.r_[edges[0], points.ravel()], np.r_[below[0], shares.ravel()]


def on_lattice(points: Array, shares: Array, order: int) -> tuple[int, Array]:
    """Masses moved to the whole numbers, keeping their moments below `order`: the first number, and the weights."""
    base = np.floor(points).astype(int) - (order // 2 - 1)
    local, first = points - base, int(base.min())
    result = np.zeros(base.max() - first + order)
    # Lagrange's polynomials, from the products of the factors before each node and after it.
    later = [np.ones(local.size)]
    for node in range(order - 1, 0, -1):
        later.append(later[-1] * (node - local))
    for node in range(order):
        scale = math.factorial(node) * math.factorial(order - 1 - node)
        result += np.bincount(base - first + node, shares * later.pop() / scale, result.size)
        shares = shares * (local - node)
    return first, result


def lattice_weights(law: Law, step: float, order: int, end: float) -> tuple[int, Array]:
    """The first index and the weights w of a grid for which Σ w_i g(i · step) = E[g(X); X <= end].

    That is exact for g of degree below `order`, however rough or narrow the law is.
    """
    points, shares = cell_rule(law, step, order, end)
    return on_lattice(points / step, shares, order)


def _table(points: Array, above: Array, below: Array, positive: bool) -> Tabulated | None:
    """The law through values on an even grid, on an axis so wide that it is straight."""
    sure = (above > 1e-24) & (below > 1e-24)
    live = np.flatnonzero(sure)
    if live.size <= 2 * _PANEL:
        return None
    # The sure part of the tails only: signed weights leave noise beyond it.
    middle = live[np.argmin(np.abs(above[live] - below[live]))]
    dead = np.r_[-1, np.flatnonzero(~sure), points.size]
    first, last = dead[dead < middle].max() + 1, dead[dead > middle].min() - 1
    starts = np.arange(first, last - _PANEL + 1, _PANEL)
    scores = to_log_odds(above, below)[starts[:, None] + np.arange(_PANEL + 1)]
    coefficients = scores @ _FIT
    axis = Axis(1e9 * float(np.ptp(points)), float(points[middle]))
    edges = axis.position(points[np.r_[starts, starts[-1] + _PANEL]])
    bounds = (0.0 if positive else -math.inf, math.inf)
    errors = 4 * np.abs(coefficients[:, -1])
    return Tabulated(axis, edges, _NODES, scores, coefficients.T.copy(), errors, 0.0, bounds)


class RunningSums:
    """The laws of X_1 + ... + X_n for n = 0, 1, 2, ..., needed only up to `end`.

    A sum of a few terms is smooth, and from there each term is one short convolution on a grid. Two grids must agree;
    where they do not, the next laws come by quadrature.
    """

    def __init__(self, law: Law, rtol: float, end: float = math.inf) -> None:
        self.offset = law.support[0] if math.isfinite(law.support[0]) else 0.0
        self.closed = isinstance(law, Constant) or closed_multiple(law, 1) is not None
        self.law = law if self.closed else add([law, Constant(-self.offset)], rtol)
        self.rtol = rtol
        self.end = end if law.support[0] >= 0 else math.inf
        self._known: list[Law] = [Constant(0.0), self.law]
        self._coming = self._extend()

    def __getitem__(self, count: int) -> Law:
        if self.closed:
            return multiple(self.law, count, self.rtol)
        # Once a sum lies wholly past the end, it stands for every later one.
        while len(self._known) <= count and not self._known[-1].key_quantiles[0] > self.end:
            progress("Adding up random terms", len(self._known), count)
            self._known.append(next(self._coming))
        total = self._known[min(count, len(self._known) - 1)]
        return Shifted(total, count * self.offset) if self.offset and count else total

    def _extend(self) -> Iterator[Law]:
        retry = 1
        while True:
            count = len(self._known) - 1
            if count >= retry:
                yield from self._on_grid(self._known[-1], count)
            if len(self._known) - 1 == count:
                # A grid that has just failed will fail again until the sum is somewhat smoother.
                retry = count + 1 + count // 8 if count >= retry else retry
                yield self._by_quadrature(count + 1)

    def _by_quadrature(self, count: int) -> Law:
        return add([self.law, self._known[-1]], self.rtol) if count > 2 else multiple(self.law, 2, self.rtol)

    def _on_grid(self, start: Law, count: int) -> Iterator[Law]:
        """Up to `count` + 3 more laws; fewer, or none, where the grid is not good enough."""
        spread = float(np.ptp(start.quantile(np.array([-1.0, 1.0]))))
        for fineness in (14, 40):
            fine, coarse = (self._steps(start, count, spread / parts) for parts in (fineness, 0.75 * fineness))
            first, check = next(fine, None), next(coarse, None)
            if first is None or check is None:
                return
            probes = first.quantile(np.linspace(-32, 32, 129))
            tails = np.stack(first.tails(probes))
            gap = float(np.max(np.abs(tails - np.stack(check.tails(probes))) / np.maximum(tails, TABLE_FLOOR)))
            if gap + first.error < 30 * self.rtol:
                break
        else:
            return
        # A grid of order 12 that is a quarter finer is thirty times better; a tenth is claimed.
        error = start.error
        for law in chain([first], fine):
            error += gap / 10 + self.law.error
            if law.error > 30 * self.rtol:
                return
            yield replace(law, inherited_error=error)

    def _steps(self, start: Law, count: int, step: float) -> Iterator[Tabulated]:
        low, high = start.key_quantiles[[0, -1]]
        end = self.end + 4 * _PANEL * step
        reach = min(float(self.law.key_quantiles[-1]), end)
        if not 0 < (min(high, end) - low + reach) * (reach - self.law.key_quantiles[0]) < _LARGEST_PRODUCT * step**2:
            return
        shift, weights = lattice_weights(self.law, step, _ORDER, end)
        beyond = float(self.law.tails(floats(end))[0])
        first = math.floor(low / step) - _ORDER
        above, below = start.tails(np.arange(first, math.ceil(min(high, end) / step) + _ORDER) * step)
        pad = weights.size - 1
        for _ in range(count + 3):
            above = np.convolve(np.r_[np.ones(pad), above, np.full(pad, above[-1])], weights, "valid") + beyond
            below = np.convolve(np.r_[np.zeros(pad), below, np.full(pad, below[-1])], weights, "valid")
            first += shift
            points = (first + np.arange(above.size)) * step
            kept = np.flatnonzero((np.abs(below) > 1e-30) & (np.abs(above) > 1e-25) & (points < end + _ORDER * step))
            if not kept.size:
                return
            part = slice(kept[0], kept[-1] + 1)
            above, below, points, first = above[part], below[part], points[part], first + int(kept[0])
            sure = points < end - _PANEL * step
            table = _table(points[sure], above[sure], below[sure], min(self.law.support[0], start.support[0]) >= 0)
            if table is None:
                return
            yield table


class SumsOnto(RunningSums):
    """The laws of `base` + X_1 + ... + X_n, for the X of `plain`."""

    def __init__(self, base: Law, plain: RunningSums) -> None:
        super().__init__(plain[1], plain.rtol, plain.end)
        self.base, self.plain, self.closed = base, plain, False
        self.law, self._known = add([plain[1], Constant(-self.offset)], self.rtol), [base]

    @cached_property
    def needs_quadrature(self) -> bool:
        """If not, `add` gives each sum at once."""
        return not any(isinstance(law, Constant) for law in (self.base, self.law)) and self[1].error > 0

    def _by_quadrature(self, count: int) -> Law:
        return add([self.base, self.plain[count], Constant(-count * self.offset)], self.rtol)
