"""Remake the pictures of the tour and the README, by taking the tour's steps on the sample project.

python packaging/screenshots.py [FOLDER]

FOLDER is docs/ unless given. It needs no display, and leaves the user's preferences and documents alone.
"""

import json
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QSettings
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QWidget

from relapp.studies.plan.settings import plan_settings
from relapp.studies.sample.project import write_sample
from relapp_ui.app import prepare
from relapp_ui.main_window import MainWindow
from relapp_ui.panels.life.compare import CompareDialog
from relapp_ui.theme import apply_theme
from relapp_ui.wizards.report import ReportDialog

DOCS = Path(__file__).resolve().parents[1] / "docs"
WIDTH, HEIGHT = 1280, 720
AS_OF = "2025-12-31"
"""The end of the sample's records. With it set, what is overdue does not depend on today's date."""
TRANSFORMER = "MLB-TX1"
EXACT_COLOURS = 32
"""So many of the commonest colours are kept however alike they are: the backgrounds, stripes and rules."""
QUIET, PATIENCE = 1.0, 600.0
"""In seconds: how long the window must be idle, which outlasts its timers; and when to give up."""


def settle(window: MainWindow) -> None:
    """Run the window until its jobs, and the drawing of any report, have been done for a while."""
    start = busy = time.monotonic()
    while time.monotonic() - busy < QUIET:
        QApplication.processEvents()
        time.sleep(0.01)
        reports = window.findChildren(ReportDialog)
        if window.session.jobs.running or any(
            each.preview.stepper.busy or not each.pdf_button.isEnabled() for each in reports
        ):
            busy = time.monotonic()
        if busy - start > PATIENCE:
            raise SystemExit(f"The window was still busy after {PATIENCE:.0f} s.")


def tour(window: MainWindow) -> Iterator[tuple[str, QWidget]]:
    """Take the steps of docs/tour.md, and yield each picture's file name with what it shows."""
    session = window.session
    session.edit(lambda snapshot: replace(plan_settings(snapshot), as_of=AS_OF).saved())
    yield "window.png", window

    session.followed.emit(f"gas/{TRANSFORMER}")
    yield "images/active-fault.png", window

    session.followed.emit("plan/worklist")
    yield "images/worklist.png", window

    comparison = CompareDialog(window, session)
    comparison.open()
    yield "images/makers.png", comparison
    comparison.reject()

    session.followed.emit("plan/scenarios")
    yield "images/scenarios.png", window

    window.report()
    yield "images/summary.png", window.findChildren(ReportDialog)[0]


def with_palette(picture: QImage) -> QImage:
    """Return the picture in its 256 commonest colours, which makes its file less than half the size.

    Of colours that are nearly alike only one is taken, or the greys of the text would crowd out the curves.
    """
    picture = picture.convertToFormat(QImage.Format.Format_RGB32)
    colours, counts = np.unique(np.frombuffer(picture.constBits(), np.uint32), return_counts=True)
    commonest = colours[np.argsort(-counts, kind="stable")]
    _, unlike = np.unique(commonest & 0xF0F0F0, return_index=True)
    palette = commonest[np.union1d(np.arange(min(EXACT_COLOURS, len(commonest))), unlike)][:256]
    return picture.convertToFormat(QImage.Format.Format_Indexed8, palette.tolist())


def save(widget: QWidget, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    if not with_palette(widget.grab().toImage()).save(str(path), quality=0):  # 0 packs a PNG the tightest
        raise SystemExit(f"Cannot write {path}.")
    print(f"{path.name}: {path.stat().st_size / 1000:.0f} kB")


def platform(scratch: Path) -> list[str]:
    """Return Qt's arguments for a screen that nobody sees. Its default one would shrink the dialogs."""
    if sys.platform == "win32":  # where the offscreen platform finds no fonts
        return []
    screen = {"name": "pictures", "width": 1920, "height": 1080, "logicalDpi": 96, "logicalBaseDpi": 96}
    (layout := scratch / "screen.json").write_text(json.dumps({"screens": [screen]}), encoding="utf-8")
    return ["-platform", f"offscreen:configfile={layout}"]


def main(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, scratch)
        app = QApplication(["relapp", *platform(Path(scratch))])
        prepare(app)
        apply_theme("light")
        project = Path(scratch, "relapp sample.relapp")
        write_sample(project).close()
        window = MainWindow()
        window.resize(WIDTH, HEIGHT)
        window.show()
        window.session.open(project)
        try:
            settle(window)
            if window.workspace is None:
                raise SystemExit("The sample project did not open.")
            for name, widget in tour(window):
                settle(window)
                save(widget, folder / name)
        finally:
            window.session.shut_down()


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else DOCS)
