"""From nodes to a typed model, with every error traced back to its line."""

from collections.abc import Iterator
from typing import Any

from pydantic import ValidationError

from relcalc.core.errors import InputError, Problem
from relcalc.reading.nodes import Node
from relcalc.schema.base import BadKey, Folded, Invalid, Path, described
from relcalc.schema.common import ModelFile
from relcalc.schema.context import Context
from relcalc.schema.unions import TAG_PREFIX

_LINK_ENDS = {"from": 0, "to": 1}
_EXPECTED = {"list_type": "a list, such as [a, b]", "dict_type": "a mapping from names to values"}


def locate(root: Node, path: Path, message: str, at_key: bool = False) -> Problem:
    """A problem at the deepest part of `path` that is in the file."""
    node = anchor = root
    shown = ""
    for step in path:
        if isinstance(step, str) and (step.startswith(TAG_PREFIX) or step == "[key]"):
            continue
        index = _LINK_ENDS.get(step, -1) if isinstance(step, str) else step
        if isinstance(node.value, list) and 0 <= index < len(node.value):
            node = anchor = node.value[index]
            shown += f"[{index}]"
        elif (key := node.find_key(str(step), synonyms=True)) is not None:
            anchor, node = node.value[key]
            shown += f'."{key}"' if "." in key else f".{key}"
        elif step == "k_of_n" and isinstance(node.value, dict) and node.value:
            # A vote written as 2oo3 has its list in the place of `of`.
            ((key, (anchor, node)), *_) = node.value.items()
            shown += f".{key}"
        elif step not in (0, "of"):
            break
    # A mapping or a list may start on the line after its key, which is the line to show.
    place = node if isinstance(node.value, str) and not at_key else anchor
    return place.problem(message, shown.removeprefix("."))


def _explained(root: Node, error: Any) -> Iterator[Problem]:
    path, given = error["loc"], error["input"]
    cause = error.get("ctx", {}).get("error")
    if isinstance(given, BadKey):
        yield locate(root, (*path[:-1], given.key), given.message, at_key=True)
    elif isinstance(cause, Invalid):
        yield from (locate(root, (*path, *below), message) for message, below in cause.found)
    elif error["type"] == "missing":
        misspelt = any(isinstance(each, BadKey) and f"'{path[-1]}'?" in each.message for each in given.values())
        if not misspelt:
            purpose = given.purpose(path[-1]) if isinstance(given, Folded) else ""
            yield locate(root, path[:-1], f"the key '{path[-1]}' is missing" + f" ({purpose})" * bool(purpose))
    elif error["type"] in _EXPECTED:
        yield locate(root, path, f"expected {_EXPECTED[error['type']]}, but found {described(given)}")
    elif error["type"] == "shape":
        yield locate(root, path, f"{error['msg']}, but found {described(given)}")
    else:
        yield locate(root, path, error["msg"])


def validate(root: Node, schema: type[ModelFile], earlier: list[Problem]) -> tuple[ModelFile, Context]:
    """The model, with its warnings and parameters. Raises with `earlier` problems and its own, in file order."""
    data, problems = root.plain(), list(earlier)
    try:
        context, collisions = schema.survey(data)
        problems += [locate(root, path, message) for message, path in collisions]
        model = schema.model_validate(data, context=context)
        if not problems:
            return model, context
    except Invalid as error:
        problems += [locate(root, path, message) for message, path in error.found]
    except ValidationError as failure:
        problems += [problem for error in failure.errors(include_url=False) for problem in _explained(root, error)]
    files = list(dict.fromkeys([root.source.name, *(each.place.file for each in problems if each.place)]))
    in_order = sorted(
        dict.fromkeys(problems),
        key=lambda each: (
            (each.place.line and files.index(each.place.file), each.place.line, each.place.column) if each.place else ()
        ),
    )
    raise InputError(*in_order)
