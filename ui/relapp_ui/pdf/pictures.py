"""A report's charts and diagrams as PNG pictures, for the Word file."""

from collections.abc import Iterator

from PySide6.QtCore import QBuffer, QIODevice, QRectF, Qt
from PySide6.QtGui import QImage, QPainter

from relapp.report.charts import Chart
from relapp.report.document import Report
from relapp.report.formats.pictures import Picture, pictures_of
from relapp_ui.charts.diagram import paint_whole
from relapp_ui.charts.view import ChartPrinter
from relapp_ui.theme import LIGHT

SHARPNESS = 2.5
"""Pixels to 1/96 inch, which makes 240 to the inch."""


def _png(picture: Picture, charts: ChartPrinter) -> bytes:
    box = QRectF(0, 0, picture.width, picture.height)
    image = QImage((box.size() * SHARPNESS).toSize(), QImage.Format.Format_RGB32)
    image.fill(Qt.GlobalColor.white)
    with QPainter(image) as painter:
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        painter.scale(SHARPNESS, SHARPNESS)
        if isinstance(picture.block, Chart):
            charts.draw(picture.block, painter, box, SHARPNESS)
        else:
            paint_whole(painter, picture.block, LIGHT, box, 9)
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def drawn_pictures(report: Report) -> Iterator[bytes]:
    """One at a time, so that a window stays alive. Charts are widgets, and need the window's thread."""
    charts = ChartPrinter()
    try:
        for picture in pictures_of(report):
            yield _png(picture, charts)
    finally:
        charts.close()
