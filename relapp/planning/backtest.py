"""Predictions against what happened."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from relapp.arrays import Floats

BANDS, TOP = 5, 0.1
SHARES = np.linspace(0, 1, 101)
"""The shares of the devices, from the top of a ranking, at which its catch is counted."""
RANKINGS = BY_RISK, BY_AGE, BY_RECORD = ("by_probability", "by_age", "by_past_failures")


@dataclass(frozen=True)
class Comparison:
    devices: Floats
    """The number of devices in each band of risk, the lowest first."""
    predicted: Floats
    observed: Floats
    caught: Mapping[str, Floats]
    """For each of RANKINGS, the failures among each of SHARES of the devices."""

    @property
    def top_tenth(self) -> dict[str, float]:
        """The failures among the tenth of the devices that each ranking puts first."""
        return {name: float(np.interp(TOP, SHARES, caught)) for name, caught in self.caught.items()}


def caught_by(score: Floats, observed: Floats) -> Floats:
    """The failures among each of SHARES of the devices, taken by falling score. Ties share their place."""
    tied = np.unique(-score, return_inverse=True)[1]
    devices, failures = (np.append(0, np.cumsum(np.bincount(tied, each))) for each in (None, observed))
    return np.asarray(np.interp(SHARES * len(score), devices, failures))


def compare(risk: Floats, age: Floats, past: Floats, predicted: Floats, observed: Floats) -> Comparison:
    """`risk`, `age` and the `past` failures were known beforehand."""
    bands = np.array_split(np.lexsort((age, risk)), min(BANDS, len(risk)))
    totals = ([each[band].sum() for band in bands] for each in (np.ones(len(age)), predicted, observed))
    devices, expected, seen = map(np.array, totals)
    scores = zip(RANKINGS, (risk, age, past), strict=True)
    return Comparison(devices, expected, seen, {name: caught_by(score, observed) for name, score in scores})
