"""A project's devices, events and inspections as a fleet for the hazard models."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from relapp.arrays import Flags, Floats, Ints, Values, factorize
from relapp.errors import InputError
from relapp.life.episodes import BUILT_IN, Dated, Fleet
from relapp.life.lifetimes import Categories, Covariate
from relapp.planning.checks.tested import Results
from relapp.progress import checkpoint
from relapp.project.integrity import device_places
from relapp.project.state import Edit, Snapshot
from relapp.reading.notation.numbers import parse_numbers
from relapp.reading.notation.vocabulary import plain
from relapp.tables.spellings import folded, respellings, respelt
from relapp.tables.table import Table, is_empty
from relapp.tables.text import as_text
from relapp.wording import listed

HEALTH = "health-scores"
DEFAULT_HEALTH = {"normal": 0.0, "attention": 0.1, "abnormal": 0.3, "serious": 0.6, "fault": 1.0}
FULL_MODEL = ("preventive_count", "corrective_count", "age", "health", "environment", "manufacturer")
OVERRULED = "overruled-checks"
INPUTS = ("devices", "events", "inspections", "tests", HEALTH, OVERRULED)
UNTYPED = "(no type)"
_ALSO = {"maker": "manufacturer", "make": "manufacturer", "site": "substation", "voltage": "voltage_kv"}


@dataclass(frozen=True)
class Population:
    """The devices and dates that a study is about. None means every one, and up to the latest record."""

    type: str | None = None
    substation: str | None = None
    as_of: str | None = None
    records_from: str | None = None
    """Stands in for `observed_from` where a device has none."""
    records_to: str | None = None
    """The day up to which the records are complete, if that is before the as-of date."""
    where: tuple[tuple[str, str], ...] = ()
    """Further columns, each with the value that a device must have in it."""


def days(dates: Values) -> Floats:
    """Whole days since 1970; NaN where there is no date."""
    if dates.dtype != "datetime64[s]":
        dates = dates.astype("datetime64[s]")
    found = dates.view(np.int64) / 86400
    np.floor(found, out=found)
    found[np.isnat(dates)] = np.nan
    return found


def day_of(text: str) -> float:
    try:
        date = dt.date.fromisoformat(text)
    except ValueError:
        date = dt.date.min
    if not 1900 <= date.year <= 2200:
        raise InputError(f"'{text}' is not a date. Write it like 2025-12-31.")
    return float((date - dt.date(1970, 1, 1)).days)


def today() -> float:
    return day_of(dt.date.today().isoformat())


def health_scores(snapshot: Snapshot) -> dict[str, float]:
    return DEFAULT_HEALTH | dict(snapshot.documents.get(HEALTH, {}))


def set_health_scores(scores: Mapping[str, float]) -> Edit:
    return Edit("Change the health scores", documents={HEALTH: dict(scores)})


def levels(table: Table, name: str) -> list[str]:
    return sorted(factorize(table[name])[1].tolist(), key=str.casefold)


def device_types(devices: Table) -> Values:
    empty = is_empty(devices["type"])
    return np.where(empty, UNTYPED, devices["type"]) if empty.any() else devices["type"]


def failure_counts(snapshot: Snapshot, devices: Table, last_day: float = np.inf) -> Ints:
    """Each device's failures up to a day: its failed tests, and the events that do not repeat one."""
    events = snapshot.table("events")
    events = events.take((events["event"] == "failure") & ~(days(events["date"]) > last_day))
    owners = device_places(events, devices)
    results = _results(snapshot, devices, last_day, np.full(len(devices), np.inf))
    if results is None:
        return np.bincount(owners[owners >= 0], minlength=len(devices))
    logged = Dated.of(owners[owners >= 0], days(events["date"])[owners >= 0])
    owners = np.append(logged.device[~results.repeated_by(logged)], results.failed.device)
    return np.bincount(owners, minlength=len(devices))


def failures_by_type(snapshot: Snapshot) -> dict[str, int]:
    """The type with the most failures first."""
    devices = snapshot.table("devices")
    codes, types = factorize(device_types(devices))
    counts = np.bincount(codes, failure_counts(snapshot, devices), len(types))
    return {str(types[i]): int(counts[i]) for i in np.argsort(-counts, kind="stable")}


def covariate_choices(snapshot: Snapshot) -> list[str]:
    names = [*BUILT_IN[:3], *(["health"] if snapshot.table("inspections").has("health") else [])]
    for kind in ("devices", "inspections"):
        table = snapshot.table(kind)
        usable = (
            c.name for c in table.columns if c.type in ("text", "number", "trace") and table.has(c.name)
        )
        names += [name for name in usable if name not in (*names, "note")]
    return names


