"""The checks on a project's records: their findings, their treatments, and what the user overruled."""

import math
import zlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from relapp.arrays import Ints, Values, factorize
from relapp.choices import CHECKS, require_choice
from relapp.errors import InputError
from relapp.life.episodes import date_of
from relapp.planning.checks.dates import final_silence, last_believable_day, silence_sign
from relapp.planning.checks.sequence import RawRecords, check_records
from relapp.planning.checks.signs import Sign, Treatment
from relapp.progress import MANY_ROWS, together
from relapp.project.integrity import device_places
from relapp.project.state import Edit, Snapshot
from relapp.studies import records
from relapp.studies.memo import Memo
from relapp.studies.records import OVERRULED, Population
from relapp.tables.spellings import folded
from relapp.tables.table import Table
from relapp.wording import counted, listed, sentence_case

OWN_FAILURES = 20
"""A type with this many failures is checked and modelled by itself. Smaller ones are taken together."""
NEVER_COMMISSIONED = 47_116.0
"""1 January 2099. A commissioning date from then on is a placeholder, and no device yet to come."""
NOT_TREATED = "You overruled this, so the records are taken as they stand."
Overruling = tuple[str, str | None]
"""A check's code, and the type for which it is overruled; None stands for every type."""


@dataclass(frozen=True)
class Finding:
    code: str
    types: tuple[str, ...]
    """The types of device that it concerns; none if it is about the whole project."""
    message: str
    treatment: str
    table: str
    keys: Ints
    """The rows of `table` in which it shows."""
    overruled: bool = False

    @property
    def type(self) -> str | None:
        return self.types[0] if len(self.types) == 1 else None

    @property
    def key(self) -> str:
        """A name by which a link finds this finding again."""
        return f"{self.code}-{zlib.crc32(repr((self.types, self.message)).encode()):x}"

    @property
    def subject(self) -> str:
        return listed(self.types, 3) or "All types"

    def __str__(self) -> str:
        return f"{sentence_case(self.subject)}: {self.message} {self.treatment}"


@dataclass(frozen=True)
class Review:
    as_of: float
    last_day: float
    """The last day whose records count."""
    devices: Table
    """The devices that had been commissioned by the as-of date, or have no date."""
    groups: tuple[tuple[str, ...], ...]
    """The types that are checked and modelled together, the one with most failures first."""
    treatments: Mapping[str, Treatment]
    findings: tuple[Finding, ...]

    def finding(self, key: str) -> Finding:
        for each in self.findings:
            if each.key == key:
                return each
        raise InputError("The records have changed, and that finding no longer stands.")

    def findings_on(self, types: Iterable[str]) -> tuple[Finding, ...]:
        types = set(types)
        return tuple(each for each in self.findings if not each.types or types.intersection(each.types))


def overrulings(snapshot: Snapshot) -> list[Overruling]:
    return [(code, type) for code, type in snapshot.documents.get(OVERRULED, [])]


def _is_overruled(snapshot: Snapshot, code: str, types: Iterable[str]) -> bool:
    if code == "future-date":  # the project has one as-of date, whatever type a record is of
        return any(code == overruled for overruled, _ in overrulings(snapshot))
    names = set(map(folded, types))
    return any(
        code == overruled and (type is None or folded(type) in names)
        for overruled, type in overrulings(snapshot)
    )


def set_overrulings(chosen: Iterable[Overruling]) -> Edit:
    chosen = list(dict.fromkeys(chosen))
    for code, _ in chosen:
        require_choice("check", code, CHECKS)
    return Edit(
        "Change which checks are overruled", documents={OVERRULED: [list(each) for each in chosen] or None}
    )


def toggled(snapshot: Snapshot, finding: Finding) -> Edit:
    """The edit that overrules this finding or, if it is overruled, accepts it again."""
    types = set(map(folded, finding.types))
    others = [
        (code, type)
        for code, type in overrulings(snapshot)
        if code != finding.code or (type and folded(type) not in types)
    ]
    if finding.code == "future-date":
        others = [(code, type) for code, type in others if code != finding.code]
    return set_overrulings(
        others + [(finding.code, type) for type in finding.types or [None]] * (not finding.overruled)
    )


def _record_days(snapshot: Snapshot, kinds: Iterable[str] = ("events", "inspections", "tests")) -> Values:
    """In order."""
    if (key := ("record days", *kinds)) not in snapshot.derived:
        snapshot.derived[key] = np.sort(
            np.concatenate([records.days(snapshot.table(kind)["date"]) for kind in key[1:]])
        )
    return np.asarray(snapshot.derived[key])


def _before_later_tests(snapshot: Snapshot, last_day: float) -> float:
    """The last event or inspection, if tests go on after it: they do not show that events are complete."""
    if not len(snapshot.table("tests")):
        return math.inf
    others, tests = (
        days[days <= last_day].max(initial=-np.inf)
        for days in (_record_days(snapshot, ("events", "inspections")), _record_days(snapshot, ("tests",)))
    )
    return float(others) if -np.inf < others < tests else math.inf


def _believed_until(snapshot: Snapshot, as_of: float) -> float:
    days = _record_days(snapshot)
    return last_believable_day(days[: np.searchsorted(days, as_of, side="right")], records.today())


def latest_record(snapshot: Snapshot) -> float:
    """The day of the last event, inspection or test that can be believed; today if there is none."""
    if "latest record" not in snapshot.derived:
        days = _record_days(snapshot)
        if not _is_overruled(snapshot, "future-date", ()):
            days = days[days <= _believed_until(snapshot, math.inf)]
        snapshot.derived["latest record"] = float(days.max()) if len(days) else records.today()
    return float(snapshot.derived["latest record"])


