"""The calculator: indices for one device, a group, or stated covariates, under a fitted or a typed model."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from relapp.arrays import Floats
from relapp.errors import InputError
from relapp.life.episodes import YEAR, Recipe, date_of, device_history
from relapp.life.estimation.share import UNCLEAR
from relapp.life.families import SHARE
from relapp.life.indices import CONFIDENCE, Band, Estimate, Life, availability, compound_probability
from relapp.life.lifetimes import Categories
from relapp.life.model import History, LifeModel, typed_model
from relapp.life.observed import one_unit
from relapp.life.result import LifeFit
from relapp.planning.replacement import Costs, lives_at_bounds, replacement_age
from relapp.progress import SILENT, Progress
from relapp.project.state import Snapshot
from relapp.studies import codec, records
from relapp.studies.fleets import Records, load_records
from relapp.studies.life.data import RECORDS, LifeSettings
from relapp.studies.life.fit import LifeResult
from relapp.studies.records import Population
from relapp.tables.table import Table
from relapp.units import HOURS
from relapp.wording import listed

AHEAD = 150.0
"""The number of years past the as-of date for which a device's `age` goes on rising."""


@dataclass(frozen=True)
class Maintenance:
    interval: float
    age_reduction: float = 0.5
    hazard_increase: float = 1.05


@dataclass(frozen=True)
class CalculatorSettings:
    study: str | None = None
    """The key of a life study. Without one, the model is typed in."""
    shape: float = 2.0
    scale: float = 30.0
    location: float = 0.0
    coefficients: Mapping[str, float] = field(default_factory=dict)
    unit: str = "years"
    device: str | None = None
    group: str | None = None
    values: Mapping[str, str] = field(default_factory=dict)
    """The value of each covariate by its column, used where no device is named."""
    age: float = 0.0
    horizon: float = 1.0
    repair_time: float | None = None
    maintenance: Maintenance | None = None
    costs: tuple[float, float] | None = None
    """The costs of a planned replacement and of a failure, which give the replacement age."""

    @property
    def inputs(self) -> tuple[str, ...]:
        return (*([self.study] if self.study else []), *(records.INPUTS if self.device or self.group else ()))


@dataclass(frozen=True)
class Calculation:
    subject: str
    model: str
    unit: str
    age: float
    confidence: float
    indices: Mapping[str, Estimate]
    ages: Floats
    hazard: Band
    reliability: Band
    """The reliability at each of `ages`, given survival to `age`."""
    maintained: Floats | None = None
    members: Mapping[str, float] = field(default_factory=dict)
    """Each group member's probability of failure within the horizon, the highest first."""
    notes: tuple[str, ...] = ()


def device_life(
    fleet_records: Records, recipe: Recipe, model: LifeModel, place: int, confidence: float = CONFIDENCE
) -> tuple[Life, float]:
    """Return a device's life under a model, and its age in years when last in service."""
    history = device_history(fleet_records.fleet, recipe, model, place, fleet_records.as_of + AHEAD * YEAR)
    last = min(fleet_records.retired[place], fleet_records.as_of)
    return Life(model, history, confidence), float(last - fleet_records.fleet.commissioned[place]) / YEAR


def _fitted(snapshot: Snapshot, key: str) -> tuple[str, LifeSettings, LifeResult]:
    stored = snapshot.documents.get(key)
    if stored is None or stored["kind"] != "life":
        raise InputError(
            "The life study of this calculation is no longer in the project. Choose another model."
        )
    result = codec.decode(LifeResult, stored["result"])
    if result.fit.model is None:
        raise InputError(
            f"The study '{stored['title']}' has no estimate. Choose another, or type a model in."
        )
    return stored["title"], codec.decode(LifeSettings, stored["settings"]), result


