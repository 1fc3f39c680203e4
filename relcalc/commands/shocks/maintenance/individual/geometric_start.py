"""The approximation in which each interval starts from a component of a random age.

The age is vτ, where v = 0, 1, 2 and so on has the geometric weight p (1 - p)^v, and
p = min(1, τ / mttf). The start is a new component's wear plus damage at that age, hard failures
aside, given that it is under the limit. The rates then follow as for a uniform start.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from relcalc.commands.shocks.maintenance.individual.long_run import (
    SEARCH_EFFORT,
    LongRun,
    Rates,
    RatesAndErrors,
    prices_by_unit,
)
from relcalc.commands.shocks.maintenance.individual.normal_mixture import NormalMixtureStart
from relcalc.commands.shocks.maintenance.scan import life_spread
from relcalc.commands.shocks.survival.curve import Survival
from relcalc.commands.shocks.survival.soft_failure import SoftFailure
from relcalc.commands.shocks.system import ShockSystem, Unit
from relcalc.numerics.arrays import Array, floats
from relcalc.numerics.distributions.life import Life
from relcalc.numerics.integration.quadrature import integrate

# Each type of shock that damages a unit multiplies the cases of its mixture.
_MOST_DAMAGING_TYPES = 2
# The ages are followed until their weight has fallen to exp(-25), or until so few components are
# still under their wear limit.
_DEPTH = 25
_UNWORN_AT_LAST_AGE = 1e-11
# Past so many starting ages, each stands for its neighbours.
_MOST_AGES = 4000
# The relative error that is allowed for those two shortcuts, and for the cases left out.
_MIXTURE_ERROR = 1e-5
# The downtime is integrated to this multiple of the tolerance, a fifth of the aim for a cost.
_DOWNTIME_RTOL_MULTIPLE = 20
# Wear is nearly certain if its median life is more than so many times its spread.
_NARROW_LIFE = 1.5
# Other wear gives a smooth downtime within an interval, and this Gauss rule is enough for a search.
_QUICK_NODES, _QUICK_WEIGHTS = np.polynomial.legendre.leggauss(4)


def replacement_chance(survival: Survival, unit: Unit, interval: float) -> float:
    """Return p, the chance that a component is replaced at any one inspection."""
    return min(1.0, interval / float(survival.of(unit).life.mean.value))


def _life_by_wear(survival: Survival, unit: Unit) -> Life:
    """Return the time until wear and damage pass the limit, hard failures aside."""
    unbreakable = [replace(impact, strength=math.inf, load_factor=0.0) for impact in unit.damaging]
    soft_only = replace(unit, impacts=tuple(unbreakable))
    return survival.of(soft_only).life


def oldest_age(survival: Survival, unit: Unit) -> float:
    """Return an age by which wear and damage have passed the limit, hard failures aside."""
    return _life_by_wear(survival, unit).time_left(_UNWORN_AT_LAST_AGE)


def has_nearly_certain_wear(survival: Survival) -> bool:
    """Tell whether some component wears out so regularly that the cost has deep teeth."""
    wearing = [unit for unit in survival.system.units if unit.limit < math.inf]
    lives = (_life_by_wear(survival, unit) for unit in wearing)
    return any(life.median > _NARROW_LIFE * life_spread(life) for life in lives)


def has_normal_mixture(system: ShockSystem) -> bool:
    """Tell whether `GeometricStart` applies to a system. Any other is simulated."""
    return not system.shares_sizes and all(
        unit.is_normal and len(unit.damaging) <= _MOST_DAMAGING_TYPES for unit in system.units
    )


class GeometricStart(LongRun):
    method = "bivariate normal mixture"

    def __init__(self, survival: Survival, prices: Array) -> None:
        self._survival = survival
        self._system = survival.system
        self._prices = prices_by_unit(survival.system, prices)
        self._is_smooth = not has_nearly_certain_wear(survival)

    def evaluate(self, interval: float, effort: float) -> RatesAndErrors:
        settings = self._survival.settings
        soft_failure = cache(lambda unit: self._soft_failure(unit, interval))
        from_start = Survival(self._system, settings, soft_failure)

        def integrand(roots: Array) -> Array:
            # Failures grow as √t just after the start, so the integral is taken over √(t / τ).
            failed = from_start.curve(interval * roots**2).fails
            return floats(2 * roots * failed)

        if effort == SEARCH_EFFORT and self._is_smooth:
            unavailability = float(integrand((1 + _QUICK_NODES) / 2) @ _QUICK_WEIGHTS) / 2
            quadrature_error = 0.0
        else:
            integral = integrate(integrand, floats([0, 1]), _DOWNTIME_RTOL_MULTIPLE * settings.rtol)
            (unavailability,), (quadrature_error,) = integral

        cost_per_interval = 0.0
        for unit, price in self._prices.items():
            (failed,) = from_start.of(unit).curve(floats([interval])).fails
            cost_per_interval += price * failed
        replacement_cost = cost_per_interval / interval

        errors = Rates(
            replacement_cost=_MIXTURE_ERROR * replacement_cost,
            unavailability=_MIXTURE_ERROR * unavailability + quadrature_error,
        )
        return RatesAndErrors(Rates(replacement_cost, unavailability), errors)

    def _soft_failure(self, unit: Unit, interval: float) -> SoftFailure:
        if math.isinf(unit.limit):
            return self._survival.soft(unit)
        p = replacement_chance(self._survival, unit, interval)
        age_count = 1
        if p < 1:
            ages_until_worn = 1 + oldest_age(self._survival, unit) / interval
            age_count = math.ceil(min(_DEPTH / p, ages_until_worn))

        stride = math.ceil(age_count / _MOST_AGES)
        # An odd stride has a middle age.
        if stride % 2 == 0:
            stride += 1
        v = np.arange(stride // 2, age_count + stride, stride, dtype=float)
        rates = [self._system.sources[impact.source].rate for impact in unit.damaging]
        return NormalMixtureStart(unit, ages=v * interval, weights=(1 - p) ** v, rates=rates)
