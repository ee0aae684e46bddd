"""A report as one Excel workbook: an opening sheet, the sections' sentences, and a sheet for each table."""

import io
import re
import struct
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from relapp.files import replacing
from relapp.progress import SILENT, Progress
from relapp.report.document import Block, DataTable, Facts, Figures, Report, Text
from relapp.report.formats.cells import cell_of, legible
from relapp.tables.writer import XLSX_ROWS
from relapp.wording import counted, noted, without_flags

OPENING, FINDINGS = "Summary", "Findings"
HEADER_ROW = 2
"""Counted from 0. Above it stand the table's title and its section."""
SHEET_ROWS = XLSX_ROWS - HEADER_ROW - 1
LONGEST_NAME = 31
WIDEST, NAME_WIDTH, SENTENCE_WIDTH = 70, 34, 100
"""In characters."""
LINE, TALLEST_ROW = 13.5, 409
"""In points."""
ACCENT, PALE, MUTED = "#1F5FA8", "#EAF1F9", "#5B6572"
LOGO_BOX = (220, 60)
FONT = {"font_name": "Arial", "font_size": 10}
_LOOSE_END = re.compile(r"( (a|an|and|at|by|for|from|in|of|or|the|their|to|with))+$")

_WRAPPED = {"text_wrap": True, "valign": "top"}
STYLES: dict[str, dict[str, object]] = {
    "title": {"bold": True, "font_size": 20, "valign": "vcenter"},
    "heading": {"bold": True, "font_size": 13, "font_color": ACCENT},
    "body": _WRAPPED,
    "name": _WRAPPED | {"font_color": MUTED},
    "strong": _WRAPPED | {"bold": True},
    "lead": _WRAPPED | {"bg_color": PALE, "bold": True},
    "note": _WRAPPED | {"bg_color": "#FDF3E1"},
    "link": {"font_color": ACCENT, "underline": 1, "valign": "top"},
    "header": _WRAPPED | {"bold": True, "font_color": "#FFFFFF", "bg_color": ACCENT},
}


@dataclass(frozen=True)
class _Listed:
    """A sheet of one table, or of as many of its rows as a sheet holds."""

    name: str
    section: str
    table: DataTable
    rows: range

    @property
    def title(self) -> str:
        title = self.table.title or self.section
        if len(self.rows) == len(self.table):
            return title
        return f"{title} (rows {self.rows.start + 1:,} to {self.rows.stop:,} of {len(self.table):,})"


def sheet_name(title: str, taken: set[str]) -> str:
    """Return a name that Excel accepts and that is not in `taken`, and add it there in lower case."""
    words = " ".join(re.sub(r"[\[\]:*?/\\'\"]", " ", legible(title).replace("'s ", "’s ")).split())
    number = 1
    while True:
        ending = f" ({number})" * (number > 1)
        name = words[: LONGEST_NAME - len(ending)]
        while len(name.encode("utf-16-le")) > 2 * (LONGEST_NAME - len(ending)):  # as Excel counts
            name = name[:-1]
        if words[len(name) : len(name) + 1].strip() and " " in name[12:]:
            name = name.rpartition(" ")[0]
        if name != words:
            name = _LOOSE_END.sub("", name.partition(", ")[0].rstrip())
        name = (name.rstrip(" ,;(") or "Table") + ending
        if name.casefold() not in taken:
            taken.add(name.casefold())
            return name
        number += 1


def _tables(report: Report, progress: Progress) -> Iterator[_Listed]:
    taken = {OPENING.casefold(), FINDINGS.casefold(), "history"}  # Excel keeps the last for itself

    def sheets(prefix: str, section: str, blocks: Sequence[Block]) -> Iterator[_Listed]:
        for table in (block for block in blocks if isinstance(block, DataTable)):
            for start in range(0, max(len(table), 1), SHEET_ROWS):
                rows = range(start, min(start + SHEET_ROWS, len(table)))
                yield _Listed(sheet_name(f"{prefix} {table.title or section}", taken), section, table, rows)

    yield from sheets("", OPENING, report.summary)
    for number, section in enumerate(report.sections, 1):
        progress.check()
        blocks = [*section.blocks, *(make() for make in section.exported)]
        # Like pages have like tables, which only the section's title tells apart.
        prefix = f"{number} {section.title}" if section.appendix else str(number)
        yield from sheets(prefix, f"{number}  {section.title}", blocks)


def _length(text: str) -> int:
    """Return a text's width in characters, of which Chinese ones count twice."""
    return len(text) if text.isascii() else sum(1 + (letter >= "\u2e80") for letter in text)


def _lines(text: str, width: float) -> int:
    room = max(1, int(width * len(text) / max(_length(text), 1)))
    return sum(len(textwrap.wrap(line, room)) or 1 for line in text.split("\n"))


