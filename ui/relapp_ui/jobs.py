"""Background work with progress and Cancel. Callbacks run in the window's thread."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from threading import Event
from typing import Any

from PySide6.QtCore import QAbstractEventDispatcher, QObject, Qt, QTimer, Signal
from shiboken6 import isValid

from relapp.errors import Cancelled, InputError
from relapp.log import record_failure
from relapp.progress import SILENT, Progress, watched

REPORT_EVERY = 60
"""Milliseconds. A job may report thousands of times a second; only the latest report is shown."""
DRAWN_AFTER = 5
"""Milliseconds. A timer as short as this fires once the layouts and repaints that were waiting are done."""


@dataclass(eq=False)
class Job:
    title: str
    owner: QObject
    done: Callable[[Any], object]
    failed: Callable[[str], object] | None
    partial: Callable[[Any], object] | None
    writes: bool
    message: str = ""
    latest: object = None
    progress: Progress = field(init=False)
    began: float = field(default_factory=time.monotonic)

    def cancel(self) -> None:
        self.progress.cancel()


def explanation(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "There is not enough memory for this. Close other programs, or split the data."
    return str(error) if isinstance(error, InputError) else record_failure(error)


class Jobs(QObject):
    changed = Signal()
    failed = Signal(str)
    """For a job that has no `failed` of its own."""
    _ended = Signal(object, object, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.running: list[Job] = []
        self._readers = ThreadPoolExecutor(3, "relapp-job")
        self._writer = ThreadPoolExecutor(1, "relapp-write")
        self._ended.connect(self._finish, Qt.ConnectionType.QueuedConnection)
        self._timer = QTimer(self, interval=REPORT_EVERY)
        self._timer.timeout.connect(self._show_progress)
        # Qt calls into Python thousands of times a repaint, and each call would queue for the interpreter
        # behind a job. So jobs pause at their checks while the event loop is awake.
        self._idle = Event()
        self._idle.set()
        dispatcher = QAbstractEventDispatcher.instance()
        dispatcher.awake.connect(self._window_woke)
        dispatcher.aboutToBlock.connect(self._window_rests)
        # GLib's loop, which Linux uses, says that it rests before it draws. So jobs also wait for each result
        # to be drawn.
        self._drawing = QTimer(self, singleShot=True, interval=DRAWN_AFTER)

    def _window_woke(self) -> None:
        self._idle.clear()

    def _window_rests(self) -> None:
        if not self._drawing.isActive():
            self._idle.set()

    def _give_way(self) -> None:
        if not self._idle.is_set() and not self._idle.wait(0.1):
            self._idle.set()  # the loop is not turning, and must not starve the jobs

    def start(
        self,
        title: str,
        work: Callable[[Progress], Any],
        owner: QObject,
        done: Callable[[Any], object],
        failed: Callable[[str], object] | None = None,
        partial: Callable[[Any], object] | None = None,
        writes: bool = False,
    ) -> Job:
        """The result is dropped if the job was cancelled or `owner` is gone.

        Jobs that write run one at a time, in order, and one that has committed is reported even if cancelled.
        """
        job = Job(title, owner, done, failed, partial, writes, title)

        def listen(message: str, latest: object) -> None:
            job.message = message
            if latest is not None:
                job.latest = latest

        def run() -> None:
            try:
                job.progress.check()
                # A job that writes may be stopped only where it says so.
                with watched(SILENT if writes else job.progress):
                    self._ended.emit(job, work(job.progress), None)
            except BaseException as error:
                self._ended.emit(job, None, error)

        job.progress = Progress(listen, self._give_way)
        self.running.append(job)
        (self._writer if writes else self._readers).submit(run)
        self._timer.start()
        return job

    def _show_progress(self) -> None:
        for job in list(self.running):
            latest, job.latest = job.latest, None
            if latest is not None and job.partial and not job.progress.cancelled and isValid(job.owner):
                job.partial(latest)
        self.changed.emit()

    def _finish(self, job: Job, result: object, error: BaseException | None) -> None:
        if job not in self.running:
            return
        self.running.remove(job)
        if not self.running:
            self._timer.stop()
        self.changed.emit()
        if (
            not isValid(job.owner)
            or isinstance(error, Cancelled)
            or (job.progress.cancelled and not job.writes)
        ):
            return
        if error is None:
            self._window_woke()
            job.done(result)
            self._drawing.start()
        else:
            (job.failed or self.failed.emit)(explanation(error))

    def cancel_all(self, writes: bool = True) -> None:
        for job in self.running:
            if writes or not job.writes:
                job.cancel()

    def shut_down(self) -> None:
        """Qt aborts if it is torn down under a running thread.

        Edits get a moment to commit; the rest is cancelled.
        """
        self.cancel_all(writes=False)
        self._idle.set()
        if any(job.writes for job in self.running):
            drained = Event()
            self._writer.submit(drained.set)
            drained.wait(2)
        self.cancel_all()
        self._readers.shutdown()
        self._writer.shutdown()
        self.running.clear()
        self._timer.stop()


class Latest:
    """Runs one job at a time for its owner: starting another cancels the last."""

    def __init__(self, jobs: Jobs, owner: QObject) -> None:
        self._jobs, self._owner = jobs, owner
        self.job: Job | None = None

    def start(
        self,
        title: str,
        work: Callable[[Progress], Any],
        done: Callable[[Any], object],
        failed: Callable[[str], object] | None = None,
        partial: Callable[[Any], object] | None = None,
    ) -> None:
        self.cancel()
        self.job = self._jobs.start(title, work, self._owner, done, failed, partial)

    def cancel(self) -> None:
        if self.job is not None:
            self.job.cancel()

    @property
    def busy(self) -> bool:
        return self.job is not None and self.job in self._jobs.running and not self.job.progress.cancelled
