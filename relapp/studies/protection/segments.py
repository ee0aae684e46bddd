"""What the tests of each type, maker and model found, and the interval that follows."""

import math
from dataclasses import dataclass, replace

import numpy as np

from relapp.arrays import Flags, Floats, Ints, row_codes
from relapp.life.episodes import YEAR
from relapp.markov.model import MarkovModel
from relapp.planning.checks.signs import SAME_VISIT
from relapp.programme import interval
from relapp.programme.hidden import HiddenRate, gaps_before, hidden_rate
from relapp.programme.performance import Performance
from relapp.programme.rules import Component
from relapp.progress import SILENT, Progress
from relapp.project.integrity import device_places
from relapp.project.state import Snapshot
from relapp.studies import records
from relapp.studies.checks import review_records
from relapp.studies.protection.programme import Programme
from relapp.studies.protection.study import Protection, ProtectionSettings
from relapp.tables.spellings import respellings, respelt

_DAYS = 2.0**21
"""Days set aside for each device on one axis that orders all records."""


@dataclass(frozen=True)
class Segment:
    """Rates are per device and year, and intervals in years."""

    name: str
    type: str
    devices: int
    tests: int
    failed: int
    """These two count the tests whose gap is known."""
    left_out: int
    hidden: HiddenRate | None
    revealed: float | None
    """The rate of the failures that showed themselves; None if the project logs no failures."""
    rule: Component | None
    allowed: float
    """The shortest interval that the rule gives any of these devices; NaN with no rule."""
    performance: Performance | None
    duty: interval.Duty
    best: tuple[float, float, float] = (math.nan,) * 3
    """The optimum at the rate, at its upper bound and at its lower bound, before the rule caps it."""

    @property
    def caught(self) -> float:
        """The share of the failures that self-checks and monitoring catch; NaN until a test has failed."""
        if self.hidden is None or self.revealed is None or not self.hidden.rate:
            return math.nan
        return self.revealed / (self.revealed + self.hidden.rate)

    @property
    def recommended(self) -> list[float]:
        """`best`, capped by the rule."""
        return [float(np.minimum(each, self.allowed)) for each in self.best]

    @property
    def model(self) -> MarkovModel | None:
        """The Markov model at the recommended interval, if tests found some failures."""
        if self.hidden is None or not self.hidden.rate or math.isnan(self.recommended[0]):
            return None
        model = interval.relay_model(self.hidden.rate, self.revealed or 0.0, self.duty)
        model = model.with_values({interval.INTERVAL: round(self.recommended[0] * interval.YEAR)})
        return replace(model, title=f"Single relay: {self.name}")

    def protection(self) -> Protection:
        assert self.model is not None
        return Protection(
            self.model, ProtectionSettings(interval.INDEX, maximum=self.allowed * interval.YEAR)
        )


@dataclass(frozen=True)
class _Visits:
    """The tests in order of device and day, with those of one visit as one."""

    device: Ints
    day: Floats
    failed: Flags
    countable: Flags
    judged: Flags
    """Whether the result is known."""


def _near(keys: Floats, others: Floats) -> Flags:
    """Which of the keys lie within a visit of any of the others."""
    others = np.append(np.sort(others), np.inf)
    return np.asarray(others[np.searchsorted(others, keys - SAME_VISIT)] <= keys + SAME_VISIT)


def _types_with_hidden_failures(snapshot: Snapshot, programme: Programme) -> Flags:
    """For each device, whether the checks find that its type's failures are dated at preventive jobs."""
    findings = review_records(snapshot, records.Population(as_of=programme.settings.as_of)).findings
    types = [type for f in findings if f.code == "hidden-failures" and not f.overruled for type in f.types]
    return np.asarray(np.isin(programme.types, np.array(types, dtype=object))[programme.type])


def _visits(snapshot: Snapshot, programme: Programme, failures: Floats) -> _Visits:
    tests = programme.tests
    keys = tests.device * _DAYS + tests.day
    failed, judged = tests.result == "failed", tests.result.astype(bool)
    if not judged.all() and len(failures):
        implied = ~judged & _types_with_hidden_failures(snapshot, programme)[tests.device]
        failed, judged = failed | (implied & _near(keys, failures)), judged | implied
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[order], prepend=-np.inf) > SAME_VISIT)
    failed, countable, judged = (
        np.logical_or.reduceat(each[order], starts)
        for each in (failed, failed | (tests.result == "adjusted"), judged)
    )
    return _Visits(tests.device[order][starts], tests.day[order][starts], failed, countable, judged)


