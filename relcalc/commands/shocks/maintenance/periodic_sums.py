"""A reliability summed over the times of the inspections: Σ R(kτ + x), for k = 0, 1, 2 and so on.

The first terms are added one by one. If more are left, R is smooth on the scale of the interval τ,
and the Euler-Maclaurin formula gives the rest, from the time a of the first term that is left:

    Σ R(a + kτ) ≈ ∫ R(t) dt / τ + R(a) / 2 + τ f(a) / 12,  integrated from a onwards
"""

import math

import numpy as np

from relcalc.numerics.arrays import Array, floats
from relcalc.numerics.distributions.life import Life

# The most terms that are added one by one, in a search and in the answer.
SEARCH_TERMS = 600
FINAL_TERMS = 100_000
# A search smooths the sum only if it has more terms than this before the horizon.
FEWEST_SMOOTHED_TERMS = 8


def periodic_sum(life: Life, interval: float, offsets: Array, most_terms: int) -> Array:
    """Return Σ R(kτ + x) for each offset x."""
    term_count = math.floor(min(life.end / interval + 1, most_terms))
    times = offsets[:, None] + interval * np.arange(term_count)
    total = life.tails(times).above.sum(axis=1)

    is_search = most_terms <= SEARCH_TERMS
    if is_search and FEWEST_SMOOTHED_TERMS < term_count < most_terms:
        total += _sawtooth_correction(life, interval, offsets)

    rest_starts = offsets + term_count * interval
    has_rest = rest_starts < life.end
    if has_rest.any():
        total[has_rest] += _euler_maclaurin_rest(life, interval, rest_starts[has_rest])
    return floats(total)


def mean_inspections(life: Life, interval: float, most_terms: int) -> float:
    """Return N, the mean number of inspections up to the one that finds the failure."""
    (total,) = periodic_sum(life, interval, np.zeros(1), most_terms)
    # Even a system that has failed when new waits for the first inspection.
    failed_when_new = life.tails(np.zeros(())).below
    return float(total + failed_when_new)


def _sawtooth_correction(life: Life, interval: float, offsets: Array) -> Array:
    """Return what cancels the teeth that a horizon puts on the sum.

    The sum drops by R(horizon) whenever a term moves past the horizon, and a search must not take
    such a tooth for a dip.
    """
    surviving_at_horizon = life.cut_off / life.end
    phase = (life.end - offsets) / interval % 1
    return floats(surviving_at_horizon * (phase - 0.5))


def _euler_maclaurin_rest(life: Life, interval: float, starts: Array) -> Array:
    area = life.area(floats(life.end)) - life.area(starts)
    surviving = life.tails(starts).above
    density = life.table.density(starts)
    return floats(area / interval + surviving / 2 + interval * density / 12)
