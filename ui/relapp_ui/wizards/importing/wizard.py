"""The import wizard: choose sheets, check their columns, review, import."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import QCheckBox, QLineEdit, QTreeWidget, QTreeWidgetItem, QWidget
from shiboken6 import isValid

from relapp import units
from relapp.choices import TABLE_KINDS
from relapp.errors import InputError
from relapp.project.age_units import AGE_UNITS, AGED_KINDS, in_named_unit
from relapp.project.answers import skips_rejected
from relapp.project.importing import ImportPlan, plan_import
from relapp.project.project import Project
from relapp.reading.options import clipped
from relapp.reading.outcome import Reading
from relapp.report.imports import import_blocks
from relapp.tables.conversion import age_unit
from relapp.tables.writer import write_rows
from relapp.wording import counted, listed
from relapp_ui.jobs import Latest
from relapp_ui.panels.base import save_template
from relapp_ui.session import Session
from relapp_ui.widgets import dialogs
from relapp_ui.widgets.basic import Choice, add_field, button, form, holder, label, named, row
from relapp_ui.widgets.section_view import BlocksView
from relapp_ui.wizards.base import Page, Wizard
from relapp_ui.wizards.importing.columns import ColumnsPage
from relapp_ui.wizards.importing.records import RecordsPage
from relapp_ui.wizards.importing.state import ImportState, Sheet


def _verdict(reading: Reading) -> str:
    if not len(reading.layout.body):
        return "No rows"
    if reading.questions or reading.has_open_codes:
        return "Has a question for you"
    if reading.table is None:
        return "Needs its columns named"
    rejected = len(reading.rejected_rows)
    return (
        f"{counted(rejected, 'row')} cannot be read"
        if rejected
        else "Check a guessed column"
        if any(a.guess for a in reading.assignments)
        else "Ready"
    )


class FilesPage(Page):
    def __init__(self, state: ImportState, session: Session) -> None:
        super().__init__(
            "Files and sheets",
            "CSV or Excel files of devices, events, inspections, tests, lifetimes, failure rates, gas "
            "samples or oil tests. Add them all at once.",
        )
        self._state, self._jobs = state, session.jobs
        self.list = named(QTreeWidget(), "Sheets")
        self.list.setRootIsDecorated(False)
        self.list.setHeaderLabels(["Sheet", "Looks like", "Rows", "State"])
        for i, width in enumerate((470, 150, 90)):
            self.list.setColumnWidth(i, width)
        self.list.itemChanged.connect(self._ticked)
        self._status = label(role="muted")
        tools = row(
            button("&Add files…", self._browse, "primary"),
            button("&Paste from the clipboard", self.paste),
            None,
            button("Save a &template…", lambda: save_template(self, session, list(TABLE_KINDS))),
        )
        self.lay_out(tools, self.list, self._status, grow=self.list)
        state.changed.connect(self._show)
        state.failed.connect(self.problem.complain)
        session.jobs.changed.connect(self._show_status)
        self._show()

    def _browse(self) -> None:
        if paths := dialogs.files_to_open(self, "Add spreadsheets", dialogs.SPREADSHEETS):
            self._state.add(paths)

    def paste(self) -> None:
        self._state.add(dialogs.copied_sources() or [""])

    def _show_status(self) -> None:
        idle = "Untick a sheet to leave it out." if self._state.sheets else "No files yet."
        self._status.setText(f"{self._jobs.running[-1].message}…" if self._state.busy else idle)

    def _show(self) -> None:
        self.list.clear()
        for sheet in self._state.sheets:
            reading = sheet.reading
            rows = (
                len(reading.layout.body)
                if reading.table is None
                else len(reading.table) + len(reading.rejected_rows)
            )
            title = TABLE_KINDS.get(reading.kind or "", "Not recognised")
            if reading.table is not None and reading.oil and (oil := reading.oil.table):
                title, rows = "Gas and oil tests", rows + int((~np.isin(oil.keys, reading.table.keys)).sum())
            item = QTreeWidgetItem(
                [
                    reading.origin,
                    title,
                    f"{rows:,}",
                    _verdict(reading),
                ]
            )
            item.setCheckState(0, Qt.CheckState.Checked if sheet.wanted else Qt.CheckState.Unchecked)
            self.list.addTopLevelItem(item)
        self._show_status()
        self.set_ready(bool(self._state.wanted) and not self._state.busy)

    def _ticked(self, item: QTreeWidgetItem) -> None:
        self._state.sheets[self.list.indexOfTopLevelItem(item)].wanted = (
            item.checkState(0) == Qt.CheckState.Checked
        )
        self.set_ready(bool(self._state.wanted) and not self._state.busy)


class ReviewPage(Page):
    def __init__(self, state: ImportState, session: Session) -> None:
        super().__init__("Review", "Nothing has changed yet. The import is one step, which Undo takes back.")
        self._state, self._session = state, session
        self.job = Latest(session.jobs, self)
        self.plan: ImportPlan | None = None
        self._adding: bool | None = None
        self.summary = label(role="headline")
        self.view = BlocksView()
        self.skip = QCheckBox("Import &without the rejected rows")
        self.skip.toggled.connect(lambda _: self._enable())
        self.add_devices = QCheckBox()
        self.add_devices.clicked.connect(lambda: self._compare(self.add_devices.isChecked()))
        self._rejected = holder(row(self.skip, None, button("&Save the rejected rows…", self.save_rejected)))
        self.path = named(QLineEdit(), "Project file")
        where = holder(
            row(label("New project file", wrap=False), self.path, button("C&hoose…", self._browse))
        )
        self.units: dict[Sheet, Choice] = {}
        """For each sheet of ages that names no unit."""
        self._units = form()
        self.lay_out(
            self.summary,
            row(self._units, None),
            self.view,
            self.add_devices,
            self._rejected,
            where,
            grow=self.view,
        )
        where.setVisible(session.project is None)

    def initializePage(self) -> None:
        self._rejected.hide()
        self.add_devices.hide()
        names = (
            dialogs.documents_folder() / f"My fleet{f' {i}' if i > 1 else ''}.relapp" for i in range(1, 9999)
        )
        self.path.setText(self.path.text() or str(next(name for name in names if not name.exists())))
        self._ask_units()
        self._compare(None)

    def _ask_units(self) -> None:
        earlier, self.units = {sheet: choice.value for sheet, choice in self.units.items()}, {}
        while self._units.rowCount():
            self._units.removeRow(0)
        for sheet in self._state.wanted:
            table = sheet.reading.table
            if table is None or table.kind not in AGED_KINDS or age_unit(table):
                continue
            stored = age_unit(self._session.snapshot.table(table.kind))
            unsaid = f"{units.spoken(stored)}, as in the project" if stored else "Choose a unit…"
            choice = Choice({None: unsaid} | {unit: unit for unit in AGE_UNITS}, earlier.get(sheet))
            choice.setMinimumContentsLength(len(unsaid))
            choice.on_change(lambda: self._compare(self._adding))
            add_field(self._units, f"{clipped(sheet.reading.origin)}: the ages are in", choice)
            self.units[sheet] = choice

    def _reading(self, sheet: Sheet) -> Reading:
        reading, unit = sheet.reading, sheet in self.units and self.units[sheet].value
        return (
            replace(reading, table=in_named_unit(reading.table, unit)) if unit and reading.table else reading
        )

    def _compare(self, add_devices: bool | None) -> None:
        snapshot, readings = self._session.snapshot, list(map(self._reading, self._state.wanted))
        self.plan, self._adding = None, add_devices
        self.set_ready(False)
        self.summary.setText("Comparing with the project…")
        self.job.start(
            "Comparing",
            lambda progress: plan_import(snapshot, readings, progress, add_devices),
            self._show,
            self.problem.complain,
        )

    def _browse(self) -> None:
        if path := dialogs.file_to_save(self, "New project", Path(self.path.text()).name, dialogs.PROJECTS):
            self.path.setText(str(path))

    def _show(self, plan: ImportPlan) -> None:
        self.plan = plan
        rejected = sum(len(outcome.reading.rejected_rows) for outcome in plan.outcomes)
        new, changed = sum(o.new for o in plan.outcomes), sum(o.changed for o in plan.outcomes)
        text = (
            f"This adds {counted(new, 'row')}" + (f" and changes {changed:,}." if changed else ".")
            if plan.edit
            else "There is nothing new to import."
        )
        self.summary.setText(
            text
            + (
                f" {counted(rejected, 'row')} cannot be imported: correct the file, or go on without."
                if rejected
                else ""
            )
        )
        self.problem.complain(
            "\n".join(o.reading.complaint(o.reading.problem) for o in plan.outcomes if o.reading.problem)
        )
        self.view.show_blocks(import_blocks(plan))
        self._rejected.setVisible(bool(rejected))
        flawed = [outcome.reading for outcome in plan.outcomes if outcome.reading.rejected]
        if flawed and all(skips_rejected(reading, self._session.snapshot) for reading in flawed):
            self.skip.setChecked(True)
        strangers = max(outcome.unregistered for outcome in plan.outcomes)
        self.add_devices.setText(
            f"Add to the register the &devices that only the records name ({strangers:,})"
        )
        self.add_devices.setChecked(any(outcome.registered for outcome in plan.outcomes))
        self.add_devices.setVisible(bool(strangers))
        self._enable()

    def _enable(self) -> None:
        plan = self.plan
        clean = plan is not None and not any(
            o.reading.problem or (o.reading.rejected and not self.skip.isChecked()) for o in plan.outcomes
        )
        self.set_ready(clean)

    def save_rejected(self) -> None:
        if self.plan and (
            path := dialogs.file_to_save(self, "Save the rejected rows", "rejected.xlsx", dialogs.TABLE_FILES)
        ):
            flawed = [outcome.reading for outcome in self.plan.outcomes if outcome.reading.rejected]
            try:
                write_rows(
                    path, "rejected", chain.from_iterable(reading.rejected_sheet() for reading in flawed)
                )
                self.problem.say("good", f"Saved {path}. Correct the rows there, and import that file later.")
            except InputError as error:
                self.problem.complain(str(error))


class ImportWizard(Wizard):
    def __init__(
        self, parent: QWidget, session: Session, sources: Sequence[Path | str] = (), kind: str | None = None
    ) -> None:
        """A source is a file or pasted text. `kind` says what they hold, if that is known."""
        super().__init__(parent, "Import spreadsheets", "&Import")
        self._session = session
        self.state = ImportState(self, session)
        self.files, self.columns = FilesPage(self.state, session), ColumnsPage(self.state)
        self.records, self.review = RecordsPage(self.state, self.columns), ReviewPage(self.state, session)
        self._ids = {
            page: self.addPage(page) for page in (self.files, self.columns, self.records, self.review)
        }
        self.state.added.connect(self._skip_the_known)
        self.finished.connect(lambda _: self.state.cancel())
        self.finished.connect(lambda _: self.review.job.cancel())
        if sources:
            self.state.add(sources, kind)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Paste) and self.currentPage() is self.files:
            self.files.paste()
        else:
            super().keyPressEvent(event)

    def nextId(self) -> int:
        """Codes and filters are a step only where a sheet has some, or the user asks for them."""
        if self.currentPage() is self.columns and not (self.columns.wants_records or self.records.wanted):
            return self._ids[self.review]
        return super().nextId()

    def _skip_the_known(self) -> None:
        """Files whose every answer is remembered go straight to the review."""
        sheets = self.state.wanted
        if sheets and all(
            s.reading.remembered and not (s.has_questions or s.reading.has_open_codes) for s in sheets
        ):
            for _ in range(len(self._ids) if self.currentPage() is self.files else 0):
                if self.currentPage() is not self.review:
                    self.next()

    def accept(self) -> None:
        plan, session = self.review.plan, self._session
        if plan is None or plan.edit is None:
            super().accept()
            return
        edit = plan.edit
        stored: Counter[str] = Counter()
        for outcome in plan.outcomes:
            stored[TABLE_KINDS.get(outcome.reading.kind or "", "").lower()] += outcome.new + outcome.changed
        amounts = (f"{counted(size, 'row')} of {title}" for title, size in stored.items() if size)
        message = f"Imported {listed(amounts)}."
        self.review.set_ready(False)
        self.review.summary.setText("Importing…")

        def done() -> None:
            session.told.emit("good", message)
            if isValid(self):
                super(ImportWizard, self).accept()

        def failed(why: str) -> None:
            if not isValid(self):
                session.complain(why)
                return
            self.review.summary.setText("Nothing was imported.")
            self.review.problem.complain(why)
            self.review.set_ready(True)

        if session.project is None:
            path = dialogs.documents_folder() / (self.review.path.text().strip() or "My fleet")
            path = path if path.suffix == ".relapp" else path.with_name(f"{path.name}.relapp")
            session.load("Importing", lambda progress: Project.create(path, edit, progress), done, failed)
        else:
            session.write("Importing", lambda project, progress: project.apply(edit, progress), done, failed)
        job = session.jobs.running[-1]
        self.rejected.connect(job.cancel)
