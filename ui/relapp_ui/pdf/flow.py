"""Flows blocks onto pages. Lengths are in 1/96 inch, and all text is drawn as plain text."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from PySide6.QtCore import QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

from relapp.report.charts import Chart
from relapp.report.diagram import Diagram
from relapp.report.document import Block, DataTable, Facts, Figures, Text, abreast
from relapp.report.formats.widths import shared_widths
from relapp_ui.charts.diagram import LEGEND, paint_whole
from relapp_ui.charts.view import ChartPrinter
from relapp_ui.theme import LIGHT, pixel_font
from relapp_ui.widgets.basic import unbroken

Mark = Callable[[QPainter, ChartPrinter], object]
MARGIN, TOP, BOTTOM = 60.0, 62.0, 66.0
CHART_HEIGHT = 235.0
CARRIED = 110.0
PAD = 5.0
LEFT, RIGHT = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight
LONGEST_TEXT = 1500


def _flags(text: str, font: QFont, width: float, align: Qt.AlignmentFlag = LEFT) -> int:
    too_long = QFontMetricsF(font).horizontalAdvance(max(text.split() or [""], key=len)) > width + 0.5
    return int(align.value) | int(
        (Qt.TextFlag.TextWrapAnywhere if too_long else Qt.TextFlag.TextWordWrap).value
    )


def text_height(text: str, font: QFont, width: float) -> float:
    text = unbroken(text[:LONGEST_TEXT]) or " "
    return (
        QFontMetricsF(font).boundingRect(QRectF(0, 0, width, 1e5), _flags(text, font, width), text).height()
    )


def _draw_chart(chart: Chart, box: QRectF, painter: QPainter, printer: ChartPrinter) -> None:
    printer.draw(chart, painter, box)


@dataclass
class Pages:
    size: QSizeF
    marks: list[list[Mark]] = field(default_factory=list)
    letters: set[str] = field(default_factory=set)
    """Every character used, to check that some font has it."""

    def paint(self, number: int, painter: QPainter, charts: ChartPrinter) -> Iterator[None]:
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        for mark in self.marks[number]:
            painter.save()
            mark(painter, charts)
            painter.restore()
            yield


class Flow:
    def __init__(self, pages: Pages, shortened: int = 0) -> None:
        """The page with the number `shortened` ends early, so that its last lines go over to the next."""
        self.pages, self._shortened = pages, shortened
        self.width, self.foot = pages.size.width() - 2 * MARGIN, pages.size.height() - BOTTOM
        self.end = self.foot
        self.y = TOP
        self.body, self.small, self.strong = pixel_font(12), pixel_font(10), pixel_font(11, bold=True)

    def new_page(self) -> None:
        self.pages.marks.append([])
        self.end = self.foot - CARRIED * (len(self.pages.marks) == self._shortened)
        self.y = TOP

    def need(self, height: float) -> None:
        if self.y + height > self.end and self.y > TOP:
            self.new_page()

    def put(
        self,
        text: str,
        x: float,
        y: float,
        width: float,
        font: QFont,
        colour: str = "ink",
        align: Qt.AlignmentFlag = LEFT,
        page: int = -1,
    ) -> None:
        text = unbroken(text[:LONGEST_TEXT])
        self.pages.letters.update(text)
        flags = _flags(text, font, width, align)

        def draw(painter: QPainter, _: ChartPrinter) -> None:
            painter.setFont(font)
            painter.setPen(LIGHT.colour(colour))
            painter.drawText(QRectF(x, y, width, 2000), flags, text)

        self.pages.marks[page].append(draw)

    def fill(self, x: float, y: float, width: float, height: float, colour: QColor, page: int = -1) -> None:
        self.pages.marks[page].append(
            lambda painter, _: painter.fillRect(QRectF(x, y, width, height), colour)
        )

    def paragraph(
        self, text: str, font: QFont, colour: str = "ink", after: float = 8, keep: float = 0
    ) -> None:
        """`keep` is the room that must be left below it, for what it introduces."""
        height = text_height(text, font, self.width)
        self.need(height + keep)
        self.put(text, MARGIN, self.y, self.width, font, colour)
        self.y += height + after

    def boxed(self, text: str, font: QFont, tone: str) -> None:
        height = text_height(text, font, self.width - 22) + 12
        self.need(height)
        self.fill(MARGIN, self.y, self.width, height, LIGHT.tint(tone, 0.1))
        self.fill(MARGIN, self.y, 3, height, LIGHT.colour(tone))
        self.put(text, MARGIN + 12, self.y + 6, self.width - 22, font)
        self.y += height + 6

    def facts(self, facts: Facts) -> None:
        font = pixel_font(11)
        if facts.title:
            self.paragraph(facts.title, pixel_font(13, bold=True), "accent", 5, keep=40)
        left = min(
            150.0,
            max((QFontMetricsF(font).horizontalAdvance(name) for name, _ in facts.pairs), default=0) + 2,
        )
        for name, value in facts.pairs:
            height = max(text_height(name, font, left), text_height(value, font, self.width - left - 14))
            self.need(height)
            self.put(name, MARGIN, self.y, left, font, "muted")
            self.put(value, MARGIN + left + 14, self.y, self.width - left - 14, font)
            self.y += height + 4
        self.y += 8

    def figures(self, block: Figures) -> None:
        width = (self.width + 8) / len(block.figures)
        height = 40 + max(text_height(figure.caption, self.small, width - 24) for figure in block.figures)
        self.need(height)
        font = pixel_font(19, bold=True)
        # A sum of money must not wrap into its caption.
        while font.pixelSize() > 9 and any(
            QFontMetricsF(font).horizontalAdvance(figure.value) > width - 25 for figure in block.figures
        ):
            font.setPixelSize(font.pixelSize() - 1)
        for i, figure in enumerate(block.figures):
            self.fill(MARGIN + i * width, self.y, width - 8, height, LIGHT.colour("window"))
            self.put(figure.value, MARGIN + i * width + 8, self.y + 6, width - 24, font)
            self.put(figure.caption, MARGIN + i * width + 8, self.y + 33, width - 24, self.small, "muted")
        self.y += height + 12

    def charts(self, charts: Sequence[Chart]) -> None:
        height = CHART_HEIGHT * max(chart.height for chart in charts)
        self.need(height)
        width = self.width / len(charts)
        for i, chart in enumerate(charts):
            self.pages.letters.update(chart.title, *chart.y.labels, *(series.name for series in chart.series))
            box = QRectF(MARGIN + i * width, self.y, width, height)
            self.pages.marks[-1].append(partial(_draw_chart, chart, box))
        self.y += height + 8

    def _diagram_height(self, diagram: Diagram) -> float:
        _, _, width, height = diagram.bounds
        return min(height * min(self.width / width, 0.85), 700)

    def opening_height(self, block: Block) -> float:
        """The room in which a block can begin."""
        if isinstance(block, Chart):
            return CHART_HEIGHT * block.height + 8
        if isinstance(block, Diagram):
            return self._diagram_height(block) + LEGEND + 24
        if isinstance(block, DataTable):
            rows = min(len(block), block.printed_rows)
            return 56 + 22 * (rows if rows <= 8 else 3)
        return 70

    def diagram(self, diagram: Diagram) -> None:
        height = self._diagram_height(diagram)
        self.paragraph(diagram.title, self.strong, after=0, keep=height + LEGEND)
        self.pages.letters.update(*(node.name + node.label for node in diagram.nodes))
        top = self.y

        def draw(painter: QPainter, _: ChartPrinter) -> None:
            paint_whole(painter, diagram, LIGHT, QRectF(MARGIN, top, self.width, height + LEGEND), 9)

        self.pages.marks[-1].append(draw)
        self.y += height + LEGEND + 10

    def _widths(self, table: DataTable, rows: list[list[str]], font: QFont) -> list[float]:
        """Numbers never wrap. Text gives way first, down to its longest word."""
        head, cell = QFontMetricsF(pixel_font(10, bold=True)), QFontMetricsF(font)
        least, wanted = [], []
        for i, heading in enumerate(table.headings):
            texts = [line[i] for line in rows] or [""]
            whole = max(map(cell.horizontalAdvance, texts))
            words = max(cell.horizontalAdvance(word) for text in texts for word in text.split() or [""])
            title = max(map(head.horizontalAdvance, heading.title.split() or [""]))
            least.append(
                max(title, min(words, 130) if heading.form == "text" and whole > 110 else whole) + 2 * PAD + 1
            )
            wanted.append(max(least[-1], whole + 2 * PAD + 1))
        return shared_widths(least, wanted, self.width)

    def table(self, table: DataTable) -> Iterator[None]:
        rows, font, bold = table.printed(), self.small, pixel_font(10, bold=True)
        widths = self._widths(table, rows, font)
        titles = [heading.title for heading in table.headings]
        longest = [
            max(map(QFontMetricsF(bold).horizontalAdvance, each)) for each in zip(titles, *rows, strict=True)
        ]
        gaps = [min(max(width - 2 * PAD - text, 0), 16) for width, text in zip(widths, longest, strict=True)]

        def height(cells: Sequence[str], font: QFont) -> float:
            return (
                max(
                    text_height(text, font, width - 2 * PAD)
                    for text, width in zip(cells, widths, strict=True)
                )
                + 6
            )

        def line(cells: Sequence[str], font: QFont, shade: str | None) -> None:
            tall, x = height(cells, font), MARGIN
            if shade:
                self.fill(
                    MARGIN,
                    self.y,
                    self.width,
                    tall,
                    LIGHT.tint("line", 0.5) if shade == "head" else LIGHT.colour(shade),
                )
            for text, width, gap, heading in zip(cells, widths, gaps, table.headings, strict=True):
                # Spare room keeps a text clear of the right-aligned number before it.
                inset = gap if heading.on_left and x > MARGIN else 0
                self.put(
                    text,
                    x + PAD + inset,
                    self.y + 3,
                    width - 2 * PAD,
                    font,
                    align=LEFT if heading.on_left else RIGHT,
                )
                x += width
            self.y += tall

        together = sum(height(cells, font) for cells in (rows if len(rows) <= 8 else rows[:3]))
        self.paragraph(table.title, self.strong, after=4, keep=height(titles, bold) + together + 4)
        line(titles, bold, "head")
        for i, cells in enumerate(rows):
            if self.y + height(cells, font) > self.end:
                self.new_page()
                self.paragraph(f"{table.title} (continued)", self.strong, after=4)
                line(titles, bold, "head")
            line(cells, font, "stripe" if i % 2 else None)
            yield
        self.fill(MARGIN, self.y, self.width, 0.7, LIGHT.colour("line"))
        self.y += 4
        if table.remark:
            self.paragraph(table.remark, font, "muted", 0)
        self.y += 10

    def blocks(self, blocks: Sequence[Block]) -> Iterator[None]:
        for line in abreast(blocks):
            match line[0]:
                case Text(text, lead=True):
                    self.boxed(text, self.body, "accent")
                case Text(text):
                    self.paragraph(text, pixel_font(11))
                case Facts() as facts:
                    self.facts(facts)
                case Figures() as figures:
                    self.figures(figures)
                case DataTable() as table:
                    yield from self.table(table.for_paper())
                case Diagram() as diagram:
                    self.diagram(diagram)
                case Chart():
                    self.charts([chart for chart in line if isinstance(chart, Chart)])
            yield
