"""The model by which each type of device is planned: the plan's own, or a life study's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from relapp.arrays import Floats, Ints, totals
from relapp.errors import InputError
from relapp.life.episodes import YEAR, Recipe, clock_origin, covariates_on, date_of
from relapp.life.lifetimes import Categories
from relapp.life.model import LifeModel
from relapp.life.result import FEW_FAILURES
from relapp.planning.exposure import exposure_of, watched_failures
from relapp.planning.hazards import Hazards
from relapp.planning.model.design import why_unusable
from relapp.planning.model.fitting import FleetFit, fit_fleet
from relapp.planning.reference import Reference, built_in_reference
from relapp.planning.standing import fleet_hazards, study_hazards
from relapp.progress import SILENT, Progress
from relapp.project.state import Snapshot
from relapp.studies import codec, records
from relapp.studies.checks import OWN_FAILURES, Review, review_records
from relapp.studies.fleets import Records, treated_records
from relapp.studies.life.data import LifeSettings, life_data, plural
from relapp.studies.life.fit import fit_data
from relapp.studies.memo import Memo
from relapp.studies.plan.chosen import chosen_studies
from relapp.studies.plan.settings import PlanSettings
from relapp.tables.spellings import folded
from relapp.tables.table import Table
from relapp.wording import counted, listed

UNTICKED, FILLED_IN_LATER = "you unticked it", "it seems to be filled in after a failure"


@dataclass(frozen=True)
class PlanModel:
    """One fitted model, with the records and the hazards of all the devices that it speaks for."""

    types: tuple[str, ...]
    records: Records
    hazards: Hazards
    basis: str
    """What kind of estimate this is, in words."""
    notes: tuple[str, ...] = ()
    fit: FleetFit | None = None
    """The plan's own model; None where a study, or terms given by the user, stand in its place."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """Each column of the register, with the reason why `fit` does not use it, if it does not."""
    study: str | None = None
    life_model: LifeModel | None = None
    recipe: Recipe = field(default_factory=Recipe)
    reference: Reference | None = None

    @property
    def subject(self) -> str:
        return plural(self.types[0]) if len(self.types) == 1 else f"the {len(self.types)} smaller types"

    @property
    def failures(self) -> Floats:
        """The failures of each device while it was watched."""
        fleet = self.records.fleet
        return totals(fleet.failures.device, watched_failures(fleet), len(fleet.start))

    @property
    def constant(self) -> bool:
        """Whether the rate is taken to be the same at every age, for want of failures or of ages."""
        return self.fit is not None and not self.fit.aged

    @property
    def shape(self) -> float | None:
        """The Weibull shape of the hazard by age, if it has one."""
        model = self.hazards.baseline.model
        return float(np.exp(model.parameters[0])) if model.family in ("weibull", "weibull3") else None

    @property
    def oldest(self) -> float:
        """The greatest age, in years, to which a unit was watched."""
        fleet = self.records.fleet
        device = np.append(np.arange(len(fleet.end)), fleet.failures.device)
        day = np.append(fleet.end, fleet.failures.day)
        return float(np.nanmax(day - clock_origin(fleet, self.recipe, device, day - 0.25), initial=0)) / YEAR


def _of_types(review: Review, types: Sequence[str]) -> Table:
    return review.devices.take(np.isin(records.device_types(review.devices), np.array(types, dtype=object)))


def _renews(settings: PlanSettings) -> bool | None:
    return None if settings.after_failure is None else settings.after_failure == "renew"


def reference_for(type: str, settings: PlanSettings) -> Reference | None:
    """The user's reference rate for this type, or else the built-in one."""
    given = {folded(name): rate for name, rate in settings.reference_rates.items()}.get(folded(type))
    return (
        built_in_reference(type) if given is None else Reference(given, "your own figure") if given else None
    )


