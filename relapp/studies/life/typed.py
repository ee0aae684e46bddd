"""Ages that are typed or pasted for a quick fit, and kept with their study."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relapp import units
from relapp.errors import InputError
from relapp.reading.notation.numbers import parse_numbers
from relapp.reading.notation.vocabulary import STATES, TRUTH, plain
from relapp.reading.options import ReadOptions
from relapp.reading.reader import read_grid
from relapp.reading.step1_open.files import open_text
from relapp.tables.conversion import age_unit, harmonised
from relapp.tables.rules import failed_rows
from relapp.tables.table import Column, Table
from relapp.wording import listed

TYPED, MOST_ROWS = "typed", 5000
Row = tuple[str, bool, str]
"""An age as text, whether the unit failed, and how many units the row stands for, as text."""


@dataclass(frozen=True)
class TypedAges:
    ages: tuple[float, ...]
    failed: tuple[bool, ...]
    counts: tuple[float, ...]
    unit: str

    @property
    def table(self) -> Table:
        columns = (Column("time", "number", self.unit), Column("event", "flag"), Column("count", "number"))
        data = {
            c.name: np.array(v, dtype=float)
            for c, v in zip(columns, (self.ages, self.failed, self.counts), strict=True)
        }
        return Table("lifetimes", columns, data, np.arange(1, len(self.ages) + 1), "Typed ages")

    @property
    def rows(self) -> list[Row]:
        return _rows(self.table)


def _rows(table: Table) -> list[Row]:
    cells = zip(table["time"].tolist(), failed_rows(table).tolist(), table["count"].tolist(), strict=True)
    return [(f"{age:.12g}", failed, f"{count:.0f}" * (count > 1)) for age, failed, count in cells]


def typed_ages(rows: Sequence[Row], unit: str) -> TypedAges:
    """Check a sheet's rows. Empty ones are passed over."""
    numbers = [number for number, (age, _, _) in enumerate(rows, 1) if age.strip()]
    if not numbers:
        raise InputError("Type or paste the ages on the left, and untick the units that are still running.")
    ages, failed, counts = zip(*(rows[number - 1] for number in numbers), strict=True)
    parsed, sizes = parse_numbers(ages), parse_numbers([count.strip() or "1" for count in counts])
    if parsed.question or sizes.question:
        doubt = parsed.question or sizes.question
        raise InputError(
            f"{doubt.text if doubt else ''} Write numbers with no thousands mark, such as 1250 or 1.25000."
        )
    if parsed.unit and units.spoken(parsed.unit) != units.spoken(unit):
        raise InputError(
            f"The ages say '{parsed.unit}', but the unit is {unit}. Choose that unit, or type numbers alone."
        )
    for number, text, age, count in zip(numbers, ages, parsed.values, sizes.values, strict=True):
        if not 0 < age < np.inf:
            raise InputError(f"Row {number}: '{text}' is no age. Give a number above 0.")
        if not (1 <= count < 1e12 and count == round(count)):
            raise InputError(f"Row {number}: the count must be a whole number of units, 1 or more.")
    return TypedAges(tuple(parsed.values.tolist()), failed, tuple(sizes.values.tolist()), unit.strip())


def _state(text: str) -> bool | None:
    word = plain(text)
    return {"failed": True, "1": True, "running": False, "0": False}.get(
        STATES.get(word) or TRUTH.get(word) or ""
    )


def _bare_row(cells: Sequence[str]) -> Row | None:
    """An age, then perhaps its state, then perhaps a count; '120+' is still running."""
    age, state, count = [*cells, "", ""][:3]
    marked = _state(state) if state else not age.endswith("+")
    if len(cells) > 3 or marked is None or not re.match(r"[\d.]", age):
        return None
    return age.rstrip("+ "), marked, count


def pasted_ages(text: str) -> tuple[list[Row], str]:
    """The rows of a paste, with or without headers, and the unit that it names, if any."""
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    split = [
        [cell.strip() for cell in re.split(r"[\t;]|,\s+|,(?=\D)|\s+(?=\d|[FSC]$)", line, flags=re.I)]
        for line in lines
    ]
    if len(lines) == 1 and (len(split[0]) > 1 or lines[0].count(",") > 1) and _bare_row(split[0]) is None:
        split = [[cell] for cell in (split[0] if len(split[0]) > 1 else lines[0].split(","))]
    if len(split) > MOST_ROWS:
        raise InputError(f"A quick fit takes up to {MOST_ROWS:,} rows. Import more than that into a project.")
    rows = [_bare_row(cells) for cells in split]
    # '120,1' could be an age and its state, or a decimal comma.
    if len(lines) > 1 and all(re.fullmatch(r"[\d.]+,[01]", line) for line in lines):
        rows = [_bare_row(line.split(",")) for line in lines]
    if all(rows):
        found = [row for row in rows if row]
        return found, parse_numbers([age for age, _, _ in found]).unit if found else ""
    if re.match(r"[\d.]", lines[0]):
        raise InputError(
            f"'{lines[min(rows.index(None), len(lines) - 1)][:40]}' is not an age, followed perhaps by F or "
            "S and a count. "
            "Correct it, or copy the columns with their headers."
        )
    table = harmonised(read_grid(open_text(text), ReadOptions(kind="lifetimes")).settled())[0]
    if beyond := [name for name in ("entry", "lower", "upper") if table.has(name)]:
        raise InputError(
            f"A quick fit cannot use {listed(map(repr, beyond))}. Import this table into a project."
        )
    return _rows(table), age_unit(table)
