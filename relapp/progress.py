"""The one object through which a long function reports and is cancelled."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from threading import Event
from typing import Any

from relapp.errors import Cancelled

Listener = Callable[[str, object], None]
MANY_ROWS = 200_000
"""Above this, parts of a task that do not need each other are worth running `together`."""


class Progress:
    """Passes what a task is doing, and any partial result, to a listener. Raises once cancelled.

    `give_way` is called at every check, so that a window can hold its jobs back while it paints.
    """

    def __init__(
        self,
        listener: Listener | None = None,
        give_way: Callable[[], object] | None = None,
        cancelled: Event | None = None,
    ) -> None:
        self._listener = listener
        self._give_way = give_way
        self._cancelled = cancelled or Event()

    def report(self, message: str, partial: object = None) -> None:
        self.check()
        if self._listener is not None:
            self._listener(message, partial)

    def check(self) -> None:
        if self._give_way is not None:
            self._give_way()
        if self._cancelled.is_set():
            raise Cancelled

    def cancel(self) -> None:
        self._cancelled.set()

    @property
    def cancelled(self) -> bool:
        return self._cancelled.is_set()

    def child(self, listener: Listener | None = None) -> "Progress":
        """For a part of the task: cancelled with this one, but it reports only to `listener`."""
        return Progress(listener, self._give_way, self._cancelled)


SILENT = Progress()
_WATCHED = ContextVar("progress", default=SILENT)


@contextmanager
def watched(progress: Progress) -> Iterator[None]:
    """Within this, `checkpoint` checks `progress`."""
    token = _WATCHED.set(progress)
    try:
        yield
    finally:
        _WATCHED.reset(token)


def checkpoint() -> None:
    """For array helpers that take no Progress: on a million rows, a few in a row take seconds."""
    _WATCHED.get().check()


def together(*tasks: Callable[[], Any], worth_it: bool = True) -> list[Any]:
    """The results of tasks that share no state, two at a time: NumPy lets threads run side by side.

    They check the same progress as the caller. If it is not `worth_it`, they run in turn.
    """
    if not worth_it or (os.cpu_count() or 1) < 2:
        return [task() for task in tasks]
    with ThreadPoolExecutor(2, "relapp-part") as pool:
        started = [pool.submit(copy_context().run, task) for task in tasks]
        try:
            return [each.result() for each in started]
        finally:
            pool.shutdown(cancel_futures=True)
