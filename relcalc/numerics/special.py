"""`scipy.special`, imported at first use: a fault tree of fixed probabilities should not wait for it."""

from collections.abc import Callable
from typing import cast

from relcalc.numerics.arrays import Array


def __getattr__(name: str) -> Callable[..., Array]:
    if name.startswith("__"):
        raise AttributeError(name)
    import scipy.special

    function = globals()[name] = getattr(scipy.special, name)
    return cast(Callable[..., Array], function)
