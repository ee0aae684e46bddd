"""Merging readings into a project, so that a file imported twice duplicates nothing."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relapp.arrays import Ints, factorize, occurrence, places, row_codes
from relapp.errors import InputError
from relapp.progress import SILENT, Progress, checkpoint
from relapp.project.answers import adds_devices, answers_of
from relapp.project.integrity import cross_breaches
from relapp.project.linking import new_devices, with_known_names
from relapp.project.names import in_project_spelling
from relapp.project.state import Change, Edit, Snapshot, new_keys
from relapp.reading.notation.equipment import compartment_of
from relapp.reading.options import KEEP
from relapp.reading.outcome import Reading
from relapp.reading.step3_columns.mapping import CLOCK
from relapp.tables.conversion import age_unit, with_age_unit
from relapp.tables.schema import KINDS
from relapp.tables.summary import understood
from relapp.tables.table import Column, Table, in_order, is_empty
from relapp.tables.text import as_text
from relapp.wording import counted, listed


@dataclass(frozen=True)
class Outcome:
    reading: Reading
    """With the rows that conflict with the project rejected too."""
    new: int = 0
    changed: int = 0
    unchanged: int = 0
    unregistered: int = 0
    """How many devices it names that the register lacked."""
    registered: bool = False
    """Whether those are added to the register."""

    @property
    def understood(self) -> str:
        return "" if self.reading.table is None else understood(self.reading.table)

    def __str__(self) -> str:
        rejected = len(self.reading.rejected_rows)
        counts = f"{self.new:,} new, {self.changed:,} changed, {self.unchanged:,} unchanged"
        counts += f", {rejected:,} rejected" * bool(rejected)
        return counts + f"; {counted(self.unregistered, 'device')} added" * self.registered


@dataclass(frozen=True)
class ImportPlan:
    outcomes: tuple[Outcome, ...]
    """In the order of the readings. A sheet of gases and oil tests has two."""
    edit: Edit | None
    """None if nothing would change."""


def plan_import(
    snapshot: Snapshot,
    readings: Sequence[Reading],
    progress: Progress = SILENT,
    add_devices: bool | None = None,
) -> ImportPlan:
    """One edit for all the readings. Rejected rows are left out: the caller decides whether that will do.

    `add_devices` registers the devices that the records name; None does as the last import of each sheet did.
    """
    readings = [part for reading in readings for part in reading.parts]
    outcomes = {i: Outcome(reading) for i, reading in enumerate(readings)}
    changes: list[Change] = []
    documents: dict[str, Any] = {}
    for i in sorted(outcomes, key=lambda i: readings[i].kind != "devices"):
        if readings[i].table is None:
            continue
        progress.report(f"Comparing {readings[i].origin} with the project")
        try:
            adding = adds_devices(readings[i], snapshot) if add_devices is None else add_devices
            outcomes[i], sheet_changes = _import_one(snapshot, readings[i], adding, progress)
        except InputError as error:
            outcomes[i] = Outcome(
                replace(readings[i], table=None, problem=str(error).removeprefix(f"{readings[i].origin}: "))
            )
            continue
        if sheet_changes:
            step = Edit("", sheet_changes, _records(snapshot, outcomes[i], adding))
            changes += sheet_changes
            documents |= step.documents
            snapshot = snapshot.after(step)
    label = (
        f"Import {listed(dict.fromkeys(reading.origin.partition(', sheet')[0] for reading in readings), 2)}"
    )
    return ImportPlan(tuple(outcomes.values()), Edit(label, tuple(changes), documents) if changes else None)


def _import_one(
    snapshot: Snapshot, reading: Reading, adding: bool, progress: Progress
) -> tuple[Outcome, tuple[Change, ...]]:
    reading = with_known_names(in_project_spelling(reading, snapshot), snapshot)
    strangers = new_devices(reading, snapshot)
    changes: tuple[Change, ...] = ()
    if registered := adding and len(strangers.rows) > 0:
        changes, snapshot = (strangers,), snapshot.after(Edit("", (strangers,)))
        caution = (
            f"Added {counted(len(strangers.rows), 'device')} to the register. Devices with no record are not "
            "named here: unless the register has those too, failure rates will be too high."
        )
        reading = replace(reading, warnings=(*reading.warnings, caution))
    outcome, change = _merge(snapshot, reading, progress)
    outcome = replace(outcome, unregistered=len(strangers.rows), registered=registered)
    return outcome, (*changes, change) if len(change.rows) else changes


def _records(snapshot: Snapshot, outcome: Outcome, adding: bool) -> dict[str, Any]:
    """The documents that record this import, and keep its answers for the next."""
    reading = outcome.reading
    mapping = {a.header.text: a.target for a in reading.assignments if a.target != CLOCK}
    documents = {
        snapshot.next_key("import"): {
            "source": reading.origin,
            "path": reading.grid.path,
            "kind": reading.kind,
            "made": dt.datetime.now().isoformat(" ", "seconds"),
            "outcome": str(outcome),
            "understood": outcome.understood,
            "mapping": {header: target for header, target in mapping.items() if target != KEEP},
            "warnings": list(reading.warnings),
        }
    }
    if reading.beside:  # its answers are the sheet's, which is known as one of gas samples
        return documents
    return documents | answers_of(reading, snapshot, adding, bool(reading.rejected))


def _aligned(stored: Table, incoming: Table) -> tuple[Table, Table, bool]:
    """Both tables with the same columns, types and units; and whether the stored values had to change."""
    if age_unit(stored):
        incoming = with_age_unit(incoming, age_unit(stored))
    columns = {column.name.casefold(): column for column in stored.columns}
    data, retyped = {}, False
    for column in incoming.columns:
        values, old = incoming[column.name], columns.get(column.name.casefold(), column)
        standard = KINDS[stored.kind].field(column.name) is not None
        if not standard and old.unit and column.unit and old.unit.casefold() != column.unit.casefold():
            raise InputError(
                f"column '{column.name}' is in {column.unit}, but the project has it in {old.unit}. "
                "Convert or rename it."
            )
        if {old.type, column.type} == {"number", "trace"}:
            plain = stored[old.name] if old.type == "number" else values
            if not (plain < 0).any():  # a negative number would read as a detection limit
                column, old = replace(column, type="trace"), replace(old, type="trace")
                stored = stored.with_column(old, stored[old.name])
        if old.type != column.type and not incoming.has(column.name):
            continue
        if old.type != column.type:
            if stored.has(old.name):
                values, old = _texts(values, column), Column(old.name, "text")
                retyped |= stored.column(old.name).type != "text"
                stored = stored.with_column(old, _texts(stored[old.name], stored.column(old.name)))
            else:
                stored, old = (
                    stored.conformed([c for c in stored.columns if c != old]),
                    replace(column, name=old.name),
                )
        columns[old.name.casefold()] = replace(old, unit=old.unit or column.unit)
        data[old.name] = values
    ordered = in_order(stored.kind, columns.values())
    return (
        stored.conformed(ordered),
        replace(incoming, data=data, columns=tuple(c for c in ordered if c.name in data)),
        retyped,
    )


def _texts(values: Any, column: Column) -> Any:
    return np.array([text or None for text in as_text(values, column.type)], dtype=object)


def _pair(stored: Table, incoming: Table, names: Sequence[str], paired: Ints) -> None:
    """Pair rows that are equal in these columns and still free: the nth of a kind with the nth."""
    free_new, free_old = np.flatnonzero(paired < 0), np.setdiff1d(np.arange(len(stored)), paired)
    if not len(free_new) or not len(free_old):
        return
    both = (np.concatenate([incoming.key_values(n)[free_new], stored.key_values(n)[free_old]]) for n in names)
    new, old = np.split(row_codes(both, len(free_new) + len(free_old)), [len(free_new)])
    size = len(free_new) + len(free_old)
    partners = places(new * size + occurrence(new), old * size + occurrence(old))
    paired[free_new[partners >= 0]] = free_old[partners[partners >= 0]]


def _pair_unplaced(stored: Table, incoming: Table, reading: Reading, paired: Ints) -> None:
    """Pair equal samples whose compartment was not understood when they were stored, and now is.

    It was then an unknown word, or stood in an extra column.
    """
    headers = {a.header.text for a in reading.assignments if a.target == "compartment"}
    codes, words = factorize(stored["compartment"])
    unplaced = np.array([*(compartment_of(word)[0] is None for word in words), False])[codes]
    for column in stored.extra:
        if column.name in headers:
            unplaced |= (codes < 0) & ~is_empty(stored[column.name])
    free, rows = np.flatnonzero(paired < 0), np.setdiff1d(np.flatnonzero(unplaced), paired)
    names = [n for n in incoming.data if KINDS[stored.kind].field(n) and n not in ("compartment", "fluid")]
    partners = np.full(len(free), -1)
    _pair(stored.take(rows), incoming.take(free), names, partners)
    paired[free[partners >= 0]] = rows[partners[partners >= 0]]


def _merge(snapshot: Snapshot, reading: Reading, progress: Progress) -> tuple[Outcome, Change]:
    assert reading.table is not None
    reading = replace(
        reading, table=reading.table.take(~reading.repeats), repeats=reading.repeats[~reading.repeats]
    )
    assert reading.table is not None
    reading = reading.without(cross_breaches(reading.table, snapshot))
    assert reading.table is not None
    kind = KINDS[reading.table.kind]
    stored, incoming, retyped = _aligned(snapshot.table(kind.name), reading.table)
    paired = np.full(len(incoming), -1)
    # A test with no activity is the full one, and no partial test of that day, even if the column is absent.
    # Likewise a sample with no compartment is the main tank's.
    implied = [name for name in ("activity", "compartment") if name in kind.key and name not in incoming]
    _pair(stored, incoming, [*incoming.data, *implied], paired)
    if "compartment" in kind.key and "compartment" in incoming:
        _pair_unplaced(stored, incoming, reading, paired)
    progress.check()
    # A row with no time of its own is no later version of anything.
    if kind.key and (kind.name != "gas" or incoming.has("date") or incoming.has("day")):
        _pair(stored, incoming, kind.key, paired)
    progress.check()
    old, news = stored.take(paired[paired >= 0]), incoming.take(paired >= 0)
    differs = np.zeros(len(old), dtype=bool)
    merged = dict(old.data)
    for name, values in news.data.items():
        checkpoint()
        # An empty cell never erases what is known.
        fresh = ~is_empty(values) & (news.key_values(name) != old.key_values(name))
        merged[name] = np.where(fresh, values, old[name])
        differs |= fresh
    changed = replace(old, data=merged).take(differs)
    if kind.name == "devices" and (wrong := changed["retired"] < changed["commissioned"]).any():
        device = changed["device_id"][wrong][0]
        raise InputError(
            f"device '{device}' would be retired before it is commissioned. Correct one of the two dates."
        )
    added = incoming.take(paired < 0).conformed(stored.columns)
    rows = changed.joined(replace(added, keys=new_keys(stored, len(added))))
    if retyped:
        rows = Change(rows).applied_to(stored)
    return Outcome(reading, len(added), len(changed), len(old) - len(changed)), Change(rows)
