"""The search for the best interval, on lives and prices that make it hard."""

import math

import numpy as np
import pytest
from scipy import stats
from support import cell, column, exponential, lognormal, near, normal, solved, uniform, weibull

LINER = {"wear": {"model": "gamma", "shape": 0.8, "rate": 1.5, "power": 1.1}, "wear_limit": 8}
INSPECTED = {"inspection_cost": 1, "downtime_cost": 30, "replacement_cost": 12}
INSPECTING_POLICIES = ["inspection", "condition_based", "individual"]


def maintained(component, **policies):
    return solved("shocks", {"components": {"a": component}, "maintenance": policies})


def wearing(slope, limit):
    return {"wear": {"model": "linear", "slope": slope}, "wear_limit": limit}


@pytest.mark.parametrize(
    ("lifetime", "law"),
    [
        pytest.param(normal(100, 4), stats.norm(100, 4), id="several dips"),
        pytest.param(normal(100, 0.1), stats.norm(100, 0.1), id="nearly constant"),
        pytest.param(uniform(90, 110), stats.uniform(90, 20), id="kinked"),
        pytest.param(lognormal(20, 1.2), stats.lognorm(1.2, scale=20), id="heavy tail"),
    ],
)
def test_the_inspection_optimum_is_global(lifetime, law):
    longest_life = law.isf(1e-11)
    mean_life = law.mean()

    def cost(interval):
        times = interval * np.arange(int(longest_life / interval) + 2)
        inspections = law.sf(times).sum()
        length = inspections * interval
        return (5 * inspections + 2 * (length - mean_life) + 10) / length

    prices = {"inspection_cost": 5, "downtime_cost": 2, "replacement_cost": 10}
    best = maintained({"lifetime": lifetime}, inspection=prices).summary["inspection"]
    least_on_a_grid = min(map(cost, np.geomspace(8, 130, 1500)))
    assert best["cost_rate"] == near(cost(best["interval"]), 1e-6)
    assert best["cost_rate"] <= least_on_a_grid * (1 + 1e-7)


def test_the_horizon_of_an_endless_life_makes_no_false_dip():
    """For one component, these two policies are the same."""
    prices = {"inspection_cost": 1, "downtime_cost": 50, "replacement_cost": 5}
    component = wearing(slope=exponential(1), limit=1)
    summary = maintained(component, inspection=prices, individual=prices).summary
    assert summary["inspection"]["interval"] == near(summary["individual"]["interval"], 1e-3)


BEARING = {"lifetime": weibull(2.5, 1000)}
BEARING_PRICES = {"replacement_cost": 1, "failure_cost": 4}


@pytest.fixture(scope="module")
def best_age():
    return maintained(BEARING, age_replacement=BEARING_PRICES)


@pytest.mark.parametrize("end", ["interval_low", "interval_high"])
def test_each_end_of_the_near_optimal_range_costs_five_percent_more(best_age, end):
    terms = BEARING_PRICES | {"interval": cell(best_age, "policies", end)}
    at_end = maintained(BEARING, age_replacement=terms).summary["age_replacement"]
    least_cost = best_age.summary["age_replacement"]["cost_rate"]
    assert at_end["cost_rate"] == near(1.05 * least_cost, 1e-4)


def test_the_table_of_costs_has_the_optimum_as_its_least(best_age):
    least_cost = best_age.summary["age_replacement"]["cost_rate"]
    assert min(column(best_age, "costs", "cost_rate")) == near(least_cost)


def test_a_constant_life_is_replaced_just_before_it_ends():
    """The life is 10 / 0.5 = 20, and each cycle pays for one replacement alone."""
    prices = {"replacement_cost": 2, "failure_cost": 9}
    result = maintained(wearing(slope=0.5, limit=10), age_replacement=prices)
    best = result.summary["age_replacement"]
    assert best["interval"] == near(20, 1e-6)
    assert best["cost_rate"] == near(2 / 20, 1e-6)


