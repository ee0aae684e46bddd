"""The rows of a parsed table that hold nothing, repeat another, or break a rule."""

import re
from dataclasses import replace

import numpy as np

from relapp.arrays import Flags, Ints, occurrence, row_codes
from relapp.reading.outcome import Reading
from relapp.tables.rules import Breach, breaches
from relapp.tables.schema import OIL_NAMES, Kind
from relapp.tables.spellings import respellings
from relapp.tables.table import Table, is_empty
from relapp.wording import counted, listed


def check_rows(reading: Reading, kind: Kind) -> Reading:
    """The reading with its empty samples dropped, its repeats marked and its faulty rows rejected."""
    table, warnings = reading.table, list(reading.warnings)
    assert table is not None
    gases = [table[column.name] for column in table.columns if column.type == "gas"]
    if gases and (unmeasured := np.logical_and.reduce(np.isnan(gases))).any():
        warnings.append(f"Passed over {counted(int(unmeasured.sum()), 'row')} with no gas value.")
        table = table.take(~unmeasured)
    if kind.name == "oil" and (untested := np.all([is_empty(table[n]) for n in OIL_NAMES], axis=0)).any():
        warnings.append(f"Passed over {counted(int(untested.sum()), 'row')} with no oil test.")
        table = table.take(~untested)
    repeats = _repeats(table, kind)
    if repeats.any():
        warnings.append(
            f"{counted(int(repeats.sum()), 'repeated row')} will be stored only once: "
            f"{listed(table.keys[repeats])}."
        )
    if (
        kind.name == "lifetimes"
        and not table.has("event")
        and not table.has("upper")
        and table.extra
        and not reading.questions
    ):
        warnings.append(
            "There is no 'event' column, so every row counts as a failure. If some are still running, "
            "map one (--map)."
        )
    if kind.name == "gas" and not table.has("device_id") and (table.has("date") or table.has("day")):
        warnings += ["No column names the unit, so all rows are one unit's history."] * any(
            column.type == "text" for column in table.extra if not reading.questions
        )
    if kind.name in ("gas", "oil") and (alike := respellings(table["device_id"], {})):
        pairs = listed((f"'{one}' and '{other}'" for one, other in alike.items()), 3)
        warnings.append(f"Names differ only in case or spacing: {pairs}. Spell one unit's name in one way.")
    if kind.name == "tests" and len(again := _retests(table.take(~repeats), kind)):
        warnings.append(
            f"A device has the same test on the same date again in {counted(len(again), 'row')}: "
            f"{listed(again)}. Each counts as a test: remove a retest, or give each its own activity."
        )
    broken = []
    for breach in breaches(table.take(~repeats)):
        rows = np.zeros(len(table), dtype=bool)
        rows[~repeats] = breach.rows
        broken.append(Breach(rows, breach.column, breach.reason))
    if kind.name == "gas" and table.has("date"):
        broken.append(
            Breach(
                is_empty(table["date"]) & is_empty(table["day"]),
                "date",
                "has no value. Fill it in, or remove the row.",
            )
        )
    reading = replace(reading, table=table, warnings=tuple(warnings), repeats=repeats).without(
        b for b in broken if b.rows.any()
    )
    if reading.table is not None and not len(reading.table) and not reading.rejected:
        problem = "no row below the header holds a record, or all were left out. Choose a file with data."
        return replace(reading, table=None, problem=problem)
    return reading


def _retests(tests: Table, kind: Kind) -> Ints:
    """The numbers of the rows that have the device, date and activity of an earlier one."""
    return tests.keys[occurrence(row_codes((tests[name] for name in kind.key), len(tests))) > 0]


def _repeats(table: Table, kind: Kind) -> Flags:
    """Equal lifetimes and cases are separate units, and so are equal gas samples that have no time."""
    if (
        not kind.key
        or kind.name == "rates"
        or (kind.name == "gas" and not (table.has("date") or table.has("day")))
    ):
        return np.zeros(len(table), dtype=bool)
    unnamed = re.compile(r"Column [A-Z]+")
    names = [
        c.name
        for c in table.columns
        if kind.field(c.name) or (kind.name not in ("gas", "oil") and not unnamed.fullmatch(c.name))
    ]
    keyed = row_codes((table.key_values(name) for name in kind.key if name in names), len(table))
    if keyed.max(initial=-1) + 1 == len(table):
        return np.zeros(len(table), dtype=bool)
    return occurrence(row_codes(map(table.key_values, names), len(table))) > 0
