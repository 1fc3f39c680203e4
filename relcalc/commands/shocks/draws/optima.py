"""The best interval of each draw, for age replacement and for inspection.

The costs are those of the policies in `maintenance/`, and the search is global as it is there: a
scan, a refinement of its lowest dips, and a comparison with never acting.
Each price is an array with a value for each draw.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from relcalc.commands.shocks.draws.drawn_values import (
    DrawnValues,
    leave_to_single_draws,
)
from relcalc.commands.shocks.draws.life_tables import (
    CHANCE_FLOOR,
    TABLE_RTOL,
    LifeTables,
)
from relcalc.commands.shocks.maintenance.age_replacement import LATEST_AGE_SHARE
from relcalc.commands.shocks.maintenance.periodic_sums import FEWEST_SMOOTHED_TERMS
from relcalc.commands.shocks.maintenance.policy import LEAST_GAIN
from relcalc.commands.shocks.maintenance.scan import PAST_LONGEST_LIFE
from relcalc.core.memory import batches
from relcalc.numerics.arrays import Array, floats

# Up to so many dips of each draw are refined, if they are within this ratio of its lowest.
_MOST_DIPS = 6
_PROMISING_RATIO = 1.02
# So many halvings take a dip from a step of the scan to about a millionth of its interval.
_DIP_HALVINGS = 17
# A dip has at most so many times as far to fall as its cost varies among three points within it.
_GAIN_PER_RISE = 4
# The scan of ages has so many points in each panel of a life's table.
_AGES_PER_PANEL = 8

# The scan of inspection intervals has at most this step in their logarithm. The teeth of the cost
# are as narrow as the fall of R, so over one step R may fall by no more than the second figure.
_LONGEST_STEP = 0.1
_FALL_IN_A_STEP = 0.1
# A life that needs a step under this is nearly constant, and is left to single draws.
_SHORTEST_STEP = 0.004
# The terms of Σ R(kτ) that are added one by one. The first count is for the search. If the next
# changes the cost that was found, the search is made again with that one, and so on.
_TERM_COUNTS = (32, 128, 512)
# A corner of R at the time c gives the cost a tooth at each c / k. The scan follows the teeth for
# as many inspections as a search can add up.
_MOST_TEETH = _TERM_COUNTS[-2]
# So many points go to each tooth, since its dip may lie anywhere along it.
_POINTS_PER_TOOTH = 4
_TEETH = np.arange(1, _MOST_TEETH, 1 / _POINTS_PER_TOOTH)
# The work arrays of a sum hold about so many values for each term. In batches of the second size
# they stay in the processor's cache.
_VALUES_PER_TERM = 10
_VALUES_IN_A_BATCH = 3e5


class Optima(NamedTuple):
    """The chosen interval of each draw, and its cost."""

    intervals: Array
    costs: Array


class DrawnPolicy(ABC):
    """A policy for each of some draws. An argument `draws` is as for `LifeTables`."""

    def __init__(self, lives: LifeTables) -> None:
        self.lives = lives

    @abstractmethod
    def costs(self, draws: Array, intervals: Array) -> Array:
        """Return the cost per unit time at finite intervals."""

    @abstractmethod
    def costs_of_never_acting(self) -> Array: ...

    @abstractmethod
    def optima(self) -> Optima: ...

    def availabilities(self, intervals: Array) -> Array | None:
        """Return each draw's availability at its interval, if the policy leaves any downtime."""
        return None

    def costs_at(self, intervals: Array) -> Array:
        """Return each draw's cost at an interval that was not sought for it."""
        return self.costs(self.lives.draws, intervals)

    def _best_from_scan(self, scan: Array) -> Optima:
        """Return the optima, given rising intervals [draws, points] that span every useful one."""
        all_draws = self.lives.draws
        costs = self._scan_costs(scan)
        never = self.costs_of_never_acting()
        draws, positions = _promising_dips(costs)
        brackets = scan[draws[:, None], positions[:, None] + [-1, 0, 1]]
        draws, dips = self._refined(draws, brackets, costs[draws, positions])

        best = Optima(np.full(all_draws.size, math.inf), never.copy())
        gains = np.flatnonzero(dips.costs < never[draws] * (1 - LEAST_GAIN))
        cheapest_first = gains[np.argsort(dips.costs[gains], kind="stable")]
        winners, first_of_each = np.unique(draws[cheapest_first], return_index=True)
        best.intervals[winners] = dips.intervals[cheapest_first[first_of_each]]
        best.costs[winners] = dips.costs[cheapest_first[first_of_each]]

        # A cost that is least at an end of the scan has its optimum outside it.
        leave_to_single_draws(costs.min(axis=1) < best.costs * (1 - TABLE_RTOL))
        return best

    def _scan_costs(self, scan: Array) -> Array:
        """Return the costs [draws, points]. A point that repeats the one before is priced once."""
        is_new = np.diff(scan, prepend=0) != 0
        draws, _ = np.nonzero(is_new)
        distinct_costs = self.costs(draws, scan[is_new])
        return floats(distinct_costs[is_new.cumsum() - 1].reshape(scan.shape))

    def _refined(self, draws: Array, brackets: Array, costs: Array) -> tuple[Array, Optima]:
        """Narrow the brackets [dips, 3], whose middles have these costs. Return draws and middles.

        Each round tries half-way to each side, and the cheapest of the three is the new middle.
        So a middle that lies on a corner of the cost stays there. A dip is given up once it is
        clearly dearer than another of its draw.
        """
        least_costs = np.full(self.lives.draws.size, math.inf)
        for _ in range(_DIP_HALVINGS):
            rows = np.arange(draws.size)
            halfway = (brackets[:, :-1] + brackets[:, 1:]) / 2
            shorter_cost, longer_cost = self.costs(draws[:, None], halfway).T
            inner_costs = np.column_stack([shorter_cost, costs, longer_cost])
            cheapest = inner_costs.argmin(axis=1)
            costs = inner_costs[rows, cheapest]
            five_points = np.insert(brackets, [1, 2], halfway, axis=1)
            brackets = five_points[rows[:, None], cheapest[:, None] + np.arange(3)]

            np.minimum.at(least_costs, draws, costs)
            lowest_possible = costs - _GAIN_PER_RISE * np.ptp(inner_costs, axis=1)
            may_win = lowest_possible <= least_costs[draws]
            draws, brackets, costs = draws[may_win], brackets[may_win], costs[may_win]
        return draws, Optima(brackets[:, 1], costs)


