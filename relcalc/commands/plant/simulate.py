"""Sampled plants: as designed, after the overhaul, and on field data."""

from collections.abc import Mapping

from numpy.random import Generator

from relcalc.components.simulate import share_working, simulate_two_state
from relcalc.components.system import Event
from relcalc.components.two_state import TwoStateAnalysis
from relcalc.core.analysis import Observations, Quantity


def simulate_plant(
    analysis: TwoStateAnalysis, variants: Mapping[str, Mapping[int, Event]], count: int, generator: Generator
) -> Observations:
    """`variants` gives, under a key of the summary, the events that differ from the design."""
    yield from simulate_two_state(analysis, count, generator)
    system = analysis.system
    for key, changes in variants.items():
        events = [changes.get(index, event) for index, event in enumerate(system.events)]
        yield Quantity(f"{key}.{analysis.word}"), share_working(system, events, count, generator)
