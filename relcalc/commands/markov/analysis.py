"""The quantities and tables of `markov`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from relcalc.commands.markov import sampling
from relcalc.commands.markov.busy_periods.estimates import BusyPeriods
from relcalc.commands.markov.busy_periods.local_moves import has_local_moves
from relcalc.commands.markov.equipment.decomposition import Equipment
from relcalc.commands.markov.equipment.equipment_chains import EntryTotals, EquipmentChains
from relcalc.commands.markov.equipment.likeliest_states import likeliest_states
from relcalc.commands.markov.model import Model
from relcalc.commands.markov.refinement import Refiner
from relcalc.commands.markov.simulate import new_simulation
from relcalc.commands.markov.system import ChainSource, Estimates, System, leading_method
from relcalc.components.measures.downtime import up_and_down
from relcalc.components.measures.quotient import quotient
from relcalc.core.analysis import (
    Analysis,
    Columns,
    Draws,
    Figures,
    Observations,
    Quantity,
    Request,
    Table,
)
from relcalc.core.estimate import Estimate, is_sampled
from relcalc.core.settings import Settings
from relcalc.numerics.arrays import Array, floats, round_times
from relcalc.structure.diagrams.evaluator import Evaluator
from relcalc.structure.logic.graph import Graph

if TYPE_CHECKING:
    from numpy.random import Generator

_LONG_RUN = ("availability", "unavailability", "failure_frequency")
_MISSION_MEANS = ("mean_unavailability", "expected_failures")
_AVAILABILITY_COLUMNS = ("availability", "unavailability")
_RELIABILITY_COLUMNS = ("reliability", "unreliability")
_COMPONENT_COLUMNS = ("unavailability", "failure_share", "common_cause_share", "stock_empty")
_NOT_APPLICABLE = Estimate(0.0, 0.0, "not applicable", missing=True)

# With no mission, the curve spans so many mean lives, or so many mean times of the slowest move.
_MEAN_LIVES_SHOWN = 3
_SLOWEST_MOVES_SHOWN = 5
# A check may take this share of the budget, or so much work for each system if that is more.
_CHECK_BUDGET_SHARE = 0.1
_CHECK_WORK_PER_SYSTEM = 1e4
# The curve is the main check, and gets so many times as much.
_CURVE_BUDGET_FACTOR = 10


def _figure(estimates: Callable[[], Estimates], name: str) -> Estimate:
    """Compute a group of estimates and return one. If simulated, it came as an array of one."""
    estimate = estimates()[name]
    return estimate.pick(0) if np.ndim(estimate.value) else estimate


class ChainAnalysis(Analysis[Model]):
    """What is the same for equipment and for states that are written out."""

    system: System
    ends_down: bool

    @cached_property
    def _refiner(self) -> Refiner:
        return Refiner(self.settings.rtol)

    @cached_property
    def _busy_periods(self) -> BusyPeriods | None:
        """What can sample the model's cycles, if it is one queue."""
        return None

    def _refine(
        self,
        solve: Callable[[], Estimates],
        sources: Sequence[ChainSource],
        measurement: sampling.Measurement,
        from_cycles: Callable[[BusyPeriods], Estimates] | None = None,
    ) -> Estimates:
        """Solve to the tolerance, or warn of what was done in place of that."""
        simulate = partial(
            sampling.simulated_estimates, self.model, measurement, self.settings.seed
        )
        sample_cycles = None
        if from_cycles and self._busy_periods:
            sample_cycles = partial(self._busy_periods.refined, from_cycles)
        refined = self._refiner.refine(solve, sources, simulate, sample_cycles)
        if refined.fallback:
            self.warn(refined.fallback)
        return refined.estimates

    @cached_property
    def _long_run(self) -> Estimates:
        if self.ends_down:
            self.warn("ends down")
            return dict.fromkeys(_LONG_RUN, _NOT_APPLICABLE)
        return self._refine(
            lambda: self.system.long_run().estimates,
            self.system.long_run_modules,
            sampling.long_run(self.model),
            BusyPeriods.long_run,
        )

    @cached_property
    def _mean_life(self) -> Estimates:
        return self._refine(self.system.mean_life, self.system.series, sampling.mean_life)

    @cached_property
    def _mission_means(self) -> Estimates:
        end = self.model.mission_time
        assert end is not None
        solve = partial(self.system.mission_means, end)
        measurement = partial(sampling.mission_means, end)
        from_cycles = partial(BusyPeriods.mission_means, end=end)
        return self._refine(solve, self.system.modules, measurement, from_cycles)

    def _curve(self, request: Request) -> Columns:
        system = self.system
        times = request.times
        columns: Estimates = {}
        if request.columns.intersection(_AVAILABILITY_COLUMNS):
            from_cycles = partial(BusyPeriods.availability, times=times)
            columns |= self._curves(
                _AVAILABILITY_COLUMNS, system.availability, system.modules, times, from_cycles
            )
        if request.columns.intersection(_RELIABILITY_COLUMNS):
            columns |= self._curves(_RELIABILITY_COLUMNS, system.reliability, system.series, times)
        return {"t": times, **columns}

    def _curves(
        self,
        names: Sequence[str],
        solve: Callable[[Array], Estimates],
        sources: Sequence[ChainSource],
        times: Array,
        from_cycles: Callable[[BusyPeriods], Estimates] | None = None,
    ) -> Estimates:
        """Return the named curves. Any others that `solve` gives need not meet the tolerance."""

        def only_named(estimates: Estimates) -> Estimates:
            return {name: estimates[name] for name in names}

        measurement = partial(sampling.curves, times)
        refined = self._refine(lambda: only_named(solve(times)), sources, measurement, from_cycles)
        return only_named(refined)

    def figures(self) -> Figures:
        figures: Figures = {("mttf",): partial(_figure, lambda: self._mean_life, "mttf")}
        for name in _LONG_RUN:
            figures[name,] = partial(_figure, lambda: self._long_run, name)
        figures |= up_and_down(
            availability=figures["availability",],
            unavailability=figures["unavailability",],
            frequency=figures["failure_frequency",],
            time_unit=self.model.time_unit,
        )
        figures |= self.mission_figures(self._curve)
        if self.model.mission_time:
            for name in _MISSION_MEANS:
                figures[name,] = partial(_figure, lambda: self._mission_means, name)
        return figures

    def _from_long_run(self, values: Array) -> Estimate:
        """Give an error, but no aim, to values that come from the long-run probabilities."""
        chains = [source.chain for source in self.system.long_run_modules]
        relative_error = sum(chain.long_run.relative_error for chain in chains)
        in_doubt = sum(chain.in_long_run().in_doubt[0] for chain in chains)
        method = leading_method(chain.long_run.method for chain in chains)
        return Estimate(values, relative_error * values + 2 * in_doubt, method)

    def tables(self) -> dict[str, Table]:
        columns = (*_AVAILABILITY_COLUMNS, *_RELIABILITY_COLUMNS)
        return {"curve": Table(("t",), columns, self._curve)}

    def error_of_a_draw(self, quantity: Quantity, value: float) -> float:
        from relcalc.commands.markov.draws.solution import error_of_a_draw

        return error_of_a_draw(quantity, value)

    def default_times(self) -> Array:
        if self.model.mission_time:
            return round_times(0, self.model.mission_time)
        life = float(_figure(lambda: self._mean_life, "mttf").value)
        if 0 < life < math.inf:
            return round_times(0, _MEAN_LIVES_SHOWN * life)
        rates = np.concatenate([source.chain.rates for source in self.system.modules])
        return round_times(0, _SLOWEST_MOVES_SHOWN / rates.min(initial=math.inf))

    def simulate(self, count: int, generator: "Generator") -> Observations:
        """Check each group of quantities on new systems, unless it takes more than the budget."""
        model = self.model
        budget = max(_CHECK_BUDGET_SHARE * sampling.BUDGET, _CHECK_WORK_PER_SYSTEM * count)
        checked_times = set(self.checked_times)
        measurements: list[sampling.Measurement] = [sampling.mean_life, sampling.long_run(model)]
        if model.mission_time:
            checked_times.add(model.mission_time)
            measurements.append(partial(sampling.mission_means, model.mission_time))

        # A probability and its complement would be the same check twice.
        times = floats(sorted(checked_times))
        simulation = new_simulation(model, count, generator, _CURVE_BUDGET_FACTOR * budget)
        for name, statistics in sampling.curves(times, simulation).items():
            if name in ("unavailability", "unreliability"):
                for time, statistic in zip(times, statistics, strict=True):
                    yield Quantity.cell("curve", name, t=float(time)), statistic
        for measure in measurements:
            simulation = new_simulation(model, count, generator, budget)
            for name, (statistic,) in measure(simulation).items():
                if name != "availability":
                    yield Quantity(name), statistic


