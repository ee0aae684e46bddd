"""The likelihood of the plan's model on device-periods, with each device's frailty integrated out.

    rate = z[device] exp(level[period] + coef . x) (age / reference age)^(shape - 1)

With z a gamma of mean 1 and shape theta, a device with N failures where M were expected adds
the log rates of its failures, less (theta + N) ln(1 + M / theta), to the log-likelihood.
"""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from relapp.arrays import Floats, Ints
from relapp.life.episodes import YEAR
from relapp.planning.exposure import Exposure, Spells, failure_ages
from relapp.progress import checkpoint

LOG_SHAPE, AGELESS, HEALTH, OWN = range(4)
"""The places of the first three parameters, and how many those are. Then come levels, then coefficients."""
PART = 40_000
"""The device-periods that are taken at a time: few for the processor's cache, but enough that two threads
seldom wait for each other."""
SAMPLED_PARTS, LEAST_SAMPLED = 3, 500
"""The size of a sample that gives a start, and the failures that it must hold."""
HealthOn = Callable[[Ints, Floats], Floats]
"""Gives each device's health score as it was known on a day."""


@dataclass(frozen=True)
class Expectation:
    """What the parameters expect of each device over its whole record, before its frailty."""

    total: Floats
    slopes: Floats
    """The derivatives of `total` by the first three parameters and the levels: (devices, OWN + periods)."""


Curvature = Callable[[Floats], Floats]
"""Gives the sum over devices of these weights times the second derivatives of their expectation."""


class _Part:
    """The likelihood of some of the devices. The whole is the sum of its parts."""

    def __init__(
        self, exposure: Exposure, edges: Floats, design: Floats, health: HealthOn | None, reference_age: float
    ) -> None:
        spells, failures = exposure.at_risk, exposure.failures
        self.size, self.periods, self.design = exposure.size, len(edges) - 1, design
        self.counts = exposure.counts
        opening = np.searchsorted(edges, spells.first, side="right") - 1
        lengths = np.searchsorted(edges, spells.last, side="left") - opening
        rows = np.repeat(np.arange(len(opening)), lengths)
        period = np.arange(len(rows)) + np.repeat(opening - np.cumsum(lengths) + lengths, lengths)
        first, last = (
            np.maximum(spells.first[rows], edges[period]),
            np.minimum(spells.last[rows], edges[period + 1]),
        )
        checkpoint()
        device, origin = spells.device[rows], spells.origin[rows]
        self._places = (
            device.astype(np.min_scalar_type(self.size)),
            period.astype(np.min_scalar_type(self.periods)),
        )
        self._ageless = np.isnan(origin)
        self._weight = reference_age * (1.0 if (spells.weight == 1).all() else spells.weight[rows])
        self._flat = (
            np.where(self._ageless, (last - first) / YEAR / reference_age, 0) if self._ageless.any() else 0.0
        )
        # An age of 0 gets the logarithm of a tiny number, whose power is 0 at any shape that is tried.
        self._log_low, self._log_high = (
            np.where(self._ageless, 0, np.log(np.maximum((day - origin) / YEAR / reference_age, 1e-200)))
            for day in (first, last)
        )
        self._health = None if health is None else health(device, edges[period])
        checkpoint()
        when = np.searchsorted(edges, failures.last, side="left") - 1
        dated = ~np.isnan(failures.origin)
        self._log_ages = float(failures.weight[dated] @ np.log(failure_ages(failures)[dated] / reference_age))
        graded = 0.0 if health is None else failures.weight @ health(failures.device, edges[when])
        self._observed = np.concatenate(
            [
                [0, failures.weight[~dated].sum(), graded],
                np.bincount(when, failures.weight, self.periods),
                self.counts @ design,
            ]
        )

    def expectation(self, parameters: Floats) -> tuple[Expectation, Curvature]:
        shape, size, periods = np.exp(parameters[LOG_SHAPE]), self.size, self.periods
        device, period = (each.astype(np.intp) for each in self._places)
        own = np.exp(self.design @ parameters[OWN + periods :])
        factor = self._weight * own[device] * np.exp(parameters[OWN : OWN + periods])[period]
        if self._health is not None:
            factor *= np.exp(parameters[HEALTH] * self._health)
        checkpoint()
        low, high = factor * np.exp(shape * self._log_low), factor * np.exp(shape * self._log_high)
        aged = (high - low) / shape
        low, high = low * self._log_low, high * self._log_high
        by_shape = high - low - aged
        twice = shape * (high * self._log_high - low * self._log_low) - by_shape
        checkpoint()
        flat = factor * self._flat * np.exp(parameters[AGELESS])
        mean = aged + flat
        graded = None if self._health is None else mean * self._health
        slopes = np.zeros((size, OWN + periods))
        slopes[:, OWN:] = np.bincount(device * periods + period, mean, size * periods).reshape(size, periods)
        parts = {LOG_SHAPE: by_shape} | ({AGELESS: flat} if self._ageless.any() else {})
        parts |= {} if graded is None else {HEALTH: graded}
        for place, part in parts.items():
            slopes[:, place] = np.bincount(device, part, size)

        def curvature(weights: Floats) -> Floats:
            checkpoint()
            by_row, matrix = weights[device], np.diag(weights @ slopes)
            matrix[LOG_SHAPE, LOG_SHAPE] = by_row @ twice
            for place, part in parts.items():
                weighted = by_row * part
                matrix[place, OWN:] = matrix[OWN:, place] = np.bincount(period, weighted, periods)
                if self._health is not None:
                    matrix[place, HEALTH] = matrix[HEALTH, place] = weighted @ self._health
            return matrix

        return Expectation(np.maximum(slopes[:, OWN:].sum(axis=1), 0), slopes), curvature

    def negative(self, parameters: Floats, theta: float) -> tuple[float, Floats, Floats, Expectation]:
        (expected, curvature), shape = self.expectation(parameters), np.exp(parameters[LOG_SHAPE])
        total, slopes, design = expected.total, expected.slopes, self.design
        frailty = (theta + self.counts) / (theta + total)
        shrunk = frailty / (theta + total)
        value = (theta + self.counts) @ np.log1p(total / theta) - self._observed @ parameters
        gradient = np.concatenate([frailty @ slopes, (frailty * total) @ design]) - self._observed
        gradient[LOG_SHAPE] -= shape * self._log_ages
        corner = curvature(frailty) - slopes.T @ (slopes * shrunk[:, None])
        corner[LOG_SHAPE, LOG_SHAPE] -= shape * self._log_ages
        checkpoint()
        weights = shrunk * theta
        across = (slopes * weights[:, None]).T @ design
        rooted = design * np.sqrt(weights * total)[:, None]
        hessian = np.vstack([np.hstack([corner, across]), np.hstack([across.T, rooted.T @ rooted])])
        return float(value - (shape - 1) * self._log_ages), gradient, hessian, expected


