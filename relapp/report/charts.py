"""A chart as data. `relapp_ui.charts` draws it, for the screen and for the PDF."""

from dataclasses import dataclass

from relapp.arrays import Floats

Colour = int | str
"""A place in the colour-blind-safe series palette, or "ink", "muted", "good", "warn" or "bad"."""


@dataclass(frozen=True)
class Axis:
    title: str = ""
    scale: str = "linear"
    """"linear", "log", "weibull" (a share, on Weibull paper), "percent" (a share), "date" (days since 1970),
    "whole" (counts), "year" or "hidden"."""
    low: float | None = None
    high: float | None = None
    labels: tuple[str, ...] = ()
    """Names for the positions 0, 1, 2..."""


@dataclass(frozen=True)
class Line:
    """A series with no name is left out of the legend."""

    name: str
    x: Floats
    y: Floats
    colour: Colour = 0
    dashed: bool = False
    steps: bool = False
    marker: str = ""


@dataclass(frozen=True)
class Points:
    name: str
    x: Floats
    y: Floats
    colour: Colour = "ink"
    marker: str = "o"
    """o, s (square), d (diamond), t (triangle), x or star."""
    lower: Floats | None = None
    upper: Floats | None = None
    across: bool = False
    """Whether the bounds are on x."""
    size: float = 7


@dataclass(frozen=True)
class Area:
    """A band of bounds. It does not stretch the axes."""

    name: str
    x: Floats
    lower: Floats
    upper: Floats
    colour: Colour = 0


@dataclass(frozen=True)
class Bars:
    name: str
    place: Floats
    size: Floats
    colour: Colour = 0
    width: float = 0.7
    across: bool = False


@dataclass(frozen=True)
class Rule:
    name: str
    value: float
    vertical: bool = False
    colour: Colour = "muted"


@dataclass(frozen=True)
class Contours:
    x: Floats
    y: Floats
    heights: Floats
    """[x, y], on a grid that is even on the axes' scales."""
    levels: tuple[float, ...]
    name: str = ""


@dataclass(frozen=True)
class Zone:
    """A filled polygon with a label inside."""

    label: str
    x: Floats
    y: Floats
    colour: Colour = 0
    name: str = ""


@dataclass(frozen=True)
class Label:
    text: str
    x: float
    y: float
    name: str = ""


Series = Line | Points | Area | Bars | Rule | Contours | Zone | Label


@dataclass(frozen=True)
class Chart:
    title: str
    x: Axis
    y: Axis
    series: tuple[Series, ...]
    equal_aspect: bool = False
    wide: bool = False
    """Takes a whole row. Other charts stand two abreast."""
    height: float = 1.0
    """Relative to the usual."""
    links: tuple[str, ...] = ()
    """Where a click leads, for each of the y axis's labels."""
