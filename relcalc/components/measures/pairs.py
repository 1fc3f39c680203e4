"""Pairs of components: how each changes what the other is worth."""

from collections.abc import Callable

import numpy as np

from relcalc.components.measures.importance import ranked
from relcalc.components.system import System
from relcalc.core.analysis import Columns, Request, Table
from relcalc.core.estimate import Estimate
from relcalc.core.memory import batches
from relcalc.core.progress import progress
from relcalc.numerics.arrays import EPSILON, Array


def pairs_table(
    system: System, slopes: Callable[[Array, Array], Array], width: float, wanted: int, two_state: Array | None = None
) -> Table:
    """`slopes` gives every event's Birnbaum measure at probabilities [events, columns]."""

    def compute(_: Request) -> Columns:
        listed, works = system.listed, system.chances[0, :, 0]
        listed = listed if two_state is None else listed[two_state[listed]]
        own = slopes(*system.chances)[:, 0]
        best = np.zeros((5, 0))
        for part in batches(listed.size, 2 * width):
            progress("Weighing pairs", part.start, listed.size)
            first, count = listed[part], part.stop - part.start
            chances = np.repeat(system.chances, 2 * count, axis=2)
            chances[:, np.tile(first, 2), np.arange(2 * count)] = np.repeat(np.eye(2), count, axis=1)
            working, failed = np.split(slopes(*chances), 2, axis=1)
            columns, rows = np.nonzero(first[:, None] < listed)
            one, other = first[columns], listed[rows]
            with_one, without = working[other, columns], failed[other, columns]
            # Losing both is losing the first, then the second.
            direct = works[one] * own[one] + works[other] * without
            best = np.hstack([best, [one, other, with_one - without, direct, np.abs(with_one) + np.abs(without)]])
            best = best[:, np.sort(np.argsort(-np.abs(best[2]), kind="stable")[:wanted])]
        one, other, joint, direct, size = best[:, ranked(np.abs(best[2]))]
        return {
            "first": [system.events[int(index)].name for index in one],
            "second": [system.events[int(index)].name for index in other],
            "joint": Estimate(joint, 64 * EPSILON * size, "difference of Birnbaum measures", exact=True),
            "direct": Estimate(direct, 64 * EPSILON * np.abs(direct), "Birnbaum measures", exact=True),
        }

    return Table(("first", "second"), ("joint", "direct"), compute)
