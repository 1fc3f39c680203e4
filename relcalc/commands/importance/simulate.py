"""Sampled systems with performance levels, and with shutdown during repair."""

import numpy as np
from numpy.random import Generator

from relcalc.commands.importance.performance import PerformanceAnalysis, states_of
from relcalc.components.simulate import in_batches
from relcalc.core.analysis import Observations, Quantity
from relcalc.numerics.arrays import Array
from relcalc.numerics.estimation.samples import Average, Proportion
from relcalc.structure.logic.structure_function import system_level
from relcalc.structure.multistate.levels import rounded


def simulate_levels(analysis: PerformanceAnalysis, count: int, generator: Generator) -> Observations:
    system = analysis.system

    def sampled(span: tuple[float, float] | None) -> Array:
        """The system's level at random times within `span`, or as the summary judges it."""

        def draw(size: int) -> Array:
            times, levels = span and generator.uniform(*span, size), []
            for event, own in zip(system.events, analysis.own_levels, strict=True):
                when = np.full(size, system.judged_time(event.behaviour)) if times is None else times
                states = states_of(event)
                levels.append(
                    own[event.behaviour.sample(when, generator).astype(int)]
                    if states is None
                    else generator.choice(own, size, p=states)
                )
            return rounded(system_level(system.graph, levels))

        return in_batches(system, count, draw)

    def statistic(levels: Array) -> Proportion | Average:
        distinct, place = np.unique(levels, return_inverse=True)
        worth = analysis.utility_of(distinct)[place]
        return Proportion.of(worth) if analysis.demand else Average.of(worth)

    yield Quantity(analysis.word), statistic(sampled(None))
    for time in analysis.checked_times if system.timed else ():
        yield Quantity.cell("curve", analysis.word, t=time), statistic(sampled((time, time)))
    if system.timed and system.mission_time and not analysis.demand:
        yield Quantity("mean_utility"), statistic(sampled((0, system.mission_time)))


def simulate_shutdown(mttf: Array, mttr: Array, count: int, generator: Generator) -> Observations:
    """Cycles of running until the first failure, then repairing that one component."""
    up, down = np.full(count, np.inf), np.zeros(count)
    for mean_life, mean_repair in zip(mttf, mttr, strict=True):
        life = generator.exponential(mean_life, count)
        up, down = np.minimum(up, life), np.where(life < up, generator.exponential(mean_repair, count), down)
    yield Quantity("unavailability"), Average.of_ratio(down, up + down)
    yield Quantity("failure_frequency"), Average.of_ratio(np.ones(count), up + down)
