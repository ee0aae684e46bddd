"""Tables as SQLite rows. Users' column names never reach the SQL: each has a numbered slot."""

import sqlite3
from typing import Any

import numpy as np

from relapp.arrays import Values
from relapp.progress import Progress
from relapp.tables.schema import KINDS, NUMBER_TYPES
from relapp.tables.table import Column, Table, empty_values, is_empty

CHUNK = 10_000
MOST_VALUES = 999
"""In one statement: the limit of the oldest SQLite."""
_NO_DATE = np.iinfo(np.int64).min


def sql_name(kind: str) -> str:
    return "rows_" + KINDS[kind].name.replace("-", "_")


def stored_kinds(connection: sqlite3.Connection) -> list[str]:
    return [kind for (kind,) in connection.execute("SELECT DISTINCT kind FROM slots")]


def _slots(connection: sqlite3.Connection, kind: str) -> dict[str, str]:
    return {
        name: f"c{int(slot)}"
        for name, slot in connection.execute("SELECT name, slot FROM slots WHERE kind = ?", (kind,))
    }


def _make_room(connection: sqlite3.Connection, table: Table) -> dict[str, str]:
    name, slots = sql_name(table.kind), _slots(connection, table.kind)
    connection.execute(
        f"CREATE TABLE IF NOT EXISTS {name} (key INTEGER NOT NULL, added INTEGER NOT NULL, removed INTEGER)"
    )
    connection.execute(f"CREATE INDEX IF NOT EXISTS {name}_key ON {name} (key)")
    connection.execute(f"CREATE INDEX IF NOT EXISTS {name}_added ON {name} (added)")
    connection.execute(
        f"CREATE INDEX IF NOT EXISTS {name}_removed ON {name} (removed) WHERE removed IS NOT NULL"
    )
    for column in table.columns:
        if column.name not in slots:
            connection.execute("INSERT INTO slots VALUES (?, ?, ?)", (table.kind, column.name, len(slots)))
            slots[column.name] = f"c{len(slots)}"
            connection.execute(f"ALTER TABLE {name} ADD COLUMN {slots[column.name]}")
    return slots


def _to_sql(values: Values, type: str) -> list[Any]:
    """Dates are stored as seconds since 1970. SQLite itself stores NaN as NULL."""
    if type == "date":
        values = np.where(is_empty(values), None, values.astype(np.int64))  # type: ignore[call-overload]
    return list(values.tolist())


def _from_sql(cells: tuple[Any, ...], type: str, shared: dict[str, str]) -> Values:
    if type == "date":
        return np.array([_NO_DATE if cell is None else cell for cell in cells], dtype=np.int64).view(
            "datetime64[s]"
        )
    if type in NUMBER_TYPES:
        return np.array(cells, dtype=float)
    return np.array(list(map(shared.setdefault, cells, cells)), dtype=object)


def write_rows(
    connection: sqlite3.Connection, table: Table, replaced: Values, edit: int, progress: Progress
) -> None:
    """Marks the rows with the `replaced` keys as removed by this edit, and adds the table's."""
    name, slots = sql_name(table.kind), _make_room(connection, table)
    for start in range(0, len(replaced), CHUNK):
        progress.check()
        keys = ((key,) for key in replaced[start : start + CHUNK].tolist())
        connection.executemany(f"UPDATE {name} SET removed = {edit} WHERE key = ? AND removed IS NULL", keys)
    targets = "".join(f", {slots[column.name]}" for column in table.columns)
    width = 1 + len(table.columns)
    insert, values = f"INSERT INTO {name} (added, key{targets}) VALUES ", f"({edit}{', ?' * width})"
    # A statement of many rows is run in two thirds of the time of as many statements.
    batch = max(MOST_VALUES // width, 1)
    for start in range(0, len(table), CHUNK):
        progress.report(f"Storing {table.kind}: {start:,} of {len(table):,} rows")
        rows = table.take(slice(start, start + CHUNK))
        cells: list[Any] = [None] * (width * len(rows))
        cells[::width] = rows.keys.tolist()
        for place, column in enumerate(rows.columns, 1):
            cells[place::width] = _to_sql(rows[column.name], column.type)
        for first in range(0, len(cells), batch * width):
            some = cells[first : first + batch * width]
            connection.execute(insert + ", ".join([values] * (len(some) // width)), some)


def read_rows(
    connection: sqlite3.Connection, kind: str, columns: tuple[Column, ...], where: str, progress: Progress
) -> Table:
    slots = _slots(connection, kind)
    cursor = connection.execute(
        f"SELECT key{''.join(f', {slots[c.name]}' for c in columns)} FROM {sql_name(kind)} WHERE {where}"
    )
    keys = [np.zeros(0, dtype=np.int64)]
    parts = [[empty_values(column.type, 0)] for column in columns]
    shared: dict[str, str] = {}
    while chunk := cursor.fetchmany(CHUNK):
        progress.report(f"Reading {kind}")
        first, *rest = zip(*chunk, strict=True)
        keys.append(np.array(first, dtype=np.int64))
        for part, cells, column in zip(parts, rest, columns, strict=True):
            part.append(_from_sql(cells, column.type, shared))
    table = Table(
        kind,
        columns,
        {c.name: np.concatenate(part) for c, part in zip(columns, parts, strict=True)},
        np.concatenate(keys),
    )
    return table.take(np.argsort(table.keys, kind="stable"))
