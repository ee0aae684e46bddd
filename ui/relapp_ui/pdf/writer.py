"""Writing pages as a PDF, and the commands' way to the documents that need Qt."""

from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import QBuffer, QIODevice, QMarginsF
from PySide6.QtGui import QFontDatabase, QPageSize, QPainter, QPdfWriter, QTextLayout
from PySide6.QtWidgets import QApplication

from relapp import __version__
from relapp.errors import InputError
from relapp.files import replacing
from relapp.report.document import Report
from relapp.report.formats.pictures import pictures_of
from relapp_ui.charts.view import ChartPrinter
from relapp_ui.pdf.layout import Pages, lay_out
from relapp_ui.pdf.pictures import drawn_pictures
from relapp_ui.theme import pixel_font

DPI = 96


def _paper(report: Report) -> QPageSize:
    return QPageSize(QPageSize.PageSizeId.Letter if report.paper == "Letter" else QPageSize.PageSizeId.A4)


def blank_pages(report: Report) -> Pages:
    return Pages(_paper(report).size(QPageSize.Unit.Inch) * DPI)


def _printable(letter: str) -> bool:
    layout = QTextLayout(letter, pixel_font(12))
    layout.beginLayout()
    layout.createLine()
    layout.endLayout()
    return all(glyph for run in layout.glyphRuns() for glyph in run.glyphIndexes())


def font_warnings(pages: Pages) -> list[str]:
    return _missing_letters(pages.letters, "the PDF shows")


def picture_warnings(report: Report) -> list[str]:
    """Word finds its own fonts for the text, but the pictures are drawn here."""
    letters = {letter for picture in pictures_of(report) for letter in picture.letters}
    return _missing_letters(letters, "the charts show")


def _missing_letters(letters: set[str], where: str) -> list[str]:
    """Qt prints a box, in silence, for a character that no font has."""
    missing = sorted(
        letter
        for letter in letters
        if letter.isprintable() and not letter.isascii() and not _printable(letter)
    )
    if not missing:
        return []
    return [
        f"No installed font has the characters {' '.join(missing[:8])}, so {where} boxes for them. "
        "For Chinese, install Microsoft YaHei (Windows: add the Chinese language) or the package "
        "fonts-wqy-microhei (Linux), and export again."
    ]


def pdf_steps(report: Report, pages: Pages, path: Path) -> Iterator[str]:
    """Writes laid-out pages, yielding what it is doing. The file appears only after the last step."""
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setResolution(DPI)
    writer.setPageSize(_paper(report))
    writer.setPageMargins(QMarginsF())
    writer.setTitle(report.title)
    writer.setCreator(f"relapp {__version__}")
    charts, painter = ChartPrinter(), QPainter(writer)
    try:
        for number in range(len(pages.marks)):
            if number:
                writer.newPage()
            for _ in pages.paint(number, painter, charts):
                yield f"Writing page {number + 1} of {len(pages.marks)}"
    finally:
        painter.end()
        charts.close()
    with replacing(path) as draft:
        draft.write_bytes(buffer.data().data())


def _start_qt() -> None:
    if QApplication.instance() is None:
        QApplication([])  # PySide keeps it alive
    if not QFontDatabase.families():
        raise InputError(
            "No fonts are installed, so a PDF or a chart would be blank. On Debian or Ubuntu, install "
            "fonts-dejavu-core."
        )


def write_docx(report: Report, path: Path) -> list[str]:
    """With no window. Gives the warnings."""
    from relapp.report.formats.word import write_word

    _start_qt()
    write_word(report, path, list(drawn_pictures(report)))
    return picture_warnings(report)


def write_pdf(report: Report, path: Path) -> list[str]:
    """With no window. Gives the warnings."""
    _start_qt()
    pages = blank_pages(report)
    for steps in (lay_out(report, pages), pdf_steps(report, pages, path)):
        for _ in steps:
            pass
    return font_warnings(pages)
