"""Which draws put a value outside the range of its key.

An analysis may refuse a whole batch for the sake of one such draw. Only the schema knows the
ranges, and it checks one draw at a time. But a range is an interval, so those draws are the lowest
and the highest of some value. Each value's draws are checked from both ends, until one is in range.
"""

from collections.abc import Iterable
from functools import cache
from itertools import takewhile

import numpy as np

from relcalc.core.errors import RelcalcError
from relcalc.core.progress import listening, progress
from relcalc.numerics.arrays import Array
from relcalc.reading.checking import check_model
from relcalc.schema.mistakes import Invalid
from relcalc.study.uncertainty.sources import Sources

# The search gives up once it has checked so many draws, or this share of them if that is more. A
# check is a good part of the work of a single draw, and may prove to have been in vain.
_FEW_CHECKS = 64
_LARGEST_CHECKED_SHARE = 0.25


def out_of_range(sources: Sources, uniforms: Array, values: Iterable[object]) -> Array:
    """Return a mask of the draws that are clipped or refused. It may miss some.

    `values` are those of `Draws.values`, at the columns of the uniform numbers.
    """
    model = sources.model
    count = uniforms.shape[1]
    most_checks = max(_FEW_CHECKS, _LARGEST_CHECKED_SHARE * count)

    @cache
    def is_outside(column: int) -> bool:
        if is_outside.cache_info().currsize >= most_checks:
            return False
        progress("Checking the draws")
        (draw,) = sources.single_draws(uniforms[:, [column]])
        try:
            with listening(None):
                return bool(check_model(draw.put_into(model.document), model.kind).scope.clipped)
        except (RelcalcError, Invalid):
            return True

    mask = np.zeros(count, dtype=bool)
    for drawn in values:
        if isinstance(drawn, np.ndarray) and drawn.shape == (count,):
            rising = np.argsort(drawn, kind="stable").tolist()
            mask[list(takewhile(is_outside, rising))] = True
            mask[list(takewhile(is_outside, reversed(rising)))] = True
    return mask
