"""The average over the environment by the trapezoid rule in its normal score z.

    R(t) = ∫ R(t | E(z)) · (normal density of z) dz

The integrand is smooth and dies away fast. The rule's error is then the amplitude of those waves in
it that are one step long, and there are two ways to judge that.

- Longer waves can be seen in the values, and amplitudes fall fast as waves shorten. This costs
  nothing, but must allow for the slowest fall, and so often overstates the error by far.
- The same rule at the midpoints shows the error itself, at twice the cost. The error's amplitude
  changes slowly with time, so among close times only a few are *checked* in this way.

The step is halved for each time at which neither way shows that it is fine enough.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from relcalc.commands.shocks.survival.chances import (
    ChancesAndError,
    floor_for_omissions,
    gap_in_smaller,
)
from relcalc.commands.shocks.survival.environment.rows import values_at_points
from relcalc.commands.shocks.survival.environment.short_rules import (
    normal_weights,
    rule_at_scores,
    score_that_leaves_out,
)
from relcalc.commands.shocks.survival.shared_loads import ExactSurvival
from relcalc.numerics import special
from relcalc.numerics.arrays import TINY, Array, floats
from relcalc.numerics.distributions.law import Law

# The environments that are too extreme to be followed may use up the first share of the tolerance,
# and the rule's own error the second.
_TRUNCATION_SHARE = 1 / 25
_RULE_SHARE = 1 / 10
# The rule starts with this step, and halves it at most so often.
_FIRST_STEP = 0.4
_MOST_HALVINGS = 6
# This step is enough to find where a curve falls.
_ROUGH_STEP = 1.6

# The relative error is taken to be (the relative amplitude of a wave 2.5 steps long)^1.5. For a
# normal curve the power would be over 6. This one is about the least found in random models.
_WAVE_LENGTH_IN_STEPS = 2.5
_AMPLITUDE_POWER = 1.5
# A time is checked if it is so many times later than the last one that was.
_CHECKED_TIME_RATIO = 1.3
# A check shows the error at its own time. Between checks the error swings through zero, so it is
# stated as `_UNSEEN_SWING` times the largest error at the nearest `_CHECKS_AROUND` checked times.
_UNSEEN_SWING = 5
_CHECKS_AROUND = 4


@dataclass(frozen=True)
class Trapezoids:
    """The average of a system's `exact` sums over an environment that follows `law`."""

    exact: ExactSurvival
    law: Law
    rtol: float

    def roughly_at(self, times: Array, floors: Array) -> ChancesAndError:
        """Return the order of magnitude of R and of 1 - R, from a few environments."""
        scores = self._scores(floors.min(), _ROUGH_STEP)
        rules = [rule_at_scores(self.law, scores)] * times.size
        values = values_at_points(self.exact, rules, times, floors, rough=True)
        return _mean(np.stack(values, axis=1), scores)

    def at(self, times: Array, floors: Array) -> ChancesAndError:
        """Return R at each time. A chance under its floor need not keep its relative accuracy."""
        scores = self._scores(floors.min(), _FIRST_STEP)
        truncation_errors = np.where(times > 0, 2 * special.ndtr(-scores[-1]), 0.0)
        values, checked_errors = self._values_and_checked_errors(times, floors, scores)

        result = ChancesAndError.zeros(times.size)
        pending = np.arange(times.size)
        for halving in range(_MOST_HALVINGS + 1):
            if halving:
                values, scores = self._halved(values, scores, times[pending], floors[pending])
            mean = _mean(values, scores)
            rule_error = _error_from_longer_waves(values, scores)
            if not halving:
                rule_error = np.minimum(rule_error, checked_errors)
            error = mean.error + rule_error + truncation_errors[pending]
            result.put(pending, mean._replace(error=error))

            is_unmet = rule_error > _RULE_SHARE * self.rtol * (mean.smaller + floors[pending])
            pending = pending[is_unmet]
            values = values[:, is_unmet]
            if not pending.size:
                break
        return result

    def _scores(self, floor: float, step: float) -> Array:
        """Return evenly spaced normal scores, which leave out little beside the floor."""
        left_out = _TRUNCATION_SHARE * self.rtol * float(floor_for_omissions(floor))
        steps_to_each_side = math.ceil(score_that_leaves_out(left_out) / step)
        return step * np.arange(-steps_to_each_side, steps_to_each_side + 1)

    def _values_and_checked_errors(
        self, times: Array, floors: Array, scores: Array
    ) -> tuple[Array, Array]:
        """Return the values [works or fails or error, times, scores], and the rule's errors."""
        checked = _times_to_check(times)
        midpoints = _midpoints(scores)
        rules = [rule_at_scores(self.law, scores)] * times.size
        rules += [rule_at_scores(self.law, midpoints)] * checked.size
        indices = np.append(np.arange(times.size), checked)
        found = values_at_points(self.exact, rules, times[indices], floors[indices])
        values = np.stack(found[: times.size], axis=1)
        at_midpoints = np.stack(found[times.size :], axis=1)

        mean = _mean(values, scores)
        mean_at_midpoints = _mean(at_midpoints, midpoints)
        gaps = gap_in_smaller(mean.take(checked).chances, mean_at_midpoints.chances)
        # The two rules err in opposite ways, so each is wrong by half their gap.
        scales = mean.smaller + floors
        relative_errors = gaps / 2 / scales[checked]
        largest_errors = _largest_around(times, times[checked], relative_errors)
        return values, _UNSEEN_SWING * largest_errors * scales

    def _halved(
        self, values: Array, scores: Array, times: Array, floors: Array
    ) -> tuple[Array, Array]:
        """Return the values and their scores, with the midpoints added."""
        rules = [rule_at_scores(self.law, _midpoints(scores))] * times.size
        all_scores = np.linspace(scores[0], scores[-1], 2 * scores.size - 1)
        all_values = np.empty((3, times.size, all_scores.size))
        all_values[..., ::2] = values
        all_values[..., 1::2] = np.stack(values_at_points(self.exact, rules, times, floors), axis=1)
        return all_values, all_scores


