"""Take out of the sum over the shocks whatever has a closed form.

Three reductions leave a smaller grid to sum over.

- In series, any break ends the system's life. So the fatal shocks are a Poisson process of their
  own, and only the thinner process of the shocks that all components survive is summed over.
- In any other structure, a load that is tied to nothing else gives its unit a hazard per shock.
- A size that damages only one component is not shared, and joins that component's own damage.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from relcalc.commands.shocks.survival.elimination import Elimination
from relcalc.commands.shocks.survival.outcomes.hard_failure import HardFailurePatterns
from relcalc.commands.shocks.survival.outcomes.shock_process import ShockProcess
from relcalc.commands.shocks.survival.outcomes.size_totals import SizeTotals
from relcalc.commands.shocks.system import ZERO, Impact, ShockSystem, Unit
from relcalc.numerics.arrays import Array, Chances, from_hazard, to_hazard
from relcalc.numerics.convolution.sums import TIGHTEST_RTOL, sum_of
from relcalc.numerics.distributions.derived import scaled
from relcalc.numerics.distributions.families import Normal
from relcalc.numerics.distributions.law import Law
from relcalc.numerics.distributions.reweighting import reweighted
from relcalc.numerics.integration.expectation import expectation

# A load that surely breaks a unit gets this hazard, since no shocks times infinity has no value.
CERTAIN_BREAK_HAZARD = 1e4

# The error in what one shock does grows with the count. So its chance of a break, the law of a size
# that all survive, and the law of a damage are held so many times tighter than the result.
_CHANCE_TIGHTENING = 100
_SIZE_TIGHTENING = 300
_DAMAGE_TIGHTENING = 10


class Thinning(NamedTuple):
    """One source's shocks on a series system, split by whether every component survives them."""

    survived: float
    fatal: float
    # The law of the size that makes the damage, for a shock that all survive.
    damage_size: Law


def thin_source(system: ShockSystem, index: int, rtol: float) -> Thinning:
    """Split the shocks of one source on a series system.

    With s(z) the chance that all components survive a shock of size z, a share E s(Z) of the
    shocks is survived. Their sizes have the density f(z) · s(z) / E s(Z).
    """
    source = system.sources[index]
    impacts = system.impacts_of(index)

    def all_survive(sizes: Array) -> Chances:
        hazard = np.zeros(sizes.shape)
        for unit, impact in impacts.items():
            hazard = hazard + system.units[unit] * to_hazard(*impact.at_size(sizes))
        return from_hazard(hazard)

    if not any(impact.load_factor for impact in impacts.values()):
        survived, fatal = all_survive(np.zeros(()))
        return Thinning(float(survived), float(fatal), source.size_for_damage)

    marks = np.concatenate([impact.critical_sizes for impact in impacts.values()])
    mean = expectation(
        source.size,
        lambda sizes, _: np.stack(all_survive(sizes)),
        marks[None],
        rtol / _CHANCE_TIGHTENING,
    )
    survived, fatal = mean.value[:, 0]
    if source.damage_size or not any(impact.damage_factor for impact in impacts.values()):
        return Thinning(float(survived), float(fatal), source.size_for_damage)

    corners = [corner for impact in impacts.values() for corner in impact.corner_sizes]
    size_rtol = max(rtol / _SIZE_TIGHTENING, TIGHTEST_RTOL)
    given_survival = reweighted(
        source.size, lambda sizes: all_survive(sizes).works, marks, size_rtol, corners
    )
    return Thinning(float(survived), float(fatal), given_survival.law)


