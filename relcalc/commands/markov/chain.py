"""One chain: its long run, its mean time to the first failure, and both over time.

A chain that is too large to build whole has states that are *left out*. They have been found, but
not the moves out of them. They are treated as one state, which counts as up. The chance of being
there is reported as *in doubt*, so that it can go into the error.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from relcalc.numerics.arrays import TINY, Array, floats
from relcalc.numerics.markov.extrapolation import KnownLimit
from relcalc.numerics.markov.stationary import LongRun, stationary
from relcalc.numerics.markov.transient import Transient

# No chain takes in more states than this.
MOST_STATES = 500_000
# A curve may put this share of the chance that is in doubt in the wrong states. To be more exact
# would take many more steps, and hardly lessen the error.
_STRAY_SHARE = 0.05
# Below this reliability, all that was ever left out is too coarse a bound on the error.
_LOW_RELIABILITY = 0.25


class Outcome(NamedTuple):
    """Where a chain stands. Each field is [times], and the first three are chances.

    `up` and `down` add up to one. As much as `in_doubt` may be counted on the wrong side.
    """

    up: Array
    down: Array
    in_doubt: Array
    failure_frequency: Array
    relative_error: Array


class _Excursions(NamedTuple):
    """How often a chain enters the states that are left out, and how long it then stays away."""

    # This is for each unit of time that the chain spends in its other states.
    frequency: float
    mean_time: float


class FirstFailure(NamedTuple):
    """How often a chain would leave its up states if it went back to the start each time it did.

    By the renewal-reward theorem, `rate` is 1 / MTTF when nothing is left out. `leak_rate` is how
    often the chain would enter an up state that is left out.
    """

    rate: Array | float
    leak_rate: Array | float = 0.0
    relative_error: float = 0.0
    method: str = "closed form"

    @classmethod
    def of(cls, restarting: LongRun, exit_rates: Array) -> "FirstFailure":
        """Weigh the rates of failing and of leaking, [states, 2], by that chain's long run."""
        rate, leak_rate = restarting.probabilities @ exit_rates
        return cls(float(rate), float(leak_rate), restarting.relative_error, restarting.method)


