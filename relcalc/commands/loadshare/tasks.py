"""The total work of n tasks, against a capacity."""

import math
from functools import cached_property

import numpy as np

from relcalc.numerics import special
from relcalc.numerics.arrays import TINY, Array, floats
from relcalc.numerics.convolution.lattice import RunningSums
from relcalc.numerics.convolution.sums import closed_multiple
from relcalc.numerics.distributions.derived import Mirrored, Shifted
from relcalc.numerics.distributions.families import Constant, Gamma
from relcalc.numerics.distributions.law import Family, Law
from relcalc.numerics.distributions.tabulated import law_error
from relcalc.numerics.integration.expectation import exceedance, expectation

_MOST_CONVOLVED = 2000


class TaskTotals:
    def __init__(self, size: Family, rtol: float) -> None:
        self.size, self.rtol = size, rtol
        self._sums = RunningSums(size, rtol)

    def against(self, capacity: Law, counts: Array) -> Array:
        """[3, counts]: P(capacity > the total of so many tasks), its complement, and their error."""
        if isinstance(self.size, Constant):
            return np.stack([*capacity.tails(counts * self.size.value * (1 + 4e-16)), np.zeros(counts.size)])
        result = np.tile([[1.0], [0.0], [0.0]], counts.size)
        some, many = np.flatnonzero(counts > 0), np.flatnonzero(counts > _MOST_CONVOLVED)
        if self._sums.closed and some.size:

            def totals(rows: Array) -> Law:
                law = closed_multiple(self.size, floats(counts[some[rows], None]))
                assert law
                return law

            result[:, some] = exceedance(capacity, totals, some.size, self.rtol)
            return result
        for index in np.setdiff1d(some, many):
            total = self._sums[int(counts[index])]
            works, fails, error = exceedance(capacity, total, 1, self.rtol)
            result[:, index, None] = works, fails, error + law_error(total, works, fails)
        if many.size:
            result[:, many] = self._by_cumulants(capacity, floats(counts[many]))
        return result

    @cached_property
    def _shape(self) -> tuple[float, float]:
        """The skewness and the excess kurtosis of one task."""
        mean, variance = self.size.moments
        powers = np.array([3, 4])[:, None, None]
        moments = expectation(
            self.size, lambda x, _: ((x - mean) / math.sqrt(variance)) ** powers, np.array([[mean]]), 1e-8
        )[0]
        return float(moments[0, 0]), float(moments[1, 0]) - 3

    def _by_cumulants(self, capacity: Law, counts: Array) -> Array:
        """So many tasks add up to nearly a shifted gamma law with the same first three cumulants.

        The first cumulant that does not match gives the error.
        """
        (mean, variance), (skewness, kurtosis) = self.size.moments, self._shape
        lean = max(abs(skewness), 1e-3)
        shape, rate = 4 * counts[:, None] / lean**2, 2 / lean / math.sqrt(variance)

        def totals(rows: Array) -> Law:
            centred = Shifted(Gamma(shape[rows], rate), -shape[rows] / rate)
            return Shifted(centred if skewness > 0 else Mirrored(centred), counts[rows, None] * mean)

        works, fails, error = exceedance(capacity, totals, counts.size, self.rtol)
        small = np.minimum(works, fails)
        spread = np.hypot(
            np.sqrt(counts * variance),
            np.minimum(np.ptp(capacity.quantile(np.array([-1.66, 1.66]))) / 2, counts * mean),
        )
        steepness = (2 - special.ndtri(np.maximum(small, TINY))) * math.sqrt(variance) / spread
        mismatch = abs(kurtosis - 1.5 * lean**2) / 24 * steepness**4 + (lean - abs(skewness)) / 6 * steepness**3
        return np.stack([works, fails, error + small * np.minimum(counts * mismatch, 1)])
