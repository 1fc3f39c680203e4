"""The lives of many draws, tabulated together.

Each draw's reliability R is held as Chebyshev series in u = log t, on panels of its own. A panel is
halved until the last terms of its series are negligible, and panels are added at the end until
nothing is left that could add to the variance. The nodes include both ends of a panel and R only
falls, so no fall can hide between them. Each round serves the new panels of all the draws.

An argument `draws` has the number of the draw for each time, and broadcasts against the times.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from relcalc.commands.shocks.draws.curves import Curves
from relcalc.commands.shocks.draws.drawn_values import leave_to_single_draws
from relcalc.numerics.arrays import Array, floats
from relcalc.numerics.bisection import Bracket, bisect

# R and F are each held to this relative error, which is a tenth of the tolerance of a draw.
TABLE_RTOL = 1e-5
# A chance under this floor has the absolute error of the floor.
CHANCE_FLOOR = 1e-6
# The curves are asked for a lower floor, so that their noise cannot keep a panel from settling.
_CURVE_FLOOR = 1e-8

_DEGREE = 12
_NODES = chebyshev.chebpts2(_DEGREE + 1)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE))
# The product of R and a power of t needs a longer series than R does.
_PRODUCT_DEGREE = 2 * _DEGREE
_PRODUCT_NODES = chebyshev.chebpts2(_PRODUCT_DEGREE + 1)
_PRODUCT_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_PRODUCT_NODES, _PRODUCT_DEGREE))

# The first edges, in log(t / typical life). They begin at a billionth of that life.
_FIRST_EDGES = floats([-21, -12, -7, -4, -2, -1, 0, 0.5, 1])
# A panel that is added at the end doubles the distance from the typical life, but is no wider than
# this. A life that needs an edge past the second figure has moments that are all but infinite.
_WIDEST_ADDED_PANEL = 4.0
_LAST_EDGE = 80.0
# A table ends where R · (t / median)² is under this.
_NOTHING_LEFT = 1e-9
# A panel this narrow lies at a corner, and is not halved again. If R falls by more than the second
# figure across it, then it holds a jump, and an optimum there needs the care of a single draw.
_NARROWEST_PANEL = 1e-6
_LARGEST_JUMP = 1e-3
# A curve that needs more panels than this in one round is noisy or full of corners.
_MOST_PANELS_IN_A_ROUND = 60
# Only a corner, or a very narrow life, makes a panel narrower than this.
_NARROWEST_SMOOTH_PANEL = 0.01
# So many halvings find a quantile to 1e-10 of itself.
_QUANTILE_HALVINGS = 40


class _Panels(NamedTuple):
    """Ranges of u, and the draw that each belongs to. All three are [panels]."""

    draws: Array
    low: Array
    high: Array

    def pick(self, index: Array) -> "_Panels":
        return _Panels(self.draws[index], self.low[index], self.high[index])

    @property
    def widths(self) -> Array:
        return floats(self.high - self.low)

    def points(self, nodes: Array) -> Array:
        """Return u at these nodes of [-1, 1], as [panels, nodes]."""
        return floats(self.low[:, None] + self.widths[:, None] * (nodes + 1) / 2)

    def halves(self) -> list["_Panels"]:
        middle = (self.low + self.high) / 2
        return [self._replace(high=middle), self._replace(low=middle)]


def _joined(parts: list[_Panels]) -> tuple[_Panels, Array]:
    """Return all the panels, sorted by draw and then by time, and the order that sorted them."""
    panels = _Panels(*map(np.concatenate, zip(*parts, strict=True)))
    order = np.lexsort((panels.low, panels.draws))
    return panels.pick(order), order


def _series_sum(series: Array, index: Array, x: Array) -> Array:
    """Sum the series [terms, panels] of the panels `index` at x, by Clenshaw's recurrence."""
    twice_x = 2 * x
    current = np.zeros(x.shape)
    previous = np.zeros(x.shape)
    for coefficients in series[:0:-1]:
        current, previous = coefficients[index] + twice_x * current - previous, current
    return floats(series[0][index] + x * current - previous)


