"""The quality of mineral oil in service, by IEC 60422: each test is good, fair or poor."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from relapp.arrays import Floats, Ints

GRADES = ("good", "fair", "poor")
GOOD, FAIR, POOR = range(3)
UNGRADED = -1
CLASSES = ("over 170 kV", "72.5 to 170 kV", "up to 72.5 kV")
ASSUMED_VOLTAGE = 132.0
"""kV, where none is given. It lies in the middle class, so a grade is at most one class out."""
TESTS = ("breakdown_kv", "water", "acidity", "tan_delta", "interfacial_tension")
FALLING = ("breakdown_kv", "interfacial_tension")
"""The tests in which a lower value is worse."""


@dataclass(frozen=True)
class OilLimit:
    """One test's limits, for each of CLASSES. A value at a limit has the better grade."""

    good: Floats
    poor: Floats


@dataclass(frozen=True)
class OilQuality:
    grade: Ints
    """The worst of each unit's tests: a place in GRADES, or UNGRADED if it has none."""
    deciding: Ints
    """The place in TESTS of the test that is furthest towards poor, or beyond it."""
    grades: Mapping[str, Ints]


def voltage_class(voltage_kv: Floats) -> Ints:
    """The place in CLASSES."""
    voltage = np.where(voltage_kv > 0, voltage_kv, ASSUMED_VOLTAGE)
    return np.asarray((voltage <= 170).astype(np.int64) + (voltage <= 72.5))


def oil_quality(values: Mapping[str, Floats], classes: Ints, limits: Mapping[str, OilLimit]) -> OilQuality:
    """Grade each unit's tests, of which NaN is not measured. The worst test decides."""
    grades, progress = {}, []
    for test in TESTS:
        sign = -1 if test in FALLING else 1
        # Rounded, since a value converted from another unit may miss its limit by the last binary digit.
        value = sign * np.round(values.get(test, np.full(len(classes), np.nan)), 9)
        good, poor = sign * limits[test].good[classes], sign * limits[test].poor[classes]
        grades[test] = np.select([np.isnan(value), value > poor, value > good], [UNGRADED, POOR, FAIR], GOOD)
        progress.append((value - good) / np.maximum(poor - good, 1e-9))
    each = np.array(list(grades.values()))
    worst = each.max(axis=0)
    deciding = np.where((each == worst) & (each != UNGRADED), progress, -np.inf).argmax(axis=0)
    return OilQuality(worst, deciding, grades)
