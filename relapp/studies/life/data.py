"""The settings of a life study, and the lifetimes that they select."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from relapp import units
from relapp.arrays import factorize
from relapp.choices import CLOCKS, DEFAULT_SOLVER, require_choice
from relapp.errors import InputError
from relapp.life.episodes import BUILT_IN, YEAR, Recipe, date_of, episodes
from relapp.life.estimation.fitting import takes_covariates
from relapp.life.indices import CONFIDENCE
from relapp.life.lifetimes import Categories, Lifetimes, lifetimes, refuse
from relapp.life.options import FitOptions
from relapp.life.terms import Coding
from relapp.planning.checks.signs import up_to_last_tests
from relapp.project.state import Snapshot
from relapp.studies import records
from relapp.studies.fleets import Records, load_records
from relapp.studies.life.typed import TYPED, TypedAges
from relapp.studies.papers import PAPER_TABLES, paper_table
from relapp.studies.records import Population
from relapp.tables.conversion import age_unit
from relapp.tables.rules import failed_rows
from relapp.tables.table import Table, is_empty
from relapp.wording import counted, listed, spoken_name

RECORDS = "records"


@dataclass(frozen=True)
class LifeSettings:
    source: str = RECORDS
    """The data to fit: "records", "lifetimes" (the project's table), "typed", or a paper's table."""
    population: Population = field(default_factory=Population)
    covariates: tuple[str, ...] | None = None
    """The terms to fit. None means the full model's usable terms for records, and no terms for a table."""
    references: Mapping[str, str] = field(default_factory=dict)
    numbered: bool = False
    clock: str = "age"
    model: str = "weibull"
    method: str = "mle"
    shape: float | None = None
    solver: str = DEFAULT_SOLVER
    start: tuple[float, float] | None = None
    confidence: float = CONFIDENCE
    compare: bool = True
    """Whether to fit the other models, estimators and failure modes too."""
    compare_solvers: bool = False
    typed: TypedAges | None = None

    @property
    def options(self) -> FitOptions:
        return FitOptions(self.solver, self.start, self.shape, Coding(self.references, self.numbered))

    @property
    def inputs(self) -> tuple[str, ...]:
        """The names of the project's tables and documents that the study depends on."""
        return records.INPUTS if self.source == RECORDS else source_inputs(self.source)


def source_inputs(source: str) -> tuple[str, ...]:
    """Return the project's tables that a source reads. A paper's table and typed ages read none."""
    return () if source in (*PAPER_TABLES, TYPED) else (source,)


def source_table(snapshot: Snapshot, source: str) -> Table:
    table = paper_table(source) if source in PAPER_TABLES else snapshot.table(source)
    if not len(table):
        raise InputError(f"The project has no {source} table. Import one first.")
    return table


def source_title(table: Table, source: str) -> str:
    return PAPER_TABLES.get(source) or table.origin or f"The project's {source} table"


def selected_rows(snapshot: Snapshot, settings: LifeSettings) -> Table:
    """Return the devices, or the rows of lifetimes, that the settings choose."""
    if settings.source == RECORDS:
        return records.chosen_devices(snapshot, settings.population)
    table = settings.typed.table if settings.typed else source_table(snapshot, settings.source)
    return records.filtered(table, settings.population.where)


def filter_words(population: Population) -> str:
    return "".join(f", {spoken_name(name).lower()} {value}" for name, value in population.where)


def default_source(snapshot: Snapshot) -> str:
    """Return "lifetimes" if the project has that table and no events, and otherwise "records"."""
    lifetimes_only = len(snapshot.table("lifetimes")) and not len(snapshot.table("events"))
    return "lifetimes" if lifetimes_only else RECORDS


@dataclass(frozen=True)
class LifeData:
    """The lifetimes to fit and, if they came from a fleet's records, those records and their recipe."""

    rows: Lifetimes
    unit: str
    subject: str
    """The plural noun for the units, such as "relays"."""
    source: str
    recipe: Recipe | None = None
    records: Records | None = None


def plural(type: str | None) -> str:
    """Return the plural of a device type for use in a sentence, or "devices" if there is no type."""
    if type is None or type == records.UNTYPED:
        return "devices"
    name = type if type[1:2].isupper() else type.lower()
    return (
        name
        if name.endswith("s") or not name.isascii()
        else name + ("es" if name.endswith(("ch", "sh", "x")) else "s")
    )


def usable_terms(fleet_records: Records) -> tuple[str, ...]:
    """Return the terms of the full model for which these records hold anything."""
    fleet = fleet_records.fleet
    # Where a failure restarts the clock, the device's own age and count say nothing of the unit in its place.
    same_unit = (
        fleet.renews is None or not (fleet.renews & fleet_records.in_service)[fleet.failures.device].any()
    )
    usable = {
        "preventive_count": len(fleet.preventive.keys) > 0,
        "corrective_count": same_unit,
        "age": same_unit,
    }
    usable |= {name: len(dated.keys) > 0 for name, dated in fleet.readings.items()}
    usable |= {name: len(factorize(fleet_records.devices[name])[1]) > 1 for name in fleet.attributes}
    return tuple(
        name for name in records.FULL_MODEL if usable.get(name) and name not in fleet_records.left_out
    )


def load_fleet(
    snapshot: Snapshot, settings: LifeSettings, renews: bool | None = None
) -> tuple[Records, Recipe]:
    """Return the chosen devices' records, and the recipe that turns them into episodes."""
    require_choice("clock", settings.clock, CLOCKS)
    names = settings.covariates
    if names is None and not takes_covariates(settings.model, settings.method):
        names = ()
    offered = [name for name in records.FULL_MODEL if name in BUILT_IN or name in snapshot.table("devices")]
    loaded = load_records(snapshot, settings.population, offered if names is None else names, renews=renews)
    hidden = [type for type, treatment in loaded.treatments.items() if treatment.hidden]
    tested = np.isin(records.device_types(loaded.devices), np.array(hidden, dtype=object))
    loaded = replace(loaded, fleet=up_to_last_tests(loaded.fleet, tested))
    return loaded, Recipe(
        usable_terms(loaded) if names is None else names, restart=settings.clock == "restart"
    )


def life_data(snapshot: Snapshot, settings: LifeSettings, renews: bool | None = None) -> LifeData:
    if settings.source != RECORDS:
        table = selected_rows(snapshot, settings)
        rows = table_lifetimes(table, settings.covariates or ())
        return LifeData(
            rows,
            units.spoken(age_unit(table)),
            "units",
            source_title(table, settings.source) + filter_words(settings.population),
        )
    fleet_records, recipe = load_fleet(snapshot, settings, renews)
    rows = episodes(fleet_records.fleet, recipe)
    if not len(rows):
        raise InputError(
            f"No device has any recorded time in service up to {date_of(fleet_records.as_of)}. "
            "Check that the devices have a 'commissioned' date, the as-of date, and that the chosen "
            "covariates have values."
        )
    notes = [*map(str, fleet_records.findings), *fleet_records.notes]
    if asked := sorted(fleet_records.left_out.intersection(recipe.covariates)):
        notes.append(
            f"Caution: {listed(map(repr, asked))} is in this model all the same, because you chose it."
        )
    watched = float(np.maximum(fleet_records.fleet.end - fleet_records.fleet.start, 0).sum()) / YEAR
    if (lost := watched - float((rows.latest - rows.entry).sum())) > 1e-6 * watched:
        notes.append(
            f"Left out {lost:,.0f} of {watched:,.0f} device-years, in which a covariate had no recorded "
            "value yet."
        )
    types = records.levels(fleet_records.devices, "type")
    if len(types) > 1 and "type" not in recipe.covariates:
        notes.append(
            f"This pools {counted(len(types), 'type')} of device ({listed(types, 4)}). A model for each "
            "type is usually better."
        )
    subject = plural(types[0] if len(types) == 1 else None)
    where = f" at {settings.population.substation}" if settings.population.substation else ""
    source = (
        f"Records of {subject}{where}{filter_words(settings.population)} up to {date_of(fleet_records.as_of)}"
    )
    return LifeData(replace(rows, notes=tuple(notes)), "years", subject, source, recipe, fleet_records)


def table_lifetimes(table: Table, covariates: tuple[str, ...]) -> Lifetimes:
    """Convert a table of lifetimes to rows for fitting. An empty entry is 0, and an empty count is 1."""
    usable = [column.name for column in table.extra]
    by_case = {name.casefold(): name for name in usable}
    if unknown := [name for name in covariates if name.casefold() not in by_case]:
        known = f"Choose from {listed(usable, 30)}." if usable else "The table has no other columns."
        raise InputError(f"There is no covariate '{unknown[0]}'. {known}")
    covariates = tuple(by_case[name.casefold()] for name in covariates)
    for name in covariates:
        refuse(
            is_empty(table[name]),
            table.name_row,
            f"'{name}' is empty. Fill it in, or leave this covariate out.",
        )
    lower, upper = table["lower"], table["upper"]
    spanned = ~(np.isnan(lower) & np.isnan(upper))
    time = np.where(spanned, np.where(np.isnan(lower), np.nan_to_num(table["entry"]), lower), table["time"])
    refuse(
        (table["event"] == 1) & spanned & np.isnan(upper) & np.isnan(table["time"]),
        table.name_row,
        "'event' says failed, but an empty 'upper' says still running. Correct one of the two.",
    )
    unit = None
    if table.has("id"):
        unit = factorize(table["id"])[0]
        unit[unit < 0] = unit.max() + 1 + np.arange((unit < 0).sum())
    rows = lifetimes(
        time,
        failed_rows(table),
        entry=np.nan_to_num(table["entry"]) if table.has("entry") else None,
        count=np.where(np.isnan(table["count"]), 1, table["count"]),
        upper=np.where(np.isnan(upper), time, upper),
        covariates={name: records.as_covariate(table, name) for name in covariates},
        unit=unit,
        mode=Categories.of(table["mode"]) if table.has("mode") else None,
        name_row=table.name_row,
    )
    if rows.repairable and not table.has("entry"):
        note = "Rows that share an 'id' were read as one repairable unit, watched on after each failure."
        return replace(rows, notes=(*rows.notes, note))
    return rows
