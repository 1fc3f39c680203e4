"""The answer for a system that works or has failed, with every importance measure.

This file says which quantities a model has, and warns of any that are left out. The formulas are in
`measures/`, and the searches in `improvement/`.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from relcalc.components.analysis.base import Extension, Measure, Options, SystemAnalysis
from relcalc.components.analysis.subtotals import Blocks, Groups, events_by_group
from relcalc.components.measures.blocks import BlockRisks
from relcalc.components.measures.cut_sets import CutSetResults
from relcalc.components.measures.downtime import failure_frequency, up_and_down
from relcalc.components.measures.groups import GroupRisks
from relcalc.components.measures.importance import BirnbaumParts, Importance
from relcalc.components.measures.integrals import LifetimeMeasures
from relcalc.components.measures.mission_means import MissionMeans
from relcalc.components.measures.over_time import (
    ExponentialSeries,
    SystemOverTime,
    system_with_life,
)
from relcalc.components.measures.pairs import pairs_table
from relcalc.components.system import Event
from relcalc.core.analysis import (
    Columns,
    Draws,
    Figures,
    Observations,
    Quantity,
    Request,
    Table,
    life_quantiles,
)
from relcalc.core.estimate import Estimate
from relcalc.numerics.arrays import Array, to_log_odds
from relcalc.numerics.estimation.rounding import exact
from relcalc.schema.numerals import Chance
from relcalc.structure.choice.plans import Plan
from relcalc.structure.diagrams.cut_sets import DEFAULT_WORK
from relcalc.structure.diagrams.evaluator import Evaluator

if TYPE_CHECKING:
    from numpy.random import Generator

# A sweep that is wider than this is not repeated at hundreds of times, unless the user asks for the
# result by name.
_WIDEST_OVER_TIME = 2e6
# The measures of so many of the leading components are compared with a simulation.
_COMPONENTS_CHECKED = 3
# These rest on the structure alone, so they are the same at every draw of the parameters.
_STRUCTURAL_COUNTS = ("cut_set_count", "graph.independent_cycles")
_MOST_DRAWS_UNDER_TESTS = 16_384


class TwoStateAnalysis(SystemAnalysis):
    """A system whose value is its chance of working."""

    has_cut_sets = True

    @cached_property
    def importance(self) -> Importance:
        return Importance(self.system, self.settings.rtol)

    @cached_property
    def evaluator(self) -> Evaluator:
        """The structure's evaluator. Its first use warns if part of the structure is sampled."""
        if self.importance.evaluator.sampled:
            self.warn("sampled")
        return self.importance.evaluator

    @cached_property
    def means(self) -> MissionMeans:
        return MissionMeans(self.importance)

    @cached_property
    def _over_time(self) -> SystemOverTime:
        if self.has_life:
            return system_with_life(self.importance)
        return SystemOverTime(self.importance)

    @cached_property
    def _cut_sets(self) -> CutSetResults:
        return CutSetResults(self, self.importance, applies=self.has_cut_sets)

    # Which quantities the model has.

    @property
    def has_life(self) -> bool:
        """Whether the system fails once and for all, at a time whose law can be computed."""
        if not self.system.plain_lifetimes:
            return False
        return self.evaluator.coherent and not self.evaluator.sampled

    @property
    def has_sil(self) -> bool:
        """Whether this is a safety function for which a PFDavg, and so a SIL, can be given."""
        system = self.system
        return system.is_safety_function and (system.steady or system.judged_by_mean)

    @property
    def _is_restored_in_mission(self) -> bool:
        return self.system.restored and bool(self.system.mission_time)

    @property
    def _has_mean_unavailability(self) -> bool:
        return self.has_sil or self._is_restored_in_mission

    @property
    def _has_long_run_frequency(self) -> bool:
        return self.system.long_run and self.system.timed

    @property
    def _has_mean_criticality(self) -> bool:
        return self.system.judged_by_mean and self.by_mean

    # The summary.

    def own_figures(self) -> Figures:
        works_name, fails_name = self.system.words
        figures: Figures = {(works_name,): self._works, (fails_name,): self._fails}
        if self._has_long_run_frequency:
            figures[("failure_frequency",)] = self._failure_frequency
        if self._has_mean_unavailability:
            figures[("mean_unavailability",)] = self.means.unavailability
        if self.has_life:
            figures[("mttf",)] = lambda: self._mean_life
        return figures | self._cut_sets.figures()

    def further_figures(self) -> Figures:
        figures = self._further_life_figures() if self.has_life else {}
        if self._has_long_run_frequency:
            unit = self.model.time_unit
            figures |= up_and_down(self._works, self._fails, self._failure_frequency, unit)
        figures |= super().further_figures()
        if self._is_restored_in_mission:
            figures[("mean_failure_frequency",)] = self._mean_failure_frequency
        elif self.by_mean and not self._has_mean_unavailability:
            # Only a change would bring in tests. Its mean needs the present one beside it.
            figures[("mean_unavailability",)] = self.means.unavailability
        return figures

    def _further_life_figures(self) -> Figures:
        life = self._over_time
        figures = life_quantiles(life.life_quantile)
        if isinstance(life, ExponentialSeries):
            figures[("failure_rate",)] = lambda: exact(life.total_rate)
        return figures

    def _works(self) -> Estimate:
        return self.importance.outcome.works

    def _fails(self) -> Estimate:
        return self.importance.outcome.fails

    @cached_property
    def _mean_life(self) -> Estimate:
        return self._over_time.mean_life()

    def _failure_frequency(self) -> Estimate:
        frequency = failure_frequency(self.importance, self._birnbaum_parts)
        self.warn_of_missing_rates(frequency)
        return frequency

    def _mean_failure_frequency(self) -> Estimate:
        frequency = self.means.frequency()
        self.warn_of_missing_rates(frequency)
        return frequency

    def warn_of_missing_rates(self, frequency: Estimate) -> None:
        """Name the parts whose failures a frequency leaves out, or for which there is none."""
        names = self.entry_names(self.system.events_without_rate)
        if not self.system.has_frequency:
            self.warn("no_pfh", names=names)
        elif names and not frequency.missing:
            self.warn("partial_frequency", names=names)

    # The measures.

    def own_measures(self) -> dict[str, Measure]:
        importance = self.importance
        # In a coherent structure the two parts of Birnbaum's measure say nothing new.
        show_parts = not self.evaluator.coherent
        measures = {
            "birnbaum": Measure(lambda: importance.birnbaum),
            "criticality": Measure(importance.criticality),
            "fussell_vesely": Measure(self._cut_sets.fussell_vesely),
            "raw": Measure(importance.risk_achievement_worth),
            "rrw": Measure(importance.risk_reduction_worth),
            "diagnostic": Measure(importance.diagnostic),
            "improvement_potential": Measure(importance.improvement_potential),
            "direct": Measure(importance.direct),
            "structural": Measure(importance.structural),
            "birnbaum_failure": Measure(lambda: self._birnbaum_parts.failure, shown=show_parts),
            "birnbaum_repair": Measure(lambda: self._birnbaum_parts.repair, shown=show_parts),
        }
        if not self.has_cut_sets:
            del measures["fussell_vesely"]
        if self.has_life:
            measures["barlow_proschan"] = Measure(lambda: self._lifetime_measures.barlow_proschan)
            measures["natvig"] = Measure(lambda: self._lifetime_measures.natvig)
        return measures

    @cached_property
    def _birnbaum_parts(self) -> BirnbaumParts:
        is_named = bool(self.named & {"birnbaum_failure", "birnbaum_repair"})
        is_needed = is_named or self._has_long_run_frequency
        parts = self.importance.birnbaum_parts(math.inf if is_needed else DEFAULT_WORK)
        if parts is not None:
            return parts
        self.warn("measures_left_out", first="birnbaum_failure", second="birnbaum_repair")
        return BirnbaumParts(self.importance.not_computed(), self.importance.not_computed())

    @cached_property
    def _lifetime_measures(self) -> LifetimeMeasures:
        has_closed_form = isinstance(self._over_time, ExponentialSeries)
        is_named = bool(self.named & {"barlow_proschan", "natvig"})
        if has_closed_form or is_named or self.evaluator.width <= _WIDEST_OVER_TIME:
            return self._over_time.lifetime_measures()
        self.warn("measures_left_out", first="barlow_proschan", second="natvig")
        return LifetimeMeasures(self.importance.not_computed(), self.importance.not_computed())

    # The other tables.

    def own_tables(self) -> dict[str, Table]:
        tables = self._cut_sets.tables(self.means if self.system.judged_by_mean else None)
        if self.settings.pairs:
            tables["pairs"] = pairs_table(
                self.system, self.importance.birnbaum_at, self.evaluator.width, self.settings.pairs
            )
        if self.system.timed:
            columns = (*self.system.words, "density") if self.has_life else self.system.words
            tables["curve"] = Table(("t",), columns, self._curve)
        return tables

    def _curve(self, request: Request) -> Columns:
        works_name, fails_name = self.system.words
        curve = self._over_time.curve(request.times)
        columns: Columns = {"t": request.times, works_name: curve.works, fails_name: curve.fails}
        if "density" in request.columns:
            columns["density"] = self._over_time.density(request.times)
        return columns

    def subtotals(self) -> list[Extension]:
        return [table for table in (self.groups, self._blocks()) if table]

    @cached_property
    def groups(self) -> Groups | None:
        """The table of groups, if the answer has one."""
        if not self.grouped:
            return None
        events = events_by_group(self.model.components, self.system)
        if not events:
            return None
        risks = GroupRisks(self.importance, list(events.values()))
        columns: dict[str, Callable[[], Estimate]] = {}
        if self._has_mean_criticality:
            columns["mean_criticality"] = lambda: self.means.group_criticality(risks)
        columns["criticality"] = risks.criticality
        if self.has_life:
            columns["barlow_proschan"] = lambda: risks.summed(
                self._lifetime_measures.barlow_proschan
            )
        first_column, *_ = columns
        return Groups(self.model.components, list(events), columns, ranking=first_column)

    def _blocks(self) -> Blocks | None:
        logic = self.model.logic
        if not logic.blocks:
            return None
        risks = BlockRisks(logic, self.means)
        _, fails_name = self.system.words
        columns = {fails_name: risks.risk}
        if self._has_mean_unavailability:
            columns["mean_unavailability"] = risks.mean_risk
        if self._has_mean_criticality:
            columns["mean_criticality"] = risks.mean_criticality
        return Blocks(list(logic.blocks), columns)

    # The system's value, and what changes do to it.

    def value(self, changes: Mapping[int, Event]) -> Estimate:
        works = self.importance.outcome_with(changes).works
        error_of_new_laws = sum(event.behaviour.error for event in changes.values())
        is_exact = works.exact and not error_of_new_laws
        return replace(works, error=works.error + error_of_new_laws, exact=is_exact)

    def values_at(self, times: Array) -> Array:
        return self._over_time.works_at(times)

    @property
    def slopes(self) -> Estimate:
        return self.importance.birnbaum

    def gains(self, changes: Sequence[tuple[int, Event]]) -> Estimate:
        if self.by_mean and changes:
            return self.means.gains(changes)
        return self.importance.gains(changes)

    def best_plan(self, options: Options, budget: float) -> Plan:
        from relcalc.components.improvement import instant_risk, mean_risk

        if self.by_mean:
            return mean_risk.best_plan(self.means, options, budget)
        return instant_risk.best_plan(self.importance, options, budget)

    def best_assignment(self, positions: Sequence[int]) -> Plan:
        from relcalc.components.improvement import instant_risk, mean_risk

        if self.by_mean:
            return mean_risk.best_assignment(self.means, positions)
        return instant_risk.best_assignment(self.importance, positions)

    def risks_allowed(self, target: Chance) -> Array:
        return self.importance.risks_allowed(target)

    def log_risk(self, changes: Mapping[int, Event]) -> float:
        works, fails = self.evaluator.probabilities(*self.system.chances_with(changes))
        return float(to_log_odds(works, fails).item())

    def changed_mean(self, key: str, changes: Callable[[], Mapping[int, Event]]) -> Figures:
        is_steady_safety_function = self.system.is_safety_function and self.system.steady
        if not (self.by_mean or is_steady_safety_function):
            return {}
        return {(key, "mean_unavailability"): lambda: self.means.unavailability_with(changes())}

    # Draws of the parameters, and the simulation check.

    @cached_property
    def most_draws_at_once(self) -> int:  # type: ignore[override]
        """Under proof tests each draw is swept at hundreds of times, so fewer are taken."""
        return _MOST_DRAWS_UNDER_TESTS if self.system.tested else super().most_draws_at_once

    def at_draws(self, draws: Draws, wanted: Sequence[Quantity]) -> dict[Quantity, Array]:
        from relcalc.components.analysis.drawn_means import DrawnMeans
        from relcalc.components.analysis.drawn_two_state import DrawnTwoState
        from relcalc.components.uncertainty import DrawnSystem

        drawn = DrawnSystem(self.system, self.model, draws)
        if not drawn.complete or self.evaluator.sampled:
            return {}
        results = DrawnTwoState(drawn, self.evaluator)
        means = DrawnMeans(drawn, self.evaluator)
        found = {}
        for quantity in wanted:
            if quantity.name in _STRUCTURAL_COUNTS:
                path = tuple(quantity.name.split("."))
                count = self.summary[path]().value
                found[quantity] = np.full(draws.count, count, dtype=float)
                continue
            values = results.value(quantity)
            if values is None and not quantity.table:
                values = means.value(quantity.name)
            if values is not None:
                found[quantity] = values
        return found

    def simulate(self, count: int, generator: "Generator") -> Observations:
        from relcalc.components.simulate import simulate_lives, simulate_two_state

        checked = self.ranked_events[:_COMPONENTS_CHECKED].tolist()
        yield from simulate_two_state(self.system, checked, self.checked_times, count, generator)
        if self.has_life:
            yield from simulate_lives(self.system, checked, count, generator)
