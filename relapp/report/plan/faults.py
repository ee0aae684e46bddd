"""Units with an active fault, for which no probability holds: how tables and sentences show them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relapp.arrays import Flags, Floats, Values
from relapp.report.document import DataTable, Heading
from relapp.wording import listed

ACTIVE_FAULT = "active fault"
NO_PROBABILITY = "No published table gives the chance of failure of a unit that is making fault gas."


@dataclass(frozen=True)
class FaultHeading(Heading):
    """A column of numbers, in which `mark` stands for an active fault and sorts as the most urgent."""

    mark: float = math.inf

    def show(self, value: Any) -> str:
        return ACTIVE_FAULT if value in (self.mark, ACTIVE_FAULT) else super().show(value)


@dataclass(frozen=True)
class _Cells(Sequence[Any]):
    """Such a column: as an array it is numbers, which sort, and cell by cell it has the words, for a file."""

    values: Floats
    mark: float

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return self.values

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, row: Any) -> Any:
        return ACTIVE_FAULT if self.values[row] == self.mark else self.values[row]

    def __iter__(self) -> Iterator[Any]:
        return (ACTIVE_FAULT if value == self.mark else value for value in self.values.tolist())


def with_faults(table: DataTable, active: Flags | None = None) -> DataTable:
    """The table with 'active fault' in these rows of each FaultHeading's column, and for its mark."""
    columns = tuple(
        _Cells(np.where(False if active is None else active, heading.mark, np.asarray(column)), heading.mark)
        if isinstance(heading, FaultHeading)
        else column
        for heading, column in zip(table.headings, table.columns, strict=True)
    )
    return replace(table, columns=columns)


def have_a_fault(names: Values) -> str:
    return f"{listed(names, 4)} {'has' if len(names) == 1 else 'have'} an {ACTIVE_FAULT}"
