"""Many stiff chains at once, against closed forms.

Each chain is a row of independent switches, whose rates span three decades.
"""

from itertools import product

import numpy as np
from support import near

from relcalc.numerics.markov.extrapolation import KnownLimit
from relcalc.numerics.markov.transient import Transient
from relcalc.numerics.markov.variants import Variants

# Each of these is [switches, variants].
OFF_RATES = np.outer(np.geomspace(1, 1e-3, 8), [1, 0.6, 1.3])
ON_RATES = OFF_RATES * [0.01, 0.3, 1e-4]
IS_ON = np.array(list(product([False, True], repeat=len(OFF_RATES))))


def switches():
    sources, flipped = np.divmod(np.arange(IS_ON.size), len(OFF_RATES))
    targets = sources ^ (len(IS_ON) >> (1 + flipped))
    rates = np.where(IS_ON[sources, flipped, None], OFF_RATES[flipped], ON_RATES[flipped])
    return Variants(len(IS_ON), sources, targets, rates)


def chances_on(time):
    total_rates = ON_RATES + OFF_RATES
    return ON_RATES / total_rates * -np.expm1(-total_rates * time)


def test_even_the_least_likely_state_is_within_the_stated_error():
    long_run = switches().stationary(1e-7)
    on = chances_on(np.inf)
    exact = np.where(IS_ON[..., None], on, 1 - on).prod(axis=1).T

    assert exact.min() < 1e-30
    assert long_run.relative_error < 1e-7
    assert long_run.probabilities == near(exact, long_run.relative_error)


def test_a_slow_approach_to_the_long_run_is_foreseen_within_its_error():
    variants = switches()
    probabilities, relative_error, _ = variants.stationary(1e-7)
    rewards = np.broadcast_to(IS_ON[:, -2:].any(axis=1)[:, None], (variants.count, len(IS_ON), 1))
    limit = KnownLimit(probabilities, relative_error, 1e-6 * chances_on(np.inf)[-1])
    no_exits = np.zeros((variants.count, len(IS_ON), 0))
    transient = Transient(variants.side_by_side(), no_exits, 1.0 * rewards, 8, 1e-7, limit=limit)

    times = np.array([10, 500, 3e3, 1e4, 1e6])
    curves = transient.at(times)
    exact = [-np.expm1(np.log1p(-chances_on(time)[-2:]).sum(axis=0)) for time in times]
    allowed = curves.relative_error * curves.values[0] + transient.stray_chance(times)
    assert transient.stray_chance(times)[-1].all()
    assert np.all(np.abs(curves.values[0] - exact) <= allowed)
