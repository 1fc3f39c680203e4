"""The rest of a chain's way to a known long run, foreseen from the steps that it has taken.

A stiff chain spends most of its steps on a few slow modes. Let d_n be the deviation of its
distribution from the long run π, after n *strides* of steps. A recurrence is fitted to the last,

    d_n = c_1 d_(n-1) + ... + c_m d_(n-m) + residual,

as in minimal polynomial extrapolation. Multiplying by P shows that the same recurrence holds at
every later step, with the residual carried along by the chain. It therefore continues the means of
the rewards, at no cost in the states.

The error has a bound. Write a vector as a + b, with |a| ≤ ε π in each state and Σ |b| ≤ δ. A step
keeps both limits, since π P = π and P has no negative entry. So no later residual is larger than
the first, and together they are multiplied by at most Σ |h|, where h is the recurrence's response
to an impulse. A reward's mean is then off by ε relatively, and by a *stray* chance of δ.

Any axis of variants comes just before that of the states, and each variant has its own recurrence.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relcalc.numerics.arrays import Array, floats
from relcalc.numerics.markov.convergence import NEGLIGIBLE

# A longer recurrence would be lost in rounding.
_MOST_COEFFICIENTS = 12
# The coefficients are fitted at about so many states. The residual is taken at all of them.
_STATES_FITTED = 400
# What is smaller than this in the fit is rounding, and no mode of the chain.
_LEAST_SINGULAR_VALUE = 1e-12
# A recurrence is followed until its weights are this small, or given up after so many strides.
_SPENT_WEIGHT = 1e-12
_MOST_STRIDES = 2000
# The error of π enters multiplied by Σ |h| over Σ h, which may be at most this.
_MOST_OSCILLATION = 2
# This is ε over the relative error of π, which shows in the residual.
_ALLOWANCE = 4


class KnownLimit(NamedTuple):
    """The long run of a chain with no exits, and the stray chance that its curves may have."""

    probabilities: Array
    relative_error: float
    stray_chance: Array


class Extrapolation:
    """Watches a chain's distribution after each stride, until the rest can be foreseen."""

    def __init__(self, limit: KnownLimit, stride: int) -> None:
        self.limit = limit
        # This is in steps.
        self.stride = stride
        # This has ε, and twice the error of π for the recurrence, and that error itself.
        self.relative_error = (_ALLOWANCE + 2 * _MOST_OSCILLATION + 1) * limit.relative_error
        self._deviations: list[Array] = []

        # Likely states come first, and are sampled most densely. The scales make the sum of squares
        # stand for Σ residual² / π over all states, whose root bounds Σ |residual|.
        state_count = limit.probabilities.shape[-1]
        ranks = np.unique(np.geomspace(1, state_count, _STATES_FITTED).round().astype(int))
        self._fitted_states = ranks - 1
        states_stood_for = np.diff(ranks, prepend=0)
        least_that_matters = limit.stray_chance[..., None] / state_count + NEGLIGIBLE
        probabilities = limit.probabilities[..., self._fitted_states] + least_that_matters
        self._scales = np.sqrt(states_stood_for / probabilities)

    def record(self, distribution: Array) -> None:
        """Note the distribution after one more stride.

        Slow modes look alike over a short stride. So it is doubled whenever the records are full.
        """
        self._deviations.append(distribution - self.limit.probabilities)
        if len(self._deviations) > _MOST_COEFFICIENTS + 2:
            self._deviations = self._deviations[::2]
            self.stride *= 2

    def weights(self) -> Array | None:
        """Return each stride to come as a sum of earlier ones, if that is accurate enough yet.

        The result is [strides to come, earlier strides], oldest first. The stride that begins at
        the last record is the first to come. After the last, the chain is in its long run.
        """
        # The oldest deviation serves only for the fit.
        _, *earlier, latest = self._deviations
        if not earlier:
            return None
        coefficients = self._fit()
        residual = np.abs(latest - _weighted_sum(coefficients, earlier))
        # This is Σ h, which is quicker to find than Σ |h| and no larger.
        least_gain = 1 / np.abs(1 - coefficients.sum(axis=-1, keepdims=True))
        if not self._is_tolerable(least_gain * residual):
            return None

        weights = _followed(coefficients)
        if weights is None:
            return None
        gain = 1 + np.abs(weights[..., -1:]).sum(axis=0)
        left_at_end = np.abs(_weighted_sum(weights[-1], earlier))
        is_steady = np.all(gain <= _MOST_OSCILLATION * least_gain)
        return weights if is_steady and self._is_tolerable(gain * residual + left_at_end) else None

    def _fit(self) -> Array:
        """Return the coefficients by least squares, oldest first.

        They are fitted to the changes from stride to stride, which obey the same recurrence. In the
        deviations themselves, the error of π would pass for a mode that never dies away.
        """
        samples = [deviation[..., self._fitted_states] for deviation in self._deviations]
        columns = np.diff(np.stack(samples, axis=-1)) * self._scales[..., None]
        triangle = floats(np.linalg.qr(columns, mode="r"))
        earlier, latest = triangle[..., :-1], triangle[..., -1:]
        lengths = np.linalg.norm(earlier, axis=-2, keepdims=True) + NEGLIGIBLE
        solution = np.linalg.pinv(earlier / lengths, _LEAST_SINGULAR_VALUE) @ latest
        return floats(solution[..., 0] / lengths[..., 0, :])

    def _is_tolerable(self, errors: Array) -> bool:
        probabilities, relative_error, stray_chance = self.limit
        excess = np.maximum(errors - _ALLOWANCE * relative_error * probabilities, 0)
        return bool(np.all(excess.sum(axis=-1) <= stray_chance))


def _weighted_sum(weights: Array, vectors: Sequence[Array]) -> Array:
    terms = (weights[..., number, None] * vector for number, vector in enumerate(vectors))
    return floats(sum(terms))


def _followed(coefficients: Array) -> Array | None:
    """Return the weights of the earlier strides in each one to come, if they die away."""
    weights = [coefficients]
    for _ in range(_MOST_STRIDES):
        # One stride later, each weight passes to the next stride. That of the latest passes to the
        # first stride to come, which is itself a sum of the earlier ones.
        following = weights[-1][..., -1:] * coefficients
        following[..., 1:] += weights[-1][..., :-1]
        weights.append(following)
        largest = np.abs(following).max()
        if largest < _SPENT_WEIGHT:
            return floats(weights)
        if largest > 1 / _SPENT_WEIGHT:
            break
    return None
