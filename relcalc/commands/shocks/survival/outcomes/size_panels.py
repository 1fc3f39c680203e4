"""Panels for an integral over Z, the total size of the shocks, and the weights of their nodes.

The integrand is the density of Z times the system's chance of working. The panels must follow
both: the law of Z for each count, and each unit's step from working to failed. `size_totals.py`
explains the steps. A *count* is a number of shocks. A lattice of Z has a row for each count, or for
each count and *pattern*, which is the set of components that the shocks' loads have broken.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from relcalc.commands.shocks.system import ZERO, Impact, Unit
from relcalc.numerics.arrays import TINY, Array, Pair, fewest_edges, floats
from relcalc.numerics.convolution.lattice.weights import Lattice
from relcalc.numerics.distributions.families import Constant
from relcalc.numerics.distributions.law import Law
from relcalc.numerics.integration.quadrature import KRONROD, NODES, composite_rule, gauss_rule

# The range of a step is widened by this share, so that rounding cannot put the step outside it.
_RANGE_SLACK = 1e-9
# A law may have a pole or a corner where it starts. Its *roughness* is its standard deviation over
# the distance from there to its mean. Under the first value, it makes a smooth step. Under the
# second, what is left of a pole is too faint to need panels of its own.
_SMOOTH_ROUGHNESS = 1 / 4
_POLE_ROUGHNESS = 1 / 3

# Panels have edges at these standard scores of a law. The last ones are for a long tail.
_BODY_SCORE = 3.2
_EDGE_SCORES = np.array([-10, -6.5, -_BODY_SCORE, 0, _BODY_SCORE, 6.5, 10, 16, 28, 60])
# The steps of neighbouring counts are alike, so panels follow them for only about so many counts.
_COUNTS_FOLLOWED = 12
# Toward a pole, each panel is this share of the one before. Each refinement adds so many of them.
_GRADING_RATIO = 0.4
_GRADED_PANELS = 8
# A corner in the density of one damage is still felt in sums of so many.
_COUNTS_WITH_CORNERS = np.array([1, 2, 3])

# The density of a total of so few sizes may have poles and corners within a panel.
_MOST_ROUGH_COUNT = 10
# The plain rule is trusted on a panel if it gets the panel's mass right to this share.
_MASS_RTOL = 1e-8
# Otherwise the panel's moments are found, with so many Gauss points in each cell of the lattice.
_POINTS_PER_CELL = 12
# The coarse rule then keeps so many Legendre moments, where the fine one has one for each node.
_COARSE_MOMENTS = 12


class TotalRange(NamedTuple):
    low: float
    high: float


class _Marks(NamedTuple):
    """Totals that guide the panels."""

    # This is [laws, edge scores]. No panel may be wider than a gap in a row that it overlaps.
    scales: Array
    # Here the integrand is not smooth, so each of these must be an edge.
    corners: Array


@dataclass(frozen=True)
class DamagedUnit:
    """A unit that takes the damage c · Z from one source, with the step that it makes in Z."""

    unit: Unit
    impact: Impact

    def _failing_total(self, own_wear: Array) -> Array:
        """Return the total that takes this much of its own wear and damage up to the limit."""
        return (self.unit.limit - own_wear) / self.impact.damage_factor

    def _own_mean_and_sd(self, counts: Array, times: Array) -> Pair:
        """Describe its own wear and damage if no other source has hit it, as [times, counts]."""
        no_shocks = np.zeros_like(counts)
        all_counts = [counts if other is self.impact else no_shocks for other in self.unit.damaging]
        mean, variance = np.broadcast_arrays(*self.unit.moments(times[:, None], all_counts))
        return mean, np.sqrt(variance)

    def step_range(self, counts: Array, times: Array) -> Pair:
        """Return for each count the totals under which it surely works and over which it fails."""
        # How often the other sources have hit is not known here, which None stands for.
        all_counts = [counts if other is self.impact else None for other in self.unit.damaging]
        least, most = self.unit.wear_range(times, all_counts)
        least = least - _RANGE_SLACK * (self.unit.limit + np.abs(least))
        most = most + _RANGE_SLACK * (self.unit.limit + np.abs(most))
        return self._failing_total(most), self._failing_total(least)

    def smooth_step_sd(self, counts: Array, times: Array) -> float:
        """Return the standard deviation of its sharpest step in Z, or 0 if any is not smooth."""
        if np.any(self._roughness(counts, times) > _SMOOTH_ROUGHNESS):
            return 0.0
        _, sd = self._own_mean_and_sd(counts, times)
        return float(sd.min() / self.impact.damage_factor)

    def has_moving_pole(self, counts: Array, times: Array) -> bool:
        """Say whether its step has a pole or a jump that moves by a constant with each shock."""
        if not isinstance(self.impact.damage, Constant) or self.impact.damage == ZERO:
            return False
        return bool(np.any(self._roughness(counts, times) > _POLE_ROUGHNESS))

    def _roughness(self, counts: Array, times: Array) -> Array:
        """Return the roughness of the sum of its own terms, as [times, counts].

        A term counts by the cube of its deviation, as it does in the skewness of the sum. So a
        narrow term neither smooths a wide and rough one, nor spoils a wide and smooth one.
        """
        unit = self.unit
        wear = unit.wear_at(np.maximum(times[:, None], TINY), np.ones(()))
        cubes = _rough_cube(unit.initial) + _rough_cube(wear)
        cubes = cubes + counts * _rough_cube(self.impact.damage)
        _, sd = self._own_mean_and_sd(counts, times)
        # With nothing random of its own, the unit's step is a jump.
        return np.where(sd > 0, cubes / np.maximum(sd**3, TINY), np.inf)

    def step_marks(self, counts: Array, times: Array, refinement: int) -> _Marks:
        """Return the totals at which its steps lie, for some of the counts at all of the times."""
        stride = 1 + counts.size // _COUNTS_FOLLOWED
        mean, sd = self._own_mean_and_sd(counts[::stride], times)
        # With nothing random of its own, the unit's step is a jump.
        corners = mean[sd == 0]
        is_spread = sd > 0
        if not self.unit.is_normal:
            initial_ends = [end for end in self.unit.initial.support if math.isfinite(end)] or [0.0]
            corners = np.append(corners, self._wear_corners(initial_ends, counts, refinement))
            # The graded panels already serve a law that reaches down to the initial wear.
            is_spread &= mean - _BODY_SCORE * sd > min(initial_ends)

        # The scores are reversed so that the totals rise along each row.
        own_wear = mean[is_spread, None] + sd[is_spread, None] * _EDGE_SCORES[::-1]
        return _Marks(self._failing_total(own_wear), self._failing_total(corners))

    def _wear_corners(self, initial_ends: list[float], counts: Array, refinement: int) -> Array:
        """Return the levels at which the law of its own wear and damage is not smooth.

        Just above each end of the initial wear, that law may go as a fractional power. So the
        levels there are graded geometrically. A constant damage moves the ends up, which can be
        followed for a single count.
        """
        damage = self.impact.damage
        ends = floats(initial_ends)
        if isinstance(damage, Constant) and counts.size == 1:
            ends = ends + counts * damage.value
        powers = np.arange(1, _GRADED_PANELS * (1 + refinement))
        distances = np.append(0, self.unit.limit * _GRADING_RATIO**powers)
        graded = np.add.outer(ends, distances)
        damage_corners = np.outer(_COUNTS_WITH_CORNERS, damage.kinks)
        return np.append(graded, damage_corners)


def _rough_cube(law: Law) -> Array:
    """Return the cube of a law's standard deviation, times its roughness."""
    mean, variance = law.moments
    start, _ = law.support
    return floats(variance**2 / np.maximum(mean - start, TINY))


