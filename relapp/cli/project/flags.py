"""The flags of the commands in `commands.py`. Nothing heavy is imported, so that --help answers at once."""

from pathlib import Path

from relapp.choices import REPORT_PRESETS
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
    report.add_argument("--preset", choices=list(REPORT_PRESETS), default="full", help="default: full")
    report.add_argument(
        "--sections", type=names, metavar="A,B", help="in place of the preset's; a wrong name lists them"
    )
    report.add_argument("--currency", help="a sign or a code, such as EUR; it converts nothing")
    report.add_argument("--company", metavar="NAME", help="for the title block")
    report.add_argument(
        "--logo", metavar="FILE", help="a PNG or JPEG picture for the title block; '' for none"
    )
    report.add_argument(
        "--save", action="store_true", help="keep the currency, company and logo in the project"
    )
    scope = report.add_mutually_exclusive_group()
    scope.add_argument("--substation", help="report on this substation alone")
    scope.add_argument("--device", metavar="ID", help="report on this device alone")
    add_document_flags(report)
    report.add_argument("--docx", type=Path, metavar="FILE", help="write a Word file, to edit before signing")
    report.add_argument(
        "--xlsx", type=Path, metavar="FILE", help="write a workbook with a sheet for each table"
    )
