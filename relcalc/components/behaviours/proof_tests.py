"""The channels of a safety function, some of whose failures show only at proof tests.

A channel is a series of independent failure modes. A mode that is hidden until a test is either
renewed by the test at once, or repaired in an exponential time after it.
"""

from dataclasses import dataclass
from functools import cached_property, reduce
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from relcalc.components.behaviours.behaviour import Behaviour, FailureRates
from relcalc.components.behaviours.unrepaired import breakpoints_of, hazard_rate
from relcalc.numerics.arrays import Array, Chances, Pair, floats, from_hazard
from relcalc.numerics.distributions.law import Law
from relcalc.numerics.integration.periodic import Schedule
from relcalc.numerics.periodic_testing import since_last_test, two_stages

if TYPE_CHECKING:
    from numpy.random import Generator

# An integral is cut so many mean repair times after a test. One rule then takes the body of the
# transient, and another its tail.
_REPAIR_CUTS = np.array([6.0, 26.0])
# Between tests, an integral is cut at the key quantiles from these log-odds on, which is F = 2%.
_FIRST_CUT_LOG_ODDS = -4
# A history is sampled this share early, so that at the instant of a test it is not yet tested.
_JUST_BEFORE = 1e-14


@dataclass(frozen=True)
class Channel(Behaviour):
    """It works while none of its modes has failed."""

    modes: tuple[Behaviour, ...]
    restored = True

    def at(self, times: Array) -> Chances:
        works = np.ones(times.shape)
        fails = np.zeros(times.shape)
        for mode in self.modes:
            mode_works, mode_fails = mode.at(times)
            fails = fails + works * mode_fails
            works = works * mode_works
        return Chances(works, fails)

    def sample(self, times: Array, generator: "Generator") -> Array:
        works = np.ones(times.size, dtype=bool)
        for mode in self.modes:
            works &= mode.sample(times, generator)
        return works

    @property
    def error(self) -> float:
        return sum(mode.error for mode in self.modes)

    def breakpoints(self, end: float) -> Array:
        return np.concatenate([[], *(mode.breakpoints(end) for mode in self.modes)])

    def schedules(self) -> list[Schedule]:
        return [schedule for mode in self.modes for schedule in mode.schedules()]

    def failure_rates(self, times: Array) -> FailureRates:
        total = np.zeros(times.shape)
        undetected = np.zeros(times.shape)
        for mode in self.modes:
            rates = mode.failure_rates(times)
            total += rates.total
            undetected += rates.undetected
        return FailureRates(total, undetected)


@dataclass(frozen=True)
class _HiddenMode(Behaviour):
    """A failure mode that is found by a test on any of the schedules in `tests`."""

    # The time to failure when new.
    law: Law
    tests: tuple[Schedule, ...]
    restored = True

    def _time_since_test(self, times: Array) -> Array:
        """Return the time since the latest test, or since time 0 if there has been none."""
        by_schedule = [since_last_test(times, test.first, test.interval) for test in self.tests]
        return reduce(np.minimum, by_schedule)

    def _firsts_and_intervals(self) -> tuple[Array, Array]:
        """Return each schedule's first time and its interval, both as [schedules, 1]."""
        firsts = floats([test.first for test in self.tests])
        intervals = floats([test.interval for test in self.tests])
        return firsts[:, None], intervals[:, None]

    def _cuts_before_tests(self, law: Law) -> Array:
        cuts = breakpoints_of(law, _FIRST_CUT_LOG_ODDS)
        first_test = min(test.first for test in self.tests)
        return floats(cuts[cuts < first_test])

    def _schedules_with_cuts(self, mean_repair: float) -> list[Schedule]:
        """Return the schedules, with the times after each test at which to cut an integral."""
        life_cuts = breakpoints_of(self.law, _FIRST_CUT_LOG_ODDS)
        cuts = np.append(life_cuts, mean_repair * _REPAIR_CUTS)
        schedules = []
        for test in self.tests:
            within_interval = cuts[(cuts > 0) & (cuts < test.interval)]
            schedules.append(Schedule(test.first, test.interval, (0.0, *within_interval)))
        return schedules


@dataclass(frozen=True)
class RenewedByTests(_HiddenMode):
    """Each test leaves the part as good as new. Until the first test it follows `first_law`."""

    first_law: Law

    def at(self, times: Array) -> Chances:
        ages = self._time_since_test(times)
        if self.first_law is self.law:
            return Chances(*self.law.tails(ages))
        is_untested = ages == times
        works, fails = np.where(is_untested, self.first_law.tails(ages), self.law.tails(ages))
        return Chances(works, fails)

    def sample(self, times: Array, generator: "Generator") -> Array:
        times = times * (1 - _JUST_BEFORE)
        firsts, intervals = self._firsts_and_intervals()
        has_begun = times > firsts
        latest_tests = times - (times - firsts) % intervals
        latest_test = latest_tests.max(axis=0, where=has_begun, initial=0)

        first_life = self.first_law.sample(generator, times.size)
        later_life = self.law.sample(generator, times.size)
        failure = np.where(has_begun.any(axis=0), latest_test + later_life, first_life)
        return np.asarray(failure > times)

    @property
    def error(self) -> float:
        return self.first_law.error

    def breakpoints(self, end: float) -> Array:
        return self._cuts_before_tests(self.first_law)

    def schedules(self) -> list[Schedule]:
        return self._schedules_with_cuts(mean_repair=0.0)

    def failure_rates(self, times: Array) -> FailureRates:
        ages = self._time_since_test(times)
        rate = hazard_rate(self.law, ages)
        if self.first_law is not self.law:
            is_untested = ages == times
            rate = np.where(is_untested, hazard_rate(self.first_law, ages), rate)
        return FailureRates(total=rate, undetected=rate)


