"""Independent chains combined: availability over any structure, and reliability across a series.

A chain that is not exact has a chance that is in doubt. Were all of that on the wrong side, the
result would differ by that chance times its slope, and that goes into the error.

The chains may be drawn many times, as in `draws/chain.py`. Every value then has a last axis for the
draws, which the shapes in this file do not show.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from relcalc.commands.markov.chain import Chain, Outcome
from relcalc.core.estimate import Estimate
from relcalc.numerics.arrays import EPSILON, TINY, Array, floats, from_hazard, to_hazard
from relcalc.numerics.integration.quadrature import integrate
from relcalc.structure.diagrams.evaluator import Evaluator

# Where states are left out, a probability below this is held to an absolute error.
FLOOR = 1e-30
# The relative error that a few last operations add.
_ROUNDING = 8 * EPSILON
_TRANSIENT_METHOD = "uniformisation"
# Quadrature may use this share of the tolerance. The rest is for the chains.
_QUADRATURE_SHARE = 0.01
# At each time, a chain's outcome and its copies take about so many values.
_VALUES_PER_CHAIN = 8
# The integral of the reliability first runs to so many mean lives, where e⁻⁴⁰ is 4e-18. Its end is
# doubled until what lies beyond is about this share of the whole.
_MEAN_LIVES_INTEGRATED = 40
_NEGLIGIBLE_TAIL = 1e-15
# This keeps the powers of a shortfall from overflowing.
_LARGEST_SHORTFALL = 1e50

Estimates = dict[str, Estimate]


class ChainSource(Protocol):
    """Something that has a chain, and may be able to take more states into it."""

    @property
    def chain(self) -> Chain: ...

    def deepen(self, growth: float, gain: float) -> bool:
        """Take in states until there are `growth` times as many. Tell whether there were any.

        The error is to be divided by `gain` in the end.
        """


class Availability(NamedTuple):
    """Availability, unavailability and failure frequency, with each module's Birnbaum measure."""

    estimates: Estimates
    birnbaum: Array


def leading_method(methods: Iterable[str]) -> str:
    """Choose one name for several chains' methods: the inexact Gauss-Seidel, if it was used."""
    # Its capital letter sorts before the other names.
    return min(methods)


def shortfall(estimates: Estimates) -> float:
    """Return the largest ratio of an error to what its aim allows, up to a very large one."""
    ratios = [0.0]
    for estimate in estimates.values():
        allowed = (estimate.aim or math.inf) * np.maximum(np.abs(estimate.value), estimate.floor)
        ratios.append(float(np.max(estimate.error / allowed)))
    return min(max(ratios), _LARGEST_SHORTFALL)


def _outcomes(sources: Sequence[ChainSource], solve: Callable[[Chain], Outcome]) -> Outcome:
    """Return the outcomes as [sources, times]. A source that is listed twice is solved once."""
    solved = {source: solve(source.chain) for source in dict.fromkeys(sources)}
    return Outcome(*np.stack([solved[source] for source in sources], axis=1))


