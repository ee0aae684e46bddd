"""How the names in a file meet the devices that the project and the other files know."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relapp.arrays import factorize, places
from relapp.progress import SILENT, Progress
from relapp.project.integrity import LINKED, device_places
from relapp.project.names import settled_spellings
from relapp.project.state import Change, Snapshot, new_keys
from relapp.reading.notation.headers import matches
from relapp.reading.outcome import Reading
from relapp.reading.reader import read_grid
from relapp.reading.step6_checks.identity import history_codes, identity_question, qualifiers, split_rows
from relapp.tables.spellings import NAMED, folded, respelt, with_one_spelling
from relapp.tables.table import Column, Table, in_order, is_empty
from relapp.wording import counted, listed


def _names(table: Table | None) -> set[str]:
    return set(factorize(table["device_id"])[1]) if table is not None and "device_id" in table else set()


def _column_of_names(reading: Reading) -> set[str]:
    """Every name in the sheet's column of devices, even if it has no table yet."""
    named = next((a.profile for a in reading.assignments if a.target == "device_id"), None)
    return _names(reading.table) or (set(filter(None, named.texts)) if named else set())


def read_together(
    readings: Sequence[Reading], snapshot: Snapshot, progress: Progress = SILENT
) -> list[Reading]:
    """The readings after they have met each other and the project.

    Where one asks which column names the device, the names in the others may settle it. Where one has a known
    name at another site or with another serial number, it gains a question.
    """
    together = list(readings)
    for i in sorted(range(len(together)), key=lambda i: together[i].kind != "devices"):
        reading = together[i]
        if any(question.topic in ("device_id", "kind") for question in reading.questions):
            others = (_column_of_names(each) for each in together if each is not reading)
            if known := frozenset(_names(snapshot.table("devices")).union(*others)):
                again = read_grid(reading.grid, reading.options, progress, known)
                together[i] = replace(again, remembered=reading.remembered)
    seen = dict(snapshot.tables)
    for i, reading in enumerate(together):
        if reading.table is not None and "device_id" in reading.table:
            kind, earlier = reading.table.kind, seen.get(reading.table.kind)
            together[i] = (
                _other_unit(reading, earlier, earlier is not snapshot.tables.get(kind))
                if earlier
                else reading
            )
            seen[kind] = (
                _stacked(earlier, reading.table) if earlier and len(together) > i + 1 else reading.table
            )
    return together


def _stacked(first: Table, second: Table) -> Table:
    columns = [*second.columns, *(column for column in first.columns if column.name not in second)]
    return first.conformed(columns).joined(second.conformed(columns))


def _loose(name: str) -> str:
    return folded(name).lstrip("0") if name.isdigit() else folded(name)


def with_known_names(reading: Reading, snapshot: Snapshot) -> Reading:
    """The reading with the register's spelling of names that differ only in case, spacing or padding."""
    table, register = reading.table, snapshot.table("devices")["device_id"]
    if table is None or table.kind not in LINKED or "device_id" not in table or not len(register):
        return reading
    names = factorize(table["device_id"])[1]
    if not len(strangers := names[places(names, register) < 0]):
        return reading
    spellings: dict[str, list[str]] = {}
    for name in register:
        spellings.setdefault(_loose(name), []).append(name)
    changes = {
        name: registered[0] for name in strangers if len(registered := spellings.get(_loose(name), [])) == 1
    }
    if not changes:
        return reading
    pairs = listed((f"'{old}' as '{new}'" for old, new in changes.items()), 3)
    table = table.with_column(table.column("device_id"), respelt(table["device_id"], changes))
    note = f"Read {counted(len(changes), 'name')} as the register spells them: {pairs}."
    return replace(reading, table=table, warnings=(*reading.warnings, note))


def _other_unit(reading: Reading, stored: Table, same_import: bool) -> Reading:
    """With a question, if a name of the `stored` rows comes here with another site or serial number.

    A device of the project whose site alone changes, with the same commissioning date, was moved: a warning.
    """
    table = reading.table
    named = next((a for a in reading.assignments if a.target == "device_id"), None)
    if table is None or named is None or reading.questions:
        return reading
    for qualifier in qualifiers(reading.assignments, table, reading.names):
        name = reading.names[qualifier.assignment.header.text]
        if not qualifier.role or name not in stored or stored[name].dtype != table[name].dtype:
            continue
        # Of the stored rows only each unit's last counts, so that a move once answered is not asked again.
        last = len(stored) - 1 - np.unique(history_codes(stored)[::-1], return_index=True)[1]
        known = _stacked(stored.take(last), table)
        units = known["device_id"]
        both = replace(qualifier, values=np.concatenate([stored[name][last], table[name]]))
        if not len(rows := split_rows(history_codes(known), both.codes)):
            continue
        question = identity_question(named, both, units[rows[0]], both.values[rows].tolist())
        if (
            table.kind == "devices"
            and qualifier.role == "site"
            and not (same_import or _other_age(table, stored))
        ):
            note = (
                f"{question.text.partition(' Is it')[0]} It was taken to have moved, as was any other such."
            )
            return replace(reading, warnings=tuple(dict.fromkeys((*reading.warnings, note))))
        return replace(reading, questions=(replace(question, text=f"With the rows before, {question.text}"),))
    return reading


def _other_age(table: Table, stored: Table) -> bool:
    """Whether a device at another site has another commissioning date too."""
    place = device_places(table, stored)
    new, old = table.take(place >= 0), stored.take(place[place >= 0])
    moved = (
        (new["substation"] != old["substation"]) & ~is_empty(new["substation"]) & ~is_empty(old["substation"])
    )
    return bool(
        (
            moved
            & ((new["commissioned"] < old["commissioned"]) | (new["commissioned"] > old["commissioned"]))
        ).any()
    )


def new_devices(reading: Reading, snapshot: Snapshot) -> Change:
    """The rows for the devices that these records name and the register lacks.

    A column of the records that belongs to a register, and has one value for each device, comes along.
    """
    table, register = reading.table, snapshot.table("devices")
    if table is None or table.kind not in LINKED or "device_id" not in table:
        return Change(register.take(slice(0)))
    rows = table.take((device_places(table, register) < 0) & ~is_empty(table["device_id"]))
    codes, names = factorize(rows["device_id"])
    added = replace(Table.blank("devices"), keys=new_keys(register, len(names)))
    added = added.with_column(Column("device_id", "id"), names.astype(object))
    for column in rows.extra if len(rows) else ():
        match = next(iter(matches(column.name, "devices", False)), None)
        of_register = (
            match
            and match.field.name in (*NAMED["devices"], "commissioned")
            and match.field.type == column.type
        )
        vague = match and match.field.name == "type" and " " not in column.name.replace("_", " ")
        if (
            match
            and of_register
            and not vague
            and not len(split_rows(codes, factorize(rows[column.name])[0]))
        ):
            values, filled = added[match.field.name].copy(), ~is_empty(rows[column.name])
            values[codes[filled]] = rows[column.name][filled]
            added = added.with_column(Column(match.field.name, column.type), values)
    added = with_one_spelling(added, settled_spellings(snapshot, "devices"))[0]
    return Change(added.conformed(in_order("devices", {*register.columns, *added.columns})))
