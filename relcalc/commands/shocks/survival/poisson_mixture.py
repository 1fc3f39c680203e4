"""The exact survival of a structure, as a sum over the ways that the shocks may have gone.

    R(t) = exp(-λ_fatal · t) · Σ_n P(n at t) · φ(p₁(t, n), ..., p_k(t, n))

Here n is an outcome of all the sources: for each, the count of its shocks, and where they matter
the total of their sizes and the components that they broke. p_i is the chance that component i
works given n, and φ is the structure function. λ_fatal is the rate of the shocks that break a
series system; it is zero for any other structure.

Times whose counts are alike form a *band*, and share one list of outcomes. The sum is refined at
each time until its fine and its coarse rule agree.
"""

import math
from collections.abc import Callable

import numpy as np

from relcalc.commands.shocks.survival.band import Band, BandSum
from relcalc.commands.shocks.survival.chances import (
    ChancesAndError,
    accepted_error,
    floor_for_omissions,
    gap_in_smaller,
)
from relcalc.commands.shocks.survival.elimination import TooLarge
from relcalc.commands.shocks.survival.outcomes.count_spacing import CountSpacing
from relcalc.commands.shocks.survival.outcomes.gauss_totals import GaussTotals, suits_gauss_totals
from relcalc.commands.shocks.survival.outcomes.shock_process import ShockProcess
from relcalc.commands.shocks.survival.reduction import ReducedSystem
from relcalc.commands.shocks.survival.soft_failure import (
    FIRST_QUADRATURE_REFINEMENT,
    Degradation,
    SoftFailure,
)
from relcalc.commands.shocks.system import ShockSystem, Unit
from relcalc.core.errors import LimitError
from relcalc.core.settings import Settings
from relcalc.numerics.arrays import Array, consistent, from_hazard
from relcalc.numerics.distributions import poisson

# A life of more damaging shocks than this would come too close to `MOST_SHOCKS` in its tail.
_MOST_SHOCKS_IN_A_LIFE = 1e9

# Each refinement halves a stride or a step. Closed forms are cheap, and get twice as many.
_MOST_REFINEMENTS = 6
_MOST_CLOSED_FORM_REFINEMENTS = 12
# An answer with this error is kept if its refinement is too large, as sampling is no better.
_SAMPLING_ERROR = 1e-4
# No sum is taken where the fatal shocks alone leave R under this share of the floor.
_NEGLIGIBLE_SHARE_OF_FLOOR = 1e-10
# The outcomes that one source leaves out may use up this share of the tolerance.
_DROPPED_SHARE = 1 / 8
# A refinement holds the Gauss points for the totals so many times tighter.
_GAUSS_TIGHTENING = 100

# Times are in one band if the square roots of their mean counts are this close.
_BAND_WIDTH = 2.5
# Where each band builds lattices, fewer and wider bands are quicker. The first width is for a grid
# with one axis, and the second for one with more.
_WIDE_BAND_WIDTH = 9.0
_MIDDLE_BAND_WIDTH = 6.0
# With shared sizes each count costs a whole rule. Times with mean counts under these need few
# counts, and so get bands of their own.
_EARLY_MEANS = (0.05, 1e-5)

# The relative rounding error of the sums themselves.
_ROUNDING = 2e-13
# A component's relative error grows in the system at most by the number of components that fail
# together, or by -log R. This is -log R at the smallest R that matters, 1e-13.
_MOST_ERROR_GROWTH = 30


