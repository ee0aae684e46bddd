"""A failure-rate study: Weibull hazards fitted to a table of rates, or to those of a project's records."""

import math
from dataclasses import dataclass, field

import numpy as np

from relapp import units
from relapp.choices import DEFAULT_SOLVER
from relapp.errors import InputError
from relapp.life import observed
from relapp.life.estimation.rates import (
    RateFit,
    RateOptions,
    RateTable,
    fit_rate_table,
    rate_objective,
    rate_table,
)
from relapp.life.indices import CONFIDENCE
from relapp.progress import SILENT, Progress
from relapp.project.state import Snapshot
from relapp.solvers.comparison import Comparison, compare_solvers
from relapp.studies import records
from relapp.studies.life.data import (
    RECORDS,
    LifeSettings,
    life_data,
    source_inputs,
    source_table,
    source_title,
)
from relapp.studies.records import Population
from relapp.tables.conversion import age_unit


@dataclass(frozen=True)
class RateSettings:
    source: str = "rates"
    """The data to fit: "rates" (the project's table), "records", or one of the papers' tables."""
    population: Population = field(default_factory=Population)
    model: str = "piecewise"
    loss: str = "log"
    change_age: float | None = None
    solver: str = DEFAULT_SOLVER
    start: tuple[float, float] | None = None
    compare_solvers: bool = False

    @property
    def inputs(self) -> tuple[str, ...]:
        return records.INPUTS if self.source == RECORDS else source_inputs(self.source)


@dataclass(frozen=True)
class RateResult:
    fit: RateFit
    source: str
    unit: str
    notes: tuple[str, ...] = ()
    solvers: Comparison | None = None


def run_rates(snapshot: Snapshot, settings: RateSettings, progress: Progress = SILENT) -> RateResult:
    options = RateOptions(settings.model, settings.loss, settings.solver, settings.start, settings.change_age)
    notes: tuple[str, ...] = ()
    if settings.source == RECORDS:
        data = life_data(snapshot, LifeSettings(population=settings.population, covariates=()))
        if not data.rows.failures:
            raise InputError(
                "These devices have no recorded failures, so there are no rates to fit. Import their events."
            )
        bands = observed.observed_rates(data.rows, CONFIDENCE)
        table, source, unit = rate_table(bands.age, bands.rate.value), data.source, data.unit
        notes = (
            *data.rows.notes,
            "Every age band weighs the same here. A hazard model uses these records better, and gives "
            "bounds.",
        )
    else:
        given = source_table(snapshot, settings.source)
        table = rate_table(given["age"], given["rate"], given.name_row)
        source, unit = source_title(given, settings.source), units.spoken(age_unit(given))
    fit = fit_rate_table(table, options, progress)
    solvers = _compare_solvers(fit, options, progress) if settings.compare_solvers else None
    return RateResult(fit, source, unit, (*fit.notes, *notes), solvers)


def _compare_solvers(fit: RateFit, options: RateOptions, progress: Progress) -> Comparison | None:
    """Compare the solvers on one Weibull hazard: the wear-out stage if any, else the whole table."""
    table: RateTable = fit.table if fit.change_age is None else fit.table.part(fit.table.age > fit.change_age)
    stages = fit_rate_table(table, RateOptions("weibull", options.loss), progress.child()).stages
    if not stages:
        return None
    best = np.log([stages[0].shape, stages[0].scale])
    decade = round(math.log10(stages[0].scale)) * math.log(10)
    low, high = (
        np.array([math.log(0.3), decade - math.log(10)]),
        np.array([math.log(20), decade + math.log(10)]),
    )
    start = np.log(options.start) if options.start else np.array([0.0, low[1]])
    return compare_solvers(rate_objective(table, options.loss), start, best, low, high, progress)
