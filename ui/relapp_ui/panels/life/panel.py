"""The project's life studies, and the result of the one selected."""

from PySide6.QtWidgets import QLineEdit, QStackedWidget

from relapp.errors import InputError
from relapp.progress import Progress
from relapp.report.life.study import study_section
from relapp.studies.identity import identity
from relapp.studies.life import saved as studies
from relapp.studies.life.calculator import CalculatorSettings
from relapp.studies.life.data import LifeSettings
from relapp.studies.life.groups import GroupSettings
from relapp.studies.life.saved import Study
from relapp.studies.plan.chosen import choose_study, chosen_studies, planned_type
from relapp_ui.jobs import Latest
from relapp_ui.panels.base import EmptyState, Panel
from relapp_ui.panels.life.calculator import CalculatorDialog
from relapp_ui.panels.life.compare import CompareDialog
from relapp_ui.panels.life.quick import QuickFitDialog
from relapp_ui.session import Session
from relapp_ui.widgets.basic import (
    Banner,
    button,
    check_box,
    choice_list,
    column,
    form,
    holder,
    label,
    row,
    tip,
)
from relapp_ui.widgets.dialogs import FormDialog
from relapp_ui.widgets.section_view import SectionView
from relapp_ui.wizards.fit import FitWizard


class LifePanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._keys: list[str] = []
        self._planning: set[str] = set()
        self._shown: object = None
        self._loading = Latest(session.jobs, self)
        self.list = choice_list("Studies")
        self.list.currentRowChanged.connect(lambda _: self._show())
        self.view = SectionView()
        self.view.followed.connect(session.followed)
        self.stale = Banner(button("Re&compute", self.recompute, "primary"))
        self._title = label(role="title")
        self.in_plan = check_box(
            "&Use for the plan", help="Plan this type by this study, in place of the plan's own model."
        )
        self.in_plan.clicked.connect(lambda: self._use(self.in_plan.isChecked()))
        tools = row(
            self._title,
            self.in_plan,
            button("Chan&ge…", self.change),
            button("Rena&me…", self.rename),
            button("&Delete", self.delete),
            grow=self._title,
        )
        self._result = holder(column(tools, self.stale, self.view, grow=self.view))
        text = (
            "A model needs devices with commissioning dates and their events, or a table of lifetimes or "
            "failure rates."
        )
        self._empty = EmptyState(
            session,
            "No life model yet",
            f"Press New fit, or Quick fit to type or paste a few ages. {text}",
            ["devices", "events", "inspections", "lifetimes", "rates"],
        )
        self._stack = QStackedWidget()
        self._stack.addWidget(self._empty)
        self._stack.addWidget(self._result)
        side = holder(
            column(
                button("&New fit…", self.new_fit, "primary"),
                button("&Quick fit…", self.quick_fit, help="Type or paste ages, and see their Weibull plot."),
                button(
                    "C&ompare…", self.compare, help="Makers, models, sites or saved studies on common axes."
                ),
                button("C&alculator…", self.calculate),
                self.list,
                grow=self.list,
            )
        )
        side.setFixedWidth(195)
        layout = row(side, self._stack, grow=self._stack)
        layout.setSpacing(12)
        self.setLayout(layout)

    @property
    def key(self) -> str | None:
        return self._keys[self.list.currentRow()] if self._keys else None

    def reveal(self, link: str) -> None:
        if link in self._keys:
            self.list.setCurrentRow(self._keys.index(link))
        elif link.startswith("calculate/"):
            self.calculate(link.partition("/")[2])

    def refresh(self) -> None:
        snapshot, current = self.session.snapshot, self.key
        titles = studies.study_titles(snapshot)
        fresh = [key for key in titles if key not in self._keys]
        self._keys, self._planning = list(titles), set(chosen_studies(snapshot).values())
        self.list.blockSignals(True)
        self.list.clear()
        for key, title in titles.items():
            marks = ["in the plan"] * (key in self._planning) + ["stale"] * studies.is_stale(snapshot, key)
            self.list.addItem(f"{title} ({', '.join(marks)})" if marks else title)
            self.list.item(self.list.count() - 1).setToolTip(tip(title))
        wanted = fresh[0] if fresh else current
        self.list.setCurrentRow(self._keys.index(wanted) if wanted in self._keys else 0)
        self.list.blockSignals(False)
        self._show()

    def _show(self) -> None:
        snapshot, key = self.session.snapshot, self.key
        self._stack.setCurrentWidget(self._result if key else self._empty)
        if key is None or key not in snapshot.documents:
            return
        stored = snapshot.documents[key]
        self._title.setText(stored["title"])
        self.in_plan.setVisible(planned_type(snapshot, key) is not None)
        self.in_plan.setChecked(key in self._planning)
        self.stale.say(
            "warn",
            "Stale: the data have changed since this was computed."
            if studies.is_stale(snapshot, key)
            else "",
        )
        if stored is not self._shown:
            self._shown = stored
            self.view.headline.setText("…")
            self._loading.start(
                "Drawing the study",
                lambda _: study_section(studies.load_study(snapshot, key), identity(snapshot).currency),
                self.view.show_section,
                self.view.show_message,
            )

    def _use(self, used: bool) -> None:
        if key := self.key:
            self.session.edit(lambda snapshot: choose_study(snapshot, key, used))

    def new_fit(self) -> None:
        FitWizard(self, self.session).open()

    def quick_fit(self) -> None:
        QuickFitDialog(self, self.session).open()

    def compare(self) -> None:
        CompareDialog(self, self.session).open()

    def calculate(self, device: str | None = None) -> None:
        CalculatorDialog(self, self.session, device=device, model=self.key).open()

    def change(self) -> None:
        if key := self.key:
            study = studies.load_study(self.session.snapshot, key)
            match study.settings:
                case CalculatorSettings():
                    CalculatorDialog(self, self.session, study).open()
                case GroupSettings():
                    CompareDialog(self, self.session, study).open()
                case LifeSettings(typed=typed) if typed:
                    QuickFitDialog(self, self.session, study).open()
                case _:
                    FitWizard(self, self.session, study).open()

    def recompute(self) -> None:
        snapshot, key, session = self.session.snapshot, self.key, self.session

        def work(progress: Progress) -> Study:
            assert key is not None
            return studies.up_to_date(snapshot, key, progress)

        if key:
            session.jobs.start("Recomputing", work, self, lambda study: session.edit(study.saved))

    def rename(self) -> None:
        key, field = self.key, QLineEdit(self._title.text(), maxLength=120)

        def save() -> None:
            title = field.text().strip()
            if not title or key is None:
                raise InputError("Give the study a name.")
            self.session.edit(lambda snapshot: studies.renamed(snapshot, key, title))

        FormDialog(self, "Rename the study", "", form(("Name", field)), save).open()

    def delete(self) -> None:
        if key := self.key:
            self.session.edit(lambda snapshot: studies.deleted(snapshot, key))
