"""The commands. Exit code 0: a result. 1: valid input that has no result. 2: bad input or usage."""

import io
import os
import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from relapp.cli.parser import build_parser
from relapp.errors import InputError

if TYPE_CHECKING:
    from relapp.report.document import Report

Writer = Callable[["Report", Path], Sequence[str]]
"""Writes a document and returns its warnings. It needs Qt, so the entry point passes it in."""


def main(
    arguments: Sequence[str], write_pdf: Writer, write_docx: Writer, read_logo: Callable[[Path], str]
) -> int:
    """Run one command, and return its exit code."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        args = build_parser().parse_args(arguments)
    except SystemExit as stop:
        return int(stop.code or 0)
    args.write_pdf, args.write_docx, args.read_logo = write_pdf, write_docx, read_logo
    try:
        # Imported only now, so that --help and usage errors do not wait for NumPy.
        module = import_module(f"relapp.cli.{args.subject}.commands")
        code = int(getattr(module, f"run_{args.command.replace('-', '_')}")(args))
        sys.stdout.flush()
        return code
    except InputError as error:
        print(f"relapp: {error}", file=sys.stderr)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        print("relapp: stopped. Nothing was left half-written.", file=sys.stderr)
        return 130
    except MemoryError:
        print(
            "relapp: there is not enough memory for this. Close other programs, or split the data.",
            file=sys.stderr,
        )
    except OSError as error:
        print(
            f"relapp: {error.filename or 'output'}: {error.strerror}. Check the name, and the room on the "
            "disk.",
            file=sys.stderr,
        )
    except Exception as error:
        from relapp.log import record_failure

        print(f"relapp: {record_failure(error)}", file=sys.stderr)
    return 2
