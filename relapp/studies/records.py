"""A project's devices, events and inspections as a fleet for the hazard models."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from relapp.arrays import Flags, Floats, Ints, Values, factorize
from relapp.errors import InputError
from relapp.life.episodes import BUILT_IN, YEAR, Dated, Fleet
from relapp.life.lifetimes import Categories, Covariate
from relapp.progress import checkpoint
from relapp.project.integrity import device_places
from relapp.project.state import Edit, Snapshot
from relapp.reading.notation.numbers import parse_numbers
from relapp.tables.spellings import folded
from relapp.tables.table import Table, is_empty
from relapp.wording import counted, listed

HEALTH = "health-scores"
DEFAULT_HEALTH = {"normal": 0.0, "attention": 0.1, "abnormal": 0.3, "serious": 0.6, "fault": 1.0}
FULL_MODEL = ("preventive_count", "corrective_count", "age", "health", "environment", "manufacturer")
INPUTS = ("devices", "events", "inspections", HEALTH)
UNTYPED = "(no type)"


@dataclass(frozen=True)
class Population:
    """None means every type, every substation, and up to the latest record."""

    type: str | None = None
    substation: str | None = None
    as_of: str | None = None
    records_from: str | None = None
    """Stands in for `observed_from` where a device has none."""


@dataclass(frozen=True)
class Records:
    fleet: Fleet
    devices: Table
    """In the fleet's order."""
    in_service: Flags
    as_of: float
    notes: tuple[str, ...]
    suggested_start: str | None = None
    """Where the records seem to begin, if that looks like something the devices fail to say."""


def days(dates: Values) -> Floats:
    """Whole days since 1970; NaN where there is no date."""
    return np.where(np.isnat(dates), np.nan, dates.astype("datetime64[D]").astype(np.int64))


def day_of(text: str) -> float:
    try:
        date = dt.date.fromisoformat(text)
    except ValueError:
        date = dt.date.min
    if not 1900 <= date.year <= 2200:
        raise InputError(f"'{text}' is not a date. Write it like 2025-12-31.")
    return float((date - dt.date(1970, 1, 1)).days)


def date_of(day: float) -> str:
    return str(np.datetime64(math.floor(day), "D"))


def health_scores(snapshot: Snapshot) -> dict[str, float]:
    return DEFAULT_HEALTH | dict(snapshot.documents.get(HEALTH, {}))


def set_health_scores(scores: Mapping[str, float]) -> Edit:
    return Edit("Change the health scores", documents={HEALTH: dict(scores)})


def latest_record(snapshot: Snapshot) -> float:
    """The day of the last event or inspection; today if there is none."""
    dates = [snapshot.table(kind)["date"] for kind in ("events", "inspections")]
    latest = [float(days(each.max(keepdims=True))[0]) for each in dates if len(each)]
    return max(latest, default=day_of(dt.date.today().isoformat()))


def levels(table: Table, name: str) -> list[str]:
    return sorted(factorize(table[name])[1].tolist(), key=str.casefold)


def device_types(devices: Table) -> Values:
    return np.where(is_empty(devices["type"]), UNTYPED, devices["type"])


def failures_by_type(snapshot: Snapshot) -> dict[str, int]:
    """The type with the most failures first."""
    devices, events = snapshot.table("devices"), snapshot.table("events")
    codes, types = factorize(device_types(devices))
    owners = device_places(events.take(events["event"] == "failure"), devices)
    counts = np.bincount(codes[owners[owners >= 0]], minlength=len(types))
    return {str(types[i]): int(counts[i]) for i in np.argsort(-counts, kind="stable")}


def covariate_choices(snapshot: Snapshot) -> list[str]:
    names = [*BUILT_IN[:3], *(["health"] if snapshot.table("inspections").has("health") else [])]
    for kind in ("devices", "inspections"):
        table = snapshot.table(kind)
        usable = (
            c.name for c in table.columns if c.type in ("text", "number", "trace") and table.has(c.name)
        )
        names += [name for name in usable if name not in names]
    return names


def _matching(values: Values, wanted: str, what: str) -> Flags:
    codes, found = factorize(values)
    hits = [i for i, name in enumerate(found) if folded(name) == folded(wanted)]
    if not hits:
        known = f"Choose {listed(sorted(found), 12, 'or')}." if len(found) else f"The devices have no {what}."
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
    return devices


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
    """These devices' records up to a day."""
    owner, day = device_places(table, devices), days(table["date"])
    checkpoint()
    kept = (owner >= 0) & (day <= as_of)
    return (table, owner, day) if kept.all() else (table.take(kept), owner[kept], day[kept])


