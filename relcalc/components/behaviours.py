"""How a single event goes in time: its probabilities by formula, and its state by sampling."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from relcalc.core.errors import LimitError, ModelError
from relcalc.numerics.arrays import Array, Pair, floats
from relcalc.numerics.distributions.families import Weibull
from relcalc.numerics.distributions.law import Law
from relcalc.numerics.expression import SETTLING, Expression
from relcalc.numerics.periodic_test import since_last_test
from relcalc.schema.parts import Part

if TYPE_CHECKING:
    from numpy.random import Generator

_MOST_TESTS = 200_000


def _test_times(first: float, interval: float, end: float) -> Array:
    if (end - first) / interval > _MOST_TESTS:
        raise LimitError(f"the mission holds over {_MOST_TESTS:,} proof tests; shorten it to a few test intervals")
    return np.arange(first, end, interval)


class Behaviour:
    @property
    def restored(self) -> bool:
        """Whether it can come back after failing."""
        return False

    def at(self, times: Array) -> Pair:
        """P(works) and P(has failed). An infinite time means the long run."""
        raise NotImplementedError

    def sample(self, times: Array, generator: "Generator") -> Array:
        """Whether it works, in one history for each time."""
        raise NotImplementedError

    @property
    def error(self) -> float:
        return 0.0

    def breakpoints(self, end: float) -> Array:
        """Where an integral up to `end` should be cut."""
        return np.zeros(0)


@dataclass(frozen=True)
class Fixed(Behaviour):
    works: float
    fails: float
    relative_error: float = 0.0

    @property
    def error(self) -> float:
        return self.relative_error

    def at(self, times: Array) -> Pair:
        return np.full(times.shape, self.works), np.full(times.shape, self.fails)

    def sample(self, times: Array, generator: "Generator") -> Array:
        return generator.random(times.size) >= self.fails


@dataclass(frozen=True)
class Ageing(Behaviour):
    law: Law

    @property
    def error(self) -> float:
        return self.law.error

    def at(self, times: Array) -> Pair:
        return self.law.tails(times)

    def sample(self, times: Array, generator: "Generator") -> Array:
        return self.law.sample(generator, times.size) > times

    def breakpoints(self, end: float) -> Array:
        return np.asarray(np.r_[self.law.key_quantiles[2:-2], self.law.kinks])


@dataclass(frozen=True)
class Tested(Behaviour):
    """It follows `first_law` until the first test, and `law` after each."""

    first_law: Law
    law: Law
    first: float
    interval: float
    restored = True

    @property
    def error(self) -> float:
        return self.first_law.error

    def at(self, times: Array) -> Pair:
        age = since_last_test(times, self.first, self.interval)
        works, fails = np.where(age == times, self.first_law.tails(age), self.law.tails(age))
        return works, fails

    def sample(self, times: Array, generator: "Generator") -> Array:
        first_life, life = self.first_law.sample(generator, times.size), self.law.sample(generator, times.size)
        into_interval = self.interval - (self.first - times * (1 - 1e-14)) % self.interval
        return np.where(times <= self.first, first_life > times, life > into_interval)

    def breakpoints(self, end: float) -> Array:
        marks = self.law.key_quantiles[3:-2]
        later = (
            _test_times(self.first, self.interval, end)[:, None]
            + np.r_[0, marks[(marks > 1e-4 * self.interval) & (marks < self.interval)]]
        )
        return np.asarray(np.r_[self.first_law.key_quantiles[2:-2], later.ravel()])


@dataclass(frozen=True)
class Repairable(Behaviour):
    """It starts working, and has exponential up and down times."""

    mttf: float
    mttr: float
    restored = True

    @property
    def settling_time(self) -> float:
        return self.mttf / (self.mttf + self.mttr) * self.mttr

    def _settled(self, times: Array) -> Array:
        with np.errstate(over="ignore"):
            return times / self.settling_time if self.mttr else np.full(times.shape, np.inf)

    def at(self, times: Array) -> Pair:
        cycle, settled = self.mttf + self.mttr, self._settled(times)
        return (self.mttf + self.mttr * np.exp(-settled)) / cycle, -self.mttr * np.expm1(-settled) / cycle

    def slopes(self, time: float) -> tuple[float, float]:
        """∂a/∂mttf and -∂a/∂mttr."""
        cycle, settled = self.mttf + self.mttr, min(float(self._settled(floats(time))), 800.0)
        risen, fading = -math.expm1(-settled), settled * math.exp(-settled)
        ratio = self.mttr / self.mttf
        return ratio * (self.mttf * risen + self.mttr * fading) / cycle**2, self.mttf * (risen - fading) / cycle**2

    def sample(self, times: Array, generator: "Generator") -> Array:
        # Forty settling times on, nothing is left of how a history began.
        left = np.minimum(times, 40 * self.settling_time)
        works = np.ones(times.size, dtype=bool)
        running = np.arange(times.size)
        while running.size:
            left[running] -= generator.exponential(np.where(works[running], self.mttf, self.mttr))
            running = running[left[running] > 0]
            works[running] ^= True
        return works

    def breakpoints(self, end: float) -> Array:
        return np.asarray(self.settling_time * SETTLING)


@dataclass(frozen=True)
class Formula(Behaviour):
    name: str
    expression: Expression

    @property
    def restored(self) -> bool:
        return self.expression.restored

    def at(self, times: Array) -> Pair:
        fails = self.expression(times)
        if (wrong := ~((fails >= 0) & (fails <= 1))).any():
            message = f"the probability at time {times[wrong][0]:g} is {fails[wrong][0]:g}, not between 0 and 1"
            raise ModelError(message, "components", self.name)
        return 1 - fails, fails

    def sample(self, times: Array, generator: "Generator") -> Array:
        return generator.random(times.size) >= self.at(times)[1]

    def breakpoints(self, end: float) -> Array:
        tests = (
            np.add.outer(_test_times(first, interval, end), after).ravel()
            for first, interval, after in self.expression.tests()
        )
        return np.concatenate([end * 8.0 ** -np.arange(8), *tests])


def _part_of(law: Law, age: float, share: float) -> Law:
    if not age and share == 1:
        return law
    if isinstance(law, Weibull) and (not age or law.shape == 1) and share > 1e-9:
        return Weibull(law.shape, law.scale / share ** (1 / law.shape))
    from relcalc.numerics.distributions.derived import HazardLaw

    return HazardLaw(law, age, share)


def behaviour_of(name: str, part: Part, share: tuple[float, float], rtol: float) -> Behaviour:
    """`share` is the part of its failures that this event takes, and the rest."""
    taken, rest = share
    if not taken or (mean := part.mean_life) == math.inf:
        return Fixed(1.0, 0.0)
    if mean and part.mttr is None and part.test_interval is None:
        return Ageing(Weibull(1.0, mean / taken))
    if part.ages:
        law = part.law(rtol)
        first_law = _part_of(law, part.age or 0.0, taken)
        if part.test_interval is None:
            return Ageing(first_law)
        first = part.test_interval if part.first_test is None else part.first_test
        return Tested(first_law, _part_of(law, 0.0, taken), first, part.test_interval)
    if mean:
        return Repairable(mean / taken, part.mttr or 0.0)
    if part.formula:
        return Formula(name, part.formula)
    if part.stress and part.strength:
        from relcalc.numerics.distributions.interference import interference

        works, fails, error = interference(part.stress.family_law(), part.strength.family_law(), rtol)
        return Fixed(works + rest * fails, taken * fails, error)
    works, fails = part.reliability.pair if part.reliability is not None else (1.0, 0.0)
    works, fails = part.unreliability.pair[::-1] if part.unreliability is not None else (works, fails)
    return Fixed(works + rest * fails, taken * fails)
