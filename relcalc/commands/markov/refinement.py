"""Getting an answer of the accuracy wanted from chains that may be too large to build whole.

More states are taken in until the tolerance is met. If that would pass the limit on states, the aim
drops to that of sampling. If the chains are still far off at the limit, the model is simulated too,
and each quantity takes whichever answer has the smaller error.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from relcalc.commands.markov.chain import MOST_STATES, Chain
from relcalc.commands.markov.system import ChainSource, Estimates
from relcalc.core.errors import LimitError
from relcalc.core.estimate import SAMPLING_AIM
from relcalc.numerics.arrays import TINY
from relcalc.numerics.markov.transient import TooStiff

# Within its budget a simulation seldom has a smaller relative error than this.
_WORTH_SIMULATING = 0.03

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
# One deepening may gain little by chance. So no aim is given up that this power would reach, nor on
# the evidence of a chain whose moves are fewer than this share of the limit on states.
_HOPEFUL_EXPONENT = 1.3
_SHARE_TO_JUDGE_BY = 0.5
# This keeps the number of states needed from overflowing.
_LARGEST_SHORTFALL = 1e50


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
    ) -> Refined:
        """Call `solve`, which reads the chains of `sources`, with more and more states in them."""
        distinct = tuple(dict.fromkeys(sources))
        estimates: Estimates = {}
        try:
            estimates = solve()
            while _misses_aim(estimates):
                size_before = _total_size(distinct)
                shortfall_before = _shortfall(estimates)
                if not self._deepen(distinct, estimates):
                    break
                estimates = solve()
                gain = shortfall_before / max(_shortfall(estimates), TINY)
                self._record(distinct, _total_size(distinct) / size_before, gain)
        except TooStiff:
            # What the last, smaller chains gave still stands.
            return _fall_back(estimates, simulate, self._rtol)
        if not _misses_aim(estimates) or all(source.chain.is_exact for source in sources):
            return Refined(estimates)
        return _fall_back(estimates, simulate, self._rtol)

    def _record(self, sources: tuple[ChainSource, ...], growth: float, gain: float) -> None:
        """Note that so many times the states divided the error by `gain`."""
        self._exponents.pop(sources, None)
        if growth > 1 and growth**_LEAST_EXPONENT < gain < math.inf:
            self._exponents[sources] = math.log(gain) / math.log(growth)

    def _deepen(self, sources: tuple[ChainSource, ...], estimates: Estimates) -> bool:
        """Take in more states if that is of use, and tell whether any chain grew."""
        growth = _USUAL_GROWTH
        if sources in self._exponents:
            exponent = self._exponents[sources]
            largest = max((source.chain for source in sources), key=lambda chain: chain.size)
            if _is_in_reach(largest, _shortfall(estimates), exponent):
                needed = _growth_needed(_shortfall(estimates), exponent)
                growth = min(max(needed, _LEAST_GROWTH), _MOST_GROWTH)
            elif not _misses_aim(_with_aim(estimates, SAMPLING_AIM / _MARGIN)):
                return False
        grew = [source.deepen(growth) for source in sources]
        return any(grew)


def _growth_needed(shortfall: float, exponent: float) -> float:
    return float((_MARGIN * shortfall) ** (1 / exponent))


def _is_in_reach(chain: Chain, shortfall: float, exponent: float) -> bool:
    """Tell whether the limit on states may allow the error to be divided by `shortfall`."""
    is_too_soon_to_say = chain.rates.size < _SHARE_TO_JUDGE_BY * MOST_STATES
    if is_too_soon_to_say or chain.least_exact_size <= MOST_STATES:
        return True
    growth = _growth_needed(shortfall, max(exponent, _HOPEFUL_EXPONENT))
    return growth * chain.size <= _MARGIN * MOST_STATES


def _fall_back(truncated: Estimates, simulate: Callable[[], Estimates], rtol: float) -> Refined:
    estimates = _with_aim(truncated, max(SAMPLING_AIM, rtol))
    if estimates and not _misses_aim(_with_aim(estimates, _WORTH_SIMULATING)):
        return Refined(estimates, "truncated")
    better = {
        name: simulated
        for name, simulated in simulate().items()
        if name not in estimates or np.max(simulated.error) < np.max(estimates[name].error)
    }
    if better:
        return Refined(estimates | better, "simulated")
    if estimates:
        return Refined(estimates)
    raise LimitError(
        "this model has too many states to solve, and too many events to simulate; "
        "shorten its times"
    )


def _total_size(sources: Sequence[ChainSource]) -> int:
    return sum(source.chain.size for source in sources)


def _shortfall(estimates: Estimates) -> float:
    """Return the largest ratio of an error to what its aim allows, up to a very large one."""
    ratios = [0.0]
    for estimate in estimates.values():
        allowed = (estimate.aim or math.inf) * np.maximum(np.abs(estimate.value), estimate.floor)
        ratios.append(float(np.max(estimate.error / allowed)))
    return min(max(ratios), _LARGEST_SHORTFALL)


def _misses_aim(estimates: Estimates) -> bool:
    return any(estimate.misses_aim() for estimate in estimates.values())


def _with_aim(estimates: Estimates, aim: float) -> Estimates:
    return {name: replace(estimate, aim=aim) for name, estimate in estimates.items()}
