"""Sharing a type's fitted failures among its units by their condition, with the total left as it is."""

from dataclasses import replace

import numpy as np

from relapp.arrays import Floats
from relapp.planning.hazards import Hazards

TOLERANCE, MOST_STEPS = 1e-10, 30


def condition_weights(by_age: Floats, scored: Floats, new: float, aged: bool) -> tuple[Floats, float]:
    """Each unit's weight on its fitted hazard, and a new unit's.

    `by_age`, `scored` and `new` are a published curve's rates: at a unit's score by age alone, at its score
    with its tests, and at a new unit's; NaN where there is none. Their ratio is what the tests add. A model
    that is `aged` has counted age already, and takes only that ratio.

    A unit with no tests gets the type's mean ratio, in which it counts as 1: it is not made to look sound
    for want of samples, nor blamed for the few that were sampled on suspicion.
    """
    ageless = np.isnan(by_age)
    base = np.where(ageless, new if ageless.all() else np.nanmean(by_age), by_age)
    ratio = np.where(ageless, np.maximum(scored / base, 1), scored / base)  # with no age it is a least score
    ratio = np.where(np.isnan(ratio), np.nan_to_num(ratio, nan=1).mean(), ratio)
    return (ratio, 1.0) if aged else (ratio * base, new)


def level(hazards: Hazards, weights: Floats, new_weight: float, years: float) -> float:
    """The factor on all the weights at which these devices' failures within so many years stay as fitted.

    One step finds it unless failures hide or bring a new unit, so the rest are secant steps in logarithms.
    """
    if not (fitted := float(hazards.expected(years).sum())) > 0:
        return 1.0

    def excess(log_level: float) -> float:
        size = np.exp(log_level)
        factor, new_factor = hazards.factor * weights * size, hazards.new_factor * new_weight * size
        return float(
            np.log(replace(hazards, factor=factor, new_factor=new_factor).expected(years).sum() / fitted)
        )

    at = -float(np.log(np.average(weights, weights=hazards.expected(years))))
    miss, slope = excess(at), 1.0
    for _ in range(MOST_STEPS):
        if abs(miss) < TOLERANCE:
            break
        step = -miss / slope
        at, before, miss = at + step, miss, excess(at + step)
        slope = max((miss - before) / step, 0.05)
    return float(np.exp(at))
