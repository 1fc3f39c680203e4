"""Lagrange's interpolation on the whole numbers, from the points around each position.

A position lies in a *cell*, a fraction u of the way from one whole number to the next. For an even
order n, the *nodes* j = 1 - n/2, ..., n/2 are counted from the start of that cell. Node j has the
share

    L_j(u) = Π (u - i) / (j - i),    over the other nodes i.

The same shares serve two ends. They spread a mass at the position over the nodes, keeping its first
n moments. And they read a density at the position off the weights w: it is Σ_j w_j L_j(u).

Integrating that density gives the distribution function. The part of node j's weight that lies
below the position comes from the earlier cells, where it was a higher node, and from this cell:

    B_j(u) = Σ_{i > j} ∫₀¹ L_i + ∫₀ᵘ L_j.

Summed by parts, Σ_j w_j B_j is Σ_j S_j (B_j - B_{j+1}), where S_j is the sum of the weights up to
node j. That takes one more node on the left, whose B is one.
"""

import math
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from relcalc.numerics.arrays import Array, floats

if TYPE_CHECKING:
    from scipy.sparse import csr_array


class Stencil(NamedTuple):
    """The whole numbers around each position, and their shares. Both are [positions, nodes]."""

    indices: Array
    shares: Array

    def matrix(self, size: int) -> "csr_array":
        """Return the shares as [positions, `size`]. An index off either end stands for that end."""
        from scipy.sparse import csr_array

        position_count, node_count = self.indices.shape
        columns = np.clip(self.indices, 0, size - 1).ravel()
        row_starts = node_count * np.arange(position_count + 1)
        return csr_array((self.shares.ravel(), columns, row_starts), shape=(position_count, size))


def stencil(positions: Array, order: int) -> Stencil:
    """Return the shares L_j, which spread masses or give a density."""
    return _evaluate(_lagrange_polynomials(order), positions)


def cumulative_stencil(positions: Array, order: int) -> Stencil:
    """Return the shares B_j - B_{j+1}, which give a tail from the running sums of the weights."""
    return _evaluate(_cumulative_polynomials(order), positions)


def _evaluate(polynomials: Array, positions: Array) -> Stencil:
    """Evaluate each node's polynomial, whose coefficients are [rising powers of u, nodes]."""
    power_count, node_count = polynomials.shape
    cells = np.floor(positions)
    shares = _powers(positions - cells, power_count).T @ polynomials
    return Stencil(cells.astype(np.int64)[:, None] + _nodes(node_count), shares)


def _powers(u: Array, count: int) -> Array:
    """Return u⁰, u¹, ... as [count, u]. Doubling the rows is much quicker than `vander`."""
    powers = np.empty((count, u.size))
    powers[0] = 1
    known = 1
    while known < count:
        added = min(known, count - known)
        np.multiply(powers[:added], powers[known - 1] * u, out=powers[known : known + added])
        known += added
    return powers


def _nodes(count: int) -> Array:
    """Return the nodes around a cell. With an odd count, the extra one is on the left."""
    last = count // 2
    return np.arange(last - count + 1, last + 1)


@cache
def _lagrange_polynomials(order: int) -> Array:
    """Return the coefficients of L_j, as [rising powers of u, nodes]."""
    nodes = _nodes(order).tolist()
    polynomials = []
    for node in nodes:
        others = [other for other in nodes if other != node]
        numerator = np.poly(others)[::-1]
        denominator = math.prod(node - other for other in others)
        polynomials.append(numerator / denominator)
    return floats(polynomials).T


@cache
def _cumulative_polynomials(order: int) -> Array:
    """Return the coefficients of B_j - B_{j+1}, as [rising powers of u, nodes]."""
    # The columns are B_j, from the extra node on the left to a node on the right whose B is zero.
    below = np.zeros((order + 1, order + 2))
    below[0, 0] = 1

    powers = np.arange(1, order + 1)
    integrals = _lagrange_polynomials(order) / powers[:, None]
    over_cell = integrals.sum(axis=0)
    from_earlier_cells = np.cumsum(over_cell[::-1])[::-1] - over_cell
    below[0, 1:-1] = from_earlier_cells
    below[1:, 1:-1] = integrals
    return -np.diff(below)
