"""What the data show with no model: failure rates by age, survival, and the mean cumulative function."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from relapp.arrays import Floats, Ints, located
from relapp.life.indices import Band, normal_score
from relapp.life.lifetimes import Lifetimes
from relapp.life.model import History, LifeModel
from relapp.progress import checkpoint

MOST_POINTS = 400


class RiskSets:
    """Sums over the rows at risk (entry < age <= time) at each of some increasing ages."""

    def __init__(self, entry: Floats, time: Floats, ages: Floats) -> None:
        checkpoint()
        self.first = located(ages, entry)
        checkpoint()
        self.beyond = located(ages, time)
        self._size = len(ages)

    def total(self, weights: Floats) -> Floats:
        checkpoint()
        change = np.bincount(self.first, weights, self._size + 1) - np.bincount(
            self.beyond, weights, self._size + 1
        )
        return np.cumsum(change, dtype=float)[:-1]


def thinned(size: int, most: int = MOST_POINTS) -> Ints:
    """Evenly spread places in an array, with both ends."""
    return np.unique(np.linspace(0, size - 1, min(size, most)).round().astype(np.int64))


def round_step(span: float) -> float:
    """The least of 1, 2 or 5 times a power of ten that is no less than `span`."""
    power = 10.0 ** math.floor(math.log10(span))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= span * (1 - 1e-12))


@dataclass(frozen=True)
class ObservedRates:
    """Failures over exposure by age band, with exact Poisson bounds."""

    start: Floats
    end: Floats
    age: Floats
    """The mean age of the band's exposure."""
    failures: Floats
    exposure: Floats
    rate: Band


