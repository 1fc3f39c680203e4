"""What follows from a long-run availability and a failure frequency."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from relcalc.core.analysis import Figures
from relcalc.core.estimate import Estimate
from relcalc.core.units import HOURS_PER_YEAR, hours_in

Figure = Callable[[], Estimate]


def quotient(above: Estimate, below: Estimate) -> Estimate:
    """Infinite where only the denominator is zero, and missing where both are."""
    top, bottom = np.float64(above.value or 0), np.float64(below.value or 0)
    missing = above.missing | below.missing | (above.value is None) | (below.value is None) | (top == bottom == 0)
    value = top / bottom if bottom else np.inf
    error = (above.error + value * below.error) / bottom if bottom else 0.0
    return replace(below, value=value, error=error, exact=above.exact and below.exact, missing=missing, aim=None)


def up_and_down(works: Figure, fails: Figure, frequency: Figure, time_unit: str | None) -> Figures:
    figures: Figures = {
        ("mean_up_time",): lambda: quotient(works(), frequency()),
        ("mean_down_time",): lambda: quotient(fails(), frequency()),
    }
    if hours := hours_in(time_unit):
        figures["downtime_per_year",] = lambda: fails().scaled(float(HOURS_PER_YEAR / hours))
    return figures
