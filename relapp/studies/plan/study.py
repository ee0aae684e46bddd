"""A plan: the worklist on one day, and each type's model with the devices that it speaks for."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relapp.arrays import Flags, Floats, Ints, Values, factorize, places
from relapp.condition.oil import POOR
from relapp.dga.priority import ACT, WATCH
from relapp.life.episodes import YEAR, Recipe, clock_origin, covariates_on, date_of
from relapp.life.indices import Life
from relapp.life.result import FEW_FAILURES
from relapp.planning.assessment import assess, own_replacement_ages, shows_wear, typical_life
from relapp.planning.causes import grade_name
from relapp.planning.forecast import Demand
from relapp.planning.guard import beyond_the_record, forecast_warnings
from relapp.planning.hazards import Hazards
from relapp.planning.replacement import Costs, Replacement, replacement_age
from relapp.planning.worklist import Assessment, Listing, Worklist, usual_costs
from relapp.progress import SILENT, Progress
from relapp.project.state import Snapshot
from relapp.studies import records
from relapp.studies.checks import NEVER_COMMISSIONED, Finding, Review, review_records
from relapp.studies.fleets import treated_records
from relapp.studies.gas.analysis import GasAnalysis, earlier_units
from relapp.studies.gas.condition import Condition
from relapp.studies.identity import identity
from relapp.studies.life.data import plural
from relapp.studies.memo import Memo
from relapp.studies.plan.deferred import standing_deferrals, with_deferrals
from relapp.studies.plan.models import PlanModel, plan_model
from relapp.studies.plan.settings import PlanSettings
from relapp.studies.plan.transformers import plan_condition, plan_gas, shares
from relapp.studies.records import Population
from relapp.studies.work import overwritten_replacements
from relapp.tables.table import Table
from relapp.wording import counted, listed, sentence_case

FLEET = Population()


@dataclass(frozen=True)
class TypePlan:
    type: str
    model: PlanModel
    hazards: Hazards
    """The hazards of those of the type's devices that are in service and in the plan's scope.

    For a whole type they are as fitted, so that its forecast for every year is. One substation has its share.
    """
    own: Hazards
    """The same devices' hazards as the worklist has them, shared by health score."""
    failures: int
    """The failures of the whole type that its model counts."""
    costs: Costs | None
    """The type's median costs, if both are known."""
    discount: float
    shared: bool = False
    """Whether its failures are shared among its units by their health scores."""

    @property
    def subject(self) -> str:
        return plural(self.type)

    @property
    def devices(self) -> int:
        return len(self.hazards.factor)

    @property
    def rate(self) -> float:
        """A working device's failures in the coming year, on average, hidden ones included."""
        return float(np.mean(self.hazards.expected(1.0) / self.hazards.working))

    @cached_property
    def wears_out(self) -> bool:
        return shows_wear(self.model.hazards.take(self.model.records.in_service))

    @cached_property
    def life(self) -> Life:
        """The life of the type's median device."""
        return typical_life(self.hazards)

    @cached_property
    def replacement(self) -> Replacement | None:
        """The best age for the median device; None with no costs, or a clock that is not its age."""
        if self.costs is None or self.model.recipe.restart:
            return None
        best = replacement_age(self.life, self.costs, self.discount)
        return best if self.wears_out else replace(best, age=np.inf, cost_rate=best.run_to_failure)


@dataclass(frozen=True)
class Plan:
    settings: PlanSettings
    scope: Population
    """Only its type and substation count. Models are always fitted to the whole of a type."""
    as_of: float
    worklist: Worklist
    """The devices, the most urgent first."""
    types: tuple[TypePlan, ...]
    gas: GasAnalysis | None
    condition: Condition
    findings: tuple[Finding, ...] = ()
    warnings: tuple[str, ...] = ()
    """Why the forecast should not be taken at its word. They stand wherever it does."""
    remarks: tuple[str, ...] = ()
    currency: str = ""

    @property
    def notes(self) -> tuple[str, ...]:
        return (*(f"Caution: {each}" for each in self.warnings), *map(str, self.findings), *self.remarks)

    @cached_property
    def by_model(self) -> list[tuple[PlanModel, Hazards]]:
        """The plan's devices, gathered by model: types that share one also share its errors."""
        shared: dict[int, list[TypePlan]] = {}
        for each in self.types:
            shared.setdefault(id(each.model.hazards), []).append(each)
        gathered = []
        for types in shared.values():
            hazards = types[0].hazards
            if len(types) > 1:
                hazards = replace(
                    types[0].model.hazards.take(np.concatenate([each.hazards.devices for each in types])),
                    factor=np.concatenate([each.hazards.factor for each in types]),
                    new_factor=np.concatenate([each.hazards.new_factor for each in types]),
                )
            gathered.append((types[0].model, hazards))
        return gathered

    @cached_property
    def gas_units(self) -> Flags:
        """Which units of the gas analysis are compartments of the worklist's devices."""
        names = self.worklist.name[self.worklist.gas_unit >= 0]
        return places(self.gas.data.devices if self.gas else names, names) >= 0

    def demand(self, start: float, end: float) -> Demand:
        """The failures from `start` to `end` years after the as-of date."""
        return sum((hazards.demand(start, end) for _, hazards in self.by_model), Demand())

    def date(self, years: float = 0.0) -> str:
        return date_of(self.as_of + round(years * YEAR))


