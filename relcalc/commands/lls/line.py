"""The line as the mathematics sees it: laws by position and state, and q by distance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relcalc.commands.lls.model import Decay, Model
from relcalc.numerics.arrays import Array, floats
from relcalc.numerics.distributions.families import Weibull
from relcalc.numerics.distributions.law import Law
from relcalc.numerics.distributions.stacks import LawStack


@dataclass(frozen=True)
class SharingFactors:
    """q is near[d - 1] at distance d, and `far` beyond. Either `near` is empty or `far` is 1."""

    near: Array
    far: float

    @classmethod
    def of(cls, q: float | Sequence[float] | Decay, length: int) -> "SharingFactors":
        if isinstance(q, float):
            return cls(np.zeros(0), q)
        if not isinstance(q, Decay):
            return cls(floats(q[: length - 1]), 1.0)
        if float(q.decay) == 1:
            return cls(np.zeros(0), q.nearest)
        # Past this distance q is 1 to the last digit.
        felt = 1 + math.ceil(math.log(1e-16) / math.log(q.decay)) if q.decay else 1
        return cls(q.nearest + q.nearest.complement * (1 - q.decay ** np.arange(min(felt, length - 1))), 1.0)

    def at(self, distances: Array) -> Array:
        return np.asarray(np.r_[1.0, self.near, self.far][np.minimum(distances, self.near.size + 1)])


@dataclass(frozen=True)
class StateSubset:
    """The line's times in states u to z: the distinct laws, and which of them each position has."""

    laws: list[Law]
    kinds: Array

    @cached_property
    def counts(self) -> Array:
        return floats(np.bincount(self.kinds, minlength=len(self.laws)))

    @cached_property
    def stack(self) -> LawStack:
        return LawStack(self.laws)

    @cached_property
    def rates(self) -> Array | None:
        """Each position's rate, if every law is exponential."""
        rates = [1 / law.scale for law in self.laws if isinstance(law, Weibull) and law.shape == 1]
        return floats(rates)[self.kinds] if len(rates) == len(self.laws) else None

    @cached_property
    def error(self) -> float:
        """The relative error that convolved lifetimes bring to the line's unreliability."""
        return 30 * max(law.error for law in self.laws)

    def hazards(self, times: Array) -> Array:
        """[laws, times], held where the survival it stands for is already zero."""
        return np.minimum(self.stack.cumulative_hazard(times), 800.0)


def subsets_of(model: Model, rtol: float) -> list[StateSubset]:
    """One for each state, from 1 up."""
    laws = [component.laws(rtol) for component in model.components.values()]
    counts, subsets = [component.count for component in model.components.values()], []
    for column in zip(*laws, strict=True):
        distinct: dict[Law, int] = {}
        kinds = np.repeat([distinct.setdefault(law, len(distinct)) for law in column], counts)
        subsets.append(StateSubset(list(distinct), kinds))
    return subsets


def sharing_of(model: Model, state: int, length: int) -> SharingFactors:
    q = model.load_sharing.q
    return SharingFactors.of(q[str(state)] if isinstance(q, dict) else q, length)
