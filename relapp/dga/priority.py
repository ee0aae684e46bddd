"""Which samples call for action: priority by level and rise, on the levels of CIGRE TB 771.

A standard's status says that a sample is unusual, as most are in an old fleet. Priority says that gas is
being made now.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from relapp.arrays import Flags, Floats, Ints
from relapp.dga import duval
from relapp.dga.equipment import Equipment, level_ladder, stated_levels
from relapp.dga.gases import CARBON_OXIDES, FIVE, exact, picked
from relapp.dga.history import SPIKE, Histories
from relapp.dga.limits import Limits
from relapp.dga.status import Verdict
from relapp.dga.trend import Trend
from relapp.life.episodes import YEAR
from relapp.progress import SILENT, Progress

PRIORITIES = ("none", "paper", "watch", "act")
NONE, PAPER, WATCH, ACT = range(4)
RISE = 1.3
"""A gas is rising when it exceeds its usual level by this factor, and by the least rise."""
HELD = 180.0
"""Days for which `act` stands."""
SCATTER, CLEAR = 0.15, 3.5
"""How well laboratories repeat a value, and by how many standard errors a rise must stand out from that."""
MEDIAN_STEP = 0.954
"""The median size of the difference between two normal values, in standard deviations."""
READABLE = 3.0
"""µL/L below which a value is too coarsely rounded to show a laboratory's scatter."""


class Cause(IntEnum):
    """Why a sample has its priority. The later outranks the earlier."""

    NONE = 0
    OXIDES = 1
    MERGED = 2
    TREATED = 3
    HIGH = 4
    ODD_SWITCHING = 5
    CREEPING = 6
    """Ethane is above typical and rising, or acetylene is rising below its typical level."""
    UNCONFIRMED = 7
    FIRST = 8
    COKING = 9
    ARCING = 10
    RISING = 11


_PRIORITY_OF = np.searchsorted([Cause.OXIDES, Cause.MERGED, Cause.FIRST], list(Cause), side="right")


@dataclass(frozen=True)
class Triage:
    """For each sample."""

    cause: Ints
    gas: Ints
    """The place in FIVE of the gas behind the cause, or -1."""
    source: Ints
    """The row that gave the cause: an earlier one while `act` is held, or if the gas was not measured."""
    nearness: Floats
    """The largest share of a pre-failure level, counting a rise twice. It ranks within a priority."""
    above_trace: Flags
    """Whether a fault gas is high enough to carry a diagnosis."""

    @cached_property
    def priority(self) -> Ints:
        return _PRIORITY_OF[self.cause]


def _latest(marked: Flags, groups: Ints) -> Ints:
    """For each row, the latest marked row of its group up to itself, or -1."""
    found = np.maximum.accumulate(np.where(marked, np.arange(len(marked)), -1))
    return np.where(groups[found] == groups, found, -1)


def _running_sum(values: Floats, groups: Ints) -> Floats:
    total = np.cumsum(values)
    return np.asarray(total - (total - values)[_latest(np.diff(groups, prepend=-1) != 0, groups)])


