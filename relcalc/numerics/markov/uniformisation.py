"""A chain over time by uniformisation, which is also called Jensen's method.

The chain is made to jump at the events of a Poisson process, whose rate q is above that of every
state. A jump follows the matrix P = I + Q / q, and may lead back to the same state. So

    p(t) = Σ_k Poisson(k; q t) · p(0) Pᵏ.

Here time is measured in *jumps*, q t, which is the mean of that Poisson count.

Once p(0) Pᵏ keeps its shape from step to step, no more steps are taken. From then on it only loses
a fixed share of its mass to the exits at each jump, and the rest of the curve is one exponential.
If the long run is known beforehand, the steps may end sooner, by `extrapolation.py`.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array

from relcalc.core.memory import batches
from relcalc.core.progress import progress
from relcalc.numerics.arrays import EPSILON, Array, floats
from relcalc.numerics.markov.convergence import NEGLIGIBLE, Convergence
from relcalc.numerics.markov.extrapolation import Extrapolation, KnownLimit

# With q a little above the fastest state's rate, any jump may stay put, so P has no period.
_RATE_MARGIN = 1.05
# Up to so many states, a plain matrix is quicker than a sparse one.
_MOST_DENSE_STATES = 64
# The shape of the distribution is compared after every so many steps.
_STEPS_BETWEEN_CHECKS = 32
# A Poisson count passes its mean by so many deviations and so many more with a chance under 1e-20.
_DEVIATIONS = 10
_EXTRA_COUNTS = 30
# So many deviations below its mean, its probabilities are under 1e-330.
_DEVIATIONS_TO_UNDERFLOW = 39
# Times share one array of Poisson weights while the square roots of their jumps are this close.
_ROOTS_IN_A_RUN = 10
# The Poisson weights take about so many work arrays.
_WORK_ARRAYS = 8
# This stands in for zero jumps under a logarithm.
_FEWEST_JUMPS = 1e-320
# The relative rounding error has a fixed part, and a part for each jump that is summed.
_ROUNDING = 64 * EPSILON
_ROUNDING_PER_JUMP = 24 * EPSILON
# Past this, exp(-x) is about to underflow, and its relative error no longer matters.
_LARGEST_EXPONENT = 700


class Outputs(NamedTuple):
    """`values` is [times, rewards and then exits], and `relative_error` is [times].

    Any axis of variants comes after that of the times.
    """

    values: Array
    relative_error: Array


class JumpChain:
    """The chain as seen at its jumps. The arguments are those of `Transient`."""

    def __init__(
        self, rates: csr_array, exits: Array, rewards: Array, depth: int, start: Array | None
    ) -> None:
        # This is empty for a single chain. Otherwise each array of states has it as a first axis.
        self.variant_shape: tuple[int, ...] = rewards.shape[:-2]
        self.variant_count = math.prod(self.variant_shape)
        self.state_count: int = rewards.shape[-2]
        self.reward_count: int = rewards.shape[-1]
        self.exit_count: int = exits.shape[-1]
        self.rewards = rewards
        self.depth = depth
        self.start = floats(np.arange(self.state_count) == 0) if start is None else start

        rate_out = rates.sum(axis=1) + exits.sum(axis=-1).ravel()
        # If nothing ever moves, any rate will do.
        self.jump_rate = _RATE_MARGIN * float(rate_out.max()) or 1.0
        rate_of_staying = self.jump_rate - rate_out
        if rate_out.size <= _MOST_DENSE_STATES:
            jump_rates = rates.toarray().T + np.diag(rate_of_staying)
        else:
            jump_rates = csr_array(rates.T + diags_array(rate_of_staying))
        # This is P transposed, [to, from], so that `step @ p` is the distribution one jump later.
        self.step = jump_rates / self.jump_rate
        # These are the chances that a jump takes each exit, as [states, exits].
        self.exit_chances = exits / self.jump_rate

    def after_jump(self, distributions: Array) -> Array:
        """Return the distribution of each variant one jump later."""
        moved: Array = self.step @ distributions.ravel()
        return moved.reshape(distributions.shape)

    def steps_needed(self, jumps: Array | float) -> Array:
        """Return how many terms of the sum over k count, even for the reward farthest away."""
        return _highest_count(jumps) + self.depth


class Uniformisation:
    """Takes steps p(0) Pᵏ, and keeps the mean rewards and the chance of each exit at every k."""

    def __init__(self, chain: JumpChain, rtol: float, limit: KnownLimit | None = None) -> None:
        self._chain = chain
        self._rtol = rtol
        # This turns a distribution into a term: its mean rewards, and then its flows to the exits.
        by_state = np.concatenate([chain.rewards, chain.exit_chances], axis=-1)
        self._to_term = np.ascontiguousarray(by_state.mT)
        self._terms: list[Array] = []
        self._distribution = np.zeros((*chain.variant_shape, chain.state_count))
        self._distribution[...] = chain.start
        self._convergence = Convergence()
        # The relative error of taking the distribution's present shape for its last.
        self._shape_error = math.inf
        self._has_settled = False
        # The terms that follow those of the steps, if they were extrapolated.
        self._foreseen_terms = np.zeros((0, *self._to_term.shape[:-1]))
        self._stray_chance = np.zeros(chain.variant_shape)
        self._extrapolation = Extrapolation(limit, _STEPS_BETWEEN_CHECKS) if limit else None
        if self._extrapolation:
            self._extrapolation.record(self._distribution)
        self.products_per_step: int = chain.step.size + self._to_term.size

    def advance(self, step_count: float) -> None:
        """Take steps until there are so many in all, or the distribution has settled."""
        while len(self._terms) < step_count and not self._has_settled:
            progress("Following the chain", len(self._terms), step_count)
            old_shape = _normalised(self._distribution)
            for _ in range(_STEPS_BETWEEN_CHECKS):
                self._terms.append(self._term_of(self._distribution))
                self._distribution = self._chain.after_jump(self._distribution)
            self._check_shape(old_shape)
            if self._extrapolation and not self._has_settled:
                self._try_to_extrapolate(self._extrapolation)

    def _term_of(self, distribution: Array) -> Array:
        term: Array = self._to_term @ distribution[..., None]
        return term[..., 0]

    def _check_shape(self, old_shape: Array) -> None:
        self._convergence.record(old_shape, _normalised(self._distribution))
        is_unchanged = self._convergence.change == 0
        self._shape_error = EPSILON if is_unchanged else self._convergence.relative_error
        self._has_settled = self._shape_error <= self._rtol

    def _try_to_extrapolate(self, extrapolation: Extrapolation) -> None:
        """Add all the terms up to the long run, if they can be foreseen."""
        if len(self._terms) % extrapolation.stride:
            return
        extrapolation.record(self._distribution)
        limit = extrapolation.limit
        last_term = self._term_of(limit.probabilities)
        # Its error is relative to the long run, so the rewards must have come halfway there.
        if np.any(self._terms[-1] < last_term / 2):
            return
        weights = extrapolation.weights()
        if weights is None:
            return

        earlier_terms = self._terms[-weights.shape[-1] * extrapolation.stride :]
        earlier = (earlier_terms - last_term).reshape(-1, extrapolation.stride, *last_term.shape)
        # The axes are the strides to come (n) and earlier (m), the steps in each, and the rewards.
        to_come = np.einsum("n...m,ms...r->ns...r", weights, earlier, optimize=True)
        self._foreseen_terms = np.maximum(last_term + to_come.reshape(-1, *last_term.shape), 0)
        self._distribution = limit.probabilities
        self._shape_error = 2 * extrapolation.relative_error
        self._stray_chance = limit.stray_chance
        self._has_settled = True

    def _is_past_steps(self, jumps: Array) -> Array:
        """Say which times give any weight to the terms past the last step. Early ones give none."""
        return np.asarray((jumps > len(self._terms) / 2) & self._has_settled)

    def stray_chance(self, jumps: Array) -> Array:
        return floats(np.multiply.outer(self._is_past_steps(jumps), self._stray_chance))

    def reaches(self, jumps: Array) -> Array:
        """Say for each time whether the steps taken so far are enough."""
        return (self._chain.steps_needed(jumps) <= len(self._terms)) | self._has_settled

    def after(self, jumps: Array) -> Outputs:
        """Return the mean rewards, and the chance of having taken each exit, at times in reach."""
        decay = self._decay()

        # The sum is taken up to a time by which the count of jumps has surely passed the terms.
        term_count = len(self._terms) + len(self._foreseen_terms)
        summed_jumps = np.minimum(jumps, _highest_count(term_count) + _EXTRA_COUNTS)
        terms = self._terms_up_to(int(self._chain.steps_needed(summed_jumps.max())), decay)
        means = self._poisson_means(terms, summed_jumps)
        ends = np.cumsum([self._chain.reward_count, self._chain.exit_count])
        rewards, flows, exited = np.split(means, ends, axis=-1)

        # Over the jumps that are left, everything falls as exp(-decay · jumps).
        as_column = (-1,) + (1,) * decay.ndim
        jumps_left = (jumps - summed_jumps).reshape(as_column)
        exponent = decay * jumps_left
        fallen_share = -np.expm1(-exponent)
        integral_of_fall = np.where(decay, fallen_share / np.where(decay, decay, 1), jumps_left)
        rewards = rewards * np.exp(-exponent)
        exited = exited + flows * integral_of_fall

        error = _ROUNDING + _ROUNDING_PER_JUMP * summed_jumps
        error += np.where(self._is_past_steps(jumps), self._shape_error, 0)
        # A relative error in the decay is multiplied by the exponent.
        error = error.reshape(as_column) * (1 + np.minimum(exponent, _LARGEST_EXPONENT))
        return Outputs(np.concatenate([rewards, exited], axis=-1), error[..., 0])

    def _decay(self) -> Array:
        """Return the share of the present distribution's mass that exits at the next jump, [1]."""
        flows = self._term_of(self._distribution)[..., self._chain.reward_count :]
        return floats(flows.sum(axis=-1, keepdims=True) / _mass(self._distribution))

    def _terms_up_to(self, count: int, decay: Array) -> Array:
        """Return the mean rewards, the flows to the exits and the mass that has exited before.

        These are side by side, with a row for each k under `count`. Past the terms that are
        known, the distribution is taken to keep its shape.
        """
        foreseen_terms = self._foreseen_terms[: max(count - len(self._terms), 0)]
        further_steps = np.arange(max(count - len(self._terms) - len(foreseen_terms), 0))
        shares_left = np.moveaxis(np.power.outer(1 - decay, further_steps), -1, 0)
        further_terms = shares_left * self._term_of(self._distribution)
        terms = np.concatenate([self._terms[:count], foreseen_terms, further_terms])

        flows = terms[..., self._chain.reward_count :]
        exited = np.zeros_like(flows)
        exited[1:] = flows[:-1].cumsum(axis=0)
        return np.concatenate([terms, exited], axis=-1)

    def _poisson_means(self, terms: Array, jumps: Array) -> Array:
        """Return Σ_k Poisson(k; jumps) · terms[k], as [times, columns of the terms]."""
        counts = np.arange(len(terms))
        log_factorials = _log_factorials(len(terms).bit_length())[: len(terms)]
        distinct_jumps, positions = np.unique(jumps, return_inverse=True)
        firsts = _lowest_count(distinct_jumps).astype(int)
        stops = self._chain.steps_needed(distinct_jumps).astype(int)
        means = np.empty((distinct_jumps.size, *terms.shape[1:]))
        for part in _with_like_counts(stops):
            used = slice(firsts[part.start], stops[part.stop - 1])
            weights = _poisson(counts[used], log_factorials[used], distinct_jumps[part])
            weights /= weights.sum(axis=1, keepdims=True)
            means[part] = np.tensordot(weights, terms[used], axes=1)
        return floats(means[positions])


