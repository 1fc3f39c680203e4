"""`markov` at all draws at once, against the same draws put into the model one by one."""

import numpy as np
import pytest
from support import near, solved

import relcalc
from relcalc.commands.markov.analysis import EquipmentAnalysis, ExplicitAnalysis
from relcalc.commands.markov.draws import solution
from relcalc.commands.markov.draws.interpolation import interpolated
from relcalc.study.uncertainty.propagation import Propagation

PARAMETERS = {
    "x": {"dist": "lognormal", "median": 1, "sigma": 0.7},
    "y": {"dist": "uniform", "low": 0.5, "high": 2},
    "p": {"dist": "beta", "alpha": 8, "beta": 2},
}
PUMPS = {"count": 3, "running": 2, "mttf": "400 * x", "mttr": 30}
PAIR = {"count": 2, "rate": "0.002 * y", "mttr": "10 * x"}
TWO_STAGES = {"series": [{"2oo3": ["pump"]}, {"parallel": ["fan"]}]}
MODELS = {
    "standby and a crew": {
        "components": {"pump": PUMPS | {"running": 1, "start": "p", "dormant_rate": "1e-3 * y"}},
        "structure": {"parallel": ["pump"]},
        "repair": {"crews": 1},
    },
    "stages apart, with a common cause": {
        "components": {"pump": PUMPS | {"load_exponent": 1.5}, "fan": PAIR},
        "common_cause": {"fan": {"beta": "1 - p"}},
        "structure": TWO_STAGES,
    },
    "too many states to eliminate": {
        "components": {
            "pump": PUMPS | {"spares": {"stock": 1, "lead_time": "90 * p"}},
            "fan": PAIR,
        },
        "structure": TWO_STAGES,
        "repair": {"crews": 1},
    },
    "stiff and rare": {
        "components": {
            "disk": {"count": 4, "fit": "500 * x", "mttr": "0.01 * y"},
            "link": {"lifetime": {"dist": "exponential", "mean": "1e6 * p"}, "mttr": 900},
        },
        "structure": {"parallel": ["link", {"3oo4": ["disk"]}]},
    },
    "ends down": {
        "components": {"pump": PUMPS, "fan": {"count": 2, "mttf": "3000 * y * p"}},
        "structure": TWO_STAGES,
    },
    "written out": {
        "states": {"spare": "up", "new": "up", "out": "down"},
        "start": "new",
        "transitions": [
            {"from": "out", "to": "spare", "rate": 0},
            {"from": "new", "to": "spare", "rate": "0.01 * x"},
            {"from": "spare", "to": "new", "mean_time": "5 * y"},
            {"from": "spare", "to": "out", "rate": "0.01 * p"},
            {"from": "out", "to": "new", "mean_time": 50},
        ],
    },
}


def uncertainty_of(model):
    common = {"mission_time": 500, "parameters": PARAMETERS, "require": ["availability(40) > 0.1"]}
    return solved("markov", common | model, uncertainty=64).tables["uncertainty"]


def draw_by_draw(model):
    with pytest.MonkeyPatch.context() as patch:
        for analysis in (EquipmentAnalysis, ExplicitAnalysis):
            patch.setattr(analysis, "at_draws", lambda *_: {})
        return uncertainty_of(model)


def assert_same(rows, expected_rows):
    expected_by_name = {row["quantity"]: row for row in expected_rows}
    assert {row["quantity"] for row in rows} == expected_by_name.keys()
    for row in rows:
        for name in ("mean", "p05", "p50", "p95"):
            assert row[name] == near(expected_by_name[row["quantity"]][name], 1e-6), row


@pytest.mark.parametrize("name", MODELS)
def test_all_draws_at_once_give_what_single_draws_do(monkeypatch, name):
    expected = draw_by_draw(MODELS[name])
    monkeypatch.delattr(Propagation, "solve_singly")
    assert_same(uncertainty_of(MODELS[name]), expected)


@pytest.mark.parametrize("keys", [{"load_exponent": "y * p"}, {"start": "0.9 * y * p"}])
def test_a_draw_that_is_no_factor_or_is_clipped_is_solved_singly(keys):
    model = {"components": {"pump": PUMPS | keys}, "structure": {"2oo3": ["pump"]}}
    assert_same(uncertainty_of(model), draw_by_draw(model))


def each_draw(monkeypatch, model):
    """Return the values at 256 draws, as [quantities, draws], and how many draws were solved."""
    found = []
    solved_counts = []
    at_draws = EquipmentAnalysis.at_draws
    solve = solution._logarithms_at

    def recorded_at_draws(*arguments):
        values = at_draws(*arguments)
        found.extend(values.values())
        return values

    def counted_solve(*arguments):
        solved_counts.append(arguments[-1].size)
        return solve(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(EquipmentAnalysis, "at_draws", recorded_at_draws)
        patch.setattr(solution, "_logarithms_at", counted_solve)
        solved("markov", model, uncertainty=256)
    return np.array(found), sum(solved_counts)


def test_an_interpolated_draw_is_within_the_tolerance_of_a_solved_one(monkeypatch):
    components = {
        "pump": PUMPS | {"mttf": "4000 * x", "start": "p"},
        "fan": {"count": 3, "mttf": "9000 * x", "mttr": 10},
        "valve": {"mttf": 1e5, "mttr": 5},
    }
    model = {
        "mission_time": 2000,
        "parameters": {name: PARAMETERS[name] for name in "xp"},
        "components": components,
        "structure": {"series": ["valve", TWO_STAGES]},
        "repair": {"crews": 1},
    }
    values, solved_count = each_draw(monkeypatch, model)
    monkeypatch.setattr(
        solution, "interpolated", lambda points, solve, _: solve(np.arange(len(points)))
    )
    exact_values, _ = each_draw(monkeypatch, model)

    assert 0 < solved_count < 128
    assert values == near(exact_values, 1e-4)


def test_a_percentile_on_a_plateau_states_the_error_of_the_interpolation():
    """Half of the draws tie at the greatest mttf, so sampling alone would leave p95 no error."""
    backups = {
        f"b{number}": {"mttf": 1000 * number, "mttr": 70 / number} for number in (1, 2, 3, 4)
    }
    backups["b1"]["mttf"] = "1000 / max(x, 1)"
    model = {
        "parameters": {"x": {"dist": "lognormal", "median": 1, "error_factor": 10}},
        "components": {"main": {"mttf": 4500, "mttr": 60}, **backups},
        "structure": {"series": ["main", {"parallel": list(backups)}]},
        "repair": {"crews": 1},
    }
    exact = solved("markov", model | {"parameters": {"x": 1}}).summary["mttf"]
    for threshold, status in ((exact * (1 + 1e-5), "undecided"), (exact * 1.01, "passed")):
        judged = relcalc.load(model | {"require": f"mttf < {threshold} at 95%"}, kind="markov")
        result = relcalc.solve(judged, uncertainty=256)
        assert [check.status for check in result.checks] == [status]


def test_a_function_with_a_kink_is_solved_at_every_point():
    points = np.random.default_rng(0).normal(size=(300, 2))
    exact = np.abs(points[:, :1] - 0.3) + points[:, 1:]
    values = interpolated(points, lambda numbers: exact[numbers], np.allclose)
    assert np.array_equal(values, exact)
