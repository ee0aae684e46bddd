"""The one object through which a long function reports and is cancelled."""

from collections.abc import Callable
from threading import Event

from relapp.errors import Cancelled

Listener = Callable[[str, object], None]


class Progress:
    """Passes what a task is doing, and any partial result, to a listener. Raises once cancelled."""

    def __init__(self, listener: Listener | None = None, cancelled: Event | None = None) -> None:
        self._listener = listener
        self._cancelled = cancelled or Event()

    def report(self, message: str, partial: object = None) -> None:
        self.check()
        if self._listener is not None:
            self._listener(message, partial)

    def check(self) -> None:
        if self._cancelled.is_set():
            raise Cancelled

    def cancel(self) -> None:
        self._cancelled.set()

    def child(self, listener: Listener | None = None) -> "Progress":
        """For a part of the task: cancelled with this one, but it reports only to `listener`."""
        return Progress(listener, self._cancelled)


SILENT = Progress()
