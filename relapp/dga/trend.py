"""How one gas changes from sample to sample, and its fitted rate.

A monitor's readings are reduced to monthly medians first, since its scatter would pass for change. A value
below detection is never a rise, and a rise from one counts only from the detection limit.
"""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from relapp.arrays import Flags, Floats, Ints
from relapp.dga.gases import exact
from relapp.dga.history import NEIGHBOURS, Histories, group_medians, starts_of
from relapp.life.episodes import YEAR
from relapp.progress import checkpoint

MONTH = 30.0
RECENT = 7
"""A monitor's present level is the median of this many readings."""
FITTED = (3, 6)
SHORTEST, LONG, LONGEST = 120.0, 303.0, 731.0
"""4, 10 and 24 calendar months, in days."""
MOST_USUAL = 24
"""The usual level is the median of no more than this many samples, the latest."""


@dataclass(frozen=True)
class Trend:
    """NaN where a value cannot be computed."""

    before: Floats
    """The level from which the change is counted."""
    change: Floats
    days: Floats
    """Over which the change came about."""
    rate: Floats
    """Per year: the least-squares slope of the latest 3 to 6 samples that span 4 to 24 months."""
    span: Floats
    """Of those samples, in days."""
    now: Floats
    """The level, which for a monitor is the median of its recent readings."""
    usual: Floats
    """The median of the earlier samples of the last 24 months, or else the sample before."""
    count: Floats
    """How many samples that is the median of."""

    @property
    def step_rate(self) -> Floats:
        """Per year, since the sample before."""
        return self.change / self.days * YEAR


def _windows(run: Ints, size: int) -> tuple[Ints, Flags]:
    """(rows, size): each row's place and those before it, and which of them are in its run."""
    places = np.arange(len(run))[:, None] - np.arange(size)
    return np.maximum(places, 0), places >= np.searchsorted(run, run)[:, None]


def _row_medians(window: Floats) -> Floats:
    """The median of each row, a block of rows at a time: sorting all at once would copy them sevenfold."""
    blocks = range(0, len(window), 16_384)
    return np.concatenate([np.sort(window[i : i + 16_384], axis=1)[:, RECENT // 2].copy() for i in blocks])


def _recent_median(level: Floats, run: Ints, day: Floats) -> Floats:
    starts = np.diff(run, prepend=-1) != 0
    starts[1:] |= np.diff(day) > NEIGHBOURS
    depth = np.arange(len(level)) - np.maximum.accumulate(np.where(starts, np.arange(len(level)), 0))
    window = np.lib.stride_tricks.sliding_window_view(np.append(np.zeros(RECENT - 1), level), RECENT)
    found, opening = _row_medians(window), np.flatnonzero(depth < RECENT - 1)
    for size in range(1, RECENT):
        rows = opening[depth[opening] == size - 1]
        # The lower middle value, so that one high reading of two is no rise yet.
        found[rows] = np.sort(window[rows, -size:], axis=1)[:, (size - 1) // 2]
    return found


def _slopes(run: Ints, day: Floats, most: Floats, below: Flags) -> tuple[Floats, Floats]:
    places, used = _windows(run, FITTED[1])
    back = day[:, None] - day[places]
    used &= back <= LONGEST
    count, span = used.sum(axis=1), np.where(used, back, 0).max(axis=1, initial=0)
    fits = (count >= FITTED[0]) & (span >= SHORTEST)
    level = np.where(below[places], np.minimum(most[places], most[:, None]), most[places]) - most[:, None]
    with np.errstate(invalid="ignore", divide="ignore"):
        time = np.where(used, (back * used).sum(axis=1, keepdims=True) / count[:, None] - back, 0)
        slope = YEAR * (time * level).sum(axis=1) / (time**2).sum(axis=1)
    slope = np.where(below, np.minimum(slope, 0), slope)
    return np.where(fits, exact(slope), np.nan), np.where(fits, span, np.nan)


def _usual(run: Ints, day: Floats, most: Floats) -> tuple[Floats, Floats]:
    """The median of each point's earlier ones within 24 months, or else the one before; and their number."""
    count = np.zeros(len(run), dtype=np.int64)
    for back in range(1, MOST_USUAL + 1):
        within = (run[back:] == run[:-back]) & ((day[back:] - day[:-back] <= LONGEST) | (back == 1))
        if not within.any():
            break
        count[back:] += within
    usual = np.full(len(run), np.nan)
    for size in np.unique(count[count > 0]).tolist():
        checkpoint()
        rows = np.flatnonzero(count == size)
        earlier = np.sort(np.lib.stride_tricks.sliding_window_view(most, size)[rows - size], axis=1)
        usual[rows] = (earlier[:, (size - 1) // 2] + earlier[:, size // 2]) / 2
    return usual, count.astype(float)


def gas_trend(histories: Histories, level: Floats, most: Floats) -> Trend:
    """`level` has 0 for a value below detection, and `most` has its limit."""
    columns = (level, most, histories.samples.day, histories.run, histories.monitored)
    known = ~np.isnan(level + histories.samples.day)
    if known.all():
        return _trend(*columns)
    found = {field.name: np.full(len(level), np.nan) for field in fields(Trend)} | {"now": level.copy()}
    if known.any():
        some: list[Any] = [each[known] for each in columns]
        for name, values in vars(_trend(*some)).items():
            found[name][known] = values
    return Trend(**found)


def _trend(level: Floats, most: Floats, day: Floats, run: Ints, monitored: Flags) -> Trend:
    below = most > level
    checkpoint()
    firsts = starts_of(run)
    first = np.repeat(firsts, np.diff(firsts, append=len(run)))
    # A point is one laboratory sample, or a month of a monitor's readings.
    opens = ~(monitored & np.roll(monitored, 1)) | (np.diff((day - day[first]) // MONTH, prepend=0) != 0)
    opens[firsts] = True
    point, starts = np.cumsum(opens) - 1, np.flatnonzero(opens)
    sizes = np.diff(starts, append=len(run))
    point_day, point_most = day[starts + (sizes - 1) // 2], group_medians(point, most)
    rate, span = _slopes(run[starts], point_day, point_most, 2 * np.bincount(point, below) > sizes)
    follows = point > point[first]
    before, since = (np.where(follows, each[point - 1], np.nan) for each in (point_most, point_day))
    usual, count = (each[point] for each in _usual(run[starts], point_day, point_most))
    now, days = level, day - since
    checkpoint()
    if monitored.any():
        now = np.where(monitored, _recent_median(level, run, day), level)
        # In its first month a monitor is compared with its first few readings.
        early = np.flatnonzero(~follows & (np.arange(len(run)) >= first + RECENT))
        opening = np.unique(first[early])
        baselines = np.median(most[opening[:, None] + np.arange(RECENT)], axis=1)
        before[early] = baselines[np.searchsorted(opening, first[early])]
        opened = ~follows & (np.arange(len(run)) > first)
        usual[opened], count[opened] = np.where(np.isnan(before), most[first], before)[opened], 1
        days[early] = day[early] - day[first[early]]
        days = np.where(monitored, np.maximum(days, MONTH / 2), days)
    change = exact(np.where(below, np.minimum(most - before, 0), now - before))
    # A month counts towards the rate once it is over.
    latest, known = point - monitored, follows | ~monitored
    return Trend(
        before,
        change,
        np.where(days > 0, days, np.nan),
        np.where(known, rate[latest], np.nan),
        np.where(known, span[latest], np.nan),
        now,
        usual,
        count,
    )
