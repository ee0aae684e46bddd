"""An open project. Every edit is committed as it is made, so there is never unsaved work."""

import datetime as dt
import json
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from threading import RLock
from typing import Any, Self

import numpy as np

from relapp.errors import InputError
from relapp.files import replacing
from relapp.progress import SILENT, Progress
from relapp.project import copies, format, opening
from relapp.project.older import with_own_columns
from relapp.project.rows import read_rows, sql_name, stored_kinds, write_rows
from relapp.project.state import Change, Edit, Snapshot
from relapp.tables.spellings import with_one_spelling
from relapp.tables.table import Column

UNDO_DEPTH = 100
_COLUMNS = "columns/"
"""A table's columns are a document, written anew with each change to it: its edit is the table's revision."""


def _in_force(head: int) -> str:
    return f"+added <= {head} AND (+removed IS NULL OR +removed > {head})"


@contextmanager
def _decoding(path: Path) -> Iterator[None]:
    with opening.explained(path):
        try:
            yield
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise opening.damaged(path, "its contents cannot be read") from error


def _read_snapshot(
    connection: sqlite3.Connection,
    head: int,
    progress: Progress,
    known: Snapshot | None = None,
    edit: int = 0,
    copied: set[str] | None = None,
) -> Snapshot:
    """The state at `head`. Given the `known` state one `edit` away, only that edit's rows are read.

    The tables that were read from a sound copy are added to `copied`.
    """
    tables, documents, revisions = {}, {}, {}
    for key, added, value in connection.execute(
        f"SELECT key, added, value FROM documents WHERE {_in_force(head)}"
    ).fetchall():
        name = key.removeprefix(_COLUMNS)
        revisions[name] = added
        unchanged = known is not None and known.revisions.get(name) == added
        if name == key:
            documents[key] = known.documents[key] if known and unchanged else json.loads(value)
            continue
        columns = tuple(Column(**column) for column in json.loads(value))
        if (
            known is None
            and (copy := copies.read_table(connection, name, columns, added, progress)) is not None
        ):
            tables[name] = copy
            (set() if copied is None else copied).add(name)
        elif known is None:
            tables[name] = read_rows(connection, name, columns, _in_force(head), progress)
        elif unchanged:
            tables[name] = known.tables[name]
        else:
            coming, going = ("added", "removed") if head == edit else ("removed", "added")
            gone = read_rows(connection, name, (), f"{going} = {edit}", progress).keys
            change = Change(
                read_rows(connection, name, columns, f"{coming} = {edit} AND {_in_force(head)}", progress),
                gone,
            )
            tables[name] = change.applied_to(known.table(name))
    # An older project may hold several spellings of one name, or an extra column that is now a table's own.
    # Such a table is read in today's form, and gets a negative revision: a study of its old form then shows
    # as stale, and the next change to it stores all of its rows.
    for name, table in tables.items():
        if known is None or table is not known.tables.get(name):
            tables[name] = with_own_columns(table if known else with_one_spelling(table)[0])
            revisions[name] *= 1 if tables[name] is table else -1
    return Snapshot(tables, documents, revisions)


def _head(connection: sqlite3.Connection) -> int:
    return int(connection.execute("SELECT edit FROM head").fetchone()[0])


def read_project(path: Path, progress: Progress = SILENT) -> Snapshot:
    """What a project holds, without changing it or keeping it open."""
    connection = opening.connect(path, writing=False)
    try:
        with _decoding(path):
            connection.execute("BEGIN")
            return _read_snapshot(connection, _head(connection), progress)
    finally:
        connection.close()


