"""A table that sorts, and copies to a spreadsheet, at any size."""

import io

import numpy as np
from PySide6.QtCore import QItemSelectionModel, QModelIndex, Qt, Signal
from PySide6.QtGui import QAction, QGuiApplication, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QHeaderView, QTableView

from relapp.arrays import Ints
from relapp.report.document import DataTable
from relapp.tables.writer import print_csv
from relapp_ui.widgets.table_model import ColumnsModel

MEASURED_ROWS = 40
WIDEST = 460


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
        for i, heading in enumerate(model.headings):
            widths = [metrics.horizontalAdvance(text) + 22 for text in model.texts(i, model.columns[i][rows])]
            self.setColumnWidth(
                i, min(WIDEST, max(metrics.horizontalAdvance(heading.title) + 28, *widths, 44))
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
        model = self.source
        rows, columns = (
            (np.arange(len(model.order)), list(range(len(model.headings)))) if whole else self.selection()
        )
        cells = [model.texts(i, model.columns[i][model.order[rows]]) for i in columns]
        text = io.StringIO()
        print_csv(
            [*([[heading.title for heading in model.headings]] if whole else []), *zip(*cells, strict=True)],
            text,
            separator="\t",
        )
        QGuiApplication.clipboard().setText(text.getvalue())
