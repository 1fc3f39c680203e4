"""Sampled plants after the overhaul, and on field data."""

from collections.abc import Mapping

from numpy.random import Generator

from relcalc.components.simulate import share_working
from relcalc.components.system import Event, System
from relcalc.core.analysis import Observations, Quantity


def simulate_variants(
    system: System, variants: Mapping[str, Mapping[int, Event]], count: int, generator: Generator
) -> Observations:
    """`variants` gives, under a key of the summary, the events that differ from the design."""
    for key, changes in variants.items():
        events = [changes.get(index, event) for index, event in enumerate(system.events)]
        yield Quantity(f"{key}.{system.words[0]}"), share_working(system, events, count, generator)
