"""Open-PSA's parameters and arithmetic."""

import math
from collections.abc import Iterator

from relcalc.numerics.expression import OPERATIONS, Expression
from relcalc.reading.openpsa.definitions import Definition, Definitions, in_order
from relcalc.reading.openpsa.elements import Element
from relcalc.schema.base import Invalid
from relcalc.schema.values import decimal

TIME = Expression("time")
_PLAIN_UNITS = {"bool", "int", "float", "hours", "hours-1", "demands"}
_PAIRED = {"switch": "case", "histogram": "bin"}
# For each law, which of its arguments must be above zero. None may be below it.
_ABOVE_ZERO = {
    "exponential": (),
    "GLM": (),
    "Weibull": (0, 1),
    "periodic-test": (1,),
    "gamma-deviate": (0, 1),
    "beta-deviate": (0, 1),
}


def _references(element: Element) -> Iterator[Element]:
    for child in element.children:
        yield from [child] if child.tag == "parameter" else _references(child)


class Expressions:
    def __init__(self, definitions: Definitions) -> None:
        self.names = definitions.parameters
        self.foreign_units: set[str] = set()
        self._values: dict[Definition, Expression] = {}
        uses: dict[Definition, list[Definition]] = {}
        for parameter in self.names.defined.values():
            with definitions.noting():
                uses[parameter] = [self.names.find(each, parameter.scope) for each in _references(parameter.element)]
        for parameter in in_order(uses):
            # A stand-in, should it be refused: what uses it can still be checked.
            self._values[parameter] = Expression("constant", (), 1.0)
            with definitions.noting():
                self._values[parameter] = self.inside(parameter.element, parameter.scope)

    def inside(self, element: Element, scope: tuple[str, ...]) -> Expression:
        """The one expression that an element holds."""
        self._note_unit(element)
        return self._read(element.only_child("expression"), scope)

    def _note_unit(self, element: Element) -> None:
        self.foreign_units |= {element.attributes.get("unit", "float")} - _PLAIN_UNITS

    def _read(self, element: Element, scope: tuple[str, ...]) -> Expression:
        self._note_unit(element)
        tag = element.tag
        if tag == "parameter":
            return self._values.get(self.names.find(element, scope), Expression("constant", (), 1.0))
        if tag in OPERATIONS:
            result = self._operation(element, scope)
        elif tag not in ("system-mission-time", "float", "int", "bool"):
            raise element.unsupported()
        elif element.children:
            raise element.children[0].unsupported()
        elif tag == "system-mission-time":
            return TIME
        else:
            try:
                result = Expression(
                    "constant", (), float(element.truth() if tag == "bool" else decimal(element.attribute("value")))
                )
            except Invalid as error:
                raise element.refusal(str(error)) from None
        if not math.isfinite(result.value):
            raise element.refusal("this does not give a finite number")
        return result

    def _operation(self, element: Element, scope: tuple[str, ...]) -> Expression:
        tag, parts = element.tag, []
        for child in element.children:
            if child.tag == _PAIRED.get(tag) and len(child.children) != 2:
                raise child.refusal(f"expected two expressions inside, but found {len(child.children)}")
            parts += child.children if child.tag == _PAIRED.get(tag) else [child]
        counts = OPERATIONS[tag][0]
        if tag == "periodic-test" and len(parts) in (5, 11):
            raise element.refusal(f"periodic-test with {len(parts)} arguments is not supported, only that with 4")
        if len(parts) not in counts:
            expected = " or ".join(map(str, counts)) if isinstance(counts, tuple) else "another number of"
            raise element.refusal(f"{tag} takes {expected} arguments, but has {len(parts)}")
        arguments = [self._read(part, scope) for part in parts]
        for index, argument in enumerate(arguments if tag in _ABOVE_ZERO else ()):
            if not argument.timed and (argument.value < 0 or (argument.value == 0 and index in _ABOVE_ZERO[tag])):
                raise parts[index].refusal(f"argument {index + 1} of {tag} cannot be {argument.value:g}")
        return Expression.of(tag, *arguments)
