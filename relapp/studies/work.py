"""Work that was done or put off, each as one edit of the project.

A repair, an inspection and a replacement are all written as a health grade, and none as an event: a failure
would raise the fitted rate, and a preventive event would pass for a routine test.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace

import numpy as np

from relapp.arrays import Floats, Values, factorize, places
from relapp.choices import require_choice
from relapp.errors import InputError
from relapp.life.episodes import date_of
from relapp.project.integrity import LINKED, device_places
from relapp.project.state import Change, Edit, Snapshot, new_keys
from relapp.studies.checks import NEVER_COMMISSIONED
from relapp.studies.records import day_of, days, today
from relapp.tables.schema import WORDS
from relapp.tables.spellings import folded
from relapp.tables.table import Column, Table, in_order, is_empty
from relapp.wording import counted, listed

DEFERRED = "deferred"
WORKLIST, TESTS = LISTS = ("worklist", "tests")
DAY = 86_400
NO_RECORD = -1e12
FORMER = re.compile(r"(.+) \(until (\d{4}-\d\d-\d\d)\)")
"""The identifier of a unit that was replaced."""


@dataclass(frozen=True)
class Deferral:
    until: str
    """The day on which the item is back on its list."""
    reason: str
    since: str = field(default="", compare=False)
    """The day on which it was deferred."""
    last_inspection: float = field(default=NO_RECORD, compare=False)
    last_sample: float = field(default=NO_RECORD, compare=False)
    """Both in `seconds`: how far its records then reached, so that a later finding is known as new."""


def seconds(dates: Values) -> Floats:
    """Seconds since 1970; NaN where there is no date."""
    return np.where(np.isnat(dates), np.nan, dates.astype("datetime64[s]").astype(np.int64))


def deferrals(snapshot: Snapshot, list_name: str) -> dict[str, Deferral]:
    """A list's deferrals by device, those that have run out included."""
    require_choice("list", list_name, LISTS)
    stored = snapshot.documents.get(DEFERRED, {}).get(list_name, {})
    return {name: Deferral(**each) for name, each in stored.items()}


def deferrals_in_force(snapshot: Snapshot, list_name: str, as_of: str | None = None) -> dict[str, Deferral]:
    """Those that hold today or, if a date is given, that had been made by then and held on it."""
    day, stored = date_of(day_of(as_of) if as_of else today()), deferrals(snapshot, list_name)
    return {name: each for name, each in stored.items() if each.since <= day < each.until}


def _without(snapshot: Snapshot, names: Sequence[str], lists: Sequence[str]) -> dict[str, object]:
    """The documents of an edit that ends these devices' deferrals."""
    stored, ended = snapshot.documents.get(DEFERRED, {}), set(names)
    kept = {
        title: {name: each for name, each in items.items() if title not in lists or name not in ended}
        for title, items in stored.items()
    }
    return {} if kept == stored else {DEFERRED: {title: each for title, each in kept.items() if each} or None}


