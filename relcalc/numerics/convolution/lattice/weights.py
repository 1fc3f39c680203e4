"""Laws held as weights on an even grid: their sums, tails and densities.

The weights of a sum of independent variables are the convolution of the terms' weights,

    w_k = Σ_i u_i v_{k - i}.

It is taken directly and not by FFT, whose rounding would drown a tail under 1e-10.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from relcalc.core.memory import reserve
from relcalc.numerics.arrays import Array, floats
from relcalc.numerics.convolution.lattice.lagrange import cumulative_stencil, stencil

# With eight steps to a standard deviation, this order is good to about 1e-9 of a tail that is
# seven deviations out.
ORDER = 20
# Weights under this are dropped. A billion terms then lose less than 1e-20.
NEGLIGIBLE_WEIGHT = 1e-30
# From so many pairs of rows on, a product with a Toeplitz matrix is quicker than a convolution
# for each pair.
_MANY_PAIRS = 8
# So many points of a sum are found at a time, which keeps the zeros of that matrix few.
_BLOCK = 32
# At up to so many positions, a dense product gives the tails more quickly than a sparse one.
_MOST_DENSE_POSITIONS = 400
# A Toeplitz product needs room for about three copies of its arrays of doubles.
_BYTES_PER_VALUE = 24.0


class Grid(NamedTuple):
    """The multiples of `step`, up to `end`. A law on it keeps `order` moments, an even number."""

    step: float
    end: float
    order: int = ORDER

    @property
    def last_index(self) -> int:
        return math.floor(self.end / self.step)

    def points_from(self, index: int) -> int:
        """Return the number of points from this index to the end."""
        return max(self.last_index + 1 - index, 0)


@dataclass(frozen=True)
class Lattice:
    """Several laws on one grid, with a row for each.

    `weights` is [rows, points], and its column 0 is at the grid's index `first`. `beyond` [rows] is
    the mass past the grid's end, which is only counted.
    """

    grid: Grid
    first: int
    weights: Array
    beyond: Array

    @classmethod
    def trimmed(cls, grid: Grid, first: int, weights: Array, beyond: Array) -> "Lattice":
        """Make a lattice that stops at the grid's end, with no negligible weights at its ends."""
        inside = grid.points_from(first)
        if inside < weights.shape[1]:
            beyond = beyond + weights[:, inside:].sum(axis=1)
            weights = weights[:, :inside]
        largest_sizes = np.maximum(weights.max(axis=0), -weights.min(axis=0))
        columns = np.flatnonzero(largest_sizes > NEGLIGIBLE_WEIGHT)
        if not columns.size:
            return cls.empty(grid, beyond)
        start = int(columns[0])
        stop = int(columns[-1]) + 1
        return cls(grid, first + start, weights[:, start:stop], beyond)

    @classmethod
    def empty(cls, grid: Grid, beyond: Array) -> "Lattice":
        """Make a lattice with no mass on the grid. It has one point, the last, of weight zero."""
        return cls(grid, grid.last_index, np.zeros((beyond.size, 1)), beyond)

    @classmethod
    def stacked(cls, parts: Sequence["Lattice"]) -> "Lattice":
        """Make one lattice of the rows of all the parts, on the grid of the first."""
        grid = parts[0].grid
        beyond = np.concatenate([part.beyond for part in parts])
        occupied = [part for part in parts if not part.is_empty]
        if not occupied:
            return cls.empty(grid, beyond)

        first = min(part.first for part in occupied)
        stop = max(part.first + part.point_count for part in occupied)
        weights = np.zeros((beyond.size, stop - first))
        row = 0
        for part in parts:
            if not part.is_empty:
                column = part.first - first
                rows = slice(row, row + part.row_count)
                weights[rows, column : column + part.point_count] = part.weights
            row += part.row_count
        return cls(grid, first, weights, beyond)

    @property
    def row_count(self) -> int:
        return len(self.weights)

    @property
    def point_count(self) -> int:
        return int(self.weights.shape[1])

    @property
    def is_empty(self) -> bool:
        return self.point_count == 1 and not self.weights.any()

    @property
    def points(self) -> Array:
        return (self.first + np.arange(self.point_count)) * self.grid.step

    def rows(self, index: Array | slice) -> "Lattice":
        return Lattice.trimmed(self.grid, self.first, self.weights[index], self.beyond[index])

    def normalised(self) -> "Lattice":
        """Scale the lattice to a mass of one in all its rows together."""
        mass = self.weights.sum() + self.beyond.sum()
        return Lattice(self.grid, self.first, self.weights / mass, self.beyond / mass)

    def plus(self, other: "Lattice") -> "Lattice":
        """Return the laws of the sums of two independent variables, for every pair of rows.

        Row i here and the other's row j give row i · `other.row_count` + j.
        """
        first = self.first + other.first
        whole_size = self.point_count + other.point_count - 1
        size = min(whole_size, self.grid.points_from(first))

        # Point i here and the other's point j add up to past the end if j >= size - i.
        other_from = other.mass_from_each_point()
        first_passing = size - np.arange(self.point_count)
        passing = other_from.take(first_passing, axis=1, mode="clip")
        other_mass = other_from[:, 0]
        beyond = self.weights @ passing.T + self.beyond[:, None] * other_mass
        beyond = beyond.ravel()
        if not size:
            return Lattice.empty(self.grid, beyond)

        weights = _convolve_rows(self.weights, other.weights, size)
        return Lattice.trimmed(self.grid, first, weights.reshape(-1, size), beyond)

    def mass_from_each_point(self) -> Array:
        """Return the mass at each point or later, as [rows, points + 1]. The last is `beyond`."""
        masses = np.zeros((self.row_count, self.point_count + 1))
        np.cumsum(self.weights[:, ::-1], axis=1, out=masses[:, -2::-1])
        masses += self.beyond[:, None]
        return masses

    def tails(self, x: Array) -> Array:
        """Return P(X > x) and P(X <= x), as [above or below, rows, x].

        Each is summed from its own end, so that a small tail keeps its digits.
        """
        order = self.grid.order
        # Farther out than a stencil reaches, nothing changes any more.
        positions = np.clip(self._padded_positions(x), -order, self.point_count + order)
        # Column k of the shares is for the place just after point k - 1.
        shares = cumulative_stencil(positions, order).matrix(self.point_count + 1)
        if x.size <= min(self.row_count, _MOST_DENSE_POSITIONS):
            return self._tails_by_summed_shares(shares.toarray())

        running_sums = np.zeros((self.point_count + 1, 2, self.row_count))
        running_sums[:, 0] = self.mass_from_each_point().T
        running_sums[1:, 1] = np.cumsum(self.weights.T, axis=0)
        tails = shares @ running_sums.reshape(len(running_sums), -1)
        return floats(tails.T).reshape(2, self.row_count, x.size)

    def _tails_by_summed_shares(self, shares: Array) -> Array:
        """Return the tails from running sums of the shares, where those are fewer than the rows."""
        part_above = np.cumsum(shares[:, :-1], axis=1)
        part_below = np.cumsum(shares[:, :0:-1], axis=1)[:, ::-1]
        tails = self.weights @ np.stack([part_above.T, part_below.T])
        tails[0] += self.beyond[:, None]
        return floats(tails)

    def density(self, x: Array) -> Array:
        """Return the density, as [rows, x]."""
        # A zero at each end stands for all the points off the lattice.
        padded = np.pad(self.weights.T, ((1, 1), (0, 0)))
        shares = stencil(self._padded_positions(x), self.grid.order).matrix(len(padded))
        return floats(shares @ padded).T / self.grid.step

    def _padded_positions(self, x: Array) -> Array:
        """Return x in steps, counted from one point before the first."""
        return x / self.grid.step - self.first + 1


