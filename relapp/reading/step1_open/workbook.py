"""Workbooks (xlsx, xlsm, xlsb, xls, ods), through python-calamine."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from relapp.errors import Cancelled, InputError
from relapp.progress import Progress
from relapp.reading.step1_open.grid import Grid, columns_of
from relapp.reading.step1_open.limits import LIMITS, past_limit
from relapp.reading.step1_open.workbook_scan import Survey, survey
from relapp.wording import listed

ZIP, COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


@contextmanager
def _reading(origin: str) -> Iterator[None]:
    try:
        yield
    except (InputError, Cancelled, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # the parser's panics are not Exceptions
        raise InputError(
            f"{origin} cannot be read as a workbook: it is damaged, protected by a password, or of "
            f"another kind ({str(error)[:80]}). Open it in Excel and save it again as xlsx or CSV."
        ) from None


def workbook_grids(data: bytes, origin: str, sheet: str | None, progress: Progress) -> list[Grid]:
    """The named sheet, or every visible sheet that holds anything."""
    with _reading(origin):
        facts = survey(data, origin, progress)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [meta.name for meta in book.sheets_metadata if meta.typ == SheetTypeEnum.WorkSheet]
        if sheet is None:
            wanted = [
                m.name
                for m in book.sheets_metadata
                if m.name in names and m.visible == SheetVisibleEnum.Visible
            ]
        else:
            wanted = [name for name in names if name.strip().casefold() == sheet.strip().casefold()][:1]
            if not wanted and sheet.isdecimal() and 1 <= int(sheet) <= len(names):
                wanted = [names[int(sheet) - 1]]
            if not wanted:
                raise InputError(
                    f"{origin} has no sheet '{sheet}'. Choose {listed(map(repr, names), 20, 'or')}."
                )
        grids = [_grid(book, name, f"{origin}, sheet '{name}'", facts, progress) for name in wanted]
    return [grid for grid in grids if grid.columns]


def _grid(book: CalamineWorkbook, name: str, origin: str, facts: Survey, progress: Progress) -> Grid:
    sheet = book.get_sheet_by_name(name)
    shown = facts.shown.get(name, {})
    left = sheet.start[1] if sheet.start else 0

    def rows() -> Iterator[list[Any]]:
        for number, cells in enumerate(sheet.iter_rows() if sheet.start else ()):
            # True and 1.0 are one key in a dictionary, and a column's values are kept in one.
            row = [""] * left + [str(cell).upper() if isinstance(cell, bool) else cell for cell in cells]
            for place, value in shown.get(number, ()):
                row += [""] * (place + 1 - len(row))
                row[place] = value
            yield row

    columns, widths = columns_of(rows(), origin, progress)
    most = LIMITS["characters in a cell"]
    if any(isinstance(value, str) and len(value) > most for cells in columns for value in cells.values):
        raise past_limit("characters in a cell", origin)
    return Grid(
        origin,
        name,
        columns,
        widths,
        date_system=facts.date_system,
        merged=sheet.merged_cell_ranges or (),
        warnings=facts.warnings.get(name, ()),
    )
