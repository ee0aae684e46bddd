"""The three-parameter Weibull by maximum likelihood, profiled over the location."""

import math
from dataclasses import replace

import numpy as np

from relapp.life.estimation.gphm import fit_gphm
from relapp.life.estimation.likelihood import general_likelihood
from relapp.life.jet import Jet
from relapp.life.lifetimes import Lifetimes
from relapp.life.model import LifeModel
from relapp.life.options import FitOptions
from relapp.life.result import LifeFit, fitted, no_maximum
from relapp.progress import Progress

NEAREST = -16.0
"""ln of the closest approach to the first failure, as a share of its age."""


def _shifted(data: Lifetimes, location: float) -> Lifetimes:
    rows = data.take(data.latest > location)
    return replace(
        rows,
        time=np.maximum(rows.time - location, 0),
        entry=np.maximum(rows.entry - location, 0),
        upper=None if rows.upper is None else rows.upper - location,
    )


def fit_threshold(data: Lifetimes, options: FitOptions, progress: Progress) -> LifeFit:
    """The highest local maximum with the location from 0 up to the first failure.

    With a shape below 1 the likelihood is unbounded at the first failure, so that end is never an estimate.
    """
    from scipy.optimize import minimize_scalar

    two = fit_gphm(data, options, progress)
    if two.model is None:
        return two
    first = float(data.latest[data.event].min())

    def at(log_gap: float) -> LifeFit:
        progress.report("Profiling the location")
        return fit_gphm(_shifted(data, -first * math.expm1(log_gap)), options, progress.child())

    def height(log_gap: float) -> float:
        value = at(log_gap).log_likelihood
        return math.nan if value is None else value

    grid = np.concatenate([[0.0, -1e-3], np.arange(-0.1, -3, -0.1), np.arange(-3, NEAREST, -0.5)])
    heights = np.array([height(float(log_gap)) for log_gap in grid])
    rises = np.diff(heights)
    peaks = np.flatnonzero((rises[:-1] > 1e-9) & (rises[1:] < 0)) + 1
    if len(peaks):
        peak = peaks[heights[peaks].argmax()]
        limits = (grid[peak + 1], grid[peak - 1])
        best = float(minimize_scalar(lambda x: -height(x), bounds=limits, options={"xatol": 1e-10}).x)
        if not (rises[0] < 0 and heights[0] > heights[peak]):
            return _at_peak(data, at(best), -first * math.expm1(best), options)
    if rises[0] < 0:
        return replace(two, estimated=two.estimated + 1).noting(
            "The best location is 0: these data show no failure-free period, and this is the "
            "two-parameter fit."
        )
    return no_maximum(
        data,
        "The three-parameter likelihood has no maximum: it rises all the way as the location nears the first "
        "failure. Use the two-parameter Weibull, or the grey method.",
    )


def _at_peak(data: Lifetimes, inner: LifeFit, location: float, options: FitOptions) -> LifeFit:
    assert inner.model is not None
    parameters = np.append(inner.model.parameters, location)
    free = np.diag([1.0, 1.0, float(data.latest[data.event].min()) - location])[
        :, int(options.shape is not None) :
    ]
    likelihood = general_likelihood("weibull3", data)
    _, gradient, curvature = likelihood(Jet.variables(parameters, free)).parts()
    covariance = None
    # Where the peak is a kink (the location equals a suspension's or an entry's age) it has no curvature.
    if (
        np.linalg.eigvalsh(curvature).max() < 0
        and np.abs(step := np.linalg.solve(curvature, gradient)).max() < 1e-3
    ):
        parameters = parameters - free @ step
        covariance = free @ np.linalg.inv(-curvature) @ free.T
    log_likelihood = float(likelihood(Jet.constants(parameters)).value[0])
    model = LifeModel("weibull3", parameters, covariance=covariance)
    fit = fitted(data, model, log_likelihood, free.shape[1], inner.trace)
    if parameters[0] < math.log(2):
        return fit.noting(
            "With a shape below 2, the standard errors and bounds of three parameters are only rough."
        )
    return fit
