"""Sampled shocks, and the damage and the breaks that they bring to each component."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.random import Generator

from relcalc.commands.shocks.system import Assembly, Unit
from relcalc.core.memory import batches, reserve
from relcalc.numerics.arrays import Array, floats


class Shocks:
    """Every shock on some systems up to a horizon, in one list ordered by system and then by time."""

    def __init__(self, assembly: Assembly, systems: int, horizon: float, generator: Generator) -> None:
        self.assembly, self.systems, self.horizon, self.generator = assembly, systems, horizon, generator
        rates = floats([source.rate for source in assembly.sources])
        reserve(100 * systems * rates.sum() * horizon, "A history of so many shocks")
        owners = np.repeat(np.arange(systems), generator.poisson(rates.sum() * horizon, systems))
        self.keys = np.sort(self.key(owners, generator.uniform(0, horizon, owners.size)))
        self.times = (self.keys - owners) * 2 * horizon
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

    def shocks_by(self, systems: Array, times: Array) -> Array:
        """The position in the list of shocks, where that matters."""
        if not self.unit.damaging:
            return np.zeros(systems.size, dtype=int)
        return np.searchsorted(self.shocks.keys, self.shocks.key(systems, times), side="right")

    def damage(self, lanes: Array, places: Array) -> Array:
        """The running total at these positions in the list of shocks. Only differences on one lane mean anything."""
        return floats(self.damage_so_far.take(lanes // self.shocks.systems * self.damage_so_far.shape[1] + places))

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
        unit, lanes, systems = self.unit, self.lanes, self.lanes % self.shocks.systems
        wear = unit.initial.sample(self.generator, lanes.size) + unit.slope.sample(self.generator, lanes.size) * ages
        if unit.gamma:
            wear += (
                self.generator.standard_gamma(unit.gamma.shape_at(ages))
                / unit.gamma.rate
                / self.shocks.environment[systems]
            )
        first, last = (self.damage(lanes, self.shocks_by(systems, times)) for times in (0 * ages, ages))
        return floats(wear + last - first)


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
