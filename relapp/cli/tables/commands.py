"""The commands that move tables in and out: `read`, `import`, `export`, `merge` and `template`."""

import sys
from argparse import Namespace
from contextlib import ExitStack

from relapp.choices import TABLE_KINDS, require_choice
from relapp.cli.common import read_one, read_options, settle
from relapp.errors import InputError
from relapp.project.answers import as_remembered
from relapp.project.importing import plan_import
from relapp.project.linking import read_together
from relapp.project.names import MERGEABLE, merge_names
from relapp.project.project import Project, read_project
from relapp.project.state import Snapshot
from relapp.reading.reader import read_file
from relapp.tables.summary import understood
from relapp.tables.writer import export_tables, print_csv, table_rows, write_template
from relapp.wording import counted


def run_read(args: Namespace) -> int:
    reading, table = read_one(args.file, args, args.kind)
    oil = reading.oil.settled() if reading.oil else None
    if oil and not len(table):
        table, oil = oil, None
    print(
        f"{reading.origin}: {counted(len(table), 'row')} of {table.kind}: {understood(table)}",
        file=sys.stderr,
    )
    if oil:
        note = (
            f"The sheet also holds {understood(oil)}. An import stores both; to print these, use --kind oil."
        )
        print(f"{reading.origin}: {note}", file=sys.stderr)
    print_csv(table_rows(table), sys.stdout)
    return 0


def run_import(args: Namespace) -> int:
    with ExitStack() as stack:
        project = stack.enter_context(Project(args.project)) if args.project.exists() else None
        snapshot = project.snapshot if project else Snapshot()
        options = read_options(args, args.kind)
        readings = [
            as_remembered(reading, snapshot) for path in args.files for reading in read_file(path, options)
        ]
        plan = plan_import(snapshot, read_together(readings, snapshot), add_devices=args.add_devices)
        try:
            settle([outcome.reading for outcome in plan.outcomes], args)
        except InputError as error:
            raise InputError(f"{error}\nNothing was imported.") from None
        if project is None:
            Project.create(args.project, plan.edit).close()
        elif plan.edit is not None:
            project.apply(plan.edit)
    for outcome in plan.outcomes:
        print(f"{outcome.reading.origin} -> {outcome.reading.kind}: {outcome}\n  {outcome.understood}")
    return 0


def run_export(args: Namespace) -> int:
    tables = export_tables(read_project(args.project).tables, args.folder)
    print(
        "\n".join(f"{path}: {counted(len(table), 'row')}" for path, table in tables.items())
        or "The project has no tables."
    )
    return 0


def run_merge(args: Namespace) -> int:
    require_choice("column of names", args.column, MERGEABLE)
    with Project(args.project) as project:
        edit = merge_names(project.snapshot, args.column, args.names, args.into)
        project.apply(edit)
    rows = sum(len(change.rows) for change in edit.changes)
    print(f"The {args.column} of {counted(rows, 'row')} is now '{args.into.strip()}'.")
    return 0


def run_template(args: Namespace) -> int:
    if args.file.suffix.casefold() != ".xlsx":
        raise InputError(f"A template is a workbook. Give a name that ends in .xlsx, not '{args.file.name}'.")
    write_template(args.file, list(dict.fromkeys(args.kind or TABLE_KINDS)))
    print(f"Wrote {args.file}")
    return 0
