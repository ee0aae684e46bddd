"""The fitting wizard, and its last page: the solver converging, then the result."""

from dataclasses import replace

from PySide6.QtWidgets import QLineEdit, QStackedWidget, QWidget

from relapp.life.estimation.trace import Trace
from relapp.life.options import checked_start
from relapp.progress import Progress
from relapp.report.document import Section
from relapp.report.life.solvers import convergence_charts
from relapp.report.life.study import study_section
from relapp.studies.life.data import LifeSettings
from relapp.studies.life.rates import RateSettings
from relapp.studies.life.saved import Study, run_study, study_titles
from relapp_ui.jobs import Latest
from relapp_ui.session import Session
from relapp_ui.widgets.basic import column, holder, label, named, row
from relapp_ui.widgets.section_view import BlocksView, SectionView
from relapp_ui.wizards.base import Page, Wizard
from relapp_ui.wizards.fit_pages import ModelPage, SolverPage
from relapp_ui.wizards.fit_population import PopulationPage


class ResultPage(Page):
    def __init__(self, wizard: "FitWizard", session: Session) -> None:
        super().__init__("4 of 4: Result", "")
        self._wizard, self._session = wizard, session
        self.job = Latest(session.jobs, self)
        self.study: Study | None = None
        self._status = label(role="headline")
        self.live = BlocksView()
        self.live.chart_height = 220
        self.view = SectionView()
        self._stack = QStackedWidget()
        self._stack.addWidget(holder(column(self._status, self.live, grow=self.live)))
        self._stack.addWidget(self.view)
        self.name = named(QLineEdit(maxLength=120), "Name of the study")
        self.lay_out(self._stack, row(label("Keep it as", wrap=False), self.name), grow=self._stack)
        session.jobs.changed.connect(self._show_status)

    def initializePage(self) -> None:
        snapshot, settings = self._session.snapshot, self._wizard.settings()
        self.study = None
        self.set_ready(False)
        self.problem.hide()
        self.live.show_blocks(())
        self._stack.setCurrentIndex(0)
        if not self.name.isModified():
            self.name.setText(self._wizard.suggested_title())

        def work(progress: Progress) -> tuple[Study, Section]:
            study = run_study(snapshot, "", settings, progress)
            return study, study_section(study)

        self.job.start("Fitting", work, self._show, self._refuse, self._show_trace)

    def cleanupPage(self) -> None:
        self.job.cancel()

    def _show_status(self) -> None:
        if self.job.busy and self.job.job is not None:
            self._status.setText(f"{self.job.job.message}…")

    def _show_trace(self, trace: Trace) -> None:
        self.live.show_blocks(convergence_charts(trace))

    def _refuse(self, why: str) -> None:
        self._status.setText("Go back and change the settings.")
        self.problem.complain(why)

    def _show(self, outcome: tuple[Study, Section]) -> None:
        self.study, section = outcome
        self.view.show_section(section)
        self._stack.setCurrentWidget(self.view)
        self.set_ready(True)


class FitWizard(Wizard):
    def __init__(self, parent: QWidget, session: Session, study: Study | None = None) -> None:
        super().__init__(parent, "Fit a life model", "&Keep")
        self._session, self._original = session, study
        given = study.settings if study and isinstance(study.settings, LifeSettings | RateSettings) else None
        self.population = PopulationPage(session, given)
        self.model = ModelPage(self.population, given, self._model_settings)
        self.solver = SolverPage(given, self.settings)
        self.outcome = ResultPage(self, session)
        for page in (self.population, self.model, self.solver, self.outcome):
            self.addPage(page)
        self.currentIdChanged.connect(lambda _: self.solver.compare.setVisible(not self.population.is_rates))
        self.finished.connect(lambda _: self.outcome.job.cancel())

    def _model_settings(self) -> LifeSettings | RateSettings:
        source, population, page = self.population.data_source, self.population.population, self.model
        if self.population.is_rates:
            change_age = page.change_age.optional() if page.change_age.isEnabled() else None
            return RateSettings(source, population, page.rate_model.value, page.loss.value, change_age)
        return LifeSettings(
            source,
            population,
            page.covariates,
            {name: choice.value for name, choice in page.references.items() if choice.currentIndex()},
            page.numbered.isChecked(),
            page.clock.value if source == "records" else "age",
            page.model.value,
            page.method.value,
            page.shape.optional() if page.shape.isEnabled() else None,
            confidence=page.confidence.value,
        )

    def settings(self) -> LifeSettings | RateSettings:
        page = self.solver
        settings = replace(
            self._model_settings(),
            solver=page.solver.value,
            start=checked_start(page.start),
            compare_solvers=page.compare_solvers.isChecked(),
        )
        return (
            replace(settings, compare=page.compare.isChecked())
            if isinstance(settings, LifeSettings)
            else settings
        )

    def suggested_title(self) -> str:
        if self._original is not None:
            return self._original.title
        title, taken = self.population.preview.title, study_titles(self._session.snapshot).values()
        return next(
            name for i in range(1, 9999) if (name := title if i == 1 else f"{title} {i}") not in taken
        )

    def accept(self) -> None:
        if self.outcome.study is not None:
            title = self.outcome.name.text().strip() or self.suggested_title()
            self._session.edit(
                replace(
                    self.outcome.study, title=title, key=self._original.key if self._original else None
                ).saved
            )
        super().accept()
