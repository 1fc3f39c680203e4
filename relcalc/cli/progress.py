"""A progress bar on a terminal, once a run has taken a second."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from relcalc.core.progress import listening

_DELAY, _REFRESH = 1.0, 0.1


@contextmanager
def progress_bar() -> Iterator[None]:
    if sys.stderr is None or not sys.stderr.isatty():
        yield
        return
    latest: list[tuple[str, float, float | None]] = [("Solving", 0, None)]
    finished = threading.Event()

    def note(task: str, done: float, total: float | None) -> None:
        latest[0] = task, done, total

    def draw() -> None:
        if finished.wait(_DELAY):
            return
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TaskProgressColumn, TimeElapsedColumn

        columns = "{task.description}", BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
        with Progress(
            *columns,
            console=Console(stderr=True),
            transient=True,
            auto_refresh=False,
            redirect_stdout=False,
            redirect_stderr=False,
        ) as bar:
            bar.add_task("")
            (task,) = bar.tasks
            while not finished.wait(_REFRESH):
                task.description, task.completed, task.total = latest[0]
                bar.refresh()

    # A thread of its own, so that the bar moves while a solver is deep in one long step.
    thread = threading.Thread(target=draw, daemon=True)
    thread.start()
    try:
        with listening(note):
            yield
    finally:
        finished.set()
        thread.join()
