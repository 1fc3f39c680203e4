"""The same job on many items, in order, in one process or several."""

import math
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

from relcalc.core.errors import LimitError

Item = TypeVar("Item")
Made = TypeVar("Made")

# Windows can wait for no more processes than this.
_MOST_WORKERS = 61 if sys.platform == "win32" else 256


def mapped(job: Callable[[Item], Made], items: Sequence[Item], jobs: int) -> Iterator[Made]:
    if min(jobs, len(items)) <= 1:
        yield from map(job, items)
        return
    from concurrent.futures import ProcessPoolExecutor
    from concurrent.futures.process import BrokenProcessPool
    from multiprocessing import get_context
    from signal import SIG_DFL, SIGINT, signal

    workers = min(jobs, len(items), _MOST_WORKERS)
    # Forking is unsafe once a library has started threads. On Ctrl-C a worker just ends.
    with ProcessPoolExecutor(workers, get_context("spawn"), signal, (SIGINT, SIG_DFL)) as pool:
        try:
            yield from pool.map(job, items, chunksize=math.ceil(len(items) / workers / 16))
        except BrokenProcessPool:
            raise LimitError("a worker process ended without an answer; try fewer --jobs") from None
        finally:
            pool.shutdown(cancel_futures=True)
