"""A fleet's records as weighted spells at risk and weighted failures, and a plain Weibull fit to them.

Days count from 1970. A hidden failure is spread over the time since the test before it, and the time for
which the device then lay failed is taken off its exposure by spells of negative weight. Where tests and
events cover different spans, a spell weighs the share of its failures that would be on record.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from relapp.arrays import Flags, Floats, Ints, totals
from relapp.life.episodes import YEAR, Coverage, Fleet, Recipe, clock_origin, stretches

SHAPES = np.geomspace(0.2, 12, 83)
"""The shapes at which the plain fit is tried; 5 % apart."""
HIDDEN_PARTS = 8
"""A hidden failure is split into this many equally likely moments."""
_QUANTILES = (np.arange(HIDDEN_PARTS) + 0.5) / HIDDEN_PARTS
_QUANTILES[0] = np.exp(-HIDDEN_PARTS - np.log(_QUANTILES[1:]).sum())  # their mean logarithm is then exact


@dataclass(frozen=True)
class Spells:
    """Stretches (first, last] of time. A failure is a spell whose first and last day are the same."""

    device: Ints
    first: Floats
    last: Floats
    origin: Floats
    """The day on which the device's age was 0; NaN if its age is not known."""
    weight: Floats

    def take(self, rows: Flags | Ints) -> "Spells":
        if rows.dtype == bool:
            if rows.all():
                return self
            rows = np.flatnonzero(rows)
        return Spells(*(getattr(self, each.name)[rows] for each in fields(self)))

    def joined(self, *others: "Spells") -> "Spells":
        parts = (self, *others)
        return Spells(*(np.concatenate([getattr(p, each.name) for p in parts]) for each in fields(self)))

    def within(self, first: Floats, last: Floats, share: Floats | float = 1.0) -> "Spells":
        """The part in each device's own (first, last], at this share of its weight."""
        weight = self.weight * np.broadcast_to(share, first.shape)[self.device]
        opens, closes = np.maximum(self.first, first[self.device]), np.minimum(self.last, last[self.device])
        return Spells(self.device, opens, closes, self.origin, weight).take((closes > opens) & (weight != 0))

    @property
    def years(self) -> Floats:
        return self.weight * (self.last - self.first) / YEAR


@dataclass(frozen=True)
class Exposure:
    at_risk: Spells
    failures: Spells
    size: int
    """The number of devices."""
    unseen_variance: float = 0.0
    """The sum, over the hidden failures, of the variance of the log age at which each happened."""

    def between(self, first: float, last: float) -> "Exposure":
        """The part that lies in (first, last]."""
        spells = replace(
            self.at_risk,
            first=np.maximum(self.at_risk.first, first),
            last=np.minimum(self.at_risk.last, last),
        )
        within = (self.failures.last > first) & (self.failures.last <= last)
        return Exposure(spells.take(spells.last > spells.first), self.failures.take(within), self.size)

    def aged(self, low: float, high: float) -> "Exposure":
        """The part that lies at ages in (low, high], in years."""
        spells, ages = self.dated.at_risk, failure_ages(self.failures)
        spells = replace(
            spells,
            first=np.maximum(spells.first, spells.origin + low * YEAR),
            last=np.minimum(spells.last, spells.origin + high * YEAR),
        )
        within = (ages > low) & (ages <= high)
        return Exposure(spells.take(spells.last > spells.first), self.failures.take(within), self.size)

    def _where(self, chosen: Callable[[Spells], Flags]) -> "Exposure":
        at_risk, failures = (each.take(chosen(each)) for each in (self.at_risk, self.failures))
        return Exposure(at_risk, failures, self.size)

    def of_devices(self, chosen: Flags) -> "Exposure":
        return self._where(lambda spells: chosen[spells.device])

    @cached_property
    def dated(self) -> "Exposure":
        """The part of the devices whose age is known."""
        return self._where(lambda spells: ~np.isnan(spells.origin))

    @property
    def count(self) -> float:
        return float(self.failures.weight.sum())

    @property
    def counts(self) -> Floats:
        """The failures of each device."""
        return totals(self.failures.device, self.failures.weight, self.size).round(9)

    @property
    def years(self) -> float:
        return float(self.at_risk.years.sum())

    def cumulative(self, shape: float) -> Floats:
        """For each device, the sum over its spells of the rise in age^shape, with ages in years."""
        spells = self.dated.at_risk
        low, high = ((day - spells.origin) / YEAR for day in (spells.first, spells.last))
        return totals(spells.device, spells.weight * (high**shape - low**shape), self.size)

    def profile(self) -> Floats:
        """The log-likelihood of a Weibull hazard at each of SHAPES, with the scale at its best."""
        spells, failures, count = self.dated.at_risk, self.dated.failures, self.dated.count
        if not count or not len(spells.device):
            return np.zeros(len(SHAPES))
        days = np.rint(np.concatenate([spells.last - spells.origin, spells.first - spells.origin]))
        net = np.bincount(days.astype(np.int64), np.concatenate([spells.weight, -spells.weight]))
        ages = np.flatnonzero(net[1:]) + 1
        sums = np.exp(SHAPES[:, None] * np.log(ages / YEAR)) @ net[ages]
        log_ages = failures.weight @ np.log(failure_ages(failures))
        return np.asarray(
            count * np.log(SHAPES * count / np.maximum(sums, 1e-300)) + (SHAPES - 1) * log_ages - count
        )

    def best_shape(self) -> float:
        """The likeliest shape, by a parabola about the best of SHAPES; 1 if too few failures have an age."""
        if self.dated.count < 5:
            return 1.0
        profile = self.profile()
        place = int(np.clip(profile.argmax(), 1, len(SHAPES) - 2))
        before, best, after = profile[place - 1 : place + 2]
        shift = np.clip((before - after) / min(2 * (before - 2 * best + after), -1e-12), -1, 1)
        return float(SHAPES[place] * (SHAPES[1] / SHAPES[0]) ** shift)

    def expected(self, shape: float) -> Floats:
        """Each device's failures under the plain fit of this shape. Those with no age share one rate."""
        rises = self.cumulative(shape)
        ageless = self.at_risk.take(np.isnan(self.at_risk.origin))
        years = np.bincount(ageless.device, ageless.years, self.size)
        dated = self.dated.count
        return rises * dated / (rises.sum() or 1) + years * (self.count - dated) / (years.sum() or 1)


