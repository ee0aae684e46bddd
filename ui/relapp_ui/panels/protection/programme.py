"""The test programme: the due list, the workload, and what the results imply."""

from dataclasses import replace

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QAbstractItemView, QLineEdit, QWidget

from relapp.programme.dates import DUE, LATER, OVERDUE, UNKNOWN
from relapp.progress import Progress
from relapp.report.document import DataTable, Section, Text, part
from relapp.report.protection.due import DUE_LIST, MOST_PRINTED, due_rows, due_section
from relapp.report.protection.segments import RESULTS, results_part
from relapp.studies.protection.due import DueList, due_list
from relapp.studies.protection.programme import KEY, programme_settings
from relapp.studies.protection.segments import Segment, segments
from relapp.studies.records import OVERRULED, today
from relapp.studies.work import DEFERRED
from relapp.tables.writer import write_rows
from relapp.wording import counted
from relapp_ui.jobs import Latest
from relapp_ui.panels.protection import rules
from relapp_ui.panels.recording import work_buttons
from relapp_ui.pdf.lists import printing
from relapp_ui.pdf.preview import Stepper
from relapp_ui.session import Session
from relapp_ui.widgets import dialogs
from relapp_ui.widgets.basic import Choice, button, column, holder, named, row
from relapp_ui.widgets.section_view import SectionView
from relapp_ui.widgets.table_view import TableView

INPUTS = ("devices", "events", "inspections", "tests", KEY, DEFERRED, OVERRULED)
SHOWN = {"pressing": "Overdue, due or unknown", "overdue": "Overdue", "all": "All"}
STATES = {"pressing": (OVERDUE, DUE, UNKNOWN), "overdue": (OVERDUE,), "all": (OVERDUE, DUE, UNKNOWN, LATER)}
Outcome = tuple[DueList, list[Segment], Section]


class ProgrammeView(QWidget):
    model_wanted = Signal(object)
    """With the `Protection` that a segment's results set."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._job = session, Latest(session.jobs, self)
        self._stepper = Stepper(self, session.complain)
        self._shown: Outcome | None = None
        self._table = DataTable("", (), ())
        self._sources: list[object] = []
        self._today, self._complete = today(), False
        self.search = named(
            QLineEdit(placeholderText="Search", clearButtonEnabled=True), "Search the due list"
        )
        self.search.setMaximumWidth(200)
        self.search.textChanged.connect(lambda _: self._narrow())
        self.states = named(Choice(SHOWN), "Show")
        self.states.setMinimumContentsLength(len(SHOWN["pressing"]) - 4)
        self.states.on_change(self._narrow)
        self.table = TableView()
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.followed.connect(session.followed)
        controls = row(
            self.search,
            self.states,
            None,
            *work_buttons(self, session, self.selected, "tests", self._activities),
            button(
                "&Interval…", self._set_interval, help="Give the selected devices an interval of their own."
            ),
            button("E&xport…", self._export, help="The rows shown, as an Excel workbook, CSV or PDF."),
        )
        self.view = SectionView()
        self.view.provide(DUE_LIST, holder(column(controls, self.table, grow=self.table), 6))
        self.view.followed.connect(self._follow)
        settings = button(
            "Rules and &settings…",
            lambda: rules.RulesDialog(self, session).open(),
            help="The longest intervals, the rule of each type, and the as-of date.",
        )
        self.view.tabs.setCornerWidget(settings)
        self.view.tabs.setTabBarAutoHide(False)
        self.setLayout(column(self.view))

    def refresh(self) -> None:
        """A change to a Markov model, or to anything else that the list does not use, leaves it alone."""
        snapshot = self._session.snapshot
        sources = [snapshot.tables.get(name, snapshot.documents.get(name)) for name in INPUTS]
        same = list(map(id, sources)) == list(map(id, self._sources))
        if same and self._complete and self._today == today():
            return
        self._sources, self._today, self._complete = sources, today(), False

        def work(progress: Progress) -> Outcome:
            due = due_list(snapshot, programme_settings(snapshot))
            waiting = part(RESULTS, Text("Working out the intervals…"))
            progress.report("Judging the results", (due, [], due_section(due, waiting)))
            found = segments(snapshot, due.programme, progress)
            return due, found, due_section(due, results_part(found))

        def finish(outcome: Outcome) -> None:
            self._complete = True
            self._show(outcome)

        self._job.start("Listing the tests", work, finish, self._refuse, self._show)

    def _show(self, outcome: Outcome) -> None:
        fresh = self._shown is None or self._shown[0] is not outcome[0]
        self._shown, section = outcome, outcome[2]
        self.view.show_section(section)
        if fresh and isinstance(table := section.blocks[0], DataTable):
            self._table = table
            self.table.show_data(table)
            self._narrow()

    def _refuse(self, why: str) -> None:
        self._shown, self._table = None, DataTable("", (), ())
        self.table.show_data(self._table)
        self.view.show_message(why)

    def _narrow(self) -> None:
        if self._shown is not None:
            self.table.source.narrow(self.search.text(), ("State", *STATES[self.states.value]))

    def _selected_rows(self) -> np.typing.NDArray[np.int64]:
        places = [index.row() for index in self.table.selectionModel().selectedRows()]
        return self.table.source.order[np.array(places, dtype=np.int64)]

    def selected(self) -> list[str]:
        if self._shown is None:
            return []
        return list(dict.fromkeys(self._shown[0].column("device_id")[self._selected_rows()]))

    def _activities(self) -> list[str]:
        """Those of the selected rows, and then their rules' others."""
        if self._shown is None:
            return []
        due, rows = self._shown[0], self._selected_rows()
        of_rules = (due.programme.rules[type] for type in set(due.programme.type[due.items.device[rows]]))
        others = [each.name for rule in of_rules if rule for each in rule.activities]
        return list(dict.fromkeys([*due.items.activity[rows], *others]))

    def _set_interval(self) -> None:
        if devices := self.selected():
            rules.interval_dialog(self, self._session, devices).open()
        else:
            self._session.complain("Select the devices in the list first.")

    def _follow(self, link: str) -> None:
        kind, _, place = link.partition("/")
        if kind != "segment":
            self._session.followed.emit(link)
        elif self._shown is not None and int(place) < len(self._shown[1]):
            self.model_wanted.emit(self._shown[1][int(place)].protection())

    def _export(self) -> None:
        if self._shown is None:
            return
        (due, _, section), table = self._shown, self._table.take(self.table.source.order)
        path = dialogs.file_to_save(
            self, "Export the due list", "tests-due.xlsx", f"{dialogs.TABLE_FILES};;PDF (*.pdf)"
        )
        if path is None:
            return
        if path.suffix.casefold() == ".pdf":
            cut = (f"This is a selection: {len(table):,} of {len(self._table):,} tests.",) * (
                len(table) < len(self._table)
            )
            chosen = replace(section, parts=part("", table), notes=(*cut, *section.notes))
            self._stepper.start(printing(self._session, "Tests due", chosen.printing(MOST_PRINTED), path))
        else:
            self._session.jobs.start(
                "Exporting the due list",
                lambda _: write_rows(path, "Tests due", due_rows(due, table)),
                self,
                lambda _: self._session.told.emit("good", f"Saved {counted(len(table), 'test')} in {path}."),
            )
