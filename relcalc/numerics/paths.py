"""The value of a rising process between two times at which it is known."""

from typing import TYPE_CHECKING

import numpy as np

from relcalc.numerics.arrays import TINY, Array, floats

if TYPE_CHECKING:
    from numpy.random import Generator


def gamma_between(
    before: Array, after: Array, first_shape: Array, second_shape: Array, generator: "Generator"
) -> Array:
    """A gamma process's rise is split by a beta variable."""
    return floats(
        before + (after - before) * generator.beta(np.maximum(first_shape, 1e-100), np.maximum(second_shape, 1e-100))
    )


def inverse_gaussian_between(before: Array, after: Array, shape: Array, generator: "Generator") -> Array:
    """At the middle, where each half has this `shape`.

    For the share u, (shape / rise) (1 - 2u)² / (u (1 - u)) is chi-squared.
    """
    rise = after - before
    excess = generator.standard_normal(rise.size) ** 2 * rise / np.maximum(shape, TINY)
    smaller = 2 / (4 + excess) / (1 + np.sqrt(excess / (4 + excess)))
    return np.asarray(np.where(generator.random(rise.size) < 0.5, before + rise * smaller, after - rise * smaller))
