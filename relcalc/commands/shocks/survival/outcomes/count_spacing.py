"""How far apart the counts of shocks may lie at which a sum over them is sampled.

Let φ(n) be the chance of working after n shocks. The terms P(N = n) · φ(n) are smooth in n, so
every s-th term gives their sum. This is the trapezoid rule. For terms that change like a normal
density with the deviation σ, its error is

    2 exp(-2 π² σ² / s²).

The terms narrow with each factor: 1 / σ² = 1 / (share · E N) + Σ 1 / w². A survivor has had this
share of the usual number of shocks. w is the number of shocks over which a component's chance of
working falls, which is the deviation of its wear and damage divided by the mean damage of a shock.
This is only a forecast: the coarse rule still shows the error.

Where w is far wider than the Poisson law, the rule of `count_interpolation.py` needs fewer counts.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from relcalc.commands.shocks.survival.outcomes.count_interpolation import CountRule, interpolated
from relcalc.commands.shocks.system import Impact, ShockSystem, Unit
from relcalc.numerics.arrays import Array, Pair, floats
from relcalc.numerics.distributions.poisson import SummationRule

# Past this mean a count varies by a millionth, and is taken as certain.
MOST_SHOCKS = 1e12

# Interpolation is tried for so many refinements, since a corner in φ would defeat it for good.
_INTERPOLATED_REFINEMENTS = 2
# It allows for a step this much steeper than forecast. With less, refinements cost what it saves.
_STEEPNESS_MARGIN = 1.5
# A low count lies so many standard deviations under the mean.
_LOW_SCORE = 3


class _Fall(NamedTuple):
    """How a chance of working falls with the count of one source. Each field is [times]."""

    # The share of the usual number of shocks that a survivor has had.
    share: Array
    # This is 1 / w².
    sharpness: Array
    # The same where a component fails. Early in life, that takes more and so more varied wear.
    sharpness_at_failure: Array


@dataclass(frozen=True)
class CountSpacing:
    """Thins the counts of one source, for a band with these times.

    `break_hazard` is the sum of the hazards with which one shock breaks each component. A chance
    under `floor` need not keep its relative accuracy.
    """

    system: ShockSystem
    source: int
    rate: float
    break_hazard: float
    times: Array
    rtol: float
    floor: float

    def thinned(self, full: SummationRule, refinement: int) -> CountRule:
        """Keep as few of the counts as the trapezoid rule needs."""
        counts, weights = _with_wider_stride(full, self._widest_spacing() / 2**refinement)
        return CountRule(counts, weights, outside=np.zeros(self.times.size))

    def shortest(self, full: SummationRule, refinement: int, negligible: float) -> CountRule:
        """Thin the counts or interpolate between a few, leaving out a `negligible` weight."""
        thinned = self.thinned(full, refinement)
        # Breaks multiply φ by exp(-hazard · n), which a polynomial must follow too.
        sharpness = self._fall.sharpness_at_failure.max() + self.break_hazard**2
        if refinement >= _INTERPOLATED_REFINEMENTS or not 0 < sharpness < math.inf:
            return thinned
        step_width = 1 / math.sqrt(sharpness) / _STEEPNESS_MARGIN / 2**refinement
        # The thinned rule will yet lose its negligible counts.
        counts_to_beat = int((thinned.weights[0].max(axis=0) > negligible).sum())
        rule = interpolated(
            full,
            step_width,
            counts_to_beat,
            rtol=self.rtol,
            floor=self.floor,
            negligible=negligible,
        )
        return rule or thinned

    def _widest_spacing(self) -> float:
        """Return the fine rule's spacing. At twice that, the coarse rule just meets `rtol`."""
        mean_counts = np.minimum(self.rate * self.times, MOST_SHOCKS)
        with np.errstate(all="ignore"):
            deviations = 1 / np.sqrt(1 / (self._fall.share * mean_counts) + self._fall.sharpness)
        # Where the moments have overflowed there is no forecast.
        deviation = float(np.nan_to_num(deviations).min())
        coarse_spacing = math.pi * deviation * math.sqrt(2 / math.log(2 / self.rtol))
        return coarse_spacing / 2

    @cached_property
    def _fall(self) -> _Fall:
        """The fall of all the components together."""
        share = np.ones(self.times.size)
        sharpness = np.zeros(self.times.size)
        sharpness_at_failure = np.zeros(self.times.size)
        for unit, impact in self.system.impacts_of(self.source).items():
            if impact.damages:
                with np.errstate(all="ignore"):
                    fall = _fall_of_unit(self.system, unit, impact, self.times)
                copies = self.system.units[unit]
                share = np.minimum(share, fall.share)
                sharpness += copies * fall.sharpness
                sharpness_at_failure += copies * fall.sharpness_at_failure
        return _Fall(share, sharpness, sharpness_at_failure)


def _fall_of_unit(system: ShockSystem, unit: Unit, impact: Impact, times: Array) -> _Fall:
    usual_counts = [system.sources[other.source].rate * times for other in unit.damaging]
    mean, variance = _moments(system, unit, times, usual_counts)
    # Late in life, the survivors are those who have had less than the usual wear and damage.
    share = unit.limit / np.maximum(mean, unit.limit)

    own_damage, _ = impact.damage.moments
    mean_size, _ = system.sources[impact.source].size_for_damage.moments
    damage_per_shock = floats(own_damage + impact.damage_factor * mean_size)
    sharpness = damage_per_shock**2 / (share * variance)

    # Another type of shock may hardly have struck, and its damage then smooths nothing.
    low_counts = [
        count if other is impact else np.maximum(count - _LOW_SCORE * np.sqrt(count), 0)
        for other, count in zip(unit.damaging, usual_counts, strict=True)
    ]
    low_mean, low_variance = _moments(system, unit, times, low_counts)
    variance_at_failure = low_variance * unit.limit / np.abs(low_mean)
    return _Fall(share, sharpness, sharpness_at_failure=damage_per_shock**2 / variance_at_failure)


def _moments(system: ShockSystem, unit: Unit, times: Array, counts: list[Array]) -> Pair:
    """Return the mean and the variance of all the unit's wear and damage, given the counts."""
    mean, variance = unit.moments(times, counts)
    for impact, count in zip(unit.damaging, counts, strict=True):
        size_mean, size_variance = system.sources[impact.source].size_for_damage.moments
        mean = mean + count * impact.damage_factor * size_mean
        variance = variance + count * impact.damage_factor**2 * size_variance
    return mean, variance


def _with_wider_stride(rule: SummationRule, spacing: float) -> SummationRule:
    """Keep only as many of a rule's counts as leave them at most `spacing` apart."""
    if rule.counts.size < 2:
        return rule
    old_stride = int(rule.counts[1] - rule.counts[0])
    stride = old_stride * math.floor(spacing / old_stride)
    if stride <= old_stride:
        return rule
    is_kept = rule.counts % stride == 0
    counts = rule.counts[is_kept]
    fine = rule.weights[0].compress(is_kept, axis=1)
    coarse = np.where(counts % (2 * stride) == 0, fine, 0.0)
    weights = np.stack([fine, coarse])
    return SummationRule(counts, weights / weights.sum(axis=-1, keepdims=True))
