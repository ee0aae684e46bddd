"""Each transformer's condition: the quality of its oil, the ageing of its paper, and its health score."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relapp.arrays import Flags, Floats, Ints, Values, places
from relapp.condition import health
from relapp.condition.health import Health
from relapp.condition.oil import (
    ASSUMED_VOLTAGE,
    GRADES,
    TESTS,
    UNGRADED,
    OilLimit,
    OilQuality,
    oil_quality,
    voltage_class,
)
from relapp.condition.paper import dp_range
from relapp.dga.gases import detected
from relapp.dga.limits import changed_limits
from relapp.life.episodes import YEAR, Dated
from relapp.project.integrity import device_places
from relapp.project.state import Snapshot
from relapp.studies import records
from relapp.studies.gas.models import SETTINGS, gas_settings
from relapp.studies.gas.tanks import MAIN_TANK, MINERAL, Tanks, main_tanks, numbers_named, oil_compartments
from relapp.studies.records import days
from relapp.tables.table import Table

INPUTS = ("devices", "events", "gas", "oil", SETTINGS)
LIMIT_TABLES = {test: "oil-" + test.removesuffix("_kv").replace("_", "-") for test in TESTS}
PLACEHOLDER = records.day_of("1901-01-01")
"""A commissioning date before this stands for an unknown one."""
LOCATION_FACTORS = (0.2, 5.0)
"""A location factor outside these is no factor: perhaps a percentage, or a code."""


@dataclass(frozen=True)
class Condition:
    """Every array has one value for each device with samples of its main tank."""

    tanks: Tanks
    day: float
    """The day on which ages are taken: the as-of date, or else that of the project's latest sample."""
    limits: Mapping[str, OilLimit]
    quality: OilQuality
    furfural_row: Ints
    """The row of the furfural series from which the paper is judged, or -1."""
    treated: Floats
    """The day of the first sample after the last oil treatment, or NaN."""
    health: Health
    load_percent: Floats
    location: Floats
    """As the register has it; it is used if it lies within LOCATION_FACTORS."""
    failure_cost: Floats
    retired: Flags
    ungraded: Mapping[str, list[str]]
    """By device, its other compartments that have oil tests, for which the limits do not hold."""

    @property
    def names(self) -> Values:
        return self.tanks.names

    @cached_property
    def mineral(self) -> Flags:
        return np.asarray(self.tanks.fluid == MINERAL, dtype=bool)

    @cached_property
    def health_score(self) -> Floats:
        """NaN outside mineral oil, and with neither an age nor a test that sets a least score."""
        return np.where(self.mineral, self.health.score, np.nan)

    @property
    def tested(self) -> Flags:
        """Whether any of the tests that the score reads is on record."""
        found = ~np.isnan(list(self.tanks.latest.values())).all(axis=0) | (self.furfural_row >= 0)
        graded = [self.quality.grades[test] != UNGRADED for test in health.OIL_TESTS]
        return np.asarray((found | np.any(graded, axis=0)) & self.mineral)

    def on(self, day: float) -> "Condition":
        """With the same tests, and the ages of a later day."""
        age = self.health.age + ~self.retired * (day - self.day) / YEAR
        return replace(self, day=day, health=replace(self.health, age=age))

    @cached_property
    def oil(self) -> Values:
        """One of GRADES, or None."""
        return np.array([*GRADES, None], dtype=object)[self.quality.grade]

    @cached_property
    def dp(self) -> tuple[Floats, Floats]:
        """The lower and upper estimate of the paper's degree of polymerisation."""
        furfural = detected(self.tanks.tests["furfural"].at(self.furfural_row)[1])
        return dp_range(np.where(self.mineral, furfural, np.nan))

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.names.tolist())}

    def place(self, device_id: str) -> int | None:
        return self._places.get(device_id)

    def places(self, device_ids: Values) -> Ints:
        """Each device's place among `names`, or -1."""
        return places(device_ids, self.names)

    def health_of(self, tanks: Ints) -> Health:
        modifiers = {
            name: health.Modifier(each.factor[tanks], each.collar[tanks])
            for name, each in self.health.modifiers.items()
        }
        return replace(
            self.health, age=self.health.age[tanks], life=self.health.life[tanks], modifiers=modifiers
        )


