"""Where everything in a state diagram stands: boxes, arrows and text, measured in the font in use."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF
from PySide6.QtGui import QFont, QFontMetricsF, QPolygonF

from relapp.arrays import Floats
from relapp.report.charts import Colour
from relapp.report.diagram import HEIGHT, WIDTH, Arc, Diagram, Node
from relapp_ui.charts.text import elided, wrapped
from relapp_ui.theme import pixel_font

LEGEND, LEGEND_ROW = 22.0, 16.0
"""The height of a legend of one row, and of each further row."""
MOST_LABELLED = 16
"""With more arcs than this, only those of the selection show their rates."""
_STEPS = 24
_SIZES = (12, 11, 10, 9)
_GAP = 1.0


@dataclass(frozen=True)
class Label:
    """One line of text, centred in its box."""

    text: str
    box: QRectF
    font: QFont
    leader: QLineF | None = None
    """Joins a rate to its arc, where there was no room beside it."""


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
    return tuple(at(first + (last - first) * i / _STEPS) for i in range(_STEPS + 1))


def arc_points(diagram: Diagram, arc: Arc) -> tuple[QPointF, ...]:
    """From the edge of one box to the edge of the other."""
    return _curve(diagram.nodes[arc.source], diagram.nodes[arc.target], arc.control)


def arrowhead(points: tuple[QPointF, ...]) -> QPolygonF:
    tip, way = points[-1], points[-1] - points[-2]
    way = way / (math.hypot(way.x(), way.y()) or 1)
    side = QPointF(-way.y(), way.x()) * 3.6
    return QPolygonF([tip, tip - way * 10 + side, tip - way * 10 - side])


def lit_arcs(diagram: Diagram, state: int | None, arc: int | None) -> tuple[int, ...]:
    """The chosen arc, or else those of the chosen state."""
    return tuple(
        i
        for i, each in enumerate(diagram.arcs)
        if i == arc or (arc is None and state in (each.source, each.target))
    )


def _line_height(font: QFont) -> int:
    """Some fonts claim less than an accented capital and a descender need."""
    return math.ceil(max(QFontMetricsF(font).height(), 1.2 * font.pixelSize()))


def node_labels(node: Node) -> tuple[Label, ...]:
    """The state's title over its probability, in the largest type that fits, or else cut short."""
    return _node_labels(node, pixel_font(12).family())


@lru_cache(maxsize=512)
def _node_labels(node: Node, family: str) -> tuple[Label, ...]:
    room = node_box(node).adjusted(3, 2, -3, -2)
    for size in _SIZES:
        font, bold = pixel_font(size), pixel_font(size, bold=True)
        metrics, strong = QFontMetricsF(font), QFontMetricsF(bold)
        step, below = _line_height(font), _line_height(bold) if node.probability else 0
        most = max(int((room.height() - below) / step), 1)
        lines, whole = wrapped(node.title, metrics, room.width(), most)
        if whole and strong.horizontalAdvance(node.probability) <= room.width():
            break
    top = room.top() + (room.height() - below - len(lines) * step) / 2
    labels = [
        Label(line, QRectF(room.left(), top + i * step, room.width(), step), font)
        for i, line in enumerate(lines)
    ]
    if node.probability:
        labels.append(
            Label(node.probability, QRectF(room.left(), room.bottom() - below, room.width(), below), bold)
        )
    return tuple(labels)


def rate_labels(diagram: Diagram, lit: tuple[int, ...] = ()) -> dict[int, Label]:
    """The rates of the lit arcs, or of all if they are few, clear of states, arrowheads and one another.

    Each stands on or beside its arc, or else at the nearest free place, with a leader. A rate for which the
    whole diagram has no room is left out, as half a number would mislead.
    """
    shown = lit or tuple(range(len(diagram.arcs) if len(diagram.arcs) <= MOST_LABELLED else 0))
    return _rate_labels(diagram, shown, pixel_font(11).family()) if shown else {}


def _centre_and_half(box: QRectF) -> tuple[float, float, float, float]:
    return box.center().x(), box.center().y(), box.width() / 2, box.height() / 2


def _free(centres: Floats, half: Floats, taken: Floats, bounds: Floats) -> np.typing.NDArray[np.bool_]:
    """Which boxes about these centres lie within the bounds, and touch nothing that is taken."""
    free = (np.abs(centres - bounds[:2]) <= bounds[2:] - half).all(axis=1)
    low, high = centres.min(axis=0) - half - _GAP, centres.max(axis=0) + half + _GAP
    near = taken[((taken[:, :2] + taken[:, 2:] > low) & (taken[:, :2] - taken[:, 2:] < high)).all(axis=1)]
    across, down = (
        np.abs(centres[:, k, None] - near[:, k]) < near[:, 2 + k] + half[k] + _GAP for k in (0, 1)
    )
    return np.asarray(free & ~(across & down).any(axis=1))


