"""A model over whole columns. Sorting and filtering move an index, never the data."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, QPersistentModelIndex, Qt

from relapp.arrays import Flags, Ints, Values, factorize
from relapp.report.document import DataTable, Heading
from relapp.report.formats.cells import EMPTY, TEXT, Cell, cell_of
from relapp.tables.table import Table, is_empty
from relapp.tables.text import as_text
from relapp.wording import spoken_header
from relapp_ui.theme import current_theme
from relapp_ui.widgets.basic import tip

Index = QModelIndex | QPersistentModelIndex
ROOT = QModelIndex()
Role = Qt.ItemDataRole
_DISPLAY, _EDIT, _ALIGN, _TIP = (
    int(role) for role in (Role.DisplayRole, Role.EditRole, Role.TextAlignmentRole, Role.ToolTipRole)
)
_FILL = int(Role.BackgroundRole)
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_DIGITS = re.compile(r"[0-9]+")
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?")
MOST_SEARCHED = 50_000
"""A column with more distinct numbers or dates than this is searched by value, not by how each would be
written.
"""


def _array(heading: Heading, column: Any) -> Values:
    if isinstance(column, np.ndarray) and column.dtype.kind in "OfM":
        return column
    return np.array(column, dtype={"text": "O", "date": "datetime64[s]"}.get(heading.form, "f8"))


def _natural(text: str) -> str:
    """L2 before L10."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(12), str(text).casefold())


