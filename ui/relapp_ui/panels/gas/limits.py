"""Editing the limits of the standard in use."""

from dataclasses import replace

from PySide6.QtWidgets import QGridLayout, QWidget

from relapp.choices import STANDARDS
from relapp.dga.limits import LimitTable, changed_limits, differences, standard_limits
from relapp.report.gas.words import LIMIT_MARKS
from relapp.studies.gas.models import gas_settings, keeping
from relapp_ui.session import Session
from relapp_ui.widgets.basic import (
    NumberField,
    button,
    check_box,
    column,
    form,
    holder,
    label,
    named,
    row,
    scrolling,
)
from relapp_ui.widgets.dialogs import FormDialog, fit_screen


class LimitsDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        self._session, self._settings = session, gas_settings(session.snapshot)
        self.fields: dict[tuple[str, str], list[NumberField]] = {}
        self.oil_mass = NumberField(self._settings.oil_mass, "not given")
        self.sealed = check_box("Take all units as sealed", self._settings.sealed)
        self.sealed.setToolTip("For the units that do not say so themselves, where O2 and N2 are missing.")
        page = column(self.sealed)
        if self._settings.standard == "dlt722":
            help = "For absolute rates. A device's own 'oil_mass' and 'preservation' columns come first."
            page.addLayout(row(form(("Oil mass (t)", self.oil_mass, help)), None))
        for name, table in changed_limits(self._settings.limits).items():
            if table.standard in ("", self._settings.standard):
                page.addWidget(label(table.title, "heading"))
                page.addWidget(label(f"Confidence: {table.confidence}", "muted"))
                page.addLayout(row(self._grid(name, table), None))
                page.addSpacing(8)
        page.addStretch(1)
        tables = scrolling(holder(page, 4))
        super().__init__(
            parent,
            f"Limits of {STANDARDS[self._settings.standard]}",
            LIMIT_MARKS,
            column(tables, row(button("&Restore the standard's", self._restore), None), grow=tables),
            self._save,
        )
        fit_screen(self, 860, 640)

    def _grid(self, name: str, table: LimitTable) -> QGridLayout:
        grid = QGridLayout()
        grid.setSpacing(3)
        grid.setColumnMinimumWidth(0, 50)
        for i, title in enumerate(table.columns, 1):
            grid.addWidget(label(title.replace(", ", "\n"), "muted", wrap=False), 0, i)
        for line, (gas, values) in enumerate(table.rows.items(), 1):
            grid.addWidget(label(gas, wrap=False), line, 0)
            fields = [
                named(NumberField(v), f"{gas}, {title}")
                for v, title in zip(values, table.columns, strict=True)
            ]
            for i, field in enumerate(fields, 1):
                field.setMaximumWidth(88)
                grid.addWidget(field, line, i)
            self.fields[name, gas] = fields
        return grid

    def _restore(self) -> None:
        for (name, gas), fields in self.fields.items():
            for field, value in zip(fields, standard_limits()[name].rows[gas], strict=True):
                field.set_value(value)

    def _save(self) -> None:
        changes = {name: dict(rows) for name, rows in self._settings.limits.items()}
        for (name, gas), fields in self.fields.items():
            changes.setdefault(name, {})[gas] = tuple(field.required() for field in fields)
        settings = replace(
            self._settings,
            limits=differences(changes),
            oil_mass=self.oil_mass.optional(),
            sealed=self.sealed.isChecked(),
        )
        if settings != self._settings:
            self._session.edit(lambda _: keeping("Change the gas limits", settings))
