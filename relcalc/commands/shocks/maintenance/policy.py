"""What all policies share: the search for the interval that costs least.

A cost curve may have several dips, so the search is global. It scans the cost over a wide range of
intervals, refines the lowest dips by Brent's method, and sets the best of them against the two
limits: acting all the time, and never acting.

A "visit" is what a policy does at each interval: an inspection, or a planned replacement.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from relcalc.commands.shocks.maintenance.optimum_error import (
    UNEVEN_SHARE,
    Drift,
    Trial,
    leeway,
    with_drift,
)
from relcalc.commands.shocks.maintenance.scan import (
    FINEST_SCAN,
    PAST_LONGEST_LIFE,
    PROBE_SHARES,
    distinct_intervals,
    landmarks,
    scan_median,
    shortest_interval,
)
from relcalc.commands.shocks.maintenance.teeth import Scan, Teeth
from relcalc.core.analysis import SampleStatistic
from relcalc.core.estimate import Estimate
from relcalc.core.progress import progress
from relcalc.core.ranking import ranked
from relcalc.core.settings import Settings
from relcalc.numerics.arrays import Array, floats
from relcalc.numerics.distributions.life import Life

if TYPE_CHECKING:
    from numpy.random import Generator

GLOBAL_SEARCH = "global search"
# When so few survive, no cost can tell.
NONE_LEFT = 1e-13
# A cost that sums or integrates a computed curve once more aims at this multiple of the tolerance.
NESTED_AIM_FACTOR = 100

# Where visits are free, this share of the median life stands for an interval of zero.
_AS_GOOD_AS_ZERO = 1e-12
# Only so many dips are refined, and only those within this ratio of the lowest one. A scan is
# never further off than that.
_MOST_DIPS = 8
_PROMISING_RATIO = 1.3
# An interval must beat never acting by this share, or the gain is not worth the name.
LEAST_GAIN = 1e-9
# The cost at the shortest interval is set against the other costs with this relative margin.
_LIMIT_MARGIN = 1e-7
# Refining a dip places it at least this well, relatively.
_COARSEST_REFINEMENT = 1e-8
# Under a tight tolerance, it places the dip to this share of the tolerance.
_REFINEMENT_SHARE = 0.01
# The coarsest refinement, with a margin of ten.
_RESOLUTION = 1e-7
# The relative noise in a cost from rounding alone.
_ROUNDING_NOISE = 4e-15
# The table of costs has the chosen interval, and ten on each side of it.
_TABLE_POINTS = 21
# A life with no finite mean passes on the error that its table has down to this chance.
_LEAST_CHANCE_IN_A_COST = 1e-6
# An end of the near-optimal range is shown to four digits.
_CROSSING_RTOL = 1e-4
# The limit at zero is checked against an interval that is so many times the shortest.
_LIMIT_CHECK_RATIO = 1e3
# The doubt in an optimum is probed in so many steps, which grow until they change it e-fold. The
# first is a hundredth for a sampled cost, and otherwise a share of the aim, to show that it is met.
_PROBE_STEPS = 12
_FIRST_SAMPLED_STEP = 0.01
_FIRST_STEP_SHARE = 1 / 16


@dataclass(frozen=True)
class Assessment:
    """What a policy gives at one interval, with errors. Only inspections leave any downtime."""

    cost_rate: Estimate
    availability: Estimate | None = None

    def with_drift(self, drift: Drift) -> "Assessment":
        """Return this assessment with the errors that the place of an optimum adds."""
        cost_rate = with_drift(self.cost_rate, drift.cost)
        if self.availability is None:
            return Assessment(cost_rate)
        return Assessment(cost_rate, with_drift(self.availability, drift.availability))


@dataclass(frozen=True)
class Choice:
    """The interval that was given or was found best, and what the policy gives there."""

    interval: Estimate
    assessment: Assessment


class Dip(NamedTuple):
    """A local minimum of the cost. Dips compare by their cost first."""

    cost: float
    interval: float


def typical_time(life: Life) -> float:
    """Return the median life, or the end of its table where the median is zero or infinite."""
    return min(life.median, life.end) or life.end


class Policy(ABC):
    """A policy for a system that has this `life` when it is left alone.

    A subclass gives the cost in two grades: `costs` is quick and guides the search, and `assess`
    is accurate and states its error.
    """

    # The density of the scan. A policy whose costs are slow takes fewer points.
    points_per_decade = FINEST_SCAN
    # The table of costs runs from the chosen interval divided by this, to it multiplied by this.
    table_span = 10.0
    # The teeth of the cost, if it sums a reliability over the times of the inspections.
    teeth: Teeth | None = None

    def __init__(
        self, life: Life, given_interval: float | None, cost_per_visit: float, settings: Settings
    ) -> None:
        self.life = life
        self.given_interval = given_interval
        self.cost_per_visit = cost_per_visit
        self.settings = settings

    # The cost at an interval

    @abstractmethod
    def costs(self, intervals: Array) -> Array:
        """Return the cost per unit time at each interval, well enough to search by."""

    @abstractmethod
    def assess(self, interval: float) -> Assessment:
        """Return the cost and the availability, with their errors."""

    @abstractmethod
    def never_acting(self) -> Assessment:
        """Return the limit as the interval grows without end."""

    def simulate(self, lives: Array, generator: "Generator") -> SampleStatistic | None:
        """Return the cost over simulated lives, or None where that would be no second opinion."""
        return None

    def cost(self, interval: float) -> float:
        progress("Searching for the best interval")
        return float(self.costs(floats([interval]))[0])

    def trial(self, interval: float) -> Trial:
        """Return the cost and the availability, well enough to search by."""
        return Trial(self.cost(interval), availability=1.0)

    def search_error(self, interval: float) -> float:
        """Return how far the cost that the search uses here may be from the true one."""
        assessed = self.assess(interval).cost_rate
        return float(abs(assessed.value - self.cost(interval)) + assessed.error)

    def tabulated_estimate(self, value: float, relative_error: float, aim: float = 0) -> Estimate:
        """Return a value that rests on the tabulated life, with that life's own error added."""
        mean = self.life.mean
        if 0 < mean.value < math.inf:
            inherited_error = mean.error / mean.value
        else:
            inherited_error = self.life.table.error_down_to(_LEAST_CHANCE_IN_A_COST)
        error = abs(value) * (relative_error + inherited_error)
        return Estimate(value, error, self.life.method, max(mean.aim or self.life.aim, aim))

    # The chosen interval

    @cached_property
    def choice(self) -> Choice:
        if self.given_interval:
            return self.choice_as_given()
        return self.optimum()

    def choice_as_given(self) -> Choice:
        assert self.given_interval
        interval = Estimate(self.given_interval, 0.0, "given", exact=True)
        return Choice(interval, self.assess(self.given_interval))

    def choice_of_never_acting(self) -> Choice:
        return Choice(Estimate(math.inf, 0.0, GLOBAL_SEARCH), self.never_acting())

    @cached_property
    def least_cost_error(self) -> float:
        """How far the least cost that the search saw may be from the true least cost."""
        best_interval = self.choice.interval.value
        assessed = self.choice.assessment.cost_rate
        if math.isinf(best_interval):
            return float(assessed.error)
        return float(abs(self.cost(best_interval) - assessed.value) + assessed.error)

    def table_intervals(self) -> Array:
        """Return the intervals at which the cost is shown, around the chosen one."""
        centre = self.choice.interval.value
        if not 0 < centre < math.inf:
            centre = typical_time(self.life)
        return floats(centre * self.table_span ** np.linspace(-1, 1, _TABLE_POINTS))

    # The scan

    @property
    def longest_interval(self) -> float:
        """Past this interval, nothing is left to fail."""
        return PAST_LONGEST_LIFE * self.life.time_left(NONE_LEFT)

    @cached_property
    def scan_intervals(self) -> Array:
        """The intervals that are tried first: a geometric grid, and more where the life ends."""
        median = scan_median(self.life)
        known_cost = float(self.costs(median * PROBE_SHARES).min())
        shortest = shortest_interval(self.cost_per_visit, known_cost, median, _AS_GOOD_AS_ZERO)
        longest = self.longest_interval

        decades = math.log10(longest / shortest)
        grid = np.geomspace(shortest, longest, math.ceil(self.points_per_decade * decades) + 2)
        marks = landmarks(self.life, self.points_per_decade)
        marks = marks[(marks > shortest) & (marks < longest)]
        return distinct_intervals(np.r_[grid, marks])

    @cached_property
    def scan(self) -> Scan:
        """The costs at those intervals, and in any teeth between them."""
        scan = Scan(self.scan_intervals, self.costs(self.scan_intervals))
        return self.teeth.completed(scan, self.costs) if self.teeth else scan

    # The optimum

    def optimum(self) -> Choice:
        """Search for the best interval, which may be zero or infinite."""
        cost_of_never = self.never_acting().cost_rate.value
        cost_to_beat = cost_of_never * (1 - LEAST_GAIN)
        dips = self._refined_dips(cost_to_beat)
        best = Dip(math.inf, math.inf)
        if dips:
            order = ranked([dip.cost for dip in dips], least_first=True)
            best = dips[order[0]]

        rival_cost = min(best.cost * (1 + _LIMIT_MARGIN), cost_of_never * (1 - _LIMIT_MARGIN))
        if not self.cost_per_visit and self.scan.costs[0] < rival_cost:
            return self._choice_of_acting_always()
        if not dips:
            return self.choice_of_never_acting()

        assessment = self.assess(best.interval)
        if not assessment.cost_rate.value < cost_to_beat:
            return self.choice_of_never_acting()
        choice = self.choice_at_optimum(best.interval, assessment)
        highest_cost = best.cost + assessment.cost_rate.error
        rivals = [dip.interval for dip in dips if dip.cost <= highest_cost]
        return self._with_smoothed_teeth(self._with_rival_dips(choice, rivals))

    def _refined_dips(self, cost_to_beat: float) -> list[Dip]:
        """Return the dips of the scan that may hold the optimum, the shortest interval first."""
        intervals, costs = self.scan
        positions = self.scan.lowest_dips()[:_MOST_DIPS]
        if not positions.size:
            return []
        ceiling = min(_PROMISING_RATIO * costs[positions[0]], cost_to_beat)
        dips = []
        for position in sorted(positions):
            if costs[position] < ceiling:
                low, middle, high = intervals[position - 1 : position + 2]
                dips.append(self.refine_dip(low, middle, high))
        return dips

    @property
    def refinement_rtol(self) -> float:
        return min(_REFINEMENT_SHARE * self.settings.rtol, _COARSEST_REFINEMENT)

    def refine_dip(self, low: float, middle: float, high: float) -> Dip:
        """Find the least cost between `low` and `high`, given that it dips at `middle`."""
        from scipy.optimize import minimize_scalar

        minimum = minimize_scalar(
            lambda log_step: self.cost(middle * math.exp(log_step)),
            bounds=(math.log(low / middle), math.log(high / middle)),
            method="bounded",
            options={"xatol": self.refinement_rtol},
        )
        refined = Dip(float(minimum.fun), middle * math.exp(minimum.x))
        return min(refined, Dip(self.cost(middle), middle))

    def interval_at_cost(self, cost: float, cheaper: float, dearer: float) -> float:
        """Return where the curve passes `cost`, between two intervals, to four digits."""
        from scipy.optimize import brentq

        tolerance = _CROSSING_RTOL * min(cheaper, dearer)
        root = brentq(lambda interval: self.cost(interval) - cost, cheaper, dearer, xtol=tolerance)
        return float(root)

    def _choice_of_acting_always(self) -> Choice:
        """Return the limit at an interval of zero, for a cost that falls all the way there.

        The limit is read at the shortest interval of the scan. Its error is the change from an
        interval that is a thousand times as long.
        """
        shortest = self.scan_intervals[0]
        longer = shortest * _LIMIT_CHECK_RATIO
        cost_at_longer = self.assess(longer).cost_rate
        at_shortest = self.assess(shortest)
        cost = at_shortest.cost_rate
        error = cost.error + abs(cost_at_longer.value - cost.value)
        value = cost.value if cost.value > error else 0.0
        limit = replace(at_shortest, cost_rate=replace(cost, value=value, error=error, aim=None))

        change = self.trial(longer).availability - self.trial(shortest).availability
        limit = limit.with_drift(Drift(availability=abs(change)))
        return Choice(Estimate(0.0, shortest, GLOBAL_SEARCH), limit)

    # The error of the optimum

    @property
    def interval_aim(self) -> float:
        """The aim for a best interval. The cost is quadratic there, which halves the digits."""
        return math.sqrt(self.settings.rtol)

    @property
    def doubling_steps(self) -> Array:
        """Relative steps that double from the aim for a best interval, up to 1."""
        doublings = math.ceil(-math.log2(self.interval_aim))
        steps = self.interval_aim * 2.0 ** np.arange(doublings + 1)
        return floats(np.minimum(steps, 1))

    def choice_at_optimum(self, interval: float, assessment: Assessment) -> Choice:
        """Return an optimum, whose error is how far it can move before its cost clearly rises."""
        cost = assessment.cost_rate
        is_sampled = cost.method == "simulation" or self.life.aim > self.settings.rtol
        if is_sampled:
            noise = cost.error
            first_step = _FIRST_SAMPLED_STEP
            aim = None
        else:
            noise = self._noise_in(cost)
            first_step = _FIRST_STEP_SHARE * self.interval_aim
            aim = self.interval_aim

        def trial_at(log_step: float) -> Trial:
            return self.trial(interval * math.exp(log_step))

        doubt = leeway(trial_at, np.geomspace(first_step, 1, _PROBE_STEPS), noise, _RESOLUTION)
        best_interval = Estimate(interval, interval * doubt.reach, GLOBAL_SEARCH, aim)
        return Choice(best_interval, assessment.with_drift(doubt.drift))

    def _noise_in(self, cost: Estimate) -> float:
        """Return the part of a computed cost's error that can move the optimum.

        The errors of the curve are smooth, and relative to what is gained over never acting.
        """
        if not cost.value:
            return 0.0
        relative_gain = abs(self.never_acting().cost_rate.value / cost.value - 1)
        smooth_error = min(cost.error, self.settings.rtol * cost.value) * min(relative_gain, 1)
        return float(UNEVEN_SHARE * smooth_error + _ROUNDING_NOISE * cost.value)

    def _with_rival_dips(self, choice: Choice, rivals: list[float]) -> Choice:
        """Widen a choice's errors to cover the other intervals whose cost is as low."""
        best = choice.interval
        distant = [rival for rival in rivals if abs(rival - best.value) > best.error]
        if not distant:
            return choice
        distance = max(abs(rival - best.value) for rival in distant)
        availability = self.trial(best.value).availability
        change = max(abs(self.trial(rival).availability - availability) for rival in distant)
        assessment = choice.assessment.with_drift(Drift(availability=change))
        return Choice(with_drift(best, distance), assessment)

    def _with_smoothed_teeth(self, choice: Choice) -> Choice:
        """Widen a choice's errors to cover the teeth that the search could not see.

        At x from its least in log τ, a cost A / τ + B τ has risen by the share x² / 2.
        """
        best = choice.interval
        depth = self.teeth.smoothed_depth(best.value) if self.teeth else 0.0
        cost = choice.assessment.cost_rate
        if depth <= cost.error:
            return choice
        reach = math.sqrt(2 * depth / cost.value)
        availability = self.trial(best.value).availability
        drift = Drift(cost=depth, availability=reach * (1 - availability))
        return Choice(with_drift(best, reach * best.value), choice.assessment.with_drift(drift))
