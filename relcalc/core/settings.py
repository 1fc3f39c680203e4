"""What a run may use and whom it tells: settings, the memory limit, and progress."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

from relcalc.core.errors import InputError, LimitError

Item = TypeVar("Item")
Listener = Callable[[str, float, float | None], None]

DEFAULT_MEMORY = 4 * 2**30

_memory: ContextVar[int] = ContextVar("memory", default=DEFAULT_MEMORY)
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@dataclass(frozen=True)
class Settings:
    """The options that reach a solver. `cut_sets` is None unless the user asked for them."""

    rtol: float = 1e-6
    seed: int = 0
    max_memory: int = DEFAULT_MEMORY
    cut_sets: int | None = None
    measures: tuple[str, ...] | None = None
    pairs: int = 0

    @classmethod
    def checked(
        cls,
        rtol: float,
        seed: int,
        max_memory: int,
        cut_sets: int | None,
        measures: str | Iterable[str] | None,
        pairs: int,
    ) -> "Settings":
        if not 1e-14 <= rtol <= 0.1:
            raise InputError(f"--rtol must lie between 1e-14 and 0.1, but is {rtol:g}")
        if max_memory < 2**20:
            raise InputError("--max-memory must be at least 1 MiB; give a unit, as in 512M or 8G")
        for option, value, most in (
            ("--seed", seed, 2**63),
            ("--cut-sets", cut_sets or 0, 10**6),
            ("--pairs", pairs, 10**6),
        ):
            if not 0 <= value <= most:
                raise InputError(f"{option} must lie between 0 and {most:,}, but is {value}")
        listed = measures.split(",") if isinstance(measures, str) else measures or ()
        names = tuple(dict.fromkeys(name.strip().lower() for name in listed if name.strip()))
        return cls(rtol, seed, max_memory, cut_sets, names or None, pairs)

    @property
    def inner_rtol(self) -> float:
        """The tolerance for a step on which further steps build."""
        return min(max(self.rtol * 1e-3, 2e-13), 1e-7)


@contextmanager
def _holding(variable: ContextVar[Item], value: Item) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


@contextmanager
def memory_limited(size: int) -> Iterator[None]:
    with _holding(_memory, size):
        yield


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    with _holding(_listener, listener):
        yield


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


def progress(task: str, done: float = 0, total: float | None = None) -> None:
    if listener := _listener.get():
        listener(task, done, total)


def tracked(items: Sequence[Item], task: str) -> Iterator[Item]:
    for done, item in enumerate(items):
        progress(task, done, len(items))
        yield item
