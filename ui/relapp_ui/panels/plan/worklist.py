"""The worklist as a table that fills its tab, with search, export and the recording of work."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractItemView, QLineEdit, QWidget

from relapp.planning.worklist import URGENT
from relapp.report.document import DataTable, Section, part
from relapp.report.plan.worklist import MOST_PRINTED, worklist_rows
from relapp.studies.plan.study import Plan
from relapp.studies.work import WORKLIST
from relapp.tables.writer import write_rows
from relapp.wording import counted
from relapp_ui.panels.recording import work_buttons
from relapp_ui.pdf.lists import printing
from relapp_ui.pdf.preview import Stepper
from relapp_ui.session import Session
from relapp_ui.widgets import dialogs
from relapp_ui.widgets.basic import button, check_box, column, named, row
from relapp_ui.widgets.table_view import TableView


class WorklistView(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._shown: tuple[Plan, Section, DataTable] | None = None
        self._stepper = Stepper(self, session.complain)
        self.search = named(
            QLineEdit(placeholderText="Search", clearButtonEnabled=True), "Search the worklist"
        )
        self.search.setMaximumWidth(260)
        self.urgent = check_box("Only those that need attention &now")
        self.table = TableView()
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.followed.connect(session.followed)
        self.search.textChanged.connect(lambda _: self._narrow())
        self.urgent.toggled.connect(lambda _: self._narrow())
        export = button("E&xport…", self._export, help="The rows shown, as an Excel workbook, CSV or PDF.")
        work = work_buttons(self, session, self.selected, WORKLIST)
        layout = column(row(self.search, self.urgent, None, *work, export), self.table, grow=self.table)
        layout.setContentsMargins(6, 6, 6, 6)
        self.setLayout(layout)

    def show_worklist(self, plan: Plan, section: Section) -> None:
        table = section.blocks[0] if section.blocks else DataTable("", (), ())
        assert isinstance(table, DataTable)
        self._shown = (plan, section, table) if section.blocks else None
        self.table.show_data(table)
        self._narrow()

    def selected(self) -> list[str]:
        """The identifiers of the selected rows."""
        if self._shown is None:
            return []
        return list(self._shown[0].worklist.name[self.table.source.order[self.table.selection()[0]]])

    def _narrow(self) -> None:
        self.table.source.narrow(self.search.text(), ("Action", *URGENT) if self.urgent.isChecked() else None)

    def show_ages_under(self, age: float) -> None:
        model, titles = self.table.source, [heading.title for heading in self.table.source.headings]
        if "Age" in titles:
            self.table.sortByColumn(titles.index("Age"), Qt.SortOrder.DescendingOrder)
            younger = np.flatnonzero(model.columns[titles.index("Age")][model.order] < age)
            if len(younger):
                first = int(younger[0])
                self.table.selectRow(first)
                self.table.scrollTo(model.index(first, 0), QAbstractItemView.ScrollHint.PositionAtTop)

    def _export(self) -> None:
        if self._shown is None:
            return
        plan, section, whole = self._shown
        table = whole.take(self.table.source.order)
        path = dialogs.file_to_save(
            self, "Export the worklist", "worklist.xlsx", f"{dialogs.TABLE_FILES};;PDF (*.pdf)"
        )
        if path is None:
            return
        saved = f"Saved {counted(len(table), 'device')} in {path}."
        if path.suffix.casefold() == ".pdf":
            cut = (f"This is a selection: {len(table):,} of {len(whole):,} devices.",) * (
                len(table) < len(whole)
            )
            chosen = replace(
                section, parts=part("", table, *section.blocks[1:]), notes=(*cut, *section.notes)
            )
            self._stepper.start(printing(self._session, "Worklist", chosen.printing(MOST_PRINTED), path))
        else:
            self._session.jobs.start(
                "Exporting the worklist",
                lambda progress: write_rows(path, "Worklist", worklist_rows(plan, table, progress)),
                self,
                lambda _: self._session.told.emit("good", saved),
            )
