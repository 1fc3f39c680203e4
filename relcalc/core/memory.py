"""The limit on memory, and work in batches that stay inside it."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from relcalc.core.errors import LimitError

DEFAULT_MEMORY = 4 * 2**30
# The address space that the interpreter, its libraries and their threads take.
_LIBRARIES = 600 * 2**20


_memory: ContextVar[int] = ContextVar("memory", default=DEFAULT_MEMORY)


def _address_space() -> int:
    """What `ulimit -v` leaves for work. A library that is refused memory may abort the process."""
    if sys.platform == "win32":
        return sys.maxsize
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return sys.maxsize if limit == resource.RLIM_INFINITY else max((limit - _LIBRARIES) // 2, 2**24)


@contextmanager
def memory_limited(size: int) -> Iterator[None]:
    token = _memory.set(min(size, _address_space()))
    try:
        yield
    finally:
        _memory.reset(token)


def memory_limit() -> int:
    return _memory.get()


def out_of_memory(what: str, advice: str) -> LimitError:
    return LimitError(
        f"{what} needs more than the memory limit of "
        f"{memory_limit() / 2**20:,.0f} MiB. Raise --max-memory, or {advice}."
    )


def reserve(size: float, what: str, advice: str = "make the model smaller") -> None:
    """Refuse, before it is allocated, what would not fit."""
    if size > memory_limit():
        raise out_of_memory(what, advice)


def batches(count: int, values_each: float, most: float = 4e6) -> Iterator[slice]:
    """Slices of `count` items, each small enough for its work arrays to stay well inside the memory limit."""
    size = max(1, int(min(memory_limit() / 128, most) / max(values_each, 1)))
    return (slice(start, min(start + size, count)) for start in range(0, count, size))
