"""Whole columns and finished results, kept beside the rows so that a large project opens quickly.

The rows alone are the truth. A copy is believed only if it was made from the table's present revision, its
checksum holds, and the triggers stand that delete it when any program changes the rows. Otherwise it is
passed over in silence, and made anew when the project is closed.
"""

import json
import sqlite3
import zlib
from collections.abc import Iterator

import numpy as np

from relapp.arrays import Values, factorize, from_codes
from relapp.progress import Progress
from relapp.project.rows import sql_name
from relapp.tables.schema import KINDS
from relapp.tables.table import Column, Table, empty_values

LEAST_ROWS = 20_000
"""A smaller table is read from its rows in a few hundredths of a second."""


def _triggers(kind: str) -> dict[str, str]:
    return {
        (name := f"{sql_name(kind)}_{change.lower()}"): f"CREATE TRIGGER {name} AFTER {change} ON "
        f"{sql_name(kind)} BEGIN DELETE FROM copies WHERE owner = '{kind}'; END"
        for change in ("INSERT", "UPDATE", "DELETE")
    }


def _stored_programs(connection: sqlite3.Connection) -> set[str]:
    return {
        sql
        for (sql,) in connection.execute("SELECT sql FROM sqlite_master WHERE type IN ('trigger', 'view')")
    }


def has_foreign_programs(connection: sqlite3.Connection) -> bool:
    """Whether the file holds a trigger or a view that relapp did not make."""
    return bool(_stored_programs(connection) - {sql for kind in KINDS for sql in _triggers(kind).values()})


def _checksum(owner: str, part: int, source: str, data: bytes) -> int:
    return zlib.crc32(data, zlib.crc32(f"{owner} {part} {source}".encode()))


def put(connection: sqlite3.Connection, owner: str, source: str, parts: Iterator[bytes]) -> None:
    """`source` names what the parts were made from."""
    connection.execute("DELETE FROM copies WHERE owner = ?", (owner,))
    for part, data in enumerate(parts):
        connection.execute(
            "INSERT INTO copies VALUES (?, ?, ?, ?, ?)",
            (owner, part, source, _checksum(owner, part, source, data), data),
        )


def get(connection: sqlite3.Connection, owner: str, source: str) -> Iterator[bytes]:
    """The parts that were made from `source`, as far as they are sound."""
    query = "SELECT checksum, CAST(data AS BLOB) FROM copies WHERE owner = ? AND source = ? AND part = ?"
    part = 0
    while (row := connection.execute(query, (owner, source, part)).fetchone()) and row[1] is not None:
        if row[0] != _checksum(owner, part, source, row[1]):
            return
        yield row[1]
        part += 1


def column_bytes(values: Values) -> list[bytes]:
    """Numbers and dates as they lie in memory, little end first; text as codes and its distinct values."""
    if values.dtype != object:
        return [values.astype(values.dtype.newbyteorder("<"), copy=False).tobytes()]
    codes, distinct = factorize(values)
    return [codes.astype("<i4").tobytes(), json.dumps(distinct.tolist()).encode()]


def _source(revision: int, columns: tuple[Column, ...]) -> str:
    return json.dumps([revision, [(column.name, column.type) for column in columns]])


def discard(connection: sqlite3.Connection, kind: str) -> None:
    """Before a change to the rows, which the triggers would slow."""
    connection.execute("DELETE FROM copies WHERE owner = ?", (kind,))
    for name in _triggers(kind):
        connection.execute(f"DROP TRIGGER IF EXISTS {name}")


def write_table(connection: sqlite3.Connection, table: Table, revision: int) -> None:
    discard(connection, table.kind)
    columns = (table.keys, *(table[column.name] for column in table.columns))
    put(
        connection,
        table.kind,
        _source(revision, table.columns),
        (part for each in columns for part in column_bytes(each)),
    )
    for sql in _triggers(table.kind).values():
        connection.execute(sql)


def is_copied(connection: sqlite3.Connection, kind: str, columns: tuple[Column, ...], revision: int) -> bool:
    query = "SELECT 1 FROM copies WHERE owner = ? AND source = ?"
    guarded = set(_triggers(kind).values()) <= _stored_programs(connection)
    return guarded and connection.execute(query, (kind, _source(revision, columns))).fetchone() is not None


def read_table(
    connection: sqlite3.Connection, kind: str, columns: tuple[Column, ...], revision: int, progress: Progress
) -> Table | None:
    """The table from its copy, or None if there is none to be believed."""
    if not is_copied(connection, kind, columns, revision):
        return None
    parts, data = get(connection, kind, _source(revision, columns)), {}
    try:
        keys = np.frombuffer(next(parts), "<i8")
        for column in columns:
            progress.report(f"Reading {kind}")
            if (form := empty_values(column.type, 0).dtype) == np.dtype(object):
                codes, distinct = np.frombuffer(next(parts), "<i4"), json.loads(next(parts))
                data[column.name] = from_codes(codes, np.array(distinct, dtype=object))
            else:
                data[column.name] = np.frombuffer(next(parts), form.newbyteorder("<")).astype(
                    form, copy=False
                )
    except (StopIteration, ValueError, IndexError):
        return None
    return (
        Table(kind, columns, data, keys)
        if all(values.shape == keys.shape for values in data.values())
        else None
    )
