"""Typing or pasting one gas sample, with its diagnosis beside it."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QComboBox, QCompleter, QLineEdit, QWidget
from shiboken6 import isValid

from relapp.arrays import factorize
from relapp.dga.equipment import FLUID_NAMES
from relapp.dga.gases import MEASURED
from relapp.errors import InputError
from relapp.report.document import Section
from relapp.report.gas.unit import sample_section
from relapp.studies.gas.entry import add_sample, pasted_sample, try_sample
from relapp.tables.schema import COMPARTMENTS
from relapp.wording import sentence_case
from relapp_ui.jobs import Latest
from relapp_ui.session import Session
from relapp_ui.widgets.basic import Choice, DateField, button, column, form, holder, row
from relapp_ui.widgets.dialogs import FormDialog, fit_screen
from relapp_ui.widgets.section_view import SectionView

HINT = "Gases are in µL/L. Write <1 for a value below detection, and leave empty what was not measured."


class SampleDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session, added: Callable[[str], object]) -> None:
        """`added` is given the name of the unit, once the sample is kept."""
        self._session, self._added, self._unit, self._saving = session, added, "", False
        self.device, self.date = QLineEdit(placeholderText="Needed only to keep it"), DateField()
        known = [
            name
            for kind in ("devices", "gas")
            for name in factorize(session.snapshot.table(kind)["device_id"])[1]
        ]
        names = QCompleter(list(dict.fromkeys(known)), self.device)
        names.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self.device.setCompleter(names)
        self.compartment = QComboBox(editable=True)
        self.compartment.addItems([each.replace("-", " ") for each in (*COMPARTMENTS, "tap-changer vacuum")])
        self.fluid = Choice(
            {"": "As on record, or mineral oil"} | {k: sentence_case(v) for k, v in FLUID_NAMES.items()}
        )
        self.gases = {gas: QLineEdit() for gas in MEASURED}
        self.view = SectionView()
        fields = form(
            *self.gases.items(),
            ("Transformer", self.device, "With its name, the sample is compared with the earlier ones."),
            ("Date", self.date),
            (
                "Compartment",
                self.compartment,
                "Tell bushings apart by adding their place, as in 'bushing H1'.",
            ),
            ("Fluid", self.fluid),
        )
        pasting = button(
            "&Paste", self.paste, help="A row of values, a row under its headers, or a gas on each line."
        )
        side = holder(column(fields, row(pasting, None), None))
        side.setFixedWidth(parent.fontMetrics().horizontalAdvance("0") * 42)
        super().__init__(parent, "Add sample", HINT, row(side, self.view, grow=self.view), self._keep, "Keep")
        self._trying = Latest(session.jobs, self)
        for field in (*self.gases.values(), self.device):
            field.textChanged.connect(self._diagnose)
            field.installEventFilter(self)
        for changed in (
            self.date.dateChanged,
            self.compartment.currentTextChanged,
            self.fluid.currentIndexChanged,
        ):
            changed.connect(self._diagnose)
        self._diagnose()
        self.gases["H2"].setFocus()
        fit_screen(self, 1080, 640)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Several values pasted into one field are spread over the gases."""
        pressed = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress
        if pressed and isinstance(event, QKeyEvent) and event.matches(QKeySequence.StandardKey.Paste):
            gas = next((gas for gas, field in self.gases.items() if field is watched), None)
            if gas or "\n" in QGuiApplication.clipboard().text().strip():
                self.paste(gas or "H2")
                return True
        return False

    def paste(self, first: str = "H2") -> None:
        try:
            typed = pasted_sample(QGuiApplication.clipboard().text(), first)
        except InputError as error:
            return self.problem.complain(str(error))
        whole = len(typed) > 1 and first == "H2"
        for gas, field in self.gases.items():
            field.setText(typed.get(gas, "" if whole else field.text()))
        self.device.setText(typed.get("device_id", self.device.text()))
        self.date.set_value(typed.get("date", self.date.value)[:10])
        self.compartment.setCurrentText(typed.get("compartment", self.compartment.currentText()))
        self.fluid.choose(typed.get("fluid", self.fluid.value))
        return self.problem.say("warn", "Check that each value stands beside its gas." * (len(typed) > 1))

    @property
    def _typed(self) -> dict[str, str]:
        compartment = self.compartment.currentText().strip()
        return {gas: field.text() for gas, field in self.gases.items()} | {
            "device_id": self.device.text(),
            "date": self.date.value,
            "compartment": "" if compartment == self.compartment.itemText(0) else compartment,
            "fluid": self.fluid.value,
        }

    def _diagnose(self) -> None:
        snapshot, typed = self._session.snapshot, self._typed

        def show(section: Section) -> None:
            self._unit = section.title
            self.view.show_section(section)

        self.view.compute(
            self._trying, "Diagnosing", lambda _: sample_section(*try_sample(snapshot, typed)), show
        )

    def _keep(self) -> bool:
        typed, session, added = self._typed, self._session, self._added

        def done() -> None:
            added(self._unit)
            if isValid(self):
                self.close_accepted()

        def failed(why: str) -> None:
            self._saving = False
            self.problem.complain(why) if isValid(self) else session.complain(why)

        if not self._saving:
            self._saving = True
            session.edit(lambda snapshot: add_sample(snapshot, typed), done, failed)
        return False