class _Book:
    def __init__(self, report: Report, packed: io.BytesIO) -> None:
        from xlsxwriter import Workbook

        self.report, self.book = (
            report,
            Workbook(packed, {"in_memory": True, "default_format_properties": FONT}),
        )
        author = dict(report.facts).get("Prepared by", "")
        named = {"title": report.title, "author": author, "company": report.company}
        self.book.set_properties({key: legible(text) for key, text in named.items()})
        self.styles = {name: self.book.add_format(style) for name, style in STYLES.items()}
        self._formats: dict[tuple[str, bool, bool], Any] = {}

    def sheet(self, name: str, landscape: bool = False, pages_across: int = 1) -> Any:
        sheet = self.book.add_worksheet(name)
        sheet.set_paper(1 if self.report.paper == "Letter" else 9)
        if landscape:
            sheet.set_landscape()
        sheet.fit_to_pages(pages_across, 0)
        sheet.set_margins(0.5, 0.5, 0.6, 0.75)
        # In a footer, & starts a code.
        title = legible(self.report.title)[:90].replace("&", "&&")
        sheet.set_footer(f"&L&8 {title}&C&8&A&R&8Page &P of &N")
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        return sheet

    def text(self, sheet: Any, row: int, column: int, text: str, style: Any) -> None:
        text, style = legible(text), self.styles.get(style, style) if isinstance(style, str) else style
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter would take this for its own markup, and write it unescaped.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:], style)
        else:
            sheet.write_string(row, column, text, style)

    def link(self, sheet: Any, row: int, column: int, text: str, target: str, cell: str = "A1") -> None:
        sheet.write_url(row, column, f"internal:'{target}'!{cell}", self.styles["link"], "link")
        self.text(sheet, row, column, text, "link")

    def _format(self, number_format: str, left: bool, wrap: bool) -> Any:
        if (key := (number_format, left, wrap)) not in self._formats:
            align = {"align": "left" if left else "right", "indent": int(left), "valign": "top"}
            self._formats[key] = self.book.add_format(
                {"num_format": number_format, "text_wrap": wrap} | align
            )
        return self._formats[key]

    def table(self, listed: _Listed, progress: Progress) -> None:
        table, rows = listed.table, listed.rows
        widths = []
        for heading, column in zip(table.headings, table.columns, strict=True):
            progress.check()
            # Numbers are all measured: one that does not fit its column would show as ####.
            values = islice(column, rows.start, rows.stop)
            longest = max((_length(heading.show(value)) for value in values), default=0)
            word = max(map(_length, heading.title.split() or [""]))
            # The filter's button takes three characters of the header.
            widths.append(min(WIDEST, max(1.1 * longest + 3, word + 5, _length(heading.title) / 2 + 6)))
        sheet = self.sheet(listed.name, sum(widths) > 100, 1 + int(sum(widths) // 260))
        self.text(sheet, 0, 0, listed.title, "heading")
        self.link(sheet, 1, 0, f"{listed.section} · back to the contents", OPENING)
        tall: dict[int, int] = {}
        for place, (heading, column) in enumerate(zip(table.headings, table.columns, strict=True)):
            sheet.set_column(place, place, widths[place])
            side = {"align": "left", "indent": 1} if heading.on_left else {"align": "right", "indent": 2}
            self.text(sheet, HEADER_ROW, place, heading.title, self.book.add_format(STYLES["header"] | side))
            for row, value in enumerate(islice(column, rows.start, rows.stop), HEADER_ROW + 1):
                if not row % 2000:
                    progress.check()
                content, number_format = cell_of(heading, value)
                if isinstance(content, str):
                    wrap = _length(content) > WIDEST or "\n" in content
                    if wrap:
                        tall[row] = max(tall.get(row, 1), _lines(content, widths[place] + 2))
                    # Excel may show #### for a long text in a cell that is formatted as text.
                    number_format = "General" if len(content) > 255 else number_format
                    self.text(sheet, row, place, content, self._format(number_format, heading.on_left, wrap))
                elif content is not None:
                    sheet.write_number(
                        row, place, content, self._format(number_format, heading.on_left, False)
                    )
        for row, lines in tall.items():
            sheet.set_row(row, min(LINE * lines + 2, TALLEST_ROW))
        lines = max(_lines(h.title, width - 5) for h, width in zip(table.headings, widths, strict=True))
        sheet.set_row(HEADER_ROW, LINE * lines + 3)
        sheet.autofilter(HEADER_ROW, 0, HEADER_ROW + len(rows), len(widths) - 1)
        sheet.freeze_panes(HEADER_ROW + 1, int(sum(widths) > 150 and widths[0] < 30))
        sheet.repeat_rows(HEADER_ROW)


class _Page:
    """A sheet of sentences, in a column of names and a column of text."""

    def __init__(self, book: _Book, name: str) -> None:
        self.book, self.sheet, self.row = book, book.sheet(name), 0
        self.sheet.hide_gridlines(2)
        self.sheet.set_column(0, 0, NAME_WIDTH)
        self.sheet.set_column(1, 1, SENTENCE_WIDTH)

    def _advance(self, lines: int) -> None:
        # Excel does not fit a merged cell's row to its text.
        self.sheet.set_row(self.row, min(LINE * lines + 3, TALLEST_ROW))
        self.row += 1

    def heading(self, text: str) -> None:
        self.row += bool(self.row)
        self.book.text(self.sheet, self.row, 0, text, "heading")
        self.row += 1

    def sentence(self, text: str, style: str = "body") -> None:
        self.sheet.merge_range(self.row, 0, self.row, 1, "", self.book.styles[style])
        self.book.text(self.sheet, self.row, 0, text, style)
        self._advance(_lines(text, NAME_WIDTH + SENTENCE_WIDTH))

    def pair(self, name: str, value: str, style: str = "name") -> None:
        self.book.text(self.sheet, self.row, 0, name, style)
        self.book.text(self.sheet, self.row, 1, value, "body")
        self._advance(max(_lines(name, NAME_WIDTH), _lines(value, SENTENCE_WIDTH)))

    def link(self, name: str, text: str, target: str, cell: str = "A1") -> None:
        self.book.link(self.sheet, self.row, 0, name, target, cell)
        self.book.text(self.sheet, self.row, 1, text, "body")
        self._advance(_lines(text, SENTENCE_WIDTH))

    def blocks(self, blocks: Sequence[Block], sheets: dict[int, _Listed]) -> None:
        for block in blocks:
            if isinstance(block, Text):
                self.sentence(block.text, "lead" if block.lead else "body")
            elif isinstance(block, Figures):
                for figure in block.figures:
                    self.pair(figure.value, figure.caption, "strong")
            elif isinstance(block, Facts):
                if block.title:
                    self.sentence(block.title, "strong")
                for name, value in block.pairs:
                    self.pair(name, value)
            elif isinstance(block, DataTable):
                self.link(sheets[id(block)].name, f"Table: {block.title}", sheets[id(block)].name)

    def title_block(self, report: Report) -> None:
        if report.logo:
            width, height = struct.unpack(">II", report.logo[16:24])
            scale = min(LOGO_BOX[0] / width, LOGO_BOX[1] / height)
            options = {"image_data": io.BytesIO(_without_resolution(report.logo)), "description": "Logo"}
            self.sheet.insert_image(0, 0, "logo.png", options | {"x_scale": scale, "y_scale": scale})
            self._advance(4)
        if report.company:
            self.sentence(report.company, "strong")
        self.book.text(self.sheet, self.row, 0, report.title, "title")
        self._advance(2)
        for name, value in report.facts:
            self.pair(name, value)
        self.row += 1


def _without_resolution(png: bytes) -> bytes:
    """Drop a PNG's pHYs chunk, of 21 bytes, by which XlsxWriter would scale the picture again."""
    start = png.find(b"\0\0\0\x09pHYs", 0, png.find(b"IDAT"))
    return png if start < 0 else png[:start] + png[start + 21 :]


def write_workbook(report: Report, path: Path, progress: Progress = SILENT) -> None:
    """Write the workbook, with every row and column of each table. The file appears only when it is whole."""
    with replacing(path) as draft:
        packed = io.BytesIO()
        book, listed = _Book(report, packed), list(_tables(report, progress))
        first_sheets = {id(each.table): each for each in reversed(listed)}
        opening, findings = _Page(book, OPENING), _Page(book, FINDINGS)
        opening.title_block(report)
        opening.blocks(report.summary, first_sheets)
        opening.heading("Contents")
        opening.link(FINDINGS, "What each section finds, with its notes", FINDINGS)
        for number, section in enumerate(report.sections, 1):
            progress.check()
            findings.heading(f"{number}  {section.title}")
            findings.sentence(section.headline, "lead")
            for note in section.notes:
                findings.sentence(noted(without_flags(note)), "note")
            for part in section.parts:
                if part.title and len(section.parts) > 1:
                    findings.sentence(part.title, "strong")
                findings.blocks(part.blocks, first_sheets)
        for each in listed:
            progress.report(f"Writing the sheet {each.name}")
            about = f"{each.section}: {each.title} ({counted(len(each.rows), 'row')})"
            opening.link(each.name, about.lstrip("0123456789").lstrip(), each.name)
            book.table(each, progress)
        book.book.close()
        progress.check()
        draft.write_bytes(packed.getbuffer())
