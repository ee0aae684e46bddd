"""The Word file's styles, page and footer. Its whole look is in styles, where a user can change it."""

import datetime as dt
from typing import Any

from docx import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH, WD_TAB_ALIGNMENT
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml.ns import nsdecls, qn
from docx.oxml.parser import parse_xml
from docx.shared import Emu, Pt, RGBColor

from relapp.report.document import Report
from relapp.report.formats.cells import legible
from relapp.report.formats.pictures import MARGIN, PAPER, text_width

W = nsdecls("w")
FONT = "Arial"
INK, MUTED, ACCENT, WARN, RULE = "1B2430", "5B6572", "1F5FA8", "B26A00", "C9CFD6"
CELL_POINTS, CELL_MARGIN = 7.5, 4.0

PARAGRAPHS: dict[str, tuple[float, bool, str, float, float]] = {
    "Normal": (9, False, INK, 0, 6),
    "Title": (20, True, INK, 0, 6),
    "Heading 1": (14, True, ACCENT, 18, 6),
    "Heading 2": (11, True, ACCENT, 12, 4),
    "Heading 3": (10, True, ACCENT, 8, 4),
    "Caption": (8.5, True, INK, 8, 3),
    "Footer": (7, False, MUTED, 0, 0),
    "Company": (11, True, MUTED, 0, 4),
    "Contents Heading": (14, True, ACCENT, 0, 6),
    "toc 1": (9, False, INK, 0, 2),
    "Finding": (9.5, False, INK, 4, 8),
    "Note": (8, False, INK, 4, 6),
    "Remark": (7.5, False, MUTED, 3, 6),
    "Picture": (9, False, INK, 4, 4),
    "Table Text": (CELL_POINTS, False, INK, 1.5, 1.5),
    "Table Number": (CELL_POINTS, False, INK, 1.5, 1.5),
    "Fact": (8.5, False, INK, 0, 3),
    "Label": (8, False, MUTED, 0, 3),
    "Key Figure": (14, True, INK, 4, 2),
    "Gap": (4, False, INK, 0, 2),
}
"""Size, bold, colour, and the space before and after, in points."""

_TABLE_STYLE = f"""
<w:style {W} w:type="table" w:customStyle="1" w:styleId="ReportTable">
  <w:name w:val="Report Table"/><w:basedOn w:val="TableNormal"/>
  <w:tblPr>
    <w:tblStyleRowBandSize w:val="1"/>
    <w:tblBorders><w:bottom w:val="single" w:sz="4" w:space="0" w:color="{RULE}"/></w:tblBorders>
  </w:tblPr>
  <w:tblStylePr w:type="firstRow">
    <w:rPr><w:b/></w:rPr><w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="E2E6EB"/></w:tcPr>
  </w:tblStylePr>
  <w:tblStylePr w:type="band2Horz">
    <w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="F5F7F9"/></w:tcPr>
  </w:tblStylePr>
</w:style>"""


def length(pixels: float) -> Emu:
    """Return a length given in 1/96 inch."""
    return Emu(round(pixels * 9525))


def _border(side: str, eighths: int, colour: str) -> Any:
    line = f'w:val="single" w:sz="{eighths}" w:space="5" w:color="{colour}"'
    return parse_xml(f"<w:pBdr {W}><w:{side} {line}/></w:pBdr>")


def _set_styles(styles: Any) -> None:
    for name, (size, bold, colour, before, after) in PARAGRAPHS.items():
        if name in styles:
            style = styles[name]
        else:
            style = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=name == "toc 1")
            style.base_style, style.quick_style = styles["Normal"], True
        # The template's theme fonts and colours would win over those that are set here.
        for old in style.element.xpath("w:rPr | w:pPr/w:pBdr"):
            old.getparent().remove(old)
        style.font.name, style.font.size, style.font.bold = FONT, Pt(size), bold or None
        style.font.color.rgb = RGBColor.from_string(colour)
        spacing = style.paragraph_format
        spacing.space_before, spacing.space_after, spacing.line_spacing = Pt(before), Pt(after), 1.0
    for name, colour, fill in (("Finding", ACCENT, "EAF1F9"), ("Note", WARN, "FDF3E1")):
        gaps = styles[name].element.pPr.find(qn("w:spacing"))
        gaps.addprevious(_border("left", 18, colour))
        gaps.addprevious(parse_xml(f'<w:shd {W} w:val="clear" w:color="auto" w:fill="{fill}"/>'))
        styles[name].paragraph_format.left_indent = Pt(7)
        styles[name].paragraph_format.keep_together = True
    styles["Title"].element.pPr.find(qn("w:spacing")).addprevious(_border("bottom", 12, ACCENT))
    styles["Caption"].paragraph_format.keep_with_next = True
    styles["Table Number"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    styles["Footer"].paragraph_format.tab_stops.clear_all()
    styles.element.append(parse_xml(_TABLE_STYLE))


def add_field_mark(paragraph: Any, kind: str, code: str = "") -> None:
    """Add the mark "begin", "separate" or "end" of a field that Word works out."""
    paragraph.add_run().element.append(parse_xml(f'<w:fldChar {W} w:fldCharType="{kind}"/>'))
    if code:
        instruction = parse_xml(f'<w:instrText {W} xml:space="preserve"> {code} </w:instrText>')
        paragraph.add_run().element.append(instruction)


def _set_page(section: Any, report: Report) -> None:
    section.page_width, section.page_height = map(length, PAPER.get(report.paper, PAPER["A4"]))
    section.left_margin = section.right_margin = section.top_margin = length(MARGIN)
    section.bottom_margin, section.footer_distance = length(MARGIN + 6), length(32)
    footer, facts = section.footer.paragraphs[0], dict(report.facts)
    footer.paragraph_format.tab_stops.add_tab_stop(length(text_width(report)), WD_TAB_ALIGNMENT.RIGHT)
    named = (report.title, *(facts.get(name) for name in ("Source", "Date", "Software")))
    footer.add_run(legible(" · ".join(filter(None, named))))
    for words, code in (("\tPage ", "PAGE"), (" of ", "NUMPAGES")):
        footer.add_run(words)
        add_field_mark(footer, "begin", code)
        add_field_mark(footer, "separate")
        footer.add_run("1")
        add_field_mark(footer, "end")


def blank_document(report: Report) -> Any:
    """Return an empty document with the report's styles, paper, footer and properties."""
    document: Any = Document()
    _set_styles(document.styles)
    _set_page(document.sections[0], report)
    about, facts = document.core_properties, dict(report.facts)
    about.title, about.comments = legible(report.title)[:255], facts.get("Software", "")
    about.author = about.last_modified_by = legible(facts.get("Prepared by", ""))[:255]
    about.created = about.modified = dt.datetime.now(dt.UTC)
    # The template has a picture of another document, and would open in Word's compatibility mode.
    relations = document.part.package.rels
    for key in [key for key, each in relations.items() if each.reltype == RELATIONSHIP_TYPE.THUMBNAIL]:
        del relations[key]
    for mode in document.settings.element.xpath("//w:compatSetting[@w:name='compatibilityMode']"):
        mode.set(qn("w:val"), "15")
    return document
