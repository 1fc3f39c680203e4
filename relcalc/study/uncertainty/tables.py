"""The tables `uncertainty` and `drivers`, and the sentences that lead them."""

from typing import NamedTuple

import numpy as np

from relcalc.core.analysis import Quantity
from relcalc.core.display.digits import readable, within_error
from relcalc.core.presentation import PER_TIME, TIME, Caption, Layout, Report
from relcalc.core.result import Row
from relcalc.core.wording import percent
from relcalc.numerics.arrays import Array
from relcalc.study.uncertainty.draws import METHOD, Uncertainty
from relcalc.study.uncertainty.statistics import Statistic, moments, percentile, variance_share

_PERCENTILES = {"p05": 0.05, "p50": 0.5, "p95": 0.95}
_STATISTICS = ("mean", "sd", *_PERCENTILES)
# Draws that agree to this relative difference differ by rounding alone.
_ROUNDING = 1e-13


class _Driver(NamedTuple):
    """The share of a quantity's variance that one source brings."""

    quantity: Quantity
    source_name: str
    share: Statistic


def add_uncertainty_tables(uncertainty: Uncertainty, result: Report, wanted: list[str]) -> None:
    """Add the wanted ones of the two tables to a result, and extend its headline if it has one."""
    if not wanted:
        return
    quantities = _in_row_order(uncertainty)
    _add_statistics(uncertainty, quantities, result)
    _add_drivers(uncertainty, quantities, result)
    if result.headline:
        result.headline += _sentences_on_spread(uncertainty, result)
        result.headline += _sentences_on_decisions(result)
    for name in ("uncertainty", "drivers"):
        if name not in wanted:
            del result.tables[name]


def _in_row_order(uncertainty: Uncertainty) -> list[Quantity]:
    """Return the leading quantity, then the summary's in its order, then any others."""
    drawn = uncertainty.propagation.values
    summary = map(Quantity, uncertainty.quantities.figures)
    candidates = dict.fromkeys([uncertainty.leading_quantity, *summary, *drawn])
    return [quantity for quantity in candidates if quantity and quantity in drawn]


def _statistics_of(uncertainty: Uncertainty, quantity: Quantity) -> dict[str, Statistic]:
    """Return the statistics by their columns, or none if no draw gave a value."""
    values = uncertainty.propagation.values[quantity]
    if np.isnan(values).all():
        return {}
    mean, sd = moments(values)
    statistics = {"mean": mean, "sd": sd}
    for column, level in _PERCENTILES.items():
        statistics[column] = percentile(values, level).as_statistic()
    for column, (value, error) in statistics.items():
        # The spread is in doubt by as much as a typical draw is.
        typical_draw = mean.value if column == "sd" else value
        shared_error = uncertainty.shared_error(quantity, typical_draw)
        statistics[column] = Statistic(value, error + shared_error)
    return statistics


def _worst_relative_error(statistics: dict[str, Statistic]) -> float | None:
    """Return the largest relative error of the mean and the percentiles, to two digits."""
    if not statistics:
        return None
    located = [statistics[column] for column in ("mean", *_PERCENTILES)]
    worst = max(error / abs(value) if value else 0.0 for value, error in located)
    return float(f"{worst:.2g}")


def _tells_nothing(uncertainty: Uncertainty, quantity: Quantity) -> bool:
    """Tell whether a quantity is minor, or the same in every draw."""
    if uncertainty.is_minor(quantity) and quantity != uncertainty.leading_quantity:
        return True
    return _is_constant(uncertainty.propagation.values[quantity])


def _is_constant(values: Array) -> bool:
    return bool(np.allclose(values, values.flat[0], rtol=_ROUNDING, atol=0, equal_nan=True))


def _add_statistics(uncertainty: Uncertainty, quantities: list[Quantity], result: Report) -> None:
    rows = []
    errors: dict[str, list[float]] = {column: [] for column in _STATISTICS}
    idle_rows = []
    for position, quantity in enumerate(quantities):
        statistics = _statistics_of(uncertainty, quantity)
        row: Row = {"quantity": str(quantity), "point": uncertainty.point_value(quantity)}
        for column in _STATISTICS:
            value, error = statistics.get(column, (None, 0.0))
            row[column] = value
            errors[column].append(error)
        row["error"] = _worst_relative_error(statistics)
        rows.append(row)
        if _tells_nothing(uncertainty, quantity):
            idle_rows.append(position)

    result.tables["uncertainty"] = rows
    result.layouts["uncertainty"] = Layout(
        title=f"Uncertainty, from {uncertainty.propagation.count:,} draws",
        keys=("quantity",),
        columns=("quantity", "point", *_STATISTICS, "error"),
        leading=("point", *_PERCENTILES, "error"),
        errors=errors,
        idle_rows=idle_rows,
    )
    for column in _STATISTICS:
        largest_error = max(errors[column], default=0.0)
        result.accuracy[f"uncertainty.{column}"] = {"method": METHOD, "error": largest_error}


