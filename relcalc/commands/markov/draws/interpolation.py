"""A smooth function of a few variables at many points, from its values at some of them.

Polynomials of rising degree are passed through more and more of the points. Each degree adds those
that the points so far say least about, which makes them approximate Fekete points. So the outlying
points are solved, and all others lie among them. The work ends when a polynomial agrees with the
one before it at every point. The new points thereby test a fit that has not seen them.
"""

import math
from collections.abc import Callable
from itertools import combinations_with_replacement

import numpy as np

from relcalc.numerics.arrays import Array, floats

# Past this degree, a function is not smooth enough for the fit to be worth its rounding.
_HIGHEST_DEGREE = 16
# Fitting is given up before it solves this share of the points, or has so many terms.
_LARGEST_SHARE_SOLVED = 0.5
_MOST_TERMS = 500
# A fit is tested by at least so many new points, since one or two may agree with it by chance.
_FEWEST_NEW_POINTS = 4
# A combination of the variables with less spread than this, against the widest, is constant.
_LEAST_SPREAD = 1e-9


def interpolated(
    points: Array, solve: Callable[[Array], Array], is_close: Callable[[Array, Array], bool]
) -> Array:
    """Return a function's values at all the points [points, variables], as [points, values].

    `solve` gives the true values at the points with some numbers. `is_close` says whether two fits
    agree well enough. If no two ever do, every point is solved.
    """
    coordinates = _independent_coordinates(points)
    count, variable_count = coordinates.shape
    solved = np.zeros(0, dtype=int)
    blocks: list[Array] = []
    fitted = None
    for degree in _degrees(count, variable_count):
        basis = _orthonormal_polynomials(coordinates, degree)
        added = _most_telling(basis, solved)
        blocks.append(solve(added))
        solved = np.append(solved, added)
        if not np.isfinite(blocks[-1]).all():
            break
        earlier = fitted
        fitted = basis @ np.linalg.lstsq(basis[solved], np.vstack(blocks))[0]
        if earlier is not None and is_close(earlier, fitted):
            return floats(fitted)

    others = np.delete(np.arange(count), solved)
    values = np.vstack([*blocks, solve(others)])
    return floats(values[np.argsort(np.append(solved, others))])


def _degrees(count: int, variable_count: int) -> list[int]:
    """Return the degrees to try for so many points, or none if no two could be compared."""
    most_terms = min(_LARGEST_SHARE_SOLVED * count, _MOST_TERMS)
    degrees = []
    last_term_count = 1
    for degree in range(1, _HIGHEST_DEGREE + 1):
        term_count = math.comb(degree + variable_count, degree)
        if last_term_count + _FEWEST_NEW_POINTS <= term_count <= most_terms:
            degrees.append(degree)
            last_term_count = term_count
    return degrees if len(degrees) > 1 else []


def _independent_coordinates(points: Array) -> Array:
    """Return as few coordinates as tell the points apart, each within ±1, [points, coordinates]."""
    axes, spreads, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    coordinates = axes[:, spreads > _LEAST_SPREAD * spreads.max(initial=0)]
    return floats(coordinates / np.abs(coordinates).max(axis=0))


def _orthonormal_polynomials(coordinates: Array, degree: int) -> Array:
    """Return a basis of the polynomials up to a degree, as their values [points, terms]."""
    count, variable_count = coordinates.shape
    # With a constant among the factors, the products of so many are all terms up to that degree.
    factors = np.column_stack([np.ones(count), coordinates])
    terms = combinations_with_replacement(range(variable_count + 1), degree)
    monomials = np.column_stack([factors[:, term].prod(axis=1) for term in terms])
    return floats(np.linalg.qr(monomials)[0])


def _most_telling(basis: Array, solved: Array) -> Array:
    """Return the further points that best fix the coefficients of a basis [points, terms].

    This is Gaussian elimination with partial pivoting, in which each pivot is a point.
    """
    # These are the polynomials that are zero at all the points solved so far, [terms, points].
    directions = np.linalg.qr(basis[solved].T, mode="complete")[0][:, solved.size :]
    unknown = directions.T @ basis.T
    chosen = []
    for number, polynomial in enumerate(unknown):
        point = np.abs(polynomial).argmax()
        later = unknown[number + 1 :]
        later -= np.outer(later[:, point] / polynomial[point], polynomial)
        chosen.append(point)
    return np.array(chosen)
