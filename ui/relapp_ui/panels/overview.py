"""What needs attention, worked out with no wizard."""

from PySide6.QtWidgets import QStackedWidget

from relapp.progress import Progress
from relapp.project.state import Edit, Snapshot
from relapp.report.document import Section
from relapp.report.plan.kept import is_large, keep_overview, kept_overview
from relapp.report.plan.overview import overview_section
from relapp.studies.checks import review_records, toggled
from relapp.studies.plan.backtest import TrackRecord, run_back_tests
from relapp.studies.plan.settings import plan_settings
from relapp.studies.plan.study import FLEET, Plan, run_plan
from relapp_ui.jobs import Latest
from relapp_ui.panels.base import EmptyState, Panel
from relapp_ui.panels.plan.stages import show_plan
from relapp_ui.session import Session
from relapp_ui.widgets.basic import column
from relapp_ui.widgets.section_view import SectionView


class OverviewPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._job = Latest(session.jobs, self)
        self.view = SectionView()
        self.view.followed.connect(self._follow)
        text = (
            "Import a register of devices, work orders, inspections or gas samples, and this page fills "
            "itself in. Protection models need no data."
        )
        self._stack = QStackedWidget()
        self._stack.addWidget(
            EmptyState(session, "No data yet", text, ["devices", "events", "inspections", "gas"])
        )
        self._stack.addWidget(self.view)
        self.setLayout(column(self._stack))

    def refresh(self) -> None:
        snapshot = self.session.snapshot
        self._stack.setCurrentIndex(int(any(map(len, snapshot.tables.values()))))

        project = self.session.project
        assert project is not None

        def section(plan: Plan, record: TrackRecord | None, progress: Progress) -> Section:
            made = overview_section(snapshot, plan, record)
            if record is not None:
                keep_overview(project, snapshot, made)
            return made

        def show(kept: tuple[Section, bool] | None) -> None:
            if kept is None:
                show_plan(
                    self.session,
                    self.view,
                    self._job,
                    FLEET,
                    section,
                    lambda _, made: self.view.show_section(made),
                )
                return
            self.view.show_section(kept[0])
            if not kept[1]:
                # What is overdue names its day, so the kept page stays true while today's is worked out.
                self._job.start("Bringing the Overview up to today", afresh, self.view.show_section)

        def afresh(progress: Progress) -> Section:
            settings, memo = plan_settings(snapshot), self.session.memo
            plan = run_plan(snapshot, settings, FLEET, memo, progress)
            return section(plan, run_back_tests(snapshot, settings, FLEET, memo, progress), progress)

        if is_large(snapshot):
            self.view.compute(self._job, "Planning", lambda _: kept_overview(project, snapshot), show)
        else:
            show(None)

    def _follow(self, link: str) -> None:
        """'overrule/KEY' overrules a finding, or accepts it again. Any other link leads elsewhere."""
        kind, _, key = link.partition("/")

        def edit(snapshot: Snapshot) -> Edit:
            return toggled(snapshot, review_records(snapshot, plan_settings(snapshot).dates).finding(key))

        self.session.edit(edit) if kind == "overrule" else self.session.followed.emit(link)
