"""Expectations, sums and reweightings of laws: in closed form where one exists, else by quadrature."""

import math
from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np

from relcalc.numerics.arrays import TINY, Array, Pair, consistent, floats, from_log_odds
from relcalc.numerics.distributions.derived import Shifted
from relcalc.numerics.distributions.families import (
    Constant,
    CutNormal,
    Gamma,
    InverseGaussian,
    Normal,
    Uniform,
    Weibull,
)
from relcalc.numerics.distributions.law import KEY_LOG_ODDS, Law
from relcalc.numerics.distributions.tabulated import Tabulated
from relcalc.numerics.distributions.tabulation import tabulate
from relcalc.numerics.integration.expectation import NEGLIGIBLE, breakpoints, expectation
from relcalc.numerics.integration.quadrature import integrate_each

_MOST_KINKS = 12
_TIGHTEST = 2e-12


def _normal_form(law: Law) -> tuple[Law | None, float]:
    """A law as one whose support starts at zero or minus infinity, plus a constant."""
    match law:
        case Constant(value):
            return None, value
        case Shifted(inner, offset):
            return inner, offset
        case Uniform(low, high):
            return Uniform(0.0, high - low), low
        case Weibull(1, scale):
            return Gamma(1.0, 1 / scale), 0.0
        case CutNormal(mean, sd) if mean > 10 * sd:
            return Normal(mean, sd), 0.0
    return law, 0.0


def _shifted(law: Law | None, offset: float) -> Law:
    return Constant(offset) if law is None else Shifted(law, offset) if offset else law


def closed_multiple(law: Law, count: int | Array) -> Law | None:
    """The sum of `count` copies, if it stays in the family. An array of counts gives a law with array parameters."""
    match _normal_form(law)[0]:
        case Normal(mean, sd):
            return Normal(mean * count, sd * count**0.5)
        case Gamma(shape, rate):
            return Gamma(shape * count, rate)
        case InverseGaussian(mean, shape):
            return InverseGaussian(mean * count, shape * count * count)
    return None


def sum_range(law: Law, counts: Array) -> Pair:
    """The sum of so many copies lies between these, but for a chance of about 1e-25 for each copy."""
    marks = law.key_quantiles
    if isinstance(law, Normal):
        return counts * law.mean - np.sqrt(counts) * (law.mean - marks[0]), counts * law.mean + np.sqrt(counts) * (
            marks[-1] - law.mean
        )
    # By Hoeffding's inequality, no more copies than this fall short of each key quantile.
    shares = from_log_odds(KEY_LOG_ODDS)[1]
    short = np.minimum(counts[..., None] * shares + np.sqrt(30 * counts[..., None]), counts[..., None])
    return floats(counts * marks[0] + ((counts[..., None] - short) * (marks - marks[0])).max(axis=-1)), counts * marks[
        -1
    ]


def _closed_sum(first: Law, second: Law) -> Law | None:
    match first, second:
        case Normal(mean, sd), Normal(other_mean, other_sd):
            return Normal(mean + other_mean, math.hypot(sd, other_sd))
        case Gamma(shape, rate), Gamma(other_shape, other_rate) if math.isclose(rate, other_rate, rel_tol=1e-14):
            return Gamma(shape + other_shape, rate)
        case InverseGaussian(mean, shape), InverseGaussian(other_mean, other_shape):
            if math.isclose(shape / mean / mean, other_shape / other_mean / other_mean, rel_tol=1e-14):
                return InverseGaussian(mean + other_mean, shape * (1 + other_mean / mean) ** 2)
    return None