def observed_rates(data: Lifetimes, confidence: float) -> ObservedRates:
    """Bands of a round width, joined until each holds a few failures."""
    from scipy.special import gammaincinv

    time = data.midpoint
    oldest = float(time.max())
    step = round_step(oldest / 20)
    edges = step * np.arange(math.ceil(oldest / step) + 1, dtype=np.float64)
    band = np.clip(np.searchsorted(edges, time, side="left") - 1, 0, len(edges) - 2)
    failed = np.append(0, np.cumsum(np.bincount(band, data.failed, len(edges) - 1)))
    exposed, moment = np.zeros(len(edges)), np.zeros(len(edges))
    for start in range(0, len(time), 4096):
        checkpoint()
        rows = slice(start, start + 4096)
        high, low = (np.minimum(each[rows], edges[:, None]) for each in (time, data.entry))
        watched = high - low
        exposed += watched @ data.count[rows]
        moment += watched * (high + low) @ data.count[rows] / 2
    least = min(5, max(1, data.failures // 8))
    kept = [0]
    for i in range(1, len(edges) - 1):
        if (
            min(failed[i] - failed[kept[-1]], failed[-1] - failed[i]) >= least
            and exposed[kept[-1]] < exposed[i] < exposed[-1]
        ):
            kept.append(i)
    kept.append(len(edges) - 1)
    failures, exposure = np.diff(failed[kept]), np.diff(exposed[kept])
    tail = (1 - confidence) / 2
    lower = np.where(failures > 0, gammaincinv(np.maximum(failures, 1), tail), 0)
    rate = Band(failures / exposure, lower / exposure, gammaincinv(failures + 1, 1 - tail) / exposure)
    return ObservedRates(
        edges[kept[:-1]], edges[kept[1:]], np.diff(moment[kept]) / exposure, failures, exposure, rate
    )


@dataclass(frozen=True)
class StepCurve:
    """A value that holds from each age on."""

    method: str
    age: Floats
    band: Band

    def thin(self) -> "StepCurve":
        rows = thinned(len(self.age))
        return StepCurve(
            self.method,
            self.age[rows],
            Band(self.band.value[rows], self.band.lower[rows], self.band.upper[rows]),
        )


def _failures_by_age(data: Lifetimes) -> tuple[Floats, Floats, RiskSets]:
    ages, place = np.unique(data.midpoint[data.event], return_inverse=True)
    failures = np.bincount(place, data.count[data.event]).astype(float)
    return ages, failures, RiskSets(data.entry, data.midpoint, ages)


def survival(data: Lifetimes, confidence: float) -> StepCurve:
    """Kaplan-Meier with late entry and Greenwood's bounds on ln(-ln R); Turnbull's estimate for intervals.

    With late entry it is the survival of units that had reached the earliest entry.
    """
    if data.upper is not None:
        return _turnbull(data)
    ages, failures, risk = _failures_by_age(data)
    at_risk = np.maximum(risk.total(data.count), failures)
    with np.errstate(all="ignore"):
        level = -np.cumsum(np.log1p(-failures / at_risk))
        error = np.sqrt(np.cumsum(failures / (at_risk * (at_risk - failures)))) / level
        margin = np.exp(normal_score(confidence) * error)
        return StepCurve("Kaplan-Meier", ages, Band(level, level / margin, level * margin).survival())


def _turnbull(data: Lifetimes) -> StepCurve:
    """Expectation-maximisation on the hazards at the ages where a failure was found."""
    ages = np.unique(data.latest[data.event])
    inside = data.latest > data.time
    known = RiskSets(data.entry, data.time, ages).total(data.count)
    exact = np.bincount(
        np.searchsorted(ages, data.time[data.event & ~inside]), data.count[data.event & ~inside], len(ages)
    )
    spans = RiskSets(data.time[inside], data.latest[inside], ages)
    left = np.linspace(1, 0.5, len(ages) + 1)
    for _ in range(max(50, min(5000, 20_000_000 // len(data)))):
        checkpoint()
        weight = data.count[inside] / np.maximum(left[spans.first] - left[spans.beyond], 1e-200)
        share = spans.total(weight)
        failures = exact + share * -np.diff(left)
        at_risk = known + share * left[:-1] - spans.total(weight * left[spans.beyond])
        hazard = np.clip(failures / np.maximum(at_risk, 1e-200), 0, 1 - 1e-12)
        left, before = np.append(1, np.cumprod(1 - hazard)), left
        if np.abs(left - before).max() < 1e-10:
            break
    none = np.full(len(ages), np.nan)
    return StepCurve("Turnbull", ages, Band(left[1:].round(10), none, none))


def mean_cumulative(data: Lifetimes, confidence: float) -> StepCurve:
    """Failures per repairable unit up to each age (Nelson), with the variance of Lawless and Nadeau."""
    assert data.unit is not None
    ages, failures, risk = _failures_by_age(data)
    at_risk = np.maximum(risk.total(data.count), 1)
    expected = np.append(0, np.cumsum(failures / at_risk**2))
    own = data.event / at_risk[np.maximum(risk.beyond - 1, 0)]
    weights = np.zeros(int(data.unit.max()) + 1)
    weights[data.unit] = data.count
    rows = thinned(len(ages), max(24, min(MOST_POINTS, 4_000_000 // len(data))))
    variance = np.empty(len(rows))
    for i, row in enumerate(rows):
        checkpoint()
        due = expected[np.minimum(risk.beyond, row + 1)] - expected[np.minimum(risk.first, row + 1)]
        variance[i] = weights @ np.bincount(data.unit, own * (risk.beyond <= row + 1) - due) ** 2
    value = np.cumsum(failures / at_risk)[rows]
    margin = np.exp(normal_score(confidence) * np.sqrt(variance) / value)
    return StepCurve("Mean cumulative function", ages[rows], Band(value, value / margin, value * margin))


def fleet_history(data: Lifetimes, model: LifeModel, values: Floats, ageing: bool) -> History:
    """The history whose hazard is the mean hazard of the units at risk at each age, lightly smoothed.

    That is the curve to lay over observed rates; `values` are the terms in each row.
    With `ageing`, the term `age` is the completed years of the
    clock, and goes on rising past the oldest unit; other terms stay as they were last seen.
    """
    if not model.terms:
        return model.average
    age_terms = [i for i, term in enumerate(model.terms) if ageing and term.name == "age"]
    oldest = float(data.latest.max())
    starts = np.linspace(0, oldest, 101)[:-1]
    risk = RiskSets(data.entry, data.latest, starts + oldest / 200)
    at_risk = risk.total(data.count).round()
    seen = np.flatnonzero(at_risk > 0)
    if not len(seen):
        return model.average
    distance = (np.clip(np.arange(100), seen[0], seen[-1])[:, None] - seen) ** 2.0
    kernel = np.exp(-(distance - distance.min(axis=1, keepdims=True)) / (2 * 3.0**2))
    held = model.parameters.copy()
    held[[model.baseline_size + place for place in age_terms]] = 0
    weights = data.count * replace(model, parameters=held).multiplier(values)
    total = kernel @ np.maximum(risk.total(weights)[seen], 1e-12 * weights.min())
    means = np.array([kernel @ risk.total(weights * column)[seen] / total for column in values])
    means[age_terms] = model.centre[age_terms, None]
    offset = np.log(total / (kernel @ at_risk[seen])) - model.coefficients @ (means - model.centre[:, None])
    if age_terms:
        finer = np.union1d(starts, np.arange(0, 2 * oldest + 30, 0.2))
        place = np.searchsorted(starts, finer, side="right") - 1
        starts, means, offset = finer, means[:, place], offset[place]
        means[age_terms] = np.maximum(starts - 0.4, 0)  # the yearly steps, smoothed
    return History(starts, means, offset, np.zeros(len(starts)))


def one_unit(model: LifeModel, history: History, varying: Collection[str]) -> History:
    """The history of one unit that keeps the mean of each term, but for the columns that are `varying`.

    The average of the units at risk can fall while every unit's hazard rises, as the frail ones drop out.
    """
    kept = np.array([term.column in varying for term in model.terms], dtype=bool)[:, None]
    return replace(
        history, values=np.where(kept, history.values, model.centre[:, None]), offset=0 * history.offset
    )
