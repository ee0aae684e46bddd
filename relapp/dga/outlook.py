"""What follows from a sample: its worst limit, the next to be passed, and when to sample again."""

from dataclasses import dataclass

import numpy as np

from relapp.arrays import Flags, Floats, Ints
from relapp.dga.gases import CARBON_OXIDES, exact
from relapp.dga.limits import Limits
from relapp.dga.status import Verdict
from relapp.life.episodes import YEAR

FARTHEST = 10 * YEAR
SOONEST = 7.0
SCATTER = 0.15
"""Laboratories repeat a value to about this share, so a smaller step between two samples is no trend."""


@dataclass(frozen=True)
class Outlook:
    """For some samples. A check is a place in the verdict's checks, or -1 for none."""

    worst: Ints
    next_check: Ints
    days_to_next: Floats
    confirm: Flags
    """Only a change or a rate is too high, which a further sample should confirm."""
    resample_days: Floats


def _worst(verdict: Verdict, rows: Ints) -> Ints:
    """By status; then a fault gas before CO or CO2, a level before a rise, and the most over."""
    best, found = np.zeros(len(rows)), np.full(len(rows), -1)
    for place, check in enumerate(verdict.checks):
        over = 1 - check.limit(rows) / np.maximum(check.values[rows], 1e-9)
        rank = 8 * check.status + 4 * (check.gas not in CARBON_OXIDES) + 2 * (check.measure == "level")
        better = check.passed[rows] & (rank + over > best)
        best[better], found[better] = (rank + over)[better], place
    return found


def _next_limit(verdict: Verdict, rows: Ints, band: float) -> tuple[Ints, Floats]:
    """By the fitted rate or, where there is none, by a clear step since the sample before."""
    soonest, found = np.full(len(rows), FARTHEST), np.full(len(rows), -1)
    for place, check in enumerate(verdict.checks):
        if check.measure != "level":
            continue
        trend, least = verdict.trends[check.gas], band if check.gas == "C2H2" else 0
        fitted, change = ~np.isnan(trend.rate[rows]), trend.change[rows]
        rise = exact(np.where(fitted, trend.rate[rows] * trend.span[rows] / YEAR, change))
        days = np.where(fitted, trend.span[rows], trend.days[rows])
        clear = rise > np.maximum(least, SCATTER * check.values[rows])
        wait = (check.limit(rows) - check.values[rows]) / np.where(clear, rise, np.nan) * days
        sooner = ~check.passed[rows] & (wait < soonest)
        soonest[sooner], found[sooner] = wait[sooner], place
    return found, np.where(found >= 0, soonest, np.nan)


def outlook(verdict: Verdict, rows: Ints, limits: Limits, watched: Flags) -> Outlook:
    """A sample is due after its status's interval, or sooner if the next limit would be passed.

    Rows that are `watched` are sampled at least as often as at status 2.
    """
    status = verdict.status[rows]
    next_check, days = _next_limit(verdict, rows, limits["dead-band"]["C2H2"][0])
    levels = np.any([check.passed[rows] for check in verdict.checks if check.measure == "level"], axis=0)
    confirm, intervals = (status > 1) & ~levels, limits["resampling"]["Days"]
    due = np.minimum(intervals[np.maximum(status - 1, watched)], np.where(confirm, intervals[3], np.inf))
    return Outlook(_worst(verdict, rows), next_check, days, confirm, np.fmin(due, np.maximum(days, SOONEST)))
