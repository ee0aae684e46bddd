"""The settings of a project's test programme, and the devices and tests that it is about."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import lru_cache

import numpy as np

from relapp.arrays import Flags, Floats, Ints, Values, factorize
from relapp.choices import TEST_RULES
from relapp.errors import InputError
from relapp.programme.interval import Duty
from relapp.programme.rules import Component, Rules, built_in_text, rules_from, whole_months
from relapp.project.integrity import device_places
from relapp.project.state import Edit, Snapshot
from relapp.studies import records
from relapp.tables.spellings import folded
from relapp.tables.table import Table
from relapp.wording import counted, listed

KEY = "test-programme"
NO_RULE = "none"
_YES = "yes y true 1 1.0 x monitored ja oui si sí sim 是 有 да".split()
_NO = "no n false 0 0.0 unmonitored nein non não 否 无 нет".split()


@dataclass(frozen=True)
class ProgrammeSettings:
    rules: str = "prc005"
    """The name of built-in rules, or the TOML text of the user's own."""
    assigned: Mapping[str, str] = field(default_factory=dict)
    """The rule of each type for which the user chose one, or NO_RULE."""
    months: Mapping[str, int] = field(default_factory=dict)
    """The interval of the main activity, for each device that has one of its own."""
    as_of: str | None = None
    """None means today."""
    stand_ins: bool | None = None
    """Whether preventive events stand for tests. None means: until the project has tests of its own."""
    test_hours: float = Duty.test_hours
    line_faults: float = Duty.line_faults

    @property
    def text(self) -> str:
        return built_in_text(self.rules) if self.rules in TEST_RULES else self.rules

    @property
    def table(self) -> Rules:
        return _parsed(self.text, "The rules")

    def check(self) -> None:
        _parsed(self.text, "The rules")
        if self.as_of:
            records.day_of(self.as_of)
        if not 0.01 <= self.test_hours <= 1000 or not 0 <= self.line_faults <= 1000:
            raise InputError("A test must take 0.01 to 1,000 hours, and line faults be 0 to 1,000 a year.")
        for name, months in self.months.items():
            whole_months(months, f"The interval of {name}")

    def saved(self, label: str) -> Edit:
        self.check()
        return Edit(label, documents={KEY: asdict(self)})

    def rule_for(self, type: str) -> Component | None:
        """The assigned rule if these rules have it, or else the proposed one. No type means a relay."""
        chosen = {folded(name): rule for name, rule in self.assigned.items()}.get(folded(type))
        if chosen == NO_RULE:
            return None
        named = next((each for each in self.table.components if each.name == chosen), None)
        return named or self.table.proposed("relay" if type == records.UNTYPED else type)


_parsed = lru_cache(maxsize=8)(rules_from)


def programme_settings(snapshot: Snapshot) -> ProgrammeSettings:
    return ProgrammeSettings(**snapshot.documents.get(KEY, {}))


def has_programme(snapshot: Snapshot) -> bool:
    """Whether the project has tests, or a type of device that a rule is about."""
    settings, types = programme_settings(snapshot), factorize(snapshot.table("devices")["type"])[1]
    return bool(len(snapshot.table("tests")) or any(settings.rule_for(type) for type in types))


@dataclass(frozen=True)
class Tests:
    """The tests up to the as-of date."""

    device: Ints
    day: Floats
    result: Values
    """None where a preventive event stands for the test."""
    activity: Values


@dataclass(frozen=True)
class Programme:
    """Arrays have a value for each device of the register."""

    settings: ProgrammeSettings
    as_of: float
    devices: Table
    type: Ints
    types: Values
    rules: tuple[Component | None, ...]
    """The rule of each of `types`."""
    commissioned: Floats
    retired: Floats
    monitored: Flags
    tests: Tests
    notes: tuple[str, ...]

    @property
    def in_service(self) -> Flags:
        return ~(self.commissioned > self.as_of) & (self.retired > self.as_of)


def _monitored(devices: Table) -> tuple[Flags, list[str]]:
    name = next((each.name for each in devices.columns if each.name.casefold() == "monitored"), None)
    if name is None:
        return np.zeros(len(devices), dtype=bool), []
    codes, values = factorize(devices[name])
    words = [str(value).strip().casefold() for value in values]
    unclear = [f"'{word}'" for word in words if word not in (*_YES, *_NO)]
    note = f"'{name}' holds {listed(unclear)}, which is taken as no. Write yes or no."
    return np.array([*(word in _YES for word in words), False])[codes], [note] * bool(unclear)


def _uses_stand_ins(snapshot: Snapshot, settings: ProgrammeSettings, jobs: Table) -> bool:
    """Recording a few tests in the window must not make the earlier preventive jobs stop counting."""
    if settings.stand_ins is not None or not len(tests := snapshot.table("tests")):
        return settings.stand_ins is not False
    imported = any(each["kind"].casefold() == "tests" for each in snapshot.under("import").values())
    return not imported and 2 * len(set(tests["device_id"])) < len(set(jobs["device_id"]))


def _tests(snapshot: Snapshot, settings: ProgrammeSettings, as_of: float) -> tuple[Tests, list[str]]:
    devices, events, tests = (snapshot.table(kind) for kind in ("devices", "events", "tests"))
    jobs = events.take(events["event"] == "preventive")
    jobs = jobs if _uses_stand_ins(snapshot, settings, jobs) else jobs.take(slice(0))
    device = np.concatenate([device_places(each, devices) for each in (tests, jobs)])
    day = np.concatenate([records.days(each["date"]) for each in (tests, jobs)])
    result, activity = (np.append(tests[name], np.full(len(jobs), None)) for name in ("result", "activity"))
    kept, notes = (device >= 0) & (day <= as_of), []
    if len(jobs):
        notes.append("Preventive events stand for full tests. Import a table of tests, if they are not.")
    if ahead := int((day > max(as_of, records.today() + 1)).sum()):
        notes.append(f"Not counted: {counted(ahead, 'test')} dated in the future. Correct the dates.")
    if kept.any() and day[kept].max() < as_of - 366 and kept.sum() >= 30:
        latest = np.datetime64(int(day[kept].max()), "D")
        notes.append(
            f"The latest test on record is of {latest}. Import any later ones, or set the as-of date."
        )
    return Tests(device[kept], day[kept], result[kept], activity[kept]), notes


def load_programme(snapshot: Snapshot, settings: ProgrammeSettings) -> Programme:
    settings.check()
    devices, events = snapshot.table("devices"), snapshot.table("events")
    if not len(devices):
        raise InputError("The project has no devices. Import a devices table, with its tests.")
    as_of = records.day_of(settings.as_of) if settings.as_of else records.today()
    type, types = factorize(records.device_types(devices))
    retired = np.nan_to_num(records.days(devices["retired"]), nan=np.inf)
    leaving = events.take(events["event"] == "retired")
    owner = device_places(leaving, devices)
    np.minimum.at(retired, owner[owner >= 0], records.days(leaving["date"])[owner >= 0])
    commissioned = records.days(devices["commissioned"])
    monitored, notes = _monitored(devices)
    tests, more = _tests(snapshot, settings, as_of)
    rules = tuple(settings.rule_for(name) for name in types)
    return Programme(
        settings, as_of, devices, type, types, rules, commissioned, retired, monitored, tests, (*notes, *more)
    )
