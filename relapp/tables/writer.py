"""CSV and xlsx output in which users' text stays text."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TextIO

from relapp.errors import InputError
from relapp.files import all_or_none, replacing
from relapp.progress import SILENT, Progress
from relapp.tables.schema import GUIDE_SHEET, KINDS, OIL_NAMES, WORDS
from relapp.tables.table import Table
from relapp.tables.text import FORMULA_START, as_text

Cell = str | float | int | None
Rows = Iterable[Sequence[Cell]]

CHUNK = 5000
XLSX_ROWS = 1_048_576
_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?(e[-+]?[0-9]+)?").fullmatch


def csv_cell(cell: Cell) -> str:
    """A cell as CSV text, with an apostrophe before whatever a spreadsheet would run as a formula."""
    if isinstance(cell, str):
        return f"'{cell}" if FORMULA_START.match(cell) and not _NUMBER(cell) else cell
    return "" if cell is None or math.isnan(cell) else repr(float(cell)).removesuffix(".0")


def table_rows(table: Table, progress: Progress = SILENT) -> Iterator[Sequence[str]]:
    """The header row, then each row of the table as text."""
    yield [column.header for column in table.columns]
    for start in range(0, len(table), CHUNK):
        progress.check()
        rows = table.take(slice(start, start + CHUNK))
        yield from zip(*(as_text(rows[column.name], column.type) for column in table.columns), strict=True)


def print_csv(rows: Rows, stream: TextIO, line_end: str = "\n", separator: str = ",") -> None:
    csv.writer(stream, lineterminator=line_end, delimiter=separator).writerows(
        map(csv_cell, row) for row in rows
    )


def write_csv(files: Mapping[Path, Rows]) -> None:
    """Write all of the files or none, in UTF-8 with the mark by which Excel knows it."""
    with all_or_none():
        for path, rows in files.items():
            with replacing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as stream:
                print_csv(rows, stream, "\r\n")


def write_xlsx(path: Path, sheets: Mapping[str, Rows], template: bool = False) -> None:
    from xlsxwriter import Workbook

    packed = io.BytesIO()
    book = Workbook(packed, {"in_memory": True})
    bold, text = book.add_format({"bold": True, "bottom": 1}), book.add_format({"num_format": "@"})
    for name, rows in sheets.items():
        sheet = book.add_worksheet(re.sub(r"[\[\]:*?/\\']", " ", name)[:31])
        for number, row in enumerate(rows):
            if number >= XLSX_ROWS:
                raise InputError(
                    f"A sheet holds {XLSX_ROWS:,} rows, and this table has more. Save it as CSV."
                )
            for place, cell in enumerate(row):
                if isinstance(cell, str):
                    sheet.write_string(number, place, cell, None if number else bold)
                elif cell is not None and math.isfinite(cell):
                    sheet.write_number(number, place, cell)
        sheet.freeze_panes(1, 0)
        sheet.autofit()
        if template and name in KINDS:
            for place, field in enumerate(KINDS[name].fields):
                sheet.set_column(place, place, 17, text if field.type == "id" else None)
                if field.type in WORDS:
                    choices = list(WORDS[field.type])
                    sheet.data_validation(1, place, 9999, place, {"validate": "list", "source": choices})
    book.close()
    with replacing(path) as draft:
        draft.write_bytes(packed.getbuffer())


def write_rows(path: Path, name: str, rows: Rows) -> None:
    """Write the rows as xlsx or CSV, by the file's ending. `name` is the sheet's."""
    if path.suffix.casefold() == ".xlsx":
        write_xlsx(path, {name: rows})
    else:
        write_csv({path: rows})


def write_template(path: Path, kinds: Sequence[str]) -> None:
    """Write an empty workbook with a sheet for each kind, and one that explains the columns."""
    guide: list[list[Cell]] = [["Sheet", "Column", "Needed", "Meaning"]]
    for name in kinds:
        kind = KINDS[name]
        needed = dict.fromkeys(OIL_NAMES, "one of the six") | dict.fromkeys(kind.required, "required")
        guide += [[name, f.name, needed.get(f.name, "optional"), f.meaning] for f in kind.fields]
    sheets: dict[str, Rows] = {name: [[field.name for field in KINDS[name].fields]] for name in kinds}
    write_xlsx(path, sheets | {GUIDE_SHEET: guide}, template=True)


def export_tables(
    tables: Mapping[str, Table], folder: Path, progress: Progress = SILENT
) -> dict[Path, Table]:
    """Write each table that has rows as KIND.csv in the folder, and return those tables by path."""
    files = {folder / f"{kind}.csv": table for kind, table in tables.items() if len(table)}
    write_csv({path: table_rows(table, progress) for path, table in files.items()})
    return files
