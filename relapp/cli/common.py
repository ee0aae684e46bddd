"""What the commands share: reading their source, and putting out a result."""

import sys
from argparse import Namespace
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relapp.cli.json_text import json_pieces
from relapp.errors import InputError
from relapp.files import all_or_none, finish_outputs
from relapp.progress import together
from relapp.project.importing import plan_import
from relapp.project.opening import is_project
from relapp.project.project import read_project
from relapp.project.state import Snapshot
from relapp.reading.notation.headers import recognised
from relapp.reading.options import KEEP, ReadOptions
from relapp.reading.outcome import Reading
from relapp.reading.reader import read_file
from relapp.reading.step3_columns.mapping import said_of
from relapp.reading.step4_rows.selection import filter_key
from relapp.tables.schema import KINDS, OIL_NAMES
from relapp.tables.spellings import folded
from relapp.tables.table import Table
from relapp.tables.writer import write_rows
from relapp.wording import listed

if TYPE_CHECKING:
    from relapp.report.document import Report, Section


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        print(f"warning: {message}", file=sys.stderr)


def read_options(args: Namespace, kind: str | None) -> ReadOptions:
    only: dict[str, tuple[str, ...]] = {}
    for header, values in args.only:
        only[header] = (*only.get(header, ()), *map(str.strip, values.split(",")))
    # A column that is named as a covariate is nothing else, whatever its cells look like.
    covariates = [name for name in getattr(args, "covariates", None) or () if not recognised(name)]
    return ReadOptions(
        kind,
        args.sheet,
        args.encoding,
        args.separator,
        args.header_row,
        args.decimal,
        args.dates,
        args.swapped_dates,
        args.date_system,
        args.gas_sets,
        dict.fromkeys(covariates, KEEP) | dict(args.map),
        dict(args.value),
        only,
        dict(args.fill),
        dict(args.column_unit),
    )


def _require_use(readings: Sequence[Reading], args: Namespace) -> None:
    """Refuse, or warn of, a reading flag that fits none of the files.

    Each flag serves the files that it fits, so one that fits none is a slip.
    """
    columns = [assignment for reading in readings for assignment in reading.assignments]
    headers = listed(dict.fromkeys(f"'{a.header.text}'" for a in columns), 40)
    for header, _ in args.only:
        if not any(filter_key(each, ReadOptions(only={header: ()})) for each in columns):
            raise InputError(f"--only names the column '{header}', but the headers are {headers}.")
    for header, _ in args.map:
        if not any(said_of(each.header, {header: ""}) for each in columns):
            if "+" in header:
                raise InputError(f"--map joins '{header}', but the headers are {headers}.")
            warn([f"--map names the header '{header}', which no file has."])
    for header, _ in args.column_unit:
        if not any(said_of(each.header, {header: ""}) and each.target in OIL_NAMES for each in columns):
            raise InputError(
                f"--column-unit names '{header}', which is no oil test. The headers are {headers}."
            )
    fields = [field.name for reading in readings if reading.kind for field in KINDS[reading.kind].fields]
    for name, _ in args.fill if fields else ():
        if name.casefold() not in map(str.casefold, fields):
            raise InputError(
                f"--fill names the column '{name}'. Choose {listed(dict.fromkeys(fields), 40, 'or')}."
            )
    codes = {folded(code.text) for reading in readings for each in reading.codings for code in each.codes}
    if all(reading.table is not None for reading in readings):
        warn(
            f"--value names the code '{code}', which no record has."
            for code, _ in args.value
            if folded(code) not in codes
        )


def settle(readings: Sequence[Reading], args: Namespace) -> list[Table]:
    """Print the readings' warnings and return their tables, or raise InputError if any cannot be used."""
    _require_use(readings, args)
    for reading in readings:
        warn(f"{reading.origin}: {warning}" for warning in reading.warnings)
    if args.rejected and (flawed := [reading for reading in readings if reading.rejected]):
        write_rows(
            args.rejected, "rejected", chain.from_iterable(reading.rejected_sheet() for reading in flawed)
        )
    tables, obstacles = [], []
    for reading in readings:
        try:
            tables.append(reading.settled(args.skip_rejected))
        except InputError as error:
            obstacles.append(str(error))
    if obstacles:
        raise InputError("\n".join(obstacles))
    for reading in readings:
        warn(f"{reading.origin}, skipped {rejection}" for rejection in reading.rejections()[:20])
        if len(reading.rejected_rows) > 20:
            warn([f"{reading.origin}: {len(reading.rejected_rows):,} rows were skipped in all."])
    return tables


