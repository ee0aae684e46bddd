"""A report's pages: the title block, signatures, contents, sections and footers. Lengths are in 1/96 inch."""

from collections.abc import Iterator, Sequence

from PySide6.QtCore import QRectF, QSizeF, Qt
from PySide6.QtGui import QFontMetricsF, QImage, QPainter

from relapp.report.charts import Chart
from relapp.report.diagram import Diagram
from relapp.report.document import SIGNATURES, Block, Report, Section, Text
from relapp.wording import noted, without_flags
from relapp_ui.charts.view import ChartPrinter
from relapp_ui.pdf.flow import MARGIN, RIGHT, TOP, Flow, Pages, text_height
from relapp_ui.theme import LIGHT, pixel_font

__all__ = ["Pages", "lay_out"]

LOGO_BOX = QSizeF(170, 52)
SIGNING = 46.0
"""The height of the signature block."""


class _ReportFlow(Flow):
    def __init__(self, report: Report, pages: Pages, shortened: int) -> None:
        super().__init__(pages, shortened)
        self.report = report
        self.starts: list[int] = []
        """The page on which each section begins."""

    def _logo(self) -> QSizeF:
        """Puts it in the top right corner, and gives the room that it takes."""
        image = QImage.fromData(self.report.logo)
        if image.isNull():
            return QSizeF(0, 0)
        size = QSizeF(image.size()).scaled(LOGO_BOX, Qt.AspectRatioMode.KeepAspectRatio)
        box = QRectF(MARGIN + self.width - size.width(), self.y, size.width(), size.height())

        def draw(painter: QPainter, _: ChartPrinter) -> None:
            painter.setRenderHints(
                QPainter.RenderHint.SmoothPixmapTransform | QPainter.RenderHint.LosslessImageRendering
            )
            painter.drawImage(box, image)

        self.pages.marks[-1].append(draw)
        return size + QSizeF(16, 6)

    def title_block(self) -> None:
        report, logo = self.report, self._logo()
        room, below = self.width - logo.width(), self.y + logo.height()
        for text, size, colour in ((report.company, 14, "muted"), (report.title, 26, "ink")):
            if text:
                self.put(text, MARGIN, self.y, room, pixel_font(size, bold=True), colour)
                self.y += text_height(text, pixel_font(size, bold=True), room) + 2
        self.y = max(self.y + 4, below)
        self.fill(MARGIN, self.y, self.width, 2, LIGHT.colour("accent"))
        self.y += 8
        width = self.width / len(report.facts)
        for i, (name, value) in enumerate(report.facts):
            self.put(name, MARGIN + i * width, self.y, width - 10, self.small, "muted")
            self.put(value, MARGIN + i * width, self.y + 14, width - 10, pixel_font(11))
        self.y += 28 + max(text_height(value, pixel_font(11), width - 10) for _, value in report.facts)

    def _kept_with_heading(self, first: Block) -> float:
        if self.report.compact or isinstance(first, Chart | Diagram):
            return self.opening_height(first)
        return 300 if isinstance(first, Text) else 215

    def section(self, number: int, section: Section) -> Iterator[None]:
        notes = [noted(without_flags(note)) for note in section.notes]
        if self.report.starts_page(number):
            self.new_page()
        elif self.report.compact:
            self.y += 8
            boxes = [(section.headline, self.body), *((note, self.small) for note in notes)]
            opening = 60 + sum(text_height(text, font, self.width - 22) + 18 for text, font in boxes)
            self.need(opening + sum(map(self.opening_height, section.blocks[:1])))
        elif self.y > TOP and number > 1:
            self.y += 18
            self.need(400 if any(isinstance(block, Chart) for block in section.blocks) else 220)
        self.paragraph(f"{number}  {section.title}", pixel_font(18, bold=True), "accent", keep=50)
        self.starts.append(len(self.pages.marks))
        self.boxed(section.headline, self.body, "accent")
        for note in notes:
            self.boxed(note, self.small, "warn")
        for part in section.parts:
            self.y += 4
            if part.title and len(section.parts) > 1:
                keep = self._kept_with_heading(part.blocks[0])
                self.paragraph(part.title, pixel_font(13, bold=True), "accent", 6, keep)
            yield from self.blocks(part.blocks)

    def sections(self) -> Iterator[None]:
        for number, section in enumerate(self.report.sections, 1):
            yield from self.section(number, section)

    def signed_part(self) -> Iterator[None]:
        """All that stands before the signatures."""
        self.pages.marks.clear()
        self.new_page()
        self.title_block()
        yield from self.blocks(self.report.summary)
        if self.report.runs_on:
            yield from self.sections()

    def signatures(self) -> None:
        self.need(SIGNING)
        self.y = self.end - 16
        for i, name in enumerate(SIGNATURES):
            self.fill(MARGIN + i * self.width / 3, self.y, self.width / 3 - 20, 0.7, LIGHT.colour("muted"))
            self.put(name, MARGIN + i * self.width / 3, self.y + 3, self.width / 3, self.small, "muted")

    def contents(self, sections: Sequence[Section], page: int) -> None:
        """On a page that was left free. Like pages are listed while there is room."""
        self.put("Contents", MARGIN, TOP, self.width, pixel_font(18, bold=True), "accent", page=page)
        font, lines = pixel_font(11), int((self.foot - TOP - 36) // 17)
        columns = 1 if len(sections) <= lines else 2
        lines = min(lines, -(-len(sections) // columns))
        width = (self.width + 30) / columns - 30
        for i, (section, start) in enumerate(
            list(zip(sections, self.starts, strict=True))[: columns * lines]
        ):
            x, y = MARGIN + i // lines * (width + 30), TOP + 36 + i % lines * 17
            title = QFontMetricsF(font).elidedText(section.title, Qt.TextElideMode.ElideRight, width - 66)
            self.put(str(i + 1), x, y, 28, font, "muted", page=page)
            self.put(title, x + 28, y, width - 60, font, page=page)
            self.put(str(start), x, y, width, font, "muted", RIGHT, page)
            self.fill(x, y + 15, width, 0.5, LIGHT.colour("line"), page)

    def footers(self) -> None:
        count, facts, font = len(self.pages.marks), dict(self.report.facts), pixel_font(9)
        text = " · ".join((self.report.title, facts["Source"], facts["Date"], facts["Software"]))
        text = QFontMetricsF(font).elidedText(text, Qt.TextElideMode.ElideMiddle, self.width - 100)
        for page in range(count):
            self.fill(MARGIN, self.foot + 18, self.width, 0.7, LIGHT.colour("line"), page)
            self.put(text, MARGIN, self.foot + 23, self.width - 90, font, "muted", page=page)
            self.put(
                f"Page {page + 1} of {count}", MARGIN, self.foot + 23, self.width, font, "muted", RIGHT, page
            )


def lay_out(report: Report, pages: Pages) -> Iterator[None]:
    """Fills `pages`, yielding often so that a window stays alive."""
    flow = _ReportFlow(report, pages, 0)
    yield from flow.signed_part()
    if flow.y + SIGNING > flow.end:
        # Nobody should sign an empty page, so the last lines go over with the signatures.
        flow = _ReportFlow(report, pages, len(pages.marks))
        yield from flow.signed_part()
    flow.signatures()
    free_page = len(pages.marks)
    if report.has_contents:
        flow.new_page()
    if not report.runs_on:
        yield from flow.sections()
    if report.has_contents:
        flow.contents(report.sections, free_page)
    flow.footers()
