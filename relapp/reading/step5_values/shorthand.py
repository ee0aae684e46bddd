"""What people write in particular columns in place of a plain number."""

import re
from dataclasses import replace

import numpy as np

from relapp import units
from relapp.errors import InputError
from relapp.reading.notation.cell import Percent, cell_text
from relapp.reading.notation.parsed import Parsed
from relapp.reading.step1_open.grid import Cells
from relapp.tables.schema import OIL_NAMES, Field
from relapp.tables.table import Column, Table

_OPEN_END = {
    "lower": re.compile(r"[-−](inf(inity)?|∞)", re.IGNORECASE).fullmatch,
    "upper": re.compile(r"\+?(inf(inity)?|∞)", re.IGNORECASE).fullmatch,
}
_ABOVE = re.compile(r"(?:>=?|[≥＞])\s*(\d.*)").fullmatch
_NEVER_ZERO = ("breakdown_kv", "interfacial_tension")
_WINDING = r"\d+(?:[.,]\d+)?\s*(?:kv|кв|(?:grd)?y|d)?"
_VOLTAGE_RATIO = re.compile(rf"{_WINDING}(?:\s*[/:-]\s*{_WINDING})+", re.IGNORECASE).fullmatch


def _without_bounds(cells: Cells) -> tuple[Cells, list[str]]:
    """The cells with a result beyond the instrument's range, such as '>70' kV, as the end of that range."""
    bounds = {v: bound[1] for v in cells.values if isinstance(v, str) and (bound := _ABOVE(v.strip()))}
    warnings = [f"results above a bound were read as that bound: '{a}' as {b}." for a, b in bounds.items()]
    return replace(cells, values=[bounds.get(value, value) for value in cells.values]), warnings[:1]


def with_percent_cells(parsed: Parsed, cells: Cells, field: Field, unit: str) -> Parsed:
    """The numbers with each cell that is shown as per cent in the column's `unit`, not as its fraction."""
    shown = np.array([isinstance(value, Percent) for value in cells.values], dtype=bool)
    if not shown.any():
        return parsed
    fractions, notes = parsed.values[shown], []
    if field.name == "load_percent" or units.is_percent(unit):
        factor = 1e2
    elif field.type == "gas" and not unit and not (fractions > 1).any():
        factor, notes = 1e6, ["cells shown as per cent were converted to ppm."]
    else:
        return parsed
    values = parsed.values.copy()
    values[shown] = [float(f"{value * factor:.14g}") for value in fractions.tolist()]
    return replace(parsed, values=values, warnings=[*parsed.warnings, *notes])


def with_load_in_percent(table: Table) -> tuple[Table, list[str]]:
    """The table with loads that are all fractions, such as 0.65, in per cent."""
    if table.kind != "devices" or not table.has("load_percent"):
        return table, []
    column, loads = table.column("load_percent"), table["load_percent"]
    if column.unit not in ("", "%"):
        raise InputError(
            f"the load is in {column.unit}. Give it in % of the rating, or keep it as it is (--map)."
        )
    if not 0 < np.nanmax(loads) <= 2:
        return table, []
    note = (
        f"No load is above 2, so they were read as fractions: {np.nanmax(loads):g} is {np.nanmax(loads):.0%}."
    )
    return table.with_column(column, np.round(100 * loads, 10)), [note]


def written_out(cells: Cells, target: str) -> tuple[Cells, list[str]]:
    """The cells with an open end as no value and a voltage ratio as its highest voltage; and any warning."""
    if is_open := _OPEN_END.get(target):
        return replace(cells, values=["" if is_open(cell_text(v)) else v for v in cells.values]), []
    if target in OIL_NAMES:
        cells, notes = _without_bounds(cells)
        zeros = {
            v for v in cells.values if target in _NEVER_ZERO and re.fullmatch(r"0([.,]0*)?", cell_text(v))
        }
        notes += ["0, which no oil gives, was read as not measured."] * bool(zeros)
        return replace(cells, values=["" if value in zeros else value for value in cells.values]), notes
    if target != "voltage_kv":
        return cells, []
    highest = {
        value: max(re.findall(r"\d+(?:[.,]\d+)?", value), key=lambda text: float(text.replace(",", ".")))
        for value in cells.values
        if isinstance(value, str) and _VOLTAGE_RATIO(value.strip())
    }
    warnings = [f"ratios were read as their highest voltage: '{a}' as {b}." for a, b in highest.items()]
    return replace(cells, values=[highest.get(value, value) for value in cells.values]), warnings[:1]


def with_both_ends(table: Table) -> Table:
    """The table with Weibull++'s 'last inspected' and 'end time' turned into intervals.

    A failure lies between the two, or at the end if it had no inspection. A survivor reached the end.
    """
    if table.kind != "lifetimes" or "upper" in table or not (table.has("lower") and table.has("time")):
        return table
    end, running = table["time"], table["event"] == 0
    lower = np.where(np.isnan(table["lower"]), end, table["lower"])
    lower = np.where(running & (lower < end), end, lower)
    unit = table.column("time").unit
    table = table.conformed([column for column in table.columns if column.name != "time"])
    return table.with_column(table.column("lower"), lower).with_column(Column("upper", "number", unit), end)