def _readings(snapshot: Snapshot, devices: Table, as_of: float, names: Sequence[str]) -> dict[str, Dated]:
    inspections, owner, day = _dated(snapshot.table("inspections"), devices, as_of)
    readings = {}
    for name in names:
        read = np.flatnonzero(~is_empty(inspections[name]))
        checkpoint()
        read = read[np.argsort(inspections["date"][read], kind="stable")]
        values: Covariate
        if name == "health":
            codes, grades = factorize(inspections[name][read])
            scores = health_scores(snapshot)
            values = np.array(
                [scores[grade] if grade in scores else float(grade) for grade in grades], dtype=float
            )[codes]
            # Of two grades at one moment the worse stands, so that the order of rows does not matter.
            order = np.lexsort((values, inspections["date"][read]))
            read, values = read[order], values[order]
        else:
            values = as_covariate(inspections.conformed([inspections.column(name)]).take(read), name)
        readings[name] = Dated.of(owner[read], day[read], values)
    return readings


def load_records(
    snapshot: Snapshot, population: Population, covariates: Sequence[str] = (), devices: Table | None = None
) -> Records:
    """Nothing dated after the as-of date gets through.

    `devices`, if given, replaces the population's choice.
    """
    as_of = day_of(population.as_of) if population.as_of else latest_record(snapshot)
    devices = chosen_devices(snapshot, population) if devices is None else devices
    undated = is_empty(devices["commissioned"])
    notes = [_named(devices, undated, "device", "left out for want of a commissioning date")]
    devices = devices.take(days(devices["commissioned"]) <= as_of)
    born = days(devices["commissioned"])
    events, owner, day = _dated(snapshot.table("events"), devices, as_of)
    retired = np.fmin(days(devices["retired"]), np.inf)
    leaving, failed, serviced = (events["event"] == word for word in ("retired", "failure", "preventive"))
    np.minimum.at(retired, owner[leaving], day[leaving])
    observed = days(devices["observed_from"])
    if population.records_from:
        observed = np.where(np.isnan(observed), day_of(population.records_from), observed)
    start, end = np.fmax(born, observed), np.minimum(retired, as_of)
    inspections = snapshot.table("inspections")
    own = [name for name in covariates if name not in BUILT_IN and name in devices]
    read = [name for name in covariates if name not in (*BUILT_IN[:3], *own)]
    if unknown := [name for name in read if name != "health" and name not in inspections]:
        raise InputError(
            f"There is no covariate '{unknown[0]}'. Choose from {listed(covariate_choices(snapshot), 30)}."
        )
    fleet = Fleet(
        born,
        start,
        end,
        Dated.of(
            owner[failed], day[failed], Categories.of(events["mode"][failed]) if events.has("mode") else None
        ),
        Dated.of(owner[serviced], day[serviced]),
        _readings(snapshot, devices, as_of, read) if read else {},
        {name: as_covariate(devices, name) for name in own},
    )
    notes += [
        _named(
            events,
            failed & (day == born[owner]),
            "failure",
            "on the day of commissioning, at age 0, left out (date it a day later to count it)",
        ),
        _named(
            events,
            failed & (day > born[owner]) & (day <= start[owner]),
            "failure",
            "dated no later than the start of observation, used only in the count of earlier failures",
        ),
        _named(events, failed & (day > retired[owner]), "failure", "after retirement, left out"),
    ]
    records = Records(fleet, devices, retired > as_of, as_of, tuple(filter(None, notes)))
    return _with_cautions(records, np.isnan(observed), day)


def _named(table: Table, rows: Flags, noun: str, what: str) -> str:
    return (
        f"{counted(int(rows.sum()), noun)} {what}: {listed(dict.fromkeys(table['device_id'][rows]), 3)}."
        if rows.any()
        else ""
    )


def _likely_start(fleet: Fleet, unstated: Flags, event_days: Floats) -> float | None:
    """The day before the first event, if much of the service of devices with no `observed_from` lies before
    it.
    """
    if not len(event_days) or not unstated.any():
        return None
    first = float(event_days.min()) - 1
    silent = np.maximum(np.minimum(fleet.end, first) - fleet.start, 0)[unstated]
    return (
        first
        if silent.max() > 3 * YEAR and silent.sum() > 0.1 * np.maximum(fleet.end - fleet.start, 0).sum()
        else None
    )


def _with_cautions(records: Records, unstated: Flags, event_days: Floats) -> Records:
    notes = list(records.notes)
    first = _likely_start(records.fleet, unstated, event_days)
    if first is not None:
        notes.append(
            f"The records seem to begin about {date_of(first)}, long after many devices were "
            "commissioned, and no 'observed_from' is given. The years before are counted as free of "
            "failures, which overstates wear-out. If they were not recorded, fill in 'observed_from', or "
            f"set when records begin (--records-from {date_of(first)})."
        )
    if len(event_days) > 50 and records.as_of > event_days.max() + 2 * YEAR:
        notes.append(
            f"The last event is dated {date_of(event_days.max())}, and the time since then, up to "
            f"{date_of(records.as_of)}, is counted as free of failures. If it was not recorded, choose an "
            "earlier as-of date."
        )
    return replace(records, notes=tuple(notes), suggested_start=None if first is None else date_of(first))
