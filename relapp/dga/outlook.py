"""What follows from a sample: its worst limit, the next to be exceeded, and when to sample again."""

from dataclasses import dataclass

import numpy as np

from relapp.arrays import Flags, Floats, Ints
from relapp.dga.equipment import Equipment, typical_levels
from relapp.dga.gases import CARBON_OXIDES, FIVE, exact
from relapp.dga.limits import Limits
from relapp.dga.priority import RISE, SCATTER, Cause, Triage
from relapp.dga.status import Verdict
from relapp.dga.trend import Trend
from relapp.life.episodes import YEAR

FARTHEST = 10 * YEAR
SOONEST = 7.0
SPED_UP = 1.5
"""The latest step sets the pace when it is a clear rise, and this many times as fast as the fitted rate."""


@dataclass(frozen=True)
class Outlook:
    """For some samples. A check is a place in the verdict's checks, or -1 for none."""

    worst: Ints
    next_check: Ints
    days_to_next: Floats
    window: Floats
    """The days over which the rate that leads to that limit was taken."""
    confirm: Flags
    """A rise may be scatter, which a further sample should settle."""
    resample_days: Floats


def _worst(verdict: Verdict, rows: Ints) -> Ints:
    """By status; then a fault gas before CO or CO2, a level before a rise, and the most over."""
    best, found = np.zeros(len(rows)), np.full(len(rows), -1)
    for place, check in enumerate(verdict.checks):
        over = 1 - check.limit(rows) / np.clip(check.values[rows], 1e-9, 1e300)
        rank = 8 * check.status + 4 * (check.gas not in CARBON_OXIDES) + 2 * (check.measure == "level")
        better = check.passed[rows] & (rank + over > best)
        best[better], found[better] = (rank + over)[better], place
    return found


def _pace(trend: Trend, rows: Ints, level: Floats, least: float) -> tuple[Floats, Floats]:
    """A gas's rise a day, or NaN if it is within scatter, and the days over which that was taken.

    It is the fitted rate, unless there is none or the gassing has sped up: then it is the latest step's.
    """
    rate, span, change, days = (each[rows] for each in (trend.rate, trend.span, trend.change, trend.days))
    clear = change > np.maximum(least, (RISE - 1) * trend.before[rows])
    recent = np.isnan(rate) | (clear & (change / days > SPED_UP * rate / YEAR))
    rise, window = exact(np.where(recent, change, rate * span / YEAR)), np.where(recent, days, span)
    return np.where(rise > np.maximum(least, SCATTER * level), rise / window, np.nan), window


def outlook(verdict: Verdict, triage: Triage, equipment: Equipment, rows: Ints, limits: Limits) -> Outlook:
    """A sample is due after its priority's interval, or before a fault gas would exceed its typical level."""
    band = limits["dead-band"]["C2H2"][0]
    paces = {
        gas: _pace(trend, rows, verdict.levels[gas][rows], band * (gas == "C2H2"))
        for gas, trend in verdict.trends.items()
    }
    soonest, window, found = np.full(len(rows), FARTHEST), np.full(len(rows), np.nan), np.full(len(rows), -1)
    for place, check in enumerate(verdict.checks):
        if check.measure == "level":
            pace, days = paces[check.gas]
            wait = (check.limit(rows) - check.values[rows]) / pace
            sooner = ~check.passed[rows] & (wait < soonest)
            soonest[sooner], window[sooner], found[sooner] = wait[sooner], days[sooner], place
    confirm = np.isin(triage.cause[rows], (Cause.UNCONFIRMED, Cause.CREEPING))
    routine, watch, act, to_confirm = limits["resampling"]["Days"]
    due = np.array([routine, routine, watch, act])[triage.priority[rows]]
    due = np.where(confirm, np.minimum(due, to_confirm), due)
    for gas in FIVE:
        room = typical_levels(limits, gas)[equipment.table[rows]] - verdict.levels[gas][rows]
        wait = np.where((room >= 0) & ~equipment.arcing[rows], room / paces[gas][0], np.nan)
        due = np.fmin(due, np.maximum(wait, SOONEST))
    return Outlook(_worst(verdict, rows), found, np.where(found >= 0, soonest, np.nan), window, confirm, due)
