"""Recalibrating the severity index, and training the classifier, on the user's own data."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from relapp.dga.classifier import Classifier
from relapp.dga.index import Thresholds
from relapp.progress import Progress
from relapp.project.state import Edit
from relapp.report.document import Section, part
from relapp.report.gas.models import (
    NOT_A_PROBABILITY,
    calibration_blocks,
    classifier_blocks,
    classifier_headline,
)
from relapp.report.gas.words import amount
from relapp.report.glossary import TIPS
from relapp.studies.gas import models as gas_models
from relapp.studies.gas.models import Calibration
from relapp.wording import counted, listed
from relapp_ui.jobs import Latest
from relapp_ui.session import Session
from relapp_ui.widgets.basic import NumberField, button, check_box, form, label, row
from relapp_ui.widgets.section_view import SectionView
from relapp_ui.wizards.base import Page, Wizard

Work = Callable[[Progress], tuple[Calibration | Classifier, Section]]


class _ResultPage(Page):
    def __init__(self, session: Session, title: str, prepare: Callable[[], Work]) -> None:
        super().__init__("2 of 2: Result", "")
        self._title, self._prepare = title, prepare
        self.job = Latest(session.jobs, self)
        self.found: Calibration | Classifier | None = None
        self.view = SectionView()
        self.lay_out(self.view, grow=self.view)
        session.jobs.changed.connect(self._show_status)

    def initializePage(self) -> None:
        self.found = None
        self.set_ready(False)
        self.problem.hide()
        self.view.show_message(f"{self._title}…")
        self.job.start(self._title, self._prepare(), self._show, self._refuse)

    def cleanupPage(self) -> None:
        self.job.cancel()

    def _show_status(self) -> None:
        if self.job.busy and self.job.job is not None:
            self.view.headline.setText(f"{self.job.job.message}…")

    def _refuse(self, why: str) -> None:
        self.view.show_message("")
        self.problem.complain(why)

    def _show(self, outcome: tuple[Calibration | Classifier, Section]) -> None:
        self.found = outcome[0]
        self.view.show_section(outcome[1])
        self.set_ready(True)


class _ModelWizard(Wizard):
    """A page of choices, then the fitted model, which replaces the project's document `key` if it is kept."""

    def __init__(self, parent: QWidget, session: Session, title: str, key: str, first: Page) -> None:
        super().__init__(parent, title, "&Use it")
        self._session, self._key = session, key
        self.outcome = _ResultPage(session, title, self._work)
        self.addPage(first)
        self.addPage(self.outcome)
        self.finished.connect(lambda _: self.outcome.job.cancel())
        self.restore = button("&Go back to the built-in one", self._restore)
        self.restore.setEnabled(key in session.snapshot.documents)

    def _work(self) -> Work:
        raise NotImplementedError

    def _restore(self) -> None:
        edit = Edit("Go back to a built-in gas model", documents={self._key: None})
        self._session.edit(lambda _: edit)
        self.reject()

    def accept(self) -> None:
        if self.outcome.found is not None:
            edit = gas_models.keeping(self.windowTitle(), self.outcome.found)
            self._session.edit(lambda _: edit)
        super().accept()


class _ThresholdsPage(Page):
    def __init__(self, now: Thresholds) -> None:
        super().__init__("1 of 2: Data and thresholds", NOT_A_PROBABILITY)
        self.fields = [
            NumberField(v) for v in (*now.shares, now.failure_probability, now.support, now.confidence)
        ]
        titles = {
            "Share of units that are normal": "Its quantile is the limit between normal and attention.",
            "… normal or attention": "Its quantile is the limit between attention and abnormal.",
            "… normal, attention or abnormal": "Its quantile is the limit between abnormal and serious.",
            "Average failure probability": "The warning value is the level that this "
            "share of the fleet exceeds.",
            "Least support of a rule": TIPS["support"],
            "Least confidence of a rule": TIPS["confidence"],
        }
        self.form = form(
            *((title, field, titles[title]) for title, field in zip(titles, self.fields, strict=True))
        )

    def thresholds(self) -> Thresholds:
        a, b, c, *rest = (field.required() for field in self.fields)
        return Thresholds((a, b, c), *rest)

    def check(self) -> None:
        self.thresholds()


class CalibrationWizard(_ModelWizard):
    def __init__(self, parent: QWidget, session: Session) -> None:
        snapshot = session.snapshot
        self.choices = _ThresholdsPage(gas_models.gas_models(snapshot).calibration.model.thresholds)
        super().__init__(
            parent, session, "Recalibrate the severity index", gas_models.CALIBRATION, self.choices
        )
        samples, cases = len(snapshot.table("gas")), len(snapshot.table("fault-cases"))
        self.fleet = check_box(f"Fit each gas to my fleet ({counted(samples, 'sample')})", samples > 0)
        self.cases = check_box(f"Mine the rules from my fault cases ({counted(cases, 'case')})", cases > 0)
        self.cases.setEnabled(cases > 0)
        self.choices.lay_out(
            self.fleet,
            self.cases,
            label("Whatever is not ticked stays as it is built in. Shares are written from 0 to 1.", "muted"),
            row(self.choices.form, None),
            None,
            row(self.restore, None),
        )

    def _work(self) -> Work:
        given = (
            self._session.snapshot,
            self.choices.thresholds(),
            self.fleet.isChecked(),
            self.cases.isChecked(),
        )

        def work(progress: Progress) -> tuple[Calibration, Section]:
            found = gas_models.calibrate(*given, progress)
            values = listed(f"{gas} {amount(found.model.warning(gas))}" for gas in found.model.fleet)
            headline = (
                f"A gas stands out from {found.fleet_source} above these warning values: {values} µL/L."
            )
            return found, Section("", headline, part("", *calibration_blocks(found)[1:]), found.notes)

        return work


class TrainingWizard(_ModelWizard):
    def __init__(self, parent: QWidget, session: Session) -> None:
        page = Page(
            "1 of 2: Your fault cases",
            "Cases are the five gases of units whose fault was found, with a 'fault' column: PD, D1, "
            "D2, T1, T2, "
            "T3 or T1/T2. The classifier is trained on them alone, and compared with a decision tree, "
            "a random "
            "forest, a support vector machine and the standard methods. A few hundred cases are needed "
            "to beat "
            "the built-in one.",
        )
        super().__init__(parent, session, "Train the fault classifier", gas_models.CLASSIFIER, page)
        cases = len(session.snapshot.table("fault-cases"))
        page.lay_out(
            label(f"The project holds {counted(cases, 'fault case')}.", "headline"),
            label(
                "In use now: a classifier trained on "
                f"{gas_models.gas_models(session.snapshot).classifier.source}."
            ),
            row(button("&Import cases…", self._import, "" if cases else "primary"), None),
            None,
            row(self.restore, None),
        )
        page.set_ready(cases > 0)

    def _import(self) -> None:
        self.reject()
        self._session.import_wanted.emit()

    def _work(self) -> Work:
        snapshot = self._session.snapshot

        def work(progress: Progress) -> tuple[Classifier, Section]:
            found = gas_models.train_classifier(snapshot, progress=progress)
            return found, Section(
                "", classifier_headline(found), part("", *classifier_blocks(found)), found.notes
            )

        return work
