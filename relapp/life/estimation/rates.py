"""Weibull hazards fitted to a table of failure rates by least squares (Zheng et al. 2019; Zhao et al.)."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from relapp.arrays import Flags, Floats
from relapp.choices import DEFAULT_SOLVER, LOSSES, RATE_MODELS, SOLVERS, require_choice
from relapp.errors import InputError
from relapp.life.estimation.trace import Trace, traced_solve
from relapp.life.lifetimes import RowNamer, as_numbers, numbered_row, refuse
from relapp.life.options import checked_start
from relapp.life.result import NO_MAXIMUM, NOT_CONVERGED, OK, solver_failed
from relapp.progress import SILENT, Progress
from relapp.solvers.path import Objective, Solution

STAGE_POINTS = 3
MOST_CHANGE_AGES = 120
GREY_PASS = 0.55


@dataclass(frozen=True)
class RateTable:
    """Observed failure rates, in order of age."""

    age: Floats
    rate: Floats
    zero_row: str = ""
    """The name of the first row whose rate is 0."""

    def part(self, rows: Flags) -> "RateTable":
        return RateTable(self.age[rows], self.rate[rows])


def rate_table(age: ArrayLike, rate: ArrayLike, name_row: RowNamer = numbered_row) -> RateTable:
    """The ages and rates, checked and sorted. A bad value raises `InputError`, which names its row."""
    ages = as_numbers("age", age, None, name_row)
    rates = as_numbers("rate", rate, len(ages), name_row)
    refuse(ages <= 0, name_row, "the age must be above 0. Use the middle of the age band, or remove the row.")
    refuse(rates < 0, name_row, "the rate is negative. Correct it, or remove the row.")
    order = np.lexsort((rates, ages))
    return RateTable(ages[order], rates[order], "" if rates.all() else name_row(int(rates.argmin())))


@dataclass(frozen=True)
class RateOptions:
    model: str = "piecewise"
    loss: str = "log"
    solver: str = DEFAULT_SOLVER
    start: tuple[float, float] | None = None
    change_age: float | None = None

    def __post_init__(self) -> None:
        require_choice("rate model", self.model, RATE_MODELS)
        require_choice("loss", self.loss, LOSSES)
        require_choice("solver", self.solver, SOLVERS)
        object.__setattr__(self, "start", checked_start(self.start))
        if self.change_age is not None and self.model != "piecewise":
            raise InputError("Only the piecewise model has a change age. Choose that model, or give none.")


@dataclass(frozen=True)
class Stage:
    """One Weibull hazard.

    In a bathtub its error is the whole curve's, at the points where it is the largest part.
    """

    shape: float
    scale: float
    mean_relative_error: float | None = None

    def hazard(self, age: Floats) -> Floats:
        return self.shape / age * np.exp(self.shape * np.log(age / self.scale))


@dataclass(frozen=True)
class RateFit:
    """The Weibull hazards fitted to a table of rates, or a status and notes that say why there are none."""

    status: str
    table: RateTable
    stages: tuple[Stage, ...] = ()
    change_age: float | None = None
    """The first stage holds up to and at this age. Without one, the stages add up."""
    notes: tuple[str, ...] = ()
    trace: Trace | None = None
    """The solver's path for the last stage."""

    def hazard(self, age: Floats) -> Floats:
        parts = [stage.hazard(age) for stage in self.stages]
        if self.change_age is not None:
            return np.where(age <= self.change_age, *parts)
        return sum(parts, np.zeros_like(age))

    @property
    def absolute_errors(self) -> Floats:
        return np.abs(self.table.rate - self.hazard(self.table.age))

    @property
    def relative_errors(self) -> Floats:
        """Each absolute error as a share of the observed rate; NaN where that is 0."""
        return self.absolute_errors / np.where(self.table.rate > 0, self.table.rate, np.nan)

    @property
    def grey_coefficients(self) -> Floats:
        """Each point's (min d + 0.5 max d) / (d + 0.5 max d), with d the absolute errors (Zhao's eq. 9)."""
        errors = self.absolute_errors
        if errors.max() <= 1e-7 * self.table.rate.max():  # an exact fit: the rest is rounding
            return np.ones_like(errors)
        return (float(errors.min()) + float(errors.max()) / 2) / (errors + float(errors.max()) / 2)

    @property
    def mean_relative_error(self) -> float | None:
        return _mean(self.relative_errors) if self.stages else None

    @property
    def grey_relation(self) -> float | None:
        """The mean of the grey coefficients, which is 1 for an exact fit."""
        return float(self.grey_coefficients.mean()) if self.stages else None

    def __repr__(self) -> str:
        keys = ("status", "stages", "change_age", "mean_relative_error", "grey_relation", "notes")
        return f"RateFit({', '.join(f'{key}={getattr(self, key)!r}' for key in keys)})"