def read_one(path: Path, args: Namespace, kind: str | None) -> tuple[Reading, Table]:
    """Read a file that must hold a single table, and return its reading and that table."""
    readings = read_file(path, read_options(args, kind))
    _require_one(path, readings)
    return readings[0], settle(readings, args)[0]


def _require_one(path: Path, readings: Sequence[Reading]) -> None:
    if len(readings) > 1:
        sheets = listed((f"'{reading.grid.name}' ({reading.kind})" for reading in readings), 12)
        raise InputError(f"{path.name} holds several tables: {sheets}. Choose one with --sheet.")


def _read_laboratory(path: Path, args: Namespace) -> Snapshot:
    """Read a file's gas samples and its oil tests, which may share a sheet or have their own."""
    readings = read_file(path, read_options(args, "gas"), also="oil")
    _require_one(path, [reading for reading in readings if reading.kind != "oil"])
    settle(readings, args)
    parts = [part for reading in readings for part in reading.parts]
    tables = {part.table.kind: part.table for part in parts if part.table is not None}
    if len(oils := [part for part in parts if part.kind == "oil"]) > 1:
        plan = plan_import(Snapshot(), oils)
        for outcome in plan.outcomes:
            outcome.reading.settled(skip_rejected=True)
        tables |= Snapshot().after(plan.edit).tables if plan.edit else {}
    return Snapshot({kind: table for kind, table in tables.items() if len(table)})


def names_project(path: Path) -> bool:
    """Return whether the path is a project's, by its suffix or by its contents."""
    return path.suffix.casefold() == ".relapp" or is_project(path)


def load_project(path: Path) -> Snapshot:
    """Read a project for an analysis. A large one is read while the libraries for that are loaded."""

    def load_libraries() -> None:
        import pandas  # noqa: F401
        import scipy.special  # noqa: F401

    if not (is_project(path) and path.stat().st_size > 20_000_000):
        return read_project(path)
    snapshot: Snapshot = together(lambda: read_project(path), load_libraries)[0]
    return snapshot


def load_source(path: Path, args: Namespace, kind: str) -> Snapshot:
    """Read a project, or one file's table as if it were a project's. With gas come the file's oil tests."""
    if names_project(path):
        return load_project(path)
    if kind == "gas":
        return _read_laboratory(path, args)
    return Snapshot({kind: read_one(path, args, kind)[1]})


def write_documents(report: "Report", args: Namespace) -> None:
    from relapp.report.export import write_report_csv
    from relapp.report.formats.workbook import write_workbook

    docx, xlsx = getattr(args, "docx", None), getattr(args, "xlsx", None)
    with all_or_none():
        if args.pdf:
            warn(args.write_pdf(report, args.pdf))
        if docx:
            warn(args.write_docx(report, docx))
        if xlsx:
            write_workbook(report, xlsx)
        if args.csv:
            write_report_csv(report, args.csv)


def put_out(
    args: Namespace,
    source: str,
    sections: "Sequence[Section]",
    data: Mapping[str, Any] | None,
    project: Snapshot | None = None,
    shown: "Sequence[Section]" = (),
) -> None:
    """Write the documents asked for; then print `data` as JSON or else `shown`, or the first section."""
    from relapp.report.export import sections_text

    if args.pdf or args.csv:
        from relapp.report.assemble import ReportOptions, make_report

        write_documents(
            make_report(
                source, sections, ReportOptions(author=args.author, paper=args.paper), project=project
            ),
            args,
        )
    finish_outputs()
    print(*([sections_text(shown or sections[:1])] if data is None else json_pieces(data)), sep="")
