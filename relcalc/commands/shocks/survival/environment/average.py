"""The average of the survival function over the environment E.

    R(t) = ∫ R(t | E(z)) φ(z) dz

Here z is the environment's normal score, and φ is the normal density. A short rule with a proven
error serves unless the wear is far more certain than the environment. The trapezoid rule in z then
takes its place, and its step is halved until it is fine enough.
"""

import math
from dataclasses import dataclass

import numpy as np

from relcalc.commands.shocks.survival.chances import (
    ChancesAndError,
    floor_for_omissions,
)
from relcalc.commands.shocks.survival.environment.short_rules import (
    TestedRule,
    environments_at,
    normal_weights,
    score_that_leaves_out,
    shortest_rule,
)
from relcalc.commands.shocks.survival.shared_loads import ExactSurvival
from relcalc.commands.shocks.system import ShockSystem
from relcalc.numerics import special
from relcalc.numerics.arrays import TINY, Array, consistent, floats
from relcalc.numerics.distributions.law import Law

# A short rule's error, or the environments that are too extreme for the trapezoid rule to follow,
# may use up this share of the tolerance.
_OMITTED_SHARE = 1 / 100
# The trapezoid rule starts with this step in the normal score, and halves it at most so often.
_FIRST_STEP = 0.4
_MOST_HALVINGS = 6
# This step is enough to find where a curve falls.
_ROUGH_STEP = 1.6
# Its error may use up this share of the tolerance.
_TRAPEZOID_SHARE = 1 / 10
# Its error is judged from waves of so many steps, as their relative amplitude to this power. For a
# normal curve the power would be over 6. The least that was found in 50 models is about this one.
_WAVE_LENGTH_IN_STEPS = 2.5
_AMPLITUDE_POWER = 1.5
# With this floor any sum will do. With a far higher one, the sum would not even be taken.
_HIGHEST_FLOOR = 1e6


