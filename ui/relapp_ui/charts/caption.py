"""A chart's title and legend, in a strip above the plot so that they hide no data."""

import numpy as np
import pyqtgraph as pg
from pyqtgraph.graphicsItems.ScatterPlotItem import drawSymbol
from PySide6.QtCore import QPointF, QRectF
from PySide6.QtGui import QFontMetricsF, QPainter

from relapp.report.charts import Area, Bars, Chart, Line, Points, Rule, Series
from relapp_ui.charts.series import pen_of
from relapp_ui.charts.text import elided, wrapped
from relapp_ui.theme import LIGHT, Theme, pixel_font
from relapp_ui.widgets.basic import tip

TITLE, TITLE_LINE, ROW, SAMPLE = 21, 15, 17, 20


class Caption(pg.GraphicsWidget):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self._title, self._theme = "", LIGHT
        self._entries: list[Series] = []
        self._places: list[QPointF] = []
        self._names: list[str] = []
        self.lines: list[str] = []
        self._font = pixel_font(13, bold=True)

    def describe(self, chart: Chart, theme: Theme) -> None:
        drawn = (s for s in chart.series if s.name and not (isinstance(s, Area) and np.isnan(s.lower).all()))
        named = {series.name: series for series in drawn}
        self._title, self._theme = chart.title, theme
        self._entries = sorted(named.values(), key=lambda series: isinstance(series, Area))

    def arrange(self, width: float) -> None:
        """A long title gets smaller type, then a second line. Whatever is still cut short is in a tooltip."""
        room = width - 18  # the title ends short of the corner, where the chart's button stands
        for size, most in ((13, 1), (12, 1), (12, 2), (11, 2)):
            self._font = pixel_font(size, bold=True)
            self.lines, whole = wrapped(self._title, QFontMetricsF(self._font), room, most)
            if whole:
                break
        metrics, x, y = QFontMetricsF(pixel_font(11)), 4.0, float(TITLE + TITLE_LINE * (len(self.lines) - 1))
        self._names = [elided(series.name, metrics, width - SAMPLE - 9) for series in self._entries]
        cut = [series.name for series in self._entries if series.name not in self._names]
        self.setToolTip(tip("; ".join(cut if whole else [self._title, *cut])))
        self._places = []
        for name in self._names:
            needed = SAMPLE + 5 + metrics.horizontalAdvance(name)
            if x > 4 and x + needed > width:
                x, y = 4.0, y + ROW
            self._places.append(QPointF(x, y))
            x += needed + 12
        self.setFixedHeight(y + ROW * bool(self._entries) + 6)
        self.update()

    def paint(self, painter: QPainter, *unused: object) -> None:
        theme = self._theme
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(theme.colour("ink"))
        painter.setFont(self._font)
        for i, line in enumerate(self.lines):
            painter.drawText(QPointF(4, 14 + TITLE_LINE * i), line)
        painter.setFont(pixel_font(11))
        for series, name, place in zip(self._entries, self._names, self._places, strict=False):
            painter.setPen(theme.colour("ink"))
            painter.drawText(place + QPointF(SAMPLE + 5, 12), name)
            middle = place + QPointF(SAMPLE / 2, 8)
            if isinstance(series, Line | Rule):
                pen = pen_of(series, theme)
                pen.setCosmetic(False)
                painter.setPen(pen)
                painter.drawLine(middle - QPointF(SAMPLE / 2, 0), middle + QPointF(SAMPLE / 2, 0))
            elif isinstance(series, Area | Bars):
                painter.fillRect(
                    QRectF(place.x() + 2, place.y() + 3, SAMPLE - 4, 10),
                    theme.colour(series.colour, 70 if isinstance(series, Area) else 255),
                )
            elif isinstance(series, Points):
                painter.save()
                painter.translate(middle)
                drawSymbol(
                    painter,
                    {"t": "t1"}.get(series.marker, series.marker),
                    max(series.size, 7),
                    pg.mkPen(None),
                    pg.mkBrush(theme.colour(series.colour)),
                )
                painter.restore()