def _matching(values: Values, wanted: str, what: str) -> Flags:
    codes, names = factorize(values)
    hits = [i for i, name in enumerate(names) if folded(name) == folded(wanted)]
    if not hits:
        known = f"Choose {listed(sorted(names), 12, 'or')}." if len(names) else f"The devices have no {what}."
        raise InputError(f"No device has the {what} '{wanted}'. {known}")
    return np.isin(codes, hits)


def chosen_devices(snapshot: Snapshot, population: Population) -> Table:
    devices = snapshot.table("devices")
    if not len(devices):
        raise InputError("The project has no devices. Import a devices table, with its events.")
    if population.type is not None:
        devices = devices.take(_matching(device_types(devices), population.type, "type"))
    if population.substation is not None:
        devices = devices.take(_matching(devices["substation"], population.substation, "substation"))
    return filtered(devices, population.where)


def filter_columns(table: Table) -> list[str]:
    """The columns that describe a unit, by which a register or a table of lifetimes can be parted."""
    own = table.columns if table.kind == "devices" else table.extra
    return [c.name for c in own if c.type != "id" and not c.name.endswith("_cost") and table.has(c.name)]


def filter_column(table: Table, wanted: str) -> str:
    """The column of this name, whatever its case and spacing."""
    names = filter_columns(table)
    found = [name for name in names if plain(name) == plain(wanted)] or [
        name for name in names if name == _ALSO.get(plain(wanted))
    ]
    if not found:
        choice = f"Choose {listed(names, 30, 'or')}." if names else "The table has no further columns."
        modes = " Failure modes compete within each unit, and are fitted apart (--compare)." * (
            wanted == "mode"
        )
        raise InputError(f"There is no column '{wanted}' that describes the units. {choice}{modes}")
    return found[0]


def _texts(table: Table, name: str) -> Values:
    if table[name].dtype == object:
        return table[name]
    codes, distinct = factorize(table[name])
    return np.array([*as_text(distinct, table.column(name).type), None], dtype=object)[codes]


def values_of(table: Table, name: str, most: float = np.inf) -> list[str]:
    """A column's distinct values as text, in order; none if there are more than `most`."""
    if len(distinct := factorize(table[name])[1]) > most:
        return []
    if distinct.dtype != object:
        return list(as_text(np.sort(distinct), table.column(name).type))
    return sorted({folded(text): text for text in distinct.tolist()[::-1]}.values(), key=str.casefold)


def filtered(table: Table, where: Sequence[tuple[str, str]]) -> Table:
    for column, value in where:
        name = filter_column(table, column)
        table = table.take(_matching(_texts(table, name), value, name))
    return table


def as_covariate(table: Table, name: str) -> Covariate:
    values = table[name]
    if values.dtype.kind == "M":
        raise InputError(
            f"'{name}' holds dates, which cannot be a covariate. Add a column with the year as a number."
        )
    if table.column(name).type == "trace":
        return np.maximum(values, 0.0)  # below detection counts as 0, as it does for the gases
    if values.dtype != object:
        return np.asarray(values, dtype=float)
    categories = Categories.of(values)
    words = [categories.levels[i] for i in parse_numbers(categories.levels).rejected]
    if len(categories.levels) > 8 and 0 < len(words) < len(categories.levels) / 4:
        raise InputError(
            f"'{name}' holds numbers, but also {listed(map(repr, words), 3)}. Correct those cells, and "
            "import the file again."
        )
    return categories


def _dated(table: Table, devices: Table, as_of: float) -> tuple[Table, Ints, Floats]:
    """These devices' records up to a day, with each one's device and day."""
    owner, day = device_places(table, devices), days(table["date"])
    checkpoint()
    kept = (owner >= 0) & (day <= as_of)
    return (table, owner, day) if kept.all() else (table.take(kept), owner[kept], day[kept])


def _results(snapshot: Snapshot, devices: Table, last_day: float, retired: Floats) -> Results | None:
    if not len(snapshot.table("tests")):
        return None
    tests, owner, day = _dated(snapshot.table("tests"), devices, last_day)
    if not (kept := day <= retired[owner]).any():
        return None
    failed = tests["result"][kept] == "failed"
    return Results.of(owner[kept], day[kept], failed, factorize(device_types(devices))[0])


def _in_order(owner: Ints, moment: Ints, rank: Floats | None = None) -> Ints:
    """The order by device and then by second, with ties by `rank`."""
    keys = (owner << 36) + (moment + (1 << 35))
    order = np.argsort(keys, kind="stable")
    if rank is not None and (same := np.diff(keys[order]) == 0).any():
        tied = np.flatnonzero(np.append(same, False) | np.append(False, same))
        order[tied] = order[tied][np.lexsort((rank[order[tied]], keys[order[tied]]))]
    return order


