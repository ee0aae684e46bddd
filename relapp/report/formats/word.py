"""A report as a Word file, which can be edited before it is signed."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from docx.oxml.parser import parse_xml
from docx.oxml.shape import CT_Inline

from relapp.files import replacing
from relapp.progress import SILENT, Progress
from relapp.report.diagram import Diagram
from relapp.report.document import Block, DataTable, Facts, Figures, Report, Section, Text, abreast
from relapp.report.formats import word_tables
from relapp.report.formats.cells import legible
from relapp.report.formats.pictures import pictures_in_row, text_width
from relapp.report.formats.word_styles import PARAGRAPHS, W, add_field_mark, blank_document, length
from relapp.wording import noted, without_flags

LOGO_BOX = (200, 52)
"""In 1/96 inch."""


class _Writer:
    def __init__(self, report: Report, pictures: Sequence[bytes], progress: Progress) -> None:
        self.document, self.width = blank_document(report), text_width(report)
        self._pictures, self._progress = iter(pictures), progress
        self._end = self.document.element.body.sectPr
        # python-docx looks through all styles, or the whole document, for each paragraph and picture.
        self._styles = {name: self.document.styles[name].style_id for name in PARAGRAPHS}
        self._shapes = 0

    def paragraph(self, text: str, style: str = "Normal") -> Any:
        paragraph = self.document.add_paragraph(legible(text).replace(" %", "\u00a0%"))
        paragraph._p.style = self._styles[style]
        return paragraph

    def table(self, xml: str, remark: str = "") -> None:
        self._end.addprevious(parse_xml(xml))
        # Word joins two tables that have no paragraph between them.
        self.paragraph(remark, "Remark" if remark else "Gap")

    def picture(self, paragraph: Any, png: bytes, box: tuple[float, float], description: str) -> None:
        """Add a picture, as large as fits in the box."""
        key, image = self.document.part.get_or_add_image(io.BytesIO(png))
        scale = min(box[0] / image.px_width, box[1] / image.px_height)
        width, height = length(image.px_width * scale), length(image.px_height * scale)
        self._shapes += 1
        shape = CT_Inline.new_pic_inline(self._shapes, key, f"picture{self._shapes}.png", width, height)
        shape.docPr.set("descr", legible(description))
        for side in "TBLR":
            shape.set(f"dist{side}", "0")
        paragraph.add_run().element.add_drawing(shape)

    def blocks(self, blocks: Sequence[Block]) -> None:
        for row in abreast(blocks):
            self._progress.check()
            match row[0]:
                case Text(text, lead):
                    self.paragraph(text, "Finding" if lead else "Normal")
                case Facts(title, pairs) as facts:
                    if title:
                        self.paragraph(title, "Heading 3")
                    if pairs:
                        self.table(word_tables.facts_table(facts, self.width))
                case Figures(figures) as block if figures:
                    self.table(word_tables.figures_table(block, self.width))
                case DataTable(title) as table:
                    self.paragraph(title, "Caption")
                    xml = word_tables.data_table(table.for_paper(), self.width, self._progress)
                    self.table(xml, table.remark)
                case Diagram(title):
                    self.paragraph(title, "Caption")
            if pictures := pictures_in_row(row, self.width):
                paragraph = self.paragraph("", "Picture")
                for each in pictures:
                    self.picture(paragraph, next(self._pictures), (each.width, each.height), each.description)

    def title_block(self, report: Report) -> None:
        if report.logo:
            self.picture(
                self.paragraph("", "Picture"), report.logo, LOGO_BOX, f"Logo {report.company}".strip()
            )
        if report.company:
            self.paragraph(report.company, "Company")
        self.paragraph(report.title, "Title")
        if report.facts:
            self.table(word_tables.title_table(report.facts, self.width))

    def signatures(self) -> None:
        """Add the lines to sign on, bound to what stands before them so that they are never alone."""
        last = self._end.getprevious()
        bound = [last, *last.xpath("preceding-sibling::*[1][self::w:tbl]/w:tr[last()]//w:p")]
        for paragraph in bound:
            paragraph.get_or_add_pPr().keepNext_val = True
        self.table(word_tables.signature_table(self.width))

    def contents(self, sections: Sequence[Section]) -> None:
        """Add Word's own table of contents, as links: only Word knows on which page a section will fall."""
        self.paragraph("Contents", "Contents Heading").paragraph_format.page_break_before = True
        for number, section in enumerate(sections, 1):
            line = self.paragraph("", "toc 1")
            if number == 1:
                add_field_mark(line, "begin", r'TOC \o "1-1" \h \n')
                add_field_mark(line, "separate")
            text = word_tables.run(f"{number}  {section.title}")
            line._p.append(parse_xml(f'<w:hyperlink {W} w:anchor="_Toc{number:06d}">{text}</w:hyperlink>'))
            if number == len(sections):
                add_field_mark(line, "end")

    def section(self, number: int, section: Section, new_page: bool) -> None:
        heading = self.paragraph(f"{number}  {section.title}", "Heading 1")
        heading.paragraph_format.page_break_before = new_page or None
        heading._p.insert(1, parse_xml(f'<w:bookmarkStart {W} w:id="{number}" w:name="_Toc{number:06d}"/>'))
        heading._p.append(parse_xml(f'<w:bookmarkEnd {W} w:id="{number}"/>'))
        opening = [self.paragraph(section.headline, "Finding")]
        opening += [self.paragraph(noted(without_flags(note)), "Note") for note in section.notes]
        for paragraph in opening[:4] if section.parts else ():
            paragraph.paragraph_format.keep_with_next = True
        for part in section.parts:
            if part.title and len(section.parts) > 1:
                self.paragraph(part.title, "Heading 2")
            self.blocks(part.blocks)


def write_word(report: Report, path: Path, pictures: Sequence[bytes], progress: Progress = SILENT) -> None:
    """Write the Word file, which appears only when it is whole.

    `pictures` has a PNG for each of `pictures_of(report)`.
    """
    with replacing(path) as draft:
        writer = _Writer(report, pictures, progress)
        writer.title_block(report)
        writer.blocks(report.summary)
        if not report.runs_on:
            writer.signatures()
        if report.has_contents:
            writer.contents(report.sections)
        for number, section in enumerate(report.sections, 1):
            progress.report(f"Writing section {number} of {len(report.sections)}")
            writer.section(number, section, report.starts_page(number))
        if report.runs_on:
            writer.signatures()
        writer.document.save(str(draft))
        progress.check()
