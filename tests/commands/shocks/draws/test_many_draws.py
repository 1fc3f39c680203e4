"""Many draws at once, against closed forms and against one draw at a time."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, special
from support import cell, near, normal, solved

import relcalc
from relcalc.core.analysis import Quantity
from relcalc.core.settings import Settings
from relcalc.study.quantities import Quantities
from relcalc.study.uncertainty.propagation import Propagation
from relcalc.study.uncertainty.sources import Sources

PARAMETERS = {
    "a": {"dist": "lognormal", "median": 1, "sigma": 0.25},
    "b": {"dist": "uniform", "low": 0.7, "high": 1.3},
}
AGE = {"age_replacement": {"replacement_cost": 80, "failure_cost": "900 * b"}}
INSPECTION = {"inspection": {"inspection_cost": 2, "downtime_cost": 10, "replacement_cost": 50}}
# The levels of the two parameters in each of three draws.
LEVELS = np.array([[0.02, 0.6, 0.97], [0.9, 0.05, 0.5]])


def lasting(dist, **keys):
    return {"lifetime": {"dist": dist, **keys}}


def one(component, maintenance=AGE | INSPECTION):
    return {"components": {"part": component}, "maintenance": maintenance}


def wearing(slope):
    return {"wear": {"model": "linear", "slope": slope}, "wear_limit": 10}


def shocked(shock_name):
    slope = {"dist": "normal", "mean": 0.1, "sd": 0.01}
    hit = {"damage": "0.5 * b", "load": {"dist": "normal", "mean": 1, "sd": 1}}
    part = {"wear": {"model": "linear", "slope": slope}, "wear_limit": 10, "strength": 3}
    model = one(part | {"hit_by": {shock_name: hit}})
    return model | {"shocks": {shock_name: {"rate": "0.05 * a"}}}


WEIBULL = lasting("weibull", shape="1.8 * b", scale="100 * a")
SLOPE = normal("0.1 * b", 0.01)
HARD_HIT = {"damage": normal("0.5 * a", 0.2), "load": normal(1, "b")}
SHOCKED_SYSTEM = {
    "shocks": {"knock": {"rate": "0.05 * a"}, "surge": {"rate": "0.002 * b"}},
    "components": {
        "gear": wearing(SLOPE) | {"count": 2, "strength": 3, "hit_by": {"knock": HARD_HIT}},
        "liner": {
            "wear": {"model": "gamma", "shape": "0.1 * a", "rate": 3, "power": 1.1, "initial": 1},
            "wear_limit": 7,
            "hit_by": {"knock": {"damage": "0.1 * b"}, "surge": {"damage": 2}},
        },
        "seal": lasting("weibull", shape=2, scale="300 * b"),
    },
    "structure": {"series": ["liner", "seal", {"parallel": ["gear"]}]},
}
MODELS = {
    "weibull": one(WEIBULL),
    "running to failure is best in some draws": one(lasting("weibull", shape="1.1 * b", scale=9)),
    "narrow": one(lasting("weibull", shape="12 * b", b10="100 * a"), AGE),
    "optimum on a corner": one(lasting("weibull", shape=0.9, scale=99, location="60 * a"), AGE),
    "uniform": one(lasting("uniform", low="30 * b", high="150 * a")),
    "lognormal": one(lasting("lognormal", mu="4 * b", sigma="0.7 * a")),
    "normal": one(lasting("normal", mean="100 * a", sd=20)),
    "inverse gaussian": one(lasting("inverse_gaussian", mean="100 * a", shape=400)),
    "units": one({"fit": "1e7 * a"}),
    "given interval": one(
        WEIBULL, {"inspection": INSPECTION["inspection"] | {"interval": "7 * b"}}
    ),
    "structure": {
        "components": {
            "pump": WEIBULL | {"count": 3},
            "seal": lasting("gamma", shape=4, scale="60 * b"),
            "valve": {"mttf": 900},
        },
        "structure": {"series": ["seal", "valve", {"k_of_n": {"k": 2, "of": ["pump"]}}]},
        "maintenance": AGE | INSPECTION,
    },
    "wear": one({"wear": {"model": "gamma", "shape": "0.15 * a", "rate": 3}, "wear_limit": 5}),
    "shocks": shocked("knock"),
    "a shock with the name of a key": shocked("source"),
    "uniform slope": one(wearing({"dist": "uniform", "low": "0.05 * b", "high": "0.15 * a"})),
    "redundant parts under two shocks": SHOCKED_SYSTEM | {"maintenance": AGE | INSPECTION},
    "no maintenance, under shocks": SHOCKED_SYSTEM,
    "a life with a horizon": one(wearing(normal(0.1, "0.08 * b")), AGE),
    "no maintenance, a lifetime": {"components": {"part": WEIBULL}},
    "too many shocks to sum plainly": {
        "shocks": {"knock": {"rate": "9 * a"}},
        "components": {"part": wearing(SLOPE) | {"hit_by": {"knock": {"damage": 0.01}}}},
    },
    "a load that goes by size": {
        "shocks": {"knock": {"rate": "0.1 * a", "size": normal(1, 1)}},
        "components": {
            "part": wearing(SLOPE) | {"strength": "3 * b", "hit_by": {"knock": {"load_factor": 1}}}
        },
    },
}


def propagation_of(model):
    whole = {"parameters": PARAMETERS, "mission_time": 3} | model
    checked = relcalc.load(whole, kind="shocks")._checked
    quantities = Quantities(checked, Settings())
    summary = [Quantity(name) for name in quantities.figures]
    return Propagation(Sources(checked, own_fit=None), quantities, jobs=1), summary


def assert_like_single_draws(model):
    propagation, summary = propagation_of(model)
    wanted = [*summary, Quantity.cell("curve", "unreliability", t=50.0)]
    decisions = propagation.analysis.decisions()
    extra_costs = [Quantity(name.replace("cost_rate", "extra_cost_rate")) for name in decisions]
    levels = np.resize(LEVELS, (propagation.sources.dimensions, 3))
    with np.errstate(all="ignore"):
        together = propagation.solve_together(wanted + extra_costs, levels).values
    solver = replace(propagation.solver(wanted), decisions=decisions)
    singly = np.array([draw.values for draw in propagation.solve_singly(solver, levels)])

    for quantity, expected in zip(wanted + extra_costs, singly.T, strict=True):
        is_difference = quantity in extra_costs or quantity.name.endswith("saving")
        assert together[quantity] == near(expected, 1e-4, 1e-5 if is_difference else 0), quantity


@pytest.mark.parametrize("name", MODELS)
def test_draws_together_are_the_same_as_one_at_a_time(name):
    assert_like_single_draws(MODELS[name])


def test_a_fitted_life_is_drawn_together(tmp_path):
    records = tmp_path / "lives.csv"
    records.write_text("time\n41\n58\n66\n79\n85\n97\n104\n122\n139\n171\n", encoding="utf-8")
    assert_like_single_draws(one(lasting("weibull", data=str(records))))


def test_each_best_age_meets_the_condition_for_an_optimum():
    """At the best age, h ∫ R - F = C_R / C_F, and the cost is C_F times the hazard rate h."""
    propagation, summary = propagation_of(one(WEIBULL, AGE))
    with np.errstate(all="ignore"):
        drawn = propagation.solve_together(summary, LEVELS).values
    parameters = propagation.sources.values(LEVELS, "parameter")

    for draw, (a, b) in enumerate(zip(parameters["a"], parameters["b"], strict=True)):
        shape, scale, failure_cost = 1.8 * b, 100 * a, 900 * b
        mean = scale * math.gamma(1 + 1 / shape)

        def excess(age, shape=shape, scale=scale, mean=mean, ratio=80 / failure_cost):
            hazard = (age / scale) ** shape
            area = mean * special.gammainc(1 / shape, hazard)
            return shape * hazard / age * area + math.expm1(-hazard) - ratio

        age = optimize.brentq(excess, 1, 1000)
        cost = failure_cost * shape * (age / scale) ** shape / age
        assert drawn[Quantity("mttf")][draw] == near(mean, 1e-6)
        assert drawn[Quantity("age_replacement.interval")][draw] == near(age, 1e-4)
        assert drawn[Quantity("age_replacement.cost_rate")][draw] == near(cost, 1e-6)


@pytest.mark.parametrize(
    "terms",
    [{}, {"interval": 7}, {"inspection_cost": 50}, {"inspection_cost": 0.02}],
    ids=["usual", "given interval", "few inspections", "many inspections"],
)
def test_inspections_are_summed_up_to_the_horizon_and_no_further(terms):
    """A quarter of these systems last for the whole of their 100 median lives."""
    prices = INSPECTION["inspection"] | terms
    propagation, summary = propagation_of(
        one(wearing(normal("0.1 * b", 0.15)), {"inspection": prices})
    )
    levels = np.resize(LEVELS, (propagation.sources.dimensions, 3))
    with np.errstate(all="ignore"):
        drawn = propagation.solve_together(summary, levels).values
    intervals = drawn[Quantity("inspection.interval")]
    singly = propagation.solve_singly(propagation.solver([Quantity("inspection.interval")]), levels)
    assert intervals == near([draw.values[0] for draw in singly], 0.01)

    mean_slopes = 0.1 * propagation.sources.values(levels, "parameter")["b"]
    for draw, (mean_slope, interval) in enumerate(zip(mean_slopes, intervals, strict=True)):

        def surviving(time, mean_slope=mean_slope):
            return special.ndtr((10 / time - mean_slope) / 0.15)

        horizon = 100 * 10 / mean_slope
        mean_life, _ = integrate.quad(surviving, 0, horizon, points=[10, 100, 1000])
        inspections = 1 + surviving(np.arange(interval, horizon, interval)).sum()
        length = inspections * interval
        cost = (prices["inspection_cost"] * inspections + 10 * (length - mean_life) + 50) / length
        assert drawn[Quantity("inspection.cost_rate")][draw] == near(cost, 1e-5)


@pytest.mark.parametrize(
    "model",
    [
        one(WEIBULL, {"age_replacement": {"replacement_cost": 0, "failure_cost": 9}}),
        one({"wear": {"model": "linear", "slope": "0.1 * a"}, "wear_limit": 5}, AGE),
    ],
    ids=["free replacement", "constant life"],
)
def test_hard_draws_are_left_to_be_solved_singly(model):
    propagation, summary = propagation_of(model)
    with np.errstate(all="ignore"):
        assert propagation.solve_together(summary, LEVELS).values == {}


@pytest.mark.parametrize(
    ("model", "hard_draw"),
    [
        (one(lasting("weibull", shape=2, scale="100 * (b - 0.8)")), 1),
        (one(lasting("uniform", low="100 * b", high=120)), 0),
        (one(lasting("normal", mean=100, sd="200 * (b - 0.72) ** 2")), 1),
    ],
    ids=["out of range", "ends crossed", "nearly constant"],
)
def test_one_hard_draw_leaves_the_others_to_be_solved_together(model, hard_draw):
    propagation, summary = propagation_of(model)
    with np.errstate(all="ignore"):
        drawn = propagation.solve_together(summary, LEVELS[1:]).values
    assert list(drawn) == summary
    for values in drawn.values():
        assert np.flatnonzero(np.isnan(values)).tolist() == [hard_draw]


def test_a_whole_run_solves_no_draw_singly(monkeypatch):
    monkeypatch.delattr(Propagation, "solve_singly")
    prices = {"age_replacement": {"replacement_cost": 80, "failure_cost": 900}}
    model = one(lasting("weibull", shape=1.8, scale="100 * a"), prices)
    result = solved("shocks", model | {"parameters": PARAMETERS}, uncertainty=256)

    # The least cost goes as 1 / a, and E a · E (1 / a) = exp(sigma²).
    expected = result.summary["age_replacement"]["cost_rate"] * math.exp(0.25**2)
    mean_cost = cell(result, "uncertainty", "mean", quantity="age_replacement.cost_rate")
    assert mean_cost == near(expected, 0.01)
    assert cell(result, "uncertainty", "mean", quantity="age_replacement.extra_cost_rate") > 0
