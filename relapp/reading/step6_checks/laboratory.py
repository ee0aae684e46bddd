"""A laboratory's sheet, parted into its gas samples and its oil tests."""

from dataclasses import replace

import numpy as np

from relapp.reading.outcome import Reading
from relapp.reading.step6_checks.rows import check_rows
from relapp.tables.conversion import harmonised
from relapp.tables.schema import GAS, OIL
from relapp.tables.table import Table, in_order, is_empty


def _oil_table(sheet: Table, tests: set[str], oil_only: Table) -> Table:
    """The sheet's oil columns. An extra column comes too if it says anything in a row that has no gases."""
    extra = {column.name for column in sheet.extra if oil_only.has(column.name)}
    own = {field.name for field in OIL.fields if GAS.field(field.name)} | tests | extra
    columns = in_order(OIL.name, (column for column in sheet.columns if column.name in own))
    return replace(sheet.conformed(columns), kind=OIL.name)


def check_both(reading: Reading, tests: set[str]) -> Reading:
    """The checked reading of gas samples, with the columns named in `tests` as its oil table.

    A row goes to each table for which it has a value. One that either rejects is in neither.
    """
    sheet = reading.table
    assert sheet is not None
    tested = ~np.all([is_empty(sheet[name]) for name in tests], axis=0)
    gassed = ~np.all([is_empty(sheet[c.name]) for c in sheet.columns if c.type == "gas"], axis=0)
    gases = sheet.conformed([column for column in sheet.columns if column.name not in tests])
    gas = check_rows(replace(reading, table=gases.take(gassed | ~tested)), GAS)
    if not tested.any():
        return gas
    if gas.table is None:
        gas = replace(gas, table=gases.take(slice(0)), problem="", repeats=gas.repeats[:0])
    table = _oil_table(sheet, tests, sheet.take(tested & ~gassed))
    table, converted = harmonised(table.take(tested & ~np.isin(sheet.keys, gas.rejected_rows)))
    alone = replace(reading, kind=OIL.name, table=table, warnings=(), questions=(), rejected=(), beside=True)
    oil = check_rows(alone, OIL) if len(table) else replace(alone, table=None)
    assert gas.table is not None
    kept = ~np.isin(gas.table.keys, oil.rejected_rows)
    return replace(
        gas,
        table=gas.table if kept.all() else gas.table.take(kept),
        repeats=gas.repeats[kept],
        rejected=(*gas.rejected, *oil.rejected),
        warnings=tuple(dict.fromkeys((*gas.warnings, *converted, *oil.warnings))),
        oil=replace(oil, warnings=(), rejected=()) if oil.table else None,
    )
