"""A module's gates as a decision diagram, under whichever variable order fits first."""

from collections import Counter
from functools import partial
from typing import Any

import numpy as np

from relcalc.runtime import out_of_memory, progress
from relcalc.structure.circuit import Circuit, Node
from relcalc.structure.diagram import Diagram
from relcalc.structure.modules import Module
from relcalc.structure.ordering import Orders
from relcalc.structure.workshop import Workshop, most_nodes, within_budget

# Each round is a budget of nodes, how many orders get it, and whether those that have come furthest go first.
# Coming far on a small budget is a good sign on small trees and a poor one on large trees.
_ROUNDS = ((16_000, 5, False), (130_000, 2, True), (800_000, 1, True), (7_000_000, 4, False), (2**30, 2, True))


def _gate(workshop: Workshop, node: Node, inputs: list[Any]) -> Any:
    """`inputs` come lowest in the order first, so that each step adds to the top of a diagram."""
    if node.table:
        return workshop.rebuilt(node.table, inputs)
    if node.kind == "vote":
        # at_least[j] is true when j or more of the inputs so far are.
        at_least = [workshop.manager.true()] + [workshop.manager.false()] * node.number
        for done, each in enumerate(inputs, 1):
            for count in range(min(done, node.number), max(0, node.number - len(inputs) + done - 1), -1):
                at_least[count] = each.ite(at_least[count - 1], at_least[count])
            workshop.check()
        return at_least[-1]
    result = inputs[0]
    for each in inputs[1:]:
        result = result & each if node.kind == "and" else result ^ each
        workshop.check()
    return result


class _Compilation:
    def __init__(self, circuit: Circuit, module: Module, rest: list[int]) -> None:
        self.circuit, self.module, self.rest = circuit, module, rest
        self.orders = Orders(circuit, module)
        self.gates_done: Counter[str] = Counter()

    def attempt(self, name: str, budget: int) -> Diagram:
        order: list[int] = getattr(self.orders, name)
        workshop = Workshop(len(order), budget)
        top = {leaf: level for level, leaf in enumerate(order)}
        # A variable says that its leaf is not as it is at rest.
        functions = {
            leaf: (workshop.manager.not_var if self.rest[leaf] else workshop.manager.var)(top[leaf]) for leaf in order
        }
        functions[0], top[0] = workshop.manager.false(), len(order)
        for done, gate in enumerate(self.module.gates):
            self.gates_done[name] = done
            progress("Building a decision diagram", done, len(self.module.gates))
            node = self.circuit.nodes[gate]
            literals = node.inputs if node.table else sorted(node.inputs, key=lambda literal: -top[literal >> 1])
            top[gate] = min(top[literal >> 1] for literal in literals)
            functions[gate] = _gate(
                workshop, node, [~functions[each >> 1] if each & 1 else functions[each >> 1] for each in literals]
            )
        root = self.module.gates[-1]
        place = {leaf: index for index, leaf in enumerate(self.module.leaves)}
        return workshop.exported(
            [~functions[root] if self.rest[root] else functions[root]], np.array([place[leaf] for leaf in order])
        )


def compiled(circuit: Circuit, module: Module, rest: list[int]) -> Diagram:
    """The diagram of "the module is not as it is at rest", whose inputs are the module's leaves."""
    job = _Compilation(circuit, module, rest)
    nodes = (circuit.nodes[gate] for gate in module.gates)
    least = 8 * sum(
        node.table.size if node.table else len(node.inputs) * max(min(node.number, len(node.inputs) - node.number), 1)
        for node in nodes
    )
    tried: dict[str, int] = {}
    for size, count, furthest_first in _ROUNDS:
        budget = min(max(size, least), most_nodes())
        names = job.orders.names()
        for name in (sorted(names, key=lambda name: -job.gates_done[name]) if furthest_first else names)[:count]:
            if budget > tried.get(name, 0):
                tried[name] = budget
                if diagram := within_budget(
                    partial(job.attempt, name, budget), budget > 200_000 or len(module.leaves) > 1000
                ):
                    return diagram
    what = f"The decision diagram of a part with {len(module.leaves):,} interdependent inputs"
    raise out_of_memory(what, "solve the parts of the structure apart and combine their results")
