"""A sum over the counts of shocks from a few of them, where one shock has little effect.

The trapezoid rule must resolve the Poisson law, however slowly the chance φ(n) of working changes.
But that law is known at every count. So φ alone is interpolated, by the one polynomial through
evenly spaced *nodes* n_j that span the likely counts:

    Σ_n P(N = n) · φ(n) ≈ Σ_j w_j · φ(n_j),    with w_j = Σ_n P(N = n) · L_j(n).

L_j is Lagrange's polynomial of n_j. The nodes are the fewest with which the rule's stated error is
small enough for a *step*, which is a normal distribution function as steep as φ should be. This is
only a forecast: the gap between the fine and the coarse rule still shows the error.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from relcalc.numerics.arrays import EPSILON, Array, floats
from relcalc.numerics.distributions.families import normal_tails
from relcalc.numerics.distributions.poisson import SummationRule

# The polynomial is tried through about so many nodes. With more, rounding would grow at its ends.
_NODE_COUNTS = (7, 9, 11, 13, 16, 19, 23, 28)
# Fewer likely counts than this are quicker to sum one by one.
_FEWEST_COUNTS = 15
# The step is tried with its middle at so many places, to so many of its widths past the counts.
_STEP_PLACES = 25
_WIDTHS_PAST_COUNTS = 7
# The gap between two trapezoid rules has half this weight. With this much, it covers a jump in φ.
_GAP_WEIGHT = 2
# This share of a stride is too little to change any weight that counts.
_HAIR = 1e-60


class CountRule(NamedTuple):
    """E φ(N) is about `weights @ φ(counts)`. Some of the weights may be negative."""

    counts: Array
    # This is [fine or coarse, times, counts].
    weights: Array
    # For each time, the chance of the counts that the rule does not span.
    outside: Array


def interpolated(
    full: SummationRule,
    step_width: float,
    counts_to_beat: int,
    *,
    rtol: float,
    floor: float,
    negligible: float,
) -> CountRule | None:
    """Return the shortest rule that should meet `rtol`, if it has fewer than `counts_to_beat`.

    φ falls over about `step_width` counts. The counts outside the span may weigh `negligible`.
    """
    all_chances = full.weights[0]
    chance_up_to = np.cumsum(all_chances, axis=1).max(axis=0)
    chance_from = np.cumsum(all_chances[:, ::-1], axis=1).max(axis=0)[::-1]
    is_likely = np.minimum(chance_up_to, chance_from) > negligible / 2
    counts = full.counts[is_likely]
    chances = all_chances[:, is_likely]
    if counts.size < _FEWEST_COUNTS:
        return None

    reach = _WIDTHS_PAST_COUNTS * step_width
    step_middles = np.linspace(counts[0] - reach, counts[-1] + reach, _STEP_PLACES)

    def steps_at(some_counts: Array) -> Array:
        """Return φ and 1 - φ, as [works or fails, counts, places]."""
        return floats(normal_tails((some_counts[:, None] - step_middles) / step_width))

    allowed_errors = rtol * (chances @ steps_at(counts) + floor)
    outside = all_chances[:, ~is_likely].sum(axis=1)
    shortest = None
    for nodes in _ever_fewer_nodes(counts):
        if nodes.size >= counts_to_beat:
            continue
        weights = _fine_and_coarse_weights(nodes, counts, chances)
        fine, coarse = weights
        gaps = np.abs((fine - coarse) @ steps_at(nodes))
        if np.any(gaps > allowed_errors):
            break
        shortest = CountRule(nodes, weights, outside)
    return shortest


def _ever_fewer_nodes(counts: Array) -> list[Array]:
    """Return the multiples of ever longer strides, each as far as it takes to span the counts."""
    first, second, *_, last = counts.tolist()
    old_stride = second - first
    widenings = {math.ceil(counts.size / (node_count - 1)) for node_count in _NODE_COUNTS}
    strides = [old_stride * widening for widening in sorted(widenings - {1})]
    return [np.arange(first - first % stride, last + stride, stride) for stride in strides]


def _fine_and_coarse_weights(nodes: Array, counts: Array, chances: Array) -> Array:
    """Return the weights [fine or coarse, times, nodes], for the chances [times, counts].

    The coarse rule leaves out the first and the last node. Its gap from the fine rule is then a
    high difference of φ. But that gap would show a roughness in φ only faintly, since the errors of
    a polynomial change sign and cancel. So it is scaled up, until the sizes of its weights add up
    to `_GAP_WEIGHT`.
    """
    fine = chances @ _lagrange_polynomials(nodes, counts)
    gap = -fine
    gap[:, 1:-1] += chances @ _lagrange_polynomials(nodes[1:-1], counts)
    shown_share = np.abs(gap).sum(axis=1, keepdims=True) / _GAP_WEIGHT
    return np.stack([fine, fine + gap / np.clip(shown_share, EPSILON, 1)])


def _lagrange_polynomials(nodes: Array, counts: Array) -> Array:
    """Return L_j(n) = Π (n - n_i) / (n_j - n_i) over the other nodes i, as [counts, nodes]."""
    stride = nodes[1] - nodes[0]
    distances = (counts[:, None] - nodes) / stride
    # A count that is a node is moved a hair, so that its own factor can be divided out again.
    distances[distances == 0] = _HAIR
    numerators = distances.prod(axis=1, keepdims=True) / distances
    return floats(numerators / _denominators(nodes.size))


@cache
def _denominators(node_count: int) -> Array:
    """Return Π (j - i) over the other nodes i, for each node j."""
    gaps = floats(np.subtract.outer(range(node_count), range(node_count)))
    np.fill_diagonal(gaps, 1)
    return floats(gaps.prod(axis=1))
