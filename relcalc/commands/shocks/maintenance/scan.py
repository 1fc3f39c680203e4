"""Where the scan for the best interval begins, and the intervals that it must not step over."""

import math

import numpy as np

from relcalc.numerics.arrays import Array, floats
from relcalc.numerics.distributions.life import Life

# A scan ends at this multiple of the longest life, so that a dip at that life lies inside it.
PAST_LONGEST_LIFE = 1.5
# The scan begins at this share of the interval at which the visits alone cost too much, so that a
# dip at that interval lies inside it.
_BEFORE_BREAK_EVEN = 0.5
# That interval is taken as no longer than this share of the median life, to cover early failures.
_LONGEST_BREAK_EVEN = 0.1
# The costs at these shares of the median life give a first bound on the least cost.
PROBE_SHARES = floats([0.03, 0.3])
# Where most systems never fail, this share of the table's end stands in for the median life.
_STAND_IN_MEDIAN = 0.01
# The scan takes the life's quantiles out to these log-odds, which is a chance of 1e-13.
_WIDEST_LOG_ODDS = 30
# Those quantiles are one unit of log-odds apart in a scan that has so many points to a decade.
FINEST_SCAN = 24
# R has a corner where its slope against log t changes by the second figure within the first, which
# is a share of the time. Only so many of the sharpest corners are followed.
_CORNER_WIDTH = 1e-5
_LEAST_BEND = 0.01
_MOST_CORNERS = 8
# A life has a failure-free time if these two shares have failed within a hundredth of each other.
_FIRST_FAILURES = (1e-12, 1e-9)
_SUDDEN_START = 0.99
# Two intervals of a scan are one if they agree to so many digits.
_DISTINCT_DIGITS = 9


def scan_median(life: Life) -> float:
    """Return the median life, or a time that stands in for it where it is zero or infinite."""
    return life.median if 0 < life.median < math.inf else _STAND_IN_MEDIAN * life.end


def shortest_interval(
    cost_per_visit: float, known_cost: float, median: float, least_share: float
) -> float:
    """Return where a scan begins, given a cost per unit time that some interval achieves.

    Below the break-even interval, the visits alone cost more than that. Where they are free,
    `least_share` of the median life takes its place.
    """
    break_even = cost_per_visit / known_cost if known_cost else 0.0
    break_even = np.clip(break_even, least_share * median, _LONGEST_BREAK_EVEN * median)
    return _BEFORE_BREAK_EVEN * float(break_even)


def distinct_intervals(intervals: Array) -> Array:
    """Sort intervals, and merge any that all but coincide, between which noise would make dips."""
    logarithms = np.log(intervals).round(_DISTINCT_DIGITS)
    return floats(np.exp(np.unique(logarithms)))


def life_spread(life: Life) -> float:
    """Return the time over which the middle 80% of the lives end."""
    return life.time_at(0.9) - life.time_at(0.1)


def corners_of(life: Life) -> list[float]:
    """Return the times at which the density jumps, as at the ends of a uniform law.

    The table's panels shrink towards a corner, so each corner has an edge on it, and many near it.
    """
    edges = life.table.axis.value(life.table.edges)
    edges = edges[edges < life.end * (1 + _CORNER_WIDTH)]
    shares = 1 + _CORNER_WIDTH * floats([-1, 0, 1])
    before, at_edge, after = life.table.tails(np.outer(shares, edges)).above
    bends = np.abs(before - 2 * at_edge + after) / _CORNER_WIDTH

    corners: list[float] = []
    while bends.max(initial=0) > _LEAST_BEND and len(corners) < _MOST_CORNERS:
        corner = float(edges[bends.argmax()])
        corners.append(corner)
        bends[np.abs(edges / corner - 1) < 2 * _CORNER_WIDTH] = 0

    # Failures that set in after a failure-free time count, even if the density does not jump.
    first, later = map(life.time_at, _FIRST_FAILURES)
    if first > _SUDDEN_START * later:
        corners.append(first)
    return corners


def landmarks(life: Life, points_per_decade: int) -> Array:
    """Return quantiles of the life, near which the cost may change too quickly for a grid."""
    step = FINEST_SCAN / points_per_decade
    log_odds = np.arange(-_WIDEST_LOG_ODDS, _WIDEST_LOG_ODDS + step / 2, step)
    return life.table.quantile(log_odds)
