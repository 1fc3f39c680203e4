"""Sums over many small shocks from a few counts, against the plain sum over every count."""

import numpy as np
import pytest
from scipy import special, stats
from shock_models import system_of
from support import near

from relcalc.commands.shocks.survival.curve import Survival
from relcalc.commands.shocks.survival.outcomes.count_interpolation import interpolated
from relcalc.core.settings import Settings
from relcalc.numerics.distributions import poisson

MEANS = np.array([380.0, 400.0, 430.0])


def rule_for(step_width):
    full = poisson.summation_rule(MEANS, refinement=0)
    return interpolated(full, step_width, 100, rtol=1e-7, floor=1e-3, negligible=1e-11)


def true_means(function):
    counts = np.arange(1000)
    return stats.poisson.pmf(counts, MEANS[:, None]) @ function(counts)


def test_a_gentle_step_needs_few_counts():
    def step(counts):
        return special.ndtr((500 - counts) / 150)

    rule = rule_for(150)
    fine, _ = rule.weights @ step(rule.counts)
    # The trapezoid rule would space them by under half a standard deviation.
    assert np.diff(rule.counts).min() > np.sqrt(MEANS.max())
    assert fine == near(true_means(step), 1e-9)


def test_a_step_narrower_than_the_law_is_left_to_the_trapezoid_rule():
    assert rule_for(5) is None


@pytest.mark.parametrize("middle", [330, 371, 400, 418, 455, 500])
@pytest.mark.parametrize("width", [1, 8, 25])
def test_the_gap_shows_a_step_that_the_forecast_missed(middle, width):
    def step(counts):
        return special.ndtr((middle - counts) / width)

    rule = rule_for(60)
    fine, coarse = rule.weights @ step(rule.counts)
    errors = np.abs(fine - true_means(step))
    assert errors.max() <= np.abs(fine - coarse).max()


@pytest.mark.parametrize(
    ("large_rate", "large_shape"), [(3, 1), (0.05, 70)], ids=["two steady types", "one rare type"]
)
def test_two_types_of_shock_match_the_plain_sum(large_rate, large_shape):
    """All the terms are gamma with one rate, so their sum is gamma too.

    A rare and large shock makes the damage vary widely, but not in the lives that it spares.
    """
    rate = 20
    component = {
        "count": 2,
        "wear": {"model": "gamma", "shape": 3, "rate": rate},
        "wear_limit": 10,
        "hit_by": {
            "small": {"damage": {"dist": "gamma", "shape": 0.1, "rate": rate}},
            "large": {"damage": {"dist": "gamma", "shape": large_shape, "rate": rate}},
        },
    }
    model = {
        "shocks": {"small": {"rate": 40}, "large": {"rate": large_rate}},
        "components": {"a": component},
        "structure": {"parallel": ["a"]},
    }

    def risk(time):
        small = np.arange(1500)[:, None]
        large = np.arange(200)
        chances = stats.poisson.pmf(small, 40 * time) * stats.poisson.pmf(large, large_rate * time)
        shapes = 3 * time + 0.1 * small + large_shape * large
        return (chances * special.gammaincc(shapes, 10 * rate) ** 2).sum()

    times = np.array([12.0, 15, 18, 19, 21, 24])
    expected = np.array([risk(time) for time in times])
    _, fails = Survival(system_of(model), Settings()).at(times)
    assert fails.value == near(expected, 1e-7)
    assert np.all(np.abs(fails.value - expected) <= fails.error + 1e-12 * expected)
