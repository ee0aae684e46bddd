"""Fitting the plan's model: its parameters by `relapp.solvers`, in turn with their penalties."""

from collections.abc import Mapping
from copy import copy
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from relapp.arrays import Floats
from relapp.errors import InputError
from relapp.life.episodes import YEAR
from relapp.life.lifetimes import Covariate
from relapp.life.result import FEW_FAILURES
from relapp.planning.exposure import Exposure
from relapp.planning.model.calendar import (
    Calendar,
    calendar_ahead,
    learned_calendar,
    period_edges,
    stretch,
    walk_matrix,
)
from relapp.planning.model.design import Block, blocks_of
from relapp.planning.model.likelihood import (
    AGELESS,
    HEALTH,
    LOG_SHAPE,
    OWN,
    Expectation,
    HealthOn,
    Likelihood,
    best_theta,
)
from relapp.progress import SILENT, Progress
from relapp.solvers import solve

INTERCEPT, DRIFT = OWN, OWN + 1
"""The free parameters are the likelihood's first three, these, the steps, the shocks and the coefficients."""
USUAL_DRIFT = 0.015
"""The prior deviation of the level's steady rise in a period. It is followed up to today, no further."""
PRIOR_SHAPE = 0.5
"""A borrowed or reference rate counts as a gamma prior of this shape: as half a failure."""
NO_FRAILTY = 1e12
LEAST_PENALTY, MOST_PENALTY = 0.02, 1e5
LOG_SHAPE_PENALTY, AGELESS_PENALTY = 1.0, 2.0
"""These two are not learned: they only keep a handful of failures from giving an absurd value."""
STEEPEST, WALL = 12.0, 10.0
"""Past this shape, a penalty of WALL for each failure sets in: failures all at one age have no best shape."""
LONGEST_LEAP = 1.0
LEAST_ROUNDS, ROUNDS, SETTLED = 2, 12, 0.01
"""Penalties are learned until no device's log rate moves by more than SETTLED, in the root mean square."""


@dataclass(frozen=True)
class Effect:
    """What one column does to the rate."""

    logs: Floats
    """Each device's addition to the log rate."""
    evidence: float
    """How many standard errors the effect lies from nothing, roughly."""


@dataclass(frozen=True)
class FleetFit:
    """Arrays have a value for each device. A rate is in failures a year at the reference age."""

    shape: float
    reference_age: float
    aged: bool
    """Whether age is in the model at all."""
    ageless: float
    """The factor that stands in for age where a device has none."""
    rate: Floats
    """The rate from the calendar's level now and the device's columns, before health and frailty."""
    health: float
    """The coefficient of the health score."""
    frailty: Floats
    theta: float
    counts: Floats
    calendar: Calendar
    effects: Mapping[str, Effect]
    crowded_out: tuple[str, ...]
    covariance: Floats
    slopes: np.typing.NDArray[np.float32]
    """The derivatives of each device's log of rate times frailty by the free parameters."""

    @property
    def log_shape_error(self) -> float:
        return float(np.sqrt(self.covariance[LOG_SHAPE, LOG_SHAPE]))