class PoissonMixture:
    """The sum for one system. `soft` gives each unit's model of soft failure.

    With `by_pattern`, the components of any structure may share the sizes of their loads.
    """

    def __init__(
        self,
        system: ShockSystem,
        soft: Callable[[Unit], SoftFailure],
        settings: Settings,
        *,
        by_pattern: bool = False,
    ) -> None:
        _refuse_too_many_shocks(system)
        self._system = system
        self._soft = soft
        self._reduced = ReducedSystem(system, settings.inner_rtol, by_pattern=by_pattern)
        self._processes = self._reduced.processes
        self._has_sizes = any(process.sizes for process in self._processes.values())
        self._is_normal = all(unit.is_normal for unit in self._reduced.wearing_units.values())

    def at(
        self, times: Array, environment: Array, floors: Array, rtol: float, *, rough: bool
    ) -> ChancesAndError:
        """Return R for each row. A chance under its floor need not keep its relative accuracy.

        A `rough` value is refined only until it has its order of magnitude.
        """
        unbroken, broken = from_hazard(self._reduced.fatal_rate * times)
        # Until a row is summed, all that is known is that R lies between 0 and `unbroken`.
        result = ChancesAndError(np.zeros(times.size), np.ones(times.size), unbroken.copy())
        weight_error = np.zeros(times.size)
        pending = np.flatnonzero(unbroken > _NEGLIGIBLE_SHARE_OF_FLOOR * floors)

        is_closed_form = self._is_normal and not self._has_sizes
        refinements = _MOST_CLOSED_FORM_REFINEMENTS if is_closed_form else _MOST_REFINEMENTS
        for refinement in range(refinements):
            for rows in self._bands(times, pending):
                negligible = self._negligible(floors[rows], unbroken[rows], broken[rows], rtol)
                try:
                    band = self._sum_band(
                        times[rows], environment[rows], refinement, negligible, rtol
                    )
                except TooLarge:
                    if refinement == 0 or np.any(result.error[rows] > _SAMPLING_ERROR):
                        raise
                    continue
                result.put(rows, _with_fatal_shocks(band, unbroken[rows], broken[rows]))
                weight_error[rows] = band.relative_error

            is_unmet = result.error > accepted_error(result, floors, rtol, rough=rough)
            pending = pending[is_unmet[pending]]
            if not pending.size:
                break

        # These errors are common to the fine and the coarse rule, so their gap does not show them.
        relative_error = weight_error + self._soft_relative_error() + _ROUNDING
        outside_windows = 2 * math.exp(-poisson.DEPTH) * len(self._processes)
        hidden_error = relative_error * result.smaller + np.where(times > 0, outside_windows, 0.0)
        hidden_error += self._soft_rounding() * unbroken
        return result._replace(error=result.error + hidden_error)

    def _negligible(self, floors: Array, unbroken: Array, broken: Array, rtol: float) -> float:
        """Return the weight of the outcomes that each source may leave out for a band."""
        if not self._system.has_costly_sums:
            return 0.0
        # What is left out must be small beside both R and 1 - R.
        floor = floor_for_omissions(floors.min())
        smallest_chance = np.minimum(floor / unbroken, broken + floor).min(initial=1)
        return float(_DROPPED_SHARE * rtol * smallest_chance)

    def _soft_relative_error(self) -> float:
        """Return the relative error that the system inherits from its units' soft failures."""
        errors = [self._soft(unit).error for unit in self._reduced.wearing_units.values()]
        growth = min(len(self._system.used), _MOST_ERROR_GROWTH)
        return growth * max(errors, default=0)

    def _soft_rounding(self) -> float:
        """Return the absolute error that comes of rounding the wear of all the components."""
        rounding = 0.0
        for unit, wearing_unit in self._reduced.wearing_units.items():
            rounding += self._system.units[unit] * self._soft(wearing_unit).rounding
        return rounding

    def _bands(self, times: Array, rows: Array) -> list[Array]:
        """Split the rows into bands."""
        if not rows.size:
            return []
        by_source = [
            self._band_labels(process, times[rows]) for process in self._processes.values()
        ]
        # The source that asks for the most bands decides.
        labels = max(by_source, key=np.ptp, default=np.zeros(rows.size))
        return [rows[labels == label] for label in np.unique(labels)]

    def _band_labels(self, process: ShockProcess, times: Array) -> Array:
        """Return a label for each time, the same where one source's outcomes can be shared."""
        means = process.rate * times
        if process.sizes:
            labels = poisson.band_of(means, _BAND_WIDTH)
            for early_mean in _EARLY_MEANS:
                labels[means < early_mean] -= 1
            return labels
        if self._is_normal:
            return poisson.band_of(means, _BAND_WIDTH)
        if len(self._processes) == 1:
            return poisson.band_of(means, _WIDE_BAND_WIDTH)
        has_many_rows = self._system.environment_matters
        return poisson.band_of(means, _BAND_WIDTH if has_many_rows else _MIDDLE_BAND_WIDTH)

    def _sum_band(
        self, times: Array, environment: Array, refinement: int, negligible: float, rtol: float
    ) -> BandSum:
        """List the outcomes for the rows of one band, and sum over them."""
        distinct_times = np.unique(times)
        floor = negligible / (_DROPPED_SHARE * rtol)
        outcomes = {}
        for axis, process in self._processes.items():
            spacing = None
            if self._system.has_costly_sums:
                break_hazard = self._reduced.break_hazard(axis)
                spacing = CountSpacing(
                    self._system, axis, process.rate, break_hazard, distinct_times, rtol, floor
                )
            gauss_totals = None
            if refinement < FIRST_QUADRATURE_REFINEMENT and times.all() and self._shortens(axis):
                gauss_totals = GaussTotals(
                    self._system,
                    axis,
                    distinct_times,
                    np.unique(environment),
                    rtol=rtol / _GAUSS_TIGHTENING**refinement,
                    floor=floor,
                )
            outcomes[axis] = process.outcomes(
                distinct_times, refinement, negligible, spacing, gauss_totals
            )
        band = Band(self._reduced, self._soft, distinct_times, outcomes, refinement)
        return band.sum_at(times, environment)

    def _shortens(self, axis: int) -> bool:
        """Say whether to look for a few Gauss points in place of the totals of each count."""
        process = self._processes[axis]
        # Without an environment there are too few rows to repay the search.
        if not self._system.environment_matters or not process.sizes:
            return False
        if process.hard_failures or not process.count_matters:
            return False
        # The probes know nothing of a unit that has aged, or whose damage has been merged.
        units = self._reduced.wearing_units
        are_as_written = all(unit == wearing_unit for unit, wearing_unit in units.items())
        start_new = all(isinstance(self._soft(unit), Degradation) for unit in units.values())
        return are_as_written and start_new and suits_gauss_totals(self._system, axis)


def _refuse_too_many_shocks(system: ShockSystem) -> None:
    for unit in system.units:
        rates = [system.sources[impact.source].rate for impact in unit.damaging]
        shocks_in_a_life = max(rates, default=0.0) * system.typical_life(unit)
        if _MOST_SHOCKS_IN_A_LIFE < shocks_in_a_life < math.inf:
            raise LimitError(
                "a component lives through over 1e9 damaging shocks; describe their damage as wear"
            )


def _with_fatal_shocks(band: BandSum, unbroken: Array, broken: Array) -> ChancesAndError:
    """Multiply a band's sum by exp(-λ_fatal · t), which is `unbroken`, and state its error."""
    works, fails = band.fine
    works, fails = consistent(works * unbroken, fails * unbroken + broken)
    error = gap_in_smaller(band.fine, band.coarse) + band.dropped
    return ChancesAndError(works, fails, error * unbroken)
