"""When to replace, and how often to overhaul, for any lifetime model."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from relapp.arrays import Floats, Ints
from relapp.life.indices import Life, normal_score
from relapp.life.jet import Jet, spread
from relapp.progress import checkpoint

POINTS, ZOOMS, MOST_PERIODS = 600, 7, 30
LONGEST = 500.0
"""In mean lives, roughly: nothing is planned further ahead."""
BOUND_NAMES = ("Gentler wear-out", "Steeper wear-out", "Longer life", "Shorter life")
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


@dataclass(frozen=True)
class Costs:
    planned: float
    failure: float


@dataclass(frozen=True)
class Replacement:
    age: float
    """Infinite where it is best to run to failure."""
    cost_rate: float
    run_to_failure: float
    """The cost rate of never replacing before a failure."""
    ages: Floats
    cost_rates: Floats

    @property
    def saving(self) -> float:
        return 1 - self.cost_rate / self.run_to_failure


@dataclass(frozen=True)
class Overhauls:
    interval: float
    """Infinite where neither overhauling nor replacing pays."""
    count: int
    """Before the replacement, which ends one more interval."""
    cost_rate: float
    intervals: Floats
    cost_rates: Floats
    """(number of overhauls, intervals)."""


@np.errstate(all="ignore")
def _cumulative(life: Life, ages: Floats) -> Floats:
    constants = Jet.constants(life.model.parameters)
    return life.model.cumulative(ages.ravel(), life.history, constants).value.reshape(ages.shape)


def _ages(life: Life) -> Floats:
    """From before the first failures to after the last."""
    first, middle, last = life.span_to(np.array([1e-7, 1.0, 40.0]))
    middle = min(middle, 1e30)
    return np.geomspace(np.clip(first, 1e-9 * middle, 1e-3 * middle), min(last, LONGEST * middle), POINTS)


def _least(cost: Callable[[Floats], Floats], grid: Floats, place: int) -> tuple[float, float]:
    """The minimum near a grid's best point. Finer grids cope with a hazard that moves in steps."""
    for _ in range(ZOOMS):
        grid = np.linspace(grid[max(place - 1, 0)], grid[min(place + 1, len(grid) - 1)], 21)
        costs = cost(grid)
        place = int(costs.argmin())
    return float(grid[place]), float(costs[place])


def replacement_age(life: Life, costs: Costs, discount: float = 0.0) -> Replacement:
    """Minimises (planned R(T) + failure F(T)) / (the integral of R from 0 to T).

    With a `discount` for each unit of time, costs and time in service are both discounted, which gives
    the equivalent level cost.
    """
    force, ages = math.log1p(discount), _ages(life)

    def surviving(age: Floats) -> Floats:
        return np.exp(-_cumulative(life, age) - force * age)

    def served(low: Floats, high: Floats) -> Floats:
        half = (high - low) / 2
        return np.asarray(half * (surviving(low[:, None] + half[:, None] * (1 + _NODES)) @ _WEIGHTS))

    edges = np.append(0, ages)
    so_far = np.append(0, np.cumsum(served(edges[:-1], ages)))

    def cost_rate(age: Floats) -> Floats:
        cell = np.searchsorted(edges, age, side="right") - 1
        time, left = so_far[cell] + served(edges[cell], age), surviving(age)
        return np.asarray((costs.planned * left + costs.failure * (1 - left - force * time)) / time)

    rates = cost_rate(ages)
    best, never = int(rates.argmin()), float(rates[-1])
    age, rate = (math.inf, never) if rates[best] > never * (1 - 1e-6) else _least(cost_rate, ages, best)
    return Replacement(age, rate, never, ages, rates)


def lives_at_bounds(life: Life) -> dict[str, Life]:
    """The model at each bound of how steeply, and of how high, its hazard runs.

    For a plain Weibull these are the bounds of the shape and of the scale. The other parameters follow as
    the covariance says, so that each model is still one that the data allow.
    """
    model, found = life.model, {}
    if model.covariance is None:
        return {}
    ages, variables = life.span_to(np.array([0.2, 1.0])), Jet.variables(model.parameters)
    slope = model.log_hazard(ages, life.history, variables).gradient @ np.array([-1.0, 1.0])
    level = model.cumulative(ages, life.history, variables).gradient[:, 1]
    for names, gradient in ((BOUND_NAMES[:2], slope), (BOUND_NAMES[2:], level)):
        if (error := spread(gradient, model.covariance)) > 1e-12:
            step = normal_score(life.confidence) * model.covariance @ gradient / error
            for name, sign in zip(names, (-1, 1), strict=True):
                found[name] = replace(life, model=replace(model, parameters=model.parameters + sign * step))
    return found


