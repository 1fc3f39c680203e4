"""What every part of a model file has in common: keys in any letter case, and errors that know their path."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator

from relcalc.core.errors import suggestion

Path = tuple[str | int, ...]
Item = TypeVar("Item")


class Invalid(ValueError):
    """Mistakes, each at a path below the value that is being checked."""

    def __init__(self, message: str, *path: str | int) -> None:
        super().__init__(message)
        self.found: list[tuple[str, Path]] = [(message, path)]

    @classmethod
    def check(cls, found: Iterable[tuple[str, Path]]) -> None:
        """Raise if there are any."""
        if found := list(found):
            error = cls(found[0][0])
            error.found = found
            raise error


@dataclass(frozen=True)
class BadKey:
    """Stands in for the value of a key that should not be there, so that it is reported with every other error."""

    key: str
    message: str


class Folded(dict[str, object]):
    """A section's keys in lower case. It knows its section, so that a missing key can be explained."""

    def __init__(self, section: type[BaseModel]) -> None:
        self.section = section

    def purpose(self, key: str) -> str:
        fields = dict(zip(keys_of(self.section), self.section.model_fields.values(), strict=True))
        words = (fields[key].description or "").rstrip(".")
        return words[:1].lower() + words[1:]


def described(value: object) -> str:
    if isinstance(value, str):
        return f"'{value[:60]}'"
    return "nothing" if value is None else "a list" if isinstance(value, list) else "a mapping"


def lookup(mapping: object, key: str) -> Any:
    """A key's value in data that has not been checked yet."""
    found = (value for name, value in mapping.items() if name.lower() == key) if isinstance(mapping, dict) else iter(())
    return next(found, None)


@cache
def keys_of(section: type[BaseModel]) -> tuple[str, ...]:
    return tuple(info.alias or name for name, info in section.model_fields.items())


class Section(BaseModel):
    """A mapping with fixed keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True, arbitrary_types_allowed=True)

    @classmethod
    def shorthand(cls, value: object) -> object:
        """The mapping that a shorter way of writing this section stands for."""
        return value

    @classmethod
    def advice(cls, key: str, mapping: dict[str, object]) -> str:
        """What to write in place of an unknown key."""
        return suggestion(key, (name for name in keys_of(cls) if name[0] != "_"))

    @model_validator(mode="before")
    @classmethod
    def _fold_keys(cls, value: object) -> dict[str, object]:
        value = {} if value is None else cls.shorthand(value)
        known = keys_of(cls)
        if not isinstance(value, dict):
            required = [key for key, info in zip(known, cls.model_fields.values(), strict=True) if info.is_required()]
            shown = ", ".join(list(dict.fromkeys([*required, *known]))[:4])
            raise Invalid(f"expected a mapping with keys such as {shown}, but found {described(value)}")
        folded = Folded(cls)
        seen = set()
        for key, item in value.items():
            lower = key.lower()
            if lower not in known:
                spaceless = ":" in key and item is None
                hint = "put a space after the colon" if spaceless else cls.advice(key, value)
                folded[f"?{key}"] = BadKey(key, f"unknown key '{key[:60]}'; {hint}")
            elif lower in seen:
                folded[f"?{key}"] = BadKey(
                    key, f"duplicate key '{key}' (letter case does not count in keys); remove one"
                )
            elif item is not None:
                folded[lower] = item
            seen.add(lower)
        return folded

    def given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]

    def exactly_one(self, *keys: str) -> str:
        given = self.given(*keys)
        if len(given) != 1:
            choices = ", ".join(key.rstrip("_") for key in keys)
            found = f", not {' and '.join(key.rstrip('_') for key in given)} together" if given else ""
            raise Invalid(f"give one of {choices}{found}")
        return given[0]

    def needs(self, key: str, *dependents: str) -> None:
        """Refuse any of `dependents` without `key`."""
        if getattr(self, key) is None:
            Invalid.check((f"{name} needs {key} as well", (name,)) for name in self.given(*dependents))


def _filled(value: object) -> object:
    if isinstance(value, list | dict) and not value:
        raise Invalid("this is empty; give at least one entry")
    return value


Filled = Annotated[Item, BeforeValidator(_filled)]
