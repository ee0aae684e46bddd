"""Word's tables, written as XML: python-docx's cell-by-cell calls take minutes on thousands of rows."""

from collections.abc import Sequence
from html import escape

from relapp.progress import Progress
from relapp.report.document import SIGNATURES, DataTable, Facts, Figures
from relapp.report.formats.cells import legible
from relapp.report.formats.widths import shared_widths
from relapp.report.formats.word_styles import CELL_MARGIN, CELL_POINTS, MUTED, W

TWIPS = 15
"""Word's unit of length, to 1/96 inch."""
SMALLEST_POINTS = 5.5
_EMS = (
    dict.fromkeys(" .,:;'ijlftI!|()/-r", 0.32)
    | dict.fromkeys("ABCDEFGHKNOPQRSTUVXYZw&", 0.73)
    | dict.fromkeys("mMW%@", 0.92)
)
"""Roughly the widths of Arial's letters. The others are 0.57 em, and Chinese ones 1 em."""


def _width(text: str, points: float = CELL_POINTS) -> float:
    return points * 4 / 3 * sum(_EMS.get(letter, 0.57 if letter < "\u2e80" else 1.0) for letter in text)


def run(text: str, look: str = "") -> str:
    plain = escape(legible(text), quote=False)
    for letter, mark in (("\n", "br"), ("\t", "tab")):
        plain = plain.replace(letter, f'</w:t><w:{mark}/><w:t xml:space="preserve">')
    return f'<w:r>{look}<w:t xml:space="preserve">{plain}</w:t></w:r>'


def _paragraph(text: str, style: str, keep: bool = False, look: str = "") -> str:
    return f'<w:p><w:pPr><w:pStyle w:val="{style}"/>{"<w:keepNext/>" * keep}</w:pPr>{run(text, look)}</w:p>'


def _row(cells: Sequence[str], widths: Sequence[float], kind: str = "", cell_look: str = "") -> str:
    inner = "".join(
        f'<w:tc><w:tcPr><w:tcW w:w="{round(width * TWIPS)}" w:type="dxa"/>{cell_look}</w:tcPr>{cell}</w:tc>'
        for cell, width in zip(cells, widths, strict=True)
    )
    return f"<w:tr><w:trPr><w:cantSplit/>{kind}</w:trPr>{inner}</w:tr>"


def _table(rows: Sequence[str], widths: Sequence[float], margin: float = 0, styled: bool = False) -> str:
    style = '<w:tblStyle w:val="ReportTable"/>' * styled
    grid = "".join(f'<w:gridCol w:w="{round(width * TWIPS)}"/>' for width in widths)
    sides = "".join(f'<w:{side} w:w="{round(margin * TWIPS)}" w:type="dxa"/>' for side in ("left", "right"))
    return (
        f'<w:tbl {W}><w:tblPr>{style}<w:tblW w:w="{round(sum(widths) * TWIPS)}" w:type="dxa"/>'
        f'<w:tblLayout w:type="fixed"/><w:tblCellMar>{sides}</w:tblCellMar>'
        '<w:tblLook w:val="0420" w:firstRow="1" w:noHBand="0" w:noVBand="1"/></w:tblPr>'
        f"<w:tblGrid>{grid}</w:tblGrid>{''.join(rows)}</w:tbl>"
    )


def _columns(table: DataTable, rows: Sequence[Sequence[str]], room: float) -> tuple[list[float], float]:
    """Return the columns' widths, and the size of type in points at which no number has to wrap."""
    least, wanted = [], []
    for i, heading in enumerate(table.headings):
        texts = sorted({row[i] for row in rows} or {""}, key=len)[-50:]
        whole = max(map(_width, texts))
        word = max(_width(word) for text in texts for word in text.split() or [""])
        title = 1.08 * max(map(_width, heading.title.split() or [""]))
        least.append(max(title, min(word, 130) if heading.form == "text" and whole > 110 else whole))
        wanted.append(max(least[-1], whole))
    padding = 2 * CELL_MARGIN + 1
    fitting = int(2 * CELL_POINTS * (room - padding * len(least)) / max(sum(least), 1)) / 2
    points = min(CELL_POINTS, max(fitting, SMALLEST_POINTS))
    least, wanted = ([width * points / CELL_POINTS + padding for width in each] for each in (least, wanted))
    return shared_widths(least, wanted, room), points


def data_table(table: DataTable, room: float, progress: Progress) -> str:
    """Return the printed rows, under a header row that repeats on each page."""
    rows = table.printed()
    widths, points = _columns(table, rows, room)
    look = f'<w:rPr><w:sz w:val="{round(2 * points)}"/></w:rPr>' * (points < CELL_POINTS)
    styles = ["TableText" if heading.on_left else "TableNumber" for heading in table.headings]
    # A short table stays on one page, and a long one starts with at least three rows.
    kept = len(rows) if len(rows) <= 8 else 3
    lines = []
    for i, texts in enumerate([[heading.title for heading in table.headings], *rows]):
        if not i % 200:
            progress.check()
        cells = [_paragraph(text, style, i < kept, look) for text, style in zip(texts, styles, strict=True)]
        lines.append(_row(cells, widths, "" if i else "<w:tblHeader/>"))
    return _table(lines, widths, CELL_MARGIN, styled=True)


def facts_table(facts: Facts, room: float) -> str:
    left = min(150.0, max(_width(name, 8) for name, _ in facts.pairs)) + 14
    widths = (left, room - left)
    rows = [
        _row([_paragraph(name, "Label"), _paragraph(value, "Fact")], widths) for name, value in facts.pairs
    ]
    return _table(rows, widths)


def title_table(facts: Sequence[tuple[str, str]], room: float) -> str:
    widths = [room / len(facts)] * len(facts)
    cells = [_paragraph(name, "Label") + _paragraph(value, "Fact") for name, value in facts]
    return _table([_row(cells, widths)], widths)


def figures_table(block: Figures, room: float) -> str:
    widths = [room / len(block.figures)] * len(block.figures)
    # A sum of money must not break in two.
    fitting = (widths[0] - 18) / max(1.08 * _width(each.value, 1) + 0.01 for each in block.figures)
    size = f'<w:rPr><w:sz w:val="{max(int(2 * fitting), 16)}"/></w:rPr>' * (fitting < 14)
    cells = [
        _paragraph(each.value, "KeyFigure", look=size) + _paragraph(each.caption, "Label")
        for each in block.figures
    ]
    gaps = "".join(f'<w:{side} w:val="single" w:sz="36" w:color="FFFFFF"/>' for side in ("left", "right"))
    look = f'<w:tcBorders>{gaps}</w:tcBorders><w:shd w:val="clear" w:color="auto" w:fill="F1F3F6"/>'
    return _table([_row(cells, widths, cell_look=look)], widths, 8)


def signature_table(room: float) -> str:
    widths = [room / len(SIGNATURES)] * len(SIGNATURES)
    line = (
        '<w:p><w:pPr><w:pStyle w:val="Label"/><w:pBdr>'
        f'<w:bottom w:val="single" w:sz="8" w:space="1" w:color="{MUTED}"/></w:pBdr>'
        '<w:spacing w:before="480"/><w:ind w:right="300"/></w:pPr></w:p>'
    )
    return _table([_row([line + _paragraph(name, "Label") for name in SIGNATURES], widths)], widths)
