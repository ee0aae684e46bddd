"""What the build runs in the frozen window: each panel, tab and dialog once, so that a missing part shows."""

from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QDialog, QTabWidget

from relapp_ui.main_window import MainWindow
from relapp_ui.workspace import PANELS


def _visits(window: MainWindow, folder: Path) -> Iterator[None]:
    """Yields wherever the jobs must finish before the next step."""
    assert window.workspace is not None, "the project did not open"
    for name in PANELS:
        panel = window.workspace.show_panel(name)
        yield
        for tabs in panel.findChildren(QTabWidget):
            for place in reversed(range(tabs.count())):
                tabs.setCurrentIndex(place)
                yield
        assert window.grab().save(str(folder / f"{name}.png")), "Qt cannot write a PNG"
    assert not window.windowIcon().pixmap(32).isNull(), "Qt cannot draw the icon"
    assert not window.workspace.sidebar.item(0).icon().isNull(), "the icons are missing"
    window.search.begin()
    yield
    for show in (window.import_files, window.quick_fit, window.report, window.show_help, window.show_about):
        show()
        yield
        for dialog in window.findChildren(QDialog):
            dialog.close()


def start_self_check(window: MainWindow, folder: Path) -> None:
    """Leaves a picture of each panel in `folder`, and closes the window. A failure goes to the log."""
    visits, timer = _visits(window, folder), QTimer(window, interval=100)

    def step() -> None:
        if not window.session.jobs.running and next(visits, True):
            timer.stop()
            window.close()

    timer.timeout.connect(step)
    timer.start()
