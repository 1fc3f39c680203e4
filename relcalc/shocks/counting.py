"""The exact survival of a structure whose components do not share the sizes of their loads.

In series, shared loads are exact too: the shocks that all survive are a thinner Poisson process with smaller sizes.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from relcalc.errors import LimitError
from relcalc.numerics import poisson
from relcalc.numerics.arrays import Array, consistent, floats, from_hazard, subdivided, to_hazard
from relcalc.numerics.convolution import closed_multiple, expectation, reweighted
from relcalc.numerics.estimate import FLOOR
from relcalc.numerics.lattice import RunningSums
from relcalc.numerics.laws import Law
from relcalc.numerics.quadrature import NODES, composite_rule
from relcalc.runtime import Settings, batches
from relcalc.shocks.assembly import Assembly, Unit
from relcalc.shocks.averaging import MOST_CELLS, Averaging, Factor, TooLarge, along
from relcalc.shocks.wear import SoftFailure

_MOST_REFINEMENTS = 6
_FOLLOWING_STEPS = 2
_MOST_SHOCKS = 1e12


@dataclass(frozen=True)
class Stream:
    """The shocks of one source that count, and the sums of their shared damage sizes where those matter."""

    rate: float
    sizes: RunningSums | None


@dataclass(frozen=True)
class _Axis:
    counts: Array
    totals: Array
    weights: Array
    # For each row, the relative error of the laws of the totals.
    error: Array | float = 0.0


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
            self.streams[number] = Stream(rate, RunningSums(sizes, settings.inner_rtol) if shared else None)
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
        self._known_rules: dict[tuple[int, int, int], Array] = {}

    def _steps(self, number: int, counts: Array, time: float) -> Array:
        """[counts, marks]: the totals of sizes around which each unit goes from working to failed."""
        steps = [np.zeros((counts.size, 0))]
        for unit in self.assembly.units:
            if [impact.source for impact in unit.damaging] == [number] and unit.damaging[0].damage_factor:
                mean, variance = unit.moments(floats(time), [counts[:, None]])
                steps.append(
                    (unit.limit - mean + np.sqrt(variance) * np.array([-8, -4, 0, 4, 8]))
                    / unit.damaging[0].damage_factor
                )
        return np.hstack(steps)

    def _rules(self, number: int, counts: Array, time: float, refinement: int) -> list[Array]:
        """A rule for the total size of each count of shocks. The finer ones follow the units' steps at one `time`."""
        sizes, following = self.streams[number].sizes, refinement >= _FOLLOWING_STEPS
        assert sizes
        parts, some = 2 ** (refinement - _FOLLOWING_STEPS * following), counts[counts > 0]
        steps = self._steps(number, some, time) if following else np.zeros((some.size, 0))
        none = [np.array([[0.0], [1], [1]])] * (some.size < counts.size)
        if some.size and (totals := closed_multiple(sizes.law, floats(some)[:, None])) and sizes.closed:
            return [*none, *_size_rule(totals, steps, parts).swapaxes(0, 1)]
        for count, own in zip(some.tolist(), steps, strict=True):
            if following or (number, count, refinement) not in self._known_rules:
                self._known_rules[number, count, refinement] = _size_rule(sizes[count], own[None], parts)[:, 0]
        return none + [self._known_rules[number, count, refinement] for count in some.tolist()]

    def _axis(self, number: int, times: Array, refinement: int) -> _Axis:
        stream = self.streams[number]
        counts, weights = poisson.strided(np.minimum(stream.rate * times, _MOST_SHOCKS), refinement)
        if stream.sizes is None:
            return _Axis(counts, np.zeros(counts.size), weights)
        if counts[-1] > 20_000 and not stream.sizes.closed:
            raise TooLarge
        rules = self._rules(number, counts, float(times[0]), refinement)
        place, rule = np.repeat(np.arange(counts.size), [each.shape[1] for each in rules]), np.hstack(rules)
        error = 0.0 if stream.sizes.closed else weights[0] @ [stream.sizes[count].error for count in counts.tolist()]
        kept = weights[0].max(axis=0)[place] * rule[1] > 1e-23
        return _Axis(counts[place[kept]], rule[0, kept], weights[..., place[kept]] * rule[1:, None, kept], error)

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

    def _band(self, times: Array, environment: Array, refinement: int) -> tuple[Array, Array | float]:
        axes = {number: self._axis(number, times, refinement) for number in self.streams}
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
        return np.concatenate(parts, axis=2), sum(axis.error for axis in axes.values())

    def __call__(self, times: Array, environment: Array, floor: float, rtol: float) -> Array:
        """[3, rows]: R, 1 - R and their error. An R below `floor` need not keep its relative accuracy."""
        whole, broken = from_hazard(self.fatal_rate * times)
        result = np.stack([np.zeros(times.size), np.ones(times.size), whole])
        pending, inherited = np.flatnonzero(whole > 1e-10 * floor), np.zeros(times.size)
        sized = any(stream.sizes for stream in self.streams.values())
        fastest = max((stream.rate for stream in self.streams.values()), default=0.0)
        for refinement in range(_MOST_REFINEMENTS + 6 * (not sized and all(unit.is_normal for unit in self.axes))):
            labels = (
                times[pending]
                if sized and refinement >= _FOLLOWING_STEPS
                else poisson.band_of(fastest * times[pending])
            )
            for label in np.unique(labels):
                rows = pending[labels == label]
                try:
                    values, inherited[rows] = self._band(times[rows], environment[rows], refinement)
                except TooLarge:
                    if not refinement or np.any(result[2, rows] > 1e-4):
                        raise
                    continue
                (works, rough_works), (fails, rough_fails) = values
                gap = np.where(works < fails, np.abs(works - rough_works), np.abs(fails - rough_fails))
                result[:, rows] = (
                    *consistent(works * whole[rows], fails * whole[rows] + broken[rows]),
                    gap * whole[rows],
                )
            works, fails, error = result[:, pending]
            pending = pending[error > rtol * np.minimum(works + floor, fails + FLOOR / 10)]
        # A relative error grows at most by the number of components that fail together, or by -log R.
        inherited += min(len(self.assembly.used), 30) * max((self.soft(unit).error for unit in self.axes), default=0)
        small = result[:2].min(axis=0)
        windows = 2 * math.exp(-poisson.DEPTH) * len(self.streams) * (times > 0)
        result[2] += (inherited + 2e-13) * small + windows
        return result
