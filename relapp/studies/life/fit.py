"""A life study: the fit, with everything that the report needs in order to explain and check it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from relapp.arrays import Floats
from relapp.life import diagnostics, observed
from relapp.life.bounds import RatioBounds, fisher_parameters, has_ratio_bounds
from relapp.life.episodes import episodes
from relapp.life.estimation.fitting import fit_life
from relapp.life.estimation.misfit import Bend, ModeShapes, bend, mode_shapes
from relapp.life.estimation.share import after_repair
from relapp.life.families import SHARE
from relapp.life.indices import Estimate, Life, normal_score
from relapp.life.lifetimes import Lifetimes
from relapp.life.model import History, LifeModel
from relapp.life.observed import ObservedRates, StepCurve
from relapp.life.result import NO_MAXIMUM, LifeFit
from relapp.life.robust import robust_covariance
from relapp.progress import MANY_ROWS, SILENT, Progress, together
from relapp.project.state import Snapshot
from relapp.solvers.comparison import Comparison
from relapp.studies.life.comparisons import (
    MOST_ROWS,
    Comparisons,
    compare,
    compare_life_solvers,
    compare_modes,
)
from relapp.studies.life.data import LifeData, LifeSettings, life_data

B_LIVES = (0.01, 0.05, 0.10, 0.50)
RATIO_FAILURES, RATIO_ROWS = 100, 30_000
"""Beyond this many failures or rows, likelihood-ratio bounds are slow, and close to Fisher's."""
TESTED_ROWS = 5_000
"""Beyond this many rows, the tests of one Weibull would slow a plain fit, and wait for a comparison."""


@dataclass(frozen=True)
class Bounded:
    """A quantity with Fisher bounds and, where they were computed, likelihood-ratio bounds."""

    fisher: Estimate
    ratio: Estimate | None = None

    @property
    def best(self) -> Estimate:
        """The estimate with likelihood-ratio bounds where both exist, and otherwise with Fisher bounds."""
        usable = self.ratio is not None and not math.isnan(self.ratio.lower + self.ratio.upper)
        return self.ratio if self.ratio is not None and usable else self.fisher


@dataclass(frozen=True)
class Sample:
    """A summary of the observed data, which depends on no fitted model."""

    source: str
    subject: str
    unit: str
    units: int
    rows: int
    exposure: float
    oldest: float
    earliest_entry: float
    repairable: bool
    rates: ObservedRates | None = None
    curve: StepCurve | None = None
    """The observed survival curve or, for repairable units, the mean cumulative function."""
    positions: Floats | None = None
    """The ages and shares failed to plot on probability paper, with shape (2, points)."""


@dataclass(frozen=True)
class LifeResult:
    fit: LifeFit
    sample: Sample
    covariates: tuple[str, ...] = ()
    history: History | None = None
    """The covariate history of the fleet's average unit."""
    trend: Estimate | None = None
    parameters: Mapping[str, Bounded] = field(default_factory=dict)
    steps: Mapping[str, float] = field(default_factory=dict)
    """The change in each term for which its hazard ratio is quoted."""
    b_lives: tuple[tuple[float, Bounded], ...] = ()
    reliabilities: tuple[tuple[float, Bounded], ...] = ()
    mean_life: Estimate | None = None
    residuals: diagnostics.Residuals | None = None
    comparisons: Comparisons = field(default_factory=Comparisons)
    solvers: Comparison | None = None
    robust_errors: Mapping[str, float] = field(default_factory=dict)
    """For repairable units, the standard errors that hold though a unit's failures are not independent."""
    mode_shapes: ModeShapes | None = None
    bend: Bend | None = None
    """This and `mode_shapes` test whether one Weibull describes the data. None means not tested."""


def fit_data(data: LifeData, settings: LifeSettings, progress: Progress) -> tuple[LifeData, LifeFit]:
    """Fit a model of all the failures, as the plan needs, and return the data used together with the fit.

    Of the default terms, `age` is given up if it leaves the likelihood with no maximum.
    """
    fit = fit_life(data.rows, settings.model, settings.method, settings.options, progress)
    if data.recipe is None or data.records is None or "age" not in data.recipe.covariates:
        return data, fit
    if fit.status == NO_MAXIMUM and fit.failures and settings.covariates is None:
        recipe = replace(
            data.recipe, covariates=tuple(name for name in data.recipe.covariates if name != "age")
        )
        note = "'age' is left out: beside the shape, which also describes ageing, it has no finite estimate."
        rows = replace(episodes(data.records.fleet, recipe), notes=(*data.rows.notes, note))
        return fit_data(replace(data, rows=rows, recipe=recipe), settings, progress)
    model = fit.model
    if model is not None and model.covariance is not None and "age" in fit.coefficients:
        place = 2 + list(fit.coefficients).index("age")
        if (
            model.covariance[0, place] ** 2
            > 0.7**2 * model.covariance[0, 0] * model.covariance[place, place]
            > 0
        ):
            fit = fit.noting(
                "The data can hardly tell 'age' from the shape, since both describe ageing. "
                "Rely on the curves, which combine the two, and not on either number alone."
            )
    return data, fit


def run_life(snapshot: Snapshot, settings: LifeSettings, progress: Progress = SILENT) -> LifeResult:
    normal_score(settings.confidence)
    progress.report("Preparing the data")
    data = life_data(snapshot, settings)
    fitting = _fit_first_failures if settings.model == SHARE else fit_data
    (used, fit), sample = together(
        partial(fitting, data, settings, progress),
        partial(summarise, data, settings.confidence),
        worth_it=len(data.rows) > MANY_ROWS,
    )
    if used is not data:
        data, sample = used, summarise(used, settings.confidence)
    result = LifeResult(fit, sample, tuple(data.rows.covariates))
    if fit.model is not None:
        result = _described(result, data, fit.model, settings, progress)
    if settings.compare:
        result = replace(result, comparisons=compare(data, fit, settings, progress))
    if fit.model is not None and len(data.rows) <= (MOST_ROWS if settings.compare else TESTED_ROWS):
        result = _tested(result, data.rows, settings, progress)
    if settings.compare_solvers:
        result = replace(result, solvers=compare_life_solvers(data, settings, progress))
    return result


