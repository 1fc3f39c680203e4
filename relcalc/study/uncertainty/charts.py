"""The plots of uncertainty: a histogram of the leading quantity, and a band around a curve."""

from dataclasses import replace

import numpy as np

from relcalc.core.analysis import Quantity, Request
from relcalc.core.presentation import Chart
from relcalc.numerics.arrays import Array, floats
from relcalc.study.quantities import is_number, plain, rows_of
from relcalc.study.uncertainty.draws import Uncertainty
from relcalc.study.uncertainty.single_draws import CurvePoints
from relcalc.study.uncertainty.statistics import percentile

# A band is for the eye alone, so it takes few draws and few times.
_BAND_DRAWS = 256
_BAND_TIMES = 41
_HISTOGRAM_BINS = 40
# The histogram leaves out this share of the draws at each end, so that no outlier squeezes it.
_TRIMMED_SHARE = 0.002
# Draws that span more than this ratio are binned on a logarithmic scale.
_WIDE_RATIO = 10


def charts_with_uncertainty(uncertainty: Uncertainty, charts: list[Chart]) -> list[Chart]:
    """Put the histogram before the charts, and a band around the first curve that has none."""
    charts = list(charts)
    for position, chart in enumerate(charts):
        if chart.table == "curve" and chart.x == "t" and not chart.band:
            charts[position] = _with_band(uncertainty, chart)
            break
    if uncertainty.leading_quantity is not None:
        charts.insert(0, _histogram(uncertainty, uncertainty.leading_quantity))
    return charts


def _drawn_curves(uncertainty: Uncertainty, curve: CurvePoints) -> Array | None:
    """Return the curve at some draws, with shape [draws, rows], or None if it cannot be had."""
    propagation = uncertainty.propagation
    uniforms = propagation.uniforms(0, _BAND_DRAWS)
    cells = [Quantity.cell("curve", curve.column, t=time) for time in curve.times.tolist()]
    at_once = propagation.solve_together(cells, uniforms, call_count=1).values
    by_time = floats(list(at_once.values()))
    if len(at_once) == len(cells) and not np.isnan(by_time).any():
        return by_time.T
    if not uncertainty.sources.can_be_written:
        return None
    solver = replace(propagation.solver([]), curve=curve)
    solved = propagation.solve_singly(solver, uniforms)
    return floats([draw.values for draw in solved if not draw.failure])


def _with_band(uncertainty: Uncertainty, chart: Chart) -> Chart:
    column = chart.columns[0]
    times = np.linspace(chart.rows[0]["t"], chart.rows[-1]["t"], _BAND_TIMES)
    curves = _drawn_curves(uncertainty, CurvePoints(column, times))
    if curves is None:
        return chart
    # A time may have several rows, such as one for each state. The table itself gives their keys.
    table = uncertainty.quantities.tables["curve"]
    computed = table.compute(Request(times, frozenset([column])))
    columns = {key: plain(key, computed[key]) for key in table.keys}
    columns["p05"], columns["p95"] = np.nanquantile(curves, [0.05, 0.95], axis=0).tolist()
    band = ("p05", "p95", "90% of the draws")
    return replace(chart, band=band, band_rows=tuple(rows_of(columns)))


def _histogram(uncertainty: Uncertainty, quantity: Quantity) -> Chart:
    values = uncertainty.propagation.values[quantity]
    finite_values = values[np.isfinite(values)]
    low, high = np.quantile(finite_values, [_TRIMMED_SHARE, 1 - _TRIMMED_SHARE])
    spaced = np.geomspace if 0 < _WIDE_RATIO * low < high else np.linspace
    edges = spaced(low, high, _HISTOGRAM_BINS + 1)
    counts, _ = np.histogram(finite_values, edges)
    # Each row has a bin's left edge. The last row only closes the last bin.
    shares = np.append(counts / finite_values.size, 0)

    landmarks = {
        "5%": percentile(values, 0.05).value,
        "point": uncertainty.point_value(quantity),
        "95%": percentile(values, 0.95).value,
    }
    marks = [(value, 0.0, label) for label, value in landmarks.items() if is_number(value)]
    limits = [
        requirement.limit
        for requirement in uncertainty.requirements
        if requirement.quantity == quantity
    ]
    return Chart(
        title=f"Doubt in {quantity}",
        table="uncertainty",
        x="edge",
        columns=(str(quantity),),
        x_label=str(quantity),
        y_label="share of the draws",
        style="histogram",
        marks=tuple(marks),
        rows=tuple(rows_of({"edge": edges.tolist(), "share": shares.tolist()})),
        limits=tuple(limits),
    )
