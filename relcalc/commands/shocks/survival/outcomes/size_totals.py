"""A rule for averaging over Z = Z₁ + ... + Z_n, the total size of n shocks.

Components whose damage goes by the size all see the same Z. A unit with the damage factor c works
while its own wear and damage are under limit - c · Z. So as Z grows, the unit's chance of working
makes a *step* down from one to zero, and the rule must resolve the step of every unit.

The law of Z is convolved on a lattice. Where each step is smooth, the lattice's own points and
weights are the rule. Otherwise the rule is Gauss and Kronrod's, on the panels of `size_panels.py`.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from relcalc.commands.shocks.survival.elimination import TooLarge
from relcalc.commands.shocks.survival.outcomes.hard_failure import HardFailurePatterns
from relcalc.commands.shocks.survival.outcomes.size_panels import (
    DamagedUnit,
    TotalRange,
    panel_edges,
    panel_weights,
)
from relcalc.commands.shocks.system import Impact, Unit
from relcalc.numerics.arrays import Array, floats, subdivided
from relcalc.numerics.convolution.lattice.discretisation import discretised, projected
from relcalc.numerics.convolution.lattice.powers import Powers
from relcalc.numerics.convolution.lattice.weights import ORDER, Grid, Lattice
from relcalc.numerics.convolution.lattice_sums import COARSER, MARGIN, Copies
from relcalc.numerics.convolution.sums import sum_range
from relcalc.numerics.distributions.law import Law
from relcalc.numerics.integration.quadrature import composite_rule

# Where the lattice is the rule, it has so many points to a standard deviation of the sharpest step.
_POINTS_PER_STEP_SD = 3.5
# Its coarse version has the same points, but keeps only so many moments.
_COARSE_ORDER = ORDER - 4
# The lattice is tried for so many refinements, while it has fewer points than this.
_LATTICE_RULE_REFINEMENTS = 2
_MOST_RULE_POINTS = 600
# Where panels are the rule, the lattice has at least so many points to a standard deviation of Z,
# and so many up to the largest total that matters.
_POINTS_PER_TOTAL_SD = 4
_POINTS_IN_RANGE = 128
# A lattice with more points than this is too slow to convolve.
_MOST_LATTICE_POINTS = 90_000
# To split one size by its patterns, its law is cut into at most so many even cells.
_MOST_SIZE_CELLS = 3000
# Z is taken to lie within so many standard deviations of its mean.
_REACH_IN_SDS = 10


class TotalsRule(NamedTuple):
    """Given a count and for one pattern, E g(Z) is about the sum of weights · g(totals)."""

    # This is [totals], or [counts, 1, totals] where each count has its own.
    totals: Array
    # This is [fine or coarse, counts, patterns, totals].
    weights: Array


class DecidingRange(NamedTuple):
    """Under the total `low` every unit surely works, and over `high` none does."""

    low: Array
    high: Array


class SizeTotals:
    """The totals of one source's sizes, which follow `law` and damage units through `impacts`.

    With `patterns`, the same sizes make the loads. The law of Z is then split by the pattern of
    the components that are broken.
    """

    def __init__(
        self, law: Law, impacts: Mapping[Unit, Impact], patterns: HardFailurePatterns | None
    ) -> None:
        self.law = law
        self._patterns = patterns
        self._units = [DamagedUnit(unit, impact) for unit, impact in impacts.items()]
        self._size_range = float(np.ptp(law.key_quantiles))
        self._powers_by_grid: dict[Grid, Powers] = {}

    def deciding_range(self, counts: Array, times: Array) -> DecidingRange:
        """Return, for each count, the range in which the total matters at any of these times."""
        lows, highs = zip(*(unit.step_range(counts, times) for unit in self._units), strict=True)
        has_shocks = counts > 0
        return DecidingRange(
            low=np.where(has_shocks, np.min(lows, axis=0), 0.0),
            high=np.where(has_shocks, np.max(highs, axis=0), 0.0),
        )

    def rule(
        self, counts: Array, times: Array, refinement: int, *, by_panels: bool = False
    ) -> TotalsRule:
        """Return a rule for the sorted counts, which serves at all of the times.

        The lattice's own weights ripple far to each side. `by_panels` rules them out.
        """
        deciding = self.deciding_range(counts, times)
        least_totals = sum_range(self.law, counts).least
        if counts[0] > 0 and (least_totals > deciding.high).all():
            # Every unit has surely failed, so one total can stand for all.
            return TotalsRule(least_totals[-1:], np.ones((2, counts.size, 1, 1)))

        # Damage that can be negative leaves no total at which all units have surely failed. The
        # range then ends at the largest total that the shocks can bring.
        size_mean, size_variance = self.law.moments
        largest_total = counts[-1] * max(size_mean, 0) + np.sqrt(counts[-1]) * self._size_range
        has_shocks = counts > 0
        span = TotalRange(
            low=deciding.low[has_shocks].min(),
            high=min(deciding.high[has_shocks].max(), largest_total),
        )
        # The lowest counts of a window have next to no weight, so they do not set the spacing.
        low_count = max(counts[counts.size // 5], 1)
        total_sd = math.sqrt(size_variance * low_count)

        step_sd = min(unit.smooth_step_sd(counts[has_shocks], times) for unit in self._units)
        spacing = min(step_sd / _POINTS_PER_STEP_SD, total_sd) / 2**refinement
        width = self._width_to_cover(counts, span.high, total_sd)
        may_use_lattice = refinement < _LATTICE_RULE_REFINEMENTS and not by_panels
        if may_use_lattice and width < spacing * _MOST_RULE_POINTS:
            return self._lattice_rule(counts, spacing, span.high)

        scale = max(abs(span.high), total_sd)
        spacing = min(total_sd / _POINTS_PER_TOTAL_SD, scale / _POINTS_IN_RANGE) / 2**refinement
        return self._panel_rule(counts, times, spacing, span, refinement)

    def _width_to_cover(self, counts: Array, high: float, total_sd: float) -> float:
        """Return roughly how wide a range holds the likely totals that are under `high`."""
        size_mean, _ = self.law.moments
        reach = _REACH_IN_SDS * total_sd
        lowest_total = max(counts[0] * size_mean - reach, 0)
        width_of_all = np.ptp(counts) * abs(size_mean) + self._size_range + 2 * reach
        width = min(high - lowest_total, width_of_all)
        return float(max(width, total_sd))

    def _lattice_rule(self, counts: Array, spacing: float, high: float) -> TotalsRule:
        """Return the lattice's own points, and one more at its end for all the mass beyond."""
        # Spacings are rounded down to a power of √2, so that calls share their lattices.
        spacing = 2.0 ** (math.floor(2 * math.log2(spacing)) / 2)
        fine = self._lattice(counts, spacing, high)
        coarse = self._lattice(counts, spacing, high, _COARSE_ORDER)
        both = Lattice.stacked([fine, _with_zigzag(coarse)])
        totals = np.append(both.points, both.grid.end)
        weights = np.column_stack([both.weights, both.beyond])
        return TotalsRule(totals, weights.reshape(2, counts.size, -1, totals.size))

    def _panel_rule(
        self, counts: Array, times: Array, spacing: float, span: TotalRange, refinement: int
    ) -> TotalsRule:
        """Return the nodes of panels over the span, and its two ends for all the mass outside."""
        # Spacings are rounded down to a power of 2, so that calls share their lattices.
        spacing = 2.0 ** math.floor(math.log2(spacing))
        fine = self._lattice(counts, spacing, span.high)
        coarse = self._lattice(counts, spacing * COARSER, span.high)

        if not any(unit.has_moving_pole(counts, times) for unit in self._units):
            return self._on_panels(fine, coarse, counts, times, span=span, refinement=refinement)

        # The panels must close in on each count's own pole, so the counts cannot share them.
        deciding = self.deciding_range(counts, times)
        rows_by_count = np.arange(fine.row_count).reshape(counts.size, -1)
        rules = []
        for index, rows in enumerate(rows_by_count):
            own_span = TotalRange(deciding.low[index], min(deciding.high[index], span.high))
            rule = self._on_panels(
                fine.rows(rows),
                coarse.rows(rows),
                counts[[index]],
                times,
                span=own_span,
                refinement=refinement,
            )
            rules.append(rule)
        return _joined_over_counts(rules)

    def _on_panels(
        self,
        fine: Lattice,
        coarse: Lattice,
        counts: Array,
        times: Array,
        *,
        span: TotalRange,
        refinement: int,
    ) -> TotalsRule:
        """Return one rule for some counts, from the two lattices of their totals."""
        # No panels are needed where Z has no mass.
        spacing = fine.grid.step
        margin = ORDER * spacing
        low = max(span.low, coarse.points[0] - margin)
        high = min(span.high, coarse.points[-1] + margin)
        high = max(high, low + spacing)
        edges = panel_edges(
            self.law,
            self._units,
            counts,
            times,
            span=TotalRange(low, high),
            refinement=refinement,
        )
        edges = subdivided(edges, 2**refinement)

        totals = np.concatenate([[low], composite_rule(edges).points, [high]])
        weights = panel_weights(fine, coarse, counts, edges)
        return TotalsRule(totals, weights.reshape(2, counts.size, -1, totals.size))

    def _lattice(self, counts: Array, spacing: float, high: float, order: int = ORDER) -> Lattice:
        """Return the law of Z up to `high`, with a row for each count and pattern."""
        # Negative sizes can bring a sum back from beyond `high`, so the grid must go further.
        needed_end = max(high, 0) + Copies(self.law, counts).reach_below_zero() + MARGIN * spacing
        # Ends are rounded up to a power of √2, so that calls share their lattices.
        end = 2.0 ** (math.ceil(2 * math.log2(needed_end)) / 2)

        first_total = max(counts[0] * self.law.key_quantiles[0], 0)
        last_total = min(end, counts[-1] * self.law.key_quantiles[-1])
        if last_total - first_total > _MOST_LATTICE_POINTS * spacing:
            raise TooLarge

        grid = Grid(spacing, end, order)
        if grid not in self._powers_by_grid:
            self._powers_by_grid[grid] = Powers(self._one_size(grid))
        return self._powers_by_grid[grid].sums(counts)

    def _one_size(self, grid: Grid) -> Lattice:
        """Return the law of one shock's size, with a row for each pattern that it can break."""
        if not self._patterns:
            return projected(*discretised(self.law, grid), grid)

        # Sizes past the grid's end differ in their patterns, so the law is cut up there too.
        cell_width = max(grid.step, self._size_range / _MOST_SIZE_CELLS)
        endless_grid = grid._replace(end=math.inf, step=cell_width)
        grid_points = grid.step * np.arange(grid.end / grid.step + 1)
        marks = np.append(self._patterns.critical_sizes, grid_points)
        sizes, masses, _ = discretised(self.law, endless_grid, marks)

        masses_by_pattern = masses * self._patterns.at_size(sizes)
        is_on_grid = sizes < grid.end
        # The point at the end has no mass, and is there in case no size is on the grid.
        return projected(
            points=np.append(sizes[is_on_grid], grid.end),
            masses=np.pad(masses_by_pattern[:, is_on_grid], ((0, 0), (0, 1))),
            beyond=masses_by_pattern @ ~is_on_grid,
            grid=grid,
        )