def _convolve_rows(left: Array, right: Array, size: int) -> Array:
    """Convolve every pair of rows, and return [left rows, right rows, the first `size` points]."""
    if len(left) > len(right):
        return _convolve_rows(right, left, size).swapaxes(0, 1)
    if len(left) * len(right) >= _MANY_PAIRS:
        return _convolve_by_toeplitz(left, right, size)
    return floats([[np.convolve(u, v)[:size] for v in right] for u in left])


def _convolve_by_toeplitz(left: Array, right: Array, size: int) -> Array:
    """Convolve as a product of matrices: w = v T, where T[i, k] = u[k - i] for a left row u.

    T is mostly zeros, and each block of its columns is the first block moved down. So only that
    one band is built, and it gives the points of the sums a block at a time.
    """
    left_rows, left_points = left.shape
    right_rows, right_points = right.shape
    block_size = min(_BLOCK, size)
    values = left_rows * (right_rows * size + block_size * left_points)
    reserve(_BYTES_PER_VALUE * values, "A sum of random terms")

    padding = block_size - 1
    padded = np.zeros((left_rows, left_points + 2 * padding))
    padded[:, padding : padding + left_points] = left
    # This is the band of each left row, as [left rows, i, k].
    bands = sliding_window_view(padded, block_size, axis=1)[:, ::-1].copy()

    result = np.empty((left_rows, right_rows, size))
    for start in range(0, size, block_size):
        stop = min(start + block_size, size)
        # The band's first row is for this i. Only the rows for the points that v has are used.
        top = start - left_points + 1
        low = max(top, 0)
        high = min(stop, right_points)
        band = bands[:, low - top : high - top, : stop - start]
        np.matmul(right[:, low:high], band, out=result[..., start:stop])
    return result
