"""A state diagram that zooms, pans and selects and, if editable, lets states be dragged and joined."""

import math
from dataclasses import replace

from PySide6.QtCore import QEvent, QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import (
    QContextMenuEvent,
    QGuiApplication,
    QHelpEvent,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPaintDevice,
    QPainter,
    QPaintEvent,
    QPen,
    QTransform,
    QWheelEvent,
)
from PySide6.QtWidgets import QToolTip, QWidget

from relapp.report.diagram import Diagram
from relapp_ui.charts.diagram import fitted, paint_diagram, paint_legend, paint_whole
from relapp_ui.charts.diagram_layout import LEGEND, arc_points, legend_height, node_box
from relapp_ui.charts.saving import picture_button, picture_file, save_picture, sharp_image
from relapp_ui.theme import current_theme
from relapp_ui.widgets.basic import tip

SNAP = 5
_ARROWS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}


class DiagramView(QWidget):
    selected = Signal()
    moved = Signal()
    """A state has been put down somewhere else; `diagram` has its place."""
    joined = Signal(int, int)
    opened = Signal(QPointF)
    """A double click or Enter, on the selection or at this empty place."""

    def __init__(self, editable: bool = False) -> None:
        super().__init__()
        self.diagram = Diagram("")
        self.state: int | None = None
        self.arc: int | None = None
        self._editable = editable
        self._view: QTransform | None = None
        """None while the whole diagram is fitted to the widget."""
        self._grip: QPointF | None = None
        self._rubber: QPointF | None = None
        self._dragged = False
        self.setAccessibleName("State diagram")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMinimumSize(200, 160)
        self.button = picture_button(self, "diagram", self.copy, self._choose_file, self.see_all)

    @property
    def _legend(self) -> QRectF:
        width = self.width() - 36  # short of the corner, where the button stands
        return QRectF(6, 0, width, legend_height(self.diagram, width))

    @property
    def transform(self) -> QTransform:
        return self._view or fitted(
            self.diagram, QRectF(self.rect()).adjusted(4, self._legend.height(), -4, -4)
        )

    def show_diagram(self, diagram: Diagram) -> None:
        if self._grip is not None and self._dragged and self.state is not None:
            return  # the drop that is coming brings a newer one
        if [node.name for node in diagram.nodes] != [node.name for node in self.diagram.nodes]:
            self.state = self._view = None
        if len(diagram.arcs) != len(self.diagram.arcs):
            self.arc = None
        self.diagram = diagram
        self.select(self.state, self.arc)

    def select(self, state: int | None, arc: int | None = None) -> None:
        self.state, self.arc = state, arc
        self.update()
        self.selected.emit()

    def see_all(self) -> None:
        self._view = None
        self.update()

    def zoom(self, factor: float, at: QPointF | None = None) -> None:
        at = QRectF(self.rect()).center() if at is None else at
        if 0.05 < self.transform.m11() * factor < 8:
            self._view = self.transform * QTransform(
                factor, 0, 0, factor, at.x() * (1 - factor), at.y() * (1 - factor)
            )
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = current_theme()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.colour("surface"))
            painter.setTransform(self.transform)
            # The rates of a state that is being dragged would jump about, and slow the drag.
            moving = self._editable and self._dragged and self._grip is not None and self.state is not None
            paint_diagram(painter, self.diagram, theme, self.state, self.arc, not moving)
            if self._rubber is not None and self.state is not None:
                painter.setPen(QPen(theme.colour("accent"), 2, Qt.PenStyle.DotLine))
                painter.drawLine(node_box(self.diagram.nodes[self.state]).center(), self._rubber)
            painter.resetTransform()
            painter.fillRect(QRectF(0, 0, self.width(), self._legend.height()), theme.colour("surface", 230))
            paint_legend(painter, self.diagram, theme, self._legend)
            if self.hasFocus():
                painter.setPen(theme.colour("accent"))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawRect(self.rect().adjusted(0, 0, -1, -1))

    @property
    def _picture_size(self) -> QSize:
        """A picture shows the whole diagram, whatever the zoom, with room for the legend."""
        size = QRectF(*self.diagram.bounds).size().toSize().expandedTo(QSize(560, 1))
        return size.boundedTo(QSize(3000, 3000)) + QSize(0, round(LEGEND))

    def _paint_device(self, device: QPaintDevice) -> None:
        theme, whole = current_theme(), QRectF(QPointF(), self._picture_size)
        with QPainter(device) as painter:
            painter.fillRect(whole, theme.colour("surface"))
            paint_whole(painter, self.diagram, theme, whole)

    def copy(self) -> None:
        QGuiApplication.clipboard().setImage(sharp_image(self._picture_size, self._paint_device))

    def _choose_file(self) -> None:
        if path := picture_file(self, "diagram", self.diagram.title):
            save_picture(self, path, self._picture_size, self._paint_device)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        self.button.menu().popup(event.globalPos())

    def _place(self, event: QMouseEvent) -> QPointF:
        return self.transform.inverted()[0].map(event.position())

    def _state_at(self, place: QPointF) -> int | None:
        return next(
            (
                i
                for i, node in reversed(list(enumerate(self.diagram.nodes)))
                if node_box(node).contains(place)
            ),
            None,
        )

    def _arc_at(self, place: QPointF) -> int | None:
        def distance(i: int) -> float:
            return min(
                math.dist((p.x(), p.y()), (place.x(), place.y()))
                for p in arc_points(self.diagram, self.diagram.arcs[i])
            )

        nearest = min(range(len(self.diagram.arcs)), key=distance, default=None)
        return nearest if nearest is not None and distance(nearest) < 12 else None

    def event(self, event: QEvent) -> bool:
        """A state's tooltip has its whole title, which its box may have cut short."""
        if event.type() == QEvent.Type.ToolTip and isinstance(event, QHelpEvent):
            state = self._state_at(self.transform.inverted()[0].map(QPointF(event.pos())))
            QToolTip.showText(
                event.globalPos(), "" if state is None else tip(self.diagram.nodes[state].title), self
            )
            return True
        return super().event(event)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        place = self._grip = self._place(event)
        self._dragged = False
        state = self._state_at(place)
        self.select(state, self._arc_at(place) if state is None else None)
        if self._editable and state is not None and event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            self._rubber = place

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._grip is None:
            return
        place = self._place(event)
        way = place - self._grip
        if not self._dragged and way.manhattanLength() < SNAP:
            return
        self._dragged, self._view = True, self.transform
        if self._rubber is not None:
            self._rubber = place
        elif self.state is not None and self._editable:
            self._shift(way.x(), way.y())
            self._grip = place
        else:
            self._view = QTransform.fromTranslate(way.x(), way.y()) * self._view
        self.update()

    def _shift(self, across: float, down: float) -> None:
        nodes = tuple(
            replace(n, x=n.x + across, y=n.y + down) if i == self.state else n
            for i, n in enumerate(self.diagram.nodes)
        )
        arcs = tuple(
            replace(arc, control=(arc.control[0] + across / 2, arc.control[1] + down / 2))
            if self.state in (arc.source, arc.target)
            else arc
            for arc in self.diagram.arcs
        )
        self.diagram = replace(self.diagram, nodes=nodes, arcs=arcs)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        joining, target = self._rubber is not None, self._state_at(self._place(event))
        self._grip = self._rubber = None
        self.update()
        if joining and target not in (None, self.state):
            self.joined.emit(self.state, target)
        elif not joining and self._dragged and self.state is not None and self._editable:
            self.moved.emit()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.opened.emit(self._place(event)) if self._editable else self.see_all()

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self._editable or event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            self.zoom(1.0015 ** event.angleDelta().y(), event.position())
        else:
            event.ignore()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Arrows step through the states; with Shift they move the selected one."""
        key = Qt.Key(event.key())
        if key in _ARROWS and self.diagram.nodes:
            across, down = _ARROWS[key]
            if (
                self._editable
                and self.state is not None
                and event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            ):
                self._shift(4 * SNAP * across, 4 * SNAP * down)
                self.moved.emit()
            else:
                self.select(
                    0 if self.state is None else (self.state + across + down) % len(self.diagram.nodes)
                )
        elif key in (Qt.Key.Key_Plus, Qt.Key.Key_Minus):
            self.zoom(1.25 if key == Qt.Key.Key_Plus else 0.8)
        elif event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        elif key == Qt.Key.Key_Home:
            self.see_all()
        elif key in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.state is not None:
            self.opened.emit(QPointF())
        else:
            event.ignore()
