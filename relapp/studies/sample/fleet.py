"""Simulated fleets with a known hazard: for the sample project, the tests and the benchmarks."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from relapp.arrays import Floats, Ints
from relapp.life.episodes import YEAR
from relapp.project.state import Snapshot
from relapp.studies.records import DEFAULT_HEALTH, day_of
from relapp.tables.schema import KINDS
from relapp.tables.table import Column, Table, in_order

GRADES = np.array(list(DEFAULT_HEALTH), dtype=object)
SCORES = np.array(list(DEFAULT_HEALTH.values()))
MAKERS = {"Alder": 0.0, "Birch": 0.6, "Cedar": -0.35}
ENVIRONMENTS = {"business": 0.0, "industrial": 0.5}


@dataclass(frozen=True)
class Truth:
    """The hazard that the simulation follows, in years."""

    shape: float = 2.4
    scale: float = 27.0
    health: float = 2.7
    preventive: float = -0.1
    corrective: float = 0.0
    test_interval: float = 5.0
    retirement_age: float = np.inf
    modes: Mapping[str, float] = field(default_factory=dict)


def table_of(kind: str, data: Mapping[str, Any]) -> Table:
    """Build a table of this kind from columns of values, with dates given as days since 1970."""
    columns, values = [], {}
    for name, given in data.items():
        standard_field, array = KINDS[kind].field(name), np.asarray(given)
        column = Column(
            name, standard_field.type if standard_field else "number" if array.dtype.kind == "f" else "text"
        )
        if column.type == "date":
            array = (
                np.where(np.isfinite(array), np.nan_to_num(array, posinf=0) * 86400, np.iinfo(np.int64).min)
                .astype(np.int64)
                .view("datetime64[s]")
            )
        values[name] = array.astype(object) if array.dtype.kind == "U" else array
        columns.append(column)
    size = len(next(iter(values.values())))
    return Table(kind, in_order(kind, columns), values, np.arange(1, size + 1))


@dataclass(frozen=True)
class Histories:
    events: dict[str, Any]
    inspections: dict[str, Any]
    retired: Floats


def simulate_histories(
    rng: np.random.Generator,
    names: Any,
    born: Floats,
    level: Floats,
    truth: Truth,
    recorded_from: float,
    until: float,
) -> Histories:
    """Simulate the devices' events, inspections and retirements.

    Each device is inspected yearly, when its health may worsen, and tested or repaired, which restores it.
    `level` is each device's own addition to the log hazard. Failure days are drawn exactly from the hazard.
    """
    size = len(born)
    now, grade = born.copy(), np.zeros(size, dtype=np.int64)
    tests, failures = np.zeros(size), np.zeros(size)
    next_look = born + rng.integers(200, 420, size)
    next_test = born + np.round(truth.test_interval * YEAR * rng.uniform(0.7, 1.3, size))
    retired = born + np.round(truth.retirement_age * YEAR * rng.uniform(0.85, 1.3, size))
    end = np.minimum(retired, until)
    events: list[tuple[Ints, Floats, Any]] = []
    looks: list[tuple[Ints, Floats, Any]] = []
    while len(live := np.flatnonzero(now < end)):
        link = (
            level[live]
            + truth.health * SCORES[grade[live]]
            + truth.preventive * tests[live]
            + truth.corrective * failures[live]
        )
        used = ((now[live] - born[live]) / YEAR / truth.scale) ** truth.shape + rng.exponential(
            size=len(live)
        ) * np.exp(-link)
        failing = np.maximum(
            np.ceil(born[live] + YEAR * truth.scale * used ** (1 / truth.shape)), now[live] + 1
        )
        now[live] = np.minimum(np.minimum(failing, end[live]), np.minimum(next_look[live], next_test[live]))
        failed = live[failing == now[live]]
        tested, seen = live[next_test[live] == now[live]], live[next_look[live] == now[live]]
        wear = 0.12 + 0.012 * (now[seen] - born[seen]) / YEAR
        grade[seen] = np.minimum(grade[seen] + (rng.random(len(seen)) < wear), 3)
        grade[tested] = np.maximum(grade[tested] - rng.integers(0, 3, len(tested)), 0)
        grade[failed] = 0
        failures[failed] += now[failed] > recorded_from
        tests[tested] += now[tested] > recorded_from
        next_look[seen] += rng.integers(330, 400, len(seen))
        next_test[tested] += np.round(truth.test_interval * YEAR * rng.uniform(0.8, 1.2, len(tested)))
        events += [
            (failed, now[failed], np.full(len(failed), "failure")),
            (tested, now[tested], np.full(len(tested), "preventive")),
        ]
        graded = np.union1d(np.union1d(seen, tested), failed)
        looks.append((graded, now[graded], GRADES[grade[graded]]))

    def recorded(parts: list[tuple[Ints, Floats, Any]], column: str) -> dict[str, Any]:
        device, day, word = (np.concatenate(each) for each in zip(*parts, strict=True))
        rows = np.flatnonzero(day > recorded_from)
        rows = rows[np.argsort(day[rows], kind="stable")]
        return {"device_id": names[device[rows]], "date": day[rows], column: word[rows].astype(object)}

    event_columns = recorded(events, "event")
    if truth.modes:
        count, broke = len(event_columns["date"]), event_columns["event"] == "failure"
        modes = rng.choice(np.array(list(truth.modes), dtype=object), count, p=list(truth.modes.values()))
        event_columns |= {
            "mode": np.where(broke, modes, np.full(count, None)),
            "downtime_hours": np.round(rng.gamma(2, np.where(broke, 7, 2)) + 0.5, 1),
        }
    return Histories(event_columns, recorded(looks, "health"), np.where(retired <= until, retired, np.nan))


def simulated_fleet(
    seed: int, size: int, truth: Truth, until: str = "2025-12-31", recorded_from: str = "2010-01-01"
) -> Snapshot:
    """Simulate relays of three makers in two environments, commissioned from 2000 to 2019."""
    rng = np.random.default_rng(seed)
    names = np.array([f"R{i:06d}" for i in range(size)], dtype=object)
    born = rng.integers(int(day_of("2000-01-01")), int(day_of("2020-01-01")), size).astype(float)
    maker, environment = rng.integers(0, len(MAKERS), size), rng.integers(0, len(ENVIRONMENTS), size)
    level = np.array(list(MAKERS.values()))[maker] + np.array(list(ENVIRONMENTS.values()))[environment]
    histories = simulate_histories(rng, names, born, level, truth, day_of(recorded_from), day_of(until))
    devices = {
        "device_id": names,
        "commissioned": born,
        "observed_from": np.maximum(born, day_of(recorded_from)),
        "retired": histories.retired,
        "type": np.full(size, "relay"),
        "manufacturer": np.array(list(MAKERS))[maker],
        "environment": np.array(list(ENVIRONMENTS))[environment],
    }
    parts = {"devices": devices, "events": histories.events, "inspections": histories.inspections}
    return Snapshot({kind: table_of(kind, data) for kind, data in parts.items()})