class _Tabulation:
    """The rounds that make the tables. Here time is in units of the typical life."""

    def __init__(self, curves: Curves, typical_life: float) -> None:
        self._curves = curves
        self._typical_life = typical_life
        count = curves.reaches.size
        self._last_edges = np.full(count, _FIRST_EDGES[-1])
        self._has_ended = np.zeros(count, dtype=bool)
        # For each draw, the earliest u at which half were seen to have failed.
        self._log_medians = np.full(count, _LAST_EDGE)

    def run(self) -> tuple[_Panels, Array]:
        """Return the panels in order, and their series of R as [panels, terms]."""
        kept_panels = []
        kept_series = []
        panels = self._first_panels()
        while panels.draws.size:
            leave_to_single_draws(np.bincount(panels.draws) > _MOST_PANELS_IN_A_ROUND)
            surviving = self._sample(panels)
            series = surviving @ _TO_SERIES.T
            is_settled = self._is_settled(panels, surviving, series)
            kept_panels.append(panels.pick(is_settled))
            kept_series.append(series[is_settled])
            added = self._added_panels(panels, surviving[:, -1])
            panels, _ = _joined([*panels.pick(~is_settled).halves(), added])
        panels, order = _joined(kept_panels)
        return panels, np.concatenate(kept_series)[order]

    def _first_panels(self) -> _Panels:
        """Cut the first range at the usual edges, and at each draw's kinks that lie within it."""
        count = self._last_edges.size
        kinks = np.log(self._curves.kinks.T / self._typical_life)
        kinks = np.clip(kinks, _FIRST_EDGES[0], _FIRST_EDGES[-1])
        edges = np.sort(np.hstack([np.tile(_FIRST_EDGES, (count, 1)), kinks]))
        draws = np.repeat(np.arange(count), edges.shape[1] - 1)
        panels = _Panels(draws, edges[:, :-1].ravel(), edges[:, 1:].ravel())
        return panels.pick(panels.widths > 0)

    def _sample(self, panels: _Panels) -> Array:
        """Return R at the panels' nodes, and note what that shows of the medians."""
        log_times = panels.points(_NODES)
        times = self._typical_life * np.exp(log_times)
        surviving = self._curves.at(panels.draws, times, _CURVE_FLOOR).works
        past_median = np.where(surviving <= 0.5, log_times, _LAST_EDGE)
        np.minimum.at(self._log_medians, panels.draws, past_median.min(axis=1))
        return surviving

    def _weight_in_variance(self, panels: _Panels) -> Array:
        """Return (t / median)² at the end of each panel, or 1 before the median."""
        distances = panels.high - self._log_medians[panels.draws]
        return floats(np.exp(2 * np.maximum(distances, 0)))

    def _is_settled(self, panels: _Panels, surviving: Array, series: Array) -> Array:
        error = np.abs(series[:, -2:]).sum(axis=1)
        least_chance = np.minimum(surviving, 1 - surviving).min(axis=1)
        floor = CHANCE_FLOOR / self._weight_in_variance(panels)
        is_narrowest = panels.widths < _NARROWEST_PANEL
        has_jump = is_narrowest & (np.ptp(surviving, axis=1) > _LARGEST_JUMP)
        leave_to_single_draws(has_jump, panels.draws)
        return np.asarray(is_narrowest | (error <= TABLE_RTOL * (least_chance + floor)))

    def _added_panels(self, panels: _Panels, surviving_at_ends: Array) -> _Panels:
        """Return one more panel for each draw whose life goes on past its last one."""
        is_last = (panels.high == self._last_edges[panels.draws]) & ~self._has_ended[panels.draws]
        last = panels.pick(is_last)
        is_spent = surviving_at_ends[is_last] * self._weight_in_variance(last) < _NOTHING_LEFT
        log_horizons = self._log_medians + np.log(self._curves.reaches)
        self._has_ended[last.draws] = is_spent | (last.high > log_horizons[last.draws])

        draws = np.flatnonzero(~self._has_ended)
        low = self._last_edges[draws]
        high = low + np.minimum(low, _WIDEST_ADDED_PANEL)
        leave_to_single_draws(high > _LAST_EDGE, draws)
        self._last_edges[draws] = high
        return _Panels(draws, low, high)


