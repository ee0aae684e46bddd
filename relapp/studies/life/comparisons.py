"""Other models, estimators and solvers on a life study's data. One that fails does not stop the rest."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from relapp.arrays import Floats
from relapp.choices import LIFE_METHODS, LIFE_MODELS
from relapp.life import diagnostics, observed
from relapp.life.episodes import episodes, paper_models
from relapp.life.estimation.fitting import combine_modes, fit_life, fit_modes
from relapp.life.estimation.gphm import fit_gphm
from relapp.life.estimation.likelihood import likelihood_for
from relapp.life.estimation.misfit import MOST_MODES
from relapp.life.estimation.share import after_repair
from relapp.life.families import SHARE
from relapp.life.indices import Life
from relapp.life.jet import Jet
from relapp.life.lifetimes import Lifetimes
from relapp.life.model import LifeModel
from relapp.life.options import FitOptions
from relapp.life.result import LifeFit
from relapp.progress import Progress
from relapp.solvers.comparison import Comparison, compare_solvers
from relapp.studies.life.data import LifeData, LifeSettings

MOST_ROWS = 20_000
DISTRIBUTIONS = ("weibull", "exponential", "lognormal", "gamma", SHARE)
ESTIMATORS = (
    *(("weibull", method) for method in ("mle", "rry", "rrx")),
    *(("weibull3", method) for method in ("grey", "pwm", "mle")),
)


@dataclass(frozen=True)
class Candidate:
    """One of the fits being compared, with its measures of fit where it has them."""

    name: str
    fit: LifeFit
    aicc: float | None = None
    ks_distance: float | None = None
    correlation: float | None = None
    b10: float | None = None


@dataclass(frozen=True)
class Comparisons:
    paper_models: tuple[Candidate, ...] = ()
    distributions: tuple[Candidate, ...] = ()
    """The distributions fitted with no covariates, the lowest AICc first."""
    estimators: tuple[Candidate, ...] = ()
    modes: Mapping[str, LifeFit] = field(default_factory=dict)
    combined: LifeModel | None = None
    notes: tuple[str, ...] = ()


def _plain_rows(data: LifeData) -> Lifetimes:
    """Return the study's lifetimes with no covariates."""
    if data.records is None or data.recipe is None or not data.recipe.covariates:
        return replace(data.rows.plain(), notes=())
    return episodes(data.records.fleet, replace(data.recipe, covariates=()))


def _lean(fit: LifeFit) -> LifeFit:
    """Return the fit without its solver trace."""
    return replace(fit, trace=None)


def compare_modes(rows: Lifetimes, settings: LifeSettings, progress: Progress) -> Comparisons:
    """Fit a Weibull to each failure mode, if there are several."""
    if rows.mode is None or not 1 < len(np.unique(rows.mode.codes[rows.event])) <= MOST_MODES:
        return Comparisons()
    progress.report("Fitting the failure modes")
    modes = fit_modes(rows, FitOptions(settings.solver), progress)
    return Comparisons(
        modes={name: _lean(each) for name, each in modes.items()}, combined=combine_modes(modes)
    )


def compare(data: LifeData, fit: LifeFit, settings: LifeSettings, progress: Progress) -> Comparisons:
    """Fit the paper's models, the failure modes, and other distributions and estimators to the data."""
    rows = _plain_rows(data)
    if not rows.failures:
        return Comparisons()
    options = FitOptions(settings.solver)
    comparisons = replace(
        compare_modes(rows, settings, progress), paper_models=_paper_models(data, fit, settings, progress)
    )
    if len(rows) > MOST_ROWS:
        return replace(
            comparisons,
            notes=(
                f"Other distributions and estimators are compared on up to {MOST_ROWS:,} rows. Fit them "
                "one by one.",
            ),
        )
    curve = observed.survival(rows, settings.confidence)
    size = round(float(rows.count.sum()))

    def candidate(name: str, model: str, method: str) -> Candidate:
        progress.report(f"Comparing: {name}")
        other = _lean(fit_life(rows, model, method, options, progress.child()))
        if other.model is None:
            return Candidate(name, other)
        b10 = float(Life(other.model, other.model.average).span_to(np.array([-math.log(0.9)]))[0])
        distance = diagnostics.ks_distance(other.model, rows, curve)
        return Candidate(
            name, other, other.aicc(size), distance, diagnostics.correlation(other.model, rows, curve), b10
        )

    models = dict.fromkeys((*DISTRIBUTIONS, *([settings.model] if settings.method == "mle" else [])))
    if after_repair(rows).any():
        del models[SHARE]
    ranked = sorted(
        (candidate(LIFE_MODELS[model], model, "mle") for model in models),
        key=lambda each: math.inf if each.aicc is None else each.aicc,
    )
    named = [
        (f"{LIFE_METHODS[method]}, {3 if model == 'weibull3' else 2}P", model, method)
        for model, method in ESTIMATORS
    ]
    estimators = () if data.records or rows.repairable else tuple(candidate(*each) for each in named)
    return replace(comparisons, distributions=tuple(ranked), estimators=estimators)


def _paper_models(
    data: LifeData, fit: LifeFit, settings: LifeSettings, progress: Progress
) -> tuple[Candidate, ...]:
    if data.records is None or data.recipe is None or not data.recipe.covariates:
        return ()
    candidates = []
    exposure = float((data.rows.time - data.rows.entry).sum())
    for name, recipe in paper_models(data.recipe).items():
        progress.report(f"Fitting Model {name}")
        other = fit
        if recipe is not data.recipe:
            rows = episodes(data.records.fleet, recipe)
            if math.isclose(float((rows.time - rows.entry).sum()), exposure):
                other = fit_life(rows, settings.model, settings.method, settings.options, progress.child())
            else:
                reason = (
                    "Not comparable: a covariate has no value over part of the time, and not the same "
                    "part as in Model IV."
                )
                other = LifeFit("no-maximum", (reason,), rows.failures)
        candidates.append(Candidate(name, _lean(other)))
    return tuple(candidates)


def compare_life_solvers(data: LifeData, settings: LifeSettings, progress: Progress) -> Comparison | None:
    """Compare the solvers on the two-parameter Weibull with no covariates.

    The scale is not profiled out, so that the paths can be drawn. The result is None if that model has no
    estimate, or there are more than `MOST_ROWS` rows.
    """
    rows = _plain_rows(data)
    model = fit_gphm(rows, FitOptions(), progress.child()).model
    if model is None or len(rows) > MOST_ROWS:
        return None
    likelihood = likelihood_for("weibull", rows, np.empty((0, len(rows))))

    def objective(x: Floats) -> tuple[float, Floats, Floats]:
        return (likelihood(Jet.variables(x)) * (-1 / rows.failures)).parts()

    best = model.parameters
    start = np.log(settings.start) if settings.start else np.array([0.0, best[1] - 1.5])
    low, high = (
        np.array([min(math.log(0.3), best[0] - 1), best[1] - 2.3]),
        np.array([max(math.log(20), best[0] + 1), best[1] + 2.3]),
    )
    return compare_solvers(objective, start, best, low, high, progress)
