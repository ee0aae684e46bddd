"""How many failures to expect, with the uncertainty of both chance and the fitted parameters."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relapp.arrays import Floats

COVERAGE = 0.90
MOST_COUNTS = 200_000


@dataclass(frozen=True)
class Demand:
    """A Poisson count whose mean is itself uncertain, with a gamma distribution: a negative binomial.

    It is computed, not drawn at random, so a forecast always repeats.
    """

    mean: float = 0.0
    uncertainty: float = 0.0
    """The variance beyond a Poisson count's. Negative, for a binomial count, if units fail only once."""

    def __add__(self, other: "Demand") -> "Demand":
        """Of fleets whose models were fitted apart."""
        return Demand(self.mean + other.mean, self.uncertainty + other.uncertainty)

    @property
    def _wide(self) -> bool:
        """Whether the count is large and its mean very unsure. It is then lognormal, as rates are."""
        return self.mean >= 50 and self.uncertainty > max(0.04 * self.mean**2, 4 * self.mean)

    def distribution(self) -> tuple[Floats, Floats]:
        """Counts, and the probability of each or fewer. Very wide distributions skip counts evenly."""
        return self._distribution

    @cached_property
    def _distribution(self) -> tuple[Floats, Floats]:
        from scipy.special import betaincc, ndtr, pdtr

        if self._wide:
            variance = math.log1p((self.mean + self.uncertainty) / self.mean**2)
            middle, reach = math.log(self.mean) - variance / 2, 5 * math.sqrt(variance)
            counts = np.unique(np.exp(np.linspace(middle - reach, middle + reach, 5000)).round())
            return counts, ndtr((np.log(counts + 0.5) - middle) / math.sqrt(variance))
        excess = max(self.uncertainty / self.mean, -0.95) if self.mean else 0.0
        spread = math.sqrt(self.mean * (1 + excess))
        low, high = max(0, self.mean - 8 * spread), self.mean + 8 * spread + 15 * (1 + excess)
        counts = np.unique(np.linspace(low // 1, high // 1, int(min(high - low + 3, MOST_COUNTS))).round())
        if excess < -1e-9:
            trials = self.mean / -excess
            return counts, np.where(
                counts < trials, betaincc(counts + 1, np.maximum(trials - counts, 1e-9), -excess), 1
            )
        if excess < 1e-9:
            return counts, pdtr(counts, self.mean)
        return counts, betaincc(counts + 1, self.mean / excess, excess / (1 + excess))

    def interval(self, coverage: float = COVERAGE) -> tuple[int, int]:
        """The fewest counts that hold at least `coverage`. Equal tails would hold more than they claim."""
        counts, cumulative = self.distribution()
        if self._wide:  # the interval whose ends have the least ratio
            lower, upper = counts[np.searchsorted(cumulative, [(1 - coverage) / 2, (1 + coverage) / 2])]
            return int(lower), int(upper)
        chances = np.diff(cumulative, prepend=0)
        likeliest = np.argsort(-chances, kind="stable")
        held = counts[likeliest[: np.searchsorted(np.cumsum(chances[likeliest]), coverage) + 1]]
        return int(held.min()), int(held.max())

    def stock(self, service_level: float) -> tuple[int, float]:
        """The least stock that meets the demand with at least this probability, and its own probability."""
        counts, cumulative = self.distribution()
        place = min(int(np.searchsorted(cumulative, service_level)), len(counts) - 1)
        return int(counts[place]), float(cumulative[place])
