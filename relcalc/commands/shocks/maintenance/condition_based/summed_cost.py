"""The cost of condition-based maintenance, as sums of the joint law B over the inspections.

B(s, t) is the chance of no alarm at s and of still working at t. With an inspection every τ, and
sums over k = 0, 1, 2 and so on,

    N        = Σ B(kτ, kτ)                       the mean number of inspections in a cycle
    G(x)     = Σ [B(kτ, kτ) - B(kτ, kτ + x)]     the chance of failing within x of a quiet one
    downtime = ∫ G(x) dx,  from 0 to τ
    P(fail)  = G(τ)
    cost     = (C_I · N + C_D · downtime + C_R + C_F · P(fail)) / (Nτ)

Where the sums would take too long, the methods here raise `TooLarge`.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from relcalc.commands.shocks.maintenance.condition_based.alarm_groups import AlarmGroups
from relcalc.commands.shocks.maintenance.condition_based.joint_law import JointLaw
from relcalc.commands.shocks.maintenance.model import ConditionBased
from relcalc.commands.shocks.maintenance.optimum_error import Trial
from relcalc.commands.shocks.maintenance.policy import NESTED_AIM_FACTOR, Assessment
from relcalc.commands.shocks.maintenance.scan import life_spread
from relcalc.commands.shocks.survival.elimination import TooLarge
from relcalc.commands.shocks.system import Unit
from relcalc.core.estimate import Estimate
from relcalc.core.settings import Settings
from relcalc.numerics.arrays import TINY, Array, floats
from relcalc.numerics.distributions.life import Life
from relcalc.numerics.integration.quadrature import integrate

_METHOD = "joint law at two times"
# With more inspections in a life, simulating is quicker than summing.
_MOST_INSPECTIONS_WITH_SHOCKS = 3000
_MOST_INSPECTIONS_WITHOUT_SHOCKS = 15_000
# An inspection that so few systems pass without an alarm is left out of the sums.
_LEAST_QUIET = 1e-10
# What is allowed for everything that the sums leave out: in a chance, and relatively in the cost.
_CHANCE_ERROR = 1e-9
_COST_ERROR = 1e-8
# The downtime is integrated to at least this share of the interval, however cheap it is.
_COARSEST_DOWNTIME = 1e-6
# Its relative error may be this multiple of the sums' tolerance, since it is only part of the cost.
_DOWNTIME_RTOL_MULTIPLE = 10
# Between these log-odds, 96% of the lives end.
_BODY_LOG_ODDS = (-4, 4)
# A stride spans at most this share of the time in which the middle fifth of the lives end, so that
# about 3% of the systems fail within it.
_STRIDE_SHARE = 1 / 6
# Within a short interval G is smooth, and this Gauss rule is enough for a search.
_QUICK_NODES, _QUICK_WEIGHTS = np.polynomial.legendre.leggauss(5)


class _MeanCycle(NamedTuple):
    """The means over one cycle, from a new system to its replacement."""

    inspections: float
    downtime: float
    failure_chance: float
    downtime_error: float = 0.0


@dataclass(frozen=True)
class _InspectionSum:
    """The terms of a sum over k: the times kτ, and how many inspections each one stands for."""

    joint_law: JointLaw
    alarms: list[float]
    times: Array
    weights: Array
    # N, in the equations above.
    inspections: float

    def failing_within(self, offsets: Array) -> Array:
        """Return G(x) at each offset x."""
        inspected = np.repeat(self.times, offsets.size)
        later = (self.times[:, None] + offsets).ravel()
        sound = self.joint_law(self.alarms, inspected, later).reshape(self.times.size, -1)
        return floats(np.maximum(self.inspections - self.weights @ sound, 0))


class SummedCost:
    """The cost at any interval and levels, for a system that has a joint law."""

    def __init__(
        self,
        terms: ConditionBased,
        groups: AlarmGroups,
        life: Life,
        horizon: float,
        settings: Settings,
    ) -> None:
        self._terms = terms
        self._groups = groups
        self._system = groups.system
        self._life = life
        self._horizon = horizon
        self._rtol = settings.rtol
        self._joint_law = JointLaw(groups.system, settings)
        # Whether a search may take shortcuts that hold only if G and the terms are smooth.
        self.takes_shortcuts = True

    def trial(self, interval: float, levels: Array) -> Trial:
        """Return the cost and the availability, well enough to search by."""
        alarms = self._groups.levels_by_event(levels).tolist()
        if self.takes_shortcuts and interval < life_spread(self._life):
            cycle = self._quick_cycle(interval, alarms)
        else:
            cycle = self._accurate_cycle(interval, alarms)
        return self._long_run(interval, cycle)

    def assess(self, interval: float, levels: Array) -> Assessment:
        """Return the cost and the availability, with their errors."""
        alarms = self._groups.levels_by_event(levels).tolist()
        cycle = self._accurate_cycle(interval, alarms)
        cost, availability = self._long_run(interval, cycle)

        length = cycle.inspections * interval
        downtime_error = cycle.downtime_error + _CHANCE_ERROR * length
        cycle_cost_error = self._terms.downtime_cost * downtime_error
        cycle_cost_error += self._terms.failure_cost * _CHANCE_ERROR
        cost_error = cycle_cost_error / length + _COST_ERROR * cost
        return Assessment(
            cost_rate=self._estimate(cost, cost_error),
            availability=self._estimate(availability, downtime_error / length),
        )

    def _estimate(self, value: float, error: float) -> Estimate:
        """Return a value whose error and aim also allow for the lives past the horizon."""
        share_cut_off = self._life.cut_off / self._life.mean.value
        aim = NESTED_AIM_FACTOR * self._rtol + share_cut_off
        return Estimate(value, error + share_cut_off * value, _METHOD, aim)

    def _long_run(self, interval: float, cycle: _MeanCycle) -> Trial:
        terms = self._terms
        cycle_cost = (
            terms.inspection_cost * cycle.inspections
            + terms.downtime_cost * cycle.downtime
            + terms.replacement_cost
            + terms.failure_cost * cycle.failure_chance
        )
        length = cycle.inspections * interval
        return Trial(float(cycle_cost / length), availability=float(1 - cycle.downtime / length))

    def _accurate_cycle(self, interval: float, alarms: list[float]) -> _MeanCycle:
        """Sum over every inspection, and integrate G adaptively."""
        terms = self._terms
        summation = self._inspection_sum(interval, alarms, stride=1)
        # An error in the downtime matters only as far as it moves the cost of the cycle.
        other_costs = terms.inspection_cost * summation.inspections + terms.replacement_cost
        harmless_error = self._rtol * other_costs / (terms.downtime_cost or 1)
        # In a long interval, G rises where the life ends.
        body_of_life = self._life.table.key_quantiles_between(*_BODY_LOG_ODDS)
        (downtime,), (error,) = integrate(
            summation.failing_within,
            edges=np.clip(np.r_[0, body_of_life, interval], 0, interval),
            rtol=_DOWNTIME_RTOL_MULTIPLE * self._rtol,
            atol=min(harmless_error, _COARSEST_DOWNTIME * interval),
            width=summation.times.size,
        )
        (failure_chance,) = summation.failing_within(floats([interval]))
        return _MeanCycle(summation.inspections, downtime, failure_chance, error)

    def _quick_cycle(self, interval: float, alarms: list[float]) -> _MeanCycle:
        """Let each of a few inspections stand for its neighbours, and use a fixed rule for G."""
        stride = int(self._time_scale(alarms) / interval)
        # An odd stride has a middle inspection.
        if stride % 2 == 0:
            stride += 1
        summation = self._inspection_sum(interval, alarms, stride)
        shares_of_interval = np.r_[(1 + _QUICK_NODES) / 2, 1]
        *at_nodes, failure_chance = summation.failing_within(interval * shares_of_interval)
        downtime = interval * float(_QUICK_WEIGHTS @ at_nodes) / 2
        return _MeanCycle(summation.inspections, downtime, failure_chance)

    def _inspection_sum(self, interval: float, alarms: list[float], stride: int) -> _InspectionSum:
        """Take the new system, and then the middle one of every `stride` inspections."""
        most_inspections = _MOST_INSPECTIONS_WITHOUT_SHOCKS
        if self._system.sources:
            most_inspections = _MOST_INSPECTIONS_WITH_SHOCKS
        if self._horizon / interval > most_inspections:
            raise TooLarge

        last_number = math.floor(self._horizon / interval)
        inspected = interval * np.arange((stride + 1) // 2, last_number + 1, stride)
        times = np.r_[0.0, inspected]
        quiet = np.r_[1.0, self._joint_law(alarms, inspected, inspected)]
        matters = quiet > _LEAST_QUIET
        weights = np.where(times > 0, stride, 1)
        inspections = float(np.where(matters, weights, 0) @ quiet)
        return _InspectionSum(
            self._joint_law, alarms, times[matters], weights[matters], inspections
        )

    def _time_scale(self, alarms: list[float]) -> float:
        """Return a time so short that the chance of no alarm changes little within it."""
        middle_fifth = self._life.time_at(0.6) - self._life.time_at(0.4)
        scales = [_STRIDE_SHARE * middle_fifth]
        members = self._system.members
        for unit, alarm in {(members[event], alarms[event]) for event in self._system.used}:
            if unit.limit < math.inf:
                scales.append(self._alarm_time_spread(unit, alarm) / 2)
        return min(scales)

    def _alarm_time_spread(self, unit: Unit, alarm: float) -> float:
        """Return roughly the standard deviation of the time of an alarm, given the shocks.

        That is the standard deviation of the wear at the typical time, over its rate of growth.
        """
        unbreakable = tuple(replace(impact, strength=math.inf) for impact in unit.damaging)
        failing_at_alarm = replace(unit, limit=alarm, impacts=unbreakable)
        time = min(self._system.typical_life(failing_at_alarm), self._horizon)
        sources = self._system.sources
        mean_counts = [floats(sources[impact.source].rate * time) for impact in unit.damaging]
        mean, variance = unit.moments(floats(time), mean_counts)
        growth = abs(float(mean) - unit.initial.median)
        return time * math.sqrt(variance) / max(growth, TINY)