def _stated(model: LifeModel, average: History, values: Mapping[str, str], ageing: bool) -> History:
    """Return the average unit's history, with the stated covariates in place of its own."""
    columns = {term.column for term in model.terms}
    if unknown := sorted(set(values) - columns):
        raise InputError(
            f"The model has no covariate '{unknown[0]}'. It has {listed(sorted(columns), 20) or 'none'}."
        )
    if not values:
        return average
    matrix = average.values.copy()
    for i, term in enumerate(model.terms):
        text = values.get(term.column)
        if text is None or (ageing and term.name == "age"):
            continue
        if term.level is not None or term.numbering:
            known = {
                *term.numbering,
                *(
                    name
                    for t in model.terms
                    if t.column == term.column
                    for name in (t.level, t.reference)
                    if name
                ),
            }
            if text not in known and (term.reference or term.numbering):
                raise InputError(
                    f"'{term.column}' has no fitted level '{text}'. Choose {listed(sorted(known), 12, 'or')}."
                )
            matrix[i] = term.encode(Categories.of([text]))[0]
            continue
        try:
            matrix[i] = (
                records.DEFAULT_HEALTH[text]
                if term.name == "health" and text in records.DEFAULT_HEALTH
                else float(text)
            )
        except ValueError:
            matrix[i] = math.nan
        if not np.isfinite(matrix[i]).all():
            raise InputError(f"'{term.column}' needs a number, not '{text}'.")
    return replace(average, values=matrix, offset=np.zeros_like(average.offset))


def _members(snapshot: Snapshot, settings: CalculatorSettings) -> Table:
    devices = snapshot.table("devices")
    column, wanted = ("device_id", settings.device) if settings.device else ("group", settings.group)
    chosen = devices.take(devices[column] == wanted)
    if not len(chosen):
        raise InputError(
            f"There is no {column.removesuffix('_id')} '{wanted}'. Check it against the devices table."
        )
    return chosen


def run_calculator(
    snapshot: Snapshot, settings: CalculatorSettings, progress: Progress = SILENT
) -> Calculation:
    if not (0 <= settings.age < math.inf and 0 < settings.horizon < math.inf):
        raise InputError("The age must be 0 or more, and the horizon above 0.")
    source, oldest = LifeSettings(source=""), math.inf
    if settings.study:
        title, source, result = _fitted(snapshot, settings.study)
        assert result.fit.model is not None and result.history is not None
        model, average, unit, oldest = (
            result.fit.model,
            result.history,
            result.sample.unit,
            result.sample.oldest,
        )
    else:
        model = typed_model(settings.shape, settings.scale, settings.location, settings.coefficients)
        average, unit = model.average, settings.unit
        title = f"Typed in: shape {settings.shape:g}, scale {settings.scale:g}" + (
            f", location {settings.location:g}" * bool(settings.location)
        )
    notes: list[str] = []
    members: dict[str, float] = {}
    if settings.device or settings.group:
        lives, notes = _device_lives(snapshot, settings, source, model, unit)
        chances = {
            name: float(
                life.expected_failures(np.array([age + settings.horizon]), age).probability().value[0]
            )
            for name, (life, age) in lives.items()
        }
        members = dict(sorted(chances.items(), key=lambda pair: -pair[1]))
        subject = next(iter(members))
        life, age = lives[subject]
    else:
        ageing = source.source == RECORDS and source.clock == "age"
        life, age = (
            Life(model, _stated(model, average, settings.values, ageing), source.confidence),
            settings.age,
        )
        stated = listed([f"{name} {value}" for name, value in settings.values.items()])
        subject = (
            f"a unit with {stated}"
            if stated
            else "the average unit"
            if model.terms and settings.study
            else "a unit"
        )
    if age + settings.horizon > oldest:
        notes.append(
            f"This reaches past the oldest age in the data ({oldest:.3g} {unit}), so it is an extrapolation."
        )
    if settings.study and result.fit.share is not None:
        notes += _share_notes(result.fit, settings)
    progress.check()
    indices = _indices(life, age, settings)
    if settings.group:
        indices["group_probability"] = Estimate(compound_probability(np.array(list(members.values()))))
    span = min(
        float(life.span_to(np.array([2.3]), age)[0]), 4 * max(oldest, age) if settings.study else math.inf
    )
    # A model in which failure is never likely has no natural span.
    ages = np.linspace(0, age + max(span if math.isfinite(span) else 0, 1.5 * settings.horizon), 301)[1:]
    plan = settings.maintenance
    maintained = (
        life.under_maintenance(ages, plan.interval, plan.age_reduction, plan.hazard_increase)
        if plan
        else None
    )
    curves = (life.hazard(ages), life.reliability(np.maximum(ages, age), age))
    return Calculation(
        subject,
        title,
        unit,
        age,
        life.confidence,
        indices,
        ages,
        *curves,
        maintained,
        members if settings.group else {},
        tuple(notes),
    )


