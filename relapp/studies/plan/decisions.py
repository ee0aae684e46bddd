"""What follows from a plan: the forecast, spares, replacement ages, overhauls and a budget."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from relapp.arrays import Floats, Ints
from relapp.planning import budget
from relapp.planning.forecast import Demand
from relapp.planning.replacement import Overhauls, lives_at_bounds, overhaul_policy, replacement_age
from relapp.progress import SILENT, Progress
from relapp.studies.plan.study import Plan, TypePlan

FORECAST_YEARS = 5
USUAL_BUDGET = 0.03
"""The budget where none is given, as a share of the cost of replacing everything."""


def yearly_demand(plan: Plan) -> list[Demand]:
    years = max(FORECAST_YEARS, math.ceil(plan.settings.horizon))
    return [plan.demand(year, year + 1) for year in range(years)]


@dataclass(frozen=True)
class Spares:
    demand: Demand
    """The failures within the lead time."""
    stock: int
    service_level: float


def spares(plan: Plan, type: TypePlan) -> Spares:
    demand = type.hazards.demand(0, plan.settings.lead_time / 12)
    return Spares(demand, *demand.stock(plan.settings.service_level))


def priced_types(plan: Plan) -> list[TypePlan]:
    return [each for each in plan.types if each.replacement is not None]


@dataclass(frozen=True)
class OwnAges:
    """The 5th and 95th percentiles of a type's replacement ages, and how many devices are past theirs."""

    earliest: float
    latest: float
    past: int


def own_ages(plan: Plan, type: TypePlan) -> OwnAges:
    rows = (plan.worklist.type == type.type) & ~np.isnan(plan.worklist.replacement_age)
    ages = plan.worklist.replacement_age[rows] if rows.any() else np.array([np.inf])
    earliest, latest = (float(np.quantile(ages, share, method="nearest")) for share in (0.05, 0.95))
    return OwnAges(
        earliest if math.isfinite(earliest) else float(ages.min()), latest, int(plan.worklist.due[rows].sum())
    )


def ages_at_bounds(plan: Plan, type: TypePlan, progress: Progress = SILENT) -> Mapping[str, float]:
    assert type.costs is not None
    ages = {}
    for name, life in lives_at_bounds(type.life).items():
        progress.check()
        ages[name] = replacement_age(life, type.costs, plan.settings.discount).age
    return ages


def overhauls(plan: Plan, type: TypePlan) -> Overhauls:
    assert type.costs is not None
    given = plan.settings
    cost = given.overhaul_cost * type.costs.planned
    best = overhaul_policy(type.life, type.costs, cost, given.age_reduction, given.hazard_increase)
    return (
        best
        if type.wears_out
        else replace(best, interval=math.inf, count=0, cost_rate=type.rate * type.costs.failure)
    )


@dataclass(frozen=True)
class Purchase:
    rows: Ints
    """The rows of the worklist that are replaced."""
    spent: float
    saved: float


@dataclass(frozen=True)
class BudgetPlan:
    """Costs are those of the failures expected within the horizon, on the devices that have both costs.

    A unit with an active fault has no expected cost to be ranked by, so its price is set aside first.
    """

    budget: float
    candidates: Ints
    doing_nothing: float
    set_aside: Ints
    """The units with an active fault that the budget has room for. Both purchases begin with them."""
    best: Purchase
    oldest_first: Purchase
    sums: Floats
    savings: Floats
    """(2, sums): what each sum beyond their price would save if spent by value, and on the oldest."""


def budget_plan(plan: Plan) -> BudgetPlan | None:
    worklist = plan.worklist
    price, saving = worklist.replacement_cost, worklist.saving
    rows = np.flatnonzero((price > 0) & ~np.isnan(saving) & ~worklist.active)
    if not ((price > 0) & ~np.isnan(saving)).any():
        return None
    money = plan.settings.budget
    whole = price[(price > 0) & ~np.isnan(saving)].sum()
    money = float(f"{USUAL_BUDGET * whole:.2g}") if money is None else money
    faulty = np.flatnonzero(worklist.active & ~worklist.deferred & (price > 0))
    first = budget.in_turn(faulty, price, money)
    left = money - price[first].sum()
    valued = rows[budget.by_value(price[rows], saving[rows])]
    # To be fair to oldest-first, it too skips what would save nothing.
    oldest = valued[np.lexsort((worklist.name[valued].astype(str), -worklist.age[valued]))]
    sums = np.linspace(0, min(3 * left or math.inf, price[valued].sum()), 61)
    by_age = budget.in_turn(oldest, price, left)
    best = max(
        rows[budget.best_purchase(price[rows], saving[rows], left)],
        by_age,
        key=lambda each: saving[each].sum(),
    )

    def bought(chosen: Ints) -> Purchase:
        whole = np.append(first, chosen)
        return Purchase(whole, float(price[whole].sum()), float(saving[chosen].sum()))

    return BudgetPlan(
        money,
        rows,
        float(worklist.expected[rows] @ worklist.failure_cost[rows]),
        first,
        bought(best),
        bought(by_age),
        sums,
        np.array(
            [
                [saving[budget.in_turn(order, price, each)].sum() for each in sums]
                for order in (valued, oldest)
            ]
        ),
    )