class ColumnsModel(QAbstractTableModel):
    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.headings: Sequence[Heading] = ()
        self.columns: list[Values] = []
        self.order: Ints = np.zeros(0, dtype=np.int64)
        """The data row behind each row shown."""
        self.sorting: tuple[str, bool] | None = None
        self._types: Sequence[str] = ()
        self._spoken: Sequence[str] = ()
        self._coded: dict[int, tuple[Ints, Values]] = {}
        self._search = ""
        self._only: tuple[str, ...] | None = None

    def show_data(self, table: DataTable) -> None:
        self._load(
            table.headings, [_array(*pair) for pair in zip(table.headings, table.columns, strict=True)], ()
        )

    def show_stored(self, table: Table, tips: Sequence[str] = ()) -> None:
        """Values as they are stored, in full."""
        forms = [
            "text" if table[c.name].dtype == object else "date" if c.type == "date" else "number"
            for c in table.columns
        ]
        headings = [
            Heading(c.header, form, tips[i] if tips else "")
            for i, (c, form) in enumerate(zip(table.columns, forms, strict=True))
        ]
        self._spoken = [spoken_header(c.name, c.unit) for c in table.columns]
        self._load(headings, [table[c.name] for c in table.columns], [c.type for c in table.columns])

    def caption(self, column: int) -> str:
        """A stored column is shown under its name in words, and copied under the header that files have."""
        return self._spoken[column] if self._types else self.headings[column].title

    def _load(self, headings: Sequence[Heading], columns: list[Values], types: Sequence[str]) -> None:
        self.beginResetModel()
        self.headings, self.columns, self._types, self._coded = headings, columns, types, {}
        self._arrange()
        self.endResetModel()

    @property
    def size(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def texts(self, column: int, values: Values) -> list[str]:
        if self._types:
            return as_text(values, self._types[column])
        return [self.headings[column].show(value) for value in values]

    def cells(self, column: int, values: Values, texts: Sequence[str]) -> list[Cell]:
        """The values, which are shown as `texts`, as a spreadsheet should hold them."""
        heading = self.headings[column]
        if not self._types or heading.form != "number":
            return [cell_of(heading, value) for value in values]
        # A stored number may stand for a word, or for a gas below detection.
        return [
            (float(text), "General") if _NUMBER.fullmatch(text) else (text, TEXT) if text else EMPTY
            for text in texts
        ]

    def coded(self, column: int) -> tuple[Ints, Values]:
        if column not in self._coded:
            self._coded[column] = factorize(self.columns[column])
        return self._coded[column]

    def narrow(self, search: str, only: tuple[str, ...] | None = None) -> None:
        """Show the rows that hold every word of `search`, and whose column `only[0]` is among the rest."""
        self.beginResetModel()
        self._search, self._only = search, only
        self._arrange()
        self.endResetModel()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        known = 0 <= column < len(self.headings)
        sorting = (self.headings[column].title, order == Qt.SortOrder.DescendingOrder) if known else None
        if sorting != self.sorting:  # Qt asks twice for each click
            self.beginResetModel()
            self.sorting = sorting
            self._arrange()
            self.endResetModel()

    def _holding(self, column: int, word: str) -> Flags:
        values = self.columns[column]
        if values.dtype != object and not re.fullmatch(r"[-+<0-9.,:e%]+|nd", word):
            return np.zeros(len(values), dtype=bool)
        codes, distinct = self.coded(column)
        if values.dtype.kind == "M" and len(distinct) > MOST_SEARCHED:
            codes, distinct = factorize(values.astype("datetime64[D]").astype("datetime64[s]"))
        elif values.dtype != object and len(distinct) > MOST_SEARCHED:
            found: Flags = values == (float(word) if re.fullmatch(r"-?[0-9]+\.?[0-9]*", word) else np.nan)
            return found
        return np.array([*(word in text.casefold() for text in self.texts(column, distinct)), False])[codes]

    def _allowed(self) -> Flags:
        """The rows that may be shown at all."""
        return np.ones(self.size, dtype=bool)

    def _arrange(self) -> None:
        titles = [heading.title for heading in self.headings]
        shown = self._allowed()
        if self._only and self._only[0] in titles:
            codes, distinct = self.coded(titles.index(self._only[0]))
            shown &= np.append(np.isin(distinct, self._only[1:]), False)[codes]
        for word in self._search.casefold().split():
            shown &= np.any([self._holding(column, word) for column in range(len(titles))], axis=0)
        self.order = np.flatnonzero(shown)
        if self.sorting and self.sorting[0] in titles:
            keys = self._sort_keys(titles.index(self.sorting[0]))[self.order]
            self.order = self.order[np.argsort(-keys if self.sorting[1] else keys, kind="stable")]

    def _sort_keys(self, column: int) -> Values:
        """Numbers that sort as the column does, with NaN, which sorts last either way, for empty cells."""
        values = self.columns[column]
        if values.dtype.kind == "M":
            return np.where(is_empty(values), np.nan, values.astype(np.int64))
        if values.dtype != object:
            return values
        codes, distinct = self.coded(column)
        names = [_natural(text) for text in distinct]
        ranks = np.full(len(names) + 1, np.nan)
        ranks[sorted(range(len(names)), key=names.__getitem__)] = np.arange(len(names))
        return ranks[codes]

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.order)

    def columnCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.headings)

    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role == _ALIGN:
            return self._alignment(index.column())
        if role == _FILL and self.headings[index.column()].form == "priority":
            tone = {2: "warn", 3: "bad"}.get(self.columns[index.column()][self.order[index.row()]])
            return current_theme().tint(tone, 0.25) if tone else None
        if role not in (_DISPLAY, _EDIT, _TIP):
            return None
        place = self.order[index.row()]
        text = self.texts(index.column(), self.columns[index.column()][place : place + 1])[0]
        return text if role != _TIP else tip(text) if len(text) > 24 else None

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        return _LEFT if self.headings[column].on_left else _RIGHT

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if role not in (_DISPLAY, _ALIGN, _TIP):
            return None
        if orientation == Qt.Orientation.Vertical:
            return str(self.order[section] + 1) if role == _DISPLAY and section < len(self.order) else None
        if section >= len(self.headings):
            return None
        heading = self.headings[section]
        if role == _TIP:
            in_files = f"Header in files: {heading.title}" * (self.caption(section) != heading.title)
            return tip(". ".join(filter(None, (heading.tip, in_files))))
        return self.caption(section) if role == _DISPLAY else self._alignment(section)
