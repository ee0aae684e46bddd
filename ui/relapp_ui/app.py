"""Starting and ending the application."""

import gc
import os
import sys
from pathlib import Path

from PySide6.QtCore import QSettings, QTimer
from PySide6.QtWidgets import QApplication

from relapp import __version__
from relapp_ui.jobs import explanation
from relapp_ui.main_window import MainWindow
from relapp_ui.theme import app_icon, apply_theme, preferences
from relapp_ui.warming import warm_up

SWITCH_INTERVAL = 0.001 if sys.platform == "win32" else 0.0005
"""Seconds that the window waits for a job to hand over the interpreter.

Windows waits in whole milliseconds, so less would be no wait at all, and the waiting thread would spin.
"""


def _collect_garbage() -> None:
    young, middle, old = gc.get_count()
    if young > 700:
        gc.collect(2 if old > 10 else 1 if middle > 10 else 0)


def prepare(app: QApplication) -> None:
    app.setApplicationName("relapp")
    app.setApplicationVersion(__version__)
    app.setWindowIcon(app_icon())
    apply_theme(str(preferences().value("theme", "system")))
    # A collection set off in a job's thread would destroy Qt objects there, which crashes.
    gc.disable()
    collector = QTimer(app, interval=500)
    collector.timeout.connect(_collect_garbage)
    collector.start()
    sys.setswitchinterval(SWITCH_INTERVAL)


def run_window(project: Path | None) -> int:
    app = QApplication(sys.argv[:1])
    if checked := os.environ.get("RELAPP_SELF_CHECK"):
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, checked)
    prepare(app)
    window = MainWindow()
    sys.excepthook = lambda kind, error, trace: window.session.complain(explanation(error))
    window.show()
    app.processEvents()
    warm_up(window.session.jobs)
    if project is not None:
        window.session.open(project)
    if checked:
        from relapp_ui.self_check import start_self_check

        start_self_check(window, Path(checked))
    code = app.exec()
    window.session.shut_down()
    return code
