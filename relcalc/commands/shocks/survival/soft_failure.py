"""The chance that a component has not worn out, given the shocks.

    P(initial wear + wear(t) + own damage of n₁, n₂, ... shocks < limit - shared damage)

The right-hand side is called the *room*. There are three methods.

1. Normal terms add in closed form, also onto a uniform initial wear.
2. Any other terms are convolved on a fine and a coarse lattice.
3. Where those two still disagree after some refinements, a corner of a density lies at the room.
   There the other terms are tabulated, and the wear is convolved with them by quadrature.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Protocol

import numpy as np

from relcalc.commands.shocks.survival.elimination import TooLarge
from relcalc.commands.shocks.survival.wear_quadrature import chances_by_quadrature, chances_within
from relcalc.commands.shocks.system import ZERO, Unit, just_below
from relcalc.core.estimate import FLOOR
from relcalc.core.memory import batches
from relcalc.numerics import special
from relcalc.numerics.arrays import EPSILON, Array, consistent, floats
from relcalc.numerics.convolution.column_sums import ColumnSums
from relcalc.numerics.convolution.gamma_tails import gamma_tails
from relcalc.numerics.convolution.lattice_sums import (
    Copies,
    fine_tails_and_error,
    inherited_error,
    sum_tails,
)
from relcalc.numerics.convolution.sums import sum_of_copies
from relcalc.numerics.distributions.bivariate_normal import standard_score
from relcalc.numerics.distributions.families import Constant, Gamma, Uniform, normal_tails
from relcalc.numerics.distributions.law import Law

# With more combinations of counts and rooms than this at one time, sampling is quicker.
_MOST_COMBINATIONS = 2_000_000
# Gamma wear is solved only for the combinations that occur, and so many are never too many.
_FEW_CELLS = 100_000
# Quadrature is called in from this refinement on, where the lattices differ by this share.
FIRST_QUADRATURE_REFINEMENT = 2
_LATTICE_DISAGREEMENT = 1e-8
# The first lattices allow for a pole near any room. Gamma wear of this shape has none left, and for
# a single room, steps of twice the length are then tried first.
_SMOOTH_SHAPE = 8
# The lattices stop growing at this refinement.
_LAST_LATTICE_REFINEMENT = 4
# A sum of more damages than this has no corner left, and a finer lattice is the cure.
_MOST_SHOCKS_WITH_CORNERS = 12
# The relative error of putting the wear on a lattice, which the two lattices have in common.
_WEAR_ERROR = 1e-11
# The wear and the limit are each uncertain by a few roundings, and together by so many.
_LIMIT_ROUNDINGS = 16
# For the size of a batch: a quadrature has about so many nodes.
_QUADRATURE_NODES = 4000


class SoftFailure(Protocol):
    """A model of one unit's soft failure."""

    # The relative error of any convolved law that has been used so far.
    error: float
    # The absolute error that comes of rounding the wear.
    rounding: float

    def __call__(
        self,
        times: Array,
        environment: Array,
        counts: Sequence[Array],
        shared_damage: Array,
        refinement: int,
        /,
    ) -> Array:
        """Return the unit's chances, as [works or fails, fine or coarse, rows, *grid].

        `times` and `environment` are [rows]. `counts` has an array for each damaging impact. Those
        arrays and `shared_damage`, which comes from the sizes of the shocks, broadcast to the grid.
        The environment multiplies the rate of gamma wear. Each `refinement` halves the steps.
        """


def along_rows(values: Array, grid: Sequence[Array]) -> Array:
    """Shape one value for each row so that it broadcasts in front of the arrays of a grid."""
    dimensions = max(array.ndim for array in grid)
    return values.reshape(-1, *[1] * dimensions)


