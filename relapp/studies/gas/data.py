"""A project's gas table as units with histories, and its fault cases as training data."""

from dataclasses import dataclass

import numpy as np

from relapp.arrays import Flags, Floats, Ints, Values, factorize, places, row_codes
from relapp.dga.gases import FIVE, MEASURED, MODE_OF, detected, picked
from relapp.dga.history import Samples, starts_of
from relapp.dga.status import Nameplates
from relapp.dga.training import Cases
from relapp.errors import InputError
from relapp.life.episodes import YEAR
from relapp.project.state import Snapshot
from relapp.studies.records import days
from relapp.tables.table import Table, is_empty
from relapp.wording import counted

UNNAMED = "Unnamed unit"


@dataclass(frozen=True)
class GasData:
    """A table of gas samples, grouped into units and sorted by time within each."""

    table: Table
    """The rows of the gas table, in the order of `samples`."""
    samples: Samples
    names: Values
    """The name of each unit. A sample with neither a device nor a time is a unit of its own."""
    named: Flags
    """Whether each unit's name is that of a device."""
    dated: Flags
    """Whether each unit's days are since 1970, rather than merely counted."""
    bounds: Ints
    """The row at which each unit's samples begin, followed by the end of the last unit's."""
    notes: tuple[str, ...]

    def rows(self, unit: int) -> slice:
        return slice(int(self.bounds[unit]), int(self.bounds[unit + 1]))

    @property
    def latest(self) -> Ints:
        """The row of each unit's latest sample."""
        return self.bounds[1:] - 1


def gas_data(table: Table) -> GasData:
    if not len(table):
        raise InputError("There are no gas samples. Import a laboratory sheet or a monitor's export first.")
    unit, names = factorize(table["device_id"])
    date = np.where(np.isnat(table["date"]), np.nan, table["date"].astype(np.int64) / 86400)
    alone = (unit < 0) & np.isnan(date) & np.isnan(table["day"])
    others = [UNNAMED] * bool(((unit < 0) & ~alone).any())
    unit[unit < 0] = len(names)
    unit[alone] = len(names) + len(others) + np.arange(alone.sum())
    others += [f"Sample {place + 1}" for place in np.flatnonzero(alone).tolist()]
    dated = np.bincount(unit, ~np.isnan(date)) > 0
    day = np.where(dated[unit], date, table["day"])
    untimed = int((np.isnan(day) & (np.bincount(unit) > 1)[unit]).sum())
    note = (
        f"{counted(untimed, 'sample')} of a unit with other samples had no date, so only the levels were "
        "judged there. Add dates to get changes and rates."
    )
    order = np.lexsort((np.nan_to_num(day, nan=-np.inf), unit))
    table = table if (np.diff(order) > 0).all() else table.take(order)
    return GasData(
        table,
        Samples(unit[order], day[order], {gas: table[gas] for gas in MEASURED}, table["oil_treated"]),
        np.array([*names, *others], dtype=object),
        np.arange(len(names) + len(others)) < len(names),
        dated,
        np.append(starts_of(unit[order]), len(unit)),
        (note,) * bool(untimed),
    )


def nameplates(data: GasData, devices: Table, oil_mass: float | None, sealed: bool) -> Nameplates:
    """Return the age, voltage, oil mass and sealing of the unit behind each sample.

    They come from the unit's row in the devices table or, failing that, from columns of the gas table.
    `oil_mass` and `sealed` apply where neither states one.
    """
    place, unit = places(data.names, devices["device_id"])[data.samples.unit], data.samples.unit
    place[~data.named[unit]] = -1

    def looked_up(names: tuple[str, ...], words: bool = False) -> Floats:
        known = np.full(len(unit), np.nan)
        for table, rows in ((data.table, np.arange(len(unit))), (devices, place)):
            for column in table.columns:
                if column.name.casefold().replace(" ", "_") not in names or (column.type == "text") != words:
                    continue
                values = table[column.name]
                if words:
                    codes, said = factorize(values)
                    values = np.array([*(word.casefold().startswith("seal") for word in said), np.nan])[codes]
                size = 1e-3 if column.unit.casefold() in ("kg", "v") else 1
                stated = size * np.append(values, np.nan)[rows]
                known = np.where(np.isnan(stated), known, stated)
        return known

    born = np.append(days(devices["commissioned"]), np.nan)[place]
    age = np.where(data.dated[unit], data.samples.day - born, np.nan) / YEAR
    mass, closed = looked_up(("oil_mass",)), looked_up(("preservation",), words=True)
    return Nameplates(
        age,
        looked_up(("voltage_kv", "voltage")),
        np.where(np.isnan(mass), oil_mass or np.nan, mass),
        np.where(np.isnan(closed), sealed, closed == 1),
    )


def fault_cases(snapshot: Snapshot) -> tuple[Cases, tuple[str, ...]]:
    """Return the cases with a fault and all five gases, and notes on those left out."""
    table = snapshot.table("fault-cases")
    if not len(table):
        raise InputError("There are no fault cases. Import a table of the five gases and a 'fault' column.")
    gases = {gas: detected(table[gas]) for gas in FIVE}
    faulty, whole = np.isin(table["fault"], list(MODE_OF)), np.sum(list(gases.values()), axis=0) > 0
    notes = [
        f"Left out {counted(int(rows.sum()), 'case')} {why}."
        for rows, why in (
            (
                ~faulty,
                "with no fault: the status tells healthy from faulty, and the classifier names the type",
            ),
            (faulty & ~whole, "in which a gas was not measured, or all were absent"),
        )
        if rows.any()
    ]
    groups = row_codes([np.round(values) for values in gases.values()], len(table))
    for name in ("near_copy_group", "device_id"):
        if table.has(name) and not is_empty(table[name]).any():
            groups = factorize(table[name])[0]
            break
    kept = faulty & whole
    return Cases(picked(gases, kept), table["fault"][kept], groups[kept]), tuple(notes)