def _in_service(snapshot: Snapshot, review: Review, settings: PlanSettings) -> tuple[Table, Floats, Floats]:
    """The devices in service, with the age and the latest health score of each."""
    renews = None if settings.after_failure is None else settings.after_failure == "renew"
    loaded = treated_records(snapshot, review, review.devices, ["health"], renews)
    serving = np.flatnonzero(loaded.in_service)
    day = np.full(len(serving), review.as_of)
    health = covariates_on(loaded.fleet, Recipe(["health"]), serving, day)["health"]
    age = (day - clock_origin(loaded.fleet, Recipe(), serving, day)) / YEAR
    return loaded.devices.take(serving), age, np.asarray(health)


def _listing(
    snapshot: Snapshot,
    devices: Table,
    age: Floats,
    health: Floats,
    gas: GasAnalysis | None,
    condition: Condition,
) -> Listing:
    """The devices, then the units known only by their gas: the dated ones, or all with no register."""
    register, names = snapshot.table("devices")["device_id"], devices["device_id"]
    gas_unit, (gas_status, priority) = np.full(len(names), -1), np.full((2, len(names)), np.nan)
    if gas is not None:
        kept = (gas.data.named & gas.data.dated) | (not len(register))
        names = np.append(
            names, factorize(gas.data.devices[kept & (places(gas.data.devices, register) < 0)])[1]
        )
        gas_unit, gas_status = gas.leading(names), np.full(len(names) + 1, np.nan)
        np.fmax.at(gas_status, places(gas.data.devices, names), gas.verdict.status[gas.data.latest])
        gas_status, priority = gas_status[:-1], np.append(gas.unit_priority, np.nan)[gas_unit]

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
        padded(age),
        grade,
        padded(devices["failure_cost"]),
        padded(devices["replacement_cost"]),
        gas_unit,
        gas_status,
        priority,
        priority == ACT,
        priority == WATCH,
        np.append(condition.quality.grade == POOR, False)[condition.places(names)],
        np.full(len(names), None),
        np.full(len(names), None),
    )


def _remarks(snapshot: Snapshot, plan: Plan) -> list[str]:
    worklist, remarks = plan.worklist, []
    for each in plan.types:
        remarks += [f"{sentence_case(each.model.subject)}: {note}" for note in each.model.notes]
        if each.shared:
            age = "" if each.model.constant else ", beyond what their age accounts for,"
            remarks.append(
                f"{sentence_case(each.subject)}: their failures are shared among them by health score{age} "
                "on the curve of Ofgem's CNAIM. The total stays as fitted."
            )
    if active := int((worklist.active & ~np.isnan(worklist.expected)).sum()):
        remarks.append(
            f"The forecast and the spares do not allow for the {counted(active, 'active fault')} now known: "
            "no probability holds for such a unit, and it counts only for its share of its type's failures."
        )
    for model, hazards in plan.by_model:
        if not model.constant and (note := beyond_the_record(hazards, model.oldest, plan.settings.horizon)):
            remarks.append(f"{sentence_case(model.subject)}: {note}")
    if (unknown := np.isnan(worklist.expected)).any():
        remarks.append(
            f"{counted(int(unknown.sum()), 'device')} cannot be given a probability or be counted in the "
            f"forecast ({listed(worklist.name[unknown], 3)}). That needs a place in the register, and events "
            "such as failures, or a reference rate for the type."
        )
    unpriced = np.isnan(worklist.failure_cost) & ~unknown
    if unpriced.any() and not np.isnan(worklist.risk).all():
        remarks.append(
            f"For {counted(int(unpriced.sum()), 'device')} with no failure cost, risk uses the median of the "
            "others."
        )
    born = records.days(snapshot.table("devices")["commissioned"])
    if (
        later := int(((born > plan.as_of) & (born < NEVER_COMMISSIONED)).sum())
    ) and plan.settings.as_of is None:
        remarks.append(
            f"Left out {counted(later, 'device')} commissioned after the latest record, {plan.date()}. "
            "Choose a later as-of date to include them."
        )
    return list(dict.fromkeys(remarks))


