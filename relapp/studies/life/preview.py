"""A quick look at the data that a fit would use, for choosing its settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from relapp.arrays import Floats
from relapp.life.diagnostics import DRIFT, residuals
from relapp.life.episodes import BUILT_IN
from relapp.life.estimation.fitting import fit_life
from relapp.life.observed import observed_rates
from relapp.life.options import FitOptions
from relapp.life.result import FEW_FAILURES
from relapp.life.terms import MOST_LEVELS
from relapp.progress import checkpoint
from relapp.project.state import Snapshot
from relapp.studies import records
from relapp.studies.life.data import (
    RECORDS,
    LifeData,
    LifeSettings,
    filter_words,
    life_data,
    load_fleet,
    source_table,
)
from relapp.studies.papers import PAPER_TABLES
from relapp.studies.records import Population
from relapp.tables.conversion import age_unit
from relapp.tables.table import Table
from relapp.units import spoken
from relapp.wording import counted, number

MOST_TRIED = 10_000
"""The rows up to which the default terms are tried out before they are offered."""


@dataclass(frozen=True)
class DataPreview:
    """What a source of data holds, as shown before anything is fitted to it."""

    summary: str
    title: str = ""
    """The title suggested for the study."""
    unit: str = ""
    age: Floats = field(default_factory=lambda: np.empty(0))
    rate: Floats = field(default_factory=lambda: np.empty(0))
    """The failure rate observed at each `age`."""
    covariates: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The levels of each covariate on offer. A numeric covariate has none."""
    defaults: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    doubtful: Mapping[str, str] = field(default_factory=dict)
    """Why each of the full model's other terms is not among the defaults."""


def _offered(names: list[str], *tables: Table) -> dict[str, tuple[str, ...]]:
    """Return the levels of each usable covariate, leaving out text columns with one level or too many."""
    offered: dict[str, tuple[str, ...]] = {}
    for name in names:
        table = next((table for table in tables if name in table and name not in BUILT_IN), None)
        if table is not None and not table.has(name):
            continue
        if table is None or table.column(name).type != "text":
            offered[name] = ()
        elif 1 < len(levels := records.levels(table, name)) <= MOST_LEVELS:
            offered[name] = tuple(levels)
    return offered


def _doubt(data: LifeData, levels: Mapping[str, tuple[str, ...]]) -> dict[str, str]:
    """Return the terms that this fit would warn about, with the reason."""
    names = tuple(data.rows.covariates)
    fit = fit_life(data.rows, "weibull", "mle", FitOptions())
    if fit.model is None:
        return {names[-1]: "Too few failures to estimate it"}
    fitted = [term.column for term in fit.model.terms]
    lacking = [
        name for name in names if not fitted.count(name) or fitted.count(name) < len(levels.get(name, ())) - 1
    ]
    if lacking:
        return dict.fromkeys(lacking, "These records cannot estimate it in full")
    if fit.failures < max(FEW_FAILURES, 5 * fit.estimated):
        return {max(names[::-1], key=fitted.count): "Too few failures to estimate it"}
    with np.errstate(all="ignore"):
        checks = residuals(data.rows, fit.model).proportionality
    drifting = {check.term for check in checks if check.p_value < DRIFT}
    return {
        t.column: "Its effect changes with age: try Compare" for t in fit.model.terms if t.name in drifting
    }


def _sound_terms(
    snapshot: Snapshot, settings: LifeSettings, levels: Mapping[str, tuple[str, ...]], tried: bool
) -> tuple[tuple[str, ...], dict[str, str]]:
    """Return those of the settings' terms that raise no warning, and why each of the others would.

    Unless they are `tried`, only `age` is given up.
    """
    names, doubtful = settings.covariates or (), {"age": "The shape describes ageing already"}
    while (names := tuple(name for name in names if name not in doubtful)) and tried:
        checkpoint()
        if not (found := _doubt(life_data(snapshot, replace(settings, covariates=names)), levels)):
            break
        doubtful |= found
    return names, doubtful


def preview_data(snapshot: Snapshot, source: str, population: Population) -> DataPreview:
    title = PAPER_TABLES.get(source, source.capitalize()).partition(":")[0]
    if source.endswith("rates"):
        table = source_table(snapshot, source)
        return DataPreview(
            f"Failure rates at {counted(len(table), 'age')}.",
            title,
            spoken(age_unit(table)),
            table["age"],
            table["rate"],
        )
    data = life_data(snapshot, LifeSettings(source, population, ()))
    rows = data.rows
    exposure = number(float(rows.count @ (rows.midpoint - rows.entry)), 3)
    summary = (
        f"{rows.units:,} {data.subject}, watched for {exposure} {data.unit} in all, with "
        f"{counted(rows.failures, 'failure')}."
    )
    bands = observed_rates(rows, 0.9)
    observed = (data.unit, bands.age, bands.rate.value)
    if source != RECORDS:
        table = source_table(snapshot, source)
        return DataPreview(
            summary,
            title,
            *observed,
            _offered([c.name for c in table.extra if c.type != "date"], table),
            (),
            rows.notes,
        )
    fleet_records, recipe = load_fleet(snapshot, LifeSettings(source, population))
    offered = _offered(
        records.covariate_choices(snapshot), fleet_records.devices, snapshot.table("inspections")
    )
    levels = {
        name: tuple(records.levels(fleet_records.devices, name))
        for name in offered
        if offered[name] and name in fleet_records.devices
    }
    full = LifeSettings(source, population, tuple(recipe.covariates))
    defaults, doubtful = _sound_terms(snapshot, full, levels, len(rows) <= MOST_TRIED)
    title = (
        data.subject[0].upper()
        + data.subject[1:]
        + (f" at {population.substation}" if population.substation else "")
        + filter_words(population)
    )
    return DataPreview(
        summary,
        title,
        *observed,
        offered,
        defaults,
        rows.notes,
        doubtful,
    )