@dataclass(frozen=True)
class System:
    """The chains of one model. Each method returns estimates under the names of the results."""

    # Independent subsystems, any of which takes the system down.
    series: Sequence[ChainSource]
    # The chains for which the evaluator has an event each.
    modules: Sequence[ChainSource]
    # The same modules, once the members that are never repaired have failed.
    long_run_modules: Sequence[ChainSource]
    evaluator: Evaluator
    rtol: float

    def _estimate(self, value: Array | float, error: Array | float, method: str) -> Estimate:
        rounding = _ROUNDING * np.nan_to_num(value, posinf=0)
        return Estimate(value, error + rounding, method, aim=self.rtol, floor=FLOOR)

    def long_run(self) -> Availability:
        sources = self.long_run_modules
        method = leading_method(source.chain.long_run.method for source in sources)
        combined = self._combine_modules(sources, lambda chain: chain.in_long_run(), method)
        estimates = {name: estimate.pick(0) for name, estimate in combined.estimates.items()}
        return Availability(estimates, combined.birnbaum[:, 0])

    def availability(self, times: Array) -> Estimates:
        combined = self._combine_modules(
            self.modules, lambda chain: chain.at(times), _TRANSIENT_METHOD
        )
        return combined.estimates

    def _combine_modules(
        self, sources: Sequence[ChainSource], solve: Callable[[Chain], Outcome], method: str
    ) -> Availability:
        """Put the modules' outcomes through the structure.

        The system fails at the frequency Σ B_i w_i, where module i has the Birnbaum measure B_i and
        the failure frequency w_i.
        """
        outcomes = _outcomes(sources, solve)
        # The structure takes one column for each time and draw.
        modules = Outcome(*(field.reshape(len(sources), -1) for field in outcomes))
        evaluation = self.evaluator.at(modules.up, modules.down)
        works, fails = evaluation.output
        birnbaum = evaluation.birnbaum().values
        frequency = (birnbaum * modules.failure_frequency).sum(axis=0)

        rounding = EPSILON * self.evaluator.rounding_count
        relative_error = modules.relative_error.sum(axis=0) + rounding
        chance_in_doubt = (birnbaum * modules.in_doubt).sum(axis=0)
        chance_error = relative_error * np.minimum(works, fails) + chance_in_doubt

        # In a state that is in doubt, a module may fail at its highest rate, and it may make the
        # failure of any other module critical.
        fastest = floats([source.chain.fastest_failure for source in sources])[:, None]
        of_others = modules.failure_frequency.sum(axis=0) - modules.failure_frequency
        frequency_in_doubt = (modules.in_doubt * (birnbaum * fastest + of_others)).sum(axis=0)
        frequency_error = relative_error * frequency + frequency_in_doubt

        def estimate(value: Array, error: Array) -> Estimate:
            shape = outcomes.up.shape[1:]
            return self._estimate(value.reshape(shape), error.reshape(shape), method)

        estimates = {
            "availability": estimate(works, chance_error),
            "unavailability": estimate(fails, chance_error),
            "failure_frequency": estimate(frequency, frequency_error),
        }
        return Availability(estimates, birnbaum.reshape(outcomes.up.shape))

    def reliability(self, times: Array) -> Estimates:
        """Multiply the subsystems' reliabilities, by adding their cumulative hazards."""
        subsystems = _outcomes(self.series, lambda chain: chain.survival(times))
        works, fails = from_hazard(to_hazard(subsystems.up, subsystems.down).sum(axis=0))

        # The factors' relative errors add. A chain's own error is that of its smaller chance.
        factors = np.maximum(subsystems.up, TINY)
        smaller_share = np.minimum(subsystems.up, subsystems.down) / factors
        from_solving = (subsystems.relative_error + _ROUNDING) * smaller_share
        from_doubt = subsystems.in_doubt / factors
        error = works * (from_solving + from_doubt).sum(axis=0)
        return {
            "reliability": self._estimate(works, error, _TRANSIENT_METHOD),
            "unreliability": self._estimate(fails, error, _TRANSIENT_METHOD),
        }

    def mission_means(self, end: float) -> Estimates:
        """Integrate the unavailability and the failure frequency over a mission."""

        def integrands(times: Array) -> list[Estimate]:
            curves = self.availability(times)
            return [curves["unavailability"], curves["failure_frequency"]]

        downtime, failures = self._integrals(integrands, self.modules, end)
        return {"mean_unavailability": downtime.scaled(1 / end), "expected_failures": failures}

    def mean_life(self) -> Estimates:
        return {"mttf": self._mttf()}

    def _mttf(self) -> Estimate:
        chains = [source.chain for source in self.series]
        rate = sum(chain.first_failure.rate for chain in chains)
        leak_rate = sum(chain.first_failure.leak_rate for chain in chains)
        method = leading_method(chain.first_failure.method for chain in chains)
        if np.all(rate == math.inf):
            return self._estimate(0.0, 0.0, method)
        if not np.any(rate) and not np.any(leak_rate):
            return self._estimate(math.inf, 0.0, method)
        if not np.any(rate):
            # No failure has been found yet, so the time to the first leak is all that is known.
            return self._estimate(1 / leak_rate, 1 / leak_rate, method)

        # A chain with one up state has an exponential life, and the rates of such lives add.
        failing = [chain for chain in chains if np.any(chain.first_failure.rate)]
        are_exponential = all(np.count_nonzero(~chain.is_down) == 1 for chain in failing)
        if len(failing) > 1 and not are_exponential:
            return self._integral_of_reliability(float(np.min(rate)))
        from_solving = max(chain.first_failure.relative_error for chain in chains)
        relative_error = from_solving + 2 * leak_rate / rate
        return self._estimate(1 / rate, relative_error / rate, method)

    def _integral_of_reliability(self, rough_rate: float) -> Estimate:
        """Return MTTF = ∫ R(t) dt, for a life whose mean is roughly 1 / `rough_rate`, or less."""

        def reliability(times: Array) -> Estimate:
            return self.reliability(times)["reliability"]

        end = _MEAN_LIVES_INTEGRATED / rough_rate
        while reliability(floats([end])).value.max() * end * rough_rate > _NEGLIGIBLE_TAIL:
            end *= 2
        (integral,) = self._integrals(lambda times: [reliability(times)], self.series, end)
        return integral

    def _integrals(
        self,
        integrands: Callable[[Array], list[Estimate]],
        sources: Sequence[ChainSource],
        end: float,
    ) -> list[Estimate]:
        """Integrate from 0 to `end`, in panels that grow from the quickest move of any chain."""
        highest_rate = max(source.chain.rates.max(initial=TINY) for source in sources)
        first_edge = min(end, 1 / highest_rate)
        # Each edge is less than e times the one before.
        edge_count = 2 + int(math.log(end / first_edge))
        edges = np.append(0, np.geomspace(first_edge, end, edge_count))

        # Over each panel, an integrand's own error is taken as the larger of those at its edges.
        edge_errors = floats([integrand.error.T for integrand in integrands(edges)])
        panel_errors = np.maximum(edge_errors[..., 1:], edge_errors[..., :-1])
        own_errors = panel_errors @ np.diff(edges)

        def values_at(times: Array) -> Array:
            return np.vstack([integrand.value.T for integrand in integrands(times)])

        draw_count = own_errors[0].size
        width = draw_count * (_VALUES_PER_CHAIN * len(sources) + self.evaluator.width)
        integrals = integrate(values_at, edges, _QUADRATURE_SHARE * self.rtol, width=width)
        values = integrals.value.reshape(own_errors.shape)
        errors = integrals.error.reshape(own_errors.shape) + own_errors
        method = f"{_TRANSIENT_METHOD} and quadrature"
        return [
            self._estimate(value, error, method)
            for value, error in zip(values, errors, strict=True)
        ]
