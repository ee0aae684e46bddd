"""The chart widget, with hover read-outs, zoom, and copying or saving as a picture."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt
from PySide6.QtGui import (
    QContextMenuEvent,
    QGuiApplication,
    QImage,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
    QPen,
    QResizeEvent,
    QWheelEvent,
)
from PySide6.QtWidgets import QSizePolicy, QToolTip, QWidget

from relapp.report.charts import Axis, Bars, Chart, Line, Points
from relapp_ui.charts.caption import Caption
from relapp_ui.charts.saving import picture_button, picture_file, save_picture, sharp_image
from relapp_ui.charts.scales import ScaleAxis, position, read_out, value_at
from relapp_ui.charts.series import items, view_range
from relapp_ui.theme import LIGHT, Theme, current_theme
from relapp_ui.widgets.basic import tip

NEAR = 30
"""Pixels within which the pointer is on a point."""
SHRINK = 0.8
"""The size of a chart's text and markers on paper, against the screen."""


class ChartView(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    """Drag to pan, Ctrl+wheel or +/- to zoom, double-click or Home to see all."""

    chart = Chart("", Axis(), Axis(), ())
    _caption: Caption | None = None

    def __init__(self, theme: Theme | None = None) -> None:
        super().__init__()
        self._fixed_theme, self._theme = theme, theme or current_theme()
        self.on_pick: Callable[[float], object] | None = None
        """Called with the x value of a click."""
        self.on_follow: Callable[[str], object] | None = None
        self._pressed = QPointF()
        self._widths: dict[Any, float] = {}
        self._axes = {side: ScaleAxis(side) for side in ("bottom", "left")}
        self._caption = Caption()
        self.ci.setContentsMargins(4, 4, 16, 2)
        self.ci.setSpacing(2)
        self.ci.addItem(self._caption, 0, 0)
        self.plot = self.ci.addPlot(1, 0, axisItems=self._axes, enableMenu=False)
        self.plot.hideButtons()
        self._cursor = pg.InfiniteLine(0, 90)
        self._cursor.hide()
        self.plot.getViewBox().addItem(self._cursor, ignoreBounds=True)
        self.plot.disableAutoRange()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setMinimumSize(160, 110)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.button = picture_button(self, "chart", self.copy, self._choose_file, self.see_all)

    def show_chart(self, chart: Chart, keep_x: bool = False) -> None:
        assert self._caption is not None
        self.chart, self._theme = chart, self._fixed_theme or current_theme()
        self.setAccessibleName(chart.title)
        self.setBackground(self._theme.surface)
        self.plot.clear()
        self._cursor.setPen(self._theme.colour("accent", 70), width=7 * self.devicePixelRatioF())
        self._axes["bottom"].describe(chart.x, self._theme)
        self._axes["left"].describe(chart.y, self._theme)
        self._caption.describe(chart, self._theme)
        self._caption.arrange(self.width() - 20)
        self._home = view_range(chart)
        self.plot.setAspectLocked(chart.equal_aspect)
        self.plot.setMouseEnabled(
            x=not chart.equal_aspect,
            y=not chart.equal_aspect and chart.x.scale != "date" and not chart.y.labels,
        )
        self.plot.setRange(xRange=None if keep_x else self._home[0], yRange=self._home[1], padding=0)
        for series in chart.series:
            for item in items(chart, series, self._theme, self._home):
                self.plot.addItem(item, ignoreBounds=True)
                if isinstance(item, pg.PlotDataItem):
                    item.setDownsampling(auto=True, method="peak")
                    item.setClipToView(True)
        self._widths = {
            item: self._pen(item).widthF()
            for item in self.plot.items
            if isinstance(item, pg.PlotCurveItem | pg.InfiniteLine)
        }
        self.stroke_for(1 if self._fixed_theme else self.devicePixelRatioF())

    @staticmethod
    def _pen(item: Any) -> QPen:
        return QPen(item.pen if isinstance(item, pg.InfiniteLine) else item.opts["pen"])

    def stroke_for(self, pixel_ratio: float) -> None:
        """pyqtgraph's widths are in the device's own pixels, and so would halve at 200 % scale."""
        for item, width in self._widths.items():
            if (pen := self._pen(item)).widthF() != width * pixel_ratio:
                pen.setWidthF(width * pixel_ratio)
                item.setPen(pen)

    def mark_x(self, value: float) -> None:
        """A cursor, which stays when another chart is shown."""
        self._cursor.setVisible(not np.isnan(value))
        self._cursor.setPos(float(np.nan_to_num(value)))

    def follow_x(self, leader: "ChartView") -> None:
        for view in (self, leader):
            view.plot.getAxis("left").setWidth(62)
        self.plot.setXLink(leader.plot)

    def see_all(self) -> None:
        if self.chart.series:
            self.plot.setRange(xRange=self._home[0], yRange=self._home[1], padding=0)

    def close(self) -> bool:
        """pyqtgraph's own clears the scene, which deletes items that Python still holds, and can crash."""
        return QWidget.close(self)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        if self._caption is not None:
            self._caption.arrange(self.width() - 20)
        super().resizeEvent(event)
        if self.chart.equal_aspect:
            self.see_all()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if (
            event.type() == QEvent.Type.StyleChange
            and self.chart.series
            and not self._fixed_theme
            and self._theme is not current_theme()
        ):
            self.show_chart(self.chart)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            super().wheelEvent(event)
        else:
            event.ignore()  # the page scrolls

    def keyPressEvent(self, event: QKeyEvent) -> None:
        box, key = self.plot.getViewBox(), event.key()
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        elif key in (Qt.Key.Key_Plus, Qt.Key.Key_Minus):
            box.scaleBy(x=0.7 if key == Qt.Key.Key_Plus else 1 / 0.7)
        elif key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            box.translateBy(x=box.viewRect().width() * (0.15 if key == Qt.Key.Key_Right else -0.15))
        elif key == Qt.Key.Key_Home:
            self.see_all()
        else:
            event.ignore()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.see_all()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self._pressed = event.position()
        super().mousePressEvent(event)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if (
            event.button() != Qt.MouseButton.LeftButton
            or (event.position() - self._pressed).manhattanLength() > 4
        ):
            return
        at = self.plot.getViewBox().mapSceneToView(self.mapToScene(event.position().toPoint()))
        if self.on_pick is not None:
            self.on_pick(value_at(self.chart.x, at.x()))
        elif self.on_follow is not None and 0 <= round(at.y()) < len(self.chart.links):
            self.on_follow(self.chart.links[round(at.y())])

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        if not event.buttons():
            QToolTip.showText(
                event.globalPosition().toPoint(),
                tip(self.read_at(event.position())).replace("\n", "<br>"),
                self,
            )

    def read_at(self, pixel: QPointF) -> str:
        """The nearest point's series and values, if one is near."""
        box, chart = self.plot.getViewBox(), self.chart
        at, (width, height) = box.mapSceneToView(self.mapToScene(pixel.toPoint())), box.viewPixelSize()
        best, text = float(NEAR), ""
        for series in chart.series if chart.x.scale != "hidden" else ():
            if isinstance(series, Bars):
                x, y = (series.size, series.place) if series.across else (series.place, series.size)
            elif isinstance(series, Line | Points):
                x, y = series.x, series.y
            else:
                continue
            across, up = (position(chart.x, x) - at.x()) / width, (position(chart.y, y) - at.y()) / height
            distance = np.nan_to_num(
                np.abs(up if series.across else across) if isinstance(series, Bars) else np.hypot(across, up),
                nan=np.inf,
            )
            if len(distance) and distance.min() < best:
                i, best = int(distance.argmin()), float(distance.min())
                values = [
                    f"{axis.title}: {read_out(axis, value)}".removeprefix(": ")
                    for axis, value in ((chart.x, x[i]), (chart.y, y[i]))
                ]
                text = "\n".join(filter(None, [series.name, *values]))
        return text

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.button.menu().popup(event.globalPos())

    def paint_onto(self, painter: QPainter, target: QRectF, marker_scale: float = 1) -> None:
        """As vectors: pyqtgraph stamps markers from bitmaps unless it is told that it is exporting."""
        marked = [item for item in self.scene().items() if hasattr(item, "setExportMode")]
        for item in marked:
            item.setExportMode(True, {"antialias": True, "painter": painter, "resolutionScale": marker_scale})
        self.scene().prepareForPaint()
        self.scene().render(painter, target, QRectF(0, 0, self.width(), self.height()))
        for item in marked:
            item.setExportMode(False)

    def image(self) -> QImage:
        return sharp_image(self.size(), self._paint_device)

    def _paint_device(self, device: Any) -> None:
        self.stroke_for(device.devicePixelRatioF())
        with QPainter(device) as painter:
            whole = QRectF(self.rect())
            painter.fillRect(whole, self._theme.colour("surface"))
            self.paint_onto(painter, whole)
        self.stroke_for(self.devicePixelRatioF())

    def copy(self) -> None:
        QGuiApplication.clipboard().setImage(self.image())

    def _choose_file(self) -> None:
        if path := picture_file(self, "chart", self.chart.title):
            self.save(path)

    def save(self, path: Path) -> None:
        save_picture(self, path, self.size(), self._paint_device)


class ChartPrinter:
    """Draws charts, in the light theme, onto any painter."""

    def __init__(self) -> None:
        self._view = ChartView(LIGHT)
        self._view.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
        self._view.setAttribute(Qt.WidgetAttribute.WA_QuitOnClose, False)
        self._view.show()

    def draw(self, chart: Chart, painter: QPainter, target: QRectF, pixel_ratio: float = 1) -> None:
        """`pixel_ratio` is the number of the device's pixels to each of the target's."""
        view = self._view
        view.resize(QSize(round(target.width() / SHRINK), round(target.height() / SHRINK)))
        view.show_chart(chart)
        # pyqtgraph sizes strokes and markers in the device's pixels, whatever the painter's scale.
        scale = max(1, pixel_ratio * SHRINK)
        view.stroke_for(scale)
        # An axis learns how wide its labels are only by painting them.
        for _ in range(2):
            for layout in (view.plot.layout, view.ci.layout, view.plot.layout):
                layout.activate()
            scratch = QImage(8, 8, QImage.Format.Format_RGB32)
            with QPainter(scratch) as trial:
                for side in ("left", "bottom"):
                    view.plot.getAxis(side).generateDrawSpecs(trial)
        view.see_all()
        view.paint_onto(painter, target, scale)

    def close(self) -> None:
        self._view.hide()
        self._view.deleteLater()
