"""The exact survival in a given environment, by whichever sum suits the way that loads are shared.

One Poisson mixture is enough for a series system, and for any system in which no shock's size ties
a load to another load or to damage. Otherwise there are two methods.

- By inclusion and exclusion, R = Σ_S c_S · R_S. Each S is a *series set* of components, and each
  coefficient c_S is a whole number. This serves more components, but its terms can cancel.
- A mixture over the patterns of broken components never cancels, but serves only a few.
"""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial

import numpy as np

from relcalc.commands.shocks.survival.chances import ChancesAndError, accepted_error
from relcalc.commands.shocks.survival.elimination import TooLarge
from relcalc.commands.shocks.survival.poisson_mixture import PoissonMixture
from relcalc.commands.shocks.survival.soft_failure import SoftFailure
from relcalc.commands.shocks.system import ShockSystem, Unit
from relcalc.core.settings import Settings
from relcalc.numerics.arrays import EPSILON, Array, consistent

# To add one shock takes 4^n pairs of patterns, for n loads that go by its size. Up to so many pairs
# in a life, the patterns are quicker than the series sets, and are tried first.
_MOST_PATTERN_PAIRS = 8000
# Inclusion and exclusion visits 2^n states, and pays for a whole mixture for each distinct set.
_MOST_EXPANDED_COMPONENTS = 16
_MOST_SERIES_SETS = 70
# A mixture is held so many times tighter than the result, and tighter still if its terms cancel.
_TIGHTENING = 10
_FURTHER_TIGHTENINGS = (1e3, 1e5)
# Rounding keeps a mixture from meeting a tolerance under this.
_TIGHTEST_RTOL = 1e-13
# The relative rounding error of one term of inclusion and exclusion.
_TERM_ROUNDING = 8 * EPSILON


class ExactSurvival:
    """The sums for one system. Any of them may raise `TooLarge`."""

    def __init__(
        self, system: ShockSystem, soft: Callable[[Unit], SoftFailure], settings: Settings
    ) -> None:
        self._system = system
        self._soft = soft
        self._settings = settings

    def at(
        self, times: Array, environment: Array, floors: Array, *, rough: bool = False
    ) -> ChancesAndError:
        """Return R for each row. A chance under its floor need not keep its relative accuracy.

        A `rough` value is refined only until it has its order of magnitude.
        """
        if self._patterns_are_quicker:
            with suppress(TooLarge):
                return self.by_patterns(times, environment, floors, rough=rough)
        result = self.by_series_sets(times, environment, floors, rough=rough)
        if len(self._terms) == 1:
            return result

        # Where the terms have cancelled, try the patterns, and then the sets again more closely.
        retries: list[Callable[[Array, Array, Array], ChancesAndError]] = [self.by_patterns]
        for tightening in _FURTHER_TIGHTENINGS:
            retries.append(partial(self.by_series_sets, tightening=tightening))
        for retry in retries:
            allowed_error = accepted_error(result, floors, self._settings.rtol / 2, rough=rough)
            unmet = np.flatnonzero(result.error > allowed_error)
            if not unmet.size:
                break
            with suppress(TooLarge):
                retried = retry(times[unmet], environment[unmet], floors[unmet])
                is_better = retried.error < result.error[unmet]
                result.put(unmet[is_better], retried.take(is_better))
        return result

    def by_patterns(
        self,
        times: Array,
        environment: Array,
        floors: Array,
        *,
        tightening: float = _TIGHTENING,
        rough: bool = False,
    ) -> ChancesAndError:
        rtol = self._settings.rtol / tightening
        return self._pattern_mixture.at(times, environment, floors, rtol, rough=rough)

    def by_series_sets(
        self,
        times: Array,
        environment: Array,
        floors: Array,
        *,
        tightening: float = _TIGHTENING,
        rough: bool = False,
    ) -> ChancesAndError:
        """Return R = Σ c_S · R_S.

        The coefficients add up to one, so 1 - R = Σ c_S · (1 - R_S) too. Each set gives its
        unreliability directly, and a small risk is never a difference from one.
        """
        rtol = max(self._settings.rtol / tightening, _TIGHTEST_RTOL)
        terms = [
            coefficient * np.stack(mixture.at(times, environment, floors, rtol, rough=rough))
            for coefficient, mixture in self._terms
        ]
        total = ChancesAndError(*np.sum(terms, axis=0))
        magnitude = ChancesAndError(*np.abs(terms).sum(axis=0))
        works, fails = consistent(total.works, total.fails)
        rounding = _TERM_ROUNDING * np.where(works < fails, magnitude.works, magnitude.fails)
        return ChancesAndError(works, fails, magnitude.error + rounding)

    @cached_property
    def _is_one_mixture(self) -> bool:
        return self._system.evaluator.is_series() or not _has_tied_loads(self._system)

    @cached_property
    def _terms(self) -> list[tuple[int, PoissonMixture]]:
        """Each coefficient c_S with the mixture for R_S, or the whole system as a single term."""
        sets = [(1, self._system)] if self._is_one_mixture else _series_sets(self._system)
        return [
            (coefficient, PoissonMixture(system, self._soft, self._settings))
            for coefficient, system in sets
        ]

    @cached_property
    def _pattern_mixture(self) -> PoissonMixture:
        return PoissonMixture(self._system, self._soft, self._settings, by_pattern=True)

    @cached_property
    def _patterns_are_quicker(self) -> bool:
        system = self._system
        if self._is_one_mixture:
            return False
        load_count = 0
        shock_rate = 0.0
        for index, source in enumerate(system.sources):
            loads = _loads_by_size(system, index)
            if loads:
                load_count += loads
                shock_rate += source.rate
        longest_life = max(system.typical_life(unit) for unit in system.units)
        shocks_in_a_life = max(shock_rate * longest_life, 1)
        return bool(shocks_in_a_life < _MOST_PATTERN_PAIRS * 0.25**load_count)


