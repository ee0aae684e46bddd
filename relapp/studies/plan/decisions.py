"""What follows from a plan: the forecast, spares, replacement ages, overhauls and a budget."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from relapp.arrays import Floats, Ints
from relapp.planning import budget
from relapp.planning.forecast import Demand
from relapp.planning.replacement import Overhauls, lives_at_bounds, overhaul_policy, replacement_age
from relapp.progress import SILENT, Progress
from relapp.studies.plan.study import Plan, TypePlan

FORECAST_YEARS = 5
USUAL_BUDGET = 0.03
"""Of the cost of replacing everything, where no budget is given."""


def yearly_demand(plan: Plan, progress: Progress = SILENT) -> list[Demand]:
    years = max(FORECAST_YEARS, math.ceil(plan.settings.horizon))
    return [plan.demand(year, year + 1, progress) for year in range(years)]


@dataclass(frozen=True)
class Spares:
    demand: Demand
    """Within the lead time."""
    stock: int
    service_level: float


def spares(plan: Plan, type: TypePlan, progress: Progress = SILENT) -> Spares:
    demand = type.demand(0, plan.settings.lead_time / 12, progress)
    return Spares(demand, *demand.stock(plan.settings.service_level))


def priced_types(plan: Plan) -> list[TypePlan]:
    return [each for each in plan.types if each.replacement is not None]


def ages_at_bounds(plan: Plan, type: TypePlan, progress: Progress = SILENT) -> Mapping[str, float]:
    assert type.costs is not None
    ages = {}
    for name, life in lives_at_bounds(type.fitted.life).items():
        progress.check()
        ages[name] = replacement_age(life, type.costs, plan.settings.discount).age
    return ages


def overhauls(plan: Plan, type: TypePlan) -> Overhauls:
    assert type.costs is not None
    given = plan.settings
    cost = given.overhaul_cost * type.costs.planned
    return overhaul_policy(type.fitted.life, type.costs, cost, given.age_reduction, given.hazard_increase)


@dataclass(frozen=True)
class Purchase:
    rows: Ints
    """Of the worklist."""
    spent: float
    saved: float


@dataclass(frozen=True)
class BudgetPlan:
    """Costs are those of the failures expected within the horizon, on the devices that have both costs."""

    budget: float
    candidates: Ints
    doing_nothing: float
    best: Purchase
    oldest_first: Purchase
    sums: Floats
    savings: Floats
    """(2, sums): what each sum would save if spent by value, and on the oldest."""


def budget_plan(plan: Plan) -> BudgetPlan | None:
    worklist = plan.worklist
    price, saving = worklist.replacement_cost, worklist.saving
    rows = np.flatnonzero((price > 0) & ~np.isnan(saving))
    if not len(rows):
        return None
    money = plan.settings.budget
    money = float(f"{USUAL_BUDGET * price[rows].sum():.2g}") if money is None else money
    valued = rows[budget.by_value(price[rows], saving[rows])]
    # To be fair to oldest-first, it too skips what would save nothing.
    oldest = valued[np.lexsort((worklist.name[valued].astype(str), -worklist.age[valued]))]
    sums = np.linspace(0, min(3 * money or math.inf, price[valued].sum()), 61)
    by_age = budget.in_turn(oldest, price, money)
    best = max(
        rows[budget.best_purchase(price[rows], saving[rows], money)],
        by_age,
        key=lambda each: saving[each].sum(),
    )
    return BudgetPlan(
        money,
        rows,
        float(worklist.expected[rows] @ worklist.failure_cost[rows]),
        Purchase(best, float(price[best].sum()), float(saving[best].sum())),
        Purchase(by_age, float(price[by_age].sum()), float(saving[by_age].sum())),
        sums,
        np.array(
            [
                [saving[budget.in_turn(order, price, each)].sum() for each in sums]
                for order in (valued, oldest)
            ]
        ),
    )
