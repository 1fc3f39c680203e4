"""The summary and the curve at many draws of the rates, with the states found only once.

Unless the chains are very small, only some of the draws are solved, and the rest are interpolated.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from relcalc.commands.markov.chain import Chain
from relcalc.commands.markov.draws.chain import DrawnChain
from relcalc.commands.markov.draws.interpolation import interpolated
from relcalc.commands.markov.draws.rates import smooth_variables
from relcalc.commands.markov.model import Model
from relcalc.commands.markov.system import FLOOR, ChainSource, Estimates, System
from relcalc.components.measures.downtime import up_and_down
from relcalc.core.analysis import Draws, Quantity
from relcalc.core.estimate import Estimate
from relcalc.core.memory import batches
from relcalc.core.progress import progress
from relcalc.core.settings import Settings
from relcalc.numerics.arrays import EPSILON, Array, floats, from_hazard, to_hazard
from relcalc.numerics.markov.transient import TooStiff

# A draw is solved to this tolerance, which is far below the sampling error.
_DRAW_RTOL = 1e-4
# Two fits that agree to that tolerance may both miss by a little more, hence this margin.
_ERROR_MARGIN = 2
# The fits must also agree to this share of a quantity's spread, or its drivers would be their own
# wiggles. A difference under the second share of a value is the noise of the solvers.
_SHARE_OF_SPREAD = 1e-3
_NOISE = 1e-7
# With more states than this, there is little to gain over solving the draws one by one.
MOST_STATES_DRAWN = 50_000
# A batch has up to so many moves in all, so that its matrices stay in the processor's cache. A draw
# counts as so many moves more, for the values at its times.
_MOST_MOVES_IN_A_BATCH = 1e5
_MOVES_PER_DRAW = 300

# The names of a chance of working and of its complement, under each of the two.
_PAIRS = (("availability", "unavailability"), ("reliability", "unreliability"))
_PAIR_OF = {name: pair for pair in _PAIRS for name in pair}

# From a chain and the numbers of some draws to its rates there, [moves, draws].
RatesAtDraws = Callable[[Any, Array], Array]


@dataclass(frozen=True)
class DrawnModel:
    """A system at its point values, and what is needed to solve it at the draws."""

    model: Model
    settings: Settings
    system: System
    ends_down: bool
    rates_at: RatesAtDraws
    # From the number of a long-run module to the members under repair in each of its states.
    busy_crews: Callable[[int], Array] | None = None


class _NotForAllDraws(Exception):
    """These chains are better solved draw by draw."""


def solve_draws(
    drawn: DrawnModel, draws: Draws, wanted: Sequence[Quantity]
) -> dict[Quantity, Array]:
    """Return each quantity as [draws], or none at all if any one needs single draws.

    A single draw that is solved for one quantity gives the others at little further cost.
    """
    chains = [source.chain for source in drawn.system.series]
    chains += [source.chain for source in drawn.system.modules]
    if any(chain.size > MOST_STATES_DRAWN or chain.is_down[0] for chain in chains):
        return {}

    largest = max(chains, key=lambda chain: chain.rates.size)
    solve = partial(_logarithms_at, drawn, largest, wanted)
    try:
        if largest.rates.size > _MOVES_PER_DRAW:
            logarithms = interpolated(smooth_variables(draws), solve, partial(_agree, wanted))
        else:
            logarithms = solve(np.arange(draws.count))
    except (_NotForAllDraws, TooStiff):
        return {}
    columns = zip(wanted, logarithms.T, strict=True)
    return {quantity: _from_logarithm(quantity, column) for quantity, column in columns}


def _logarithms_at(
    drawn: DrawnModel, largest: Chain, wanted: Sequence[Quantity], numbers: Array
) -> Array:
    """Solve the draws with these numbers, and return [those draws, quantities]."""
    order = _from_slow_to_fast(drawn, largest, numbers)
    logarithms = np.empty((numbers.size, len(wanted)))
    for part in batches(numbers.size, largest.rates.size + _MOVES_PER_DRAW, _MOST_MOVES_IN_A_BATCH):
        progress("Solving draws", part.start, numbers.size)
        batch = _Batch(drawn, numbers[order[part]])
        for column, quantity in enumerate(wanted):
            logarithms[order[part], column] = batch.logarithm(quantity)
    return logarithms


def _from_slow_to_fast(drawn: DrawnModel, chain: Chain, numbers: Array) -> Array:
    """Sort some draws by their fastest move, since a batch steps at the pace of its fastest."""
    fastest = [
        drawn.rates_at(chain, numbers[part]).max(axis=0, initial=0)
        for part in batches(numbers.size, chain.rates.size)
    ]
    return np.argsort(np.concatenate(fastest), kind="stable")


def _from_logarithm(quantity: Quantity, logarithms: Array) -> Array:
    """Undo `_Batch.logarithm`."""
    values = floats(np.exp(logarithms))
    if quantity.name not in _PAIR_OF:
        return values
    chances = dict(zip(_PAIR_OF[quantity.name], from_hazard(values), strict=True))
    return chances[quantity.name]


def _agree(wanted: Sequence[Quantity], logarithms: Array, other_logarithms: Array) -> bool:
    """Tell whether two sets of logarithms [draws, quantities] give the same values."""
    for quantity, column, other in zip(wanted, logarithms.T, other_logarithms.T, strict=True):
        values = _from_logarithm(quantity, column)
        difference = np.abs(values - _from_logarithm(quantity, other))
        sizes = _sizes(quantity, values)
        within_spread = _SHARE_OF_SPREAD * values.std() + _NOISE * sizes
        allowed = np.minimum(_DRAW_RTOL * sizes, within_spread) + EPSILON * values
        if not np.all(difference <= allowed):
            return False
    return True


def _sizes(quantity: Quantity, values: Array) -> Array:
    """Return what a tolerance is relative to. For a chance, it is the smaller of the pair."""
    if quantity.name not in _PAIR_OF:
        return values
    return floats(np.maximum(np.minimum(values, 1 - values), FLOOR))


def error_of_a_draw(quantity: Quantity, value: float) -> float:
    """Return how far a draw that has this value may be from its exact solution."""
    return float(_ERROR_MARGIN * _DRAW_RTOL * _sizes(quantity, floats(value)))


class _DrawnSource:
    """A source of chains whose rates are drawn when its chain is first asked for."""

    def __init__(self, drawn: DrawnModel, source: ChainSource, draws: Array, rtol: float) -> None:
        self._drawn = drawn
        self._source = source
        self._draws = draws
        self._rtol = rtol

    @cached_property
    def chain(self) -> DrawnChain:
        point = self._source.chain
        rates = self._drawn.rates_at(point, self._draws)
        has_long_run = (
            self._source in self._drawn.system.long_run_modules and not self._drawn.ends_down
        )
        return DrawnChain.like(point, rates, self._rtol, has_long_run=has_long_run)

    def deepen(self, growth: float, gain: float) -> bool:
        return False


class _Batch:
    """The system at some of the draws. Each estimate is [draws]."""

    def __init__(self, drawn: DrawnModel, draws: Array) -> None:
        self._drawn = drawn
        self._model = drawn.model
        self._curve_cells: dict[tuple[str, float], Estimate] = {}
        settings = replace(drawn.settings, rtol=max(drawn.settings.rtol, _DRAW_RTOL))
        point = drawn.system
        with_draws = {
            source: _DrawnSource(drawn, source, draws, settings.inner_rtol)
            for source in (*point.series, *point.modules, *point.long_run_modules)
        }
        self._system = System(
            series=[with_draws[source] for source in point.series],
            modules=[with_draws[source] for source in point.modules],
            long_run_modules=[with_draws[source] for source in point.long_run_modules],
            evaluator=point.evaluator,
            rtol=settings.rtol,
        )

    def logarithm(self, quantity: Quantity) -> Array:
        """Return the logarithm of a quantity, which is nearly linear in those of the rates.

        For a chance that may be near one, it is that of the hazard, -log(chance of working).
        """
        if quantity.name in _PAIR_OF:
            works, fails = (replace(quantity, name=name) for name in _PAIR_OF[quantity.name])
            values = to_hazard(self._values(works), self._values(fails))
        else:
            values = self._values(quantity)
        with np.errstate(divide="ignore"):
            return floats(np.log(values))

    def _values(self, quantity: Quantity) -> Array:
        estimate = self._estimate(quantity)
        is_unknown = np.isnan(estimate.value + estimate.error) | estimate.missing
        if np.any(is_unknown) or estimate.misses_aim():
            raise _NotForAllDraws
        return floats(estimate.value)

    def _estimate(self, quantity: Quantity) -> Estimate:
        name = quantity.name
        mission_time = self._model.mission_time
        if quantity.table == "curve":
            return self._curve(name, dict(quantity.keys)["t"])
        if quantity.table:
            raise _NotForAllDraws
        if name == "mttf":
            return self._system.mean_life()[name]
        if name in ("reliability", "unreliability") and mission_time is not None:
            return self._curve(name, mission_time)
        if name in ("mean_unavailability", "expected_failures") and mission_time:
            return self._mission_means[name]
        if name in self._long_run:
            return self._long_run[name]
        raise _NotForAllDraws

    def _curve(self, column: str, time: float) -> Estimate:
        if (column, time) not in self._curve_cells:
            times = floats([time])
            if column in ("reliability", "unreliability"):
                curves = self._system.reliability(times)
            else:
                _require_complete(self._system.modules)
                curves = self._system.availability(times)
            self._curve_cells |= {(name, time): curve.pick(0) for name, curve in curves.items()}
        return self._curve_cells[column, time]

    @cached_property
    def _mission_means(self) -> Estimates:
        assert self._model.mission_time
        _require_complete(self._system.modules)
        return self._system.mission_means(self._model.mission_time)

    @cached_property
    def _long_run(self) -> Estimates:
        if self._drawn.ends_down:
            return {}
        _require_complete(self._system.long_run_modules)
        estimates = self._system.long_run().estimates
        derived = up_and_down(
            availability=lambda: estimates["availability"],
            unavailability=lambda: estimates["unavailability"],
            frequency=lambda: estimates["failure_frequency"],
            time_unit=self._model.time_unit,
        )
        estimates |= {name: compute() for (name,), compute in derived.items()}
        return estimates | self._crew_utilisation()

    def _crew_utilisation(self) -> Estimates:
        busy_crews = self._drawn.busy_crews
        crews = self._model.repair.crews
        if not crews or not busy_crews:
            return {}
        utilisation = error = floats(0)
        for number, module in enumerate(self._system.long_run_modules):
            long_run = module.chain.long_run
            share = long_run.probabilities @ busy_crews(number) / crews
            utilisation = utilisation + share
            error = error + long_run.relative_error * share
        estimate = Estimate(utilisation, error, long_run.method, aim=self._system.rtol)
        return {"crew_utilisation": estimate}


def _require_complete(sources: Sequence[ChainSource]) -> None:
    """Refuse chains with states left out, since how many may be depends on the rates."""
    if not all(source.chain.is_complete for source in sources):
        raise _NotForAllDraws
