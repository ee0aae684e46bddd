"""Status 1 to 3 by IEEE C57.104-2019 or DL/T 722, with every limit that was tested."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from relapp.arrays import Flags, Floats, Ints
from relapp.choices import STANDARDS, require_choice
from relapp.dga.equipment import Equipment, typical_levels
from relapp.dga.gases import CARBON_OXIDES, HYDROCARBONS, JUDGED, TOTAL, at_most, exact
from relapp.dga.history import Histories
from relapp.dga.limits import Limits
from relapp.dga.ratios import ratio
from relapp.dga.trend import LONG, MONTH, Trend, gas_trend
from relapp.life.episodes import YEAR
from relapp.progress import SILENT, Progress

SEALED_RATIO = 0.2
SWING = 5
"""A ratio of 0.1 to 0.2 swings about the border if one this many samples away or nearer is above it."""
HIGH_VOLTAGE = 330.0
OIL_DENSITY = 0.885
LEAST_TOTAL = 10.0
"""µL/L of total hydrocarbon, below which a relative rate means nothing."""


@dataclass(frozen=True)
class Nameplates:
    """For each sample; NaN where it is not known."""

    age: Floats
    voltage: Floats
    oil_mass: Floats
    sealed: Flags


@dataclass(frozen=True)
class Check:
    """One limit, tested on every sample."""

    gas: str
    measure: str
    """"level", "change" or "rate"."""
    unit: str
    status: int
    """The status that passing it gives."""
    values: Floats
    limits: Floats
    column: Ints
    """Which of the limits holds for each sample. It is infinite where the check does not apply."""
    passed: Flags

    def limit(self, rows: Ints | slice) -> Floats:
        return self.limits[self.column[rows]]


@dataclass(frozen=True)
class Verdict:
    standard: str
    status: Ints
    checks: tuple[Check, ...]
    levels: Mapping[str, Floats]
    trends: Mapping[str, Trend]
    swinging: Flags

    def passed(self, measures: Sequence[str] = ("level", "change", "rate"), oxides: bool = True) -> Flags:
        found = np.zeros(len(self.status), dtype=bool)
        for check in self.checks:
            if check.measure in measures and (oxides or check.gas not in CARBON_OXIDES):
                found |= check.passed
        return found


def _check(
    gas: str,
    measure: str,
    unit: str,
    status: int,
    values: Floats,
    limits: Floats,
    column: Ints,
    only: Flags | bool = True,
) -> Check:
    return Check(gas, measure, unit, status, values, limits, column, (values > limits[column]) & only)


def _only(check: Check, rows: Flags) -> Check:
    column = np.where(rows, check.column, len(check.limits))
    return replace(check, limits=np.append(check.limits, np.inf), column=column, passed=check.passed & rows)


def _oxygen_sections(histories: Histories, sealed: Flags) -> tuple[Flags, Flags]:
    """Where the ratio swings about 0.2, the stricter section above 0.2 is used.

    So it is where the ratio is unknown, unless the unit is declared sealed.
    """
    oxygen = np.where(histories.levels["N2"] > 0, ratio(histories.levels, "O2", "N2"), np.nan)
    unit, high = histories.samples.unit, oxygen > SEALED_RATIO
    near_high = np.zeros(len(unit), dtype=bool)
    for step in range(1, SWING + 1):
        same = unit[step:] == unit[:-step]
        near_high[step:] |= same & high[:-step]
        near_high[:-step] |= same & high[step:]
    swinging = (oxygen <= SEALED_RATIO) & (oxygen >= SEALED_RATIO / 2) & near_high
    return np.where(np.isnan(oxygen), sealed, (oxygen <= SEALED_RATIO) & ~swinging), swinging


def _ieee(
    levels: Mapping[str, Floats], trends: Mapping[str, Trend], plates: Nameplates, low: Flags, limits: Limits
) -> list[Check]:
    section = np.where(low, 0, 1)
    aged = 4 * section + np.select([plates.age < 10, plates.age <= 30, plates.age > 30], [1, 2, 3], 0)
    band = limits["dead-band"]["C2H2"][0]
    checks = []
    for gas, level in levels.items():
        trend, least = trends[gas], band if gas == "C2H2" else -np.inf
        rise = exact(trend.rate * trend.span / YEAR)
        fitted = 2 * section + (trend.span >= LONG)
        changes = np.maximum(limits["ieee-table-3"][gas], least)
        checks += [
            _check(gas, "level", "µL/L", 2, level, limits["ieee-table-1"][gas], aged),
            _check(gas, "level", "µL/L", 3, level, limits["ieee-table-2"][gas], aged),
            _check(gas, "change", "µL/L", 2, trend.change, changes, section),
            _check(
                gas, "rate", "µL/L a year", 3, trend.rate, limits["ieee-table-4"][gas], fitted, rise > least
            ),
        ]
    return checks


def absolute_rate(change: Floats, days: Floats, oil_mass: Floats) -> Floats:
    """mL a day, with the oil's mass in tonnes."""
    return exact(change / days * oil_mass / OIL_DENSITY)


