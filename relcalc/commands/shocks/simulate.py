"""Systems played out shock by shock."""

import numpy as np
from numpy.random import Generator

from relcalc.commands.shocks.simulation.first_passage import FINE, crossings
from relcalc.commands.shocks.simulation.histories import Members, event_groups, shock_batches
from relcalc.commands.shocks.system import Assembly
from relcalc.core.progress import progress
from relcalc.numerics.arrays import Array
from relcalc.structure.logic.structure_function import system_level


def sample_lives(assembly: Assembly, alarms: Array, count: int, horizon: float, generator: Generator) -> Array:
    """[2, systems]: when each would be down if components at their `alarms` counted as failed, and when it fails.

    Neither is later than `horizon`.
    """
    results: list[Array] = []
    for shocks in shock_batches(assembly, count, horizon, 4 * len(assembly.members), generator):
        progress("Simulating", sum(each.shape[1] for each in results), count)
        times = np.zeros((2, len(assembly.members), shocks.systems))
        for unit, events in event_groups(assembly, alarms.tolist()):
            members = Members(unit, len(events), shocks)
            start, levels = np.zeros(members.lanes.size), sorted({min(alarms[events[0]], unit.limit), unit.limit})
            crossed = crossings(members, members.lanes, start, levels, FINE)[[0, -1]]
            times[:, events] = np.minimum(crossed, members.breaks(members.lanes, start)).reshape(2, len(events), -1)
        results.append(np.minimum([system_level(assembly.graph, each) for each in times], horizon))
    return np.hstack(results)
