"""The outcomes of one source of shocks, which make up one axis of the grid that is summed over.

An outcome is a count n of shocks, the total z of their sizes, and the pattern b of the components
that they have broken. Its weight at time t is P(N(t) = n) · P(z, b | n).
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from relcalc.commands.shocks.survival.elimination import TooLarge
from relcalc.commands.shocks.survival.outcomes.count_interpolation import CountRule
from relcalc.commands.shocks.survival.outcomes.count_spacing import MOST_SHOCKS, CountSpacing
from relcalc.commands.shocks.survival.outcomes.gauss_totals import GaussTotals, Totals
from relcalc.commands.shocks.survival.outcomes.hard_failure import HardFailurePatterns
from relcalc.commands.shocks.survival.outcomes.size_totals import SizeTotals
from relcalc.numerics.arrays import Array
from relcalc.numerics.convolution.lattice_sums import inherited_error
from relcalc.numerics.distributions import poisson

# A lattice seldom gives a rule with fewer totals for each count than this.
_FEW_TOTALS = 45


@dataclass(frozen=True)
class ShockOutcomes:
    """The ways that the shocks of one source may have gone by some times."""

    # These three are [outcomes].
    counts: Array
    totals: Array
    patterns: Array
    # This is [fine or coarse, times, outcomes].
    weights: Array
    # For each time: the relative error of the weights, and the weight of the outcomes left out.
    relative_error: Array
    dropped: Array

    def has_broken(self, bit: int) -> Array:
        """Say for each outcome whether the component with this bit of the pattern is broken."""
        return np.bitwise_and(self.patterns, 1 << bit).astype(bool)

    def without_counts(self) -> "ShockOutcomes":
        """Merge the outcomes that differ only in their counts, and give them all the count 0."""
        order = np.lexsort((self.totals, self.patterns))
        totals = self.totals[order]
        patterns = self.patterns[order]
        is_new = (np.diff(totals) != 0) | (np.diff(patterns) != 0)
        starts = np.append(0, np.flatnonzero(is_new) + 1)
        return replace(
            self,
            counts=np.zeros(starts.size, dtype=int),
            totals=totals[starts],
            patterns=patterns[starts],
            weights=np.add.reduceat(self.weights.take(order, axis=2), starts, axis=2),
        )


@dataclass(frozen=True)
class ShockProcess:
    """A Poisson process of shocks, with their shared sizes and loads where those matter."""

    rate: float
    sizes: SizeTotals | None
    hard_failures: HardFailurePatterns | None = None
    # This is false if no unit feels the number of the shocks, but only their total and pattern.
    count_matters: bool = True

    def outcomes(
        self,
        times: Array,
        refinement: int,
        negligible: float,
        spacing: CountSpacing | None,
        gauss_totals: GaussTotals | None = None,
    ) -> ShockOutcomes:
        """List the outcomes by these times. Those left out weigh at most `negligible` in all.

        With `spacing`, only as many counts are kept as will do. With `gauss_totals`, the same goes
        for the totals of each count.
        """
        listed = partial(self._outcomes, times, refinement, negligible, spacing)
        outcomes = listed(gauss_totals)
        totals_per_count = outcomes.counts.size / np.unique(outcomes.counts).size
        if gauss_totals and totals_per_count > _FEW_TOTALS:
            # Most counts have kept their panels, and the lattice's own rule may be shorter.
            return min(outcomes, listed(None), key=lambda outcomes: outcomes.counts.size)
        return outcomes

    def _outcomes(
        self,
        times: Array,
        refinement: int,
        negligible: float,
        spacing: CountSpacing | None,
        gauss_totals: GaussTotals | None,
    ) -> ShockOutcomes:
        if self.hard_failures and self.rate * times.max() > MOST_SHOCKS:
            raise TooLarge
        means = np.minimum(self.rate * times, MOST_SHOCKS)
        # While a shock is unlikely, so is any failure by it, and still less may be left out.
        negligible *= min(means.max(), 1)
        counts, count_weights, outside = self._count_rule(means, refinement, negligible, spacing)
        given_count = self._given_counts(counts, times, refinement, by_panels=bool(gauss_totals))
        count_indices = given_count.count_indices
        fine_count_weights = np.abs(count_weights[0])

        largest_count_weights = np.abs(count_weights).max(axis=(0, 1))[count_indices]
        largest_weights = largest_count_weights * np.abs(given_count.weights).max(axis=0)
        is_kept = _all_but_lightest(largest_weights, negligible)
        dropped_weights = np.where(is_kept, 0.0, np.abs(given_count.weights[0]))
        dropped_by_count = np.bincount(count_indices, dropped_weights)

        error_by_count = np.zeros(counts.size)
        if self.sizes:
            # Where a count has a single outcome, the law of the total has had no say.
            has_several = np.bincount(count_indices) > 1
            error_by_count = np.where(has_several, inherited_error(self.sizes.law, counts), 0.0)

        relative_error = fine_count_weights @ error_by_count
        dropped = outside + fine_count_weights @ dropped_by_count

        kept_weights = given_count.weights.compress(is_kept, axis=1)
        kept = Totals(count_indices[is_kept], given_count.totals[is_kept], kept_weights)
        patterns = given_count.patterns[is_kept]
        if gauss_totals:
            kept, error = gauss_totals.shortened(kept, counts, fine_count_weights)
            patterns = np.zeros(kept.totals.size, dtype=int)
            relative_error += error
            dropped += error * gauss_totals.floor

        outcomes = ShockOutcomes(
            counts=counts[kept.count_indices],
            totals=kept.totals,
            patterns=patterns,
            weights=count_weights.take(kept.count_indices, axis=2) * kept.weights[:, None],
            relative_error=relative_error,
            dropped=dropped,
        )
        return outcomes if self.count_matters else outcomes.without_counts()

    def _count_rule(
        self, means: Array, refinement: int, negligible: float, spacing: CountSpacing | None
    ) -> CountRule:
        full = poisson.summation_rule(means, refinement)
        if not spacing:
            return CountRule(*full, outside=np.zeros(means.size))
        # The rule for the totals errs differently at each count, which would spoil a polynomial.
        if self.sizes or self.hard_failures:
            return spacing.thinned(full, refinement)
        return spacing.shortest(full, refinement, negligible)

    def _given_counts(
        self, counts: Array, times: Array, refinement: int, *, by_panels: bool
    ) -> "_GivenCounts":
        """List every pattern and total for each of the counts, with its weight P(z, b | n)."""
        # The weights are [fine or coarse, counts, patterns, totals].
        totals = np.zeros(1)
        weights = np.ones((2, counts.size, 1, 1))
        if self.sizes and counts[-1]:
            totals, weights = self.sizes.rule(counts, times, refinement, by_panels=by_panels)
        is_split_by_pattern = weights.shape[2] > 1
        if self.hard_failures and not is_split_by_pattern:
            # The pattern does not depend on the total here, so their chances multiply.
            by_count = [self.hard_failures.after(count) for count in counts.tolist()]
            weights = weights * np.stack(by_count, axis=1)[..., None]

        shape = weights.shape[1:]
        if self.sizes:
            low, high = self.sizes.deciding_range(counts, times)
            totals = np.clip(totals, low[:, None, None], high[:, None, None])
        # The totals that were too small or too large to matter are now equal, and are merged.
        is_new_total = np.diff(totals, prepend=np.nan) != 0
        starts = np.flatnonzero(np.broadcast_to(is_new_total, shape))
        count_indices, patterns, total_indices = np.unravel_index(starts, shape)
        return _GivenCounts(
            count_indices=count_indices,
            patterns=patterns,
            totals=np.broadcast_to(totals, shape)[count_indices, patterns, total_indices],
            weights=np.add.reduceat(weights.reshape(2, -1), starts, axis=1),
        )


def _all_but_lightest(weights: Array, negligible: float) -> Array:
    """Mark the weights to keep. The rest add up to at most `negligible`, and one is always kept."""
    # Most weights are far too light or too heavy to be in doubt, and need not be sorted.
    is_kept = weights > negligible / weights.size
    room_left = negligible - weights[~is_kept].sum()
    in_doubt = np.flatnonzero(is_kept & (weights <= room_left))
    lightest_first = in_doubt[np.argsort(weights[in_doubt])]
    is_kept[lightest_first] = np.cumsum(weights[lightest_first]) > room_left
    is_kept[weights.argmax()] = True
    return is_kept


@dataclass(frozen=True)
class _GivenCounts:
    """Outcomes with their weights P(z, b | n), which are [fine or coarse, outcomes]."""

    count_indices: Array
    patterns: Array
    totals: Array
    weights: Array
