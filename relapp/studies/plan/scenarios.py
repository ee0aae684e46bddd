"""What a yearly budget does to a plan's fleet over the years, and what the user has fixed about it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from relapp.arrays import Flags, Floats, Ints, places
from relapp.errors import InputError
from relapp.planning.forecast import Demand
from relapp.planning.scenarios.ageing import Ageing, ageing
from relapp.planning.scenarios.spending import FREE, Candidates, Course, holding, spend
from relapp.progress import SILENT, Progress
from relapp.project.state import Edit, Snapshot
from relapp.studies import codec
from relapp.studies.memo import Memo
from relapp.studies.plan.settings import plan_settings
from relapp.studies.plan.study import Plan, TypePlan, run_plan
from relapp.studies.records import Population
from relapp.wording import listed

SETTINGS, MOST_YEARS = "plan-scenarios", 30


@dataclass(frozen=True)
class ScenarioSettings:
    years: int = 10
    budget: float | None = None
    """For each year. None stands for the budget that holds failures at today's level."""
    pinned: Mapping[str, int] = field(default_factory=dict)
    """By device, the calendar year in which it is to be replaced."""
    excluded: tuple[str, ...] = ()
    """The devices that are not to be replaced."""

    def __post_init__(self) -> None:
        if not 1 <= self.years <= MOST_YEARS:
            raise InputError(f"A scenario runs for 1 to {MOST_YEARS} whole years.")
        if self.budget is not None and not 0 <= self.budget <= 1e18:
            raise InputError("The yearly budget must be 0 or more.")
        if wrong := [name for name, year in self.pinned.items() if not 1900 <= year <= 2300]:
            raise InputError(f"Pin {listed(wrong)} to a calendar year, such as 2031.")

    def released(self, names: Sequence[str]) -> "ScenarioSettings":
        pinned = {name: year for name, year in self.pinned.items() if name not in names}
        return replace(
            self, pinned=pinned, excluded=tuple(name for name in self.excluded if name not in names)
        )

    def pinning(self, names: Sequence[str], year: int) -> "ScenarioSettings":
        free = self.released(names)
        return replace(free, pinned={**free.pinned, **dict.fromkeys(names, year)})

    def excluding(self, names: Sequence[str]) -> "ScenarioSettings":
        free = self.released(names)
        return replace(free, excluded=(*free.excluded, *dict.fromkeys(names)))

    def saved(self) -> Edit:
        return Edit("Change the scenarios", documents={SETTINGS: codec.encode(self)})


def scenario_settings(snapshot: Snapshot) -> ScenarioSettings:
    return codec.stored(snapshot, SETTINGS, ScenarioSettings) or ScenarioSettings()


def require_devices(snapshot: Snapshot, names: Sequence[str]) -> None:
    wanted = np.array(names, dtype=object)
    if len(unknown := wanted[places(wanted, snapshot.table("devices")["device_id"]) < 0]):
        raise InputError(
            f"There is no device {listed(repr(name) for name in unknown)}. Check the identifier."
        )


@dataclass(frozen=True)
class Prospect:
    """All of the scenarios that does not depend on the budget."""

    plan: Plan
    settings: ScenarioSettings
    rows: Ints
    """Each candidate's row of the worklist."""
    candidates: Candidates
    forecast: tuple[Demand, ...]
    """The plan's own, for each year."""
    hold: Course
    holds: bool

    @cached_property
    def nothing(self) -> Course:
        return spend(self.candidates, 0.0, "nothing")

    @cached_property
    def calendar(self) -> list[int]:
        return _calendar(self.plan, self.settings.years)

    @cached_property
    def faulty(self) -> Flags:
        """The candidates with an active fault that the user has neither pinned, excluded nor deferred."""
        worklist, free = self.plan.worklist, (self.candidates.pinned == FREE) & (self.candidates.price > 0)
        return np.asarray((worklist.active & ~worklist.deferred)[self.rows] & free)

    @cached_property
    def faults_first(self) -> Candidates:
        return replace(self.candidates, pinned=np.where(self.faulty, 0, self.candidates.pinned))

    @property
    def costed(self) -> bool:
        """Whether failures have a cost. If not, a replacement's value is the failures that it avoids."""
        return bool((self.plan.worklist.failure_cost[self.rows] > 0).any())

    def demand(self, course: Course) -> list[Demand]:
        """Each year's failures. Beyond chance, they are as unsure in proportion as the plan's forecast."""
        return [
            Demand(mean, year.uncertainty * (mean / year.mean) ** 2 if year.mean else 0.0)
            for mean, year in zip(course.expected.tolist(), self.forecast, strict=True)
        ]

    def failure_cost(self, course: Course) -> Floats:
        """Each year's expected cost of failures, or NaN if they have none."""
        return np.asarray(course.failures @ self.candidates.failure_cost * (1 if self.costed else np.nan))


