"""The total of the shared damage sizes of a number of shocks, as points with a fine and a coarse weight."""

import math
from collections.abc import Iterable
from functools import cache, cached_property

import numpy as np

from relcalc.commands.shocks.survival.elimination import TooLarge
from relcalc.commands.shocks.system import ZERO, Unit
from relcalc.numerics.arrays import Array, floats, subdivided
from relcalc.numerics.convolution.lattice import RunningSums
from relcalc.numerics.convolution.moment_rules import Bits, SmoothSums
from relcalc.numerics.convolution.sums import closed_multiple, sum_range
from relcalc.numerics.distributions.families import Normal, Uniform
from relcalc.numerics.distributions.law import Law
from relcalc.numerics.integration.quadrature import NODES, composite_rule

# From this refinement on, a rule follows each unit's step from working to failed, and so serves one time only.
FOLLOWING_STEPS = 2
# The rule for a total that is zero.
NOTHING = np.array([[0.0], [1], [1]])
_POINTS_PER_SD = 3.5
_MOST_ADDED = 20_000


def _size_rule(law: Law, steps: Array, parts: int) -> Array:
    """[3, laws, points]: totals of sizes, with their fine and their coarse weights. Each panel has exactly its mass."""
    marks = np.atleast_2d(law.key_quantiles)[:, 1:-1]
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
    """For one source of shocks, whose damage sizes follow `law`.

    With `bits`, a rule holds its points once for each pattern of them.
    """

    def __init__(self, law: Law, source: int, units: Iterable[Unit], rtol: float, bits: Bits | None = None) -> None:
        self.law, self.bits, self.sums = law, bits, RunningSums(law, rtol)
        self.hits = [
            (unit, impact)
            for unit in units
            for impact in unit.damaging
            if impact.source == source and impact.damage_factor
        ]
        # Without wear the steps stay where they are, and a rule that follows them serves all times.
        self._timeless = all(unit.slope == ZERO and not unit.gamma for unit, _ in self.hits)
        self._plain_rule = cache(self._summed_rule)
        # A law keeps its key quantiles, which may be slow to find.
        self._closed_sums = cache(lambda *counts: closed_multiple(law, floats(counts)[:, None]))

    @cached_property
    def _smooth(self) -> SmoothSums:
        return SmoothSums(self.law, self.bits)

    def deciding(self, counts: Array, times: Array) -> Array:
        """[2, counts]: the totals under which every unit surely works at these times, and over which none does."""
        ends = []
        for unit, impact in self.hits:
            # How often the other sources have hit is not known here.
            least, most = unit.wear_range(times, [counts if each is impact else None for each in unit.damaging])
            slack = 1e-9 * (unit.limit + np.abs([most, least]))
            ends.append((unit.limit - np.stack([most + slack[0], least - slack[1]])) / impact.damage_factor)
        return np.where(counts > 0, [np.min(ends, axis=0)[0], np.max(ends, axis=0)[1]], 0.0)

    def _steps(self, counts: Array, time: float) -> Array:
        """[counts, marks]: the totals around which each unit goes from working to failed."""
        steps = [np.zeros((counts.size, 0))]
        for unit, impact in self.hits:
            if len(unit.damaging) == 1:
                mean, variance = unit.moments(floats(time), [counts[:, None]])
                # A uniform start makes a ramp, each of whose corners the rest rounds off.
                centre, spread = unit.initial.moments if isinstance(unit.initial, Uniform) else (0.0, 0.0)
                around = np.sqrt(np.maximum(variance - spread, 0)) * np.array([-8, -4, 0, 4, 8])
                for start in unit.initial.support if spread else [0.0]:
                    steps.append((unit.limit - start - mean + centre + around) / impact.damage_factor)
        return np.hstack(steps)

    def _blur(self, counts: Array, time: float) -> Array:
        """The least sd, as a total of sizes, with which normal terms of its own smooth any unit's step."""
        least = np.full(counts.size, math.inf)
        for unit, impact in self.hits:
            own = _normal_variance(unit.initial) + _normal_variance(unit.slope) * time * time
            least = np.minimum(least, np.sqrt(own + counts * _normal_variance(impact.damage)) / impact.damage_factor)
        return least

    def _summed_rule(self, count: int, parts: int, steps: tuple[float, ...] = ()) -> tuple[Array, float]:
        return _size_rule(self.sums[count], floats([steps]), parts)[:, 0], self.sums[count].error

    def _from_laws(self, counts: Array, time: float, refinement: int) -> list[tuple[Array, float]]:
        """Rules that need the law of each total, and no smoothness."""
        following = refinement >= FOLLOWING_STEPS
        parts = 2 ** (refinement - FOLLOWING_STEPS * following)
        steps = self._steps(counts, time) if following or self._timeless else np.zeros((counts.size, 0))
        if self.bits or (counts[-1] > _MOST_ADDED and not self.sums.closed):
            raise TooLarge
        if self.sums.closed and (totals := self._closed_sums(*counts.tolist())):
            return [(rule, 0.0) for rule in _size_rule(totals, steps, parts).swapaxes(0, 1)]
        rule_of = self._summed_rule if following and not self._timeless else self._plain_rule
        return [rule_of(count, parts, tuple(own)) for count, own in zip(counts.tolist(), steps, strict=True)]

    def rules(self, counts: Array, times: Array, refinement: int) -> list[tuple[Array, float]]:
        """For each count, a rule [3, points] that serves at these times, and the relative error of its weights."""
        found, time, least = {0: (NOTHING, 0.0)}, float(times.min()), sum_range(self.law, counts)[0]
        for place in () if self.bits else np.flatnonzero(least > self.deciding(counts, times)[1]):
            found[int(counts[place])] = np.array([[least[place]], [1], [1]]), 0.0
        if refinement < FOLLOWING_STEPS or self.bits:
            steps = self._blur(counts, time) / _POINTS_PER_SD / 2**refinement
            for count, step in zip(counts.tolist(), steps.tolist(), strict=True):
                if count not in found and (rule := self._smooth.rule(count, step)) is not None:
                    found[count] = rule, count * (self.law.error + 1e-15)
        if rest := [count for count in counts.tolist() if count not in found]:
            found |= zip(rest, self._from_laws(np.array(rest), time, refinement), strict=True)
        return [found[count] for count in counts.tolist()]