class ExplicitAnalysis(ChainAnalysis):
    """The analysis of states that are written out."""

    def __init__(self, model: Model, settings: Settings) -> None:
        # It loads SciPy's graph algorithms, which equipment does not need.
        from relcalc.commands.markov.explicit_chain import explicit_chain

        super().__init__(model, settings)
        chain = explicit_chain(model, settings.inner_rtol)
        self.chain = chain
        self.system = System(
            series=[chain],
            modules=[chain],
            long_run_modules=[chain],
            evaluator=Evaluator(Graph.series([0]), event_count=1),
            rtol=settings.rtol,
        )
        self.ends_down = all(chain.is_down[states].all() for states in chain.closed_classes)
        if len(chain.closed_classes) > 1 and not self.ends_down:
            self.warn("several ends")
        reached = set(chain.file_positions.tolist())
        unreached = [name for position, name in enumerate(model.states) if position not in reached]
        if unreached:
            self.warn("unreached", names=unreached)

    def at_draws(self, draws: Draws, wanted: Sequence[Quantity]) -> dict[Quantity, Array]:
        from relcalc.commands.markov.draws.rates import transition_rates
        from relcalc.commands.markov.draws.solution import DrawnModel, solve_draws

        rates = transition_rates(self.model, draws)
        is_irreducible = self.chain.closed_classes[0].size == self.chain.size
        if rates is None or not (is_irreducible or self.ends_down):
            return {}

        def rates_at(_: ChainSource, numbers: Array) -> Array:
            return floats(rates[np.ix_(self.chain.transition_positions, numbers)])

        drawn = DrawnModel(self.model, self.settings, self.system, self.ends_down, rates_at)
        return solve_draws(drawn, draws, wanted)

    def _states(self, _: Request) -> Columns:
        probabilities = np.zeros(len(self.model.states))
        probabilities[self.chain.file_positions] = self.chain.long_run.probabilities
        return {
            "state": list(self.model.states),
            "probability": self._from_long_run(probabilities),
            "system": list(self.model.states.values()),
        }

    def tables(self) -> dict[str, Table]:
        tables = super().tables()
        tables["states"] = Table(("state",), ("probability", "system"), self._states)
        return tables


