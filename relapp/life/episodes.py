"""From a fleet's dated records to episodes of constant covariates.

Dates are whole days since 1970. An episode covers (start, end] and takes its covariates from the records
dated up to its start, so what is written on the day of a failure never predicts that failure.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from relapp.arrays import Flags, Floats, Ints
from relapp.life.lifetimes import Categories, Covariate, Lifetimes
from relapp.life.model import History, LifeModel
from relapp.progress import MANY_ROWS, checkpoint, together

YEAR = 365.25
BUILT_IN = ("preventive_count", "corrective_count", "age", "health")
_BLOCK = 8192
_SPAN = 2.0**21
"""Days set aside for each device on the one axis that orders all records. Quarter days stay exact on it."""


def date_of(day: float) -> str:
    return str(np.datetime64(math.floor(day), "D"))


@dataclass(frozen=True)
class Dated:
    """Records of many devices in order of device and day, searched all at once."""

    keys: Floats
    values: Covariate | None = None

    @staticmethod
    def of(device: Ints, day: Floats, values: Covariate | None = None) -> "Dated":
        checkpoint()
        keys = _key(device, day)
        if (keys[1:] >= keys[:-1]).all():
            return Dated(keys, values)
        order = np.argsort(keys, kind="stable")
        return Dated(keys[order], None if values is None else values[order])

    @cached_property
    def _firsts(self) -> Ints:
        """The place of each device's first record; beyond the last device, the number of records."""
        return np.searchsorted(
            self.keys, np.arange(self.keys[-1] // _SPAN + 2 if len(self.keys) else 1) * _SPAN
        )

    @property
    def device(self) -> Ints:
        return _split(self.keys)[0]

    @property
    def day(self) -> Floats:
        return _split(self.keys)[1]

    def up_to(self, device: Ints, day: Floats) -> tuple[Ints, Ints]:
        """For each device and day: how many records it has up to that day, and the place of the last."""
        checkpoint()
        count, last = np.empty((2, len(device)), dtype=np.int64)
        # Queries come mostly in order of device, so a block of them need search only a short stretch of keys.
        for start in range(0, len(device), _BLOCK):
            rows = slice(start, start + _BLOCK)
            first = self._firsts.take(device[rows], mode="clip")
            low, high = first.min(), self._firsts.take(device[rows].max() + 1, mode="clip")
            after = low + np.searchsorted(self.keys[low:high], _key(device[rows], day[rows]), side="right")
            count[rows], last[rows] = after - first, np.maximum(after - 1, 0)
        return count, last

    def last_day(self, device: Ints, day: Floats, otherwise: Floats) -> Floats:
        count, place = self.up_to(device, day)
        return np.where(count > 0, _split(self.keys[place])[1], otherwise) if len(self.keys) else otherwise


def _key(device: Ints, day: Floats) -> Floats:
    return device * _SPAN + (day + _SPAN / 2)


def _split(keys: Floats) -> tuple[Ints, Floats]:
    device = (keys * (1 / _SPAN)).astype(np.int64)
    day = device.astype(np.float64)
    day *= -_SPAN
    day += keys
    day -= _SPAN / 2
    return device, day


@dataclass(frozen=True)
class Coverage:
    """When each kind of failure could be seen, where tests and events cover different spans."""

    tests: Dated
    tested: Flags
    """The devices of the types that have tests."""
    rated: Flags
    """Those of the types whose tests are enough to give a rate of their own."""
    shown: tuple[Floats, Floats]
    """For each device, the days (first, last] in which a failure that shows itself would be on record."""
    vouched: tuple[Floats, Floats]
    """And those in which a hidden failure would have been found by a test on record."""
    hidden: Flags
    """Which of the fleet's failures were found by a test."""
    counted: Flags
    """Which of them lie in the span of their kind."""
    also_logged: float
    """The share of the failed tests that the events hold too."""
    span: tuple[Floats, Floats]
    """For each device, the days (first, last] in which its type's findings are among the tests."""


@dataclass(frozen=True)
class Fleet:
    """Devices, each watched over (start, end], and their records."""

    commissioned: Floats
    start: Floats
    end: Floats
    failures: Dated
    """Its values, if any, are the failure modes."""
    preventive: Dated
    readings: Mapping[str, Dated] = field(default_factory=dict)
    attributes: Mapping[str, Covariate] = field(default_factory=dict)
    renews: Flags | None = None
    """Which devices are as new after a failure, because the unit is replaced."""
    unseen_since: Floats | None = None
    """For each failure that only a test found, the day its device was last seen working; else NaN."""
    coverage: Coverage | None = None
    """None unless the fleet has test results."""


@dataclass(frozen=True)
class Recipe:
    covariates: Sequence[str] = ()
    refresh: str = "always"
    """When age and readings are taken anew: "always", or only at "corrective" or "preventive" maintenance."""
    restart: bool = False
    """Whether the clock restarts at each maintenance."""


def paper_models(recipe: Recipe) -> dict[str, Recipe]:
    """Zheng's Models I to IV, each within the covariates chosen."""

    def without(name: str) -> list[str]:
        return [covariate for covariate in recipe.covariates if covariate != name]

    counts = [name for name in recipe.covariates if name in BUILT_IN[:2]]
    return {
        "I": Recipe(counts, restart=recipe.restart),
        "II": Recipe(without("preventive_count"), "corrective", recipe.restart),
        "III": Recipe(without("corrective_count"), "preventive", recipe.restart),
        "IV": recipe,
    }


def clock_origin(fleet: Fleet, recipe: Recipe, device: Ints, day: Floats) -> Floats:
    """The day from which the baseline's clock runs."""
    born = fleet.commissioned[device]
    if not recipe.restart and fleet.renews is not None:
        return np.where(fleet.renews[device], fleet.failures.last_day(device, day, born), born)
    if not recipe.restart:
        return born
    return np.maximum(
        fleet.failures.last_day(device, day, born), fleet.preventive.last_day(device, day, born)
    )


def covariates_on(fleet: Fleet, recipe: Recipe, device: Ints, day: Floats) -> dict[str, Covariate]:
    """Return the covariates as they stand once the records of `day` have taken effect.

    A number not yet read is NaN; health is 0.
    """
    born = fleet.commissioned[device]
    refreshing = {"corrective": fleet.failures, "preventive": fleet.preventive}.get(recipe.refresh)
    seen = day if refreshing is None else refreshing.last_day(device, day, born)

    def column(name: str) -> Covariate:
        if name in BUILT_IN[:2]:
            records = fleet.preventive if name == "preventive_count" else fleet.failures
            return records.up_to(device, day)[0].astype(float)
        if name == "age":
            aged_to = np.minimum(seen, clock_origin(fleet, recipe, device, day)) if recipe.restart else seen
            return np.floor((aged_to - born) / YEAR)
        if name in fleet.attributes:
            return fleet.attributes[name][device]
        return _reading(fleet.readings[name], device, seen, 0.0 if name == "health" else np.nan)

    columns = together(*(partial(column, name) for name in recipe.covariates), worth_it=len(day) > MANY_ROWS)
    return dict(zip(recipe.covariates, columns, strict=True))


def _reading(records: Dated, device: Ints, day: Floats, unread: float) -> Covariate:
    count, place = records.up_to(device, day)
    values = records.values
    if values is None or not len(records.keys):
        return np.full(len(device), unread)
    if isinstance(values, Categories):
        codes = np.where(count > 0, values.codes[place], len(values.levels))
        return Categories(codes, (*values.levels, "(not yet inspected)"))
    return np.where(count > 0, values[place], unread)


def stretches(fleet: Fleet, recipe: Recipe) -> tuple[Ints, Floats, Floats]:
    """(device, first day, last day) of each stretch over which nothing in the recipe changes."""
    watched = np.flatnonzero(fleet.end > fleet.start)
    cuts = [fleet.failures.keys]
    if recipe.restart or recipe.refresh == "preventive" or "preventive_count" in recipe.covariates:
        cuts.append(fleet.preventive.keys)
    if recipe.refresh == "always":
        cuts += [fleet.readings[name].keys for name in recipe.covariates if name in fleet.readings]
        if "age" in recipe.covariates and not recipe.restart:
            cuts.append(_anniversaries(fleet, watched))
    inner = np.concatenate(cuts)
    checkpoint()
    device, day = _split(inner)
    inner = inner[(day > fleet.start[device]) & (day < fleet.end[device])]
    checkpoint()
    keys = np.sort(
        np.concatenate([inner, _key(watched, fleet.start[watched]), _key(watched, fleet.end[watched])]),
        kind="stable",  # the parts are in order already, and need only be merged
    )
    checkpoint()
    device, day = _split(keys)
    opens = np.flatnonzero((device[1:] == device[:-1]) & (day[1:] > day[:-1]))
    return device[opens], day[opens], day[opens + 1]


def _anniversaries(fleet: Fleet, watched: Ints) -> Floats:
    born = fleet.commissioned[watched]
    first = np.floor((fleet.start[watched] - born) / YEAR) + 1
    counts = (np.floor((fleet.end[watched] - born) / YEAR) - first + 1).astype(np.int64)
    years = np.arange(counts.sum()) + np.repeat(first - (np.cumsum(counts) - counts), counts)
    return _key(np.repeat(watched, counts), np.repeat(born, counts) + years * YEAR)


def _with_unseen_spans(
    fleet: Fleet, device: Ints, first: Floats, last: Floats
) -> tuple[Ints, Floats, Floats, Flags]:
    """The stretches with one, flagged, for each span in which a failure lay hidden."""
    assert fleet.unseen_since is not None
    owner, found = fleet.failures.device, fleet.failures.day
    hidden = ~np.isnan(fleet.unseen_since) & (found > fleet.start[owner]) & (found <= fleet.end[owner])
    opens, closes = (_key(owner[hidden], day[hidden]) for day in (fleet.unseen_since, found))
    keys = np.unique(np.concatenate([_key(device, first), _key(device, last), opens]))
    keys = keys[np.searchsorted(opens, keys, side="left") == np.searchsorted(closes, keys, side="right")]
    device, day = _split(keys)
    starts = np.flatnonzero(device[1:] == device[:-1])
    return device[starts], day[starts], day[starts + 1], np.isin(keys[starts], opens)


def _lives(fleet: Fleet, device: Ints, day: Floats) -> Ints:
    """A number for each unit: a device that is replaced on failure is another unit after each."""
    assert fleet.renews is not None
    replaced = fleet.failures.up_to(device, day)[0] * fleet.renews[device]
    return np.asarray(np.unique(device * (replaced.max(initial=0) + 1) + replaced, return_inverse=True)[1])


def episodes(fleet: Fleet, recipe: Recipe) -> Lifetimes:
    """Ages in years. Stretches in which a chosen number is unknown are left out: see `unknown`."""
    device, first, last = stretches(fleet, recipe)
    unseen = None
    if fleet.unseen_since is not None:
        device, first, last, unseen = _with_unseen_spans(fleet, device, first, last)
    checkpoint()
    ends = _key(device, last)
    ended = np.searchsorted(ends, fleet.failures.keys)
    failed = np.flatnonzero(ended < len(ends))
    failed = failed[ends[ended[failed]] == fleet.failures.keys[failed]]
    ended = ended[failed]
    checkpoint()
    # A second failure on one day is a row of no length, with the covariates of the first.
    again = np.diff(ended, prepend=-1) == 0
    if again.any():
        rows = np.insert(np.arange(len(ends)), ended[again], ended[again])
        device, first, last = device[rows], first[rows], last[rows]
        unseen = None if unseen is None else unseen[rows]
    ended += np.cumsum(again)
    event = np.zeros(len(device), dtype=bool)
    event[ended] = True
    checkpoint()
    origin = clock_origin(fleet, recipe, device, first)
    time, entry = (last - origin) / YEAR, (first - origin) / YEAR
    entry[ended[again]] = time[ended[again]]
    modes = fleet.failures.values
    mode = None
    if isinstance(modes, Categories) and len(modes.codes):
        mode = Categories(np.full(len(device), modes.codes[0]), modes.levels)
        mode.codes[ended] = modes.codes[failed]
    data = Lifetimes(
        time=time,
        event=event,
        entry=entry,
        count=np.ones(len(device)),
        covariates=covariates_on(fleet, recipe, device, first),
        unit=device if fleet.renews is None else _lives(fleet, device, first),
        mode=mode,
    )
    if unseen is not None and unseen.any():
        data = replace(data, time=np.where(unseen, entry, time), upper=time)
    checkpoint()
    missing = unknown(data.covariates, len(data))
    return data.take(~missing) if missing.any() else data


def unknown(covariates: Mapping[str, Covariate], rows: int) -> Flags:
    """The rows in which some number has no value."""
    missing = np.zeros(rows, dtype=bool)
    for values in covariates.values():
        if not isinstance(values, Categories):
            missing |= np.isnan(values)
    return missing


def device_history(fleet: Fleet, recipe: Recipe, model: LifeModel, device: int, until: float) -> History:
    """Return one device's covariates from its commissioning up to the day `until`.

    After its last record only `age` moves. A number that has not been read stands at the fleet's mean.
    """
    end = fleet.commissioned.copy()
    end[device] = max(until, end[device] + 1)
    devices, first, _ = stretches(replace(fleet, start=fleet.commissioned, end=end), recipe)
    values = model.encode(covariates_on(fleet, recipe, devices, first), len(first))
    born = fleet.commissioned[device]
    origin = (clock_origin(fleet, recipe, devices, first) - born) / YEAR
    known = np.where(np.isnan(values), model.centre[:, None], values)
    return History((first - born) / YEAR, known, np.zeros(len(first)), origin)
