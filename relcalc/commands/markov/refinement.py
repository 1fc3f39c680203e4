"""Getting an answer of the accuracy wanted from chains that may be too large to build whole.

More states are taken in until the tolerance is met. If that would pass the limit on states, the aim
drops to that of sampling. If the chains are still far off at the limit, the model is simulated too,
and each value comes from whichever answer has the smaller error. The availability of a busy queue
can be sampled far more quickly, in cycles, so that is tried as soon as the chains look hopeless.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from relcalc.commands.markov.chain import MOST_STATES, Chain
from relcalc.commands.markov.system import ChainSource, Estimates, shortfall
from relcalc.core.errors import LimitError
from relcalc.core.estimate import SAMPLING_AIM, is_sampled
from relcalc.numerics.arrays import TINY
from relcalc.numerics.markov.transient import TooStiff

# Within its budget a simulation seldom has a smaller relative error than this.
_WORTH_SIMULATING = 0.03
# Nor does it see enough survivors to say anything of a reliability below this.
_LEAST_SIMULATED_RELIABILITY = 0.01

# A deepening multiplies the states by so much while nothing says how many are needed.
_USUAL_GROWTH = 3.0
# Each deepening is followed by a whole solution, so it is never slight. Nor does it trust the law
# of the error very far.
_LEAST_GROWTH = 2.0
_MOST_GROWTH = 10.0
# The law of the error is rough, and is used with this margin.
_MARGIN = 1.5
# An error that falls more slowly than this power has not begun to fall in earnest.
_LEAST_EXPONENT = 0.3
# The error of pooled lines falls as about this power at best. One deepening may gain less by
# chance, so no aim is given up that this power would reach.
_POOL_EXPONENT = 1.3
# Nor is one given up before a chain's moves number this share of the limit on states.
_SHARE_TO_JUDGE_BY = 0.5

# A function that samples cycles until the estimates meet their aim. Its argument takes the sampled
# estimates, and returns them with any better values that the chains have given.
CycleSampler = Callable[[Callable[[Estimates], Estimates]], Estimates]


class Refined(NamedTuple):
    """Estimates, and what had to be done if the chains could not be solved to the tolerance."""

    estimates: Estimates
    fallback: Literal["truncated", "simulated"] | None = None


class Refiner:
    """Deepens the chains of one model, each time by about as much as the tolerance needs.

    The error is taken to fall as a power of the number of states. The exponent of that law comes
    from the last deepening, and is kept for the next quantity that the same chains give.
    """

    def __init__(self, rtol: float) -> None:
        self._rtol = rtol
        self._exponents: dict[tuple[ChainSource, ...], float] = {}

    def refine(
        self,
        solve: Callable[[], Estimates],
        sources: Sequence[ChainSource],
        simulate: Callable[[], Estimates],
        sample_cycles: CycleSampler | None = None,
    ) -> Refined:
        """Call `solve`, which reads the chains of `sources`, with more and more states in them."""
        distinct = tuple(dict.fromkeys(sources))
        aim = max(SAMPLING_AIM, self._rtol)
        estimates, is_final = self._deepened(solve, distinct, can_sample=bool(sample_cycles))
        if is_final:
            return Refined(estimates)
        if not sample_cycles or (estimates and not _misses_aim(_with_aim(estimates, aim))):
            return _fall_back(estimates, simulate, aim)

        sampled = sample_cycles(partial(_better_of, aim, estimates))
        if not sampled or _misses_aim(sampled):
            # The chains were stopped early in the hope of sampling, so now they go to their limit.
            estimates, is_final = self._deepened(solve, distinct, can_sample=False)
            if is_final:
                return Refined(estimates)
            sampled = _better_of(aim, estimates, sampled)
        if _has_sampled_values(sampled):
            return Refined(sampled, "simulated")
        return _fall_back(sampled, simulate, aim)

    def _deepened(
        self, solve: Callable[[], Estimates], sources: tuple[ChainSource, ...], *, can_sample: bool
    ) -> tuple[Estimates, bool]:
        """Solve the largest chains that are worth it, and tell whether their answer is final.

        It is final if it meets the tolerance, or if the chains are exact.
        """
        estimates: Estimates = {}
        try:
            estimates = solve()
            while _misses_aim(estimates):
                if can_sample and self._is_quicker_to_sample(sources, estimates):
                    break
                size_before = _total_size(sources)
                shortfall_before = shortfall(estimates)
                if not self._deepen(sources, estimates):
                    break
                estimates = solve()
                gain = shortfall_before / max(shortfall(estimates), TINY)
                self._record(sources, _total_size(sources) / size_before, gain)
        except TooStiff:
            # What the last, smaller chains gave still stands.
            return estimates, False
        are_exact = all(source.chain.is_exact for source in sources)
        return estimates, are_exact or not _misses_aim(estimates)

    def _is_quicker_to_sample(self, sources: tuple[ChainSource, ...], estimates: Estimates) -> bool:
        """Tell whether even the aim of sampling would take chains near the limit on states."""
        chain = _largest_chain(sources)
        if _may_end(chain) or not _misses_aim(_with_aim(estimates, SAMPLING_AIM)):
            return False
        exponent = self._exponents.get(sources, _LEAST_EXPONENT)
        growth = _growth_needed(shortfall(_with_aim(estimates, SAMPLING_AIM)), exponent)
        return growth * chain.weighted_size > MOST_STATES

    def _record(self, sources: tuple[ChainSource, ...], growth: float, gain: float) -> None:
        """Note that so many times the states divided the error by `gain`."""
        self._exponents.pop(sources, None)
        if growth > 1 and growth**_LEAST_EXPONENT < gain < math.inf:
            self._exponents[sources] = math.log(gain) / math.log(growth)

    def _deepen(self, sources: tuple[ChainSource, ...], estimates: Estimates) -> bool:
        """Take in more states if that is of use, and tell whether any chain grew."""
        growth = _USUAL_GROWTH
        gain = shortfall(estimates)
        if sources in self._exponents:
            chain = _largest_chain(sources)
            exponent = self._exponents[sources]
            needed = _growth_needed(gain, exponent)
            if not _may_be_in_reach(chain, gain, exponent):
                # The margin lets the next quantity meet the aim of sampling too.
                gain = shortfall(_with_aim(estimates, SAMPLING_AIM / _MARGIN))
                if gain <= 1 and not _may_end(chain):
                    return False
                growth = min(max(_growth_needed(gain, exponent), _LEAST_GROWTH), _USUAL_GROWTH)
            elif needed <= _room_to_grow(chain):
                growth = min(max(needed, _LEAST_GROWTH), _MOST_GROWTH)
        grew = [source.deepen(growth, gain) for source in sources]
        return any(grew)


def _largest_chain(sources: Sequence[ChainSource]) -> Chain:
    return max((source.chain for source in sources), key=lambda chain: chain.size)


def _growth_needed(gain: float, exponent: float) -> float:
    """Return how many times as many states it takes to divide the error by `gain`."""
    return float((_MARGIN * gain) ** (1 / exponent))


def _room_to_grow(chain: Chain) -> float:
    return _MARGIN * MOST_STATES / chain.weighted_size


def _may_be_in_reach(chain: Chain, gain: float, exponent: float) -> bool:
    """Tell whether the limit on states may allow the error to be divided by `gain`."""
    for_all = _growth_needed(gain, max(exponent, _POOL_EXPONENT))
    for_pools = _growth_needed(gain * chain.share_of_error_from_pools(), _POOL_EXPONENT)
    # The power for the pools is their best, and needs no benefit of the doubt.
    return max(for_all, _MARGIN * for_pools) <= _room_to_grow(chain)


def _may_end(chain: Chain) -> bool:
    """Tell whether the exact chain may fit in the limit on states, or it is too soon to say."""
    is_too_soon_to_say = chain.rates.size < _SHARE_TO_JUDGE_BY * MOST_STATES
    return is_too_soon_to_say or chain.least_exact_size <= MOST_STATES


def _better_of(aim: float, estimates: Estimates, simulated: Estimates) -> Estimates:
    """Take each value from whichever has the smaller error, and give them all this aim."""
    better = simulated | estimates
    for name in simulated.keys() & estimates.keys():
        solved, other = estimates[name], simulated[name]
        is_closer = other.error < solved.error
        if np.any(is_closer):
            value = np.where(is_closer, other.value, solved.value)
            error = np.minimum(other.error, solved.error)
            better[name] = replace(solved, value=value, error=error, method=other.method)
    return _with_aim(better, aim)


def _is_worth_simulating(estimates: Estimates) -> bool:
    judged = _with_aim(estimates, _WORTH_SIMULATING)
    if "reliability" in judged:
        judged["reliability"] = replace(judged["reliability"], floor=_LEAST_SIMULATED_RELIABILITY)
    return _misses_aim(judged)


def _fall_back(truncated: Estimates, simulate: Callable[[], Estimates], aim: float) -> Refined:
    estimates = _with_aim(truncated, aim)
    if estimates and not _is_worth_simulating(estimates):
        return Refined(estimates, "truncated")
    estimates = _better_of(aim, estimates, simulate())
    if _has_sampled_values(estimates):
        return Refined(estimates, "simulated")
    if estimates:
        return Refined(estimates)
    raise LimitError(
        "this model has too many states to solve, and too many events to simulate; "
        "shorten its times"
    )


def _total_size(sources: Sequence[ChainSource]) -> int:
    return sum(source.chain.size for source in sources)


def _has_sampled_values(estimates: Estimates) -> bool:
    return any(is_sampled(estimate.method) for estimate in estimates.values())


def _misses_aim(estimates: Estimates) -> bool:
    return any(estimate.misses_aim() for estimate in estimates.values())


def _with_aim(estimates: Estimates, aim: float) -> Estimates:
    return {name: replace(estimate, aim=aim) for name, estimate in estimates.items()}
