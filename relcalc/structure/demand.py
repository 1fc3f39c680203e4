"""A structure of performance levels turned into a two-state one: is the demand met?"""

from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from relcalc.errors import LimitError
from relcalc.numerics.arrays import Array, floats
from relcalc.structure.graph import Gate, Graph
from relcalc.structure.levels import MOST_LEVELS, rounded


def demand_graph(
    graph: Graph, levels: Sequence[Array], demand: float, below: Callable[[Graph, int, int], int]
) -> Graph:
    """The two-state structure "the level is under `demand`".

    `below(graph, component, state)` adds the gate for a component being under one of its states other than the lowest.
    """
    new, made = Graph(), dict[tuple[int, float], int]()
    possible: dict[int, Array] = {}
    # For a sum, the levels that its inputs from each on can add up to.
    tails: dict[int, list[Array]] = {}
    for index in graph.reachable():
        gate = graph.gates[index]
        inputs = [possible[child] for child in gate.inputs]
        if gate.kind == "sum":
            tails[index] = [np.zeros(1)]
            for each in reversed(inputs):
                tails[index].insert(0, np.unique(rounded(each[:, None] + tails[index][0])))
                if sum(map(len, tails[index])) > 10 * MOST_LEVELS or len(tails[index][0]) > MOST_LEVELS:
                    raise LimitError("a sum has too many different levels; round the levels to a coarser step")
        possible[index] = (
            levels[gate.number]
            if gate.kind == "event"
            else tails[index][0]
            if index in tails
            else reduce(np.union1d, inputs, np.array([0.0]))
        )

    def short_sum(index: int, wanted: float) -> int:
        inputs, sums = graph.gates[index].inputs, tails[index]
        layers, needs = [], np.array([wanted])
        for child, rest in zip(inputs, sums[1:], strict=True):
            # What is still needed, raised to the next total that the rest can give.
            places = np.searchsorted(rest, needs[:, None] - possible[child] - 1e-12 * wanted)
            kept = np.unique(places[(places > 0) & (places < rest.size)])
            layers.append((child, places, kept, rest.size))
            needs = rest[kept]
        gates: list[int] = []
        for child, places, kept, size in reversed(layers):
            after = {0: new.any_of([]), size: new.all_of([]), **dict(zip(kept.tolist(), gates, strict=True))}
            under = [short(child, float(level)) for level in possible[child][1:]]
            gates = [
                new.any_of(
                    [
                        after[row[-1]],
                        *(
                            new.all_of([low, after[place]])
                            for low, place, following in zip(under, row, row[1:], strict=False)
                            if place != following
                        ),
                    ]
                )
                for row in places.tolist()
            ]
        return gates[0]

    def short(index: int, wanted: float) -> int:
        gate = graph.gates[index]
        if (index, wanted) not in made:
            state = int(np.searchsorted(possible[index], wanted))
            if gate.kind == "sum":
                made[index, wanted] = short_sum(index, wanted)
            elif gate.kind != "event":
                made[index, wanted] = new.add(
                    Gate(gate.kind, tuple(short(child, wanted) for child in gate.inputs), gate.number, gate.network)
                )
            elif 0 < state < len(possible[index]):
                made[index, wanted] = below(new, gate.number, state)
            else:
                made[index, wanted] = new.all_of([]) if state else new.any_of([])
        return made[index, wanted]

    new.top = short(graph.top, float(rounded(floats(demand))))
    return new