def _subject(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else counted(len(names), "device")


def _distinct(names: Sequence[str]) -> Values:
    if not len(names):
        raise InputError("Choose at least one device.")
    return np.array(list(dict.fromkeys(names)), dtype=object)


def _refuse(names: Values, problem: str) -> None:
    if len(names):
        raise InputError(f"{listed(dict.fromkeys(names), 3)}: {problem}")


def _retirement(snapshot: Snapshot, devices: Table) -> Values:
    """Each device's day of retirement, from the register or the events; NaN if it has none."""
    events, retired = snapshot.table("events"), days(devices["retired"])
    events = events.take(events["event"] == "retired")
    owner = device_places(events, devices)
    np.fmin.at(retired, owner[owner >= 0], days(events["date"])[owner >= 0])
    return retired


def _worked_on(snapshot: Snapshot, names: Sequence[str], date: str) -> tuple[Table, float]:
    """The devices' rows and the day, once it is sure that each was in service on it."""
    wanted, day, register = _distinct(names), day_of(date), snapshot.table("devices")
    if day > today():
        raise InputError(f"{date_of(day)} is in the future. Record work once it is done, or defer it.")
    rows = places(wanted, register["device_id"])
    _refuse(wanted[rows < 0], "not in the register. Add it to the devices, or correct the identifier.")
    devices = register.take(rows)
    born = days(devices["commissioned"])
    _refuse(
        wanted[(day < born) & (born < NEVER_COMMISSIONED)],
        f"{date_of(day)} is before the device was commissioned. Correct this date, or the device's.",
    )
    _refuse(
        wanted[day > _retirement(snapshot, devices)],
        f"{date_of(day)} is after the device was retired. Correct this date, or the device's.",
    )
    return devices, day


def _moments(day: float, size: int) -> Values:
    return np.full(size, int(day) * DAY).astype("datetime64[s]")


def _new_rows(stored: Table, names: Values, dates: Values, texts: Mapping[str, str | Values]) -> Change:
    rows = replace(Table.blank(stored.kind), keys=new_keys(stored, len(names))).conformed(stored.columns)
    rows = rows.with_column(rows.column("device_id"), names).with_column(rows.column("date"), dates)
    for name, text in texts.items():
        if len(text):
            column = Column(name, "text") if name.endswith("note") else rows.column(name)
            rows = rows.with_column(column, np.full(len(names), text, dtype=object))
    return Change(rows)


def _grades(snapshot: Snapshot, names: Values, day: float, health: str, note: str | Values) -> Change:
    """Rows of inspections. Each comes after any other of its device and day, so that its grade stands."""
    require_choice("health grade", health, WORDS["health"])
    stored, dates = snapshot.table("inspections"), _moments(day, len(names))
    same_day = stored.take(days(stored["date"]) == day)
    owner = places(same_day["device_id"], names)
    np.maximum.at(dates, owner[owner >= 0], same_day["date"][owner >= 0] + np.timedelta64(1, "s"))
    _refuse(
        names[days(dates) > day],
        f"there is an inspection in the last second of {date_of(day)}. Give the next day.",
    )
    taken = "note" in stored and stored.column("note").type != "text"
    return _new_rows(stored, names, dates, {"health": health, "work_note" if taken else "note": note})


def _plain(text: str) -> str:
    return " ".join(text.split())


def record_test(
    snapshot: Snapshot, names: Sequence[str], date: str, result: str, activity: str = "", note: str = ""
) -> Edit:
    """`result` is as found. A second test of one kind on one day is refused: it would hide the first."""
    require_choice("result", result, WORDS["result"])
    devices, day = _worked_on(snapshot, names, date)
    names, stored = devices["device_id"].tolist(), snapshot.table("tests")
    same_day = stored.take((days(stored["date"]) == day) & (device_places(stored, devices) >= 0))
    kinds = np.array([folded(each or "full") for each in same_day["activity"]], dtype=object)
    _refuse(
        same_day["device_id"][kinds == folded(_plain(activity) or "full")],
        f"this test is on record for {date_of(day)} already. To correct it, edit the table of tests.",
    )
    texts = {"result": result, "activity": _plain(activity), "note": _plain(note)}
    rows = _new_rows(stored, devices["device_id"], _moments(day, len(names)), texts)
    return Edit(f"Record a test of {_subject(names)}", (rows,), _without(snapshot, names, LISTS))


def record_inspection(
    snapshot: Snapshot, names: Sequence[str], date: str, health: str, note: str = ""
) -> Edit:
    devices, day = _worked_on(snapshot, names, date)
    names = devices["device_id"].tolist()
    rows = _grades(snapshot, devices["device_id"], day, health, _plain(note))
    return Edit(f"Record an inspection of {_subject(names)}", (rows,), _without(snapshot, names, [WORKLIST]))


def record_repair(
    snapshot: Snapshot, names: Sequence[str], date: str, health: str = "normal", note: str = ""
) -> Edit:
    """`health` is the grade in which the repair left the device. Its age and its failures stay."""
    devices, day = _worked_on(snapshot, names, date)
    names = devices["device_id"].tolist()
    rows = _grades(snapshot, devices["device_id"], day, health, f"Repaired. {_plain(note)}".strip())
    return Edit(f"Record a repair of {_subject(names)}", (rows,), _without(snapshot, names, [WORKLIST]))


def _with_dates(devices: Table, **dates: Values) -> Table:
    for name, values in dates.items():
        devices = devices.with_column(devices.column(name), values)
    return devices


def record_replacement(snapshot: Snapshot, names: Sequence[str], date: str, note: str = "") -> Edit:
    """A new unit takes over each identifier, at age 0.

    The old one is retired as 'ID (until DATE)' with its records up to that day, so the models keep its life.
    """
    devices, day = _worked_on(snapshot, names, date)
    register, ids, when = snapshot.table("devices"), devices["device_id"], _moments(day, len(devices))
    former = np.asarray(ids + f" (until {date_of(day)})", dtype=object)
    _refuse(
        ids[(days(devices["commissioned"]) == day) | (places(former, register["device_id"]) >= 0)],
        f"the unit in place was commissioned on {date_of(day)}. A replacement must come later.",
    )
    _refuse(
        ids[_retirement(snapshot, devices) <= today()],
        "retired already. Add its successor to the devices.",
    )
    never = np.full(len(ids), np.datetime64("NaT", "s"))
    born = devices["commissioned"]  # one that lies ahead stands for an unknown date
    old = _with_dates(devices, commissioned=np.where(born > when, never, born), retired=when)
    old = old.with_column(old.column("device_id"), former)
    new = _with_dates(replace(devices, keys=new_keys(register, len(ids))), commissioned=when, retired=never)
    if "observed_from" in new:
        new = _with_dates(new, observed_from=np.where(is_empty(new["observed_from"]), never, when))
    columns = in_order("devices", {*old.columns, *new.columns})
    changes = {"devices": Change(old.conformed(columns).joined(new.conformed(columns)))}
    for kind in LINKED:
        stored = snapshot.table(kind)
        owner = device_places(stored, devices)
        if (moved := (owner >= 0) & ~(days(stored["date"]) > day)).any():
            rows = stored.take(moved).with_column(stored.column("device_id"), former[owner[moved]])
            changes[kind] = Change(rows)
    notes = np.array([f"Replaced {name}. {_plain(note)}".strip() for name in former], dtype=object)
    graded = _grades(snapshot.after(Edit("", tuple(changes.values()))), ids, day, "normal", notes).rows
    if "inspections" in changes:
        graded = changes["inspections"].rows.conformed(graded.columns).joined(graded)
    changes["inspections"] = Change(graded)
    names = ids.tolist()
    return Edit(
        f"Record a replacement of {_subject(names)}",
        tuple(changes.values()),
        _without(snapshot, names, LISTS),
    )


def overwritten_replacements(snapshot: Snapshot) -> list[str]:
    """The devices that are older than their own replacement, as after importing an old register again."""
    devices = snapshot.table("devices")
    found = list(filter(None, map(FORMER.fullmatch, devices["device_id"][~is_empty(devices["retired"])])))
    rows = places(np.array([each[1] for each in found], dtype=object), devices["device_id"])
    born = np.datetime_as_string(devices["commissioned"][rows], "D")
    early = (each[1] for each, row, day in zip(found, rows, born, strict=True) if row >= 0 and day < each[2])
    return list(dict.fromkeys(early))


def _latest(table: Table, names: Values) -> list[float]:
    """The time of each device's latest record in this table, apart from any in the future."""
    owner, when = places(table["device_id"], names), seconds(table["date"])
    if table.kind == "gas":
        when = np.where(np.isnan(when), table["day"] * DAY, when)
    latest, kept = np.full(len(names), NO_RECORD), (owner >= 0) & (when < (today() + 1) * DAY)
    np.maximum.at(latest, owner[kept], when[kept])
    return list(latest.tolist())


def defer(snapshot: Snapshot, names: Sequence[str], list_name: str, until: str, reason: str) -> Edit:
    """Put these devices' items on one list off to a later day, in place of any earlier deferral."""
    require_choice("list", list_name, LISTS)
    wanted, day = _distinct(names), day_of(until)
    known = places(wanted, snapshot.table("devices")["device_id"]) >= 0
    if list_name == WORKLIST:
        known |= places(wanted, factorize(snapshot.table("gas")["device_id"])[1]) >= 0
    _refuse(wanted[~known], "not in the register. Add it to the devices, or correct the identifier.")
    if day <= today():
        raise InputError(f"{date_of(day)} is not in the future. Defer to a day after today.")
    if not _plain(reason):
        raise InputError("A deferral needs a reason (--note).")
    terms = (date_of(day), _plain(reason), date_of(today()))
    reach = (_latest(snapshot.table(kind), wanted) for kind in ("inspections", "gas"))
    made = {
        name: asdict(Deferral(*terms, graded, sampled))
        for name, graded, sampled in zip(wanted.tolist(), *reach, strict=True)
    }
    stored = snapshot.documents.get(DEFERRED, {})
    items = stored.get(list_name, {}) | made
    return Edit(
        f"Defer {_subject(wanted.tolist())} until {date_of(day)}",
        documents={DEFERRED: stored | {list_name: items}},
    )


def end_deferral(snapshot: Snapshot, names: Sequence[str], list_name: str) -> Edit:
    """Bring these devices' items back before their day."""
    wanted, stored = _distinct(names).tolist(), deferrals(snapshot, list_name)
    if not (deferred := [name for name in wanted if name in stored]):
        raise InputError(f"{listed(wanted, 3)}: not deferred.")
    return Edit(
        f"End the deferral of {_subject(deferred)}", documents=_without(snapshot, deferred, [list_name])
    )
