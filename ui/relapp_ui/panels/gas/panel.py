"""The fleet by urgency, and the trend and diagnosis of the unit selected."""

from dataclasses import dataclass, replace

import numpy as np
from PySide6.QtCore import QModelIndex
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QLineEdit, QStackedWidget

from relapp.choices import STANDARDS
from relapp.progress import Progress
from relapp.project.state import Snapshot
from relapp.report.document import Block, DataTable, Heading, Part, Section, part
from relapp.report.gas.charts import UnitCharts
from relapp.report.gas.fleet import methods_section
from relapp.report.gas.sections import fleet_section, unit_condition, unit_headline
from relapp.report.gas.unit import sample_parts, sample_section, sample_summary, samples_table, unit_notes
from relapp.studies.gas import condition
from relapp.studies.gas import models as gas_models
from relapp.studies.gas.analysis import GasAnalysis, declare_sealed, mark_treatment
from relapp.studies.gas.review import OilReview, has_samples, review_oil
from relapp.studies.identity import identity
from relapp_ui.jobs import Latest
from relapp_ui.panels.base import EmptyState, Panel
from relapp_ui.panels.gas.limits import LimitsDialog
from relapp_ui.panels.gas.sample import SampleDialog
from relapp_ui.panels.gas.trend import TrendView
from relapp_ui.session import Session
from relapp_ui.widgets.basic import Choice, button, column, holder, named, row
from relapp_ui.widgets.section_view import SectionView
from relapp_ui.widgets.table_view import TableView
from relapp_ui.wizards.gas import CalibrationWizard, TrainingWizard

CONDITION = "Oil and health"


@dataclass(frozen=True)
class _Fleet:
    review: OilReview
    section: Section
    units: DataTable


def _fleet(snapshot: Snapshot, progress: Progress) -> _Fleet:
    review = review_oil(snapshot, progress=progress)
    section, units = fleet_section(review, progress, identity(snapshot).currency), review.units
    table = section.blocks[0]
    assert isinstance(table, DataTable)
    columns = {
        h: c for h, c in zip(table.headings, table.columns, strict=True) if h.title in ("Unit", "Priority")
    }
    marks = np.where(units.overdue, "overdue", np.where(units.oil == "poor", "poor oil", ""))
    columns[Heading("Note", tip="A sample that is overdue today, or else poor oil.")] = marks.astype(object)
    methods = methods_section(review.gas).parts if review.gas else ()
    short = DataTable("Units", tuple(columns), tuple(columns.values()))
    return _Fleet(review, replace(section, parts=section.parts + methods), short)


class GasPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.fleet: _Fleet | None = None
        self.name: str | None = None
        """Of the unit shown; None for the whole fleet, once there is one."""
        self._wanted: str | None = None
        """The unit to show once the analysis in hand is done."""
        self.row = 0
        self._place, self._picked_key = 0, -1
        """The unit's place in the list, and the key of the sample picked, or -1 for the latest."""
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
        self.trend = TrendView(self.pick, self._mark, self._seal)
        self.view.provide("Trend", self.trend, always=False)
        self._results = QStackedWidget()
        for view in (self.overview, self.view):
            view.followed.connect(session.followed)
            self._results.addWidget(view)
        side = holder(
            column(
                row(button("Add &sample…", self._add, "primary"), self.standard, grow=self.standard),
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
        side.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 40)
        text = (
            "Import a laboratory sheet or a monitor's export with H2, CH4, C2H6, C2H4 and C2H2. A unit and "
            "a date on each row add trends, and oil tests add the oil's quality. Or type in a single sample."
        )
        self._stack = QStackedWidget()
        self._stack.addWidget(
            EmptyState(
                session,
                "No gas samples yet",
                text,
                ["gas", "oil", "fault-cases"],
                ("Add sample…", self._add),
                ("Train the classifier…", self._train),
            )
        )
        self._stack.addWidget(holder(row(side, self._results, grow=self._results)))
        self.setLayout(column(self._stack))

    def refresh(self) -> None:
        snapshot = self.session.snapshot
        inputs = [
            snapshot.tables.get(name, snapshot.documents.get(name))
            for name in (*gas_models.INPUTS, *condition.INPUTS)
        ]
        if self._inputs is not None and all(a is b for a, b in zip(inputs, self._inputs, strict=True)):
            return
        self._inputs = None
        self._stack.setCurrentIndex(int(has_samples(snapshot)))
        if not has_samples(snapshot):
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
        self.standard.offer(STANDARDS, gas_models.gas_settings(self.session.snapshot).standard)
        self.units.show_data(fleet.units)
        header = self.units.horizontalHeader()
        header.setStretchLastSection(False)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)  # a long name gives way, not its marks
        self.overview.show_section(fleet.section)
        self._select(self._wanted or self.name or (fleet.units.columns[0][0] if first else None))
        self._wanted = None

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
        review, self._place = self.fleet.review, int(self.units.source.order[chosen[0].row()])
        other, self.name = self.name != review.units.names[self._place], review.units.names[self._place]
        unit, self._samples = int(review.units.gas_unit[self._place]), ()
        self._results.setCurrentWidget(self.view)
        if review.gas is None or unit < 0:
            self._diagnosing.cancel()
            parts = part(CONDITION, *unit_condition(review, self._place))
            self.view.show_section(Section("", unit_headline(review, self._place), parts))
        else:
            rows = review.gas.data.rows(unit)
            self.trend.show_unit(UnitCharts(review.gas, unit))
            same = np.flatnonzero(review.gas.data.table.keys[rows] == self._picked_key)
            self.pick(rows.start + int(same[0]) if len(same) else rows.stop - 1, other)
        if self.units.hasFocus():
            self.session.followed.emit(f"glance/{review.units.devices[self._place]}")

    @property
    def _analysis(self) -> GasAnalysis:
        assert self.fleet is not None and self.fleet.review.gas is not None
        return self.fleet.review.gas

    def pick(self, sample: int, other_unit: bool = False) -> None:
        assert self.fleet is not None
        review, analysis, place, samples = self.fleet.review, self._analysis, self._place, self._samples
        unit = int(analysis.data.samples.unit[sample])
        rows, lone_before = analysis.data.rows(unit), "Trend" not in self.view.titles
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
            first = (
                (Part("Trend", ()), *sample_parts(analysis, sample))
                if rows.stop - rows.start > 1
                else part("Diagnosis", *sample_section(analysis, sample).blocks)
            )
            parts = (*first, *part(CONDITION, *unit_condition(review, place)), *table)
            section = Section("", unit_headline(review, place, sample), parts, unit_notes(analysis, unit))
            return section, sample_summary(analysis, sample)

        def show(found: tuple[Section, tuple[Block, ...]]) -> None:
            self._samples = found[0].parts[-1:]
            self.view.show_section(found[0])
            self.trend.summary.show_blocks(found[1])
            if other_unit and (lone_before or "Trend" not in self.view.titles):
                self.view.open_tab(self.view.titles[0])

        self._diagnosing.start("Diagnosing", work, show, self.view.show_message)

    def _open_device(self) -> None:
        if self.fleet is not None:
            units = self.fleet.review.units
            if units.gas_unit[self._place] < 0 or self._analysis.data.named[units.gas_unit[self._place]]:
                self.session.followed.emit(f"device/{units.devices[self._place]}")

    def _mark(self, treated: bool) -> None:
        key = int(self._analysis.data.table.keys[self.row])
        self.session.edit(lambda snapshot: mark_treatment(snapshot, key, treated))

    def _seal(self, sealed: bool) -> None:
        device = self._analysis.data.devices[self._analysis.data.samples.unit[self.row]]
        self.session.edit(lambda snapshot: declare_sealed(snapshot, device, sealed))

    def _add(self) -> None:
        def added(name: str) -> None:
            self._wanted, self._picked_key = name, -1
            self.search.clear()

        SampleDialog(self, self.session, added).open()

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
