"""A quick fit: a small sheet of ages, and beside it the Weibull plot, which follows each edit."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QComboBox, QHeaderView, QLineEdit, QTableWidget, QTableWidgetItem, QWidget

from relapp.errors import InputError
from relapp.life.options import FitOptions
from relapp.progress import Progress
from relapp.project.project import Project
from relapp.report.document import Section
from relapp.report.glossary import TIPS
from relapp.report.life.quick import quick_section
from relapp.studies.life.data import LifeSettings
from relapp.studies.life.fit import run_life
from relapp.studies.life.saved import Study, run_study
from relapp.studies.life.typed import TYPED, Row, pasted_ages, typed_ages
from relapp.units import spoken
from relapp_ui.jobs import Latest
from relapp_ui.session import Session
from relapp_ui.widgets import dialogs
from relapp_ui.widgets.basic import NumberField, button, column, form, holder, named, row
from relapp_ui.widgets.section_view import SectionView

AGE, FAILED, COUNT = range(3)
SPARE_ROWS = 12
UNITS = ("years", "months", "days", "hours", "operations")
_TICK = {True: Qt.CheckState.Checked, False: Qt.CheckState.Unchecked}


class AgeSheet(QTableWidget):
    """Always has empty rows at its end. Enter moves down, as in a spreadsheet."""

    def __init__(self) -> None:
        super().__init__(0, 3)
        self.setHorizontalHeaderLabels(["Age", "Failed", "How many"])
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.setTabKeyNavigation(False)
        self.put([], 0)

    def _cell(self, line: int, place: int) -> QTableWidgetItem:
        item = self.item(line, place)
        assert item is not None
        return item

    @property
    def rows(self) -> list[Row]:
        return [
            (
                self._cell(i, AGE).text(),
                self._cell(i, FAILED).checkState() == _TICK[True],
                self._cell(i, COUNT).text(),
            )
            for i in range(self.rowCount())
        ]

    def put(self, rows: Sequence[Row], first: int) -> None:
        """Write rows from this one on, with no signal."""
        with QSignalBlocker(self):
            filled = max([first + len(rows), *(i + 1 for i, each in enumerate(self.rows) if each[0])])
            for line in range(self.rowCount(), filled + SPARE_ROWS):
                self.insertRow(line)
                for place in (AGE, FAILED, COUNT):
                    self.setItem(line, place, QTableWidgetItem())
                self._cell(line, FAILED).setFlags(
                    self._cell(line, FAILED).flags() & ~Qt.ItemFlag.ItemIsEditable
                )
                self._cell(line, FAILED).setCheckState(_TICK[True])
            for line, (age, failed, count) in enumerate(rows, first):
                self._cell(line, AGE).setText(age)
                self._cell(line, FAILED).setCheckState(_TICK[failed])
                self._cell(line, COUNT).setText(count)
            for line, (age, failed, _) in enumerate(self.rows):
                self._cell(line, FAILED).setText(("failed" if failed else "running") * bool(age))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Paste):
            event.ignore()  # the dialog takes it, since a paste may name the unit too
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.setCurrentCell(min(self.currentRow() + 1, self.rowCount() - 1), self.currentColumn())
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace) and self.selectedItems():
            with QSignalBlocker(self):
                for item in self.selectedItems():
                    item.setText("")
            self.cellChanged.emit(0, AGE)
        else:
            super().keyPressEvent(event)


class QuickFitDialog(dialogs.FormDialog):
    def __init__(self, parent: QWidget, session: Session, study: Study | None = None) -> None:
        """`study` is a kept quick fit, to be changed."""
        self._session, self._key = session, study.key if study else None
        given = study.settings if study and isinstance(study.settings, LifeSettings) else LifeSettings()
        self.sheet, self.view = named(AgeSheet(), "Ages"), SectionView()
        self.unit = QComboBox(editable=True)
        self.unit.addItems(UNITS)
        self.shape = NumberField(given.shape, "estimate it")
        self.name = QLineEdit(study.title if study else "Quick fit", maxLength=120)
        if given.typed is not None:
            self.sheet.put(given.typed.rows, 0)
            self.unit.setCurrentText(given.typed.unit)
        fields = form(
            ("Ages are in", self.unit),
            (
                "Fixed shape",
                self.shape,
                f"With few failures, give one known for similar devices. {TIPS['shape']}",
            ),
            ("Keep it as", self.name),
        )
        pasting = button(
            "&Paste", self.paste, help="Ages in a column, perhaps with F or S beside them, or '120+'."
        )
        side = holder(
            column(self.sheet, row(pasting, button("C&lear", self._clear), None), fields, grow=self.sheet)
        )
        side.setFixedWidth(parent.fontMetrics().horizontalAdvance("0") * 38)
        verb = "Keep in the project" if session.project else "Keep in a new project…"
        super().__init__(parent, "Quick fit", "", row(side, self.view, grow=self.view), self._keep, verb)
        self._job = Latest(session.jobs, self)
        for changed in (self.sheet.cellChanged, self.unit.currentTextChanged, self.shape.textChanged):
            changed.connect(self._fit)
        self.sheet.setCurrentCell(0, AGE)
        self.sheet.setFocus()
        self._fit()
        dialogs.fit_screen(self, 1100, 660)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Paste):
            self.paste()
        elif event.key() not in (
            Qt.Key.Key_Return,
            Qt.Key.Key_Enter,
        ):  # Enter ends an entry, and keeps nothing
            super().keyPressEvent(event)

    def paste(self) -> None:
        try:
            rows, unit = pasted_ages(QGuiApplication.clipboard().text())
        except InputError as error:
            self.problem.complain(str(error))
            return
        self.sheet.put(rows, first := max(self.sheet.currentRow(), 0))
        self.sheet.setCurrentCell(first + len(rows), AGE)
        self.sheet.scrollToItem(self.sheet.item(first, AGE) or QTableWidgetItem())
        if unit:
            self.unit.setCurrentText(spoken(unit))
        self._fit()

    def _clear(self) -> None:
        self.sheet.put([("", True, "")] * (self.sheet.rowCount() - SPARE_ROWS), 0)
        self.sheet.setCurrentCell(0, AGE)
        self._fit()

    def _settings(self) -> LifeSettings:
        typed = typed_ages(self.sheet.rows, self.unit.currentText())
        return LifeSettings(TYPED, shape=FitOptions(shape=self.shape.optional()).shape, typed=typed)

    def _fit(self) -> None:
        self.sheet.put([], 0)
        self.problem.hide()
        try:
            settings = replace(self._settings(), compare=False)
        except InputError as error:
            self._job.cancel()
            self.view.show_message(str(error))
            return
        snapshot = self._session.snapshot

        def work(progress: Progress) -> Section:
            return quick_section(settings, run_life(snapshot, settings, progress))

        self.view.compute(self._job, "Fitting", work)

    def _keep(self) -> bool:
        settings, title, key, session = (
            self._settings(),
            self.name.text().strip() or "Quick fit",
            self._key,
            self._session,
        )

        def shown() -> None:
            session.followed.emit(key or next(reversed(session.snapshot.under("study"))))

        if session.project is not None:
            session.edit(
                lambda snapshot: run_study(snapshot, title, settings, key=key).saved(snapshot), shown
            )
            return True
        if path := dialogs.file_to_save(self, "New project", "My fleet.relapp", dialogs.PROJECTS):

            def make(progress: Progress) -> Project:
                project = Project.create(path, replace=True)
                project.apply(run_study(project.snapshot, title, settings, progress).saved(project.snapshot))
                return project

            # Opening the project closes this dialog. Until then it stays, so that a failure loses no ages.
            session.load(f"Creating {path.name}", make, shown)
        return False
