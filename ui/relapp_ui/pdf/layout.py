"""Flows a report onto pages. Lengths are in 1/96 inch, and all text is drawn as plain text."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

from PySide6.QtCore import QRectF, QSizeF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

from relapp.report.charts import Chart
from relapp.report.diagram import Diagram
from relapp.report.document import Block, DataTable, Facts, Figures, Report, Section, Text, abreast
from relapp.wording import noted, without_flags
from relapp_ui.charts.diagram import LEGEND, fitted, paint_diagram, paint_legend
from relapp_ui.charts.view import ChartPrinter
from relapp_ui.theme import LIGHT, pixel_font
from relapp_ui.widgets.basic import unbroken

Mark = Callable[[QPainter, ChartPrinter], object]
MARGIN, TOP, BOTTOM = 60.0, 62.0, 66.0
CHART_HEIGHT = 235.0
PAD = 5.0
LEFT, RIGHT = Qt.AlignmentFlag.AlignLeft, Qt.AlignmentFlag.AlignRight
LONGEST_TEXT = 1500


def _flags(text: str, font: QFont, width: float, align: Qt.AlignmentFlag = LEFT) -> int:
    too_long = QFontMetricsF(font).horizontalAdvance(max(text.split() or [""], key=len)) > width + 0.5
    return int(align.value) | int(
        (Qt.TextFlag.TextWrapAnywhere if too_long else Qt.TextFlag.TextWordWrap).value
    )


def _height(text: str, font: QFont, width: float) -> float:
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
    def __init__(self, pages: Pages) -> None:
        self.pages = pages
        self.width, self.end = pages.size.width() - 2 * MARGIN, pages.size.height() - BOTTOM
        self.y = TOP
        self.starts: list[int] = []
        """The page on which each section begins."""
        self.body, self.small, self.strong = pixel_font(12), pixel_font(10), pixel_font(11, bold=True)

    def new_page(self) -> None:
        self.pages.marks.append([])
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
        height = _height(text, font, self.width)
        self.need(height + keep)
        self.put(text, MARGIN, self.y, self.width, font, colour)
        self.y += height + after

    def boxed(self, text: str, font: QFont, tone: str) -> None:
        height = _height(text, font, self.width - 22) + 12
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
            height = max(_height(name, font, left), _height(value, font, self.width - left - 14))
            self.need(height)
            self.put(name, MARGIN, self.y, left, font, "muted")
            self.put(value, MARGIN + left + 14, self.y, self.width - left - 14, font)
            self.y += height + 4
        self.y += 8

    def figures(self, block: Figures) -> None:
        width = (self.width + 8) / len(block.figures)
        height = 40 + max(_height(figure.caption, self.small, width - 24) for figure in block.figures)
        self.need(height)
        for i, figure in enumerate(block.figures):
            self.fill(MARGIN + i * width, self.y, width - 8, height, LIGHT.colour("window"))
            self.put(figure.value, MARGIN + i * width + 8, self.y + 6, width - 24, pixel_font(19, bold=True))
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

    def diagram(self, diagram: Diagram) -> None:
        height = self._diagram_height(diagram)
        self.paragraph(diagram.title, self.strong, after=0, keep=height + LEGEND)
        self.pages.letters.update(*(node.name + node.label for node in diagram.nodes))
        top = self.y

        def draw(painter: QPainter, _: ChartPrinter) -> None:
            paint_legend(painter, diagram, LIGHT, MARGIN + 2, top, 9)
            painter.setTransform(fitted(diagram, QRectF(MARGIN, top + LEGEND, self.width, height)), True)
            paint_diagram(painter, diagram, LIGHT)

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
        if sum(wanted) <= self.width:
            return [width + (self.width - sum(wanted)) / len(wanted) for width in wanted]
        if sum(least) >= self.width:
            return [width * self.width / sum(least) for width in least]
        # Columns that need little more get it; the long ones share the rest.
        spare = self.width - sum(least)
        for left, i in enumerate(sorted(range(len(least)), key=lambda i: wanted[i] - least[i])):
            more = min(wanted[i] - least[i], spare / (len(least) - left))
            least[i], spare = least[i] + more, spare - more
        return least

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
                max(_height(text, font, width - 2 * PAD) for text, width in zip(cells, widths, strict=True))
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

    def section(self, number: int, section: Section, new_page: bool) -> Iterator[None]:
        if new_page:
            self.new_page()
        elif self.y > TOP and number > 1:
            self.y += 18
            self.need(400 if any(isinstance(block, Chart) for block in section.blocks) else 220)
        self.paragraph(f"{number}  {section.title}", pixel_font(18, bold=True), "accent")
        self.starts.append(len(self.pages.marks))
        self.boxed(section.headline, self.body, "accent")
        for note in section.notes:
            self.boxed(noted(without_flags(note)), self.small, "warn")
        for part in section.parts:
            self.y += 4
            if part.title and len(section.parts) > 1:
                first = part.blocks[0]
                keep = (
                    CHART_HEIGHT * first.height + 8
                    if isinstance(first, Chart)
                    else 300
                    if isinstance(first, Text)
                    else 215
                )
                if isinstance(first, Diagram):
                    keep = self._diagram_height(first) + LEGEND + 24
                self.paragraph(part.title, pixel_font(13, bold=True), "accent", 6, keep)
            yield from self.blocks(part.blocks)

    def title_block(self, report: Report) -> None:
        self.paragraph(report.title, pixel_font(26, bold=True), after=6)
        self.fill(MARGIN, self.y, self.width, 2, LIGHT.colour("accent"))
        self.y += 8
        width = self.width / len(report.facts)
        for i, (name, value) in enumerate(report.facts):
            self.put(name, MARGIN + i * width, self.y, width - 10, self.small, "muted")
            self.put(value, MARGIN + i * width, self.y + 14, width - 10, pixel_font(11))
        self.y += 28 + max(_height(value, pixel_font(11), width - 10) for _, value in report.facts)

    def signatures(self) -> None:
        self.need(46)
        self.y = self.end - 16
        for i, name in enumerate(("Prepared (signature, date)", "Checked", "Approved")):
            self.fill(MARGIN + i * self.width / 3, self.y, self.width / 3 - 20, 0.7, LIGHT.colour("muted"))
            self.put(name, MARGIN + i * self.width / 3, self.y + 3, self.width / 3, self.small, "muted")

    def contents(self, sections: Sequence[Section]) -> None:
        """On the second page, which was left free. Like pages are listed while there is room."""
        self.put("Contents", MARGIN, TOP, self.width, pixel_font(18, bold=True), "accent", page=1)
        font, lines = pixel_font(11), int((self.end - TOP - 36) // 17)
        columns = 1 if len(sections) <= lines else 2
        lines = min(lines, -(-len(sections) // columns))
        width = (self.width + 30) / columns - 30
        for i, (section, page) in enumerate(list(zip(sections, self.starts, strict=True))[: columns * lines]):
            x, y = MARGIN + i // lines * (width + 30), TOP + 36 + i % lines * 17
            title = QFontMetricsF(font).elidedText(section.title, Qt.TextElideMode.ElideRight, width - 66)
            self.put(str(i + 1), x, y, 28, font, "muted", page=1)
            self.put(title, x + 28, y, width - 60, font, page=1)
            self.put(str(page), x, y, width, font, "muted", RIGHT, 1)
            self.fill(x, y + 15, width, 0.5, LIGHT.colour("line"), 1)

    def footers(self, report: Report) -> None:
        count, facts = len(self.pages.marks), dict(report.facts)
        text = " · ".join((report.title, facts["Source"], facts["Date"], facts["Software"]))
        text = QFontMetricsF(pixel_font(9)).elidedText(text, Qt.TextElideMode.ElideMiddle, self.width - 100)
        for page in range(count):
            self.fill(MARGIN, self.end + 18, self.width, 0.7, LIGHT.colour("line"), page)
            self.put(text, MARGIN, self.end + 23, self.width - 90, pixel_font(9), "muted", page=page)
            self.put(
                f"Page {page + 1} of {count}",
                MARGIN,
                self.end + 23,
                self.width,
                pixel_font(9),
                "muted",
                RIGHT,
                page,
            )


def lay_out(report: Report, pages: Pages) -> Iterator[None]:
    """Fills `pages`, yielding often so that a window stays alive."""
    flow = Flow(pages)
    flow.new_page()
    flow.title_block(report)
    alone, long = report.runs_on, report.has_contents
    yield from flow.blocks(report.summary)
    if not alone:
        flow.signatures()
    if listed := long and len(pages.marks) == 1:
        flow.new_page()
    for number, section in enumerate(report.sections, 1):
        yield from flow.section(number, section, report.starts_page(number))
    if alone:
        flow.signatures()
    if listed:
        flow.contents(report.sections)
    flow.footers(report)
