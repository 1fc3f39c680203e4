"""Sampled shocks and wear: when each component crosses a level, or breaks."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from relcalc.numerics.arrays import Array, floats
from relcalc.numerics.paths import gamma_between
from relcalc.runtime import batches, reserve
from relcalc.shocks.assembly import Assembly, Unit

FINE, COARSE = 22, 10


class Shocks:
    """Every shock on some systems up to a horizon, in one list ordered by system and then by time."""

    def __init__(self, assembly: Assembly, systems: int, horizon: float, generator: Generator) -> None:
        self.assembly, self.systems, self.horizon, self.generator = assembly, systems, horizon, generator
        rates = floats([source.rate for source in assembly.sources])
        reserve(100 * systems * rates.sum() * horizon, "A history of so many shocks")
        owners = np.repeat(np.arange(systems), generator.poisson(rates.sum() * horizon, systems))
        self.keys = np.sort(self.key(owners, generator.uniform(0, horizon, owners.size)))
        self.sources = np.searchsorted(np.cumsum(rates)[:-1], generator.uniform(0, rates.sum(), owners.size))
        self.sizes, self.damage_sizes = np.zeros((2, owners.size))
        for number, source in enumerate(assembly.sources):
            own = np.flatnonzero(self.sources == number)
            self.sizes[own] = source.size.sample(generator, own.size)
            self.damage_sizes[own] = (
                source.damage_size.sample(generator, own.size) if source.damage_size else self.sizes[own]
            )
        self.environment = assembly.environment.sample(generator, systems) if assembly.environment else np.ones(systems)

    def key(self, systems: Array, times: Array) -> Array:
        return floats(systems + np.minimum(times / self.horizon, 1) / 2)


@dataclass
class _Point:
    """A time on each path, with the random wear so far."""

    time: Array
    wear: Array


class Members:
    """Copies of one unit on each system. A lane is one copy on one system: number copy · systems + system."""

    def __init__(self, unit: Unit, copies: int, shocks: Shocks) -> None:
        self.unit, self.shocks, self.generator = unit, shocks, shocks.generator
        self.lanes = np.arange(copies * shocks.systems)
        self.stride = min(shocks.assembly.typical_life(unit), shocks.horizon) / 4
        damages, fatal = np.zeros((copies, shocks.keys.size + 1)), np.zeros((copies, shocks.keys.size), dtype=bool)
        for impact in unit.impacts:
            own = np.flatnonzero(shocks.sources == impact.source)
            shape = (copies, own.size)
            damages[:, own + 1] = (
                impact.damage.sample(self.generator, shape) + impact.damage_factor * shocks.damage_sizes[own]
            )
            fatal[:, own] = (
                impact.load.sample(self.generator, shape) + impact.load_factor * shocks.sizes[own] >= impact.strength
            )
        self.damage_so_far = np.cumsum(damages, axis=1)
        copy, shock = np.nonzero(fatal)
        self.fatal_keys = np.r_[copy * shocks.systems + shocks.keys[shock], np.inf]

    def _shocks_by(self, systems: Array, times: Array) -> Array:
        """The position in the list of shocks, where that matters."""
        if not self.unit.damaging:
            return np.zeros(systems.size, dtype=int)
        return np.searchsorted(self.shocks.keys, self.shocks.key(systems, times), side="right")

    def _damage(self, lanes: Array, times: Array) -> Array:
        copies, systems = np.divmod(lanes, self.shocks.systems)
        return floats(self.damage_so_far[copies, self._shocks_by(systems, times)])

    def breaks(self, lanes: Array, start: Array) -> Array:
        """The time of each lane's first hard failure, or plain failure, after `start`."""
        if self.unit.lifetime:
            return start + self.unit.lifetime.sample(self.generator, lanes.size)
        following = (
            self.fatal_keys[np.searchsorted(self.fatal_keys, self.shocks.key(lanes, start), side="right")] - lanes
        )
        return np.where(following <= 0.5, following * 2 * self.shocks.horizon, np.inf)

    def wear_at(self, ages: Array) -> Array:
        """The wear plus damage of new components at these ages, hard failures aside."""
        unit, lanes = self.unit, self.lanes
        wear = unit.initial.sample(self.generator, lanes.size) + unit.slope.sample(self.generator, lanes.size) * ages
        if unit.gamma:
            wear += (
                self.generator.standard_gamma(unit.gamma.shape_at(ages))
                / unit.gamma.rate
                / self.shocks.environment[lanes % self.shocks.systems]
            )
        return floats(wear + self._damage(lanes, ages) - self._damage(lanes, 0 * ages))

    def crossings(
        self, lanes: Array, start: Array, levels: Sequence[float], halvings: int, initial: Array | None = None
    ) -> Array:
        """[levels, lanes]: when components that are put in at `start` first reach each of the rising levels.

        Steps that double find an interval that holds the crossing, and halving it finds the time.
        """
        unit, gamma, generator, horizon = self.unit, self.unit.gamma, self.generator, self.shocks.horizon
        if math.isinf(unit.limit):
            return np.full((len(levels), lanes.size), np.inf)
        base = (unit.initial.sample(generator, lanes.size) if initial is None else initial) - self._damage(lanes, start)
        slope = unit.slope.sample(generator, lanes.size)
        copies, systems = np.divmod(lanes, self.shocks.systems)
        row_starts = copies * self.damage_so_far.shape[1]
        rate = (gamma.rate if gamma else 1.0) * self.shocks.environment[systems]

        def total(point: _Point, rows: Array | slice = slice(None)) -> Array:
            return floats(
                base[rows]
                + slope[rows] * (point.time - start[rows])
                + point.wear
                + self._damage(lanes[rows], point.time)
            )

        late, found = _Point(start.copy(), np.zeros(lanes.size)), []
        for level in floats(levels) * (1 - 1e-10):
            early, step = _Point(late.time.copy(), late.wear.copy()), self.stride
            rows = np.flatnonzero((total(late) < level) & (late.time < horizon))
            while rows.size:
                early.time[rows], early.wear[rows] = late.time[rows], late.wear[rows]
                late.time[rows] = np.minimum(late.time[rows] + step, horizon)
                if gamma:
                    shape = gamma.shape_at(late.time[rows] - start[rows]) - gamma.shape_at(
                        early.time[rows] - start[rows]
                    )
                    late.wear[rows] += generator.standard_gamma(shape) / rate[rows]
                rows, step = (
                    rows[(total(_Point(late.time[rows], late.wear[rows]), rows) < level) & (late.time[rows] < horizon)],
                    1.5 * step,
                )
            reached = total(late) >= level
            # The shocks so far are looked up only while one still lies within the interval.
            first, last = (self._shocks_by(systems, point.time) for point in (early, late))
            for _ in range(halvings):
                middle, so_far = _Point((early.time + late.time) / 2, early.wear), first.copy()
                unsure = np.flatnonzero(first != last)
                so_far[unsure] = self._shocks_by(systems[unsure], middle.time[unsure])
                if gamma:
                    before, between, after = (gamma.shape_at(point.time - start) for point in (early, middle, late))
                    middle.wear = gamma_between(early.wear, late.wear, between - before, after - between, generator)
                worn = base + slope * (middle.time - start) + middle.wear + self.damage_so_far.take(row_starts + so_far)
                over = reached & (worn >= level)
                first, last = np.where(over, first, so_far), np.where(over, so_far, last)
                early = _Point(
                    np.where(over, early.time, middle.time),
                    np.where(over, early.wear, middle.wear) if gamma else early.wear,
                )
                late = _Point(
                    np.where(over, middle.time, late.time),
                    np.where(over, middle.wear, late.wear) if gamma else late.wear,
                )
            times = late.time
            if not gamma:
                # Between shocks the path is straight. With constant wear many cross at one time, which must be exact.
                straight = (first == last) & (slope > 0)
                room = level - base - self.damage_so_far.take(row_starts + first)
                times = np.where(
                    straight, np.clip(start + room / np.where(straight, slope, 1), early.time, times), times
                )
            found.append(np.where(reached, times, np.inf))
        return np.stack(found)


def shock_batches(
    assembly: Assembly, systems: int, horizon: float, values_each: float, generator: Generator
) -> Iterator[Shocks]:
    """The shocks on so many systems, a few at a time."""
    each = sum(source.rate for source in assembly.sources) * horizon * (2 + max(assembly.units.values(), default=0) / 2)
    return (
        Shocks(assembly, part.stop - part.start, horizon, generator)
        for part in batches(systems, each + values_each + 40)
    )


def event_groups(assembly: Assembly, labels: Sequence[object] | None = None) -> list[tuple[Unit, list[int]]]:
    """The used events, grouped by their unit and their label."""
    groups: dict[tuple[Unit, object], list[int]] = {}
    for event in assembly.used:
        groups.setdefault((assembly.members[event], labels[event] if labels else None), []).append(event)
    return [(unit, events) for (unit, _), events in groups.items()]