def _loads_by_size(system: ShockSystem, source: int) -> int:
    """Return the number of components whose load goes by the size of this source's shocks."""
    impacts = system.impacts_of(source)
    return sum(system.units[unit] for unit, impact in impacts.items() if impact.load_factor)


def _has_tied_loads(system: ShockSystem) -> bool:
    """Say whether the size of any shock ties a load to another load, or to damage."""
    for index, source in enumerate(system.sources):
        load_count = _loads_by_size(system, index)
        if load_count > 1:
            return True
        impacts = system.impacts_of(index).values()
        damage_goes_by_size = any(impact.damage_factor for impact in impacts)
        if load_count == 1 and damage_goes_by_size and not source.damage_size:
            return True
    return False


def _series_sets(system: ShockSystem) -> list[tuple[int, ShockSystem]]:
    """Return each coefficient c_S with its series system. Sets of the same units are merged."""
    if len(system.used) > _MOST_EXPANDED_COMPONENTS:
        raise TooLarge
    units = list(system.units)
    unit_of_bit = [units.index(system.members[event]) for event in system.used]
    coefficients = _subset_coefficients(system)

    by_units: Counter[tuple[int, ...]] = Counter()
    for subset in np.flatnonzero(coefficients).tolist():
        unit_indices = [index for bit, index in enumerate(unit_of_bit) if subset & (1 << bit)]
        by_units[tuple(sorted(unit_indices))] += int(coefficients[subset])
    nonzero = {indices: coefficient for indices, coefficient in by_units.items() if coefficient}
    if len(nonzero) > _MOST_SERIES_SETS:
        raise TooLarge
    return [
        (coefficient, system.in_series([units[index] for index in indices]))
        for indices, coefficient in nonzero.items()
    ]


def _subset_coefficients(system: ShockSystem) -> Array:
    """Return c_S in φ(x) = Σ_S c_S Π_{i in S} x_i. Bit i of S stands for `system.used[i]`.

    The coefficients are the Möbius transform of the structure function's truth table.
    """
    subsets = np.arange(2 ** len(system.used))
    works = np.zeros((len(system.members), subsets.size))
    for bit, event in enumerate(system.used):
        works[event] = (subsets >> bit) & 1
    system_works, _ = system.evaluator.probabilities(works, 1 - works)

    coefficients = system_works.round().astype(int)
    for bit in range(len(system.used)):
        # This view is [higher bits, this bit, lower bits].
        by_bit = coefficients.reshape(-1, 2, 2**bit)
        by_bit[:, 1] -= by_bit[:, 0]
    return coefficients
