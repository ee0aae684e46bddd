"""A project's gas table as units with histories, and its fault cases as training data."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from relapp.arrays import Flags, Floats, Ints, Values, factorize, places, row_codes
from relapp.dga import equipment as eq
from relapp.dga.gases import FIVE, MEASURED, MODE_OF, detected, picked
from relapp.dga.history import Samples, starts_of
from relapp.dga.status import Nameplates
from relapp.dga.training import Cases
from relapp.errors import InputError
from relapp.life.episodes import YEAR
from relapp.project.state import Snapshot
from relapp.reading.notation.equipment import compartment_of, fluid_of
from relapp.studies.records import days
from relapp.tables.table import Table, is_empty
from relapp.wording import counted

UNNAMED, MAIN_TANK = "Unnamed unit", "main-tank"
_COMPARTMENTS = {
    MAIN_TANK: eq.MAIN_TANK,
    "tap-changer": eq.ARCING_TAP_CHANGER,
    "bushing": eq.BUSHING,
    "instrument": eq.INSTRUMENT,
}


@dataclass(frozen=True)
class GasData:
    """A table of gas samples, grouped into units and sorted by time within each.

    A unit is one compartment of a device, such as its main tank or its tap changer.
    """

    table: Table
    """The rows of the gas table, in the order of `samples`."""
    samples: Samples
    names: Values
    """The name of each unit. A sample with neither a device nor a time is a unit of its own."""
    devices: Values
    """The device that each unit belongs to, or else the unit's own name."""
    compartments: Values
    """Each unit's compartment: one of the schema's, or the word that was not understood."""
    fluids: Values
    """Each sample's fluid, likewise."""
    equipment: eq.Equipment
    named: Flags
    """Whether each unit belongs to a device."""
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


def _stated(table: Table, name: str) -> Values:
    """A column of words. An older project may hold another kind of column under the name."""
    return table[name] if table.column(name).type == "text" else np.full(len(table), None, dtype=object)


def _compartment(text: str) -> tuple[str, str, int]:
    """The compartment, its label in a unit's name, and its code."""
    kind, rest = compartment_of(text)
    if kind is None:
        return text, text, eq.UNKNOWN
    quiet = kind == "tap-changer" and any(word in rest.casefold() for word in ("vacuum", "selector"))
    label = f"{kind.replace('-', ' ')} {rest}".strip() * (kind != MAIN_TANK)
    return kind, label, eq.QUIET_TAP_CHANGER if quiet else _COMPARTMENTS[kind]


def _compartments(table: Table, types: Values) -> tuple[Ints, list[tuple[str, str, int]]]:
    """Each row's place in a list of compartments.

    Where a row states none, a device that is itself a bushing or an instrument transformer has that one.
    """
    stated, texts = factorize(_stated(table, "compartment"))
    typed, kinds = factorize(types)
    found = [_compartment(text) for text in (MAIN_TANK, *texts)]
    for kind, rest in map(compartment_of, kinds):
        own = kind if kind in ("bushing", "instrument") and not rest else MAIN_TANK
        found.append(_compartment(own or MAIN_TANK))
    distinct = list(dict.fromkeys(found))
    place = np.where(stated >= 0, 1 + stated, np.where(typed >= 0, 1 + len(texts) + typed, 0))
    return np.array([distinct.index(each) for each in found])[place], distinct


def _fluids(table: Table, unit: Ints, registered: Values) -> tuple[Values, Ints]:
    """Each sample's fluid, and its code: as last stated for its unit, else as first stated, else as
    `registered` for the unit, else mineral oil.
    """
    stated, texts = factorize(_stated(table, "fluid"))
    fallback, others = factorize(registered)
    words = ["mineral", *(fluid_of(text) or text for text in (*texts, *others))]
    place = np.where(fallback >= 0, 1 + len(texts) + fallback, 0)[unit]
    if len(said := np.flatnonzero(stated >= 0)):
        before = np.searchsorted(said, np.arange(len(unit)), side="right") - 1
        for near in (said[np.minimum(before + 1, len(said) - 1)], said[np.maximum(before, 0)]):
            place = np.where(unit[near] == unit, 1 + stated[near], place)
    codes = [list(eq.FLUID_NAMES).index(word) if word in eq.FLUID_NAMES else eq.UNKNOWN for word in words]
    return np.array(words, dtype=object)[place], np.array(codes)[place]


