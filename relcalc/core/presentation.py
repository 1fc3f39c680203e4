"""What people need of a result and programs do not: words, layout, charts and drawings."""

from dataclasses import dataclass, field, fields, replace

from relcalc.core.drawing import Drawing
from relcalc.core.result import Result, Row

# Stands for the model's unit of time. It is no character of Unicode, so that no name can look like it.
TIME = "\ufdd0"
PER_TIME = f"per {TIME}"


@dataclass(frozen=True)
class Caption:
    """How a summary value is put in words. In `unit`, TIME stands for the model's unit of time."""

    label: str
    unit: str = ""


@dataclass(frozen=True)
class Layout:
    """How a table is shown: its title, the columns that name a row, and all its columns in order."""

    title: str
    keys: tuple[str, ...]
    columns: tuple[str, ...]
    # For people, this column comes first and ranks the rows. Programs get the table as it is.
    ranking: str | None = None


@dataclass(frozen=True)
class Chart:
    """One panel of a plot: `columns` of a table against its column `x`, a line for each value of `group`."""

    title: str
    table: str
    x: str
    columns: tuple[str, ...]
    x_label: str
    y_label: str
    # lines, risk, bars or costs; or a probability paper: weibull, lognormal or normal.
    style: str = "lines"
    group: str | None = None
    marks: tuple[tuple[float, float, str], ...] = ()
    rows: tuple[Row, ...] = ()
    # The columns of a band's two edges, and its label.
    band: tuple[str, ...] = ()
    # Its own rows, if it is not drawn through `rows`.
    band_rows: tuple[Row, ...] = ()
    # What was observed.
    points: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class Limit:
    """A requirement as a plot draws it: the bound on a column, in the row that `keys` names."""

    column: str
    keys: Row
    bound: float
    upper: bool
    text: str


@dataclass
class Report(Result):
    """A result with what its readers need besides."""

    headline: list[str] = field(default_factory=list)
    captions: dict[str, Caption] = field(default_factory=dict)
    layouts: dict[str, Layout] = field(default_factory=dict)
    charts: list[Chart] = field(default_factory=list)
    limits: list[Limit] = field(default_factory=list)
    drawing: Drawing | None = None
    # The files that were read, with their bytes.
    inputs: dict[str, bytes] = field(default_factory=dict)
    # The summary values that a sweep's table has after its verdict.
    further: set[str] = field(default_factory=set)

    def for_people(self, name: str) -> tuple[Layout, list[Row]]:
        """A table with its ranking applied."""
        layout, rows = self.layouts[name], self.tables[name]
        if (first := layout.ranking) is None or first not in layout.columns:
            return layout, rows
        columns = tuple(dict.fromkeys([*layout.keys, first, *layout.columns]))
        # Values that are equal but for rounding keep their order.
        return replace(layout, columns=columns), sorted(rows, key=lambda row: -float(f"{row[first] or 0:.9e}"))

    def result(self) -> Result:
        """Only what the Python interface promises."""
        return Result(**{each.name: getattr(self, each.name) for each in fields(Result)})
