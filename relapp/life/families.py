"""Baseline lifetime distributions, each written once as a formula on Jets.

Parameters are (log shape, log scale) unless a class says otherwise.
"""

import math
from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from relapp.arrays import Floats
from relapp.life.jet import Jet, ln

SHARE, BENT = "weibull-share", "weibull-bent"


class Family(Protocol):
    def cumulative(self, age: Floats, parameters: Sequence[Jet]) -> Jet:
        """H(age), for ages above 0."""

    def log_hazard(self, age: Floats, parameters: Sequence[Jet]) -> Jet:
        """ln h(age), for ages above 0."""


class Weibull:
    """H = (t / scale)^shape."""

    def cumulative(self, age: Floats, parameters: Sequence[Jet]) -> Jet:
        return (parameters[0].exp() * (ln(age) - parameters[1])).exp()

    def log_hazard(self, age: Floats, parameters: Sequence[Jet]) -> Jet:
        log_age = ln(age)
        return parameters[0] + parameters[0].exp() * (log_age - parameters[1]) - log_age


class ShiftedWeibull:
    """H = ((t - location) / scale)^shape above the location, the third parameter, and 0 below it."""

    def _log_span(self, age: Floats, location: Jet) -> Jet:
        begun = age > location.value
        return ((age - location) * begun + ~begun).log()

    def cumulative(self, age: Floats, parameters: Sequence[Jet]) -> Jet:
        log_shape, log_scale, location = parameters
        return (log_shape.exp() * (self._log_span(age, location) - log_scale)).exp() * (age > location.value)

    def log_hazard(self, age: Floats, parameters: Sequence[Jet]) -> Jet:
        log_shape, log_scale, location = parameters
        span = self._log_span(age, location)
        return (
            log_shape
            + log_shape.exp() * (span - log_scale)
            - span
            + np.where(age > location.value, 0, -np.inf)
        )


class WeibullSum:
    """Independent Weibull hazards added: a bathtub, or competing failure modes. Parameters come in pairs."""

    def cumulative(self, age: Floats, parameters: Sequence[Jet]) -> Jet:
        first, *rest = (
            Weibull().cumulative(age, parameters[i : i + 2]) for i in range(0, len(parameters), 2)
        )
        return sum(rest, first)

    def log_hazard(self, age: Floats, parameters: Sequence[Jet]) -> Jet:
        logs = [Weibull().log_hazard(age, parameters[i : i + 2]) for i in range(0, len(parameters), 2)]
        top: Floats = np.max([part.value for part in logs], axis=0)
        first, *rest = ((part - top).exp() for part in logs)
        return sum(rest, first).log() + top


def logistic(log_odds: float | Floats) -> Floats:
    """The share that has these log odds."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.exp(-np.logaddexp(0, -log_odds)))


class LimitedWeibull:
    """F = share (1 - exp(-(t / scale)^shape)). The third parameter is the share's log odds."""

    def cumulative(self, age: Floats, parameters: Sequence[Jet]) -> Jet:
        log_shape, log_scale, log_odds = parameters
        weak, sound = logistic(log_odds.value), logistic(-log_odds.value)
        log_level = log_shape.exp() * (ln(age) - log_scale)
        level = np.exp(np.minimum(log_level.value, 7.0))  # beyond which exp(-level) is 0 anyway
        slope = level * np.exp(-level)
        failed = log_odds.apply(weak, weak * sound, weak * sound * (sound - weak)) * log_level.apply(
            -np.expm1(-level), slope, slope * (1 - level)
        )
        left = sound + weak * np.exp(-level)
        value = np.where(failed.value < 0.5, -np.log1p(-np.minimum(failed.value, 0.5)), -ln(left))
        return failed.apply(value, 1 / left, 1 / left**2)

    def log_hazard(self, age: Floats, parameters: Sequence[Jet]) -> Jet:
        log_odds = parameters[2]
        weak, sound = logistic(log_odds.value), logistic(-log_odds.value)
        log_density = Weibull().log_hazard(age, parameters) - Weibull().cumulative(age, parameters)
        return log_odds.apply(ln(weak), sound, -weak * sound) + log_density + self.cumulative(age, parameters)


