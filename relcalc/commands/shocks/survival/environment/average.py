"""The average of the survival function over the environment.

Each time takes a short rule whose error has been tested in advance, unless the wear is by then far
more certain than the environment. The adaptive trapezoid rule takes those times.
"""

import numpy as np

from relcalc.commands.shocks.survival.chances import ChancesAndError, floor_for_omissions
from relcalc.commands.shocks.survival.environment.rows import values_at_points
from relcalc.commands.shocks.survival.environment.short_rules import TestedRule, shortest_rule
from relcalc.commands.shocks.survival.environment.trapezoids import Trapezoids
from relcalc.commands.shocks.survival.shared_loads import ExactSurvival
from relcalc.commands.shocks.system import ShockSystem
from relcalc.numerics.arrays import Array, consistent, floats
from relcalc.numerics.distributions.law import Law

# A short rule's error may use up this share of the tolerance.
_SHORT_RULE_SHARE = 1 / 100


class EnvironmentAverage:
    """The average of a system's `exact` sums over an environment that follows `law`."""

    def __init__(self, system: ShockSystem, exact: ExactSurvival, law: Law, rtol: float) -> None:
        self._system = system
        self._exact = exact
        self._law = law
        self._short_rule_rtol = _SHORT_RULE_SHARE * rtol
        self._trapezoids = Trapezoids(exact, law, rtol)

    def roughly_at(self, times: Array, floors: Array) -> ChancesAndError:
        """Return the order of magnitude of R and of 1 - R."""
        return self._trapezoids.roughly_at(times, floors)

    def at(self, times: Array, floors: Array) -> ChancesAndError:
        """Return R at each time. A chance under its floor need not keep its relative accuracy."""
        shapes = self._total_shapes(times)
        rule_floors = floor_for_omissions(floors)
        rules = {}
        for index in range(times.size):
            rule = shortest_rule(
                self._law, shapes[index], rule_floors[index], self._short_rule_rtol
            )
            if rule:
                rules[index] = rule

        result = ChancesAndError.zeros(times.size)
        with_rule = np.array(list(rules), dtype=int)
        without_rule = np.setdiff1d(np.arange(times.size), with_rule)
        if with_rule.size:
            values = self._by_short_rules(times[with_rule], floors[with_rule], list(rules.values()))
            result.put(with_rule, values)
        if without_rule.size:
            result.put(without_rule, self._trapezoids.at(times[without_rule], floors[without_rule]))
        return ChancesAndError(*consistent(result.works, result.fails), result.error)

    def _total_shapes(self, times: Array) -> Array:
        """Return the sum of the shapes of all the components' gamma wear."""
        shapes = np.zeros(times.size)
        for unit, copies in self._system.units.items():
            if unit.gamma:
                shapes += copies * unit.gamma.shape_at(times)
        return shapes

    def _by_short_rules(
        self, times: Array, floors: Array, tested_rules: list[TestedRule]
    ) -> ChancesAndError:
        rules = [tested.rule for tested in tested_rules]
        values = values_at_points(self._exact, rules, times, floors)
        means = [by_point @ rule.weights for by_point, rule in zip(values, rules, strict=True)]
        mean = ChancesAndError(*np.transpose(means))

        relative_errors = floats([tested.error for tested in tested_rules])
        rule_error = relative_errors * (mean.smaller + floor_for_omissions(floors))
        return mean._replace(error=mean.error + np.where(times > 0, rule_error, 0.0))
