"""What needs attention, worked out with no wizard."""

from PySide6.QtWidgets import QStackedWidget

from relapp.progress import Progress
from relapp.report.document import Section
from relapp.report.plan.overview import overview_section
from relapp.studies.plan.settings import plan_settings
from relapp.studies.plan.study import run_plan
from relapp_ui.jobs import Latest
from relapp_ui.panels.base import EmptyState, Panel
from relapp_ui.session import Session
from relapp_ui.widgets.basic import column
from relapp_ui.widgets.section_view import SectionView


class OverviewPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._job = Latest(session.jobs, self)
        self.view = SectionView()
        self.view.followed.connect(session.followed)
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
        snapshot, memo = self.session.snapshot, self.session.memo
        self._stack.setCurrentIndex(int(any(map(len, snapshot.tables.values()))))

        def work(progress: Progress) -> Section:
            return overview_section(
                snapshot, run_plan(snapshot, plan_settings(snapshot), memo=memo, progress=progress)
            )

        self.view.compute(self._job, "Working out the overview", work)
