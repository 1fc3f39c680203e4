"""The sum Σ_n P(n at t) · φ(p₁(t, n), ..., p_k(t, n)) over one list of outcomes n.

A row and an outcome make a *cell*, and a band may have a hundred million. So the rows are taken in
batches, of two sizes. The units' chances p_i are found for large batches, since each call builds
lattices. The structure φ is evaluated on small ones, which stay in the processor's cache.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from relcalc.commands.shocks.survival.elimination import MOST_CELLS, Factor, TooLarge, along
from relcalc.commands.shocks.survival.lone_component import damages_of, is_suitable, lone_chances
from relcalc.commands.shocks.survival.outcomes.count_spacing import MOST_SHOCKS
from relcalc.commands.shocks.survival.outcomes.shock_process import ShockOutcomes
from relcalc.commands.shocks.survival.reduction import ReducedSystem
from relcalc.commands.shocks.survival.soft_failure import (
    FIRST_QUADRATURE_REFINEMENT,
    Degradation,
    SoftFailure,
    along_rows,
    lattice_error,
)
from relcalc.commands.shocks.system import Unit
from relcalc.core.memory import batches
from relcalc.core.progress import progress
from relcalc.numerics.arrays import Array, floats, from_hazard

# A cell takes room for each unit's chances, and for about so many more while they are found.
_SPARE_GRIDS = 2
# The structure is evaluated on about so many cells at a time.
_CELLS_IN_CACHE = 16_000
# Without a grid, a row takes about so many values, for the points of its lattices.
_VALUES_PER_LONE_ROW = 4000


class BandSum(NamedTuple):
    """The sum over the outcomes for the rows of one band, before the fatal shocks are counted."""

    # These two are [works or fails, rows].
    fine: Array
    coarse: Array
    # The relative error of the weights, and the weight of the outcomes that were left out.
    relative_error: Array
    dropped: Array


class Band:
    """The `outcomes` of each source by some sorted `times`. Raises `TooLarge` if they are many."""

    def __init__(
        self,
        reduced: ReducedSystem,
        soft: Callable[[Unit], SoftFailure],
        times: Array,
        outcomes: Mapping[int, ShockOutcomes],
        refinement: int,
    ) -> None:
        self._reduced = reduced
        self._soft = soft
        self._times = times
        self._outcomes = outcomes
        self._refinement = refinement
        sizes = {axis: listed.counts.size for axis, listed in outcomes.items()}
        self._cells_per_row = reduced.elimination.cells(sizes)
        if self._cells_per_row > MOST_CELLS:
            raise TooLarge

    def sum_at(self, times: Array, environment: Array) -> BandSum:
        """Return the sum for rows whose times are all among the band's own."""
        time_indices = np.searchsorted(self._times, times)
        lone_unit = self._lone_unit()
        if lone_unit:
            sums = self._sum_alone(lone_unit, time_indices, environment)
        else:
            sums = self._sum_over_grid(time_indices, environment)

        relative_error = np.zeros(times.size)
        dropped = np.zeros(times.size)
        for listed in self._outcomes.values():
            relative_error += listed.relative_error[time_indices]
            dropped += listed.dropped[time_indices]
        return BandSum(sums[:, 0], sums[:, 1], relative_error, dropped)

    def _lone_unit(self) -> Unit | None:
        """Return the system's only component, if it can do without a grid."""
        system = self._reduced.system
        if len(system.used) != 1 or not system.evaluator.is_series():
            return None
        (unit,) = self._reduced.wearing_units.values()
        by_lattices = self._refinement < FIRST_QUADRATURE_REFINEMENT and self._times.all()
        starts_new = isinstance(self._soft(unit), Degradation)
        return unit if by_lattices and starts_new and is_suitable(unit) else None

    def _sum_alone(self, unit: Unit, time_indices: Array, environment: Array) -> Array:
        outcomes = [self._outcomes[impact.source] for impact in unit.damaging]
        soft_failure = self._soft(unit)
        soft_failure.error = max(soft_failure.error, lattice_error(damages_of(unit, outcomes)))
        sums = np.empty((2, 2, time_indices.size))
        for rows in batches(time_indices.size, _VALUES_PER_LONE_ROW):
            indices = time_indices[rows]
            wear = unit.wear_at(self._times[indices, None], environment[rows, None])
            sums[..., rows] = lone_chances(unit, outcomes, wear, indices, self._refinement)
        return sums

    def _sum_over_grid(self, time_indices: Array, environment: Array) -> Array:
        units = self._reduced.system.units
        times = self._times[time_indices]
        values_per_row = self._cells_per_row * (len(units) + _SPARE_GRIDS)
        sums = np.empty((2, 2, times.size))
        for batch in batches(self._times.size, values_per_row):
            # Only gamma wear feels the environment. Any other unit is solved once for each time.
            batch_times = self._times[batch]
            by_time = {
                unit: self._unit_factor(unit, batch_times, np.ones(batch_times.size))
                for unit in units
                if not unit.gamma
            }
            batch_rows = np.flatnonzero((batch.start <= time_indices) & (time_indices < batch.stop))
            for part in batches(batch_rows.size, values_per_row):
                progress("Summing over the shocks")
                rows = batch_rows[part]
                by_row = {
                    unit: self._unit_factor(unit, times[rows], environment[rows])
                    for unit in units
                    if unit.gamma
                }
                sums[..., rows] = self._sum_rows(by_row, by_time, time_indices[rows], batch.start)
        return sums

    def _sum_rows(
        self,
        by_row: Mapping[Unit, Factor],
        by_time: Mapping[Unit, Factor],
        time_indices: Array,
        first_time: int,
    ) -> Array:
        """Return the system's chances, as [works or fails, fine or coarse, rows].

        The factors `by_time` have a row for each of the band's times from index `first_time` on.
        """
        sums = np.empty((2, 2, time_indices.size))
        for rows in batches(time_indices.size, self._cells_per_row, _CELLS_IN_CACHE):
            indices = time_indices[rows]
            by_unit = {unit: factor.at_rows(rows) for unit, factor in by_row.items()}
            for unit, factor in by_time.items():
                by_unit[unit] = factor.at_rows(indices - first_time)
            weights = {axis: listed.weights[:, indices] for axis, listed in self._outcomes.items()}
            factors = self._event_factors(by_unit)
            sums[..., rows] = self._reduced.elimination(factors, weights, indices.size)
        return sums

    def _event_factors(self, by_unit: Mapping[Unit, Factor]) -> list[Factor | None]:
        """Return p_i(t, n) for each event. Like components share a factor, unless in a pattern."""
        factors = [by_unit.get(unit) for unit in self._reduced.system.members]
        for axis, process in self._reduced.processes.items():
            if not process.hard_failures:
                continue
            for bit, event in enumerate(process.hard_failures.events):
                factor = factors[event]
                assert factor
                is_broken = along(axis, factor.axes, self._outcomes[axis].has_broken(bit))
                values = _unless_broken(factor.values, floats(~is_broken), floats(is_broken))
                factors[event] = Factor(factor.axes, values)
        return factors

    def _unit_factor(self, unit: Unit, times: Array, environment: Array) -> Factor:
        """Return the chance that a unit is neither worn out nor broken by a load of its own."""
        axes = self._reduced.axes[unit]
        wearing_unit = self._reduced.wearing_units[unit]
        counts = {axis: along(axis, axes, self._outcomes[axis].counts) for axis in axes}

        shared_damage = np.zeros([1] * len(axes))
        for impact in wearing_unit.damaging:
            if impact.damage_factor:
                totals = along(impact.source, axes, self._outcomes[impact.source].totals)
                shared_damage = shared_damage + impact.damage_factor * totals
        damaging_counts = [counts[impact.source] for impact in unit.damaging]
        soft_failure = self._soft(wearing_unit)
        soft_chances = soft_failure(
            times, environment, damaging_counts, shared_damage, self._refinement
        )

        hazard_per_shock = self._reduced.hazard_per_shock[unit]
        if not any(hazard_per_shock.values()):
            return Factor(axes, soft_chances)
        row_times = along_rows(times, [shared_damage])
        hazard = np.zeros(())
        for axis, per_shock in hazard_per_shock.items():
            hazard = hazard + per_shock * self._count_scale(axis, row_times) * counts[axis]
        unbroken, broken = from_hazard(hazard)
        return Factor(axes, _unless_broken(soft_chances, unbroken, broken))

    def _count_scale(self, axis: int, times: Array) -> Array | float:
        """Return the factor that makes up for counts whose mean has stopped at `MOST_SHOCKS`."""
        means = self._reduced.processes[axis].rate * times
        if means.max() <= MOST_SHOCKS:
            return 1.0
        return np.maximum(means / MOST_SHOCKS, 1)


def _unless_broken(chances: Array, unbroken: Array, broken: Array) -> Array:
    """Add the risk of a break to a component's chances [works or fails, ...] without one."""
    combined = chances * unbroken
    combined[1] += broken
    return floats(combined)
