"""Log-likelihoods with exact derivatives: a fast one for the Weibull model, and one for any family."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from relapp.arrays import Floats
from relapp.life import families
from relapp.life.jet import Jet
from relapp.life.lifetimes import Lifetimes
from relapp.progress import SILENT, Progress, checkpoint

Likelihood = Callable[[Sequence[Jet]], Jet]
"""A function that gives log L, given the family's parameters and then the coefficients."""

BLOCK = 16384
"""How many rows are taken at a time, so that the working arrays stay in the processor's cache."""


class WeibullLikelihood:
    """The Weibull log-likelihood of exact and right-censored rows, with proportional hazards.

        log L = sum of count [event ln h(time) - exp(coef . Z) ((time/scale)^shape - (entry/scale)^shape)]

    With ages relative to the failures' geometric mean, the data enter only through

        S(shape, coef) = sum of count exp(coef . Z) (time^shape - entry^shape)

    With the scale profiled out, log L is concave in (shape, coef): any maximum is the only one.
    """

    def __init__(self, data: Lifetimes, covariates: Floats) -> None:
        self.failures = float(data.failed.sum())
        self.log_time = np.log(data.time)
        self.log_centre = float(data.failed @ self.log_time) / self.failures
        self.log_time -= self.log_centre
        self.covariates = covariates
        self.covariate_sums = covariates @ data.failed
        self._count = data.count
        self._width: Floats | None = None
        if data.entry.any():
            late = data.entry > 0
            with np.errstate(divide="ignore"):
                self._width = np.log1p((data.time - data.entry) / data.entry)
            self._finite_width = np.where(late, self._width, 0.0)

    def log_exposure(self, shape: float, coefficients: Floats) -> tuple[float, Floats, Floats]:
        """ln S, with its gradient and Hessian in (shape, coef)."""
        size = 1 + len(coefficients)
        top, total, first, second = -math.inf, 0.0, np.zeros(size), np.zeros((size, size))
        for start in range(0, len(self.log_time), BLOCK):
            checkpoint()
            rows = slice(start, start + BLOCK)
            log_time, covariates = self.log_time[rows], self.covariates[:, rows]
            weight = shape * log_time
            if size > 1:
                weight += coefficients @ covariates
            peak = float(weight.max())
            if peak > top:
                shrink = math.exp(top - peak)
                top, total, first, second = peak, total * shrink, first * shrink, second * shrink
            weight -= top
            np.exp(weight, out=weight)
            weight *= self._count[rows]
            if self._width is None:
                by_shape = weight * log_time
                second[0, 0] += by_shape @ log_time
            else:
                # time^shape - entry^shape through expm1, so that a short episode loses no digits.
                width = self._finite_width[rows]
                kept = np.expm1(-shape * self._width[rows])
                edge = weight * width * (1 + kept)
                weight *= -kept
                by_shape = weight * log_time + edge
                second[0, 0] += by_shape @ log_time + edge @ (log_time - width)
            total += float(weight.sum())
            first[0] += by_shape.sum()
            if size > 1:
                first[1:] += covariates @ weight
                second[0, 1:] += covariates @ by_shape
                second[1:, 1:] += (covariates * weight) @ covariates.T
        if not 0 < total < math.inf:
            return math.nan, first, second
        second[1:, 0] = second[0, 1:]
        first /= total
        return top + math.log(total), first, second / total - first[:, None] * first

    def profile(self, x: Floats) -> tuple[float, Floats, Floats]:
        """-log L per failure, less a constant, at x = (ln shape, coef) and the best scale there."""
        shape = float(np.exp(x[0]))
        value, gradient, hessian = self.log_exposure(shape, x[1:])
        means = self.covariate_sums / self.failures
        hessian[0] *= shape
        hessian[:, 0] *= shape
        hessian[0, 0] += shape * gradient[0]
        gradient[0] = shape * gradient[0] - 1
        gradient[1:] -= means
        return value - float(x[0] + means @ x[1:]), gradient, hessian

    def best_log_scale(self, x: Floats, profile_value: float) -> float:
        """The ln scale that maximises log L at x = (ln shape, coef), given the value of `profile` there."""
        log_exposure = profile_value + x[0] + self.covariate_sums @ x[1:] / self.failures
        return self.log_centre + float(log_exposure - math.log(self.failures)) / math.exp(x[0])

    def __call__(self, parameters: Sequence[Jet]) -> Jet:
        log_shape, log_scale, *coefficients = parameters
        shape = log_shape.exp()
        at = np.array([jet.value[0] for jet in coefficients])
        log_exposure = Jet.compose(self.log_exposure(float(shape.value[0]), at), [shape, *coefficients])
        level = shape * (self.log_centre - log_scale)
        total = (log_shape + level - self.log_centre) * self.failures - (level + log_exposure).exp()
        for coefficient, weight in zip(coefficients, self.covariate_sums, strict=True):
            total = total + coefficient * float(weight)
        return total


def general_likelihood(
    family: str, data: Lifetimes, covariates: Floats | None = None, progress: Progress = SILENT
) -> Likelihood:
    """The log-likelihood of any family, which takes interval-censored rows too.

    Each such row adds ln(1 - exp(-(H(upper) - H(time)))).
    """
    matrix = np.empty((0, len(data))) if covariates is None else covariates
    block = max(256, 8 * BLOCK // (len(matrix) + 2) ** 2)
    blocks = [np.arange(start, min(start + block, len(data))) for start in range(0, len(data), block)]
    pieces = [(data.plain().take(rows), matrix[:, rows]) for rows in blocks]

    def piece(rows: Lifetimes, values: Floats, parameters: Sequence[Jet]) -> Jet:
        progress.check()
        family_parameters = parameters[: len(parameters) - len(values)]
        link = family_parameters[0] * 0.0 + np.zeros(len(rows))
        for coefficient, column in zip(parameters[len(family_parameters) :], values, strict=True):
            link = link + coefficient * column
        factor = link.exp()
        reached = families.cumulative(family, rows.time, family_parameters)
        used = (
            reached - families.cumulative(family, rows.entry, family_parameters)
            if rows.entry.any()
            else reached
        )
        total = -(factor * used).dot(rows.count)
        exact = np.flatnonzero(rows.event & (rows.latest == rows.time))
        if len(exact):
            log_hazard = families.FAMILIES[family].log_hazard(
                rows.time[exact], family_parameters
            ) + link.take(exact)
            total = total + log_hazard.dot(rows.count[exact])
        inside = np.flatnonzero(rows.latest > rows.time)
        if len(inside):
            gap = factor.take(inside) * (
                families.cumulative(family, rows.latest[inside], family_parameters) - reached.take(inside)
            )
            share = -np.expm1(-gap.value)
            slope = np.exp(-gap.value) / share
            total = total + gap.apply(np.log(share), slope, -slope / share).dot(rows.count[inside])
        return total

    def likelihood(parameters: Sequence[Jet]) -> Jet:
        first, *rest = (piece(rows, values, parameters) for rows, values in pieces)
        return sum(rest, first)

    return likelihood


def likelihood_for(
    family: str, data: Lifetimes, covariates: Floats, progress: Progress = SILENT
) -> Likelihood:
    """The fast Weibull likelihood where it applies, and otherwise the general one."""
    if family == "weibull" and data.upper is None:
        return WeibullLikelihood(data, covariates)
    return general_likelihood(family, data, covariates, progress)
