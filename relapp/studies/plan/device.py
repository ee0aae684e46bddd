"""Everything known about one device: its facts, its history and its hazard."""

from dataclasses import dataclass

import numpy as np

from relapp.arrays import Floats
from relapp.errors import InputError
from relapp.life.episodes import YEAR, Recipe
from relapp.life.indices import Band, Estimate
from relapp.progress import SILENT, Progress
from relapp.project.state import Snapshot
from relapp.studies import records
from relapp.studies.gas.analysis import GasAnalysis, analyse_gas, with_samples
from relapp.studies.life.calculator import device_life
from relapp.studies.life.data import RECORDS, LifeSettings
from relapp.studies.life.fit import LifeResult
from relapp.studies.life.saved import is_stale, load_study, study_titles
from relapp.studies.memo import Memo
from relapp.studies.plan.models import TypeModel, type_model
from relapp.studies.plan.settings import plan_settings
from relapp.tables.table import Table

SHOWN_AHEAD = 5.0


@dataclass(frozen=True)
class DeviceHazard:
    model: str
    as_of: float
    age: float
    in_service: bool
    days: Floats
    hazard: Band
    next_year: Estimate


@dataclass(frozen=True)
class DeviceFile:
    name: str
    device: Table
    """Its row, or no row for a unit known only from its gas samples."""
    events: Table
    inspections: Table
    health: dict[str, float]
    hazard: DeviceHazard | None
    gas: GasAnalysis | None


def _own(snapshot: Snapshot, kind: str, name: str) -> Table:
    table = snapshot.table(kind)
    rows = table.take(table["device_id"] == name)
    return rows if kind == "devices" else rows.take(np.argsort(rows["date"], kind="stable"))


def covering_study(snapshot: Snapshot, device: Table) -> str | None:
    """The newest current study that covers this device, one of its own type before a pooled one."""
    found: list[tuple[bool, bool, int, str]] = []
    for key in study_titles(snapshot, "life"):
        study = load_study(snapshot, key)
        settings, result = study.settings, study.result
        assert isinstance(settings, LifeSettings) and isinstance(result, LifeResult)
        population = settings.population
        own_type = (population.type or "").casefold() == records.device_types(device)[0].casefold()
        covers = (own_type or not population.type) and population.substation in (None, *device["substation"])
        if settings.source == RECORDS and covers and result.fit.model is not None:
            found.append((not is_stale(snapshot, key), own_type, len(found), key))
    return max(found)[-1] if found else None


def device_file(
    snapshot: Snapshot, name: str, memo: Memo | None = None, progress: Progress = SILENT
) -> DeviceFile:
    device = _own(snapshot, "devices", name)
    samples = _own(snapshot, "gas", name)
    if not len(device) and not len(samples):
        raise InputError(f"There is no device '{name}'. Check it against the devices table.")
    model = None
    if device.has("commissioned"):
        type, latest = records.device_types(device)[0], records.latest_record(snapshot)
        model = type_model(snapshot, type, plan_settings(snapshot), latest, memo, progress)
    events, inspections = _own(snapshot, "events", name), _own(snapshot, "inspections", name)
    return DeviceFile(
        name,
        device,
        events,
        inspections,
        records.health_scores(snapshot),
        _hazard(snapshot, device, model) if model else None,
        analyse_gas(with_samples(snapshot, samples)) if len(samples) else None,
    )


def _hazard(snapshot: Snapshot, device: Table, fitted: TypeModel) -> DeviceHazard | None:
    names = tuple(dict.fromkeys(term.column for term in fitted.model.terms))
    found = records.load_records(snapshot, records.Population(), names, device)
    if not len(found.devices):
        return None
    life, age = device_life(found, Recipe(names, restart=fitted.recipe.restart), fitted.model, 0)
    last = max(age + SHOWN_AHEAD * bool(found.in_service[0]), 0.01)
    changes = life.history.starts[(life.history.starts > 0) & (life.history.starts < last)]
    ages = np.unique(
        np.concatenate([np.linspace(0, last, 200)[1:], changes, changes + min(0.02, last / 200)])
    )
    next_year = life.expected_failures(np.array([age + 1]), age).probability()[0]
    days = found.fleet.commissioned[0] + ages * YEAR
    return DeviceHazard(
        fitted.basis, found.as_of, age, bool(found.in_service[0]), days, life.hazard(ages), next_year
    )