class _Problem:
    """The penalised likelihood in the free parameters, with the penalties as learned so far."""

    def __init__(
        self, likelihood: Likelihood, widths: list[int], rich: bool, aged: bool, prior: tuple[float, float]
    ) -> None:
        periods, coefficients = likelihood.periods, sum(widths)
        self.likelihood, self.prior, self.theta = likelihood, prior, NO_FRAILTY
        self.walk = slice(DRIFT + 1, DRIFT + periods)
        self.shocks = slice(self.walk.stop, self.walk.stop + periods)
        bounds = self.shocks.stop + np.cumsum([0, *widths])
        self.blocks = [slice(int(low), int(high)) for low, high in pairwise(bounds)]
        self.to_likelihood = np.zeros((OWN + periods + coefficients, bounds[-1]))
        self.to_likelihood[:OWN, :OWN] = np.diag([aged, aged, rich])
        levels = np.hstack(
            [
                np.ones((periods, 1)),
                rich * (np.arange(periods) - periods + 1.0)[:, None],
                rich * walk_matrix(periods),
                rich * np.eye(periods),
            ]
        )
        self.to_likelihood[OWN : OWN + periods, INTERCEPT : self.shocks.stop] = levels
        self.to_likelihood[OWN + periods :, self.shocks.stop :] = np.eye(coefficients)
        self.penalty = np.full(bounds[-1], 2.0)
        self.penalty[[LOG_SHAPE, AGELESS, HEALTH, INTERCEPT]] = LOG_SHAPE_PENALTY, AGELESS_PENALTY, 0.5, 0
        self.penalty[self.walk.start : self.shocks.stop] = 100.0
        self.penalty[DRIFT] = USUAL_DRIFT**-2
        self.stretches = np.ones(2 * periods - 1)

    def copied(self) -> "_Problem":
        """One whose penalties can be learned without changing this one's."""
        other = copy(self)
        other.penalty = self.penalty.copy()
        return other

    def __call__(self, free: Floats) -> tuple[float, Floats, Floats]:
        value, gradient, hessian = self.likelihood.negative(self.to_likelihood @ free, self.theta)
        gradient = self.to_likelihood.T @ gradient + self.penalty * free
        hessian = self.to_likelihood.T @ hessian @ self.to_likelihood + np.diag(self.penalty)
        failures, years = self.prior
        expected = years * np.exp(free[INTERCEPT])
        gradient[INTERCEPT] += expected - failures
        hessian[INTERCEPT, INTERCEPT] += expected
        if (excess := free[LOG_SHAPE] - np.log(STEEPEST)) > 0:
            wall = WALL * self.likelihood.counts.sum()
            value += wall * excess**3 / 3
            gradient[LOG_SHAPE] += wall * excess**2
            hessian[LOG_SHAPE, LOG_SHAPE] += 2 * wall * excess
        return value + self.penalty @ free**2 / 2 + expected - failures * free[INTERCEPT], gradient, hessian

    def learn_penalties(self, free: Floats, hessian: Floats, length: float) -> tuple[Calendar, Floats]:
        """Update the penalties on the quadratic form about `free`; return the calendar and a new start.

        A column's penalty is its effective degrees of freedom over its squared norm (Fellner and Schall).
        """
        values, vectors = np.linalg.eigh(hessian - np.diag(self.penalty))
        information = (vectors * np.maximum(values, 1e-9)) @ vectors.T
        score = information @ free + self.penalty * free
        for _ in range(25):
            covariance = np.linalg.inv(information + np.diag(self.penalty))
            mode, before = covariance @ score, self.penalty.copy()
            freedom = 1 - self.penalty * np.diag(covariance)
            for block in (slice(HEALTH, HEALTH + 1), *self.blocks):
                learned = max(freedom[block].sum(), 1e-12) / max(float(mode[block] @ mode[block]), 1e-20)
                self.penalty[block] = np.clip(learned, LEAST_PENALTY, MOST_PENALTY)
            if np.allclose(self.penalty, before, rtol=0.02):
                break
        # The shocks map one to one onto the levels, so their block holds all that the data say of those.
        others = np.ones(len(free), dtype=bool)
        others[self.walk.start : self.shocks.stop] = False
        across = information[self.shocks][:, others]
        explained = np.linalg.solve((information + np.diag(self.penalty))[np.ix_(others, others)], across.T).T
        calendar = learned_calendar(
            information[self.shocks, self.shocks] - explained @ across.T,
            score[self.shocks] - explained @ score[others],
            length,
            self.stretches,
        )
        scales = np.repeat(
            [calendar.walk, calendar.shock], [self.likelihood.periods - 1, self.likelihood.periods]
        )
        for _ in range(3):
            self.penalty[~others] = 1 / (scales * self.stretches)
            covariance = np.linalg.inv(information + np.diag(self.penalty))
            squares = ((covariance @ score) ** 2 + np.diag(covariance))[~others]
            self.stretches = stretch(squares, scales)
        return calendar_ahead(squares, length), np.linalg.solve(information + np.diag(self.penalty), score)


def _reference_age(exposure: Exposure, last: float) -> float:
    """The mean age, in years, of the devices at risk lately."""
    spells = exposure.between(last - 2 * YEAR, last).dated.at_risk
    spells = spells if spells.years.sum() > 0 else exposure.dated.at_risk
    middles = ((spells.first + spells.last) / 2 - spells.origin) / YEAR
    return max(float(np.average(middles, weights=np.abs(spells.years))), 0.01) if len(middles) else 1.0


def _evidence(free: Floats, covariance: Floats, penalty: Floats, blocks: list[slice]) -> float:
    """Wald's statistic for the blocks against its degrees of freedom, as a normal score."""
    places = np.concatenate([np.arange(block.start, block.stop) for block in blocks])
    own = covariance[np.ix_(places, places)]
    freedom = max(float(np.sum(1 - penalty[places] * np.diag(own))), 1.0)
    return float(np.sqrt(free[places] @ np.linalg.solve(own, free[places])) - np.sqrt(freedom) + 1)