class ReducedSystem:
    """What is left to sum over, once the reductions have been made.

    With `by_pattern`, loads that go by the size are followed as patterns of broken components.
    Without it, and outside a series system, they must be tied to no other load or damage.
    """

    def __init__(self, system: ShockSystem, rtol: float, *, by_pattern: bool) -> None:
        self.system = system
        self._rtol = rtol
        self._by_pattern = by_pattern
        self._is_series = system.evaluator.is_series()

        # The rate of the shocks that break a series system.
        self.fatal_rate = 0.0
        # For each unit and source, -log of the chance that the unit survives one shock's load.
        self.hazard_per_shock: dict[Unit, dict[int, float]] = {unit: {} for unit in system.units}
        # Each unit, with the sizes that damage it alone made part of its own damage.
        self.wearing_units = {unit: unit for unit in system.units}
        processes = [self._reduce_source(index) for index in range(len(system.sources))]

        # The sources on whose outcomes each unit's chances depend.
        self.axes: dict[Unit, tuple[int, ...]] = {}
        for unit in system.units:
            impacts = unit.damaging if self._is_series else unit.impacts
            self.axes[unit] = tuple(impact.source for impact in impacts)
        all_axes = {axis for axes in self.axes.values() for axis in axes}
        self.processes = {axis: processes[axis] for axis in sorted(all_axes)}
        axes_by_event = {event: self.axes[system.members[event]] for event in system.used}
        self.elimination = Elimination(system.evaluator, axes_by_event)

    def break_hazard(self, source: int) -> float:
        """Return the sum over all the components of their hazards per shock of one source."""
        copies = self.system.units
        return sum(copies[unit] * self.hazard_per_shock[unit].get(source, 0.0) for unit in copies)

    def _reduce_source(self, index: int) -> ShockProcess:
        """Record what has a closed form for one source, and return the process that is left."""
        source = self.system.sources[index]
        impacts = self.system.impacts_of(index)
        if self._is_series:
            thinning = thin_source(self.system, index, self._rtol)
            self.fatal_rate += source.rate * thinning.fatal
            rate = source.rate * thinning.survived
            damage_size = thinning.damage_size
            patterns = None
        else:
            rate = source.rate
            damage_size = source.size_for_damage
            patterns = self._reduce_loads(index, impacts)

        by_size = {unit: impact for unit, impact in impacts.items() if impact.damage_factor}
        count_matters = any(
            impact.damage != ZERO or self.hazard_per_shock[unit].get(index)
            for unit, impact in impacts.items()
        )
        if not by_size:
            return ShockProcess(rate, None, patterns, count_matters)

        components_damaged = sum(self.system.units[unit] for unit in by_size)
        if components_damaged == 1 and not patterns:
            ((unit, impact),) = by_size.items()
            if not _is_quicker_to_average(unit, damage_size):
                self._add_size_to_damage(unit, impact, damage_size)
                return ShockProcess(rate, sizes=None)

        # The total is tied to the pattern only if one size makes both the load and the damage.
        tied_patterns = None if source.damage_size else patterns
        sizes = SizeTotals(damage_size, by_size, tied_patterns)
        return ShockProcess(rate, sizes, patterns, count_matters)

    def _reduce_loads(
        self, index: int, impacts: Mapping[Unit, Impact]
    ) -> HardFailurePatterns | None:
        """Record each load that can be averaged by itself, and return the patterns of the rest."""
        system = self.system
        size = system.sources[index].size
        rtol = self._rtol / _CHANCE_TIGHTENING
        in_pattern = {}
        for unit, impact in impacts.items():
            if self._by_pattern and impact.load_factor:
                in_pattern[unit] = impact
            else:
                hazard = float(to_hazard(*impact.on_average(size, rtol)))
                self.hazard_per_shock[unit][index] = min(hazard, CERTAIN_BREAK_HAZARD)
        if not in_pattern:
            return None
        events = [event for event in system.used if system.members[event] in in_pattern]
        event_impacts = [in_pattern[system.members[event]] for event in events]
        return HardFailurePatterns(size, events, event_impacts, rtol)

    def _add_size_to_damage(self, unit: Unit, impact: Impact, size: Law) -> None:
        """Record that the unit's damage from this impact is one draw of damage + factor · Z."""
        rtol = max(self._rtol / _DAMAGE_TIGHTENING, TIGHTEST_RTOL)
        damage = sum_of([impact.damage, scaled(size, impact.damage_factor)], rtol)
        merged = replace(impact, damage=damage, damage_factor=0.0)
        wearing_unit = self.wearing_units[unit]
        impacts = tuple(merged if other == impact else other for other in wearing_unit.impacts)
        self.wearing_units[unit] = replace(wearing_unit, impacts=impacts)


def _is_quicker_to_average(unit: Unit, size: Law) -> bool:
    """Say whether to average over the totals of a size, although it damages only this unit.

    A normal unit with random damage has a smooth step, which needs few totals. To add a size that
    is not normal to its damage would cost it its closed form.
    """
    variances = [impact.damage.moments[1] for impact in unit.damaging]
    return unit.is_normal and any(variances) and not isinstance(size, Normal)
