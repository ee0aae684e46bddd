"""The model by which each type of device is planned."""

from dataclasses import dataclass, replace

import numpy as np

from relapp.arrays import Ints
from relapp.errors import InputError
from relapp.life.episodes import YEAR, Recipe, clock_origin, covariates_on
from relapp.life.indices import Life
from relapp.life.lifetimes import Covariate
from relapp.life.model import LifeModel
from relapp.life.observed import fleet_history
from relapp.life.result import FEW_FAILURES
from relapp.planning import choice
from relapp.planning.risk import Condition
from relapp.progress import SILENT, Progress
from relapp.project.state import Snapshot
from relapp.studies import codec, records
from relapp.studies.life.data import RECORDS, LifeSettings, life_data, load_fleet
from relapp.studies.life.fit import LifeResult, fit_data
from relapp.studies.life.saved import is_stale, study_titles
from relapp.studies.memo import Memo
from relapp.studies.plan.settings import PlanSettings
from relapp.studies.records import Population, Records
from relapp.wording import counted, listed


@dataclass(frozen=True)
class TypeModel:
    type: str
    records: Records
    recipe: Recipe
    life: Life
    """Of the type's average device."""
    failures: int
    basis: str
    """What kind of estimate this is, in words."""
    notes: tuple[str, ...] = ()
    study: str | None = None
    constant: bool = False

    @property
    def model(self) -> LifeModel:
        return self.life.model

    @property
    def oldest(self) -> float:
        return float((self.records.fleet.end - self.records.fleet.commissioned).max()) / YEAR

    def standing(self, devices: Ints) -> tuple[Condition, dict[str, Covariate]]:
        """On the as-of date. A number that has not been read stands at the fleet's mean."""
        fleet, day = self.records.fleet, np.full(len(devices), self.records.as_of)
        covariates = covariates_on(fleet, self.recipe, devices, day)
        values = self.model.encode(covariates, len(devices))
        names = [term.name for term in self.model.terms]
        return Condition(
            (day - clock_origin(fleet, self.recipe, devices, day)) / YEAR,
            np.where(np.isnan(values), self.model.centre[:, None], values),
            names.index("age") if "age" in names and not self.recipe.restart else None,
        ), covariates


def _saved_study(snapshot: Snapshot, type: str, alone: bool) -> tuple[str, LifeSettings] | None:
    """The newest likelihood fit to all the records of this type. If it is `alone`, a pooled one is that."""
    for key in reversed(study_titles(snapshot, "life")):
        settings = codec.decode(LifeSettings, snapshot.documents[key]["settings"])
        chosen = settings.population
        own = chosen.type.casefold() == type.casefold() if chosen.type else alone
        if own and (settings.source, settings.method, chosen.substation) == (RECORDS, "mle", None):
            return key, settings
    return None


def _fitted(snapshot: Snapshot, type: str, settings: LifeSettings, progress: Progress) -> TypeModel | None:
    data, fit = fit_data(life_data(snapshot, settings), settings, progress)
    if fit.model is None or fit.model.covariance is None:
        return None
    assert data.records is not None and data.recipe is not None
    progress.check()
    life = Life(fit.model, fleet_history(data.rows, fit.model, ageing=not data.recipe.restart))
    terms = listed(dict.fromkeys(term.column for term in fit.model.terms), 12)
    basis = f"Weibull with {terms}" if terms else "Weibull on age alone"
    return TypeModel(type, data.records, data.recipe, life, fit.failures, basis, fit.notes)


def _by_study(
    snapshot: Snapshot, type: str, key: str, saved: LifeSettings, population: Population, progress: Progress
) -> TypeModel | None:
    """The study's result is used only if it was fitted to these very records; else its settings are."""
    start = population.records_from or saved.population.records_from
    settings = replace(saved, population=replace(population, records_from=start))
    fitted_to = saved.population.as_of or records.date_of(records.latest_record(snapshot))
    found = None
    if is_stale(snapshot, key) or (fitted_to, saved.population.records_from) != (population.as_of, start):
        found = _fitted(snapshot, type, settings, progress)
    elif (result := codec.decode(LifeResult, snapshot.documents[key]["result"])).history is not None:
        assert result.fit.model is not None
        loaded, recipe = load_fleet(snapshot, replace(settings, covariates=result.covariates))
        life = Life(result.fit.model, result.history)
        found = TypeModel(type, loaded, recipe, life, result.fit.failures, "", result.fit.notes)
    return found and replace(found, basis=f"The study '{snapshot.documents[key]['title']}'", study=key)


def _constant(type: str, found: Records) -> TypeModel | None:
    failures, exposure = choice.failures_and_exposure(found.fleet)
    if not exposure:
        return None
    model = choice.constant_rate(failures, exposure)
    seen = f"{counted(failures, 'failure') if failures else 'no failure'} in {exposure:,.0f} device-years"
    why = "too few to show an effect of age or condition" if failures < FEW_FAILURES else "no Weibull fits"
    basis = f"A constant rate, from {seen}"
    note = f"{basis}: {why if failures else 'half a failure is assumed, so this is a rough guide'}."
    life = Life(model, model.average)
    return TypeModel(type, found, Recipe(), life, failures, basis, (note, *found.notes), constant=True)


def _type_model(
    snapshot: Snapshot,
    population: Population,
    covariates: tuple[str, ...] | None,
    alone: bool,
    progress: Progress,
) -> TypeModel | None:
    type = population.type
    assert type is not None
    plain, notes = _constant(type, records.load_records(snapshot, population)), []
    if plain is None:
        return None
    if covariates is None and (saved := _saved_study(snapshot, type, alone)):
        try:
            if found := _by_study(snapshot, type, *saved, population, progress):
                return found
            why = "It has no estimate on these records."
        except InputError as error:
            why = str(error)
        notes.append(f"The study '{snapshot.documents[saved[0]]['title']}' is not used. {why}")
    for terms in choice.terms_to_try(covariates, plain.failures):
        asked = covariates is not None and terms == covariates
        try:
            found = _fitted(snapshot, type, LifeSettings(population=population, covariates=terms), progress)
        except InputError as error:
            if asked:
                raise
            notes.append(f"A simpler model is used. {error}")
            continue
        if found and (asked or choice.can_bear(found.model, found.failures)):
            return replace(found, notes=(*notes, *found.notes))
        if asked:
            notes.append(
                f"The model with {listed(terms or ['age alone'])} has no estimate, so a simpler one is used."
            )
    return replace(plain, notes=(*notes, *plain.notes))


def type_model(
    snapshot: Snapshot,
    type: str,
    settings: PlanSettings,
    as_of: float,
    memo: Memo | None = None,
    progress: Progress = SILENT,
) -> TypeModel | None:
    """The type's saved study or else, of the full model, health alone, age alone and a constant rate, the
    richest that its failures can bear. None if there are no records to go by.
    """
    population = Population(type, None, records.date_of(as_of), settings.records_from)

    def fit() -> TypeModel | None:
        if not (records.days(snapshot.table("events")["date"]) <= as_of).any():
            return None
        devices = snapshot.table("devices")
        alone = len(set(records.device_types(devices)[records.days(devices["commissioned"]) <= as_of])) == 1
        return _type_model(snapshot, population, settings.covariates, alone, progress.child())

    progress.report(f"Fitting a model: {type}")
    inputs = (*records.INPUTS, *study_titles(snapshot, "life"))
    return (memo or Memo()).get(("model", type), snapshot, inputs, (population, settings.covariates), fit)
