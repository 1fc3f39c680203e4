"""The exact survival of a structure whose components do not share the sizes of their loads.

In series, shared loads are exact too: the shocks that all survive are a thinner Poisson process with smaller sizes.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from relcalc.errors import LimitError
from relcalc.numerics import poisson
from relcalc.numerics.arrays import Array, consistent, from_hazard, to_hazard
from relcalc.numerics.convolution import expectation, reweighted
from relcalc.numerics.estimate import FLOOR
from relcalc.numerics.laws import Law
from relcalc.runtime import Settings, batches
from relcalc.shocks.assembly import Assembly, Unit
from relcalc.shocks.averaging import MOST_CELLS, Averaging, Factor, TooLarge, along
from relcalc.shocks.sizes import FOLLOWING_STEPS, SizeTotals
from relcalc.shocks.wear import SoftFailure

_MOST_REFINEMENTS = 6
_MOST_SHOCKS = 1e12


@dataclass(frozen=True)
class Stream:
    """The shocks of one source that count, and the sums of their shared damage sizes where those matter."""

    rate: float
    sizes: SizeTotals | None


@dataclass(frozen=True)
class _Axis:
    counts: Array
    totals: Array
    weights: Array
    # For each row, the relative error of the laws of the totals, and the weight of the points left out.
    error: Array | float = 0.0
    dropped: Array | float = 0.0


def thinned(assembly: Assembly, number: int, rtol: float) -> tuple[float, float, Law]:
    """For a series system and one source: the chance that all survive a shock, that not all do, and the damage size of
    a shock that all survive."""
    source = assembly.sources[number]
    impacts = [
        (impact, copies)
        for unit, copies in assembly.units.items()
        for impact in unit.impacts
        if impact.source == number
    ]

    def outcome(size: Array) -> Array:
        return np.stack(
            from_hazard(
                sum((copies * to_hazard(*impact.at_size(size)) for impact, copies in impacts), np.zeros(size.shape))
            )
        )

    marks = np.concatenate([np.zeros(0), *(impact.critical_sizes for impact, _ in impacts)])
    if not marks.size:
        survived, fatal = outcome(np.zeros(()))
        return float(survived), float(fatal), source.damage_size or source.size
    survived, fatal = expectation(source.size, lambda size, _: outcome(size), marks[None], rtol / 100)[0][:, 0]
    if source.damage_size or not any(impact.damage_factor for impact, _ in impacts):
        return float(survived), float(fatal), source.damage_size or source.size
    return (
        float(survived),
        float(fatal),
        reweighted(source.size, lambda size: outcome(size)[0], marks, max(rtol / 10, 1e-12))[1],
    )


class Counting:
    def __init__(self, assembly: Assembly, soft: Callable[[Unit], SoftFailure], settings: Settings) -> None:
        self.assembly, self.soft = assembly, soft
        for unit in assembly.units:
            rate = max((assembly.sources[impact.source].rate for impact in unit.impacts), default=0.0)
            if _MOST_SHOCKS / 1e3 < rate * assembly.typical_life(unit) < math.inf:
                raise LimitError(
                    "a component lives through over 1e9 shocks; describe their effect as wear or as a lifetime"
                )
        self.series, self.fatal_rate = assembly.evaluator.is_series(), 0.0
        self.streams: dict[int, Stream] = {}
        self.hard: dict[Unit, dict[int, float]] = {unit: {} for unit in assembly.units}
        for number, source in enumerate(assembly.sources):
            impacts = [(unit, impact) for unit in assembly.units for impact in unit.impacts if impact.source == number]
            rate = source.rate
            sizes: Law = source.damage_size or source.size
            if self.series:
                survived, fatal, sizes = thinned(assembly, number, settings.inner_rtol)
                rate, self.fatal_rate = rate * survived, self.fatal_rate + rate * fatal
            for unit, impact in () if self.series else impacts:
                self.hard[unit][number] = min(
                    float(to_hazard(*impact.on_average(source.size, settings.inner_rtol / 100))), 1e4
                )
            shared = any(impact.damage_factor for _, impact in impacts)
            self.streams[number] = Stream(
                rate, SizeTotals(sizes, number, assembly.units, settings.inner_rtol) if shared else None
            )
        self.axes = {
            unit: tuple(each.source for each in (unit.damaging if self.series else unit.impacts))
            for unit in assembly.units
        }
        self.streams = {
            number: self.streams[number] for number in sorted({axis for axes in self.axes.values() for axis in axes})
        }
        self.average = Averaging(
            assembly.evaluator, {event: self.axes[assembly.members[event]] for event in assembly.used}
        )

    def _axis(self, number: int, times: Array, refinement: int, negligible: float) -> _Axis:
        stream = self.streams[number]
        counts, weights = poisson.strided(np.minimum(stream.rate * times, _MOST_SHOCKS), refinement)
        if stream.sizes is None:
            return _Axis(counts, np.zeros(counts.size), weights)
        rules, errors = zip(*stream.sizes.rules(counts, float(times.min()), refinement), strict=True)
        place, rule = np.repeat(np.arange(counts.size), [each.shape[1] for each in rules]), np.hstack(rules)
        error = weights[0] @ errors
        kept = weights[0].max(axis=0)[place] * np.abs(rule[1]) > negligible
        dropped = weights[0] @ np.bincount(place, np.abs(rule[1]) * ~kept)
        place, rule = place[kept], rule.compress(kept, axis=1)
        return _Axis(counts[place], rule[0], weights.take(place, axis=2) * rule[1:, None], error, dropped)

    def _leaf(self, unit: Unit, axes: dict[int, _Axis], times: Array, environment: Array, refinement: int) -> Factor:
        own = self.axes[unit]
        counts = [along(impact.source, own, axes[impact.source].counts) for impact in unit.damaging]
        shift = np.zeros([1] * len(own))
        for impact in unit.damaging:
            shift = (
                shift + impact.damage_factor * along(impact.source, own, axes[impact.source].totals)
                if impact.damage_factor
                else shift
            )
        values = self.soft(unit)(times, environment, counts, shift, refinement)
        if any(self.hard[unit].values()):
            whole, broken = from_hazard(
                sum(
                    (hazard * along(axis, own, axes[axis].counts) for axis, hazard in self.hard[unit].items()),
                    shift * 0,
                )
            )
            values = np.stack([values[0] * whole, values[1] * whole + broken])
        return Factor(own, values)

    def _band(
        self, times: Array, environment: Array, refinement: int, negligible: float
    ) -> tuple[Array, Array | float, Array | float]:
        """The values, their inherited relative error, and the weight left out."""
        axes = {number: self._axis(number, times, refinement, negligible) for number in self.streams}
        cells = self.average.cells({number: axis.counts.size for number, axis in axes.items()})
        if cells > MOST_CELLS:
            raise TooLarge
        parts = []
        for part in batches(times.size, cells * (8 + len(self.axes))):
            leaves = {unit: self._leaf(unit, axes, times[part], environment[part], refinement) for unit in self.axes}
            weights = {number: axis.weights[:, part] for number, axis in axes.items()}
            parts.append(
                self.average([leaves.get(unit) for unit in self.assembly.members], weights, part.stop - part.start)
            )
        error, dropped = sum(axis.error for axis in axes.values()), sum(axis.dropped for axis in axes.values())
        return np.concatenate(parts, axis=2), error, dropped

    def __call__(self, times: Array, environment: Array, floor: float, rtol: float) -> Array:
        """[3, rows]: R, 1 - R and their error. An R below `floor` need not keep its relative accuracy."""
        whole, broken = from_hazard(self.fatal_rate * times)
        result = np.stack([np.zeros(times.size), np.ones(times.size), whole])
        pending, inherited = np.flatnonzero(whole > 1e-10 * floor), np.zeros(times.size)
        sized = any(stream.sizes for stream in self.streams.values())
        fastest = max((stream.rate for stream in self.streams.values()), default=0.0)
        for refinement in range(_MOST_REFINEMENTS + 6 * (not sized and all(unit.is_normal for unit in self.axes))):
            labels = poisson.band_of(means := fastest * times[pending])
            if sized:
                # Each count costs a whole rule, and very early times need only a few.
                labels = times[pending] if refinement >= FOLLOWING_STEPS else labels - (means < 0.05) - (means < 1e-5)
            for label in np.unique(labels):
                rows = pending[labels == label]
                negligible = 1e-4 * rtol * min(floor / whole[rows].max(), broken[rows].min() + FLOOR / 10)
                try:
                    values, inherited[rows], dropped = self._band(
                        times[rows], environment[rows], refinement, negligible
                    )
                except TooLarge:
                    if not refinement or np.any(result[2, rows] > 1e-4):
                        raise
                    continue
                (works, rough_works), (fails, rough_fails) = values
                gap = np.where(works < fails, np.abs(works - rough_works), np.abs(fails - rough_fails))
                result[:, rows] = (
                    *consistent(works * whole[rows], fails * whole[rows] + broken[rows]),
                    (gap + dropped) * whole[rows],
                )
            works, fails, error = result[:, pending]
            pending = pending[error > rtol * np.minimum(works + floor, fails + FLOOR / 10)]
        # A relative error grows at most by the number of components that fail together, or by -log R.
        inherited += min(len(self.assembly.used), 30) * max((self.soft(unit).error for unit in self.axes), default=0)
        small = result[:2].min(axis=0)
        windows = 2 * math.exp(-poisson.DEPTH) * len(self.streams) * (times > 0)
        blur = sum(copies * self.soft(unit).blur for unit, copies in self.assembly.units.items())
        result[2] += (inherited + 2e-13) * small + windows + blur * whole
        return result
