"""The one reader: a file or the clipboard -> sheets -> a typed table and findings."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from relapp import units
from relapp.arrays import Flags
from relapp.choices import require_choice
from relapp.errors import InputError
from relapp.progress import SILENT, Progress
from relapp.tables.body import Body, read_body
from relapp.tables.cells import guess_type, parse_column
from relapp.tables.conversion import harmonised, with_whole_dates
from relapp.tables.dates import YEARS_ALONE, split_clock
from relapp.tables.delimited import text_grid
from relapp.tables.findings import IGNORE, KEEP, MOST_LISTED, ReadOptions, clipped
from relapp.tables.grid import Cells, Grid, cell_text
from relapp.tables.headers import split_unit
from relapp.tables.layout import find_layout
from relapp.tables.limits import check_limit
from relapp.tables.mapping import CLOCK, Assignment, map_columns
from relapp.tables.parsed import Parsed
from relapp.tables.reading import Reading, Rejected
from relapp.tables.rules import Breach, breaches
from relapp.tables.schema import KINDS, Kind, missing_columns
from relapp.tables.table import Column, Table, factorize, is_empty, occurrence, row_codes
from relapp.tables.workbook import COMPOUND, ZIP, workbook_grids
from relapp.wording import counted, listed

AS_FOUND = ReadOptions()
GUIDE_SHEET = "How to fill in"
"""The sheet of a template that holds no table."""


def open_file(path: Path, options: ReadOptions = AS_FOUND, progress: Progress = SILENT) -> list[Grid]:
    """A file's sheets. Its content decides how it is read, whatever its name ends in."""
    try:
        if not path.is_file():
            raise InputError(f"There is no file '{path}'. Check its name and folder.")
        check_limit("bytes", path.stat().st_size, path.name)
        data = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"Cannot read '{path}': {error.strerror}. Close any program that holds it, and try again."
        ) from None
    if data.startswith(b"SQLite format 3"):
        raise InputError(f"{path.name} is a project or a database, not a table. Export its tables first.")
    if data.startswith((ZIP, COMPOUND)):
        grids = [
            grid
            for grid in workbook_grids(data, path.name, options.sheet, progress)
            if grid.name != GUIDE_SHEET
        ]
    else:
        grids = [text_grid(data, path.name, path.stem, options, progress)]
    if not grids:
        raise InputError(f"{path.name} is empty. Choose a file with a header row and data below it.")
    return [replace(grid, path=str(path.resolve())) for grid in grids]


def open_text(text: str, options: ReadOptions = AS_FOUND, progress: Progress = SILENT) -> Grid:
    return text_grid(
        text.encode("utf-8", "replace"), "The clipboard", "", replace(options, encoding="utf-8"), progress
    )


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
        if r.kind and options.kind in (None, r.kind) and (r.table is not None or _nearly(r))
    ]
    if not tables:
        return readings[:1] or [read_grid(grids[0], options, progress)]
    passed = [
        f"Sheet '{g.name}' was passed over: it holds no table to read."
        for g in grids
        if all(r.grid is not g for r in tables)
    ]
    return [replace(tables[0], warnings=(*passed, *tables[0].warnings)), *tables[1:]]


def _nearly(reading: Reading) -> bool:
    """Whether a sheet is a table that lacks something, and not a page of notes."""
    return (
        sum(a.target not in (KEEP, IGNORE) for a in reading.assignments) > 1 and len(reading.layout.body) > 0
    )


class EmptySheet(InputError):
    pass


def read_grid(grid: Grid, options: ReadOptions = AS_FOUND, progress: Progress = SILENT) -> Reading:
    if options.kind:
        require_choice("kind of table", options.kind, KINDS)
    if not any(cells.filled().any() for cells in grid.columns):
        raise EmptySheet(f"{grid.origin} is empty. Choose a file with a header row and data below it.")
    layout = find_layout(grid, options.header_row)
    kind, assignments, warnings = map_columns(grid, layout, options.kind, options.mapping)
    warnings = [*grid.warnings, *layout.warnings, *warnings]
    warnings += [
        f"Column '{a.header.text}' was taken to be '{a.target}'. If not, map it (--map)."
        for a in assignments
        if a.fuzzy
    ]
    reading = Reading(
        grid, layout, options, kind.name if kind else None, tuple(assignments), warnings=tuple(warnings)
    )
    if problem := _problem(reading, kind):
        return replace(reading, problem=problem)
    assert kind is not None
    try:
        return _checked(_parsed(reading, kind, read_body(grid, layout, kind, assignments), progress), kind)
    except InputError as error:
        return replace(reading, problem=str(error).removeprefix(f"{grid.origin}: "))


