"""Age replacement: cost = (C_R + C_F · F(V)) / ∫_0^V R."""

from typing import TYPE_CHECKING

import numpy as np

from relcalc.commands.shocks.maintenance.model import AgeReplacement
from relcalc.commands.shocks.maintenance.policy import Assessment, Policy
from relcalc.core.settings import Settings
from relcalc.numerics.arrays import TINY, Array, floats
from relcalc.numerics.distributions.life import Life
from relcalc.numerics.estimation.samples import Average

if TYPE_CHECKING:
    from numpy.random import Generator


class AgePolicy(Policy):
    periodic = False

    def __init__(self, data: AgeReplacement, life: Life, settings: Settings) -> None:
        super().__init__(life, data.interval, data.replacement_cost, settings)
        self.data = data

    def costs(self, intervals: Array) -> Array:
        life, data = self.life, self.data
        # A system that may never fail goes on running past the end of its table.
        running = life.area(intervals) + life.tails(intervals)[0] * np.maximum(intervals - life.end, 0)
        return floats(
            (data.replacement_cost + data.failure_cost * life.tails(intervals)[1]) / np.maximum(running, TINY)
        )

    def assess(self, interval: float) -> Assessment:
        data, at = self.data, floats(interval)
        per_cycle = data.replacement_cost + data.failure_cost * float(self.life.tails(at)[1])
        doubt = data.failure_cost * float(self.life.table.error_at(at)) / (per_cycle or 1)
        return Assessment(self.estimate(self.cost(interval), doubt, nested=False))

    def never_acting(self) -> Assessment:
        return Assessment(
            self.estimate(
                (self.data.replacement_cost + self.data.failure_cost) / self.life.mean.value, 0.0, nested=False
            )
        )

    def simulate(self, lives: Array, generator: "Generator") -> Average:
        # The best age may lie just before a time at which many fail, and sampled times are early by a hair.
        age = self.choice.interval.value * (1 - 1e-9)
        return Average.of_ratio(
            self.data.replacement_cost + self.data.failure_cost * (lives <= age), np.minimum(lives, age)
        )
