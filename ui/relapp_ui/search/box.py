"""The field in the toolbar, and the list of matches under it."""

from collections.abc import Callable, Iterable

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent
from PySide6.QtWidgets import QLineEdit, QTreeWidget, QTreeWidgetItem, QWidget
from shiboken6 import isValid

from relapp_ui.jobs import Latest
from relapp_ui.search.catalogue import equipment
from relapp_ui.search.index import Entry, Index, best
from relapp_ui.session import Session
from relapp_ui.theme import current_theme
from relapp_ui.widgets.basic import named

MOST_SHOWN = 12
LIST_WIDTH = 620
INDEXED = ("devices", "gas", "oil")


class SearchBox(QLineEdit):
    chosen = Signal(str)
    """The link of an entry."""

    def __init__(self, window: QWidget, session: Session, commands: Callable[[], Iterable[Entry]]) -> None:
        """`commands` gives all but the equipment, as it stands when a search begins."""
        super().__init__(placeholderText="Find a device, study or action (Ctrl+K)")
        self.setAccessibleName("Find anything")
        self.setObjectName("search")
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance(self.placeholderText()) + 80)
        self._session, self._list_commands, self._job = session, commands, Latest(session.jobs, self)
        self._commands: Index | None = None
        self._equipment, self._tables = Index(()), list[object]()
        self._entered = False
        """Whether Enter was pressed before the equipment had been listed."""
        self._before: QWidget | None = None
        self.found: list[Entry] = []
        self.matches = named(QTreeWidget(window), "Matches")
        self.matches.setObjectName("matches")
        self.matches.setColumnCount(2)
        self.matches.setColumnWidth(0, LIST_WIDTH // 2)
        self.matches.setHeaderHidden(True)
        self.matches.setRootIsDecorated(False)
        self.matches.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.matches.setFocusProxy(self)  # or a click on a match would end the search before it lands
        self.matches.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.matches.hide()
        self.matches.clicked.connect(lambda _: self._choose())
        self.textEdited.connect(lambda _: self._typed())
        session.opened.connect(self._forget)

    def begin(self) -> None:
        if not self.hasFocus():
            self._before = self.window().focusWidget()
        self.setFocus()
        self.selectAll()
        self._typed()

    def _forget(self) -> None:
        self._equipment, self._tables = Index(()), []
        self._end()

    def _typed(self) -> None:
        self._entered = False
        if self._commands is None:
            self._commands = Index(self._list_commands())
            self._list_equipment()
        self._show()

    def _list_equipment(self) -> None:
        if self._session.project is None:
            return
        snapshot = self._session.snapshot
        tables: list[object] = [snapshot.tables.get(kind) for kind in INDEXED]

        def listed(index: Index) -> None:
            self._equipment, self._tables = index, tables
            if self._commands is not None:
                self._show(keep=True)
                if self._entered:
                    self._choose()

        if list(map(id, tables)) != list(map(id, self._tables)):
            self._equipment, self._tables = Index(()), []
            self._job.start("Listing the devices", lambda _: Index(equipment(snapshot)), listed)

    def _show(self, keep: bool = False) -> None:
        """`keep` stays on a match that the user has moved to."""
        assert self._commands is not None
        matches, place = self.matches, self.matches.currentIndex().row()
        held = self.found[place] if keep and 0 < place < len(self.found) else None
        self.found = best((self._commands, self._equipment), self.text(), MOST_SHOWN)
        matches.clear()
        for entry in self.found:
            item = QTreeWidgetItem(matches, [entry.title, entry.kind])
            item.setForeground(1, current_theme().colour("muted"))
        if self.found:
            matches.setCurrentIndex(
                matches.model().index(self.found.index(held) if held in self.found else 0, 0)
            )
        else:
            said = "Looking…" if self._job.busy and not keep else "Nothing has that name."
            QTreeWidgetItem(matches, [said]).setDisabled(True)
        corner = self.mapTo(self.window(), QPoint(self.width(), self.height() + 3))
        height = matches.sizeHintForRow(0) * matches.topLevelItemCount() + 2 * matches.frameWidth()
        matches.setGeometry(max(0, corner.x() - LIST_WIDTH), corner.y(), LIST_WIDTH, height)
        matches.show()
        matches.raise_()

    def _end(self) -> None:
        self._commands, self._entered, self.found = None, False, []
        self.matches.hide()
        self.clear()

    def _leave(self) -> None:
        before, self._before = self._before, None
        self._end()
        before.setFocus() if before is not None and isValid(before) else self.clearFocus()

    def _choose(self) -> None:
        if self.found:
            link = self.found[max(0, self.matches.currentIndex().row())].link
            self._leave()
            self.chosen.emit(link)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Down, Qt.Key.Key_Up) and self.found:
            place = self.matches.currentIndex().row() + (1 if event.key() == Qt.Key.Key_Down else -1)
            self.matches.setCurrentIndex(self.matches.model().index(place % len(self.found), 0))
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            # A device of that very name may yet come first, unless the user has picked a match.
            self._entered = self._job.busy and self.matches.currentIndex().row() <= 0
            if not self._entered:
                self._choose()
        elif event.key() == Qt.Key.Key_Escape:
            self._leave()
        else:
            super().keyPressEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() != Qt.FocusReason.PopupFocusReason:
            self._end()
