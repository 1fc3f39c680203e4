"""A system that works or has failed, with every importance measure."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from relcalc.components.analysis import Measure, SystemAnalysis, ranked
from relcalc.components.behaviours import Repairable
from relcalc.components.measures import integrals
from relcalc.components.measures.cut_sets import Cuts
from relcalc.components.measures.pairs import pairs_table
from relcalc.components.system import Event
from relcalc.core.analysis import (
    PER_TIME,
    TIME,
    Columns,
    Figure,
    Figures,
    Observations,
    Request,
    Table,
    survival_charts,
)
from relcalc.core.estimate import Estimate
from relcalc.core.memory import batches
from relcalc.core.presentation import Chart
from relcalc.core.wording import readable
from relcalc.numerics.arrays import Array, Pair, floats, to_log_odds
from relcalc.numerics.estimation.rounding import probabilities, rounding
from relcalc.schema.values import Chance
from relcalc.structure.choice.branch_and_bound import Plan
from relcalc.structure.diagrams.cut_sets import DEFAULT_WORK
from relcalc.structure.diagrams.evaluator import Evaluation, Evaluator

if TYPE_CHECKING:
    from numpy.random import Generator

# A sweep wider than this is not repeated at hundreds of times unless the user asks for the result by name.
_WIDEST_OVER_TIME = 2e6


def improvement(before: Array, after: Array) -> Array:
    """The rise in P(works) between two (works, fails), from the side that has the digits."""
    return np.asarray(np.where(before[1] + after[1] < 1, before[1] - after[1], after[0] - before[0]))


class TwoStateAnalysis(SystemAnalysis):
    has_cut_sets = True

    @cached_property
    def evaluator(self) -> Evaluator:
        return Evaluator(self.system.graph, len(self.system.events))

    @cached_property
    def _evaluation(self) -> Evaluation:
        return self.evaluator.at(*self.system.chances)

    @cached_property
    def _cuts(self) -> Cuts:
        return Cuts(self)

    @property
    def has_life(self) -> bool:
        return self.system.plain_lifetimes and self.evaluator.coherent

    def _estimates(self, chances: Array | Pair, output: Pair | None = None) -> tuple[Estimate, Estimate]:
        """The system's two probabilities from its events'."""
        works, fails = chances
        evaluator, output = self.evaluator, output or self.evaluator.probabilities(works, fails)
        if not self.system.relative_errors.any():
            return probabilities(*output, 0.0, evaluator.method, None, evaluator.steps)
        error = (np.abs(evaluator.birnbaum(works, fails)) * self.system.errors(works, fails)).sum(axis=0)
        return probabilities(*output, error, "convolution", self.settings.rtol, evaluator.steps)

    @cached_property
    def outcome(self) -> tuple[Estimate, Estimate]:
        works, fails = self._estimates(self.system.chances, self._evaluation.output)
        return works.pick(0), fails.pick(0)

    def measured(self, values: Array, error: Array | float = 0.0) -> Estimate:
        """Values made of products of the events' probabilities."""
        inherited = float(self.system.relative_errors.sum())
        error = error + rounding(values, 2 * self.evaluator.steps) + inherited * np.abs(np.nan_to_num(values, posinf=0))
        return Estimate(values, error, "convolution" if inherited else self.evaluator.method, exact=not inherited)

    def nothing(self) -> Estimate:
        return Estimate(np.zeros(len(self.system.events)), 0.0, "not computed", missing=True)

    def _ratio(self, above: Array | float, below: Array | float, error: Array | float = 0.0) -> Estimate:
        """Infinite where only the denominator is zero, and missing where both are."""
        above, below = np.broadcast_arrays(above, below)
        with np.errstate(over="ignore"):
            safe = np.where(below > 0, below, 1.0)
            values = np.where(below > 0, above / safe, np.where(above < 0, -np.inf, np.inf))
            return self.measured(values, error / safe).only_where((below > 0) | (above != 0))

    def over_failure(self, values: Array, error: Array | float = 0.0) -> Estimate:
        return self._ratio(values, float(self.outcome[1].value), error)

    @cached_property
    def birnbaum(self) -> Estimate:
        slopes, bounds = self._evaluation.birnbaum(self.settings.rtol / 10)
        return self.measured(slopes[:, 0], bounds[:, 0])

    @property
    def slopes(self) -> Estimate:
        return self.birnbaum

    def shortfall_from(self, target: Chance) -> float:
        return float(improvement(floats([each.value for each in self.outcome]), floats(target.pair)))

    def log_risk(self, changes: Mapping[int, Event]) -> float:
        return float(to_log_odds(*self.evaluator.probabilities(*self.system.chances_with(changes)))[0])

    def _structural(self) -> Estimate:
        slopes, bounds = self.evaluator.at(*np.full(self.system.chances.shape, 0.5)).birnbaum(self.settings.rtol / 10)
        return self.measured(slopes[:, 0], bounds[:, 0])

    def weighted(self, factors: Array, events: Array | slice = slice(None)) -> Estimate:
        """The Birnbaum measure times a change in each event's probability."""
        return self.measured(self.birnbaum.value[events] * factors, self.birnbaum.error[events] * np.abs(factors))

    @cached_property
    def _given(self) -> Array:
        return self._evaluation.given_states()

    @cached_property
    def _swings(self) -> tuple[Estimate, Estimate]:
        named = self.named & {"birnbaum_failure", "birnbaum_repair"} or (self.system.long_run and self.system.timed)
        swings = self._evaluation.criticality(self.settings.rtol / 10, np.inf if named else DEFAULT_WORK)
        if swings is None:
            self.warn(
                "Left out birnbaum_failure and birnbaum_repair, for the "
                "work they would take. To insist, name them in --measures."
            )
            return self.nothing(), self.nothing()
        return self.measured(swings[0], self.birnbaum.error), self.measured(swings[1], self.birnbaum.error)

    @cached_property
    def _lifetime_measures(self) -> tuple[Estimate, Estimate]:
        if self.evaluator.width > _WIDEST_OVER_TIME and not self.named & {"barlow_proschan", "natvig"}:
            self.warn(
                "Left out barlow_proschan and natvig, for the work they would take. To insist, name them in --measures."
            )
            return self.nothing(), self.nothing()
        return integrals.lifetime_measures(
            self.system,
            lambda times: self.evaluator.birnbaum(*self.system.at(times)),
            self.evaluator.width,
            self.settings.rtol,
        )

    def own_measures(self) -> dict[str, Measure]:
        works, fails = self.system.chances[..., 0]
        coherent = self.evaluator.coherent
        measures = {
            "birnbaum": Measure(lambda: self.birnbaum),
            "criticality": Measure(lambda: self.over_failure(self.birnbaum.value * fails, self.birnbaum.error * fails)),
            "fussell_vesely": Measure(self._cuts.fussell_vesely),
            "raw": Measure(lambda: self.over_failure(self._given[1])),
            "rrw": Measure(lambda: self._ratio(float(self.outcome[1].value), self._given[0])),
            "diagnostic": Measure(lambda: self.over_failure(fails * self._given[1])),
            "improvement_potential": Measure(lambda: self.weighted(fails)),
            "direct": Measure(lambda: self.weighted(works)),
            "structural": Measure(self._structural),
            "birnbaum_failure": Measure(lambda: self._swings[0], not coherent),
            "birnbaum_repair": Measure(lambda: self._swings[1], not coherent),
        }
        if not self.has_cut_sets:
            del measures["fussell_vesely"]
        if self.has_life:
            measures["barlow_proschan"] = Measure(lambda: self._lifetime_measures[0])
            measures["natvig"] = Measure(lambda: self._lifetime_measures[1])
        return measures

    def _probabilities_at(self, times: Array) -> Array:
        parts = batches(times.size, self.evaluator.width)
        return np.hstack([self.evaluator.probabilities(*self.system.at(times[part])) for part in parts])

    def values_at(self, times: Array) -> Array:
        return floats(self._probabilities_at(times)[0])

    @cached_property
    def _mean_life(self) -> Estimate:
        return integrals.mean_life(self.system, self.values_at, self.evaluator.width, self.settings.rtol)

    def _mean_unavailability(self) -> Estimate:
        width, rtol = self.evaluator.width, self.settings.rtol
        return integrals.mission_average(self.system, lambda times: self._probabilities_at(times)[1], width, rtol)

    def _failure_frequency(self) -> Estimate:
        behaviours = (event.behaviour for event in self.system.events)
        rates = floats([1 / (each.mttf + each.mttr) if isinstance(each, Repairable) else 0 for each in behaviours])
        failure, repair = self._swings
        return self.measured((failure.value + repair.value) @ rates, failure.error @ rates)

    def own_figures(self) -> Figures:
        system = self.system
        figures: Figures = {
            (system.words[0],): Figure(system.words[0].capitalize() + self.when, lambda: self.outcome[0]),
            (system.words[1],): Figure(system.words[1].capitalize() + self.when, lambda: self.outcome[1]),
        }
        if system.long_run and system.timed:
            figures[("failure_frequency",)] = Figure("Failure frequency", self._failure_frequency, PER_TIME)
        if system.restored and system.mission_time:
            figures[("mean_unavailability",)] = Figure(
                "Mean unavailability over the mission", self._mean_unavailability
            )
        if self.has_life:
            figures[("mttf",)] = Figure("Mean time to failure", lambda: self._mean_life, TIME)
        return {**figures, **self._cuts.figures()}

    def _curve(self, request: Request) -> Columns:
        times = request.times
        parts = [self._estimates(self.system.at(times[part])) for part in batches(times.size, self.evaluator.width)]
        columns: Columns = {"t": times}
        for word, estimates in zip(self.system.words, zip(*parts, strict=True), strict=True):
            value, error = np.hstack([(each.value, each.error) for each in estimates])
            columns[word] = replace(estimates[0], value=value, error=error)
        return columns

    def own_tables(self) -> dict[str, Table]:
        tables = self._cuts.tables()
        if self.settings.pairs:
            tables["pairs"] = pairs_table(
                self.system, self.evaluator.birnbaum, self.evaluator.width, self.settings.pairs
            )
        if self.system.timed:
            tables["curve"] = Table("Over time", ("t",), self.system.words, self._curve)
        return tables

    def own_headline(self) -> list[str]:
        works, fails = (readable(float(each.value)) for each in self.outcome)
        lines = [f"The {self.subject} works{self.when} with probability {works}; the risk that it does not is {fails}."]
        gains = (self.birnbaum.value * self.system.chances[1, :, 0])[self.rows]
        if self.rows.size > 1 and gains.max() > 0:
            best = ranked(gains)[0]
            share = gains[best] / float(self.outcome[1].value)
            lines.append(
                f"Making {self.system.events[self.rows[best]].name} perfect "
                f"would help most: it removes {share:.0%} of that risk."
            )
        return lines

    def charts(self) -> list[Chart]:
        return [self.importance_chart(), *(survival_charts(self.system.words[:1]) if self.system.timed else [])]

    def value(self, changes: Mapping[int, Event]) -> Estimate:
        estimate = self._estimates(self.system.chances_with(changes))[0].pick(0)
        added = sum(event.behaviour.error for event in changes.values())
        return replace(estimate, error=estimate.error + added, exact=estimate.exact and not added)

    def gains(self, changes: Sequence[tuple[int, Event]]) -> Estimate:
        events = np.array([index for index, _ in changes], dtype=int)
        after = floats([self.system.judged(event.behaviour) for _, event in changes]).reshape(-1, 2).T
        before = self.system.chances[:, events, 0]
        gains = self.weighted(improvement(before, after), events)
        # The two probabilities are rounded before they are subtracted.
        slack = rounding(before.min(axis=0)) + floats([event.behaviour.error for _, event in changes]) * after.min(
            axis=0
        )
        return replace(gains, error=gains.error + np.abs(self.birnbaum.value[events]) * slack)

    def best_plan(self, options: Mapping[int, Sequence[tuple[float, Event]]], budget: float) -> Plan:
        from relcalc.structure.choice.budget import best_for_structure

        costs, chances = [], []
        for index, present in enumerate(self.system.chances[..., 0].T):
            offers = options.get(index, ())
            works, fails = np.array([present, *(self.system.judged(event.behaviour) for _, event in offers)]).T
            costs.append(np.array([0.0, *(cost for cost, _ in offers)]))
            chances.append((works, fails))
        plan = best_for_structure(self.evaluator, costs, chances, budget)
        return Plan(plan.choices[list(options)], plan.proved)

    def best_assignment(self, positions: Sequence[int]) -> Plan:
        from relcalc.structure.choice.assignment import assign

        def score(masses: Sequence[Array]) -> Array:
            chances = np.repeat(self.system.chances, masses[0].shape[1], axis=2)
            chances[:, list(positions)] = np.stack(masses, axis=1)[::-1]
            return -to_log_odds(*self.evaluator.probabilities(*chances))

        parts = self.system.chances[::-1, list(positions), 0]
        return assign(score, parts, self.system.graph, positions, self.evaluator.width, self.evaluator.coherent)

    def simulate(self, count: int, generator: "Generator") -> Observations:
        from relcalc.components.simulate import simulate_two_state

        return simulate_two_state(self, count, generator)
