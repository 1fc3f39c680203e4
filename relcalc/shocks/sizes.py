"""The total of the shared damage sizes of a number of shocks, as points with a fine and a coarse weight."""

import math
from collections.abc import Iterable
from functools import cache, cached_property

import numpy as np

from relcalc.numerics.arrays import Array, floats, subdivided
from relcalc.numerics.convolution import closed_multiple
from relcalc.numerics.lattice import RunningSums
from relcalc.numerics.laws import Law, Normal
from relcalc.numerics.quadrature import NODES, composite_rule
from relcalc.numerics.smooth_sums import SmoothSums
from relcalc.shocks.assembly import Unit
from relcalc.shocks.averaging import TooLarge

# From this refinement on, a rule follows each unit's step from working to failed, and so serves one time only.
FOLLOWING_STEPS = 2
_POINTS_PER_SD = 3.5
_MOST_ADDED = 20_000


def _size_rule(law: Law, steps: Array, parts: int) -> Array:
    """[3, laws, points]: totals of sizes, with their fine and their coarse weights. Each panel has exactly its mass."""
    marks = np.atleast_2d(law.landmarks)[:, 1:-1]
    extra = np.hstack([np.tile(law.kinks, (len(marks), 1)), steps])
    edges = subdivided(np.sort(np.hstack([marks, np.clip(extra, marks[:, :1], marks[:, -1:])]), axis=1), parts)
    edges = edges[:, np.r_[True, np.diff(edges).any(axis=0)]]
    points, *weights = composite_rule(edges)
    above, below = law.tails(edges)
    above[:, 0], below[:, 0], above[:, -1], below[:, -1] = 1, 0, 0, 1
    masses = np.where(below[:, 1:] < 0.5, np.diff(below), -np.diff(above))
    shares = np.maximum(law.density(points) * np.stack(weights), 1e-250).reshape(2, len(marks), -1, NODES.size)
    shares *= masses[..., None] / shares.sum(axis=3, keepdims=True)
    return np.stack([points, *shares.reshape(2, len(marks), -1)])


def _normal_variance(law: Law) -> float:
    return law.sd**2 if isinstance(law, Normal) else 0.0


class SizeTotals:
    """For one source of shocks, whose damage sizes follow `law`."""

    def __init__(self, law: Law, source: int, units: Iterable[Unit], rtol: float) -> None:
        self.law, self.sums = law, RunningSums(law, rtol)
        self.hits = [
            (unit, impact)
            for unit in units
            for impact in unit.damaging
            if impact.source == source and impact.damage_factor
        ]
        self._plain_rule = cache(self._summed_rule)

    @cached_property
    def _smooth(self) -> SmoothSums:
        return SmoothSums(self.law)

    def _steps(self, counts: Array, time: float) -> Array:
        """[counts, marks]: the totals around which each unit goes from working to failed."""
        steps = [np.zeros((counts.size, 0))]
        for unit, impact in self.hits:
            if len(unit.damaging) == 1:
                mean, variance = unit.moments(floats(time), [counts[:, None]])
                steps.append(
                    (unit.limit - mean + np.sqrt(variance) * np.array([-8, -4, 0, 4, 8])) / impact.damage_factor
                )
        return np.hstack(steps)

    def _blur(self, counts: Array, time: float) -> Array:
        """The least sd, as a total of sizes, with which normal terms of its own smooth any unit's step."""
        least = np.full(counts.size, math.inf)
        for unit, impact in self.hits:
            own = _normal_variance(unit.initial) + _normal_variance(unit.slope) * time * time
            least = np.minimum(least, np.sqrt(own + counts * _normal_variance(impact.damage)) / impact.damage_factor)
        return least

    def _summed_rule(self, count: int, parts: int, steps: tuple[float, ...] = ()) -> tuple[Array, float]:
        if count > _MOST_ADDED:
            raise TooLarge
        return _size_rule(self.sums[count], floats([steps]), parts)[:, 0], self.sums[count].error

    def rules(self, counts: Array, time: float, refinement: int) -> list[tuple[Array, float]]:
        """For each count, a rule [3, points] that serves from `time` on, and the relative error of its weights."""
        following = refinement >= FOLLOWING_STEPS
        parts, some = 2 ** (refinement - FOLLOWING_STEPS * following), counts[counts > 0]
        steps = self._steps(some, time) if following else np.zeros((some.size, 0))
        rules = [(np.array([[0.0], [1], [1]]), 0.0)] * (some.size < counts.size)
        if some.size and (totals := closed_multiple(self.sums.law, floats(some)[:, None])) and self.sums.closed:
            return rules + [(rule, 0.0) for rule in _size_rule(totals, steps, parts).swapaxes(0, 1)]
        # The largest count comes first, since it is the one that may be too large.
        found = []
        for count, own, blur in reversed(list(zip(some.tolist(), steps, self._blur(some, time), strict=True))):
            if following:
                found.append(self._summed_rule(count, parts, tuple(own)))
            elif (rule := self._smooth.rule(count, blur / _POINTS_PER_SD / parts)) is not None:
                found.append((rule, count * (self.law.error + 1e-14)))
            else:
                found.append(self._plain_rule(count, parts))
        return rules + found[::-1]