class Project:
    """May be used from any one thread at a time.

    `snapshot` is replaced whole, so it can be read at any moment.
    """

    def __init__(self, path: Path, progress: Progress = SILENT) -> None:
        self.path = path
        self._lock = RLock()
        self._copied: set[str] = set()
        """The tables whose copy was sound when it was read or written."""

        def readable(migrated: sqlite3.Connection) -> None:
            with _decoding(path):
                _read_snapshot(migrated, _head(migrated), progress)

        self._connection = opening.connect(path, writing=True, check=readable)
        try:
            with _decoding(path):
                self._head = _head(self._connection)
                self.snapshot = _read_snapshot(self._connection, self._head, progress, copied=self._copied)
                self._respelt = min(self.snapshot.revisions.values(), default=0) < 0
                self._read_history()
        except BaseException:
            opening.disconnect(self._connection, path)
            raise

    @classmethod
    def create(
        cls, path: Path, first: Edit | None = None, progress: Progress = SILENT, replace: bool = False
    ) -> Self:
        """The file appears only once it is whole.

        With `replace`, it takes the place of a project that is not open.
        """
        if path.exists() and not replace:
            raise InputError(
                f"'{path}' exists already, and will not be overwritten. Choose another name, or delete it "
                "first."
            )
        if path.exists():
            opening.disconnect(opening.connect(path, writing=True), path)
        with replacing(path, project=True) as draft:
            opening.initialise(draft, path)
            with cls(draft) as project:
                project.path = path  # for messages
                try:
                    if first is not None:
                        project.apply(first, progress)
                finally:
                    project.path = draft
            # A journal left by a crash of a deleted namesake would be played into the new file.
            path.with_name(f"{path.name}-journal").unlink(missing_ok=True)
        project.path = path
        project._connection = opening.connect(path, writing=True)
        return project

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        with self._lock:
            try:
                # The work is saved already, so a failure here costs only the next opening's speed.
                with suppress(InputError):
                    self._copy_tables()
            finally:
                opening.disconnect(self._connection, self.path)

    def _copy_tables(self) -> None:
        for kind, table in self.snapshot.tables.items():
            if len(table) >= copies.LEAST_ROWS and (revision := self.snapshot.revisions[kind]) > 0:
                with self._transaction() as connection:
                    if kind not in self._copied or not copies.is_copied(
                        connection, kind, table.columns, revision
                    ):
                        copies.write_table(connection, table, revision)
                self._copied.add(kind)

    def kept(self, name: str, source: str) -> bytes | None:
        """The result that `keep` stored under this name, if it is sound and was made from `source`."""
        with self._lock, suppress(sqlite3.Error):
            return next(copies.get(self._connection, f"result/{name}", source), None)
        return None

    def keep(self, name: str, source: str, result: bytes) -> None:
        """Store a result that could be worked out again. It is no edit, and may fail in silence."""
        with suppress(InputError), self._transaction() as connection:
            copies.put(connection, f"result/{name}", source, iter([result]))

    def _read_history(self) -> None:
        edits = self._connection.execute("SELECT id, label FROM edits ORDER BY id").fetchall()
        self._done = [edit for edit in edits if edit[0] <= self._head]
        self._undone = edits[len(self._done) :]

    @property
    def undo_label(self) -> str | None:
        return str(self._done[-1][1]) if self._done else None

    @property
    def redo_label(self) -> str | None:
        return str(self._undone[0][1]) if self._undone else None

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with self._lock, opening.explained(self.path):
            self._connection.execute("BEGIN")
            try:
                yield self._connection
                self._connection.execute("COMMIT")
            except BaseException:
                with suppress(sqlite3.Error):
                    self._connection.rollback()
                raise

    def apply(self, edit: Edit, progress: Progress = SILENT) -> None:
        with self._lock:
            with self._transaction() as connection:
                self._forget(connection)
                made = dt.datetime.now().isoformat(timespec="seconds")
                number = connection.execute(
                    "INSERT INTO edits (label, made) VALUES (?, ?)", (edit.label, made)
                ).lastrowid
                assert number is not None
                documents: dict[str, Any] = dict(edit.documents)
                snapshot = self.snapshot
                for change in edit.changes:
                    kind = change.rows.kind
                    if snapshot.revisions.get(kind, 0) < 0:
                        change = Change(change.applied_to(snapshot.table(kind)), change.removed)
                    copies.discard(connection, kind)
                    replaced = change.rows.keys[np.isin(change.rows.keys, snapshot.table(kind).keys)]
                    write_rows(
                        connection, change.rows, np.concatenate([replaced, change.removed]), number, progress
                    )
                    documents[_COLUMNS + kind] = [asdict(column) for column in change.rows.columns]
                    snapshot = snapshot.after(Edit("", (change,)), number)
                for key, value in documents.items():
                    connection.execute(
                        "UPDATE documents SET removed = ? WHERE key = ? AND removed IS NULL", (number, key)
                    )
                    if value is not None:
                        connection.execute(
                            "INSERT INTO documents VALUES (?, ?, NULL, ?)", (key, number, json.dumps(value))
                        )
                connection.execute("UPDATE head SET edit = ?", (number,))
                progress.check()
            self._head, self.snapshot = number, snapshot.after(Edit("", (), edit.documents), number)
            self._read_history()

    def _forget(self, connection: sqlite3.Connection) -> None:
        """Drop the edits that were undone, and what only the edits beyond the undo depth could bring back."""
        oldest = self._done[-UNDO_DEPTH][0] if len(self._done) >= UNDO_DEPTH else 0
        for name in ("documents", *map(sql_name, stored_kinds(connection))):
            connection.execute(f"DELETE FROM {name} WHERE added > ?", (self._head,))
            connection.execute(f"UPDATE {name} SET removed = NULL WHERE removed > ?", (self._head,))
            connection.execute(f"DELETE FROM {name} WHERE removed <= ?", (oldest,))
        connection.execute("DELETE FROM edits WHERE id > ? OR id <= ?", (self._head, oldest))

    def undo(self, progress: Progress = SILENT) -> None:
        if self._done:
            self._move(self._done[-1][0] - 1, self._done[-1][0], progress)

    def redo(self, progress: Progress = SILENT) -> None:
        if self._undone:
            self._move(self._undone[0][0], self._undone[0][0], progress)

    def _move(self, head: int, edit: int, progress: Progress) -> None:
        with self._lock:
            with self._transaction() as connection:
                connection.execute("UPDATE head SET edit = ?", (head,))
                known = None if self._respelt else self.snapshot
                snapshot = _read_snapshot(connection, head, progress, known, edit)
            self._head, self.snapshot = head, snapshot
            self._respelt |= min(snapshot.revisions.values(), default=0) < 0
            self._read_history()

    def save_copy(self, path: Path) -> None:
        if path.exists():
            opening.disconnect(opening.connect(path, writing=True), path)
        with self._lock, opening.explained(path):
            format.back_up(self._connection, path)