def _beside(curve: Floats, half: Floats) -> tuple[Floats, Floats]:
    """Centres on the curve and touching it on either side, with a cost that is least at its middle."""
    way = curve[2:] - curve[:-2]
    normal = way[:, ::-1] * [-1, 1] / np.maximum(np.hypot(*way.T), 1e-9)[:, None]
    aside = normal / np.maximum((np.abs(normal) / half).max(axis=1), 1e-9)[:, None]
    centres = np.vstack([curve[1:-1] + share * aside for share in (0, 0.6, -0.6, 1, -1)])
    cost = np.add.outer([0, 3, 3, 6, 6], np.abs(np.arange(1, _STEPS) - _STEPS / 2)).ravel()
    return centres, cost


def _crossings(centres: Floats, half: Floats, curves: Floats) -> Floats:
    """How many of the curves run through the box about each centre, and so leave it unclear whose it is."""
    across, down = (np.abs(centres[:, k, None, None] - curves[:, :, k]) < half[k] + 2 for k in (0, 1))
    return np.asarray((across & down).any(axis=2).sum(axis=1), dtype=float)


def _apart(curve: Floats, half: Floats, taken: Floats, bounds: Floats) -> Floats | None:
    """The free centre that is nearest to the curve, in ever wider squares about its middle."""
    for reach in (100, 250, 600, 1500, 4000):
        line = np.linspace(-reach, reach, 61)
        centres = curve[_STEPS // 2] + np.stack(np.meshgrid(line, line), axis=2).reshape(-1, 2)
        if len(centres := centres[_free(centres, half, taken, bounds)]):
            distance = np.linalg.norm(centres[:, None] - curve[3:-3], axis=2).min(axis=1)
            return np.asarray(centres[distance.argmin()])
    return None


@lru_cache(maxsize=32)
def _rate_labels(diagram: Diagram, shown: tuple[int, ...], family: str) -> dict[int, Label]:
    font = pixel_font(11)
    metrics, points = QFontMetricsF(font), [arc_points(diagram, arc) for arc in diagram.arcs]
    fixed = [*map(node_box, diagram.nodes), *(arrowhead(each).boundingRect() for each in points)]
    taken = np.array([_centre_and_half(box) for box in fixed])
    bounds = np.array(_centre_and_half(QRectF(*diagram.bounds)))
    curves = np.array([[(point.x(), point.y()) for point in points[i]] for i in shown])
    labels = {}
    # Short arcs have the fewest places to choose from, so they choose first.
    for k in np.argsort(np.linalg.norm(curves[:, 0] - curves[:, -1], axis=1), kind="stable"):
        text, curve = diagram.arcs[shown[k]].rate, curves[k]
        half = np.array([metrics.horizontalAdvance(text) + 4, _line_height(font)]) / 2
        centres, cost = _beside(curve, half)
        free, leader = _free(centres, half, taken, bounds), None
        if free.any():
            crossed = _crossings(centres[free], half, np.delete(curves, k, axis=0))
            centre = centres[free][(cost[free] + 20 * crossed).argmin()]
        elif (away := _apart(curve, half, taken, bounds)) is not None:
            centre, anchor = away, curve[3:-3][np.linalg.norm(curve[3:-3] - away, axis=1).argmin()]
            leader = QLineF(*anchor.tolist(), *np.clip(anchor, away - half, away + half).tolist())
        else:
            continue
        taken = np.vstack([taken, [*centre, *half]])
        labels[shown[k]] = Label(text, QRectF(*(centre - half).tolist(), *(2 * half).tolist()), font, leader)
    return labels


def legend_labels(diagram: Diagram, width: float, size: int = 11) -> list[tuple[Label, Colour | None]]:
    """The legend's entries in rows of this width, each with room on its left for a sample of its colour.

    The colour is "" for the dashes of a scheduled test, and None for the rates' unit, which has no sample.
    """
    font = pixel_font(size)
    entries: list[tuple[str, Colour | None]] = [*diagram.legend]
    if any(arc.scheduled for arc in diagram.arcs):
        entries.append(("scheduled test", ""))
    if diagram.arcs and diagram.rate_unit:
        entries.append((f"rates {diagram.rate_unit}", None))
    metrics, left, top, placed = QFontMetricsF(font), 0.0, 2.0, []
    for name, colour in entries:
        sample = 0 if colour is None else 18
        text = elided(name, metrics, width - sample)
        needed = metrics.horizontalAdvance(text)
        if left and left + sample + needed > width:
            left, top = 0.0, top + LEGEND_ROW
        placed.append((Label(text, QRectF(left + sample, top, needed, LEGEND_ROW), font), colour))
        left += sample + needed + 12
    return placed


def legend_height(diagram: Diagram, width: float, size: int = 11) -> float:
    return max([LEGEND, *(label.box.bottom() + 4 for label, _ in legend_labels(diagram, width, size))])
