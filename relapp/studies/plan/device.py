"""Everything known about one device: its facts, its history and its hazard."""

import math
from dataclasses import dataclass, replace

import numpy as np

from relapp.arrays import Floats
from relapp.dga.priority import ACT
from relapp.errors import InputError
from relapp.life.episodes import YEAR, Recipe, clock_origin, covariates_on
from relapp.life.indices import CONFIDENCE, Band, Estimate, Life, normal_score
from relapp.life.model import History, typed_model
from relapp.progress import SILENT, Progress
from relapp.project.state import Snapshot
from relapp.studies import records
from relapp.studies.gas.analysis import GasAnalysis, analyse_gas, with_samples
from relapp.studies.gas.condition import Condition
from relapp.studies.life.calculator import device_life
from relapp.studies.life.data import RECORDS, LifeSettings
from relapp.studies.life.fit import LifeResult
from relapp.studies.life.saved import is_stale, load_study, study_titles
from relapp.studies.memo import Memo
from relapp.studies.plan.deferred import standing_deferrals
from relapp.studies.plan.models import PlanModel, plan_model
from relapp.studies.plan.settings import plan_settings
from relapp.studies.plan.transformers import Shares, plan_condition, shares
from relapp.studies.work import TESTS, WORKLIST, Deferral, deferrals_in_force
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
    tests: Table
    deferrals: dict[str, Deferral]
    """Those that stand, by list."""
    oil: Table
    condition: Condition | None

    @property
    def active(self) -> bool:
        """Whether it is in service with an active fault in one of its compartments."""
        left = np.append(self.device["retired"], self.events["date"][self.events["event"] == "retired"])
        serving = self.hazard.in_service if self.hazard else not (records.days(left) <= records.today()).any()
        return serving and self.gas is not None and bool((self.gas.unit_priority == ACT).any())


def _rows_of(snapshot: Snapshot, kind: str, name: str) -> Table:
    table = snapshot.table(kind)
    rows = table.take(table["device_id"] == name)
    return rows if kind == "devices" else rows.take(np.argsort(rows["date"], kind="stable"))


def covering_study(snapshot: Snapshot, device: Table) -> str | None:
    """The newest current study that covers this device, one of its own type before a pooled one."""
    covering: list[tuple[bool, bool, int, str]] = []
    for key in study_titles(snapshot, "life"):
        study = load_study(snapshot, key)
        settings, result = study.settings, study.result
        assert isinstance(settings, LifeSettings) and isinstance(result, LifeResult)
        population = settings.population
        own_type = (population.type or "").casefold() == records.device_types(device)[0].casefold()
        covers = (own_type or not population.type) and population.substation in (None, *device["substation"])
        if settings.source == RECORDS and covers and result.fit.model is not None:
            covering.append((not is_stale(snapshot, key), own_type, len(covering), key))
    return max(covering)[-1] if covering else None


def device_file(
    snapshot: Snapshot, name: str, memo: Memo | None = None, progress: Progress = SILENT
) -> DeviceFile:
    device = _rows_of(snapshot, "devices", name)
    samples, oil, memo = _rows_of(snapshot, "gas", name), _rows_of(snapshot, "oil", name), memo or Memo()
    if not len(device) + len(samples) + len(oil):
        raise InputError(f"There is no device '{name}'. Check it against the devices table.")
    settings = replace(plan_settings(snapshot), as_of=None)
    model = (
        plan_model(snapshot, records.device_types(device)[0], settings, memo, progress)
        if len(device)
        else None
    )
    events, inspections = _rows_of(snapshot, "events", name), _rows_of(snapshot, "inspections", name)
    gas = analyse_gas(with_samples(snapshot, samples)) if len(samples) else None
    standing = {
        WORKLIST: standing_deferrals(snapshot, None, records.today() + 1, gas, name),
        TESTS: deferrals_in_force(snapshot, TESTS),
    }
    return DeviceFile(
        name,
        device,
        events,
        inspections,
        records.health_scores(snapshot),
        _hazard(device, model, shares(snapshot, model, settings, memo)) if model else None,
        gas,
        _rows_of(snapshot, "tests", name),
        {title: each[name] for title, each in standing.items() if name in each},
        oil,
        plan_condition(snapshot, settings, memo) if len(samples) + len(oil) else None,
    )