def gas_data(table: Table, register: Table | None = None) -> GasData:
    if not len(table):
        raise InputError("There are no gas samples. Import a laboratory sheet or a monitor's export first.")
    register = Table.blank("devices") if register is None else register
    device, names = factorize(table["device_id"])
    date = np.where(np.isnat(table["date"]), np.nan, table["date"].astype(np.int64) / 86400)
    alone = (device < 0) & np.isnan(date) & np.isnan(table["day"])
    others = [UNNAMED] * bool(((device < 0) & ~alone).any())
    device[device < 0] = len(names)
    device[alone] = len(names) + len(others) + np.arange(alone.sum())
    others += [f"Sample {place + 1}" for place in np.flatnonzero(alone).tolist()]
    listed = np.append(places(names, register["device_id"]), np.full(len(others), -1))
    types, fluids = (
        np.append(_stated(register, name), np.array([None]))[listed] for name in ("type", "fluid")
    )
    part, parts = _compartments(table, types[device])
    pairs, unit = np.unique(device * len(parts) + part, return_inverse=True)
    owner, own_part = np.divmod(pairs, len(parts))
    kinds, labels, codes = (np.array(each, dtype=object)[own_part] for each in zip(*parts, strict=True))
    devices = np.array([*names, *others], dtype=object)[owner]
    # An instrument transformer is a whole device, and needs no label.
    whole = (np.bincount(owner)[owner] == 1) & (codes == eq.INSTRUMENT)
    dated = np.bincount(unit, ~np.isnan(date)) > 0
    day = np.where(dated[unit], date, table["day"])
    untimed = int((np.isnan(day) & (np.bincount(unit) > 1)[unit]).sum())
    note = (
        f"{counted(untimed, 'sample')} of a unit with other samples had no date, so only the levels were "
        "judged there. Add dates to get changes and rates."
    )
    order = np.lexsort((np.nan_to_num(day, nan=-np.inf), unit))
    table = table if (np.diff(order) > 0).all() else table.take(order)
    # A bushing has its own oil, whatever fills the tank.
    fluid_words, fluid = _fluids(
        table, unit[order], np.where(codes == eq.BUSHING, np.array(None), fluids[owner])
    )
    refilled = (np.diff(fluid, prepend=0) != 0) & (np.diff(unit[order], prepend=-1) == 0)
    treated = np.where(refilled, 1, table["oil_treated"])
    return GasData(
        table,
        Samples(unit[order], day[order], {gas: table[gas] for gas in MEASURED}, treated),
        np.where(labels.astype(bool) & ~whole, devices + " " + labels, devices),
        devices,
        kinds,
        fluid_words,
        eq.Equipment(fluid, codes.astype(np.int64)[unit[order]]),
        owner < len(names),
        dated,
        np.append(starts_of(unit[order]), len(unit)),
        (note,) * bool(untimed),
    )


def nameplates(
    data: GasData, devices: Table, oil_mass: float | None, sealed: bool, declared: Mapping[str, bool]
) -> Nameplates:
    """Return the age, voltage, oil mass and sealing of the unit behind each sample.

    They come from the unit's row in the devices table or, failing that, from columns of the gas table.
    `oil_mass` and `sealed` apply where neither states one. Whether a device is `declared` sealed comes first.
    """
    place, unit = places(data.devices, devices["device_id"])[data.samples.unit], data.samples.unit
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
    said = np.array([declared.get(name, np.nan) for name in data.devices.tolist()], dtype=float)[unit]
    closed = np.where(np.isnan(said), closed, said)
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
