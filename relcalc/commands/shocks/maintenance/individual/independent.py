"""The exact long run of components that fail independently of each other.

Each component renews by itself, at inspections. With R its own reliability, it stays in place for
N = Σ R(kτ) intervals on average. So

    its rate of replacement                       = 1 / (τ N)
    its chance of working at x into an interval   = Σ R(kτ + x) / N

The structure turns those chances into the system's chance of being down at x. The unavailability is
the mean of that over an interval.
"""

import math
from collections import Counter

import numpy as np

from relcalc.commands.shocks.maintenance.individual.long_run import (
    SEARCH_EFFORT,
    QuickLongRun,
    Rates,
    RatesAndErrors,
)
from relcalc.commands.shocks.maintenance.periodic_sums import (
    FINAL_TERMS,
    SEARCH_TERMS,
    mean_inspections,
    periodic_sum,
)
from relcalc.commands.shocks.maintenance.policy import NONE_LEFT
from relcalc.commands.shocks.maintenance.scan import corners_of, life_spread
from relcalc.commands.shocks.maintenance.teeth import Teeth
from relcalc.commands.shocks.survival.curve import Survival
from relcalc.commands.shocks.system import ShockSystem, Unit
from relcalc.numerics.arrays import Array, floats
from relcalc.numerics.integration.quadrature import integrate

# Each point of the integral costs a whole sum, so these sums add fewer terms one by one.
_FINAL_TERMS = FINAL_TERMS // 20
_SEARCH_TERMS = SEARCH_TERMS // 2
_SEARCH_RTOL = 1e-4
# A life whose spread is under this share of the interval could slip between two points of a rule.
_NARROW_SPREAD = 1 / 20
_MOST_BREAKPOINTS = 8
# The rates are allowed this multiple of the worst relative error in a component's mean life.
_INHERITED_ERROR_FACTOR = 10
# An unavailability is integrated to the first of these, and is not claimed to beat the second.
_UNAVAILABILITY_ATOL = 1e-13
_ROUNDING_ERROR = 1e-14


def components_are_independent(system: ShockSystem) -> bool:
    """Tell whether no type of shock hits two components, and no environment varies."""
    components_hit: Counter[int] = Counter()
    for unit, copies in system.units.items():
        for impact in unit.impacts:
            components_hit[impact.source] += copies
    return not system.environment_matters and max(components_hit.values(), default=0) < 2


class IndependentLongRun(QuickLongRun):
    def __init__(self, survival: Survival, prices: Array) -> None:
        self.system = survival.system
        self.prices = prices
        self.lives = {unit: survival.of(unit).life for unit in self.system.units}
        self._rtol = survival.settings.rtol

        lives = self.lives.values()
        self.longest_life = max(life.time_left(NONE_LEFT) for life in lives)
        self.share_cut_off = max(life.cut_off / life.mean.value for life in lives)
        worst_error = max((life.mean.error - life.cut_off) / life.mean.value for life in lives)
        self._inherited_error = _INHERITED_ERROR_FACTOR * worst_error
        self._medians_and_spreads = [
            (life.median, life_spread(life)) for life in lives if life.median < math.inf
        ]
        self._corners = [corner for life in lives for corner in corners_of(life)]

    def teeth(self, downtime_cost: float) -> Teeth:
        parts = {life: self.system.units[unit] for unit, life in self.lives.items()}
        return Teeth(parts, downtime_cost, _SEARCH_TERMS)

    def intervals_in_place(
        self, interval: float, most_terms: int = _FINAL_TERMS
    ) -> dict[Unit, float]:
        """Return N for each unit: the mean number of intervals from one replacement to the next."""
        return {
            unit: mean_inspections(life, interval, most_terms) for unit, life in self.lives.items()
        }

    def replacement_cost_rate(self, interval: float, in_place: dict[Unit, float]) -> float:
        """Return the sum of price / (τ N) over the components."""
        members = self.system.members
        rates = [
            self.prices[event] / interval / in_place[members[event]] for event in self.system.used
        ]
        return float(sum(rates))

    def evaluate(self, interval: float, effort: float) -> RatesAndErrors:
        is_search = effort == SEARCH_EFFORT
        most_terms = _SEARCH_TERMS if is_search else _FINAL_TERMS
        in_place = self.intervals_in_place(interval, most_terms)

        def chance_down(offsets: Array) -> Array:
            by_unit = {}
            for unit, life in self.lives.items():
                surviving = periodic_sum(life, interval, offsets, most_terms)
                by_unit[unit] = np.minimum(surviving / in_place[unit], 1)
            always = np.ones(offsets.size)
            works = floats([by_unit.get(unit, always) for unit in self.system.members])
            _, down = self.system.evaluator.probabilities(works, 1 - works)
            return down

        (downtime,), (downtime_error,) = integrate(
            chance_down,
            edges=self._edges(interval, is_search=is_search),
            rtol=_SEARCH_RTOL if is_search else self._rtol,
            atol=_UNAVAILABILITY_ATOL * interval,
            width=most_terms,
        )
        replacement_cost = self.replacement_cost_rate(interval, in_place)
        unavailability = downtime / interval
        quadrature_error = downtime_error / interval + _ROUNDING_ERROR
        errors = Rates(
            replacement_cost=self._inherited_error * replacement_cost,
            unavailability=self._inherited_error * unavailability + quadrature_error,
        )
        return RatesAndErrors(Rates(replacement_cost, unavailability), errors)

    def _edges(self, interval: float, *, is_search: bool) -> Array:
        """Cut an interval at the corners of the lives, and at their medians.

        A search takes the medians of narrow lives only.
        """
        medians = [
            median
            for median, spread in self._medians_and_spreads
            if not is_search or spread < _NARROW_SPREAD * interval
        ]
        offsets = floats(medians[:_MOST_BREAKPOINTS] + self._corners[:_MOST_BREAKPOINTS]) % interval
        return floats(np.r_[0, interval, offsets])
