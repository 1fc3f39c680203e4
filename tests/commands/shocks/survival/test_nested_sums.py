"""Two types of shock, shared sizes and an environment together, against plain quadrature.

The damage has gamma laws of one rate, whose sums the reference knows and the lattices do not.
"""

import numpy as np
import pytest
from scipy import special, stats
from shock_models import system_of
from support import column, lognormal, near, solved

from relcalc.commands.shocks.survival.curve import Survival
from relcalc.core.settings import Settings

LIMIT = 10
DAMAGE_RATE = 20
WEAR_SHAPE = 0.5
WEAR_RATE = 4
ENVIRONMENT_SIGMA = 0.2


def damage(shape):
    return {"dist": "gamma", "shape": shape, "rate": DAMAGE_RATE}


def parallel_pair(shocks, hit_by, times):
    wear = {"model": "gamma", "shape": WEAR_SHAPE, "rate": WEAR_RATE}
    return {
        "times": times,
        "environment": lognormal(1, ENVIRONMENT_SIGMA),
        "shocks": shocks,
        "components": {"a": {"count": 2, "wear": wear, "wear_limit": LIMIT, "hit_by": hit_by}},
        "structure": {"parallel": ["a"]},
    }


def two_types(times):
    shocks = {"small": {"rate": 2}, "large": {"rate": 0.1}}
    return parallel_pair(
        shocks, {"small": {"damage": damage(1)}, "large": {"damage": damage(8)}}, times
    )


def legendre(end, count):
    points, weights = special.roots_legendre(count)
    return end * (points + 1) / 2, end * weights / 2


def all_fail(time, damage_shapes, room, count=2):
    """Return the chance that all have worn out, for each shape of a gamma law of damage."""
    scores, weights = special.roots_hermitenorm(40)
    wear = stats.gamma(WEAR_SHAPE * time, scale=np.exp(-ENVIRONMENT_SIGMA * scores) / WEAR_RATE)
    amounts, amount_weights = legendre(room, 150)
    densities = wear.pdf(amounts[:, None]) * amount_weights[:, None]
    too_much = special.gammaincc(damage_shapes[:, None], DAMAGE_RATE * (room - amounts))
    one_fails = wear.sf(room) + too_much @ densities
    return one_fails**count @ weights / weights.sum()


@pytest.mark.parametrize("count", [1, 2])
def test_two_types_of_shock_in_an_environment(count):
    times = [12, 30, 50]
    expected = []
    for time in times:
        small = np.arange(220)[:, None]
        large = np.arange(40)
        chances = stats.poisson.pmf(small, 2 * time) * stats.poisson.pmf(large, 0.1 * time)
        by_shape = np.bincount((small + 8 * large).ravel(), chances.ravel())
        expected.append(by_shape @ all_fail(time, np.arange(by_shape.size), LIMIT, count))

    model = two_types(times)
    model["components"]["a"]["count"] = count
    works, fails = Survival(system_of(model), Settings()).at(np.array(times, float))
    assert fails.value == near(expected, 1e-7)
    assert works.value == near(1 - np.array(expected), 1e-7)
    assert np.all(np.abs(fails.value - expected) <= fails.error + 1e-13)


def test_shared_sizes_with_damage_of_its_own_in_an_environment():
    time = 30
    shocks = {"s": {"rate": 0.3, "size": {"dist": "gamma", "shape": 3, "rate": 8}}}
    model = parallel_pair(shocks, {"s": {"damage": damage(4), "damage_factor": 1}}, [time])

    counts = np.arange(1, 50)
    by_count = stats.gamma.sf(LIMIT, 3 * counts, scale=1 / 8)
    for total, weight in zip(*legendre(LIMIT, 80), strict=True):
        density = stats.gamma.pdf(total, 3 * counts, scale=1 / 8)
        by_count += weight * density * all_fail(time, 4 * counts, LIMIT - total)
    without_shocks = all_fail(time, np.zeros(1), LIMIT)
    expected = stats.poisson.pmf(np.arange(50), 0.3 * time) @ np.append(without_shocks, by_count)

    # Several times at once, so that the sums of the damage are kept and used again.
    _, fails = Survival(system_of(model), Settings()).at(np.array([28.0, 29.0, time]))
    assert fails.value[-1] == near(expected, 1e-7)


