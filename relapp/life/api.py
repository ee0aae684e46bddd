"""The public calls on life data."""

from typing import Any

from numpy.typing import ArrayLike

from relapp.choices import DEFAULT_SOLVER
from relapp.life.estimation.gphm import fit_gphm
from relapp.life.estimation.rates import RateFit, RateOptions, fit_rate_table, rate_table
from relapp.life.lifetimes import lifetimes
from relapp.life.options import FitOptions
from relapp.life.result import LifeFit


def fit_weibull(
    time: ArrayLike,
    event: ArrayLike | None = None,
    *,
    entry: ArrayLike | None = None,
    count: ArrayLike | None = None,
    covariates: Any = None,
    solver: str = DEFAULT_SOLVER,
    start: tuple[float, float] | None = None,
    shape: float | None = None,
) -> LifeFit:
    """Fit H(t | Z) = (t / scale)^shape exp(coef . Z) by maximum likelihood.

    Each row watches `count` units over the ages (entry, time], and `event` is 1 if they then failed
    (the default) or 0 if they were still running. `covariates` is a DataFrame or a mapping from name to
    values; text is categorical. `start` is (shape, scale), and `shape` fixes the shape.

    Bad input raises `InputError`. Data that have no estimate give a result whose `status` is not "ok".
    """
    options = FitOptions(solver, start, shape)
    return fit_gphm(lifetimes(time, event, entry=entry, count=count, covariates=covariates), options)


def fit_rates(
    age: ArrayLike,
    rate: ArrayLike,
    *,
    model: str = "piecewise",
    loss: str = "log",
    solver: str = DEFAULT_SOLVER,
    start: tuple[float, float] | None = None,
    change_age: float | None = None,
) -> RateFit:
    """Fit Weibull hazards to failure rates, which are per unit of `age`, by least squares.

    `model` is "weibull", "piecewise" or "bathtub", and `loss` is "log" or "absolute". The first stage of a
    piecewise model ends at `change_age`, which is searched for unless given.
    """
    options = RateOptions(model, loss, solver, start, change_age)
    return fit_rate_table(rate_table(age, rate), options)
