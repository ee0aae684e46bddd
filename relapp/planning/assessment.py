"""One type's devices under its model: their expected failures, the causes, and which are due."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from relapp.arrays import Flags, Floats, Ints
from relapp.life.lifetimes import Covariate
from relapp.life.model import LifeModel
from relapp.planning.causes import causes
from relapp.planning.risk import Condition, expected_failures, factors
from relapp.planning.worklist import Assessment, Listing
from relapp.progress import Progress


@dataclass(frozen=True)
class Standing:
    """The devices of one type as they stand under its model. Only those with an age have a condition."""

    model: LifeModel
    rows: Ints
    dated: Flags
    condition: Condition
    covariates: Mapping[str, Covariate]
    restarts: bool
    shared_cause: str
    """The cause that every device is given, where the model tells none apart."""


@np.errstate(over="ignore", invalid="ignore")
def assess(
    listing: Listing,
    standing: Standing,
    horizon: float,
    replacement_age: float,
    scores: Mapping[str, float],
    progress: Progress,
) -> Assessment:
    """The assessment of one type. A device with no age is given the average of the others."""
    model, condition, dated = standing.model, standing.condition, standing.dated

    def for_all(values: Floats, undated: float) -> Floats:
        whole = np.full(len(dated), undated)
        whole[dated] = values
        return whole

    expected = expected_failures(model, condition, 0, horizon, progress=progress)[0]
    if_new = expected_failures(model, condition.renewed(model), 0, horizon, progress=progress)[0]
    cost = np.nan_to_num(listing.failure_cost[standing.rows], nan=1)
    raised = factors(model, condition, expected) | {"failure cost": cost[dated] / (cost[dated].mean() or 1)}
    if standing.restarts:
        raised["clock"] = raised.pop("age")
    named = {**standing.covariates, "failure cost": cost[dated]} | dict.fromkeys(
        ("age", "clock"), np.floor(condition.clock)
    )
    cause = np.full(len(dated), "no commissioning date, so it is given the average of its type", dtype=object)
    cause[dated] = [
        "; ".join(filter(None, [each, standing.shared_cause]))
        or "nothing raises it above the average of its type"
        for each in causes(raised, named, scores)
    ]
    everyone = for_all(expected, expected.mean())
    relative = everyone * cost / (np.mean(expected * cost[dated]) or 1)
    due = listing.age[standing.rows] >= replacement_age
    return Assessment(standing.rows, everyone, for_all(if_new, np.nan), relative, cause, due)