def _at_minimum(gradient: Floats, hessian: Floats, within: float) -> bool:
    """Whether the Newton step's square, in standard errors, is under `within`.

    Unlike its length, that is not kept large by rounding in a direction which the data hardly fix.
    """
    sound = np.isfinite(hessian).all() and np.linalg.eigvalsh(hessian)[0] > 0
    return bool(sound and gradient @ np.linalg.solve(hessian, gradient) < within)


def _settle(
    problem: _Problem, free: Floats, length: float, learns: bool, progress: Progress
) -> tuple[Floats, Floats, Expectation, Calendar]:
    """Solve and learn in turn. Returns the parameters, their covariance, the expectation and the calendar."""
    likelihood, calendar, before = problem.likelihood, Calendar(length), None
    for turn in range(ROUNDS):
        solution = solve(problem, free, progress=progress.child(), budget=200)
        if not (solution.converged or _at_minimum(solution.point.gradient, solution.point.hessian, 1e-8)):
            raise InputError(
                "The plan's model could not be fitted to these records. Untick some columns under Models, "
                "or use a study of your own for the plan."
            )
        free, hessian = solution.point.x, solution.point.hessian
        expectation = likelihood.expectation(problem.to_likelihood @ free)
        logs = np.log(expectation.total + 1e-12)
        moved = np.inf if before is None else np.average((logs - before) ** 2, weights=np.exp(logs))
        if not learns or (moved < SETTLED**2 and turn >= LEAST_ROUNDS) or turn == ROUNDS - 1:
            break
        before = logs
        calendar, proposed = problem.learn_penalties(free, hessian, length)
        # The quadratic form holds only near the last solution, so a long leap from it is cut short.
        free = free + (proposed - free) * LONGEST_LEAP / max(np.abs(proposed - free).max(), LONGEST_LEAP)
        # Only repeated failures tell a frail device from an old one.
        if likelihood.counts.max() > 1.5 and likelihood.counts.sum() >= FEW_FAILURES:
            problem.theta = best_theta(likelihood.counts, expectation.total)
    return free, np.asarray(np.linalg.inv(hessian), dtype=np.float64), expectation, calendar


def _settle_large(
    problem: _Problem, free: Floats, length: float, progress: Progress
) -> tuple[Floats, Floats, Expectation, Calendar] | None:
    """As `_settle`, from the solution for a sample of the devices, with one Newton step in each turn.

    So many failures make the likelihood all but quadratic. None if the fleet is small, or if the steps do not
    shrink to a fraction of a standard error.
    """
    likelihood, calendar = problem.likelihood, Calendar(length)
    if (sample := likelihood.thinned()) is None:
        return None
    small = problem.copied()
    small.likelihood = sample
    try:
        free = _settle(small, free, length, True, progress)[0]
    except InputError:
        return None
    problem.theta, before = small.theta, None
    for turn in range(ROUNDS):
        progress.check()
        with np.errstate(all="ignore"):
            _, gradient, hessian = problem(free)
        if not _at_minimum(gradient, hessian, np.inf):
            return None
        step, total = (
            np.linalg.solve(hessian, gradient),
            likelihood.total(problem.to_likelihood @ free),
        )
        logs, free = np.log(total + 1e-12), free - step * LONGEST_LEAP / max(np.abs(step).max(), LONGEST_LEAP)
        moved = np.inf if before is None else np.average((logs - before) ** 2, weights=total)
        if moved < SETTLED**2 and turn >= LEAST_ROUNDS and _at_minimum(gradient, hessian, 1):
            covariance = np.asarray(np.linalg.inv(hessian), dtype=np.float64)
            return free, covariance, likelihood.expectation(problem.to_likelihood @ free), calendar
        before, (calendar, proposed) = logs, problem.learn_penalties(free, hessian, length)
        free = free + (proposed - free) * LONGEST_LEAP / max(np.abs(proposed - free).max(), LONGEST_LEAP)
        if likelihood.counts.max() > 1.5:
            problem.theta = best_theta(likelihood.counts, total)
    return None


def _slopes(problem: _Problem, expectation: Expectation) -> np.typing.NDArray[np.float32]:
    """See `FleetFit.slopes`. A higher expectation lowers the frailty that explains a device's record."""
    likelihood, coefficients = problem.likelihood, problem.shocks.stop
    room = (problem.theta + expectation.total)[:, None]
    slopes = np.empty((likelihood.size, len(problem.penalty)), dtype=np.float32)
    mapping = problem.to_likelihood[: OWN + likelihood.periods, :coefficients].astype(np.float32)
    for start in range(0, likelihood.size, 4096):  # so that no second copy of the whole is made
        rows = slice(start, start + 4096)
        slopes[rows, :coefficients] = (expectation.slopes[rows] / -room[rows]).astype(np.float32) @ mapping
    slopes[:, INTERCEPT] += 1
    np.multiply(likelihood.design, problem.theta / room, out=slopes[:, coefficients:])
    return slopes


