"""The commands. Exit code 0: a result. 1: valid input that has no result. 2: bad input or usage."""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from relapp import paths
from relapp.cli.parser import build_parser, settle_paths
from relapp.cli.streams import output_streams
from relapp.errors import InputError

if TYPE_CHECKING:
    from relapp.report.document import Report

Writer = Callable[["Report", Path], Sequence[str]]
"""Writes a document and returns its warnings. It needs Qt, so the entry point passes it in."""


def main(
    arguments: Sequence[str], write_pdf: Writer, write_docx: Writer, read_logo: Callable[[Path], str]
) -> int:
    """Run one command, and return its exit code."""
    with output_streams():
        return _run(arguments, write_pdf, write_docx, read_logo)


def _run(
    arguments: Sequence[str], write_pdf: Writer, write_docx: Writer, read_logo: Callable[[Path], str]
) -> int:
    try:
        args = build_parser().parse_args(arguments)
    except SystemExit as stop:
        return int(stop.code or 0)
    args.write_pdf, args.write_docx, args.read_logo = write_pdf, write_docx, read_logo
    try:
        settle_paths(args)
        # Imported only now, so that --help and usage errors do not wait for NumPy.
        module = import_module(f"relapp.cli.{args.subject}.commands")
        code = int(getattr(module, f"run_{args.command.replace('-', '_')}")(args))
        sys.stdout.flush()
        return code
    except InputError as error:
        print(f"relapp: {error}", file=sys.stderr)
    except KeyboardInterrupt:
        print("relapp: stopped. Nothing was left half-written.", file=sys.stderr)
        return 130
    except MemoryError:
        print(
            "relapp: there is not enough memory for this. Close other programs, or split the data.",
            file=sys.stderr,
        )
    except OSError as error:
        remedy = paths.remedy(error, Path(str(error.filename)) if error.filename else None)
        print(f"relapp: {error.filename or 'output'}: {error.strerror}. {remedy}", file=sys.stderr)
    except Exception as error:
        from relapp.log import record_failure

        print(f"relapp: {record_failure(error)}", file=sys.stderr)
    return 2
