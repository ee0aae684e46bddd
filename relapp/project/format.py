"""The project file's format, and the steps that bring an older file up to it.

Rows and documents are never changed in place. Each version records the edit that added it and the edit that
removed it, and `head` names the last edit in force, so undo and redo only move `head`.
"""

import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from relapp.files import replacing

Check = Callable[[sqlite3.Connection], object]
APPLICATION_ID = 0x52454C41  # "RELA"

SCHEMA = """
CREATE TABLE edits (id INTEGER PRIMARY KEY AUTOINCREMENT, label TEXT NOT NULL, made TEXT NOT NULL);
CREATE TABLE head (edit INTEGER NOT NULL);
INSERT INTO head VALUES (0);
CREATE TABLE documents (key TEXT NOT NULL, added INTEGER NOT NULL, removed INTEGER, value TEXT NOT NULL);
CREATE TABLE slots (kind TEXT NOT NULL, name TEXT NOT NULL, slot INTEGER NOT NULL, PRIMARY KEY (kind, name));
"""
"""Format 1. A new file is brought up from it as an old one is."""


def _add_copies(connection: sqlite3.Connection) -> None:
    connection.execute(
        "CREATE TABLE copies (owner TEXT NOT NULL, part INTEGER NOT NULL, source TEXT NOT NULL, "
        "checksum INTEGER NOT NULL, data BLOB NOT NULL, PRIMARY KEY (owner, part))"
    )


MIGRATIONS: list[Callable[[sqlite3.Connection], None]] = [_add_copies]
"""Entry n - 1 turns format n into n + 1. It must not commit. Add a fixture of the old format with each."""


def current_version() -> int:
    return len(MIGRATIONS) + 1


def initialise(connection: sqlite3.Connection) -> None:
    connection.executescript(f"PRAGMA application_id = {APPLICATION_ID}; {SCHEMA}")
    migrate(connection, 1)


def back_up(connection: sqlite3.Connection, path: Path) -> None:
    with replacing(path, project=True) as draft, closing(sqlite3.connect(draft)) as copy:
        copy.execute("PRAGMA journal_mode = OFF")
        connection.backup(copy)


def backup_name(path: Path, version: int) -> Path:
    names = (
        path.with_name(f"{path.stem}.format-{version}-backup{f'-{i}' if i > 1 else ''}.relapp")
        for i in range(1, 10_000)
    )
    return next(name for name in names if not name.exists())


def migrate(connection: sqlite3.Connection, version: int, check: Check | None = None) -> None:
    """All steps in one transaction, which is undone if the result fails its `check`."""
    with connection:
        connection.execute("BEGIN")
        for step in MIGRATIONS[version - 1 :]:
            step(connection)
        connection.execute(f"PRAGMA user_version = {current_version()}")
        if check is not None:
            check(connection)