def test_a_constant_life_is_best_inspected_just_as_it_ends():
    """The life is 3 / 0.1 = 30, and each cycle pays for one inspection and one replacement."""
    prices = {"inspection_cost": 1, "downtime_cost": 20, "replacement_cost": 10}
    best = maintained(wearing(slope=0.1, limit=3), individual=prices).summary["individual"]
    assert best["interval"] == near(30, 1e-5)
    assert best["cost_rate"] == near((1 + 10) / 30, 1e-5)


@pytest.mark.parametrize(
    ("lifetime", "mean_life", "failure_cost"),
    [
        pytest.param(exponential(5), 5, 9, id="constant hazard"),
        pytest.param(weibull(0.4, 5), 5 * math.gamma(3.5), 9, id="falling hazard"),
        pytest.param(weibull(3, 5), 5 * math.gamma(4 / 3), 0, id="free failures"),
        pytest.param(lognormal(1, 2), math.e**2, 9, id="heavy tail"),
    ],
)
def test_the_best_age_is_infinite_where_replacing_early_gains_nothing(
    lifetime, mean_life, failure_cost
):
    prices = {"replacement_cost": 1, "failure_cost": failure_cost}
    best = maintained({"lifetime": lifetime}, age_replacement=prices).summary["age_replacement"]
    assert best["interval"] == math.inf
    assert best["saving"] == 0
    assert best["cost_rate"] == near((1 + failure_cost) / mean_life, 1e-7)


@pytest.mark.parametrize("policy", INSPECTING_POLICIES)
def test_with_free_downtime_it_is_best_never_to_inspect(policy):
    best = maintained(LINER, **{policy: INSPECTED | {"downtime_cost": 0}}).summary[policy]
    assert best["interval"] == math.inf
    assert best["cost_rate"] == 0
    assert best["availability"] == 0


@pytest.mark.parametrize("policy", INSPECTING_POLICIES)
def test_with_free_inspections_the_cost_is_its_limit_at_an_interval_of_zero(policy):
    """Each failure is then found at once, so a mean life costs one replacement."""
    result = maintained(LINER, **{policy: INSPECTED | {"inspection_cost": 0}})
    best = result.summary[policy]
    assert best["interval"] == 0
    assert best["cost_rate"] == near(12 / result.summary["mttf"], 0.01)
    assert "the shorter the interval the better" in " ".join(result.warnings)


@pytest.mark.parametrize("high", [105, 131, 158, 187, 214])
def test_inspection_finds_the_lowest_tooth_of_a_wide_life_with_an_end(high):
    """The cost dips sharply wherever an inspection falls on the end of the uniform life."""
    prices = {"inspection_cost": 2, "downtime_cost": 10, "replacement_cost": 50}
    best = maintained({"lifetime": uniform(30, high)}, inspection=prices).summary["inspection"]

    intervals = np.r_[np.geomspace(3, 15, 5000), high / np.arange(1, 70)]
    surviving = np.clip((high - np.outer(intervals, np.arange(80))) / (high - 30), 0, 1)
    inspections = surviving.sum(axis=1)
    lengths = inspections * intervals
    costs = (2 * inspections + 10 * (lengths - (30 + high) / 2) + 50) / lengths
    assert best["cost_rate"] == near(costs.min(), 1e-6)
    assert best["interval"] == near(intervals[costs.argmin()], 1e-3)


@pytest.mark.parametrize("sd", [0.08, 0.1])
def test_the_horizon_of_an_endless_life_is_no_age_at_which_to_replace(sd):
    """Many slopes are near zero or below it, and those lives are cut short at the horizon."""
    prices = {"replacement_cost": 80, "failure_cost": 100}
    best = maintained(wearing(normal(0.1, sd), 10), age_replacement=prices)
    assert best.summary["age_replacement"]["interval"] == math.inf
