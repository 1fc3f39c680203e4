"""Parts that are never repaired: one with a fixed chance of failing, and one with a lifetime."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from relcalc.components.behaviours.behaviour import Behaviour, FailureRates
from relcalc.numerics.arrays import TINY, Array, Chances, floats
from relcalc.numerics.distributions.families import Weibull, is_exponential
from relcalc.numerics.distributions.law import Law, Parameter

if TYPE_CHECKING:
    from numpy.random import Generator

# An integral is cut at a law's key quantiles up to these log-odds, which leave 2e-9 on each side.
_OUTERMOST_LOG_ODDS = 20


@dataclass(frozen=True)
class Fixed(Behaviour):
    """The same probabilities at all times."""

    works: Parameter
    fails: Parameter
    relative_error: float = 0.0

    def at(self, times: Array) -> Chances:
        zeros = np.zeros(times.shape)
        return Chances(zeros + self.works, zeros + self.fails)

    def sample(self, times: Array, generator: "Generator") -> Array:
        return np.asarray(generator.random(times.size) >= self.fails)

    @property
    def error(self) -> float:
        return self.relative_error

    @property
    def lacks_rate(self) -> bool:
        # A part that never fails, or never works, has no failures to count.
        return bool(self.fails > 0 and self.works > 0)


@dataclass(frozen=True)
class Ageing(Behaviour):
    """The part works until the end of a life that follows `law`."""

    law: Law

    def at(self, times: Array) -> Chances:
        return Chances(*self.law.tails(times))

    def sample(self, times: Array, generator: "Generator") -> Array:
        return self.law.sample(generator, times.size) > times

    @property
    def error(self) -> float:
        return self.law.error

    def breakpoints(self, end: float) -> Array:
        return breakpoints_of(self.law, from_log_odds=-_OUTERMOST_LOG_ODDS)

    def failure_rates(self, times: Array) -> FailureRates:
        rate = hazard_rate(self.law, times)
        return FailureRates(total=rate, undetected=rate)


def breakpoints_of(law: Law, from_log_odds: float) -> Array:
    """Return the ages at which to cut an integral over a life: its key quantiles and its kinks."""
    quantiles = law.key_quantiles_between(from_log_odds, _OUTERMOST_LOG_ODDS)
    ages = np.append(quantiles, law.kinks)
    if is_exponential(law):
        # With a constant rate, nothing changes fast before the mean.
        return floats(ages[ages >= law.scale])
    return ages


def hazard_rate(law: Law, ages: Array) -> Array:
    has_drawn_shape = isinstance(law, Weibull) and np.ndim(law.shape) > 0
    if not has_drawn_shape and is_exponential(law):
        return np.full(ages.shape, 1 / law.scale)
    surviving = law.tails(ages).above
    return floats(law.density(ages) / np.maximum(surviving, TINY))