@pytest.fixture(scope="module")
def survival():
    model = parallel_pair({"s": {"rate": 0.3}}, {"s": {"damage": damage(8)}}, [1])
    return Survival(system_of(model), Settings())


def summed(survival, times):
    """Return the chances from the sums themselves, since a new `Survival` has no table to read."""
    return Survival(survival.system, Settings()).at(times)


def test_values_read_from_the_life_are_within_their_error_of_the_sums(survival):
    times = np.array([0, 1, 8, 20, 30, 45, 60, 90, 125, 200.0])
    assert survival.life.mean.value > 0
    read = survival.at(times)
    for found, expected in zip(read, summed(survival, times), strict=True):
        assert np.all(np.abs(found.value - expected.value) <= found.error + expected.error)
        assert not found.misses_aim()


def test_a_shortened_life_has_the_moments_of_the_whole_curve(survival):
    times, weights = legendre(200, 120)
    works = summed(survival, times).works.value
    mean = works @ weights
    sd = np.sqrt(2 * times * works @ weights - mean**2)
    life = survival.life
    assert abs(life.mean.value - mean) <= life.mean.error + 1e-9 * mean
    assert abs(life.sd.value - sd) <= life.sd.error + 1e-9 * sd
    assert life.mean.value == near(mean, 1e-7)
    assert life.sd.value == near(sd, 1e-6)


@pytest.mark.parametrize("time", [8.0, 45.0, 125.0])
def test_a_shortened_life_has_its_hazard_rate_far_into_both_tails(survival, time):
    step = 1e-3
    works, fails = summed(survival, time + step * np.array([-1, 0, 1]))
    smaller = np.minimum(works.value, fails.value)
    expected = abs(smaller[2] - smaller[0]) / (2 * step) / works.value[1]
    assert survival.life.hazard(np.array([time])).value == near([expected], 1e-3)


def test_a_long_tail_is_not_cut_short():
    """Each life is the limit over a slope, and the shocks do next to nothing."""
    wear = {"model": "linear", "slope": {"dist": "gamma", "shape": 3.5, "rate": 1}}
    hit_by = {name: {"damage": 1e-30} for name in ("s", "u")}
    model = {
        "shocks": {"s": {"rate": 1e-9}, "u": {"rate": 1e-9}},
        "components": {"a": {"wear": wear, "wear_limit": LIMIT, "hit_by": hit_by}},
    }
    result = solved("shocks", model)
    life = stats.invgamma(3.5, scale=LIMIT)
    assert result.summary["sd"] == near(life.std(), 1e-6)
    assert column(result, "components", "mttf") == near([life.mean()], 1e-6)


def test_a_long_tail_is_found_although_it_starts_past_the_short_table():
    """The backup outlasts the pair only once in 1e9 lives, but then by far."""
    model = parallel_pair({"s": {"rate": 0.3}}, {"s": {"damage": damage(8)}}, [1])
    slope = {"dist": "gamma", "shape": 2.2, "rate": 2e-3}
    model["components"]["backup"] = {"wear": {"model": "linear", "slope": slope}, "wear_limit": 10}
    model["structure"] = {"parallel": ["a", "backup"]}
    life = Survival(system_of(model), Settings()).life
    assert life.tails(np.array([5000.0])).above == near([stats.gamma.cdf(4e-6, 2.2)], 1e-3)


def test_a_very_early_hazard_rate_is_the_slope_of_the_curve():
    """At these times under 1e-12 have failed, and that share is no power of the time."""
    model = parallel_pair({"s": {"rate": 0.3}}, {"s": {"damage": damage(8)}}, [1])
    survival = Survival(system_of(model), Settings())
    times = np.array([2.0, 4.0, 6.0])
    step = 1e-4 * times
    later = survival.curve(times + step, 1e-15).fails
    earlier = survival.curve(times - step, 1e-15).fails
    slope = (later - earlier) / (2 * step)

    hazard = survival.life.hazard(times)
    assert hazard.value == near(slope, 1e-3)
    assert np.all(np.abs(hazard.value - slope) <= hazard.error)
