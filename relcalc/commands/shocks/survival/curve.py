"""The survival function of a system, at given times and as a tabulated life.

The exact sums are for one environment, and `environment/` averages them. A system that
proves too large for them is sampled from then on.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np

from relcalc.commands.shocks.survival.chances import ChancesAndError, with_guessed_floors
from relcalc.commands.shocks.survival.elimination import TooLarge
from relcalc.commands.shocks.survival.environment.average import EnvironmentAverage
from relcalc.commands.shocks.survival.shared_loads import ExactSurvival
from relcalc.commands.shocks.survival.short_life import ShortenedLife, short_table
from relcalc.commands.shocks.survival.soft_failure import Degradation, SoftFailure
from relcalc.commands.shocks.system import ShockSystem, Unit
from relcalc.core.estimate import FLOOR, SAMPLING_AIM, Estimate
from relcalc.core.progress import progress
from relcalc.core.settings import Settings
from relcalc.numerics.arrays import Array
from relcalc.numerics.distributions.law import TABLE_FLOOR
from relcalc.numerics.distributions.life import Life
from relcalc.numerics.distributions.tabulated import Tabulated
from relcalc.numerics.distributions.tabulation import DEEPEST_LOG_ODDS, tabulate
from relcalc.numerics.estimation.rounding import ChanceEstimates, probabilities

# A chance under a *floor* need not keep its relative accuracy. This one is for shown values.
_SHOWN_FLOOR = FLOOR / 10
# Where sums are costly, a shown chance is first taken to be no smaller than this.
_SHOWN_GUESS = 1e-3
# It is read from the table of the life, if that is built and is within this share of the tolerance.
# A table's own estimate of its error can be too small, and is taken so many times larger.
_TABLE_SHARE = 1 / 5
_TABLE_ERROR_MARGIN = 4
# Means and costs come from the table of the life, which can have a higher floor.
_LIFE_FLOOR = 1e-8
# It is higher again where each time costs an integral over sizes or over the environment.
_COSTLY_LIFE_FLOOR = 1e-6
# A table that serves only for the mean needs the least.
_MEAN_FLOOR = 0.01

# Where shocks or wear end every long life, the table stops at these log-odds, which is R = 3e-14.
_SHALLOW_LOG_ODDS = 31.0
# The table is held so many times less tightly than the values that it is fitted to.
_TABLE_LOOSENING = 10
# The table starts from these times, as shares of a typical life.
_HINTS = np.array([0.02, 0.3, 0.7, 1.2])
# For plain lifetimes a value costs little and a call much, so the whole life is spanned at once.
_MANY_HINTS = np.append(np.geomspace(1e-20, 0.01, 20), np.geomspace(0.05, 100, 70))


class Survival:
    """The life of one system.

    `soft` gives each unit's model of soft failure. It keeps that model for the next system that
    has the same unit. `sampled` turns true once the exact sums have proved too large.
    """

    def __init__(
        self,
        system: ShockSystem,
        settings: Settings,
        soft: Callable[[Unit], SoftFailure] | None = None,
    ) -> None:
        self.system = system
        self.settings = settings
        self.soft = soft or cache(partial(Degradation, rtol=settings.inner_rtol))
        self.sampled = False
        self._exact = ExactSurvival(system, self.soft, settings)
        self._environment_average = None
        if system.environment and system.environment_matters:
            self._environment_average = EnvironmentAverage(
                system, self._exact, system.environment, settings.rtol
            )
        self._by_unit: dict[Unit, Survival] = {}

    def of(self, unit: Unit) -> "Survival":
        """Return the survival of one component by itself, under the same shocks."""
        if self.system.units == {unit: 1} and self.system.evaluator.is_series():
            return self
        if unit not in self._by_unit:
            self._by_unit[unit] = Survival(self.system.in_series([unit]), self.settings, self.soft)
        return self._by_unit[unit]

    @property
    def method(self) -> str:
        """The name under which the accuracy of the curve is stated."""
        if self.sampled:
            return "conditional quasi-Monte Carlo"
        if any(unit.impacts for unit in self.system.units):
            return "sum over shock counts"
        return "quadrature" if self.system.environment_matters else "closed form"

    def at(self, times: Array) -> ChanceEstimates:
        """Estimate the reliability and the unreliability, closely enough to be shown."""
        values = self._shown_curve(times)
        estimates = probabilities(*values, self.method, self.settings.rtol)
        if not self.sampled:
            return estimates
        from relcalc.commands.shocks.survival.quasi_monte_carlo import SAMPLED_FLOOR

        return ChanceEstimates(
            works=replace(estimates.works, aim=SAMPLING_AIM, floor=SAMPLED_FLOOR),
            fails=replace(estimates.fails, aim=SAMPLING_AIM, floor=SAMPLED_FLOOR),
        )

    def _shown_curve(self, times: Array) -> ChancesAndError:
        shown_curve = partial(self.curve, shown=True)
        floors = np.full(times.size, _SHOWN_FLOOR)
        if self.sampled or not self.system.has_costly_sums:
            return shown_curve(times, floors)
        values = ChancesAndError.zeros(times.size)
        guesses = np.where(times > 0, _SHOWN_GUESS, 0.0)
        to_sum = np.arange(times.size)
        if "life" in self.__dict__:
            values = self._read_from_life(times)
            guesses = values.smaller
            allowed_errors = _TABLE_SHARE * self.settings.rtol * values.smaller
            to_sum = np.flatnonzero(values.error >= allowed_errors)
        if to_sum.size:
            sums = with_guessed_floors(shown_curve, times[to_sum], guesses[to_sum], floors[to_sum])
            values.put(to_sum, sums)
        return values

    def _read_from_life(self, times: Array) -> ChancesAndError:
        """Read R from the table of the life, which is far cheaper than a costly sum."""
        table = self.life.table
        works, fails = table.tails(times)
        least_error = _TABLE_LOOSENING * self.settings.inner_rtol * np.minimum(works, fails)
        error = _TABLE_ERROR_MARGIN * np.maximum(table.error_at(times), least_error)
        return ChancesAndError(works, fails, error)

    def curve(
        self, times: Array, floor: Array | float = _LIFE_FLOOR, *, shown: bool = False
    ) -> ChancesAndError:
        """Return R at these times. If it must be sampled, values that are `shown` get more work."""
        progress("Summing over the shocks")
        floors = np.broadcast_to(floor, times.shape)
        if not self.sampled:
            try:
                if self._environment_average:
                    return self._environment_average.at(times, floors)
                return self._exact.at(times, np.ones(times.size), floors)
            except TooLarge:
                self.sampled = True
        from relcalc.commands.shocks.survival.quasi_monte_carlo import sample_survival

        return sample_survival(self.system, times, self.settings.seed, shown=shown)

    def _rough_curve(self, times: Array, floors: Array) -> ChancesAndError:
        """Return R closely enough to find where it falls."""
        progress("Summing over the shocks")
        if not self.sampled:
            with suppress(TooLarge):
                if self._environment_average:
                    return self._environment_average.roughly_at(times, floors)
                return self._exact.at(times, np.ones(times.size), floors, rough=True)
        return self.curve(times, floors)

    @cached_property
    def life(self) -> Life:
        is_costly = self.system.environment_matters or self.system.shares_sizes
        return self._quickest_life(_COSTLY_LIFE_FLOOR if is_costly else _LIFE_FLOOR)

    def mean_life(self) -> Estimate:
        """Estimate the mean life, from a rougher table unless `life` has already been tabulated."""
        if "life" in self.__dict__:
            return self.life.mean
        return self._quickest_life(_MEAN_FLOOR).mean

    def _quickest_life(self, floor: float) -> Life:
        """Tabulate the life, without its far tails if they are costly and add nothing."""
        whole_life = cache(partial(self._tabulate_life, floor))
        may_have_plain_tail = self._has_plain_units and not self.system.surely_wears_out
        if may_have_plain_tail or self.sampled or not self.system.has_costly_sums:
            return whole_life()
        table = short_table(
            self.curve,
            self._rough_curve,
            self._first_times(),
            _TABLE_LOOSENING * self.settings.inner_rtol,
            reach=self.system.reach,
            floor=floor,
        )
        life = ShortenedLife(self._life_of(table), self.system.reach, whole_life)
        if self.sampled:
            return life
        is_enough = life.has_its_moments and (
            self.system.surely_wears_out or life.goes_on_falling(self._rough_curve)
        )
        return life if is_enough else whole_life()

    @property
    def _has_plain_units(self) -> bool:
        return any(unit.lifetime for unit in self.system.units)

    def _tabulate_life(self, floor: float) -> Life:
        depth = _SHALLOW_LOG_ODDS
        if self._has_plain_units:
            # A plain lifetime may have a long tail, which holds a part of the moments.
            depth = DEEPEST_LOG_ODDS
            floor = TABLE_FLOOR
        table = tabulate(
            partial(self.curve, floor=floor),
            self._first_times(),
            _TABLE_LOOSENING * self.settings.inner_rtol,
            reach=self.system.reach,
            depth=depth,
            floor=floor,
        )
        return self._life_of(table)

    def _life_of(self, table: Tabulated) -> Life:
        if self.sampled:
            return Life(table, self.method, SAMPLING_AIM, self.system.reach)
        return Life(table, "quadrature", self.settings.rtol, self.system.reach)

    def _first_times(self) -> Array:
        """Return the times from which to start the table of the life."""
        lives = [self.system.typical_life(unit) for unit in self.system.units]
        shortest_life = min((life for life in lives if life < math.inf), default=1.0)
        all_are_plain = all(unit.lifetime for unit in self.system.units)
        return shortest_life * (_MANY_HINTS if all_are_plain else _HINTS)
