"""The search for the best interval and alarm levels together.

1. A coarse grid of levels is searched on simulated histories.
2. At the best of those levels, the dips of the simulated cost give a few guesses of the interval.
3. If the system has a joint law, each guess is polished on the summed cost, and the best is taken.
   If the cost is uneven there, `valley.py` looks for lower dips.
4. Otherwise a finer grid of levels is searched by simulation, around the best guess and around any
   other low dips of the coarse grid. Then the interval is searched alone.

Whatever the model gives, the interval or the levels, stays fixed throughout.

A *group* is the components that share an alarm level. That level's *range* runs from their wear
when new to their limit. The *summed* cost is computed from the joint law of `joint_law.py`. It
raises `TooLarge` where the sums would take too long, and simulation then takes over. A *rough* cost
is simulated on a small sample. *Rivals* are levels whose simulated cost is as low as the best's.
"""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.random import Generator

from relcalc.commands.shocks.maintenance.condition_based.alarm_groups import (
    LOWEST_ALARM,
    AlarmGroups,
)
from relcalc.commands.shocks.maintenance.condition_based.alarm_levels import (
    Candidate,
    GridSearch,
    LevelCrossings,
    search_levels,
)
from relcalc.commands.shocks.maintenance.condition_based.joint_law import has_joint_law
from relcalc.commands.shocks.maintenance.condition_based.local_search import (
    LocalOptimum,
    Setting,
    local_optimum,
)
from relcalc.commands.shocks.maintenance.condition_based.simulated_cost import (
    RANDOM_STREAM,
    SimulatedCost,
    rough_sample_size,
)
from relcalc.commands.shocks.maintenance.condition_based.summed_cost import SummedCost
from relcalc.commands.shocks.maintenance.condition_based.valley import Valley
from relcalc.commands.shocks.maintenance.inspection import inspected_cycles, never_inspecting
from relcalc.commands.shocks.maintenance.model import ConditionBased
from relcalc.commands.shocks.maintenance.optimum_error import (
    UNEVEN_SHARE,
    Drift,
    JointLeeway,
    Trial,
)
from relcalc.commands.shocks.maintenance.periodic_sums import SEARCH_TERMS
from relcalc.commands.shocks.maintenance.policy import (
    GLOBAL_SEARCH,
    NESTED_AIM_FACTOR,
    Assessment,
    Choice,
    Policy,
)
from relcalc.commands.shocks.maintenance.scan import PAST_LONGEST_LIFE, shortest_interval
from relcalc.commands.shocks.maintenance.teeth import Scan, Teeth
from relcalc.commands.shocks.survival.elimination import TooLarge
from relcalc.commands.shocks.system import ShockSystem
from relcalc.core.estimate import SAMPLING_AIM, Estimate
from relcalc.core.settings import Settings
from relcalc.numerics.arrays import Array, floats
from relcalc.numerics.distributions.life import Life
from relcalc.numerics.estimation.samples import Average

# Systems are followed until only this share survives, and a little further.
_SURVIVING_AT_HORIZON = 1e-9
_HORIZON_MARGIN = 1.001
# The fine grid of levels is tried at these multiples of the best guess of the interval, on so many
# times as many systems as the coarse one.
_FINE_INTERVAL_RATIOS = np.geomspace(0.6, 1.6, 15)
_FINE_SAMPLE_MULTIPLE = 4
# A dip of the rough cost is a guess if it is within this ratio of the least cost, and if the
# logarithm of its interval is this far from that of every lower dip.
_GUESS_COST_RATIO = 1.04
_LEAST_GUESS_SEPARATION = 0.2
_MOST_GUESSES = 3
# The scan has so many points where a life holds between one and twelve inspections. The cost has
# its narrowest dips there.
_DENSE_SCAN_POINTS = 60
_MOST_DENSE_INSPECTIONS = 12
# The costs at these shares of the median life give a first bound on the least cost.
_PROBE_SHARES = floats([0.03, 0.1, 0.3])
# Where inspections are free, this share of the median life stands for an interval of zero.
_AS_GOOD_AS_ZERO = 1e-6
# A simulated scan follows no tooth that is under this share of the cost.
_LEAST_SIMULATED_TOOTH = SAMPLING_AIM / 2
# Where teeth may be deeper than this share of the cost, it may dip between two levels of a grid.
_DEEP_TOOTH = 10 * SAMPLING_AIM
# All but a hundredth have failed by the age that sets the width of the teeth.
_LEFT_AT_LATE_FAILURE = 0.01
# The coarse grid can overrate a dip by a step of its intervals.
_PROFILE_COST_RATIO = 1.1
# The coarse grid only has to find the neighbourhood, so it takes every second interval of the scan.
_COARSE_STRIDE = 2
# Each grid has random numbers of its own, so the second does not repeat the luck of the first.
_COARSE_STREAM = 1
_FINE_STREAM = 2


