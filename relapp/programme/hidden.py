"""The rate of hidden failures, from what tests found."""

import math
from dataclasses import dataclass

import numpy as np

from relapp.arrays import Flags, Floats, Ints

HALF_CHI_SQUARE = 2.705543454095404 / 2
"""The fall in log-likelihood at the ends of a 90 % interval."""
RETEST = 0.1
"""A gap of under so many years is a retest, and says nothing of the usual gap."""


@dataclass(frozen=True)
class HiddenRate:
    """Failures per device and year, with 90 % bounds. The rate is infinite if every test failed."""

    rate: float
    lower: float
    upper: float


def gaps_before(device: Ints, years: Floats, commissioned: Floats) -> Floats:
    """The years before each test in which a failure could hide; NaN where that is not known.

    The tests are in order of device and time, and `commissioned` has a time for each. A first gap of over
    twice the usual one is not known, since earlier tests must have gone unrecorded.
    """
    first = np.diff(device, prepend=-1) != 0
    gaps = years - np.where(first, commissioned, np.roll(years, 1))
    between = gaps[~first & (gaps > RETEST)]
    usual = between if len(between) >= 3 else gaps[gaps > RETEST]
    longest = 2 * np.median(usual) if len(usual) else np.inf
    return np.where((gaps > 0) & ~(first & (gaps > longest)), gaps, np.nan)


def hidden_rate(gaps: Floats, failed: Flags) -> HiddenRate:
    """Maximum likelihood, where a test after T years fails with probability 1 - exp(-rate T).

    The bounds are by likelihood ratio. With no failure that one is far too low, so the exact one is given.
    """
    from scipy.optimize import brentq

    clean, found = float(gaps[~failed].sum()), gaps[failed]
    if not len(found):
        return HiddenRate(0.0, 0.0, -math.log(0.05) / clean)

    def likelihood(log_rate: float) -> float:
        return float(np.log(-np.expm1(-math.exp(log_rate) * found)).sum() - math.exp(log_rate) * clean)

    def score(log_rate: float) -> float:
        exposed = math.exp(log_rate) * found
        return float(np.sum(found * np.exp(-exposed) / -np.expm1(-exposed)) - clean)

    if not clean:
        lower = brentq(lambda x: likelihood(x) - math.log(0.05), -30, 15)
        return HiddenRate(math.inf, math.exp(lower), math.inf)
    best = brentq(score, -30, 15)
    level = likelihood(best) - HALF_CHI_SQUARE
    lower, upper = (brentq(lambda x: likelihood(x) - level, best, end) for end in (-40, 20))
    return HiddenRate(math.exp(best), math.exp(lower), math.exp(upper))
