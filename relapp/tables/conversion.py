"""Bringing columns to one unit, within a table and where two tables meet."""

import re
from dataclasses import replace

import numpy as np

from relapp import units
from relapp.arrays import Values
from relapp.errors import InputError
from relapp.tables.schema import KINDS
from relapp.tables.table import Column, Table

_FIXED = {
    "downtime_hours": "h",
    "day": "days",
    "voltage_kv": "kV",
    "breakdown_kv": "kV",
    "water": "mg/kg",
    "acidity": "mg KOH/g",
    "tan_delta": "fraction",
    "interfacial_tension": "mN/m",
    "furfural": "mg/kg",
}
_MONTH, _DAY = ("month", "月", "monat", "mois", "mes"), ("day", "日", "tag", "jour", "día", "dia")
_AGES = {"lifetimes": ("time", "lower", "upper", "entry"), "rates": ("age",)}


def _scaled(table: Table, column: Column, factor: float, unit: str) -> Table:
    values: Values = table[column.name]
    if factor != 1:
        # Fourteen digits: 0.07 % is then 700 and not 700.0000000000001.
        values = np.array([float(f"{value:.14g}") for value in (values * factor).tolist()])
    return table.with_column(replace(column, unit=unit), values)


def age_unit(table: Table) -> str:
    """The unit of a lifetimes or rates table's ages, as its file gave it."""
    return next((unit for name in _AGES.get(table.kind, ()) if (unit := table.column(name).unit)), "")


def with_age_unit(table: Table, unit: str) -> Table:
    """The table with its ages in `unit`, and rates per that unit. Ages with no unit are left as they are."""
    for name in _AGES.get(table.kind, ()):
        column = table.column(name)
        if name not in table or not column.unit or column.unit.casefold() == unit.casefold():
            continue
        have, want = units.size("time", column.unit), units.size("time", unit)
        if have is None or want is None:
            raise InputError(
                f"{table.origin}: '{name}' is in {column.unit}, which cannot be converted to {unit}. Use "
                "one unit."
            )
        table = _scaled(table, column, have / want, unit)
        if "rate" in table and table.kind == "rates":
            table = _scaled(table, table.column("rate"), want / have, "")
    return table


def harmonised(table: Table) -> tuple[Table, list[str]]:
    """The table with gases and oil tests in their units, and ages and rates in one; and a note of each."""
    before = table
    table = with_age_unit(table, age_unit(table))
    for column in table.columns:
        field = KINDS[table.kind].field(column.name)
        if field is None or not column.unit:
            continue
        if field.quantity == "rate":
            factor, per = units.rate_parts(column.unit)
            if per and not age_unit(table):
                table = table.with_column(Column("age", "number", per), table["age"])
            factor *= (
                (units.size("time", age_unit(table)) or units.HOURS[per]) / units.HOURS[per] if per else 1
            )
            table = (
                table
                if factor == 1
                else _scaled(table, column, factor, f"1/{units.singular(age_unit(table))}")
            )
        elif (
            column.name.endswith("_cost")
            and (factor := units.multiplier(re.sub(r"\b(19|20)\d\d\b", "", column.unit))) != 1
        ):
            table = _scaled(table, column, factor, "")
        elif field.type == "gas" or column.name in _FIXED:
            target = _FIXED.get(column.name, "ppm")
            have, want = units.size(field.quantity, column.unit), units.size(field.quantity, target)
            if have is None or want is None:
                raise InputError(
                    f"{table.origin}: column '{column.name}' is in '{column.unit}', which is not known. "
                    f"Give it in {target}."
                )
            table = table if have == want else _scaled(table, column, have / want, target)
    changed = [
        (old, table.column(old.name)) for old in before.columns if table[old.name] is not before[old.name]
    ]
    return table, [
        f"Column '{old.name}' was converted from {old.unit} to {new.unit or 'whole units'}."
        for old, new in changed
    ]


def with_whole_dates(table: Table) -> Table | None:
    """The table with its columns of year, month and day joined into dates; None if it has no such columns."""
    numbers = {c.name.casefold(): c.name for c in table.columns if c.type == "number" and table.has(c.name)}
    month, day = (
        next((numbers[word] for word in words if word in numbers), None) for words in (_MONTH, _DAY)
    )
    if (
        month is None
        or not table.has("date")
        or (table["date"] > table["date"].astype("datetime64[Y]")).any()
    ):
        return None
    months, days = table[month], table[day] if day else np.ones(len(table))
    first = table["date"].astype("datetime64[M]") + np.nan_to_num(months - 1).astype("timedelta64[M]")
    dates = first.astype("datetime64[D]") + np.nan_to_num(days - 1).astype("timedelta64[D]")
    wrong = ~(np.isin(months, range(1, 13)) & (days % 1 == 0) & (dates.astype("datetime64[M]") == first))
    if (wrong := wrong & ~np.isnat(table["date"])).any():
        raise InputError(f"in row {table.keys[wrong][0]}, the year, month and day are no date. Correct them.")
    kept = table.conformed([column for column in table.columns if column.name not in (month, day)])
    return kept.with_column(table.column("date"), dates.astype("datetime64[s]"))
