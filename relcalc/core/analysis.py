"""What every command offers: named quantities, each computed only when it is asked for."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from relcalc.core.estimate import Estimate
from relcalc.core.presentation import Caption, Chart, Drawing
from relcalc.core.result import Check
from relcalc.core.settings import Settings
from relcalc.core.wording import readable
from relcalc.numerics.arrays import Array
from relcalc.schema.common import ModelFile

if TYPE_CHECKING:
    from numpy.random import Generator

    from relcalc.numerics.estimation.samples import SampleStatistic

Schema = TypeVar("Schema", bound=ModelFile, covariant=True)
Columns = dict[str, Estimate | Sequence[Any] | Array]

# Near 1, only the complement still has the digits to judge a requirement by.
COMPLEMENTS = {"reliability": "unreliability", "availability": "unavailability", "enough": "short"}

TIME = "{time}"
PER_TIME = "per {time}"


@dataclass(frozen=True)
class Figure:
    """A summary value."""

    label: str
    compute: Callable[[], Estimate]
    unit: str = ""

    @property
    def caption(self) -> Caption:
        return Caption(self.label, self.unit)


Figures = dict[tuple[str, ...], Figure]


@dataclass(frozen=True)
class Request:
    """What is wanted of a table. It may give more columns than these."""

    times: Array
    columns: frozenset[str]


@dataclass(frozen=True)
class Table:
    """A table. `keys` name a row, and a first key "t" takes any time. `shown` is what it holds unless more is asked."""

    title: str
    keys: tuple[str, ...]
    columns: tuple[str, ...]
    compute: Callable[[Request], Columns]
    defaults: Mapping[str, Any] = field(default_factory=dict)
    shown: tuple[str, ...] | None = None

    @property
    def over_time(self) -> bool:
        return self.keys[:1] == ("t",)


@dataclass(frozen=True)
class Quantity:
    """A summary path, or a column with the keys of its row."""

    name: str
    keys: tuple[tuple[str, Any], ...] = ()
    table: str | None = None

    @classmethod
    def cell(cls, table: str, column: str, **keys: Any) -> "Quantity":
        return cls(column, tuple(keys.items()), table)

    def __str__(self) -> str:
        texts = [f"{value:.12g}" if isinstance(value, float) else str(value) for _, value in self.keys]
        texts[1:] = [f"{key}={text}" for (key, _), text in zip(self.keys[1:], texts[1:], strict=True)]
        return f"{self.name}({', '.join(texts)})" if texts else self.name


Observations = Iterator[tuple[Quantity, "SampleStatistic"]]


class Analysis(ABC, Generic[Schema]):
    """One model under one command."""

    def __init__(self, model: Schema, settings: Settings) -> None:
        self.model = model
        self.settings = settings
        self.warnings: list[str] = []
        # The quantities that the user asked for by name, for which no limit on work applies.
        self.named: set[str] = set(settings.measures or ())

    @abstractmethod
    def figures(self) -> Figures:
        """The summary values by path."""

    @abstractmethod
    def tables(self) -> dict[str, Table]:
        """The tables by name, the main one first."""

    @abstractmethod
    def default_times(self) -> Array:
        """Round times that span the fall of the curve."""

    @abstractmethod
    def headline(self) -> list[str]:
        """The answer in a few sentences."""

    @abstractmethod
    def charts(self) -> list[Chart]:
        """What `--plot` draws."""

    @abstractmethod
    def simulate(self, count: int, generator: "Generator") -> Observations:
        """What `count` simulated systems say of the quantities that simulation can reach."""

    def checks(self) -> list[Check]:
        """Verdicts on targets that are part of the model itself."""
        return []

    def drawing(self) -> Drawing | None:
        return None

    @cached_property
    def times(self) -> Array:
        return self.default_times() if self.model.times is None else np.array(self.model.time_points(), dtype=float)

    @property
    def checked_times(self) -> list[float]:
        """The few times at which a simulation is compared."""
        times = np.unique(self.times[self.times > 0])
        return list(
            map(float, times[np.unique(np.linspace(0, times.size - 1, min(times.size, 6)).round().astype(int))])
        )

    def mission_figures(self, curve: Callable[[Request], Columns]) -> Figures:
        """The first row of the curve at `mission_time`, if the model gives one."""
        time = self.model.mission_time
        if time is None:
            return {}

        def compute(name: str) -> Estimate:
            column = curve(Request(np.array([time]), frozenset([name])))[name]
            assert isinstance(column, Estimate)
            return column.pick(0)

        names = ("reliability", "unreliability")
        return {
            (name,): Figure(f"{name.capitalize()} at {self.duration(time)}", partial(compute, name)) for name in names
        }

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    def duration(self, value: float) -> str:
        """A time in words."""
        return f"{readable(value)} {self.model.time_unit or 'time units'}"


def survival_charts(columns: tuple[str, ...] = ("reliability",), group: str | None = None) -> list[Chart]:
    """The curve, and beside it its complement on a scale that shows small risks."""
    small = COMPLEMENTS[columns[0]]
    return [
        Chart(columns[0].capitalize(), "curve", "t", columns, f"time ({TIME})", columns[0], group=group),
        Chart(small.capitalize(), "curve", "t", (small,), f"time ({TIME})", small, "risk", group),
    ]
