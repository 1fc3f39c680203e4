"""A global search over a grid of alarm levels, on one set of simulated histories.

The simulation records when each component passes each level of the grid, so any choice of levels
can then be priced without simulating again. The search first moves all groups' levels together.
Then it moves one group at a time, until none gains: a coordinate descent.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from relcalc.commands.shocks.maintenance.condition_based.alarm_groups import AlarmGroups
from relcalc.commands.shocks.maintenance.condition_based.simulated_cost import (
    simulated_costs,
    simulated_trial,
)
from relcalc.commands.shocks.maintenance.inspection import Histories
from relcalc.commands.shocks.maintenance.model import ConditionBased
from relcalc.commands.shocks.maintenance.optimum_error import Trial
from relcalc.commands.shocks.maintenance.teeth import Scan
from relcalc.commands.shocks.simulation.first_passage import COARSE, first_passage_times
from relcalc.commands.shocks.simulation.histories import (
    ComponentHistories,
    event_groups,
    shock_batches,
)
from relcalc.core.estimate import SAMPLING_AIM
from relcalc.core.progress import progress
from relcalc.numerics.arrays import Array, floats
from relcalc.structure.logic.structure_function import system_level

# The descent starts no new round once it has priced so many choices.
_MOST_CANDIDATES = 2000

# For each group, the position of its level in the grid.
Positions = tuple[int, ...]


class Candidate(NamedTuple):
    """Alarm levels, with the interval that suits them best, and their cost at every interval."""

    levels: Array
    interval: float
    trial: Trial
    costs: Array


class LevelCrossings:
    """Simulated systems, with the time at which each component reaches each level or fails.

    `grid` is [groups, levels], and rises along each row.
    """

    def __init__(
        self,
        groups: AlarmGroups,
        grid: Array,
        system_count: int,
        horizon: float,
        generator: Generator,
    ) -> None:
        self.grid = grid
        self._groups = groups
        self._horizon = horizon
        # These are [levels and then the wear limit, events, systems]. To save memory they are in
        # single precision, as shares of the horizon.
        self._times = self._simulate(system_count, generator)
        self._failure_times = self._times[-1]
        self._lives = self._system_times(self._failure_times)

    def histories(self, positions: Positions) -> Histories:
        """Return when each system alarms at these levels, and when it fails."""
        alarm_times = self._failure_times.copy()
        for events, position in zip(self._groups.events, positions, strict=True):
            alarm_times[events] = self._times[position, events]
        return Histories(self._system_times(alarm_times), self._lives)

    def _system_times(self, component_times: Array) -> Array:
        shares = system_level(self._groups.system.graph, component_times)
        return np.asarray(self._horizon * np.minimum(shares, 1))

    def _simulate(self, system_count: int, generator: Generator) -> Array:
        system = self._groups.system
        event_count = len(system.members)
        level_count = self.grid.shape[1]
        group_of_event: list[int | None] = [None] * event_count
        for group, events in enumerate(self._groups.events):
            for event in events:
                group_of_event[event] = group

        values_each = level_count * event_count
        times_by_batch = []
        for shocks in shock_batches(system, system_count, self._horizon, values_each, generator):
            times = np.zeros((level_count + 1, event_count, shocks.systems), dtype=np.float32)
            for unit, events in event_groups(system, group_of_event):
                progress("Simulating wear")
                members = ComponentHistories(unit, len(events), shocks)
                crossed = self._crossing_times(members, group_of_event[events[0]])
                times[:, events] = crossed.reshape(-1, len(events), shocks.systems) / self._horizon
            times_by_batch.append(np.minimum(times, 1))
        return np.concatenate(times_by_batch, axis=2)

    def _crossing_times(self, members: ComponentHistories, group: int | None) -> Array:
        """Return [levels, paths]. Members with no alarm have one row, for their failure."""
        alarm_levels = [] if group is None else list(self.grid[group])
        levels = [*alarm_levels, members.unit.limit]
        start = np.zeros(members.paths.size)
        worn = first_passage_times(members, members.paths, start, levels, COARSE)
        broken = members.hard_failures(members.paths, start)
        return floats(np.minimum(worn, broken))


class GridSearch(NamedTuple):
    """`candidates` are the best levels, and then those that sampling cannot tell from them.

    `profile` has the least cost at each interval, and `profile_levels` the levels that give it.
    """

    candidates: list[Candidate]
    profile: Scan
    profile_levels: list[Array]


def search_levels(terms: ConditionBased, crossings: LevelCrossings, intervals: Array) -> GridSearch:
    """Search the grid for the best levels.

    Each choice of levels is priced at whichever of `intervals` suits it best.
    """
    group_count, level_count = crossings.grid.shape
    candidates: dict[Positions, Candidate] = {}

    def cost_of(positions: Positions) -> float:
        if positions not in candidates:
            progress("Trying alarm levels")
            candidates[positions] = _candidate(terms, crossings, positions, intervals)
        return candidates[positions].trial.cost

    all_alike = [(position,) * group_count for position in range(level_count)]
    best = min(all_alike, key=cost_of)
    previous_best = None
    while best != previous_best and len(candidates) < _MOST_CANDIDATES:
        previous_best = best
        for group in range(group_count):
            moves = [_with_position(best, group, position) for position in range(level_count)]
            best = min([best, *moves], key=cost_of)

    winner = candidates.pop(best)
    highest_cost = winner.trial.cost * (1 + SAMPLING_AIM)
    rivals = [rival for rival in candidates.values() if rival.trial.cost <= highest_cost]

    priced = [winner, *candidates.values()]
    costs = floats([candidate.costs for candidate in priced])
    profile_levels = [priced[cheapest].levels for cheapest in costs.argmin(axis=0)]
    return GridSearch([winner, *rivals], Scan(intervals, costs.min(axis=0)), profile_levels)


def _with_position(positions: Positions, group: int, position: int) -> Positions:
    changed = list(positions)
    changed[group] = position
    return tuple(changed)


def _candidate(
    terms: ConditionBased, crossings: LevelCrossings, positions: Positions, intervals: Array
) -> Candidate:
    histories = crossings.histories(positions)
    costs = simulated_costs(terms, intervals, histories)
    interval = float(intervals[costs.argmin()])
    levels = crossings.grid[np.arange(len(positions)), positions]
    return Candidate(levels, interval, simulated_trial(terms, interval, histories), costs)