def _scatter(histories: Histories, trends: Mapping[str, Trend]) -> Floats:
    """The scatter allowed for: a laboratory's, or twice the unit's own so far if that is less.

    A unit's own is judged by its middling gas, so that a fault in one or two is not taken for scatter. A
    monitor is judged on medians, which need no allowance beyond the 30 %.
    """
    rows = np.flatnonzero(~histories.monitored)
    before = np.array([trends[gas].before[rows] for gas in (*FIVE, *CARBON_OXIDES)])
    now = np.array([trends[gas].now[rows] for gas in (*FIVE, *CARBON_OXIDES)])
    readable = np.minimum(before, now) >= READABLE
    steps = np.abs(np.log(np.where(readable, now, np.nan) / np.where(readable, before, 1)))
    count, run = readable.sum(axis=0), histories.run[rows]
    middling = np.sort(steps, axis=0)[count // 2, np.arange(len(rows))]
    seen, total = _running_sum((count >= 3) * 1.0, run), _running_sum(np.where(count >= 3, middling, 0), run)
    found = np.zeros(len(histories.run))
    found[rows] = np.where(
        seen > 0, np.minimum(2 * total / np.maximum(seen, 1) / MEDIAN_STEP, SCATTER), SCATTER
    )
    return found


def _stands_out(trend: Trend, rising: Flags, scatter: Floats, run: Ints) -> Flags:
    """Whether a rise is beyond scatter: one large rise is, and so are smaller ones in a row."""
    rows = np.flatnonzero(rising)
    measured = np.cumsum(~np.isnan(trend.now))[rows]
    streak = np.cumsum((np.diff(measured, prepend=-1) != 1) | (np.diff(run[rows], prepend=-1) != 0))
    # A median of three or more values varies more than their mean: by about 1.35 times, for a few.
    count = trend.count[rows]
    error = np.sqrt(1 + np.where(count > 2, 1.35, 1) / count)
    size = np.log(trend.now[rows] / np.maximum(trend.usual[rows], 0.1)) / error
    needed = CLEAR * scatter[rows]
    found = np.zeros(len(rising), dtype=bool)
    found[rows] = (size >= needed) | (
        _running_sum(size, streak) >= needed * np.sqrt(_running_sum(np.ones(len(rows)), streak))
    )
    return found


def _gas_causes(
    gas: str, histories: Histories, trend: Trend, ladder: Floats, least: float, scatter: Floats
) -> tuple[Ints, Flags]:
    """Each sample's cause by one gas, and whether it rests on more than a monitor's single reading."""
    level, (typical, intermediate, _) = histories.levels[gas], ladder
    needed = exact(np.maximum(RISE * trend.usual, trend.usual + least))
    rising, high = trend.now > needed, trend.now > typical
    if gas == "C2H6":
        causes = np.select([rising & high, trend.now > intermediate], [Cause.CREEPING, Cause.HIGH])
        return causes, np.ones(len(level), dtype=bool)
    acetylene, clear = gas == "C2H2", _stands_out(trend, rising, scatter, histories.run)
    if acetylene:
        # A missed arc costs more than a false alarm: only a small, standing amount may be scatter.
        clear |= rising & ((trend.usual <= typical) | (trend.now > intermediate / 2))
    leap = histories.monitored & (level > np.maximum(SPIKE * trend.usual, intermediate))
    cases = {
        Cause.RISING: (clear & high) | leap,
        Cause.ARCING: (level > intermediate) & acetylene,
        Cause.FIRST: np.isnan(trend.usual) & (trend.now > intermediate),
        Cause.UNCONFIRMED: rising & high,
        Cause.CREEPING: rising & acetylene,
        Cause.HIGH: high | (level > intermediate),
    }
    return np.select(list(cases.values()), list(cases)), (clear & high) | (trend.now > intermediate)


def _switching_causes(histories: Histories, rows: Ints, limits: Limits) -> Ints:
    """A tap changer is judged by its zone in triangle 2, and its coking also by the amount of ethylene."""
    gases = picked(histories.levels, rows)
    zone = duval.switching_zones(gases)
    hot = np.any([zone == each for each in ("T2", "T3", "X3")], axis=0)
    much = gases["C2H4"] > stated_levels(limits, "priority", "Typical")["C2H4"]
    return np.select([hot & much, zone.astype(bool) & (zone != "N")], [Cause.COKING, Cause.ODD_SWITCHING])


def _paper(histories: Histories, verdict: Verdict, equipment: Equipment, limits: Limits) -> Flags:
    found = np.any([check.passed for check in verdict.checks if check.gas in CARBON_OXIDES], axis=0)
    if verdict.standard == "dlt722":
        for gas, level in stated_levels(limits, "dlt722-paper", "Level").items():
            found = found | ((histories.levels[gas] > level) & equipment.standard)
    return np.asarray(found)


def _lingering(histories: Histories, cause: Ints, firm: Flags) -> tuple[Ints, Flags]:
    """The row whose `act` each sample still bears, or -1; and the samples within a year of a treatment that
    cleared a finding. Only a treatment that the user has confirmed ends an `act`.
    """
    samples, run = histories.samples, histories.run
    spell = np.cumsum((np.diff(samples.unit, prepend=-1) != 0) | (samples.treated == 1))
    raised = _latest((cause >= Cause.FIRST) & firm, spell)
    held = np.where((raised >= 0) & (samples.day - samples.day[raised] <= HELD), raised, -1)
    start = _latest(np.diff(run, prepend=-1) != 0, run)
    found = (cause >= Cause.HIGH) | (held >= 0)
    cleared = (
        histories.treated[start] & (start > 0) & (samples.unit[start - 1] == samples.unit) & found[start - 1]
    )
    return held, cleared & (samples.day - samples.day[start] <= YEAR)


def triage(
    histories: Histories, verdict: Verdict, equipment: Equipment, limits: Limits, progress: Progress = SILENT
) -> Triage:
    """Give each sample its priority, from itself and the samples before it."""
    size, scatter = len(histories.run), _scatter(histories, verdict.trends)
    cause, gas, source = np.zeros(size, dtype=np.int64), np.full(size, -1), np.arange(size)
    firm, above_trace = np.zeros((2, size), dtype=bool)
    best, nearness = np.zeros((2, size))
    for place, name in enumerate(FIVE):
        progress.check()
        trend, least, level = (
            verdict.trends[name],
            limits["least-rise"]["Rise"][place],
            histories.levels[name],
        )
        ladder = level_ladder(limits, name)[:, equipment.table]
        causes, sure = _gas_causes(name, histories, trend, ladder, least, scatter)
        share = np.nan_to_num(level + np.fmax(trend.now - trend.usual, 0)) / np.maximum(ladder[2], 1e-9)
        # A gas that this sample lacks stands as it was last measured.
        last = _latest(~np.isnan(level), histories.run)
        counts = (last >= 0) & (~equipment.arcing | (name == "C2H4"))
        causes, share = (
            np.where(counts & ~equipment.arcing, causes[last], 0),
            np.where(counts, share[last], 0),
        )
        rank = causes + share / (1 + share)
        better = (rank > best) & (causes > 0)
        best[better], cause[better], gas[better], source[better] = (
            rank[better],
            causes[better],
            place,
            last[better],
        )
        firm |= (causes >= Cause.FIRST) & sure
        nearness = np.maximum(nearness, share)
        above_trace |= level > np.maximum(ladder[0], least)
    switching = np.flatnonzero(equipment.arcing)
    cause[switching], firm[switching] = _switching_causes(histories, switching, limits), True
    gas[switching] = FIVE.index("C2H4")
    held, treated = _lingering(histories, cause, firm)
    kept = (held >= 0) & (cause < Cause.FIRST)
    cause[kept], gas[kept], source[kept] = cause[held[kept]], gas[held[kept]], source[held[kept]]
    lesser = np.select(
        [treated, histories.merged & ~equipment.arcing, _paper(histories, verdict, equipment, limits)],
        [Cause.TREATED, Cause.MERGED, Cause.OXIDES],
    )
    return Triage(np.maximum(cause, lesser), gas, source, nearness, above_trace)