class EquipmentAnalysis(ChainAnalysis):
    """The analysis of components, whose chains are built here."""

    def __init__(self, model: Model, settings: Settings) -> None:
        super().__init__(model, settings)
        self.equipment = Equipment(model)
        self.chains = EquipmentChains(self.equipment, settings)
        self.system = self.chains.system
        self.ends_down = self.chains.ends_down
        repaired = {name: entry.count for name, entry in model.components.items() if entry.mttr}
        self.warnings += model.repair.warnings(repaired)
        is_importance_model = (model.kind or "").strip().lower() == "importance"
        if model.common_cause and is_importance_model:
            self.warn("one by one")

    @cached_property
    def _busy_periods(self) -> BusyPeriods | None:
        whole = self.equipment.whole()
        return BusyPeriods(whole, self.settings.seed) if has_local_moves(whole) else None

    @property
    def _sampled_long_run(self) -> BusyPeriods | None:
        """The cycles from which the long run was taken, if it was."""
        cycles = self._busy_periods
        is_simulated = is_sampled(self._long_run["unavailability"].method)
        return cycles if is_simulated and cycles and cycles.is_usable else None

    @cached_property
    def _entry_totals(self) -> EntryTotals:
        # Asking for the long run first takes in as many states as it needs.
        if self._long_run["availability"].missing:
            return EntryTotals.zeros(len(self.model.components))
        return self.chains.entry_totals(self.system.long_run().birnbaum)

    def _crew_utilisation(self, crews: int) -> Estimate:
        if cycles := self._sampled_long_run:
            return cycles.busy_crews().scaled(1 / crews)
        busy_crews = self._entry_totals.members_in_repair.sum()
        return replace(self._from_long_run(busy_crews / crews), missing=self.ends_down)

    def figures(self) -> Figures:
        figures = super().figures()
        if crews := self.model.repair.crews:
            figures["crew_utilisation",] = partial(self._crew_utilisation, crews)
        return figures

    def at_draws(self, draws: Draws, wanted: Sequence[Quantity]) -> dict[Quantity, Array]:
        from relcalc.commands.markov.draws.rates import entry_ratios, equipment_rates
        from relcalc.commands.markov.draws.solution import DrawnModel, solve_draws

        ratios = entry_ratios(self.model, self.equipment.entries, draws)
        if ratios is None:
            return {}
        chains = self._chains_for_draws
        drawn = DrawnModel(
            self.model,
            self.settings,
            chains.system,
            self.ends_down,
            rates_at=partial(equipment_rates, ratios),
            busy_crews=chains.busy_crews,
        )
        return solve_draws(drawn, draws, wanted)

    @cached_property
    def _chains_for_draws(self) -> EquipmentChains:
        """Chains with no pools, and whole if they can be. What may be omitted depends on rates."""
        from relcalc.commands.markov.draws.solution import MOST_STATES_DRAWN

        chains = EquipmentChains(self.equipment, self.settings)
        chains.finish_within(MOST_STATES_DRAWN)
        return chains

    def component_estimates(self) -> Estimates:
        """Return the computed columns of the table `components`."""
        entries = self.equipment.entries
        has_spares = np.array([entry.has_spares for entry in entries])
        if cycles := self._sampled_long_run:
            columns = cycles.components(len(entries))
            return columns | {"stock_empty": columns["stock_empty"].only_where(has_spares)}
        if self.ends_down:
            missing = replace(_NOT_APPLICABLE, value=np.zeros(len(entries)))
            return dict.fromkeys(_COMPONENT_COLUMNS, missing)

        totals = self._entry_totals
        frequency = self.system.long_run().estimates["failure_frequency"]
        # Each share has the error of the whole, and is missing if the system never fails.
        whole = quotient(frequency, frequency)
        divisor = frequency.value or 1
        caused = totals.independent_frequency + totals.common_cause_frequency
        member_counts = [len(entry.members) for entry in entries]
        return {
            "unavailability": self._from_long_run(totals.members_down / member_counts),
            "failure_share": replace(whole, value=caused / divisor),
            "common_cause_share": replace(whole, value=totals.common_cause_frequency / divisor),
            "stock_empty": self._from_long_run(totals.stock_empty_chance).only_where(has_spares),
        }

    def _components(self, _: Request) -> Columns:
        components = self.model.components
        return {
            "component": list(components),
            **self.component_estimates(),
            "description": [component.description for component in components.values()],
        }

    def _states(self, request: Request) -> Columns:
        # Asking for the long run first takes in as many states as it needs.
        _ = self._long_run
        states = likeliest_states(self.chains)
        return {
            "state": [", ".join(names) or "(none down)" for names in states.names],
            "probability": self._from_long_run(states.probabilities),
            "system": np.where(states.is_up, "up", "down").tolist(),
        }

    def tables(self) -> dict[str, Table]:
        tables = super().tables()
        columns: tuple[str, ...] = _COMPONENT_COLUMNS
        if any(component.description for component in self.model.components.values()):
            columns += ("description",)
        tables["components"] = Table(("component",), columns, self._components)
        if not self.ends_down:
            tables["states"] = Table(("state",), ("probability", "system"), self._states)
        return tables


def analyse(model: Model, settings: Settings) -> ChainAnalysis:
    if model.states:
        return ExplicitAnalysis(model, settings)
    return EquipmentAnalysis(model, settings)
