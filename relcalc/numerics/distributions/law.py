"""What every probability law offers. Each tail is computed directly, so that it keeps its relative accuracy."""

import math
from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from relcalc.numerics.arrays import TINY, Array, Pair, floats, from_log_odds, to_hazard, to_log_odds

if TYPE_CHECKING:
    from numpy.random import Generator


# Log-odds of the quantiles that tell a quadrature where a law lives. The outermost leave 1e-26.
KEY_LOG_ODDS = np.array([-60.0, -36, -20, -10, -4, 0, 4, 10, 20, 36, 60])
# A law that has an error keeps it relative down to this probability.
TABLE_FLOOR = 1e-13


# Log-odds that leave out a ten-thousandth on each side.
_BODY = np.linspace(-9, 9, 19)

Size = int | tuple[int, ...]


class Law(ABC):
    """The law of a real random variable."""

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    @property
    def kinks(self) -> tuple[float, ...]:
        """Where the density is not smooth."""
        return (0.0,) if self.support[0] == 0 else ()

    @property
    def error(self) -> float:
        """The relative error of either tail beyond rounding: none for a closed form."""
        return 0.0

    @abstractmethod
    def tails(self, x: Array) -> Pair:
        """(P(X > x), P(X <= x))."""

    @abstractmethod
    def density(self, x: Array) -> Array: ...

    def cumulative_hazard(self, x: Array) -> Array:
        return to_hazard(*self.tails(x))

    def quantile(self, score: Array) -> Array:
        """The x at which log(P(X <= x) / P(X > x)) is `score`."""
        low, high = np.full(np.shape(score), -700.0), np.full(np.shape(score), 700.0)
        for _ in range(60):
            middle = (low + high) / 2
            early = to_log_odds(*self.tails(np.exp(middle))) < score
            low, high = np.where(early, middle, low), np.where(early, high, middle)
        return floats(np.exp(high))

    @cached_property
    def key_quantiles(self) -> Array:
        return np.clip(self.quantile(KEY_LOG_ODDS), -1 / TINY, 1 / TINY)

    @property
    def median(self) -> float:
        return float(self.key_quantiles[KEY_LOG_ODDS.size // 2])

    @property
    def moments(self) -> tuple[Any, Any]:
        """The mean and the variance: of the body alone, and rough, unless the law knows better."""
        return self._rough_moments

    @cached_property
    def _rough_moments(self) -> tuple[float, float]:
        values, weights = self.quantile(_BODY), np.prod(from_log_odds(_BODY), axis=0)
        mean = float(np.average(values, weights=weights))
        return mean, float(np.average((values - mean) ** 2, weights=weights))

    def sample(self, generator: "Generator", size: Size) -> Array:
        return self.quantile(generator.logistic(size=size))


class Family(Law):
    """A law whose moments are exact."""

    @property
    @abstractmethod
    def moments(self) -> tuple[float, float]:
        """The mean and the variance."""
