"""How well a model agrees with its data: distances, residuals and the proportional-hazards check."""

import math
from dataclasses import dataclass

import numpy as np

from relapp.arrays import Floats, Ints, located
from relapp.life.estimation import ranks
from relapp.life.lifetimes import Lifetimes
from relapp.life.model import LifeModel
from relapp.life.observed import RiskSets, StepCurve, thinned
from relapp.progress import checkpoint


def plotting_positions(data: Lifetimes, curve: StepCurve) -> tuple[Floats, Floats]:
    """Ages and shares failed, for probability paper: median ranks where they exist, else from `curve`."""
    if ranks.rankable(data):
        return ranks.median_positions(data)
    left = curve.band.value
    before = np.append(1, left[:-1])
    share = 1 - (left if data.upper is not None else (left + before) / 2)
    shown = (share > 0) & (share < 1) & (before - left > 1e-7)
    return curve.age[shown], share[shown]


@np.errstate(all="ignore")
def _survival(model: LifeModel, data: Lifetimes, age: Floats) -> Floats:
    return np.exp(model.baseline(np.array([data.entry.min()])) - model.baseline(age))


def ks_distance(model: LifeModel, data: Lifetimes, curve: StepCurve) -> float:
    """The widest gap between a model with no covariates and the censoring-adjusted survival."""
    fitted, left = _survival(model, data, curve.age), curve.band.value
    gap = float(np.abs(fitted - left).max())
    # Between the ages of an interval estimate the curve is unknown, so only exact data have a left limit.
    return gap if data.upper is not None else max(gap, float(np.abs(fitted - np.append(1, left[:-1])).max()))


@np.errstate(all="ignore")
def correlation(model: LifeModel, data: Lifetimes, curve: StepCurve) -> float:
    """Of the fitted and the observed ln(-ln R) at the failures: the straightness of the probability plot."""
    ages, shares = plotting_positions(data, curve)
    if len(np.unique(ages)) < 3:
        return math.nan
    fitted = np.log(model.baseline(ages) - model.baseline(np.array([data.entry.min()])))
    return float(np.corrcoef(fitted, ranks.weibull_score(shares))[0, 1])


DRIFT = 0.01
"""The p-value below which a term's effect is said to change with age.

Several terms are tested, so it is strict.
"""


@dataclass(frozen=True)
class Proportionality:
    """One term's Schoenfeld residuals, averaged over groups of failures, and the test of their trend."""

    term: str
    p_value: float
    age: Floats
    effect: Floats
    """The coefficient as it appears near each age."""
    error: Floats


@dataclass(frozen=True)
class Residuals:
    cox_snell: Floats
    cox_snell_hazard: Floats
    """The cumulative hazard of the Cox-Snell residuals, which equals them if the model is right."""
    age: Floats
    observed: Floats
    expected: Floats
    """Failures up to each age."""
    proportionality: tuple[Proportionality, ...]


def residuals(data: Lifetimes, model: LifeModel, values: Floats | None = None) -> Residuals:
    """`values` are the model's terms in each row. Failures found within an interval count at its middle."""
    values = model.encode(data.covariates, len(data)) if values is None else values
    multiplier = model.multiplier(values)
    time = data.midpoint
    opening, closing = model.baseline(data.entry), model.baseline(time)
    spent, hazard = _cox_snell(data, multiplier * (closing - opening))
    ages = np.linspace(data.entry.min(), time.max(), 101)
    weights = data.count * multiplier

    # How many of the ages lie below each entry, and below each exit.
    entered, left = (located(np.nextafter(ages, np.inf), at) for at in (data.entry, time))

    def up_to(places: Ints, amounts: Floats) -> Floats:
        checkpoint()
        return np.cumsum(np.bincount(places, amounts, len(ages)), dtype=float)[: len(ages)]

    running = up_to(entered, weights) - up_to(left, weights)
    expected = (
        up_to(left, weights * closing) - up_to(entered, weights * opening) + running * model.baseline(ages)
    )
    return Residuals(
        spent,
        hazard,
        ages,
        up_to(left, data.failed),
        expected,
        _proportionality(data, model, values, weights),
    )


def _cox_snell(data: Lifetimes, spent: Floats) -> tuple[Floats, Floats]:
    """The hazard spent between a unit's failures is a censored sample of the unit exponential."""
    event, count = data.event, data.count
    if data.unit is not None:
        closes = np.flatnonzero(event | np.append(np.diff(data.unit) != 0, True))
        spent = np.add.reduceat(spent, np.append(0, closes[:-1] + 1))
        event, count = event[closes], count[closes]
    checkpoint()
    levels, place = np.unique(spent[event], return_inverse=True)
    at_risk = RiskSets(np.full(len(spent), -1.0), spent, levels).total(count)
    rows = thinned(len(levels))
    return levels[rows], np.cumsum(np.bincount(place, count[event]) / at_risk)[rows]


def _proportionality(
    data: Lifetimes, model: LifeModel, values: Floats, weights: Floats
) -> tuple[Proportionality, ...]:
    """A score test, for each term, of a coefficient that drifts with the rank of the failure age."""
    if not model.terms:
        return ()
    ages, place = np.unique(data.midpoint[data.event], return_inverse=True)
    count = data.count[data.event]
    failures = np.bincount(place, count)
    rank = (np.cumsum(failures) - failures / 2) / data.failures
    group = (rank * min(8, max(2, data.failures // 10))).astype(np.int64)
    risk = RiskSets(data.entry, data.midpoint, ages)
    total = np.maximum(risk.total(weights), 1e-300)
    checks, failed = [], np.flatnonzero(data.event)
    column, weighted = np.empty((2, len(data)))
    for term, raw, centre, coefficient in zip(
        model.terms, values, model.centre, model.coefficients, strict=True
    ):
        np.subtract(raw, centre, out=column)
        mean = risk.total(np.multiply(weights, column, out=weighted)) / total
        square = risk.total(np.multiply(weighted, column, out=weighted)) / total
        information = failures * np.maximum(square - mean**2, 0)
        score = np.bincount(place, count * column[failed]) - failures * mean
        floor = 1e-7 * float(column @ column) / len(column) * data.failures
        if information.sum() <= floor:  # as for `age`: all units at risk share one value
            continue
        drift = rank - rank @ information / information.sum()
        if drift**2 @ information <= floor:
            continue
        p_value = math.erfc(abs(drift @ score) / math.sqrt(2 * drift**2 @ information))
        known = np.bincount(group, information).astype(np.float64)
        shown = known > floor
        age = np.bincount(group, failures * ages)[shown] / np.bincount(group, failures)[shown]
        effect = coefficient + np.bincount(group, score)[shown] / known[shown]
        checks.append(Proportionality(term.name, p_value, age, effect, 1 / np.sqrt(known[shown])))
    return tuple(checks)
