"""What `markov` does with a chain that is too large, against the same chain solved whole.

The limits are lowered, so that a small model meets them.
"""

import pytest
from support import near, solved

import relcalc
from relcalc.commands.markov import refinement, sampling
from relcalc.commands.markov.equipment import state_space
from relcalc.numerics.markov import stationary

# Unlike members in one queue have a state for each order of failure.
UNLIKE = {f"c{n}": {"mttf": 3000 + 200 * n, "mttr": 10 + 7 * n} for n in range(7)}
ONE_QUEUE = {
    "mission_time": 2000,
    "components": UNLIKE,
    "repair": {"crews": 1},
    "structure": {"k_of_n": {"k": 6, "of": list(UNLIKE)}},
}


def solved_whole(model):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(state_space, "_FIRST_EFFORT", state_space.MOST_STATES)
        return solved("markov", model)


@pytest.mark.parametrize("rtol", [1e-2, 1e-4])
def test_the_stated_error_covers_what_is_left_out(monkeypatch, rtol):
    whole = solved_whole(ONE_QUEUE).summary
    monkeypatch.setattr(state_space, "_FIRST_EFFORT", 30)
    truncated = solved("markov", ONE_QUEUE, rtol=rtol)

    assert truncated.summary["unavailability"] != near(whole["unavailability"], 1e-10)
    for name, value in truncated.summary.items():
        assert abs(value - whole[name]) <= truncated.accuracy[name]["error"] + 1e-9 * value, name


def test_a_curve_that_is_ended_early_at_the_long_run_is_within_its_error(monkeypatch):
    model = ONE_QUEUE | {"times": [30, 300, 1000, 3000, 100_000]}
    whole = solved_whole(model).tables["curve"]
    monkeypatch.setattr(state_space, "_FIRST_EFFORT", 30)
    truncated = solved("markov", model, rtol=1e-4)

    for row, exact_row in zip(truncated.tables["curve"], whole, strict=True):
        assert row["unavailability"] == near(exact_row["unavailability"], 1e-4)
        assert row["availability"] + row["unavailability"] == near(1, 1e-12)


def test_a_tolerance_that_is_out_of_reach_is_given_up_before_the_limit(monkeypatch):
    whole = solved_whole(ONE_QUEUE).summary["unavailability"]
    monkeypatch.setattr(state_space, "_FIRST_EFFORT", 100)
    monkeypatch.setattr(refinement, "MOST_STATES", 1000)
    result = relcalc.solve(relcalc.load(ONE_QUEUE, kind="markov"), rtol=1e-12)

    assert any("0.5%" in warning for warning in result.warnings)
    true_error = abs(result.summary["unavailability"] - whole)
    assert 1e-9 * whole < true_error < result.accuracy["unavailability"]["error"] < 0.005 * whole


def test_iteration_and_elimination_agree(monkeypatch):
    model = ONE_QUEUE | {"repair": {"crews": 2, "priority": list(UNLIKE)}}
    eliminated = solved("markov", model)
    monkeypatch.setattr(stationary, "_QUICK", 0)
    iterated = solved("markov", model)

    assert eliminated.accuracy["unavailability"]["method"] == "elimination"
    assert iterated.accuracy["unavailability"]["method"] == "Gauss-Seidel"
    assert iterated.summary == near(eliminated.summary, 1e-9)


def test_past_the_limit_on_states_it_simulates_and_says_so(monkeypatch):
    often_failing = {name: entry | {"mttf": 200} for name, entry in UNLIKE.items()}
    model = ONE_QUEUE | {"components": often_failing, "mission_time": 100, "times": [100]}
    whole = solved_whole(model).summary
    monkeypatch.setattr(state_space, "MOST_STATES", 60)
    monkeypatch.setattr(sampling, "BUDGET", 3e7)
    result = relcalc.solve(relcalc.load(model, kind="markov"))

    assert any("simulated" in warning for warning in result.warnings)
    for name in ("unavailability", "mean_unavailability", "mttf"):
        true_error = abs(result.summary[name] - whole[name])
        assert true_error < result.accuracy[name]["error"] < 0.05 * whole[name]


def test_a_small_limit_on_memory_is_named_in_a_warning():
    model = relcalc.load(ONE_QUEUE | {"times": [9]}, kind="markov")
    result = relcalc.solve(model, max_memory=2**20)
    assert any("--max-memory" in warning for warning in result.warnings)


def test_equally_likely_states_keep_the_order_of_the_file_though_some_are_left_out():
    alike = {f"c{n}": {"mttf": 2000, "mttr": 20} for n in range(8)}
    model = ONE_QUEUE | {"components": alike, "structure": {"k_of_n": {"k": 7, "of": list(alike)}}}
    states = [row["state"] for row in solved("markov", model).tables["states"]]
    assert states[9:16] == [f"c0, c{n}" for n in range(1, 8)]


def test_a_tiny_reliability_keeps_its_digits_though_states_are_left_out(monkeypatch):
    structure = {"series": [{"parallel": ["c0", "c1"]}, {"parallel": list(UNLIKE)[2:]}]}
    model = ONE_QUEUE | {"structure": structure, "mission_time": 1e7, "times": [1e7]}
    whole = solved_whole(model).summary["reliability"]
    monkeypatch.setattr(state_space, "_FIRST_EFFORT", 30)
    truncated = solved("markov", model, rtol=0.05)

    assert whole < 1e-9
    true_error = abs(truncated.summary["reliability"] - whole)
    assert 1e-7 * whole < true_error < truncated.accuracy["reliability"]["error"] < 0.05 * whole
