"""From a file or the clipboard to its sheets of cells."""

from dataclasses import replace
from pathlib import Path

from relapp.errors import InputError
from relapp.progress import SILENT, Progress
from relapp.reading.options import AS_FOUND, ReadOptions
from relapp.reading.step1_open.delimited import text_grid
from relapp.reading.step1_open.grid import Grid
from relapp.reading.step1_open.limits import check_limit
from relapp.reading.step1_open.workbook import COMPOUND, ZIP, workbook_grids
from relapp.tables.schema import GUIDE_SHEET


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
    """Pasted text as a sheet."""
    return text_grid(
        text.encode("utf-8", "replace"), "The clipboard", "", replace(options, encoding="utf-8"), progress
    )
