"""The due list: for each device and activity, when it was last done and when it is next due."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from relapp.arrays import Flags, Floats, Ints, Values, factorize, places
from relapp.programme import dates
from relapp.programme.rules import Activity, Component
from relapp.progress import checkpoint
from relapp.project.state import Snapshot
from relapp.studies import records
from relapp.studies.protection.programme import NO_RULE, Programme, ProgrammeSettings, load_programme
from relapp.studies.work import TESTS, Deferral, deferrals_in_force
from relapp.tables.spellings import folded
from relapp.wording import counted, listed


@dataclass(frozen=True)
class Items:
    """One row for each device and activity. Dates are days since 1970."""

    device: Ints
    activity: Values
    last: Floats
    due: Floats
    months: Ints
    mark: Values
    """How sure the interval is: see `rules.MARKS`."""

    def take(self, rows: Ints) -> "Items":
        return Items(*(getattr(self, each.name)[rows] for each in fields(self)))


@dataclass(frozen=True)
class DueList:
    programme: Programme
    items: Items
    """The most pressing first: by state, then substation and date."""
    state: Values
    deferred: dict[str, Deferral]
    """The deferrals still in force, by device. A deferred test stays overdue."""
    notes: tuple[str, ...]

    def column(self, name: str) -> Values:
        """A column of the register, for each item."""
        return np.asarray(self.programme.devices[name][self.items.device])

    def devices_that_are(self, state: str) -> int:
        """The number of devices whose most pressing item is in this state."""
        first = np.unique(self.items.device, return_index=True)[1]
        return int((self.state[first] == state).sum())


def _last_done(programme: Programme, rule: Component, members: Flags, notes: list[str]) -> Floats:
    """The last day of each of the rule's activities, for every device."""
    tests, size = programme.tests, len(members)
    rows = np.flatnonzero(members[tests.device])
    codes, texts = factorize(tests.activity[rows])
    named = [rule.activities_named(text) for text in (*texts, "")]
    if unclear := [f"'{text}'" for text, found in zip(texts, named, strict=False) if not found]:
        known = listed((f"'{each.name}'" for each in rule.activities), last="or")
        notes.append(
            f"Tests with the activity {listed(unclear)} reset no interval, since the rule '{rule.name}' has "
            f"only {known}. Rename them, or edit the rule."
        )
    last = np.full((len(rule.activities), size), -np.inf)
    names = [each.name for each in rule.activities]
    for place, activity in enumerate(rule.activities):
        serving = {place, names.index(activity.reset_by) if activity.reset_by else place}
        counts = rows[np.array([bool(serving.intersection(each)) for each in named])[codes]]
        np.maximum.at(last[place], tests.device[counts], tests.day[counts])
    return np.where(np.isinf(last), np.nan, last)


def _items(programme: Programme, activity: Activity, device: Ints, last: Floats, own: Ints) -> Items:
    """`own` is each device's own interval in months, or 0."""
    calendar, born = programme.settings.table.calendar, programme.commissioned[device]
    longer = programme.monitored[device] & (activity.monitored_months is not None)
    months = np.where(own > 0, own, np.where(longer, activity.monitored_months or 0, activity.months))
    mark = np.array([activity.mark, activity.monitored_mark, ""], dtype=object)[np.where(own > 0, 2, longer)]
    # A test on the day of commissioning is not yet the first of the routine ones.
    new = np.isnan(last) | (last <= born)
    first = np.minimum(months, activity.first_months or months)
    due = dates.due_days(np.where(np.isnan(last), born, last), np.where(new, first, months), calendar)
    begin = np.fmax(
        programme.tests.day.min(initial=np.inf), records.days(programme.devices["observed_from"])[device]
    )
    unrecorded = np.isnan(last) & (born < begin) & (due < programme.as_of)
    name = np.full(len(device), activity.name, dtype=object)
    return Items(device, name, last, np.where(unrecorded, np.nan, due), months, mark)


def _all_items(programme: Programme, notes: list[str]) -> Iterator[Items]:
    devices, settings = programme.devices, programme.settings
    own = np.zeros(len(devices) + 1, dtype=np.int64)
    own[places(np.array(list(settings.months), dtype=object), devices["device_id"])] = list(
        settings.months.values()
    )
    for rule in dict.fromkeys(programme.rules):
        checkpoint()
        members = np.array([each == rule for each in programme.rules])[programme.type] & programme.in_service
        if rule is None:
            members, rule = members & (own[:-1] > 0), Component("its own interval", (Activity("full", 12),))
        device, last = np.flatnonzero(members), _last_done(programme, rule, members, notes)
        for place, activity in enumerate(rule.activities):
            yield _items(programme, activity, device, last[place, device], own[device] * (place == 0))


def _without_rule(programme: Programme) -> list[str]:
    sizes = np.bincount(programme.type[programme.in_service], minlength=len(programme.types))
    waived = {folded(type) for type, rule in programme.settings.assigned.items() if rule == NO_RULE}
    lacking = [
        f"'{type}' ({size:,})"
        for type, rule, size in zip(programme.types, programme.rules, sizes, strict=True)
        if rule is None and size and folded(type) not in waived
    ]
    note = (
        f"No rule is assigned to {listed(lacking)}, so those devices are not on the list. Assign one, or "
        "none, under Rules (--assign TYPE=RULE)."
    )
    return [note] * bool(lacking)


def due_list(snapshot: Snapshot, settings: ProgrammeSettings) -> DueList:
    programme = load_programme(snapshot, settings)
    notes = [*programme.notes, *_without_rule(programme)]
    parts = list(_all_items(programme, notes))
    items = Items(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(Items)))
    state = dates.states(items.due, programme.as_of)
    codes, sites = factorize(programme.devices["substation"])
    site = np.append(np.argsort(np.argsort(sites)), len(sites))[codes][items.device]
    urgency = places(state, np.array([dates.OVERDUE, dates.DUE, dates.UNKNOWN, dates.LATER], dtype=object))
    order = np.lexsort((items.device, items.due, site, urgency))
    deferred = deferrals_in_force(snapshot, TESTS, settings.as_of)
    if unknown := len(np.unique(items.device[state == dates.UNKNOWN])):
        notes.append(
            f"Unknown: {counted(unknown, 'device')} with no test on record, and older than the records or of "
            "unknown age. They may be overdue: find their last test, or test them."
        )
    return DueList(programme, items.take(order), state[order], deferred, tuple(notes))
