"""A life that is tabulated only as far into its tails as its mean and its spread need.

Late times are the costliest, since they have the most shocks to sum over, and they add the least.
So the short table stops early, and holds a small R less tightly. Only a hazard rate or a density
can tell the difference, and the whole life is tabulated once one of those is wanted that far out.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from relcalc.commands.shocks.survival.chances import (
    ChancesAndError,
    CurveWithFloors,
    floor_for_omissions,
    with_guessed_floors,
)
from relcalc.core.estimate import Estimate
from relcalc.numerics.arrays import Array, floats, from_log_odds, to_log_odds
from relcalc.numerics.distributions.life import Life
from relcalc.numerics.distributions.tabulated import Tabulated
from relcalc.numerics.distributions.tabulation import Thrift, tabulate

# The table ends where R is this share of its tolerance, held between the next two values. It starts
# where 1 - R is that chance times the floor.
_LEFT_OUT_SHARE = 0.1
_MOST_LEFT_OUT = 1e-8
_LEAST_LEFT_OUT = 1e-14
# The body of the life, from 2% to 98%, starts as a panel of its own.
_BODY_LOG_ODDS = 4.0
# Earlier panels start at these shares of the first log-odds. They narrow as the tolerance tightens.
_EARLY_SHARES = np.array([1, 0.55, 0.3])
# A chance with log-odds past these is under any floor.
_FAR_LOG_ODDS = 50.0
# Past the median, an R under this floor need not keep its relative accuracy.
_LATE_FLOOR = 1e-3
# So the table gives hazard rates only while R is above this.
_LEAST_FOR_HAZARD = 1e-4
# What lies past the table adds nothing to the moments if R falls faster than this power of time.
_STEEP_EXPONENT = 6
# That is checked at so many doublings of the time, with this floor, until next to nothing is left.
_DOUBLINGS_LOOKED_AT = 3
_FLOOR_PAST_TABLE = 1e-6
_NOTHING_LEFT = 1e-13


class _KnownValues:
    """Remembers the values of a curve, so as to guess the next ones and set their floors.

    Its log-odds are log((1 - R) / R), which are positive past the median.
    """

    def __init__(self, early_floor: float) -> None:
        self._early_floor = early_floor
        self._log_odds_by_log_time: dict[float, float] = {}

    def evaluate(self, curve: CurveWithFloors, times: Array) -> ChancesAndError:
        """Return the curve at these times, and remember it."""
        log_times = np.log(times)
        guesses = np.minimum(*from_log_odds(self._guess_log_odds(log_times)))
        is_late = log_times >= self._log_time_past_median()
        late_floor = max(self._early_floor, _LATE_FLOOR)
        needed_floors = np.where(is_late, late_floor, self._early_floor)
        values = with_guessed_floors(curve, times, guesses, needed_floors)

        log_odds = np.clip(to_log_odds(values.works, values.fails), -_FAR_LOG_ODDS, _FAR_LOG_ODDS)
        self._log_odds_by_log_time.update(zip(log_times.tolist(), log_odds.tolist(), strict=True))
        return values

    def _guess_log_odds(self, log_times: Array) -> Array:
        """Interpolate between the known values. Outside them, either chance may be tiny."""
        if not self._log_odds_by_log_time:
            return np.full(log_times.size, -_FAR_LOG_ODDS)
        known_log_times, known_log_odds = floats(sorted(self._log_odds_by_log_time.items())).T
        far = _FAR_LOG_ODDS
        return floats(np.interp(log_times, known_log_times, known_log_odds, left=-far, right=far))

    def _log_time_past_median(self) -> float:
        known = self._log_odds_by_log_time.items()
        return min((log_time for log_time, log_odds in known if log_odds > 0), default=math.inf)


def short_table(
    curve: CurveWithFloors,
    rough_curve: CurveWithFloors,
    first_times: Array,
    rtol: float,
    *,
    reach: float,
    floor: float,
) -> Tabulated:
    """Tabulate a life. The `rough_curve` serves to find where the `curve` falls."""
    known_values = _KnownValues(floor)
    probed_curve = partial(known_values.evaluate, rough_curve)
    fitted_curve = partial(known_values.evaluate, curve)

    left_out = np.clip(_LEFT_OUT_SHARE * rtol, _LEAST_LEFT_OUT, _MOST_LEFT_OUT)
    start = math.log(left_out * floor_for_omissions(floor))
    depth = -math.log(left_out)
    levels = floats([*(_EARLY_SHARES * start), -_BODY_LOG_ODDS, _BODY_LOG_ODDS, depth])
    thrift = Thrift(probed_curve, levels, late_floor=max(floor, _LATE_FLOOR))
    return tabulate(
        fitted_curve, first_times, rtol, reach=reach, depth=depth, floor=floor, thrift=thrift
    )


class ShortenedLife(Life):
    """The `short` life, which turns to the `whole_life` for rates in its far tail."""

    def __init__(self, short: Life, reach: float, whole_life: Callable[[], Life]) -> None:
        super().__init__(short.table, short.method, short.aim, reach)
        self._whole_life = whole_life

    @cached_property
    def mean(self) -> Estimate:
        """The mean. The last panel is too long to extrapolate from, so all past it is error."""
        mean = super().mean
        if not 0 < mean.value < math.inf:
            return mean
        return replace(mean, error=mean.error + self._moment_past_end(1))

    @cached_property
    def sd(self) -> Estimate:
        sd = super().sd
        if not 0 < sd.value < math.inf:
            return sd
        return replace(sd, error=sd.error + self._moment_past_end(2) / (2 * sd.value))

    @property
    def has_its_moments(self) -> bool:
        """Whether the table holds enough of the life for its mean and its standard deviation."""
        is_ended_by_horizon = self.horizon < math.inf
        if not is_ended_by_horizon and self.table.end_slopes.after < _STEEP_EXPONENT:
            return False
        return not self.mean.misses_aim() and not self.sd.misses_aim()

    def goes_on_falling(self, curve: CurveWithFloors) -> bool:
        """Look past the table for a long tail, which a slope near zero can hide under the rest."""
        if self.horizon < math.inf:
            return True
        time = self.end
        most_expected = float(self.tails(floats(time)).above)
        for _ in range(_DOUBLINGS_LOOKED_AT):
            time *= 2
            most_expected /= 2**_STEEP_EXPONENT
            (works,) = curve(floats([time]), floats([_FLOOR_PAST_TABLE])).works
            if works < _NOTHING_LEFT:
                return True
            if works > most_expected:
                break
        return False

    def hazard(self, times: Array) -> Estimate:
        if self._reaches_far_tail(times):
            return self._whole_life().hazard(times)
        return super().hazard(times)

    def density(self, times: Array) -> Estimate:
        if self._reaches_far_tail(times):
            return self._whole_life().density(times)
        return super().density(times)

    def _reaches_far_tail(self, times: Array) -> bool:
        return bool(np.any(self.tails(times).above < _LEAST_FOR_HAZARD))