def _basis(
    fit: FleetFit, years: float, pooled: bool, reference: Reference | None
) -> tuple[str, tuple[str, ...]]:
    """The plan's own model in words, and a note where it rests on little."""
    failures = round(float(fit.counts.sum()))
    seen = f"{counted(failures, 'failure') if failures else 'no failure'} in {years:,.0f} device-years"
    if reference is not None and failures < FEW_FAILURES:
        basis = f"A reference rate of {reference}"
        basis += f", updated by {seen}" * bool(years)
        return basis, (
            f"{basis}. This is an assumption, and a rough guide until there are more failures on record.",
        )
    if failures < FEW_FAILURES:
        basis = f"A constant rate, from {seen}" + " of the smaller types together" * pooled
        why = "too few to show an effect of age or condition" if failures else "so this is a rough guide"
        return basis, (f"{basis}: {why}.",)
    shared = ", shared by the smaller types" * pooled
    return f"The plan's own model, from {seen}{shared}", ()


def _own_model(
    snapshot: Snapshot,
    review: Review,
    types: tuple[str, ...],
    settings: PlanSettings,
    borrowed: float | None,
    progress: Progress,
) -> PlanModel | None:
    """`borrowed` is the rate of the types that have failures enough."""
    graded = snapshot.table("inspections").has("health") and "health" not in settings.left_out
    loaded = treated_records(
        snapshot, review, _of_types(review, types), ["health"] * graded, _renews(settings)
    )
    fleet = loaded.fleet
    logged = bool((records.days(snapshot.table("events")["date"]) <= review.last_day).any())
    logged |= fleet.coverage is not None
    # With neither events nor tests there is no record of failures, which is not a record of none.
    exposure = exposure_of(fleet if logged else replace(fleet, end=np.full(len(fleet.end), -np.inf)))
    reference = reference_for(types[0], settings) if len(types) == 1 else None
    if reference is not None and exposure.count >= (1 if reference.subject else OWN_FAILURES):
        reference = None
    if reference is None and exposure.years <= 0:
        return None
    register = records.register_columns(loaded.devices) | {
        "type": Categories.of(records.device_types(loaded.devices))
    }
    reasons = {
        name: UNTICKED
        if name in settings.left_out
        else FILLED_IN_LATER
        if name in loaded.left_out
        else why_unusable(name, values, fleet.commissioned)
        for name, values in register.items()
    }
    columns = {
        name: register[name]
        for name in sorted(register, key=lambda name: name != "type")
        if not reasons[name]
    }

    def health(devices: Ints, days: Floats) -> Floats:
        return np.asarray(covariates_on(fleet, Recipe(["health"]), devices, days)["health"])

    scores = health if graded and len(fleet.readings["health"].keys) else None
    prior = (
        reference.rate if reference else borrowed if exposure.count < OWN_FAILURES or len(types) > 1 else None
    )
    fit = fit_fleet(exposure, columns, scores, prior, progress)
    reasons |= dict.fromkeys(columns.keys() - fit.effects.keys(), "there are too few failures to judge it")
    reasons |= dict.fromkeys(fit.crowded_out, "the model has no room for more columns")
    renews = any(each.renews for each in loaded.treatments.values())
    hazards = fleet_hazards(fit, fleet, columns, scores, review.as_of, renews)
    basis, notes = _basis(fit, exposure.years, len(types) > 1, reference)
    return PlanModel(
        types, loaded, hazards, basis, (*notes, *loaded.notes), fit, reasons, reference=reference
    )


def _life_model(
    snapshot: Snapshot,
    type: str,
    life: LifeSettings,
    settings: PlanSettings,
    as_of: float,
    progress: Progress,
) -> PlanModel | None:
    """A life study's settings, fitted to the plan's own records; None if that gives no estimate."""
    begin = settings.records_from or life.population.records_from
    end = settings.records_to or life.population.records_to
    population = records.Population(type, None, settings.as_of, begin, end)
    life = replace(life, population=population)
    data, fit = fit_data(life_data(snapshot, life, _renews(settings)), life, progress)
    if fit.model is None or fit.model.covariance is None or data.recipe is None:
        return None
    review = review_records(snapshot, population)
    loaded = treated_records(
        snapshot, review, _of_types(review, [type]), data.recipe.covariates, _renews(settings)
    )
    hazards = study_hazards(
        fit.model, loaded.fleet, data.recipe, as_of, loaded.treatments[type].renews, loaded.in_service
    )
    terms = listed(dict.fromkeys(term.column for term in fit.model.terms), 12)
    basis = f"Weibull with {terms}" if terms else "Weibull on age alone"
    notes = tuple(note for note in fit.notes if note not in map(str, loaded.findings))
    return PlanModel((type,), loaded, hazards, basis, notes, life_model=fit.model, recipe=data.recipe)


