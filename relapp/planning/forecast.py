"""How many failures to expect, with the uncertainty of both chance and the fitted parameters."""

import math
from dataclasses import dataclass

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
    """The variance of the mean, from the covariance of the parameters."""

    def __add__(self, other: "Demand") -> "Demand":
        """Of fleets whose models were fitted apart."""
        return Demand(self.mean + other.mean, self.uncertainty + other.uncertainty)

    def distribution(self) -> tuple[Floats, Floats]:
        """Counts, and the probability of each or fewer. Very wide distributions skip counts evenly."""
        from scipy.special import betaincc, pdtr

        spread = math.sqrt(self.mean + self.uncertainty)
        excess = self.uncertainty / self.mean if self.mean else 0.0
        low, high = max(0, self.mean - 8 * spread), self.mean + 8 * spread + 15 * (1 + excess)
        counts = np.unique(np.linspace(low // 1, high // 1, int(min(high - low + 3, MOST_COUNTS))).round())
        if excess < 1e-9:
            return counts, pdtr(counts, self.mean)
        return counts, betaincc(counts + 1, self.mean / excess, excess / (1 + excess))

    def interval(self, coverage: float = COVERAGE) -> tuple[int, int]:
        """The fewest counts that hold at least `coverage`. Equal tails would hold more than they claim."""
        counts, cumulative = self.distribution()
        chances = np.diff(cumulative, prepend=0)
        likeliest = np.argsort(-chances, kind="stable")
        held = counts[likeliest[: np.searchsorted(np.cumsum(chances[likeliest]), coverage) + 1]]
        return int(held.min()), int(held.max())

    def stock(self, service_level: float) -> tuple[int, float]:
        """The least stock that meets the demand with at least this probability, and its own probability."""
        counts, cumulative = self.distribution()
        place = min(int(np.searchsorted(cumulative, service_level)), len(counts) - 1)
        return int(counts[place]), float(cumulative[place])
