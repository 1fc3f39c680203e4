"""A process that keeps starting afresh, at any time, from a sample of its cycles.

Let S(a) be the chance that a cycle lasts beyond the age a, and g(a) the chance that it does and the
system is then down. The renewal equation for the unavailability U(t) can be written as

    ∫ S(t - s) dU(s) = g(t).

On a grid of ages this is a convolution, so the Fourier transform of dU is that of g over that of S.
The same holds for the mean number of failures, with the failures up to the age a in place of g.
Unlike the rest of this package it subtracts, which costs nothing beside the error of a sample.
"""

from typing import NamedTuple

import numpy as np

from relcalc.numerics.arrays import Array, floats

# The process is followed for at least so many times its longest cycle. It has settled long before.
_PADDING = 2


class Expectations(NamedTuple):
    """The chance of being down, and the downtime and failures so far. Each is [samples, times]."""

    chance_down: Array
    downtime: Array
    failures: Array


def on_grid(samples: Array, ages: Array, shape: tuple[int, int]) -> Array:
    """Count events by sample and by age, which is in cells of the grid.

    Each event is shared between the two nearest points, in such a way that its mean age is kept.
    """
    below = ages.astype(int)
    cells = samples * shape[1] + below
    size = shape[0] * shape[1]
    counts = np.bincount(cells, 1 + below - ages, size) + np.bincount(cells + 1, ages - below, size)
    return floats(counts.reshape(shape))


class Cycles(NamedTuple):
    """Events counted by `on_grid`, as [samples, ages]. `cell` is the time between two ages."""

    cell: float
    ends: Array
    outage_starts: Array
    outage_ends: Array

    def counts(self, length: int) -> Array:
        """Return all three counts, filled up with zeros, as [3, samples, length]."""
        counts = np.stack([self.ends, self.outage_starts, self.outage_ends])
        return np.pad(counts, ((0, 0), (0, 0), (0, length - self.length)))

    @property
    def length(self) -> int:
        return int(self.ends.shape[1])

    def plus(self, other: "Cycles") -> "Cycles":
        length = max(self.length, other.length)
        return Cycles(self.cell, *(self.counts(length) + other.counts(length)))

    def merged(self) -> "Cycles":
        """Return all the cycles as one sample."""
        return Cycles(self.cell, *self.counts(self.length).sum(axis=1, keepdims=True))

    def coarser(self) -> "Cycles":
        """Return the counts on a grid with every other age, which shows the error of this one."""
        counts = self.counts(2 * (self.length // 2 + 1) + 1)
        kept, halves = counts[..., ::2], counts[..., 1::2] / 2
        kept[..., :-1] += halves
        kept[..., 1:] += halves
        return Cycles(2 * self.cell, *kept)

    def outages_by(self, ages: Array) -> Array:
        """Return how many outages began by each of these ages, [samples, ages]."""
        cells = np.minimum(ages / self.cell, self.length - 1).astype(int)
        return floats(self.outage_starts.cumsum(axis=1)[:, cells])

    def expectations(self, times: Array) -> Expectations:
        """Solve the renewal equations of each sample."""
        length = 1 << (_PADDING * self.length).bit_length()
        ends, outage_starts, outage_ends = self.counts(length)
        # A running sum of the counts is a mean over the cell that follows its last age.
        lasting = ends.sum(axis=1, keepdims=True) - ends.cumsum(axis=1)
        down = (outage_starts - outage_ends).cumsum(axis=1)
        transforms = np.fft.rfft([down, outage_starts]) / np.fft.rfft(lasting)
        chances, failures_in_cell = np.fft.irfft(transforms).cumsum(axis=-1)

        middles = self.cell * (np.arange(length) + 0.5)
        downtime = self.cell * (chances.cumsum(axis=1) - chances / 2)
        beyond = np.maximum(times - middles[-1], 0)

        def at_times(curves: Array) -> Array:
            grid = np.append(0, middles)
            return floats([np.interp(times, grid, np.append(0, curve)) for curve in curves])

        return Expectations(
            chance_down=at_times(chances),
            downtime=at_times(downtime) + beyond * chances[:, -1:],
            failures=at_times(failures_in_cell.cumsum(axis=1))
            + beyond * failures_in_cell[:, -1:] / self.cell,
        )
