"""Whether a Weibull likelihood has a maximum, decided from the data and not from a solver's behaviour."""

import math

import numpy as np

from relapp.arrays import Floats
from relapp.life.estimation.likelihood import WeibullLikelihood
from relapp.life.lifetimes import Lifetimes
from relapp.life.terms import Design
from relapp.progress import Progress
from relapp.solvers import solve
from relapp.wording import listed

FIX_THE_SHAPE = (
    "Fix the shape at a value known for similar devices (1 for a constant rate), and fit the scale alone."
)
NO_FAILURES = (
    "There are no failures, so the likelihood has no maximum. "
    "Fix the shape (1 for a constant rate) to get a lower bound on the scale."
)
SHAPE_UNBOUNDED = (
    "The likelihood has no maximum: every failure can be put at one age that no unit outlived, "
    f"so the shape grows without limit. {FIX_THE_SHAPE}"
)
SHAPE_VANISHES = (
    "The likelihood has no maximum: the failures come so early in the ages observed "
    f"that the shape falls to 0. {FIX_THE_SHAPE}"
)
TINY_SHAPE = 1e-5


def evident_obstacle(data: Lifetimes, shape_is_free: bool) -> str | None:
    """Why no lifetime distribution can have a maximum here, if a glance shows it."""
    if not data.failures:
        return NO_FAILURES
    if not (data.time > data.entry).any():
        return (
            "The likelihood has no maximum: every unit had failed when it was first checked. "
            "Add the units that were still running, or closer ages for the failures."
        )
    if shape_is_free and data.time.max() <= data.latest[data.event].min():
        return SHAPE_UNBOUNDED
    return None


def hidden_obstacle(
    data: Lifetimes, likelihood: WeibullLikelihood, design: Design, shape_is_free: bool, progress: Progress
) -> str | None:
    """Why there is no maximum, or None if there is one.

    This is costly with covariates, so it is asked only after a solver has failed.
    """
    if design.terms:
        direction = _rising_direction(likelihood, shape_is_free)
        if direction is not None:
            spread = np.sqrt(np.sum(np.linalg.inv(design.unwhiten) ** 2, axis=0))
            sizes = np.abs(design.unwhiten @ direction[1:]) * spread
            names = listed(
                f"'{t.name}'"
                for t, size in zip(design.terms, sizes, strict=True)
                if size > 1e-3 * sizes.max()
            )
            with_age, remedy = (", with age,", ", or fix the shape") if direction[0] > 1e-9 else ("", "")
            return (
                f"The likelihood has no maximum: the failures are told from the survivors{with_age} "
                f"perfectly by {names}, so the estimates grow without limit. Use fewer covariates{remedy}."
            )
    if shape_is_free and data.entry.all():

        def at_tiny_shape(coefficients: Floats) -> tuple[float, Floats, Floats]:
            value, gradient, hessian = likelihood.profile(np.append(math.log(TINY_SHAPE), coefficients))
            return value, gradient[1:], hessian[1:, 1:]

        best = solve(at_tiny_shape, np.zeros(len(design.terms)), progress=progress.child())
        if best.converged and likelihood.profile(np.append(math.log(TINY_SHAPE), best.point.x))[1][0] >= 0:
            return SHAPE_VANISHES
    return None


def _rising_direction(likelihood: WeibullLikelihood, shape_is_free: bool) -> Floats | None:
    """A direction in (shape, coef) along which log L never falls, or None if there is none.

    Along such a direction no row lies beyond the mean failure. A linear programme finds it, given the
    violated rows a few at a time.
    """
    from scipy.optimize import linprog

    mean = likelihood.covariate_sums / likelihood.failures
    rows = np.vstack([likelihood.log_time, likelihood.covariates - mean[:, None]]).T
    cost = rows.mean(axis=0) - np.eye(rows.shape[1])[0]
    limits = [(0, int(shape_is_free)), *[(-1, 1)] * len(mean)]
    active = np.unique(np.concatenate([rows.argmax(axis=0), rows.argmin(axis=0)]))
    while True:
        answer = linprog(cost, A_ub=rows[active], b_ub=np.zeros(len(active)), bounds=limits)
        if not answer.success or answer.fun > -1e-7:
            return None
        excess = rows @ answer.x
        worst = np.argsort(excess)[-50:]
        fresh = np.setdiff1d(worst[excess[worst] > 1e-9], active)
        if not len(fresh):
            return np.asarray(answer.x, dtype=float)
        active = np.concatenate([active, fresh])