def overhaul_policy(
    life: Life, costs: Costs, overhaul: float, age_reduction: float, hazard_increase: float
) -> Overhauls:
    """The interval T and the number of periods N, the last ended by a replacement, with the least cost rate.

    Failures are repaired to as bad as before, and after k overhauls the hazard is b^k h(t + k a T)
    (Zheng's eq. 4). The rate is (planned + (N - 1) overhaul + failure x expected failures) / (N T).
    """
    done = np.arange(MOST_PERIODS)[:, None]

    @np.errstate(over="ignore", invalid="ignore")
    def cost_rates(interval: Floats) -> Floats:
        start = done * age_reduction * interval
        failures = hazard_increase**done * (_cumulative(life, start + interval) - _cumulative(life, start))
        spent = costs.planned + done * overhaul + costs.failure * np.cumsum(failures, axis=0)
        return np.asarray(np.nan_to_num(spent / ((done + 1) * interval), nan=np.inf, posinf=np.inf))

    intervals = _ages(life)
    rates = cost_rates(intervals)
    ranked = np.argsort(rates.min(axis=1), kind="stable")[:3].tolist()
    if rates[ranked[0]].argmin() == len(intervals) - 1:
        return Overhauls(math.inf, 0, float(rates[0, -1]), intervals, rates)

    def refined(count: int) -> Overhauls:
        interval, rate = _least(lambda grid: cost_rates(grid)[count], intervals, int(rates[count].argmin()))
        return Overhauls(interval, count, rate, intervals, rates)

    return min(map(refined, ranked), key=lambda policy: policy.cost_rate)


def _rounded(logs: Floats, most: int) -> tuple[Floats, Ints]:
    """The distinct values, rounded no more than it takes to leave `most`; and the place of each."""
    distinct, places = np.unique(logs, return_inverse=True)
    if len(distinct) <= most:
        return distinct, places
    step = np.ptp(distinct) / most
    return np.unique(np.round(logs / step) * step, return_inverse=True)


@np.errstate(all="ignore")
def replacement_ages(baseline: Life, factors: Floats, cost_ratios: Floats, discount: float = 0.0) -> Floats:
    """`replacement_age` for many devices, each with its hazard's factor and its planned over failure cost.

    An age is infinite where it is best to run to failure, and NaN where the costs are not known.
    """
    best = np.where(np.isnan(cost_ratios), np.nan, np.inf)
    if not len(rows := np.flatnonzero((cost_ratios > 0) & (cost_ratios < 1) & (factors > 0))):
        return best
    levels, level = _rounded(np.log(factors[rows]), 600)
    ratios, ratio = _rounded(np.log(cost_ratios[rows]), 300)
    first, last = baseline.span_to(np.array([1e-6, 40.0]) / np.exp(levels[[-1, 0]]))
    ages = np.geomspace(np.clip(first, 1e-4, 1.0), np.clip(last, 10.0, 2000.0), POINTS)
    force = math.log1p(discount)
    left = np.exp(-np.exp(levels)[:, None] * _cumulative(baseline, ages) - force * ages)
    steps = (left[:, 1:] + left[:, :-1]) / 2 * np.diff(ages)
    served = ages[0] + np.hstack([np.zeros((len(levels), 1)), np.cumsum(steps, axis=1)])
    pairs, pair = np.unique(level * len(ratios) + ratio, return_inverse=True)
    optima = np.empty(len(pairs))
    for start in range(0, len(pairs), 2000):
        checkpoint()
        at_level, at_ratio = np.divmod(pairs[start : start + 2000], len(ratios))
        time = served[at_level]
        rates = (1 - (1 - np.exp(ratios[at_ratio])[:, None]) * left[at_level] - force * time) / time
        place = np.clip(rates.argmin(axis=1), 1, POINTS - 2)
        before, least, after = (rates[np.arange(len(place)), place + shift] for shift in (-1, 0, 1))
        shift = np.clip(np.nan_to_num((before - after) / (2 * (before - 2 * least + after))), -1, 1)
        age = ages[place] * (ages[1] / ages[0]) ** shift
        optima[start : start + 2000] = np.where(least > rates[:, -1] * (1 - 1e-6), np.inf, age)
    best[rows] = optima[pair]
    return best


def wears_out(life: Life, young: float, old: float) -> bool:
    """Whether the hazard clearly rises between these ages: even its trend's lower bound does."""
    trend = life.trend(young, old)
    return bool((trend.value if math.isnan(trend.lower) else trend.lower) > 1 + 1e-9)
