"""Paints a state diagram, for the screen and the PDF."""

import math
from functools import lru_cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetricsF, QPainter, QPainterPath, QPen, QPolygonF, QTransform

from relapp.report.diagram import HEIGHT, WIDTH, Arc, Diagram, Node
from relapp_ui.theme import Theme, pixel_font

LEGEND = 22.0
_CENTRED = int(Qt.AlignmentFlag.AlignCenter.value) | int(Qt.TextFlag.TextWordWrap.value)


def node_box(node: Node) -> QRectF:
    return QRectF(node.x - WIDTH / 2, node.y - HEIGHT / 2, WIDTH, HEIGHT)


@lru_cache(maxsize=2048)
def _curve(start: Node, end: Node, control: tuple[float, float]) -> tuple[QPointF, ...]:
    a, b, c = QPointF(start.x, start.y), QPointF(*control), QPointF(end.x, end.y)

    def at(t: float) -> QPointF:
        return a * (1 - t) ** 2 + b * (2 * t * (1 - t)) + c * t**2

    def edge(node: Node, inside: float) -> float:
        box, outside = node_box(node).adjusted(-1, -1, 1, 1), 1 - inside
        for _ in range(12):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if box.contains(at(middle)) else (inside, middle)
        return outside

    first, last = edge(start, 0.0), edge(end, 1.0)
    return tuple(at(first + (last - first) * i / 24) for i in range(25))


def arc_points(diagram: Diagram, arc: Arc) -> tuple[QPointF, ...]:
    """From the edge of one box to the edge of the other."""
    return _curve(diagram.nodes[arc.source], diagram.nodes[arc.target], arc.control)


def fitted(diagram: Diagram, room: QRectF, largest: float = 1.25) -> QTransform:
    bounds = QRectF(*diagram.bounds)
    scale = max(min(room.width() / bounds.width(), room.height() / bounds.height(), largest), 1e-3)
    return QTransform(
        scale,
        0,
        0,
        scale,
        room.center().x() - scale * bounds.center().x(),
        room.center().y() - scale * bounds.center().y(),
    )


def _paint_arc(painter: QPainter, points: tuple[QPointF, ...], pen: QPen) -> None:
    path = QPainterPath()
    path.addPolygon(QPolygonF(list(points)))
    painter.strokePath(path, pen)
    tip, way = points[-1], points[-1] - points[-2]
    way = way / (math.hypot(way.x(), way.y()) or 1)
    side = QPointF(-way.y(), way.x()) * 3.6
    head = QPainterPath()
    head.addPolygon(QPolygonF([tip, tip - way * 10 + side, tip - way * 10 - side]))
    painter.fillPath(head, pen.color())


def _paint_node(painter: QPainter, node: Node, theme: Theme, chosen: bool) -> None:
    box = node_box(node)
    painter.setPen(QPen(theme.colour("ink" if chosen else node.colour), 3 if chosen else 1.4))
    painter.setBrush(theme.tint(node.colour, 0.2))
    painter.drawRoundedRect(box, 7, 7)
    painter.setPen(theme.colour("ink"))
    text = f"{node.name}  {node.label}" if node.label and len(node.name) <= 3 else node.label or node.name
    font = pixel_font(12)
    painter.setFont(font)
    shown = QFontMetricsF(font).elidedText(text, Qt.TextElideMode.ElideRight, 1.75 * WIDTH)
    painter.drawText(box.adjusted(2, 1, -2, -17 if node.probability else -1), _CENTRED, shown)
    painter.setFont(pixel_font(12, bold=True))
    painter.drawText(box.adjusted(0, HEIGHT - 20, 0, -2), _CENTRED, node.probability)


def paint_diagram(
    painter: QPainter, diagram: Diagram, theme: Theme, state: int | None = None, arc: int | None = None
) -> None:
    """The arcs of the chosen state, or the chosen arc, stand out with their rates: out in one colour, in in
    another.
    """
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    lit = [
        i
        for i, each in enumerate(diagram.arcs)
        if i == arc or (arc is None and state in (each.source, each.target))
    ]

    def colour(each: Arc) -> str:
        return "bad" if each.target == state else "accent"

    for i, each in sorted(enumerate(diagram.arcs), key=lambda pair: pair[0] in lit):
        pen = (
            QPen(theme.colour(colour(each)), 2)
            if i in lit
            else QPen(theme.tint("muted", 0.22 if lit else 0.7), 1)
        )
        pen.setStyle(Qt.PenStyle.DashLine if each.scheduled else Qt.PenStyle.SolidLine)
        _paint_arc(painter, arc_points(diagram, each), pen)
    for i, node in enumerate(diagram.nodes):
        _paint_node(painter, node, theme, i == state)
    font = pixel_font(11)
    painter.setFont(font)
    taken = [node_box(node) for node in diagram.nodes]
    for each in (diagram.arcs[i] for i in (lit or range(len(diagram.arcs) * (len(diagram.arcs) <= 16)))):
        points, width = arc_points(diagram, each), QFontMetricsF(font).horizontalAdvance(each.rate) + 6
        boxes = [
            QRectF(points[i].x() - width / 2, points[i].y() - 8, width, 16) for i in (12, 15, 9, 18, 6, 20, 4)
        ]
        box = next((box for box in boxes if not any(box.intersects(other) for other in taken)), boxes[0])
        taken.append(box)
        painter.fillRect(box, theme.colour("surface", 235))
        painter.setPen(theme.colour(colour(each) if lit else "muted"))
        painter.drawText(box, _CENTRED, each.rate)


def paint_whole(
    painter: QPainter, diagram: Diagram, theme: Theme, box: QRectF, legend_size: int = 11
) -> None:
    """The legend, and under it all of the diagram, fitted to the box."""
    paint_legend(painter, diagram, theme, box.left() + 4, box.top(), legend_size)
    painter.setTransform(fitted(diagram, box.adjusted(0, LEGEND, 0, 0)), True)
    paint_diagram(painter, diagram, theme)


def paint_legend(
    painter: QPainter, diagram: Diagram, theme: Theme, left: float, top: float, size: int = 11
) -> None:
    font = pixel_font(size)
    painter.setFont(font)
    entries = [
        *diagram.legend,
        *([("scheduled test", "")] if any(arc.scheduled for arc in diagram.arcs) else []),
    ]
    for name, colour in entries:
        if colour == "":
            painter.setPen(QPen(theme.colour("muted"), 1, Qt.PenStyle.DashLine))
            painter.drawLine(QPointF(left - 2, top + 10), QPointF(left + 14, top + 10))
        else:
            painter.setPen(QPen(theme.colour(colour), 1.2))
            painter.setBrush(theme.tint(colour, 0.2))
            painter.drawRoundedRect(QRectF(left, top + 5, 13, 10), 2, 2)
        painter.setPen(theme.colour("ink"))
        painter.drawText(QPointF(left + 18, top + 14), name)
        left += 30 + QFontMetricsF(font).horizontalAdvance(name)
