"""Naming the unit in which a table of lifetimes or rates gives its ages."""

from dataclasses import replace

from relapp import units
from relapp.project.state import Change, Edit, Snapshot
from relapp.tables.schema import KINDS
from relapp.tables.table import Table

AGED_KINDS = ("lifetimes", "rates")
AGE_UNITS = (*reversed(units.HOURS), "operations", "cycles")


def in_named_unit(table: Table, unit: str) -> Table:
    """The same numbers, said to be ages in `unit` and rates per that unit. Nothing is converted."""
    quantities = {field.name: field.quantity for field in KINDS[table.kind].fields}
    columns = []
    for column in table.columns:
        if quantities.get(column.name) == "time":
            column = replace(column, unit=unit)
        elif quantities.get(column.name) == "rate" and column.unit:
            column = replace(column, unit=f"1/{units.singular(unit)}")
        columns.append(column)
    return replace(table, columns=tuple(columns))


def name_age_unit(snapshot: Snapshot, kind: str, unit: str) -> Edit:
    rows = in_named_unit(snapshot.table(kind).take(slice(0)), unit)
    return Edit(f"Say that the {kind} are in {unit}", (Change(rows),))
