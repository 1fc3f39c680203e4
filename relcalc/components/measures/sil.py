"""The safety integrity levels (SILs) of IEC 61508, each of which is a band of a failure measure."""

import numpy as np

from relcalc.numerics.arrays import Array

# The upper ends of SIL 1 to 4: of PFDavg, and of PFH an hour.
LOW_DEMAND_BANDS = np.array([1e-1, 1e-2, 1e-3, 1e-4])
HIGH_DEMAND_BANDS = np.array([1e-5, 1e-6, 1e-7, 1e-8])
# A function that has failed cannot fail again, so above this PFDavg its PFH flatters it.
MOSTLY_FAILED = 0.1


def band_of(measures: Array | float, upper_ends: Array) -> Array:
    """Return the SIL of each failure measure, or 0. A band does not include its upper end."""
    return np.asarray(np.less.outer(measures, upper_ends).sum(axis=-1))
