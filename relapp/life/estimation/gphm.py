"""Maximum likelihood for the generalized proportional hazard model, of which the plain Weibull is a case.

h(t | Z) = (shape / scale) (t / scale)^(shape - 1) exp(coef . Z(t))        (Zheng et al. 2019, eq. 5)
"""

import math
from dataclasses import replace

import numpy as np

from relapp.arrays import Floats
from relapp.life.estimation import existence
from relapp.life.estimation.general import maximise
from relapp.life.estimation.likelihood import WeibullLikelihood
from relapp.life.estimation.trace import traced_solve
from relapp.life.jet import Jet
from relapp.life.lifetimes import Lifetimes
from relapp.life.model import LifeModel
from relapp.life.options import FitOptions
from relapp.life.result import NO_MAXIMUM, LifeFit, fitted, no_maximum, not_converged
from relapp.life.terms import Design, design
from relapp.progress import SILENT, Progress
from relapp.wording import number

START_SAMPLE = 4096


def fit_gphm(data: Lifetimes, options: FitOptions, progress: Progress = SILENT) -> LifeFit:
    """The maximum-likelihood Weibull fit, with a coefficient for each term of the data's covariates."""
    if options.shape is not None and not data.failures:
        return _without_failures(data, options.shape)
    obstacle = existence.evident_obstacle(data, options.shape is None)
    if obstacle:
        return no_maximum(data, obstacle)
    terms = design(data, options.coding)
    if terms.notes:
        data = replace(data, notes=(*data.notes, *terms.notes))
    if data.upper is None:
        return _fit_profile(data, terms, options, progress)
    shape = options.shape or (options.start[0] if options.start else two_point_shape(data))
    log_scale = math.log(options.start[1]) if options.start else matching_log_scale(data, shape)
    start = np.array([math.log(shape), log_scale, *np.zeros(len(terms.terms))])
    return maximise("weibull", data, start, options, progress, terms)


def two_point_shape(data: Lifetimes) -> float:
    """The shape of the hazard through two observed rates (Zheng's eq. 35), early and late in life."""
    rows = slice(None, None, 1 + min(len(data) // START_SAMPLE, data.failures // 200))
    time, entry, count, failed = data.midpoint[rows], data.entry[rows], data.count[rows], data.failed[rows]
    if not failed.any():
        return 1.0
    split = math.exp(failed @ np.log(time) / failed.sum())
    early = time <= split
    points = []
    for low, high, failures in (
        (np.minimum(entry, split), np.minimum(time, split), float(failed @ early)),
        (np.maximum(entry, split), np.maximum(time, split), float(failed @ ~early)),
    ):
        total = float(count @ (high - low))
        if not (failures and total):
            return 1.0
        mean_log_age = float(count @ (high * np.log(high) - low * np.log(low + (low == 0)))) / total - 1
        points.append((mean_log_age, math.log(failures / total)))
    (first_age, first_rate), (second_age, second_rate) = points
    if second_age <= first_age:
        return 1.0
    return min(max(1 + (second_rate - first_rate) / (second_age - first_age), 0.2), 20.0)


def _log_exposure(data: Lifetimes, shape: float) -> float:
    """The logarithm of the sum of count (time^shape - entry^shape)."""
    top = float(data.midpoint.max())
    return shape * math.log(top) + math.log(
        data.count @ ((data.midpoint / top) ** shape - (data.entry / top) ** shape)
    )


def matching_log_scale(data: Lifetimes, shape: float) -> float:
    """The logarithm of the scale at which this shape expects as many failures as were seen."""
    return (_log_exposure(data, shape) - math.log(data.failures)) / shape


def _without_failures(data: Lifetimes, shape: float) -> LifeFit:
    """The scale below which seeing no failure has a probability under 10 %."""
    bound = math.exp(min((_log_exposure(data, shape) - math.log(-math.log(0.1))) / shape, 700))
    note = (
        f"There are no failures, so the scale has no point estimate. With the shape fixed at {shape:g}, "
        f"its 90 % lower bound is {number(bound, 6)}."
    )
    return LifeFit(NO_MAXIMUM, (note, *data.notes), 0, scale_lower_bound=bound)


def _fit_profile(data: Lifetimes, terms: Design, options: FitOptions, progress: Progress) -> LifeFit:
    likelihood = WeibullLikelihood(data, terms.whitened)
    shape = options.shape or (options.start[0] if options.start else two_point_shape(data))
    start = np.append(math.log(shape), np.zeros(len(terms.terms)))
    fixed = int(options.shape is not None)

    def whole(x: Floats) -> Floats:
        return np.append(start[0], x) if fixed else x

    def objective(x: Floats) -> tuple[float, Floats, Floats]:
        value, gradient, hessian = likelihood.profile(whole(x))
        return value, gradient[fixed:], hessian[fixed:, fixed:]

    def readable(x: Floats) -> Floats:
        return np.append(np.exp(whole(x)[0]), terms.unwhiten @ whole(x)[1:])

    names = ["shape", *(term.name for term in terms.terms)]
    solution, trace = traced_solve(objective, start[fixed:], options.solver, names, readable, progress)
    x = whole(solution.point.x)
    if not solution.converged or (not fixed and x[0] < math.log(existence.TINY_SHAPE)):
        obstacle = existence.hidden_obstacle(data, likelihood, terms, not fixed, progress)
        return no_maximum(data, obstacle, trace) if obstacle else not_converged(data, trace)
    parameters = np.insert(x, 1, likelihood.best_log_scale(x, solution.point.value))
    log_likelihood, _, curvature = likelihood(Jet.variables(parameters)).parts()
    covariance = np.zeros_like(curvature)
    covariance[fixed:, fixed:] = np.linalg.inv(-curvature[fixed:, fixed:])
    to_model = terms.to_model(2)
    model = LifeModel(
        "weibull", to_model @ parameters, terms.terms, terms.centre, to_model @ covariance @ to_model.T
    )
    return fitted(data, model, log_likelihood, len(parameters) - fixed, trace)
