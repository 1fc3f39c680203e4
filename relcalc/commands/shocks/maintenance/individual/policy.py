"""The search for the best interval of individual replacement.

The search runs on a quick model of the long run. If the model that was asked for is a slower one,
the quick model is first calibrated against it. A slow model that has no sampling noise then has the
last word on where the optimum lies. Only where no quick model shows the teeth of the cost is the
slow one searched throughout.
"""

import math
from functools import cached_property

import numpy as np

from relcalc.commands.shocks.maintenance.individual.geometric_simulation import (
    SimulatedGeometricStart,
)
from relcalc.commands.shocks.maintenance.individual.geometric_start import (
    GeometricStart,
    has_nearly_certain_wear,
    has_normal_mixture,
)
from relcalc.commands.shocks.maintenance.individual.independent import (
    IndependentLongRun,
    components_are_independent,
)
from relcalc.commands.shocks.maintenance.individual.long_run import (
    SEARCH_EFFORT,
    LongRun,
    QuickLongRun,
    Rates,
)
from relcalc.commands.shocks.maintenance.individual.simulated import SimulatedLongRun
from relcalc.commands.shocks.maintenance.individual.surrogate import Surrogate
from relcalc.commands.shocks.maintenance.individual.uniform_start import UniformStart
from relcalc.commands.shocks.maintenance.inspection import never_inspecting
from relcalc.commands.shocks.maintenance.model import Individual
from relcalc.commands.shocks.maintenance.optimum_error import UNEVEN_SHARE, Trial, leeway
from relcalc.commands.shocks.maintenance.periodic_sums import SEARCH_TERMS
from relcalc.commands.shocks.maintenance.policy import (
    GLOBAL_SEARCH,
    NESTED_AIM_FACTOR,
    Assessment,
    Choice,
    Dip,
    Policy,
    typical_time,
)
from relcalc.commands.shocks.maintenance.scan import PAST_LONGEST_LIFE
from relcalc.commands.shocks.maintenance.teeth import Teeth
from relcalc.commands.shocks.survival.curve import Survival
from relcalc.core.estimate import SAMPLING_AIM, Estimate
from relcalc.numerics.arrays import Array, floats
from relcalc.numerics.distributions.life import Life

# Simulation stops at this multiple of its usual sample, and states the error that is left.
_MOST_EFFORT = 64.0
# A sample grows to what its error calls for with this margin.
_GROWTH_MARGIN = 1.2
# The surrogate is first calibrated at these multiples of the interval that seems best. A simulated
# model takes more of them, since its optimum is not refined on the model itself.
_SAMPLED_CALIBRATION = floats([0.1, 0.4, 1, 2.5, 10])
_EXACT_CALIBRATION = floats([0.4, 1, 4])
# If the optimum then seems to be elsewhere, it is calibrated at these multiples of the new place.
_RECALIBRATION = floats([0.4, 1, 2.5])
_MOST_RECALIBRATIONS = 3
# The slow model's optimum is sought within this of the surrogate's, in the log of the interval.
_FINAL_SEARCH_REACH = 0.3
# That search stops at this share of the aim, which leaves room for the noise in the cost.
_FINAL_SEARCH_SHARE = 0.25
# Sampling noise hides where a dip lies within this share of its interval.
_SAMPLED_REFINEMENT = 0.005
# The optimum that guides the calibration need only be known within a factor of about two. Its grid
# has so many points, from this share of a typical life onwards.
_ROUGH_POINTS = 30
_SHORTEST_ROUGH_INTERVAL = 1e-5
# A calibration is near an interval within this distance in logarithms, and well below it past this
# ratio. The surrogate then interpolates at the optimum, and does not extrapolate.
_NEAR_DISTANCE = 0.5
_WELL_BELOW_RATIO = 1.5


def _long_run_models(start: str, survival: Survival, prices: Array) -> tuple[QuickLongRun, LongRun]:
    """Return a quick model, and then the one that `start` asks for. They may be the same."""
    if start == "exact":
        independent = IndependentLongRun(survival, prices)
        if components_are_independent(survival.system):
            return independent, independent
        return independent, SimulatedLongRun(independent, survival.settings.seed)

    uniform = UniformStart(survival, prices)
    if start == "uniform":
        return uniform, uniform
    if has_normal_mixture(survival.system):
        return uniform, GeometricStart(survival, prices)
    return uniform, SimulatedGeometricStart(survival, prices)