def _promising_dips(costs: Array) -> tuple[Array, Array]:
    """Return the draws and the positions of the lowest local minima of costs [draws, points]."""
    interior = costs[:, 1:-1]
    is_dip = (interior <= costs[:, :-2]) & (interior < costs[:, 2:])
    dip_costs = np.where(is_dip, interior, math.inf)
    lowest = np.argsort(dip_costs, axis=1, kind="stable")[:, :_MOST_DIPS]
    lowest_costs = np.take_along_axis(dip_costs, lowest, axis=1)
    draws, ranks = np.nonzero(lowest_costs < _PROMISING_RATIO * lowest_costs[:, :1])
    return draws, 1 + lowest[draws, ranks]


class DrawnAgePolicy(DrawnPolicy):
    def __init__(self, values: DrawnValues, lives: LifeTables) -> None:
        super().__init__(lives)
        terms = ("maintenance", "age_replacement")
        self._replacement_cost = values.number(*terms, "replacement_cost")
        self._failure_cost = values.number(*terms, "failure_cost")
        # With a cheaper replacement, the cost turns on chances under the floor of the tables.
        leave_to_single_draws(self._replacement_cost <= CHANCE_FLOOR * self._failure_cost)

    def costs(self, draws: Array, intervals: Array) -> Array:
        failed = 1 - self.lives.surviving(draws, intervals)
        cycle_cost = self._replacement_cost[draws] + self._failure_cost[draws] * failed
        return floats(cycle_cost / self.lives.area(draws, intervals))

    def costs_of_never_acting(self) -> Array:
        return floats((self._replacement_cost + self._failure_cost) / self.lives.means)

    def optima(self) -> Optima:
        past_the_end = PAST_LONGEST_LIFE * self.lives.ends
        scan = np.column_stack([self.lives.grid(_AGES_PER_PANEL), past_the_end])
        latest_ages = LATEST_AGE_SHARE * self.lives.horizons
        return self._best_from_scan(np.minimum(scan, latest_ages[:, None]))


