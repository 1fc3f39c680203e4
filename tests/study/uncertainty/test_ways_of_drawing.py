"""The same draws give the same answer, whether solved all at once, singly, or in many processes."""

from collections import Counter

import pytest
import yaml
from support import CONFIGS, column, near, run, run_json, solved
from uncertain_models import UNCERTAIN_RISK, drawn_statistics

from relcalc.commands.events.analysis import EventsAnalysis
from relcalc.components.analysis.two_state import TwoStateAnalysis
from relcalc.study.uncertainty.propagation import Propagation, SolvedBatch

PARAMETERS = {
    "x": {"dist": "uniform", "low": 0.5, "high": 2},
    "life": {"dist": "gamma", "shape": 9, "scale": "2 months"},
}
UNREPAIRED = {
    "a": {"count": 2, "fit": "1e5 * x"},
    "b": {"lifetime": {"dist": "weibull", "Beta": "1 + sqrt(x)", "scale": "life"}},
    "c": {"lifetime": {"dist": "lognormal", "median": "max(life, 1 year) / x ** 2", "sigma": 0.5}},
}
REPAIRED = {
    "a": {"count": 2, "mtbf": "life", "mttr": "10 h * exp(x)"},
    "b": {"rate": "x / life", "mttr": 5},
    "c": {"reliability": "1 - x / 99"},
}
TESTED = {
    "a": {"count": 2, "lambda_du": "2e-6 * x", "lambda_dd": 3e-6, "mttr": "8 * x"}
    | {"test_interval": 730, "test_coverage": "0.4 * x", "overhaul_interval": 2920},
    "b": {"rate": "0.1 / life", "diagnostic_coverage": "x / 3", "mttr": 9, "test_interval": 1000},
    "c": {"lambda_du": "1e-5 / x", "test_interval": 1000, "first_test": 500},
}
CUTS = {"cuts": [["a"], ["b", "c"]]}
SEQUENCES = {
    "s": {"fails": ["a"], "works": "c", "end_state": "bad"},
    "t": {"fails": ["b", "c"], "end_state": "worse"},
}
EVENT_TREE = {
    "initiating_events": {"e": {"frequency": "x / year", "sequences": SEQUENCES}},
    "require": "frequency(bad) < 1",
}


@pytest.mark.parametrize(
    ("kind", "components", "logic"),
    [
        ("importance", UNREPAIRED, {"structure": CUTS, "require": "unreliability(70) < 1"}),
        ("importance", REPAIRED, {"structure": CUTS, "require": "unavailability(70) < 1"}),
        ("events", UNREPAIRED, EVENT_TREE),
        ("events", REPAIRED, EVENT_TREE),
        ("importance", TESTED, {"structure": CUTS, "require": "unavailability(1500) < 1"}),
        ("importance", TESTED | {"c": {"pfd": "x / 99"}}, {"structure": CUTS}),
        ("importance", TESTED | {"b": UNREPAIRED["b"]}, {"structure": CUTS}),
        ("events", TESTED, EVENT_TREE),
    ],
)
def test_all_draws_at_once_equal_each_solved_alone(monkeypatch, kind, components, logic):
    model = {
        "mission_time": 4000,
        "parameters": PARAMETERS,
        "components": components,
        "common_cause": {"a": {"beta": "x / 20"}},
        **logic,
    }
    with monkeypatch.context() as patch:
        patch.delattr(Propagation, "solve_singly")
        at_once = solved(kind, model, uncertainty=64)
    for analysis in (TwoStateAnalysis, EventsAnalysis):
        monkeypatch.setattr(analysis, "at_draws", lambda *_: {})
    singly = solved(kind, model, uncertainty=64)

    quantities = column(singly, "uncertainty", "quantity")
    assert len(quantities) == len(at_once.tables["uncertainty"]) > 1
    for quantity in quantities:
        expected = near(drawn_statistics(singly, quantity), rtol=2e-4, atol=1e-15)
        assert drawn_statistics(at_once, quantity) == expected, quantity


