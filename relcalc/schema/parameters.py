"""`parameters`: named values, each worked out after those that it uses."""

from graphlib import CycleError, TopologicalSorter

from relcalc.schema.base import Invalid, Path, lookup
from relcalc.schema.expressions import NAME, Scope, is_taken, tokens_of


def in_order(uses: dict[str, list[str]]) -> tuple[list[str], list[str]]:
    """Each name after those that it uses, and no circle. Or the names as they come, and a circle among them."""
    try:
        return list(TopologicalSorter(uses).static_order()), []
    except CycleError as error:
        return list(uses), error.args[1][::-1]


def drawn(circle: list[str]) -> str:
    return " -> ".join(circle if len(circle) < 12 else [*circle[:5], "...", *circle[-5:]])


def scope_of(data: object) -> tuple[Scope, list[tuple[str, Path]]]:
    """From a model that has not been checked yet."""
    unit, written = lookup(data, "time_unit"), lookup(data, "parameters")
    written = written if isinstance(written, dict) else {}
    scope = Scope(unit if isinstance(unit, str) else None, dict.fromkeys(written))
    order, circle = in_order(
        {name: [word for word in tokens_of(str(text)) if word in written] for name, text in written.items()}
    )
    problems: list[tuple[str, Path]] = []
    if circle:
        problems.append((f"these parameters form a circle: {drawn(circle)}", ("parameters", circle[0])))
    for name in order:
        try:
            if not NAME.fullmatch(name):
                raise Invalid("a parameter's name is made of letters, digits and _, and starts with no digit")
            if is_taken(name) or (len(name) > 1 and name == scope.time_unit):
                raise Invalid(f"'{name}' is the name of a unit or a function; choose another")
            scope.parameters[name] = scope.term(written[name])
        except Invalid as error:
            problems += [(message, ("parameters", name, *below)) for message, below in error.found]
    return scope, problems
