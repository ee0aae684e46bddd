"""The fleet by urgency, and the trend and diagnosis of the unit selected."""

from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QModelIndex
from PySide6.QtWidgets import QAbstractItemView, QLineEdit, QStackedWidget

from relapp.choices import STANDARDS
from relapp.progress import Progress
from relapp.project.state import Snapshot
from relapp.report.document import Block, DataTable, Part, Section, part
from relapp.report.gas import words
from relapp.report.gas.charts import UnitCharts
from relapp.report.gas.fleet import fleet_section, methods_section
from relapp.report.gas.unit import sample_parts, sample_summary, samples_table, unit_notes
from relapp.studies.gas import models as gas_models
from relapp.studies.gas.analysis import GasAnalysis, analyse_gas, mark_treatment
from relapp_ui.jobs import Latest
from relapp_ui.panels.base import EmptyState, Panel
from relapp_ui.panels.gas.limits import LimitsDialog
from relapp_ui.panels.gas.trend import TrendView
from relapp_ui.session import Session
from relapp_ui.widgets.basic import Choice, button, column, holder, named, row
from relapp_ui.widgets.section_view import SectionView
from relapp_ui.widgets.table_view import TableView
from relapp_ui.wizards.gas import CalibrationWizard, TrainingWizard


@dataclass(frozen=True)
class _Fleet:
    analysis: GasAnalysis
    section: Section
    units: DataTable


def _fleet(snapshot: Snapshot, progress: Progress) -> _Fleet:
    analysis = analyse_gas(snapshot, progress=progress)
    section = fleet_section(analysis, progress)
    table = section.blocks[0]
    assert isinstance(table, DataTable)
    short = DataTable("Units", table.headings[:3], table.columns[:3])
    return _Fleet(analysis, replace(section, parts=section.parts + methods_section(analysis).parts), short)


class GasPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.fleet: _Fleet | None = None
        self.name: str | None = None
        """Of the unit shown; None for the whole fleet, once there is one."""
        self.row = 0
        self._unit, self._picked_key = 0, -1
        self._inputs: list[object] | None = None
        self._samples: tuple[Part, ...] = ()
        self._analysing, self._diagnosing = Latest(session.jobs, self), Latest(session.jobs, self)
        self.standard = named(Choice(STANDARDS), "Standard")
        self.standard.on_change(self._change_standard)
        self.search = named(QLineEdit(placeholderText="Search", clearButtonEnabled=True), "Search the units")
        self.units = TableView()
        self.units.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.units.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.units.selectionModel().selectionChanged.connect(lambda *_: self._selected())
        self.units.activated.connect(lambda _: self._open_device())
        self.search.textChanged.connect(self.units.source.narrow)
        self.overview, self.view = SectionView(), SectionView()
        self.trend = TrendView(self.pick, self._mark)
        self.view.provide("Trend", self.trend)
        self._results = QStackedWidget()
        for view in (self.overview, self.view):
            view.followed.connect(session.followed)
            self._results.addWidget(view)
        side = holder(
            column(
                self.standard,
                row(
                    button("Li&mits…", lambda: LimitsDialog(self, session).open()),
                    button("&Whole fleet", self.show_fleet),
                ),
                row(
                    button(
                        "Re&calibrate…",
                        self._calibrate,
                        help="Fit the severity index to your own fleet and cases.",
                    ),
                    button("&Train…", self._train, help="Train the fault classifier on your own cases."),
                ),
                self.search,
                self.units,
                grow=self.units,
            )
        )
        side.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 34)
        text = (
            "Import a laboratory sheet or a monitor's export with H2, CH4, C2H6, C2H4 and C2H2. A unit and "
            "a date on each row add trends."
        )
        self._stack = QStackedWidget()
        self._stack.addWidget(
            EmptyState(
                session,
                "No gas samples yet",
                text,
                ["gas", "fault-cases"],
                ("Train the classifier…", self._train),
            )
        )
        self._stack.addWidget(holder(row(side, self._results, grow=self._results)))
        self.setLayout(column(self._stack))

    def refresh(self) -> None:
        snapshot = self.session.snapshot
        inputs = [snapshot.tables.get(name, snapshot.documents.get(name)) for name in gas_models.INPUTS]
        if self._inputs is not None and all(a is b for a, b in zip(inputs, self._inputs, strict=True)):
            return
        self._inputs = None
        self._stack.setCurrentIndex(int(len(snapshot.table("gas")) > 0))
        if not len(snapshot.table("gas")):
            self._analysing.cancel()
            return
        if self.fleet is None:
            self.overview.show_message("Analysing the gas samples…")

        def show(fleet: _Fleet) -> None:
            self._inputs = inputs
            self._show(fleet)

        self._analysing.start("Analysing the gas samples", lambda p: _fleet(snapshot, p), show, self._refuse)

    def _refuse(self, why: str) -> None:
        self.overview.show_message(why)
        self.show_fleet()

    def _show(self, fleet: _Fleet) -> None:
        first, self.fleet = self.fleet is None, fleet
        self.standard.offer(STANDARDS, fleet.analysis.settings.standard)
        self.units.show_data(fleet.units)
        self.units.setColumnWidth(0, min(self.units.columnWidth(0), self.units.width() // 2))
        self.overview.show_section(fleet.section)
        self._select(self.name or (fleet.units.columns[0][0] if first else None))

    def reveal(self, link: str) -> None:
        self.name, self._picked_key = link.partition("/")[2] or None, -1
        if self.fleet is not None:
            self.search.clear()
            self._select(self.name)

    def _select(self, name: str | None) -> None:
        model = self.units.source
        self.units.clearSelection()
        if len(found := np.flatnonzero(model.columns[0][model.order] == name)):
            self.units.selectRow(int(found[0]))
        else:
            self.show_fleet()

    def show_fleet(self) -> None:
        self.name = None
        self.units.clearSelection()
        self._results.setCurrentWidget(self.overview)

    def _selected(self) -> None:
        chosen: list[QModelIndex] = self.units.selectionModel().selectedRows()
        if not chosen or self.fleet is None:
            return
        analysis = self.fleet.analysis
        self._unit = int(analysis.by_urgency[self.units.source.order[chosen[0].row()]])
        rows, self.name, self._samples = analysis.data.rows(self._unit), analysis.data.names[self._unit], ()
        self.trend.show_unit(UnitCharts(analysis, self._unit))
        self._results.setCurrentWidget(self.view)
        same = np.flatnonzero(analysis.data.table.keys[rows] == self._picked_key)
        self.pick(rows.start + int(same[0]) if len(same) else rows.stop - 1)
        if self.units.hasFocus():
            self.session.followed.emit(f"glance/{self.name}")

    def pick(self, sample: int) -> None:
        assert self.fleet is not None
        analysis, unit, samples = self.fleet.analysis, self._unit, self._samples
        rows = analysis.data.rows(unit)
        # The latest sample is followed as new ones come in; an earlier one is held.
        self.row, self._picked_key = (
            sample,
            -1 if sample == rows.stop - 1 else int(analysis.data.table.keys[sample]),
        )
        self.trend.show_pick(sample)

        def work(progress: Progress) -> tuple[Section, tuple[Block, ...]]:
            table = samples or part(
                "Samples", samples_table(analysis, np.arange(rows.start, rows.stop)[::-1], False, progress)
            )
            parts = (Part("Trend", ()), *sample_parts(analysis, sample), *table)
            return Section(
                "", words.finding(analysis, sample), parts, unit_notes(analysis, unit)
            ), sample_summary(analysis, sample)

        def show(found: tuple[Section, tuple[Block, ...]]) -> None:
            self._samples = found[0].parts[-1:]
            self.view.show_section(found[0])
            self.trend.summary.show_blocks(found[1])

        self._diagnosing.start("Diagnosing", work, show, self.view.show_message)

    def _open_device(self) -> None:
        if self.fleet is not None and self.fleet.analysis.data.named[self._unit]:
            self.session.followed.emit(f"device/{self.name}")

    def _mark(self, treated: bool) -> None:
        assert self.fleet is not None
        key = int(self.fleet.analysis.data.table.keys[self.row])
        self.session.edit(lambda snapshot: mark_treatment(snapshot, key, treated))

    def _change_standard(self) -> None:
        name = self.standard.value
        self.session.edit(
            lambda snapshot: gas_models.keeping(
                f"Judge by {STANDARDS[name]}", replace(gas_models.gas_settings(snapshot), standard=name)
            )
        )

    def _calibrate(self) -> None:
        CalibrationWizard(self, self.session).open()

    def _train(self) -> None:
        TrainingWizard(self, self.session).open()
