"""Behaviours built from arrays of draws, against the formulas of their laws."""

import numpy as np
import pytest
from scipy import stats
from support import lognormal, near, weibull

import relcalc
from relcalc.components.behaviours.from_part import WHOLE, Share, behaviour_of
from relcalc.components.behaviours.uncertain_parts import part_with_draws
from relcalc.core.analysis import Draws

TIME = 70.0
DRAWN = np.array([0.3, 1.0, 2.5])
SHARES = np.array([0.0, 0.1, 1.0])


def part_of(data):
    model = {"mission_time": TIME, "components": {"a": data}}
    return relcalc.load(model, kind="importance")._checked.content.components["a"]


def new_draws():
    return Draws(count=DRAWN.size, batches=1, values={}, formulas={}, evaluated=None)


def chances(data, values, share=WHOLE):
    """Return the chances of working and of having failed at `TIME`, for each draw."""
    part = part_with_draws(part_of(data), values, new_draws())
    with np.errstate(divide="ignore"):
        behaviour = behaviour_of("a", part, share, rtol=1e-9)
    return behaviour.at(np.array(TIME))


@pytest.mark.parametrize("taken", [1.0, 0.2, SHARES], ids=["whole", "a share", "drawn shares"])
@pytest.mark.parametrize(
    ("data", "values", "law"),
    [
        ({"rate": 1}, {"rate": DRAWN / 100}, stats.expon(scale=100 / DRAWN)),
        ({"mttf": 1}, {"mttf": DRAWN * 100}, stats.expon(scale=100 * DRAWN)),
        (
            {"lifetime": {"dist": "exponential", "rate": 1}},
            {"lifetime.rate": DRAWN / 100},
            stats.expon(scale=100 / DRAWN),
        ),
        (
            {"lifetime": weibull(1, 100)},
            {"lifetime.shape": DRAWN},
            stats.weibull_min(DRAWN, scale=100),
        ),
        (
            {"lifetime": lognormal(1, 1)},
            {"lifetime.median": DRAWN * 100, "lifetime.sigma": DRAWN},
            stats.lognorm(DRAWN, scale=DRAWN * 100),
        ),
    ],
    ids=["rate", "mttf", "exponential", "weibull", "lognormal"],
)
def test_each_draw_of_a_life_has_its_share_of_the_hazard(data, values, law, taken):
    works, _ = chances(data, values, Share(taken, 1 - taken))

    assert works == near(law.sf(TIME) ** taken)


def test_a_tiny_drawn_shape_keeps_its_share_of_the_hazard():
    """As the shape goes to 0, the cumulative hazard (t / scale)^shape goes to 1."""
    values = {"lifetime.shape": np.full(3, 1e-12)}

    works, _ = chances({"lifetime": weibull(1, 100)}, values, Share(0.2, 0.8))

    assert works == near(np.full(3, np.exp(-0.2)))


def test_each_draw_of_a_repair_time_has_its_unavailability():
    rate = 0.01
    repair_rates = 1 / (50 * DRAWN)
    total_rates = rate + repair_rates
    expected = rate / total_rates * (1 - np.exp(-total_rates * TIME))

    _, fails = chances({"rate": rate, "mttr": 1}, {"mttr": 50 * DRAWN})

    assert fails == near(expected)


@pytest.mark.parametrize("data", [{"rate": 1}, {"rate": 1, "mttr": 5}], ids=["once", "repaired"])
def test_a_rate_that_is_clipped_to_zero_never_fails(data):
    works, fails = chances(data, {"rate": -DRAWN})

    assert works.tolist() == [1, 1, 1]
    assert fails.tolist() == [0, 0, 0]


def test_a_negative_mean_life_becomes_a_billionth_of_its_size_as_in_a_single_draw():
    part = part_with_draws(part_of({"mttf": 1}), {"mttf": np.array([-40.0, 0, 7])}, new_draws())

    assert part.mttf == near([4e-8, 1e-100, 7])


def test_a_probability_out_of_range_is_clipped_and_noted():
    draws = new_draws()

    part = part_with_draws(part_of({"reliability": 0.5}), {"reliability": DRAWN}, draws)

    assert behaviour_of("a", part, WHOLE, rtol=1e-9).fails == near([0.7, 0, 0])
    assert draws.clipped["reliability"].tolist() == [False, False, True]


@pytest.mark.parametrize(
    ("data", "key"),
    [
        ({"rate": 0.01, "test_interval": 10}, "test_interval"),
        ({"rate": 0.01, "age": 10}, "rate"),
        ({"lifetime": {"dist": "weibull", "shape": 2, "b10": 5}}, "lifetime.shape"),
        ({"lifetime": {"dist": "uniform", "low": 1, "high": 90}}, "lifetime.low"),
    ],
    ids=["tested", "aged", "b10", "uniform"],
)
def test_other_parts_are_left_to_be_solved_draw_by_draw(data, key):
    assert part_with_draws(part_of(data), {key: DRAWN}, new_draws()) is None
