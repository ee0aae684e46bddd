"""Spending a yearly budget on replacements, by value or on the oldest, and the budget that holds failures.

A replacement is made at the start of its year, whatever became of the unit before, and money left over is
not carried on. Expected values are computed, not drawn at random, so a scenario always repeats.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relapp.arrays import Flags, Floats, Ints
from relapp.planning.budget import in_turn
from relapp.planning.scenarios.ageing import VALUED, Ageing
from relapp.progress import checkpoint

FREE = -1
RESTS, WORN = 10, 0.25
"""A unit put in by plan is left for so many years, or until it is expected to have failed so many times."""
CLOSE_ENOUGH = 1.005
"""The search for the budget that holds failures ends when its bounds are within this factor."""


@dataclass(frozen=True)
class Candidates:
    ageing: Ageing
    years: int
    price: Floats
    """NaN for a device that is not to be replaced."""
    failure_cost: Floats
    discount: float
    pinned: Ints
    """The year, from 0, in which each must be replaced, or FREE. A pin that the budget cannot meet waits."""

    @cached_property
    def _worth(self) -> tuple[Floats, Floats]:
        """The discounted cost of the failures of the VALUED years from each year on: if kept, and if new."""
        weights, ageing = (1 + self.discount) ** -(np.arange(VALUED) + 0.5), self.ageing
        kept, new = (
            np.array([weights @ each[year : year + VALUED] for year in range(self.years)]) * self.failure_cost
            for each in (ageing.kept, ageing.new)
        )
        return kept, new

    def value(self, year: int, since: Ints) -> Floats:
        """The discounted cost of failures that replacing each device in this year would avoid."""
        kept, new = self._worth
        cost, replaced = kept[year].copy(), np.flatnonzero(since >= 0)
        cost[replaced] = new[year - since[replaced], replaced]
        # Under a constant rate the two differ only by the error of the renewal function.
        return np.where(cost > 1.002 * new[0], cost - new[0], 0)

    @cached_property
    def rest(self) -> Ints:
        """The years for which each new unit is left in place, however much money there is."""
        return np.asarray(np.maximum((np.cumsum(self.ageing.new[:RESTS], axis=0) < WORN).sum(axis=0), 1))

    @cached_property
    def everything(self) -> float:
        return float(np.nansum(self.price))


@dataclass(frozen=True)
class Course:
    """What one way of spending leads to."""

    budget: float
    replaced: tuple[Ints, ...]
    values: tuple[Floats, ...]
    ages: tuple[Floats, ...]
    """For each year: the devices replaced, the value of replacing each, and its age if it has not failed."""
    spent: Floats
    failures: Floats
    """(years, devices)."""
    waiting: Flags
    """The pinned devices for which the budget had no room in their year."""

    @cached_property
    def expected(self) -> Floats:
        return np.asarray(self.failures.sum(axis=1))


def _best_first(score: Floats, price: Floats, budget: float) -> Ints:
    """The affordable devices with a score above 0, the highest first."""
    rows = np.flatnonzero((score > 0) & (price <= budget))
    return rows[np.argsort(-score[rows], kind="stable")]


def spend(candidates: Candidates, budget: float, by: str) -> Course:
    """Each year buys the pinned replacements that are due, and then others `by` "value" or "age".

    By "nothing", it buys none.
    """
    ageing, price, size = candidates.ageing, candidates.price, len(candidates.price)
    since, failures = np.full(size, -1), np.zeros((candidates.years, size))
    pinned, waiting = candidates.pinned.copy(), np.zeros(size, dtype=bool)
    replaced, values, ages = [], [], []
    for year in range(candidates.years):
        checkpoint()
        value, bought = candidates.value(year, since), np.zeros(0, dtype=np.int64)
        if by != "nothing":
            score = value / price if by == "value" else ageing.mean_age(year, since, failures)
            due = np.flatnonzero((pinned != FREE) & (pinned <= year))
            rested = (since < 0) | (year - since >= candidates.rest)
            order = _best_first(np.where((pinned == FREE) & rested, score, 0), price, budget)
            bought = in_turn(np.append(due[np.argsort(pinned[due], kind="stable")], order), price, budget)
            while price[bought].sum() > budget:  # by rounding alone
                bought = bought[:-1]
            pinned[bought] = FREE
            waiting[due] |= pinned[due] != FREE
        replaced.append(bought)
        values.append(value[bought])
        ages.append(ageing.own_age(year, since)[bought])
        since[bought] = year
        failures[year] = ageing.failures(year, since)
    spent = np.array([price[each].sum() for each in replaced])
    return Course(budget, tuple(replaced), tuple(values), tuple(ages), spent, failures, waiting)


def holding(candidates: Candidates) -> tuple[Course, bool]:
    """The course of the least yearly budget, spent by value, at which no year has more failures than the
    coming one would with nothing done; and whether there is one. If not, the course of an unlimited budget.
    """
    level = float(candidates.ageing.kept[0].sum()) * (1 + 1e-3)

    def tried(budget: float) -> tuple[Course, bool]:
        course = spend(candidates, budget, "value")
        return course, bool(course.expected.max() <= level)

    if (found := tried(0.0))[1] or not candidates.everything:
        return found
    # Doubling from a small sum, since replacing much at once can itself raise the failures of early life.
    low, high = 0.0, max(float(np.nanmin(candidates.price)), candidates.everything / 128)
    while not (found := tried(high))[1]:
        if high >= candidates.everything:
            return found
        low, high = high, min(2 * high, candidates.everything)
    while high > CLOSE_ENOUGH * low and high > np.nanmin(candidates.price):
        if (middle := tried((low + high) / 2))[1]:
            found, high = middle, middle[0].budget
        else:
            low = middle[0].budget
    most = float(found[0].spent.max())
    step = 10.0 ** (math.floor(math.log10(most)) - 2)
    return next((each for each in map(tried, (math.ceil(most / step - 1e-9) * step, most)) if each[1]), found)


def age_counts(candidates: Candidates, course: Course, edges: Floats) -> Floats:
    """(years + 1, bands): the devices expected in each band of age, today and at the end of each year.

    The bands begin at `edges`. Devices of unknown age are left out until they are replaced.
    """
    ageing, since = candidates.ageing, np.full(len(candidates.price), -1)
    counts = np.zeros((candidates.years + 1, len(edges)))
    for year in range(candidates.years + 1):
        checkpoint()
        lasts, put_in = ageing.successors(year, since, course.failures)
        age = np.append(ageing.own_age(year, since), year - 0.5 - np.arange(year))
        weight, known = np.append(lasts, put_in.sum(axis=1)), ~np.isnan(age)
        band = np.maximum(np.searchsorted(edges, age[known], side="right") - 1, 0)
        counts[year] = np.bincount(band, weight[known], len(edges))
        if year < candidates.years:
            since[course.replaced[year]] = year
    return counts
