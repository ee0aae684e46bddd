"""The gas samples and oil tests of each transformer's main tank, and the values that stand for it now."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from relapp.arrays import Flags, Floats, Ints, Values, factorize, places
from relapp.condition.oil import FALLING
from relapp.dga.gases import FIVE, JUDGED, picked
from relapp.dga.history import Histories, Samples, read_histories
from relapp.project.integrity import device_places
from relapp.reading.notation.equipment import compartment_of, fluid_of
from relapp.studies.gas.data import gas_data
from relapp.studies.records import days
from relapp.tables.schema import COMPARTMENTS, FLUIDS, OIL_TESTS
from relapp.tables.table import Table, is_empty

MAIN_TANK, MINERAL = COMPARTMENTS[0], FLUIDS[0]
MONITOR_BASE = 90.0
"""Days. A monitor's change is taken over this long, as between laboratory samples, not over an hour."""


@dataclass(frozen=True)
class Series:
    """One oil test of every tank, in order of tank and day."""

    tank: Ints
    day: Floats
    stored: Floats
    """Below detection is minus the limit, or minus infinity."""

    def of(self, tank: int) -> slice:
        return slice(*np.searchsorted(self.tank, [tank, tank + 1]).tolist())

    def last(self, size: int) -> Ints:
        """Each tank's latest row, or -1."""
        return last_rows(self.tank, size)

    def at(self, rows: Ints) -> tuple[Floats, Floats]:
        """The days and the stored values of these rows; NaN for -1."""
        return np.append(self.day, np.nan)[rows], np.append(self.stored, np.nan)[rows]


@dataclass(frozen=True)
class Tanks:
    names: Values
    place: Ints
    """Each one's row in the devices table, or -1."""
    fluid: Values
    voltage_kv: Floats
    latest: Mapping[str, Floats]
    """The five gases as they stand."""
    previous: Mapping[str, Floats]
    """Those that the change is taken from."""
    tests: Mapping[str, Series]
    treated_tank: Ints
    treated_day: Floats
    """With `treated_tank`, the first sample after each oil treatment."""
    earlier_unit: Ints
    """How many of each one's samples were left out for being dated before its commissioning."""


def last_rows(groups: Ints, size: int) -> Ints:
    """The last row of each of `size` groups, or -1."""
    last = np.full(size, -1)
    np.maximum.at(last, groups, np.arange(len(groups)))
    return last


def _read(values: Values, meaning: Callable[[str], object], empty: object) -> Values:
    codes, texts = factorize(values)
    return np.array([*map(meaning, texts), empty], dtype=object)[codes]


def _words(table: Table, name: str) -> Values:
    """An older project may hold another kind of column under the name."""
    return table[name] if table.column(name).type == "text" else np.full(len(table), None, dtype=object)


def _whole_device(type: str) -> str:
    kind, rest = compartment_of(type)
    return kind if kind in ("bushing", "instrument") and not rest else MAIN_TANK


def oil_compartments(oil: Table, devices: Table) -> Values:
    """Where a row states none it is the main tank, unless its device is itself a bushing or the like."""
    stated = _read(_words(oil, "compartment"), lambda text: compartment_of(text)[0] or text, None)
    own = np.append(_read(devices["type"], _whole_device, MAIN_TANK), MAIN_TANK)[device_places(oil, devices)]
    return np.where(is_empty(stated), own, stated)


def _fluids(table: Table) -> Values:
    """One of FLUIDS, the text itself if it names none of them, or None if it is empty."""
    return _read(_words(table, "fluid"), lambda text: fluid_of(text) or text, None)


def numbers_named(table: Table, *names: str) -> Floats:
    """The column of numbers with one of these names, however it is spaced; NaN where it is not above 0."""
    for column in table.columns:
        if column.name.casefold().replace(" ", "_") in names and table[column.name].dtype.kind == "f":
            values = table[column.name] * (1e-3 if column.unit.casefold() == "v" else 1)
            return np.where(values > 0, values, np.nan)
    return np.full(len(table), np.nan)


def _last_stated(tank: Ints, day: Floats, values: Values, size: int) -> Values:
    rows = np.flatnonzero(~is_empty(values))
    rows = rows[np.argsort(np.nan_to_num(day[rows], nan=-np.inf), kind="stable")]
    none = np.array([None if values.dtype == object else np.nan])
    return np.append(values[rows], none)[last_rows(tank[rows], size)]


def _levels_at(histories: Histories, rows: Ints, first: Ints) -> dict[str, Floats]:
    """Each gas as last measured from row `first` up to `rows`.

    For a monitor it is the median of three readings, as nothing yet shows whether the last is a spike.
    """
    levels = {}
    for gas in FIVE:
        measured = np.flatnonzero(~np.isnan(histories.levels[gas]))
        values = np.append(histories.levels[gas][measured], np.nan)
        low, high = np.searchsorted(measured, first), np.searchsorted(measured, rows, side="right") - 1
        smoothed = np.append(histories.monitored[measured], False)[high] & (high - low >= 2)
        three = values[np.maximum(high - np.arange(3)[:, None] * smoothed, -1)]
        levels[gas] = np.where(high >= low, np.median(three, axis=0), np.nan)
    return levels