class BentWeibull:
    """ln H = level + early ln t + (late - early) ln(1 + t): a line on Weibull paper that bends near t = 1.

    The parameters are (ln early, level, ln late). It serves only to test for a bend.
    """

    def _log_cumulative(self, age: Floats, parameters: Sequence[Jet]) -> Jet:
        return parameters[1] - parameters[0].exp() * np.log1p(1 / age) + parameters[2].exp() * np.log1p(age)

    def cumulative(self, age: Floats, parameters: Sequence[Jet]) -> Jet:
        return self._log_cumulative(age, parameters).exp()

    def log_hazard(self, age: Floats, parameters: Sequence[Jet]) -> Jet:
        slope = parameters[0].exp() * (1 / (1 + age)) + parameters[2].exp() * (age / (1 + age))
        return self._log_cumulative(age, parameters) + slope.log() - ln(age)


class Lognormal:
    """ln t is normal; the shape is its standard deviation and the scale is the median life."""

    def _score(self, age: Floats, parameters: Sequence[Jet]) -> Jet:
        return (ln(age) - parameters[1]) * (-parameters[0]).exp()

    def cumulative(self, age: Floats, parameters: Sequence[Jet]) -> Jet:
        from scipy.special import erfcx, log_ndtr

        score = self._score(age, parameters)
        rate = math.sqrt(2 / math.pi) / erfcx(score.value / math.sqrt(2))
        return score.apply(-log_ndtr(-score.value), rate, rate * (rate - score.value))

    def log_hazard(self, age: Floats, parameters: Sequence[Jet]) -> Jet:
        score = self._score(age, parameters)
        log_density = score * score * -0.5 - parameters[0] - ln(age * math.sqrt(2 * math.pi))
        return log_density + self.cumulative(age, parameters)


class Gamma:
    """f = t^(shape - 1) exp(-t / scale) / (scale^shape Gamma(shape))."""

    def cumulative(self, age: Floats, parameters: Sequence[Jet]) -> Jet:
        from scipy.special import gammainc, gammaincc, gammaln

        log_shape, span = parameters[0], ln(age) - parameters[1]
        x = np.exp(span.value)

        def value(at: Floats) -> Floats:
            failed, left = gammainc(np.exp(at), x), gammaincc(np.exp(at), x)
            small: Floats = -np.log1p(-np.minimum(failed, 0.5))
            return np.where(failed < 0.5, small, -ln(np.maximum(left, 1e-300)))

        def by_span(at: Floats) -> Floats:
            slope: Floats = np.exp(np.exp(at) * span.value - x - gammaln(np.exp(at)) + value(at))
            return slope

        # The incomplete gamma function has no closed derivative in its shape.
        step = 1e-3 / math.sqrt(1 + float(np.exp(log_shape.value[0])))
        level, by_shape, bend = differences(value, log_shape.value, step)
        slope, mixed, _ = differences(by_span, log_shape.value, step)
        along = span.apply(level, slope, slope * (np.exp(log_shape.value) - x + slope))
        across = log_shape.apply(np.zeros_like(level), by_shape, bend)
        return along + across + (span - span.value) * (log_shape - log_shape.value) * mixed

    def log_hazard(self, age: Floats, parameters: Sequence[Jet]) -> Jet:
        from scipy.special import digamma, gammaln, polygamma

        shape, span = parameters[0].exp(), ln(age) - parameters[1]
        log_gamma = shape.apply(gammaln(shape.value), digamma(shape.value), polygamma(1, shape.value))
        return shape * span - span.exp() - log_gamma - ln(age) + self.cumulative(age, parameters)


def differences(
    function: Callable[[Floats], Floats], at: Floats, step: float
) -> tuple[Floats, Floats, Floats]:
    """f, f' and f'' by five-point central differences."""
    far_left, left, middle, right, far_right = (function(at + i * step) for i in (-2, -1, 0, 1, 2))
    slope = (8 * (right - left) - (far_right - far_left)) / (12 * step)
    bend = (16 * (right + left) - (far_right + far_left) - 30 * middle) / (12 * step**2)
    return middle, slope, bend


FAMILIES: dict[str, Family] = {
    "weibull": Weibull(),
    "weibull3": ShiftedWeibull(),
    "weibull-sum": WeibullSum(),
    SHARE: LimitedWeibull(),
    BENT: BentWeibull(),
    "lognormal": Lognormal(),
    "gamma": Gamma(),
}


def cumulative(family: str, age: Floats, parameters: Sequence[Jet]) -> Jet:
    """H(age), with H(0) = 0."""
    begun = age > 0
    if begun.all():
        return FAMILIES[family].cumulative(age, parameters)
    # Any age stands in for 0 before it is masked; the scale is one at which nothing overflows.
    stand_in = np.exp(np.clip(min(float(jet.value[0]) for jet in parameters[1::2]), -700, 700))
    return FAMILIES[family].cumulative(np.where(begun, age, stand_in), parameters) * begun