def failure_ages(failures: Spells) -> Floats:
    """In years. Dates are whole days, so a second failure on the day of a renewal is half a day old."""
    return np.maximum(failures.last - failures.origin, 0.5) / YEAR


@dataclass(frozen=True)
class Testing:
    """How a fleet whose failures stay hidden is tested."""

    interval: float
    """The usual days between a device's tests."""
    hidden_share: float
    """The share of all failures that only a test finds."""


def watched_failures(fleet: Fleet) -> Flags:
    """Which of the fleet's failures happened while their device was watched."""
    device, day = fleet.failures.device, fleet.failures.day
    watched = (day > fleet.start[device]) & (day <= fleet.end[device])
    return watched if fleet.coverage is None else watched & fleet.coverage.counted


def _spells(fleet: Fleet, device: Ints, first: Floats, last: Floats, weight: float) -> Spells:
    origin = clock_origin(fleet, Recipe(), device, first)
    return Spells(device, first, last, origin, np.full(len(device), weight))


def last_seen_working(fleet: Fleet) -> Floats:
    """For each device, the day of its last test or repair while it was watched, or else its start."""
    everyone = np.arange(len(fleet.start))
    tested, repaired = (
        each.last_day(everyone, fleet.end, fleet.start) for each in (fleet.preventive, fleet.failures)
    )
    return np.maximum(np.maximum(tested, repaired), fleet.start)


def _events_only(cover: Coverage) -> list[tuple[Floats, Floats]]:
    """The spans before and after the tests on record, in which only an event can tell what a test found."""
    (first, last), (begun, ended) = cover.shown, cover.span
    return [(first, np.minimum(begun, last)), (np.maximum(first, ended), last)]


def _shares(fleet: Fleet, whole: Spells, shape: float) -> tuple[float, float]:
    """The share of the failures that stay hidden, and the share of those that the events alone would tell."""
    cover = fleet.coverage
    assert cover is not None
    whole = whole.take(cover.tested[whole.device])
    power = 1.0 if np.isnan(whole.origin).any() else shape

    def wear(span: tuple[Floats, Floats]) -> float:
        part = whole.within(*span)
        origin = part.first if power == 1 else part.origin
        return float((((part.last - origin) / YEAR) ** power - ((part.first - origin) / YEAR) ** power).sum())

    device, day = fleet.failures.device, fleet.failures.day
    counted = watched_failures(fleet) & cover.tested[device]
    overt, shown, vouched = counted & ~cover.hidden, wear(cover.shown), wear(cover.vouched)
    if not shown or not vouched or not (counted & cover.hidden).any():
        return float(not shown), 0.0
    hidden_rate, spans = (counted & cover.hidden).sum() / vouched, _events_only(cover)
    unseen = hidden_rate * sum(map(wear, spans))
    there = sum(int((overt & (day > first[device]) & (day <= last[device])).sum()) for first, last in spans)
    told = min(cover.also_logged * unseen, there)
    return float(hidden_rate / (hidden_rate + (overt.sum() - told) / shown)), told / unseen if unseen else 0.0


