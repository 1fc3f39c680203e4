"""Costs with many teeth, against a brute-force search of formulas that are written out here."""

import numpy as np
import pytest
from scipy import special
from support import exponential, near, normal, solved_for, uniform

from relcalc.commands.shocks.maintenance.condition_based import policy as condition_policy


def optimum(components, policy, terms):
    model = {"components": components, "maintenance": {policy: terms}}
    result = solved_for("shocks", model, "summary")
    return result.summary[policy], result.accuracy


def linear_wear(slope):
    return {"wear": {"model": "linear", "slope": slope}, "wear_limit": 10}


# Each life has its keys in a model, and its reliability. None outlasts LONGEST.
LONGEST = 400
LIVES = {
    "uniform": ({"lifetime": uniform(30, 187)}, lambda t: np.clip((187 - t) / 157, 0, 1)),
    "uniform slope": (
        linear_wear(uniform(0.08, 0.1)),
        lambda t: np.clip((10 / (t + 1e-9) - 0.08) / 0.02, 0, 1),
    ),
    "nearly certain": ({"lifetime": normal(211, 0.5)}, lambda t: special.ndtr((211 - t) / 0.5)),
    "random": ({"lifetime": exponential(300)}, lambda t: np.exp(-t / 300)),
}
PRICES = {"inspection_cost": 2, "downtime_cost": 10, "replacement_cost": 30}


def individual_cost(curves, interval):
    offsets = interval * (np.arange(200) + 0.5) / 200
    inspections = interval * np.arange(LONGEST / interval)
    cost = 2 / interval
    works = 1
    for surviving in curves:
        in_place = surviving(inspections).sum()
        cost += 30 / (interval * in_place)
        works *= surviving(inspections + offsets[:, None]).sum(axis=1) / in_place
    return cost + 10 * (1 - works.mean())


@pytest.mark.parametrize(
    "names", [["uniform"], ["uniform slope"], ["uniform", "nearly certain"]], ids=" and ".join
)
def test_individual_replacement_finds_the_lowest_tooth(names):
    components, curves = zip(*(LIVES[name] for name in names), strict=True)
    best, _ = optimum(dict(zip("ab", components, strict=False)), "individual", PRICES)

    least = min(individual_cost(curves, interval) for interval in np.geomspace(3, 30, 2000))
    assert best["cost_rate"] == near(individual_cost(curves, best["interval"]), 1e-4)
    assert best["cost_rate"] < least * (1 + 1e-5)


def test_inspection_finds_the_teeth_of_a_sharp_fall_within_a_wide_life():
    wearing, worn_curve = LIVES["nearly certain"]
    random, random_curve = LIVES["random"]
    best, _ = optimum({"a": wearing, "b": random}, "inspection", PRICES)

    def surviving(times):
        return worn_curve(times) * random_curve(times)

    mean_life = 300 * (1 - np.exp(-211 / 300 + (0.5 / 300) ** 2 / 2))
    intervals = np.geomspace(3, 60, 20_000)
    inspections = surviving(np.outer(intervals, np.arange(80))).sum(axis=1)
    lengths = inspections * intervals
    costs = (2 * inspections + 10 * (lengths - mean_life) + 30) / lengths
    assert best["cost_rate"] == near(costs.min(), 1e-4)
    assert best["interval"] == near(intervals[costs.argmin()], 1e-3)


def test_teeth_that_are_too_many_to_follow_are_within_the_stated_errors():
    prices = PRICES | {"inspection_cost": 1e-3}
    component, surviving = LIVES["uniform"]
    best, accuracy = optimum({"a": component}, "inspection", prices)

    intervals = 187 / np.arange(1100, 1500, 0.25)
    inspections = surviving(np.outer(intervals, np.arange(1501))).sum(axis=1)
    lengths = inspections * intervals
    costs = (1e-3 * inspections + 10 * (lengths - 108.5) + 30) / lengths
    assert abs(best["cost_rate"] - costs.min()) <= accuracy["inspection.cost_rate"]["error"]
    distance = abs(best["interval"] - intervals[costs.argmin()])
    assert distance <= accuracy["inspection.interval"]["error"]


def condition_costs(slopes, prices, interval, alarms):
    """The cost at each alarm, from some slopes that stand for all."""
    inspections = np.ceil(np.reshape(alarms, (-1, 1)) / slopes / interval)
    downtimes = np.maximum(inspections * interval - 10 / slopes, 0)
    costs = (
        prices["inspection_cost"] * inspections
        + prices["downtime_cost"] * downtimes
        + prices["failure_cost"] * (downtimes > 0)
        + prices["replacement_cost"]
    )
    return costs.mean(axis=1) / (interval * inspections.mean(axis=1))


@pytest.mark.parametrize(
    ("low", "high", "prices", "alarm"),
    [
        (0.04, 0.18, {"inspection_cost": 0.4}, None),
        (0.042, 0.186, {"inspection_cost": 0.15, "downtime_cost": 2.8}, None),
        (0.055, 0.248, {"inspection_cost": 0.2, "downtime_cost": 26, "failure_cost": 0}, 6.48),
    ],
)
def test_condition_based_maintenance_finds_the_lowest_tooth(low, high, prices, alarm):
    prices = PRICES | {"failure_cost": 200} | prices
    terms = prices | ({"alarm": {"a": alarm}} if alarm else {})
    best, _ = optimum({"a": linear_wear(uniform(low, high))}, "condition_based", terms)

    # At the level 10 k / (k + 1), a part that is quiet at inspection k lasts until the next one.
    alarms = alarm or 10 - 10 / np.arange(2, 20)
    intervals = np.geomspace(4, 120, 1200)
    slopes = low + (high - low) * (np.arange(2000) + 0.5) / 2000
    least = min(condition_costs(slopes, prices, each, alarms).min() for each in intervals)
    assert best["cost_rate"] < least * (1 + 1e-3)


@pytest.mark.parametrize("sd", [0.002, 0.005])
def test_a_geometric_start_finds_the_tooth_at_the_end_of_nearly_certain_wear(sd):
    parts = {"a": linear_wear(normal(0.1, sd))}
    terms = PRICES | {"start": "geometric"}
    best, _ = optimum(parts, "individual", terms)
    for interval in (9, 51, 96, 98, 100):
        given, _ = optimum(parts, "individual", terms | {"interval": interval})
        assert best["cost_rate"] < given["cost_rate"]


def test_a_simulated_search_finds_a_lower_dip_at_another_alarm(monkeypatch):
    """The best alarm is 20 / 3, between two levels of the coarse grid. The dip at 5 is on one."""
    parts = {"a": linear_wear(normal(0.1, 0.02))}
    prices = {
        "inspection_cost": 3.71,
        "downtime_cost": 18.6,
        "replacement_cost": 45.6,
        "failure_cost": 200,
    }
    monkeypatch.setattr(condition_policy, "has_joint_law", lambda _: False)
    simulated, accuracy = optimum(parts, "condition_based", prices)

    slopes = 0.1 + 0.02 * special.ndtri((np.arange(20_000) + 0.5) / 20_000)
    alarms = 10 - 10 / np.arange(2, 6)
    intervals = np.geomspace(15, 60, 140)
    costs = np.array([condition_costs(slopes, prices, each, alarms).min() for each in intervals])
    error = accuracy["condition_based.cost_rate"]["error"]
    assert abs(simulated["cost_rate"] - costs.min()) <= error
    assert simulated["interval"] == near(intervals[costs.argmin()], 0.05)
