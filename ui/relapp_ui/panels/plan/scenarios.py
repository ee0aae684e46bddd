"""The scenarios' tab: a yearly budget that the curves follow, and the pinning and excluding of devices."""

import math
from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtWidgets import QAbstractItemView, QLineEdit, QSlider, QSpinBox, QWidget

from relapp.errors import InputError
from relapp.progress import Progress
from relapp.report.document import DataTable, Part, Section
from relapp.report.plan.assumed import assumed_costs
from relapp.report.plan.scenarios import NAMES, REPLACEMENTS, replacements_table, scenarios_section
from relapp.studies.plan.scenarios import (
    MOST_YEARS,
    Prospect,
    ScenarioSettings,
    kept_prospect,
    require_devices,
    run_scenarios,
    scenario_settings,
)
from relapp.studies.records import Population
from relapp.wording import listed
from relapp_ui.jobs import Latest
from relapp_ui.session import Session
from relapp_ui.widgets.basic import (
    Choice,
    NumberField,
    button,
    captioned,
    column,
    form,
    holder,
    label,
    named,
    row,
)
from relapp_ui.widgets.dialogs import FormDialog
from relapp_ui.widgets.section_view import SectionView
from relapp_ui.widgets.table_view import TableView

STEPS, SAVE_AFTER = 100, 700
FREE, EXCLUDED = "free", "excluded"


