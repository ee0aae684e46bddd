"""Axis scales: from values to positions and back, and where the ticks go."""

import datetime as dt
import html
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QRectF

from relapp.arrays import Floats
from relapp.report.charts import Axis
from relapp.wording import number, percent
from relapp_ui.theme import Theme, pixel_font

_EPOCH = dt.datetime(1970, 1, 1)
_PAPER = (
    0.632,
    0.1,
    0.01,
    0.9,
    0.3,
    1e-3,
    0.99,
    0.03,
    1e-4,
    1e-5,
    1e-6,
    0.999,
    0.003,
    0.05,
    0.2,
    0.5,
    0.02,
    0.005,
    0.002,
    0.8,
)
"""The shares marked on Weibull paper, the most wanted first."""


@np.errstate(all="ignore")
def position(axis: Axis, values: Any) -> Floats:
    """NaN for what the scale cannot show."""
    values = np.asarray(values, dtype=float)
    if axis.scale == "log":
        values = np.log10(values)
    elif axis.scale == "weibull":
        values = np.log(-np.log1p(-values))
    return np.where(np.abs(values) < 1e100, values, np.nan)  # beyond this, a painter's arithmetic fails


def value_at(axis: Axis, place: float) -> float:
    if axis.scale == "log":
        return float(10 ** min(place, 300))
    return -math.expm1(-math.exp(min(place, 300))) if axis.scale == "weibull" else place


def _date(day: float) -> dt.datetime:
    return _EPOCH + dt.timedelta(minutes=round(1440 * min(max(day, -300_000), 300_000)))


def read_out(axis: Axis, value: float) -> str:
    if axis.labels:
        return axis.labels[min(max(round(value), 0), len(axis.labels) - 1)]
    if axis.scale == "date":
        return f"{_date(value):%Y-%m-%d %H:%M}".removesuffix(" 00:00")
    return (
        percent(value, 4)
        if axis.scale in ("percent", "weibull")
        else f"{value:.0f}"
        if axis.scale in ("whole", "year")
        else number(value)
    )


def _short(value: float) -> str:
    return (
        f"{value:,.10g}"
        if 1e-4 <= abs(value) < 1e7 or value == 0
        else f"{value:.3g}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")
    )


def _even(low: float, high: float, most: int, least_step: float = 0.0) -> list[float]:
    span = max((high - low) / most, least_step, 1e-14 * max(abs(low), abs(high)), 1e-300)
    step = next(
        step for factor in (1, 2, 5, 10) if (step := factor * 10.0 ** math.floor(math.log10(span))) >= span
    )
    return [i * step for i in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _dates(low: float, high: float, most: int) -> list[tuple[float, str]]:
    days = (high - low) / most
    if days <= 14:
        step = next(step for step in (1 / 24, 0.25, 1, 2, 7, 14) if step >= days)
        return [
            (i * step, f"{_date(i * step):{'%d %b %H:%M' if step < 1 else '%Y-%m-%d'}}")
            for i in range(math.ceil(low / step), math.floor(high / step) + 1)
        ]
    months = next((step for step in (1, 2, 3, 6, 12, 24, 60, 120, 240) if 30.4 * step >= days), 1200)
    first, last = (12 * _date(day).year + _date(day).month - 1 for day in (low, high))
    starts = [
        dt.datetime(month // 12, month % 12 + 1, 1) for month in range(first, last + 1) if not month % months
    ]
    return [((start - _EPOCH).days, f"{start:{'%Y' if months >= 12 else '%b %Y'}}") for start in starts]


def ticks(axis: Axis, low: float, high: float, most: int) -> list[tuple[float, str]]:
    """Positions between `low` and `high`, with their labels."""
    if axis.labels:
        return [(i, text if len(text) <= 34 else text[:33] + "…") for i, text in enumerate(axis.labels)]
    if axis.scale == "date":
        return _dates(low, high, most)
    if axis.scale == "weibull":
        kept: list[tuple[float, str]] = []
        for share, place in zip(_PAPER, position(axis, _PAPER).tolist(), strict=True):
            if low <= place <= high and all(
                abs(place - other) > 0.6 * (high - low) / most for other, _ in kept
            ):
                kept.append((place, f"{100 * share:g} %"))
        return kept
    if axis.scale == "log" and high - low > 0.7:
        low, high = max(low, -300), min(high, 300)
        factors = (
            (1, 2, 5)
            if 3 * (high - low) <= 1.3 * most
            else (1, 3)
            if 2 * (high - low) <= 1.2 * most
            else (1,)
        )
        stride = max(1, math.ceil((high - low) / most))
        powers = [power for power in range(math.floor(low), math.ceil(high) + 1) if not power % stride]
        return [
            (power + math.log10(factor), _short(factor * 10.0**power))
            for power in powers
            for factor in factors
        ]
    if axis.scale == "log":
        return [
            (math.log10(value), _short(value))
            for value in _even(value_at(axis, low), value_at(axis, high), most)
            if value > 0
        ]
    values = _even(low, high, most, float(axis.scale in ("whole", "year")))
    if axis.scale == "year":
        return [(value, f"{value:.0f}") for value in values]
    return [
        (value, f"{100 * value:.10g} %" if axis.scale == "percent" else _short(value)) for value in values
    ]


class ScaleAxis(pg.AxisItem):  # type: ignore[misc]
    def __init__(self, side: str) -> None:
        self.axis = Axis()
        self._labels: dict[float, str] = {}
        super().__init__(side, maxTickLength=0)
        self.enableAutoSIPrefix(False)
        self.setStyle(
            tickFont=pixel_font(11), tickTextOffset=5, hideOverlappingLabels=False, textFillLimits=[(0, 9)]
        )
        self.label.setFont(pixel_font(11))

    def describe(self, axis: Axis, theme: Theme) -> None:
        self.axis, self.picture = axis, None
        self.setVisible(axis.scale != "hidden")
        self.setPen(theme.colour("line"))
        self.setTickPen(theme.colour("line"))
        self.setTextPen(theme.colour("muted"))
        self.setLabel(html.escape(axis.title) or None, color=theme.muted)
        self.setGrid(150)
        self.setZValue(-1000)

    def boundingRect(self) -> QRectF:
        """Wider than the axis, or the labels at its very ends would be dropped."""
        return QRectF(super().boundingRect()).adjusted(-14, -8, 14, 8)

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        room = (
            29
            if self.orientation == "left"
            else {"date": 95, "whole": 45, "percent": 55}.get(self.axis.scale, 72)
        )
        fewest = 4 if size > 190 and self.axis.scale != "date" else 3
        found = ticks(self.axis, min(low, high), max(low, high), max(fewest, int(size / room)))
        self._labels = {place: text for place, text in found if min(low, high) <= place <= max(low, high)}
        return [(1.0, list(self._labels))]

    def tickStrings(self, values: Sequence[float], scale: float, spacing: float) -> list[str]:
        return [self._labels.get(value, "") for value in values]