def _problem(reading: Reading, kind: Kind | None) -> str:
    headers = listed([f"'{clipped(header.text, 30)}'" for header in reading.layout.headers], 12)
    found = f"The headers in row {reading.layout.header_row + 1} are {headers}."
    if kind is None:
        return (
            f"no kind of table has these columns. {found} Name the kind (--kind) and its columns (--map "
            "HEADER=COLUMN), or start from a template."
        )
    targets = [a.target for a in reading.assignments if a.target != IGNORE]
    missing = [f"'{name}'" for name in missing_columns(kind, set(targets))]
    if kind.name == "inspections" and len(targets) < 3:
        missing.append("'health' (or another reading)")
    twice = [text for text in reading.warnings if text.startswith("Both ")]
    if missing or twice:
        lacks = (
            f"a table of {kind.name} needs the column {listed(missing)}, which is missing." if missing else ""
        )
        return (
            f"{' '.join(twice) or lacks} {found} Add or rename the column, or map a header to it (--map "
            "HEADER=COLUMN)."
        )
    return "" if len(reading.layout.body) else "there are no rows below the header. Choose a file with data."


def _parse_all(
    reading: Reading, kind: Kind, body: Body, progress: Progress
) -> list[tuple[Assignment, Cells, str, Parsed]]:
    options = replace(
        reading.options, date_system=reading.options.date_system or reading.grid.date_system or None
    )
    usual = None if reading.grid.separator == ";" else "point-only"
    columns = []
    for assignment, cells in body.columns:
        progress.report(f"Checking column '{clipped(assignment.header.text)}'")
        field = kind.field(assignment.target)
        type = (
            field.type
            if field
            else {"censored": "censored", CLOCK: "text"}.get(assignment.target) or guess_type(cells.values)
        )
        hint = re.match(r"(?i)([dtj])\1?\W?mm|(mm)\W?dd", assignment.unit) if type == "date" else None
        fallback = ("day-first" if hint[1] else "month-first") if hint else None if type == "date" else usual
        columns.append(
            (assignment, cells, type, parse_column(cells.values, type, options, fallback, progress))
        )
    for i, (assignment, cells, type, parsed) in enumerate(columns):
        shown = set().union(
            *(p.evidence for _, _, other, p in columns if (other == "date") == (type == "date"))
        )
        guessed = type in ("number", "gas") and not parsed.evidence and "comma" in shown
        if (parsed.question or guessed) and not parsed.evidence and shown:
            fallback = next(iter(shown)) if len(shown) == 1 else None
            columns[i] = (
                assignment,
                cells,
                type,
                parse_column(cells.values, type, options, fallback, progress),
            )
    for i, (assignment, cells, type, parsed) in enumerate(columns):
        if assignment.target == KEEP and parsed.rejected:
            text = parse_column(cells.values, "text", options)
            example = clipped(cell_text(cells.values[next(iter(parsed.rejected))]))
            text.warnings.append(f"kept as text, because '{example}' is not a {type}.")
            columns[i] = (assignment, cells, "text", text)
    return columns