class Degradation:
    """The soft failure of a unit that is new at time 0, or else the end of its `lifetime`."""

    def __init__(self, unit: Unit, rtol: float) -> None:
        self._unit = unit
        self._rtol = rtol
        self._tabulated_sums: dict[tuple[tuple[Law, int], ...], Law] = {}
        self._latest_sums: dict[Hashable, ColumnSums] = {}
        self.error = 0.0
        self.rounding = 0.0
        self._may_start_at_limit = False
        if isinstance(unit.initial, Uniform) and not unit.has_normal_growth:
            # If the initial wear ends at the limit, a tiny risk is a tiny difference of the two.
            density_at_limit = unit.initial.density(floats(just_below(unit.limit)))
            self.rounding = float(_LIMIT_ROUNDINGS * EPSILON * unit.limit * density_at_limit)
            self._may_start_at_limit = bool(density_at_limit > 0)

    def __call__(
        self,
        times: Array,
        environment: Array,
        counts: Sequence[Array],
        shared_damage: Array,
        refinement: int,
    ) -> Array:
        unit = self._unit
        row_times = along_rows(times, [shared_damage, *counts])
        if unit.lifetime:
            self.error = unit.lifetime.error
            return _by_one_rule(*unit.lifetime.tails(row_times))
        if math.isinf(unit.limit):
            return _by_one_rule(works=np.ones(row_times.shape), fails=np.zeros(row_times.shape))

        room = just_below(unit.limit) - shared_damage
        if unit.is_normal:
            return _normal_chances(unit, row_times, counts, room)
        if unit.has_normal_growth and isinstance(unit.initial, Uniform):
            mean, variance = replace(unit, initial=ZERO).moments(row_times, counts)
            return _uniform_plus_normal(unit.initial, unit.limit - shared_damage, mean, variance)
        return self._convolve(times, environment, counts, room, refinement)

    def _convolve(
        self,
        times: Array,
        environment: Array,
        counts: Sequence[Array],
        room: Array,
        refinement: int,
    ) -> Array:
        """Solve each distinct combination of counts and room once, and lay them out on the grid."""
        damages = []
        # For each damage, and then for the room: which distinct value each cell of the grid has.
        indices = []
        for impact, count in zip(self._unit.damaging, counts, strict=True):
            if isinstance(impact.damage, Constant):
                room = room - impact.damage.value * count
            else:
                distinct_counts, count_indices = np.unique(count, return_inverse=True)
                damages.append(Copies(impact.damage, distinct_counts))
                indices.append(count_indices.reshape(count.shape))
        rooms, room_indices = np.unique(room, return_inverse=True)
        indices.append(room_indices.reshape(room.shape))

        table_shape = (*(damage.counts.size for damage in damages), rooms.size)
        mends_corners = refinement >= FIRST_QUADRATURE_REFINEMENT
        solves_only_cells = self._unit.gamma and damages and times.all() and not mends_corners
        cell_indices = np.broadcast_arrays(*indices)
        has_few_cells = solves_only_cells and cell_indices[0].size <= _FEW_CELLS
        if math.prod(table_shape) > _MOST_COMBINATIONS and not has_few_cells:
            raise TooLarge
        self.error = max(self.error, lattice_error(damages))
        cells = np.ravel_multi_index(cell_indices, table_shape)

        if solves_only_cells:
            return self._with_gamma_wear(
                times, environment, damages, rooms, cells, refinement=refinement
            )

        # This is [works or fails, fine or coarse, rows, an axis for each damage, rooms].
        table = self._by_lattices(times, environment, damages, rooms, refinement)
        if mends_corners:
            self._mend_corners(table, times, environment, damages, rooms, refinement=refinement)
        return table.reshape(2, 2, times.size, -1).take(cells, axis=3)

    def _with_gamma_wear(
        self,
        times: Array,
        environment: Array,
        damages: list[Copies],
        rooms: Array,
        cells: Array,
        *,
        refinement: int,
    ) -> Array:
        """Solve some cells of the table by method 2, and keep what the next rows can use again.

        Gamma wear has a law for each time and environment, and these come in many batches.
        """
        wear = self._unit.wear_at(times[:, None], environment[:, None])
        assert self._unit.gamma
        if rooms.size == 1 and self._unit.gamma.shape_at(times).min() >= _SMOOTH_SHAPE:
            refinement -= 1
        arrays = [rooms, cells, *(damage.counts for damage in damages)]
        question = (refinement, *(array.tobytes() for array in arrays))
        if question not in self._latest_sums:
            terms, rooms_left = with_initial_wear(self._unit, damages, rooms)
            sums = ColumnSums(terms, rooms_left, cells.ravel(), refinement, self._unit.limit)
            self._latest_sums = {question: sums}
        chances = _below_first(self._latest_sums[question].tails(wear))
        return chances.reshape(2, 2, times.size, *cells.shape)

    def _has_certain_wear(self, times: Array) -> Array:
        """Say for each row whether the wear that time has added is a known number."""
        if self._unit.wears_steadily:
            return np.ones(times.size, dtype=bool)
        return np.asarray(times == 0)

    def _by_lattices(
        self, times: Array, environment: Array, damages: list[Copies], rooms: Array, refinement: int
    ) -> Array:
        """Return the table by method 2."""
        unit = self._unit
        refinement = min(refinement, _LAST_LATTICE_REFINEMENT)
        shape = [*(damage.counts.size for damage in damages), rooms.size]
        table = np.empty((2, 2, times.size, *shape))
        terms, rooms = with_initial_wear(self._unit, damages, rooms)

        is_certain = self._has_certain_wear(times)
        if is_certain.any():
            rooms_by_row = rooms - self._certain_wear(times[is_certain, None])
            chances = _with_certain_wear(terms, rooms_by_row, refinement, unit.limit)
            table[:, :, is_certain] = chances.reshape(2, -1, is_certain.sum(), *shape)

        is_random = ~is_certain
        if is_random.any():
            wear = unit.wear_at(times[is_random, None], environment[is_random, None])
            if terms:
                tails = sum_tails([Copies(wear), *terms], rooms, refinement, unit.limit)
                chances = _below_first(tails)
            elif isinstance(wear, Gamma):
                chances = _below_first(gamma_tails(wear, rooms))
            else:
                chances = chances_within(wear, rooms)
            table[:, :, is_random] = chances.reshape(2, -1, is_random.sum(), *shape)
        return table

    def _certain_wear(self, times: Array) -> Array:
        """Return the wear that time has added, where the slope is constant or the time is 0."""
        return self._unit.slope.median * times

    def _mend_corners(
        self,
        table: Array,
        times: Array,
        environment: Array,
        damages: list[Copies],
        rooms: Array,
        *,
        refinement: int,
    ) -> None:
        """Solve again, by method 3, the entries of the table on which the lattices disagree."""
        unit = self._unit
        refinement -= FIRST_QUADRATURE_REFINEMENT
        smaller_chance = np.maximum(table[:, 0].min(axis=0), FLOOR)
        has_gap = fine_tails_and_error(table).error > _LATTICE_DISAGREEMENT * smaller_chance
        # This is [rows, an axis for each damage].
        is_doubtful = has_gap.any(axis=-1)
        is_certain = self._has_certain_wear(times)
        rooms_if_certain = rooms - self._certain_wear(times[is_certain, None])

        for count_indices in np.argwhere(is_doubtful.any(axis=0)):
            copies = tuple(
                (damage.law, int(damage.counts[index]))
                for damage, index in zip(damages, count_indices, strict=True)
            )
            shock_count = sum(count for _, count in copies)
            if shock_count > _MOST_SHOCKS_WITH_CORNERS and not self._may_start_at_limit:
                continue
            rest = self._initial_plus_damage(copies)
            self.error = max(self.error, rest.error)

            # This is a view of the table, as [works or fails, fine or coarse, rows, rooms].
            entries = table[:, :, :, *count_indices]
            entries[:, :, is_certain] = chances_within(rest, rooms_if_certain)
            random_rows = np.flatnonzero(is_doubtful[:, *count_indices] & ~is_certain)
            for batch in batches(random_rows.size, rooms.size + _QUADRATURE_NODES):
                rows = random_rows[batch]
                wear = unit.wear_at(times[rows, None], environment[rows, None])
                entries[:, :, rows] = chances_by_quadrature(unit, wear, rest, rooms, refinement)

    def _initial_plus_damage(self, copies: tuple[tuple[Law, int], ...]) -> Law:
        """Return the law of the initial wear plus so many copies of each damage."""
        if copies not in self._tabulated_sums:
            terms = [(self._unit.initial, 1), *copies]
            self._tabulated_sums[copies] = sum_of_copies(terms, self._rtol)
        return self._tabulated_sums[copies]