class IndividualPolicy(Policy):
    """`prices` has the cost of replacing each event's component."""

    # Each cost sums over every component, so the scan is a quarter as dense as usual.
    points_per_decade = 6

    def __init__(self, terms: Individual, survival: Survival, prices: Array, life: Life) -> None:
        super().__init__(life, terms.interval, terms.inspection_cost, survival.settings)
        self.terms = terms
        self._quick, self._model = _long_run_models(terms.start, survival, prices)
        self._is_sampled = self._model.method == "simulation"
        self._searched: LongRun = self._quick
        self.teeth = self._quick.teeth(terms.downtime_cost)
        if terms.start == "geometric" and has_nearly_certain_wear(survival):
            # A uniform start has no teeth, so it is no guide to this cost.
            self._searched = self._model
            rtol = SAMPLING_AIM if self._is_sampled else NESTED_AIM_FACTOR * self.settings.rtol
            lives = {survival.of(unit).life: parts for unit, parts in survival.system.units.items()}
            self.teeth = Teeth(lives, terms.downtime_cost, SEARCH_TERMS, rtol=rtol)
        self._refines_on_model = self._model is not self._searched and not self._is_sampled

    @property
    def longest_interval(self) -> float:
        return PAST_LONGEST_LIFE * self._quick.longest_life

    # The cost at an interval

    def _priced(self, interval: float, rates: Rates) -> Trial:
        inspections = self.terms.inspection_cost / interval
        downtime = self.terms.downtime_cost * rates.unavailability
        cost = inspections + rates.replacement_cost + downtime
        return Trial(float(cost), availability=float(1 - rates.unavailability))

    def _cost_error(self, errors: Rates) -> float:
        return float(errors.replacement_cost + self.terms.downtime_cost * errors.unavailability)

    def trial(self, interval: float) -> Trial:
        return self._priced(interval, self._surrogate.rates(interval))

    def costs(self, intervals: Array) -> Array:
        return floats([self.trial(interval).cost for interval in intervals])

    def _model_trial(self, interval: float) -> Trial:
        """Return a trial on the model itself, where `trial` uses its surrogate."""
        rates, _ = self._model.evaluate(interval, SEARCH_EFFORT)
        return self._priced(interval, rates)

    def search_error(self, interval: float) -> float:
        rates, errors = self._model.evaluate(interval, SEARCH_EFFORT)
        mismatch = self._priced(interval, rates).cost - self.cost(interval)
        return abs(mismatch) + self._cost_error(errors)

    def assess(self, interval: float) -> Assessment:
        aim = SAMPLING_AIM if self._is_sampled else NESTED_AIM_FACTOR * self.settings.rtol
        effort = 1.0
        while True:
            rates, errors = self._model.evaluate(interval, effort)
            cost, availability = self._priced(interval, rates)
            error = self._cost_error(errors)
            if not self._is_sampled or error <= aim * cost or effort >= _MOST_EFFORT:
                break
            # The error falls as the square root of the sample's size.
            error_over_aim = error / aim / cost
            effort = min(effort * _GROWTH_MARGIN * error_over_aim**2, _MOST_EFFORT)

        method = self._model.method
        share_cut_off = self._quick.share_cut_off
        aim = max(aim, self.life.aim) + share_cut_off
        return Assessment(
            cost_rate=Estimate(cost, error + share_cut_off * cost, method, aim),
            availability=Estimate(availability, float(errors.unavailability), method),
        )

    def never_acting(self) -> Assessment:
        return never_inspecting(self.terms)

    # The surrogate

    @cached_property
    def _surrogate(self) -> Surrogate:
        """The quick model, calibrated around the given interval or around the optimum."""
        surrogate = Surrogate(quick=self._searched, slow=self._model)
        if self._model is self._searched:
            return surrogate

        def calibrate_at(intervals: Array) -> None:
            surrogate.calibrate(np.minimum(intervals, self.longest_interval))

        multiples = _SAMPLED_CALIBRATION if self._is_sampled else _EXACT_CALIBRATION
        if self.given_interval:
            calibrate_at(self.given_interval * multiples)
            return surrogate

        calibrate_at(self._rough_optimum(surrogate) * multiples)
        # Dependence can move the optimum far from that of the quick model.
        for _ in range(_MOST_RECALIBRATIONS):
            best = self._rough_optimum(surrogate)
            if _is_well_covered(best, surrogate.calibrated_at):
                break
            calibrate_at(best * _RECALIBRATION)
        return surrogate

    def _rough_optimum(self, surrogate: Surrogate) -> float:
        """Return the interval on a coarse grid at which the surrogate now costs least."""
        shortest = _SHORTEST_ROUGH_INTERVAL * typical_time(self.life)
        intervals = np.geomspace(shortest, self.longest_interval, _ROUGH_POINTS)
        costs = [self._priced(interval, surrogate.rates(interval)).cost for interval in intervals]
        return float(intervals[np.argmin(costs)])

    # The optimum

    @property
    def refinement_rtol(self) -> float:
        is_search_sampled = self._searched.method == "simulation"
        return _SAMPLED_REFINEMENT if is_search_sampled else super().refinement_rtol

    def refine_dip(self, low: float, middle: float, high: float) -> Dip:
        dip = super().refine_dip(low, middle, high)
        if not self._refines_on_model:
            return dip
        from scipy.optimize import minimize_scalar

        minimum = minimize_scalar(
            lambda log_step: self._model_trial(dip.interval * math.exp(log_step)).cost,
            bounds=(-_FINAL_SEARCH_REACH, _FINAL_SEARCH_REACH),
            method="bounded",
            options={"xatol": _FINAL_SEARCH_SHARE * self.interval_aim},
        )
        return Dip(float(minimum.fun), dip.interval * math.exp(minimum.x))

    def choice_at_optimum(self, interval: float, assessment: Assessment) -> Choice:
        if not self._refines_on_model:
            return super().choice_at_optimum(interval, assessment)

        def trial_at(log_step: float) -> Trial:
            return self._model_trial(interval * math.exp(log_step))

        noise = UNEVEN_SHARE * assessment.cost_rate.error
        doubt = leeway(trial_at, self.doubling_steps, noise)
        best_interval = Estimate(interval, interval * doubt.reach, GLOBAL_SEARCH)
        return Choice(best_interval, assessment.with_drift(doubt.drift))


def _is_well_covered(interval: float, calibrated_at: set[float]) -> bool:
    """Tell whether one calibration is near an interval, and another is well below it."""
    log_distance = min(abs(math.log(interval / other)) for other in calibrated_at)
    return log_distance < _NEAR_DISTANCE and min(calibrated_at) < interval / _WELL_BELOW_RATIO