def _parsed(reading: Reading, kind: Kind, body: Body, progress: Progress) -> Reading:
    table = Table(kind.name, (), {}, body.rows, reading.origin)
    warnings, questions, rejected = [*reading.warnings, *body.warnings], [], []
    bad = np.zeros(len(table), dtype=bool)
    clock = None
    for assignment, cells, type, parsed in _parse_all(reading, kind, body, progress):
        header = assignment.header.text
        warnings += [f"Column '{header}': {warning}" for warning in parsed.warnings]
        if parsed.question:
            questions.append(replace(parsed.question, text=f"In column '{header}', {parsed.question.text}"))
        if assignment.target == CLOCK:
            clock = _seconds_of_day(parsed)[cells.codes]
        else:
            table = table.with_column(_column(table, assignment, type, parsed), parsed.values[cells.codes])
        for reason in dict.fromkeys(parsed.rejected.values()):
            rows = np.flatnonzero(
                np.isin(cells.codes, [i for i, why in parsed.rejected.items() if why == reason])
            )
            rejected.append(
                Rejected(body.rows[rows], header, reason, [cells.text(row) for row in rows[:MOST_LISTED]])
            )
            bad[rows] = True
    if clock is not None and "date" in table:
        table = table.with_column(table.column("date"), table["date"] + clock.astype("timedelta64[s]"))
    if (joined := with_whole_dates(table)) is not None:
        table, warnings = joined, [text for text in warnings if not text.endswith(YEARS_ALONE)]
    ragged, short = _ragged(reading, body)
    if ragged.any():
        reason = (
            "has more cells than the header, so its values may have shifted. Put text or decimals with a "
            "separator in quotes."
        )
        rejected.insert(0, Rejected(body.rows[ragged], "", f"the row {reason}", [""] * MOST_LISTED))
    if short.any():
        warnings.append(
            f"The header is longer than {counted(int(short.sum()), 'row')}, the first being row "
            f"{body.rows[short][0]}: the missing cells were read as empty."
        )
    table, converted = harmonised(table.take(~(bad | ragged)))
    return replace(
        reading,
        table=table,
        warnings=(*warnings, *converted),
        questions=tuple(questions),
        rejected=tuple(rejected),
    )


def _seconds_of_day(parsed: Parsed) -> np.typing.NDArray[np.int64]:
    seconds = np.zeros(len(parsed.values), dtype=np.int64)
    for i, text in enumerate(parsed.values):
        try:
            rest, seconds[i], _ = split_clock(text or "")
        except ValueError:
            rest = text
        if rest:
            parsed.rejected[i] = "is not a time of day. Write it like 14:30."
    return seconds


def _ragged(reading: Reading, body: Body) -> tuple[Flags, Flags]:
    """The rows of a text file with something beyond the header's end, and those that end before it."""
    grid, rows = reading.grid, body.rows - 1
    longer = np.zeros(len(rows), dtype=bool)
    if not grid.separator:
        return longer, longer
    row = reading.layout.header_row
    width = max(int(grid.widths[row]), reading.layout.headers[-1].place + 1)
    for cells in grid.columns[width:]:
        longer |= cells.filled()[rows]
    return longer, grid.widths[rows] <= reading.layout.headers[-1].place


def _column(table: Table, assignment: Assignment, type: str, parsed: Parsed) -> Column:
    unit = assignment.unit if type in ("number", "gas") else ""
    if (
        parsed.unit
        and unit
        and (units.time_unit(unit) or units.size("gas", unit) or unit.casefold())
        != (units.time_unit(parsed.unit) or units.size("gas", parsed.unit) or parsed.unit.casefold())
    ):
        raise InputError(
            f"column '{assignment.header.text}' is headed {unit}, but has cells in {parsed.unit}. Use one "
            "unit."
        )
    unit = unit or parsed.unit
    if assignment.target != KEEP:
        return Column("event", "flag") if type == "censored" else Column(assignment.target, type, unit)
    name = assignment.header.text
    bare = split_unit(name)[0] if unit and name.endswith((")", "]", "）")) else name
    unit = unit if bare != name or not split_unit(name)[1] else ""
    taken = {name.casefold() for name in (*table.data, *(field.name for field in KINDS[table.kind].fields))}
    for candidate, own_unit in ((bare, unit), (name, ""), (f"{name} as written", "")):
        if candidate.casefold() not in taken:
            return Column(candidate, type, own_unit)
    return Column(f"{name} {assignment.header.place + 1}", type)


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
    if kind.name == "lifetimes" and not table.has("event") and not table.has("upper") and table.extra:
        warnings.append(
            "There is no 'event' column, so every row counts as a failure. If some are still running, "
            "map one (--map)."
        )
    if kind.name == "gas" and not table.has("device_id") and (table.has("date") or table.has("day")):
        texts = (c.name for c in table.extra if c.type == "text" and len(factorize(table[c.name])[1]) > 1)
        warnings += [
            f"No column names the unit, so all rows are one unit's history. If '{name}' does, map it (--map "
            f"'{name}=device_id')."
            for name in islice(texts, 1)
        ]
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
        return replace(
            reading, table=None, problem="no row below the header holds a record. Choose a file with data."
        )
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
