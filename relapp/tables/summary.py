"""What a table holds, in the user's terms, so that a misreading shows."""

import numpy as np

from relapp.arrays import Values, factorize
from relapp.tables.conversion import age_unit
from relapp.tables.rules import failed_rows
from relapp.tables.schema import COMPARTMENTS, OIL_NAMES, WORDS
from relapp.tables.table import Table, is_empty
from relapp.wording import counted, listed, number


def _years(dates: Values) -> str:
    known = dates[~is_empty(dates)]
    if not len(known):
        return ""
    first, last = (str(each)[:4] for each in (known.min(), known.max()))
    return first if first == last else f"{first} to {last}"


def _distinct(table: Table, name: str) -> int:
    return len(factorize(table[name])[1])


def _ages(table: Table, *names: str) -> str:
    ages = np.concatenate([table[name] for name in names])
    if np.isnan(ages).all():
        return ""
    return f"ages {number(np.nanmin(ages), 3)} to {number(np.nanmax(ages), 3)} {age_unit(table)}".strip()


def _devices(table: Table) -> list[str]:
    undated, retired = int(is_empty(table["commissioned"]).sum()), int((~is_empty(table["retired"])).sum())
    types, sites = _distinct(table, "type"), _distinct(table, "substation")
    return [
        counted(len(table), "device")
        + f" of {counted(types, 'type')}" * bool(types)
        + f" at {counted(sites, 'substation')}" * bool(sites),
        f"commissioned {_years(table['commissioned'])}" if undated < len(table) else "no commissioning dates",
        f"{undated:,} with no date" * (0 < undated < len(table)),
        f"{retired:,} retired" * bool(retired),
    ]


def _events(table: Table) -> list[str]:
    nouns = {"failure": "failure", "preventive": "preventive job", "retired": "retirement"}
    counts = {event: int((table["event"] == event).sum()) for event in nouns}
    events = listed(
        counted(count, nouns[event]) for event, count in counts.items() if count or event == "failure"
    )
    return [f"{events} on {counted(_distinct(table, 'device_id'), 'device')}", _years(table["date"])]


def _tests(table: Table) -> list[str]:
    counts = {result: int((table["result"] == result).sum()) for result in WORDS["result"]}
    found = listed(f"{count:,} {result}" for result, count in counts.items() if count or result == "failed")
    devices = counted(_distinct(table, "device_id"), "device")
    return [f"{counted(len(table), 'test')} of {devices}", found, _years(table["date"])]


def _lifetimes(table: Table) -> list[str]:
    weight = np.where(np.isnan(table["count"]), 1, table["count"])
    failures = counted(float(weight @ failed_rows(table)), "failure")
    units = _distinct(table, "id") if 0 < _distinct(table, "id") < len(table) else float(weight.sum())
    return [f"{failures} among {counted(units, 'unit')}", _ages(table, "time", "lower", "upper")]


def _gas(table: Table) -> list[str]:
    samples = counted(len(table), "sample")
    if table.has("device_id"):
        samples = f"{counted(_distinct(table, 'device_id'), 'unit')}, {samples}"
    elif table.has("date") or table.has("day"):
        samples = f"1 unnamed unit, {samples}"
    when = _years(table["date"]) or ("days counted" if table.has("day") else "no dates")
    return [samples, when, _compartments(table)]


def _compartments(table: Table) -> str:
    others = int((~is_empty(table["compartment"]) & (table["compartment"] != COMPARTMENTS[0])).sum())
    return f"{others:,} not of the main tank" * bool(others)


def _oil(table: Table) -> list[str]:
    samples = f"{counted(len(table), 'oil sample')} of {counted(_distinct(table, 'device_id'), 'unit')}"
    tests = listed([name for name in OIL_NAMES if table.has(name)], len(OIL_NAMES))
    return [samples, _years(table["date"]), _compartments(table), f"with {tests}"]


_PHRASES = {
    "devices": _devices,
    "events": _events,
    "tests": _tests,
    "lifetimes": _lifetimes,
    "gas": _gas,
    "oil": _oil,
}


def understood(table: Table) -> str:
    """A phrase such as '85 units, 1,240 samples, 2009 to 2025' or '12 failures among 112 units'."""
    if not len(table):
        return "no rows"
    if table.kind == "inspections":
        devices = counted(_distinct(table, "device_id"), "device")
        readings = [column.name for column in table.columns if column.name not in ("device_id", "date")]
        parts = [f"{counted(len(table), 'inspection')} of {devices}", _years(table["date"])]
        parts.append(f"with {listed(readings, 4)}")
    elif table.kind == "rates":
        parts = [counted(len(table), "failure rate"), _ages(table, "age")]
    elif table.kind == "fault-cases":
        parts = [f"{counted(len(table), 'case')} of {counted(_distinct(table, 'fault'), 'fault type')}"]
    else:
        parts = _PHRASES[table.kind](table)
    return ", ".join(filter(None, parts))
