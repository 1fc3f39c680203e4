"""Changes that can be bought, and the best set of them within a budget."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relcalc.components.analysis import Extension, SystemAnalysis
from relcalc.components.measures.importance import ranked
from relcalc.components.model import Component, with_data
from relcalc.components.system import Event
from relcalc.core.analysis import Columns, Figure, Figures, Request, Table
from relcalc.core.estimate import Estimate
from relcalc.core.wording import listed, readable
from relcalc.numerics.arrays import floats
from relcalc.numerics.estimation.rounding import exact


@dataclass(frozen=True)
class Option:
    """For a price, the event at `index` becomes `event`."""

    index: int
    name: str
    cost: float
    event: Event


def outcome_sentence(analysis: SystemAnalysis, action: str, after: Estimate) -> str:
    """The action, and what it does to the system's value."""
    old, new = float(analysis.value({}).value), float(after.value)
    return (
        f"{action} raises the {analysis.label.lower()} from {readable(old)} "
        f"to {readable(new)}, a gain of {readable(new - old, 3)}."
    )


class BestPlan(Extension):
    """The best affordable set of offers, under the summary key and table `key`."""

    def __init__(self, analysis: SystemAnalysis, key: str, offers: Sequence[Option], budget: float) -> None:
        self.analysis, self.key, self.offers, self.budget = analysis, key, offers, budget

    @cached_property
    def _chosen(self) -> tuple[list[Option], bool]:
        options: dict[int, list[Option]] = {}
        for offer in self.offers:
            options.setdefault(offer.index, []).append(offer)
        plan = self.analysis.best_plan(
            {index: [(offer.cost, offer.event) for offer in each] for index, each in options.items()}, self.budget
        )
        if not plan.proved:
            self.analysis.warn(
                f"The {self.key} is the best that a limited search found. It is not proved to be the best of all."
            )
        return [
            each[choice - 1] for each, choice in zip(options.values(), plan.choices, strict=True) if choice
        ], plan.proved

    @property
    def changes(self) -> dict[int, Event]:
        return {offer.index: offer.event for offer in self._chosen[0]}

    @cached_property
    def _value(self) -> Estimate:
        return self.analysis.value(self.changes)

    def _cost(self) -> Estimate:
        return exact(
            float(sum(offer.cost for offer in self._chosen[0])), "exact search" if self._chosen[1] else "limited search"
        )

    def figures(self) -> Figures:
        return {
            (self.key, "cost"): Figure(f"Cost of the {self.key}", self._cost),
            (self.key, self.analysis.word): Figure(f"{self.analysis.label} with the {self.key}", lambda: self._value),
        }

    @property
    def _named(self) -> bool:
        return any(offer.name for offer in self.offers)

    def _table(self, _: Request) -> Columns:
        chosen = self._chosen[0]
        return {
            "component": [offer.event.name for offer in chosen],
            "upgrade": [offer.name for offer in chosen],
            "cost": [offer.cost for offer in chosen],
        }

    def tables(self) -> dict[str, Table]:
        columns = ("upgrade", "cost") if self._named else ("cost",)
        return {self.key: Table(f"The {self.key}", ("component",), columns, self._table)}

    def headline(self) -> list[str]:
        chosen, budget = self._chosen[0], readable(self.budget)
        verb = "Buy" if self._named else "Overhaul"
        if not chosen:
            cheapest = min(offer.cost for offer in self.offers)
            reason = (
                f"the cheapest costs {readable(cheapest)}"
                if cheapest > self.budget
                else "none that it can pay for would help"
            )
            return [f"{verb} nothing on a budget of {budget}: {reason}."]
        items = listed([f"{offer.name} for {offer.event.name}" if offer.name else offer.event.name for offer in chosen])
        action = f"{verb} {items}. That costs {readable(self._cost().value)} of the budget of {budget} and"
        return [outcome_sentence(self.analysis, action, self._value)]


class Upgrades(Extension):
    """Each upgrade weighed alone."""

    def __init__(self, analysis: SystemAnalysis) -> None:
        self.analysis, system = analysis, analysis.system
        self.offers = [
            Option(
                index, upgrade.name, upgrade.cost, system.changed(index, with_data(event.part, upgrade, renewed=True))
            )
            for index, event in enumerate(system.events)
            if isinstance(event.part, Component) and index not in system.causes.values()
            for upgrade in event.part.upgrades
        ]

    @cached_property
    def _columns(self) -> Columns:
        gains = self.analysis.gains([(offer.index, offer.event) for offer in self.offers])
        costs = floats([offer.cost for offer in self.offers])
        safe = np.where(costs > 0, costs, 1.0)
        ratios = np.where(
            costs > 0, gains.value / safe, np.where(gains.value == 0, 0.0, np.copysign(np.inf, gains.value))
        )
        if worse := [
            f"{offer.name} for {offer.event.name}"
            for offer, loses in zip(self.offers, gains.value < -gains.error, strict=True)
            if loses
        ]:
            self.analysis.warn(f"These upgrades make the system worse: {listed(worse)}.")
        order = ranked(ratios)
        return {
            "component": [self.offers[index].event.name for index in order],
            "upgrade": [self.offers[index].name for index in order],
            "cost": costs[order],
            "gain": gains.pick(order),
            "gain_per_cost": Estimate(ratios, gains.error / safe, gains.method, exact=gains.exact).pick(order),
        }

    def tables(self) -> dict[str, Table]:
        columns = ("cost", "gain", "gain_per_cost")
        return {
            "upgrades": Table(
                "Each upgrade alone, the best value first", ("component", "upgrade"), columns, lambda _: self._columns
            )
        }