class Likelihood:
    def __init__(
        self, exposure: Exposure, edges: Floats, design: Floats, health: HealthOn | None, reference_age: float
    ) -> None:
        """`edges` are the days that bound the periods, and `design` has a row for each device."""
        self.size, self.periods, self.design = exposure.size, len(edges) - 1, design
        self.counts = exposure.counts
        bounds = [*range(0, max(self.size, 1), max(PART // self.periods, 1)), self.size]
        self._parts = [
            _Part(
                Exposure(at_risk, failures, high - low),
                edges,
                design[low:high],
                health and partial(_shifted, health, low),
                reference_age,
            )
            for (low, high), at_risk, failures in zip(
                pairwise(bounds),
                _parted(exposure.at_risk, bounds),
                _parted(exposure.failures, bounds),
                strict=True,
            )
        ]
        self._bounds = bounds
        self._last: tuple[Floats, Sequence[Expectation]] = (np.zeros(0), ())

    def thinned(self) -> "Likelihood | None":
        """That of a sample of the devices, or None if they are few."""
        if (step := len(self._parts) // SAMPLED_PARTS) < 5:
            return None
        rows = np.concatenate([np.arange(low, high) for low, high in list(pairwise(self._bounds))[::step]])
        sample = copy(self)
        sample._parts, sample._last = self._parts[::step], (np.zeros(0), ())
        sample.size, sample.design, sample.counts = len(rows), self.design[rows], self.counts[rows]
        return sample if sample.counts.sum() >= LEAST_SAMPLED else None

    def _by_part(self, parameters: Floats) -> Sequence[Expectation]:
        if not np.array_equal(parameters, self._last[0]):
            self._last = (np.zeros(0), ())
            self._last = (parameters, [part.expectation(parameters)[0] for part in self._parts])
        return self._last[1]

    def total(self, parameters: Floats) -> Floats:
        """That of `expectation`, without its slopes."""
        return np.concatenate([each.total for each in self._by_part(parameters)])

    def expectation(self, parameters: Floats) -> Expectation:
        """`parameters` are the log shape, the ageless offset, health, the levels and the coefficients."""
        parts, self._last = self._by_part(parameters), (np.zeros(0), ())
        return Expectation(
            np.concatenate([each.total for each in parts]), np.vstack([each.slopes for each in parts])
        )

    def negative(self, parameters: Floats, theta: float) -> tuple[float, Floats, Floats]:
        """Minus the log-likelihood, but for terms in theta alone; with its gradient and Hessian."""
        value, gradient, hessian, expected = (
            0.0,
            np.zeros(len(parameters)),
            np.zeros((len(parameters),) * 2),
            [],
        )
        self._last = (np.zeros(0), ())  # so that the old and the new are not held at once
        for part in self._parts:
            own = part.negative(parameters, theta)
            value, gradient, hessian = value + own[0], gradient + own[1], hessian + own[2]
            expected.append(own[3])
        self._last = (parameters, expected)
        return value, gradient, hessian


def _shifted(health: HealthOn, first: int, devices: Ints, days: Floats) -> Floats:
    return health(devices + first, days)


def _parted(spells: Spells, bounds: Sequence[int]) -> Iterator[Spells]:
    """The spells of each range of devices, which is numbered from 0."""
    order = np.argsort(spells.device, kind="stable")
    for low, rows in zip(
        bounds, np.split(order, np.searchsorted(spells.device[order], bounds[1:-1])), strict=False
    ):
        part = spells.take(rows)
        yield replace(part, device=part.device - low)


def best_theta(counts: Floats, expected: Floats) -> float:
    """The frailty's likeliest shape, given each device's failures and what was expected of it."""
    from scipy.special import digamma

    distinct, times = np.unique(counts, return_counts=True)

    def slope(theta: float) -> float:
        rising = times @ (digamma(theta + distinct) - digamma(theta))
        return float(rising + np.sum((expected - counts) / (theta + expected) - np.log1p(expected / theta)))

    # By bisection, since loading SciPy's optimisers takes longer than all the rest of a small plan.
    low, high = -3.0, 7.0
    while high - low > 0.01:
        middle = (low + high) / 2
        low, high = (middle, high) if slope(np.exp(middle)) > 0 else (low, middle)
    return float(np.exp((low + high) / 2))