def _effects(problem: _Problem, blocks: list[Block], free: Floats, covariance: Floats) -> dict[str, Effect]:
    effects = {}
    for name in dict.fromkeys(block.column for block in blocks):
        pairs = [pair for pair in zip(blocks, problem.blocks, strict=True) if pair[0].column == name]
        logs = np.sum([block.values @ free[place] for block, place in pairs], axis=0)
        effects[name] = Effect(
            logs, _evidence(free, covariance, problem.penalty, [place for _, place in pairs])
        )
    return effects


def fit_fleet(
    exposure: Exposure,
    columns: Mapping[str, Covariate],
    health: HealthOn | None = None,
    prior_rate: float | None = None,
    progress: Progress = SILENT,
) -> FleetFit:
    """The model of these devices. With under ten failures it is a constant rate for each `type`.

    `prior_rate`, in failures a year, is what other types or a reference suggest.
    """
    rich, aged = (each.count >= FEW_FAILURES - 1e-6 for each in (exposure, exposure.dated))
    blocks, crowded_out = blocks_of({name: each for name, each in columns.items() if rich or name == "type"})
    design = np.hstack([np.zeros((exposure.size, 0)), *(block.values for block in blocks)])
    spells, health = exposure.at_risk, health if rich else None
    first, last = (float(spells.first.min()), float(spells.last.max())) if len(spells.first) else (0.0, 1.0)
    edges, length = period_edges(first, last, exposure.count) if rich else (np.array([first, last]), 1.0)
    reference_age = _reference_age(exposure, last)
    likelihood = Likelihood(exposure, edges, design, health, reference_age)
    # With nothing to borrow from, half a failure stands in for none (Jeffreys's prior).
    prior = (
        (PRIOR_SHAPE, PRIOR_SHAPE / prior_rate) if prior_rate else (PRIOR_SHAPE * (not exposure.count), 0.0)
    )
    problem = _Problem(likelihood, [block.values.shape[1] for block in blocks], rich, aged, prior)
    start = np.zeros(len(problem.penalty))
    start[LOG_SHAPE] = np.log(np.clip(exposure.best_shape(), 0.5, 4)) * aged
    sample = likelihood.thinned() or likelihood
    at_unit_rate = sample.total(problem.to_likelihood @ start).sum()
    at_unit_rate *= 1 if sample is likelihood else likelihood.counts.sum() / sample.counts.sum()
    start[INTERCEPT] = np.log((exposure.count + prior[0]) / (at_unit_rate + prior[1]))
    if (settled := _settle_large(attempt := problem.copied(), start, length, progress)) is not None:
        problem = attempt
    free, covariance, expectation, calendar = settled or _settle(
        problem, start, length, rich or bool(blocks), progress
    )
    # Hidden failures' moments were filled in, so they tell less of the shape than it seems (Louis 1982).
    by_shape = covariance[LOG_SHAPE]
    missing = min(exposure.unseen_variance * np.exp(2 * free[LOG_SHAPE]) * by_shape[LOG_SHAPE], 0.85) * aged
    covariance = covariance + np.outer(by_shape, by_shape) / by_shape[LOG_SHAPE] * missing / (1 - missing)
    calendar, effects = calendar if rich else Calendar(), _effects(problem, blocks, free, covariance)
    if health is not None:
        logs = free[HEALTH] * health(np.arange(exposure.size), np.full(exposure.size, last))
        effects["health"] = Effect(
            logs, _evidence(free, covariance, problem.penalty, [slice(HEALTH, HEALTH + 1)])
        )
    return FleetFit(
        shape=float(np.exp(free[LOG_SHAPE])),
        reference_age=reference_age,
        aged=aged,
        ageless=float(np.exp(free[AGELESS])),
        rate=np.exp(free[INTERCEPT] + calendar.shock / 2 + design @ free[problem.shocks.stop :]),
        health=float(free[HEALTH]),
        frailty=(problem.theta + likelihood.counts) / (problem.theta + expectation.total),
        theta=problem.theta,
        counts=likelihood.counts,
        calendar=calendar,
        effects=effects,
        crowded_out=tuple(crowded_out),
        covariance=covariance,
        slopes=_slopes(problem, expectation),
    )
