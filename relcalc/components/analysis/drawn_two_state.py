"""The summary and the curve of a system that works or fails, for all draws at once."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from relcalc.components.behaviours.unrepaired import Ageing
from relcalc.components.uncertainty import DrawnSystem
from relcalc.core.analysis import Quantity
from relcalc.core.units import HOURS_PER_YEAR, hours_in
from relcalc.numerics.arrays import Array, Chances, floats
from relcalc.numerics.bisection import Bracket, bisect
from relcalc.numerics.integration.quadrature import integrate
from relcalc.structure.diagrams.evaluator import Evaluator

# This tolerance is far below the sampling error.
_MEAN_LIFE_RTOL = 1e-4
# A draw's life is sought up to this far, in log time, outside the lives at the point values. The
# halvings take that range down to a few millionths of the life.
_LOG_TIME_MARGIN = 30
_HALVINGS = 25
# The first panels for a mean life, in log(t / median). They are finest where the curve falls.
# Before the first lies under a millionth of a median.
_MEAN_LIFE_EDGES = (-14, -4, -1, 1, 3, 8, 40)
# These are added one by one while the integrand, in medians, is not yet negligible at the last
# edge. The longest tail that a model may state, a lognormal sigma of 10, needs them all.
_LONG_TAIL_EDGES = (80, 160, 320)
_NEGLIGIBLE_INTEGRAND = 1e-6


class DrawnTwoState:
    """Each value is [draws]. The means over a mission are those of `DrawnMeans`."""

    def __init__(self, drawn: DrawnSystem, evaluator: Evaluator) -> None:
        self.drawn = drawn
        self.evaluator = evaluator
        self.system = drawn.system

    def value(self, quantity: Quantity) -> Array | None:
        """Return a quantity at every draw, or None if it must be solved draw by draw."""
        if quantity.table:
            return self._cell(quantity)
        compute = self._summary_values().get(quantity.name)
        return compute() if compute else None

    def _cell(self, quantity: Quantity) -> Array | None:
        words = self.system.words
        if quantity.table != "curve" or quantity.name not in words:
            return None
        time = dict(quantity.keys)["t"]
        works, fails = self._probabilities(floats(time))
        return works if quantity.name == words.works else fails

    def _summary_values(self) -> dict[str, Callable[[], Array]]:
        """Return, for each value of the summary that all draws can give, how to compute it."""
        # If this were cached, its references to `self` would keep each batch's arrays alive.
        system = self.system
        values: dict[str, Callable[[], Array]] = {
            system.words.works: self._works,
            system.words.fails: self._fails,
            "downtime_per_year": lambda: self._fails() * self._year,
        }
        if self._has_frequency:
            values["failure_frequency"] = lambda: self._frequency
            values["mean_up_time"] = lambda: self._works() / self._frequency
            values["mean_down_time"] = lambda: self._fails() / self._frequency
        if not system.steady and self._has_life and self.drawn.affords_integrals(self.evaluator):
            values["mttf"] = self._mean_life
            values["b10"] = lambda: self._time_when_failed(0.1)
            values["median_life"] = lambda: self._median_life
            # A summary has a failure rate only where the system's life is exponential.
            values["failure_rate"] = lambda: np.log(2) / self._median_life
        return values

    @property
    def _year(self) -> float:
        """A year, in the model's unit of time."""
        return HOURS_PER_YEAR / float(hours_in(self.drawn.model.time_unit) or 1)

    @property
    def _has_frequency(self) -> bool:
        # Whether a safety function has a frequency depends on each draw's fixed probabilities.
        if self.system.is_safety_function:
            return False
        return self.evaluator.coherent and not self.drawn.draws.formulas

    @property
    def _has_life(self) -> bool:
        # A life that may never end has no median to integrate around, so it is left to each draw.
        if any(law.may_be_infinite for law in self.system.laws):
            return False
        listed = (event for event in self.system.events if event.listed)
        return all(isinstance(event.behaviour, Ageing) for event in listed)

    def _probabilities(self, times: Array | None) -> Chances:
        """Return the system's probabilities of working and of having failed."""
        works, fails = self.drawn.evaluate(self.evaluator.probabilities, times)
        return Chances(works, fails)

    @cached_property
    def _judged_probabilities(self) -> Chances:
        return self._probabilities(None)

    def _works(self) -> Array:
        return self._judged_probabilities.works

    def _fails(self) -> Array:
        return self._judged_probabilities.fails

    @cached_property
    def _frequency(self) -> Array:
        """The sum, over the events, of the Birnbaum measure times the event's own frequency."""
        birnbaum = self.drawn.evaluate(self.evaluator.birnbaum)
        frequencies = self.drawn.cycle_frequencies()
        terms = (birnbaum[number] * frequency for number, frequency in enumerate(frequencies))
        return floats(sum(terms))

    def _time_when_failed(self, share: float) -> Array:
        """Return the time at which the system has failed with this probability."""

        def is_too_early(log_times: Array) -> Array:
            return self._probabilities(np.exp(log_times)).fails < share

        count = self.drawn.draws.count
        earliest = np.full(count, self.system.log_edges[0] - _LOG_TIME_MARGIN)
        latest = np.full(count, self.system.log_edges[-1] + _LOG_TIME_MARGIN)
        bracket = bisect(is_too_early, Bracket(earliest, latest), _HALVINGS)
        return floats(np.exp(bracket.middle))

    @cached_property
    def _median_life(self) -> Array:
        return self._time_when_failed(0.5)

    def _mean_life(self) -> Array:
        """Return ∫ R dt, as m ∫ R(m exp(u)) exp(u) du for each draw's own median m.

        All the draws then fall at about the same u, and can share the points of one quadrature.
        """
        medians = self._median_life

        def integrand(log_ratios: Array) -> Array:
            columns = []
            for ratio in np.exp(log_ratios):
                works = self._probabilities(medians * ratio).works
                columns.append(works * ratio)
            return np.stack(columns, axis=1)

        edges = floats(_MEAN_LIFE_EDGES)
        for further_edge in _LONG_TAIL_EDGES:
            if integrand(edges[-1:]).max() < _NEGLIGIBLE_INTEGRAND:
                break
            edges = np.append(edges, further_edge)
        in_medians = integrate(integrand, edges, _MEAN_LIFE_RTOL, 0, medians.size)
        return floats(medians * in_medians.value)
