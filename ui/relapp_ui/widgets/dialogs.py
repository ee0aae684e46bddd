"""File choosers and small dialogs."""

from collections.abc import Callable, Iterator
from pathlib import Path

from PySide6.QtCore import QStandardPaths, Qt
from PySide6.QtGui import QGuiApplication, QShowEvent
from PySide6.QtWidgets import (
    QAbstractItemView,
    QAbstractSpinBox,
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QLayout,
    QLineEdit,
    QRadioButton,
    QWidget,
)

from relapp.errors import InputError
from relapp_ui.theme import preferences
from relapp_ui.widgets.basic import column, label
from relapp_ui.widgets.notice import FootNotice

PROJECTS = "relapp projects (*.relapp)"
SPREADSHEETS = "Spreadsheets (*.csv *.tsv *.txt *.xlsx *.xlsm *.xls *.ods);;All files (*)"
TABLE_FILES = "Excel workbook (*.xlsx);;CSV (*.csv)"
FIELDS = (QLineEdit, QComboBox, QAbstractSpinBox, QAbstractItemView, QCheckBox, QRadioButton)


def documents_folder() -> Path:
    return Path(
        QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation) or Path.home()
    )


def last_folder() -> Path:
    return Path(str(preferences().value("folder", str(documents_folder()))))


def _remembered(name: str) -> Path:
    preferences().setValue("folder", str(Path(name).parent))
    return Path(name)


def files_to_open(parent: QWidget, title: str, filter: str) -> list[Path]:
    return [
        _remembered(name)
        for name in QFileDialog.getOpenFileNames(parent, title, str(last_folder()), filter)[0]
    ]


def copied_sources() -> list[Path | str]:
    """What the clipboard has to import: the files that were copied, or else its text."""
    data = QGuiApplication.clipboard().mimeData()
    if data is None:
        return []
    files: list[Path | str] = [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]
    return files or ([data.text()] if data.text().strip() else [])


def file_to_save(parent: QWidget, title: str, name: str, filter: str) -> Path | None:
    chosen, kind = QFileDialog.getSaveFileName(parent, title, str(last_folder() / name), filter)
    if not chosen:
        return None
    path = _remembered(chosen)
    if f"*{path.suffix.casefold()})" in filter and path.suffix:
        return path
    # The chooser asked about overwriting another name than this one, so this one must be free.
    ending = (kind or filter).partition("*")[2].partition(")")[0]
    names = (path.with_name(f"{path.name}{f' ({i})' if i > 1 else ''}{ending}") for i in range(1, 999))
    return next(name for name in names if not name.exists())


def folder_to_fill(parent: QWidget, title: str) -> Path | None:
    chosen = QFileDialog.getExistingDirectory(parent, title, str(last_folder()))
    return Path(chosen) if chosen else None


def focus_first_field(within: QWidget) -> None:
    """Qt's own choice is often a scroll area or a button, where typing does nothing."""

    def fields(parent: QWidget) -> Iterator[QWidget]:
        """In reading order, one part of the form after another."""
        shown = [w for w in parent.children() if isinstance(w, QWidget) and w.isVisibleTo(parent)]
        for widget in sorted(shown, key=lambda w: (w.y() // 16, w.x())):
            if widget.isEnabled() and not widget.isWindow():
                yield from [widget] if isinstance(widget, FIELDS) else fields(widget)

    if first := next(fields(within), None):
        first.setFocus(Qt.FocusReason.TabFocusReason)


class Dialog(QDialog):
    """Opens with its first field focused, unless another was given the focus."""

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self.focusWidget() is None:
            focus_first_field(self)


class FormDialog(Dialog):
    """Calls `submit` on OK, and stays open with the message if that raises an InputError.

    If `submit` returns False, it will itself call `close_accepted` or `problem.complain` later.
    """

    def __init__(
        self,
        parent: QWidget,
        title: str,
        text: str,
        body: QLayout | QWidget,
        submit: Callable[[], object],
        verb: str = "OK",
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._submit = submit
        self.problem = FootNotice(self)
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel
        )
        buttons.button(QDialogButtonBox.StandardButton.Ok).setText(verb)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.setLayout(column(*([label(text)] if text else []), body, buttons, grow=body))
        self.setMinimumWidth(440)

    def accept(self) -> None:
        try:
            if self._submit() is not False:
                self.close_accepted()
        except InputError as error:
            self.problem.complain(str(error))

    def close_accepted(self) -> None:
        super().accept()


def fit_screen(window: QWidget, width: int, height: int) -> None:
    room = window.screen().availableGeometry()
    window.resize(min(width, room.width() - 30), min(height, room.height() - 60))
