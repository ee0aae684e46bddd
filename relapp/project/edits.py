"""Typed and pasted changes to a table, checked by the same rules as an import."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from relapp.arrays import Ints, places
from relapp.errors import InputError
from relapp.project.integrity import LINKED, cross_breaches, device_places
from relapp.project.names import settled_spellings
from relapp.project.state import Change, Edit, Snapshot, new_keys, removal
from relapp.reading.notation.columns import parse_column
from relapp.reading.notation.equipment import STORED
from relapp.reading.options import ReadOptions, clipped
from relapp.reading.step1_open.grid import Cells
from relapp.tables.rules import breaches
from relapp.tables.schema import KINDS
from relapp.tables.spellings import with_one_spelling
from relapp.tables.table import Table, in_order, is_empty
from relapp.tables.text import as_text
from relapp.wording import counted

Texts = Mapping[str, Sequence[str]]
"""For each column, one text for each row."""


def _filled(rows: Table, texts: Texts) -> Table:
    for name, cells in texts.items():
        column, coded = rows.column(name), Cells.of(cells)
        parsed = parse_column(
            coded.values, column.type, ReadOptions(), None if column.type == "date" else "point-only"
        )
        if parsed.rejected:
            place, reason = next(iter(parsed.rejected.items()))
            raise InputError(f"In '{name}', '{clipped(coded.values[place])}' {reason}")
        if parsed.question:
            form = (
                "dates like 2024-03-05"
                if column.type == "date"
                else "numbers with a decimal point and no thousands mark"
            )
            raise InputError(f"In '{name}', {parsed.question.text} Write {form}.")
        if parsed.unit and parsed.unit.casefold() != column.unit.casefold():
            raise InputError(f"In '{name}', write the number alone, in the column's own unit.")
        if name in STORED and KINDS[rows.kind].field(name):
            parsed.values[:] = [text and STORED[name](text) for text in parsed.values]
        rows = rows.with_column(column, parsed.values[coded.codes])
    return rows


def _check(snapshot: Snapshot, rows: Table) -> None:
    stored = snapshot.table(rows.kind)
    if rows.kind == "devices":
        others = stored.take(~np.isin(stored.keys, rows.keys))
        if (taken := places(rows["device_id"], others["device_id"]) >= 0).any():
            raise InputError(
                f"There is a device '{rows['device_id'][taken][0]}' already. Give each device its own "
                "identifier."
            )
    if rows.kind in ("gas", "fault-cases"):
        gases = [is_empty(rows[column.name]) for column in rows.columns if column.type == "gas"]
        if not gases or np.all(gases, axis=0).any():
            raise InputError("A sample needs at least one gas value. Fill one in, or delete the row.")
    for breach in (*breaches(rows), *cross_breaches(rows, snapshot)):
        value = as_text(rows[breach.column][breach.rows][:1], rows.column(breach.column).type)[0]
        raise InputError(
            f"In '{breach.column}', '{clipped(value)}' {breach.reason}"
            if value
            else f"'{breach.column}' {breach.reason}"
        )


def write_cells(snapshot: Snapshot, kind: str, keys: Ints, texts: Texts) -> Edit:
    """Put texts into the rows with these keys. Texts beyond the last key make new rows."""
    stored = snapshot.table(kind)
    size = len(next(iter(texts.values())))
    columns = in_order(
        kind, {*stored.columns, *(stored.column(name) for name, cells in texts.items() if any(cells))}
    )
    stored = stored.conformed(columns)
    old = stored.take(np.searchsorted(stored.keys, keys))
    fresh = replace(Table.blank(kind), keys=new_keys(stored, size - len(keys))).conformed(columns)
    rows = _filled(old.joined(fresh), {name: cells for name, cells in texts.items() if name in stored})
    rows = with_one_spelling(rows, settled_spellings(snapshot, kind, keys))[0]
    renames = _renames(snapshot, old, rows.take(slice(len(keys)))) if kind == "devices" else ()
    _check(snapshot.after(Edit("", renames)), rows)
    if not len(keys):
        label = f"Add {counted(size, 'row')} to {kind}"
    else:
        label = (
            f"Edit {next(iter(texts))}"
            if size * len(texts) == 1
            else f"Change {counted(size * len(texts), 'cell')}"
        )
    return Edit(label, (Change(rows), *renames))


def _renames(snapshot: Snapshot, old: Table, new: Table) -> tuple[Change, ...]:
    """A device's records follow it to its new identifier."""
    renamed = old["device_id"] != new["device_id"]
    changes = []
    for kind in LINKED if renamed.any() else ():
        records = snapshot.table(kind)
        place = device_places(records, old.take(renamed))
        if (place >= 0).any():
            names = new["device_id"][renamed][place[place >= 0]]
            changes.append(Change(records.take(place >= 0).with_column(records.column("device_id"), names)))
    return tuple(changes)


def delete_rows(snapshot: Snapshot, kind: str, keys: Ints) -> Edit:
    """Deleting devices deletes their records too."""
    stored = snapshot.table(kind)
    changes = [removal(stored, keys)]
    for linked in LINKED if kind == "devices" else ():
        records = snapshot.table(linked)
        owned = device_places(records, stored.take(np.isin(stored.keys, keys))) >= 0
        if owned.any():
            changes.append(removal(records, records.keys[owned]))
    return Edit(f"Delete {counted(len(keys), 'row')} of {kind}", tuple(changes))
