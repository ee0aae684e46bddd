"""Adding a row, merging names, and setting the unit of age and the health scores."""

from collections.abc import Callable

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QLineEdit, QListWidgetItem, QWidget
from shiboken6 import isValid

from relapp import units
from relapp.choices import TABLE_KINDS
from relapp.project.age_units import AGE_UNITS, name_age_unit
from relapp.project.edits import write_cells
from relapp.project.names import MERGEABLE, merge_names, name_counts
from relapp.project.state import Edit, Snapshot
from relapp.studies.records import health_scores, set_health_scores
from relapp.tables.conversion import age_unit
from relapp.tables.schema import KINDS, WORDS
from relapp.tables.table import Table
from relapp.wording import counted, in_words, sentence_case, spoken_header, spoken_name
from relapp_ui.panels.registry.model import choice_box
from relapp_ui.session import Session
from relapp_ui.widgets.basic import (
    Choice,
    NumberField,
    add_field,
    choice_list,
    column,
    form,
    holder,
    scrolling,
)
from relapp_ui.widgets.dialogs import FormDialog, fit_screen


def _submit(dialog: FormDialog, session: Session, make: Callable[[Snapshot], Edit]) -> bool:
    """Start the edit. The dialog closes once it is saved, and shows the message if it is refused."""
    session.edit(
        make,
        lambda: dialog.close_accepted() if isValid(dialog) else None,
        lambda why: (dialog.problem if isValid(dialog) else session).complain(in_words(why)),
    )
    return False


class AddRowDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session, table: Table, device: str) -> None:
        self._session, self._kind = session, table.kind
        self.fields: dict[str, QLineEdit | QComboBox] = {}
        kind, layout = KINDS[table.kind], form()
        for each in table.columns:
            field = kind.field(each.name)
            hint = "2024-03-05" if each.type == "date" else field.meaning if field else ""
            text = device if each.name == "device_id" and table.kind != "devices" else ""
            self.fields[each.name] = (
                choice_box(each.type) if each.type in WORDS else QLineEdit(text, placeholderText=hint)
            )
            add_field(
                layout,
                spoken_header(each.name, each.unit) + " *" * (each.name in kind.required),
                self.fields[each.name],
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
        return _submit(
            self, self._session, lambda now: write_cells(now, kind, np.zeros(0, dtype=np.int64), texts)
        )


class MergeDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session, start: str) -> None:
        self._session = session
        self.which = Choice({name: spoken_name(name) for name in MERGEABLE}, start)
        self.names, self.into = choice_list("Names to merge"), QLineEdit()
        self._listed: list[str] = []
        self.which.on_change(self._list_names)
        self.names.itemChanged.connect(lambda _: self._propose())
        body = column(
            form(("Column", self.which)), self.names, form(("They become", self.into)), grow=self.names
        )
        text = "Tick the names that mean the same. Later imports follow the merge, and Undo takes it back."
        super().__init__(parent, "Merge names", text, body, self._merge, "Merge")
        self._list_names()

    def _list_names(self) -> None:
        counts = name_counts(self._session.snapshot, self.which.value)
        self._listed = list(counts)
        self.names.clear()
        self.into.clear()
        for name, count in counts.items():
            item = QListWidgetItem(f"{name}  ({counted(count, 'row')})")
            item.setCheckState(Qt.CheckState.Unchecked)
            self.names.addItem(item)

    def _ticked(self) -> list[str]:
        items = (self.names.item(i) for i in range(self.names.count()))
        return [self._listed[i] for i, item in enumerate(items) if item.checkState() == Qt.CheckState.Checked]

    def _propose(self) -> None:
        if self.into.text() in ("", *self._listed) and self.into.text() not in self._ticked():
            self.into.setText("".join(self._ticked()[:1]))

    def _merge(self) -> bool:
        which, names, into = self.which.value, self._ticked(), self.into.text()
        return _submit(self, self._session, lambda now: merge_names(now, which, names, into))


def unit_dialog(parent: QWidget, session: Session, kind: str) -> FormDialog:
    now = age_unit(session.snapshot.table(kind))
    now = now and units.spoken(now)
    choice = Choice({unit: unit for unit in (*AGE_UNITS, now) if unit}, now)

    def save() -> None:
        if (unit := choice.value) != now:
            session.edit(lambda snapshot: name_age_unit(snapshot, kind, unit))

    text = "Say what the ages in this table are counted in. The numbers stay as they are: none is converted."
    return FormDialog(parent, "Unit of age", text, form(("Ages are in", choice)), save)


def health_dialog(parent: QWidget, session: Session) -> FormDialog:
    fields = {grade: NumberField(score) for grade, score in health_scores(session.snapshot).items()}

    def save() -> None:
        scores = {grade: field.required() for grade, field in fields.items()}
        session.edit(lambda _: set_health_scores(scores))

    text = (
        "The number that each inspection grade stands for in the hazard model. The defaults are those of "
        "Zheng et al."
    )
    return FormDialog(
        parent, "Health scores", text, form(*((sentence_case(g), f) for g, f in fields.items())), save
    )
