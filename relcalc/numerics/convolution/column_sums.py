"""P(Y + S > x) for a great many laws of Y, and the same sums S and points x.

A *cell* is one sum S at one x. With the weights u of Y and w of S on a lattice,

    P(Y + S > x) = Σ_k u_k P(S > x - x_k) = Σ_k w_k P(Y > x - x_k).

Neither the tails of S nor its weights depend on Y. So one of the two is kept for each grid, and
every further column of laws costs one product of matrices. The weights are the quicker to find,
but serve only for a single x. The grids are those of `lattice_sums.py`.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial, reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from relcalc.core.memory import batches, memory_limit
from relcalc.numerics.arrays import Array, floats
from relcalc.numerics.convolution.lattice.discretisation import on_lattice
from relcalc.numerics.convolution.lattice.lagrange import cumulative_stencil
from relcalc.numerics.convolution.lattice.weights import Grid, Lattice
from relcalc.numerics.convolution.lattice_sums import Copies, ranges_of, tails_on_grid
from relcalc.numerics.distributions.law import Law

# What is kept may take this share of the memory limit.
_MEMORY_SHARE = 1 / 16
# Both tails are kept, as doubles.
_BYTES_PER_ENTRY = 16
# The tails of S for one cell cost about as much as so many entries of the table of all laws, sums
# and x. They are worth finding sooner if they can be kept for the next column.
_ENTRIES_PER_CELL = 400
_ENTRIES_PER_KEPT_CELL = 100
# The tails of S are read in batches of so many values.
_VALUES_IN_A_BATCH = 2e4

# Takes the lattice of a column. Gives the tails of some cells, as [above or below, laws, cells].
_Shortcut = Callable[[Lattice], Array]


class ColumnSums:
    """The sums S of `terms`, to which columns of positive laws Y are added.

    `cells` are flat indices into [an axis for each term, x]. The rest is as for `sum_tails`.
    """

    def __init__(
        self, terms: Sequence[Copies], x: Array, cells: Array, refinement: int, scale: float
    ) -> None:
        self._terms = terms
        self._x = x
        self._refinement = refinement
        self._scale = scale
        self._shape = [term.moments().mean.size for term in terms]
        self._sum_of_cell, self._x_of_cell = np.divmod(cells, x.size)
        self._shortcuts: dict[Grid, _Shortcut] = {}
        self._kept_bytes = 0

    def tails(self, column: Law) -> Array:
        """Return the tails, as [above or below, fine or coarse, laws of the column, cells]."""
        terms = [Copies(column), *self._terms]
        law_count = terms[0].moments().mean.size
        # The cells of one range are scattered, and are far quicker to fill side by side.
        cell_count = self._x_of_cell.size
        by_range = np.empty((2, 2, law_count, cell_count))
        column_of_cell = np.full(cell_count, cell_count - 1)
        filled = 0
        for in_range, grids in ranges_of(terms, self._x, self._refinement, self._scale):
            cells = np.flatnonzero(np.isin(self._x_of_cell, in_range))
            columns = slice(filled, filled + cells.size)
            column_of_cell[cells] = np.arange(columns.start, columns.stop)
            filled = columns.stop
            # The cells again, as flat indices into [sums, the x in this range].
            x_indices = np.searchsorted(in_range, self._x_of_cell[cells])
            wanted = self._sum_of_cell[cells] * in_range.size + x_indices
            for number, grid in enumerate(grids):
                tails = self._tails_on_grid(column, law_count, self._x[in_range], wanted, grid)
                np.clip(tails, 0, 1, out=by_range[:, number, :, columns])
        # The sum is surely above any x that is in no range.
        by_range[0, ..., filled:] = 1
        by_range[1, ..., filled:] = 0
        is_in_order = np.array_equal(column_of_cell, np.arange(cell_count))
        return by_range if is_in_order else by_range.take(column_of_cell, axis=3)

    def _tails_on_grid(
        self, column: Law, law_count: int, x: Array, wanted: Array, grid: Grid
    ) -> Array:
        if grid in self._shortcuts:
            return self._shortcuts[grid](on_lattice(column, grid))
        point_count = grid.points_from(-grid.order)
        size = _BYTES_PER_ENTRY * point_count * wanted.size
        can_keep = self._kept_bytes + size <= _MEMORY_SHARE * memory_limit()
        sums_fit = _BYTES_PER_ENTRY * point_count * math.prod(self._shape) <= memory_limit() / 2
        if not sums_fit or not self._pays_off(law_count, x.size, wanted.size, can_keep=can_keep):
            tails = tails_on_grid([Copies(column), *self._terms], x, grid)
            return tails.reshape(2, law_count, -1).take(wanted, axis=2)

        sums = reduce(Lattice.plus, [term.on(grid) for term in self._terms])
        lattice = on_lattice(column, grid)
        if can_keep:
            self._kept_bytes += size
            self._shortcuts[grid] = _shortcut(sums, x, wanted)
            return self._shortcuts[grid](lattice)
        parts = batches(wanted.size, 2 * point_count)
        return np.concatenate([_shortcut(sums, x, wanted[part])(lattice) for part in parts], axis=2)

    def _pays_off(self, law_count: int, x_count: int, cell_count: int, *, can_keep: bool) -> bool:
        if x_count == 1:
            return can_keep and law_count >= max(self._shape)
        table_size = law_count * math.prod(self._shape) * x_count
        entries_per_cell = _ENTRIES_PER_KEPT_CELL if can_keep else _ENTRIES_PER_CELL
        return table_size >= entries_per_cell * cell_count


def _shortcut(sums: Lattice, x: Array, wanted: Array) -> _Shortcut:
    """Work out what the wanted cells need of the sums."""
    if x.size == 1:
        return partial(_by_weights_of_sums, sums.rows(wanted), x)
    return partial(_by_tails_of_sums, _tails_of_sums(sums, x, wanted))


def _by_weights_of_sums(sums: Lattice, x: Array, column: Lattice) -> Array:
    tails = column.tails(x - sums.points) @ sums.weights.T
    tails[0] += sums.beyond
    return floats(tails)


def _by_tails_of_sums(tails_of_sums: Array, column: Lattice) -> Array:
    start = column.first + column.grid.order
    tails = column.weights @ tails_of_sums[:, start : start + column.point_count]
    tails[0] += column.beyond[:, None]
    return floats(tails)


def _tails_of_sums(sums: Lattice, x: Array, wanted: Array) -> Array:
    """Return the tails of S at x - x_k, as [above or below, k, wanted cells].

    The points x_k start as far under zero as the stencil of a positive law can reach.
    """
    grid = sums.grid
    point_count = grid.points_from(-grid.order)
    sum_indices, x_indices = np.divmod(wanted, x.size)
    # From one k to the next, the stencil keeps its shares and moves down by one point.
    indices, shares = cumulative_stencil(x / grid.step - sums.first + 1, grid.order)
    stencil_size = shares.shape[1]
    highest_places = indices[:, -1] + grid.order
    falling_shares = shares[:, ::-1]

    # Column k is for the place just after point k - 1. Past either end, nothing changes any more.
    running_sums = np.zeros((2, sums.row_count, sums.point_count + 1))
    running_sums[0] = sums.mass_from_each_point()
    running_sums[1, :, 1:] = np.cumsum(sums.weights, axis=1)
    run_length = point_count + stencil_size - 1
    places = np.arange(highest_places.max(), highest_places.min() - run_length, -1)
    falling_sums = running_sums.take(places, axis=2, mode="clip")
    runs = sliding_window_view(falling_sums, run_length, axis=2)
    run_of_x = places[0] - highest_places

    result = np.empty((2, wanted.size, point_count))
    for cells in batches(wanted.size, run_length, _VALUES_IN_A_BATCH):
        at_x = x_indices[cells]
        windows = sliding_window_view(runs[:, sum_indices[cells], run_of_x[at_x]], point_count, 2)
        np.einsum("cj,tcjk->tck", falling_shares[at_x], windows, out=result[:, cells])
    return result.swapaxes(1, 2)