def _asked_for(
    snapshot: Snapshot, review: Review, type: str, key: str | None, settings: PlanSettings, progress: Progress
) -> PlanModel | str:
    """The model with the user's terms or else the study `key`; or, if there is none, why not."""
    if settings.covariates is None:
        assert key is not None
        stored = snapshot.documents[key]
        try:
            life = codec.decode(LifeSettings, stored["settings"])
            model, why = (
                _life_model(snapshot, type, life, settings, review.as_of, progress),
                "It has no estimate on these records.",
            )
        except InputError as error:
            model, why = None, str(error)
        title = f"The study '{stored['title']}'"
        return replace(model, basis=title, study=key) if model else f"{title} is not used. {why}"
    loaded = treated_records(snapshot, review, _of_types(review, [type]))
    dated = watched_failures(loaded.fleet) & ~np.isnan(
        loaded.fleet.commissioned[loaded.fleet.failures.device]
    )
    if dated.sum() < FEW_FAILURES:
        return ""
    asked = listed(settings.covariates or ["age alone"])
    simpler = f"The model with {asked} has no estimate, so a simpler one is used."
    for terms in dict.fromkeys((settings.covariates, ())):
        if model := _life_model(
            snapshot, type, LifeSettings(covariates=terms), settings, review.as_of, progress
        ):
            return model if terms == settings.covariates else replace(model, notes=(simpler, *model.notes))
    return simpler


def _borrowed_rate(snapshot: Snapshot, review: Review, small: Sequence[str]) -> float | None:
    """The failures per device and year of all the other types, if they have any."""
    others = _of_types(review, [type for type in review.treatments if type not in small])
    exposure = exposure_of(treated_records(snapshot, review, others).fleet)
    return exposure.count / exposure.years if exposure.count and exposure.years > 0 else None


def _sharing(snapshot: Snapshot, review: Review, type: str, settings: PlanSettings) -> tuple[str, ...]:
    """The types with which this one shares the plan's own model. One with a reference rate stands alone."""
    group = next(group for group in review.groups if type in group)
    logged = (records.days(snapshot.table("events")["date"]) <= review.last_day).any()
    given = {folded(name) for name, rate in settings.reference_rates.items() if rate}
    alone = {each for each in group if not logged or folded(each) in given}
    return (type,) if type in alone else tuple(each for each in group if each not in alone)


def plan_model(
    snapshot: Snapshot,
    type: str,
    settings: PlanSettings,
    memo: Memo | None = None,
    progress: Progress = SILENT,
) -> PlanModel | None:
    """The model that plans this type; None if there are neither records nor a reference rate to go by."""
    review, memo = review_records(snapshot, settings.dates), memo or Memo()
    if type not in review.treatments:
        return None
    progress.report(f"Fitting a model: {type}")
    fitted_by = (settings.dates, date_of(review.as_of), settings.after_failure)
    key, refusal = chosen_studies(snapshot, set(review.treatments)).get(type), ""
    if key is not None or settings.covariates is not None:
        asked = partial(_asked_for, snapshot, review, type, key, settings, progress.child())
        inputs = (*records.INPUTS, *filter(None, [key]))
        outcome = memo.get(("asked", type), snapshot, inputs, (fitted_by, settings.covariates), asked)
        if isinstance(outcome, PlanModel):
            return outcome
        refusal = outcome
    types = _sharing(snapshot, review, type, settings)

    def fit() -> PlanModel | None:
        small = types[0] in review.groups[-1] and len(review.groups) > 1
        borrowed = _borrowed_rate(snapshot, review, review.groups[-1]) if small else None
        return _own_model(snapshot, review, types, settings, borrowed, progress.child())

    model = memo.get(
        ("model", types),
        snapshot,
        records.INPUTS,
        (fitted_by, settings.left_out, settings.reference_rates),
        fit,
    )
    return replace(model, notes=(refusal, *model.notes)) if model and refusal else model
