"""Queues whose long lines are pooled, against chains that keep every order."""

from itertools import permutations

import numpy as np
import pytest
from scipy.linalg import expm
from support import solved

import relcalc
from relcalc.commands.markov.equipment import state_space
from relcalc.commands.markov.equipment.decomposition import Equipment
from relcalc.commands.markov.equipment.equipment_chains import EquipmentChains
from relcalc.commands.markov.equipment.subsystem_chain import PooledChain
from relcalc.core.settings import Settings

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


def spares_after(lead_time):
    return {"spares": {"stock": 0, "lead_time": lead_time}}


# Each queue has the longest line that is kept in order. These are the worst of many random ones.
HIDDEN_BIASES = {
    "a shared load": (
        2,
        {
            "components": {
                "a": {"count": 3, "mttr": 7.71, "mttf": 32_700, "load_exponent": 1},
                "b": {"count": 3, "mttr": 25.6, "mttf": 6480, "load_exponent": 1},
            },
            "structure": {"parallel": [{"2oo3": ["a"]}, {"2oo3": ["b"]}]},
        },
    ),
    "a load and a shutdown": (
        1,
        {
            "components": {
                "a": {"count": 4, "mttr": 28.7, "mttf": 9400, "load_exponent": 1},
                "b": {"count": 2, "mttr": 1440, "mttf": 1.43e7},
            },
            "structure": {"4oo6": ["a", "b"]},
            "shutdown_during_repair": True,
        },
    ),
    "a wait for parts": (
        1,
        {
            "components": {
                "a": {"count": 3, "mttr": 9.67, "mttf": 1.26e6} | spares_after(14.3),
                "b": {"mttr": 8.22, "mttf": 477_000},
                "c": {"count": 2, "mttr": 6.7, "mttf": 1.38e6},
            },
            "structure": {"4oo6": ["a", "b", "c"]},
            "repair": {"crews": 2},
        },
    ),
    "a quick pair behind a whole line of slow members": (
        4,
        {
            "components": {
                "a": {"count": 4, "mttr": 573, "mttf": 6230},
                "b": {"count": 2, "mttr": 42.9, "mttf": 27_400},
            },
            "structure": {"parallel": [{"series": ["a"]}, {"series": ["b"]}]},
        },
    ),
    "a shutdown behind a slow repair": (
        1,
        {
            "components": {
                "a": {"count": 2, "mttr": 27.3, "mttf": 51_300},
                "b": {"count": 2, "mttr": 1290, "mttf": 4.46e7},
                "c": {"count": 2, "mttr": 12.5, "mttf": 907_000, "load_exponent": 1},
            },
            "structure": {"series": [{"parallel": ["b", "c"]}, {"parallel": ["a"]}]},
            "shutdown_during_repair": True,
        },
    ),
    "a rare common cause": (
        2,
        {
            "components": {
                "a": {"count": 2, "mttr": 81.9, "mttf": 1.1e6},
                "b": {"mttr": 5060, "mttf": 2.24e6} | spares_after(14_500),
                "c": {"count": 3, "mttr": 16.2, "mttf": 900_000},
            },
            "common_cause": {"a": {"beta": 0.01}, "c": {"beta": 0.01}},
            "structure": {"parallel": [{"series": ["a"]}, {"series": ["b", "c"]}]},
        },
    ),
    "a common cause and a load": (
        3,
        {
            "components": {
                "a": {"mttr": 550, "mttf": 189_000},
                "b": {"mttr": 890, "mttf": 98_300},
                "c": {"count": 4, "mttr": 16.6, "mttf": 5690, "load_exponent": 1},
            },
            "common_cause": {"c": {"beta": 0.1}},
            "structure": {"parallel": ["b", {"series": ["a", "c"]}]},
            "shutdown_during_repair": True,
        },
    ),
}


def whole_chains(model, most_in_order):
    """Return the chains with no state left out, and with pools unless `most_in_order` is None."""
    content = relcalc.load({"repair": {"crews": 1}} | model, kind="markov")._checked.content
    chains = EquipmentChains(Equipment(content), Settings())
    for space in chains._spaces.values():
        space._begin(most_in_order)
        space._is_breadth_first = True
    return chains


def all_estimates(system):
    times = np.geomspace(1, 20_000, 12)
    over_time = system.availability(times) | system.reliability(times)
    long_run = {f"long-run {name}": value for name, value in system.long_run().estimates.items()}
    return over_time | long_run | system.mean_life()


@pytest.mark.parametrize("name", HIDDEN_BIASES)
def test_the_error_of_a_pool_is_covered_where_its_bias_is_hard_to_measure(name):
    most_in_order, model = HIDDEN_BIASES[name]
    exact, pooled = whole_chains(model, None), whole_chains(model, most_in_order)
    (exact_chain,) = (space.chain for space in exact.long_run_spaces)
    (pooled_chain,) = (space.chain for space in pooled.long_run_spaces)
    assert isinstance(pooled_chain, PooledChain)

    expected = all_estimates(exact.system)
    for quantity, found in all_estimates(pooled.system).items():
        true_error = np.abs(found.value - expected[quantity].value)
        assert np.all(true_error <= found.error + expected[quantity].error), quantity

    exact_shares, pooled_shares = (
        chain.long_run.probabilities @ chain.states.failed / chain.subsystem.class_sizes
        for chain in (exact_chain, pooled_chain)
    )
    assert np.abs(pooled_shares - exact_shares).max() <= 2 * pooled_chain.in_long_run().in_doubt[0]
