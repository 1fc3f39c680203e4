"""What better mttf and mttr are worth, and what they cost along the cost curves."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from relcalc.components.analysis import Extension, Measure, SystemAnalysis
from relcalc.components.behaviours import Repairable
from relcalc.components.model import Component, CostCurve
from relcalc.components.system import Event
from relcalc.core.analysis import Columns, Figures, Request, Table
from relcalc.core.estimate import Estimate
from relcalc.numerics.arrays import EPSILON, Array, floats
from relcalc.numerics.estimation.rounding import exact

_GRID_STEPS = 24


class _Curve:
    """A component's cost is a · mttf + b / mttr. For a given sum, mttf / mttr is best when the two terms are equal."""

    def __init__(self, own: Repairable, curve: CostCurve) -> None:
        self.curve, self.ratio = curve, own.mttf / own.mttr
        self.terms = curve.per_mttf * own.mttf, curve.per_repair_rate / own.mttr

    def after(self, spent: float) -> tuple[float, float]:
        """The best mttf and mttr for this much more, neither getting worse."""
        total = sum(self.terms) + spent
        first = min(max(total / 2, self.terms[0]), self.terms[0] + spent)
        return first / self.curve.per_mttf, self.curve.per_repair_rate / (total - first)

    def price(self, growth: float) -> float:
        """The least cost of multiplying mttf / mttr by 1 + growth."""
        small, large = sorted(self.terms)
        if small * (1 + growth) <= large:
            return small * growth
        return float(2 * np.sqrt(small * large * (1 + growth)) - small - large)

    def price_of_gain(self, gain: float) -> float | None:
        """The least cost of adding to the availability. None if that would pass 1."""
        works, fails = self.ratio / (1 + self.ratio), 1 / (1 + self.ratio)
        return self.price(gain / (works * (fails - gain))) if gain < fails else None

    def price_of_risk(self, risk: float) -> float | None:
        """The least cost of bringing the unavailability down to this. None if that is not above 0."""
        growth = (1 - risk) / risk / self.ratio - 1 if risk > 0 else None
        return growth and self.price(growth if growth > 8 * EPSILON else 0.0)


class RepairMeasures(Extension):
    """Members of a common-cause group have none: their mttf and mttr are not theirs alone."""

    def __init__(self, analysis: SystemAnalysis) -> None:
        self.analysis, self.system, self.improve = analysis, analysis.system, analysis.model.improve
        self.own = {
            index: event.behaviour
            for index, event in enumerate(self.system.events)
            if isinstance(event.behaviour, Repairable) and event.share[0] == 1
        }
        parts = {index: self.system.events[index].part for index in self.own}
        self.curves = {
            index: _Curve(self.own[index], part.cost)
            for index, part in parts.items()
            if isinstance(part, Component) and part.cost
        }

    def event(self, index: int, mttf: float, mttr: float) -> Event:
        return self.system.changed(
            index, self.system.events[index].part.model_copy(update={"mttf": mttf, "mttr": mttr})
        )

    def _column(self, events: list[int], estimate: Estimate) -> Estimate:
        value, error, known = np.zeros((3, len(self.system.events)))
        value[events], error[events], known[events] = estimate.value, estimate.error, 1
        return Estimate(value, error, estimate.method, exact=estimate.exact, missing=known == 0)

    def _derivative(self, side: int) -> Estimate:
        factors = floats([each.slopes(self.system.judged_time(each))[side] for each in self.own.values()])
        slopes = self.analysis.slopes.pick(list(self.own))
        return self._column(
            list(self.own), Estimate(slopes.value * factors, slopes.error * factors, slopes.method, exact=slopes.exact)
        )

    def _gain(self, longer: float, shorter: float) -> Estimate:
        changes = [
            (index, self.event(index, each.mttf + longer, each.mttr - shorter))
            for index, each in self.own.items()
            if each.mttr >= shorter
        ]
        return self._column([index for index, _ in changes], self.analysis.gains(changes))

    def _prices(self, price: Callable[[_Curve, float], float | None], aims: Array | float) -> dict[int, float]:
        aims = np.broadcast_to(aims, len(self.system.events))
        prices = {index: price(curve, aims[index]) for index, curve in self.curves.items()}
        return {index: each for index, each in prices.items() if each is not None}

    def _costs(self, prices: dict[int, float]) -> Estimate:
        return self._column(list(prices), exact(floats(list(prices.values())), steps=1e4))

    def _gain_per_cost(self, rise: float) -> Estimate:
        prices = {index: price for index, price in self._prices(_Curve.price_of_gain, rise).items() if price > 0}
        gains = self.analysis.gains(
            [(index, self.event(index, *self.curves[index].after(price))) for index, price in prices.items()]
        )
        costs = floats(list(prices.values()))
        return self._column(
            list(prices), Estimate(gains.value / costs, gains.error / costs, gains.method, exact=gains.exact)
        )

    def measures(self) -> dict[str, Measure]:
        longer, shorter, rise, target = (
            self.improve.mttf,
            self.improve.mttr,
            self.improve.availability,
            self.improve.target,
        )
        measures = {"by_mttf": Measure(lambda: self._derivative(0)), "by_mttr": Measure(lambda: self._derivative(1))}
        if longer:
            measures["gain_mttf"] = Measure(lambda: self._gain(longer, 0), leading=True)
        if shorter:
            measures["gain_mttr"] = Measure(lambda: self._gain(0, shorter), leading=True)
        if rise is not None:
            measures["improvement_cost"] = Measure(
                lambda: self._costs(self._prices(_Curve.price_of_gain, rise)), leading=True
            )
            measures["gain_per_cost"] = Measure(lambda: self._gain_per_cost(rise), leading=True)
        if target is not None:
            measures["cost_to_target"] = Measure(
                lambda: self._costs(self._prices(_Curve.price_of_risk, self.analysis.risks_allowed(target))),
                leading=True,
            )
        return measures