def _in_view(cover: Coverage, spells: Spells, hidden_share: float, told: float) -> Spells:
    """These spells, each weighted by the share of its failures that would be on record."""
    share = np.where(cover.tested, hidden_share, 0.0)
    return spells.within(*cover.shown, 1 - share).joined(
        spells.within(*cover.vouched, share),
        *(spells.within(*span, share * told) for span in _events_only(cover)),
    )


def testing(fleet: Fleet) -> Testing | None:
    """None unless some of the fleet's failures are marked as hidden."""
    if (
        fleet.unseen_since is None
        or not (hidden := watched_failures(fleet) & ~np.isnan(fleet.unseen_since)).any()
    ):
        return None
    interval = float(np.median((fleet.failures.day - fleet.unseen_since)[hidden]))
    if fleet.coverage is not None:
        return Testing(interval, _shares(fleet, _spells(fleet, *stretches(fleet, Recipe()), 1.0), 1.0)[0])
    watched = fleet.end > fleet.start
    hidden_rate = hidden.sum() / max((last_seen_working(fleet) - fleet.start)[watched].sum(), 1)
    overt_rate = (watched_failures(fleet).sum() - hidden.sum()) / (fleet.end - fleet.start)[watched].sum()
    return Testing(interval, float(hidden_rate / (hidden_rate + overt_rate)))


def _spread_out(fleet: Fleet, hidden: Flags, shape: float, rate: float) -> tuple[Spells, Spells]:
    """Hidden failures at the quantiles of their time under H = rate age^shape, and their down time."""
    assert fleet.unseen_since is not None
    device = np.repeat(fleet.failures.device[hidden], HIDDEN_PARTS)
    found = np.repeat(fleet.failures.day[hidden], HIDDEN_PARTS)
    since = np.maximum(np.repeat(fleet.unseen_since[hidden], HIDDEN_PARTS), fleet.start[device])
    origin = clock_origin(fleet, Recipe(), device, since)
    base, power = np.where(np.isnan(origin), since, origin), np.where(np.isnan(origin), 1, shape)
    low, high = (((day - base) / YEAR) ** power for day in (since, found))
    share = np.tile(_QUANTILES, int(hidden.sum()))
    rise = -np.log1p(share * np.expm1(-rate * (high - low))) / rate
    day = np.clip(base + YEAR * (low + rise) ** (1 / power), since + 0.5, found)
    weight = np.full(len(device), 1 / HIDDEN_PARTS)
    return Spells(device, day, day, origin, weight), Spells(device, day, found, origin, -weight)


def exposure_of(fleet: Fleet) -> Exposure:
    """The time for which each device could be seen to fail, and its failures."""
    size, counted = len(fleet.start), watched_failures(fleet)
    at_risk = _spells(fleet, *stretches(fleet, Recipe()), 1.0)
    device, day = fleet.failures.device, fleet.failures.day
    failures = Spells(device, day, day, clock_origin(fleet, Recipe(), device, day - 0.25), np.ones(len(day)))
    whole, cover = at_risk, fleet.coverage
    if cover is not None:
        at_risk = _in_view(cover, whole, *_shares(fleet, whole, 1.0))
    if (tests := testing(fleet)) is None or fleet.unseen_since is None:
        return Exposure(at_risk, failures.take(counted), size)
    if cover is None:
        seen = last_seen_working(fleet)
        waiting = np.flatnonzero(seen < fleet.end)
        unseen = _spells(fleet, waiting, seen[waiting], fleet.end[waiting], -tests.hidden_share)
        at_risk = at_risk.joined(unseen)
    hidden = counted & ~np.isnan(fleet.unseen_since)
    exposure, shape = Exposure(at_risk, failures.take(counted), size), 1.0
    for _ in range(10):  # expectation and maximisation, from a constant rate
        dated = exposure.dated.count
        rate = (
            dated / exposure.cumulative(shape).sum() if dated else exposure.count / max(exposure.years, 1e-9)
        )
        moments, down = _spread_out(fleet, hidden, shape, rate)
        if cover is not None:
            shares = _shares(fleet, whole, shape)
            at_risk, down = _in_view(cover, whole, *shares), _in_view(cover, down, *shares)
        exposure = Exposure(at_risk.joined(down), failures.take(counted & ~hidden).joined(moments), size)
        shape = exposure.best_shape()
    log_ages = np.log(failure_ages(moments)).reshape(-1, HIDDEN_PARTS)
    return replace(exposure, unseen_variance=float(np.nansum(log_ages.var(axis=1))))