def panel_edges(
    size: Law,
    units: Sequence[DamagedUnit],
    counts: Array,
    times: Array,
    *,
    span: TotalRange,
    refinement: int,
) -> Array:
    """Return edges over the span that follow the law of each total, and the steps of each unit."""
    size_mean, size_variance = size.moments
    count_column = counts[counts > 0, None]
    scales = [count_column * size_mean + np.sqrt(count_column * size_variance) * _EDGE_SCORES]
    corners = [floats(span)]
    for unit in units:
        marks = unit.step_marks(counts, times, refinement)
        scales.append(marks.scales)
        corners.append(marks.corners)

    fixed_edges = np.unique(np.clip(np.concatenate(corners), span.low, span.high))
    all_scales = np.vstack(scales)
    edges = [fewest_edges(all_scales, low, high) for low, high in pairwise(fixed_edges)]
    return np.unique(np.concatenate(edges))


def panel_weights(fine: Lattice, coarse: Lattice, counts: Array, edges: Array) -> Array:
    """Return the weights for two lattices of Z, as [fine or coarse, lattice rows, points].

    The points are the first edge, the panels' nodes and the last edge. The two edges take all the
    mass that lies outside the panels. The fine lattice gets Kronrod's weights, and the coarse one
    gets Gauss's, so that their gap shows the errors of both the lattice and the rule.
    """
    nodes, kronrod_weights, gauss_weights = composite_rule(edges)
    patterns_per_count = fine.row_count // counts.size
    rough_rows = np.flatnonzero(np.repeat(counts <= _MOST_ROUGH_COUNT, patterns_per_count))

    def weights_for(lattice: Lattice, node_weights: Array, moments_to_weights: Array) -> Array:
        weights = lattice.density(nodes) * node_weights
        by_panel = weights.reshape(lattice.row_count, -1, NODES.size)
        if rough_rows.size:
            by_moments = _moment_matching_weights(
                lattice.rows(rough_rows), edges, moments_to_weights
            )
            by_panel[rough_rows] = _where_mass_is_right(by_panel[rough_rows], by_moments)
        above, below = lattice.tails(edges[[0, -1]])
        inside = by_panel.reshape(lattice.row_count, -1)
        return np.column_stack([below[:, 0], inside, above[:, 1]])

    fine_matrix, coarse_matrix = _weights_from_moments()
    fine_weights = weights_for(fine, kronrod_weights, fine_matrix)
    coarse_weights = weights_for(coarse, gauss_weights, coarse_matrix)
    return np.stack([fine_weights, coarse_weights])