def _midpoints(scores: Array) -> Array:
    return floats((scores[:-1] + scores[1:]) / 2)


def _mean(values: Array, scores: Array) -> ChancesAndError:
    return ChancesAndError(*(values @ normal_weights(scores)))


def _times_to_check(times: Array) -> Array:
    """Return the indices of rising times that include the first and the last, and few between."""
    first, *later = np.argsort(times).tolist()
    checked = [first]
    for index in later:
        if times[index] > _CHECKED_TIME_RATIO * times[checked[-1]] or index == later[-1]:
            checked.append(index)
    return np.array(checked)


def _largest_around(times: Array, checked_times: Array, errors: Array) -> Array:
    """Return for each time the largest of the errors at the checked times just before and after."""
    padded = np.pad(errors, _CHECKS_AROUND // 2)
    largest = sliding_window_view(padded, _CHECKS_AROUND).max(axis=1)
    return floats(largest[np.searchsorted(checked_times, times)])


def _error_from_longer_waves(values: Array, scores: Array) -> Array:
    """Estimate the rule's error from a wave that the values can show.

    The gap to the rule of twice the step would show a wave in one phase only, and so could vanish
    by chance. This wave is a little longer, and shows in both.
    """
    mean = _mean(values, scores)
    works, fails, _ = values
    smaller_chances = np.where((mean.works < mean.fails)[:, None], works, fails)
    terms = (smaller_chances - mean.smaller[:, None]) * normal_weights(scores)
    wave = np.exp(2j * np.pi * np.arange(scores.size) / _WAVE_LENGTH_IN_STEPS)
    relative_amplitude = 2 * np.abs(terms @ wave) / np.maximum(mean.smaller, TINY)
    return floats(mean.smaller * np.minimum(relative_amplitude, 1) ** _AMPLITUDE_POWER)
