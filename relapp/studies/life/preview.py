"""A quick look at the data that a fit would use, for choosing its settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from relapp.arrays import Floats
from relapp.life.episodes import BUILT_IN
from relapp.life.observed import observed_rates
from relapp.life.terms import MOST_LEVELS
from relapp.project.state import Snapshot
from relapp.studies import records
from relapp.studies.life.data import RECORDS, LifeSettings, life_data, load_fleet, source_table
from relapp.studies.papers import PAPER_TABLES
from relapp.studies.records import Population
from relapp.tables.conversion import age_unit
from relapp.tables.table import Table
from relapp.units import spoken
from relapp.wording import counted, number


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


def _offered(names: list[str], *tables: Table) -> dict[str, tuple[str, ...]]:
    """Return the levels of each usable covariate, leaving out text columns with one level or too many."""
    offered: dict[str, tuple[str, ...]] = {}
    for name in names:
        table = next((table for table in tables if name in table and name not in BUILT_IN), None)
        if table is None or table.column(name).type != "text":
            offered[name] = ()
        elif 1 < len(levels := records.levels(table, name)) <= MOST_LEVELS:
            offered[name] = tuple(levels)
    return offered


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
    title = (
        data.subject[0].upper()
        + data.subject[1:]
        + (f" at {population.substation}" if population.substation else "")
    )
    return DataPreview(
        summary,
        title,
        *observed,
        offered,
        tuple(recipe.covariates),
        rows.notes,
    )
