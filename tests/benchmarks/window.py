"""Start-up, a million-row table, a long trend, and how the event loop fares during jobs.

It uses the screen if there is one.
"""

import os
import shutil
import sqlite3
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

if sys.platform == "linux" and not os.environ.get("DISPLAY"):
    os.environ["QT_QPA_PLATFORM"] = "offscreen"

import pandas as pd
from PySide6.QtCore import QEventLoop, QSettings, Qt, QTimer
from PySide6.QtWidgets import QApplication

from measuring import RELAPP, fleet, monitor_readings, process, saved, show, timed
from relapp.project.importing import plan_import
from relapp.project.state import Snapshot
from relapp.reading.reader import read_file
from relapp.studies.life.data import LifeSettings
from relapp.studies.life.saved import run_study
from relapp.tables.writer import export_tables
from relapp_ui.app import prepare
from relapp_ui.main_window import MainWindow
from relapp_ui.warming import warm_up

SHOWN = (
    "from PySide6.QtWidgets import *; QApplication.exec = lambda *_: (peak(), sys.stderr.flush(), "
    "__import__('os')._exit(0))\n"
)
BARE = "app = QApplication([]); window = QMainWindow(); window.show(); app.processEvents(); app.exec()"


def best_start(code, *arguments):
    return min(process(code, *arguments)[0] for _ in range(5))


def settle(until=lambda: not window.session.jobs.running):
    """Runs the event loop, and gives its longest stall."""
    loop, timer, ticks = QEventLoop(), QTimer(interval=5), [time.perf_counter()]

    def tick():
        ticks.append(time.perf_counter())
        if until():
            loop.quit()

    timer.timeout.connect(tick)
    timer.start()
    loop.exec()
    return max(later - earlier for earlier, later in pairwise(ticks))


def acted(action):
    return timed(lambda: (action(), window.repaint(), settle()), 1)[0]


def job(title, start):
    """The longest stall during a whole run, and the longest wait for Cancel at six points within one."""
    seconds, stall = timed(lambda: (start(), settle())[1], 1)
    waits = []
    for share in (0.05, 0.2, 0.35, 0.5, 0.65, 0.8):
        start()
        end = time.perf_counter() + share * seconds
        settle(lambda end=end: time.perf_counter() > end)
        window.session.jobs.cancel_all()
        waits.append(timed(settle, 1)[0])
    show(
        f"Longest stall: {title}",
        stall,
        "the job in the window's thread",
        seconds,
        f"Cancel within {max(waits):.2f} s",
    )


def background(work):
    return lambda: window.session.jobs.start("Measuring", work, window, lambda _: None)


show("`relapp --help`", best_start(RELAPP, "--help"), "Python alone", best_start(""))
show("Window shown, warm", best_start(SHOWN + RELAPP), "an empty Qt window", best_start(SHOWN + BARE))

with tempfile.TemporaryDirectory() as name:
    folder, large = Path(name), fleet(100_000)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, name)
    app = QApplication([])
    prepare(app)
    window = MainWindow()
    window.show()
    session = window.session
    shutil.copy(saved(folder / "fleet.relapp", *large.tables.values()), folder / "peer.relapp")
    app.processEvents()
    warm_up(session.jobs)
    session.open(folder / "fleet.relapp")
    seconds, stall = timed(settle, 1)
    show("Longest stall: the first project after starting", stall, "the job in the window's thread", seconds)
    registry, rows = window.workspace.show_panel("devices"), large.table("inspections")
    settle()
    frame, size = pd.DataFrame(rows.data), f"{len(rows):,} rows"
    for task, action, peer in (
        (f"Open a table of {size}", lambda: session.followed.emit("table/inspections"), frame.copy),
        (
            "Sort it by identifier",
            lambda: registry.view.sortByColumn(0, Qt.SortOrder.DescendingOrder),
            lambda: frame.sort_values("device_id"),
        ),
        (
            "Filter it",
            lambda: registry.view.source.narrow("r001 seri"),
            lambda: frame[frame["device_id"].str.contains("r001", case=False)],
        ),
    ):
        show(task, acted(action), "pandas, with no window", timed(peer)[0])

    def overview():
        session.memo = type(session.memo)()
        session.snapshot.derived.clear()
        session.project.keep("overview", "nothing", b"")
        window.workspace.show_panel("overview").refresh()

    def reopened():
        session.close()
        settle()
        began = time.perf_counter()
        session.open(folder / "fleet.relapp")
        stall = settle(lambda: window.workspace and window.workspace.panel("overview").view.section)
        return time.perf_counter() - began, stall

    seconds, stall = min(reopened() for _ in range(3))
    peer = timed(
        lambda: pd.read_sql("SELECT * FROM rows_inspections", sqlite3.connect(folder / "peer.relapp"))
    )[0]
    show(
        "Open it again until the Overview is filled",
        seconds,
        "pandas, loading its inspections",
        peer,
        f"Longest stall {stall:.3f} s",
    )

    export_tables({"gas": monitor_readings(4, 250_000)}, folder)
    job("overview of 100,000 devices", overview)
    job("their life study", background(lambda progress: run_study(large, "", LifeSettings(), progress)))
    job(
        "reading 1,000,000 rows",
        background(lambda p: plan_import(Snapshot(), read_file(folder / "gas.csv", progress=p), p)),
    )

    session.open(saved(folder / "gas.relapp", monitor_readings(1, 100_000)))
    settle()
    chart = window.workspace.show_panel("gas").trend.views[0]
    settle()
    box = chart.plot.getViewBox()
    frames = [
        timed(lambda: (box.translateBy(x=5), window.repaint(), app.processEvents()), 1)[0] for _ in range(30)
    ]
    still = timed(window.repaint, 10)[0]
    show("One frame, panning 100,000 readings", sorted(frames)[15], "a repaint at rest", still)
    window.close()