def _fit_first_failures(
    data: LifeData, settings: LifeSettings, progress: Progress
) -> tuple[LifeData, LifeFit]:
    """Fit the data up to each unit's first failure, after which it is known to be one that can fail."""
    if (later := after_repair(data.rows)).any():
        note = "This model describes first failures, so each unit's records after its first are left out."
        data = replace(data, rows=replace(data.rows.take(~later), notes=(*data.rows.notes, note)))
    return data, fit_life(data.rows, settings.model, settings.method, settings.options, progress)


def _tested(result: LifeResult, rows: Lifetimes, settings: LifeSettings, progress: Progress) -> LifeResult:
    """Return `result` with the tests of one Weibull, and with the modes' own fits if they differ."""
    progress.report("Testing the fit")
    modes = mode_shapes(rows, progress)
    if modes is not None and modes.clear and not settings.compare:
        result = replace(result, comparisons=compare_modes(rows, settings, progress))
    # Covariates bend the plot of all the units together even where the model is right.
    return replace(result, mode_shapes=modes, bend=None if result.steps else bend(rows, progress))


def summarise(data: LifeData, confidence: float) -> Sample:
    rows = data.rows
    exposure = float(rows.count @ (rows.midpoint - rows.entry))
    repairable = rows.repairable and not (data.recipe and data.recipe.restart)
    oldest, earliest = float(rows.latest.max()), float(rows.entry.min())
    sample = Sample(
        data.source, data.subject, data.unit, rows.units, len(rows), exposure, oldest, earliest, repairable
    )
    if not rows.failures:
        return sample
    joined = rows.joined()
    sample = replace(sample, rates=observed.observed_rates(joined, confidence))
    if repairable:
        return replace(sample, curve=observed.mean_cumulative(joined, confidence))
    curve = observed.survival(rows, confidence)
    positions = np.array(diagnostics.plotting_positions(rows, curve))
    return replace(sample, curve=curve.thin(), positions=positions[:, observed.thinned(positions.shape[1])])


def _ages_of_interest(rows: Lifetimes) -> tuple[float, float]:
    """Return an early and a late age, between which the hazard's trend is judged."""
    early, late = np.quantile(
        rows.midpoint[rows.event], [0.15, 0.85], weights=rows.count[rows.event], method="inverted_cdf"
    )
    return float(min(early, late / 1.5)), float(late)


def _robust_errors(fit: LifeFit, rows: Lifetimes) -> dict[str, float]:
    if not rows.repairable or fit.model is None or fit.model.covariance is None:
        return {}
    return replace(
        fit, model=replace(fit.model, covariance=robust_covariance(rows, fit.model))
    ).standard_errors


def _described(
    result: LifeResult, data: LifeData, model: LifeModel, settings: LifeSettings, progress: Progress
) -> LifeResult:
    """Return `result` with the model's bounds, B-lives, reliabilities and residuals filled in."""
    rows = data.rows
    progress.report("Working out curves and bounds")
    values = model.encode(rows.covariates, len(rows))
    residuals, robust_errors, history = together(
        np.errstate(all="ignore")(partial(diagnostics.residuals, rows, model, values)),
        lambda: _robust_errors(result.fit, rows) if settings.method == "mle" else {},
        partial(
            observed.fleet_history, rows, model, values, data.recipe is not None and not data.recipe.restart
        ),
        worth_it=len(rows) > MANY_ROWS,
    )
    life = Life(model, history, settings.confidence)
    step = observed.round_step(result.sample.oldest / 6)
    ages = step * np.arange(1, math.ceil(result.sample.oldest / step) + 1, dtype=np.float64)
    spans, surviving = life.b_life(np.array(B_LIVES)), life.reliability(ages)
    ratio = None
    # Fisher's bounds on a share never reach 1, so they mislead where the data allow that.
    unclear = model.family == SHARE and not result.fit.share_is_clear
    if has_ratio_bounds(model) and (unclear or rows.failures <= RATIO_FAILURES) and len(rows) <= RATIO_ROWS:
        progress.report("Working out likelihood-ratio bounds")
        ratio = RatioBounds(rows, life, progress)
    exact = ratio.parameters() if ratio else {}
    ratio = None if model.family == SHARE else ratio
    fisher = fisher_parameters(model, settings.confidence)
    spreads = [column[:: 1 + len(rows) // MANY_ROWS].std() for column in values]
    return replace(
        result,
        history=history,
        trend=replace(life, history=observed.one_unit(model, history, ["age"])).trend(
            *_ages_of_interest(rows)
        ),
        robust_errors=robust_errors,
        residuals=residuals,
        parameters={name: Bounded(estimate, exact.get(name)) for name, estimate in fisher.items()},
        steps={
            t.name: 1.0 if t.level or 0.02 < s < 20 else observed.round_step(s)
            for t, s in zip(model.terms, spreads, strict=True)
        },
        b_lives=tuple(
            (s, Bounded(spans[i], ratio.b_life(s) if ratio else None)) for i, s in enumerate(B_LIVES)
        ),
        reliabilities=tuple(
            (a, Bounded(surviving[i], ratio.reliability(a) if ratio else None))
            for i, a in enumerate(ages.tolist())
        ),
        mean_life=life.remaining_life(),
    )
