"""Intervals by performance, after PRC-005 Attachment A. Its figures are unverified."""

import math
from dataclasses import dataclass

from relapp.arrays import Flags, Floats

LEAST_SEGMENT, LEAST_RESULTS, LEAST_A_YEAR = 60, 30, 3
MOST_PERCENT, TESTED_PERCENT = 4, 5
"""Of the tests, those that may find a countable event; and of the segment, those to test each year."""


@dataclass(frozen=True)
class Performance:
    devices: int
    tests: int
    events: int
    tests_last_year: int

    @staticmethod
    def of(devices: int, years_ago: Floats, countable: Flags) -> "Performance":
        """Judge last year's tests, or the last 30 if that is more. Those of one day stay together."""
        last_year = years_ago < 1
        reach = sorted(years_ago)[:LEAST_RESULTS][-1] if len(years_ago) else 0.0
        judged = last_year | (years_ago <= reach)
        return Performance(devices, int(judged.sum()), int(countable[judged].sum()), int(last_year.sum()))

    @property
    def least_tests(self) -> int:
        return max(LEAST_A_YEAR, math.ceil(self.devices * TESTED_PERCENT / 100))

    @property
    def bound(self) -> float:
        """The exact one-sided 95 % bound on the share of tests that find a countable event."""
        from scipy.special import betaincinv

        passed = self.tests - self.events
        return float(betaincinv(self.events + 1, passed, 0.95)) if passed else 1.0

    @property
    def result(self) -> str:
        if self.devices < LEAST_SEGMENT:
            return "Too small"
        if self.tests < LEAST_RESULTS:
            return "Too few results"
        excess = 100 * self.events - MOST_PERCENT * self.tests
        return "Shorten; plan" if excess > 0 else "Passes" if excess else "The interval stands; plan"


def longest_by_performance(rate: float) -> float:
    """The years between tests at which 4 % of them are expected to find a hidden failure."""
    return -math.log1p(-MOST_PERCENT / 100) / rate if rate else math.inf
