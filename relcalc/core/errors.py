"""The ways in which relcalc refuses to answer."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

_MOST_CANDIDATES = 5000


@dataclass(frozen=True)
class Place:
    """A position in a file, counted from 1. `line` is 0 where the source has no lines."""

    file: str
    line: int = 0
    column: int = 0

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}" if self.line else self.file


@dataclass(frozen=True)
class Problem:
    """One mistake in the input. `excerpt` is the text of the offending line."""

    message: str
    place: Place | None = None
    path: str = ""
    excerpt: str = ""

    def __str__(self) -> str:
        return ": ".join(str(part) for part in (self.place, self.path, self.message) if part)


class RelcalcError(Exception):
    """The base of every error that relcalc raises on purpose."""


class InputError(RelcalcError):
    """The model or an option is wrong. The text lists every mistake found, a line each."""

    def __init__(self, *problems: Problem | str) -> None:
        super().__init__(*problems)
        self.problems = [Problem(each) if isinstance(each, str) else each for each in problems]

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class ModelError(RelcalcError):
    """A mistake that shows only once solving has begun. It reaches the user as an `InputError` with its line."""

    def __init__(self, message: str, *path: str | int) -> None:
        super().__init__(message)
        self.path = path


class LimitError(RelcalcError):
    """The model is valid, but cannot be solved within the limits on memory or work."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known one, or else the choices."""
    from difflib import get_close_matches

    choices = {name.lower(): name for name in islice(known, _MOST_CANDIDATES)}
    if nearest := get_close_matches(word.lower()[:100], choices, n=1):
        return f"did you mean '{choices[nearest[0]]}'?"
    if not choices:
        return "there are none here"
    return "choose from " + ", ".join(islice(choices.values(), 20)) + (", ..." if len(choices) > 20 else "")
