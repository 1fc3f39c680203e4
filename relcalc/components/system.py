"""A model as independent events under one graph."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from relcalc.components.behaviours import Ageing, Behaviour, Fixed, Formula, Repairable, behaviour_of
from relcalc.components.model import SystemModel
from relcalc.numerics.arrays import Array, Pair, floats, from_hazard
from relcalc.numerics.distributions.families import Weibull
from relcalc.numerics.distributions.law import TABLE_FLOOR, Law
from relcalc.numerics.distributions.stacks import LawStack
from relcalc.schema.common import by_member
from relcalc.schema.logic import SystemLogic
from relcalc.schema.parts import Part
from relcalc.structure.logic.graph import Graph

WHOLE = (1.0, 0.0)


@dataclass(slots=True, eq=False)
class Event:
    """A component, a link that can fail, or a common cause.

    `share` is its part of the failures of `part`, and the rest.
    """

    name: str
    part: Part
    behaviour: Behaviour
    share: tuple[float, float] = WHOLE
    listed: bool = True

    @property
    def perfect(self) -> bool:
        return isinstance(self.behaviour, Fixed) and not self.behaviour.fails and self.part.has_life


@dataclass
class System:
    events: list[Event]
    graph: Graph
    mission_time: float | None
    rtol: float
    # For each member of a common-cause group, the event that they share.
    causes: dict[int, int] = field(default_factory=dict)

    @classmethod
    def of(cls, model: SystemModel, logic: SystemLogic, rtol: float) -> "System":
        groups = logic.groups
        parts: dict[str, Part] = {**logic.links, **by_member(model.components, groups)}
        shares = {
            member: cause.beta.pair[::-1] for name, cause in model.common_cause.items() for member in groups[name]
        }
        entries = [(name, parts[name], shares.get(name, WHOLE)) for name in logic.events]
        causes: dict[int, int] = {}
        for name, cause in model.common_cause.items():
            causes |= {logic.events[member]: len(entries) for member in groups[name]}
            entries.append((f"{name}:common", model.components[name], cause.beta.pair))
        # Like components share one behaviour, so that it is evaluated once.
        made: dict[tuple[int, tuple[float, float]], Behaviour] = {}
        events = []
        for name, part, share in entries:
            if (behaviour := made.get(key := (id(part), share))) is None:
                behaviour = made[key] = behaviour_of(name, part, share, rtol)
            events.append(Event(name, part, behaviour, share, part.can_fail))
        system = cls(events, logic.graph, model.mission_time, rtol, causes)
        system.graph = system.with_common_causes(logic.graph)
        return system

    def with_common_causes(self, graph: Graph) -> Graph:
        """The graph with junctions taken out and common causes put in."""

        def substitute(copy: Graph, event: int) -> int:
            if event in self.causes:
                return copy.any_of([copy.event(event), copy.event(self.causes[event])])
            return copy.event(event) if self.events[event].listed else copy.any_of([])

        return graph.rewritten(substitute) if self.causes or not all(event.listed for event in self.events) else graph

    def causes_of(self, index: int) -> list[int]:
        return [self.causes[index]] if index in self.causes else []

    def changed(self, index: int, part: Part) -> Event:
        event = self.events[index]
        return Event(event.name, part, behaviour_of(event.name, part, event.share, self.rtol), event.share)

    @cached_property
    def listed(self) -> Array:
        return np.flatnonzero([event.listed for event in self.events])

    @cached_property
    def _distinct(self) -> tuple[list[Behaviour], Array]:
        places: dict[Behaviour, int] = {}
        index = np.array([places.setdefault(event.behaviour, len(places)) for event in self.events], dtype=int)
        return list(places), index

    @property
    def behaviours(self) -> list[Behaviour]:
        """Each distinct one once."""
        return self._distinct[0]

    def _spread(self, rows: list[float], columns: int) -> Array:
        """From a row for each distinct behaviour to a row for each event."""
        return floats(rows).reshape(-1, columns)[self._distinct[1]]

    @cached_property
    def timed(self) -> bool:
        return not all(isinstance(behaviour, Fixed) for behaviour in self.behaviours)

    @cached_property
    def long_run(self) -> bool:
        """Whether repair is judged in the long run, as it is unless something else changes with time."""
        return all(isinstance(behaviour, Fixed | Repairable) for behaviour in self.behaviours)

    @cached_property
    def restored(self) -> bool:
        return any(behaviour.restored for behaviour in self.behaviours)

    @cached_property
    def words(self) -> tuple[str, str]:
        """What the two probabilities are called. Open-PSA speaks of unreliability whatever its laws."""
        available = any(each.restored and not isinstance(each, Formula) for each in self.behaviours)
        return ("availability", "unavailability") if available else ("reliability", "unreliability")

    @cached_property
    def plain_lifetimes(self) -> bool:
        """Whether all that can fail does so once, at a time with a density."""
        ageing = [isinstance(event.behaviour, Ageing) for event in self.events if event.listed and not event.perfect]
        return bool(ageing) and all(ageing)

    @cached_property
    def laws(self) -> list[Law]:
        return [behaviour.law for behaviour in self.behaviours if isinstance(behaviour, Ageing)]

    @cached_property
    def constant_rates(self) -> Array | None:
        """Each event's failure rate, if all that age are exponential."""
        rates = [1 / law.scale for law in self.laws if isinstance(law, Weibull) and law.shape == 1]
        return self.by_law(floats(rates)[:, None])[:, 0] if len(rates) == len(self.laws) else None

    @cached_property
    def stack(self) -> LawStack:
        return LawStack(self.laws)

    @cached_property
    def log_edges(self) -> Array:
        return self.stack.log_edges()

    def by_law(self, rows: Array) -> Array:
        """From a row for each of `laws` to a row for each event, with zeros for those that do not age."""
        every = np.zeros((len(self.behaviours), rows.shape[1]))
        every[self._ageing] = rows
        return every[self._distinct[1]]

    @cached_property
    def _ageing(self) -> Array:
        return np.array([isinstance(behaviour, Ageing) for behaviour in self.behaviours], dtype=bool)

    def breakpoints(self, end: float) -> Array:
        return np.unique(
            np.clip(np.concatenate([[0, end], *(each.breakpoints(end) for each in self.behaviours)]), 0, end)
        )

    def judged_time(self, behaviour: Behaviour) -> float:
        return math.inf if self.long_run and isinstance(behaviour, Repairable) else self.mission_time or 0.0

    def judged(self, behaviour: Behaviour) -> Array:
        """(works, fails) as the summary judges it."""
        if isinstance(behaviour, Fixed):
            return np.array([behaviour.works, behaviour.fails])
        return np.ravel(behaviour.at(np.array([self.judged_time(behaviour)])))

    @cached_property
    def chances(self) -> Array:
        """[2, events, 1]: every event as the summary judges it."""
        pairs = np.empty((2, len(self.behaviours), 1))
        pairs[:, self._ageing] = from_hazard(self.stack.cumulative_hazard(floats([self.mission_time or 0.0])))
        for index in np.flatnonzero(~self._ageing):
            pairs[:, index, 0] = self.judged(self.behaviours[index])
        return pairs[:, self._distinct[1]]

    def chances_with(self, changes: Mapping[int, Event]) -> Array:
        chances = self.chances.copy()
        for index, event in changes.items():
            chances[:, index, 0] = self.judged(event.behaviour)
        return chances

    def at(self, times: Array) -> Pair:
        """Every event's two probabilities, [events, times]."""
        pairs = np.empty((2, len(self.behaviours), times.size))
        pairs[:, self._ageing] = from_hazard(self.stack.cumulative_hazard(times))
        for index in np.flatnonzero(~self._ageing):
            pairs[:, index] = self.behaviours[index].at(times)
        return pairs[0, self._distinct[1]], pairs[1, self._distinct[1]]

    @cached_property
    def relative_errors(self) -> Array:
        return self._spread([behaviour.error for behaviour in self.behaviours], 1)

    def errors(self, works: Array, fails: Array) -> Array:
        """The absolute error of each event's probabilities, where they come from a convolution."""
        return floats(self.relative_errors * np.maximum(np.minimum(works, fails), TABLE_FLOOR))