def _with_zigzag(lattice: Lattice) -> Lattice:
    """Add weights that come to nothing on a smooth step, and show a rough one in full.

    Where the density of Z is smooth, lattices of any order have the same weights. Their gap alone
    would thus be blind to a corner in a step. The weights added are a high difference of the step.
    """
    grid = lattice.grid
    reach = _COARSE_ORDER // 2
    # With alternating signs, binomial coefficients make a difference of their order.
    binomials = floats([math.comb(_COARSE_ORDER, k) for k in range(_COARSE_ORDER + 1)])
    shares = Lattice(grid, -reach, binomials[None], beyond=np.zeros(1)).normalised()

    # Near the grid's end a difference would be cut short, so the weights there are left out.
    kept_count = max(grid.points_from(lattice.first + reach), 1)
    nothing_beyond = np.zeros(lattice.row_count)
    inner = replace(lattice, weights=lattice.weights[:, :kept_count], beyond=nothing_beyond)
    smoothed = inner.plus(shares)
    signs = (-1.0) ** (smoothed.first + np.arange(smoothed.point_count))
    both = Lattice.stacked([lattice, replace(smoothed, weights=signs * smoothed.weights)])
    weights, zigzag = np.split(both.weights, 2)
    return Lattice(grid, both.first, weights + zigzag, lattice.beyond)


def _joined_over_counts(rules: Sequence[TotalsRule]) -> TotalsRule:
    """Join the rules of single counts. The shorter ones repeat their last total, with no weight."""
    longest = max(rule.totals.size for rule in rules)
    totals = []
    weights = []
    for rule in rules:
        padding = (0, longest - rule.totals.size)
        totals.append(np.pad(rule.totals, padding, mode="edge"))
        weights.append(np.pad(rule.weights, [(0, 0), (0, 0), (0, 0), padding]))
    return TotalsRule(np.stack(totals)[:, None], np.concatenate(weights, axis=1))
