"""A plan: the worklist on one day, and each type's model with the devices that it speaks for."""

from dataclasses import dataclass, replace

import numpy as np

from relapp.arrays import Floats, Ints, Values, factorize, places
from relapp.errors import InputError
from relapp.life.episodes import YEAR, Recipe, covariates_on
from relapp.planning.assessment import Standing, assess
from relapp.planning.causes import grade_name
from relapp.planning.forecast import Demand
from relapp.planning.replacement import Costs, Replacement, replacement_age
from relapp.planning.risk import Condition, expected_failures
from relapp.planning.worklist import Listing, Worklist, usual_costs
from relapp.progress import SILENT, Progress
from relapp.project.state import Snapshot
from relapp.studies import records
from relapp.studies.gas import models as gas_models
from relapp.studies.gas.analysis import GasAnalysis, analyse_gas, samples_up_to, with_samples
from relapp.studies.life.data import plural
from relapp.studies.memo import Memo
from relapp.studies.plan.models import TypeModel, type_model
from relapp.studies.plan.settings import PlanSettings
from relapp.studies.records import Population
from relapp.tables.table import Table, is_empty
from relapp.wording import counted, listed

FLEET = Population()
MOST_EXPECTED = 1e9


@dataclass(frozen=True)
class TypePlan:
    fitted: TypeModel
    places: Ints
    """Of the devices in service, in the fitted records."""
    condition: Condition
    weights: Floats
    """How many of the plan's devices each stands for: 1 for itself, and a share of those with no age."""
    costs: Costs | None
    replacement: Replacement | None

    @property
    def subject(self) -> str:
        return plural(self.fitted.type)

    @property
    def devices(self) -> int:
        return round(float(self.weights.sum()))

    def demand(self, start: float, end: float, progress: Progress = SILENT) -> Demand:
        """From `start` to `end` years after the as-of date."""
        return expected_failures(self.fitted.model, self.condition, start, end, self.weights, progress)[1]

    @property
    def rate(self) -> float:
        """Failures of one device in the coming year, on average."""
        return self.demand(0, 1).mean / self.devices


@dataclass(frozen=True)
class Plan:
    settings: PlanSettings
    scope: Population
    """Only its type and substation count. Models are always fitted to the whole of a type."""
    as_of: float
    worklist: Worklist
    """The most urgent first."""
    types: tuple[TypePlan, ...]
    gas: GasAnalysis | None
    notes: tuple[str, ...]

    def demand(self, start: float, end: float, progress: Progress = SILENT) -> Demand:
        return sum((each.demand(start, end, progress) for each in self.types), Demand())

    def date(self, years: float = 0.0) -> str:
        return records.date_of(self.as_of + round(years * YEAR))


def _in_service(snapshot: Snapshot, as_of: float) -> tuple[Table, Floats]:
    """The devices, those with no commissioning date too, and their latest health scores."""
    devices = snapshot.table("devices")
    born = devices["commissioned"]
    dated = devices.with_column(
        devices.column("commissioned"), np.where(is_empty(born), np.datetime64("1800-01-01", "s"), born)
    )
    found = records.load_records(snapshot, Population(as_of=records.date_of(as_of)), ["health"], dated)
    own = np.flatnonzero(found.in_service)
    health = covariates_on(found.fleet, Recipe(["health"]), own, np.full(len(own), as_of))["health"]
    return devices.take(np.isin(devices.keys, found.devices.keys[own])), np.asarray(health)


def _gas(snapshot: Snapshot, as_of: str | None, memo: Memo, progress: Progress) -> GasAnalysis | None:
    def analyse() -> GasAnalysis | None:
        samples = samples_up_to(snapshot.table("gas"), as_of)
        return analyse_gas(with_samples(snapshot, samples), progress=progress) if len(samples) else None

    return memo.get("gas", snapshot, gas_models.INPUTS, as_of, analyse)


def _listing(
    snapshot: Snapshot, devices: Table, health: Floats, as_of: float, gas: GasAnalysis | None
) -> Listing:
    """The devices, then the units known only by their gas: the dated ones, or all with no register."""
    register, names = snapshot.table("devices")["device_id"], devices["device_id"]
    gas_unit, gas_status = np.full(len(names), -1), np.full(len(names), np.nan)
    if gas is not None:
        kept = (gas.data.named & gas.data.dated) | (not len(register))
        names = np.append(names, gas.data.names[kept & (places(gas.data.names, register) < 0)])
        distinct = np.unique(gas.data.names, return_index=True)[1]
        gas_unit = np.append(distinct, -1)[places(names, gas.data.names[distinct])]
        gas_status = np.append(gas.verdict.status[gas.data.latest], np.nan)[gas_unit]

    def padded(values: Values) -> Values:
        return np.append(
            values, np.full(len(names) - len(values), None if values.dtype == object else np.nan)
        )

    scores, grade = records.health_scores(snapshot), np.full(len(names), None)
    poor = np.flatnonzero((health >= scores["serious"]) & (health > scores["normal"]))
    grade[poor] = [grade_name(score, scores) for score in health[poor].tolist()]
    return Listing(
        names,
        padded(records.device_types(devices)),
        padded(devices["substation"]),
        padded(devices["group"]),
        padded((as_of - records.days(devices["commissioned"])) / YEAR),
        grade,
        padded(devices["failure_cost"]),
        padded(devices["replacement_cost"]),
        gas_unit,
        gas_status,
    )


