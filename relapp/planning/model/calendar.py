"""The calendar's level: a random walk, plus a shock for each period.

A few years say little about the two variances, and their likeliest values are then often 0 or very large.
So each is the mean of its posterior, on a grid of deviations that fleets plausibly have.
"""

from dataclasses import dataclass

import numpy as np

from relapp.arrays import Floats
from relapp.life.episodes import YEAR

MOST_PERIODS = 40
"""Any time before so many periods is joined to the first."""
SHORT_YEARS, DENSE_FAILURES = 10, 100
"""Records shorter than this, with at least so many failures a year, are cut into quarters."""
DEVIATIONS = np.array([0.002, 0.025, 0.05, 0.08, 0.12, 0.17, 0.24, 0.33, 0.45, 0.6, 0.8])
USUAL_WALK, USUAL_SHOCK, NONE_AT_ALL = 0.05, 0.15, 0.5
"""The prior: a year's deviations are half-Cauchy with these scales, or with this probability absent."""
FREEDOM = 4
"""Steps and shocks are Student's t with these degrees of freedom, so the level can follow an upheaval."""
WALK_MEMORY, SHOCK_MEMORY = 4, 16
"""In the variance ahead, a past step or shock counts half after so many periods: a fleet can settle down."""


@dataclass(frozen=True)
class Calendar:
    length: float = 1.0
    """The length of a period, in years."""
    walk: float = 0.0
    shock: float = 0.0
    """Both are variances of the log rate, for one period."""

    def variance(self, start: float, end: float) -> float:
        """The variance of the mean level from `start` to `end` years after the records end."""
        edges = np.arange(np.ceil(end / self.length - 1e-9) + 1) * self.length
        shares = np.diff(np.clip(edges, start, end)) / max(end - start, 1e-12)
        return float(self.walk * np.sum(np.cumsum(shares[::-1]) ** 2) + self.shock * np.sum(shares**2))


def period_edges(first: float, last: float, failures: float) -> tuple[Floats, float]:
    """The days that bound the periods, counted back from the last; and a period's length in years."""
    years = (last - first) / YEAR
    length = 0.25 if years < SHORT_YEARS and failures >= DENSE_FAILURES * years > DENSE_FAILURES else 1.0
    count = int(np.clip(round(years / length), 1, MOST_PERIODS))
    return np.append(first, last - np.round(np.arange(count)[::-1] * length * YEAR)), length


def walk_matrix(periods: int) -> Floats:
    """From the walk's steps to its level in each period, which is 0 in the last."""
    return np.triu(np.ones((periods, periods - 1)))


def _log_prior(usual: float) -> Floats:
    weights = np.gradient(DEVIATIONS) / (1 + (DEVIATIONS / usual) ** 2)
    weights *= (1 - NONE_AT_ALL) / weights.sum()
    weights[0] += NONE_AT_ALL
    return np.asarray(np.log(weights))


def stretch(mean_squares: Floats, scale: Floats) -> Floats:
    """The factor on the variance of each step or shock, given how large it seems to have been."""
    return (FREEDOM + mean_squares / scale) / (FREEDOM + 1)


def learned_calendar(information: Floats, score: Floats, length: float, stretches: Floats) -> Calendar:
    """The calendar, given that the levels have the log-likelihood score . l - l . information . l / 2.

    `stretches` are the factors on the variances of the steps, then of the shocks.
    """
    steps, identity = walk_matrix(len(score)), np.eye(len(score))
    walk, shock = (each.ravel() for each in np.meshgrid(DEVIATIONS**2 * length, DEVIATIONS**2, indexing="ij"))
    prior = walk[:, None, None] * (steps * stretches[: len(score) - 1] @ steps.T)
    prior += shock[:, None, None] * np.diag(stretches[len(score) - 1 :])
    system = identity + prior @ information
    levels = np.linalg.solve(system, (prior @ score)[..., None])[..., 0]
    log_weights = (levels @ score - np.linalg.slogdet(system)[1]) / 2
    log_weights += np.add.outer(_log_prior(USUAL_WALK), _log_prior(USUAL_SHOCK)).ravel()
    weights = np.exp(log_weights - log_weights.max())
    return Calendar(length, float(weights @ walk / weights.sum()), float(weights @ shock / weights.sum()))


def calendar_ahead(mean_squares: Floats, length: float) -> Calendar:
    """The variances to expect, from the mean squares of the past steps and then shocks, the oldest first."""

    def remembered(squares: Floats, memory: int) -> float:
        return (
            float(np.average(squares, weights=0.5 ** (np.arange(len(squares))[::-1] / memory)))
            if len(squares)
            else 0.0
        )

    steps, shocks = np.split(mean_squares, [len(mean_squares) // 2])
    return Calendar(length, remembered(steps, WALK_MEMORY), remembered(shocks, SHOCK_MEMORY))
