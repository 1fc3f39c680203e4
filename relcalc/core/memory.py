"""The limit on memory, and work in batches that stay inside it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from relcalc.core.errors import LimitError

DEFAULT_MEMORY = 4 * 2**30


_memory: ContextVar[int] = ContextVar("memory", default=DEFAULT_MEMORY)


@contextmanager
def memory_limited(size: int) -> Iterator[None]:
    token = _memory.set(size)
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


def batches(count: int, values_each: float) -> Iterator[slice]:
    """Slices of `count` items, each small enough for its work arrays to stay well inside the memory limit."""
    size = max(1, int(min(memory_limit() / 128, 4e6) / max(values_each, 1)))
    return (slice(start, min(start + size, count)) for start in range(0, count, size))
