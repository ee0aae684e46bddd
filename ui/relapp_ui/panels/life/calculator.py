"""The calculator: any device under any model, answered as the fields change."""

from collections.abc import Collection
from dataclasses import replace

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QLineEdit, QWidget

from relapp.errors import InputError
from relapp.report.glossary import TIPS
from relapp.report.life.study import study_section
from relapp.studies.identity import identity
from relapp.studies.life import saved as studies
from relapp.studies.life.calculator import CalculatorSettings, Maintenance
from relapp.studies.life.saved import Study
from relapp.studies.plan.device import covering_study
from relapp.units import HOURS
from relapp.wording import SPOKEN, in_words, spoken_name
from relapp_ui.jobs import Latest
from relapp_ui.session import Session
from relapp_ui.widgets.basic import Choice, NumberField, button, column, form, holder, label, row, scrolling
from relapp_ui.widgets.dialogs import Dialog, fit_screen
from relapp_ui.widgets.section_view import SectionView


def _spoken(term: str) -> str:
    name, mark, level = term.partition("=")
    return spoken_name(name) + mark + level


def _stored(term: str, own: Collection[str]) -> str:
    """A term as the model names it. The user's `own` columns come before the product's words."""
    name, mark, level = (part.strip() for part in term.partition("="))
    known = (key for key, words in SPOKEN.items() if name.casefold() in _ways_to_write(words))
    return (name if name in own else next(known, name)) + mark + level


def _ways_to_write(words: str) -> tuple[str, str]:
    return words.casefold(), words.partition(" (")[0].casefold()


def _pairs(field: QLineEdit, own: Collection[str]) -> dict[str, str]:
    pairs = [part.rpartition("=") for part in field.text().split(";") if part.strip()]
    if any(not name.strip() for name, _, _ in pairs):
        raise InputError(f"{field.accessibleName()}: write them like '{field.placeholderText()}'.")
    return {_stored(name, own): value.strip() for name, _, value in pairs}


