"""What needs attention, worked out with no wizard."""

from PySide6.QtWidgets import QStackedWidget

from relapp.progress import Progress
from relapp.project.state import Edit, Snapshot
from relapp.report.document import Section
from relapp.report.plan.overview import overview_section
from relapp.studies.checks import review_records, toggled
from relapp.studies.plan.backtest import TrackRecord
from relapp.studies.plan.settings import plan_settings
from relapp.studies.plan.study import FLEET, Plan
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

        def section(plan: Plan, record: TrackRecord | None, progress: Progress) -> Section:
            return overview_section(snapshot, plan, record)

        show_plan(
            self.session, self.view, self._job, FLEET, section, lambda _, shown: self.view.show_section(shown)
        )

    def _follow(self, link: str) -> None:
        """'overrule/KEY' overrules a finding, or accepts it again. Any other link leads elsewhere."""
        kind, _, key = link.partition("/")

        def edit(snapshot: Snapshot) -> Edit:
            return toggled(snapshot, review_records(snapshot, plan_settings(snapshot).dates).finding(key))

        self.session.edit(edit) if kind == "overrule" else self.session.followed.emit(link)
