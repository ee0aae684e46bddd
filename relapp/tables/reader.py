"""The one reader: each sheet of a file taken through every stage, to a typed table and findings."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from relapp.arrays import Flags
from relapp.choices import TABLE_KINDS, require_choice
from relapp.errors import InputError
from relapp.progress import SILENT, Progress
from relapp.tables.body import joined_profiles, read_body
from relapp.tables.findings import AS_FOUND, IGNORE, KEEP, Question, ReadOptions, clipped
from relapp.tables.grid import Grid
from relapp.tables.identity import merged_units
from relapp.tables.inference import KnownNames
from relapp.tables.kinds import choose_kind
from relapp.tables.layout import NO_HEADER, file_hint, find_layout
from relapp.tables.mapping import Assignment, Columns
from relapp.tables.opening import open_file
from relapp.tables.parsing import parse_body
from relapp.tables.profiles import Profile
from relapp.tables.reading import Reading
from relapp.tables.rules import Breach, breaches
from relapp.tables.schema import KINDS, Kind, missing_columns
from relapp.tables.selection import select_rows
from relapp.tables.table import Table, is_empty, occurrence, row_codes
from relapp.wording import counted, listed


def read_file(path: Path, options: ReadOptions = AS_FOUND, progress: Progress = SILENT) -> list[Reading]:
    """Every table in a file. Of several sheets, those that hold none are passed over with a warning."""
    grids = open_file(path, options, progress)
    if len(grids) == 1:
        return [read_grid(grids[0], options, progress)]
    readings = []
    for grid in grids:
        with suppress(EmptySheet):
            found = read_grid(grid, replace(options, kind=None), progress)
            readings.append(found)
    if options.kind and not any(reading.kind == options.kind for reading in readings):
        readings = [read_grid(reading.grid, options, progress) for reading in readings]
    tables = [
        r
        for r in readings
        if r.kind and options.kind in (None, r.kind) and (options.kind or is_table(r))
        if r.table is not None or _named_columns(r) > 1
    ]
    if not tables:
        return readings[:1] or [read_grid(grids[0], options, progress)]
    passed = [
        f"Sheet '{g.name}' was passed over: it holds no table to read."
        for g in grids
        if all(r.grid is not g for r in tables)
    ]
    return [replace(tables[0], warnings=(*passed, *tables[0].warnings)), *tables[1:]]


def _named_columns(reading: Reading) -> int:
    return sum(a.target not in (KEEP, IGNORE) for a in reading.assignments) if len(reading.layout.body) else 0


def is_table(reading: Reading) -> bool:
    """Whether one of a workbook's sheets is a table, though it may lack something, and no page of notes."""
    named = any(a.target not in (KEEP, IGNORE) and not a.guess for a in reading.assignments)
    return _named_columns(reading) > 1 or (named and reading.table is not None)


class EmptySheet(InputError):
    pass


def read_grid(
    grid: Grid, options: ReadOptions = AS_FOUND, progress: Progress = SILENT, known: KnownNames = frozenset()
) -> Reading:
    """One sheet as a table. The `known` devices help to find the column that names them."""
    if options.kind:
        require_choice("kind of table", options.kind, KINDS)
    if not any(cells.filled().any() for cells in grid.columns):
        raise EmptySheet(f"{grid.origin} is empty. Choose a file with a header row and data below it.")
    layout = find_layout(grid, options.header_row)
    profiles = [Profile(header, grid.columns[header.place], layout.body) for header in layout.headers]
    profiles += joined_profiles(grid, layout, options.mapping)
    verdict = choose_kind(profiles, options, file_hint(grid), known)
    plain = tuple(Assignment(profile, KEEP) for profile in profiles)
    reading = Reading(grid, layout, options, None, plain, warnings=(*grid.warnings, *layout.warnings))
    if (columns := verdict.columns) is None:
        which = Question.about("kind", "What does the table hold?", TABLE_KINDS)
        remedy = "Name the kind (--kind) and its columns (--map HEADER=COLUMN), or start from a template."
        return replace(
            reading,
            questions=(which,),
            problem=f"no kind of table has these columns. {_headers(reading)} {remedy}",
        )
    guesses = [
        f"Column '{a.header.text}' was taken to be '{a.target}', since {a.guess}. If not, map it (--map)."
        for a in columns.assignments
        if a.guess
    ]
    why = [f"This was read as {columns.kind.name}, since {verdict.reason}. If not, name the kind (--kind)."]
    reading = replace(
        reading,
        kind=columns.kind.name,
        assignments=columns.assignments,
        warnings=(*reading.warnings, *why * bool(verdict.reason), *guesses, *columns.warnings),
        questions=(verdict.question,) if verdict.question else columns.questions,
    )
    if problem := _problem(reading, columns):
        return replace(reading, problem=problem)
    try:
        selection = select_rows(read_body(grid, layout, columns, options), columns.kind, options)
        reading = replace(reading, coding=selection.coding, cancelled=selection.cancelled)
        assignments = tuple(assignment for assignment, _ in selection.body.columns)
        reading = parse_body(reading, columns.kind, selection.body, progress)
        assert reading.table is not None
        if question := merged_units(reading.table, assignments, reading.names):
            reading = replace(reading, questions=(*reading.questions, question))
        return _checked(reading, columns.kind)
    except InputError as error:
        return replace(reading, table=None, problem=str(error).removeprefix(f"{grid.origin}: "))


