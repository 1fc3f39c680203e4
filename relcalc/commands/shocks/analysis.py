"""The results of a `shocks` model: its curve, its components, and its maintenance policies."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from relcalc.commands.shocks.build import build_system
from relcalc.commands.shocks.maintenance.analysis import MaintenanceAnalysis
from relcalc.commands.shocks.model import Model
from relcalc.commands.shocks.survival.curve import Survival
from relcalc.commands.shocks.system import REACH, Unit
from relcalc.components.analysis.subtotals import Blocks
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
from relcalc.core.estimate import SAMPLING_AIM, Estimate
from relcalc.core.progress import tracked
from relcalc.core.settings import Settings
from relcalc.numerics.arrays import TINY, Array, floats
from relcalc.numerics.distributions.life import Life
from relcalc.numerics.estimation.rounding import interleaved
from relcalc.numerics.estimation.samples import Average, Proportion

if TYPE_CHECKING:
    from numpy.random import Generator

# A negative slope, a negative damage or a failure when new gets a warning above this chance.
_NOTABLE_CHANCE = 0.01
# Stopping at the horizon gets a warning if it may cost this share of the mean life.
_NOTABLE_CUT_OFF = 1e-3
# A sampled curve has a hazard rate only where both its chances are so many times their error.
_ERRORS_CLEAR_OF_ZERO = 10
# A sampled time need only be accurate as a share of so many mean lives.
_SAMPLED_TIME_SCALE = 2
# A simulation ends when this is the chance that any of its systems still works.
_CHANCE_OF_ANY_SURVIVOR = 1e-4
# A time that is more than so many times later than that end is not worth simulating.
_LATEST_CHECK = 10
# Survivors are given the horizon as their life, so it must lie past the last time that is checked.
_HORIZON_MARGIN = 1.001


class _ComponentRow(NamedTuple):
    """A component's mean life, and the shares of its failures that are by wear and by load."""

    mttf: Estimate
    soft: Estimate
    hard: Estimate


