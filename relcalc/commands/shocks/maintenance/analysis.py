"""The policies of a model side by side: their summary values and their tables.

The two policies that have packages of their own are slow to import, so that is done on first use.
"""

import json
import math
from collections.abc import Callable, Iterable
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING, NoReturn

import numpy as np

from relcalc.commands.shocks.maintenance.age_replacement import AgePolicy
from relcalc.commands.shocks.maintenance.comparison import saving, without_alarms
from relcalc.commands.shocks.maintenance.condition_based.conditions import conditions_of
from relcalc.commands.shocks.maintenance.inspection import InspectionPolicy
from relcalc.commands.shocks.maintenance.model import (
    AgeReplacement,
    ConditionBased,
    Individual,
    Maintenance,
)
from relcalc.commands.shocks.maintenance.near_optimal import near_optimal_range
from relcalc.commands.shocks.maintenance.policy import Policy
from relcalc.commands.shocks.model import Model
from relcalc.commands.shocks.survival.curve import Survival
from relcalc.commands.shocks.system import Unit
from relcalc.core.analysis import (
    Analysis,
    Columns,
    Figures,
    Observations,
    Quantity,
    Request,
    Table,
)
from relcalc.core.errors import ModelError
from relcalc.core.estimate import Estimate
from relcalc.numerics.arrays import Array
from relcalc.numerics.distributions.life import Life
from relcalc.numerics.estimation.rounding import interleaved

if TYPE_CHECKING:
    from numpy.random import Generator

    from relcalc.commands.shocks.maintenance.condition_based.policy import ConditionPolicy

# Written into a model, never acting is this multiple of an interval that no system lives to see.
_NEVER = 1000
# The relative error of the curve that a search used. It is rough where it rests on fewer histories
# or points than the optimum does.
_CURVE_ERROR = 1e-3
_ROUGH_CURVE_ERROR = 0.05
_ROUGH_POLICIES = ("condition_based", "individual")


def _refuse(policy: str, message: str) -> NoReturn:
    raise ModelError(message, "maintenance", policy)


def _side_column(estimates: Iterable[Estimate]) -> Estimate:
    return interleaved(list(estimates)).as_side_column()