@dataclass(frozen=True)
class EnvironmentAverage:
    """The average of a system's `exact` sums over an environment that follows `law`."""

    system: ShockSystem
    exact: ExactSurvival
    law: Law
    rtol: float

    def at(self, times: Array, floors: Array) -> ChancesAndError:
        """Return R at each time. A chance under its floor need not keep its relative accuracy."""
        shapes = self._total_shapes(times)
        rule_floors = floor_for_omissions(floors)
        rules = {}
        for index in range(times.size):
            rule = shortest_rule(
                self.law, shapes[index], rule_floors[index], _OMITTED_SHARE * self.rtol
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
            values = self._by_trapezoids(times[without_rule], floors[without_rule])
            result.put(without_rule, values)
        return ChancesAndError(*consistent(result.works, result.fails), result.error)

    def roughly_at(self, times: Array, floors: Array) -> ChancesAndError:
        """Return the order of magnitude of R and of 1 - R, from a few environments."""
        scores = self._scores(floors.min(), _ROUGH_STEP)
        return _normal_average(self._at_scores(times, scores, floors, rough=True), scores)

    def _total_shapes(self, times: Array) -> Array:
        """Return the sum of the shapes of all the components' gamma wear."""
        shapes = np.zeros(times.size)
        for unit, copies in self.system.units.items():
            if unit.gamma:
                shapes += copies * unit.gamma.shape_at(times)
        return shapes

    def _by_short_rules(
        self, times: Array, floors: Array, rules: list[TestedRule]
    ) -> ChancesAndError:
        """Average by a rule for each time."""
        point_counts = np.array([rule.points.size for rule in rules])
        time_of_row = np.repeat(np.arange(times.size), point_counts)
        weights = np.concatenate([rule.weights for rule in rules])
        by_row = self.exact.at(
            times=times[time_of_row],
            environment=np.concatenate([rule.points for rule in rules]),
            floors=_raised(floors[time_of_row], weights * point_counts[time_of_row]),
        )
        mean = ChancesAndError(*(np.bincount(time_of_row, weights * values) for values in by_row))

        relative_errors = floats([rule.error for rule in rules])
        rule_error = relative_errors * (mean.smaller + floor_for_omissions(floors))
        return mean._replace(error=mean.error + np.where(times > 0, rule_error, 0.0))

    def _scores(self, floor: float, step: float) -> Array:
        """Return evenly spaced normal scores, which leave out little beside the floor."""
        left_out = _OMITTED_SHARE * self.rtol * float(floor_for_omissions(floor))
        steps_to_each_side = math.ceil(score_that_leaves_out(left_out) / step)
        return step * np.arange(-steps_to_each_side, steps_to_each_side + 1)

    def _by_trapezoids(self, times: Array, floors: Array) -> ChancesAndError:
        """Halve the step for each time until the rule meets its share of the tolerance."""
        scores = self._scores(floors.min(), _FIRST_STEP)
        widest = scores[-1]
        truncation_error = np.where(times > 0, 2 * special.ndtr(-widest), 0.0)

        result = ChancesAndError.zeros(times.size)
        pending = np.arange(times.size)
        values = self._at_scores(times, scores, floors)
        for halving in range(_MOST_HALVINGS + 1):
            if halving:
                scores = np.linspace(-widest, widest, 2 * scores.size - 1)
                known_values = values
                values = np.empty((3, pending.size, scores.size))
                values[..., ::2] = known_values
                values[..., 1::2] = self._at_scores(times[pending], scores[1::2], floors[pending])

            mean = _normal_average(values, scores)
            rule_error = _trapezoid_error(values, scores, mean)
            error = mean.error + rule_error + truncation_error[pending]
            result.put(pending, mean._replace(error=error))

            allowed_error = _TRAPEZOID_SHARE * self.rtol * (mean.smaller + floors[pending])
            is_unmet = rule_error > allowed_error
            pending = pending[is_unmet]
            values = values[:, is_unmet]
            if not pending.size:
                break
        return result

    def _at_scores(
        self, times: Array, scores: Array, floors: Array, *, rough: bool = False
    ) -> Array:
        """Return R at these normal scores, as [works or fails or error, times, scores]."""
        by_row = self.exact.at(
            times=np.repeat(times, scores.size),
            environment=np.tile(environments_at(self.law, scores), times.size),
            floors=_raised(floors[:, None], normal_weights(scores) * scores.size).ravel(),
            rough=rough,
        )
        return np.reshape(by_row, (3, times.size, scores.size))


def _raised(floors: Array, relative_weights: Array) -> Array:
    """Raise the floor of an environment that weighs less than the mean, and so adds less error."""
    raised = floors / np.clip(relative_weights, TINY, 1)
    return floats(np.minimum(raised, _HIGHEST_FLOOR))


def _normal_average(values: Array, scores: Array) -> ChancesAndError:
    """Average the values at evenly spaced normal scores, by the trapezoid rule."""
    return ChancesAndError(*(values @ normal_weights(scores)))


def _trapezoid_error(values: Array, scores: Array, mean: ChancesAndError) -> Array:
    """Estimate the error of the trapezoid rule, which has given the `mean` of the values.

    That error is the amplitude of the waves in the integrand that are one step long. Only longer
    waves can be seen, but amplitudes fall fast as waves shorten. The gap to the rule of twice the
    step would show a wave in one phase only, and so can vanish by chance.
    """
    works, fails, _ = values
    smaller_chances = np.where((mean.works < mean.fails)[:, None], works, fails)
    terms = (smaller_chances - mean.smaller[:, None]) * normal_weights(scores)
    wave = np.exp(2j * np.pi * np.arange(scores.size) / _WAVE_LENGTH_IN_STEPS)
    relative_amplitude = 2 * np.abs(terms @ wave) / np.maximum(mean.smaller, TINY)
    return floats(mean.smaller * np.minimum(relative_amplitude, 1) ** _AMPLITUDE_POWER)