def _standing(listing: Listing, rows: Ints, fitted: TypeModel) -> tuple[Standing, Ints]:
    place = places(listing.name[rows], fitted.records.devices["device_id"])
    shared = f"its type's constant rate ({counted(fitted.failures, 'failure')} on record)" * fitted.constant
    condition, covariates = fitted.standing(place[place >= 0])
    return Standing(
        fitted.model, rows, place >= 0, condition, covariates, fitted.recipe.restart, shared
    ), place[place >= 0]


def _notes(snapshot: Snapshot, plan: Plan) -> list[str]:
    worklist, notes = plan.worklist, []
    for each in plan.types:
        notes += [f"{each.subject.capitalize()}: {note}" for note in each.fitted.notes]
    if (unknown := np.isnan(worklist.expected)).any():
        notes.append(
            f"{counted(int(unknown.sum()), 'device')} cannot be given a probability or be counted in the "
            f"forecast ({listed(worklist.name[unknown], 3)}). That needs a commissioning date, and events "
            "such as failures."
        )
    unpriced = np.isnan(worklist.failure_cost) & ~unknown
    if unpriced.any() and not np.isnan(worklist.risk).all():
        notes.append(
            f"For {counted(int(unpriced.sum()), 'device')} with no failure cost, risk uses the median of the "
            "others."
        )
    later = int((records.days(snapshot.table("devices")["commissioned"]) > plan.as_of).sum())
    if later and plan.settings.as_of is None:
        notes.append(
            f"Left out {counted(later, 'device')} commissioned after the latest record, {plan.date()}. "
            "Choose a later as-of date to include them."
        )
    return notes


def run_plan(
    snapshot: Snapshot,
    settings: PlanSettings,
    scope: Population = FLEET,
    memo: Memo | None = None,
    progress: Progress = SILENT,
) -> Plan:
    """Nothing dated after the as-of date has any effect."""
    progress.report("Listing the devices in service")
    memo = memo or Memo()
    as_of = records.day_of(settings.as_of) if settings.as_of else records.latest_record(snapshot)
    if settings.covariates:
        records.load_records(
            snapshot, Population(), settings.covariates, snapshot.table("devices").take(slice(0))
        )
    devices, health = _in_service(snapshot, as_of)
    gas = _gas(snapshot, settings.as_of, memo, progress)
    listing = _listing(snapshot, devices, health, as_of, gas)
    shown = np.ones(len(listing.name), dtype=bool)
    if scope != FLEET:
        shown = places(listing.name, records.chosen_devices(snapshot, scope)["device_id"]) >= 0
    codes, names = factorize(listing.type)
    planned, usual_planned = usual_costs(listing.replacement_cost, codes, settings.replacement_cost)
    failure, usual_failure = usual_costs(listing.failure_cost, codes, settings.failure_cost)
    listing = replace(listing, replacement_cost=planned, failure_cost=failure)
    types, assessments = [], []
    for code, name in enumerate(names):
        rows = np.flatnonzero(codes == code)
        wanted = shown[rows].any() and not np.isnan(listing.age[rows]).all()
        if not wanted or not (fitted := type_model(snapshot, name, settings, as_of, memo, progress)):
            continue
        progress.report(f"Ranking the {plural(fitted.type)}")
        costs = (
            Costs(usual_planned[code], usual_failure[code])
            if usual_planned[code] > 0 < usual_failure[code]
            else None
        )
        best = (
            replacement_age(fitted.life, costs, settings.discount)
            if costs and not fitted.recipe.restart
            else None
        )
        standing, place = _standing(listing, rows, fitted)
        scores = records.health_scores(snapshot)
        assessments.append(
            assess(listing, standing, settings.horizon, best.age if best else np.inf, scores, progress)
        )
        if not assessments[-1].expected.sum() < MOST_EXPECTED:
            raise InputError(
                f"The model of {plural(fitted.type)} grows without bound within {settings.horizon:g} years. "
                "Choose a shorter horizon, or a simpler model."
            )
        weights = shown[rows[standing.dated]] + shown[rows[~standing.dated]].sum() / len(place)
        types.append(TypePlan(fitted, place, standing.condition, weights, costs, best))
    worklist = Worklist.of(listing, assessments).take(shown)
    urgency = np.append(np.argsort(gas.by_urgency) if gas else [], np.inf)[worklist.gas_unit]
    types.sort(key=lambda each: (-each.devices, each.fitted.type))
    plan = Plan(settings, scope, as_of, worklist.take(worklist.ranking(urgency)), tuple(types), gas, ())
    return replace(plan, notes=tuple(_notes(snapshot, plan)))