def _future_dates(snapshot: Snapshot, believed: float, limit: float) -> list[Finding]:
    findings, devices = [], snapshot.table("devices")
    nouns = {
        "events": "event",
        "inspections": "inspection",
        "tests": "test",
        "gas": "gas sample",
        "oil": "oil test",
    }
    for kind, noun in nouns.items():
        table, after = snapshot.table(kind), records.today() + 1 if kind in ("gas", "oil") else believed
        days = records.days(table["date"])
        if len(rows := table.take((days > after) & (days <= limit))):
            dates = listed(map(date_of, np.unique(records.days(rows["date"])).tolist()), 3)
            why = "after today" if after > records.today() else "years past all the other records"
            place = device_places(rows, devices)
            findings.append(
                Finding(
                    "future-date",
                    tuple(factorize(records.device_types(devices)[place[place >= 0]])[1]),
                    f"{counted(len(rows), noun)} dated {dates}, {why}.",
                    "Such a record neither counts nor moves the as-of date. Correct it if it is a slip.",
                    kind,
                    rows.keys,
                )
            )
    return findings


def _grouped(snapshot: Snapshot, devices: Table, last_day: float) -> list[tuple[str, ...]]:
    codes, types = factorize(records.device_types(devices))
    counts = np.bincount(codes, records.failure_counts(snapshot, devices, last_day), len(types))
    order = sorted(range(len(types)), key=lambda code: (-counts[code], types[code]))
    small = tuple(types[code] for code in order if counts[code] < OWN_FAILURES)
    return [*((types[code],) for code in order if counts[code] >= OWN_FAILURES), *([small] if small else [])]


def _as_finding(sign: Sign, raw: records.Recorded, types: tuple[str, ...]) -> Finding:
    rows = raw.failures.take(sign.failures) if len(sign.failures) else raw.devices.take(sign.devices)
    return Finding(sign.code, types, sign.message, sign.treatment, rows.kind, rows.keys)


def _review(snapshot: Snapshot, population: Population) -> Review:
    limit = records.day_of(population.as_of) if population.as_of else math.inf
    as_of, believed = (
        latest_record(snapshot) if math.isinf(limit) else limit,
        _believed_until(snapshot, limit),
    )
    findings = _future_dates(snapshot, believed, limit)
    last_day = as_of if _is_overruled(snapshot, "future-date", ()) else min(as_of, believed)
    devices, events = snapshot.table("devices"), snapshot.table("events")
    born = records.days(devices["commissioned"])
    devices = devices.take(~(born > as_of) | (born >= NEVER_COMMISSIONED))
    events = events.take(records.days(events["date"]) <= last_day)
    given = Treatment(
        begin=records.day_of(population.records_from) if population.records_from else math.nan,
        end=records.day_of(population.records_to) if population.records_to else math.inf,
    )
    given = replace(given, stated_begin=given.begin, stated_end=given.end, logged=bool(len(events)))
    # Nothing can be on record for the days that are yet to come.
    days = records.days(events["date"])
    complete = min(as_of, days.max(initial=records.today()))
    if math.isinf(given.end) and given.logged:
        complete = min(complete, _before_later_tests(snapshot, last_day))
    if math.isinf(given.end) and (silence := final_silence(days, complete, records.today())):
        sign = silence_sign(silence, complete, "record")
        findings.append(
            Finding(sign.code, (), sign.message, sign.treatment, "events", events.keys[days >= silence.since])
        )
        given = given if _is_overruled(snapshot, sign.code, ()) else replace(given, end=silence.since)
    groups, types = _grouped(snapshot, devices, last_day), records.device_types(devices)
    treatments: dict[str, Treatment] = {}
    for group in groups:
        raw = records.recorded(
            snapshot, devices.take(np.isin(types, np.array(group, dtype=object))), as_of, last_day
        )
        columns = {
            name: each for name, each in records.register_columns(raw.devices).items() if name != "type"
        }
        begins = [each.begin for each in treatments.values()]
        treatment, signs = check_records(
            RawRecords(
                raw.fleet, raw.observed_from, raw.retired, columns, complete, records.today(), raw.results
            ),
            given,
            lambda code, group=group: not _is_overruled(snapshot, code, group),  # type: ignore[misc]
            float(np.min(begins)) if begins and len(raw.failures) < OWN_FAILURES else math.nan,
        )
        treatments |= dict.fromkeys(group, replace(treatment, end=min(treatment.end, complete)))
        findings += [_as_finding(sign, raw, group) for sign in signs]
    findings = [
        replace(each, treatment=NOT_TREATED, overruled=True)
        if _is_overruled(snapshot, each.code, each.types)
        else each
        for each in findings
    ]
    return Review(as_of, last_day, devices, tuple(groups), treatments, tuple(findings))


def review_records(snapshot: Snapshot, population: Population, memo: Memo | None = None) -> Review:
    """The checks on all the project's types, up to the population's as-of date. Nothing after that counts."""
    dates = replace(population, type=None, substation=None, where=())
    if dates not in snapshot.derived:
        inputs, key = (*records.INPUTS, "gas", "oil"), (dates, records.today())
        tasks: list[Callable[[], object]] = [
            partial((memo or Memo()).get, "review", snapshot, inputs, key, partial(_review, snapshot, dates))
        ]
        # The models need the health scores next, and the other core can sort them meanwhile.
        if large := len(snapshot.table("inspections")) > MANY_ROWS:
            tasks.append(partial(records.health_readings, snapshot))
        snapshot.derived[dates] = together(*tasks, worth_it=large)[0]
    review: Review = snapshot.derived[dates]
    return review
