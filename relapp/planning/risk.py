"""Each device's expected failures, and what sets it apart from the others of its type."""

from dataclasses import dataclass, replace

import numpy as np

from relapp.arrays import Flags, Floats, Ints
from relapp.life import families
from relapp.life.jet import Jet, spread
from relapp.life.model import LifeModel
from relapp.planning.forecast import Demand
from relapp.progress import SILENT, Progress

RENEWED = ("preventive_count", "corrective_count", "age", "health")
"""The terms that a new device has at 0. It keeps the old one's make and surroundings."""


@dataclass(frozen=True)
class Condition:
    """Devices as they stand on one day."""

    clock: Floats
    """Years on the baseline's clock."""
    values: Floats
    """(terms, devices)."""
    ageing: int | None = None
    """The term that counts the clock's completed years. It alone goes on changing."""

    def take(self, rows: Flags | Ints) -> "Condition":
        return replace(self, clock=self.clock[rows], values=self.values[:, rows])

    def renewed(self, model: LifeModel) -> "Condition":
        kept = np.array([term.name not in RENEWED for term in model.terms], dtype=bool)
        return replace(self, clock=np.zeros_like(self.clock), values=self.values * kept[:, None])


def expected_failures(
    model: LifeModel,
    condition: Condition,
    start: Floats | float,
    end: Floats | float,
    weights: Floats | float = 1.0,
    progress: Progress = SILENT,
) -> tuple[Floats, Demand]:
    """The hazard integrated from `start` to `end` years ahead: for each device, and its weighted total.

    The total's uncertainty is by the delta method.
    """
    own = Jet.variables(model.parameters[: model.baseline_size])
    low, high = condition.clock + start, condition.clock + end
    values, each, gradient = condition.values.copy(), np.zeros(len(low)), np.zeros(len(model.parameters))
    if not len(low):
        return each, Demand()
    years = np.floor(low)
    steps = 1 if condition.ageing is None else int(np.max(np.ceil(high) - years))
    reached = families.cumulative(model.family, low, own)
    for step in range(steps):
        progress.check()
        until = high
        if condition.ageing is not None:
            values[condition.ageing], until = years + step, np.minimum(years + step + 1, high)
        before, reached = reached, families.cumulative(model.family, until, own)
        factor = model.multiplier(values)
        gained = factor * (reached.value - before.value)
        each += gained
        gradient[: len(own)] += (reached.gradient - before.gradient) @ (factor * weights)
        gradient[len(own) :] += (values - model.centre[:, None]) @ (gained * weights)
    error = 0.0 if model.covariance is None else spread(gradient, model.covariance)
    return each, Demand(float(np.sum(each * weights)), error * error)


def factors(model: LifeModel, condition: Condition, expected: Floats) -> dict[str, Floats]:
    """For each column of the model, each device's factor on the hazard, relative to the devices' mean.

    "age" holds whatever the other columns leave of `expected`: the baseline, with the term of that name.
    """
    logs: dict[str, Floats] = {}
    for term, coefficient, values in zip(model.terms, model.coefficients, condition.values, strict=True):
        if term.name != "age":
            logs[term.column] = logs.get(term.column, 0) + coefficient * values
    logs["age"] = np.log(np.maximum(expected, 1e-300)) - sum(logs.values())
    sizes = {name: np.exp(each - each.max()) for name, each in logs.items()}
    return {name: size / size.mean() for name, size in sizes.items()}
