"""Duval's triangles 1 to 5 and pentagons 1 and 2: the point of a sample, and its zone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relapp.arrays import Flags, Floats
from relapp.dga.gases import Gases, Labels, exact

Span = tuple[float, float]
ANY: Span = (0, math.inf)
Outline = tuple[str, Floats, Floats]
ON_EDGE = 1e-9
LEAST_SWITCHING = 10.0
"""µL/L of ethylene or acetylene below which a tap changer gets no diagnosis."""

ZONES = {
    "DT": "discharge and overheating together",
    "T3-H": "overheating above 700 °C, in oil only",
    "S": "stray gassing",
    "O": "overheating below 250 °C",
    "C": "possible carbonisation of paper",
    "ND": "not determined",
    "N": "normal switching",
    "X1": "abnormal arcing, or overheating that is beginning",
    "X3": "overheating that is developing, or severe arcing",
}
"""The zones that are not one of the six fault types."""


def _from(low: float) -> Span:
    return low, math.inf


def _corners(text: str) -> Floats:
    return np.array([corner.split(",") for corner in text.split()], dtype=float).T


@dataclass(frozen=True)
class Triangle:
    title: str
    gases: tuple[str, str, str]
    """Top, right and left."""
    rules: Sequence[tuple[str, Span, Span, Span]]
    """A zone, and the span of each gas's percentage in it. A span holds its low end but not its high end."""
    polygons: Sequence[tuple[str, str]]
    follows: tuple[str, ...] = ()
    """The zones of Triangle 1 after which this one applies."""

    def shares(self, gases: Gases) -> Floats:
        """(3, samples) percentages; NaN where all three gases are absent, or one was not measured."""
        three = np.array([gases[gas] for gas in self.gases])
        total = three.sum(axis=0)
        return exact(100 * three / np.where(total > 0, total, np.nan))

    def memberships(self, gases: Gases) -> list[tuple[str, Flags]]:
        shares = self.shares(gases)
        return [
            (zone, np.all([(s >= low) & (s < high) for s, (low, high) in zip(shares, spans, strict=True)], 0))
            for zone, *spans in self.rules
        ]

    def zones(self, gases: Gases) -> Labels:
        return _first(self.memberships(gases))

    @staticmethod
    def _drawn(shares: Floats) -> tuple[Floats, Floats]:
        return shares[1] + shares[0] / 2, shares[0] * math.sqrt(3) / 2

    def points(self, gases: Gases) -> tuple[Floats, Floats]:
        return self._drawn(self.shares(gases))

    @property
    def corners(self) -> tuple[Floats, Floats]:
        return self._drawn(100 * np.eye(3))

    @property
    def outlines(self) -> list[Outline]:
        return [(zone, *self._drawn(_corners(text))) for zone, text in self.polygons]


@dataclass(frozen=True)
class Pentagon:
    title: str
    polygons: Sequence[tuple[str, str]]
    """A point on an edge belongs to the first of its zones."""
    gases = ("H2", "C2H6", "CH4", "C2H4", "C2H2")
    follows: tuple[str, ...] = ()

    @property
    def corners(self) -> tuple[Floats, Floats]:
        angles = np.radians(90 + 72 * np.arange(5))
        return 40 * np.cos(angles), 40 * np.sin(angles)

    def points(self, gases: Gases) -> tuple[Floats, Floats]:
        """The area centroid of the five percentages, each laid along its axis."""
        five = np.array([gases[gas] for gas in self.gases])
        total = five.sum(axis=0)
        # The floor leaves an area where no two neighbouring gases are both present.
        shares = np.maximum(100 * five / np.where(total > 0, total, np.nan), 1e-6)
        areas = shares * np.roll(shares, -1, axis=0)
        x, y = (shares * axis[:, None] / 40 for axis in self.corners)
        across, up = (((v + np.roll(v, -1, axis=0)) * areas).sum(0) / (3 * areas.sum(0)) for v in (x, y))
        return exact(across), exact(up)

    @property
    def outlines(self) -> list[Outline]:
        return [
            (zone, corners[0], corners[1]) for zone, text in self.polygons for corners in [_corners(text)]
        ]

    def memberships(self, gases: Gases) -> list[tuple[str, Flags]]:
        x, y = self.points(gases)
        return [(zone, within(x, y, across, up)) for zone, across, up in self.outlines]

    def zones(self, gases: Gases) -> Labels:
        return _first(self.memberships(gases))


