"""Open-PSA's gates and events as the nodes of a model, each keeping the line that it came from."""

import re
from collections.abc import Sequence
from itertools import takewhile
from typing import Any

from relcalc.core.errors import InputError, suggestion
from relcalc.numerics.expression import Expression
from relcalc.reading.nodes import Node
from relcalc.reading.openpsa.common_cause import group_events
from relcalc.reading.openpsa.definitions import Definition, Definitions, in_order
from relcalc.reading.openpsa.elements import Element
from relcalc.reading.openpsa.expressions import TIME, Expressions
from relcalc.reading.text import Source
from relcalc.schema.common import MOST_COMPONENTS, MOST_VALUES

DEFAULT_MISSION_TIME = "8760"
_REFERENCES = ("event", "gate", "basic-event", "house-event")
_ARITIES = {"not": 1, "imply": 2, "iff": 2}


def _placed(value: Any, place: Node) -> Node:
    """Plain values, with nodes among them, as nodes at one place."""
    if isinstance(value, dict):
        return place.beside({key: (place.beside(key), _placed(item, place)) for key, item in value.items()})
    if isinstance(value, list):
        return place.beside([_placed(item, place) for item in value])
    return value if isinstance(value, Node) else place.beside(value)


def _component(probability: Expression, element: Element) -> dict[str, Any]:
    """Where it can be, a law becomes a lifetime, which has a mean life and the lifetime measures."""
    if not probability.timed:
        if not 0 <= probability.value <= 1:
            raise element.refusal(f"a probability lies between 0 and 1, but this is {probability.value:g}")
        literal = element.children[0] if len(element.children) == 1 and element.children[0].tag == "float" else None
        return {"unreliability": literal.attribute("value") if literal else repr(probability.value)}
    *constants, time = probability.arguments or (probability,)
    values = [each.value for each in constants]
    if time is TIME and not any(each.timed for each in constants):
        if probability.operation == "exponential":
            return (
                {"lifetime": {"dist": "exponential", "rate": repr(values[0])}} if values[0] else {"unreliability": "0"}
            )
        if probability.operation == "Weibull" and not values[2]:
            return {"lifetime": {"dist": "weibull", "scale": repr(values[0]), "shape": repr(values[1])}}
    return {"_formula": probability}


def _threshold(element: Element, name: str, most: int) -> int:
    text = element.attribute(name)
    if not re.fullmatch(r"\+?[0-9]{1,9}", text) or int(text) > most:
        raise element.refusal(f"{name} must be a whole number from 0 to {most}, but is '{text}'")
    return int(text)


def _at_least(count: int, inputs: list[Node]) -> dict[str, Any]:
    if not 0 < count <= len(inputs):
        return {"constant": str(not count)}
    return {"at_least": {"k": str(count), "of": inputs}}


