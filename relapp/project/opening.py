"""Opening a project file safely, and saying plainly why one cannot be opened or written."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from relapp.errors import InputError
from relapp.project import copies, format


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turns SQLite's errors into ones that name the cause and the remedy."""
    try:
        yield
    except UnicodeDecodeError:  # SQLite's own message quotes the damage
        raise damaged(path, "its contents cannot be read") from None
    except sqlite3.Error as error:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            raise InputError(
                f"'{path}' is open in another relapp window or command. Close it there, and try again."
            ) from None
        if code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM):
            raise _read_only(path) from None
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            raise InputError(
                f"'{path}' could not be written or read: the disk is full or no longer there. "
                "The project is as it was. Free some room, and try again."
            ) from None
        raise damaged(path, str(error)) from None


def damaged(path: Path, detail: str) -> InputError:
    return InputError(
        f"'{path}' is damaged ({detail[:80]}), and has been left as it is. "
        "Restore it from a copy, or import the spreadsheets into a new project."
    )


def _read_only(path: Path) -> InputError:
    return InputError(
        f"'{path}' or its folder is read-only, so changes could not be kept. Copy it to a folder of your own."
    )


def initialise(draft: Path, path: Path) -> None:
    """Make the empty file `draft` an empty project, which is to become `path`."""
    with explained(path), closing(sqlite3.connect(draft)) as connection:
        connection.execute("PRAGMA journal_mode = OFF")
        format.initialise(connection)


def is_project(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            header = file.read(100)
    except OSError:
        return False
    return header.startswith(b"SQLite format 3\0") and int.from_bytes(header[68:72]) == format.APPLICATION_ID


_OPEN: set[Path] = set()
"""On POSIX, closing any handle to a file drops the process's locks on it, so an open project is never probed.
"""


def connect(path: Path, writing: bool, check: format.Check | None = None) -> sqlite3.Connection:
    """A writer holds the file's lock until `disconnect`.

    A reader of an older format migrates a copy in memory. A migration stands only if it passes `check`.
    """
    if path.resolve() in _OPEN:
        raise InputError(
            f"'{path}' is open in another relapp window or command. Close it there, and try again."
        )
    if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on a name that is too long
        raise InputError(
            f"There is no project '{path}'. Check its name, or make one with 'relapp import' or 'relapp "
            "sample'."
        )
    if not is_project(path):
        raise InputError(
            f"'{path}' is not a relapp project, or is damaged. Open a .relapp file; to bring in a "
            "spreadsheet, import it."
        )
    if writing and not (os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)):
        raise _read_only(path)
    with explained(path):
        connection = sqlite3.connect(path, timeout=0.3, isolation_level=None, check_same_thread=False)
        try:
            connection = _prepared(connection, path, writing, check)
        except BaseException:
            connection.close()
            raise
    if writing:
        _OPEN.add(path.resolve())
    return connection


def disconnect(connection: sqlite3.Connection, path: Path) -> None:
    connection.close()
    _OPEN.discard(path.resolve())


def _prepared(
    connection: sqlite3.Connection, path: Path, writing: bool, check: format.Check | None
) -> sqlite3.Connection:
    connection.execute("PRAGMA trusted_schema = OFF")
    if writing:
        connection.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT;")
    version = connection.execute("PRAGMA user_version").fetchone()[0]
    if version > format.current_version():
        raise InputError(
            f"'{path}' was saved by a newer relapp (format {version}; this one reads up to "
            f"{format.current_version()}), and has been left as it is. Install the newer version."
        )
    verdict = connection.execute("PRAGMA quick_check(1)").fetchone()[0]
    if verdict != "ok" or version < 1:
        raise damaged(path, "its pages do not fit together")
    if copies.has_foreign_programs(connection):
        raise damaged(path, "another program has altered it")
    if version < format.current_version():
        if writing:
            format.back_up(connection, format.backup_name(path, version))
        else:
            with closing(connection) as original:
                connection = sqlite3.connect(":memory:", isolation_level=None)
                original.backup(connection)
        format.migrate(connection, version, check)
    return connection
