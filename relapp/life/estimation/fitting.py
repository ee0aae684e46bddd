"""Any lifetime model by any method that applies to it, and fits by failure mode."""

import math
from dataclasses import replace

import numpy as np

from relapp.choices import DEFAULT_SOLVER, LIFE_METHODS, LIFE_MODELS, require_choice
from relapp.errors import InputError
from relapp.life.estimation import existence, ranks
from relapp.life.estimation.general import maximise
from relapp.life.estimation.gphm import fit_gphm, matching_log_scale, two_point_shape
from relapp.life.estimation.share import fit_share
from relapp.life.estimation.threshold import fit_threshold
from relapp.life.families import SHARE
from relapp.life.lifetimes import Lifetimes
from relapp.life.model import LifeModel
from relapp.life.options import FitOptions
from relapp.life.result import LifeFit, no_maximum
from relapp.progress import SILENT, Progress

METHOD_MODELS = {"rry": "weibull", "rrx": "weibull", "grey": "weibull3", "pwm": "weibull3"}
"""The one model that each method other than maximum likelihood fits."""


def takes_covariates(model: str, method: str) -> bool:
    return method == "mle" and model in ("weibull", "exponential")


def takes_fixed_shape(model: str, method: str) -> bool:
    return method in ("mle", "rry", "rrx") and model not in ("bathtub", "exponential")


def fit_life(
    data: Lifetimes, model: str, method: str, options: FitOptions, progress: Progress = SILENT
) -> LifeFit:
    """The fit of one of LIFE_MODELS by one of LIFE_METHODS.

    Choices that do not go together raise `InputError`. Data that allow no estimate give a fit that says why.
    """
    require_choice("model", model, LIFE_MODELS)
    require_choice("method", method, LIFE_METHODS)
    if METHOD_MODELS.get(method, model) != model:
        raise InputError(
            f"The method '{method}' fits only the model '{METHOD_MODELS[method]}'. Choose that, or 'mle'."
        )
    if data.covariates and not takes_covariates(model, method):
        raise InputError(
            "Covariates need the Weibull or exponential model and maximum likelihood. Choose those, or none."
        )
    if options.shape is not None and not takes_fixed_shape(model, method):
        raise InputError(
            f"The shape cannot be fixed in '{model}' by '{method}'. Choose 'weibull' by 'mle', or free it."
        )
    if method in ("rry", "rrx"):
        return ranks.rank_regression(data, method[-1], options.shape)
    if method != "mle":
        return ranks.grey_model(data) if method == "grey" else ranks.weighted_moments(data)
    if model in ("weibull", "exponential"):
        return fit_gphm(data, options if model == "weibull" else replace(options, shape=1.0), progress)
    if model == "weibull3":
        return fit_threshold(data, options, progress)
    if obstacle := existence.evident_obstacle(data, options.shape is None):
        return no_maximum(data, existence.NO_FAILURES if not data.failures else obstacle)
    if model == SHARE:
        return fit_share(data, options, progress)
    if model == "bathtub":
        return _fit_bathtub(data, options, progress)
    return _fit_alternative(data, model, options, progress)


def _fit_alternative(data: Lifetimes, family: str, options: FitOptions, progress: Progress) -> LifeFit:
    weibull_shape = two_point_shape(data)
    log_scale = matching_log_scale(data, weibull_shape)
    if family == "lognormal":
        shape = options.shape or 1.3 / weibull_shape
    else:
        shape = options.shape or weibull_shape**1.5
        log_scale -= math.log(shape)
    start = np.array([math.log(shape), log_scale])
    if options.start:
        start = np.log([options.shape or options.start[0], options.start[1]])
    return maximise(family, data, start, options, progress)


def _fit_bathtub(data: Lifetimes, options: FitOptions, progress: Progress) -> LifeFit:
    """The best local maximum over several starts: this likelihood is unbounded if the oldest unit failed."""
    ages = np.sort(data.midpoint[data.event])
    if len(np.unique(ages)) < 5:
        return no_maximum(
            data, "A bathtub has four parameters, and needs failures at five ages or more. Fit one Weibull."
        )
    late = (
        [np.log(options.start)]
        if options.start
        else [np.log([shape, ages[-1]]) for shape in (3.0, 10.0, 40.0)]
    )
    fits = []
    for shape in (0.6, 1.0):
        for wear in late:
            progress.report("Fitting the bathtub")
            start = np.array([math.log(shape), matching_log_scale(data, shape) + math.log(2) / shape, *wear])
            fits.append(maximise("weibull-sum", data, start, options, progress.child()))
    best = max(fits, key=lambda fit: -math.inf if fit.log_likelihood is None else fit.log_likelihood)
    if best.model is None or best.model.covariance is None:
        if options.solver != DEFAULT_SOLVER or options.start:
            return best
        reason = (
            "The bathtub likelihood has no maximum: these data do not show two separate hazards. Fit one "
            "Weibull."
        )
        return no_maximum(data, reason, best.trace)
    order = [0, 1, 2, 3] if best.model.parameters[0] < best.model.parameters[2] else [2, 3, 0, 1]
    covariance = best.model.covariance[np.ix_(order, order)]
    best = replace(best, model=LifeModel("weibull-sum", best.model.parameters[order], covariance=covariance))
    if best.components[0].shape >= 1:
        best = best.noting("Neither hazard falls with age: these data show no early-failure stage.")
    if ages[-1] >= data.latest.max():
        best = best.noting(
            "This is a local maximum: the likelihood is unbounded for a spike at the last failure."
        )
    return best


def fit_modes(data: Lifetimes, options: FitOptions, progress: Progress) -> dict[str, LifeFit]:
    """A Weibull for each failure mode, with failures of other modes as suspensions."""
    if data.mode is None:
        return {}
    fits = {}
    for code in np.unique(data.mode.codes[data.event]):
        of_mode = data.event & (data.mode.codes == code)
        upper = None if data.upper is None else np.where(of_mode, data.upper, data.midpoint)
        time = np.where(of_mode, data.time, data.midpoint)
        rows = replace(data.plain(), time=time, event=of_mode, upper=upper, notes=())
        fits[data.mode.levels[code]] = fit_gphm(
            rows.take(of_mode | (time > data.entry)), options, progress.child()
        )
    return fits


def combine_modes(fits: dict[str, LifeFit]) -> LifeModel | None:
    """The hazards of independent modes added; None unless every mode has an estimate."""
    models = [fit.model for fit in fits.values() if fit.model is not None]
    if not models or len(models) < len(fits):
        return None
    covariance = np.zeros((2 * len(models), 2 * len(models)))
    for i, model in enumerate(models):
        covariance[2 * i : 2 * i + 2, 2 * i : 2 * i + 2] = model.covariance
    return LifeModel(
        "weibull-sum", np.concatenate([model.parameters for model in models]), covariance=covariance
    )