def _warnings(plan: Plan) -> list[str]:
    """Each model is judged on all its devices in service, whatever the plan's scope."""
    warnings = []
    for model, _ in plan.by_model:
        serving = model.records.in_service
        if model.failures.any():
            names, hazards = model.records.devices["device_id"][serving], model.hazards.take(serving)
            warnings += forecast_warnings(
                model.subject, model.records.fleet, hazards, names, plan.settings.horizon
            )
    return warnings


def _counted_twice(snapshot: Snapshot) -> list[str]:
    if not (names := overwritten_replacements(snapshot)):
        return []
    return [
        f"{listed(names, 3)}: commissioned before the replacement on record, so the age is too high and the "
        "old unit's years count twice. Set 'commissioned' to the day of the replacement."
    ]


def _require_known_names(snapshot: Snapshot, settings: PlanSettings) -> None:
    if settings.covariates:
        records.recorded(snapshot, snapshot.table("devices").take(slice(0)), 0, 0, settings.covariates)


def _assessed(
    snapshot: Snapshot,
    listing: Listing,
    rows: Ints,
    model: PlanModel,
    hazards: Hazards,
    settings: PlanSettings,
) -> Assessment:
    priced = (
        (listing.replacement_cost[rows] > 0) & (listing.failure_cost[rows] > 0) & (not model.recipe.restart)
    )
    ratios = np.where(
        priced, listing.replacement_cost[rows] / np.where(priced, listing.failure_cost[rows], 1), np.nan
    )
    wears_out = shows_wear(model.hazards.take(model.records.in_service))
    ages = own_replacement_ages(hazards, ratios, settings.discount, wears_out)
    failures = round(float(model.failures.sum()))
    shared = f"its type's constant rate ({counted(failures, 'failure')} on record)" * (
        model.constant and failures < FEW_FAILURES
    )
    shared = "the reference rate of its type" if model.reference and not failures else shared
    scores = records.health_scores(snapshot)
    return assess(listing, rows, hazards, settings.horizon, ages, scores, shared, model.recipe.restart)


def run_plan(
    snapshot: Snapshot,
    settings: PlanSettings,
    scope: Population = FLEET,
    memo: Memo | None = None,
    progress: Progress = SILENT,
) -> Plan:
    """Nothing dated after the as-of date has any effect."""
    progress.report("Checking the records")
    _require_known_names(snapshot, settings)
    memo = memo or Memo()
    review = review_records(snapshot, settings.dates, memo)
    gas = plan_gas(snapshot, review, settings.as_of, memo, progress)
    condition = plan_condition(snapshot, settings, memo)
    listing = _listing(snapshot, *_in_service(snapshot, review, settings), gas, condition)
    listing = with_deferrals(listing, standing_deferrals(snapshot, settings.as_of, review.last_day, gas))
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
        if not shown[rows].any() or not (model := plan_model(snapshot, name, settings, memo, progress)):
            continue
        progress.report(f"Ranking the {plural(name)}")
        own = places(listing.name[rows], model.records.devices["device_id"])
        sharing = shares(snapshot, model, settings, memo)
        assessments.append(_assessed(snapshot, listing, rows, model, sharing.hazards.take(own), settings))
        hazards = (model.hazards if shown[rows].all() else sharing.hazards).take(own[shown[rows]])
        failures = round(float(model.failures[records.device_types(model.records.devices) == name].sum()))
        costs = (
            Costs(usual_planned[code], usual_failure[code])
            if usual_planned[code] > 0 < usual_failure[code]
            else None
        )
        types.append(
            TypePlan(
                name,
                model,
                hazards,
                sharing.hazards.take(own[shown[rows]]) if name in sharing.types else hazards,
                failures,
                costs,
                settings.discount,
                name in sharing.types,
            )
        )
    worklist = Worklist.of(listing, assessments).take(shown)
    urgency = np.append(np.argsort(gas.by_urgency) if gas else [], np.inf)[worklist.gas_unit]
    types.sort(key=lambda each: (-each.devices, each.type))
    findings = review.findings if scope == FLEET else review.findings_on(worklist.type)
    plan = Plan(
        settings,
        scope,
        review.as_of,
        worklist.take(worklist.ranking(urgency)),
        tuple(types),
        gas,
        condition,
        findings,
    )
    register = snapshot.table("devices")
    replaced = earlier_units(gas.data, register, plan.gas_units & (gas.unit_priority == ACT)) if gas else []
    return replace(
        plan,
        warnings=(*_warnings(plan), *_counted_twice(snapshot), *replaced),
        remarks=tuple(_remarks(snapshot, plan)),
        currency=identity(snapshot).currency,
    )
