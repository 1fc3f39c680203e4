"""The reliability of many draws, where each component has a formula given the counts of shocks.

    R(t) = Σ_n P(n at t) · φ(p₁(t, n), ..., p_k(t, n))

This is the sum of `survival/poisson_mixture.py` in its plainest form. Here n has a count for each
source, p_i is the chance that component i works given n, and φ is the structure function. Every
likely count is summed, and one pass serves all the draws.

A *point* is one time of one draw. The argument `draws` has each point's draw, in rising order.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from relcalc.commands.shocks.system import ShockSystem, Unit, just_below
from relcalc.core.memory import batches
from relcalc.numerics.arrays import Array, Chances, Tails, floats, from_hazard, to_hazard
from relcalc.numerics.distributions import poisson
from relcalc.numerics.distributions.bivariate_normal import standard_score
from relcalc.numerics.distributions.families import Constant, Gamma, normal_tails
from relcalc.numerics.distributions.law import Law

# With more combinations of counts, the shortcuts that one system's sum can take are worth more.
_MOST_CELLS = 250
# The counts that are left out have this share of the chance under which digits may be lost.
_LEFT_OUT_SHARE = 1e-4
# Points share their counts if the roots of their mean counts are this close.
_BAND_WIDTH = 0.75
# With this hazard a load surely breaks a unit. It stays finite, since a count of 0 multiplies it.
_CERTAIN_HAZARD = 1e3
# Work arrays of about so many values stay in the processor's cache.
_VALUES_IN_A_BATCH = 4e4


def has_closed_form(system: ShockSystem) -> bool:
    """Tell whether the components depend only on the counts of shocks, and each by a formula."""
    impacts = [impact for unit in system.units for impact in unit.impacts]
    goes_by_size = any(impact.load_factor or impact.damage_factor for impact in impacts)
    needs_more = system.environment_matters or any(map(needs_convolution, system.units))
    return not (goes_by_size or needs_more)


def needs_convolution(unit: Unit) -> bool:
    """Tell whether a unit's wear plus damage is not normal, and has a random start or damage."""
    laws = [unit.initial, *(impact.damage for impact in unit.damaging)]
    return not (unit.is_normal or all(isinstance(law, Constant) for law in laws))


def rows_by_draw(draws: Array) -> Iterator[tuple[int, slice]]:
    """Yield each draw's number, and the slice of `draws` that holds it."""
    numbers, starts = np.unique(draws, return_index=True)
    stops = np.append(starts, draws.size)[1:]
    for number, start, stop in zip(numbers.tolist(), starts.tolist(), stops.tolist(), strict=True):
        yield number, slice(start, stop)


def tails_by_draw(laws: Sequence[Law], draws: Array, x: Array) -> Tails:
    """Return the tails at each row of x, by the law of that row's draw."""
    above, below = np.empty((2, *x.shape))
    for draw, rows in rows_by_draw(draws):
        above[rows], below[rows] = laws[draw].tails(x[rows])
    return Tails(above, below)


def _moments(laws: Sequence[Law]) -> Array:
    """Return [mean or variance, draws, 1]."""
    return floats([law.moments for law in laws]).T[..., None]