@dataclass(frozen=True, eq=False, kw_only=True)
class Chain:
    """A continuous-time Markov chain that starts in state 0."""

    # Each of these is [moves].
    sources: Array
    targets: Array
    rates: Array
    # This is [states], with those that are left out.
    is_down: Array
    # The states from this number on are left out.
    size: int
    # No state is more moves than this from the start.
    depth: int
    rtol: float
    # For each state that is left out, a bound on the mean time that it takes to lead back to the
    # start. This is None if there are no such bounds.
    times_to_return: Array | None = None
    # The highest rate at which anything fails in any state. An exact chain need not give it.
    fastest_failure: float = 0.0

    @property
    def is_complete(self) -> bool:
        return self.size == self.is_down.size

    @property
    def is_exact(self) -> bool:
        """Whether the chain is the whole model, so that nothing is in doubt."""
        return self.is_complete

    @property
    def least_exact_size(self) -> int:
        """An exact chain has about so many states, or more."""
        return int(self.is_down.size)

    @property
    def weighted_size(self) -> float:
        """The number of ordinary states that would take as long to solve."""
        return self.size

    def share_of_error_from_pools(self) -> float:
        """Return how much of the error is not due to the states that are left out."""
        return 0.0

    @cached_property
    def failing_moves(self) -> Array:
        """The moves that lead from an up state to a down one."""
        return np.flatnonzero(self.is_down[self.targets] & ~self.is_down[self.sources])

    @cached_property
    def leaking_moves(self) -> Array:
        """The moves that lead to an up state that is left out."""
        return np.flatnonzero((self.targets >= self.size) & ~self.is_down[self.targets])

    def _total_rates(self, moves: Array) -> Array:
        """Return the rate at which each state is left by any of these moves, [size]."""
        return floats(np.bincount(self.sources[moves], self.rates[moves], self.size))

    def rates_among(self, kept: Array, *, restarting: bool = False) -> csr_array:
        """Return the rates between the kept states, [kept, kept].

        A move to any other state is dropped, or with `restarting` leads to the first kept state.
        """
        moves, sources, targets = self._moves_among(kept, restarting=restarting)
        return csr_array((self.rates[moves], (sources, targets)), shape=(kept.size, kept.size))

    def _moves_among(self, kept: Array, *, restarting: bool) -> tuple[Array, Array, Array]:
        """Return which moves `rates_among` has, and their sources and targets among the kept."""
        is_kept = np.zeros(self.is_down.size, dtype=bool)
        is_kept[kept] = True
        new_number = np.zeros(self.is_down.size, dtype=np.int32)
        new_number[kept] = np.arange(kept.size)
        sources = new_number[self.sources]
        targets = new_number[self.targets]
        moves = is_kept[self.sources] & (sources != targets)
        if not restarting:
            moves &= is_kept[self.targets]
        return moves, sources[moves], targets[moves]

    # Availability: the chain goes on after a failure.

    def _rate_matrix(self) -> csr_array:
        """Return all rates, with one last state for those that are left out if there are any."""
        if self.is_complete:
            ends = (self.sources, self.targets)
            return csr_array((self.rates, ends), shape=(self.size, self.size))
        outside = self.size
        # Indices of 32 bits make the products quicker.
        sources = np.append(self.sources, np.int32(outside))
        targets = np.append(np.minimum(self.targets, outside), np.int32(0))
        rates = np.append(self.rates, 1 / self._excursions.mean_time)
        return csr_array((rates, (sources, targets)), shape=(outside + 1, outside + 1))

    @cached_property
    def _rewards(self) -> Array:
        """What each state of the rate matrix adds to the first four fields of an outcome."""
        is_down = self.is_down[: self.size]
        failure_rates = self._total_rates(self.failing_moves)
        rewards = np.column_stack([~is_down, is_down, self._shares_in_doubt(), failure_rates])
        if self.is_complete:
            return rewards
        rewards_when_left_out = [1, 0, 1, 0]
        return np.vstack([rewards, rewards_when_left_out])

    def _shares_in_doubt(self) -> Array:
        """Return the share of each state's chance that may belong to other states, [size]."""
        return np.zeros(self.size)

    @cached_property
    def long_run(self) -> LongRun:
        """The probability of each state of the rate matrix."""
        if self.is_complete:
            return self._long_run_within
        if self.times_to_return is None:
            ends_outside = np.append(np.zeros(self.size), 1.0)
            return LongRun(ends_outside, 0.0, "elimination")
        time_away = self._excursions.frequency * self._excursions.mean_time
        times = np.append(self._long_run_within.probabilities, time_away)
        return self._long_run_within._replace(probabilities=times / times.sum())

    @cached_property
    def _long_run_within(self) -> LongRun:
        """The long run if every state that is left out led back to the start at once."""
        return stationary(self.rates_among(np.arange(self.size), restarting=True), self.rtol)

    @cached_property
    def _excursions(self) -> _Excursions:
        """Weigh each left-out state's time to return by how often that state is entered."""
        if self.times_to_return is None:
            return _Excursions(frequency=0.0, mean_time=math.inf)
        leaving = np.flatnonzero(self.targets >= self.size)
        flows = self._long_run_within.probabilities[self.sources[leaving]] * self.rates[leaving]
        times = self.times_to_return[self.targets[leaving] - self.size]
        # Flows may underflow to zero, and then all count alike.
        mean_time = np.average(times, weights=np.maximum(flows, TINY))
        return _Excursions(float(flows.sum()), float(mean_time))

    def in_long_run(self) -> Outcome:
        """Return the long run as an outcome at one time."""
        means = self.long_run.probabilities @ self._rewards
        up, down, in_doubt, frequency = means[:, None]
        return Outcome(up, down, in_doubt, frequency, floats([self.long_run.relative_error]))

    @cached_property
    def _transient(self) -> Transient:
        no_exits = np.zeros((len(self._rewards), 0))
        limit = None
        if self.times_to_return is not None and not self.is_exact:
            probabilities, relative_error, _ = self.long_run
            stray_chance = floats(_STRAY_SHARE * self.in_long_run().in_doubt[0])
            limit = KnownLimit(probabilities, relative_error, stray_chance)
        return Transient(
            self._rate_matrix(), no_exits, self._rewards, self.depth, self.rtol, limit=limit
        )

    def at(self, times: Array) -> Outcome:
        curves = self._transient.at(times)
        up, down, in_doubt, frequency = curves.values
        astray = self._transient.stray_chance(times)
        return Outcome(up, down, in_doubt + astray, frequency, curves.relative_error)

    # Reliability: the chain ends at its first failure.

    @cached_property
    def _up_states(self) -> Array:
        return np.flatnonzero(~self.is_down[: self.size])

    @cached_property
    def _exit_rates(self) -> Array:
        """The rates of failing, and of leaking away, [up states, 2]."""
        by_state = [self._total_rates(self.failing_moves), self._leak_rates()]
        return np.column_stack(by_state)[self._up_states]

    def _leak_rates(self) -> Array:
        """Return the rate at which each state may fail in ways that the chain omits, [size]."""
        return self._total_rates(self.leaking_moves)

    @cached_property
    def _long_run_until_failure(self) -> LongRun:
        """The long run of the up states, if a move to any other led back to the start."""
        return stationary(self.rates_among(self._up_states, restarting=True), self.rtol)

    @cached_property
    def first_failure(self) -> FirstFailure:
        if self.is_down[0]:
            return FirstFailure(rate=math.inf)
        if not self._exit_rates.any():
            return FirstFailure(rate=0.0)
        return FirstFailure.of(self._long_run_until_failure, self._exit_rates)

    @cached_property
    def _transient_until_failure(self) -> Transient:
        rates = self.rates_among(self._up_states)
        all_count_as_up = np.ones((self._up_states.size, 1))
        return Transient(rates, self._exit_rates, all_count_as_up, self.depth, self.rtol)

    def survival(self, times: Array) -> Outcome:
        """Return the outcome in which up means that there has been no failure so far."""
        if self.is_down[0]:
            zeros = np.zeros(times.shape)
            return Outcome(zeros, np.ones(times.shape), zeros, zeros, zeros)
        curves = self._transient_until_failure.at(times)
        survives, fails, leaked = curves.values
        outcome = Outcome(
            survives + leaked, fails, leaked, np.zeros_like(fails), curves.relative_error
        )
        is_coarse = (survives < _LOW_RELIABILITY) & (leaked > self.rtol * survives)
        if not is_coarse.any():
            return outcome
        bracketed = self._bracketed_survival(times, survives, curves.relative_error)
        return Outcome(*np.where(is_coarse & (bracketed.in_doubt < leaked), bracketed, outcome))

    def _bracketed_survival(self, times: Array, lowest: Array, error_of_lowest: Array) -> Outcome:
        """Return the survival if a leak makes the equipment new, which is the best that it can do.

        At worst a leak is a failure, and that gives the `lowest` reliability. The error is then a
        share of the reliability, however small that has become.
        """
        curves = self._transient_renewed_by_leaks.at(times)
        highest, fails = curves.values
        in_doubt = highest * np.abs(highest - lowest) / np.maximum(lowest, TINY)
        relative_error = curves.relative_error + error_of_lowest
        return Outcome(highest, fails, in_doubt, np.zeros_like(fails), relative_error)

    @cached_property
    def _transient_renewed_by_leaks(self) -> Transient:
        state_count = self._up_states.size
        failure_rates, leak_rates = np.hsplit(self._exit_rates, 2)
        leaking = 1 + np.flatnonzero(leak_rates[1:])
        to_start = (leaking, np.zeros_like(leaking))
        renewals = csr_array((leak_rates[leaking, 0], to_start), shape=(state_count, state_count))
        rates = self.rates_among(self._up_states) + renewals
        return Transient(rates, failure_rates, np.ones((state_count, 1)), self.depth, self.rtol)
