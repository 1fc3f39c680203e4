"""What every command must offer: an analysis of one model.

An analysis has a summary of single values, which are called its *figures*, and tables. The main
table is usually a *curve*, with a row for each time. The analysis declares figures and tables as
functions, so that nothing is computed until it is asked for, and it can check them by simulation.
It holds no words: those are in the command's view (see view.py). Requirements, sweeps, uncertainty
and every output format are built on this alone.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from relcalc.core.estimate import Estimate
from relcalc.core.result import Check
from relcalc.core.settings import Settings

if TYPE_CHECKING:
    from numpy.random import Generator

# A simulation is compared at no more times than this. Each comparison takes a share of the
# allowed chance of a false alarm, so more of them would make each one weaker.
_MOST_CHECKED_TIMES = 6


Array = NDArray[Any]
# A table's columns by name. A computed column is an `Estimate`, and a column of labels is a list.
Columns = dict[str, Estimate | Sequence[Any] | Array]
# For each path in the summary, such as ("age_replacement", "interval"), the function that
# computes its value.
Figures = dict[tuple[str, ...], Callable[[], Estimate]]

# Pairs of probabilities that add up to 1. Near 1, only the complement still has the digits to
# judge a requirement by. A fleet in `cannibalize` has enough working units, or is short of them.
COMPLEMENTS = {"reliability": "unreliability", "availability": "unavailability", "enough": "short"}


def complement_of(name: str) -> str | None:
    """Return the name of the quantity that is one minus this one, if there is such a name."""
    for large, small in COMPLEMENTS.items():
        if name == large:
            return small
        if name == small:
            return large
    return None


@dataclass(frozen=True)
class Request:
    """The times and the columns that are wanted of a table. The table may give more columns."""

    times: Array
    columns: frozenset[str]


@dataclass(frozen=True)
class Table:
    """A table that a command can compute."""

    # The columns that name a row. If the first is "t", a row can be computed for any value of t.
    keys: tuple[str, ...]
    # The other columns.
    columns: tuple[str, ...]
    compute: Callable[[Request], Columns]
    # For some keys, the value that is meant where a requirement gives none, as in {"state": 1}.
    defaults: Mapping[str, Any] = field(default_factory=dict)
    # The columns that a result holds, if not all. A requirement may still name the others.
    shown: tuple[str, ...] | None = None

    @property
    def over_time(self) -> bool:
        return self.keys[:1] == ("t",)


@dataclass(frozen=True)
class Quantity:
    """One number of a result: a value of the summary, or a cell of a table."""

    # The dotted path in the summary, or the name of the column.
    name: str
    # For a cell, each key of its row with its value.
    keys: tuple[tuple[str, Any], ...] = ()
    table: str | None = None

    @classmethod
    def cell(cls, table: str, column: str, **keys: Any) -> "Quantity":
        return cls(column, tuple(keys.items()), table)

    def __str__(self) -> str:
        """Write the quantity as a requirement would, such as `reliability(5, state=2)`."""
        if not self.keys:
            return self.name
        (_, first_value), *other_keys = self.keys
        arguments = [_key_text(first_value)]
        arguments += [f"{key}={_key_text(value)}" for key, value in other_keys]
        return f"{self.name}({', '.join(arguments)})"


def _key_text(value: Any) -> str:
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def life_quantiles(quantile: Callable[[float], Estimate], *subpath: str) -> Figures:
    """Declare `b10` and `median_life`, given the time by which any share has failed.

    With a `subpath` such as "pooled", their paths are `b10.pooled` and `median_life.pooled`.
    """
    return {
        ("b10", *subpath): partial(quantile, 0.1),
        ("median_life", *subpath): partial(quantile, 0.5),
    }


class Timed(Protocol):
    """A model, as far as this layer knows it: what it says of time."""

    @property
    def time_unit(self) -> str | None: ...

    @property
    def mission_time(self) -> float | None: ...

    def time_points(self) -> list[float]:
        """Return the times of the curve, or none if the model leaves them open."""


class SampleStatistic(Protocol):
    """What a simulated sample says of a probability or a mean."""

    @property
    def value(self) -> float: ...

    @property
    def half_width(self) -> float:
        """Half the width of the value's 99% confidence interval."""

    def agrees(self, computed: float, error: float, risk: float) -> bool | None:
        """Tell whether the sample fits `computed` ± `error`, or None if it is too small to tell.

        `risk` is the allowed chance of rejecting a value that is right.
        """


# The class of a command's model.
Schema = TypeVar("Schema", bound=Timed, covariant=True)
# Each quantity that a simulation has sampled, with what the sample says of it.
Observations = Iterator[tuple[Quantity, SampleStatistic]]


@dataclass
class Draws:
    """One batch of random draws of a model's uncertain values."""

    count: int
    # How many batches the whole run has. It tells an analysis whether a costly set-up will repay.
    batches: int
    # The drawn values by their path in the model, such as ("components", "pump", "rate"). Each
    # has shape [count], and is in the model's units. The keys are spelled as in the schema.
    values: Mapping[tuple[str | int, ...], Array]
    # A model that was read from Open-PSA files has its doubt inside expressions of time. These two
    # take one time, or one for each draw, and return shape [count]. The first has a function for
    # the probability of each uncertain basic event, by name.
    formulas: Mapping[str, Callable[[Array], Array]]
    # The second evaluates any other expression, such as the frequency of an initiating event.
    evaluated: Callable[[Any, Array], Array]
    # For each key of the model, a mask of the draws that were out of its range.
    clipped: dict[str, Array] = field(default_factory=dict)

    def within(self, key: str, values: Array, low: float = 0.0, high: float = np.inf) -> Array:
        """Clip the drawn values of a key to its range, and record which draws were outside."""
        outside = (values < low) | (values > high)
        if outside.any():
            self.clipped[key] = self.clipped.get(key, False) | outside
        return np.asarray(np.clip(values, low, high))