@dataclass(frozen=True)
class Scenarios:
    prospect: Prospect
    assumed: bool
    """Whether no budget was given, so that the one that holds failures stands in."""
    courses: Mapping[str, Course]
    """By the names "nothing", "by_value", "oldest_first" and "hold"."""

    @property
    def budget(self) -> float:
        return self.courses["by_value"].budget


def _calendar(plan: Plan, years: int) -> list[int]:
    """Each year of a scenario goes by the calendar year in which most of it lies."""
    first = int(plan.date(0.5)[:4])
    return list(range(first, first + years))


def _type_ageing(each: TypePlan, age: Floats, years: int) -> Ageing:
    """Health scores share a type's failures among its units, and each year's total stays as fitted."""
    found = ageing(each.own, age, years)
    if not each.shared:
        return found
    fitted = np.diff([each.hazards.expected(float(end)).sum() for end in range(years + 1)])
    scale = fitted / np.maximum(found.kept[:years].sum(axis=1), 1e-300)
    return replace(
        found, kept=found.kept * np.append(scale, np.full(len(found.kept) - years, scale[-1]))[:, None]
    )


def prospect(plan: Plan, settings: ScenarioSettings, progress: Progress = SILENT) -> Prospect | None:
    """None if no device has a model."""
    if not plan.types:
        return None
    worklist, parts, years = plan.worklist, [], settings.years
    own = [places(t.model.records.devices["device_id"][t.own.devices], worklist.name) for t in plan.types]
    for each, rows in zip(plan.types, own, strict=True):
        progress.report(f"Ageing the {each.subject}")
        parts.append(_type_ageing(each, worklist.age[rows], years))
    rows = np.concatenate(own)
    names, cost, first = worklist.name[rows], worklist.failure_cost[rows], _calendar(plan, 1)[0]
    cost = (
        np.where(np.isnan(cost), np.median(cost[cost > 0]), cost) if (cost > 0).any() else np.ones(len(rows))
    )
    price = np.where(worklist.replacement_cost[rows] > 0, worklist.replacement_cost[rows], np.nan)
    price[places(names, np.unique(np.array(settings.excluded, dtype=object))) >= 0] = np.nan
    pins = {name: year - first for name, year in settings.pinned.items() if year >= first}
    pinned = np.array([*pins.values(), FREE])[places(names, np.array(list(pins), dtype=object))]
    pinned[np.isnan(price)] = FREE
    candidates = Candidates(Ageing.joined(parts), years, price, cost, plan.settings.discount, pinned)
    progress.report("Finding the budget that holds failures")
    forecast = tuple(plan.demand(year, year + 1) for year in range(years))
    return Prospect(plan, settings, rows, candidates, forecast, *holding(candidates))


def run_scenarios(ahead: Prospect, budget: float | None) -> Scenarios:
    """With no budget, the one that holds failures is spent; or, if none does, nothing.

    A budget that was entered pays first for the active faults. The one that holds failures does not: their
    price, due once, would pass for a yearly need.
    """
    candidates = ahead.candidates if budget is None else ahead.faults_first
    money = ahead.hold.budget * ahead.holds if budget is None else budget
    courses = {
        "nothing": ahead.nothing,
        "by_value": spend(candidates, money, "value"),
        "oldest_first": spend(candidates, money, "age"),
        "hold": ahead.hold,
    }
    return Scenarios(ahead, budget is None, courses)


def kept_prospect(
    snapshot: Snapshot, scope: Population, memo: Memo, progress: Progress = SILENT
) -> Prospect | None:
    """The project's own prospect, which a change of the budget alone leaves standing."""
    given = replace(scenario_settings(snapshot), budget=None)
    inputs = sorted({*snapshot.tables, *snapshot.documents} - {SETTINGS})
    return memo.get(
        "prospect",
        snapshot,
        inputs,
        (scope, given),
        lambda: prospect(run_plan(snapshot, plan_settings(snapshot), scope, memo, progress), given, progress),
    )


def plan_scenarios(plan: Plan, settings: ScenarioSettings, progress: Progress = SILENT) -> Scenarios | None:
    ahead = prospect(plan, settings, progress)
    return run_scenarios(ahead, settings.budget) if ahead else None