def relative_rate(change: Floats, before: Floats, days: Floats) -> Floats:
    """Per cent in a month of 30 days."""
    return exact(100 * change / np.maximum(before, 0.1) * MONTH / days)


def _dlt722(
    levels: Mapping[str, Floats], trends: Mapping[str, Trend], plates: Nameplates, limits: Limits
) -> list[Check]:
    """A rate counts only beside a level that is above its attention value."""
    voltage, sealed = np.where(plates.voltage >= HIGH_VOLTAGE, 1, 0), plates.sealed.astype(np.int64)
    attention, absolute = limits["dlt722-attention"], limits["dlt722-absolute-rate"]
    checks = {
        gas: _check(gas, "level", "µL/L", 2, levels[gas], attention[gas], voltage) for gas in attention.rows
    }
    raised, total = np.any([check.passed for check in checks.values()], axis=0), trends[TOTAL]
    rates = [
        _check(
            TOTAL,
            "rate",
            "% a month",
            3,
            relative_rate(total.change, total.before, total.days),
            limits["dlt722-relative-rate"][TOTAL],
            np.zeros_like(voltage),
            raised & ((total.before >= LEAST_TOTAL) | checks[TOTAL].passed),
        )
    ]
    for gas in absolute.rows:
        trend, least = trends[gas], limits["dead-band"]["C2H2"][0] if gas == "C2H2" else 0
        rate = absolute_rate(trend.change, trend.days, plates.oil_mass)
        rates.append(
            _check(gas, "rate", "mL a day", 3, rate, absolute[gas], sealed, raised & (trend.change > least))
        )
    return [*checks.values(), *rates]


def judge(
    histories: Histories,
    plates: Nameplates,
    equipment: Equipment,
    standard: str,
    limits: Limits,
    progress: Progress = SILENT,
) -> Verdict:
    """A value equal to its limit has not passed it, and a test that cannot be computed is skipped.

    The standards hold for the mineral-oil main tank. Any other sample is at status 2 above its own levels.
    """
    require_choice("standard", standard, STANDARDS)
    levels, trends = {gas: histories.levels[gas] for gas in JUDGED}, {}
    most = {gas: at_most(histories.stored[gas], gas) for gas in JUDGED}
    if standard == "dlt722":
        parts = np.array([levels[gas] for gas in HYDROCARBONS])
        # With a gas not measured, the sum of the rest can pass the limit, but is no basis for a rate.
        whole = exact(parts.sum(axis=0))
        trends[TOTAL] = gas_trend(histories, whole, whole)
        levels[TOTAL] = np.where(np.isnan(parts).all(axis=0), np.nan, exact(np.nansum(parts, axis=0)))
    for gas in JUDGED:
        progress.check()
        trends[gas] = gas_trend(histories, levels[gas], most[gas])
    progress.check()
    low, swinging = _oxygen_sections(histories, plates.sealed)
    ieee = standard == "ieee"
    checks = _ieee(levels, trends, plates, low, limits) if ieee else _dlt722(levels, trends, plates, limits)
    if not equipment.standard.all():
        others = ~(equipment.standard | equipment.arcing)
        checks = [_only(check, equipment.standard) for check in checks] + [
            _only(
                _check(gas, "level", "µL/L", 2, levels[gas], typical_levels(limits, gas), equipment.table),
                others,
            )
            for gas in JUDGED
        ]
    status = np.ones(len(low), dtype=np.int64)
    for check in sorted(checks, key=lambda check: check.status):
        status[check.passed] = check.status
    return Verdict(standard, status, tuple(checks), levels, trends, swinging & ieee & equipment.standard)
