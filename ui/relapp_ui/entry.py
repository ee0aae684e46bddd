"""The executable's entry point. Qt is imported only for the window, a PDF or a Word file."""

import atexit
import gc
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from relapp import cli

if TYPE_CHECKING:
    from relapp.errors import InputError
    from relapp.report.document import Report

NO_DISPLAY = (
    "relapp: there is no display, so the window cannot open. Everything also works from the command "
    "line: try 'relapp sample demo.relapp' and 'relapp report demo.relapp --pdf demo.pdf'. 'relapp "
    "--help' lists the commands."
)


def _missing_qt(error: ImportError) -> "InputError":
    from relapp.errors import InputError

    return InputError(
        f"Qt cannot start ({error}). On Debian or Ubuntu: sudo apt-get install libegl1 libgl1 "
        "libglib2.0-0 libfontconfig1 libdbus-1-3 libxkbcommon0"
    )


def _writers() -> ModuleType:
    # Qt's offscreen platform finds no fonts on Windows, where the native one needs no desktop anyway.
    if sys.platform != "win32":
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    try:
        from relapp_ui.pdf import writer
    except ImportError as error:
        raise _missing_qt(error) from None
    return writer


def write_pdf(report: "Report", path: Path) -> Sequence[str]:
    return list(_writers().write_pdf(report, path))


def write_docx(report: "Report", path: Path) -> Sequence[str]:
    return list(_writers().write_docx(report, path))


def read_logo(path: Path) -> str:
    try:
        from relapp_ui.pdf import logo
    except ImportError as error:
        raise _missing_qt(error) from None
    return logo.read_logo(path)


def _wants_window(arguments: Sequence[str]) -> bool:
    if len(arguments) != 1:
        return not arguments
    word = arguments[0]
    # Any other bare word is a mistyped command, which the parser explains.
    return not word.startswith("-") and any(mark in word for mark in "./\\")


def _window_obstacle() -> str | None:
    """Qt aborts the process when it cannot reach a display or its libraries, so look first."""
    if (
        sys.platform != "linux"
        or os.environ.get("WAYLAND_DISPLAY")
        or os.environ.get("QT_QPA_PLATFORM", "xcb") != "xcb"
    ):
        return None
    if not os.environ.get("DISPLAY"):
        return NO_DISPLAY
    from relapp_ui.x11 import x11_obstacle

    return x11_obstacle(NO_DISPLAY)


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    # The matrices are thin, so BLAS's threads gain nothing; and on busy cores their waiting costs fivefold.
    for library in ("OPENBLAS", "MKL", "OMP"):
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")
    # A windowed executable on Windows starts with no streams at all.
    for stream in ("stdout", "stderr"):
        if getattr(sys, stream) is None:
            setattr(sys, stream, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    if not _wants_window(arguments):
        # A command makes few cycles, and searching for them takes a fifth of the time to load the libraries.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)  # nor need they be searched for on leaving
        return cli.main(arguments, write_pdf, write_docx, read_logo)
    if obstacle := _window_obstacle():
        print(obstacle, file=sys.stderr)
        return 2
    try:
        from relapp_ui.app import run_window
    except ImportError as error:
        print(f"relapp: {_missing_qt(error)}", file=sys.stderr)
        return 2
    return run_window(Path(arguments[0]) if arguments else None)
