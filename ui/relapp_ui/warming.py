"""Loading the slow modules behind the start page, so that the first project does not stall the window."""

import gc
import time
from importlib import import_module
from threading import Event

from PySide6 import QtCore, QtGui, QtSvg, QtWidgets

from relapp.progress import Progress
from relapp_ui.jobs import Jobs

CORE = ("numpy", "pandas", "scipy.special", "relapp.report.assemble")
CHARTS = ("pyqtgraph", "relapp_ui.panels.overview")
"""Importing these must make no QObject, which would belong to the job's thread."""
SLICE = 0.01
"""Seconds of the window's thread at a time."""


def warm_up(jobs: Jobs) -> None:
    """PySide makes each class on its first use, which two threads may not do at once.

    So the window's thread makes them all, a slice at a time, and only then may the job import the charts.
    """
    classes = (getattr(module, name) for module in (QtCore, QtGui, QtSvg, QtWidgets) for name in dir(module))
    made, timer = Event(), QtCore.QTimer(jobs, interval=1)

    def make_some() -> None:
        end = time.perf_counter() + SLICE
        if not any(time.perf_counter() > end for _ in classes):
            timer.stop()
            made.set()

    def load(progress: Progress) -> None:
        for name in CORE:
            import_module(name)
        while not made.wait(SLICE):
            progress.check()
        for name in CHARTS:
            import_module(name)

    timer.timeout.connect(make_some)
    timer.start()
    # In the writing queue, so that no other job imports the same modules at the same time.
    jobs.start("", load, jobs, lambda _: gc.freeze(), writes=True)
