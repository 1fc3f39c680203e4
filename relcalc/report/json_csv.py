"""JSON and CSV: every digit, for programs."""

import csv
import io
import json
from typing import Any

from relcalc.core.presentation import Report
from relcalc.core.result import flatten
from relcalc.report.text import printable

_FORMULA_STARTS = ("=", "+", "-", "@", "::")


def json_text(data: object) -> str:
    return json.dumps(data, indent=2, allow_nan=False) + "\n"


def as_json(result: Report) -> str:
    return json_text(result.to_dict())


def _field(value: Any) -> str:
    if isinstance(value, list):
        return _field("; ".join(map(str, value)))
    if isinstance(value, str):
        # A spreadsheet would run such a name as a formula.
        return "'" * value.lstrip().startswith(_FORMULA_STARTS) + printable(value)
    return "" if value is None else str(value).lower()


def as_csv(result: Report, table: str | None) -> str:
    """One table: the named one, or else the first."""
    name = table or next(iter(result.tables))
    if name == "summary":
        rows: list[Any] = [("name", "value"), *flatten(result.summary).items()]
    else:
        columns = result.layouts[name].columns
        rows = [columns, *([row[column] for column in columns] for row in result.tables[name])]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_field, row) for row in rows)
    return text.getvalue()