def _furfural_rows(tanks: Tanks) -> Ints:
    """The highest of the latest value and of the last before each treatment.

    Treatment takes furfural out of the oil, and gives the paper nothing back.
    """
    series = tanks.tests["furfural"]
    treatments = Dated.of(tanks.treated_tank, tanks.treated_day).up_to(series.tank, series.day)[0]
    ends = np.flatnonzero((np.diff(series.tank, append=-1) != 0) | (np.diff(treatments, append=-1) != 0))
    ends = ends[np.argsort(detected(series.stored[ends]), kind="stable")]
    rank = np.full(len(tanks.names), -1)
    np.maximum.at(rank, series.tank[ends], np.arange(len(ends)))
    return np.asarray(np.append(ends, -1)[rank])


def _retired_on(snapshot: Snapshot) -> Floats:
    devices, events = snapshot.table("devices"), snapshot.table("events")
    retired, leaving = days(devices["retired"]), events.take(events["event"] == "retired")
    owner = device_places(leaving, devices)
    np.fmin.at(retired, owner[owner >= 0], days(leaving["date"])[owner >= 0])
    return retired


def expected_lives(devices: Table) -> Floats:
    location = numbers_named(devices, "location_factor")
    return health.expected_life(
        days(devices["commissioned"]) < records.day_of(f"{health.EARLY_BEFORE}-01-01"),
        numbers_named(devices, "load_percent"),
        np.where((location >= LOCATION_FACTORS[0]) & (location <= LOCATION_FACTORS[1]), location, np.nan),
    )


def _ungraded(oil: Table, devices: Table) -> dict[str, list[str]]:
    compartments, found = oil_compartments(oil, devices), defaultdict(list)
    other = compartments != MAIN_TANK
    for name, compartment in dict.fromkeys(zip(oil["device_id"][other], compartments[other], strict=True)):
        found[name].append(f"the {compartment.replace('-', ' ')}")
    return dict(found)


def _assessed(snapshot: Snapshot, gas: Table, oil: Table, day: float, until: float) -> Condition:
    devices = snapshot.table("devices")
    tanks = main_tanks(devices, gas, oil, until)
    size, mineral = len(tanks.names), tanks.fluid == MINERAL

    def registered(values: Floats) -> Floats:
        return np.append(values, np.nan)[tanks.place]

    tables = changed_limits(gas_settings(snapshot).limits)
    limits = {
        test: OilLimit(tables[name]["Good"], tables[name]["Poor"]) for test, name in LIMIT_TABLES.items()
    }
    latest = {
        test: np.where(mineral, detected(series.at(series.last(size))[1]), np.nan)
        for test, series in tanks.tests.items()
    }
    furfural_row, treated = _furfural_rows(tanks), np.full(size, np.nan)
    np.fmax.at(treated, tanks.treated_tank, tanks.treated_day)
    born, retired = registered(days(devices["commissioned"])), registered(_retired_on(snapshot))
    load, location = (
        registered(numbers_named(devices, name)) for name in ("load_percent", "location_factor")
    )
    life = np.nan_to_num(registered(expected_lives(devices)), nan=health.LIFE)
    modifiers = {
        "oil": health.oil_modifier(latest, np.nan_to_num(tanks.voltage_kv, nan=ASSUMED_VOLTAGE) > 72.5),
        "gas": health.gas_modifier(tanks.latest, tanks.previous),
        "furfural": health.furan_modifier(detected(tanks.tests["furfural"].at(furfural_row)[1])),
    }
    age = np.where(
        (born >= PLACEHOLDER) & (born <= until), np.maximum(np.fmin(day, retired) - born, 0) / YEAR, np.nan
    )
    return Condition(
        tanks,
        day,
        limits,
        oil_quality(latest, voltage_class(tanks.voltage_kv), limits),
        furfural_row,
        treated,
        Health(age, life, modifiers),
        load,
        location,
        registered(numbers_named(devices, "failure_cost")),
        retired <= until,
        _ungraded(oil, devices),
    )


def assess_condition(snapshot: Snapshot, as_of: str | None = None) -> Condition:
    """Assess every device with samples of its main tank. Nothing dated after `as_of` has any effect."""
    tables = [snapshot.table(kind) for kind in ("gas", "oil")]
    if as_of is None:
        until = records.today() + 1
        dates = np.concatenate([days(table["date"]) for table in tables])
        day = float(dates[dates <= until].max()) if (dates <= until).any() else records.today()
    else:
        day = until = records.day_of(as_of)
        tables = [table.take(~(days(table["date"]) > day)) for table in tables]
    return _assessed(snapshot, tables[0], tables[1], day, until)
