"""Parts whose data are arrays of draws.

The draws are put into a copy of the part, in place of its numbers. `behaviour_of` then builds its
behaviour as it does any other, and that behaviour gives one probability for each draw.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from relcalc.components.model import CommonCause
from relcalc.core.analysis import Draws
from relcalc.numerics.arrays import Array, Pair
from relcalc.schema.numerals import SMALLEST
from relcalc.schema.parts import FIXED_CHANCES, Part
from relcalc.schema.values import CLIPPING_DIVISOR

# The draws of one section's values, by their keys within it, such as "mttr" or "lifetime.shape".
DrawsByKey = Mapping[str, Array]

# The keys that may be drawn for all draws at once. A model that draws another is solved draw by
# draw. The laws are those whose parameters cannot contradict each other.
_RATE_KEYS = ("rate", "fit", "mttf")
_COVERAGES = ("diagnostic_coverage", "test_coverage")
_CHANNEL_KEYS = ("lambda_du", "lambda_dd", "mttr", "repair_after_test", *_COVERAGES)
_PROBABILITY_KEYS = ("beta", "beta_detected", *_COVERAGES, *FIXED_CHANCES)
_LAW_KEYS = {
    "exponential": ("rate", "mean"),
    "weibull": ("shape", "scale"),
    "lognormal": ("median", "sigma"),
}


class _DrawnValue(np.ndarray[Any, Any]):
    """An array of draws that can stand in a part's data for a number or a `Chance`.

    The schema asks whether a key was given by testing its truth, so this is always true.
    So is any number that is worked out from it, but not the outcome of a comparison.
    """

    def __bool__(self) -> bool:
        return True

    def __array_wrap__(self, array: Array, *_: object, **__: object) -> Any:
        plain = np.asarray(array)
        return plain.view(_DrawnValue) if plain.dtype == float else plain

    @property
    def complement(self) -> Array:
        return 1 - self

    @property
    def pair(self) -> Pair:
        return self, self.complement


def part_with_draws(part: Part, values: DrawsByKey, draws: Draws) -> Part | None:
    """Return the part with draws for these keys, or None if its behaviour cannot take them.

    A draw that is out of its key's range is clipped, and noted in `draws`.
    """
    keys = _drawable_keys(part)
    if not keys or not values.keys() <= set(keys):
        return None
    changes = {}
    for key in keys:
        if key in values:
            changes[key.removeprefix("lifetime.")] = _clipped(key, values[key], draws)
    if part.lifetime:
        lifetime = part.lifetime.model_copy(update=changes)
        return part.model_copy(update={"lifetime": lifetime})
    return part.model_copy(update=changes)


def cause_with_draws(cause: CommonCause, values: DrawsByKey, draws: Draws) -> CommonCause | None:
    """Return the common cause with draws for its betas, or None if anything else is drawn."""
    if not values.keys() <= {"beta", "beta_detected"}:
        return None
    changes = {key: _clipped(key, value, draws) for key, value in values.items()}
    return cause.model_copy(update=changes)


def _drawable_keys(part: Part) -> list[str]:
    """Return the keys of the part that may hold arrays. If there are none, nor may its share."""
    if part.age:
        return []
    if part.hides_failures:
        # The times of the tests set the rule for a mean, which all the draws share.
        return [] if part.lifetime else part.given(*_RATE_KEYS, *_CHANNEL_KEYS)
    if part.lifetime:
        keys = _LAW_KEYS.get(part.lifetime.family, ())
        has_other_keys = not part.lifetime.model_fields_set <= {"dist", *keys}
        return [] if has_other_keys else [f"lifetime.{key}" for key in keys]
    if rates := part.given(*_RATE_KEYS):
        return [*rates, "mttr"]
    return part.given(*FIXED_CHANCES)


def _clipped(key: str, values: Array, draws: Draws) -> _DrawnValue:
    highest = 1 if key in _PROBABILITY_KEYS else np.inf
    clipped = draws.within(key.removeprefix("lifetime."), values, 0, highest)
    must_be_positive = key == "mttf" or key.startswith("lifetime.")
    if must_be_positive:
        # This is what the schema makes of such a draw when it is solved singly.
        stand_ins = np.maximum(np.abs(values) / CLIPPING_DIVISOR, SMALLEST)
        clipped = np.where(values > 0, values, stand_ins)
    return clipped.view(_DrawnValue)
