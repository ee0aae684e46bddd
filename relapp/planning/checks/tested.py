"""Test results joined to a fleet's events: a failed test is a hidden failure, and is counted once."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from relapp.arrays import Flags, Floats, Ints
from relapp.life.episodes import Coverage, Dated, Fleet
from relapp.life.lifetimes import Categories
from relapp.planning.checks.failures import RETIRED_WITHIN
from relapp.planning.checks.signs import SAME_VISIT, Treatment

FEW_PASSED, FEW_REACHED = 30, 0.1
"""With fewer good results, or a smaller share of its devices tested, a type's tests give no rate."""
RETEST = 31
"""A test within so many days of another is no routine one."""


@dataclass(frozen=True)
class Results:
    """The tests of a fleet's devices while they were in service."""

    tests: Dated
    failed: Dated
    """One for each finding, however many of a visit's tests failed."""
    types: Ints
    """A code for the type of each device."""

    @staticmethod
    def of(device: Ints, day: Floats, failed: Flags, types: Ints) -> "Results":
        keys = Dated.of(device[failed], day[failed]).keys
        return Results(Dated.of(device, day), Dated(keys[np.diff(keys, prepend=-np.inf) > SAME_VISIT]), types)

    def repeated_by(self, failures: Dated) -> Flags:
        """Which of these failure events were logged for a failed test."""
        return _near(self.failed, failures)


def _near(records: Dated, others: Dated) -> Flags:
    """Which of the `others` lie within a visit of one of their device's `records`."""
    day = others.day
    return records.last_day(others.device, day + SAME_VISIT, np.full(len(day), -np.inf)) >= day - SAME_VISIT


def without_repeats(fleet: Fleet, results: Results | None) -> tuple[Fleet, Ints]:
    """The fleet less the failure events that repeat a failed test, and the places of those that stay."""
    if results is None:
        return fleet, np.arange(len(fleet.failures.keys))
    kept = np.flatnonzero(~results.repeated_by(fleet.failures))
    unseen = None if fleet.unseen_since is None else fleet.unseen_since[kept]
    return replace(fleet, failures=Dated(fleet.failures.keys[kept]), unseen_since=unseen), kept


def _vouched_from(fleet: Fleet, tests: Dated, members: Flags) -> Floats:
    """For each device, the day since which its first test on record would have found a failure."""
    keys = tests.keys[members[tests.device]]
    routine = Dated(keys[np.diff(keys, prepend=-np.inf) > RETEST])
    device, day = routine.device, routine.day
    again = np.diff(device) == 0
    gaps, begun = np.diff(day)[again], day.min()
    if len(gaps) >= max(10, len(day) / 10):
        usual = float(np.median(gaps))
    else:  # a log too short to show the interval tells it by how many devices it reaches
        present = members & ~(fleet.commissioned > begun)
        served = np.maximum(np.minimum(fleet.end[present], day.max()) - begun, 0).sum()
        usual = float(served / present[device].sum()) if served and present[device].any() else math.inf
    first, own = np.full(len(members), np.inf), np.full(len(members), np.inf)
    np.minimum.at(first, device, day)
    np.minimum.at(own, device[1:][again], gaps)
    reached = np.isfinite(first)
    usual = usual if math.isfinite(usual) else float(np.max(first[reached] - fleet.start[reached]))
    usual = max(usual, RETEST)
    interval = np.where(np.isfinite(own) & (own > 1.5 * usual), own, usual)
    since = np.fmax(np.minimum(first - interval, begun), fleet.commissioned)
    return np.asarray(np.where(first - since > 3 * interval, first - interval, since).round())


def _failures(fleet: Fleet, results: Results) -> tuple[Dated, Flags, Flags]:
    """All failures, each once; which of them a test found; and which of those the events hold too."""
    events, repeats = fleet.failures, results.repeated_by(fleet.failures)
    keys = np.concatenate([events.keys[~repeats], results.failed.keys])
    marked = np.zeros(len(events.keys), bool) if fleet.unseen_since is None else ~np.isnan(fleet.unseen_since)
    logged = _near(events, results.failed)
    order = np.argsort(keys, kind="stable")
    modes = None
    if isinstance(events.values, Categories) and len(events.keys):
        names = np.array(events.values.levels, dtype=object)[events.values.codes]
        place = events.up_to(results.failed.device, results.failed.day + SAME_VISIT)[1]
        modes = Categories.of(np.append(names[~repeats], np.where(logged, names[place], "found by test")))
    hidden = np.append(marked[~repeats], np.ones(len(logged), dtype=bool))
    in_events = np.append(np.ones(int((~repeats).sum()), dtype=bool), logged)
    return Dated(keys[order], None if modes is None else modes[order]), hidden[order], in_events[order]