class ScenariosView(QWidget):
    def __init__(self, session: Session, report: Callable[[str], object]) -> None:
        """`report` is given what is wrong with an entry, or nothing once it is right."""
        super().__init__()
        self._session, self._report, self._job = session, report, Latest(session.jobs, self)
        self._scope, self._top = Population(), 0.0
        self._ahead: Prospect | None = None
        self._budget: float | None = None
        self._saving = QTimer(self, singleShot=True, interval=SAVE_AFTER)
        self._saving.timeout.connect(self._save_budget)
        self.budget = NumberField(empty="to hold failures")
        self.budget.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 16)
        self.budget.editingFinished.connect(self._typed)
        self.slider = named(QSlider(Qt.Orientation.Horizontal), "Yearly budget")
        self.slider.setMaximum(STEPS)
        self.slider.valueChanged.connect(self._slid)
        self.years = QSpinBox(minimum=1, maximum=MOST_YEARS)
        self.years.setKeyboardTracking(False)
        self.years.valueChanged.connect(lambda years: self._change(lambda given: replace(given, years=years)))
        self.detailed = Choice({name: title for name, title in NAMES.items() if name != "nothing"})
        self.detailed.on_change(self._compute)
        self.view, self.table, self._fixed = SectionView(), TableView(), label(role="muted")
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.view.provide(REPLACEMENTS, holder(column(self.table, self._fixed, grow=self.table), 6))
        for each in (self.view, self.table):
            each.followed.connect(session.followed)
        controls = row(
            captioned(
                "Budget a year",
                self.budget,
                "For planned replacements. Empty stands for the sum that holds failures.",
            ),
            self.slider,
            captioned("Years", self.years),
            captioned("Ages and list of", self.detailed),
            button(
                "&Pin or exclude…", self._fix, help="Fix a device's replacement to a year, or keep it out."
            ),
            grow=self.slider,
        )
        layout = column(controls, self.view, grow=self.view)
        layout.setContentsMargins(8, 8, 8, 8)
        self.setLayout(layout)

    def show_scope(self, scope: Population) -> None:
        given, self._scope = scenario_settings(self._session.snapshot), scope
        with QSignalBlocker(self.years):
            self.years.setValue(given.years)
        if not self._saving.isActive():
            self._budget = given.budget
            if not (self.budget.hasFocus() and self.budget.isModified()):
                self.budget.set_value(given.budget)
        self._compute()

    def _compute(self) -> None:
        snapshot, memo, scope = self._session.snapshot, self._session.memo, self._scope
        budget, detailed = self._budget, self.detailed.value

        def work(progress: Progress) -> tuple[Prospect | None, Section, DataTable]:
            ahead = kept_prospect(snapshot, scope, memo, progress)
            scenarios = run_scenarios(ahead, budget) if ahead else None
            listing = replacements_table(scenarios, detailed) if scenarios else DataTable("", (), ())
            section = scenarios_section(scenarios, detailed)
            assumed = assumed_costs(ahead.plan) if ahead else ()
            return ahead, replace(section, notes=(*section.notes, *assumed)), listing

        self.view.compute(self._job, "Working out the scenarios", work, lambda found: self._show(*found))

    def _show(self, ahead: Prospect | None, section: Section, listing: DataTable) -> None:
        self._ahead = ahead
        self.view.show_section(section if section.parts else replace(section, parts=(Part("", ()),)))
        self.table.show_data(listing)
        given = scenario_settings(self._session.snapshot)
        fixed = [f"{name} in {year}" for name, year in given.pinned.items()] + [
            f"{n} never" for n in given.excluded
        ]
        self._fixed.setText(
            f"Fixed by you: {listed(fixed, 12)}." if fixed else "Select rows to pin or exclude them."
        )
        self.slider.setEnabled(bool(ahead and ahead.candidates.everything))
        if ahead is not None and not self._saving.isActive():
            now = ahead.hold.budget * ahead.holds if self._budget is None else self._budget
            self._top = _round_up(
                max(3 * ahead.hold.budget * ahead.holds, ahead.candidates.everything / 10, now)
            )
            with QSignalBlocker(self.slider):
                self.slider.setValue(round(STEPS * now / (self._top or 1)))

    def _slid(self, step: int) -> None:
        self._budget = self._top * step / STEPS
        self.budget.set_value(self._budget)
        self._saving.start()
        self._compute()

    def _typed(self) -> None:
        if not self.budget.isModified():
            return
        try:
            self._budget = ScenarioSettings(budget=self.budget.optional()).budget
        except InputError as error:
            self._report(f"{error} The results shown are for the last valid value.")
            return
        self.budget.setModified(False)
        self._report("")
        self._saving.stop()
        self._save_budget()

    def _save_budget(self) -> None:
        if self.slider.isSliderDown():
            return self._saving.start()
        budget = self._budget
        return self._change(lambda given: replace(given, budget=budget))

    def _change(self, change: Callable[[ScenarioSettings], ScenarioSettings]) -> None:
        self._session.edit(lambda snapshot: change(scenario_settings(snapshot)).saved())

    def _fix(self) -> None:
        model, calendar = self.table.source, self._ahead.calendar if self._ahead else []
        listed_now = self.table.isVisible() and len(model.columns)
        chosen = (
            list(dict.fromkeys(model.columns[1][model.order[self.table.selection()[0]]]))
            if listed_now
            else []
        )
        device = QLineEdit(listed(chosen, 4), placeholderText="Its identifier", readOnly=len(chosen) > 1)
        choice = Choice(
            {year: f"Replace it in {year}" for year in calendar}
            | {EXCLUDED: "Never replace it by plan", FREE: "Leave it to the scenarios"}
        )

        def fix() -> None:
            names, what = chosen if len(chosen) > 1 else [device.text().strip()], choice.value
            if what != FREE:
                require_devices(self._session.snapshot, names)
            self._change(
                lambda given: (
                    given.released(names)
                    if what == FREE
                    else given.excluding(names)
                    if what == EXCLUDED
                    else given.pinning(names, what)
                )
            )

        text = "A pinned replacement is paid first from its year's budget."
        FormDialog(self, "Pin or exclude", text, form(("Device", device), ("Choice", choice)), fix).open()


def _round_up(amount: float) -> float:
    """To 1, 2 or 5 times a power of ten, so that the slider stops at round sums."""
    size = 10.0 ** math.floor(math.log10(amount)) if amount > 0 else 0.0
    return next(size * each for each in (1, 2, 5, 10) if size * each >= amount)
