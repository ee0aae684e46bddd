"""What every page of the sidebar has."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from relapp.tables.writer import write_template
from relapp_ui.session import Session
from relapp_ui.widgets.basic import button, column, label, row
from relapp_ui.widgets.dialogs import file_to_save


class Panel(QWidget):
    """Follows the project, but only while it is in view."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._behind = True
        session.changed.connect(self._project_changed)

    def refresh(self) -> None:
        raise NotImplementedError

    def reveal(self, link: str) -> None:
        """Show what a link into this panel points at."""

    def _project_changed(self) -> None:
        self._behind = True
        if self.isVisible():
            self.catch_up()

    def catch_up(self) -> None:
        if self._behind and self.session.project is not None:
            self._behind = False
            self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.catch_up()


def save_template(parent: QWidget, session: Session, kinds: Sequence[str]) -> None:
    if path := file_to_save(parent, "Save a template", "relapp-template.xlsx", "Excel workbook (*.xlsx)"):
        write_template(path, kinds)
        session.told.emit("good", f"Saved {path}. Fill it in, and import it.")


class EmptyState(QWidget):
    """Says what data a panel needs, and offers the import and a template."""

    def __init__(
        self,
        session: Session,
        title: str,
        text: str,
        kinds: Sequence[str],
        *others: tuple[str, Callable[[], object]],
    ) -> None:
        super().__init__()
        self.kind: str | None = None
        """The kind of table that a paste here is, where that is certain."""
        hint = "Or copy cells in a spreadsheet, with their headers, and press Ctrl+V here."
        lines = (label(title, "title"), label(text, "muted"), label(hint, "muted"))
        for line in lines:
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
            line.setContentsMargins(60, 0, 60, 8)
        importing = button("Import spreadsheets…", session.import_wanted.emit, "primary")
        template = button("Save a template…", lambda: save_template(self, session, kinds))
        self.setLayout(
            column(
                None,
                *lines,
                row(None, importing, template, *(button(*other) for other in others), None),
                None,
                None,
            )
        )
