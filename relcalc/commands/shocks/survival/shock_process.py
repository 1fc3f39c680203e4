"""The shocks of one source as an axis of a grid: each point is one way that they may have gone."""

from dataclasses import dataclass

import numpy as np

from relcalc.commands.shocks.survival.elimination import TooLarge
from relcalc.commands.shocks.survival.hard_failure import HardFailurePatterns
from relcalc.commands.shocks.survival.size_totals import NOTHING, SizeTotals
from relcalc.numerics.arrays import Array, floats
from relcalc.numerics.distributions import poisson

MOST_SHOCKS = 1e12


@dataclass(frozen=True)
class ShockOutcomes:
    """For each point: how many shocks came, the total of their sizes, and the pattern of components that they broke.

    `weights` are [fine or coarse, times, points]. For each time, `error` is their relative error and `dropped` the
    weight of the points left out.
    """

    counts: Array
    totals: Array
    broken: Array
    weights: Array
    error: Array | float = 0.0
    dropped: Array | float = 0.0


@dataclass(frozen=True)
class ShockProcess:
    """The shocks of a source that count, with their shared sizes and loads where those matter."""

    rate: float
    sizes: SizeTotals | None
    hard_failures: HardFailurePatterns | None = None

    def _with_patterns(self, count: int, rule: Array) -> Array:
        """The rule with a fourth row, each point's pattern."""
        assert self.hard_failures
        chances = self.hard_failures.after(count)
        size = chances.shape[1]
        if not (count and self.sizes and self.sizes.bits):
            # The loads and the damage go by different sizes.
            rule = np.vstack([np.tile(rule[0], size), (chances[..., None] * rule[1:, None]).reshape(2, -1)])
        return np.vstack([rule, np.repeat(np.arange(size), rule.shape[1] // size)])

    def axis(self, times: Array, refinement: int, negligible: float) -> ShockOutcomes:
        if self.hard_failures and self.rate * times.max() > MOST_SHOCKS:
            raise TooLarge
        counts, weights = poisson.strided(np.minimum(self.rate * times, MOST_SHOCKS), refinement)
        if not self.sizes and not self.hard_failures:
            return ShockOutcomes(counts, np.zeros(counts.size), np.zeros(counts.size, dtype=int), weights)
        found = self.sizes.rules(counts, times, refinement) if self.sizes else [(NOTHING, 0.0)] * counts.size
        rules, errors = [rule for rule, _ in found], floats([error for _, error in found])
        if self.hard_failures:
            rules = list(map(self._with_patterns, counts.tolist(), rules))
        place, rule = np.repeat(np.arange(counts.size), [each.shape[1] for each in rules]), np.hstack(rules)
        totals, broken = rule[0], rule[3].astype(int) if self.hard_failures else np.zeros(place.size, dtype=int)
        if self.sizes:
            totals = np.clip(totals, *self.sizes.deciding(counts, times)[:, place])
        # Totals that were too small or too large to matter are now equal, and become one point.
        starts = np.flatnonzero(np.r_[True, (np.diff(totals) != 0) | (np.diff(place) != 0) | (np.diff(broken) != 0)])
        shares = np.add.reduceat(rule[1:3], starts, axis=1)
        matters = weights[0].max(axis=0)[place[starts]] * np.abs(shares[0]) > negligible
        dropped = weights[0] @ np.bincount(place[starts], np.abs(shares[0]) * ~matters)
        kept = starts[matters]
        # Where one point is left, the law of the total has had no say.
        decided = np.bincount(place[starts]) == 1
        joint = weights.take(place[kept], axis=2) * shares.compress(matters, axis=1)[:, None]
        return ShockOutcomes(
            counts[place[kept]], totals[kept], broken[kept], joint, weights[0] @ (errors * ~decided), dropped
        )
