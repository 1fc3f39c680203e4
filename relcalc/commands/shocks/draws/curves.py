"""The reliability of the system at each draw, at times that differ from draw to draw.

The argument `draws` has the number of a draw for each row of `times`, in rising order.
"""

from abc import ABC, abstractmethod
from functools import cache

import numpy as np

from relcalc.commands.shocks.build import build_system
from relcalc.commands.shocks.draws.closed_forms import (
    ClosedForms,
    has_closed_form,
    needs_convolution,
    rows_by_draw,
    tails_by_draw,
)
from relcalc.commands.shocks.draws.drawn_values import (
    DrawnValues,
    NeedsSingleDraws,
)
from relcalc.commands.shocks.survival.curve import Survival
from relcalc.commands.shocks.system import ShockSystem, Unit
from relcalc.core.memory import batches
from relcalc.core.settings import Settings
from relcalc.numerics.arrays import Array, Chances, floats
from relcalc.numerics.distributions.law import Law
from relcalc.schema.groups import groups_of


class Curves(ABC):
    # For each draw, the number of median lives for which the system is followed.
    reaches: Array
    # The times at which a curve is known not to be smooth, as [kinks, draws]. Some may be zero.
    kinks: Array

    @abstractmethod
    def at(self, draws: Array, times: Array, floor: float) -> Chances:
        """Return R and F in the shape of `times`. A chance under `floor` may lose its digits."""


def curves_of(values: DrawnValues, survival: Survival, settings: Settings) -> Curves:
    """Return the curves of the draws, given the `survival` at the parameters' means."""
    system = survival.system
    if all(unit.lifetime or unit == Unit() for unit in system.members):
        return _LifetimeCurves(values, system, settings)

    # Where the curve itself is most of the work, single draws can share it among processes.
    lifetimes = [component.lifetime for component in values.model.components.values()]
    has_standby = any(lifetime and lifetime.units for lifetime in lifetimes)
    if survival.sampled or system.environment_matters or system.shares_sizes or has_standby:
        raise NeedsSingleDraws
    if not values.model.maintenance and any(map(needs_convolution, system.units)):
        raise NeedsSingleDraws
    return _ShockCurves(values, settings)


class _LifetimeCurves(Curves):
    """Components with plain lifetimes are independent, so one structure serves all the draws."""

    def __init__(self, values: DrawnValues, system: ShockSystem, settings: Settings) -> None:
        self._evaluator = system.evaluator
        self._event_count = len(system.members)
        # Like components share an entry of each mapping: their events, and their law or laws.
        self._drawn_laws: dict[tuple[int, ...], list[Law]] = {}
        self._fixed_laws: dict[Law, list[int]] = {}

        model = values.model
        for name, members in groups_of(model.components).items():
            if values.varies("components", name):
                events = tuple(model.logic.events[member] for member in members)
                components = values.sections("components", name)
                self._drawn_laws[events] = [part.law(settings.inner_rtol) for part in components]
        drawn_events = set().union(*self._drawn_laws)
        for event, unit in enumerate(system.members):
            if unit.lifetime and event not in drawn_events:
                self._fixed_laws.setdefault(unit.lifetime, []).append(event)

        self.reaches = np.full(values.count, np.inf)
        kinks = [np.full(values.count, kink) for law in self._fixed_laws for kink in law.kinks]
        for laws in self._drawn_laws.values():
            kinks.extend(floats([law.kinks for law in laws]).T)
        self.kinks = np.reshape(kinks, (len(kinks), values.count))

    def at(self, draws: Array, times: Array, floor: float) -> Chances:
        chances = np.empty((2, *times.shape))
        for rows in batches(draws.size, 2 * self._event_count * times.shape[1]):
            by_event = self._of_events(draws[rows], times[rows])
            works, fails = by_event.reshape(2, self._event_count, -1)
            of_system = self._evaluator.probabilities(works, fails)
            chances[:, rows] = np.reshape(of_system, (2, *times[rows].shape))
        return Chances(*chances)

    def _of_events(self, draws: Array, times: Array) -> Array:
        """Return [works or fails, events, *times.shape]. An event with no law never fails."""
        works = np.ones((self._event_count, *times.shape))
        fails = np.zeros(works.shape)
        for law, fixed_events in self._fixed_laws.items():
            works[fixed_events], fails[fixed_events] = law.tails(times)

        for events, laws in self._drawn_laws.items():
            works[list(events)], fails[list(events)] = tails_by_draw(laws, draws, times)
        return np.stack([works, fails])


class _ShockCurves(Curves):
    """Under wear and shocks, each draw has a system of its own."""

    def __init__(self, values: DrawnValues, settings: Settings) -> None:
        systems = [build_system(model, settings.inner_rtol) for model in values.sections()]
        self._survival = cache(lambda draw: Survival(systems[draw], settings))
        self._closed_forms = ClosedForms(systems) if all(map(has_closed_form, systems)) else None
        self.reaches = floats([system.reach for system in systems])
        kinks = self._closed_forms.corners() if self._closed_forms else []
        self.kinks = np.reshape(kinks, (len(kinks), values.count))

    def at(self, draws: Array, times: Array, floor: float) -> Chances:
        point_draws = np.repeat(draws, times.shape[1])
        point_times = times.ravel()
        works, fails = np.full((2, times.size), np.nan)
        if self._closed_forms:
            works, fails = self._closed_forms.at(point_draws, point_times, floor)

        unsolved = np.flatnonzero(np.isnan(works))
        for draw, rows in rows_by_draw(point_draws[unsolved]):
            points = unsolved[rows]
            survival = self._survival(draw)
            works[points], fails[points], _ = survival.curve(point_times[points], floor)
            if survival.sampled:
                raise NeedsSingleDraws
        return Chances(works.reshape(times.shape), fails.reshape(times.shape))