def _mean(errors: Floats) -> float | None:
    known = errors[~np.isnan(errors)]
    return float(known.mean()) if len(known) else None


def rate_objective(table: RateTable, loss: str) -> Objective:
    """Half the sum of squared errors of a sum of hazards, at x = (ln shape, ln scale) for each.

    Absolute errors are taken relative to the mean rate, so that the objective has no unit.
    """
    log_age = np.log(table.age)
    unit = float(table.rate.mean())
    target = np.log(table.rate) if loss == "log" else table.rate / unit

    def objective(x: Floats) -> tuple[float, Floats, Floats]:
        shape = np.exp(x[0::2, None])
        power = shape * (log_age - x[1::2, None])
        logs = x[0::2, None] + power - log_age
        top = logs.max(axis=0)
        parts = np.exp(logs - top)
        total = parts.sum(axis=0)
        if loss == "log":
            error, parts = top + np.log(total) - target, parts / total
        else:
            size = np.exp(top) / unit
            error, parts = total * size - target, parts * size
        slopes = np.empty((len(x), len(log_age)))
        slopes[0::2], slopes[1::2] = parts * (1 + power), -parts * shape
        hessian = (slopes * (1 - error) if loss == "log" else slopes) @ slopes.T
        for i, (pull, reach, k) in enumerate(zip(parts * error, power, shape[:, 0], strict=True)):
            mixed = -k * (pull @ (2 + reach))
            block = [[pull @ ((1 + reach) ** 2 + reach), mixed], [mixed, k * k * pull.sum()]]
            hessian[2 * i : 2 * i + 2, 2 * i : 2 * i + 2] += block
        return float(error @ error) / 2, slopes @ error, hessian

    return objective


def two_point_start(table: RateTable) -> tuple[float, float]:
    """The shape and scale of the hazard through the first and last points with a rate (Zheng's eq. 35)."""
    known = table.part(table.rate > 0)
    span = math.log(known.age[-1] / known.age[0])
    shape = min(max(1 + math.log(known.rate[-1] / known.rate[0]) / span, 0.2), 50.0) if span else 1.0
    return shape, float(known.age[-1] * (shape / (known.rate[-1] * known.age[-1])) ** (1 / shape))


def fit_rate_table(table: RateTable, options: RateOptions, progress: Progress = SILENT) -> RateFit:
    """The least-squares fit of the chosen model. A table that cannot support it raises `InputError`."""
    least = {"weibull": 2, "piecewise": 2 * STAGE_POINTS, "bathtub": 5}[options.model]
    ages = len(np.unique(table.age))
    if ages < least:
        remedy = "Add rows." if options.model == "weibull" else "Add rows, or fit one Weibull hazard."
        raise InputError(
            f"The {options.model} model needs rates at {least} ages or more, and there are {ages}. {remedy}"
        )
    if options.loss == "log" and not table.rate.all():
        raise InputError(
            f"At {table.zero_row}: a rate of 0 has no logarithm. Choose the absolute loss, or merge that "
            "age band with its neighbour."
        )
    if not table.rate.any():
        return RateFit(NO_MAXIMUM, table, notes=("Every rate is 0, so there is no hazard to fit.",))
    fit = {"weibull": _single, "piecewise": _piecewise, "bathtub": _bathtub}[options.model](
        table, options, progress
    )
    if not fit.stages:
        return fit
    if fit.change_age is None:
        owner = np.argmax([stage.hazard(table.age) for stage in fit.stages], axis=0)
    else:
        owner = (table.age > fit.change_age).astype(np.int64)
    stages = tuple(
        replace(s, mean_relative_error=_mean(fit.relative_errors[owner == i]))
        for i, s in enumerate(fit.stages)
    )
    notes = () if table.rate.all() else ("Rates of 0 have no relative error, and are left out of its mean.",)
    return replace(fit, stages=stages, notes=(*fit.notes, *notes))


