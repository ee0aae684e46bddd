"""A sheet's cells before they mean anything."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count, islice, zip_longest
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relapp.arrays import Flags, Ints
from relapp.progress import Progress
from relapp.reading.notation.cell import cell_text
from relapp.reading.step1_open.limits import check_limit

CHUNK_CELLS = 40_000


@dataclass(frozen=True)
class Cells:
    """One column, as codes into its distinct values, so that each spelling is parsed once."""

    codes: NDArray[np.int32]
    values: Sequence[Any]

    @staticmethod
    def of(values: Iterable[Any]) -> "Cells":
        known: dict[Any, int] = {}
        return Cells(
            np.array([known.setdefault(value, len(known)) for value in values], dtype=np.int32), list(known)
        )

    def text(self, row: int) -> str:
        return cell_text(self.values[self.codes[row]])

    @cached_property
    def _not_blank(self) -> Flags:
        return np.array([not isinstance(v, str) or bool(v.strip()) for v in self.values], dtype=bool)

    def filled(self) -> Flags:
        """Which rows hold anything but blank space."""
        return self._not_blank[self.codes]

    def take(self, rows: Ints | Flags) -> "Cells":
        """The column of these rows alone, with only the values that they use."""
        codes = self.codes[rows]
        used = np.zeros(len(self.values), dtype=bool)
        used[codes] = True
        return Cells(
            (np.cumsum(used, dtype=np.int32) - 1)[codes],
            [self.values[i] for i in np.flatnonzero(used).tolist()],
        )

    def joined(self, other: "Cells") -> "Cells":
        """This column's rows, then the other's."""
        return Cells(np.append(self.codes, other.codes + len(self.values)), [*self.values, *other.values])


@dataclass(frozen=True)
class Grid:
    """One sheet's cells by column, with what opening the file showed."""

    origin: str
    """The file's name, and the sheet's, as messages give them."""
    name: str
    """The sheet's name, or the file's without its ending."""
    columns: Sequence[Cells]
    widths: Ints
    """How many cells each row was written with."""
    separator: str = ""
    """The character between a text file's cells; empty for a workbook."""
    encoding: str = ""
    date_system: str = ""
    merged: Sequence[tuple[tuple[int, int], tuple[int, int]]] = ()
    warnings: Sequence[str] = ()
    path: str = ""

    def __len__(self) -> int:
        return len(self.widths)

    def row(self, row: int) -> list[str]:
        """A row's cells as text, counting from 0. A row outside the sheet is all empty."""
        return [cells.text(row) if 0 <= row < len(self) else "" for cells in self.columns]


def columns_of(rows: Iterable[Sequence[Any]], origin: str, progress: Progress) -> tuple[list[Cells], Ints]:
    """The columns of rows of any length, and the length of each row. They are read a chunk at a time."""
    known: list[dict[Any, int]] = []
    codes: list[list[NDArray[np.int32]]] = []
    widths: list[int] = []
    source = iter(rows)
    while chunk := list(islice(source, CHUNK_CELLS // len(known) if known else 10)):
        before = len(widths)
        widths += map(len, chunk)
        width = max(len(known), *widths[before:])
        for what, amount in (("columns", width), ("rows", len(widths)), ("cells", width * len(widths))):
            check_limit(what, amount, origin)
        progress.report(f"Reading {origin}: row {len(widths):,}")
        while len(known) < width:
            known.append(defaultdict(count(1).__next__, {"": 0}))
            codes.append([np.zeros(before, dtype=np.int32)])
        for seen, parts, values in zip_longest(known, codes, zip_longest(*chunk, fillvalue="")):
            cells = values or [""] * len(chunk)
            parts.append(np.fromiter(map(seen.__getitem__, cells), np.int32, len(chunk)))
    columns = []
    while known:
        columns.append(Cells(np.concatenate(codes.pop(0)), list(known.pop(0))))
    return columns, np.array(widths, dtype=np.int64)


def column_letter(place: int) -> str:
    """A spreadsheet's name for a column: A for 0, AA for 26."""
    return (column_letter(place // 26 - 1) if place >= 26 else "") + chr(ord("A") + place % 26)
