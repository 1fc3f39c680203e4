"""What is uncertain in a model that was read from Open-PSA, whose nodes hold only the means."""

from dataclasses import dataclass, field

from relcalc.numerics.expression import Expression
from relcalc.reading.nodes import Node


@dataclass(frozen=True)
class Deviates:
    """`names` says what holds each deviate. `events` has each uncertain probability, with the node made from it."""

    names: dict[Expression, str] = field(default_factory=dict)
    events: dict[str, tuple[Expression, Node]] = field(default_factory=dict)

    def left_in(self, root: Node) -> dict[str, Expression]:
        """Those that no option has replaced."""
        components = root.get("components")
        entries = components.value if self.events and components else {}
        return {name: each for name, (each, node) in self.events.items() if entries.get(name, (None, None))[1] is node}