def within(x: Floats, y: Floats, across: Floats, up: Floats) -> Flags:
    """Which points are inside a polygon, or on its edge."""
    inside, on_edge = np.zeros(len(x), dtype=bool), np.zeros(len(x), dtype=bool)
    for x0, y0, x1, y1 in zip(across, up, np.roll(across, -1), np.roll(up, -1), strict=True):
        side = (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)
        inside ^= ((y0 > y) != (y1 > y)) & ((side > 0) == (y1 > y0))
        on_edge |= (np.abs(side) <= ON_EDGE) & ((x - x0) * (x - x1) + (y - y0) * (y - y1) <= ON_EDGE)
    return inside | on_edge


def _first(memberships: Sequence[tuple[str, Flags]]) -> Labels:
    found = np.full(len(memberships[0][1]), None, dtype=object)
    for zone, rows in reversed(memberships):
        found[rows] = zone
    return found


def _main_triangle(title: str, d: int, b: int, c: int) -> Triangle:
    """Triangle 1, or triangle 3 for a fluid, by the percentages of ethylene that part D1 from D2 (`d`),
    T1 from T2 (`b`), and T2 from T3 (`c`).
    """

    def polygon(*corners: tuple[int, int]) -> str:
        return " ".join(
            f"{100 - ethylene - acetylene},{ethylene},{acetylene}" for ethylene, acetylene in corners
        )

    return Triangle(
        title,
        ("CH4", "C2H4", "C2H2"),
        (
            ("PD", _from(98), ANY, ANY),
            ("T1", (0, 98), (0, b), (0, 4)),
            ("T2", ANY, (b, c), (0, 4)),
            ("T3", ANY, _from(c), (0, 15)),
            ("DT", ANY, (0, c), (4, 13)),
            ("DT", ANY, (40, c), (13, 29)),
            ("DT", ANY, _from(c), (15, 29)),
            ("D1", ANY, (0, d), _from(13)),
            ("D2", ANY, _from(d), _from(29)),
            ("D2", ANY, (d, 40), (13, 29)),
        ),
        (
            ("PD", polygon((0, 0), (2, 0), (0, 2))),
            ("T1", polygon((0, 2), (2, 0), (b, 0), (b, 4), (0, 4))),
            ("T2", polygon((b, 0), (c, 0), (c, 4), (b, 4))),
            ("T3", polygon((c, 0), (100, 0), (85, 15), (c, 15))),
            ("DT", polygon((0, 4), (c, 4), (c, 15), (85, 15), (71, 29), (40, 29), (40, 13), (0, 13))),
            ("D1", polygon((0, 13), (d, 13), (d, 100 - d), (0, 100))),
            ("D2", polygon((d, 13), (40, 13), (40, 29), (71, 29), (d, 100 - d))),
        ),
    )


