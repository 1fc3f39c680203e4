"""The teeth of a cost curve, and a scan that finds the lowest of them.

Where failures are hidden, the cost rests on N = Σ R(kτ). Suppose that R turns sharply at the time
c, as it does at an end of a uniform law or where nearly certain wear reaches its limit. The cost
then dips whenever an inspection falls just after c. So it has a *tooth* at c / k for every whole k,
and a geometric scan steps over most of them.

The scan is completed by branch and bound. High differences of R bound the depth of the teeth, and a
gap in the scan is halved for as long as a tooth within it could beat the least cost so far.
"""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from relcalc.core.progress import progress
from relcalc.numerics.arrays import Array, floats
from relcalc.numerics.distributions.life import Life

# Differences of this order, half an interval apart, pass only what is sharp within an interval.
_ORDER = 8
# For a jump in R, their absolute values add up to 2^(order - 1) times the swing of N. For a corner
# they add up to as little as half of that.
_SUM_PER_SWING = 2 ** (_ORDER - 2)
# From its bottom, a tooth gains its whole depth in no less than this share of its width.
_STEEPEST_SIDE = 0.5
# In gaps of at most this share of a tooth, every tooth shows as a dip of the scan.
_RESOLVED_SHARE = 1 / 6
# A dip that the scan shows is at most so many times as deep as the steps of the cost around it.
_DEPTH_PER_STEP = 2
# Past so many inspections in a life, teeth are neither followed nor counted as an error.
_LAST_INSPECTION = 20_000


class Scan(NamedTuple):
    """Rising intervals, and the cost at each."""

    intervals: Array
    costs: Array

    @property
    def is_dip(self) -> Array:
        """Whether each point is an interior local minimum."""
        interior = self.costs[1:-1]
        is_lowest = (interior <= self.costs[:-2]) & (interior < self.costs[2:])
        return np.asarray(np.r_[False, is_lowest, False])

    def lowest_dips(self) -> Array:
        """Return the positions of the interior local minima, the lowest first."""
        positions = np.flatnonzero(self.is_dip)
        return positions[np.argsort(self.costs[positions], kind="stable")]


class Teeth:
    """The teeth that some lives put on a cost. `lives` gives the number of parts with each life.

    The costs of a search add up only the first `search_terms` of N, and smooth the rest. A tooth
    is negligible under `rtol` of the cost, or under what the lives themselves aim at.
    """

    def __init__(
        self,
        lives: Mapping[Life, int],
        downtime_cost: float,
        search_terms: int,
        *,
        failure_cost: float = 0.0,
        rtol: float = 0.0,
    ) -> None:
        self._lives = lives
        self._downtime_cost = downtime_cost
        self._failure_cost = failure_cost
        self._search_terms = search_terms
        self._rtol = max(rtol, *(life.aim for life in lives))

    def _depths(self, interval: float, inspections: int) -> Array:
        """Return a bound on the depth that is due to each half-interval of age.

        If N swings by some amount, then a cycle may lose as many intervals to downtime, and its
        chance of ending in a failure may swing as much.
        """
        end = max(life.end for life in self._lives)
        count = math.ceil(2 * min(end / interval, inspections)) + 1
        times = interval / 2 * np.arange(count + _ORDER)
        depths = np.zeros(count + _ORDER)
        cost_per_swing = self._downtime_cost * interval + self._failure_cost
        for life, parts in self._lives.items():
            surviving = life.table.tails(times).above
            # Reflection keeps the start of a life from looking like a corner.
            padded = np.pad(surviving, (_ORDER, 0), "reflect", reflect_type="odd")
            swings = np.abs(np.diff(padded, _ORDER)) / _SUM_PER_SWING
            shortest_cycle = max(life.mean.value, interval)
            depths += parts * cost_per_swing * swings / shortest_cycle
        # Each difference is dated by its first step. Those that begin before zero go to the first.
        return floats(np.r_[depths[: _ORDER + 1].sum(), depths[_ORDER + 1 :]])

    def depth(self, interval: float) -> float:
        """Return a bound on the depth of the teeth around an interval."""
        return float(self._depths(interval, self._search_terms).sum())

    def smoothed_depth(self, interval: float) -> float:
        """Return the depth of the teeth that come too late in a life for the search to see them."""
        depths = self._depths(interval, _LAST_INSPECTION)
        return float(depths[2 * self._search_terms :].sum())

    def _depth_and_last_turn(self, interval: float, negligible: float) -> tuple[float, float]:
        """Return the depth of the teeth, and the latest age that adds more than a negligible part.

        That age makes the narrowest teeth.
        """
        depths = self._depths(interval, self._search_terms)
        from_each_age = np.cumsum(depths[::-1])
        half_intervals = np.count_nonzero(from_each_age > negligible)
        return float(depths.sum()), float(half_intervals * interval / 2)

    def completed(self, scan: Scan, costs_at: Callable[[Array], Array]) -> Scan:
        """Add points to a scan until no tooth between them can be lower than its lowest point."""
        # Never inspecting costs the downtime cost, so no dearer tooth matters.
        negligible = self._rtol * min(scan.costs.min(), self._downtime_cost)
        # Teeth deepen with the interval, so each gap is judged at its longer end.
        by_gap = [self._depth_and_last_turn(end, negligible) for end in scan.intervals[1:]]
        depths, last_turns = floats(by_gap).T

        while True:
            progress("Searching for the best interval")
            intervals, costs = scan
            teeth_in_gap = last_turns * -np.diff(1 / intervals)
            gains = depths * np.minimum(teeth_in_gap / _STEEPEST_SIDE, 1)
            is_resolved = teeth_in_gap <= _RESOLVED_SHARE
            gains = np.where(is_resolved, np.minimum(gains, _gains_at_dips(scan)), gains)
            lowest_possible = np.minimum(costs[:-1], costs[1:]) - gains
            cost_to_beat = min(costs.min(), self._downtime_cost) - negligible
            gaps = np.flatnonzero(lowest_possible < cost_to_beat)
            middles = np.sqrt(intervals[gaps] * intervals[gaps + 1])
            # Under a very tight tolerance, a gap may become too narrow to halve.
            can_be_halved = (intervals[gaps] < middles) & (middles < intervals[gaps + 1])
            gaps = gaps[can_be_halved]
            middles = middles[can_be_halved]
            if not gaps.size:
                return scan

            scan = Scan(
                intervals=np.insert(intervals, gaps + 1, middles),
                costs=np.insert(costs, gaps + 1, costs_at(middles)),
            )
            depths = np.insert(depths, gaps, depths[gaps])
            last_turns = np.insert(last_turns, gaps, last_turns[gaps])


def _gains_at_dips(scan: Scan) -> Array:
    """Return how far the cost may fall within each gap, if the scan shows all the dips."""
    steps = np.abs(np.diff(scan.costs))
    steps_around = np.r_[0, np.maximum(steps[:-1], steps[1:]), 0]
    by_point = _DEPTH_PER_STEP * np.where(scan.is_dip, steps_around, 0)
    return floats(np.maximum(by_point[:-1], by_point[1:]))