def _solve(
    table: RateTable, options: RateOptions, start: Floats, progress: Progress
) -> tuple[Solution, RateFit]:
    names = [
        f"{name} {i + 1}" if len(start) > 2 else name
        for i in range(len(start) // 2)
        for name in ("shape", "scale")
    ]
    objective = rate_objective(table, options.loss)
    solution, trace = traced_solve(objective, np.log(start), options.solver, names, np.exp, progress)
    if not solution.converged or np.abs(solution.point.x).max() > 700:
        return solution, RateFit(NOT_CONVERGED, table, notes=(solver_failed(options.solver),), trace=trace)
    stages = tuple(Stage(*pair) for pair in sorted(np.exp(solution.point.x).reshape(-1, 2).tolist()))
    return solution, RateFit(OK, table, stages, trace=trace)


def _single(table: RateTable, options: RateOptions, progress: Progress) -> RateFit:
    known = table.part(table.rate > 0)
    if len(np.unique(known.age)) < 2:
        return RateFit(NO_MAXIMUM, table, notes=("A hazard needs rates above 0 at two ages or more.",))
    too_steep = np.polyfit(np.log(known.age / known.age[0]), np.log(known.rate), 1)[0] <= -1 + 1e-9
    reason = (
        "The rates fall as fast as 1/age or faster, which no Weibull hazard does. Check the table, or "
        "fit lifetimes."
    )
    if too_steep and options.loss == "log":
        return RateFit(NO_MAXIMUM, table, notes=(reason,))
    fit = _solve(table, options, np.array(options.start or two_point_start(table)), progress)[1]
    return replace(fit, status=NO_MAXIMUM, notes=(reason,)) if too_steep and not fit.stages else fit


def _misfit(fit: RateFit, loss: str) -> float:
    fitted = fit.hazard(fit.table.age)
    errors = np.log(fitted / fit.table.rate) if loss == "log" else fitted - fit.table.rate
    return float(errors @ errors)


def _two_stages(table: RateTable, change_age: float, options: RateOptions, progress: Progress) -> RateFit:
    stages: list[Stage] = []
    for number, rows in enumerate((table.age <= change_age, table.age > change_age), 1):
        fit = _single(table.part(rows), options, progress)
        if not fit.stages:
            return replace(fit, table=table, notes=(f"Stage {number}: {fit.notes[0]}",))
        stages += fit.stages
    return RateFit(OK, table, tuple(stages), change_age, trace=fit.trace)


def _piecewise(table: RateTable, options: RateOptions, progress: Progress) -> RateFit:
    ages = np.unique(table.age)
    if options.change_age is not None:
        if not ages[STAGE_POINTS - 1] <= options.change_age < ages[-STAGE_POINTS]:
            raise InputError(
                f"Each stage needs {STAGE_POINTS} points. Give a change age from {ages[STAGE_POINTS - 1]:g} "
                f"to below {ages[-STAGE_POINTS]:g}, or let it be searched for."
            )
        return _two_stages(table, options.change_age, options, progress)
    candidates = ages[STAGE_POINTS - 1 : -STAGE_POINTS]
    # Each candidate starts from its own points, so that the user's poor start cannot steer the search.
    searching = replace(options, start=None)
    while True:
        progress.report("Searching for the change age")
        stride = math.ceil(len(candidates) / MOST_CHANGE_AGES)
        fits = [_two_stages(table, float(age), searching, progress.child()) for age in candidates[::stride]]
        best = int(np.argmin([_misfit(fit, options.loss) if fit.stages else math.inf for fit in fits]))
        if stride == 1 or not fits[best].stages:
            break
        candidates = candidates[max(0, (best - 1) * stride) : (best + 1) * stride + 1]
    if not fits[best].stages:
        return fits[best]
    fit = _two_stages(table, float(candidates[best]), options, progress)
    if fit.stages and fit.stages[1].shape <= max(1.0, fit.stages[0].shape * (1 + 1e-6)):
        return replace(
            fit, notes=("The second stage is no wear-out stage: these rates show no onset of wear.",)
        )
    return fit


def _bathtub(table: RateTable, options: RateOptions, progress: Progress) -> RateFit:
    """The sum of two hazards or of three, whichever has the lower AICc, each from several starts."""
    known = table.part(table.rate > 0)

    def through(place: int, shape: float, share: float) -> list[float]:
        age, rate = float(known.age[place]), share * float(known.rate[place])
        return [shape, age * (shape / (rate * age)) ** (1 / shape)]

    late = [list(options.start)] if options.start else [through(-1, shape, 0.7) for shape in (3.0, 8.0, 20.0)]
    starts = [through(0, shape, 0.9) + wear for shape in (0.5, 1.0) for wear in late]
    size = len(table.age)
    if size >= 9:
        starts += [through(0, 0.4, 0.5) + through(len(known.age) // 2, 1.5, 0.6) + wear for wear in late]
    scored = []
    for start in starts:
        progress.report("Fitting the bathtub")
        solution, fit = _solve(table, options, np.array(start), progress.child())
        count = len(start)
        penalty = 2 * count + 2 * count * (count + 1) / max(size - count - 1, 1)
        scored.append(
            (size * math.log(max(solution.point.value, 1e-14)) + penalty if fit.stages else math.inf, fit)
        )
    best = min(scored, key=lambda pair: pair[0])[1]
    if not best.stages and options.solver == DEFAULT_SOLVER and options.start is None:
        reason = (
            "These rates do not show two separate hazards. Fit one Weibull hazard, or the two-stage model."
        )
        return replace(best, status=NO_MAXIMUM, notes=(reason,))
    if best.stages and best.stages[0].shape >= 1:
        return replace(best, notes=("No hazard falls with age: these rates show no early-failure stage.",))
    return best