def _headers(reading: Reading) -> str:
    headers = listed([f"'{clipped(header.text, 30)}'" for header in reading.layout.headers], 12)
    if reading.layout.header_row == NO_HEADER:
        return f"There is no header row, so the columns are called {headers}."
    return f"The headers in row {reading.layout.header_row + 1} are {headers}."


def _problem(reading: Reading, columns: Columns) -> str:
    """Why there can be no table yet; empty if there can."""
    missing = [f"'{name}'" for name in missing_columns(columns.kind, columns.targets)]
    used = [a for a in columns.assignments if a.target != IGNORE]
    if columns.kind.name == "inspections" and len(used) + len(columns.filled) < 3:
        missing.append("'health' (or another reading)")
    if missing:
        return (
            f"a table of {columns.kind.name} needs the column {listed(missing)}, which is missing. "
            f"{_headers(reading)} Add or rename the column, map a header to it (--map HEADER=COLUMN), or "
            "give it one "
            "value (--fill COLUMN=VALUE)."
        )
    return "" if len(reading.layout.body) else "there are no rows below the header. Choose a file with data."


def _checked(reading: Reading, kind: Kind) -> Reading:
    table, warnings = reading.table, list(reading.warnings)
    assert table is not None
    gases = [table[column.name] for column in table.columns if column.type == "gas"]
    if gases and (unmeasured := np.logical_and.reduce(np.isnan(gases))).any():
        warnings.append(f"Passed over {counted(int(unmeasured.sum()), 'row')} with no gas value.")
        table = table.take(~unmeasured)
    repeats = _repeats(table, kind)
    if repeats.any():
        warnings.append(
            f"{counted(int(repeats.sum()), 'repeated row')} will be stored only once: "
            f"{listed(table.keys[repeats])}."
        )
    if (
        kind.name == "lifetimes"
        and not table.has("event")
        and not table.has("upper")
        and table.extra
        and not reading.questions
    ):
        warnings.append(
            "There is no 'event' column, so every row counts as a failure. If some are still running, "
            "map one (--map)."
        )
    if kind.name == "gas" and not table.has("device_id") and (table.has("date") or table.has("day")):
        warnings += ["No column names the unit, so all rows are one unit's history."] * any(
            column.type == "text" for column in table.extra if not reading.questions
        )
    found = []
    for breach in breaches(table.take(~repeats)):
        rows = np.zeros(len(table), dtype=bool)
        rows[~repeats] = breach.rows
        found.append(Breach(rows, breach.column, breach.reason))
    if kind.name == "gas" and table.has("date"):
        found.append(
            Breach(
                is_empty(table["date"]) & is_empty(table["day"]),
                "date",
                "has no value. Fill it in, or remove the row.",
            )
        )
    reading = replace(reading, table=table, warnings=tuple(warnings), repeats=repeats).without(
        b for b in found if b.rows.any()
    )
    if reading.table is not None and not len(reading.table) and not reading.rejected:
        problem = "no row below the header holds a record, or all were left out. Choose a file with data."
        return replace(reading, table=None, problem=problem)
    return reading


def _repeats(table: Table, kind: Kind) -> Flags:
    """Equal lifetimes and cases are separate units, and so are equal gas samples that have no time."""
    if (
        not kind.key
        or kind.name == "rates"
        or (kind.name == "gas" and not (table.has("date") or table.has("day")))
    ):
        return np.zeros(len(table), dtype=bool)
    unnamed = re.compile(r"Column [A-Z]+")
    names = [
        c.name
        for c in table.columns
        if kind.field(c.name) or (kind.name != "gas" and not unnamed.fullmatch(c.name))
    ]
    return occurrence(row_codes((table[name] for name in names), len(table))) > 0
