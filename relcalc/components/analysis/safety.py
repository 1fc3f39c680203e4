"""The figures of a safety function, in the terms of IEC 61508.

A safety integrity level (SIL) is a band of a failure measure. For low demand the measure is PFDavg,
the mean chance of failing on demand. For high demand it is PFH, the mean frequency of dangerous
failures that go undetected.
"""

from dataclasses import replace

from relcalc.components.analysis.base import Extension, Measure
from relcalc.components.analysis.two_state import TwoStateAnalysis
from relcalc.components.measures.quotient import quotient
from relcalc.components.measures.sil import (
    HIGH_DEMAND_BANDS,
    LOW_DEMAND_BANDS,
    MOSTLY_FAILED,
    band_of,
)
from relcalc.core.analysis import Figures
from relcalc.core.estimate import Estimate
from relcalc.core.ranking import TIE_TOLERANCE
from relcalc.core.units import hours_in
from relcalc.numerics.arrays import Array
from relcalc.numerics.estimation.rounding import counted, exact

# The error of a band that may be its neighbour. It leaves a requirement on either undecided.
_DOUBTFUL_BAND = 1.5


class SafetyFunction(Extension):
    """The risk reduction, PFH and SIL bands of a system that waits for a demand."""

    def __init__(self, analysis: TwoStateAnalysis) -> None:
        self._analysis = analysis
        self._system = analysis.system
        self._means = analysis.means
        self._warn_of_redundant_pfds()

    def further_figures(self) -> Figures:
        figures: Figures = {
            ("risk_reduction",): self._risk_reduction,
            ("sil", "low_demand"): self._low_demand_sil,
            ("pfh",): self._pfh,
            ("sil", "high_demand"): self._high_demand_sil,
        }
        if self._system.judged_by_mean:
            figures[("peak_unavailability",)] = self._means.peak
        return figures

    def measures(self) -> dict[str, Measure]:
        if not self._system.judged_by_mean:
            return {}
        return {"mean_criticality": Measure(self._means.criticality, last=True)}

    def _risk_reduction(self) -> Estimate:
        return quotient(exact(1.0), self._means.unavailability())

    def _low_demand_sil(self) -> Estimate:
        return _sil(self._means.unavailability(), LOW_DEMAND_BANDS)

    def _pfh(self) -> Estimate:
        pfh = self._means.frequency(undetected_only=True)
        self._analysis.warn_of_missing_rates(pfh)
        return pfh

    def _high_demand_sil(self) -> Estimate:
        pfh = self._pfh()
        if not pfh.missing and self._means.unavailability().value > MOSTLY_FAILED:
            self._analysis.warn("mostly_failed")
            pfh = replace(pfh, missing=True)
        hours_per_unit = hours_in(self._analysis.model.time_unit)
        if hours_per_unit is None:
            return counted(None, "band")
        return _sil(pfh, HIGH_DEMAND_BANDS * float(hours_per_unit))

    def _warn_of_redundant_pfds(self) -> None:
        """Warn where a typed PFDavg is multiplied by another chance of failure.

        The mean of a product of two rising chances exceeds the product of their means.
        """
        events = self._system.events
        with_pfd = [index for index in self._system.events_without_rate if events[index].part.pfd]
        if not with_pfd:
            return
        _, risk_if_failed = self._analysis.importance.given_states
        redundant = [index for index in with_pfd if risk_if_failed[index] < 1 - TIE_TOLERANCE]
        if redundant:
            self._analysis.warn("redundant_pfd", names=self._analysis.entry_names(redundant))


def _sil(measure: Estimate, upper_ends: Array) -> Estimate:
    """Return the SIL whose band holds a failure measure."""
    if measure.missing:
        return counted(None, "band")
    worst = int(band_of(measure.value + measure.error, upper_ends))
    best = int(band_of(measure.value - measure.error, upper_ends))
    # An exact value within rounding of an end is equal to it, as a typed pfd of 0.01 is.
    if measure.exact or best == worst:
        return counted(worst, "band")
    return Estimate(int(band_of(measure.value, upper_ends)), _DOUBTFUL_BAND, "band")