def _drivers_of(uncertainty: Uncertainty, quantity: Quantity) -> list[_Driver]:
    """Return each source's share of a quantity's variance, the largest first."""
    values = uncertainty.propagation.values[quantity]
    if not np.isfinite(values).all() or _is_constant(values):
        return []
    sources = uncertainty.sources
    if len(sources.all) == 1:
        return [_Driver(quantity, sources.names[0], Statistic(1.0, 0.0))]

    centred = (values - values.mean()) / np.ptp(values)
    # A quantity with fewer draws than the others has the first ones of each set.
    _, set_size = values.shape
    bins = uncertainty.propagation.bins[:, :, :set_size]
    drivers = [
        _Driver(quantity, name, variance_share(centred, bins[rows]))
        for name, rows in zip(sources.names, sources.rows, strict=True)
    ]
    return sorted(drivers, key=lambda driver: -driver.share.value)


def _add_drivers(uncertainty: Uncertainty, quantities: list[Quantity], result: Report) -> None:
    drivers = [driver for quantity in quantities for driver in _drivers_of(uncertainty, quantity)]
    errors = [driver.share.error for driver in drivers]
    result.tables["drivers"] = [
        {"quantity": str(quantity), "parameter": source_name, "variance_share": share.value}
        for quantity, source_name, share in drivers
    ]
    result.layouts["drivers"] = Layout(
        title="What drives the spread",
        keys=("quantity", "parameter"),
        columns=("quantity", "parameter", "variance_share"),
        # A terminal shows those of the leading quantity.
        most=len(uncertainty.sources.all),
        errors={"variance_share": errors},
    )
    largest_error = max(errors, default=0.0)
    result.accuracy["drivers.variance_share"] = {"method": METHOD, "error": largest_error}


def _in_a_sentence(label: str) -> str:
    """Begin a label in lower case. An abbreviation such as PFDavg keeps its capitals."""
    if label[:2].isupper():
        return label
    return label[:1].lower() + label[1:]


def _leading_percentile(result: Report, column: str) -> str:
    """Write a percentile of the leading quantity, whose row is the first, with its unit."""
    row = result.tables["uncertainty"][0]
    value = row[column]
    error = result.layouts["uncertainty"].errors[column][0]
    caption = result.captions.get(row["quantity"], Caption(""))
    if caption.unit != TIME:
        return f"{within_error(value, error)} {caption.unit}".strip()
    unit = result.clock.unit_for(value)
    number = within_error(value / unit.size, error / unit.size)
    return f"{number} {unit.after(number)}"


def _sentences_on_spread(uncertainty: Uncertainty, result: Report) -> list[str]:
    """Give the range of the leading quantity, and the source that matters most to it."""
    if uncertainty.leading_quantity is None:
        return []
    name = str(uncertainty.leading_quantity)
    caption = result.captions.get(name)
    subject = _in_a_sentence(caption.label) if caption else name
    low = _leading_percentile(result, "p05")
    high = _leading_percentile(result, "p95")
    sentences = [
        f"Given the doubt in the data, {subject} lies between {low} and {high} "
        "with 90% probability."
    ]
    drivers = [row for row in result.tables["drivers"] if row["quantity"] == name]
    if len(drivers) > 1:
        strongest = drivers[0]
        sentences.append(
            f"Learn more about {strongest['parameter']} first: it brings "
            f"{percent(strongest['variance_share'])} of the variance."
        )
    return sentences


def _sentences_on_decisions(result: Report) -> list[str]:
    """Say for each maintenance policy what it costs not to know the parameters."""
    means = {row["quantity"]: row["mean"] for row in result.tables["uncertainty"]}
    sentences = []
    for name, extra_cost in means.items():
        policy, _, last_key = name.rpartition(".")
        if last_key != "extra_cost_rate" or extra_cost is None:
            continue
        least_cost = means[f"{policy}.cost_rate"]
        share = percent(extra_cost / (least_cost or 1))
        sentences.append(
            f"Acting on this {policy.replace('_', ' ')} costs {readable(extra_cost, 3)} {PER_TIME} "
            f"({share}) more, on average, than if the parameters were known."
        )
    return sentences
