"""Short rules for the environment E, with a bound on their error that holds for any system.

E multiplies the rate of each gamma law, so it divides the wear. Take the gamma wear of every
component at the rate 1, and let S be the total. S has a gamma law, whose shape is the sum of the
shapes, and it is independent of each component's share of it. So E acts only through S / E, and the
system works while S / E is under some random level x:

    R(t | E) = mean over x of P(S < x · E).

A rule that averages P(S < x · E) well at every x therefore averages R(t | E) well, whatever the
shocks and the structure are. That can be tested before any sum over the shocks is taken. A rule for
one shape also serves any smaller shape, since a gamma variable is a random share of a larger one.
"""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from relcalc.numerics import special
from relcalc.numerics.arrays import TINY, Array, floats
from relcalc.numerics.distributions.families import Gamma
from relcalc.numerics.distributions.law import Law
from relcalc.numerics.integration.quadrature import Rule

# Gauss's rule is tried with so many points. For wear that is more certain, the trapezoid rule in
# E's normal score is the shorter, and it is tried with these steps.
_GAUSS_POINT_COUNTS = (4, 6, 8, 10, 12, 14, 17, 20, 24, 28)
_TRAPEZOID_STEPS = (0.55, 0.47, 0.4, 0.33)
# The rules are tested against this trapezoid rule, which is exact wherever any of them can pass.
_FINE_STEP = 0.125
_FINE_STEPS_TO_EACH_SIDE = 80
# The levels x are tried at these normal scores. They are close enough to see every swing of a
# rule's error, and its highest peak to within this factor.
_LEVEL_SCORES = np.linspace(-8, 8, 161)
_UNSEEN_PEAK = 2.0
# The environments past a trapezoid rule's two ends may make up this share of its error.
_TRUNCATION_SHARE = 0.5
# The environment multiplies the rate of a gamma law, which must stay above zero.
_LEAST_ENVIRONMENT = 1e-100


class TestedRule(NamedTuple):
    """A rule for E. The error in R is at most `error` · (the smaller of R and 1 - R + floor)."""

    rule: Rule
    error: float


class _Gauss(NamedTuple):
    point_count: int

    def rule(self, law: Law) -> Rule:
        return _gauss_rule(law, self.point_count)


class _Trapezoids(NamedTuple):
    step: float
    steps_to_each_side: int

    def rule(self, law: Law) -> Rule:
        return _trapezoid_rule(law, self.step, self.steps_to_each_side)


def shortest_rule(law: Law, shape: float, floor: float, rtol: float) -> TestedRule | None:
    """Try ever longer rules, and return the first that meets `rtol` for this total shape."""
    # Shapes are rounded up to a power of two, so that many times share their tests.
    doublings = math.ceil(math.log2(max(shape, 1)))
    tests = _tests_of(law, 2.0**doublings)

    widest_score = score_that_leaves_out(_TRUNCATION_SHARE * rtol * floor)
    candidates: list[_Gauss | _Trapezoids] = [_Gauss(count) for count in _GAUSS_POINT_COUNTS]
    candidates += [_Trapezoids(step, math.ceil(widest_score / step)) for step in _TRAPEZOID_STEPS]
    scales = tests.smaller_tails + floor
    for candidate in candidates:
        error = _UNSEEN_PEAK * float((tests.errors(candidate) / scales).max())
        if error <= rtol:
            return TestedRule(candidate.rule(law), error)
    return None


def score_that_leaves_out(chance: float) -> float:
    """Return the z for which a normal score lies outside ±z with this chance."""
    return float(-special.ndtri(chance / 2))


def rule_at_scores(law: Law, scores: Array) -> Rule:
    """Return the trapezoid rule for the environments that have evenly spaced normal scores."""
    return Rule(_environments_at(law, scores), normal_weights(scores))


def _environments_at(law: Law, scores: Array) -> Array:
    return np.maximum(_quantiles_at(law, scores), _LEAST_ENVIRONMENT)


def normal_weights(scores: Array) -> Array:
    """Return the weights of the trapezoid rule on evenly spaced normal scores."""
    densities = np.exp(-(scores**2) / 2)
    return floats(densities / densities.sum())


def _quantiles_at(law: Law, scores: Array) -> Array:
    return law.quantile(special.log_ndtr(scores) - special.log_ndtr(-scores))


class _Tests:
    """Compares rules for E with the true mean of P(S < x · E), at levels x from end to end."""

    def __init__(self, law: Law, shape: float) -> None:
        self._law = law
        self._total_wear = Gamma(shape, 1.0)
        total_wear = _quantiles_at(self._total_wear, _LEVEL_SCORES)
        self._levels = total_wear / _environments_at(law, -_LEVEL_SCORES)
        self._errors: dict[_Gauss | _Trapezoids, Array] = {}

    @cached_property
    def _true_tails(self) -> Array:
        return self._mean_tails(_fine_rule(self._law))

    @cached_property
    def smaller_tails(self) -> Array:
        return floats(self._true_tails.min(axis=0))

    def errors(self, candidate: _Gauss | _Trapezoids) -> Array:
        """Return the absolute error that a rule makes in the smaller tail at each level."""
        if candidate not in self._errors:
            tails = self._mean_tails(candidate.rule(self._law))
            error_above, error_below = np.abs(tails - self._true_tails)
            above, below = self._true_tails
            self._errors[candidate] = np.where(above < below, error_above, error_below)
        return self._errors[candidate]

    def _mean_tails(self, rule: Rule) -> Array:
        """Return the rule's means of the tails of S at x · E, as [above or below, levels]."""
        tails = self._total_wear.tails(np.outer(self._levels, rule.points))
        return floats(tails) @ rule.weights


_tests_of = lru_cache(maxsize=64)(_Tests)


def _fine_rule(law: Law) -> Rule:
    return _trapezoid_rule(law, _FINE_STEP, _FINE_STEPS_TO_EACH_SIDE)


@lru_cache(maxsize=64)
def _trapezoid_rule(law: Law, step: float, steps_to_each_side: int) -> Rule:
    scores = step * np.arange(-steps_to_each_side, steps_to_each_side + 1)
    return rule_at_scores(law, scores)


@lru_cache(maxsize=64)
def _gauss_rule(law: Law, point_count: int) -> Rule:
    """Return Gauss's rule for the cube root of E, in which a gamma law is nearly normal.

    Lanczos's method gives the Jacobi matrix. Its eigenvalues are the points, and the squares of the
    first entries of its eigenvectors are the weights.
    """
    fine = _fine_rule(law)
    roots = np.cbrt(fine.points)
    # Each row is an orthonormal polynomial at the roots, times the square roots of their weights.
    basis = np.sqrt(fine.weights)[None]
    for _ in range(point_count - 1):
        following = roots * basis[-1]
        # The second pass takes out what rounding has left of the earlier polynomials.
        for _ in range(2):
            following = following - basis @ following @ basis
        basis = np.vstack([basis, following / max(float(np.linalg.norm(following)), TINY)])
    points, vectors = np.linalg.eigh(basis * roots @ basis.T)
    return Rule(np.maximum(points**3, _LEAST_ENVIRONMENT), vectors[0] ** 2)
