"""Predictions against what happened."""

from dataclasses import dataclass

import numpy as np

from relapp.arrays import Floats

BANDS, TOP = 5, 0.1


@dataclass(frozen=True)
class Comparison:
    devices: Floats
    """In each band of risk, the lowest first."""
    predicted: Floats
    observed: Floats
    shares: Floats
    """Of the devices, from 0 to 1."""
    caught_by_risk: Floats
    caught_by_age: Floats
    """The failures among each share of the devices, taken from the top of each ranking."""

    @property
    def top_tenth(self) -> tuple[float, float]:
        """The failures caught by risk and by age."""
        by_risk, by_age = (
            np.interp(TOP, self.shares, each) for each in (self.caught_by_risk, self.caught_by_age)
        )
        return float(by_risk), float(by_age)


def compare(risk: Floats, age: Floats, predicted: Floats, observed: Floats) -> Comparison:
    """`risk` and `age` were known beforehand. Of equal risks, the older device ranks higher."""
    order, shares = np.lexsort((-age, -risk)), np.linspace(0, 1, 101)
    bands = np.array_split(order[::-1], min(BANDS, len(order)))
    totals = ([each[band].sum() for band in bands] for each in (np.ones(len(age)), predicted, observed))
    caught = (
        np.append(0, np.cumsum(observed[ranking]))[np.round(shares * len(age)).astype(np.int64)]
        for ranking in (order, np.argsort(-age, kind="stable"))
    )
    devices, expected, seen = map(np.array, totals)
    return Comparison(devices, expected, seen, shares, *caught)
