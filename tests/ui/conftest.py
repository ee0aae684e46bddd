import gc
import threading

import pytest
from PySide6.QtCore import QEvent, QSettings, Qt
from PySide6.QtWidgets import QAbstractButton, QDialog

from relapp_ui.main_window import MainWindow
from relapp_ui.theme import apply_theme
from relapp_ui.widgets import dialogs


class User:
    """Drives the window as a person would, and waits for it."""

    def __init__(self, qtbot, window, folder):
        self.qtbot, self.window, self.session, self.folder = qtbot, window, window.session, folder
        self.files = []

    def wait(self, until=lambda: True):
        self.qtbot.waitUntil(lambda: not self.session.jobs.running and bool(until()), timeout=90_000)

    @property
    def dialog(self):
        return next((each for each in reversed(self.window.findChildren(QDialog)) if each.isVisible()), None)

    def click(self, text, within=None):
        def found():
            buttons = (within or self.dialog or self.window).findChildren(QAbstractButton)
            named = [b for b in buttons if (b.text().replace("&", "") or b.accessibleName()).startswith(text)]
            return next((each for each in named if each.isVisible() and each.isEnabled()), None)

        self.wait(found)
        self.qtbot.mouseClick(found(), Qt.MouseButton.LeftButton)
        self.wait()

    def open(self, path, panel=None):
        self.session.open(path)
        self.wait()
        return self.panel(panel) if panel else None

    def panel(self, name):
        panel = self.window.workspace.show_panel(name)
        self.wait()
        return panel


@pytest.fixture
def user(qtbot, qapp, tmp_path, monkeypatch):
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path))
    for folder in ("documents_folder", "last_folder"):  # never save beside the reference data
        monkeypatch.setattr(dialogs, folder, lambda: tmp_path)
    monkeypatch.setattr(
        dialogs.QFileDialog, "getOpenFileNames", lambda *_: ([str(path) for path in user.files], "")
    )
    monkeypatch.setattr(
        dialogs.QFileDialog, "getSaveFileName", lambda parent, title, path, filter: (path, "")
    )
    monkeypatch.setattr(dialogs.QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    gc.disable()  # as the application does: see relapp_ui.app
    apply_theme("light")
    window = MainWindow()
    window.resize(1366, 740)
    window.show()
    user = User(qtbot, window, tmp_path)
    yield user
    window.close()
    window.deleteLater()
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.enable()
    gc.collect()
    assert not [thread.name for thread in threading.enumerate() if thread.name.startswith("relapp")]