@dataclass(frozen=True)
class RepairedAfterTests(_HiddenMode):
    """A failure that a test finds takes an exponential time to repair. `law` is exponential too.

    Just after a test, the part is either working or under repair. The chances of those two states
    are carried from each test to the next. The rate and `mean_repair` may be arrays of draws, and
    the last axis of any times then broadcasts against them.
    """

    mean_repair: float

    def at(self, times: Array) -> Chances:
        since_test = self._time_since_test(times)
        latest_time = float(times.max(initial=0))
        works, in_repair = self._history.after_tests(times - since_test, latest_time)
        return self.transitions(since_test).applied_to(works, in_repair)

    @cached_property
    def _history(self) -> "_History":
        return _History(self)

    def transitions(self, spans: Array) -> "_Transitions":
        """Return what becomes of the part over spans of time that hold no test."""
        failure_hazard = spans * self._failure_rate
        repair_hazard = spans / self.mean_repair
        keeps_working, fails = from_hazard(failure_hazard)
        comes_back, fails_again = two_stages(repair_hazard, failure_hazard)
        still_in_repair = np.exp(-repair_hazard)
        return _Transitions(keeps_working, fails, comes_back, fails_again + still_in_repair)

    @cached_property
    def _failure_rate(self) -> Array:
        return self.law.cumulative_hazard(floats(1.0))

    @property
    def draw_shape(self) -> tuple[int, ...]:
        """The shape of its draws, which is () if it has none."""
        return np.broadcast(self._failure_rate, self.mean_repair).shape

    def sample(self, times: Array, generator: "Generator") -> Array:
        """Play out a life, the wait for the next test and the repair, again and again."""
        times = times * (1 - _JUST_BEFORE)
        works = np.ones(times.size, dtype=bool)
        restored_at = np.zeros(times.size)
        unfinished = np.arange(times.size)
        while unfinished.size:
            failed_at = restored_at[unfinished] + self.law.sample(generator, unfinished.size)
            repair = generator.exponential(self.mean_repair, unfinished.size)
            restored_at[unfinished] = self._next_test(failed_at) + repair
            works[unfinished] = failed_at > times[unfinished]
            unfinished = unfinished[restored_at[unfinished] < times[unfinished]]
        return works

    def _next_test(self, times: Array) -> Array:
        firsts, intervals = self._firsts_and_intervals()
        periods = np.maximum(np.ceil((times - firsts) / intervals), 0)
        return floats(np.min(firsts + periods * intervals, axis=0))

    def breakpoints(self, end: float) -> Array:
        return self._cuts_before_tests(self.law)

    def schedules(self) -> list[Schedule]:
        return self._schedules_with_cuts(self.mean_repair)

    def failure_rates(self, times: Array) -> FailureRates:
        rate = hazard_rate(self.law, times)
        return FailureRates(total=rate, undetected=rate)


class _Transitions(NamedTuple):
    """The chances of being up or down after a span, from working and from being under repair."""

    keeps_working: Array
    fails: Array
    comes_back: Array
    stays_down: Array

    def applied_to(self, works: Array, in_repair: Array) -> Chances:
        """Return the chances of being up and down after the span, given those at its start."""
        up = works * self.keeps_working + in_repair * self.comes_back
        down = works * self.fails + in_repair * self.stays_down
        return Chances(up, down)


class _History:
    """The chances of working and of being under repair just after each test.

    They are worked out as far as they have been asked for. Time 0 counts as a test.
    """

    def __init__(self, mode: RepairedAfterTests) -> None:
        self._mode = mode
        self._times = np.zeros(1)
        # These two are [tests], or [tests, draws].
        self._works = np.ones((1, *mode.draw_shape))
        self._in_repair = np.zeros(self._works.shape)

    def after_tests(self, test_times: Array, end: float) -> Pair:
        """Return both chances after the tests at these times, of which none is after `end`."""
        if self._times[-1] < end:
            self._work_out(end)
        # The given times carry rounding, so the nearest test is taken.
        midpoints = (self._times[1:] + self._times[:-1]) / 2
        nearest = np.searchsorted(midpoints, test_times)
        index = (nearest, *np.indices(self._mode.draw_shape))
        return self._works[index], self._in_repair[index]

    def _work_out(self, end: float) -> None:
        """Follow the part from time 0 to a test at or after `end`."""
        tests = self._mode.tests
        reach = end + max(test.interval for test in tests)
        draw_shape = self._mode.draw_shape
        if draw_shape:
            # Draws are asked for a few times at once, and this keeps the passes few.
            reach *= 2
        times_by_schedule = [test.times(reach) for test in tests]
        self._times = np.union1d([0.0], np.concatenate(times_by_schedule))

        spans = np.diff(self._times).reshape(-1, *[1] * len(draw_shape))
        by_span = np.stack(np.broadcast_arrays(*self._mode.transitions(spans)), axis=1)
        # This is `applied_to` again, on plain floats, since a mission may hold a million tests.
        steps = by_span if draw_shape else by_span.tolist()
        works = [self._works[0] if draw_shape else 1.0]
        in_repair = [self._in_repair[0] if draw_shape else 0.0]
        for keeps_working, fails, comes_back, stays_down in steps:
            was_working = works[-1]
            was_in_repair = in_repair[-1]
            works.append(was_working * keeps_working + was_in_repair * comes_back)
            # The test sends every failed part to repair.
            in_repair.append(was_working * fails + was_in_repair * stays_down)
        self._works = floats(works)
        self._in_repair = floats(in_repair)