@pytest.mark.parametrize(
    ("kind", "part", "more"),
    [
        ("markov", {"mttf": 900, "mttr": "9 * x", "count": 2}, {"structure": {"parallel": ["a"]}}),
        (
            "shocks",
            {"lifetime": {"dist": "weibull", "shape": 2, "scale": "900 * x"}},
            {"maintenance": {"age_replacement": {"replacement_cost": 1, "failure_cost": 9}}},
        ),
    ],
)
def test_only_the_draws_that_are_out_of_range_are_solved_singly(monkeypatch, kind, part, more):
    parameters = {"x": {"dist": "normal", "mean": 1, "sd": 0.7}}
    model = {"parameters": parameters, "components": {"a": part}, **more}
    counts = []
    solve_singly = Propagation.solve_singly

    def counted(propagation, solver, uniforms):
        counts.append(uniforms.shape[1])
        return solve_singly(propagation, solver, uniforms)

    monkeypatch.setattr(Propagation, "solve_singly", counted)
    mixed = solved(kind, model, uncertainty=64)
    (single_count,) = counts
    assert f"{single_count} draws were out of range" in " ".join(mixed.warnings)

    monkeypatch.setattr(Propagation, "_solve_batch", lambda *_: SolvedBatch({}, Counter(), 64))
    singly = solved(kind, model, uncertainty=64)
    assert mixed.warnings == singly.warnings
    for quantity in column(singly, "uncertainty", "quantity"):
        expected = near(drawn_statistics(singly, quantity), rtol=2e-4, atol=1e-8)
        assert drawn_statistics(mixed, quantity) == expected, quantity


def test_a_draw_that_the_shared_rule_cannot_integrate_is_still_right(monkeypatch):
    """Some draws fail within a small part of the test interval, unlike the point value."""
    parameters = {"x": {"dist": "lognormal", "median": 1, "sigma": 2}}
    valve = {"lambda_du": "2e-5 / x ** 2", "test_interval": 8760}
    model = {"parameters": parameters, "mission_time": 20_000, "components": {"valve": valve}}
    mixed = solved("importance", model, uncertainty=64)
    monkeypatch.setattr(TwoStateAnalysis, "at_draws", lambda *_: {})
    singly = solved("importance", model, uncertainty=64)
    for quantity in ("mean_unavailability", "pfh", "peak_unavailability", "sil.low_demand"):
        expected = near(drawn_statistics(singly, quantity), rtol=1e-5)
        assert drawn_statistics(mixed, quantity) == expected, quantity


def test_the_bytes_do_not_depend_on_the_jobs():
    model = {"parameters": {"q": UNCERTAIN_RISK}, "components": {"a": {"rate": "q", "mttr": 9}}}
    text = yaml.safe_dump(model)
    command = ["markov", "-", "--uncertainty", 64, "-f", "json"]
    one_job = run(*command, "--jobs", 1, text=text).stdout
    two_jobs = run(*command, "--jobs", 2, text=text).stdout
    assert one_job
    assert two_jobs == one_job


def test_deviates_reach_the_workers_of_a_sweep():
    command = ["events", CONFIGS / "pipe-break.xml", "--sequence", "early-damage"]
    command += ["--sweep", "components.grid.unreliability=0.01,0.1"]
    command += ["--require", "frequency < 1e-5 at 95%"]
    assert run_json(*command, "--jobs", 2) == run_json(*command, "--jobs", 1)


@pytest.mark.parametrize(
    "name", ["rope", "water-filters", "fleet", "coal-station", "disk-array", "fan-lives"]
)
def test_every_command_takes_draws_and_plots_them(name, tmp_path):
    command = ["run", CONFIGS / f"{name}.yaml", "--uncertainty", 64]
    command += ["--set", "parameters={when: {dist: uniform, low: 1, high: 2}}"]
    command += ["--set", "mission_time=when"]
    outcome = run(*command, "--plot", tmp_path / "plot.svg", "-f", "csv")
    assert outcome.stdout.startswith("quantity,point,mean,sd,p05,p50,p95"), outcome.stderr


def test_one_clipped_draw_is_counted_in_the_singular():
    # One draw in 64 is negative, on average.
    parameters = {"x": {"dist": "uniform", "low": -1, "high": 63}}
    model = {"parameters": parameters, "mission_time": 1, "components": {"a": {"mttf": "x"}}}
    by_seed = [solved("importance", model, uncertainty=64, seed=seed) for seed in range(8)]
    warnings = [warning for result in by_seed for warning in result.warnings]
    assert "1 draw was out of range for mttf, and was clipped." in warnings