class CalculatorDialog(Dialog):
    def __init__(
        self,
        parent: QWidget,
        session: Session,
        study: Study | None = None,
        device: str | None = None,
        model: str | None = None,
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle("Calculator")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._session, self._original = session, study
        self._job = Latest(session.jobs, self)
        self.study: Study | None = None
        devices = session.snapshot.table("devices")
        if (
            device
            and len(own := devices.take(devices["device_id"] == device))
            and (key := covering_study(session.snapshot, own))
        ):
            model = key
        given = study.settings if study else CalculatorSettings(model, device=device, age=10)
        assert isinstance(given, CalculatorSettings)
        self.model = Choice(
            {**studies.study_titles(session.snapshot, "life"), None: "Type a model in"}, given.study
        )
        self.shape, self.scale, self.location = (
            NumberField(given.shape),
            NumberField(given.scale),
            NumberField(given.location),
        )
        self.unit = Choice({unit: unit for unit in HOURS}, given.unit)
        self.coefficients = QLineEdit(
            "; ".join(f"{_spoken(k)}={v:g}" for k, v in given.coefficients.items()),
            placeholderText="Health=2.7; Manufacturer=Birch=0.7",
        )
        self.who = Choice(
            {"age": "A unit of a given age", "device": "A device", "group": "A group"},
            "device" if given.device else "group" if given.group else "age",
        )
        self.name = QLineEdit(given.device or given.group or "")
        self.values = QLineEdit(
            "; ".join(f"{_spoken(k)}={v}" for k, v in given.values.items()),
            placeholderText="Health=abnormal; Manufacturer=Birch",
        )
        self.age, self.horizon, self.repair = (
            NumberField(given.age),
            NumberField(given.horizon),
            NumberField(given.repair_time, "optional"),
        )
        plan = given.maintenance or Maintenance(0)
        self.interval, self.reduction, self.increase = (
            NumberField(plan.interval or None, "none"),
            NumberField(plan.age_reduction),
            NumberField(plan.hazard_increase),
        )
        self.costs = [NumberField(cost, "optional") for cost in given.costs or (None, None)]
        self._form = form(
            ("Model", self.model),
            ("Shape", self.shape, TIPS["shape"]),
            ("Scale", self.scale, TIPS["scale"]),
            ("Location", self.location, TIPS["location"]),
            ("Unit of age", self.unit),
            ("Coefficients", self.coefficients, "Each term and its coefficient, with semicolons between."),
            ("For", self.who),
            ("Name", self.name, "As in the devices table."),
            ("Age", self.age),
            (
                "Covariates",
                self.values,
                "Those not given stay at the fleet's average, or at 0 in a typed model.",
            ),
            ("Horizon", self.horizon, "How far ahead to look."),
            ("Repair time", self.repair, "The mean time to repair, which gives the availability."),
            ("Replacement cost", self.costs[0], "With the cost of a failure, it gives the replacement age."),
            ("Failure cost", self.costs[1], "Including the new device."),
            (
                "Maintain every",
                self.interval,
                "Draws the failure rate under imperfect maintenance at this interval.",
            ),
            ("Age reduction", self.reduction, TIPS["age reduction"]),
            ("Hazard increase", self.increase, TIPS["hazard increase"]),
        )
        self._timer = QTimer(self, singleShot=True, interval=200)
        self._timer.timeout.connect(self._calculate)
        self.view = SectionView()
        self._keep = button(
            "&Keep in the project", self._save, "primary", "Adds it to the studies, and so to the report."
        )
        side = scrolling(
            holder(column(self._form, label("Ages and times are in the model's unit.", "muted"), None))
        )
        side.setFixedWidth(345)
        self.setLayout(
            column(
                body := row(side, self.view, grow=self.view),
                row(None, self._keep, button("Close", self.reject)),
                grow=body,
            )
        )
        for choice in (self.model, self.unit, self.who):
            choice.on_change(self._calculate)
        for field in side.findChildren(QLineEdit):
            field.textChanged.connect(lambda _: self._timer.start())
        self.finished.connect(lambda _: self._job.cancel())
        fit_screen(self, 1180, 660)
        self._calculate()

    def _settings(self) -> CalculatorSettings:
        who, interval = self.who.value, self.interval.optional()
        columns = {each.name for table in self._session.snapshot.tables.values() for each in table.extra}
        settings = CalculatorSettings(
            self.model.value, horizon=self.horizon.required(), repair_time=self.repair.optional()
        )
        if self.model.value is None:
            try:
                coefficients = {
                    name: float(value) for name, value in _pairs(self.coefficients, columns).items()
                }
            except ValueError:
                raise InputError(
                    f"Coefficients: write them like '{self.coefficients.placeholderText()}'."
                ) from None
            own = {
                "shape": self.shape.required(),
                "scale": self.scale.required(),
                "location": self.location.optional() or 0.0,
            }
            settings = replace(settings, unit=self.unit.value, coefficients=coefficients, **own)  # type: ignore[arg-type]
        if any(field.text() for field in self.costs):
            settings = replace(settings, costs=(self.costs[0].required(), self.costs[1].required()))
        if interval is not None:
            settings = replace(
                settings,
                maintenance=Maintenance(interval, self.reduction.required(), self.increase.required()),
            )
        if who == "age":
            return replace(settings, age=self.age.required(), values=_pairs(self.values, columns))
        if not self.name.text().strip():
            raise InputError(f"Type the name of a {who}.")
        return replace(settings, **{who: self.name.text().strip()})  # type: ignore[arg-type]

    def _calculate(self) -> None:
        for field in (self.shape, self.scale, self.location, self.unit, self.coefficients):
            self._form.setRowVisible(field, self.model.value is None)
        for each, shown in (
            (self.name, self.who.value != "age"),
            (self.age, self.who.value == "age"),
            (self.values, self.who.value == "age"),
        ):
            self._form.setRowVisible(each, shown)
        for factor in (self.reduction, self.increase):
            self._form.setRowVisible(factor, bool(self.interval.text()))
        self._keep.setEnabled(False)
        try:
            settings = self._settings()
        except InputError as error:
            self._job.cancel()
            self.view.show_message(str(error))
            return
        snapshot, original = self._session.snapshot, self._original
        title = (
            original.title
            if original
            else f"Calculation: {settings.device or settings.group or f'age {settings.age:g}'}"
        )
        self._job.start(
            "Calculating",
            lambda progress: studies.run_study(
                snapshot, title, settings, progress, original.key if original else None
            ),
            self._show,
            lambda why: self.view.show_message(in_words(why)),
        )

    def _show(self, study: Study) -> None:
        self.study = study
        self.view.show_section(study_section(study, identity(self._session.snapshot).currency))
        self._keep.setEnabled(True)

    def _save(self) -> None:
        if self.study is not None:
            self._session.edit(self.study.saved)
            self.accept()
