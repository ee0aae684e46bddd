"""A tab for each decision. Only the one in view is worked out."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QHBoxLayout, QStackedWidget, QTabWidget

from relapp.choices import AFTER_FAILURE
from relapp.markov.files import preset
from relapp.progress import Progress
from relapp.project.state import Snapshot
from relapp.report.document import Section
from relapp.report.plan.sections import PLAN_SECTIONS, plan_section
from relapp.studies import records
from relapp.studies.plan.backtest import TrackRecord
from relapp.studies.plan.settings import plan_settings
from relapp.studies.plan.study import Plan
from relapp.studies.protection import study as protection
from relapp.studies.records import Population
from relapp.wording import number
from relapp_ui.jobs import Latest
from relapp_ui.panels.base import EmptyState, Panel
from relapp_ui.panels.plan.dialogs import columns_dialog, rates_dialog
from relapp_ui.panels.plan.scenarios import ScenariosView
from relapp_ui.panels.plan.settings import SettingsRow
from relapp_ui.panels.plan.stages import show_plan
from relapp_ui.panels.plan.worklist import WorklistView
from relapp_ui.session import Session
from relapp_ui.widgets.basic import Choice, button, captioned, column, form, holder, named, row
from relapp_ui.widgets.dialogs import FormDialog
from relapp_ui.widgets.notice import Notice
from relapp_ui.widgets.section_view import SectionView

TABS = {
    "worklist": (),
    "groups": (),
    "forecast": ("lead_time", "service_level"),
    "replacement": ("failure_cost", "replacement_cost", "discount"),
    "maintenance": ("overhaul_cost", "age_reduction", "hazard_increase"),
    "scenarios": (),
    "back-test": ("back_test",),
    "models": ("records_from", "records_to"),
}
"""Each section, with the settings that stand above it."""


class PlanPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.plan: Plan | None = None
        self._made: dict[str, tuple[Snapshot, Population]] = {}
        self._age: float | None = None
        self._job = Latest(session.jobs, self)
        self.problem = Notice(self)
        self.substation, self.type = named(Choice(), "Substation"), named(Choice(), "Type")
        self.rows = [SettingsRow(session, ("as_of", "horizon"), self.problem.complain)]
        self.tabs, self.views = QTabWidget(), {name: SectionView() for name in TABS if name != "scenarios"}
        self.scenarios = ScenariosView(session, self.problem.complain)
        for name, fields in TABS.items():
            if name == "scenarios":
                self.tabs.addTab(self.scenarios, PLAN_SECTIONS[name])
                continue
            self.rows += [SettingsRow(session, fields, self.problem.complain)] if fields else []
            self.views[name].followed.connect(session.followed)
            tools = [row(self.rows[-1], None)] if fields else []
            tools += [self._model_tools()] if name == "models" else []
            page = column(*tools, self.views[name], grow=self.views[name])
            self.tabs.addTab(holder(page, 8), PLAN_SECTIONS[name].removesuffix(" of the plan"))
        self.worklist = WorklistView(session)
        self.views["worklist"].provide("", self.worklist)
        self.tabs.currentChanged.connect(lambda _: self._compute())
        for choice in (self.substation, self.type):
            choice.setMinimumContentsLength(13)
            choice.on_change(self._compute)
        self._send = button(
            "&Send rate to Protection…",
            self._send_rate,
            help="Find the best test interval for a type's fitted failure rate.",
        )
        self._controls = row(self.substation, self.type, self.rows[0], None, self._send)
        text = (
            "A plan needs a register of devices, and their failures. Commissioning dates, inspections, "
            "costs and gas samples make it better."
        )
        self._stack = QStackedWidget()
        self._stack.addWidget(
            EmptyState(session, "Nothing to plan yet", text, ["devices", "events", "inspections"])
        )
        self._stack.addWidget(holder(column(self._controls, self.tabs, grow=self.tabs)))
        self.setLayout(column(self._stack))

    def _model_tools(self) -> QHBoxLayout:
        self.after_failure = Choice()
        self.after_failure.setMinimumContentsLength(26)
        self.after_failure.on_change(self._save_after_failure)
        return row(
            captioned(
                "After a failure", self.after_failure, "What becomes of a failed unit, for every type."
            ),
            button(
                "&Columns…",
                lambda: columns_dialog(self, self.session).open(),
                help="Choose the columns that the model may use.",
            ),
            button(
                "Reference &rates…",
                lambda: rates_dialog(self, self.session).open(),
                help="A rate to start from, where a type has few failures.",
            ),
            None,
        )

    def _save_after_failure(self) -> None:
        chosen = self.after_failure.value
        self.session.edit(lambda snapshot: replace(plan_settings(snapshot), after_failure=chosen).saved())

    def resizeEvent(self, event: QResizeEvent) -> None:
        """Beside a device's page, the row of controls has no room for everything."""
        self._send.setVisible(self.width() > self.fontMetrics().horizontalAdvance("0") * 120)

    def refresh(self) -> None:
        snapshot = self.session.snapshot
        devices = snapshot.table("devices")
        self._stack.setCurrentIndex(int(len(devices) + len(snapshot.table("gas")) > 0))
        for choice, name, every in (
            (self.substation, "substation", "All substations"),
            (self.type, "type", "All types"),
        ):
            choice.offer({None: every} | {each: each for each in records.levels(devices, name)}, choice.value)
        for each in self.rows:
            each.show_settings(plan_settings(snapshot))
        self.after_failure.offer(
            {None: "As the checks find", **AFTER_FAILURE}, plan_settings(snapshot).after_failure
        )
        self._compute()

    def reveal(self, link: str) -> None:
        _, what, name = [*link.split("/", 2), ""][:3]
        self.worklist.search.clear()
        self.worklist.urgent.setChecked(what == "urgent")
        self.worklist.table.sortByColumn(-1, Qt.SortOrder.AscendingOrder)
        self._age = float(name) if what == "age" else None
        self._made.pop("worklist", None)
        self.type.choose(None)
        self.substation.choose(name if what == "substation" else None)
        self.tabs.setCurrentIndex(list(TABS).index(what) if what in TABS else 0)
        self._compute()

    def _compute(self) -> None:
        snapshot, name = self.session.snapshot, list(TABS)[self.tabs.currentIndex()]
        scope, made = Population(self.type.value, self.substation.value), self._made.get(name)
        self._job.cancel()
        if name == "scenarios":
            self.scenarios.show_scope(scope)
            return
        if made is not None and made[0] is snapshot and made[1] == scope:
            return
        self._made.pop(name, None)

        def section(plan: Plan, record: TrackRecord | None, progress: Progress) -> Section:
            return plan_section(name, plan, record, progress)

        def finished() -> None:
            self._made[name] = (snapshot, scope)

        tested = name in ("forecast", "back-test")
        show_plan(
            self.session,
            self.views[name],
            self._job,
            scope,
            section,
            partial(self._show, name),
            finished,
            tested,
        )

    def _show(self, name: str, plan: Plan, section: Section) -> None:
        self.plan = plan
        self._send.setEnabled(bool(self.plan.types))
        self.views[name].show_section(section)
        if name == "worklist":
            self.worklist.show_worklist(self.plan, section)
            if self._age is not None:
                self.worklist.show_ages_under(self._age)
            self._age = None

    def _send_rate(self) -> None:
        if self.plan is None:
            return
        snapshot, types = self.session.snapshot, self.plan.types
        source = Choice(
            {i: f"{each.subject.capitalize()}: {number(each.rate, 3)} a year" for i, each in enumerate(types)}
        )
        target = Choice({None: "A new single-relay model"} | protection.protection_titles(snapshot))

        def send() -> None:
            each, key = types[source.value], target.value or snapshot.next_key(protection.PREFIX)
            new = protection.Protection(
                replace(preset("single-relay"), title=f"Single relay: {each.subject}")
            )
            saved = protection.load_protection(snapshot, key) if target.value else new
            edit = replace(saved, model=protection.with_failure_rate(saved.model, each.rate)).saved(
                key, "Send a fitted rate"
            )
            self.session.edit(lambda _: edit, lambda: self.session.followed.emit(key))

        text = (
            "The type's failure rate in the coming year, hidden failures included, becomes the model's relay "
            "failure rate, in the "
            "model's own unit."
        )
        FormDialog(
            self, "Send a rate to Protection", text, form(("Rate", source), ("Model", target)), send, "Send"
        ).open()