def _revealed(snapshot: Snapshot, programme: Programme) -> tuple[Ints, Floats, Floats]:
    """The device and day of each failure event, and the years for which each device's would be logged."""
    events, devices = snapshot.table("events"), programme.devices
    owner, day = device_places(events, devices), records.days(events["date"])
    known = (owner >= 0) & (day <= min(programme.as_of, records.today() + 1))
    stated = records.days(devices["observed_from"])
    start = np.fmax(
        programme.commissioned, np.where(np.isnan(stated), day[known].min(initial=np.inf), stated)
    )
    end = np.minimum(programme.retired, day[known].max(initial=-np.inf))
    failed = known & (events["event"] == "failure")
    failed[failed] = day[failed] >= start[owner[failed]]
    return owner[failed], day[failed], np.maximum(end - start, 0) / YEAR


def _allowed(rule: Component | None, monitored: Flags) -> float:
    if rule is None:
        return math.nan
    main = rule.activities[0]
    return ((main.monitored_months if len(monitored) and monitored.all() else None) or main.months) / 12


def _with_intervals(segment: Segment, bounds: bool) -> Segment:
    """A relay's model says nothing of a battery, or of a type that no rule calls protection."""
    if segment.hidden is None or segment.rule is None or segment.rule.battery:
        return segment
    hidden = segment.hidden
    rates = (hidden.rate, hidden.upper, hidden.lower) if bounds else (hidden.rate,) * 3
    at, short, long = (interval.best_years(rate, segment.revealed or 0.0, segment.duty) for rate in rates)
    return replace(segment, best=(at, short, long))


def segments(
    snapshot: Snapshot, programme: Programme, progress: Progress = SILENT, bounds: bool = True
) -> list[Segment]:
    """The segments that have tests with results, the largest first. Retired devices' tests count too.

    Without `bounds`, the intervals at the bounds of the rate, which take most of the time, are not sought.
    """
    if not len(programme.tests.day):
        return []
    devices, settings = programme.devices, programme.settings
    names = [records.device_types(devices)]
    names += [respelt(devices[name], respellings(devices[name], {})) for name in ("manufacturer", "model")]
    code = row_codes(names, len(devices))
    owner, day, years = _revealed(snapshot, programme)
    visits = _visits(snapshot, programme, owner * _DAYS + day)
    found = (visits.device * _DAYS + visits.day)[visits.failed]
    shown = np.bincount(owner[~_near(owner * _DAYS + day, found)], minlength=len(devices))
    serving, made = programme.in_service, []
    for each in np.unique(code[visits.device[visits.judged]]).tolist():
        progress.check()
        members = code == each
        rows, first = np.flatnonzero(members[visits.device]), int(members.argmax())
        device, judged, rule = (
            visits.device[rows],
            visits.judged[rows],
            programme.rules[programme.type[first]],
        )
        gaps = gaps_before(device, visits.day[rows] / YEAR, programme.commissioned[device] / YEAR)
        used = judged & ~np.isnan(gaps)
        failed, size, watched = (
            visits.failed[rows][used],
            int((members & serving).sum()),
            years[members].sum(),
        )
        ago = (programme.as_of - visits.day[rows][judged]) / YEAR
        segment = Segment(
            name=" ".join(str(column[first]) for column in names if column[first]),
            type=names[0][first],
            devices=size,
            tests=len(failed),
            failed=int(failed.sum()),
            left_out=int((judged & ~used).sum()),
            hidden=hidden_rate(gaps[used], failed) if used.any() else None,
            revealed=float(shown[members].sum() / watched) if len(owner) and watched else None,
            rule=rule,
            allowed=_allowed(rule, programme.monitored[members & serving]),
            performance=None
            if rule is None or rule.battery
            else Performance.of(size, ago, visits.countable[rows][judged]),
            duty=interval.Duty(settings.test_hours, settings.line_faults),
        )
        made += [_with_intervals(segment, bounds)] if size else []
    return sorted(made, key=lambda segment: (-segment.devices, segment.name))
