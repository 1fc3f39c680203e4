"""Variable orders: each gives the same answer, and those by weight keep diagrams small where a walk cannot."""

from random import Random

import numpy as np
import pytest
from enumeration import Enumerated
from support import near

from relcalc.structure import compiling
from relcalc.structure.circuit import simplified
from relcalc.structure.evaluator import Evaluator
from relcalc.structure.graph import Graph
from relcalc.structure.modules import find_modules
from relcalc.structure.ordering import Orders


def risk_of(evaluator, risks):
    fails = np.array(risks)[:, None]
    return evaluator.probabilities(1 - fails, fails)[1][0]


@pytest.mark.parametrize("seed", range(20))
def test_every_order_by_weight_gives_the_enumerated_risk(seed, monkeypatch):
    random, graph = Random(seed), Graph()
    risks = [random.uniform(0.05, 0.6) for _ in range(8)]
    votes = [(random.randint(1, 3), random.sample(range(8), 4)) for _ in range(6)]
    graph.top = graph.at_least(3, [graph.at_least(count, map(graph.event, events)) for count, events in votes])
    truth = Enumerated(
        dict(enumerate(risks)), lambda failed: sum(len(failed & set(events)) >= count for count, events in votes) >= 3
    )
    circuit, modules = find_modules(simplified(graph))
    count = len(Orders(circuit, modules[-1]).weighed(10**6))
    assert count > 1
    for index in range(count):
        monkeypatch.setattr(
            compiling._Compilation, "schedule", lambda job, index=index: [(job.orders.weighed(10**6)[index], 10_000)]
        )
        assert risk_of(Evaluator(graph, 8), risks) == near(truth.risk)


def test_pairs_that_a_walk_tears_apart_stay_together():
    """A walk meets every pump before any valve, and would need 2^30 nodes."""
    size, graph = 30, Graph()
    pumps, valves = ([graph.event(first + index) for index in range(size)] for first in (0, size))
    power = graph.event(2 * size)
    pairs = graph.any_of(graph.all_of(pair) for pair in zip(pumps, valves, strict=True))
    many = graph.any_of([power, graph.all_of([graph.at_least(2, pumps), graph.event(2 * size + 1)])])
    graph.top = graph.all_of([many, pairs])
    evaluator = Evaluator(graph, 2 * size + 2)
    assert max(block.diagram.size for block in evaluator.blocks) < 2000
    some_pair, lone_pair = 1 - 0.99**size, size * 0.01 * 0.9 ** (size - 1)
    assert risk_of(evaluator, [0.1] * (2 * size + 2)) == near(0.1 * some_pair + 0.09 * (some_pair - lone_pair))
