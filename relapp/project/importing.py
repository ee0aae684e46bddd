"""Merging readings into a project, so that a file imported twice duplicates nothing."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relapp.arrays import Ints
from relapp.errors import InputError
from relapp.progress import SILENT, Progress, checkpoint
from relapp.project.integrity import cross_breaches
from relapp.project.state import Change, Edit, Snapshot, new_keys
from relapp.tables.cells import as_text
from relapp.tables.conversion import age_unit, with_age_unit
from relapp.tables.findings import KEEP
from relapp.tables.mapping import CLOCK
from relapp.tables.reader import read_grid
from relapp.tables.reading import Reading
from relapp.tables.schema import KINDS
from relapp.tables.table import Column, Table, in_order, is_empty, occurrence, places, row_codes
from relapp.tables.vocabulary import plain
from relapp.wording import listed

MAPPINGS = "mappings"


@dataclass(frozen=True)
class Outcome:
    reading: Reading
    """With the rows that conflict with the project rejected too."""
    new: int = 0
    changed: int = 0
    unchanged: int = 0

    def __str__(self) -> str:
        rejected = len(self.reading.rejected_rows)
        counts = f"{self.new:,} new, {self.changed:,} changed, {self.unchanged:,} unchanged"
        return f"{counts}, {rejected:,} rejected" if rejected else counts


@dataclass(frozen=True)
class ImportPlan:
    outcomes: tuple[Outcome, ...]
    """In the order of the readings."""
    edit: Edit | None
    """None if nothing would change."""


def _signature(reading: Reading) -> str:
    return "|".join(sorted(plain(header.text) for header in reading.layout.headers))


def as_remembered(reading: Reading, snapshot: Snapshot, progress: Progress = SILENT) -> Reading:
    """The sheet read with the mapping that was last chosen for these headers, if there is one."""
    known = snapshot.documents.get(MAPPINGS, {}).get(_signature(reading))
    if not known or reading.options.mapping or reading.options.kind not in (None, known["kind"]):
        return reading
    again = read_grid(
        reading.grid, replace(reading.options, kind=known["kind"], mapping=known["mapping"]), progress
    )
    return replace(
        again,
        warnings=("The columns were mapped as in an earlier import with these headers.", *again.warnings),
    )


def plan_import(snapshot: Snapshot, readings: Sequence[Reading], progress: Progress = SILENT) -> ImportPlan:
    """One edit for all the readings. Rejected rows are left out: the caller decides whether that will do."""
    outcomes = {i: Outcome(reading) for i, reading in enumerate(readings)}
    changes: list[Change] = []
    documents: dict[str, Any] = {}
    for i in sorted(outcomes, key=lambda i: readings[i].kind != "devices"):
        if readings[i].table is None:
            continue
        progress.report(f"Comparing {readings[i].origin} with the project")
        try:
            outcomes[i], change = _merge(snapshot, readings[i], progress)
        except InputError as error:
            outcomes[i] = Outcome(
                replace(readings[i], table=None, problem=str(error).removeprefix(f"{readings[i].origin}: "))
            )
            continue
        if len(change.rows):
            step = Edit("", (change,), _records(snapshot, outcomes[i]))
            changes.append(change)
            documents |= step.documents
            snapshot = snapshot.after(step)
    label = (
        f"Import {listed(dict.fromkeys(reading.origin.partition(', sheet')[0] for reading in readings), 2)}"
    )
    return ImportPlan(tuple(outcomes.values()), Edit(label, tuple(changes), documents) if changes else None)


def _records(snapshot: Snapshot, outcome: Outcome) -> dict[str, Any]:
    reading = outcome.reading
    mapping = {a.header.text: a.target for a in reading.assignments if a.target != CLOCK}
    documents = {
        snapshot.next_key("import"): {
            "source": reading.origin,
            "path": reading.grid.path,
            "kind": reading.kind,
            "made": dt.datetime.now().isoformat(" ", "seconds"),
            "outcome": str(outcome),
            "mapping": {header: target for header, target in mapping.items() if target != KEEP},
            "warnings": list(reading.warnings),
        }
    }
    if reading.options.mapping or any(a.fuzzy for a in reading.assignments):
        remembered = {_signature(reading): {"kind": reading.kind, "mapping": mapping}}
        documents[MAPPINGS] = snapshot.documents.get(MAPPINGS, {}) | remembered
    return documents


def _aligned(stored: Table, incoming: Table) -> tuple[Table, Table, bool]:
    """Both tables with the same columns, types and units; and whether the stored values had to change."""
    if age_unit(stored):
        incoming = with_age_unit(incoming, age_unit(stored))
    columns = {column.name.casefold(): column for column in stored.columns}
    data, retyped = {}, False
    for column in incoming.columns:
        values, old = incoming[column.name], columns.get(column.name.casefold(), column)
        own = KINDS[stored.kind].field(column.name) is not None
        if not own and old.unit and column.unit and old.unit.casefold() != column.unit.casefold():
            raise InputError(
                f"column '{column.name}' is in {column.unit}, but the project has it in {old.unit}. "
                "Convert or rename it."
            )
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
    both = (np.concatenate([incoming[name][free_new], stored[name][free_old]]) for name in names)
    new, old = np.split(row_codes(both, len(free_new) + len(free_old)), [len(free_new)])
    size = len(free_new) + len(free_old)
    found = places(new * size + occurrence(new), old * size + occurrence(old))
    paired[free_new[found >= 0]] = free_old[found[found >= 0]]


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
    _pair(stored, incoming, list(incoming.data), paired)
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
        fresh = ~is_empty(values) & (values != old[name])  # an empty cell never erases what is known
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
