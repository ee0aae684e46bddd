"""A stored table as an editable model."""

from typing import Any

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from relapp.arrays import Flags, Ints
from relapp.project.edits import Texts, write_cells
from relapp.studies.identity import identity
from relapp.tables.schema import KINDS, WORDS
from relapp.tables.table import Column, Table
from relapp.wording import in_words, money
from relapp_ui.session import Session
from relapp_ui.widgets.table_model import ColumnsModel, Index

_EDITABLE = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsEditable


def choice_box(type: str, parent: QWidget | None = None) -> QComboBox:
    box = QComboBox(parent, editable=True)
    box.addItems(list(WORDS[type]))
    return box


class RecordsModel(ColumnsModel):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.table = Table.blank("devices")
        self.within: Ints | None = None
        """The keys of the only rows to show, if a finding led here."""

    def _allowed(self) -> Flags:
        return super()._allowed() if self.within is None else np.isin(self.table.keys, self.within)

    def show_table(self, table: Table) -> None:
        """The kind's unused columns stand last, ready to be filled in."""
        kind = KINDS[table.kind]
        unused = [Column(field.name, field.type) for field in kind.fields if field.name not in table]
        self.table = table.conformed([*table.columns, *unused])
        self.show_stored(
            self.table, [field.meaning if (field := kind.field(c.name)) else "" for c in self.table.columns]
        )

    def keys(self, rows: Ints | slice) -> Ints:
        return self.table.keys[self.order[rows]]

    def write(self, keys: Ints, texts: Texts) -> None:
        kind = self.table.kind
        self._session.edit(
            lambda snapshot: write_cells(snapshot, kind, keys, texts),
            failed=lambda why: self._session.complain(f"{in_words(why)} Nothing was changed."),
        )

    def data(self, index: Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        """A cost is shown as money. It is edited and copied as a plain number."""
        column = self.table.columns[index.column()]
        if role == Qt.ItemDataRole.DisplayRole and column.name.endswith("_cost") and column.type == "number":
            cost = float(self.table[column.name][self.order[index.row()]])
            return "" if np.isnan(cost) else money(cost, identity(self._session.snapshot).currency)
        return super().data(index, role)

    def flags(self, index: Index) -> Qt.ItemFlag:
        return _EDITABLE

    def setData(self, index: Index, value: Any, role: int = Qt.ItemDataRole.EditRole) -> bool:
        if value != self.data(index, Qt.ItemDataRole.EditRole):
            self.write(
                self.keys(slice(index.row(), index.row() + 1)),
                {self.table.columns[index.column()].name: [str(value)]},
            )
        return True


class RecordsDelegate(QStyledItemDelegate):
    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        model = index.model()
        assert isinstance(model, RecordsModel)
        type = model.table.columns[index.column()].type
        return choice_box(type, parent) if type in WORDS else super().createEditor(parent, option, index)