class _Translation:
    def __init__(self, sources: Sequence[Source]) -> None:
        self.definitions = Definitions(sources)
        self.expressions = Expressions(self.definitions)
        self.components: dict[str, Node] = {}
        self.gates: dict[str, Node] = {}
        self.uses: dict[Definition, list[Definition]] = {}
        # The events that fail each member of a common-cause group.
        self.causes: dict[str, list[str]] = {}
        self._size = 0
        for group, members in takewhile(
            lambda _: self._size <= MOST_VALUES and len(self.components) < MOST_COMPONENTS, self.definitions.groups
        ):
            with self.definitions.noting():
                self._add_group(group, [member.name for member in members])
        for event in self.definitions.events.defined.values():
            with self.definitions.noting():
                self._add_event(event)
        self.definitions.stop_if_wrong()

    def _add_group(self, group: Definition, members: list[str]) -> None:
        self.causes |= {member: [] for member in members}
        for name, failed, probability in group_events(group, members, self.expressions):
            self._size += len(failed)
            if self._size > MOST_VALUES or len(self.components) >= MOST_COMPONENTS:
                raise group.element.refusal(
                    "the common-cause groups, written out, are over the limit of 100,000 events or 2 million values"
                )
            self.components[name] = _placed(_component(probability, group.element), group.element.place)
            for member in failed:
                self.causes[member].append(name)

    def _add_event(self, event: Definition) -> None:
        element = event.element
        if event.kind == "gate":
            self.uses[event] = []
            self.gates[event.name] = self._formula(element.only_child("formula"), event)
        elif event.kind == "house-event":
            if element.children and element.only_child("constant").tag != "constant":
                raise element.children[0].unsupported()
            state = bool(element.children) and element.children[0].truth()
            self.gates[event.name] = _placed({"constant": str(state)}, element.place)
        elif element.children and event.name not in self.causes:
            label = {"description": " ".join(element.label.split())} if element.label.strip() else {}
            data = _component(self.expressions.inside(element, event.scope), element)
            self.components[event.name] = _placed(data | label, element.place)

    def _reference(self, element: Element, gate: Definition) -> Any:
        event = self.definitions.events.find(element, gate.scope)
        self.uses[gate].append(event)
        if event.kind == "basic-event" and event.name not in self.causes and not event.element.children:
            raise event.element.refusal(
                f"'{event.name}' has no probability; give it one, such as <float value=\"0.01\"/>"
            )
        return f"{event.name} causes" if event.name in self.causes else event.name

    def _formula(self, element: Element, gate: Definition) -> Node:
        tag = element.tag
        if tag in _REFERENCES:
            return _placed(self._reference(element, gate), element.place)
        if tag == "constant":
            return _placed({"constant": str(element.truth())}, element.place)
        if tag not in ("and", "or", "xor", "nand", "nor", "atleast", "cardinality", *_ARITIES):
            raise element.unsupported()
        inputs = [self._formula(child, gate) for child in element.children]
        if not inputs or len(inputs) != _ARITIES.get(tag, len(inputs)):
            raise element.refusal(f"{tag} takes {_ARITIES.get(tag, 'one or more')} inputs, but has {len(inputs)}")
        formula: dict[str, Any] = {tag: inputs[0] if tag == "not" else inputs}
        if tag in ("nand", "nor", "iff"):
            formula = {"not": {"xor" if tag == "iff" else tag[1:]: inputs}}
        elif tag == "imply":
            formula = {"or": [{"not": inputs[0]}, inputs[1]]}
        elif tag in ("atleast", "cardinality"):
            least = _threshold(element, "min", len(inputs))
            formula = _at_least(least, inputs)
            if tag == "cardinality":
                if (most := _threshold(element, "max", 10**9)) < least:
                    raise element.refusal(f"max is {most}, which is below min")
                # Named, since the inputs appear twice and nesting would double them at each level.
                names = [f"{gate.name} input {len(self.gates) + index}" for index in range(len(inputs))]
                self.gates |= zip(names, inputs, strict=True)
                inputs = [element.place.beside(name) for name in names]
                formula = {"and": [_at_least(least, inputs), {"not": _at_least(most + 1, inputs)}]}
        return _placed(formula, element.place)

    def top(self, wanted: str | None) -> Definition:
        events, root = self.definitions.events, self.definitions.roots[0]
        if wanted is not None:
            found = events.defined.get(wanted) or events.by_path.get(wanted)
            if found not in self.uses or found is None:
                raise InputError(
                    f"--top: no gate is named '{wanted}'; {suggestion(wanted, (gate.name for gate in self.uses))}"
                )
            return found
        used = {event for events_used in self.uses.values() for event in events_used}
        tops = [gate for gate in self.uses if gate not in used]
        if not tops:
            raise root.refusal("no gate is defined")
        if len(tops) > 1:
            names = ", ".join(gate.name for gate in tops)
            raise tops[1].element.refusal(f"there are {len(tops)} top gates: {names}; choose one with --top")
        return tops[0]


def translate(sources: Sequence[Source], top: str | None) -> tuple[Node, list[str]]:
    """The model, and warnings. Only the events under the top gate become components."""
    translation = _Translation(sources)
    order = in_order(translation.uses)
    top_gate = translation.top(top)
    under = {top_gate}
    for event in reversed(order):
        under.update(translation.uses.get(event, ()) if event in under else ())
    needed = {name for event in under for name in translation.causes.get(event.name, [event.name])}
    unneeded = {gate.name for gate in translation.uses if gate not in under}
    gates = {name: gate for name, gate in translation.gates.items() if name.partition(" input ")[0] not in unneeded}
    causes = ((event, translation.causes.get(event.name)) for event in order if event in under)
    gates |= {f"{event.name} causes": _placed({"or": own}, event.element.place) for event, own in causes if own}
    components = {name: data for name, data in translation.components.items() if name in needed}
    root = translation.definitions.roots[0]
    model = {
        "kind": "importance",
        "name": top_gate.name,
        "time_unit": "hours",
        "mission_time": DEFAULT_MISSION_TIME,
        "components": root.place.beside({name: (data.beside(name), data) for name, data in components.items()}),
        "structure": {"fault_tree": {"top": top_gate.name, "gates": gates}},
    }
    units = ", ".join(sorted(translation.expressions.foreign_units))
    warnings = [f"Units ({units}) are labels only: no value is converted to hours."] if units else []
    warnings += translation.definitions.warnings
    if top is None and (unused := [name for name in translation.components if name not in needed]):
        warnings.append(f"The top gate does not depend on {len(unused):,} of the basic events, such as {unused[0]}.")
    return _placed(model, root.place), warnings
