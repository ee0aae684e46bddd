"""What the system makes of a path: the names it refuses, the file it reaches, and why it cannot be used."""

import errno
import glob
import os
import re
import sys
import time
from collections.abc import Callable
from pathlib import Path, PureWindowsPath
from typing import TypeVar

from relapp.errors import InputError

WINDOWS = sys.platform == "win32"
LONGEST_WINDOWS_PATH = 259
PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.5, 0.7)
"""Seconds between tries at a held file, about two in all. A virus scan lets go sooner; Excel never does."""
DEVICE_NAME = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[1-9¹²³]) *(\..*)?", re.IGNORECASE)
_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]')

Result = TypeVar("Result")


def _names(path: Path) -> tuple[str, ...]:
    """The names of the folders and the file, without the drive, which may hold ':' and '?'."""
    spelt = PureWindowsPath(str(path))
    return spelt.parts[bool(spelt.anchor) :]


def require_valid_name(path: Path) -> None:
    """Refuse what Windows would take for a device or a hidden stream, or refuse with no reason given."""
    for name in _names(path) if WINDOWS else ():
        if found := _FORBIDDEN.search(name):
            raise InputError(
                f"'{path}' is not a valid name: Windows does not allow {found[0]!r} in one. "
                'Choose a name without < > : " | ? or *.'
            )
        if found := DEVICE_NAME.fullmatch(name):
            raise InputError(
                f"'{path}' is not a valid name: Windows keeps '{found[1]}' for a device. Choose another name."
            )


def expanded(pattern: Path) -> list[Path]:
    """The files that * and ? stand for, on Windows, whose shells leave that to the program."""
    if not (WINDOWS and any(mark in name for name in _names(pattern) for mark in "*?")):
        return [pattern]
    # Brackets are plain characters there, and ~$NAME is the lock that Excel keeps beside an open workbook.
    found = map(Path, glob.glob(str(pattern).replace("[", "[[]")))  # noqa: PTH207 - it may be absolute
    files = sorted(path for path in found if path.is_file() and not path.name.startswith("~$"))
    if not files:
        raise InputError(f"No file matches '{pattern}'. Check the name and the folder.")
    return files


def real(path: Path) -> Path:
    """Where the name leads: through links, and on Windows past short names, case and trailing dots."""
    return Path(os.path.realpath(path))


def same_file(one: Path, other: Path) -> bool:
    if real(one) == real(other):
        return True
    try:
        # Some network drives number every file 0.
        return bool(one.stat().st_ino) and one.samefile(other)
    except OSError:
        return False


def may_be_held(error: OSError) -> bool:
    """Windows reports a file that another program has open as it reports a lack of rights."""
    return (WINDOWS and isinstance(error, PermissionError)) or error.errno in (errno.EBUSY, errno.ETXTBSY)


def patiently(action: Callable[[], Result]) -> Result:
    """Do something to a file, and try again for a moment while another program holds it."""
    for pause in PAUSES:
        try:
            return action()
        except OSError as error:
            if not may_be_held(error):
                raise
        time.sleep(pause)
    return action()


def remedy(error: OSError, path: Path | None = None) -> str:
    """What to do about a failure to write at `path`."""
    if error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
        return "Free some room on the disk, or choose another."
    if isinstance(error, PermissionError) or error.errno == errno.EROFS:
        return "Check that you may write to that folder, or choose another."
    too_deep = WINDOWS and path is not None and len(str(path.absolute())) > LONGEST_WINDOWS_PATH
    if too_deep or error.errno == errno.ENAMETOOLONG:
        limit = f" Windows allows {LONGEST_WINDOWS_PATH} characters in all." * WINDOWS
        return f"The path is too long.{limit} Choose a shorter name, or a folder nearer the top."
    if isinstance(error, FileExistsError | NotADirectoryError):
        return "A file has the name of one of its folders. Choose another folder."
    if error.errno in (errno.ENOENT, errno.EINVAL):
        return "Check the name, and that its drive is connected."
    return "Check that the disk has room and is still connected."
