"""From a `cannibalize` model to a result: each of its three sections adds its own part."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from relcalc.analysis import (
    TIME,
    Analysis,
    Columns,
    Figure,
    Figures,
    Observations,
    Quantity,
    Request,
    Table,
    survival_charts,
)
from relcalc.cannibalize import fleet, lines, readiness
from relcalc.cannibalize.model import Fleet, Model, Readiness
from relcalc.numerics.arrays import EPSILON, TINY, Array, floats, from_hazard, round_times, subdivided
from relcalc.numerics.estimate import Estimate, exact, interleaved, probabilities
from relcalc.numerics.evidence import Average, Proportion
from relcalc.numerics.stacks import LawStack
from relcalc.result import Chart, Check, readable
from relcalc.runtime import Settings

if TYPE_CHECKING:
    from numpy.random import Generator

_RATE_UNIT = "per 100 operating hours"


def _ratio(above: Estimate, below: Estimate) -> Estimate:
    """Missing at time zero, and where the denominator is below what floating point holds."""
    safe = np.maximum(below.value, TINY)
    value = above.value / safe
    return Estimate(
        value, (above.error + value * below.error) / safe, above.method, exact=True, missing=below.value < 1e-290
    )


class CannibalizeAnalysis(Analysis[Model]):
    def __init__(self, model: Model, settings: Settings) -> None:
        super().__init__(model, settings)
        self.stages = {policy: lines.Stages(model.lines, policy) for policy in lines.POLICIES} if model.lines else {}
        self.laws = (
            [part.lifetime.law(settings.inner_rtol) for part in model.fleet.parts.values()] if model.fleet else []
        )
        self.supplies = (
            {policy: fleet.Supply(model.fleet, policy, self.laws) for policy in fleet.POLICIES} if model.fleet else {}
        )

    def _curve(self, request: Request) -> Columns:
        times = request.times
        works, fails = zip(*(stages.at(times) for stages in self.stages.values()), strict=True)
        pausing = _ratio(fails[1], fails[2])
        return {
            "t": np.repeat(times, len(works)),
            "policy": list(self.stages) * times.size,
            "reliability": interleaved(works),
            "unreliability": interleaved(fails),
            "improvement": interleaved([_ratio(fails[0], each) for each in fails]),
            "improvement_from_pausing": interleaved([replace(pausing, missing=True)] * 2 + [pausing]),
        }

    def _fleet(self, data: Fleet, request: Request) -> Columns:
        times = request.times
        parts = data.size * sum(part.per_unit for part in data.parts.values())
        inherited = parts * max(law.error for law in self.laws)
        method, aim = ("convolution", self.settings.rtol) if inherited else ("closed form", None)
        pairs = [from_hazard(supply.hazard(np.asarray(data.required), times)) for supply in self.supplies.values()]
        enough, short = zip(
            *(probabilities(*pair, inherited * np.minimum(*pair), method, aim, 8 * parts) for pair in pairs),
            strict=True,
        )
        columns: Columns = {
            "t": np.repeat(times, 2),
            "policy": list(self.supplies) * times.size,
            "enough": interleaved(enough),
            "short": interleaved(short),
        }
        if "ready" in request.columns:
            ready = interleaved([exact(supply.expected(times), method, 8 * parts) for supply in self.supplies.values()])
            columns["ready"] = replace(ready, error=ready.error + inherited * ready.value, exact=not inherited)
        return columns

    @staticmethod
    def _readiness(data: Readiness, _: Request) -> Columns:
        rates = np.unique(
            [float(f"{rate:.15g}") for rate in np.linspace(0, data.highest_rate, 11)[:-1]] + [data.highest_rate]
        )
        return {
            "cannibalization_rate": rates,
            "supply_time": exact(readiness.supply_time(data, rates), steps=100),
            "availability": exact(readiness.availability(data, rates)),
        }

    @staticmethod
    def _readiness_figures(data: Readiness) -> Figures:
        rate = readiness.rate_in_use(data)
        # A difference is good to rounding in its larger term.
        values = {
            "cannibalization_rate": ("Cannibalization rate", rate, data.highest_rate, _RATE_UNIT),
            "availability": ("Availability", None if rate is None else readiness.availability(data, rate), 1.0, ""),
            "supply_time": (
                "Wait for supply",
                None if rate is None else readiness.supply_time(data, rate),
                data.wait_time,
                TIME,
            ),
            "availability_without": (
                "Availability without cannibalization",
                readiness.availability(data, 0.0),
                1.0,
                "",
            ),
            "best_availability": (
                "Best availability, with no wait",
                readiness.availability(data, data.highest_rate),
                1.0,
                "",
            ),
        }
        return {
            ("readiness", key): Figure(
                label, partial(Estimate, value, 32 * EPSILON * scale, "closed form", exact=True), unit
            )
            for key, (label, value, scale, unit) in values.items()
        }

    def figures(self) -> Figures:
        figures: Figures = {
            ("mttf", policy): Figure(f"Mean time to failure, policy {policy}", partial(exact, stages.mean), TIME)
            for policy, stages in self.stages.items()
        }
        return figures | (self._readiness_figures(self.model.readiness) if self.model.readiness else {})

    def tables(self) -> dict[str, Table]:
        model, tables = self.model, {}
        if model.lines:
            columns = ("reliability", "unreliability", "improvement", "improvement_from_pausing")
            tables["curve"] = Table("The lines under each policy", ("t", "policy"), columns, self._curve)
        if model.readiness:
            tables["readiness"] = Table(
                "Readiness",
                ("cannibalization_rate",),
                ("supply_time", "availability"),
                partial(self._readiness, model.readiness),
            )
        if model.fleet:
            title = f"The chance that {model.fleet.required} of {model.fleet.size} units are ready"
            tables["fleet"] = Table(
                title, ("t", "policy"), ("enough", "short", "ready"), partial(self._fleet, model.fleet)
            )
        return tables

    def checks(self) -> list[Check]:
        data = self.model.readiness
        if data is None or (target := data.target_availability) is None:
            return []
        best, met = float(readiness.availability(data, data.highest_rate)), readiness.rate_in_use(data) is not None
        reason = (
            None
            if met
            else "no rate of cannibalization reaches the target, since even with no wait repairs take too long"
        )
        margin = max(best - target, 0.0) if met else best - target
        return [
            Check(
                f"readiness.best_availability >= {target!r}",
                best,
                "passed" if met else "failed",
                margin,
                32 * EPSILON,
                reason,
            )
        ]

    def _fleet_time(self, policy: str, chance: float) -> float:
        """About when the chance of having enough has fallen to this."""
        assert self.model.fleet
        positions = LawStack(self.laws).log_edges()
        for _ in range(4):
            hazards = self.supplies[policy].hazard(np.asarray(self.model.fleet.required), np.exp(positions))
            last = max(int(np.argmax(hazards >= -np.log(chance))), 1)
            positions = subdivided(positions[last - 1 : last + 1], 32)
        return float(np.exp(positions[16]))

    def default_times(self) -> Array:
        ends = [stages.mean + 2.5 * stages.sd for stages in self.stages.values()]
        return round_times(0, max([*ends, self._fleet_time("pooled", 0.02) if self.supplies else 0.0]))

    def headline(self) -> list[str]:
        sentences = []
        if self.stages:
            none, steady, pausing = (stages.mean for stages in self.stages.values())
            sentences.append(
                f"Swapping parts lengthens the mean life from {self.duration(none)} to "
                f"{readable(steady)}, or to {readable(pausing)} if the last line may pause."
            )
        if data := self.model.readiness:
            rate, without = readiness.rate_in_use(data), readable(float(readiness.availability(data, 0.0)))
            sentences.append(
                "No rate of cannibalization reaches the target: the best availability "
                f"is {readable(float(readiness.availability(data, data.highest_rate)))}."
                if rate is None
                else (
                    f"Cannibalizing {readable(rate)} times {_RATE_UNIT} gives an availability of "
                    f"{readable(float(readiness.availability(data, rate)))}, against {without} without."
                )
            )
        if units := self.model.fleet:
            alone, pooled = (float(f"{self._fleet_time(policy, 0.9):.3g}") for policy in self.supplies)
            sentences.append(
                f"With a chance of 90%, {units.required} units stay ready for "
                f"{self.duration(pooled)} if parts are pooled, and for {readable(alone)} if not."
            )
        return sentences

    def charts(self) -> list[Chart]:
        charts = survival_charts(group="policy") if self.stages else []
        if data := self.model.readiness:
            rate = readiness.rate_in_use(data)
            marks = (
                ()
                if rate is None
                else ((rate, float(readiness.availability(data, rate)), f"rate {readable(rate, 4)}"),)
            )
            charts.append(
                Chart(
                    "Readiness",
                    "readiness",
                    "cannibalization_rate",
                    ("availability",),
                    f"cannibalizations {_RATE_UNIT}",
                    "availability",
                    marks=marks,
                )
            )
        if self.supplies:
            for column, title, label in (
                ("enough", "Enough units ready", "probability"),
                ("ready", "Ready units", "expected number"),
            ):
                charts.append(Chart(title, "fleet", "t", (column,), f"time ({TIME})", label, group="policy"))
        return charts

    def simulate(self, count: int, generator: "Generator") -> Observations:
        from relcalc.cannibalize.simulate import line_lives, ready_units

        for policy in self.stages:
            assert self.model.lines
            lives = line_lives(self.model.lines, policy, count, generator)
            yield Quantity(f"mttf.{policy}"), Average.of(lives)
            for time in self.checked_times:
                yield Quantity.cell("curve", "unreliability", t=time, policy=policy), Proportion.of(lives <= time)
        if (units := self.model.fleet) and self.checked_times:
            for policy, rows in ready_units(units, self.laws, self.checked_times, count, generator).items():
                for time, ready in zip(self.checked_times, rows, strict=True):
                    yield Quantity.cell("fleet", "short", t=time, policy=policy), Proportion.of(ready < units.required)
                    yield Quantity.cell("fleet", "ready", t=time, policy=policy), Average.of(floats(ready))


analyse = CannibalizeAnalysis
