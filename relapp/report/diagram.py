"""A state diagram as data: where the states stand, and the curves that avoid them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relapp.arrays import Floats
from relapp.markov.model import MarkovModel, evaluate
from relapp.report.charts import Colour
from relapp.wording import number

WIDTH, HEIGHT = 116.0, 54.0
"""The size of a state's box."""
COLUMN, ROW = 165.0, 105.0
MOST_DRAWN = 120
_BENDS = np.array(
    [0.0, *(side * size for size in (18, 36, 58, 84, 115, 140, 165, 195, 220, 250, 290) for side in (1, -1))]
)
_RATE_ROOM = np.array([70.0, 14.0])
"""Kept on each side of an arc's middle, so that its rate can stand beside it."""
_ALONG = np.linspace(0, 1, 30)[1:-1]


@dataclass(frozen=True)
class Node:
    name: str
    label: str
    x: float
    y: float
    colour: Colour
    probability: str

    @property
    def title(self) -> str:
        return state_title(self.name, self.label)


@dataclass(frozen=True)
class Arc:
    source: int
    target: int
    control: tuple[float, float]
    """The control point of a quadratic curve between the centres of the two states."""
    rate: str
    scheduled: bool


@dataclass(frozen=True)
class Diagram:
    title: str
    nodes: tuple[Node, ...] = ()
    arcs: tuple[Arc, ...] = ()
    """The arcs, in the order of the model's transitions."""
    legend: tuple[tuple[str, Colour], ...] = ()
    rate_unit: str = ""

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """The left, top, width and height of the rectangle that holds the diagram."""
        points = np.array([(node.x, node.y) for node in self.nodes] or [(0.0, 0.0)])
        t, half = _ALONG[:, None], np.array([WIDTH / 2, HEIGHT / 2])
        curves = [
            (1 - t) ** 2 * points[arc.source] + 2 * t * (1 - t) * arc.control + t**2 * points[arc.target]
            for arc in self.arcs
        ]
        middles = np.array([curve[len(curve) // 2] for curve in curves]).reshape(-1, 2)
        every = np.vstack([points - half, points + half, *curves, middles - _RATE_ROOM, middles + _RATE_ROOM])
        (left, top), (right, bottom) = every.min(axis=0) - 8, every.max(axis=0) + 8
        return float(left), float(top), float(right - left), float(bottom - top)


def layered(model: MarkovModel) -> Floats:
    """Return an (x, y) for each state, in rows by distance from the first state.

    Each row is ordered by where its states' neighbours stand, and long rows wrap.
    """
    size, (sources, targets) = len(model.states), model.arcs
    depth = np.full(size, -1)
    depth[:1] = 0
    while len(fresh := targets[(depth[sources] >= 0) & (depth[targets] < 0)]):
        depth[fresh] = depth.max() + 1
    depth[depth < 0] = depth.max(initial=0) + 1
    linked = np.eye(size)
    linked[sources, targets] = linked[targets, sources] = 1
    widest = max(4, round(1.3 * size**0.5))
    places = np.zeros((size, 2))
    if size > 4 and np.bincount(depth).max() == 1:  # a plain chain winds to and fro
        rows, columns = np.divmod(depth, widest)
        return np.column_stack([np.where(rows % 2, widest - 1 - columns, columns) * COLUMN * 1.1, rows * ROW])
    for _ in range(6):
        row = 0
        for level in np.unique(depth):
            members = np.flatnonzero(depth == level)
            members = members[
                np.argsort(linked[members] @ places[:, 0] / linked[members].sum(axis=1), kind="stable")
            ]
            for line in np.array_split(members, -(-len(members) // widest)):
                places[line] = np.column_stack(
                    [(np.arange(len(line)) - (len(line) - 1) / 2) * COLUMN, np.full(len(line), row * ROW)]
                )
                row += 1
    return places


def positions(model: MarkovModel) -> Floats:
    """Return the (x, y) that the model gives each state.

    States with none go below the others; if no state has one, all are laid out.
    """
    given = (
        np.array([(state.x, state.y) for state in model.states.values()], dtype=float)
        .reshape(-1, 2)
        .clip(-1e5, 1e5)
    )
    missing = np.isnan(given).any(axis=1)
    if missing.all():
        return layered(model)
    left, bottom = given[~missing, 0].min(), given[~missing, 1].max()
    given[missing] = np.column_stack(
        [left + COLUMN * np.arange(missing.sum()), np.full(missing.sum(), bottom + ROW)]
    )
    return given


def route(places: Floats, pairs: list[tuple[int, int]]) -> list[tuple[float, float]]:
    """Return a control point for each arc between a pair of states.

    It gives the least bend that avoids other states, and other arcs between the same two.
    """
    taken: dict[frozenset[int], list[float]] = {}
    both_ways = set(pairs)
    apart = 70 if len(pairs) < 12 else 30  # a small diagram has room for a rate between two arcs
    controls = []
    for source, target in pairs:
        start, end = places[source], places[target]
        normal = np.array([start[1] - end[1], end[0] - start[0]]) / max(float(np.hypot(*(end - start))), 1e-9)
        offsets = (start + end) / 2 + _BENDS[:, None] * normal
        t = _ALONG[:, None]
        curves = (1 - t) ** 2 * start + 2 * t * (1 - t) * offsets[:, None] + t**2 * end
        others = np.delete(places, [source, target], axis=0)
        gaps = np.abs(curves[:, :, None] - others) / [WIDTH / 2 + 6, HEIGHT / 2 + 6]
        side = 1 if source < target else -1
        used = np.array(taken.setdefault(frozenset((source, target)), []))
        crowded = (np.abs(side * _BENDS[:, None] - used) < apart).any(axis=1) | (
            (np.abs(_BENDS) < apart / 2) & ((target, source) in both_ways)
        )
        cost = 150 * (gaps.max(axis=3) < 1).sum(axis=(1, 2)) + 1000 * crowded + np.abs(_BENDS) - (_BENDS > 0)
        best = int(cost.argmin())
        taken[frozenset((source, target))].append(side * _BENDS[best])
        controls.append((float(offsets[best, 0]), float(offsets[best, 1])))
    return controls


def index_title(name: str) -> str:
    return name.replace("_", " ")


def state_title(name: str, label: str) -> str:
    """Return a state's label, after its name if that is a number or a code; or else its name in words."""
    words = name.replace("_", " ")
    return f"{words}  {label}" if label and len(name) <= 3 else label or words


def chance(probability: float) -> str:
    """Return a probability as text for a state's box."""
    return f"{probability:.6f}" if probability >= 0.01 else f"{probability:.2e}" if probability else "0"


def state_diagram(
    model: MarkovModel,
    probabilities: Floats | None,
    title: str = "State diagram",
    rate_unit: str = "per hour",
) -> Diagram:
    """Lay out the model's states and transitions.

    A state has the colour of the first index that holds it. A model too large to read has no nodes.
    """
    if len(model.states) > MOST_DRAWN or len(model.transitions) > 8 * MOST_DRAWN:
        return Diagram(title)
    places = positions(model)
    colours: dict[str, Colour] = {name: (2, 0, 1, 5, 3, 4, 6)[i % 7] for i, name in enumerate(model.indices)}
    nodes = []
    for i, (name, state) in enumerate(model.states.items()):
        colour = next((colours[key] for key, index in model.indices.items() if name in index.states), "muted")
        shown = "" if probabilities is None else chance(float(probabilities[i]))
        nodes.append(Node(name, state.label, float(places[i, 0]), float(places[i, 1]), colour, shown))
    pairs = list(zip(model.arcs[0].tolist(), model.arcs[1].tolist(), strict=True))
    rates = evaluate(model).rates[0].tolist()
    arcs = [
        Arc(pair[0], pair[1], control, number(rate, 3), bool(arc.schedule))
        for pair, control, rate, arc in zip(
            pairs, route(places, pairs), rates, model.transitions, strict=True
        )
    ]
    return Diagram(
        title,
        tuple(nodes),
        tuple(arcs),
        tuple((index_title(name), colour) for name, colour in colours.items()),
        rate_unit,
    )