class LifeTables:
    """The lives of some draws. `typical_life` is the median at the parameters' means.

    All tables begin at the time `start`. Each has its own time in `ends`, after which R is zero.
    """

    def __init__(self, curves: Curves, typical_life: float) -> None:
        self._typical_life = typical_life
        self._panels, series = _Tabulation(curves, typical_life).run()
        self._series = np.ascontiguousarray(series.T)
        self._widths = self._panels.widths
        self._keys = self._key(self._panels.draws, self._panels.low)
        self.draws = np.arange(curves.reaches.size)
        self._first_panel = np.searchsorted(self._panels.draws, self.draws)
        last_panel = np.searchsorted(self._panels.draws, self.draws, side="right") - 1

        self.start = typical_life * float(np.exp(_FIRST_EDGES[0]))
        self.ends = typical_life * np.exp(self._panels.high[last_panel])
        self.medians = self.time_at(0.5)
        self.horizons = curves.reaches * self.medians
        self.ends = np.minimum(self.ends, self.horizons)
        # The share that lasts to the end. It is slight unless a horizon cuts the life short.
        self.survivors = self.surviving(self.draws, self.ends)
        # The known corners of R, as [corners, draws].
        self.corners = curves.kinks[curves.kinks.any(axis=1)]
        narrowest = np.minimum.reduceat(self._panels.widths, self._first_panel)
        self.has_unknown_corners = (narrowest < _NARROWEST_SMOOTH_PANEL) & (not self.corners.size)

    # Looking up a time

    @staticmethod
    def _key(draws: Array, log_times: Array) -> Array:
        """Return a number that sorts by draw and then by time, so that one search finds a panel."""
        return floats(draws * 2 * _LAST_EDGE + log_times)

    def _locate(self, draws: Array, times: Array) -> tuple[Array, Array]:
        """Return the panel of each time, and the time's place from -1 to 1 within it."""
        inside = np.clip(times, self.start, self.ends[draws])
        log_times = np.maximum(np.log(inside / self._typical_life), _FIRST_EDGES[0])
        index = np.searchsorted(self._keys, self._key(draws, log_times), side="right") - 1
        share = (log_times - self._panels.low[index]) / self._widths[index]
        return index, np.clip(2 * share - 1, -1, 1)

    def surviving(self, draws: Array, times: Array) -> Array:
        """Return R."""
        surviving = _series_sum(self._series, *self._locate(draws, times))
        return np.where(times > self.ends[draws], 0.0, np.clip(surviving, 0, 1))

    def time_at(self, failed: float) -> Array:
        """Return, for each draw, the time by which this share has failed."""

        def is_too_early(log_times: Array) -> Array:
            return self.surviving(self.draws, np.exp(log_times)) > 1 - failed

        earliest = np.full(self.draws.size, np.log(self.start))
        leave_to_single_draws(~is_too_early(earliest))
        bracket = bisect(is_too_early, Bracket(earliest, np.log(self.ends)), _QUANTILE_HALVINGS)
        return floats(np.exp(bracket.middle))

    # Areas and moments

    def _integral_series(self, order: int) -> Array:
        """Return the series of ∫ n s^(n - 1) R ds from zero, where s is t over the typical life.

        In terms of u, the integrand is n R exp(n u). Before the start, R is taken to be constant.
        """
        panels = self._panels
        surviving = chebyshev.chebvander(_PRODUCT_NODES, _DEGREE) @ self._series
        integrand = order * surviving * np.exp(order * panels.points(_PRODUCT_NODES).T)
        series = chebyshev.chebint(_PRODUCT_TO_SERIES @ integrand, lbnd=-1) * panels.widths / 2

        # Each draw is summed on a row of its own, so that a long life cannot swamp a short one.
        # Every Chebyshev polynomial is 1 at the end of its panel.
        pieces = np.zeros((self.draws.size, self._positions.max() + 2))
        pieces[:, 0] = surviving[0, self._first_panel] * np.exp(order * _FIRST_EDGES[0])
        pieces[panels.draws, self._positions + 1] = series.sum(axis=0)
        series[0] += pieces.cumsum(axis=1)[panels.draws, self._positions]
        return floats(series)

    @cached_property
    def _positions(self) -> Array:
        """The place of each panel among those of its draw."""
        return np.asarray(np.arange(self._keys.size) - self._first_panel[self._panels.draws])

    @cached_property
    def _area_series(self) -> Array:
        return self._typical_life * self._integral_series(1)

    def area(self, draws: Array, times: Array) -> Array:
        """Return ∫ R dt from 0 to each time."""
        area = _series_sum(self._area_series, *self._locate(draws, times))
        return floats(area * np.minimum(times / self.start, 1))

    @cached_property
    def means(self) -> Array:
        return self.area(self.draws, self.ends)

    def sds(self) -> Array:
        """Return √(E T² - mean²). Both come from one series of R, so their errors cancel too."""
        mean_squares = _series_sum(self._integral_series(2), *self._locate(self.draws, self.ends))
        variances = mean_squares - (self.means / self._typical_life) ** 2
        return floats(self._typical_life * np.sqrt(variances))

    # What a search needs to know

    def grid(self, points_per_panel: int) -> Array:
        """Return rising times [draws, points] that follow each curve. Rows end in their `ends`."""
        nodes = np.linspace(-1, 1, points_per_panel, endpoint=False)
        log_times = np.full((self.draws.size, self._positions.max() + 2, nodes.size), _LAST_EDGE)
        log_times[self._panels.draws, self._positions] = self._panels.points(nodes)
        times = self._typical_life * np.exp(log_times).reshape(self.draws.size, -1)
        return floats(np.minimum(times, self.ends[:, None]))

    def steepest_falls(self) -> Array:
        """Return the greatest -dR/du of each draw. For a Weibull law it is the shape over e."""
        slopes = chebyshev.chebvander(_NODES, _DEGREE - 1) @ chebyshev.chebder(self._series)
        by_panel = (-2 * slopes / self._panels.widths).max(axis=0)
        return floats(np.maximum.reduceat(by_panel, self._first_panel))
