"""The one input type for censored and truncated lifetimes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relapp.arrays import Flags, Floats, Ints, factorize
from relapp.errors import InputError
from relapp.wording import counted, listed

RowNamer = Callable[[int], str]
NOT_RECORDED = "(not recorded)"


@dataclass(frozen=True)
class Categories:
    """A text column: `codes` index `levels`, which stand in alphabetical order."""

    codes: Ints
    levels: tuple[str, ...]

    def __getitem__(self, rows: Flags | Ints | slice) -> "Categories":
        return Categories(self.codes[rows], self.levels)

    @staticmethod
    def of(values: Any, blank: str = NOT_RECORDED) -> "Categories":
        """Empty cells become the last level, `blank`."""
        import pandas as pd

        plain = isinstance(values, np.ndarray) and values.dtype == object and values.ndim == 1
        codes, found = factorize(values) if plain else pd.factorize(pd.Series(values))
        names = [str(level) for level in found]
        levels = sorted(set(names), key=lambda level: (level.casefold(), level))
        place = {level: i for i, level in enumerate(levels)}
        recode = np.array([place[name] for name in names] + [len(levels)], dtype=np.int64)
        return Categories(recode[codes], (*levels, *([blank] if (codes < 0).any() else [])))


Covariate = Floats | Categories


@dataclass(frozen=True)
class Lifetimes:
    """Rows that each watch `count` units over the ages (entry, time].

    With `event`, the units failed at `time` or, where `upper` is greater, somewhere in (time, upper].
    A row with entry = time is a second failure of a repairable unit at the same age.
    """

    time: Floats
    event: Flags
    entry: Floats
    count: Floats
    upper: Floats | None = None
    covariates: Mapping[str, Covariate] = field(default_factory=dict)
    unit: Ints | None = None
    """Which unit each row belongs to, where a unit can have several.

    A unit's rows stand together, in the order lived: where the clock restarts, ages do not tell that order.
    """
    mode: Categories | None = None
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.time)

    @cached_property
    def failed(self) -> Floats:
        """Failures in each row."""
        return self.count * self.event

    @cached_property
    def failures(self) -> int:
        return round(float(self.failed.sum()))

    @cached_property
    def units(self) -> int:
        if self.unit is None:
            return round(float(self.count.sum()))
        counts = np.zeros(int(self.unit.max(initial=0)) + 1)
        counts[self.unit[::-1]] = self.count[::-1]
        return round(float(counts.sum()))

    @cached_property
    def repairable(self) -> bool:
        """Whether any unit is watched on after a failure."""
        if self.unit is None or not len(self):
            return False
        last = np.zeros(int(self.unit.max()) + 1)
        np.maximum.at(last, self.unit, self.time)
        repeated = np.bincount(self.unit[self.event], minlength=1).max() > 1
        return bool(repeated or (self.event & (self.time < last[self.unit])).any())

    @property
    def latest(self) -> Floats:
        """The last age at which each row's units can have been running."""
        return self.time if self.upper is None else self.upper

    @property
    def midpoint(self) -> Floats:
        """`time`, with a failure inside an interval put at its middle: for starts and pictures only."""
        return self.time if self.upper is None else (self.time + self.upper) / 2

    def take(self, rows: Flags | Ints | slice) -> "Lifetimes":
        upper = None if self.upper is None else self.upper[rows]
        time = self.time[rows]
        return Lifetimes(
            time,
            self.event[rows],
            self.entry[rows],
            self.count[rows],
            upper if upper is not None and (upper > time).any() else None,
            {name: values[rows] for name, values in self.covariates.items()},
            None if self.unit is None else self.unit[rows],
            None if self.mode is None else self.mode[rows],
            self.notes,
        )

    def plain(self) -> "Lifetimes":
        return replace(self, covariates={})

    def joined(self) -> "Lifetimes":
        """Without the covariates, and with one row where only a change in those had cut a unit's time."""
        if self.unit is None or not len(self):
            return self.plain()
        goes_on = (self.unit[1:] == self.unit[:-1]) & (self.entry[1:] == self.time[:-1]) & ~self.event[:-1]
        lasts = np.flatnonzero(np.append(~goes_on | (self.count[1:] != self.count[:-1]), True))
        return replace(self.plain().take(lasts), entry=self.entry[np.append(0, lasts[:-1] + 1)])


def numbered_row(index: int) -> str:
    return f"row {index + 1} (index {index})"


def refuse(bad: Flags, name_row: RowNamer, problem: str) -> None:
    if bad.any():
        rows = np.flatnonzero(bad)
        more = f" and {len(rows) - 3:,} more" if len(rows) > 3 else ""
        raise InputError(f"At {'; '.join(name_row(int(row)) for row in rows[:3])}{more}: {problem}")