class _DrawnUnit:
    """One design of component. `units` has its version in each draw."""

    def __init__(self, units: Sequence[Unit]) -> None:
        self._units = units
        self._limits = floats([unit.limit for unit in units])[:, None]
        self._initial = _moments([unit.initial for unit in units])
        self._slopes = [unit.slope for unit in units]
        self._is_normal = all(unit.is_normal for unit in units)
        if self._is_normal:
            self._slope_moments = _moments(self._slopes)
        gammas = [unit.gamma for unit in units if unit.gamma]
        self._gammas = floats([(gamma.shape, gamma.rate, gamma.power) for gamma in gammas])

        # These are by the number of the source.
        self._damages: dict[int, Array] = {}
        self._load_hazards: dict[int, Array] = {}
        for impacts in zip(*(unit.impacts for unit in units), strict=True):
            source = impacts[0].source
            self._damages[source] = _moments([impact.damage for impact in impacts])
            survives, breaks = floats([impact.at_size(np.zeros(())) for impact in impacts]).T
            hazards = np.minimum(to_hazard(survives, breaks), _CERTAIN_HAZARD)
            self._load_hazards[source] = hazards[:, None]

    def corners(self) -> list[Array] | None:
        """Return the times of its corners, each as [draws], or None if shocks make many of them."""
        first = self._units[0]
        if first.lifetime:
            return list(floats([unit.lifetime.kinks for unit in self._units if unit.lifetime]).T)
        if self._is_normal or first.gamma:
            return []
        if first.damaging:
            return None
        rooms = (self._limits - self._initial[0]).ravel()
        slopes = floats([slope.kinks for slope in self._slopes]).T
        return [rooms / slope for slope in slopes if np.all(slope > 0) and np.all(rooms > 0)]

    def chances(self, draws: Array, times: Array, counts: dict[int, Array]) -> Chances:
        """Return [points, cells], given `times` [points, 1] and each source's counts [cells]."""
        works, fails = self._soft_chances(draws, times, counts)
        if not any(hazards.any() for hazards in self._load_hazards.values()):
            return Chances(works, fails)
        by_source = [self._load_hazards[s][draws] * counts[s] for s in self._load_hazards]
        unbroken, broken = from_hazard(sum(by_source, floats(0)))
        return Chances(unbroken * works, broken + unbroken * fails)

    def _soft_chances(self, draws: Array, times: Array, counts: dict[int, Array]) -> Chances:
        first = self._units[0]
        if first.lifetime:
            lifetimes = [unit.lifetime for unit in self._units if unit.lifetime]
            return Chances(*tails_by_draw(lifetimes, draws, times))
        if math.isinf(first.limit):
            return Chances(np.ones(times.shape), np.zeros(times.shape))

        mean, variance = self._initial[:, draws]
        for impact in first.damaging:
            damage_mean, damage_variance = self._damages[impact.source][:, draws]
            mean = mean + counts[impact.source] * damage_mean
            variance = variance + counts[impact.source] * damage_variance
        # This much is left for the wear that time adds. It is certain unless the unit is normal.
        room = just_below(self._limits[draws]) - mean

        if self._is_normal:
            slope_mean, slope_variance = self._slope_moments[:, draws]
            score = standard_score(room - slope_mean * times, variance + slope_variance * times**2)
            above, below = normal_tails(score)
        elif first.gamma:
            shape, rate, power = self._gammas[draws].T[..., None]
            above, below = Gamma(shape * times**power, rate).tails(room)
        else:
            above, below = tails_by_draw(self._slopes, draws, room / times)
        return Chances(works=below, fails=above)


class ClosedForms:
    """`systems` has one for each draw. They differ only in numbers, and have closed forms."""

    def __init__(self, systems: Sequence[ShockSystem]) -> None:
        self._system = systems[0]
        # Events share a unit if they are alike in every draw. Copies are the same object.
        events_by_unit: dict[int, list[int]] = {}
        for event in self._system.used:
            events_by_unit.setdefault(id(self._system.members[event]), []).append(event)
        self._units = [
            (events, _DrawnUnit([system.members[events[0]] for system in systems]))
            for events in events_by_unit.values()
        ]
        sources = {impact.source for unit in self._system.units for impact in unit.impacts}
        self._rates = {
            source: floats([system.sources[source].rate for system in systems])
            for source in sorted(sources)
        }

    def corners(self) -> list[Array]:
        """Return the times at which the curves have corners, each as [draws], if all are known."""
        corners = []
        for _, unit in self._units:
            of_unit = unit.corners()
            if of_unit is None:
                return []
            corners += of_unit
        return corners

    def at(self, draws: Array, times: Array, floor: float) -> Chances:
        """Return R and F at each point. They are NaN at time 0, and where the shocks are many."""
        chances = np.full((2, times.size), np.nan)
        means = {source: rates[draws] * times for source, rates in self._rates.items()}
        bands = poisson.band_of(sum(means.values(), np.zeros(times.size)), _BAND_WIDTH)
        depth = -math.log(_LEFT_OUT_SHARE * floor)
        for band in np.unique(bands[times > 0]):
            points = np.flatnonzero((bands == band) & (times > 0))
            windows = [
                poisson.window(mean[points].min(), mean[points].max(), depth)
                for mean in means.values()
            ]
            cell_count = math.prod(last - first + 1 for first, last in windows)
            if cell_count > _MOST_CELLS:
                continue
            cells = floats(list(product(*(range(first, last + 1) for first, last in windows))))
            counts = dict(zip(means, cells.T, strict=True))
            width = cell_count * len(self._system.members)
            for batch in batches(points.size, width, _VALUES_IN_A_BATCH):
                chosen = points[batch]
                chances[:, chosen] = self._sum(draws[chosen], times[chosen, None], counts)
        return Chances(*chances)

    def _sum(self, draws: Array, times: Array, counts: dict[int, Array]) -> Array:
        """Return [R or F, points], summed over the cells of these counts."""
        weights = np.ones(times.shape)
        for source, rates in self._rates.items():
            weights = weights * poisson.masses(counts[source], rates[draws, None] * times)

        event_count = len(self._system.members)
        works = np.ones((event_count, *weights.shape))
        fails = np.zeros(works.shape)
        for events, unit in self._units:
            works[events], fails[events] = unit.chances(draws, times, counts)
        given_counts = self._system.evaluator.probabilities(
            works.reshape(event_count, -1), fails.reshape(event_count, -1)
        )
        return floats((np.reshape(given_counts, (2, *weights.shape)) * weights).sum(axis=2))