class MaintenanceAnalysis:
    """The part of a `shocks` analysis that deals with maintenance.

    `life` gives the life of the system when it is left alone. It is costly, so it is called late.
    """

    def __init__(
        self, analysis: Analysis[Model], survival: Survival, life: Callable[[], Life]
    ) -> None:
        self._analysis = analysis
        self._model = analysis.model
        self._settings = analysis.settings
        self._survival = survival
        self._life = life
        self.section = self._model.maintenance or Maintenance.model_construct()
        self.names = self.section.given(*Maintenance.model_fields)
        self._policy = cache(self._make_policy)
        self._baseline = cache(self._run_to_failure_cost)

    # From the model to the policies

    def _events(self, name: str) -> list[int]:
        """Return the events of a component, or of all the members of a group."""
        logic = self._model.logic
        return [logic.events[member] for member in logic.known[name]]

    def _unit(self, name: str) -> Unit:
        return self._survival.system.members[self._events(name)[0]]

    def _groups_first(self, names: Iterable[str]) -> list[str]:
        """Order names so that what is said of a member overrides what is said of its group."""
        return sorted(names, key=lambda name: name not in self._model.components)

    @cached_property
    def _watched(self) -> list[str]:
        """The components and groups that have an alarm. By default, those are all that wear."""
        terms = self.section.condition_based
        if terms is None:
            return []
        if terms.alarm:
            return self._groups_first(terms.alarm)
        return [name for name in self._model.components if self._unit(name).limit < math.inf]

    def _prices_by_event(self, terms: Individual) -> Array:
        event_count = len(self._survival.system.members)
        costs = terms.replacement_cost
        if not isinstance(costs, dict):
            return np.full(event_count, costs)
        prices = np.zeros(event_count)
        for name in self._groups_first(costs):
            prices[self._events(name)] = costs[name]
        return prices

    def _life_to_maintain(self, name: str) -> Life:
        """Return the system's life, or refuse a policy that makes no sense for it."""
        life = self._life()
        if life.median == 0:
            _refuse(
                name, "most of these systems have failed when new, so there is nothing to maintain"
            )
        if name != "age_replacement" and math.isinf(life.mean.value):
            _refuse(name, "the system may never fail, so a cycle of this policy has no mean length")
        return life

    def _make_policy(self, name: str) -> Policy:
        terms = getattr(self.section, name)
        if isinstance(terms, ConditionBased):
            return self._condition_policy
        life = self._life_to_maintain(name)
        if isinstance(terms, AgeReplacement):
            return AgePolicy(terms, life, self._settings)
        if isinstance(terms, Individual):
            return self._individual_policy(terms, life)
        return InspectionPolicy(terms, life, self._settings)

    @cached_property
    def _condition_policy(self) -> "ConditionPolicy":
        from relcalc.commands.shocks.maintenance.condition_based.policy import ConditionPolicy

        terms = self.section.condition_based
        assert terms
        life = self._life_to_maintain("condition_based")
        watched = {name: self._events(name) for name in self._watched}
        return ConditionPolicy(terms, self._survival.system, watched, life, self._settings)

    def _individual_policy(self, terms: Individual, life: Life) -> Policy:
        from relcalc.commands.shocks.maintenance.individual.policy import IndividualPolicy

        survival = self._survival
        for unit in survival.system.units:
            if math.isinf(survival.of(unit).life.mean.value):
                _refuse(
                    "individual", "a component may never fail, so it has no rate of replacement"
                )
        return IndividualPolicy(terms, survival, self._prices_by_event(terms), life)

    # The summary

    def _interval(self, name: str) -> Estimate:
        interval = self._policy(name).choice.interval
        if not interval.value:
            free_cost = "replacement_cost" if name == "age_replacement" else "inspection_cost"
            self._analysis.warn("free_visits", policy=name, cost=free_cost)
        return interval

    def _cost(self, name: str) -> Estimate:
        return self._policy(name).choice.assessment.cost_rate

    def _availability(self, name: str) -> Estimate:
        availability = self._policy(name).choice.assessment.availability
        if availability is None:
            return Estimate(0.0, 0.0, "does not apply", exact=True, missing=True)
        return availability

    def _alarm_level(self, watched_name: str) -> Estimate:
        return self._condition_policy.alarm_level(self._watched.index(watched_name))

    def _run_to_failure_cost(self, name: str) -> Estimate:
        """Return the cost of replacing nothing early, under this policy's own assumptions."""
        policy = self._policy(name)
        terms = getattr(self.section, name)
        if isinstance(terms, ConditionBased):
            no_alarms = InspectionPolicy(without_alarms(terms), policy.life, self._settings)
            assessment = no_alarms.choice.assessment
        else:
            assessment = policy.never_acting()
        return assessment.cost_rate.as_side_column()

    def _saving(self, name: str) -> Estimate:
        return saving(self._cost(name), self._baseline(name))

    def figures(self) -> Figures:
        figures: Figures = {}
        for name in self.names:
            figures[name, "interval"] = partial(self._interval, name)
            figures[name, "cost_rate"] = partial(self._cost, name)
            if name != "age_replacement":
                figures[name, "availability"] = partial(self._availability, name)
            if name == "condition_based":
                for watched_name in self._watched:
                    figures[name, "alarm", watched_name] = partial(self._alarm_level, watched_name)
        return figures

    def further_figures(self) -> Figures:
        figures: Figures = {}
        for name in self.names:
            figures[name, "run_to_failure_cost_rate"] = partial(self._baseline, name)
            figures[name, "saving"] = partial(self._saving, name)
        return figures

    def decisions(self) -> dict[str, list[tuple[str, str]]]:
        """Return, for each policy's cost, the paths and values that fix the model at its choice."""
        decisions = {}
        for name in self.names:
            changes = []
            for keys, value in self._chosen_values(name).items():
                if value is not None and 0 < value < math.inf:
                    quoted_keys = [json.dumps(key, ensure_ascii=False) for key in keys]
                    path = ".".join(["maintenance", name, *quoted_keys])
                    changes.append((path, repr(float(value))))
            if changes:
                decisions[f"{name}.cost_rate"] = changes
        return decisions

    def _chosen_values(self, name: str) -> dict[tuple[str, ...], float | None]:
        """Return, by their keys, a policy's alarm levels and any interval that it sought."""
        values: dict[tuple[str, ...], float | None] = {}
        if getattr(self.section, name).interval is None:
            never = _NEVER * self._policy(name).longest_interval
            values["interval",] = min(self._interval(name).value, never)
        if name == "condition_based":
            for watched_name in self._watched:
                values["alarm", watched_name] = self._alarm_level(watched_name).value
        return values

    def sought_interval(self, name: str) -> float | None:
        """Return the interval at which `decisions` holds a policy, unless the model gives it."""
        return self._chosen_values(name).get(("interval",))

    # The tables

    def _policies_table(self, request: Request) -> Columns:
        columns: Columns = {
            "policy": self.names,
            "interval": _side_column(map(self._interval, self.names)),
            "cost_rate": _side_column(map(self._cost, self.names)),
            "availability": _side_column(map(self._availability, self.names)),
        }
        if request.columns & {"interval_low", "interval_high"}:
            ranges = [near_optimal_range(self._policy(name)) for name in self.names]
            columns["interval_low"] = interleaved([ends.low for ends in ranges])
            columns["interval_high"] = interleaved([ends.high for ends in ranges])
        return columns

    def _costs_table(self, _: Request) -> Columns:
        names = []
        intervals = []
        costs = []
        for name in self.names:
            policy = self._policy(name)
            policy_intervals = policy.table_intervals()
            names += [name] * policy_intervals.size
            intervals.append(policy_intervals)
            costs.append(policy.costs(policy_intervals))

        all_costs = np.concatenate(costs)
        is_rough = np.isin(names, _ROUGH_POLICIES) | self._survival.sampled
        errors = all_costs * np.where(is_rough, _ROUGH_CURVE_ERROR, _CURVE_ERROR)
        return {
            "policy": names,
            "interval": np.concatenate(intervals),
            "cost_rate": Estimate(all_costs, errors, "the curve used in the search"),
        }

    def _conditions_table(self, request: Request) -> Columns:
        times = request.times
        by_name = [
            conditions_of(self._survival, self._unit(name), self._alarm_level(name), times)
            for name in self._watched
        ]
        return {
            "t": np.repeat(times, len(self._watched)),
            "component": self._watched * times.size,
            "safe": _side_column(conditions.safe for conditions in by_name),
            "alarm": _side_column(conditions.alarm for conditions in by_name),
            "failed": _side_column(conditions.failed for conditions in by_name),
        }

    def tables(self) -> dict[str, Table]:
        if not self.names:
            return {}
        policy_columns = ("interval", "cost_rate", "interval_low", "interval_high", "availability")
        tables = {
            "policies": Table(("policy",), policy_columns, self._policies_table),
            "costs": Table(("policy", "interval"), ("cost_rate",), self._costs_table),
        }
        if self.section.condition_based:
            conditions = ("safe", "alarm", "failed")
            tables["conditions"] = Table(("t", "component"), conditions, self._conditions_table)
        return tables

    def simulate(self, lives: Array, generator: "Generator") -> Observations:
        """Yield a second opinion on each cost, from these simulated lives."""
        for name in self.names:
            # A cost that is only a limit, at an interval of zero, cannot be played out.
            if not self._interval(name).value:
                continue
            cost = self._policy(name).simulate(lives, generator)
            if cost:
                yield Quantity(f"{name}.cost_rate"), cost