def with_initial_wear(unit: Unit, terms: list[Copies], rooms: Array) -> tuple[list[Copies], Array]:
    """Add the initial wear to the terms, or take it off the rooms if it is a constant."""
    if isinstance(unit.initial, Constant):
        return terms, rooms - unit.initial.value
    return [*terms, Copies(unit.initial)], rooms


def lattice_error(damages: Sequence[Copies]) -> float:
    """Return the relative error that the fine and the coarse lattice have in common."""
    damage_errors = [inherited_error(damage.law, damage.counts.max()) for damage in damages]
    return float(max([_WEAR_ERROR, *damage_errors]))


def _with_certain_wear(
    terms: list[Copies], rooms_by_row: Array, refinement: int, limit: float
) -> Array:
    """Return the chances that the terms fit in the rooms [rows, rooms] that the wear has left."""
    rooms, indices = np.unique(rooms_by_row, return_inverse=True)
    if terms:
        chances = _below_first(sum_tails(terms, rooms, refinement, limit))
    else:
        chances = chances_within(ZERO, rooms)
    by_row = chances.take(indices.reshape(rooms_by_row.shape), axis=-1)
    return np.moveaxis(by_row, -2, 2)


def _below_first(tails: Array) -> Array:
    """Turn tails [above or below, ...] into chances [works or fails, ...]."""
    return tails[::-1]