def _with_like_counts(stops: Array) -> Iterator[slice]:
    """Cut times into runs that need about the same terms, given the rising ends of those."""
    bands = np.sqrt(stops) // _ROOTS_IN_A_RUN
    edges = [0, *(1 + np.flatnonzero(np.diff(bands))), stops.size]
    for start, stop in pairwise(edges):
        for part in batches(stop - start, _WORK_ARRAYS * stops[stop - 1]):
            yield slice(start + part.start, start + part.stop)


@lru_cache(maxsize=4)
def _log_factorials(bits: int) -> Array:
    """Return log k! for every k of up to so many bits."""
    return floats([math.lgamma(count + 1) for count in range(2**bits)])


def _poisson(counts: Array, log_factorials: Array, means: Array) -> Array:
    """Return the Poisson probabilities of the counts, as [means, counts]."""
    log_means = np.log(np.maximum(means, _FEWEST_JUMPS))
    probabilities = np.exp(counts * log_means[:, None] - means[:, None] - log_factorials)
    probabilities[np.ix_(means == 0, counts > 0)] = 0
    return floats(probabilities)


def _lowest_count(mean: Array) -> Array:
    """Return a count below which all the Poisson probabilities of this mean underflow."""
    return floats(np.maximum(mean - _DEVIATIONS_TO_UNDERFLOW * np.sqrt(mean), 0))


def _highest_count(mean: Array | float) -> Array:
    """Return a count that a Poisson variable of this mean is all but sure not to pass."""
    return floats(mean + _DEVIATIONS * np.sqrt(mean) + _EXTRA_COUNTS)


def _mass(distribution: Array) -> Array:
    return floats(np.maximum(distribution.sum(axis=-1, keepdims=True), NEGLIGIBLE))


def _normalised(distribution: Array) -> Array:
    return floats(distribution / _mass(distribution))