class SpreadBudget(Extension):
    """A budget shared out along the cost curves: the best on a grid of shares, then refined."""

    def __init__(self, repair: RepairMeasures, budget: float) -> None:
        self.repair, self.analysis, self.budget = repair, repair.analysis, budget

    def _changes(self, amounts: Array) -> dict[int, Event]:
        curves = self.repair.curves.items()
        return {
            index: self.repair.event(index, *curve.after(max(amount, 0.0)))
            for (index, curve), amount in zip(curves, amounts, strict=True)
        }

    @cached_property
    def _amounts(self) -> Array:
        from scipy.optimize import minimize

        count = len(self.repair.curves)
        if not count or not self.budget:
            return np.zeros(count)
        steps = self.budget * np.arange(1, _GRID_STEPS + 1) / _GRID_STEPS
        offers = [self._changes(np.full(count, step)) for step in steps]
        options = {
            index: [(step, each[index]) for step, each in zip(steps, offers, strict=True)]
            for index in self.repair.curves
        }
        start = self.analysis.best_plan(options, self.budget).choices / _GRID_STEPS

        def risk(shares: Array) -> float:
            return self.analysis.log_risk(self._changes(shares * self.budget))

        initial = risk(start)
        scale = risk(np.zeros(count)) - initial
        if not scale > 0:
            return np.zeros(count)
        found = minimize(
            lambda shares: (risk(shares) - initial) / scale,
            start,
            method="SLSQP",
            jac="3-point",
            bounds=[(0, 1)] * count,
            constraints={"type": "ineq", "fun": lambda shares: 1 - shares.sum(), "jac": lambda _: -np.ones(count)},
            options={"ftol": 1e-13, "maxiter": 300},
        )
        shares = np.where(found.x > 1e-9, found.x, 0.0)
        shares /= max(shares.sum(), 1)
        return floats((shares if risk(shares) <= initial else start) * self.budget)

    @cached_property
    def _value(self) -> Estimate:
        return self.analysis.value(self._changes(self._amounts))

    def figures(self) -> Figures:
        return {
            ("plan", "cost"): lambda: exact(
                min(float(self._amounts.sum()), self.budget), "grid search, refined locally"
            ),
            ("plan", self.analysis.word): lambda: self._value,
        }

    @property
    def spending(self) -> dict[str, float]:
        events = self._changes(self._amounts).values()
        return {event.name: amount for event, amount in zip(events, self._amounts, strict=True) if amount}

    def _table(self, _: Request) -> Columns:
        events = list(self._changes(self._amounts).values())
        return {
            "component": [event.name for event in events],
            "mttf": [event.part.mttf for event in events],
            "mttr": [event.part.mttr for event in events],
            "cost": self._amounts,
        }

    def tables(self) -> dict[str, Table]:
        return {"plan": Table(("component",), ("mttf", "mttr", "cost"), self._table)}