class ConditionPolicy(Policy):
    """Inspect at an interval, and replace a system that has failed or is worn past its alarms.

    `watched` gives the events under each name that has an alarm.
    Costs are those at the present `levels`. Working out `choice` moves them to the best ones.
    """

    # Each cost is a pass over many histories, so the scan is half as dense as usual.
    points_per_decade = 12
    # Alarm levels suit only intervals near their own, so the table stays closer to that.
    table_span = 4.0

    def __init__(
        self,
        terms: ConditionBased,
        system: ShockSystem,
        watched: Mapping[str, list[int]],
        life: Life,
        settings: Settings,
    ) -> None:
        super().__init__(life, terms.interval, terms.inspection_cost, settings)
        self.terms = terms
        self.system = system
        self.groups = AlarmGroups(system, list(watched.values()))
        self.horizon = life.time_left(_SURVIVING_AT_HORIZON) * _HORIZON_MARGIN
        self.teeth: Teeth = Teeth(
            {life: 1},
            terms.downtime_cost,
            SEARCH_TERMS,
            failure_cost=terms.failure_cost,
            rtol=_LEAST_SIMULATED_TOOTH,
        )
        self._summed: SummedCost | None = None
        if has_joint_law(system):
            self._summed = SummedCost(terms, self.groups, life, self.horizon, settings)

        if terms.alarm:
            self._set_levels(floats([terms.alarm[name] for name in watched]))
        else:
            self._set_levels(self.groups.wear_limits)
        self._level_errors = np.zeros(len(watched))
        self._leeway: JointLeeway | None = None

    def _set_levels(self, levels: Array) -> None:
        """Move to these alarm levels, which need a sample of their own."""
        self.levels = levels
        alarms = self.groups.levels_by_event(levels)
        self._simulated = SimulatedCost(
            self.terms, self.system, alarms, self.horizon, self.settings.seed
        )

    def alarm_level(self, group: int) -> Estimate:
        """Return a group's level, as given or as found. It has none if never inspecting is best."""
        never_inspects = math.isinf(self.choice.interval.value)
        level = float(self.levels[group])
        error = self._level_errors[group]
        if self.terms.alarm:
            return Estimate(level, error, "given", exact=True)
        return Estimate(None if never_inspects else level, error, GLOBAL_SEARCH)

    # The cost at an interval: summed where that is possible, and otherwise simulated

    def trial(self, interval: float) -> Trial:
        if self._summed:
            with suppress(TooLarge):
                return self._summed.trial(interval, self.levels)
        return self._simulated.trial(interval)

    def costs(self, intervals: Array) -> Array:
        return floats([self.trial(interval).cost for interval in intervals])

    def assess(self, interval: float) -> Assessment:
        if self._summed:
            with suppress(TooLarge):
                return self._summed.assess(interval, self.levels)
        return self._simulated.assess(interval)

    def never_acting(self) -> Assessment:
        return never_inspecting(self.terms)

    def search_error(self, interval: float) -> float:
        """Return how far the cost that the search uses here may be from the true one."""
        # Away from the optimum the cost is not flat in the alarm levels, so their errors count.
        if self._leeway:
            with suppress(TooLarge):
                return self.least_cost_error + self._leeway.cost_change_at(interval)
        return self.least_cost_error

    def simulate(self, lives: Array, generator: Generator) -> Average | None:
        """Return a simulated cost as a second opinion, which only a summed cost can have."""
        interval = self.choice.interval.value
        if math.isinf(interval) or self.choice.assessment.cost_rate.method == "simulation":
            return None
        # The lives alone do not say when each system alarmed, so as many are drawn afresh.
        histories = self._simulated.draw_histories(lives.size, generator)
        cycles = inspected_cycles(self.terms, interval, histories, self.terms.failure_cost)
        return cycles.cost_rate()

    # The scan, which is always simulated

    @cached_property
    def scan_intervals(self) -> Array:
        """The intervals that are tried first: a geometric grid, dense near the median life."""
        # The horizon stands in for a median that is zero or infinite.
        median = min(self.life.median, self.horizon) or self.horizon
        some_costs = self._simulated.rough_costs(median * _PROBE_SHARES)
        known_cost = min(self.terms.downtime_cost, float(some_costs.min()))
        shortest = shortest_interval(self.cost_per_visit, known_cost, median, _AS_GOOD_AS_ZERO)

        decades = math.log10(self.horizon / shortest)
        sparse = np.geomspace(shortest, self.horizon, math.ceil(self.points_per_decade * decades))
        dense_end = min(PAST_LONGEST_LIFE * median, self.horizon)
        dense = np.geomspace(median / _MOST_DENSE_INSPECTIONS, dense_end, _DENSE_SCAN_POINTS)
        is_outside_dense = (sparse < dense[0]) | (sparse > dense[-1])
        return np.union1d(sparse[is_outside_dense], dense)

    @cached_property
    def scan(self) -> Scan:
        scan = Scan(self.scan_intervals, self._simulated.costs(self.scan_intervals))
        return self.teeth.completed(scan, self._simulated.costs)

    # The search

    @cached_property
    def choice(self) -> Choice:
        if self.given_interval and self.terms.alarm:
            return self.choice_as_given()

        coarse = None if self.terms.alarm else self._search_coarse_grid()
        guesses = self._interval_guesses()
        # With free inspections the best interval may be zero, which a local search cannot reach.
        may_polish = guesses and (self.cost_per_visit or self.given_interval)
        if self._summed and may_polish:
            with suppress(TooLarge):
                return self._polished_choice(self._summed, guesses, coarse)
        return self._simulated_choice(guesses, coarse)

    def _search_coarse_grid(self) -> GridSearch:
        grid = self.groups.coarse_grid()
        if self.given_interval:
            intervals = floats([self.given_interval])
        else:
            intervals = self.scan_intervals[::_COARSE_STRIDE]
        return self._search_grid(grid, intervals, rough_sample_size(self.system), _COARSE_STREAM)

    def _search_fine_grids(self, interval: float, coarse: GridSearch) -> list[Candidate]:
        """Search around each low dip, and move to the best levels. Return those and the rivals."""
        has_teeth = self.teeth.depth(interval) > _DEEP_TOOTH * self.cost(interval)
        centres = [Setting(interval, self.levels)]
        for guess in _profile_guesses(coarse, interval):
            if self.groups.are_far_apart(guess.levels, self.levels):
                centres.append(guess)

        candidates = []
        system_count = _FINE_SAMPLE_MULTIPLE * rough_sample_size(self.system)
        ratios = np.ones(1) if self.given_interval else _FINE_INTERVAL_RATIOS
        for centre in centres:
            grid = self.groups.fine_grid(centre.levels, is_dense=has_teeth)
            search = self._search_grid(grid, centre.interval * ratios, system_count, _FINE_STREAM)
            candidates += search.candidates
        best = min(candidates, key=lambda candidate: candidate.trial.cost)
        self._set_levels(best.levels)
        highest_cost = best.trial.cost * (1 + SAMPLING_AIM)
        return [candidate for candidate in candidates if candidate.trial.cost <= highest_cost]

    def _search_grid(
        self, grid: Array, intervals: Array, system_count: int, stream: int
    ) -> GridSearch:
        """Search a grid of levels, and move to the best ones."""
        generator = np.random.default_rng([self.settings.seed, RANDOM_STREAM, stream])
        crossings = LevelCrossings(self.groups, grid, system_count, self.horizon, generator)
        search = search_levels(self.terms, crossings, intervals)
        self._set_levels(search.candidates[0].levels)
        return search

    def _interval_guesses(self) -> list[float]:
        """Return the intervals at which a rough cost dips to near its least, the lowest first."""
        if self.given_interval:
            return [self.given_interval]
        costs = self._simulated.rough_costs(self.scan_intervals)
        minima = Scan(self.scan_intervals, costs).lowest_dips()
        is_low = costs[minima] < _GUESS_COST_RATIO * costs.min()
        dips = self.scan_intervals[minima[is_low]]

        guesses = []
        for rank, interval in enumerate(dips):
            separations = np.abs(np.log(interval / dips[:rank]))
            if np.all(separations > _LEAST_GUESS_SEPARATION):
                guesses.append(interval)
        return guesses[:_MOST_GUESSES]

    def _best_near(self, summed: SummedCost, guesses: list[Setting]) -> LocalOptimum:
        optima = [
            local_optimum(summed, self.terms, self.groups, guess, self.interval_aim)
            for guess in guesses
        ]
        return min(optima, key=lambda optimum: optimum.cost)

    def _best_of_uneven_cost(
        self, summed: SummedCost, best: LocalOptimum, coarse: GridSearch | None
    ) -> LocalOptimum:
        """Look beyond a polished optimum, unless the cost is smooth around it."""
        tolerance = NESTED_AIM_FACTOR * self.settings.rtol * best.cost
        true_cost = summed.assess(*best.setting).cost_rate.value
        shortcuts_hold = abs(true_cost - best.cost) <= tolerance
        if shortcuts_hold and self.teeth.depth(best.setting.interval) <= tolerance:
            return best

        summed.takes_shortcuts = False
        others = _profile_guesses(coarse, best.setting.interval) if coarse else []
        best = self._best_near(summed, [best.setting, *others])
        late_failure = self.life.time_left(_LEFT_AT_LATE_FAILURE)
        valley = Valley(summed, self.terms, self.groups, late_failure, self.interval_aim)
        return valley.lowest_dip(best)

    def _polished_choice(
        self, summed: SummedCost, intervals: list[float], coarse: GridSearch | None
    ) -> Choice:
        """Move to the best optimum of the summed cost, given guesses of its interval."""
        guesses = [Setting(interval, self.levels) for interval in intervals]
        polished = self._best_near(summed, guesses)
        # Sums are too long only where inspections are so many that their teeth are faint.
        with suppress(TooLarge):
            polished = self._best_of_uneven_cost(summed, polished, coarse)
        best = polished.setting
        self._set_levels(best.levels)

        assessment = self.assess(best.interval)
        cost_of_never = self.never_acting().cost_rate.value
        if self.given_interval or assessment.cost_rate.value < cost_of_never:
            return self._with_summed_errors(summed, best.interval, assessment)
        return self.choice_of_never_acting()

    def _with_summed_errors(
        self, summed: SummedCost, interval: float, assessment: Assessment
    ) -> Choice:
        """Return a polished optimum, with errors from how flat the cost is in each direction.

        This also sets the errors of the alarm levels.
        """
        cost = assessment.cost_rate
        # A change of cost tells nothing if it is within the gap between the search's quick cost and
        # the accurate one, or within the uneven part of the latter's error.
        noise = abs(self.cost(interval) - cost.value) + UNEVEN_SHARE * cost.error
        level_range = None
        if not self.terms.alarm:
            lowest = self.groups.wear_when_new + LOWEST_ALARM * self.groups.spans
            level_range = (lowest, self.groups.wear_limits)
        leeway = JointLeeway(
            summed.trial, interval, self.levels, level_range, steps=self.doubling_steps, noise=noise
        )
        if self.given_interval:
            best_interval = Estimate(interval, 0.0, "given", exact=True)
        else:
            best_interval = Estimate(interval, leeway.follow_interval(), GLOBAL_SEARCH)
        self._leeway = leeway
        # These are read last, since following the interval adds to them.
        self._level_errors = leeway.level_errors
        return Choice(best_interval, assessment.with_drift(leeway.drift))

    def _simulated_choice(self, guesses: list[float], coarse: GridSearch | None) -> Choice:
        """Finish the search by simulation. There is a `coarse` grid unless the levels are given."""
        if not self.given_interval:
            # The scan is simulated, so the costs that refine it must come from the same sample.
            self._summed = None
        candidates: list[Candidate] = []
        if coarse:
            candidates += coarse.candidates
            if guesses:
                candidates += self._search_fine_grids(guesses[0], coarse)
            distances = [np.abs(candidate.levels - self.levels) for candidate in candidates]
            self._level_errors = np.maximum(np.max(distances, axis=0), self.groups.coarse_steps)
        choice = self.choice_as_given() if self.given_interval else self.optimum()
        return self._with_rival_levels(choice, candidates)

    def _with_rival_levels(self, choice: Choice, rivals: list[Candidate]) -> Choice:
        """Widen a choice's errors to cover the sampled levels that may be as good as its own."""
        interval = choice.interval
        if not rivals or not 0 < interval.value < math.inf:
            return choice
        # Sampling cannot tell the rivals apart, and the search ends on a grid among them.
        chosen = self.trial(interval.value)
        change = max(abs(rival.trial.availability - chosen.availability) for rival in rivals)
        drift = Drift(cost=SAMPLING_AIM * chosen.cost, availability=change)
        if not self.given_interval:
            farthest = max(abs(rival.interval - interval.value) for rival in rivals)
            interval = replace(interval, error=interval.error + farthest)
        return Choice(interval, choice.assessment.with_drift(drift))


def _profile_guesses(search: GridSearch, known_interval: float) -> list[Setting]:
    """Return the low dips of a grid's least cost against the interval, away from a known one."""
    intervals, costs = search.profile
    dips = search.profile.lowest_dips()
    is_low = costs[dips] < _PROFILE_COST_RATIO * costs.min()
    is_apart = np.abs(np.log(intervals[dips] / known_interval)) > _LEAST_GUESS_SEPARATION
    guesses = dips[is_low & is_apart][:_MOST_GUESSES]
    return [Setting(intervals[dip], search.profile_levels[dip]) for dip in guesses]