def _by_one_rule(works: Array, fails: Array) -> Array:
    """Stack the chances of a closed form, for which one rule is both the fine and the coarse."""
    return np.stack([works, fails])[:, None]


def _normal_chances(unit: Unit, row_times: Array, counts: Sequence[Array], room: Array) -> Array:
    """Return the chances of a unit whose wear and own damage are all normal."""

    def chances(times: Array, counts: Sequence[Array], room: Array) -> Array:
        mean, variance = unit.moments(times, counts)
        above, below = normal_tails(standard_score(room - mean, variance))
        return _by_one_rule(works=below, fails=above)

    if room.size == 1 or any(impact.damage != ZERO for impact in unit.damaging):
        return chances(row_times, counts, room)
    # The counts have no say here, and many outcomes leave the same room.
    rooms, indices = np.unique(room, return_inverse=True)
    by_room = chances(row_times.reshape(-1, 1), [np.zeros(1) for _ in counts], rooms)
    return by_room.take(indices.reshape(room.shape), axis=-1)


def _uniform_plus_normal(initial: Uniform, room: Array, mean: Array, variance: Array) -> Array:
    """Return the chances that U + Y is under the room, for U uniform on (a, b) and Y normal.

    P(U + Y < room) = [G(room - a - μ) - G(room - b - μ)] / (b - a)

    Here G(x) = E max(x + σ · Z, 0) = x · Φ(x / σ) + σ · φ(x / σ) is the normal loss function.
    """

    def loss(x: Array) -> Array:
        score = standard_score(x, variance)
        density_term = np.sqrt(variance / (2 * math.pi)) * np.exp(-(score**2) / 2)
        return floats(x * special.ndtr(score) + density_term)

    # The mean is taken off last, or a small one would be lost where U reaches the limit.
    most_room = room - initial.low - mean
    least_room = room - initial.high - mean
    width = initial.high - initial.low
    works = (loss(most_room) - loss(least_room)) / width
    fails = (loss(-least_room) - loss(-most_room)) / width
    return _by_one_rule(*consistent(works, fails))
