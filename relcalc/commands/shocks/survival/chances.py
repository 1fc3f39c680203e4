"""The form in which every method of this package gives its answer."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relcalc.numerics.arrays import Array, floats

# With a floor of `_LOW_FLOOR` or less, hazard rates are read from chances that lie far under it.
# For what a sum leaves out, such a floor is divided by `_DEEPENING`, down to `_DEEPEST_FLOOR`.
_LOW_FLOOR = 1e-6
_DEEPENING = 1e4
_DEEPEST_FLOOR = 1e-13
# A floor at this share of a chance takes next to nothing from that chance's accuracy.
_FLOOR_SHARE = 0.1
# A rough value serves only to find where a curve falls, and may have this relative error.
_ROUGH_RTOL = 0.01


class ChancesAndError(NamedTuple):
    """R and 1 - R, each with its own relative accuracy, and the absolute error that they share."""

    works: Array
    fails: Array
    error: Array

    @classmethod
    def zeros(cls, size: int) -> "ChancesAndError":
        return cls(np.zeros(size), np.zeros(size), np.zeros(size))

    @property
    def chances(self) -> Array:
        """Both chances, as [works or fails, rows]."""
        return np.stack([self.works, self.fails])

    @property
    def smaller(self) -> Array:
        """The smaller of the two chances, against which the error is judged."""
        return floats(np.minimum(self.works, self.fails))

    def take(self, rows: Array) -> "ChancesAndError":
        return ChancesAndError(self.works[rows], self.fails[rows], self.error[rows])

    def put(self, rows: Array, values: "ChancesAndError") -> None:
        self.works[rows] = values.works
        self.fails[rows] = values.fails
        self.error[rows] = values.error


# Takes times, and a floor for each. A chance under its floor need not keep its relative accuracy.
CurveWithFloors = Callable[[Array, Array], ChancesAndError]


def with_guessed_floors(
    curve: CurveWithFloors, times: Array, guesses: Array, needed_floors: Array
) -> ChancesAndError:
    """Return a curve as closely as the `needed_floors` ask, given `guesses` of its smaller chances.

    A low floor makes the sums long, and only a small chance needs it. So each floor is raised to
    just under its guess. Where the chance proves to be under that floor, the sum is taken again.
    """
    floors = np.maximum(_FLOOR_SHARE * guesses, needed_floors)
    values = curve(times, floors)
    too_high = np.flatnonzero(floors > np.maximum(values.smaller, needed_floors))
    if too_high.size:
        least_chances = values.smaller - values.error
        floors = np.maximum(_FLOOR_SHARE * least_chances, needed_floors)
        values.put(too_high, curve(times[too_high], floors[too_high]))
    return values


def accepted_error(values: ChancesAndError, floors: Array, rtol: float, *, rough: bool) -> Array:
    """Return the absolute error at which each value needs no further work."""
    share_of_value = max(rtol, _ROUGH_RTOL) if rough else rtol
    return floats(share_of_value * values.smaller + rtol * floors)


def gap_in_smaller(fine: Array, coarse: Array) -> Array:
    """Return how far two rules differ in the smaller chance. Each is [works or fails, rows]."""
    works, fails = fine
    gap_in_works, gap_in_fails = np.abs(fine - coarse)
    return floats(np.where(works < fails, gap_in_works, gap_in_fails))


def floor_for_omissions(floors: Array | float) -> Array:
    """Return the chance beside which the terms that a sum leaves out must be negligible."""
    deepened = np.minimum(floors, np.maximum(floors / _DEEPENING, _DEEPEST_FLOOR))
    return np.where(floors > _LOW_FLOOR, floors, deepened)