class DrawnInspectionPolicy(DrawnPolicy):
    """With N inspections in a cycle, the cost is C_D - (G - C_I · N) / (Nτ).

    G = C_D · mttf - C_R is the gain of a cycle: the downtime that a life saves, less its price.
    """

    def __init__(self, values: DrawnValues, lives: LifeTables) -> None:
        super().__init__(lives)
        terms = ("maintenance", "inspection")
        self._inspection_cost = values.number(*terms, "inspection_cost")
        self._downtime_cost = values.number(*terms, "downtime_cost")
        self._gain = self._downtime_cost * lives.means - values.number(*terms, "replacement_cost")
        self._search_terms = _TERM_COUNTS[0]
        # With free inspections the best interval is zero, which is a limit and no dip.
        leave_to_single_draws((self._inspection_cost == 0) | (self._downtime_cost == 0))

    def costs(self, draws: Array, intervals: Array) -> Array:
        return self._costs_with(self._search_terms, draws, intervals, smoothed=True)

    def _costs_with(
        self, term_count: int, draws: Array, intervals: Array, *, smoothed: bool = False
    ) -> Array:
        inspections = self._mean_inspections(term_count, draws, intervals, smoothed=smoothed)
        net_gain = self._gain[draws] - self._inspection_cost[draws] * inspections
        return floats(self._downtime_cost[draws] - net_gain / (inspections * intervals))

    def _mean_inspections(
        self, term_count: int, draws: Array, intervals: Array, *, smoothed: bool = False
    ) -> Array:
        """Return N = Σ R(kτ). The first term is 1, since even a dead system awaits an inspection.

        The systems that last until a horizon all end there, which gives the sum a tooth whenever an
        inspection moves past it. A search must not take that for a dip, so its sum is `smoothed`.
        """
        before_the_end = self.lives.ends[draws] / intervals
        of_survivors = np.floor(before_the_end)
        if smoothed:
            are_many = before_the_end >= FEWEST_SMOOTHED_TERMS
            of_survivors = np.where(are_many, before_the_end - 0.5, of_survivors)
        of_others = self._sum_without_survivors(term_count, draws, intervals)
        return floats(1 + of_others + self.lives.survivors[draws] * of_survivors)

    def _sum_without_survivors(self, term_count: int, draws: Array, intervals: Array) -> Array:
        """Return Σ S(kτ) from k = 1, where S = R - R(end) falls to zero without a jump.

        After K terms, the midpoint form of the Euler-Maclaurin formula gives the rest:

            ∫ S dt / τ from (K - 1/2) τ onwards, less (S((K - 1) τ) - S(Kτ)) / 24
        """
        lives = self.lives
        weights = np.ones(term_count + 1)
        weights[-2:] = 1 - 1 / 24, 1 / 24
        flat_draws = np.broadcast_to(draws, intervals.shape).ravel()
        flat_intervals = intervals.ravel()
        sums = np.empty(intervals.size)
        for batch in batches(sums.size, _VALUES_PER_TERM * term_count, _VALUES_IN_A_BATCH):
            times = flat_intervals[batch, None] * np.arange(term_count + 1)
            is_in_life = (times > 0) & (times <= lives.ends[flat_draws[batch], None])
            rows, _ = np.nonzero(is_in_life)
            term_draws = flat_draws[batch][rows]
            surviving = lives.surviving(term_draws, times[is_in_life])
            terms = np.zeros(times.shape)
            terms[is_in_life] = surviving - lives.survivors[term_draws]
            sums[batch] = terms @ weights

        rest_starts = np.minimum((term_count - 0.5) * intervals, lives.ends[draws])
        area_of_survivors = lives.survivors[draws] * (lives.ends[draws] - rest_starts)
        area_left = lives.means[draws] - lives.area(draws, rest_starts) - area_of_survivors
        return floats(sums.reshape(intervals.shape) + area_left / intervals)

    def costs_of_never_acting(self) -> Array:
        return self._downtime_cost

    def availabilities(self, intervals: Array) -> Array:
        inspections = self._mean_inspections(_TERM_COUNTS[-1], self.lives.draws, intervals)
        return floats(self.lives.means / (inspections * intervals))

    def costs_at(self, intervals: Array) -> Array:
        rough = self._costs_with(_TERM_COUNTS[0], self.lives.draws, intervals)
        for term_count in _TERM_COUNTS[1:]:
            fine = self._costs_with(term_count, self.lives.draws, intervals)
            is_unsettled = ~np.isclose(rough, fine, rtol=TABLE_RTOL, atol=0)
            if not is_unsettled.any():
                break
            rough = fine
        leave_to_single_draws(is_unsettled)
        return fine

    def optima(self) -> Optima:
        scan = self._scan()
        corners = self.lives.corners
        term_counts = (_MOST_TEETH,) if corners.size else _TERM_COUNTS[:-1]
        for term_count in term_counts:
            self._search_terms = term_count
            optima = self._best_from_scan(scan)
            leave_to_single_draws(np.any(corners > _MOST_TEETH * optima.intervals, axis=0))
            acting = np.flatnonzero(np.isfinite(optima.intervals))
            intervals = optima.intervals[acting]
            finest = self._costs_with(_TERM_COUNTS[-1], acting, intervals, smoothed=True)
            is_unsettled = ~np.isclose(optima.costs[acting], finest, rtol=TABLE_RTOL, atol=0)
            if not is_unsettled.any():
                break
        leave_to_single_draws(is_unsettled, acting)
        costs = self._costs_with(_TERM_COUNTS[-1], acting, intervals)
        leave_to_single_draws(costs >= self.costs_of_never_acting()[acting], acting)
        optima.costs[acting] = costs
        return optima

    def _scan(self) -> Array:
        """Return a geometric grid over the intervals that could cost less than a first guess does.

        The guess is the best interval for cheap inspections, √(2 C_I · mttf / C_D). A cycle lasts
        at least the mttf and at least τ, so a cost is at least C_D + C_I / τ - G / max(mttf, τ).
        """
        lives = self.lives
        guesses = np.sqrt(2 * self._inspection_cost * lives.means / self._downtime_cost)
        known_saving = np.maximum(self._downtime_cost - self.costs(lives.draws, guesses), 0)
        # Where a cycle does not repay one inspection nothing can be saved, and any scan will do.
        gain = np.maximum(self._gain, self._inspection_cost)
        shortest = self._inspection_cost / (gain / lives.means - known_saving)
        longest = np.minimum(gain / known_saving, lives.ends)

        steps = np.minimum(_LONGEST_STEP, _FALL_IN_A_STEP / lives.steepest_falls())
        leave_to_single_draws((steps < _SHORTEST_STEP) | lives.has_unknown_corners)
        # One more step at each end keeps a dip off the ends.
        low = np.log(shortest) - steps
        high = np.log(longest) + steps
        point_count = math.ceil(((high - low) / steps).max()) + 1
        grid = np.exp(np.linspace(low, high, point_count, axis=1))

        teeth = (lives.corners.T[..., None] / _TEETH).reshape(lives.draws.size, -1)
        is_inside = (teeth > grid[:, :1]) & (teeth < grid[:, -1:])
        teeth = np.clip(teeth, grid[:, :1], grid[:, -1:])[:, is_inside.any(axis=0)]
        return np.sort(np.hstack([grid, teeth]))
