"""One device, beside whichever panel is open."""

from relapp.dga.priority import ACT
from relapp.progress import Progress
from relapp.report.document import Section
from relapp.report.plan.device import device_section
from relapp.studies.identity import identity
from relapp.studies.plan.device import device_file
from relapp.studies.work import WORKLIST
from relapp_ui.jobs import Latest
from relapp_ui.panels.base import Panel
from relapp_ui.panels.recording import work_buttons
from relapp_ui.session import Session
from relapp_ui.widgets.basic import button, column, label, row
from relapp_ui.widgets.section_view import SectionView


class DevicePage(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.name = ""
        self._job = Latest(session.jobs, self)
        self._title = label(role="title")
        self.view = SectionView()
        self.calculate = button(
            "Calculate…",
            lambda: session.followed.emit(f"calculate/{self.name}"),
            help="Remaining life and other indices for this device.",
        )
        self.setLayout(
            column(
                row(self._title, button("Close", self.hide), grow=self._title),
                row(*work_buttons(self, session, lambda: [self.name], WORKLIST), self.calculate, None),
                self.view,
                grow=self.view,
            )
        )
        self.setMinimumWidth(420)

    def show_device(self, name: str) -> None:
        self.name, self._behind = name, True
        self._title.setText(name)
        self.show()
        self.catch_up()

    def refresh(self) -> None:
        snapshot, name, memo = self.session.snapshot, self.name, self.session.memo

        def work(progress: Progress) -> tuple[Section, bool]:
            file = device_file(snapshot, name, memo, progress)
            return device_section(
                file, currency=identity(snapshot).currency
            ), file.gas is not None and ACT in file.gas.unit_priority

        def show(found: tuple[Section, bool]) -> None:
            self.view.show_section(found[0])
            self.calculate.setDisabled(found[1])  # no remaining life holds for an active fault

        self.view.compute(self._job, f"Reading {name}", work, show)
