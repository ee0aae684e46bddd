"""A row of the plan's settings. Each is saved, and can be undone, as soon as it is entered."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QLineEdit, QWidget

from relapp.errors import InputError
from relapp.report.glossary import TIPS
from relapp.studies.plan.settings import PlanSettings, plan_settings
from relapp_ui.session import Session
from relapp_ui.widgets.basic import NumberField, captioned, row

FIELDS = {
    "as_of": ("As of", "A date such as 2025-12-31. Nothing recorded after it is used."),
    "horizon": (
        "Horizon (years)",
        "The time ahead that probabilities and the forecast are about.",
    ),
    "lead_time": ("Lead time (months)", "From ordering a spare to having it."),
    "service_level": ("Service level (%)", TIPS["service level"]),
    "failure_cost": ("Failure cost", "For types whose devices state none."),
    "replacement_cost": ("Replacement cost", "For types whose devices state none."),
    "discount": ("Discount (% a year)", "How much less a cost counts for each year that it is put off."),
    "overhaul_cost": ("Overhaul cost (%)", "As a share of the cost of a replacement."),
    "age_reduction": ("Age reduction", TIPS["age reduction"]),
    "hazard_increase": ("Hazard increase", TIPS["hazard increase"]),
    "back_test": ("Years in each test", "The plan is tried from three earlier dates, this far apart."),
    "records_from": ("Records begin", "A date such as 2010-01-01, for devices with no 'observed_from'."),
    "records_to": ("Complete up to", "A date such as 2025-06-30. Time in service after it is not counted."),
}
EMPTY = {
    "as_of": "latest record",
    "failure_cost": "devices' own",
    "replacement_cost": "devices' own",
    "back_test": "the horizon",
    "records_from": "as found",
    "records_to": "as found",
}
DATES = ("as_of", "records_from", "records_to")
PERCENTAGES = ("service_level", "discount", "overhaul_cost")


class SettingsRow(QWidget):
    def __init__(self, session: Session, names: Sequence[str], report: Callable[[str], object]) -> None:
        """`report` is given what is wrong with an entry, or nothing once it is right."""
        super().__init__()
        self._session, self._report = session, report
        self.fields: dict[str, QLineEdit] = {}
        layout = row()
        layout.setContentsMargins(0, 0, 0, 0)
        for name in names:
            field = self.fields[name] = QLineEdit() if name in DATES else NumberField()
            usual = self._text(name, PlanSettings())
            field.setPlaceholderText(usual or EMPTY.get(name, "not given"))
            field.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * (7 if usual else 13))
            field.editingFinished.connect(partial(self._save, name))
            layout.addLayout(captioned(FIELDS[name][0], field, FIELDS[name][1]))
        self.setLayout(layout)

    @staticmethod
    def _text(name: str, settings: PlanSettings) -> str:
        value = getattr(settings, name)
        return (
            value or ""
            if value is None or name in DATES
            else f"{value * (100 if name in PERCENTAGES else 1):.12g}"
        )

    def show_settings(self, settings: PlanSettings) -> None:
        for name, field in self.fields.items():
            if not (field.hasFocus() and field.isModified()):
                field.setText(self._text(name, settings))

    def _save(self, name: str) -> None:
        field = self.fields[name]
        if not field.isModified():
            return
        try:
            value = field.optional() if isinstance(field, NumberField) else field.text().strip() or None
            if isinstance(value, float) and name in PERCENTAGES:
                value /= 100
            change: dict[str, Any] = {name: getattr(PlanSettings(), name) if value is None else value}
            replace(plan_settings(self._session.snapshot), **change)
        except InputError as error:
            self._report(f"{error} The results shown are for the last valid value.")
            return
        field.setModified(False)
        self._report("")
        self._session.edit(lambda snapshot: replace(plan_settings(snapshot), **change).saved())
