"""The means over a mission, and the figures of a safety function, for all draws at once.

The formulas are those of `measures/mission_means.py` and `safety.py`. Each value is [draws], with
NaN for any draw that has to be solved singly.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relcalc.components.measures.sil import (
    HIGH_DEMAND_BANDS,
    LOW_DEMAND_BANDS,
    MOSTLY_FAILED,
    band_of,
)
from relcalc.components.uncertainty import DrawnSystem
from relcalc.core.ranking import TIE_TOLERANCE
from relcalc.core.units import hours_in
from relcalc.numerics.arrays import Array, floats
from relcalc.structure.diagrams.evaluator import Evaluator

# A frequency takes two sweeps at each time. Unless it is a safety function's, which is the answer,
# that is not worth while for more events than this.
_MOST_EVENTS_FOR_A_FREQUENCY = 100
# A risk between tests that exceeds those at the tests by this share shows a peak elsewhere.
_PEAK_RTOL = 1e-6


class _Pass(NamedTuple):
    """What one pass over the mission gives. The frequencies are means of Σ B · p · λ."""

    mean_risk: Array
    frequency: Array
    undetected_frequency: Array
    highest_risk: Array


class DrawnMeans:
    def __init__(self, drawn: DrawnSystem, evaluator: Evaluator) -> None:
        self._drawn = drawn
        self._evaluator = evaluator
        self._system = drawn.system

    def value(self, name: str) -> Array | None:
        """Return a value of the summary, or None if all draws must be solved singly for it."""
        system = self._system
        if not (system.steady or self._drawn.affords_integrals(self._evaluator)):
            return None
        values: dict[str, Callable[[], Array]] = {"mean_unavailability": lambda: self._mean_risk}
        if system.is_safety_function:
            values["risk_reduction"] = self._risk_reduction
            values["sil.low_demand"] = lambda: _sil(self._mean_risk, LOW_DEMAND_BANDS)
        if system.judged_by_mean and self._drawn.has_few_tests and not self._drawn.draws.formulas:
            values["peak_unavailability"] = self._peak
        if self._has_frequency:
            values["mean_failure_frequency"] = lambda: self._pass.frequency
            values["pfh"] = lambda: self._pass.undetected_frequency
            values["sil.high_demand"] = self._high_demand_sil
        return values[name]() if name in values else None

    @property
    def _has_frequency(self) -> bool:
        system = self._system
        if system.steady or not (self._evaluator.coherent and system.has_frequency):
            return False
        is_worth_it = (
            system.is_safety_function or len(system.events) <= _MOST_EVENTS_FOR_A_FREQUENCY
        )
        return is_worth_it and self._drawn.has_failure_rates

    @cached_property
    def _mean_risk(self) -> Array:
        if self._drawn.has_channels:
            return self._pass.mean_risk
        average = self._drawn.evaluate if self._system.steady else self._drawn.mean
        _, risk = average(self._evaluator.probabilities)
        return floats(risk)

    @cached_property
    def _pass(self) -> _Pass:
        drawn = self._drawn
        highest_risk = np.zeros(drawn.draws.count)

        def integrand(times: Array) -> Array:
            works, fails = drawn.over_time(times)
            evaluation = self._evaluator.at(works, fails)
            _, risk = evaluation.output
            np.maximum(highest_risk, risk.reshape(times.size, -1).max(axis=0), out=highest_risk)
            frequencies = np.zeros((2, risk.size))
            if self._has_frequency:
                birnbaum, _ = evaluation.birnbaum()
                frequencies = (birnbaum * works * drawn.failure_rates(times)).sum(axis=1)
            return np.vstack([risk, frequencies])

        mean_risk, frequency, undetected_frequency = drawn.checked_mean(integrand)
        return _Pass(mean_risk, frequency, undetected_frequency, highest_risk)

    def _risk_reduction(self) -> Array:
        return np.where(self._mean_risk > 0, 1 / self._mean_risk, np.nan)

    def _peak(self) -> Array:
        """Return the highest risk, which comes just before a test or at the end of the mission."""
        drawn = self._drawn
        peak = np.zeros(drawn.draws.count)
        for batch in drawn.time_batches(drawn.tests_and_end.size):
            _, risk = self._evaluator.probabilities(*drawn.over_time(drawn.tests_and_end[batch]))
            peak = np.maximum(peak, risk.reshape(-1, peak.size).max(axis=0))
        is_highest = self._pass.highest_risk <= peak * (1 + _PEAK_RTOL)
        return np.where(is_highest, peak, np.nan)

    def _high_demand_sil(self) -> Array:
        hours_per_unit = hours_in(self._drawn.model.time_unit)
        has_sil = (self._mean_risk <= MOSTLY_FAILED) & (hours_per_unit is not None)
        pfh = self._pass.undetected_frequency
        sils = _sil(pfh, HIGH_DEMAND_BANDS * float(hours_per_unit or 1))
        return np.where(has_sil, sils, np.nan)


def _sil(measures: Array, upper_ends: Array) -> Array:
    """Return each draw's SIL. A measure within rounding of an end is equal to it."""
    return np.where(np.isnan(measures), np.nan, band_of(measures * (1 + TIE_TOLERANCE), upper_ends))
