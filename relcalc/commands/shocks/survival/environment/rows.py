"""The exact sums for several rules at once, each at its own time.

Every call of the sums lists the outcomes and convolves the damage anew. So all the rules that are
wanted are laid end to end, as the rows of a single call.
"""

from collections.abc import Sequence

import numpy as np

from relcalc.commands.shocks.survival.shared_loads import ExactSurvival
from relcalc.numerics.arrays import TINY, Array
from relcalc.numerics.integration.quadrature import Rule

# With this floor any sum will do. With a far higher one, the sum would not even be taken.
_HIGHEST_FLOOR = 1e6


def values_at_points(
    exact: ExactSurvival, rules: Sequence[Rule], times: Array, floors: Array, *, rough: bool = False
) -> list[Array]:
    """Return R in each environment of each rule, as [works or fails or error, points]."""
    point_counts = np.array([rule.points.size for rule in rules])
    # An environment that weighs less than the mean adds less error, and can have a higher floor.
    relative_weights = np.concatenate([rule.weights * rule.weights.size for rule in rules])
    raised_floors = np.repeat(floors, point_counts) / np.clip(relative_weights, TINY, 1)
    by_row = exact.at(
        times=np.repeat(times, point_counts),
        environment=np.concatenate([rule.points for rule in rules]),
        floors=np.minimum(raised_floors, _HIGHEST_FLOOR),
        rough=rough,
    )
    return np.split(np.stack(by_row), np.cumsum(point_counts)[:-1], axis=1)
