"""The chance that one unit's wear plus damage is below its limit, given the shocks."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Protocol

import numpy as np

from relcalc.commands.shocks.survival.damage import DamageLaws
from relcalc.commands.shocks.survival.elimination import TooLarge
from relcalc.commands.shocks.system import Unit, just_below
from relcalc.core.memory import batches
from relcalc.numerics import special
from relcalc.numerics.arrays import EPSILON, TINY, Array, consistent, floats, snapped, subdivided
from relcalc.numerics.distributions.bivariate_normal import standard_score
from relcalc.numerics.distributions.families import Constant, Normal, Uniform, normal_tails
from relcalc.numerics.distributions.law import Law
from relcalc.numerics.integration.quadrature import composite_rule

_MOST_COMBINATIONS = 4000
_ROWS_AT_ONCE = 1000


class SoftFailure(Protocol):
    # The relative error of any convolved law that has been used, and the absolute error from rounding the wear.
    error: float
    blur: float

    def __call__(
        self, times: Array, environment: Array, counts: Sequence[Array], shift: Array, refinement: int
    ) -> Array:
        """[survives or fails, fine or coarse rule, rows, *grid].

        Rows are pairs of a time and an environment. `counts`, one for each damaging impact, and `shift`, the damage
        from shared sizes, broadcast to the grid.
        """


def along_rows(values: Array, grid: Sequence[Array]) -> Array:
    return values.reshape(-1, *[1] * max(each.ndim for each in grid))


def _uniform_start(start: Uniform, room: Array, mean: Array, variance: Array) -> Array:
    """P(U + Y < room) and its complement, for Y normal."""

    def ramp(x: Array) -> Array:
        """E max(x + Y, 0)."""
        score = standard_score(x, variance)
        return floats(x * special.ndtr(score) + np.sqrt(variance / (2 * math.pi)) * np.exp(-(score**2) / 2))

    # The mean is taken off last, or a small one would be lost where the start reaches the limit.
    widest, narrowest, width = room - start.low - mean, room - start.high - mean, start.high - start.low
    return np.stack(consistent((ramp(widest) - ramp(narrowest)) / width, (ramp(-narrowest) - ramp(-widest)) / width))


def _outcomes(law: Law, rooms: Array) -> Array:
    """[survives or fails, ...]. Most rooms lie beyond the law's key quantiles, where nothing need be computed."""
    outcomes = np.empty((2, *rooms.shape))
    outcomes[0], outcomes[1] = rooms > law.key_quantiles[-1], rooms < law.key_quantiles[0]
    open_ = np.flatnonzero(outcomes[0] == outcomes[1])
    outcomes.reshape(2, -1)[:, open_] = law.tails(rooms.take(open_))[::-1]
    return outcomes


