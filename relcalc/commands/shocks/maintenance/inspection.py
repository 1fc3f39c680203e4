"""Periodic inspection: a failure shows only at an inspection, and the system is then replaced.

With an inspection every τ, a cycle holds N = Σ R(kτ) inspections on average, and lasts Nτ. The
system is down for what is left of that after its life, so

    cost = (C_I · N + C_D · (Nτ - mttf) + C_R) / (Nτ)

C_I is the cost of an inspection, C_D that of downtime per unit time, and C_R that of a replacement.
"""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from relcalc.commands.shocks.maintenance.model import Inspected, Inspection
from relcalc.commands.shocks.maintenance.optimum_error import Trial
from relcalc.commands.shocks.maintenance.periodic_sums import (
    FINAL_TERMS,
    SEARCH_TERMS,
    mean_inspections,
)
from relcalc.commands.shocks.maintenance.policy import (
    NESTED_AIM_FACTOR,
    Assessment,
    Policy,
)
from relcalc.commands.shocks.maintenance.teeth import Teeth
from relcalc.core.estimate import Estimate
from relcalc.core.settings import Settings
from relcalc.numerics.arrays import Array, floats
from relcalc.numerics.distributions.life import Life
from relcalc.numerics.estimation.rounding import exact
from relcalc.numerics.estimation.samples import Average

if TYPE_CHECKING:
    from numpy.random import Generator

# An alarm that comes within this share after an inspection is taken to come at it. The best
# interval for a constant life ends just as the life does, and must not miss it by rounding.
_SAME_TIME = 1e-6
# The change from a sum of so many terms shows the error of the final one.
_ROUGH_TERMS = FINAL_TERMS // 4


class Histories(NamedTuple):
    """For each simulated system, when it first calls for replacement and when it fails."""

    alarm_times: Array
    lives: Array


class Cycles(NamedTuple):
    """The cost, the length and the downtime of each simulated cycle."""

    costs: Array
    lengths: Array
    downtimes: Array

    def cost_rate(self) -> Average:
        return Average.of_ratio(self.costs, self.lengths)


def inspected_cycles(
    terms: Inspection, interval: float, histories: Histories, failure_cost: float = 0.0
) -> Cycles:
    """Return the cycles that end at the first inspection after each history's alarm."""
    inspections = np.ceil(histories.alarm_times / interval * (1 - _SAME_TIME))
    inspections = np.maximum(inspections, 1)
    lengths = inspections * interval
    downtimes = np.maximum(lengths - histories.lives, 0)
    has_failed = histories.lives <= lengths

    costs = (
        terms.inspection_cost * inspections
        + terms.downtime_cost * downtimes
        + terms.replacement_cost
        + failure_cost * has_failed
    )
    return Cycles(costs, lengths, downtimes)


def never_inspecting(terms: Inspected) -> Assessment:
    """Return the limit in which the system fails, and stays down for good."""
    return Assessment(cost_rate=exact(terms.downtime_cost), availability=exact(0.0))


class InspectionPolicy(Policy):
    def __init__(self, terms: Inspection, life: Life, settings: Settings) -> None:
        super().__init__(life, terms.interval, terms.inspection_cost, settings)
        self.terms = terms
        self.teeth = Teeth({life: 1}, terms.downtime_cost, SEARCH_TERMS)

    def _evaluate(self, interval: float, most_summands: int) -> Trial:
        terms = self.terms
        cycle_length = interval * mean_inspections(self.life, interval, most_summands)
        mean_life = float(self.life.area(floats(self.life.end)))
        downtime = max(cycle_length - mean_life, 0.0)
        cost_of_failure = terms.downtime_cost * downtime + terms.replacement_cost
        cost = terms.inspection_cost / interval + cost_of_failure / cycle_length
        return Trial(float(cost), availability=float(1 - downtime / cycle_length))

    def trial(self, interval: float) -> Trial:
        return self._evaluate(interval, SEARCH_TERMS)

    def costs(self, intervals: Array) -> Array:
        return floats([self.trial(interval).cost for interval in intervals])

    def assess(self, interval: float) -> Assessment:
        fine = self._evaluate(interval, FINAL_TERMS)
        rough = self._evaluate(interval, _ROUGH_TERMS)
        return Assessment(
            cost_rate=self._estimate(fine.cost, rough.cost),
            availability=self._estimate(fine.availability, rough.availability),
        )

    def _estimate(self, fine: float, rough: float) -> Estimate:
        relative_error = abs(fine - rough) / (fine or 1)
        return self.tabulated_estimate(fine, relative_error, NESTED_AIM_FACTOR * self.settings.rtol)

    def never_acting(self) -> Assessment:
        return never_inspecting(self.terms)

    def simulate(self, lives: Array, generator: "Generator") -> Average | None:
        interval = self.choice.interval.value
        if math.isinf(interval):
            return None
        # Only a failure calls for a replacement.
        histories = Histories(alarm_times=lives, lives=lives)
        return inspected_cycles(self.terms, interval, histories).cost_rate()
