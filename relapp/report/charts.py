"""A chart as data. `relapp_ui.charts` draws it, for the screen and for the PDF."""

from dataclasses import dataclass

from relapp.arrays import Floats

Colour = int | str
"""A place in the colour-blind-safe series palette, or "ink", "muted", "good", "warn" or "bad"."""


@dataclass(frozen=True)
class Axis:
    title: str = ""
    scale: str = "linear"
    """The kind of scale.

    It is "linear", "log", "weibull" (a share, on Weibull paper), "percent" (a share), "date" (days since
    1970), "whole" (counts), "year" or "hidden".
    """
    low: float | None = None
    high: float | None = None
    labels: tuple[str, ...] = ()
    """The names shown at the positions 0, 1, 2 and so on."""


@dataclass(frozen=True)
class Line:
    """A line through points. Like any series, it is left out of the legend if it has no name."""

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
    """The symbol: "o", "s" (square), "d" (diamond), "t" (triangle), "x" or "star"."""
    lower: Floats | None = None
    upper: Floats | None = None
    across: bool = False
    """Whether the bounds are on x rather than on y."""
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
    """A straight line across the whole chart at one value."""

    name: str
    value: float
    vertical: bool = False
    colour: Colour = "muted"


@dataclass(frozen=True)
class Contours:
    x: Floats
    y: Floats
    heights: Floats
    """The heights, indexed [x, y], on a grid that is even on the axes' scales."""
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
    """Whether the chart takes a whole row. Other charts stand two abreast."""
    height: float = 1.0
    """The height as a multiple of the usual one."""
    links: tuple[str, ...] = ()
    """The page that a click leads to, for each of the y axis's labels."""
