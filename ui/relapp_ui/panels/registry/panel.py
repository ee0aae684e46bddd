"""The project's tables: search, filter, sort, add, edit, delete and paste."""

import csv
import io

import numpy as np
from PySide6.QtCore import QModelIndex, QTimer
from PySide6.QtGui import QGuiApplication, QKeySequence, QShortcut
from PySide6.QtWidgets import QLineEdit, QStackedWidget, QTabBar

from relapp.choices import TABLE_KINDS
from relapp.project.age_units import AGED_KINDS
from relapp.project.edits import delete_rows
from relapp.report.assemble import import_history
from relapp.studies.checks import Finding, review_records
from relapp.studies.plan.settings import plan_settings
from relapp.tables.schema import KINDS, WORDS
from relapp.tables.table import Table
from relapp.wording import counted, in_words, listed, spoken_name
from relapp_ui.jobs import Latest
from relapp_ui.panels.base import EmptyState, Panel
from relapp_ui.panels.registry.dialogs import AddRowDialog, MergeDialog, unit_dialog
from relapp_ui.panels.registry.model import RecordsDelegate, RecordsModel
from relapp_ui.session import Session
from relapp_ui.widgets.basic import Banner, Choice, button, column, label, named, row
from relapp_ui.widgets.table_view import TableView

MOST_FILTER_VALUES = 200
IMPORTS = "imports"
ALWAYS_SHOWN = ("devices", "events", "inspections", "tests", "lifetimes", "gas", "oil")
"""The tables that have a tab even while they are empty."""


class RegistryPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._kinds: list[str] = []
        self._shown: tuple[str, Table | None] = ("", None)
        self.tabs = QTabBar(expanding=False, drawBase=False)
        self.tabs.currentChanged.connect(lambda _: self._switch())
        self.model = RecordsModel(session)
        self.view = TableView(self.model)
        self.view.setItemDelegate(RecordsDelegate(self.view))
        self.view.verticalHeader().show()
        self.view.selectionModel().currentChanged.connect(self._moved)
        self.view.clicked.connect(self._clicked)
        self.view.command("Paste", QKeySequence.StandardKey.Paste).triggered.connect(lambda: self.paste())
        self.view.command("Paste as new rows").triggered.connect(lambda: self.paste(new=True))
        self.view.command("Delete rows", QKeySequence.StandardKey.Delete).triggered.connect(
            lambda: self.delete()
        )
        self.search = named(QLineEdit(placeholderText="Search", clearButtonEnabled=True), "Search")
        self._typing = QTimer(self, singleShot=True, interval=150)
        self._typing.timeout.connect(self._narrow)
        self.search.textChanged.connect(lambda _: self._typing.start())
        QShortcut(QKeySequence.StandardKey.Find, self).activated.connect(self.search.setFocus)
        self.filter_column, self.filter_value = Choice(), Choice()
        self.filter_column.setAccessibleName("Filter by column")
        self.filter_value.setAccessibleName("Filter value")
        self.filter_column.on_change(self._offer_values)
        self.filter_value.on_change(self._narrow)
        self.count = label(role="muted")
        self._buttons = (
            button("&Add…", self.add),
            button("&Delete", self.delete, help="Delete the selected rows. A device's records go with it."),
            button("&Merge names…", self.merge, help="Give several types, makers, sites or modes one name."),
            button("Device &page", self._open_device),
        )
        self._unit = button(
            "&Unit of age…",
            lambda: unit_dialog(self, session, self.kind).open(),
            help="Say whether the ages are years, hours, operations or something else.",
        )
        self._history = TableView()
        self._stack = QStackedWidget()
        self._stack.addWidget(self.view)
        self._stack.addWidget(self._history)
        self._empty: dict[str, EmptyState] = {}
        self.finding = Banner(button("Show a&ll rows", self._show_all))
        self._finding_job = Latest(session.jobs, self)
        tools = row(
            self.search, self.filter_column, self.filter_value, *self._buttons, self._unit, grow=self.search
        )
        self.setLayout(column(self.tabs, tools, self.finding, self._stack, self.count, grow=self._stack))

    @property
    def kind(self) -> str:
        return self._kinds[self.tabs.currentIndex()]

    def reveal(self, link: str) -> None:
        """'table/KIND' shows a table, and 'rows/KEY' just the rows of a finding."""
        (what, _, name), snapshot = link.partition("/"), self.session.snapshot
        if what == "rows":
            self._finding_job.start(
                "Finding the rows",
                lambda _: review_records(snapshot, plan_settings(snapshot).dates).finding(name),
                self._show_finding,
            )
        elif name in TABLE_KINDS:
            self._list_tables(name)
            self._show_all()

    def _show_finding(self, finding: Finding) -> None:
        if finding.table in self._kinds:
            self.tabs.setCurrentIndex(self._kinds.index(finding.table))
            self.search.clear()
            self.filter_column.choose(None)
            self._offer_values()
            self.model.within = finding.keys
            self.finding.say("warn", f"Only the rows of this finding are shown. {in_words(finding.message)}")
            self._narrow()

    def _show_all(self) -> None:
        self.model.within = None
        self.finding.hide()
        self._narrow()

    def refresh(self) -> None:
        self._list_tables(self.kind if self._kinds else "devices")

    def _list_tables(self, current: str) -> None:
        snapshot = self.session.snapshot
        sizes = {kind: len(snapshot.table(kind)) for kind in TABLE_KINDS}
        self._kinds = [kind for kind in TABLE_KINDS if kind in (*ALWAYS_SHOWN, current) or sizes[kind]]
        self._kinds.append(IMPORTS)
        self.tabs.blockSignals(True)
        while self.tabs.count():
            self.tabs.removeTab(0)
        for kind in self._kinds:
            self.tabs.addTab("Imports" if kind == IMPORTS else f"{TABLE_KINDS[kind]} ({sizes[kind]:,})")
        self.tabs.setCurrentIndex(self._kinds.index(current))
        self.tabs.blockSignals(False)
        self._switch()

    def _switch(self) -> None:
        kind, snapshot = self.kind, self.session.snapshot
        if kind != self._shown[0] and self.model.within is not None:
            self._show_all()
        filled = kind != IMPORTS and len(snapshot.table(kind)) > 0
        for widget in (self.search, self.filter_column, *self._buttons[1:]):
            widget.setEnabled(filled)
        self.filter_value.setEnabled(filled and bool(self.filter_column.value))
        self._buttons[0].setEnabled(kind != IMPORTS)
        self._unit.setVisible(filled and kind in AGED_KINDS)
        if kind == IMPORTS:
            self._history.show_data(import_history(snapshot))
            self._stack.setCurrentWidget(self._history)
            self.count.setText("Where the data came from.")
            return
        table = snapshot.table(kind)
        self._stack.setCurrentWidget(self.view if len(table) else self._empty_state(kind))
        if self._shown[0] != kind or self._shown[1] is not table:
            self._show(table, self._shown[0] == kind)
        self._count()

    def _show(self, table: Table, same_kind: bool) -> None:
        current, scroll, before = (
            self.view.currentIndex(),
            self.view.verticalScrollBar().value(),
            self.model.table,
        )
        key = self.model.keys(slice(max(current.row(), 0), current.row() + 1))
        self._shown = (table.kind, table)
        if not same_kind:
            self.search.clear()
            self.model.narrow("")
            self.view.horizontalHeader().setSortIndicator(
                -1, self.view.horizontalHeader().sortIndicatorOrder()
            )
        self.model.show_table(table)
        texts = {c.header: spoken_name(c.name) for c in table.columns if c.type in ("text", *WORDS)}
        self.filter_column.offer(
            {None: "No filter"} | texts,
            self.filter_column.value if same_kind else None,
        )
        self._offer_values(same_kind)
        if not same_kind or before.columns != self.model.table.columns or not len(before):
            self.view.fit_columns()
        if same_kind:
            self.view.verticalScrollBar().setValue(scroll)
            keys = self.model.keys(slice(None))
            added = np.flatnonzero(keys > before.keys.max(initial=0))
            rows = added if 0 < len(added) < len(keys) else np.flatnonzero(np.isin(keys, key))
            if len(rows):
                self.view.setCurrentIndex(self.model.index(int(rows[0]), max(current.column(), 0)))

    def _empty_state(self, kind: str) -> EmptyState:
        if kind not in self._empty:
            needed = [*map(spoken_name, KINDS[kind].required), *["at least one test"] * (kind == "oil")]
            text = f"This table needs the columns {listed(needed)}. Other columns are kept too."
            self._empty[kind] = EmptyState(
                self.session, f"No {TABLE_KINDS[kind].lower()} yet", text, [kind], ("Add a row…", self.add)
            )
            self._empty[kind].kind = kind
            self._stack.addWidget(self._empty[kind])
        return self._empty[kind]

    def _offer_values(self, keep: bool = False) -> None:
        titles, name, before = (
            [heading.title for heading in self.model.headings],
            self.filter_column.value,
            self.filter_value.value,
        )
        values = (
            sorted(self.model.coded(titles.index(name))[1], key=str.casefold)[:MOST_FILTER_VALUES]
            if name
            else []
        )
        self.filter_value.offer({None: "All"} | {value: value for value in values}, before if keep else None)
        self.filter_value.setEnabled(bool(name))
        if before != self.filter_value.value:
            self._narrow()

    def _narrow(self) -> None:
        value = self.filter_value.value
        self.model.narrow(self.search.text(), None if value is None else (self.filter_column.value, value))
        self._count()

    def _count(self) -> None:
        shown, size = self.model.rowCount(), self.model.size
        hint = (
            " Double-click a cell to edit it; every change is saved at once, and can be undone."
            if size
            else ""
        )
        self.count.setText(
            (counted(size, "row") if shown == size else f"{shown:,} of {counted(size, 'row')}") + f".{hint}"
        )

    def _device(self) -> str:
        index = self.view.currentIndex()
        if not index.isValid() or "device_id" not in self.model.table:
            return ""
        return str(self.model.table["device_id"][self.model.order[index.row()]] or "")

    def _open_device(self) -> None:
        if device := self._device():
            self.session.followed.emit(f"device/{device}")
        else:
            self.session.told.emit("warn", "Select a row that names a device first.")

    def _clicked(self, index: QModelIndex) -> None:
        if self.model.table.columns[index.column()].name == "device_id" and self._device():
            self._open_device()

    def _moved(self, current: QModelIndex, previous: QModelIndex) -> None:
        if current.row() != previous.row() and (device := self._device()):
            self.session.followed.emit(f"glance/{device}")

    def add(self) -> None:
        AddRowDialog(self, self.session, self.model.table, self._device()).open()

    def merge(self) -> None:
        index = self.view.currentIndex()
        MergeDialog(
            self, self.session, self.model.table.columns[index.column()].name if index.isValid() else ""
        ).open()

    def delete(self) -> None:
        keys, kind = self.model.keys(self.view.selection()[0]), self.kind
        if not len(keys):
            self.session.told.emit("warn", "Select the rows to delete first.")
            return
        message = (
            f"Deleted {counted(len(keys), 'row')}{', with their records' if kind == 'devices' else ''}. "
            "Undo brings them back."
        )
        self.session.edit(
            lambda snapshot: delete_rows(snapshot, kind, keys),
            lambda: self.session.told.emit("good", message),
        )

    def paste(self, new: bool = False) -> None:
        """From the selection's corner on, as in a spreadsheet; one value fills the selection."""
        try:
            cells = [
                line
                for line in csv.reader(
                    io.StringIO(QGuiApplication.clipboard().text(), newline=""), delimiter="\t"
                )
                if line
            ]
        except csv.Error:
            cells = []
        rows, columns = self.view.selection()
        if not cells or not (new or len(rows)):
            self.session.told.emit("warn", "Copy cells from a spreadsheet, and select where they go.")
            return
        first = 0 if new else columns[0]
        if not new and len(cells) == len(cells[0]) == 1:
            cells, keys = [cells[0] * len(columns)] * len(rows), self.model.keys(rows)
        else:
            columns = list(range(first, first + max(map(len, cells))))
            keys = self.model.keys(slice(0) if new else slice(rows[0], rows[0] + len(cells)))
        if columns[-1] >= len(self.model.table.columns):
            self.session.complain(
                "The copied cells are wider than the table from here. Paste further left, or use Import "
                "for a table with headers."
            )
            return
        names = [self.model.table.columns[i].name for i in columns]
        self.model.write(
            keys, {name: [line[i] if i < len(line) else "" for line in cells] for i, name in enumerate(names)}
        )
