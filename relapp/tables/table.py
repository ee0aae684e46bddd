"""A typed table: named NumPy columns that are never changed in place.

A gas below its detection limit is held as minus that limit, or as minus infinity where the limit is not
given. Gas values are never negative, so nothing else looks like that.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from relapp.arrays import Flags, Ints, Values, factorize, taken
from relapp.tables.schema import COMPARTMENTS, KINDS, NUMBER_TYPES


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    unit: str = ""

    @property
    def header(self) -> str:
        return f"{self.name} ({self.unit})" if self.unit else self.name


def empty_values(type: str, size: int) -> Values:
    if type == "date":
        return np.full(size, np.datetime64("NaT", "s"))
    return np.full(size, np.nan) if type in NUMBER_TYPES else np.full(size, None, dtype=object)


def is_empty(values: Values) -> Flags:
    if values.dtype == object and not values.flags.writeable and values.ndim == 1:
        return factorize(values)[0] < 0
    empty: Flags = np.equal(values, None) if values.dtype == object else np.isnan(values)  # type: ignore[call-overload]
    return empty


def same(one: Values, other: Values) -> Flags:
    """Which rows are equal in two columns, counting two empty cells as equal."""
    equal: Flags = (one == other) | (is_empty(one) & is_empty(other))
    return equal


def in_order(kind: str, columns: Iterable[Column]) -> tuple[Column, ...]:
    """The kind's own columns in their fixed order, then the others alphabetically."""
    rank = {field.name: i for i, field in enumerate(KINDS[kind].fields)}
    return tuple(
        sorted(columns, key=lambda column: (rank.get(column.name, len(rank)), column.name.casefold()))
    )


@dataclass(frozen=True)
class Table:
    kind: str
    columns: tuple[Column, ...]
    data: Mapping[str, Values]
    keys: Ints
    """Each row's number: a lasting one in a project, and the spreadsheet's in a file."""
    origin: str = ""
    """The file and sheet, if the table came straight from one."""

    @staticmethod
    def blank(kind: str, size: int = 0) -> "Table":
        return Table(kind, (), {}, np.zeros(size, dtype=np.int64))

    def __len__(self) -> int:
        return len(self.keys)

    def __contains__(self, name: str) -> bool:
        return name in self.data

    def __getitem__(self, name: str) -> Values:
        """A column's values. One of the kind's own columns that the table lacks is all empty."""
        return self.data[name] if name in self.data else empty_values(self.column(name).type, len(self))

    def column(self, name: str) -> Column:
        for column in self.columns:
            if column.name == name:
                return column
        field = KINDS[self.kind].field(name)
        if field is None:
            raise KeyError(name)
        return Column(name, field.type)

    def has(self, name: str) -> bool:
        """Whether the column exists and holds anything."""
        return name in self.data and not is_empty(self.data[name]).all()

    @property
    def extra(self) -> tuple[Column, ...]:
        """The columns that the kind does not define, which can serve as covariates."""
        return tuple(column for column in self.columns if KINDS[self.kind].field(column.name) is None)

    def take(self, rows: Flags | Ints | slice) -> "Table":
        if isinstance(rows, np.ndarray) and rows.dtype == bool and rows.shape == self.keys.shape:
            if rows.all():
                return replace(self)
            rows = np.flatnonzero(rows)
        return replace(
            self, data={name: taken(values, rows) for name, values in self.data.items()}, keys=self.keys[rows]
        )

    def with_column(self, column: Column, values: Values) -> "Table":
        """The table with this column added, or in place of the one of its name."""
        others = [old for old in self.columns if old.name != column.name]
        return replace(
            self, columns=in_order(self.kind, [*others, column]), data={**self.data, column.name: values}
        )

    def conformed(self, columns: Sequence[Column]) -> "Table":
        """The table with exactly these columns. One that it lacks, or has with another type, is empty."""
        present = {(column.name, column.type) for column in self.columns}
        data = {
            c.name: self.data[c.name] if (c.name, c.type) in present else empty_values(c.type, len(self))
            for c in columns
        }
        return replace(self, columns=tuple(columns), data=data)

    def joined(self, other: "Table") -> "Table":
        """This table's rows, then those of one with the same columns."""
        data = {name: np.concatenate([values, other.data[name]]) for name, values in self.data.items()}
        return replace(self, data=data, keys=np.concatenate([self.keys, other.keys]))

    def key_values(self, name: str) -> Values:
        """A column's values as records are compared: the main tank is the same as no compartment."""
        values = self[name]
        if name != "compartment" or name not in self:
            return values
        return np.where(values == COMPARTMENTS[0], empty_values("text", 1), values)

    def name_row(self, place: int) -> str:
        """How a message refers to the row at this place."""
        if self.origin:
            return f"{self.origin}, row {self.keys[place]}"
        return f"row {place + 1} of the {self.kind} table"
