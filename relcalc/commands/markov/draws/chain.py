"""One chain under many draws of its rates, solved for all the draws at once.

The draws share their states and moves. Every result gains a last axis, so that an outcome is
[times, draws], and `System` combines such chains as it does any others.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from relcalc.commands.markov.chain import Chain, FirstFailure, Outcome
from relcalc.numerics.arrays import TINY, Array, floats
from relcalc.numerics.markov.extrapolation import KnownLimit
from relcalc.numerics.markov.stationary import LongRun
from relcalc.numerics.markov.transient import Transient
from relcalc.numerics.markov.variants import Variants

# With up to so many states, steps and squarings cost less than extrapolation would.
_FEW_STATES = 64
# `rtol` is a thousandth of what a result may be off by. A stray chance may take so many of those.
_STRAY_TOLERANCES = 50


@dataclass(frozen=True, eq=False, kw_only=True)
class DrawnChain(Chain):
    """A chain whose `rates` are [moves, draws]. It has an availability only if it is complete."""

    # The chain with every parameter at its mean. It settles what does not depend on the rates.
    point: Chain
    # Whether every state leads back to the start.
    has_long_run: bool

    @classmethod
    def like(cls, point: Chain, rates: Array, rtol: float, *, has_long_run: bool) -> "DrawnChain":
        """Return a chain with other rates, which must all be above zero."""
        drawn = cls(
            sources=point.sources,
            targets=point.targets,
            rates=rates,
            is_down=point.is_down,
            size=point.size,
            depth=point.depth,
            rtol=rtol,
            point=point,
            has_long_run=has_long_run,
        )
        failure_rates = drawn._total_rates(drawn.failing_moves)
        return replace(drawn, fastest_failure=float(failure_rates.max(initial=0)))

    @property
    def _draw_count(self) -> int:
        return int(self.rates.shape[1])

    def _total_rates(self, moves: Array) -> Array:
        """Return the rate at which each state is left by any of these moves, [draws, size]."""
        ends = (self.sources[moves], moves)
        is_move_from = csr_array((np.ones(moves.size), ends), shape=(self.size, self.sources.size))
        return floats(is_move_from @ self.rates).T

    def _variants_among(self, kept: Array, *, restarting: bool = False) -> Variants:
        moves, sources, targets = self._moves_among(kept, restarting=restarting)
        return Variants(kept.size, sources, targets, self.rates[moves])

    @cached_property
    def _rewards(self) -> Array:
        """What each state adds to the first four fields of an outcome, [draws, states, 4]."""
        failure_rates = self._total_rates(self.failing_moves)
        rewards = np.broadcast_arrays(~self.is_down, self.is_down, 0.0, failure_rates)
        return np.stack(rewards, axis=-1)

    @cached_property
    def long_run(self) -> LongRun:
        """The probability of each state, [draws, states]."""
        return self._variants_among(np.arange(self.size)).stationary(self.rtol)

    def in_long_run(self) -> Outcome:
        means = np.einsum("ds,dsr->rd", self.long_run.probabilities, self._rewards)
        up, down, in_doubt, frequency = means[:, None]
        relative_error = np.full_like(up, self.long_run.relative_error)
        return Outcome(up, down, in_doubt, frequency, relative_error)

    @cached_property
    def _transient(self) -> Transient:
        rates = self._variants_among(np.arange(self.size)).side_by_side()
        no_exits = np.zeros((self._draw_count, self.size, 0))
        limit = self._limit() if self.has_long_run and self.size > _FEW_STATES else None
        return Transient(rates, no_exits, self._rewards, self.depth, self.rtol, limit=limit)

    def _limit(self) -> KnownLimit:
        """Return the long run, with a stray chance that is slight beside each of its results."""
        up, down, _, frequency, _ = self.in_long_run()
        least_chance = np.min([up, down, frequency / max(self.fastest_failure, TINY)], axis=(0, 1))
        probabilities, relative_error, _ = self.long_run
        return KnownLimit(
            probabilities, relative_error, _STRAY_TOLERANCES * self.rtol * least_chance
        )

    @cached_property
    def _exit_rates(self) -> Array:
        """The rates of failing and of entering a left-out up state, [draws, up states, 2]."""
        by_state = [self._total_rates(self.failing_moves), self._total_rates(self.leaking_moves)]
        return np.stack(by_state, axis=-1)[:, self._up_states]

    @cached_property
    def first_failure(self) -> FirstFailure:
        if not self.point.first_failure.rate:
            return self.point.first_failure
        long_run = self._variants_among(self._up_states, restarting=True).stationary(self.rtol)
        rate, leak_rate = np.einsum("ds,dse->ed", long_run.probabilities, self._exit_rates)
        return FirstFailure(rate, leak_rate, long_run.relative_error, long_run.method)

    @cached_property
    def _transient_until_failure(self) -> Transient:
        rates = self._variants_among(self._up_states).side_by_side()
        all_count_as_up = np.ones((self._draw_count, self._up_states.size, 1))
        return Transient(rates, self._exit_rates, all_count_as_up, self.depth, self.rtol)

    def _bracketed_survival(self, times: Array, lowest: Array, error_of_lowest: Array) -> Outcome:
        """Offer no closer bound. A draw that needs one is solved alone, with more states."""
        return Outcome(*np.full((len(Outcome._fields), *lowest.shape), np.inf))
