"""The lowest of many dips in the summed cost, for wear that is nearly certain or nearly linear.

An alarm must leave room for about one interval's wear. So the cost has a valley, along which the
interval and the *margins* between the alarms and the wear limits grow in proportion. If the wear
hardly varies, the valley has a dip for each number of inspections in a cycle, and a local search
stays in the dip where it began. Here the valley is scanned, and its lowest dips are polished too.
"""

import numpy as np

from relcalc.commands.shocks.maintenance.condition_based.alarm_groups import (
    LOWEST_ALARM,
    AlarmGroups,
)
from relcalc.commands.shocks.maintenance.condition_based.local_search import (
    LocalOptimum,
    Setting,
    local_optimum,
)
from relcalc.commands.shocks.maintenance.condition_based.summed_cost import SummedCost
from relcalc.commands.shocks.maintenance.model import ConditionBased
from relcalc.commands.shocks.maintenance.teeth import Scan
from relcalc.core.progress import progress
from relcalc.numerics.arrays import floats

# A scan takes so many steps each way. A step is this share of a dip, but at most the last figure in
# the logarithm.
_STEPS_EACH_WAY = 40
_STEP_SHARE = 1 / 6
_LONGEST_STEP = 0.025
# So many of a scan's dips are polished, if they are within this ratio of the least cost so far.
_MOST_DIPS = 6
_PROMISING_RATIO = 1.05
# The scan is repeated around any better optimum that it leads to, at most so many times.
_MOST_SCANS = 4


class Valley:
    """The search along the valley.

    `late_failure` is an age by which nearly all have failed, and sets the width of the dips. Each
    optimum is placed to the relative `aim`.
    """

    def __init__(
        self,
        summed: SummedCost,
        terms: ConditionBased,
        groups: AlarmGroups,
        late_failure: float,
        aim: float,
    ) -> None:
        self._summed = summed
        self._terms = terms
        self._groups = groups
        self._late_failure = late_failure
        self._aim = aim

    def lowest_dip(self, start: LocalOptimum) -> LocalOptimum:
        """Return the best optimum along the valley in which `start` lies."""
        best = start
        for _ in range(_MOST_SCANS):
            optima = [self._polished(guess) for guess in self._guesses_around(best)]
            lowest = min([best, *optima], key=lambda optimum: optimum.cost)
            # A cost is quadratic at its least, so it is known to the square of the aim.
            has_gained = lowest.cost < best.cost * (1 - self._aim**2)
            best = lowest
            if not has_gained:
                break
        return best

    def _polished(self, guess: Setting) -> LocalOptimum:
        first_step = self._step(guess)
        return local_optimum(
            self._summed, self._terms, self._groups, guess, self._aim, first_step=first_step
        )

    def _step(self, setting: Setting) -> float:
        return min(_STEP_SHARE * setting.interval / self._late_failure, _LONGEST_STEP)

    def _guesses_around(self, centre: LocalOptimum) -> list[Setting]:
        """Return the lowest dips of a scan, other than its centre."""
        progress("Searching for the best interval")
        steps = np.arange(-_STEPS_EACH_WAY, _STEPS_EACH_WAY + 1)
        scales = np.exp(self._step(centre.setting) * steps)
        settings = [self._scaled(centre.setting, scale) for scale in scales]
        costs = floats([self._summed.trial(*setting).cost for setting in settings])
        dips = Scan(scales, costs).lowest_dips()
        is_promising = (steps[dips] != 0) & (costs[dips] < _PROMISING_RATIO * centre.cost)
        return [settings[dip] for dip in dips[is_promising][:_MOST_DIPS]]

    def _scaled(self, setting: Setting, scale: float) -> Setting:
        """Multiply the interval and the margins by a scale, unless the model gives them."""
        interval, levels = setting
        if not self._terms.interval:
            interval *= scale
        if not self._terms.alarm:
            groups = self._groups
            margins = np.minimum(
                scale * (groups.wear_limits - levels), (1 - LOWEST_ALARM) * groups.spans
            )
            levels = groups.wear_limits - margins
        return Setting(interval, levels)
