"""Each kind of series as pyqtgraph items, and the range that shows them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QPen, QPolygonF
from PySide6.QtWidgets import QGraphicsPolygonItem

from relapp.arrays import Floats
from relapp.report.charts import Area, Axis, Bars, Chart, Contours, Label, Line, Points, Rule, Series, Zone
from relapp_ui.charts.scales import position
from relapp_ui.theme import Theme, pixel_font

LONG_LINE = 2000
MOST_MARKERS = 3000
SHORTEST = 1e-7
"""The share of an axis below which a stroke has no length."""
Range = tuple[float, float]


def pen_of(series: Line | Rule, theme: Theme) -> QPen:
    dashed = isinstance(series, Rule) or series.dashed
    # Qt strokes a long line quickly only at a width of one pixel.
    width = (
        1.0
        if isinstance(series, Line) and len(series.x) > LONG_LINE
        else 1.3
        if isinstance(series, Rule) or series.colour in ("ink", "muted")
        else 2.0
    )
    pen: QPen = pg.mkPen(
        theme.colour(series.colour),
        width=width,
        style=Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine,
    )
    return pen


def placed(chart: Chart, series: Series) -> tuple[Floats, Floats]:
    """The positions that a series needs in view."""
    none = np.empty(0)
    if isinstance(series, Area):
        return position(chart.x, series.x), none
    if isinstance(series, Rule):
        return (
            (position(chart.x, [series.value]), none)
            if series.vertical
            else (none, position(chart.y, [series.value]))
        )
    if isinstance(series, Bars):
        along, sizes = (
            np.concatenate([series.place - series.width / 2, series.place + series.width / 2]),
            np.append(series.size, 0),
        )
        x, y = (sizes, along) if series.across else (along, sizes)
    elif isinstance(series, Points) and series.lower is not None and series.upper is not None:
        spread = np.concatenate([series.lower, series.upper])
        x, y = (
            (np.append(series.x, spread), series.y)
            if series.across
            else (series.x, np.append(series.y, spread))
        )
    else:
        x, y = np.atleast_1d(series.x), np.atleast_1d(series.y)
    return position(chart.x, x), position(chart.y, y)


def _range(axis: Axis, places: list[Floats]) -> Range:
    if axis.labels:
        return -0.6, len(axis.labels) - 0.4
    known = np.concatenate([np.empty(0), *places])
    known = known[~np.isnan(known)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
    given = position(axis, [np.nan if end is None else end for end in (axis.low, axis.high)])
    low, high = (own if np.isnan(end) else float(end) for own, end in zip((low, high), given, strict=True))
    margin = 0.04 * (high - low) or (30.0 if axis.scale == "date" else 0.05 * abs(high) or 0.5)
    low, high = low - margin * bool(np.isnan(given[0])), high + margin * bool(np.isnan(given[1]))
    return (low, high) if high > low else (low, low + 1)


def view_range(chart: Chart) -> tuple[Range, Range]:
    places = [placed(chart, series) for series in chart.series]
    return _range(chart.x, [x for x, _ in places]), _range(chart.y, [y for _, y in places])


def _near(places: Floats, view: Range) -> Floats:
    """Far-off values pulled in: painters overflow on them."""
    reach = 20 * (view[1] - view[0])
    return np.clip(places, view[0] - reach, view[1] + reach)


def _curve(x: Floats, y: Floats, view: tuple[Range, Range], pen: QPen, pairs: bool = False) -> Iterator[Any]:
    """A line through the points, or between each two of them, unless it has no length.

    Qt outlines a stroke in a PDF and then closes the outline, which is a syntax error if that is empty.
    """
    across, up = (np.diff(places) / (high - low) for places, (low, high) in zip((x, y), view, strict=True))
    drawn = np.hypot(across, up) > SHORTEST
    if pairs:
        drawn = np.repeat(drawn[::2], 2)
        x, y = x[drawn], y[drawn]
    if drawn.any():
        yield pg.PlotCurveItem(x, y, pen=pen, connect="pairs" if pairs else "finite", antialias=True)


def _polygon(x: Floats, y: Floats, fill: Any, outline: QPen) -> QGraphicsPolygonItem:
    item = QGraphicsPolygonItem(
        QPolygonF([QPointF(a, b) for a, b in zip(x.tolist(), y.tolist(), strict=True)])
    )
    item.setBrush(fill)
    item.setPen(outline)
    return item


def _markers(x: Floats, y: Floats, marker: str, size: float, colour: Any, theme: Theme) -> Any:
    shown = np.flatnonzero(~np.isnan(x + y))
    shown = shown[:: 1 + len(shown) // MOST_MARKERS]
    edge = pg.mkPen(theme.colour("surface"), width=0.6) if size > 5 and marker != "x" else pg.mkPen(None)
    return pg.ScatterPlotItem(
        x[shown],
        y[shown],
        symbol={"t": "t1"}.get(marker, marker),
        size=size,
        brush=colour,
        pen=edge,
        antialias=True,
    )


def _text(text: str, x: float, y: float, theme: Theme) -> Any:
    item = pg.TextItem(text, theme.colour("ink"), anchor=(0.5, 0.5))
    item.setFont(pixel_font(11))
    item.setPos(x, y)
    return item


def _bounds(axis: Axis, lower: Floats, upper: Floats, view: Range) -> tuple[Floats, Floats]:
    """A bound that the scale cannot show, such as 0 on a log axis, runs off the edge."""
    low, high = position(axis, lower), position(axis, upper)
    low, high = (
        np.where(np.isnan(low) & ~np.isnan(lower), -np.inf, low),
        np.where(np.isnan(high) & ~np.isnan(upper), np.where(upper > 0, np.inf, -np.inf), high),
    )
    return _near(low, view), _near(high, view)


def items(chart: Chart, series: Series, theme: Theme, view: tuple[Range, Range]) -> Iterator[Any]:
    if isinstance(series, Rule):
        place = position(chart.x if series.vertical else chart.y, series.value)
        if not np.isnan(place):
            yield pg.InfiniteLine(float(place), 90 if series.vertical else 0, pen_of(series, theme))
        return
    if isinstance(series, Bars):
        known = np.isfinite(series.place)
        middle, size = series.place[known], _near(np.nan_to_num(series.size[known]), view[not series.across])
        sides = (
            {"y": middle, "x0": 0, "width": size, "height": series.width}
            if series.across
            else {"x": middle, "height": size, "width": series.width}
        )
        if len(size):
            yield pg.BarGraphItem(**sides, brush=theme.colour(series.colour), pen=pg.mkPen(None))
        return
    x = _near(position(chart.x, series.x), view[0])
    if isinstance(series, Area):
        low, high = _bounds(chart.y, series.lower, series.upper, view[1])
        known = ~np.isnan(x + low + high)
        yield _polygon(
            np.append(x[known], x[known][::-1]),
            np.append(low[known], high[known][::-1]),
            theme.colour(series.colour, 50),
            pg.mkPen(None),
        )
        return
    y = _near(position(chart.y, series.y), view[1])
    if isinstance(series, Label):
        if not np.isnan(x + y):
            yield _text(series.text, float(x), float(y), theme)
    elif isinstance(series, Zone):
        x, y = x[known := ~np.isnan(x + y)], y[known]
        yield _polygon(x, y, theme.tint(series.colour, 0.3), pg.mkPen(None))
        outline = pg.mkPen(theme.colour("muted"), width=0.8)
        yield from _curve(np.append(x, x[:1]), np.append(y, y[:1]), view, outline)
    elif isinstance(series, Contours):
        segments = (
            np.array(
                [pair for level in series.levels for pair in pg.isocurve(series.heights, level)]
            ).reshape(-1, 2)
            - 0.5
        )
        across, up = (
            np.interp(segments[:, i], np.arange(len(places)), places) for i, places in enumerate((x, y))
        )
        yield from _curve(across, up, view, pg.mkPen(theme.colour("muted", 130)), pairs=True)
    elif isinstance(series, Points):
        if series.lower is not None and series.upper is not None:
            ends = np.column_stack(
                _bounds(
                    chart.x if series.across else chart.y, series.lower, series.upper, view[not series.across]
                )
            ).ravel()
            at = (ends, np.repeat(y, 2)) if series.across else (np.repeat(x, 2), ends)
            yield from _curve(*at, view, pg.mkPen(theme.colour(series.colour, 170), width=1.2), pairs=True)
        yield _markers(x, y, series.marker, series.size, theme.colour(series.colour), theme)
    elif len(x):
        long = len(x) > LONG_LINE
        at = (np.repeat(x, 2)[1:], np.repeat(y, 2)[:-1]) if series.steps else (x, y)
        known = ~np.isnan(at[0] + at[1])
        if long and known.any() and np.ptp(at[0][known]) > 0:
            yield pg.PlotDataItem(at[0][known], at[1][known], pen=pen_of(series, theme), skipFiniteCheck=True)
        else:
            yield from _curve(*at, view, pen_of(series, theme))
        if series.marker and not long:
            yield _markers(x, y, series.marker, 6, theme.colour(series.colour), theme)
