"""From a body's cells to a typed table, with the rows that cannot be read set aside."""

import re
from dataclasses import replace

import numpy as np

from relapp import units
from relapp.arrays import Flags
from relapp.errors import InputError
from relapp.progress import Progress
from relapp.reading.notation.cell import cell_text
from relapp.reading.notation.columns import guess_type, parse_column
from relapp.reading.notation.dates import YEARS_ALONE, split_clock
from relapp.reading.notation.headers import split_unit
from relapp.reading.notation.oil_tests import oil_header
from relapp.reading.notation.parsed import Parsed
from relapp.reading.options import IGNORE, KEEP, MOST_LISTED, clipped
from relapp.reading.outcome import Reading, Rejected
from relapp.reading.step1_open.grid import Cells
from relapp.reading.step2_layout.layout import NO_HEADER
from relapp.reading.step3_columns.mapping import CLOCK, Assignment
from relapp.reading.step4_rows.body import Body
from relapp.reading.step5_values.shorthand import (
    with_both_ends,
    with_load_in_percent,
    with_percent_cells,
    written_out,
)
from relapp.tables.conversion import harmonised, with_whole_dates
from relapp.tables.schema import GAS, KINDS, LIMITED_TYPES, OIL, OIL_NAMES, Kind
from relapp.tables.spellings import with_one_spelling
from relapp.tables.table import Column, Table
from relapp.wording import counted

_MEASURED = ("number", *LIMITED_TYPES)


def _parse_all(
    reading: Reading, kind: Kind, body: Body, progress: Progress
) -> list[tuple[Assignment, Cells, str, Parsed]]:
    options = replace(
        reading.options, date_system=reading.options.date_system or reading.grid.date_system or None
    )
    usual = None if reading.grid.separator == ";" else "point-only"
    columns, remarks = [], {}
    for assignment, cells in body.columns:
        if assignment.target == IGNORE:
            continue
        progress.report(f"Checking column '{clipped(assignment.header.text)}'")
        field = kind.field(assignment.target) or OIL.field(assignment.target)
        type = (
            field.type
            if field
            else {"censored": "censored", CLOCK: "text"}.get(assignment.target) or guess_type(cells.values)
        )
        hint = re.match(r"(?i)([dtj])\1?\W?mm|(mm)\W?dd", assignment.unit) if type == "date" else None
        fallback = ("day-first" if hint[1] else "month-first") if hint else None if type == "date" else usual
        cells, remarks[assignment] = written_out(cells, assignment.target)
        columns.append(
            (assignment, cells, type, parse_column(cells.values, type, options, fallback, progress))
        )
    for i, (assignment, cells, type, parsed) in enumerate(columns):
        shown = set().union(
            *(p.evidence for _, _, other, p in columns if (other == "date") == (type == "date"))
        )
        guessed = type in _MEASURED and not parsed.evidence and "comma" in shown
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
        columns[i][3].warnings += remarks[assignment]
    return columns


def parse_body(reading: Reading, kind: Kind, body: Body, progress: Progress) -> Reading:
    """The reading with its table, in the kind's units, and with the cells that were rejected."""
    table = Table(kind.name, (), {}, body.rows, reading.origin)
    warnings, questions, rejected = [*reading.warnings, *body.warnings], [*reading.questions], []
    names = {}
    bad = np.zeros(len(table), dtype=bool)
    clock = None
    tests = [a.target for a, _ in body.columns if a.target in OIL_NAMES]
    for assignment, cells, type, parsed in _parse_all(reading, kind, body, progress):
        header = assignment.header.text
        if type in _MEASURED and (field := kind.field(assignment.target) or OIL.field(assignment.target)):
            parsed = with_percent_cells(parsed, cells, field, assignment.unit or parsed.unit)
        warnings += [f"Column '{header}': {warning}" for warning in parsed.warnings]
        if parsed.question:
            questions.append(replace(parsed.question, text=f"In column '{header}', {parsed.question.text}"))
        if assignment.target == CLOCK:
            clock = _seconds_of_day(parsed)[cells.codes]
        else:
            column = _column(table, assignment, type, parsed, tests)
            table, names[header] = table.with_column(column, parsed.values[cells.codes]), column.name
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
            f"has more cells than the {'others' if reading.layout.header_row == NO_HEADER else 'header'}, so "
            "its values may have shifted. Put text or decimals with a separator in quotes."
        )
        rejected.insert(0, Rejected(body.rows[ragged], "", f"the row {reason}", [""] * MOST_LISTED))
    if short.any():
        warnings.append(
            f"The header is longer than {counted(int(short.sum()), 'row')}, the first being row "
            f"{body.rows[short][0]}: the missing cells were read as empty."
        )
    table, converted = harmonised(table.take(~(bad | ragged)))
    table, respelt = with_one_spelling(with_both_ends(table))
    table, scaled = with_load_in_percent(table)
    return replace(
        reading,
        table=table,
        names={header: name for header, name in names.items() if name in table},
        warnings=(*warnings, *converted, *scaled, *respelt),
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
    if row == NO_HEADER:
        usual = int(np.bincount(grid.widths[rows]).argmax()) if len(rows) else 0
        return np.any([longer, *(cells.filled()[rows] for cells in grid.columns[usual:])], axis=0), longer
    width = max(int(grid.widths[row]), reading.layout.headers[-1].place + 1)
    for cells in grid.columns[width:]:
        longer |= cells.filled()[rows]
    return longer, grid.widths[rows] <= reading.layout.headers[-1].place


def _column(table: Table, assignment: Assignment, type: str, parsed: Parsed, tests: list[str]) -> Column:
    unit = assignment.unit if type in _MEASURED else ""
    test = OIL.field(assignment.target)
    quantity = test.quantity if test else "gas"
    if (
        parsed.unit
        and unit
        and (units.time_unit(unit) or units.size(quantity, unit) or unit.casefold())
        != (units.time_unit(parsed.unit) or units.size(quantity, parsed.unit) or parsed.unit.casefold())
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
    if table.kind in (GAS.name, OIL.name) and oil_header(name) != oil_header(f"{bare} ({unit})"):
        bare = name  # without its '(25 °C)', an export of it would be read back as the test that it is not
    unit = unit if bare != name or not split_unit(name)[1] else ""
    own = (field.name for field in KINDS[table.kind].fields)
    taken = {name.casefold() for name in (*table.data, *own, *(OIL_NAMES if tests else ()))}
    for candidate, candidate_unit in ((bare, unit), (name, ""), (f"{name} as written", "")):
        if candidate.casefold() not in taken:
            return Column(candidate, type, candidate_unit)
    return Column(f"{name} {assignment.header.place + 1}", type)
