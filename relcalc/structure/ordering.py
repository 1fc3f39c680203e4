"""Variable orders for a module's decision diagram. None wins everywhere, so several are tried."""

from collections import Counter
from collections.abc import Callable
from functools import cached_property

from relcalc.structure.circuit import Circuit
from relcalc.structure.modules import Module

_MOST_WEIGHING = 300_000
_LONG_CHAIN = 40


class Orders:
    def __init__(self, circuit: Circuit, module: Module) -> None:
        self.module = module
        self.children = {
            gate: [literal >> 1 for literal in circuit.nodes[gate].inputs if literal >> 1] for gate in module.gates
        }
        # A table is small only in its own order.
        self.tables = {gate for gate in module.gates if circuit.nodes[gate].table}
        self.uses = Counter(child for children in self.children.values() for child in children)
        self.height = dict.fromkeys(module.leaves, 0)
        for gate, children in self.children.items():
            self.height[gate] = 1 + max((self.height[child] for child in children), default=0)

    def names(self) -> list[str]:
        """The orders worth trying, the safest first."""
        names = ["deep_first", "heaviest_first", "shared_first", "wide_first"]
        if len(self.module.leaves) * len(self.children) > _MOST_WEIGHING:
            names.remove("heaviest_first")
        return [*names, "shallow_first"] if self.height[self.module.gates[-1]] > _LONG_CHAIN else names

    def _depth_first(self, key: Callable[[int], tuple[int, ...]]) -> list[int]:
        seen: dict[int, None] = {}
        pending = [self.module.gates[-1]]
        while pending:
            if (node := pending.pop()) not in seen:
                seen[node] = None
                children = self.children.get(node, [])
                pending += reversed(children if node in self.tables else sorted(children, key=key))
        return [node for node in seen if node not in self.children]

    @cached_property
    def deep_first(self) -> list[int]:
        return self._depth_first(lambda node: (-self.height[node],))

    @cached_property
    def shallow_first(self) -> list[int]:
        return self._depth_first(lambda node: (self.height[node],))

    @cached_property
    def shared_first(self) -> list[int]:
        return self._depth_first(lambda node: (-self.uses[node],))

    @cached_property
    def wide_first(self) -> list[int]:
        return self._depth_first(
            lambda node: (0, -len(self.children[node])) if node in self.children else (1, -self.uses[node])
        )

    @cached_property
    def heaviest_first(self) -> list[int]:
        """Minato's rule: share a weight down from the top, take the heaviest leaf out, and repeat."""
        children = {gate: list(each) for gate, each in reversed(self.children.items())}
        parents: dict[int, list[int]] = {}
        for gate, each in children.items():
            for child in each:
                parents.setdefault(child, []).append(gate)
        left, order = list(self.module.leaves), []
        while left:
            weights = dict.fromkeys(self.height, 0.0) | {self.module.gates[-1]: 1.0}
            for gate, each in children.items():
                share = weights[gate] / len(each)
                for child in each:
                    weights[child] += share
            order.append(max(left, key=weights.__getitem__))
            left.remove(order[-1])
            gone = [order[-1]]
            for node in gone:
                for parent in parents.get(node, ()):
                    children[parent].remove(node)
                    if not children[parent]:
                        del children[parent]
                        gone.append(parent)
        return order
