"""The one reader: each sheet of a file taken through every stage, to a typed table and findings."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from relapp.choices import TABLE_KINDS, require_choice
from relapp.errors import InputError
from relapp.progress import SILENT, Progress
from relapp.reading.options import AS_FOUND, IGNORE, KEEP, Question, ReadOptions, clipped
from relapp.reading.outcome import Reading
from relapp.reading.step1_open.files import open_file
from relapp.reading.step1_open.grid import Grid
from relapp.reading.step2_layout.layout import NO_HEADER, file_hint, find_layout
from relapp.reading.step3_columns.inference import KnownNames
from relapp.reading.step3_columns.kinds import choose_kind
from relapp.reading.step3_columns.mapping import Assignment, Columns
from relapp.reading.step3_columns.profiles import Profile
from relapp.reading.step4_rows.body import joined_profiles, read_body
from relapp.reading.step4_rows.equipment import in_own_words
from relapp.reading.step4_rows.selection import select_rows
from relapp.reading.step5_values.parsing import parse_body
from relapp.reading.step6_checks.identity import merged_units
from relapp.reading.step6_checks.laboratory import check_both
from relapp.reading.step6_checks.rows import check_rows
from relapp.tables.schema import GAS, KINDS, OIL, OIL_NAMES, missing_columns
from relapp.wording import listed


def read_file(
    path: Path, options: ReadOptions = AS_FOUND, progress: Progress = SILENT, also: str | None = None
) -> list[Reading]:
    """Every table in a file. Of several sheets, those that hold none are passed over with a warning.

    Where the options name a kind, a sheet that is plainly of the kind `also` is read as that.
    """
    grids = open_file(path, options, progress)
    if len(grids) == 1:
        reading = read_grid(grids[0], options, progress)
        if also and reading.table is None:
            unaided = read_grid(grids[0], replace(options, kind=None), progress)
            return [unaided if unaided.kind == also else reading]
        return [reading]
    readings = []
    for grid in grids:
        with suppress(EmptySheet):
            readings.append(read_grid(grid, replace(options, kind=None), progress))
    if options.kind == OIL.name:
        readings = [read_grid(r.grid, options, progress) if r.oil else r for r in readings]
    if options.kind and not any(r.kind and r.kind in (options.kind, also) for r in readings):
        readings = [read_grid(reading.grid, options, progress) for reading in readings]
    tables = [
        r
        for r in readings
        if r.kind and (options.kind in (None, r.kind) or r.kind == also) and (options.kind or is_table(r))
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
    """Raised for a sheet in which no cell holds anything."""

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
        body, words = in_own_words(selection.body, columns.kind, options)
        reading = replace(reading, coding=selection.coding, cancelled=selection.cancelled, words=words)
        assignments = tuple(assignment for assignment, _ in body.columns)
        reading = parse_body(reading, columns.kind, body, progress)
        assert reading.table is not None
        if question := merged_units(reading.table, assignments, reading.names):
            reading = replace(reading, questions=(*reading.questions, question))
        if columns.kind is GAS and (tests := columns.targets.intersection(OIL_NAMES)):
            return check_both(reading, tests)
        return check_rows(reading, columns.kind)
    except InputError as error:
        return replace(reading, table=None, problem=str(error).removeprefix(f"{grid.origin}: "))


def _headers(reading: Reading) -> str:
    headers = listed([f"'{clipped(header.text, 30)}'" for header in reading.layout.headers], 12)
    if reading.layout.header_row == NO_HEADER:
        return f"There is no header row, so the columns are called {headers}."
    return f"The headers in row {reading.layout.header_row + 1} are {headers}."


def _problem(reading: Reading, columns: Columns) -> str:
    """Why there can be no table yet; empty if there can."""
    missing = [
        f"'{name}'".replace(" or ", "' or '") for name in missing_columns(columns.kind, columns.targets)
    ]
    used = [a for a in columns.assignments if a.target != IGNORE]
    if columns.kind.name == "inspections" and len(used) + len(columns.filled) < 3:
        missing.append("'health' (or another reading)")
    if missing:
        return (
            f"a table of {columns.kind.name} needs the column {listed(missing)}, which is missing. "
            f"{_headers(reading)} Add or rename the column, map a header to it (--map HEADER=COLUMN), or "
            "give it one value (--fill COLUMN=VALUE)."
        )
    return "" if len(reading.layout.body) else "there are no rows below the header. Choose a file with data."
