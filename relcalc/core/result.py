"""The answer to one run, in a form that every output format can take."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

from relcalc.core.errors import Place, Problem

FORMAT_VERSION = 1

Status = Literal["passed", "failed", "undecided"]
Row = dict[str, Any]


@dataclass(frozen=True)
class Check:
    """The verdict on one requirement. `margin` is positive on the passing side."""

    requirement: str
    value: float | None
    status: Status
    margin: float | None = None
    error: float | None = None
    reason: str | None = None
    place: Place | None = None

    def to_dict(self) -> Row:
        keys = ("requirement", "value", "status", "margin", "error", "reason")
        return {key: getattr(self, key) for key in keys}


@dataclass(frozen=True)
class Caption:
    """How a summary value is put in words. In `unit`, {time} stands for the model's unit of time."""

    label: str
    unit: str = ""


@dataclass(frozen=True)
class Layout:
    """How a table is shown: its title, the columns that name a row, and all its columns in order."""

    title: str
    keys: tuple[str, ...]
    columns: tuple[str, ...]


@dataclass(frozen=True)
class Chart:
    """One panel of a plot: `columns` of a table against its column `x`, a line for each value of `group`."""

    title: str
    table: str
    x: str
    columns: tuple[str, ...]
    x_label: str
    y_label: str
    style: Literal["lines", "risk", "bars", "costs"] = "lines"
    group: str | None = None
    marks: tuple[tuple[float, float, str], ...] = ()
    rows: tuple[Row, ...] = ()


@dataclass(frozen=True)
class Limit:
    """A requirement as a plot draws it: the bound on a column, in the row that `keys` names."""

    column: str
    keys: Row
    bound: float
    upper: bool
    text: str


@dataclass(frozen=True)
class Drawing:
    """A network: its nodes with their reliabilities, and the rows of its links."""

    nodes: dict[str, float]
    links: list[Row]
    source: str
    targets: list[str]
    directed: bool


@dataclass
class Presentation:
    """What people need and programs do not."""

    headline: list[str] = field(default_factory=list)
    captions: dict[str, Caption] = field(default_factory=dict)
    layouts: dict[str, Layout] = field(default_factory=dict)
    charts: list[Chart] = field(default_factory=list)
    limits: list[Limit] = field(default_factory=list)
    drawing: Drawing | None = None


@dataclass
class Result:
    """A solved model. `to_dict` gives what `--format json` prints."""

    command: str
    name: str | None
    time_unit: str | None
    summary: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, list[Row]] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    accuracy: dict[str, Row] = field(default_factory=dict)
    exit_code: int = 0
    _presentation: Presentation = field(default_factory=Presentation, repr=False, compare=False)

    def to_dict(self) -> dict[str, Any]:
        whole = {
            "format": FORMAT_VERSION,
            "command": self.command,
            "name": self.name,
            "time_unit": self.time_unit,
            "summary": self.summary,
            "tables": self.tables,
            "checks": [check.to_dict() for check in self.checks],
            "warnings": self.warnings,
            "accuracy": self.accuracy,
        }
        return {key: strict(value) for key, value in whole.items()}


@dataclass
class Outcome:
    """What `check` found in one file: its verdicts, or why there are none."""

    file: str
    exit_code: int
    checks: list[Check] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def status(self) -> str:
        return ("passed", "failed", "bad", "undecided")[self.exit_code]

    def line_of(self, item: Check | Problem) -> int:
        """Where in this file a check or a problem was written; 0 if it came from an option."""
        return item.place.line if item.place else 0


@dataclass
class Audit:
    """What `check` found, and how many files it passed over as not being models."""

    outcomes: list[Outcome] = field(default_factory=list)
    skipped: int = 0

    @property
    def exit_code(self) -> int:
        codes = {outcome.exit_code for outcome in self.outcomes}
        return next((code for code in (2, 1, 3) if code in codes), 0)

    def counts(self) -> dict[str, int]:
        statuses = [outcome.status for outcome in self.outcomes]
        by_status = {status: statuses.count(status) for status in ("passed", "failed", "undecided", "bad")}
        return {"models": len(statuses), **by_status, "skipped": self.skipped}


def strict(value: Any) -> Any:
    """A copy in which infinity is the text "inf", since JSON has no such number."""
    if isinstance(value, float):
        return str(value) if math.isinf(value) else value
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    if isinstance(value, list):
        return [strict(item) for item in value]
    return value


def flatten(summary: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """A nested summary by dotted path."""
    flat: dict[str, Any] = {}
    for key, value in summary.items():
        flat |= flatten(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def exit_code(checks: list[Check], in_doubt: bool = False) -> int:
    statuses = {check.status for check in checks}
    return 1 if "failed" in statuses else 3 if in_doubt or "undecided" in statuses else 0
