"""Reliability indices of a model along a covariate history, with Fisher bounds by the delta method."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from relapp.arrays import Floats
from relapp.errors import InputError
from relapp.life.families import SHARE
from relapp.life.jet import Jet, spread
from relapp.life.model import History, LifeModel

CONFIDENCE = 0.90


def normal_score(confidence: float) -> float:
    """The multiple of a standard error that gives two-sided bounds."""
    if not 0.5 <= confidence <= 0.9999:
        raise InputError("The confidence must lie between 0.5 and 0.9999, such as 0.9 for 90 %.")
    return NormalDist().inv_cdf((1 + confidence) / 2)


@dataclass(frozen=True)
class Estimate:
    """Bounds are NaN where there are none."""

    value: float
    lower: float = math.nan
    upper: float = math.nan


@dataclass(frozen=True)
class Band:
    value: Floats
    lower: Floats
    upper: Floats

    def __getitem__(self, place: int) -> Estimate:
        return Estimate(float(self.value[place]), float(self.lower[place]), float(self.upper[place]))

    def survival(self) -> "Band":
        """exp(-H), of a cumulative hazard."""
        return Band(np.exp(-self.value), np.exp(-self.upper), np.exp(-self.lower))

    def probability(self) -> "Band":
        """1 - exp(-H), of a cumulative hazard."""
        return Band(-np.expm1(-self.value), -np.expm1(-self.lower), -np.expm1(-self.upper))


def _crossing(rising: Callable[[Floats], Floats], levels: Floats) -> Floats:
    """Where a rising function of a time above 0 reaches each level; infinite if it never does."""
    low, width = np.full(len(levels), -700.0), 1400.0
    for _ in range(11):
        width /= 32
        grid = low[:, None] + width * np.arange(1, 33)
        low += width * np.sum(rising(np.exp(grid.ravel())).reshape(grid.shape) < levels[:, None], axis=1)
    return np.where(low < 699, np.exp(low), np.inf)


@dataclass(frozen=True)
class Life:
    """One device's, or a fleet's average, life under a model. Bounds are symmetric in the logarithm."""

    model: LifeModel
    history: History
    confidence: float = CONFIDENCE

    @property
    def _variables(self) -> list[Jet]:
        return Jet.variables(self.model.parameters)

    def _band(self, value: Floats, log_gradient: Floats) -> Band:
        covariance = self.model.covariance
        if covariance is None:
            return Band(value, np.full_like(value, np.nan), np.full_like(value, np.nan))
        variance = np.maximum(np.sum(log_gradient * (covariance @ log_gradient), axis=0), 0)
        margin = np.where(value > 0, np.exp(normal_score(self.confidence) * np.sqrt(variance)), 1.0)
        return Band(value, value / margin, value * margin)

    def _positive(self, jet: Jet) -> Band:
        return self._band(jet.value, jet.gradient / jet.value)

    @np.errstate(all="ignore")
    def hazard(self, age: Floats) -> Band:
        jet = self.model.log_hazard(np.maximum(age, 1e-300), self.history, self._variables)
        return self._band(np.exp(jet.value), jet.gradient)

    def _since(self, age: Floats, since: float, parameters: Sequence[Jet]) -> Jet:
        reached = self.model.cumulative(age, self.history, parameters)
        return (
            reached - self.model.cumulative(np.array([since]), self.history, parameters) if since else reached
        )

    @np.errstate(all="ignore")
    def expected_failures(self, age: Floats, since: float = 0.0) -> Band:
        """H(age) - H(since)."""
        return self._positive(self._since(age, since, self._variables))

    def reliability(self, age: Floats, since: float = 0.0) -> Band:
        return self.expected_failures(age, since).survival()

    @np.errstate(all="ignore")
    def density(self, age: Floats) -> Band:
        jet = self.model.log_hazard(np.maximum(age, 1e-300), self.history, self._variables)
        jet = jet - self.model.cumulative(age, self.history, self._variables)
        return self._band(np.exp(jet.value), jet.gradient)

    @np.errstate(all="ignore")
    def span_to(self, levels: Floats, since: float = 0.0) -> Floats:
        """The time after `since` at which the cumulative hazard has grown by each level."""
        constants = Jet.constants(self.model.parameters)
        return _crossing(lambda span: self._since(since + span, since, constants).value, levels)

    @np.errstate(all="ignore")
    def b_life(self, shares: Floats, since: float = 0.0) -> Band:
        """The time after `since` by which each share has failed; infinite if that never happens."""
        levels = -np.log1p(-shares)
        span = self.span_to(levels, since)
        if self.model.family == SHARE and self.model.covariance is not None:
            # The curve levels off, so a life or its upper bound may not exist. Read them off the band.
            lower = _crossing(lambda at: self.expected_failures(since + at, since).upper, levels)
            upper = _crossing(lambda at: self.expected_failures(since + at, since).lower, levels)
            return Band(span, np.minimum(lower, span), np.maximum(upper, span))
        gradient = self._since(since + span, since, self._variables).gradient
        return self._band(span, -gradient / (self.hazard(since + span).value * span))

    @np.errstate(all="ignore")
    def remaining_life(self, since: float = 0.0) -> Estimate:
        """The integral of R(t) / R(since) from `since` on: at 0, the mean life."""
        longest = float(self.span_to(np.array([80.0]), since)[0])
        if not math.isfinite(longest):
            return Estimate(math.inf)
        # The trapezoid rule in log time, begun where failures begin so that a threshold leaves no kink.
        safe, step = float(self.span_to(np.array([1e-14]), since)[0]), 0.01
        span = (longest - safe) * np.exp(np.arange(-40, 0, step))
        surviving = (-self._since(since + safe + span, since, self._variables)).exp()
        return self._positive(surviving.dot(span * step) + safe)[0]

    @np.errstate(all="ignore")
    def trend(self, early: float, late: float) -> Estimate:
        """The shape of a Weibull hazard that grows as this one does between two ages."""
        logs = self.model.log_hazard(np.array([early, late]), self.history, self._variables)
        value, gradient, _ = logs.dot(np.array([-1.0, 1.0]) / math.log(late / early)).parts()
        if self.model.covariance is None:
            return Estimate(1 + value)
        margin = normal_score(self.confidence) * spread(gradient, self.model.covariance)
        return Estimate(1 + value, 1 + value - margin, 1 + value + margin)

    def under_maintenance(
        self, age: Floats, interval: float, age_reduction: float, hazard_increase: float
    ) -> Floats:
        """The hazard with maintenance every `interval`: h[k+1](t) = b h[k](t + a T) (Zheng's eq. 4).

        a, the share of the age gained that maintenance leaves, is `age_reduction`; b is `hazard_increase`.
        """
        if not (interval > 0 and 0 <= age_reduction <= 1 and hazard_increase >= 1):
            raise InputError(
                "Maintenance needs an interval above 0, an age reduction factor from 0 to 1 "
                "and a hazard increase factor of 1 or more."
            )
        done = np.maximum(np.ceil(age / interval) - 1, 0)
        with np.errstate(over="ignore"):
            factor: Floats = hazard_increase**done
            return factor * self.hazard(age - done * interval * (1 - age_reduction)).value


def availability(mean_life: float, mean_repair: float) -> float:
    """MTBF / (MTBF + MTTR), both in one unit."""
    if not (mean_life > 0 and mean_repair >= 0):
        raise InputError("Availability needs a mean life above 0 and a repair time of 0 or more.")
    return 1 / (1 + mean_repair / mean_life)


def compound_probability(probabilities: Floats) -> float:
    """Return the probability that at least one member of a group fails: 1 - product(1 - p).

    Zhao et al. put rates here, which can pass 1.
    """
    with np.errstate(divide="ignore"):
        return float(-np.expm1(np.log1p(-probabilities).sum()))
