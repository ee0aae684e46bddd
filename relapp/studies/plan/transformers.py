"""What the oil says of a plan's transformers: their gas, their condition, and their shares of failures."""

from dataclasses import dataclass, replace

import numpy as np

from relapp.arrays import Flags, factorize
from relapp.condition import health
from relapp.life.episodes import YEAR, Recipe, clock_origin
from relapp.life.lifetimes import Categories
from relapp.planning.hazards import Hazards
from relapp.planning.sharing import condition_weights, level
from relapp.progress import SILENT, Progress
from relapp.project.integrity import device_places
from relapp.project.state import Snapshot
from relapp.studies import records
from relapp.studies.checks import Review, review_records
from relapp.studies.fleets import treated_records
from relapp.studies.gas import condition as conditions
from relapp.studies.gas import models as gas_models
from relapp.studies.gas.analysis import GasAnalysis, analyse_gas, samples_up_to, with_samples
from relapp.studies.gas.condition import Condition, assess_condition, expected_lives
from relapp.studies.memo import Memo
from relapp.studies.plan.models import PlanModel
from relapp.studies.plan.settings import PlanSettings
from relapp.tables.table import Table

INPUTS = (*records.INPUTS, *conditions.INPUTS)
SCORE = "health score"


@dataclass(frozen=True)
class Shares:
    hazards: Hazards
    """Those of all a model's devices, after sharing."""
    types: tuple[str, ...]
    """The types whose failures were shared."""


def _believed(snapshot: Snapshot, kind: str, review: Review, as_of: str | None) -> Table:
    samples = samples_up_to(snapshot.table(kind), as_of)
    for finding in review.findings:
        if finding.table == kind and not finding.overruled:
            samples = samples.take(~np.isin(samples.keys, finding.keys))
    return samples


def plan_gas(
    snapshot: Snapshot, review: Review, as_of: str | None, memo: Memo, progress: Progress = SILENT
) -> GasAnalysis | None:
    def analyse() -> GasAnalysis | None:
        samples = _believed(snapshot, "gas", review, as_of)
        return analyse_gas(with_samples(snapshot, samples), progress=progress) if len(samples) else None

    return memo.get("gas", snapshot, (*gas_models.INPUTS, records.OVERRULED), as_of, analyse)


def _as_aged_by_the_plan(
    snapshot: Snapshot, review: Review, settings: PlanSettings, samples: list[Table]
) -> Table:
    """The register, with each sampled unit commissioned on the day from which the plan counts its age.

    That is its last failure where a failure brings a new unit, and no day where the date is a placeholder.
    """
    register, sampled = snapshot.table("devices"), np.zeros(len(review.devices) + 1, dtype=bool)
    for table in samples:
        sampled[device_places(table, review.devices)] = True
    if not len(devices := review.devices.take(sampled[:-1])):
        return register
    renews = None if settings.after_failure is None else settings.after_failure == "renew"
    fleet = treated_records(snapshot, review, devices, (), renews).fleet
    origin = clock_origin(fleet, Recipe(), np.arange(len(devices)), np.full(len(devices), review.as_of))
    born, known = (
        register["commissioned"].copy(),
        np.nan_to_num(origin).astype(np.int64).astype("datetime64[D]"),
    )
    born[device_places(devices, register)] = np.where(np.isnan(origin), np.datetime64("NaT", "D"), known)
    return register.with_column(register.column("commissioned"), born)


def plan_condition(snapshot: Snapshot, settings: PlanSettings, memo: Memo) -> Condition:
    """On the plan's day, or on that of the latest sample if no as-of date is set and that is later."""
    review = review_records(snapshot, settings.dates)

    def assess() -> Condition:
        tables = {kind: _believed(snapshot, kind, review, settings.as_of) for kind in ("gas", "oil")}
        tables["devices"] = _as_aged_by_the_plan(snapshot, review, settings, list(tables.values()))
        found = assess_condition(replace(snapshot, tables={**snapshot.tables, **tables}), settings.as_of)
        return found.on(max(found.day, review.as_of))

    return memo.get(
        "condition", snapshot, INPUTS, (settings.dates, review.as_of, settings.after_failure), assess
    )


def _shared(model: PlanModel, condition: Condition, horizon: float) -> Shares:
    hazards, devices, serving = model.hazards, model.records.devices, model.records.in_service
    tank = condition.places(devices["device_id"])
    score = np.append(condition.health_score, np.nan)[tank]
    # A unit whose tests all lie in the range of a new one has no least score, but it has been tested.
    tested: Flags = np.append(condition.tested, False)[tank] & serving
    if not (tested & ~np.isnan(score)).any():
        return Shares(hazards, ())
    everyone, day = np.arange(len(devices)), np.full(len(devices), model.records.as_of)
    age = (condition.day - clock_origin(model.records.fleet, Recipe(), everyone, day)) / YEAR
    by_age = health.Health(age, expected_lives(devices), {}).initial
    scored = health.failure_rate(np.where(tested, np.nan_to_num(score, nan=health.NEW), np.nan))
    codes, types = factorize(records.device_types(devices))
    shared = np.unique(codes[tested & ~np.isnan(score)])
    factor, new_factor = np.ones((2, len(devices)))
    for code in shared:
        rows = np.flatnonzero((codes == code) & serving)
        new = float(health.failure_rate(np.array(health.NEW)))
        weights, new = condition_weights(
            health.failure_rate(by_age[rows]), scored[rows], new, not model.constant
        )
        size = level(hazards.take(rows), weights, new, horizon)
        factor[rows], new_factor[rows] = size * weights, size * new
    labels = [
        f"{health.shown(own)}{' or more' * bool(np.isnan(aged))}"
        if known
        else "not known"
        if np.isnan(aged)
        else f"{health.shown(aged)} by age alone"
        for own, aged, known in zip(score.tolist(), by_age.tolist(), tested & ~np.isnan(score), strict=True)
    ]
    hazards = replace(
        hazards,
        factor=hazards.factor * factor,
        new_factor=hazards.new_factor * new_factor,
        raised={**hazards.raised, SCORE: np.log(factor)},
        covariates={**hazards.covariates, SCORE: Categories.of(np.array(labels, dtype=object))},
    )
    return Shares(hazards, tuple(types[shared]))


def shares(snapshot: Snapshot, model: PlanModel, settings: PlanSettings, memo: Memo) -> Shares:
    """Share each type's failures within the horizon among its units in service, by CNAIM's curve."""
    condition = plan_condition(snapshot, settings, memo)
    # The memo holds what it is keyed by, so that no other object can come to have the same identity.
    kept = memo.get(
        ("shares", model.types),
        snapshot,
        INPUTS,
        (id(model.hazards), id(condition), settings.horizon),
        lambda: (_shared(model, condition, settings.horizon), model.hazards, condition),
    )
    return kept[0]