def _where_mass_is_right(plain: Array, by_moments: Array) -> Array:
    """Take the plain weights on each panel whose mass they get right, and otherwise the others.

    The plain rule is preferred because it is the better one in a steep tail.
    """
    mass_error = np.abs((plain - by_moments).sum(axis=2))
    allowed_error = _MASS_RTOL * np.abs(by_moments).sum(axis=2) + TINY
    is_wrong = mass_error > allowed_error
    return np.where(is_wrong[..., None], by_moments, plain)


def _moment_matching_weights(lattice: Lattice, edges: Array, moments_to_weights: Array) -> Array:
    """Return weights [rows, panels, nodes] that integrate polynomials against a rough density.

    This is product integration: the weights reproduce the density's Legendre moments on each
    panel. The moments are integrated cell by cell, since the density is smooth within a cell.
    """
    spacing = lattice.grid.step
    cell_edges = spacing * np.arange(math.ceil(edges[0] / spacing), edges[-1] / spacing)
    points, weights = gauss_rule(np.union1d(edges, cell_edges), _POINTS_PER_CELL)

    # Each point's position in its panel runs from -1 to 1.
    panels = np.clip(np.searchsorted(edges, points) - 1, 0, edges.size - 2)
    positions = 2 * (points - edges[panels]) / np.diff(edges)[panels] - 1
    legendre = np.polynomial.legendre.legvander(positions, NODES.size - 1)
    shares_of_nodes = legendre @ moments_to_weights * weights[:, None]

    density = lattice.density(points)
    panel_starts = np.searchsorted(panels, np.arange(edges.size))
    by_panel = [
        density[:, start:stop] @ shares_of_nodes[start:stop]
        for start, stop in pairwise(panel_starts)
    ]
    return np.stack(by_panel, axis=1)


@cache
def _weights_from_moments() -> Pair:
    """Return the fine and the coarse matrix [moments, nodes] from Legendre moments to weights.

    The fine one interpolates at all the nodes. The coarse one is a Legendre series that is cut
    short, with the coefficients (k + 1/2) ∫ P_k g taken by Kronrod's rule.
    """
    degrees = np.arange(NODES.size)
    legendre_at_nodes = np.polynomial.legendre.legvander(NODES, NODES.size - 1)
    fine = np.linalg.inv(legendre_at_nodes)
    coarse = (legendre_at_nodes * KRONROD[:, None] * (degrees + 0.5)).T
    coarse[_COARSE_MOMENTS:] = 0
    return fine, coarse
