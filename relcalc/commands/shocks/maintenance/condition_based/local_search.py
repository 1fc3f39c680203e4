"""The optimum of the summed cost near a guess, in the interval and the alarm levels together.

The method is SciPy's COBYQA, a trust-region search that needs no derivatives. Its coordinates are
the logarithm of the interval over the guess, and then the place of each level within its range.
"""

import math
from typing import NamedTuple

import numpy as np

from relcalc.commands.shocks.maintenance.condition_based.alarm_groups import (
    LOWEST_ALARM,
    AlarmGroups,
)
from relcalc.commands.shocks.maintenance.condition_based.summed_cost import SummedCost
from relcalc.commands.shocks.maintenance.model import ConditionBased
from relcalc.commands.shocks.survival.elimination import TooLarge
from relcalc.numerics.arrays import TINY, Array, floats

# The logarithm of the interval may move so far each way. Beyond the second figure, it has run into
# that bound.
_LOG_INTERVAL_BOUND = 2
_AT_THE_BOUND = 1.99
# A level's range is as wide as the interval's, since one trust region serves all coordinates.
_LEVEL_SCALE = 2 * _LOG_INTERVAL_BOUND
# The trust region starts at about a step of the scan, and ends safely inside the aim.
_FIRST_RADIUS = 0.1
_LAST_RADIUS_SHARE = 1 / 3
_MOST_TRIALS_PER_COORDINATE = 150


class Setting(NamedTuple):
    """An interval, and the alarm level of each group."""

    interval: float
    levels: Array


class LocalOptimum(NamedTuple):
    cost: float
    setting: Setting


def local_optimum(
    summed: SummedCost,
    terms: ConditionBased,
    groups: AlarmGroups,
    guess: Setting,
    aim: float,
    *,
    first_step: float = _FIRST_RADIUS,
) -> LocalOptimum:
    """Vary whatever `terms` leaves open, until it is placed to about the relative `aim`.

    Raise `TooLarge` if the optimum is not near the guess, which leaves the search to simulation.
    """
    from scipy.optimize import minimize

    varies_interval = not terms.interval
    varies_levels = not terms.alarm
    start: list[float] = []
    bounds: list[tuple[float, float]] = []
    if varies_interval:
        start.append(0.0)
        bounds.append((-_LOG_INTERVAL_BOUND, _LOG_INTERVAL_BOUND))
    if varies_levels:
        shares = (guess.levels - groups.wear_when_new) / groups.spans
        start.extend(shares * _LEVEL_SCALE)
        bounds.extend([(LOWEST_ALARM * _LEVEL_SCALE, _LEVEL_SCALE)] * shares.size)

    def setting_at(point: Array) -> Setting:
        interval, levels = guess
        if varies_interval:
            interval *= math.exp(point[0])
        if varies_levels:
            shares = point[-levels.size :] / _LEVEL_SCALE
            levels = np.minimum(groups.wear_when_new + groups.spans * shares, groups.wear_limits)
        return Setting(interval, levels)

    def log_cost(point: Array) -> float:
        interval, levels = setting_at(point)
        return math.log(summed.trial(interval, levels).cost + TINY)

    options = {
        "initial_tr_radius": max(first_step, aim),
        "final_tr_radius": _LAST_RADIUS_SHARE * aim,
        "maxfev": _MOST_TRIALS_PER_COORDINATE * len(start),
    }
    lower, upper = floats(bounds).T
    inside_bounds = np.clip(start, lower, upper)
    minimum = minimize(log_cost, inside_bounds, method="COBYQA", bounds=bounds, options=options)
    if varies_interval and abs(minimum.x[0]) > _AT_THE_BOUND:
        raise TooLarge
    return LocalOptimum(math.exp(minimum.fun), setting_at(minimum.x))
