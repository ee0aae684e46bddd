"""The flags of the commands in `commands.py`. Nothing heavy is imported, so that --help answers at once."""

from pathlib import Path

from relapp.cli.flags import (
    NewCommand,
    add_document_flags,
    names,
)


def add_commands(command: NewCommand) -> None:
    sample = command("sample", "write the sample project (simulated data)")
    sample.add_argument("project", type=Path)
    report = command("report", "write a project's report as PDF, Word, Excel or CSV")
    report.add_argument("project", type=Path)
    report.add_argument("--title", default="Reliability report")
    report.add_argument("--sections", type=names, metavar="A,B", help="default: all; a wrong name lists them")
    scope = report.add_mutually_exclusive_group()
    scope.add_argument("--substation", help="report on this substation alone")
    scope.add_argument("--device", metavar="ID", help="report on this device alone")
    add_document_flags(report)
    report.add_argument("--docx", type=Path, metavar="FILE", help="write a Word file, to edit before signing")
    report.add_argument(
        "--xlsx", type=Path, metavar="FILE", help="write a workbook with a sheet for each table"
    )
