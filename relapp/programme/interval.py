"""The single-relay Markov model as test results set it, and the interval that it recommends."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from relapp.markov.files import preset
from relapp.markov.model import YEAR_HOURS, MarkovModel
from relapp.markov.optimise import Goal, optimum

YEAR = YEAR_HOURS
SHORTEST, LONGEST = 24.0, 100 * YEAR
"""The intervals that are searched, in hours."""
INDEX, INTERVAL = "unavailability", "routine_interval"


@dataclass(frozen=True)
class Duty:
    """What the records do not say, though the best interval depends on it."""

    test_hours: float = 1.0
    """For which a test takes the relay out of service."""
    line_faults: float = 3.0
    """A year. Each one also brings a hidden failure to light."""


def relay_model(hidden: float, revealed: float, duty: Duty) -> MarkovModel:
    """The model with these two rates a year.

    Failures of the checking circuits are already among those that tests find, so they are not added again.
    """
    model, total = preset("single-relay"), hidden + revealed
    assert isinstance(model, MarkovModel)
    return model.with_values(
        {
            "mtbf_primary": 1 / total,
            "self_check_primary": revealed / total / 2,
            "monitoring_primary": revealed / total / 2,
            "check_circuit_failures_primary": 0.0,
            "monitor_circuit_failures_primary": 0.0,
            "test_rate_primary": 1 / duty.test_hours,
            "line_faults": duty.line_faults,
        }
    )


@lru_cache(maxsize=4096)
def best_years(hidden: float, revealed: float, duty: Duty) -> float:
    """The interval on a fixed calendar with the least unavailability; infinite if no test pays."""
    if not hidden:
        return math.inf
    if math.isinf(hidden):
        return math.nan
    best = optimum(Goal(relay_model(hidden, revealed, duty), INDEX, "fixed"), INTERVAL, (SHORTEST, LONGEST))
    return (best.value or (SHORTEST if best.direction == "lower" else math.inf)) / YEAR


def unavailability(model: MarkovModel, years: float) -> float:
    return float(Goal(model, INDEX, "fixed").loss({INTERVAL: np.array([years * YEAR])})[0])
