"""A plan: the worklist on one day, and each type's model with the devices that it speaks for."""

from dataclasses import dataclass, replace

import numpy as np

from relapp.arrays import Flags, Floats, Ints, factorize, places
from relapp.errors import InputError
from relapp.life.episodes import YEAR, Recipe, covariates_on
from relapp.planning.forecast import Demand
from relapp.planning.replacement import Costs, Replacement, replacement_age
from relapp.planning.risk import Condition, expected_failures, factors
from relapp.planning.worklist import Worklist, causes, grade_name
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
) -> Worklist:
    """Units known only by their gas follow the devices, unless there is a register and they have no dates."""
    register, names = snapshot.table("devices")["device_id"], devices["device_id"]
    if gas is not None:
        kept = (gas.data.named & gas.data.dated) | (not len(register))
        names = np.append(names, gas.data.names[kept & (places(gas.data.names, register) < 0)])
    found, own, scores = Worklist.blank(len(names)), slice(len(devices)), records.health_scores(snapshot)
    found.name[:], found.type[own] = names, records.device_types(devices)
    for name in ("substation", "group", "failure_cost", "replacement_cost"):
        getattr(found, name)[own] = devices[name]
    found.age[own] = (as_of - records.days(devices["commissioned"])) / YEAR
    poor = np.flatnonzero((health >= scores["serious"]) & (health > scores["normal"]))
    found.grade[poor] = [grade_name(score, scores) for score in health[poor].tolist()]
    if gas is not None:
        distinct = np.unique(gas.data.names, return_index=True)[1]
        found.gas_unit[:] = np.append(distinct, -1)[places(names, gas.data.names[distinct])]
        found.gas_status[:] = np.append(gas.verdict.status[gas.data.latest], np.nan)[found.gas_unit]
    return found


def _fill_costs(worklist: Worklist, rows: Ints, settings: PlanSettings) -> Costs | None:
    """A device with no cost of its own gets its type's median, or else the plan's."""
    usual = []
    for name in ("replacement_cost", "failure_cost"):
        costs = getattr(worklist, name)
        known = ~np.isnan(costs[rows])
        usual.append(
            float(np.median(costs[rows[known]])) if known.any() else getattr(settings, name) or np.nan
        )
        costs[rows[~known]] = usual[-1]
    return Costs(*usual) if usual[0] > 0 and usual[1] > 0 else None


@np.errstate(over="ignore", invalid="ignore")
def _assess(
    snapshot: Snapshot,
    worklist: Worklist,
    rows: Ints,
    shown: Flags,
    fitted: TypeModel,
    costs: Costs | None,
    settings: PlanSettings,
    progress: Progress,
) -> TypePlan:
    """Fills in the rows of one type."""
    place = places(worklist.name[rows], fitted.records.devices["device_id"])
    dated, undated, place = rows[place >= 0], rows[place < 0], place[place >= 0]
    model, (condition, covariates) = fitted.model, fitted.standing(place)
    expected = expected_failures(model, condition, 0, settings.horizon, progress=progress)[0]
    if not expected.sum() < MOST_EXPECTED:
        raise InputError(
            f"The model of {plural(fitted.type)} grows without bound within {settings.horizon:g} years. "
            "Choose a shorter horizon, or a simpler model."
        )
    worklist.expected[dated], worklist.expected[undated] = expected, expected.mean()
    cost = np.nan_to_num(worklist.failure_cost, nan=1)
    usual = np.mean(expected * cost[dated]) or 1
    worklist.relative[rows] = worklist.expected[rows] * cost[rows] / usual
    worklist.if_new[dated] = expected_failures(
        model, condition.renewed(model), 0, settings.horizon, progress=progress
    )[0]
    raised = factors(model, condition, expected) | {"failure cost": cost[dated] / (cost[dated].mean() or 1)}
    if fitted.recipe.restart:
        raised["clock"] = raised.pop("age")
    named = (
        covariates
        | dict.fromkeys(("age", "clock"), np.floor(condition.clock))
        | {"failure cost": cost[dated]}
    )
    progress.check()
    own = causes(raised, named, records.health_scores(snapshot))
    if fitted.constant:
        shared = f"its type's constant rate ({counted(fitted.failures, 'failure')} on record)"
        worklist.cause[dated] = ["; ".join(filter(None, [cause, shared])) for cause in own]
    else:
        worklist.cause[dated] = [cause or "nothing raises it above the average of its type" for cause in own]
    worklist.cause[undated] = "no commissioning date, so it is given the average of its type"
    replacement = None
    if costs is not None and not fitted.recipe.restart:
        replacement = replacement_age(fitted.life, costs, settings.discount)
        worklist.due[rows] = worklist.age[rows] >= replacement.age
    return TypePlan(
        fitted, place, condition, shown[dated] + shown[undated].sum() / len(dated), costs, replacement
    )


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
    worklist = _listing(snapshot, devices, health, as_of, gas)
    shown = np.ones(len(worklist), dtype=bool)
    if scope != FLEET:
        shown = places(worklist.name, records.chosen_devices(snapshot, scope)["device_id"]) >= 0
    codes, names = factorize(worklist.type)
    types = []
    for code, name in enumerate(names):
        rows = np.flatnonzero(codes == code)
        costs = _fill_costs(worklist, rows, settings)
        wanted = shown[rows].any() and not np.isnan(worklist.age[rows]).all()
        if wanted and (fitted := type_model(snapshot, name, settings, as_of, memo, progress)):
            progress.report(f"Ranking the {plural(fitted.type)}")
            types.append(_assess(snapshot, worklist, rows, shown, fitted, costs, settings, progress))
    if (priced := worklist.failure_cost > 0).any():
        cost = np.nan_to_num(worklist.failure_cost, nan=np.median(worklist.failure_cost[priced]))
        worklist.risk[:] = worklist.probability * cost
    worklist = worklist.take(shown)
    urgency = np.append(np.argsort(gas.by_urgency) if gas else [], np.inf)[worklist.gas_unit]
    types.sort(key=lambda each: (-each.devices, each.fitted.type))
    plan = Plan(settings, scope, as_of, worklist.take(worklist.ranking(urgency)), tuple(types), gas, ())
    return replace(plan, notes=tuple(_notes(snapshot, plan)))