def with_results(
    fleet: Fleet,
    results: Results | None,
    served_to: Floats,
    observed_from: Floats,
    treatments: Sequence[Treatment],
    which: Ints,
) -> Fleet:
    """A treated fleet with its failed tests, and the spans in which each kind of failure could be seen."""
    if results is None:
        return fleet
    size, types = len(fleet.start), results.types
    everyone = np.arange(size)
    begin, end, events_end, logged, by_jobs = (
        np.array([getattr(each, name) for each in treatments])[which]
        for name in ("stated_begin", "stated_end", "end", "logged", "hidden")
    )
    begin = np.nan_to_num(np.where(np.isnan(observed_from), begin, observed_from), nan=-np.inf)
    served_to = np.minimum(served_to, end)
    job, on = fleet.preventive.device, fleet.preventive.day
    jobs = fleet.preventive.keys[by_jobs[job] & (on > fleet.start[job]) & (on <= fleet.end[job])]
    tests = Dated(np.union1d(results.tests.keys, jobs))
    day, owner = tests.day, tests.device
    tests = Dated(tests.keys[(day <= served_to[owner]) & ~(day <= fleet.commissioned[owner])])
    failures, hidden, in_events = _failures(fleet, results)
    device, day = failures.device, failures.day

    last = tests.last_day(everyone, served_to, np.full(size, -np.inf))
    opens, closes = np.full(size, np.inf), last.copy()
    tested, rated = np.zeros(size, dtype=bool), np.zeros(size, dtype=bool)
    span = np.full(size, -np.inf), np.full(size, np.inf)
    for code in np.unique(types[tests.device]).tolist():
        members = types == code
        days = tests.day[members[tests.device]]
        failed = int((hidden & members[device]).sum())
        passed, reached = len(days) - failed, np.isfinite(last[members]).mean()
        tested |= members
        if logged[members].any() and (passed < max(FEW_PASSED, failed) or reached < FEW_REACHED):
            opens[members], closes[members] = fleet.start[members], np.maximum(fleet.end, last)[members]
        elif passed < failed:  # a list of findings alone, which speaks for every device over its span
            opens[members] = np.fmax(fleet.commissioned, np.maximum(begin, days.min() - 1))[members]
            closes[members] = np.minimum(served_to, days.max())[members]
        else:
            rated |= members
            span[0][members], span[1][members] = days.min() - 1, days.max() + SAME_VISIT
            opens[members] = _vouched_from(replace(fleet, end=served_to), tests, members)[members]
    # Tests from before the stated beginning only tell since when the next one speaks.
    earlier = tests.last_day(everyone, np.clip(begin, -1e5, served_to), np.full(size, np.nan))
    opens = np.where(rated & ~np.isnan(earlier), earlier, opens)

    # A failure event is dated up to a visit away from the job that found it.
    closes = np.where(by_jobs, np.minimum(closes + SAME_VISIT, served_to), closes)
    vouched = closes > opens
    shown_from = np.where(logged, fleet.start, np.inf)
    start = np.where(vouched, np.minimum(shown_from, opens), fleet.start)
    until = np.where(logged, fleet.end, np.minimum(start, fleet.end))
    counted = np.where(
        hidden,
        (day > opens[device]) & (day <= closes[device]),
        (day > shown_from[device]) & (day <= fleet.end[device]),
    )
    never = np.full(len(day), -np.inf)
    failed_before = np.where(np.diff(device, prepend=-1) == 0, np.roll(day, 1), -np.inf)
    since = np.maximum(tests.last_day(device, day - SAME_VISIT - 1, never), failed_before)
    since = np.maximum(since, opens[device])
    unseen = np.where(hidden & counted & (since < day), since, np.nan)
    both = hidden & counted & (day > shown_from[device]) & (day <= fleet.end[device])
    ended = (served_to - closes <= RETIRED_WITHIN) & (served_to < served_to.max()) & (last > -np.inf)
    ended &= failures.last_day(everyone, served_to, np.full(size, -np.inf)) >= closes
    return replace(
        fleet,
        start=start,
        end=np.where(vouched, np.maximum(until, closes), until),
        failures=failures,
        unseen_since=unseen if not np.isnan(unseen).all() else None,
        coverage=Coverage(
            tests,
            tested,
            rated,
            (shown_from, np.where(logged, events_end, -np.inf)),
            (opens, np.where(ended, np.inf, closes)),
            hidden,
            counted,
            float(in_events[both].mean()) if both.any() else 0.0,
            span,
        ),
    )