def _convolved(first: Law, second: Law, rtol: float) -> Tabulated:
    """P(X + Y <= x) = E P(Y <= x - X). Every term is positive, so both tails keep their digits."""
    if isinstance(first, Tabulated):
        first, second = second, first

    def curve(x: Array) -> tuple[Array, Array, Array]:
        def tails(values: Array, row: Array) -> Array:
            return np.stack(second.tails(x[row, None] - values))

        value, error = expectation(first, tails, x[:, None] - breakpoints(second), rtol)
        return *consistent(value[0], value[1]), np.where(value[0] < value[1], error[0], error[1])

    kinks = tuple(sorted({one + other for one in first.kinks for other in second.kinks}))
    bounds = (first.support[0] + second.support[0], first.support[1] + second.support[1])
    hints = (first.key_quantiles + second.key_quantiles)[2:-2]
    kinks = kinks if len(kinks) <= _MOST_KINKS else ()
    return tabulate(curve, hints, rtol, bounds=bounds, kinks=kinks, inherited_error=first.error + second.error)


def add(laws: Iterable[Law], rtol: float) -> Law:
    """The law of a sum of independent variables."""
    terms: list[Law] = []
    offset = 0.0
    for law, count in Counter(laws).items():
        term, constant = _normal_form(multiple(law, count, rtol))
        offset += constant
        if term is None:
            continue
        for index, other in enumerate(terms):
            if merged := _closed_sum(other, term):
                terms[index] = merged
                break
        else:
            terms.append(term)
    while len(terms) > 1:
        terms.append(_convolved(terms.pop(0), terms.pop(0), rtol))
    return _shifted(terms[0] if terms else None, offset)


def multiple(law: Law, count: int, rtol: float) -> Law:
    """The law of the sum of `count` independent copies, by doubling."""
    if count == 1:
        return law
    term, offset = _normal_form(law)
    if term is None or count == 0:
        return Constant(offset * count)
    total = closed_multiple(term, count)
    if total is None:
        # Doubling doubles the error of the half, too.
        half = multiple(term, count // 2, max(rtol / 2, _TIGHTEST))
        total = _convolved(half, half, rtol)
        total = _convolved(term, total, rtol) if count % 2 else total
    return _shifted(total, offset * count)


def reweighted(
    law: Law, weight: Callable[[Array], Array], marks: Array, rtol: float, corners: Iterable[float] = ()
) -> tuple[float, Law]:
    """E w(X), and the law with density ∝ w(x) f(x). w changes fast around `marks`, and is not smooth at `corners`."""
    term, offset = _normal_form(law)
    mass = float(expectation(law, lambda x, _: weight(x)[None], marks[None], rtol)[0][0, 0])
    if term is None or mass < 1e-20:
        return mass, law

    def curve(x: Array) -> tuple[Array, Array, Array]:
        # The mass between neighbouring points, summed from either end.
        points, place = np.unique(x, return_inverse=True)
        start, end = term.key_quantiles[[0, -1]]
        cuts = np.clip(np.r_[start, points, end], start, end)
        inner = np.r_[breakpoints(term), marks - offset]
        edges = np.sort(np.clip(np.r_[start, end, inner], cuts[:-1, None], cuts[1:, None]), axis=1)
        logarithmic = term.support[0] == 0

        def integrand(position: Array, _: Array) -> Array:
            values = np.exp(position) if logarithmic else position
            return floats(weight(values + offset) * term.density(values) * (values if logarithmic else 1))[None]

        edges = np.log(np.maximum(edges, TINY)) if logarithmic else edges
        value, error = (part[0] / mass for part in integrate_each(integrand, edges, rtol / 10, NEGLIGIBLE))
        below, above = np.cumsum(value)[:-1], np.cumsum(value[::-1])[::-1][1:]
        noise = np.where(below < above, np.cumsum(error)[:-1], np.cumsum(error[::-1])[::-1][1:])
        return *consistent(above[place], below[place]), noise[place]

    low, high = term.support
    inside = sorted({corner - offset for corner in corners if low < corner - offset < high})
    # A weight that falls to zero at a corner ends the law there.
    high = next((each for each in inside if not weight(floats([each + offset + 1e-9 * abs(each)]))[0]), high)
    kinks = tuple(sorted(each for each in {*term.kinks, *inside} if each <= high))
    table = tabulate(curve, term.key_quantiles[2:-2], rtol, bounds=(low, high), kinks=kinks, inherited_error=law.error)
    return mass, _shifted(table, offset)
