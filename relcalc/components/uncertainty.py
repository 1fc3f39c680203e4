"""A system under many draws of its data, solved for all the draws at once.

An uncertain event gets a behaviour whose parameters are arrays, with an element for each draw. The
draws then ride on the columns of the one compiled structure, where times otherwise do.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from relcalc.components.behaviours.behaviour import Behaviour
from relcalc.components.behaviours.common_cause import split_failures
from relcalc.components.behaviours.from_part import WHOLE, Share, behaviour_of
from relcalc.components.behaviours.proof_tests import Channel
from relcalc.components.behaviours.uncertain_parts import (
    DrawsByKey,
    cause_with_draws,
    part_with_draws,
)
from relcalc.components.behaviours.unrepaired import Fixed
from relcalc.components.model import ComponentsModel
from relcalc.components.system import System
from relcalc.core.analysis import Draws
from relcalc.core.memory import batches
from relcalc.numerics.arrays import Array, Chances, floats
from relcalc.numerics.integration.periodic import Integral
from relcalc.numerics.integration.quadrature import composite_rule
from relcalc.schema.groups import groups_of
from relcalc.schema.mistakes import KeyPath
from relcalc.schema.parts import Part
from relcalc.structure.diagrams.evaluator import Evaluator

# Takes the events' chances of working and of having failed, each as [events, draws].
StructureFunction = Callable[[Array, Array], Any]

# An integral over time takes about so many points. It is left out if, for all the draws, that
# would sweep more values than take about a minute.
_POINTS_IN_TIME = 300
_MOST_VALUES_SWEPT = 2e10
# This tolerance is far below the sampling error.
_MISSION_RTOL = 1e-5
# The gap between the two rules is the error of the coarser one, and the finer is far better.
_CHECK_RTOL = 1e-4
# Each draw of a channel is followed from test to test, which pays only for so many tests.
_MOST_TESTS = 1000
# Work arrays of about so many values stay in the processor's cache.
_VALUES_IN_A_BATCH = 6e4


class _DrawnEvents(NamedTuple):
    """The numbers of some like events, and the behaviour that they have under the draws."""

    numbers: list[int]
    behaviour: Behaviour


@dataclass(frozen=True)
class _DrawnFormula(Behaviour):
    """An Open-PSA expression with its deviates drawn. A draw that is no probability is clipped."""

    probability: Callable[[Array], Array]
    draws: Draws

    def at(self, times: Array) -> Chances:
        fails = self.draws.within("probability", self.probability(times), 0, 1)
        return Chances(1 - fails, fails)


class DrawnSystem:
    """The events of a system at one batch of draws.

    It is `complete` if every drawn value has reached its events, and only then may it be used. The
    caller sees to the values under the model's top-level keys `others`.
    """

    def __init__(
        self, system: System, model: ComponentsModel, draws: Draws, others: Sequence[str] = ()
    ) -> None:
        self.system = system
        self.model = model
        self.draws = draws
        self._values = _values_by_entry(draws, others)
        self._numbers = {event.name: number for number, event in enumerate(system.events)}
        self._members = groups_of(model.components)

        self._drawn = [
            _DrawnEvents([self._numbers[name]], _DrawnFormula(probability, draws))
            for name, probability in draws.formulas.items()
        ]
        self.complete = self._add_drawn_entries() and self._channels_fit_the_mission()

    @property
    def drawn_events(self) -> list[int]:
        """The numbers of the events that differ from draw to draw."""
        return [number for events in self._drawn for number in events.numbers]

    def at(self, times: Array | None) -> Array:
        """Return [2, events, draws]: the probabilities of working and of having failed.

        `times` is one time, or one for each draw. With None, each event is taken at the time when
        the summary judges it.
        """
        system = self.system
        chances = np.empty((2, len(system.events), self.draws.count))
        chances[:] = system.chances if times is None else system.at(np.atleast_1d(times))
        works, fails = chances
        for numbers, behaviour in self._drawn:
            when = self._judged_time(numbers[0]) if times is None else times
            drawn_works, drawn_fails = behaviour.at(when)
            for number in numbers:
                works[number] = drawn_works
                fails[number] = drawn_fails
        return chances

    def _judged_time(self, number: int) -> Array:
        return floats(self.system.judged_time(self.system.events[number].behaviour))

    def evaluate(self, function: StructureFunction, times: Array | None = None) -> Array:
        """Return a function of the events' probabilities, with `times` as for `at`."""
        works, fails = self.at(times)
        return floats(function(works, fails))

    def over_time(self, times: Array) -> Array:
        """Return the probabilities as `at` does, with a column for each draw at each time."""
        chances = np.empty((2, len(self.system.events), times.size, self.draws.count))
        chances[:] = floats(self.system.at(times))[..., None]
        for numbers, behaviour in self._drawn:
            works, fails = behaviour.at(times[:, None])
            chances[0, numbers] = works
            chances[1, numbers] = fails
        return chances.reshape(2, len(self.system.events), -1)

    def time_batches(self, time_count: int) -> Iterator[slice]:
        """Cut some times into batches for `over_time`."""
        values_each = len(self.system.events) * self.draws.count
        return batches(time_count, values_each, _VALUES_IN_A_BATCH)

    def mean(self, function: StructureFunction) -> Array:
        """Return the mean over the mission of a function of the events' probabilities.

        All the draws share one rule: that which integrates the events at their point values.
        """
        if self.has_channels:
            return self.checked_mean(lambda times: function(*self.over_time(times)))
        times, weights = self._integral.rule()
        total = floats(0)
        for time, weight in zip(times, weights, strict=True):
            total = total + weight * self.evaluate(function, time)
        return total

    def checked_mean(self, function: Callable[[Array], Any]) -> Array:
        """Return the means [outputs, draws] of a function from times to [outputs, columns].

        The columns are those of `over_time`. A mean is by Kronrod's rule, and is NaN where Gauss's
        rule does not bear it out.
        """
        integral = self._integral
        points, *rules = composite_rule(integral.edges)
        weights = floats(rules) * integral.weights[:, None]
        is_used = weights[0] != 0
        times = points[is_used]
        weights = weights[:, is_used]

        totals = floats(0)
        for batch in self.time_batches(times.size):
            values = floats(function(times[batch]))
            by_time = values.reshape(len(values), -1, self.draws.count)
            totals = totals + weights[:, batch] @ by_time
        fine, coarse = totals.swapaxes(0, 1)
        return np.where(np.abs(fine - coarse) <= _CHECK_RTOL * np.abs(fine), fine, np.nan)

    @property
    def has_channels(self) -> bool:
        """Whether any drawn event hides its failures until a test."""
        return any(isinstance(behaviour, Channel) for _, behaviour in self._drawn)

    @cached_property
    def _integral(self) -> Integral:
        def squared_failure_chances(times: Array) -> Array:
            return self.system.at(times).fails ** 2

        mission = self.system.mission()
        return mission.mean(squared_failure_chances, _MISSION_RTOL, len(self.system.events))

    def affords_integrals(self, evaluator: Evaluator) -> bool:
        values_swept = _POINTS_IN_TIME * evaluator.width * self.draws.count * self.draws.batches
        return values_swept < _MOST_VALUES_SWEPT

    @cached_property
    def tests_and_end(self) -> Array:
        """The times of all the tests within the mission, and of its end."""
        end = self.system.mission_time or 0.0
        schedules = {test for behaviour in self.system.behaviours for test in behaviour.schedules()}
        return np.unique(np.concatenate([[end], *(test.times(end) for test in schedules)]))

    @property
    def has_few_tests(self) -> bool:
        return self.tests_and_end.size <= _MOST_TESTS

    @property
    def has_failure_rates(self) -> bool:
        """Whether every drawn event has failure rates that count all its failures."""
        return not self.draws.formulas and not any(
            isinstance(behaviour, Fixed) and self.system.is_safety_function
            for _, behaviour in self._drawn
        )

    def failure_rates(self, times: Array) -> Array:
        """Return the rates of all failures and of undetected ones, in the shape of `over_time`."""
        shape = (times.size, self.draws.count)
        rates = np.empty((2, len(self.system.events), *shape))
        rates[:] = self.system.failure_rates(times)[..., None]
        for numbers, behaviour in self._drawn:
            drawn_rates = behaviour.failure_rates(np.broadcast_to(times[:, None], shape))
            rates[:, numbers] = floats(drawn_rates)[:, None]
        return rates.reshape(2, len(self.system.events), -1)

    def cycle_frequencies(self) -> list[Array | float]:
        """Return each event's failures per unit time in the long run, if it is repaired."""
        frequencies = [event.behaviour.cycle_frequency for event in self.system.events]
        for numbers, behaviour in self._drawn:
            for number in numbers:
                frequencies[number] = behaviour.cycle_frequency
        return frequencies

    def _add_drawn_entries(self) -> bool:
        """Add the events of each entry that has drawn values, and tell whether all could be."""
        has_unlike_groups = any(cause.members for cause in self.model.common_cause.values())
        groups_added = set()
        for entry in self._values:
            match entry:
                case ("links", int(position)):
                    is_added = self._add_link(position)
                case ("components" | "common_cause", str(name)) if not has_unlike_groups:
                    is_added = name in groups_added or self._add_group(name)
                    groups_added.add(name)
                case _:
                    is_added = False
            if not is_added:
                return False
        return True

    def _channels_fit_the_mission(self) -> bool:
        """Tell whether the mission at the point values has every test of the drawn channels.

        A mode whose rate is 0 at those values is missing there, and so are its tests.
        """
        for numbers, behaviour in self._drawn:
            if isinstance(behaviour, Channel):
                at_point = self.system.events[numbers[0]].behaviour
                assert isinstance(at_point, Channel)
                if len(at_point.modes) != len(behaviour.modes) or not self.has_few_tests:
                    return False
        return True

    def _add_link(self, position: int) -> bool:
        # Only a plant has links at the top of its model.
        link = dict(self.model)["links"][position]
        numbers = [number for number, event in enumerate(self.system.events) if event.part is link]
        if not numbers:
            return False
        part = part_with_draws(link, self._values["links", position], self.draws)
        if part is None:
            return False
        self._add(numbers, part, WHOLE)
        return True

    def _add_group(self, name: str) -> bool:
        """Add the members of one entry of `components`, and their common cause if they have one."""
        if name not in self._members:
            return False
        numbers = self._numbers_of(self._members[name])
        part_values = self._values.get(("components", name), {})
        part = part_with_draws(self.system.events[numbers[0]].part, part_values, self.draws)
        if part is None:
            return False
        if name not in self.model.common_cause:
            self._add(numbers, part, WHOLE)
            return True

        cause_values = self._values.get(("common_cause", name), {})
        cause = cause_with_draws(self.model.common_cause[name], cause_values, self.draws)
        if cause is None:
            return False
        (kept,), common_part, common_share = split_failures(cause, [part], self.system.rtol)
        self._add(numbers, part, kept)
        self._add([self.system.causes[numbers[0]]], common_part, common_share)
        return True

    def _numbers_of(self, names: Iterable[str]) -> list[int]:
        return [self._numbers[name] for name in names]

    def _add(self, numbers: list[int], part: Part, share: Share) -> None:
        name = self.system.events[numbers[0]].name
        # A draw with a rate or a share of 0 has an infinite mean life.
        with np.errstate(divide="ignore", over="ignore"):
            behaviour = behaviour_of(name, part, share, self.system.rtol)
        self._drawn.append(_DrawnEvents(numbers, behaviour))


def _values_by_entry(draws: Draws, others: Sequence[str]) -> dict[KeyPath, DrawsByKey]:
    """Group the drawn values by the entry of the model that holds them.

    The value at (components, pump, lifetime, shape) goes to the entry (components, pump), under the
    key "lifetime.shape".
    """
    entries: dict[KeyPath, dict[str, Array]] = defaultdict(dict)
    for path, values in draws.values.items():
        if path[0] not in others:
            key = ".".join(map(str, path[2:]))
            entries[path[:2]][key] = values
    return dict(entries)