TRIANGLE_1 = _main_triangle("Duval triangle 1", 23, 20, 50)
TRIANGLE_2 = Triangle(
    "Duval triangle 2",
    ("CH4", "C2H4", "C2H2"),
    (
        ("X3", ANY, _from(23), _from(15)),
        ("T3", ANY, _from(50), (0, 15)),
        ("T2", ANY, (23, 50), (0, 15)),
        ("X1", _from(19), (0, 23), ANY),
        ("N", (2, 19), (6, 23), ANY),
        ("D1", (0, 2), (0, 23), ANY),
        ("D1", (2, 19), (0, 6), ANY),
    ),
    (
        ("X3", "62,23,15 0,85,15 0,23,77"),
        ("T3", "50,50,0 0,100,0 0,85,15 35,50,15"),
        ("T2", "77,23,0 50,50,0 35,50,15 62,23,15"),
        ("X1", "100,0,0 77,23,0 19,23,58 19,0,81"),
        ("N", "19,6,75 19,23,58 2,23,75 2,6,92"),
        ("D1", "19,0,81 19,6,75 2,6,92 2,23,75 0,23,77 0,0,100"),
    ),
)
TRIANGLE_3 = {
    fluid: _main_triangle("Duval triangle 3", *lines)
    for fluid, lines in {
        "natural-ester": (25, 43, 63),
        "synthetic-ester": (26, 39, 68),
        "sunflower-ester": (20, 52, 82),
        "silicone": (9, 16, 46),
    }.items()
}
TRIANGLE_4 = Triangle(
    "Duval triangle 4",
    ("H2", "CH4", "C2H6"),
    (
        ("PD", ANY, (2, 15), (0, 1)),
        ("S", _from(9), ANY, (30, 46)),
        ("S", _from(15), ANY, (24, 30)),
        ("S", ANY, (0, 36), (1, 24)),
        ("S", ANY, (15, 36), (0, 1)),
        ("S", ANY, (0, 2), (0, 1)),
        ("O", (0, 9), ANY, _from(30)),
        ("C", ANY, _from(36), (0, 24)),
        ("C", (0, 15), ANY, (24, 30)),
        ("ND", _from(9), ANY, _from(46)),
    ),
    (
        ("PD", "98,2,0 85,15,0 84,15,1 97,2,1"),
        (
            "S",
            "100,0,0 98,2,0 97,2,1 84,15,1 85,15,0 64,36,0 40,36,24 15,61,24 15,55,30 9,61,30 9,45,46 "
            "54,0,46",
        ),
        ("O", "9,61,30 0,70,30 0,0,100 9,0,91"),
        ("C", "64,36,0 0,100,0 0,70,30 15,55,30 15,61,24 40,36,24"),
        ("ND", "54,0,46 9,45,46 9,0,91"),
    ),
    follows=("PD", "T1", "T2"),
)
TRIANGLE_5 = Triangle(
    "Duval triangle 5",
    ("CH4", "C2H4", "C2H6"),
    (
        ("PD", ANY, (0, 1), (2, 14)),
        ("O", ANY, (1, 10), (0, 14)),
        ("O", ANY, (0, 1), (0, 2)),
        ("O", ANY, (0, 10), _from(54)),
        ("S", ANY, (0, 10), (14, 54)),
        ("T2", ANY, (10, 35), (0, 12)),
        ("T3", ANY, _from(35), (0, 12)),
        ("T3", ANY, _from(50), (12, 14)),
        ("T3", ANY, _from(70), _from(14)),
        ("T3", ANY, _from(35), _from(30)),
        ("C", ANY, (10, 50), (12, 14)),
        ("C", ANY, (10, 70), (14, 30)),
        ("ND", ANY, (10, 35), _from(30)),
    ),
    (
        ("PD", "98,0,2 97,1,2 85,1,14 86,0,14"),
        ("O", "100,0,0 90,10,0 76,10,14 85,1,14 97,1,2 98,0,2"),
        ("O", "46,0,54 36,10,54 0,10,90 0,0,100"),
        ("S", "86,0,14 76,10,14 36,10,54 46,0,54"),
        ("T2", "90,10,0 65,35,0 53,35,12 78,10,12"),
        ("T3", "65,35,0 0,100,0 0,70,30 16,70,14 36,50,14 38,50,12 53,35,12"),
        ("T3", "35,35,30 0,70,30 0,35,65"),
        ("C", "78,10,12 38,50,12 36,50,14 16,70,14 0,70,30 60,10,30"),
        ("ND", "60,10,30 35,35,30 0,35,65 0,10,90"),
    ),
    follows=("T2", "T3"),
)
_BEFORE = (
    ("PD", "0,33 -1,33 -1,24.5 0,24.5"),
    ("S", "0,1.5 -35,3.1 -38,12.4 0,40 0,33 -1,33 -1,24.5 0,24.5"),
)
_AFTER = (
    ("D1", "0,40 38,12.4 32,-6.1 4,16 0,1.5"),
    ("D2", "4,16 32,-6.1 24.3,-30 0,-3 0,1.5"),
)
PENTAGON_1 = Pentagon(
    "Duval pentagon 1",
    (
        *_BEFORE,
        ("T1", "-6,-4 -22.5,-32.4 -23.5,-32.4 -35,3.1 0,1.5 0,-3"),
        ("T2", "-6,-4 1,-32.4 -22.5,-32.4"),
        ("T3", "0,-3 24.3,-30 23.5,-32.4 1,-32.4 -6,-4"),
        *_AFTER,
    ),
)
PENTAGON_2 = Pentagon(
    "Duval pentagon 2",
    (
        *_BEFORE,
        ("O", "-3.5,-3 -11,-8 -21.5,-32.4 -23.5,-32.4 -35,3.1 0,1.5 0,-3"),
        ("C", "-3.5,-3 2.5,-32.4 -21.5,-32.4 -11,-8"),
        ("T3-H", "0,-3 24.3,-30 23.5,-32.4 2.5,-32.4 -3.5,-3"),
        *_AFTER,
    ),
)
FIGURES: dict[str, Triangle | Pentagon] = {
    "triangle1": TRIANGLE_1,
    "triangle4": TRIANGLE_4,
    "triangle5": TRIANGLE_5,
    "pentagon1": PENTAGON_1,
    "pentagon2": PENTAGON_2,
}
"""The figures for the mineral-oil main tank."""


def switching_zones(gases: Gases) -> Labels:
    """The zones of triangle 2, for a tap changer that breaks its arcs in oil."""
    found = TRIANGLE_2.zones(gases)
    found[np.maximum(gases["C2H4"], gases["C2H2"]) < LEAST_SWITCHING] = None
    return found