class ShocksAnalysis(Analysis[Model]):
    # Even among many, a draw takes about a millisecond.
    most_draws_at_once = 16_384

    def __init__(self, model: Model, settings: Settings) -> None:
        super().__init__(model, settings)
        self.system = build_system(model, settings.inner_rtol)
        self.survival = Survival(self.system, settings)
        self.maintenance = MaintenanceAnalysis(self, self.survival, lambda: self.life)
        self._warn_of_negative_wear()

    def _warn_of_negative_wear(self) -> None:
        """Warn of slopes and damages that are often negative, since normal laws are not cut off."""
        logic = self.model.logic
        for name in self.model.components:
            first_member = logic.known[name][0]
            unit = self.system.members[logic.events[first_member]]
            chances = [("slope", float(unit.slope.tails(floats(-TINY)).below))]
            for impact in unit.damaging:
                source = self.system.sources[impact.source]
                chances.append(("damage", impact.chance_of_negative_damage(source)))
            for what, chance in chances:
                if chance > _NOTABLE_CHANCE:
                    self.warn("negative", what=what, name=name, chance=chance)

    @cached_property
    def life(self) -> Life:
        """The system's life. Its first use raises the warnings about that life."""
        life = self.survival.life
        failed_when_new = float(life.tails(np.zeros(())).below)
        if failed_when_new > _NOTABLE_CHANCE:
            self.warn("failed_when_new", share=failed_when_new)
        if life.cut_off > _NOTABLE_CUT_OFF * life.mean.value:
            self.warn("horizon", reach=REACH, share=life.cut_off / life.mean.value)
        return life

    def figures(self) -> Figures:
        figures: Figures = {
            ("mttf",): lambda: self.life.mean,
            ("sd",): lambda: self._with_time_floor(self.life.sd),
            ("b10",): lambda: self._with_time_floor(self.life.quantile(0.1, 0.9)),
        }
        return figures | self.mission_figures(self._curve) | self.maintenance.figures()

    def further_figures(self) -> Figures:
        figures: Figures = {
            ("median_life",): lambda: self._with_time_floor(self.life.quantile(0.5, 0.5))
        }
        return figures | self.maintenance.further_figures()

    def _with_time_floor(self, time: Estimate) -> Estimate:
        """Hold a sampled time to a share of the mean life, and not to a share of itself."""
        if not self.survival.sampled:
            return time
        return replace(time, floor=_SAMPLED_TIME_SCALE * self.life.mean.value)

    def decisions(self) -> dict[str, list[tuple[str, str]]]:
        return self.maintenance.decisions()

    def at_draws(self, draws: Draws, wanted: Sequence[Quantity]) -> dict[Quantity, Array]:
        from relcalc.commands.shocks.draws.analysis import POLICIES, solve_draws

        # Any other policy needs single draws, which then give the life too.
        if not set(self.maintenance.names) <= set(POLICIES):
            return {}
        decided_intervals = {
            name: self.maintenance.sought_interval(name)
            for name in self.maintenance.names
            if Quantity(f"{name}.extra_cost_rate") in wanted
        }
        return solve_draws(self.model, self.survival, decided_intervals, draws, wanted)

    def default_times(self) -> Array:
        return self.life.round_times()

    def tables(self) -> dict[str, Table]:
        curve_columns = ("reliability", "unreliability", "independent", "hazard", "density")
        tables = {
            "curve": Table(("t",), curve_columns, self._curve),
            "components": Table(("component",), _ComponentRow._fields, self._components),
            **self.maintenance.tables(),
        }
        if self.model.blocks and self.model.mission_time is not None:
            blocks = Blocks(list(self.model.blocks), {"unreliability": self._block_unreliability})
            tables |= blocks.tables()
        return tables

    def _curve(self, request: Request) -> Columns:
        times = request.times
        works, fails = self.survival.at(times)
        columns: Columns = {"t": times, "reliability": works, "unreliability": fails}

        has_hazard = np.ones(times.size, dtype=bool)
        if self.survival.sampled:
            smaller = np.minimum(works.value, fails.value)
            has_hazard = smaller > _ERRORS_CLEAR_OF_ZERO * fails.error
            misses_aim = fails.error > SAMPLING_AIM * smaller
            if misses_aim.any():
                self.warn("sampled", error=fails.error[misses_aim].max())

        if "independent" in request.columns:
            columns["independent"] = self.independent(times)
        if "hazard" in request.columns:
            columns["hazard"] = self.life.hazard(times).only_where(has_hazard)
        if "density" in request.columns:
            columns["density"] = self.life.density(times).only_where(has_hazard)
        return columns

    def independent(self, times: Array) -> Estimate:
        """Estimate the reliability that the system would have if its components shared nothing."""
        system = self.system
        alone = {unit: self.survival.of(unit).at(times) for unit in system.units}
        works = np.zeros((len(system.members), times.size))
        fails = np.zeros(works.shape)
        for event in system.used:
            chances = alone[system.members[event]]
            works[event] = chances.works.value
            fails[event] = chances.fails.value

        error = np.zeros(times.size)
        for unit, copies in system.units.items():
            error += copies * alone[unit].works.error
        reliability, _ = system.evaluator.probabilities(works, fails)
        return Estimate(reliability, error, "each component alone")

    def _components(self, _: Request) -> Columns:
        members = zip(self.model.logic.events, self.system.members, strict=True)
        unit_by_name = {name: unit for name, unit in members if unit != Unit()}
        if not unit_by_name:
            return {key: [] for key in ("component", *_ComponentRow._fields)}

        # Like components are solved once, and their row is repeated.
        units = list(dict.fromkeys(unit_by_name.values()))
        rows = [self._component_row(unit) for unit in tracked(units, "Solving each component")]
        row_of_unit = {unit: index for index, unit in enumerate(units)}
        row_indices = np.array([row_of_unit[unit] for unit in unit_by_name.values()])
        return {
            "component": list(unit_by_name),
            "mttf": interleaved([row.mttf for row in rows]).pick(row_indices),
            "soft": interleaved([row.soft for row in rows]).pick(row_indices),
            "hard": interleaved([row.hard for row in rows]).pick(row_indices),
        }

    def _component_row(self, unit: Unit) -> _ComponentRow:
        """Estimate a component's mean life and how it fails.

        While it works, hard failures come at a constant rate. So their share of its failures is
        that rate times its mean life.
        """
        mttf = self.survival.of(unit).mean_life().as_side_column()
        hard_rate = 0.0
        for impact in unit.impacts:
            source = self.system.sources[impact.source]
            breaks = impact.on_average(source.size, self.settings.inner_rtol).fails
            hard_rate += source.rate * float(breaks)

        if math.isinf(unit.limit):
            hard = Estimate(1.0, 0.0, mttf.method, missing=bool(unit.lifetime))
        elif hard_rate:
            hard = Estimate(min(hard_rate * mttf.value, 1.0), hard_rate * mttf.error, mttf.method)
        else:
            hard = Estimate(0.0, 0.0, mttf.method)
        soft = replace(hard, value=1 - hard.value)
        return _ComponentRow(mttf, soft, hard)

    def _block_unreliability(self, name: str) -> Estimate:
        """Estimate a named block's unreliability, by solving it as if it were the whole system."""
        fields: dict[str, Any] = {key: getattr(self.model, key) for key in Model.model_fields}
        fields |= {"structure": name, "maintenance": None}
        block_alone = ShocksAnalysis(Model.model_construct(None, **fields), self.settings)
        return block_alone.summary["unreliability",]()

    def simulate(self, count: int, generator: "Generator") -> Observations:
        from relcalc.commands.shocks.simulate import sample_lives

        may_never_fail = math.isinf(self.life.mean.value)
        if may_never_fail:
            end = max(self.checked_times, default=1.0)
        else:
            end = self.life.time_left(_CHANCE_OF_ANY_SURVIVOR / count)
        times = [time for time in self.checked_times if time <= _LATEST_CHECK * end]
        horizon = _HORIZON_MARGIN * max([end, *times])

        limits = floats([unit.limit for unit in self.system.members])
        _, lives = sample_lives(self.system, limits, count, horizon, generator)
        # The computed mean stops at the life's own horizon, so the simulated one does too.
        lives_within_reach = np.minimum(lives, self.life.horizon)
        yield Quantity("mttf"), Average.of(lives_within_reach)
        for time in times:
            yield Quantity.cell("curve", "unreliability", t=time), Proportion.of(lives <= time)
        if not may_never_fail:
            yield from self.maintenance.simulate(lives_within_reach, generator)


analyse = ShocksAnalysis
