"""What a set of Open-PSA files defines, and what each name in them refers to."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

from relcalc.core.errors import InputError, Problem, suggestion
from relcalc.reading.openpsa.elements import Element, parse_xml
from relcalc.reading.text import Source

_EVENTS = {"define-gate": "gate", "define-basic-event": "basic-event", "define-house-event": "house-event"}


@dataclass(frozen=True, eq=False)
class Definition:
    """`name` is the plain name of a public definition, and the full path of a private one."""

    name: str
    kind: str
    element: Element
    scope: tuple[str, ...]


@dataclass
class Names:
    """One name space: the events, or the parameters."""

    defined: dict[str, Definition] = field(default_factory=dict)
    by_path: dict[str, Definition] = field(default_factory=dict)

    def define(self, element: Element, kind: str, scope: tuple[str, ...], private: bool) -> Definition:
        path = ".".join((*scope, element.attribute("name")))
        definition = Definition(path if private else element.attribute("name"), kind, element, scope)
        if earlier := self.defined.get(definition.name) or self.by_path.get(path):
            place = earlier.element.place
            raise element.refusal(f"'{definition.name}' is already defined at {place.source.name}:{place.line}")
        self.defined[definition.name] = self.by_path[path] = definition
        return definition

    def find(self, reference: Element, scope: tuple[str, ...]) -> Definition:
        """The nearest container's own name comes first, then a public name or a full path."""
        name = reference.attribute("name")
        kind = reference.attributes.get("type", "event") if reference.tag == "event" else reference.tag
        if reference.children:
            raise reference.children[0].unsupported()
        candidates = [self.by_path.get(".".join((*scope[:depth], name))) for depth in range(len(scope), -1, -1)]
        found = [each for each in (*candidates, self.defined.get(name)) if each]
        for each in found:
            if kind in ("event", each.kind):
                return each
        if found:
            raise reference.refusal(f"'{name}' is a {found[0].kind}, not a {kind}")
        raise reference.refusal(f"no {kind} is named '{name}'; {suggestion(name, self.defined)}")


class Definitions:
    def __init__(self, sources: Sequence[Source]) -> None:
        self.events, self.parameters = Names(), Names()
        self.groups: list[tuple[Definition, list[Definition]]] = []
        self.problems: list[Problem] = []
        self.roots = [parse_xml(source) for source in sources]
        for root in self.roots:
            self._collect(root, (), False)

    @contextmanager
    def noting(self) -> Iterator[None]:
        """Note a refusal and go on, so that one run lists many."""
        try:
            yield
        except InputError as error:
            self.problems += error.problems
            if len(self.problems) >= 100:
                self.stop_if_wrong()

    def stop_if_wrong(self) -> None:
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))

    def _collect(self, container: Element, scope: tuple[str, ...], inherited: bool) -> None:
        for element in container.children:
            with self.noting():
                role = element.attributes.get("role", "private" if inherited else "public")
                if role not in ("private", "public"):
                    raise element.refusal(f"the role must be public or private, but is '{role}'")
                self._define(element, scope, role == "private")

    def _define(self, element: Element, scope: tuple[str, ...], private: bool) -> None:
        if element.tag in _EVENTS:
            self.events.define(element, _EVENTS[element.tag], scope, private)
        elif element.tag == "define-parameter":
            self.parameters.define(element, "parameter", scope, private)
        elif element.tag in ("define-fault-tree", "define-component"):
            self._collect(element, (*scope, element.attribute("name")), private)
        elif element.tag == "model-data":
            self._collect(element, scope, private)
        elif element.tag == "define-CCF-group":
            members = [member for part in element.children if part.tag == "members" for member in part.children]
            defined = [self.events.define(member, "basic-event", scope, private) for member in members]
            self.groups.append((Definition(element.attribute("name"), "group", element, scope), defined))
        else:
            raise element.unsupported()


def in_order(uses: dict[Definition, list[Definition]]) -> list[Definition]:
    """Each definition after those that it uses."""
    try:
        return list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        cycle = error.args[1][::-1]
        raise cycle[0].element.refusal(f"these form a cycle: {' -> '.join(each.name for each in cycle[:20])}") from None
