"""Where unexpected errors are written down."""

import datetime as dt
import os
import sys
import traceback
from pathlib import Path

from relapp import __version__

LARGEST = 1_000_000


def log_path() -> Path:
    if sys.platform == "win32":
        base = Path(os.environ.get("LOCALAPPDATA") or Path.home())
    elif sys.platform == "darwin":
        base = Path.home() / "Library" / "Logs"
    else:
        base = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state")
    return base / "relapp" / "relapp.log"


def record_failure(error: BaseException) -> str:
    """Logs the traceback, and gives the short message for the user."""
    message = f"Something went wrong that relapp did not expect ({type(error).__name__}: {str(error)[:200]})."
    try:
        path = log_path()
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open(
            "w" if path.exists() and path.stat().st_size > LARGEST else "a",
            encoding="utf-8",
            errors="replace",
        ) as log:
            log.write(f"\n{dt.datetime.now():%Y-%m-%d %H:%M:%S} relapp {__version__}\n")
            traceback.print_exception(error, file=log)
    except (OSError, RuntimeError):
        return message
    return f"{message} The details are in {path}."
