"""Opening a project file safely, and saying plainly why one cannot be opened or written."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from relapp import paths
from relapp.errors import InputError
from relapp.files import OPEN_PROJECTS, SQLITE_MARK, first_bytes, is_open_project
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
            raise _in_use(path) from None
        if code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM):
            # A sync program may hold the journal, which lies beside the project.
            raise (_held(path) if paths.WINDOWS and _writable(path) else _read_only(path)) from None
        if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            held = ", or a backup or sync program holds the file" * (code == sqlite3.SQLITE_IOERR)
            raise InputError(
                f"'{path}' could not be written or read: the disk is full or no longer there{held}. "
                "The project is as it was. Check that there is room, and try again."
            ) from None
        raise damaged(path, str(error)) from None


def damaged(path: Path, detail: str) -> InputError:
    return InputError(
        f"'{path}' is damaged ({detail[:80]}), and has been left as it is. "
        "Restore it from a copy, or import the spreadsheets into a new project."
    )


def _in_use(path: Path) -> InputError:
    return InputError(f"'{path}' is open in another relapp window or command. Close it there, and try again.")


def _held(path: Path) -> InputError:
    return InputError(
        f"'{path}' is held by another program, such as a backup, a sync or a virus scan, and has been left "
        "as it is. Try again when that has finished. If it lasts, check that you have the rights to the "
        "file and its folder."
    )


def _writable(path: Path) -> bool:
    return os.access(path, os.W_OK) and os.access(path.parent, os.W_OK)


def _read_only(path: Path) -> InputError:
    return InputError(
        f"'{path}' or its folder is read-only, so changes could not be kept. Copy it to a folder of your own."
    )


def initialise(draft: Path, path: Path) -> None:
    """Make the empty file `draft` an empty project, which is to become `path`."""
    with explained(path), closing(sqlite3.connect(draft)) as connection:
        connection.execute("PRAGMA journal_mode = OFF")
        format.initialise(connection)


def _has_header(path: Path) -> bool:
    header = first_bytes(path, 100)
    return header.startswith(SQLITE_MARK) and int.from_bytes(header[68:72]) == format.APPLICATION_ID


def is_project(path: Path) -> bool:
    try:
        return is_open_project(path) or _has_header(path)
    except OSError:
        return False


def _opened(path: Path, writing: bool) -> sqlite3.Connection:
    if not _has_header(path):
        raise InputError(
            f"'{path}' is not a relapp project, or is damaged. Open a .relapp file; to bring in a "
            "spreadsheet, import it."
        )
    if writing and not _writable(path):
        raise _read_only(path)
    # Where another program bars writing, SQLite opens the file read-only, in silence and for good. This
    # handle fails instead, and keeps such a program out until SQLite has its own. No lock is held yet.
    with path.open("r+b" if writing else "rb"):
        return sqlite3.connect(path, timeout=0.3, isolation_level=None, check_same_thread=False)


def connect(path: Path, writing: bool, check: format.Check | None = None) -> sqlite3.Connection:
    """A writer holds the file's lock until `disconnect`.

    A reader of an older format migrates a copy in memory. A migration stands only if it passes `check`.
    """
    if is_open_project(path):
        raise _in_use(path)
    if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises on a name that is too long
        raise InputError(
            f"There is no project '{path}'. Check its name, or make one with 'relapp import' or 'relapp "
            "sample'."
        )
    with explained(path):
        try:
            connection = paths.patiently(lambda: _opened(path, writing))
        except OSError as error:
            if paths.may_be_held(error):
                raise _held(path) from None
            raise InputError(
                f"Cannot open '{path}': {error.strerror}. Check that you may read it, and that its drive or "
                "cloud folder is connected."
            ) from None
        try:
            connection = _prepared(connection, path, writing, check)
        except BaseException:
            connection.close()
            raise
    if writing:
        OPEN_PROJECTS.add(paths.real(path))
    return connection


def disconnect(connection: sqlite3.Connection, path: Path) -> None:
    connection.close()
    OPEN_PROJECTS.discard(paths.real(path))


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
