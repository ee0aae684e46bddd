"""Paints a state diagram, for the screen and the PDF."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPainterPath, QPen, QPolygonF, QTransform

from relapp.report.diagram import Arc, Diagram, Node
from relapp_ui.charts.diagram_layout import LEGEND as LEGEND
from relapp_ui.charts.diagram_layout import (
    Label,
    arc_points,
    arrowhead,
    legend_height,
    legend_labels,
    lit_arcs,
    node_box,
    node_labels,
    rate_labels,
)
from relapp_ui.theme import Theme

_CENTRED = int(Qt.AlignmentFlag.AlignCenter.value) | int(Qt.TextFlag.TextDontClip.value)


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
    head = QPainterPath()
    head.addPolygon(arrowhead(points))
    painter.fillPath(head, pen.color())


def _paint_label(painter: QPainter, label: Label) -> None:
    painter.setFont(label.font)
    painter.drawText(label.box, _CENTRED, label.text)


def _paint_node(painter: QPainter, node: Node, theme: Theme, chosen: bool) -> None:
    box = node_box(node)
    painter.setPen(QPen(theme.colour("ink" if chosen else node.colour), 3 if chosen else 1.4))
    painter.setBrush(theme.tint(node.colour, 0.2))
    painter.drawRoundedRect(box, 7, 7)
    painter.setPen(theme.colour("ink"))
    for label in node_labels(node):
        _paint_label(painter, label)


def paint_diagram(
    painter: QPainter,
    diagram: Diagram,
    theme: Theme,
    state: int | None = None,
    arc: int | None = None,
    with_rates: bool = True,
) -> None:
    """The arcs of the chosen state, or the chosen arc, stand out with their rates: out in one colour, in in
    another.
    """
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    lit = lit_arcs(diagram, state, arc)
    rates = rate_labels(diagram, lit) if with_rates else {}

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
    for i, label in rates.items():
        if label.leader is not None:
            ink = theme.colour(colour(diagram.arcs[i]) if lit else "muted")
            painter.setPen(QPen(ink, 1, Qt.PenStyle.DotLine))
            painter.drawLine(label.leader)
            painter.setBrush(ink)
            painter.drawEllipse(label.leader.p1(), 2, 2)
    for i, node in enumerate(diagram.nodes):
        _paint_node(painter, node, theme, i == state)
    for i, label in rates.items():
        painter.fillRect(label.box, theme.colour("surface"))
        painter.setPen(theme.colour(colour(diagram.arcs[i]) if lit else "muted"))
        _paint_label(painter, label)


def paint_whole(
    painter: QPainter, diagram: Diagram, theme: Theme, box: QRectF, legend_size: int = 11
) -> None:
    """The legend, and under it all of the diagram, fitted to the box."""
    paint_legend(painter, diagram, theme, box.adjusted(4, 0, -4, 0), legend_size)
    below = box.adjusted(0, legend_height(diagram, box.width() - 8, legend_size), 0, 0)
    painter.setTransform(fitted(diagram, below), True)
    paint_diagram(painter, diagram, theme)


def paint_legend(painter: QPainter, diagram: Diagram, theme: Theme, room: QRectF, size: int = 11) -> None:
    painter.save()
    painter.translate(room.topLeft())
    for label, colour in legend_labels(diagram, room.width(), size):
        left, middle = label.box.left() - 18, label.box.center().y()
        if colour == "":
            painter.setPen(QPen(theme.colour("muted"), 1, Qt.PenStyle.DashLine))
            painter.drawLine(QPointF(left - 2, middle), QPointF(left + 14, middle))
        elif colour is not None:
            painter.setPen(QPen(theme.colour(colour), 1.2))
            painter.setBrush(theme.tint(colour, 0.2))
            painter.drawRoundedRect(QRectF(left, middle - 5, 13, 10), 2, 2)
        painter.setPen(theme.colour("muted" if colour is None else "ink"))
        _paint_label(painter, label)
    painter.restore()
