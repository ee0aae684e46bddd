"""What a check sees, and what is done about it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from relapp.arrays import Flags, Floats, Ints
from relapp.life.episodes import YEAR, Dated, Fleet
from relapp.planning.exposure import exposure_of, last_seen_working, testing

SAME_VISIT = 3
"""A failure within so many days of a test was found by that test."""
NEARLY_ALL = 0.95
"""A life study takes the events' whole span if this share of the failures in it would be on record."""


@dataclass(frozen=True)
class Sign:
    code: str
    message: str
    treatment: str
    devices: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    """The devices in which it shows, if it shows in the register."""
    failures: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    """Otherwise, the places of the failures in which it shows."""


@dataclass(frozen=True)
class Treatment:
    """How the records of one type of device are to be taken."""

    placeholders: tuple[float, ...] = ()
    """The commissioning days that stand for an unknown age."""
    begin: float = math.nan
    """The day from which devices with no `observed_from` are watched."""
    end: float = math.inf
    """The last day up to which the records are complete."""
    renews: bool = False
    hidden: bool = False
    left_out: tuple[str, ...] = ()
    stated_begin: float = math.nan
    stated_end: float = math.inf
    """What the user said of the records' span. It binds tests too, which a check's finding does not."""
    logged: bool = True
    """Whether the project has any events."""


def found_by_tests(fleet: Fleet) -> Floats:
    """For each failure on the day of a test, the day on which its device was last seen working; else NaN."""
    device, day = fleet.failures.device, fleet.failures.day
    never = np.full(len(day), -np.inf)
    at_test = fleet.preventive.last_day(device, day + SAME_VISIT, never) >= day - SAME_VISIT
    failed_before = np.where(np.diff(device, prepend=-1) == 0, np.roll(day, 1), -np.inf)
    since = np.maximum(fleet.preventive.last_day(device, day - SAME_VISIT - 1, never), failed_before)
    since = np.fmax(since, fleet.start[device])
    return np.where(at_test & (since < day), since, np.nan)


def _start_without_age(fleet: Fleet, members: Flags) -> float:
    """When a device is first watched if nothing says: when half the others were, or at the first record."""
    if len(known := fleet.start[members & ~np.isnan(fleet.start)]) > members.sum() / 2:
        return float(np.median(known))
    days = np.concatenate([each.day[members[each.device]] for each in (fleet.failures, fleet.preventive)])
    days = days if len(days) > 1 else np.concatenate([fleet.failures.day, fleet.preventive.day])
    return float(days.min() - max(np.ptp(days) / max(len(days) - 1, 1), 1)) if len(days) else math.inf


def _test_interval(fleet: Fleet, hidden: Flags) -> float:
    """The usual days between tests. A log too short to show them tells by how many devices it reaches."""
    device, day = fleet.preventive.device, fleet.preventive.day
    device, day = device[hidden[device]], day[hidden[device]]
    gaps = np.diff(day)[np.diff(device) == 0]
    gaps = gaps[gaps > SAME_VISIT]
    if len(gaps) >= max(10, len(day) / 10):
        return float(np.median(gaps))
    present = hidden & ~(fleet.commissioned > day.min())
    return float(np.maximum(fleet.end[present] - day.min(), 0).sum() / max(present[device].sum(), 1))


def _with_hidden_failures(fleet: Fleet, hidden: Flags) -> Fleet:
    def marked(watched: Fleet) -> Fleet:
        return replace(
            watched, unseen_since=np.where(hidden[fleet.failures.device], found_by_tests(watched), np.nan)
        )

    tests = testing(marked(fleet))
    if tests is None or tests.hidden_share < 0.5:
        return marked(fleet)
    # The first test on record vouches for the time since the one before, which the records may not reach.
    count, last = fleet.preventive.up_to(np.arange(len(hidden)), fleet.end)
    first_test = np.where(hidden & (count > 0), fleet.preventive.day[last - np.maximum(count - 1, 0)], np.inf)
    usual = _test_interval(fleet, hidden)
    return marked(
        replace(fleet, start=np.fmax(np.minimum(fleet.start, first_test - usual), fleet.commissioned))
    )


def treated(fleet: Fleet, observed_from: Floats, treatments: Sequence[Treatment], which: Ints) -> Fleet:
    """The fleet with each device under `treatments[which]`. A stated `observed_from` always stands."""
    born = fleet.commissioned.copy()
    for place, treatment in enumerate(treatments):
        born[(which == place) & np.isin(born, treatment.placeholders)] = np.nan
    begin, end, renews, hidden = (
        np.array([getattr(each, name) for each in treatments])[which]
        for name in ("begin", "end", "renews", "hidden")
    )
    start = np.fmax(born, np.where(np.isnan(observed_from), begin, observed_from))
    fleet = replace(fleet, commissioned=born, start=start, end=np.minimum(fleet.end, end))
    unknown, filled = np.isnan(start), start.copy()
    for place in np.unique(which[unknown]).tolist():
        filled[unknown & (which == place)] = _start_without_age(fleet, which == place)
    fleet = replace(fleet, start=filled, renews=renews if renews.any() else None)
    return _with_hidden_failures(fleet, hidden) if hidden.any() else fleet


def _fully_seen(fleet: Fleet) -> Fleet:
    """The fleet over the time in which both kinds of failure were seen, for models with no weights."""
    cover = fleet.coverage
    assert cover is not None
    (first, last), (opens, closes) = cover.shown, cover.vouched
    if np.isinf(first).all():
        return fleet

    def over(start: Floats, end: Floats) -> Fleet:
        since = fleet.unseen_since
        since = None if since is None else np.maximum(since, start[fleet.failures.device])
        return replace(fleet, start=start, end=end, unseen_since=since)

    logged = over(np.maximum(fleet.start, first), np.minimum(fleet.end, last))
    years = np.maximum(logged.end - logged.start, 0).sum() / YEAR
    if exposure_of(replace(logged, unseen_since=None)).years >= NEARLY_ALL * years:
        return logged
    # The watch must open and close at a test, or a failure found in it might have happened outside it.
    device, day = cover.tests.device, cover.tests.day
    inside = (day >= first[device]) & (day <= last[device])
    tests, start = Dated(cover.tests.keys[inside]), np.where(opens >= first, opens, np.inf)
    np.minimum.at(start, tests.device, tests.day)
    end = np.where(closes <= last, closes, tests.last_day(np.arange(len(first)), fleet.end, fleet.start))
    start, end = np.minimum(start, fleet.end), np.minimum(end, fleet.end)
    return over(np.where(cover.rated, start, logged.start), np.where(cover.rated, end, logged.end))


def up_to_last_tests(fleet: Fleet, tested: Flags) -> Fleet:
    """The fleet with a tested device's watch ending at its last test, if most failures stay hidden."""
    if fleet.coverage is not None:
        return _fully_seen(fleet)
    tests = testing(fleet)
    if tests is None or fleet.unseen_since is None or tests.hidden_share < 0.5:
        return fleet
    return replace(fleet, end=np.where(tested, np.minimum(fleet.end, last_seen_working(fleet)), fleet.end))
