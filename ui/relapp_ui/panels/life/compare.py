"""Comparing the groups that a column makes, or saved studies. The result follows each choice."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QListWidgetItem, QWidget

from relapp.errors import InputError
from relapp.progress import Progress
from relapp.report.document import Section
from relapp.report.life.study import study_section
from relapp.studies import records
from relapp.studies.life.data import RECORDS, LifeSettings, default_source, plural
from relapp.studies.life.groups import GroupSettings, grouping_columns
from relapp.studies.life.saved import Study, run_study, study_titles
from relapp.studies.records import Population
from relapp.wording import counted, sentence_case, spoken_name
from relapp_ui.jobs import Latest
from relapp_ui.session import Session
from relapp_ui.widgets.basic import Choice, choice_list, column, form, holder, row
from relapp_ui.widgets.dialogs import FormDialog, fit_screen
from relapp_ui.widgets.section_view import SectionView

STUDIES = "studies"
USUAL = ("manufacturer", "model", "substation", "type")
"""The columns to group by at first, in order of preference."""


class CompareDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session, study: Study | None = None) -> None:
        self._session, self._snapshot, self._original = session, session.snapshot, study
        snapshot = session.snapshot
        given = study.settings if study and isinstance(study.settings, GroupSettings) else None
        self._life = given.life if given else LifeSettings(default_source(snapshot))
        self.study: Study | None = None
        failures = records.failures_by_type(snapshot)
        sources: dict[tuple[str, str | None], str] = {
            (RECORDS, name): f"{sentence_case(plural(name))} ({counted(count, 'failure')})"
            for name, count in failures.items()
        }
        sources |= {(RECORDS, None): "All types together"} if len(failures) > 1 else {}
        sources |= {("lifetimes", None): "The table of lifetimes"} if len(snapshot.table("lifetimes")) else {}
        sources[STUDIES, None] = "Saved studies"
        start = (
            (STUDIES, None) if given and given.studies else (self._life.source, self._life.population.type)
        )
        self.source = Choice(sources, start if given or start[0] != RECORDS else None)
        self.by, self.studies, self.view = Choice(), choice_list("Studies"), SectionView()
        self._keys = study_titles(snapshot, "life")
        for key, title in self._keys.items():
            ticked = key in (given.studies if given and given.studies else list(self._keys)[:2])
            QListWidgetItem(title, self.studies).setCheckState(
                Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked
            )
        self.name = QLineEdit(study.title if study else "", maxLength=120)
        self._form = form(("Compare", self.source), ("By", self.by), ("Keep it as", self.name))
        side = holder(column(self._form, self.studies, None))
        side.setFixedWidth(parent.fontMetrics().horizontalAdvance("0") * 40)
        super().__init__(parent, "Compare", "", row(side, self.view, grow=self.view), self._keep, "Keep")
        self._job = Latest(session.jobs, self)
        self.source.on_change(lambda: self._offer(self.by.value))
        self.by.on_change(self._compare)
        self.studies.itemChanged.connect(lambda _: self._compare())
        self._offer(given.by if given else None)
        fit_screen(self, 1240, 700)

    @property
    def _data(self) -> LifeSettings:
        source, type = self.source.value
        same = source == self._life.source
        return replace(
            self._life,
            source=source,
            population=replace(self._life.population if same else Population(), type=type),
        )

    def _offer(self, wanted: str | None) -> None:
        overlaid = self.source.value[0] == STUDIES
        self._form.setRowVisible(self.by, not overlaid)
        self.studies.setVisible(overlaid)
        try:
            columns = {} if overlaid else grouping_columns(self._snapshot, self._data)
        except InputError:  # a kept filter that no longer matches: the comparison says so
            columns = {wanted or USUAL[0]: []}
        first = next((name for name in (wanted, *USUAL) if name in columns), None)
        self.by.offer({name: spoken_name(name) for name in columns}, first)
        self._compare()

    def _compare(self) -> None:
        self.study, snapshot, overlaid = None, self._snapshot, self.source.value[0] == STUDIES
        if not overlaid and self.by.value is None:
            self._job.cancel()
            self.view.show_message(
                "No column parts these units into groups. Import one, such as the manufacturer."
            )
            return
        ticked = (
            key
            for i, key in enumerate(self._keys)
            if self.studies.item(i).checkState() == Qt.CheckState.Checked
        )
        settings = (
            GroupSettings(studies=tuple(ticked)) if overlaid else GroupSettings(self._data, self.by.value)
        )
        subject = (
            "Lifetimes" if self.source.value[0] != RECORDS else sentence_case(plural(self.source.value[1]))
        )
        self.name.setPlaceholderText(
            "Studies compared" if overlaid else f"{subject} by {self.by.currentText().lower()}"
        )

        def work(progress: Progress) -> tuple[Study, Section]:
            study = run_study(snapshot, "", settings, progress)
            return study, study_section(study)

        def show(found: tuple[Study, Section]) -> None:
            self.study = found[0]
            self.view.show_section(found[1])

        self.view.compute(self._job, "Comparing", work, show)

    def _keep(self) -> None:
        if self.study is None:
            raise InputError("There is no comparison to keep yet.")
        title = self.name.text().strip() or self.name.placeholderText()
        self._session.edit(
            replace(self.study, title=title, key=self._original.key if self._original else None).saved
        )
