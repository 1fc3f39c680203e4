"""Age replacement: the system is replaced when it fails, or else at the age V.

By the renewal-reward theorem, the cost per unit time is a cycle's mean cost over its mean length:

    cost = (C_R + C_F · F(V)) / ∫ R(t) dt,  integrated from 0 to V

C_R is the cost of every replacement, and C_F the further cost of a failure.
"""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from relcalc.commands.shocks.maintenance.model import AgeReplacement
from relcalc.commands.shocks.maintenance.policy import Assessment, Dip, Policy
from relcalc.core.settings import Settings
from relcalc.numerics.arrays import TINY, Array, floats
from relcalc.numerics.crossing import time_to_reach
from relcalc.numerics.distributions.life import Life
from relcalc.numerics.estimation.samples import Average

if TYPE_CHECKING:
    from numpy.random import Generator

# A life that is cut short at a horizon seems to save all its last failures if it is replaced just
# before. So ages are tried only up to this share of the horizon.
LATEST_AGE_SHARE = 0.5
# Each round of refinement tries so many ages, and so narrows the dip 64-fold.
_AGES_TRIED = 129
# Rounding keeps a dip from becoming narrower than this, relatively.
_NARROWEST_DIP = 1e-14
# `time_to_reach` narrows its bracket to a hundredth of this tolerance, which gives four digits.
_CROSSING_RTOL = 1e-2
# The best age may lie just before a time at which many fail, and simulated failures come early by
# a hair. So the simulation replaces earlier by this share.
_JUST_BEFORE = 1e-9


class AgePolicy(Policy):
    """The cost is cheap at many ages at once, so this policy searches on grids.

    SciPy's searches take longer to import than these take to run.
    """

    def __init__(self, terms: AgeReplacement, life: Life, settings: Settings) -> None:
        super().__init__(life, terms.interval, terms.replacement_cost, settings)
        self.terms = terms

    def costs(self, intervals: Array) -> Array:
        surviving, failed = self.life.tails(intervals)
        # A system that may never fail goes on running past the end of its table.
        time_past_table = np.maximum(intervals - self.life.end, 0)
        cycle_length = self.life.area(intervals) + surviving * time_past_table
        return floats(self._cycle_cost(failed) / np.maximum(cycle_length, TINY))

    def _cycle_cost(self, failed: Array) -> Array:
        return self.terms.replacement_cost + self.terms.failure_cost * failed

    def assess(self, interval: float) -> Assessment:
        age = floats(interval)
        _, failed = self.life.tails(age)
        cycle_cost = float(self._cycle_cost(failed))
        cycle_cost_error = self.terms.failure_cost * float(self.life.table.error_at(age))
        relative_error = cycle_cost_error / (cycle_cost or 1)
        return Assessment(self.tabulated_estimate(self.cost(interval), relative_error))

    def never_acting(self) -> Assessment:
        cycle_cost = self.terms.replacement_cost + self.terms.failure_cost
        cost = cycle_cost / self.life.mean.value
        return Assessment(self.tabulated_estimate(cost, relative_error=0.0))

    @cached_property
    def scan_intervals(self) -> Array:
        ages = super().scan_intervals
        return floats(ages[ages < LATEST_AGE_SHARE * self.life.horizon])

    def refine_dip(self, low: float, middle: float, high: float) -> Dip:
        rtol = max(self.refinement_rtol, _NARROWEST_DIP)
        best = Dip(self.cost(middle), middle)
        while high - low > rtol * low:
            ages = np.geomspace(low, high, _AGES_TRIED)
            costs = self.costs(ages)
            cheapest = int(costs.argmin())
            best = min(best, Dip(float(costs[cheapest]), float(ages[cheapest])))
            low = ages[max(cheapest - 1, 0)]
            high = ages[min(cheapest + 1, _AGES_TRIED - 1)]
        return best

    def interval_at_cost(self, cost: float, cheaper: float, dearer: float) -> float:
        # `time_to_reach` wants a rising curve. Towards shorter ages, the cost rises with 1 / age.
        power = 1 if dearer > cheaper else -1
        bracket = floats([cheaper, dearer]) ** power
        crossing = time_to_reach(lambda x: self.costs(x**power), cost, bracket, _CROSSING_RTOL)
        if not crossing.value:
            return cheaper
        return float(crossing.value**power)

    def simulate(self, lives: Array, generator: "Generator") -> Average:
        age = self.choice.interval.value * (1 - _JUST_BEFORE)
        cycle_costs = self._cycle_cost(failed=lives <= age)
        cycle_lengths = np.minimum(lives, age)
        return Average.of_ratio(cycle_costs, cycle_lengths)
