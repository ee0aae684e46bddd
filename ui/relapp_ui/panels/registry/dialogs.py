"""Adding a row, and setting the health scores."""

import numpy as np
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget
from shiboken6 import isValid

from relapp.choices import TABLE_KINDS
from relapp.project.edits import write_cells
from relapp.studies.records import health_scores, set_health_scores
from relapp.tables.schema import KINDS
from relapp.tables.table import Table
from relapp.tables.vocabulary import CHOICES
from relapp_ui.panels.registry.model import choice_box
from relapp_ui.session import Session
from relapp_ui.widgets.basic import NumberField, add_field, form, holder, scrolling
from relapp_ui.widgets.dialogs import FormDialog, fit_screen


class AddRowDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session, table: Table, device: str) -> None:
        self._session, self._kind = session, table.kind
        self.fields: dict[str, QLineEdit | QComboBox] = {}
        kind, layout = KINDS[table.kind], form()
        for column in table.columns:
            field = kind.field(column.name)
            hint = "2024-03-05" if column.type == "date" else field.meaning if field else ""
            text = device if column.name == "device_id" and table.kind != "devices" else ""
            self.fields[column.name] = (
                choice_box(column.type) if column.type in CHOICES else QLineEdit(text, placeholderText=hint)
            )
            add_field(
                layout,
                column.header + " *" * (column.name in kind.required),
                self.fields[column.name],
                field.meaning if field else "",
            )
        super().__init__(
            parent,
            f"Add to {TABLE_KINDS[table.kind].lower()}",
            "Fields marked * are required.",
            scrolling(holder(layout)),
            self._add,
            "Add",
        )
        fit_screen(self, 540, 150 + 31 * len(self.fields))

    def _add(self) -> bool:
        kind = self._kind
        texts = {
            name: [field.text() if isinstance(field, QLineEdit) else field.currentText()]
            for name, field in self.fields.items()
        }
        self._session.edit(
            lambda snapshot: write_cells(snapshot, kind, np.zeros(0, dtype=np.int64), texts),
            lambda: self.close_accepted() if isValid(self) else None,
            lambda why: self.problem.complain(why) if isValid(self) else self._session.complain(why),
        )
        return False


def health_dialog(parent: QWidget, session: Session) -> FormDialog:
    fields = {grade: NumberField(score) for grade, score in health_scores(session.snapshot).items()}

    def save() -> None:
        scores = {grade: field.required() for grade, field in fields.items()}
        session.edit(lambda _: set_health_scores(scores))

    text = (
        "The number that each inspection grade stands for in the hazard model. The defaults are those of "
        "Zheng et al."
    )
    return FormDialog(parent, "Health scores", text, form(*fields.items()), save)
