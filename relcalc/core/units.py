"""A small table of units. Times are kept in the model's own unit, temperatures in kelvin and energies in eV."""

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple


class Dimension(NamedTuple):
    """The powers of the three base dimensions."""

    time: float = 0
    temperature: float = 0
    energy: float = 0

    def times(self, other: "Dimension", power: float = 1) -> "Dimension":
        return Dimension(*(own + power * each for own, each in zip(self, other, strict=True)))

    def __str__(self) -> str:
        return _DIMENSION_NAMES.get(self, "a value of mixed units")


PURE, DURATION, RATE = Dimension(), Dimension(1), Dimension(-1)
TEMPERATURE, ENERGY = Dimension(temperature=1), Dimension(energy=1)
_DIMENSION_NAMES = {
    PURE: "a plain number",
    DURATION: "a time",
    RATE: "a rate",
    TEMPERATURE: "a temperature",
    ENERGY: "an energy",
}

DEFAULT_TIME_UNIT = "hours"
HOURS_PER_YEAR = 8760
# Boltzmann's constant, in eV/K.
BOLTZMANN = 8.617333262e-5


class Unit(NamedTuple):
    """x of it is (x + offset) · size in hours, kelvin or eV."""

    dimension: Dimension
    size: Fraction
    offset: Decimal = Decimal(0)


_SPELLINGS = {
    "ms msec millisecond": Unit(DURATION, Fraction(1, 3_600_000)),
    "s sec second": Unit(DURATION, Fraction(1, 3600)),
    "min minute": Unit(DURATION, Fraction(1, 60)),
    "h hr hour": Unit(DURATION, Fraction(1)),
    "d day": Unit(DURATION, Fraction(24)),
    "w wk week": Unit(DURATION, Fraction(168)),
    "mo mon mth month": Unit(DURATION, Fraction(730)),
    "y a yr year annum": Unit(DURATION, Fraction(HOURS_PER_YEAR)),
    "fit": Unit(RATE, Fraction(1, 10**9)),
    "fpmh": Unit(RATE, Fraction(1, 10**6)),
    "kelvin": Unit(TEMPERATURE, Fraction(1)),
    "°c degc celsius": Unit(TEMPERATURE, Fraction(1), Decimal("273.15")),
    "°f degf fahrenheit": Unit(TEMPERATURE, Fraction(5, 9), Decimal("459.67")),
    "ev": Unit(ENERGY, Fraction(1)),
}
_UNITS = {
    word + plural: unit
    for words, unit in _SPELLINGS.items()
    for word in words.split()
    for plural in ("", "s" * (len(word) > 1))
}
# In lower case these are no units: 5k is five thousand to most readers.
_CAPITALS = {"K": "kelvin", "°K": "kelvin", "C": "°c", "F": "°f"}


def unit_named(word: str) -> Unit | None:
    return _UNITS.get(_CAPITALS.get(word) or word.lower())


def is_reserved(word: str) -> bool:
    """Other single letters, such as a or F, are units only where no parameter has their name."""
    return unit_named(word) is not None and (len(word) > 1 or word in "shdK")


def hours_in(time_unit: str | None) -> Fraction | None:
    """The size of a model's unit of time, if it is one of the clock's."""
    unit = unit_named("h" if time_unit is None else time_unit.strip().removesuffix("."))
    return unit.size if unit and unit.dimension == DURATION else None