class Analysis(ABC, Generic[Schema]):
    """One model under one command. It computes numbers; its view has the words."""

    # Whether `bound` answers a requirement such as `b10 > 1000 at 95%`. If not, that requirement
    # is answered by draws of the model's uncertain parameters.
    has_bounds = False
    # The most draws that an undecided verdict asks of `at_draws`.
    most_draws_at_once = 262_144

    def __init__(self, model: Schema, settings: Settings) -> None:
        self.model = model
        self.settings = settings
        # Each warning is the key of a sentence in the view, with the values that fill it in.
        self.warnings: list[tuple[str, dict[str, Any]]] = []
        # The names of the figures and columns that the user asked for outright. These are computed
        # whatever they cost. study/ adds those of the requirements before anything is computed.
        self.named: set[str] = set(settings.measures or ())
        # The quantities that the requirements speak of, in the order written. study/ sets it too.
        self.required: list[Quantity] = []

    @abstractmethod
    def figures(self) -> Figures:
        """Declare the values of the summary."""

    @abstractmethod
    def tables(self) -> dict[str, Table]:
        """Declare the tables by name, the main one first."""

    @abstractmethod
    def default_times(self) -> Array:
        """Return round times that span the fall of the curve."""

    @abstractmethod
    def simulate(self, count: int, generator: "Generator") -> Observations:
        """Simulate `count` systems, and yield each quantity that they say something of."""

    def further_figures(self) -> Figures:
        """Declare the summary values that were added after the command was first released.

        A sweep's table has a column for each figure, and then the column `passed`. These go after
        it, so that no column of a user's CSV moves.
        """
        return {}

    def bound(
        self, quantity: Quantity, level: float, *, upper: bool, threshold: float
    ) -> Estimate | None:
        """Return the quantity's one-sided confidence bound at `level`, if it has one.

        `threshold` is the number that the requirement compares the bound with. A bound whose error
        is lopsided reports the error on that side.
        """
        return None

    def sharp_times(self, end: float) -> Array:
        """Return the times that a plot must pass through, such as both sides of a proof test."""
        return np.zeros(0)

    def at_draws(self, draws: Draws, wanted: Sequence[Quantity]) -> dict[Quantity, Array]:
        """Compute those of the wanted quantities that can be had for all draws at once.

        The caller gets the rest by solving the model for one draw at a time, and likewise any draw
        whose value here is NaN. For each of the `decisions`, `wanted` also names its
        `extra_cost_rate`.
        """
        return {}

    def error_of_a_draw(self, quantity: Quantity, value: float) -> float:
        """Return the error of a draw with this value, unless it is nothing beside any sampling."""
        return 0.0

    def decisions(self) -> dict[str, list[tuple[str, str]]]:
        """Say how to hold the model at each optimum, so that its cost can be found at other draws.

        Each key is the dotted path of a least cost in the summary. Its value lists the changes to
        the model that fix the optimal choice, as `--set` would make them. For example:

            {"age_replacement.cost_rate": [("maintenance.age_replacement.interval", "120")]}
        """
        return {}

    def checks(self) -> list[Check]:
        """Judge any targets that the model states outside `require`.

        In the place of its `reason`, a check has the key of one of the view's sentences.
        """
        return []

    @cached_property
    def summary(self) -> Figures:
        """All the values of the summary, each of which is computed at most once."""
        figures = self.figures() | self.further_figures()
        return {path: cache(compute) for path, compute in figures.items()}

    @cached_property
    def times(self) -> Array:
        """The times of the curve."""
        given = self.model.time_points()
        if given:
            return np.array(given, dtype=float)
        return self.default_times()

    @property
    def checked_times(self) -> list[float]:
        """The few times of the curve, evenly chosen, at which a simulation is compared."""
        times = np.unique(self.times[self.times > 0])
        count = min(times.size, _MOST_CHECKED_TIMES)
        positions = np.linspace(0, times.size - 1, count).round().astype(int)
        return [float(times[position]) for position in np.unique(positions)]

    def mission_figures(self, curve: Callable[[Request], Columns]) -> Figures:
        """Declare `reliability` and `unreliability` at the mission time, if the model has one.

        `curve` computes the command's main table. Where that has several rows for one time, the
        first is taken.
        """
        if self.model.mission_time is None:
            return {}
        names = ("reliability", "unreliability")
        request = Request(np.array([self.model.mission_time]), frozenset(names))
        columns_at_mission = cache(partial(curve, request))

        def first_cell(name: str) -> Estimate:
            column = columns_at_mission()[name]
            assert isinstance(column, Estimate)
            return column.pick(0)

        return {(name,): partial(first_cell, name) for name in names}

    def warn(self, key: str, **details: Any) -> None:
        """Record a warning. The command's view has the sentence for each key."""
        self.warnings.append((key, details))
