"""One type's devices under its model: their risk, its causes, and each one's replacement age."""

from collections.abc import Mapping

import numpy as np

from relapp.arrays import Floats, Ints
from relapp.life.indices import Life
from relapp.planning.causes import causes
from relapp.planning.hazards import Hazards
from relapp.planning.replacement import replacement_ages, wears_out
from relapp.planning.standing import own_life
from relapp.planning.worklist import Assessment, Listing


def typical_life(hazards: Hazards) -> Life:
    """The life of the device whose hazard, at a given age, is the median of these."""
    return own_life(hazards, float(np.quantile(hazards.factor, 0.5, method="lower")))


def shows_wear(hazards: Hazards) -> bool:
    """Whether a device's own hazard clearly rises over the ages that these devices have."""
    oldest = float(np.nanmax(hazards.clock, initial=1.0))
    return wears_out(hazards.baseline, oldest / 3, oldest)


def own_replacement_ages(hazards: Hazards, cost_ratios: Floats, discount: float, wearing: bool) -> Floats:
    """Each device's best age under its own hazard. Without clear wear-out, all run to failure."""
    if not wearing:
        return np.where(np.isnan(cost_ratios), np.nan, np.inf)
    return replacement_ages(hazards.baseline, hazards.factor, cost_ratios, discount)


def assess(
    listing: Listing,
    rows: Ints,
    hazards: Hazards,
    horizon: float,
    replacement_age: Floats,
    scores: Mapping[str, float],
    shared_cause: str = "",
    restarts: bool = False,
) -> Assessment:
    """The assessment of these rows of the listing, whose devices have these hazards.

    `shared_cause` is given for every device, and with `restarts` the clock runs from the last maintenance.
    """
    expected, cost = hazards.expected(horizon), np.nan_to_num(listing.failure_cost[rows], nan=1)
    raised = hazards.factors(horizon) | {"failure cost": cost / (cost.mean() or 1)}
    years = np.floor(hazards.clock)
    named = {**hazards.covariates, "failure cost": cost, "age": years, "clock": years}
    if restarts:
        raised |= {"clock": raised["age"], "age": np.ones(len(rows))}
    ageless = np.isnan(hazards.clock) & ~np.isnan(hazards.clock).all()
    raised["age"] = np.where(ageless, 1, raised["age"])
    remarks = np.where(ageless, "no commissioning date, so its age counts as the average", "")
    cause = [
        "; ".join(filter(None, [each, remark, shared_cause]))
        or "nothing raises it above the average of its type"
        for each, remark in zip(causes(raised, named, scores), remarks.tolist(), strict=True)
    ]
    return Assessment(
        rows,
        expected,
        hazards.probability(horizon),
        hazards.if_new(horizon),
        expected * cost / (np.mean(expected * cost) or 1),
        np.array(cause, dtype=object),
        replacement_age,
        hazards.clock >= replacement_age,
    )