def _own_history(model: PlanModel, place: int) -> tuple[History, float]:
    """A device's course under the plan's own model, and the day it runs from: birth, or the first record."""
    fleet, fit = model.records.fleet, model.fit
    assert fit is not None
    begun = float(
        np.nan_to_num(fleet.commissioned[place], nan=min(fleet.start[place], model.records.as_of - YEAR))
    )
    dated = (fleet.failures, *fleet.readings.values())
    days = np.unique(
        [begun, *(day for each in dated for day in each.day[each.device == place] if day > begun)]
    )
    device = np.full(len(days), place)
    scores = np.asarray(
        covariates_on(fleet, Recipe(list(fleet.readings)), device, days).get("health", 0 * days)
    )
    offset = np.log(fit.rate[place] * fit.frailty[place]) + fit.health * scores
    origin = np.nan_to_num(clock_origin(fleet, Recipe(), device, days) - begun) / YEAR
    return History((days - begun) / YEAR, np.zeros((0, len(days))), offset, origin), begun


def _hazard(device: Table, model: PlanModel, shared: Shares) -> DeviceHazard | None:
    loaded = model.records
    if not len(matching := np.flatnonzero(loaded.devices.keys == device.keys[0])):
        return None
    place = int(matching[0])
    hazards, serving = shared.hazards.take(matching), bool(loaded.in_service[place])
    aged = not np.isnan(hazards.clock[0])
    if model.life_model is None:
        history, begun = _own_history(model, place)
        life = Life(hazards.baseline.model if aged else typed_model(1, 1 / hazards.ageless), history)
    elif aged:
        life, begun = (
            device_life(loaded, model.recipe, model.life_model, place)[0],
            loaded.fleet.commissioned[place],
        )
    else:
        return None
    age = (min(loaded.retired[place], loaded.as_of) - begun) / YEAR
    last = max(age + SHOWN_AHEAD * serving, 0.01)
    changes = life.history.starts[(life.history.starts > 0) & (life.history.starts < last)]
    share = float(hazards.factor[0] / (model.hazards.factor[place] or 1))
    changes = changes if share == 1 else np.append(changes, max(age, 0.01))
    ages = np.unique(
        np.concatenate([np.linspace(0, last, 200)[1:], changes, changes + min(0.02, last / 200)])
    )
    doubt = hazards.doubt(hazards.devices, np.zeros(1), np.ones(1), np.ones(1))
    margin = np.exp(
        normal_score(CONFIDENCE) * np.sqrt(np.log1p(doubt) + np.log1p(hazards.frailty_variance[0]))
    )
    curve = life.hazard(ages)
    if model.life_model is None:
        curve = Band(curve.value, curve.value / margin, curve.value * margin)
    if share != 1:  # its health score speaks of today, so the past stays as fitted
        ahead = np.where(ages > age, share, 1)
        curve = Band(curve.value * ahead, curve.lower * ahead, curve.upper * ahead)
    bounds = -np.expm1(-hazards.cumulative(1.0) * hazards.working * np.array([1 / margin, margin]))
    next_year = Estimate(float(hazards.probability(1.0)[0]), *bounds.tolist())
    shown_age = (
        float(hazards.clock[0]) if serving and not model.recipe.restart else float(age) if aged else math.nan
    )
    sharing = serving and records.device_types(device)[0] in shared.types
    basis = model.basis + f"; by health score, this unit's share from now on is ×{share:.2f}" * sharing
    return DeviceHazard(basis, loaded.as_of, shown_age, serving, begun + ages * YEAR, curve, next_year)