def as_numbers(name: str, values: ArrayLike, size: int | None, name_row: RowNamer = numbered_row) -> Floats:
    """A one-dimensional array of finite numbers, or an error that names the row."""
    if getattr(getattr(values, "dtype", None), "kind", "") in ("m", "M"):
        raise InputError(f"'{name}' holds dates or durations. Turn them into numbers, such as ages in years.")
    try:
        array = (
            np.ma.filled(values.astype(float), np.nan) if isinstance(values, np.ma.MaskedArray) else values
        )
        numbers = np.asarray(array, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"'{name}' must hold numbers only ({error}).") from None
    if numbers.ndim != 1:
        raise InputError(f"'{name}' must be a flat list of numbers, with one value for each row.")
    if size is not None and len(numbers) != size:
        raise InputError(
            f"'{name}' has {counted(len(numbers), 'value')} for {size:,} rows. Give one for each."
        )
    refuse(~np.isfinite(numbers), name_row, f"'{name}' is empty or infinite. Fill it in, or remove the row.")
    return numbers


def _as_covariate(name: str, values: Any, size: int, name_row: RowNamer) -> Covariate:
    if isinstance(values, Categories):
        return values
    array = values if hasattr(values, "dtype") else np.asarray(values)
    if array.dtype.kind in "biufmM":
        return as_numbers(name, array, size, name_row)
    import pandas as pd

    column = pd.Series(values).infer_objects()
    if column.dtype.kind in "biuf":
        return as_numbers(name, column, size, name_row)
    as_numbers(name, np.where(column.isna(), np.nan, 0.0), size, name_row)
    return Categories.of(column)


def lifetimes(
    time: ArrayLike,
    event: ArrayLike | None = None,
    *,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    upper: ArrayLike | None = None,
    covariates: Any = None,
    unit: Ints | None = None,
    mode: Categories | None = None,
    name_row: RowNamer = numbered_row,
) -> Lifetimes:
    """Check raw columns. With `unit` and no `entry`, each unit's rows follow one another in order of age."""
    ages = as_numbers("time", time, None, name_row)
    size = len(ages)
    if not size:
        raise InputError("There are no lifetimes to fit. Give at least one row.")

    def column(name: str, values: ArrayLike | None, default: float) -> Floats:
        return np.full(size, default) if values is None else as_numbers(name, values, size, name_row)

    flags, counts, entries = column("event", event, 1), column("count", count, 1), column("entry", entry, 0)
    failed = flags == 1
    uppers = ages if upper is None else np.where(failed, column("upper", upper, 0), ages)
    refuse(~failed & (flags != 0), name_row, "'event' must be 1 (failed) or 0 (still running).")
    refuse((ages < 0) | (entries < 0), name_row, "the age is negative. Correct it, or remove the row.")
    refuse(uppers < ages, name_row, "'upper' is below 'lower'. Swap them, or remove the row.")
    if count is not None:
        refuse(
            (counts < 0) | (counts % 1 != 0), name_row, "'count' must be a whole number of units, 0 or more."
        )
    refuse(
        failed & (uppers == 0),
        name_row,
        "a failure at age 0 cannot be fitted. Give its real age, give it as an interval (lower 0, upper the "
        "first check), or remove it as dead on arrival.",
    )
    if entry is not None:
        refuse(
            (entries > ages) | ((entries == uppers) & (entries > 0)),
            name_row,
            "'entry' is not before 'time'. Entry is the age at which records began: correct one of the two, "
            "or remove the row.",
        )
    elif unit is not None:
        entries = _chained_entries(ages, uppers, failed, unit)
    if covariates is not None and not hasattr(covariates, "items"):
        raise InputError("'covariates' must be a DataFrame, or a mapping from each name to its values.")
    pairs = [] if covariates is None else [(str(name), values) for name, values in covariates.items()]
    columns = {name: _as_covariate(name, values, size, name_row) for name, values in pairs}
    if len(columns) < len(pairs) or {"shape", "scale", "location"} & set(columns):
        raise InputError("Covariates need distinct names, other than shape, scale and location. Rename them.")
    intervals = uppers if upper is not None and (uppers > ages).any() else None
    data = _without_empty_rows(
        Lifetimes(ages, failed, entries, counts, intervals, columns, unit, mode), name_row
    )
    return data if data.unit is None else data.take(np.lexsort((data.time, data.entry, data.unit)))


def _chained_entries(ages: Floats, uppers: Floats, failed: Flags, unit: Ints) -> Floats:
    order = np.lexsort((~failed, uppers, ages, unit))
    follows = unit[order][1:] == unit[order][:-1]
    entries = np.zeros(len(ages))
    entries[order[1:]] = np.where(follows, uppers[order][:-1], 0.0)
    return np.minimum(entries, ages)


def _without_empty_rows(data: Lifetimes, name_row: RowNamer) -> Lifetimes:
    empty = ((data.time == data.entry) & ~data.event) | (data.count == 0)
    if not empty.any():
        return data
    if empty.all():
        raise InputError("No row has any time in service. Give ages above 0, and counts of 1 or more.")
    unborn = np.flatnonzero(empty & (data.time == 0) & (data.count > 0))
    rows = listed([name_row(int(row)) for row in unborn[:3]]) + (" and more" if len(unborn) > 3 else "")
    note = (
        f"Left out {counted(len(unborn), 'suspension')} at age 0, which can say nothing about life: {rows}."
    )
    return replace(data.take(~empty), notes=(note,) if len(unborn) else ())
