"""What a row must satisfy on its own, whether it is read from a file or typed."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from relapp.arrays import Flags, factorize, occurrence
from relapp.tables.schema import KINDS, OIL_NAMES
from relapp.tables.table import Table, is_empty

NOT_NEGATIVE = (
    "voltage_kv",
    "failure_cost",
    "replacement_cost",
    "downtime_hours",
    "time",
    "entry",
    "lower",
    "upper",
    "count",
    "age",
    "rate",
    "load_percent",
    "breakdown_kv",
    "interfacial_tension",
)
MOST = {"breakdown_kv": (200, "kV"), "interfacial_tension": (100, "mN/m"), "acidity": (20, "mg KOH/g")}
"""What no insulating liquid reaches, so that a higher value is in another unit."""


@dataclass(frozen=True)
class Breach:
    """The rows that break one rule, and the column at fault."""

    rows: Flags
    column: str
    reason: str
    """What is wrong and the remedy, worded to follow the cell's value in a sentence."""


def breaches(table: Table) -> Iterator[Breach]:
    """Each rule that some row of the table breaks."""
    return (breach for breach in _all(table) if breach.rows.any())


def _all(table: Table) -> Iterator[Breach]:
    kind = KINDS[table.kind]
    needed = [] if table.kind in ("gas", "lifetimes") else list(kind.required)
    needed += (
        [name for name in ("device_id", "date", "day") if table.kind == "gas" and table.has(name)][:1]
        if table.origin
        else []
    )
    for name in needed:
        if not (table.kind == "fault-cases" and name != "fault"):
            yield Breach(is_empty(table[name]), name, "has no value. Fill it in, or remove the row.")
    for name in NOT_NEGATIVE:
        if name in table and kind.field(name):
            yield Breach(table[name] < 0, name, "is negative. Correct it, or remove the row.")
    for column in table.columns:
        if column.type == "gas":
            values = table[column.name]
            yield Breach(
                np.isfinite(values) & (np.abs(values) > 1e6),
                column.name,
                "is above a million µL/L. Check its unit.",
            )
    if table.kind == "devices":
        codes = factorize(table["device_id"])[0]
        yield Breach(
            (occurrence(codes) > 0) & (codes >= 0),
            "device_id",
            "is the identifier of another device too. Give each its own.",
        )
        yield Breach(
            table["retired"] < table["commissioned"],
            "retired",
            "is before commissioning. Correct one of the two dates.",
        )
    elif table.kind == "lifetimes":
        yield from _lifetimes(table)
    elif table.kind == "oil":
        yield from _oil(table)
    elif table.kind == "rates":
        yield Breach(table["age"] == 0, "age", "must be above 0. Use the middle of the age band.")


def _oil(table: Table) -> Iterator[Breach]:
    yield Breach(
        np.all([is_empty(table[name]) for name in OIL_NAMES], axis=0),
        next((name for name in OIL_NAMES if name in table), OIL_NAMES[0]),
        "has no value, nor has any other oil test. Fill one in, or remove the row.",
    )
    for name, (most, unit) in MOST.items():
        yield Breach(table[name] > most, name, f"is above {most} {unit}, which no oil is. Check its unit.")


def failed_rows(lifetimes: Table) -> Flags:
    """Which rows are failures. A row's state decides; with none, only an open interval is a survivor."""
    open_ended = ~np.isnan(lifetimes["lower"]) & np.isnan(lifetimes["upper"])
    return np.where(np.isnan(lifetimes["event"]), ~open_ended, lifetimes["event"] == 1)


def _lifetimes(table: Table) -> Iterator[Breach]:
    time, lower, upper, entry, event = (table[name] for name in ("time", "lower", "upper", "entry", "event"))
    timed, spanned = ~np.isnan(time), ~(np.isnan(lower) & np.isnan(upper))
    main = "time" if "time" in table or "lower" not in table else "lower"
    yield Breach(~timed & ~spanned, main, "has no value. Fill it in, or remove the row.")
    yield Breach(
        timed & spanned & (time != lower) & (time != upper),
        "time",
        "disagrees with 'lower' and 'upper'. Give one or the other.",
    )
    yield Breach(upper < lower, "upper", "is below 'lower'. Swap them, or remove the row.")
    if table.has("event"):
        yield Breach(
            timed & ~spanned & np.isnan(event),
            "event",
            "has no value. Write 1 for failed or 0 for still running.",
        )
        yield Breach(
            (event == 0) & ~np.isnan(upper) & (upper != lower),
            "event",
            "says still running, but 'upper' says failed. Clear one.",
        )
        yield Breach(
            (event == 1) & spanned & np.isnan(upper) & ~timed,
            "event",
            "says failed, but an empty 'upper' says still running. Give the age at failure, or correct the "
            "state.",
        )
    latest, failed = np.where(spanned, np.where(np.isnan(upper), lower, upper), time), failed_rows(table)
    yield Breach(
        failed & (latest == 0),
        main,
        "is a failure at age 0, which cannot be fitted. Give its real age, give it as an interval (lower "
        "0, upper the first check), or remove it as dead on arrival.",
    )
    yield Breach(
        (entry > np.where(spanned, lower, time)) | ((entry >= latest) & (entry > 0)),
        "entry",
        "is not before the row's age. Entry is the age at which records began: correct one of the two, "
        "or remove the row.",
    )
    yield Breach(table["count"] % 1 > 0, "count", "is not a whole number of units. Correct it.")
