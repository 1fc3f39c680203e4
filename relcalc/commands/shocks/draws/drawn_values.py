"""The drawn values of a model, and copies of its sections that hold the values of one draw.

The copies are not validated again, which would take longer than solving them. So a draw is accepted
only if it is inside ranges that the schema allows. Any other is solved singly, and that clips or
refuses the value with a message.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from relcalc.commands.shocks.model import Model
from relcalc.core.analysis import Draws
from relcalc.numerics.arrays import Array, floats
from relcalc.schema.distributions.distribution import Distribution
from relcalc.schema.mistakes import KeyPath
from relcalc.schema.numerals import LARGEST
from relcalc.schema.sections.section import Section

# A value under any other key, such as `structure`, may change more than a number in the system.
_TOP_KEYS = ("components", "shocks", "maintenance", "mission_time")
# The schema converts or counts by these keys. Each draw of a standby set needs its own convolution.
_EXCLUDED_KEYS = ("count", "afr", "activation_energy", "units", "switch", "dormant_rate")
_POSITIVE = (1 / LARGEST, LARGEST)
_LAW_RANGES = {
    "shape": (0.05, LARGEST),
    "sigma": (1e-8, 10.0),
    "mu": (-math.log(LARGEST), math.log(LARGEST)),
}
_OTHER_RANGES = {"power": (0.05, 20.0)}
# In a law that has both keys of a pair, the first must stay below the second.
_ORDERED_KEYS = (("low", "high"), ("location", "b10"))


class NeedsSingleDraws(Exception):
    """Some draws cannot be solved with the others. `draws` has their numbers, or None for all."""

    def __init__(self, draws: Array | None = None) -> None:
        super().__init__()
        self.draws = draws


def leave_to_single_draws(is_too_hard: Array, draws: Array | None = None) -> None:
    """Raise `NeedsSingleDraws` for the hard items. They are draws, or belong to `draws`."""
    if is_too_hard.any():
        raise NeedsSingleDraws(np.flatnonzero(is_too_hard) if draws is None else draws[is_too_hard])


class DrawnValues:
    """The values that differ from draw to draw, by their paths. Each array is [count]."""

    def __init__(self, model: Model, by_path: Mapping[KeyPath, Array], count: int) -> None:
        self.model = model
        self.count = count
        self._by_path = by_path

    @classmethod
    def of(cls, model: Model, draws: Draws) -> "DrawnValues":
        """Return the values of these draws, or raise `NeedsSingleDraws`."""
        by_path = {}
        for written_path, values in _flattened(draws.values, ()):
            path = _path_of_number(model, written_path)
            # A fitted law lists the parameters that were held, too.
            if np.any(values != _at(model, path)):
                by_path[path] = np.broadcast_to(floats(values), draws.count)
        return cls(model, by_path, draws.count)

    def in_range(self) -> Array:
        """Return the numbers of the draws whose values are all in range."""
        is_allowed = np.ones(self.count, dtype=bool)
        for path in self._by_path:
            is_allowed &= self._is_in_range(path)
        return np.flatnonzero(is_allowed)

    def _is_in_range(self, path: KeyPath) -> Array:
        *section_path, key = path
        section = _at(self.model, tuple(section_path))
        ranges = _LAW_RANGES if isinstance(section, Distribution) else _OTHER_RANGES
        lowest, highest = ranges.get(str(key), _POSITIVE)
        values = self._by_path[path]
        is_allowed = (lowest <= values) & (values <= highest)
        for lower, upper in _ORDERED_KEYS:
            if key in (lower, upper) and len(section.given(lower, upper)) > 1:
                is_allowed &= self.number(*section_path, lower) < self.number(*section_path, upper)
        return np.asarray(is_allowed)

    def part(self, draws: Array) -> "DrawnValues":
        """Return the draws that have these numbers."""
        by_path = {path: values[draws] for path, values in self._by_path.items()}
        return DrawnValues(self.model, by_path, draws.size)

    def number(self, *path: str | int) -> Array:
        """Return the number at a path in each draw, whether it is uncertain or not."""
        if path in self._by_path:
            return self._by_path[path]
        return np.full(self.count, float(_at(self.model, path)))

    def varies(self, *path: str) -> bool:
        """Tell whether anything under a path is uncertain."""
        return bool(self._under(path))

    def sections(self, *path: str) -> list[Any]:
        """Return the section at a path as each draw has it. With no path, that is the model."""
        return _copies(_at(self.model, path), self._under(path), self.count)

    def _under(self, prefix: KeyPath) -> dict[KeyPath, Array]:
        depth = len(prefix)
        return {
            path[depth:]: values for path, values in self._by_path.items() if path[:depth] == prefix
        }


def _flattened(entries: Mapping[Any, Any], prefix: KeyPath) -> Iterator[tuple[KeyPath, Any]]:
    """Yield each number by its path. The slope of fitted wear comes as a mapping, with its name."""
    for key, value in entries.items():
        path = (*prefix, key) if prefix else key
        if isinstance(value, Mapping):
            yield from _flattened(value, path)
        elif not isinstance(value, str):
            yield path, value


def _at(node: Any, path: KeyPath) -> Any:
    """Return what the model has at a path, or None."""
    for key in path:
        node = node.get(key) if isinstance(node, dict) else getattr(node, str(key), None)
    return node


def _path_of_number(model: Model, written_path: KeyPath) -> KeyPath:
    """Return where the model keeps a number. A bare one may stand for the law of a constant."""
    path = written_path
    if isinstance(_at(model, path), Distribution):
        path = (*path, "value")
    is_excluded = path[0] not in _TOP_KEYS or any(key in _EXCLUDED_KEYS for key in path)
    if is_excluded or not isinstance(_at(model, path), float):
        raise NeedsSingleDraws
    return path


def _copies(
    node: Section | dict[str, Any], drawn: Mapping[KeyPath, Array], count: int
) -> list[Any]:
    """Return a copy of a section or a mapping for each draw. What is certain stays shared."""
    by_key: dict[Any, dict[KeyPath, Array]] = defaultdict(dict)
    for (key, *rest), values in drawn.items():
        by_key[key][tuple(rest)] = values

    children = {}
    for key, inside in by_key.items():
        if () in inside:
            children[key] = inside[()].tolist()
        else:
            children[key] = _copies(_at(node, (key,)), inside, count)

    copies = []
    for draw in range(count):
        changes = {key: versions[draw] for key, versions in children.items()}
        copies.append(node | changes if isinstance(node, dict) else node.model_copy(update=changes))
    return copies