def _share_notes(fit: LifeFit, settings: CalculatorSettings) -> list[str]:
    note = (
        "In this model only a share of the units can fail, so the mean life is infinite, and so is a life "
        "that too few ever reach. The chances are those of a unit that has not failed before."
    )
    unavailable = "There is no availability, since that needs a finite mean life."
    return [*[UNCLEAR] * (not fit.share_is_clear), note, *[unavailable] * (settings.repair_time is not None)]


def _device_lives(
    snapshot: Snapshot, settings: CalculatorSettings, source: LifeSettings, model: LifeModel, unit: str
) -> tuple[dict[str, tuple[Life, float]], list[str]]:
    """Return the life and age of each chosen device in service, by its id, and notes for the user."""
    if unit not in HOURS:
        raise InputError(
            f"This model's ages are in {unit}, so a device's dates cannot be turned into them. Give an "
            "age instead."
        )
    names = tuple(dict.fromkeys(term.column for term in model.terms))
    devices = _members(snapshot, settings)
    fleet_records = load_records(snapshot, Population(), names, devices)
    if not fleet_records.in_service.any():
        raise InputError(
            f"'{settings.device or settings.group}' is not in service, or has no commissioning date. "
            "Choose another."
        )
    factor = HOURS["years"] / HOURS[unit]
    lives = {}
    for place in np.flatnonzero(fleet_records.in_service).tolist():
        life, age = device_life(
            fleet_records, Recipe(names, restart=source.clock == "restart"), model, place, source.confidence
        )
        history = replace(
            life.history, starts=life.history.starts * factor, origin=life.history.origin * factor
        )
        lives[fleet_records.devices["device_id"][place]] = (replace(life, history=history), age * factor)
    notes = [
        f"Ages and condition are as of {date_of(fleet_records.as_of)}; condition and counts are held there.",
        *map(str, fleet_records.findings),
        *fleet_records.notes,
    ]
    fitted_type = source.population.type
    if fitted_type and (
        others := {t for t in records.device_types(devices) if t.casefold() != fitted_type.casefold()}
    ):
        notes.append(
            f"The model was fitted to the type '{fitted_type}', and is applied here to "
            f"{listed(map(repr, sorted(others)))}."
        )
    return lives, notes


def _indices(life: Life, age: float, settings: CalculatorSettings) -> dict[str, Estimate]:
    now, then = np.array([age]), np.array([age + settings.horizon])
    ahead = life.expected_failures(then, age)
    indices = {
        "probability": ahead.probability()[0],
        "expected_failures": ahead[0],
        "reliability": life.reliability(now)[0],
        "hazard": life.hazard(now + 1e-9 * settings.horizon)[0],
        "density": life.density(now + 1e-9 * settings.horizon)[0],
        "remaining_life": life.remaining_life(age),
        "median_remaining_life": life.b_life(np.array([0.5]), age)[0],
        "b10": life.b_life(np.array([0.1]))[0],
        "mean_life": life.remaining_life(),
    }
    limited = life.model.family == SHARE
    if settings.repair_time is not None and not limited:
        mean = indices["mean_life"]
        shares = (
            availability(v, settings.repair_time) if v > 0 else v
            for v in (mean.value, mean.lower, mean.upper)
        )
        indices["availability"] = Estimate(*shares)
    if settings.costs is not None:
        if limited:
            raise InputError(
                "A replacement age needs a model in which every unit fails in the end, and in this one only "
                "a share can. Leave out the costs, or choose another model."
            )
        if life.history.origin.any():
            raise InputError(
                "A replacement age needs a model on age, not on the time since maintenance or the last "
                "failure."
            )
        if min(settings.costs) <= 0:
            raise InputError("The costs of a replacement and of a failure must both be above 0.")
        if not (settings.device or settings.group):
            life = replace(life, history=one_unit(life.model, life.history, ["age", *settings.values]))
        best, *others = (
            replacement_age(each, Costs(*settings.costs)) for each in (life, *lives_at_bounds(life).values())
        )
        for key, name in (("replacement_age", "age"), ("cost_rate", "cost_rate")):
            values = [getattr(each, name) for each in (best, *others)]
            indices[key] = Estimate(values[0], *([min(values), max(values)] if others else []))
    return indices