def health_readings(snapshot: Snapshot) -> tuple[Ints, Floats, Floats]:
    """The register's row, the day and the score of every graded inspection, in order."""
    if "health scores" not in snapshot.derived:
        inspections, scores = snapshot.table("inspections"), health_scores(snapshot)
        owner = device_places(inspections, snapshot.table("devices"))
        codes, grades = factorize(inspections["health"])
        read = np.flatnonzero((codes >= 0) & (owner >= 0))
        values = np.array([scores[each] if each in scores else float(each) for each in grades], dtype=float)
        checkpoint()
        # Of two grades at one moment the worse stands, so that the order of rows does not matter.
        read = read[_in_order(owner[read], inspections["date"].view(np.int64)[read], values[codes[read]])]
        snapshot.derived["health scores"] = (
            owner[read],
            days(inspections["date"][read]),
            values[codes[read]],
        )
    found: tuple[Ints, Floats, Floats] = snapshot.derived["health scores"]
    return found


def _reading(snapshot: Snapshot, devices: Table, as_of: float, name: str) -> Dated:
    if name == "health":
        row, day, scores = health_readings(snapshot)
        owner = device_places(snapshot.table("devices"), devices)[row]
        kept = (owner >= 0) & (day <= as_of)
        return Dated.of(owner, day, scores) if kept.all() else Dated.of(owner[kept], day[kept], scores[kept])
    inspections, owner, day = _dated(snapshot.table("inspections"), devices, as_of)
    read = np.flatnonzero(~is_empty(inspections[name]))
    checkpoint()
    read = read[_in_order(owner[read], inspections["date"].view(np.int64)[read])]
    values = as_covariate(inspections.conformed([inspections.column(name)]).take(read), name)
    return Dated.of(owner[read], day[read], values)


@dataclass(frozen=True)
class Recorded:
    """Devices and their records as they stand in the tables, before any check."""

    fleet: Fleet
    """A device's start is NaN here if it has neither a commissioning date nor an `observed_from`."""
    devices: Table
    observed_from: Floats
    retired: Floats
    """Each device's day of retirement; infinite if that is not by the as-of date."""
    failures: Table
    """The rows of the events table, in the order of the fleet's failures."""
    results: Results | None = None
    """The tests, which are not yet part of the fleet."""


def recorded(
    snapshot: Snapshot, devices: Table, as_of: float, last_day: float, covariates: Sequence[str] = ()
) -> Recorded:
    """These devices on the as-of date, with their records up to `last_day`."""
    born = days(devices["commissioned"])
    events, owner, day = _dated(snapshot.table("events"), devices, last_day)
    retired = days(devices["retired"])
    retired = np.where(retired <= as_of, retired, np.inf)
    leaving, failed, serviced = (events["event"] == word for word in ("retired", "failure", "preventive"))
    np.minimum.at(retired, owner[leaving], day[leaving])
    failed = np.flatnonzero(failed)[np.lexsort((day[failed], owner[failed]))]
    in_register = [name for name in covariates if name not in BUILT_IN and name in devices]
    read = [name for name in covariates if name not in (*BUILT_IN[:3], *in_register)]
    if unknown := [name for name in read if name != "health" and name not in snapshot.table("inspections")]:
        raise InputError(
            f"There is no covariate '{unknown[0]}'. Choose from {listed(covariate_choices(snapshot), 30)}."
        )
    observed_from = days(devices["observed_from"])
    fleet = Fleet(
        born,
        np.fmax(born, observed_from),
        np.minimum(retired, as_of),
        Dated.of(
            owner[failed], day[failed], Categories.of(events["mode"][failed]) if events.has("mode") else None
        ),
        Dated.of(owner[serviced], day[serviced]),
        {name: _reading(snapshot, devices, last_day, name) for name in read},
        {name: as_covariate(devices, name) for name in in_register},
    )
    results = _results(snapshot, devices, last_day, retired)
    return Recorded(fleet, devices, observed_from, retired, events.take(failed), results)


def register_column_names(devices: Table) -> list[str]:
    """The register's columns of numbers and text that could bear on failures, which costs do not."""
    usable = (column.name for column in devices.columns if column.type not in ("id", "date"))
    return [name for name in usable if not name.endswith("_cost") and devices.has(name)]


def _one_spelling(values: Values) -> Categories:
    changes = respellings(values, {})
    return Categories.of(respelt(values, changes) if changes else values)


def register_columns(devices: Table) -> dict[str, Covariate]:
    """Those columns as covariates, with one spelling of each text."""
    return {
        name: _one_spelling(devices[name]) if devices[name].dtype == object else as_covariate(devices, name)
        for name in register_column_names(devices)
    }
