"""Simulated results of the routine tests of the sample's protection devices."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from relapp.arrays import Flags, Floats
from relapp.life.episodes import YEAR
from relapp.studies.records import day_of

HIDDEN_RATE = 0.005
"""The failures a year that only a test finds."""
ADJUSTED, OVERDUE = 0.08, 0.05
MONITORED_SINCE = day_of("2013-01-01")
"""Devices from this day on have self-diagnosis and alarms."""


def _test_days(rng: np.random.Generator, born: float, end: float) -> list[float]:
    """Tests under six years apart, so that none is overdue until a year after the last record."""
    days, day = [], born
    while (day := day + round(YEAR * rng.uniform(4.5, 5.9))) <= end:
        days.append(day)
    return days


def routine_tests(
    rng: np.random.Generator,
    devices: Mapping[str, Any],
    events: Mapping[str, Any],
    since: float,
    until: float,
) -> tuple[dict[str, Any], Flags]:
    """The tests on record from `since` to `until`, and which devices are monitored."""
    names: Any = devices["device_id"]
    born: Floats = devices["commissioned"]
    end, monitored = np.fmin(devices["retired"], until), born >= MONITORED_SINCE
    lapsed = until - 7 * YEAR
    could_lapse = np.flatnonzero((end == until) & (born < lapsed - 6 * YEAR))
    overdue = rng.choice(could_lapse, round(OVERDUE * (end == until).sum()), replace=False)
    end[overdue] = lapsed
    rows = []
    for place, name in enumerate(names):
        repairs = events["date"][(events["device_id"] == name) & (events["event"] == "failure")]
        before = born[place]
        for day in _test_days(rng, born[place], end[place]):
            working = max(before, repairs[repairs <= day].max(initial=before))
            failed = rng.random() < -np.expm1(-HIDDEN_RATE * (day - working) / YEAR)
            result = "failed" if failed else "adjusted" if rng.random() < ADJUSTED else "passed"
            rows += [(name, day, result)] * bool(day > since)
            before = day
    device, date, results = zip(*rows, strict=True)
    tests = {"device_id": np.array(device, dtype=object), "date": np.array(date), "result": np.array(results)}
    return tests, monitored
