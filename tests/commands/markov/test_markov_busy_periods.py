"""Results from sampled cycles, against the same queue solved whole."""

import numpy as np
import pytest
from support import near, solved

import relcalc
from relcalc.commands.markov import refinement
from relcalc.commands.markov.busy_periods import estimates
from relcalc.commands.markov.equipment import state_space
from relcalc.commands.markov.equipment.decomposition import Equipment
from relcalc.numerics.markov.renewal import Cycles, on_grid

BUSY = {
    "a": {"count": 2, "mttf": 300, "mttr": 40},
    "b": {"count": 2, "mttf": 100, "mttr": 6},
    "c": {"count": 2, "mttf": 500, "mttr": 25},
    "d": {"mttf": 200, "mttr": 12},
}
MODEL = {
    "mission_time": 400,
    "times": [0, 2, 60, 150, 1e5],
    "components": BUSY,
    "structure": {"series": [{"parallel": ["a", "d"]}, {"3oo4": ["b", "c"]}]},
    "repair": {"crews": 1},
}
VARIANTS = {
    "standby, load and a common cause": {
        "components": BUSY
        | {
            "a": BUSY["a"] | {"running": 1, "start": 0.8, "dormant_rate": 1e-3},
            "c": BUSY["c"] | {"load_exponent": 1},
        },
        "common_cause": {"b": {"beta": 0.2}},
    },
    "spares and two crews": {
        "components": BUSY | {"b": BUSY["b"] | {"spares": {"stock": 1, "lead_time": 30}}},
        "repair": {"crews": 2},
    },
    "a shutdown, and unlike members of one entry": {
        "structure": {"series": [{"parallel": ["a_1", "d"]}, {"4oo5": ["a_2", "b", "c"]}]},
        "shutdown_during_repair": True,
    },
}


def solved_with_few_states(monkeypatch, model, rtol):
    monkeypatch.setattr(state_space, "_FIRST_EFFORT", 100)
    monkeypatch.setattr(state_space, "MOST_STATES", 150)
    monkeypatch.setattr(refinement, "MOST_STATES", 150)
    monkeypatch.setattr(refinement.Refiner, "_is_quicker_to_sample", lambda *_: True)
    # Whatever else needs simulation is not what is tested here.
    monkeypatch.setattr(refinement, "_WORTH_SIMULATING", np.inf)
    return relcalc.solve(relcalc.load(model, kind="markov"), rtol=rtol)


@pytest.mark.parametrize("variant", VARIANTS)
def test_every_sampled_value_is_within_its_error(monkeypatch, variant):
    model = MODEL | VARIANTS[variant]
    whole = solved("markov", model)
    sampled = solved_with_few_states(monkeypatch, model, rtol=0.01)

    for name in ("unavailability", "failure_frequency", "mean_unavailability", "expected_failures"):
        assert sampled.accuracy[name]["method"] == "simulation"
        assert sampled.accuracy[name]["error"] < 0.01 * sampled.summary[name]
    for name, value in sampled.summary.items():
        assert abs(value - whole.summary[name]) <= sampled.accuracy[name]["error"], name
    shares = ("unavailability", "failure_share", "common_cause_share", "stock_empty")
    for table, names in {"curve": ("unavailability",), "components": shares}.items():
        for row, exact in zip(sampled.tables[table], whole.tables[table], strict=True):
            for name in names:
                if exact[name] is None:
                    assert row[name] is None
                else:
                    error = sampled.accuracy[f"{table}.{name}"]["error"]
                    assert abs(row[name] - exact[name]) <= error < 0.01, (table, name)


def test_a_rare_long_repair_that_no_cycle_has_seen_is_in_the_error(monkeypatch):
    model = MODEL | {"components": BUSY | {"d": {"mttf": 1e12, "mttr": 3e10}}}
    whole = solved("markov", model).summary["unavailability"]
    monkeypatch.setattr(estimates, "_MOST_WORK", 0)
    sampled = solved_with_few_states(monkeypatch, model, rtol=0.01)
    error = sampled.accuracy["unavailability"]["error"]
    assert abs(sampled.summary["unavailability"] - whole) <= error


def one_round(model):
    content = relcalc.load(model, kind="markov")._checked.content
    cycles = estimates.BusyPeriods(Equipment(content).whole(), seed=0)
    cycles._play_round()
    assert cycles.is_usable
    return cycles


def test_a_long_outage_that_takes_a_rare_coincidence_is_in_the_errors():
    """The slow members fail often enough, but all three at once make most of the downtime."""
    model = {
        "components": {
            "slow": {"count": 3, "mttf": 100_000, "mttr": 1000},
            "quick": {"count": 2, "mttf": 50, "mttr": 0.05},
        },
        "structure": {"series": [{"parallel": ["slow"]}, {"parallel": ["quick"]}]},
        "repair": {"crews": 3},
    }
    whole = solved("markov", model)
    cycles = one_round(model)

    found = cycles.long_run()["unavailability"]
    assert abs(found.value - whole.summary["unavailability"]) <= found.error
    shares = cycles.components(entry_count=2)["failure_share"]
    exact_shares = [row["failure_share"] for row in whole.tables["components"]]
    assert np.all(np.abs(shares.value - exact_shares) <= shares.error)


def test_a_time_within_the_first_cells_of_the_grid_is_within_its_error():
    times = np.geomspace(2, 2000, 10)
    model = {
        "times": times.tolist(),
        "components": {
            "a": {"mttf": 3e6, "mttr": 115},
            "b": {"count": 4, "mttf": 1.1e6, "mttr": 95},
            "c": {"mttf": 20_000, "mttr": 18},
        },
        "structure": {"series": ["a", {"parallel": ["b"]}, "c"]},
        "repair": {"crews": 1},
    }
    exact = [row["unavailability"] for row in solved("markov", model).tables["curve"]]
    found = one_round(model).availability(times)["unavailability"]
    assert np.all(np.abs(found.value - exact) <= found.error)


def test_the_renewal_equation_gives_the_curves_of_one_repaired_unit():
    generator = np.random.default_rng(1)
    up_times, down_times = generator.exponential([[8], [2]], (2, 1_000_000))
    samples = np.zeros(up_times.size, dtype=int)
    cell = 0.1
    starts = on_grid(samples, up_times / cell, (1, 2000))
    ends = on_grid(samples, (up_times + down_times) / cell, (1, 2000))
    times = np.array([1, 3, 20, 1e4])
    found = Cycles(cell, ends, starts, ends).expectations(times)

    total_rate = 1 / 8 + 1 / 2
    chance_down = 0.2 * -np.expm1(-total_rate * times)
    downtime = 0.2 * times - chance_down / total_rate
    assert found.chance_down[0] == near(chance_down, 0.01)
    assert found.downtime[0] == near(downtime, 0.01)
    assert found.failures[0] == near((times - downtime) / 8, 0.01)
