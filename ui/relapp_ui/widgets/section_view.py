"""A report section on the screen: its sentence, its notes, and a tab for each part."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QGridLayout, QScrollArea, QTabWidget, QVBoxLayout, QWidget

from relapp.progress import Progress
from relapp.report.charts import Chart
from relapp.report.diagram import Diagram
from relapp.report.document import Block, DataTable, Facts, Figures, Part, Section, Text, abreast
from relapp.wording import without_flags
from relapp_ui.charts.diagram_view import DiagramView
from relapp_ui.charts.view import ChartView
from relapp_ui.jobs import Latest
from relapp_ui.widgets.basic import Banner, Card, button, clear, column, holder, label, row, unbroken
from relapp_ui.widgets.table_view import TableView

CHART_HEIGHT = 290
SHOWN_NOTES = 2
GREY_AFTER = 300
"""Milliseconds, so that quick results do not flicker."""


class BlocksView(QScrollArea):
    """Blocks down a page.

    Where only their contents change, the widgets stay, so that curves can follow a slider.
    """

    followed = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        self.setFrameShape(QScrollArea.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._layout = QVBoxLayout()
        page = holder(self._layout, 10)
        page.setObjectName("page")
        self.setWidget(page)
        self._shape: list[object] = []
        self._slots: list[QWidget] = []
        self.blocks: Sequence[Block] = ()
        self.chart_height = CHART_HEIGHT

    def show_blocks(self, blocks: Sequence[Block]) -> None:
        self.blocks = blocks
        rows = abreast(blocks)
        shape: list[object] = [[type(block) for block in line] for line in rows]
        if shape != self._shape:
            self._shape, self._slots = shape, []
            clear(self._layout)
            for line in rows:
                widgets = [
                    ChartView() if isinstance(block, Chart) else holder(QVBoxLayout()) for block in line
                ]
                self._slots += widgets
                layout = row()
                for widget in widgets:
                    layout.addWidget(widget, 1)
                self._layout.addLayout(layout, 10 * isinstance(line[0], Chart))
            self._layout.addStretch(1)
        for slot, block in zip(self._slots, blocks, strict=True):
            self._fill(slot, block)

    def _fill(self, slot: QWidget, block: Block) -> None:
        if isinstance(slot, ChartView):
            assert isinstance(block, Chart)
            slot.setMinimumHeight(round(self.chart_height * block.height))
            slot.setMaximumHeight(round(1.55 * self.chart_height * block.height))
            slot.show_chart(block)
            slot.on_follow = self.followed.emit
            return
        layout = slot.layout()
        assert isinstance(layout, QVBoxLayout)
        clear(layout)
        if isinstance(block, Facts | DataTable | Diagram) and block.title:
            layout.addSpacing(4)
            layout.addWidget(label(block.title, "heading"))
        if isinstance(block, Text):
            layout.addWidget(label(without_flags(block.text)))
        elif isinstance(block, Figures):
            layout.addLayout(
                row(
                    *(
                        Card(f.value, f.caption, partial(self.followed.emit, f.link), "figure")
                        for f in block.figures
                    )
                )
            )
        elif isinstance(block, Facts):
            grid = QGridLayout()
            grid.setColumnStretch(1, 1)
            grid.setHorizontalSpacing(16)
            for i, (name, value) in enumerate(block.pairs):
                grid.addWidget(label(name[:40], "muted", wrap=False), i, 0, Qt.AlignmentFlag.AlignTop)
                grid.addWidget(label(value), i, 1)
                for place, (text, link) in enumerate(block.actions[i] if block.actions else (), 2):
                    grid.addWidget(
                        button(text, partial(self.followed.emit, link)), i, place, Qt.AlignmentFlag.AlignTop
                    )
            layout.addLayout(grid)
        elif isinstance(block, Diagram):
            drawing = DiagramView()
            drawing.setFixedHeight(round(min(block.bounds[3] + 30, 460)))
            drawing.show_diagram(block)
            layout.addWidget(drawing)
        elif isinstance(block, DataTable):
            view = TableView()
            view.show_data(block)
            view.fit_height(12 if len(self.blocks) > 1 else 20)
            view.followed.connect(self.followed)
            layout.addWidget(view)


class SectionView(QWidget):
    followed = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.section: Section | None = None
        self.headline = label(role="headline")
        self._more = button("", self._show_notes)
        self.notes = Banner(self._more)
        self.tabs = QTabWidget()
        self.tabs.setTabBarAutoHide(True)
        self.tabs.currentChanged.connect(lambda _: self._fill())
        self.titles: list[str] = []
        self._own: dict[str, QWidget] = {}
        self._always: list[str] = []
        self._parts: dict[str, Part] = {}
        self._pages: dict[str, BlocksView] = {}
        layout = column(self.headline, self.notes, self.tabs, grow=self.tabs)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def provide(self, title: str, widget: QWidget, always: bool = True) -> None:
        """Show this widget in place of the part of that title; if `always`, even with no such part."""
        self._own[title] = widget
        self._always += [title] * always

    def compute(
        self,
        job: Latest,
        title: str,
        work: Callable[[Progress], Any],
        done: Callable[[Any], object] | None = None,
    ) -> None:
        """Until the result is shown, what stands here is greyed: it may no longer be true."""
        job.start(title, work, done or self.show_section, self.show_message)
        started = job.job

        def grey() -> None:
            if job.job is started and job.busy:
                self.headline.setText(f"{title}…")
                self.tabs.setEnabled(False)

        QTimer.singleShot(GREY_AFTER if self.section else 0, self, grey)

    def show_message(self, text: str) -> None:
        self.show_section(Section("", text))

    def show_section(self, section: Section) -> None:
        self.section = section
        self.tabs.setEnabled(True)
        self.headline.setText(unbroken(section.headline))
        hidden = len(section.notes) - SHOWN_NOTES
        self.notes.say("warn", "\n".join(section.notes[:SHOWN_NOTES]))
        self._more.setText(f"{hidden} more")
        self._more.setVisible(hidden > 0)
        self._parts = {part.title: part for part in section.parts}
        if hidden > 0:
            self._parts["Notes"] = Part("Notes", tuple(map(Text, section.notes)))
        titles = list(dict.fromkeys([*self._parts, *self._always])) or [""]
        if titles != self.titles:
            current, self.titles = self._current, titles
            self.tabs.blockSignals(True)
            self.tabs.clear()
            for title in titles:
                self.tabs.addTab(self._own.get(title) or self._page(title), title or "Result")
            self.tabs.setCurrentIndex(titles.index(current) if current in titles else 0)
            self.tabs.blockSignals(False)
        self._fill()

    @property
    def _current(self) -> str:
        return self.titles[self.tabs.currentIndex()] if self.titles else ""

    def open_tab(self, title: str) -> None:
        if title in self.titles:
            self.tabs.setCurrentIndex(self.titles.index(title))

    def _show_notes(self) -> None:
        self.open_tab("Notes")

    def _page(self, title: str) -> BlocksView:
        if title not in self._pages:
            self._pages[title] = BlocksView()
            self._pages[title].followed.connect(self.followed)
        return self._pages[title]

    def _fill(self) -> None:
        """Only the tab in view is built."""
        title = self._current
        if title not in self._own:
            blocks = self._parts[title].blocks if title in self._parts else ()
            if self._page(title).blocks is not blocks:
                self._page(title).show_blocks(blocks)