class Degradation:
    """Normal parts add in closed form. Otherwise the wear's density meets the rest's tails in one matrix product."""

    def __init__(self, unit: Unit, rtol: float) -> None:
        self.unit, self.rtol, self.error = unit, rtol, 0.0
        self._damage = cache(lambda lead, end: DamageLaws(unit, lead, end, rtol))
        self._lead: int | None = None
        normal = (unit.slope, *(impact.damage for impact in unit.damaging))
        self._closed = not unit.gamma and all(isinstance(law, Normal | Constant) for law in normal)
        self._closed &= isinstance(unit.initial, Normal | Constant | Uniform)
        self.blur = 0.0
        if isinstance(unit.initial, Uniform) and not self._closed:
            # Where the start ends at the limit, a tiny risk is a tiny difference between the two.
            self.blur = float(16 * EPSILON * unit.limit * unit.initial.density(floats(just_below(unit.limit))))

    def __call__(
        self, times: Array, environment: Array, counts: Sequence[Array], shift: Array, refinement: int
    ) -> Array:
        unit, rows = self.unit, along_rows(times, [shift, *counts])
        if unit.lifetime:
            self.error = unit.lifetime.error
            return np.stack(unit.lifetime.tails(rows))[:, None]
        if math.isinf(unit.limit):
            return np.stack([np.ones(rows.shape), np.zeros(rows.shape)])[:, None]
        room = just_below(unit.limit) - shift
        if not self._closed:
            return self._general(times, environment, counts, room, refinement)
        if isinstance(unit.initial, Uniform):
            mean, variance = Unit(slope=unit.slope, impacts=unit.impacts).moments(rows, list(counts))
            return _uniform_start(unit.initial, unit.limit - shift, mean, variance)[:, None]
        mean, variance = unit.moments(rows, list(counts))
        return np.stack(normal_tails(standard_score(room - mean, variance))[::-1])[:, None]

    def _end(self, room: Array, time: float, counts: Sequence[Array]) -> float:
        """How far a sum of damage must be known, given what the other terms can take away. Rounded up, to be reused."""
        unit = self.unit
        taken = -min(unit.initial.key_quantiles[1], 0) - min(unit.slope.key_quantiles[1], 0) * time
        taken -= sum(
            min(impact.damage.key_quantiles[1], 0) * count.max()
            for impact, count in zip(unit.damaging, counts, strict=True)
        )
        return float(1.1 * unit.limit * 4 ** math.ceil(math.log(max((room.max() + taken) / unit.limit / 1.1, 1), 4)))

    def _general(
        self, times: Array, environment: Array, counts: Sequence[Array], room: Array, refinement: int
    ) -> Array:
        unit = self.unit
        *each_count, rooms = (each.ravel() for each in np.broadcast_arrays(*counts, room))
        combinations, place = np.unique(
            np.array(each_count, dtype=int).reshape(len(counts), rooms.size), axis=1, return_inverse=True
        )
        if len(counts) > 1 and combinations.shape[1] > _MOST_COMBINATIONS * (
            1 + 2 * all(isinstance(each.damage, Normal | Constant) for each in unit.damaging)
        ):
            raise TooLarge
        if self._lead is None:
            self._lead = max(range(len(counts)), key=lambda place: counts[place].max(), default=0)
        rests = self._damage(self._lead, self._end(room, float(times.max()), counts))
        # Where the damage alone is sure to fail it, nothing need be convolved.
        hopeful = rooms >= unit.wear_range(times, each_count)[0]
        groups = [
            (rests.after(tuple(each)), columns)
            for index, each in enumerate(combinations.T.tolist())
            if (columns := np.flatnonzero(hopeful & (place.ravel() == index))).size
        ]
        self.error = max([self.error, *(rest.error for rest, _ in groups)])
        result = np.zeros((2, 2, times.size, rooms.size))
        result[1] = 1
        certain = (times == 0) | (not unit.gamma and isinstance(unit.slope, Constant))
        random = np.flatnonzero(~certain)
        for rest, columns in groups:
            if certain.any():
                margins = rooms[columns] - unit.slope.median * times[certain, None]
                result[..., np.flatnonzero(certain)[:, None], columns] = np.stack(rest.tails(margins)[::-1])[:, None]
            if isinstance(rest, Constant) and random.size:
                wear = unit.wear_at(times[random, None], environment[random, None])
                result[..., random[:, None], columns] = np.stack(wear.tails(rooms[columns] - rest.value)[::-1])[:, None]
        spread = [(rest, columns) for rest, columns in groups if not isinstance(rest, Constant)]
        # With shared sizes each count has its own margins, and so its own breakpoints.
        for together in ([each] for each in spread) if room.size > 1 else [spread] * bool(spread):
            columns = np.concatenate([columns for _, columns in together])
            for rows in np.array_split(random, math.ceil(random.size / _ROWS_AT_ONCE)) if random.size else ():
                own_rests = [(rest, rooms[own]) for rest, own in together]
                result[..., rows[:, None], columns] = self._convolved(
                    times[rows, None], environment[rows, None], own_rests, refinement
                )
        return result.reshape(2, 2, times.size, *np.broadcast_shapes(room.shape, *(each.shape for each in counts)))

    def _edges(self, wear: Law, rests: list[tuple[Law, Array]], logarithmic: bool) -> Array:
        own = np.nan_to_num(wear.key_quantiles)
        others = np.concatenate([rooms[:, None] - rest.key_quantiles[::-1] for rest, rooms in rests])
        corners = np.unique(np.concatenate([(rooms[:, None] - floats(rest.kinks)).ravel() for rest, rooms in rests]))
        # Toward a corner the rest's tail may be a fractional power.
        graded = (
            corners[:, None] - np.abs(corners[:, None]) * 4.0 ** -np.arange(1, 13) if corners.size < 4 else np.zeros(0)
        )
        low, high = (1e-14 * self.unit.limit if logarithmic else own.min()), min(others.max(), own.max())
        high = max(high, 2 * low if logarithmic else low)

        def placed(x: Array) -> Array:
            return np.log(np.clip(x, low, high)) if logarithmic else np.clip(x, low, high)

        ends = placed(np.array([low, high]))
        spanning = ends[1] - np.array([1.0, 2, 4, 7, 11, 16, 22]) if logarithmic else ends
        marks = np.r_[
            snapped(placed(own)), snapped(placed(others)), placed(corners), placed(graded.ravel()), ends, spanning
        ]
        return np.unique(np.clip(marks, *ends))

    def _convolved(self, times: Array, environment: Array, rests: list[tuple[Law, Array]], refinement: int) -> Array:
        """P(wear + rest < room) = ∫ f_wear(x) F_rest(room - x) dx, on a grid that all rows and columns share."""
        wear = self.unit.wear_at(times, environment)
        # On a logarithmic axis, the pole of a gamma density with a small shape is an ordinary tail.
        logarithmic = bool(self.unit.gamma) or self.unit.slope.support[0] == 0
        edges = subdivided(self._edges(wear, rests, logarithmic), 2**refinement)
        points, *weights = composite_rule(edges)
        points, ends = (np.exp(points), np.exp(edges[[0, -1]])) if logarithmic else (points, edges[[0, -1]])

        above, below = wear.tails(ends)
        # What lies outside the grid is two more points, with a mass for each row.
        points, outside = np.r_[ends, points], np.c_[below[:, 0], above[:, 1]]
        rule = np.c_[np.zeros((2, 2)), np.stack(weights)] * (points if logarithmic else 1)
        result = np.zeros((2, 2, len(times), sum(rooms.size for _, rooms in rests)))
        for part in batches(points.size, 4 * sum(result.shape[2:])):
            masses = wear.density(points[part]) * rule[:, None, part]
            masses[..., : len(outside.T[part])] = outside[:, part]
            tails = [_outcomes(rest, rooms - points[part, None]) for rest, rooms in rests]
            result += masses @ np.concatenate(tails, axis=2)[:, None]
        return floats(result / np.maximum(result.sum(axis=0), TINY))
