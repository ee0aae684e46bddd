"""A table that sorts, and copies to a spreadsheet, at any size."""

import numpy as np
from PySide6.QtCore import QItemSelectionModel, QModelIndex, Qt, Signal
from PySide6.QtGui import QAction, QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QHeaderView, QTableView, QToolTip

from relapp.arrays import Ints
from relapp.report.document import DataTable
from relapp.wording import counted
from relapp_ui.widgets.clipboard import blank_data, html_table, plain_text
from relapp_ui.widgets.copy_button import SIDE, CopyButton
from relapp_ui.widgets.table_model import ColumnsModel

MEASURED_ROWS = 40
WIDEST = 460
MOST_FORMATTED = 200_000
"""More cells than this are copied as plain text alone, or the window would stand still."""


class TableView(QTableView):
    followed = Signal(str)
    """The link of a row that was clicked or entered."""

    def __init__(self, model: ColumnsModel | None = None) -> None:
        super().__init__()
        self.source = model or ColumnsModel()
        self.source.setParent(self)
        self._table: DataTable | None = None
        self.setModel(self.source)
        across, down = self.horizontalHeader(), self.verticalHeader()
        # With the view's own selection model, a header asks about every row when all are selected.
        for header in (across, down):
            header.setSelectionModel(QItemSelectionModel(self.source, self))
            header.setHighlightSections(False)
        across.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        across.setSortIndicatorClearable(True)
        down.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        down.setDefaultSectionSize(self.fontMetrics().height() + 8)
        down.hide()
        self.setSortingEnabled(True)
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.command("Copy", QKeySequence.StandardKey.Copy).triggered.connect(lambda: self.copy())
        self.command("Copy the whole table").triggered.connect(lambda: self.copy(whole=True))
        # The button has a margin of its own, where it covers no header and no cell.
        self.setStyleSheet(f"QTableView {{ padding-right: {SIDE}px; }}")
        self.button = CopyButton(self, "Copy the whole table, with its headers")
        self.button.clicked.connect(self._copy_and_tell)
        self.clicked.connect(self._follow)

    def command(self, text: str, key: QKeySequence.StandardKey | None = None) -> QAction:
        action = QAction(text, self)
        if key is not None:
            action.setShortcut(key)
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        self.addAction(action)
        return action

    def show_data(self, table: DataTable) -> None:
        self._table = table
        self.setAccessibleName(table.title)
        self.source.show_data(table)
        self.fit_columns()

    def _follow(self, index: QModelIndex) -> None:
        if self._table is not None and self._table.links is not None and index.isValid():
            self.followed.emit(str(self._table.links[self.source.order[index.row()]]))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if (
            event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
            and self._table is not None
            and self._table.links is not None
        ):
            self._follow(self.currentIndex())
        else:
            super().keyPressEvent(event)

    def keyboardSearch(self, search: str) -> None:
        """Qt's own would ask for every row's text."""

    def fit_columns(self) -> None:
        model, metrics = self.source, self.fontMetrics()
        rows = np.unique(np.linspace(0, model.size - 1, min(model.size, MEASURED_ROWS)).astype(np.int64))
        for i in range(len(model.headings)):
            widths = [metrics.horizontalAdvance(text) + 22 for text in model.texts(i, model.columns[i][rows])]
            self.setColumnWidth(
                i, min(WIDEST, max(metrics.horizontalAdvance(model.caption(i)) + 28, *widths, 44))
            )
        self.horizontalHeader().setStretchLastSection(
            bool(model.headings) and model.headings[-1].form == "text"
        )

    def fit_height(self, most_rows: int) -> None:
        rows = max(1, min(self.source.size, most_rows))
        bar = self.horizontalScrollBar().sizeHint().height()
        self.setFixedHeight(
            self.horizontalHeader().sizeHint().height()
            + rows * self.verticalHeader().defaultSectionSize()
            + bar
            + 3
        )

    def selection(self) -> tuple[Ints, list[int]]:
        """The rows, as shown, and the columns that the selection touches."""
        ranges = list(self.selectionModel().selection())  # type: ignore[call-overload]
        rows = np.zeros(len(self.source.order), dtype=bool)
        for span in ranges:
            rows[span.top() : span.bottom() + 1] = True
        return np.flatnonzero(rows), sorted(
            {i for span in ranges for i in range(span.left(), span.right() + 1)}
        )

    def copy(self, whole: bool = False) -> None:
        """The selection or the whole table. Excel and Word take the HTML, which has the headers.

        The plain text is what relapp's own tables paste over cells, so it has headers only for a whole table.
        """
        model = self.source
        everything = np.arange(len(model.order)), list(range(len(model.headings)))
        rows, columns = everything if whole else self.selection()
        if not columns:
            return
        single = not whole and len(rows) == len(columns) == 1
        all_selected = (len(rows), columns) == (len(model.order), everything[1]) and not single
        editable = bool(model.flags(model.index(0, 0)) & Qt.ItemFlag.ItemIsEditable)
        headings = [model.headings[i] for i in columns]
        values = [model.columns[i][model.order[rows]] for i in columns]
        texts = [model.texts(i, each) for i, each in zip(columns, values, strict=True)]
        header = [[heading.title for heading in headings]] * (whole or (all_selected and not editable))
        text = plain_text([*header, *zip(*texts, strict=True)])
        data = blank_data()
        data.setText(text.removesuffix("\n") if single else text)
        if len(rows) * len(columns) <= MOST_FORMATTED:
            cells = [model.cells(*column) for column in zip(columns, values, texts, strict=True)]
            data.setHtml(html_table(headings, texts, cells, header=not single))
        QGuiApplication.clipboard().setMimeData(data)

    def _copy_and_tell(self) -> None:
        self.copy(whole=True)
        told = f"Copied {counted(len(self.source.order), 'row')} with the headers."
        QToolTip.showText(self.button.mapToGlobal(self.button.rect().bottomLeft()), told, self.button)