def _gases(histories: Histories, size: int) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Each tank's gases now, and before. Neither reaches back across an oil treatment."""
    samples, run = histories.samples, histories.run
    measured = np.flatnonzero(np.any([~np.isnan(histories.levels[gas]) for gas in FIVE], axis=0))
    last = np.append(measured, -1)[last_rows(samples.unit[measured], size)]
    tanks, last = np.flatnonzero(last >= 0), last[last >= 0]
    first, monitored = np.searchsorted(run, run[last]), histories.monitored[last]
    day = np.nan_to_num(samples.day)
    clock = run * (np.ptp(day) + 2 * MONITOR_BASE if len(day) else 0) + day
    # A second sample on one day is a duplicate, and shows no change.
    before = np.searchsorted(clock, clock[last] - np.where(monitored, MONITOR_BASE, 0.99), side="right") - 1
    before = np.where(monitored, np.maximum(before, np.minimum(first + 2, last)), before)
    now, then = ({gas: np.full(size, np.nan) for gas in FIVE} for _ in range(2))
    for levels, rows in ((now, last), (then, before)):
        for gas, values in _levels_at(histories, rows, first).items():
            levels[gas][tanks] = values
    return now, then


def _series(oil: Table, tank: Ints, test: str) -> Series:
    stored, day = oil[test], days(oil["date"])
    # No oil has a breakdown voltage or a tension of 0: that is how some sheets write "not measured".
    rows = np.flatnonzero(stored > 0 if test in FALLING else ~np.isnan(stored))
    worse = np.maximum(stored[rows], 0) * (-1 if test in FALLING else 1)
    rows = rows[np.lexsort((worse, day[rows], tank[rows]))]  # of two on one day, the worse stands
    return Series(tank[rows], day[rows], stored[rows])


def _main_tank_gas(gas: Table, devices: Table) -> tuple[Table, Values, Ints, Floats, Flags]:
    """The main tanks' rows, their devices' names, and each row's device, day and whether it is dated."""
    if not len(gas):
        return (
            gas,
            np.zeros(0, dtype=object),
            np.zeros(0, dtype=np.int64),
            np.zeros(0),
            np.zeros(0, dtype=bool),
        )
    data = gas_data(gas, devices)
    rows = np.flatnonzero((data.compartments == MAIN_TANK)[data.samples.unit])
    codes, units = factorize(data.samples.unit[rows])
    tank, names = factorize(data.devices[units])
    order = np.lexsort((np.nan_to_num(data.samples.day[rows], nan=-np.inf), tank[codes]))
    rows = rows[order]
    return (
        data.table.take(rows),
        names,
        tank[codes][order],
        data.samples.day[rows],
        data.dated[units][codes][order],
    )


def main_tanks(devices: Table, gas: Table, oil: Table, today: float) -> Tanks:
    """Without the samples of the unit that a device replaced, or of a fluid that it held before."""
    gas, names, gas_tank, gas_day, dated = _main_tank_gas(gas, devices)
    main = oil_compartments(oil, devices) == MAIN_TANK
    oil = oil.take(main & ~is_empty(oil["device_id"]) & ~is_empty(oil["date"]))
    codes, names = factorize(np.concatenate([names, oil["device_id"]]))
    size, place = len(names), places(names, devices["device_id"])
    tank = np.concatenate([gas_tank, codes[len(codes) - len(oil) :]])
    day = np.concatenate([np.where(dated, gas_day, np.nan), days(oil["date"])])
    born = np.append(days(devices["commissioned"]), np.nan)[place]
    earlier = (day < born[tank]) & (born[tank] <= today)
    stated = np.concatenate([_fluids(gas), _fluids(oil)])
    stated[earlier] = None
    fluid = _last_stated(tank, day, stated, size)
    for otherwise in (np.append(_fluids(devices), np.array([None]))[place], np.array(MINERAL, dtype=object)):
        fluid = np.where(is_empty(fluid), otherwise, fluid)
    kept = ~earlier & (is_empty(stated) | (stated == fluid[tank]))
    voltages = [numbers_named(table, "voltage_kv", "voltage") for table in (devices, gas, oil)]
    voltage = np.append(voltages[0], np.nan)[place]
    voltage = np.where(voltage > 0, voltage, _last_stated(tank, day, np.concatenate(voltages[1:]), size))
    gas_rows, oil_rows = np.flatnonzero(kept[: len(gas)]), np.flatnonzero(kept[len(gas) :])
    stored = picked({name: gas[name] for name in JUDGED}, gas_rows)
    histories = read_histories(
        Samples(gas_tank[gas_rows], gas_day[gas_rows], stored, gas["oil_treated"][gas_rows])
    )
    oil_tank, oil = tank[len(gas) :][oil_rows], oil.take(oil_rows)
    treated = np.concatenate(
        [gas_rows[histories.treated], len(gas) + oil_rows[numbers_named(oil, "oil_treated") > 0]]
    )
    treated = treated[~np.isnan(day[treated])]
    return Tanks(
        names,
        place,
        fluid,
        voltage,
        *_gases(histories, size),
        {field.name: _series(oil, oil_tank, field.name) for field in OIL_TESTS},
        tank[treated],
        np.floor(day[treated]),
        np.bincount(tank[earlier], minlength=size),
    )
