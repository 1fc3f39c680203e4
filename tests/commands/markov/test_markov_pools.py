"""Queues whose long lines are pooled, against chains that keep every order."""

from itertools import permutations

import numpy as np
import pytest
from scipy.linalg import expm
from support import solved

from relcalc.commands.markov.equipment import state_space
from relcalc.commands.markov.equipment.subsystem_chain import PooledChain

FAILURE_RATES = [0.004, 0.001, 0.0025, 0.0006, 0.003]
REPAIR_RATES = [0.1, 0.02, 0.05, 0.03, 0.2]
TIMES = [20, 100, 1000, 100_000]
DENSE_ROUNDING = 1e-12


@pytest.fixture
def pooled_chains(monkeypatch):
    """Make even a small queue pool its lines, and list the pooled chains that are solved."""
    chains = []
    measure_bias = PooledChain._bias

    def recorded(chain, probabilities):
        chains.append(chain)
        return measure_bias(chain, probabilities)

    monkeypatch.setattr(state_space, "_FIRST_EFFORT", 30)
    monkeypatch.setattr(state_space, "_EFFORT_FOR_WHOLE", 0.01)
    monkeypatch.setattr(PooledChain, "_bias", recorded)
    return chains


def written_out(crews):
    """Return every line of failed members, and the dense generator of the moves between them."""
    members = range(len(FAILURE_RATES))
    lines = [line for length in range(len(members) + 1) for line in permutations(members, length)]
    number_of = {line: number for number, line in enumerate(lines)}
    generator = np.zeros((len(lines), len(lines)))
    for line, number in number_of.items():
        for member in set(members) - set(line):
            generator[number, number_of[*line, member]] = FAILURE_RATES[member]
        for member in line[:crews]:
            rest = tuple(other for other in line if other != member)
            generator[number, number_of[rest]] = REPAIR_RATES[member]
    return lines, generator - np.diag(generator.sum(axis=1))


def assert_within_errors(result, name, exact_values):
    values = [row[name] for row in result.tables["curve"]]
    true_error = np.abs(np.subtract(values, exact_values)).max()
    assert true_error <= result.accuracy[f"curve.{name}"]["error"] + DENSE_ROUNDING


@pytest.mark.parametrize("crews", [1, 2])
def test_a_pooled_queue_is_within_its_error_of_a_dense_solution(pooled_chains, crews):
    rates = enumerate(zip(FAILURE_RATES, REPAIR_RATES, strict=True))
    components = {f"c{n}": {"rate": fails, "mttr": 1 / mends} for n, (fails, mends) in rates}
    structure = {"parallel": [{"series": ["c0", "c1"]}, {"2oo3": ["c2", "c3", "c4"]}]}
    model = {"components": components, "structure": structure, "repair": {"crews": crews}}
    result = solved("markov", model | {"times": TIMES}, rtol=0.02)
    assert pooled_chains

    lines, generator = written_out(crews)
    is_down = np.array(
        [min(line, default=2) < 2 and sum(n >= 2 for n in line) > 1 for line in lines]
    )
    among_up = generator[np.ix_(~is_down, ~is_down)]
    unavailabilities = [expm(generator * time)[0] @ is_down for time in TIMES]
    reliabilities = [expm(among_up * time)[0].sum() for time in TIMES]
    exact = {
        "unavailability": unavailabilities[-1],
        "mttf": np.linalg.solve(-among_up, np.ones(len(among_up)))[0],
    }
    for name, value in exact.items():
        assert (
            abs(result.summary[name] - value)
            <= result.accuracy[name]["error"] + DENSE_ROUNDING * value
        )
    assert_within_errors(result, "unavailability", unavailabilities)
    assert_within_errors(result, "reliability", reliabilities)


PAIRS = {
    "a": {"count": 2, "mttf": 900, "mttr": 40},
    "b": {"count": 2, "mttf": 300, "mttr": 4},
    "c": {"count": 2, "mttf": 2500, "mttr": 25},
    "d": {"mttf": 700, "mttr": 12},
}
FEATURES = {
    "plain": {},
    "failed starts": {"components": PAIRS | {"a": PAIRS["a"] | {"running": 1, "start": 0.8}}},
    "failed starts and unlike repairs": {
        "components": {
            "a": {"count": 2, "running": 1, "start": 0.9, "mttf": 22_000, "mttr": 290},
            "b": {"count": 2, "running": 1, "start": 0.9, "mttf": 260, "mttr": 7.5},
            "c": {"count": 2, "running": 1, "start": 0.9, "mttf": 600, "mttr": 13},
            "d": {"mttf": 9800, "mttr": 200},
        }
    },
    "a common cause": {"common_cause": {"b": {"beta": 0.2}}},
    "spares": {"components": PAIRS | {"b": PAIRS["b"] | {"spares": {"stock": 1, "lead_time": 30}}}},
    "a line for parts": {
        "components": PAIRS | {"b": PAIRS["b"] | {"spares": {"stock": 0, "lead_time": 9}}},
        "structure": {"parallel": [{"series": ["a", "b_1"]}, {"2oo4": ["b_2", "c", "d"]}]},
    },
    "two crews and a shutdown": {"repair": {"crews": 2}, "shutdown_during_repair": True},
}


@pytest.mark.parametrize("feature", FEATURES)
def test_the_error_of_the_pools_is_covered_whatever_fills_the_queue(request, feature):
    structure = {"series": [{"parallel": ["a", "d"]}, {"2oo4": ["b", "c"]}]}
    model = {"components": PAIRS, "structure": structure, "repair": {"crews": 1}}
    model |= {"mission_time": 3000} | FEATURES[feature]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(state_space, "_FIRST_EFFORT", state_space.MOST_STATES)
        whole = solved("markov", model)
    pooled_chains = request.getfixturevalue("pooled_chains")
    pooled = solved("markov", model, rtol=0.01)

    assert pooled_chains
    for name, value in pooled.summary.items():
        error = pooled.accuracy[name]["error"] + whole.accuracy[name]["error"]
        assert abs(value - whole.summary[name]) <= error, name
    error = pooled.accuracy["components.unavailability"]["error"]
    for row, exact in zip(pooled.tables["components"], whole.tables["components"], strict=True):
        assert abs(row["unavailability"] - exact["unavailability"]) <= error
