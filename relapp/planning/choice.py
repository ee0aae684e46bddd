"""Which model a type's failures can bear."""

import math

import numpy as np

from relapp.life.episodes import YEAR, Fleet
from relapp.life.model import LifeModel
from relapp.life.result import FEW_FAILURES

PER_PARAMETER = 5
"""The failures that a default model needs for each of its parameters."""


def failures_and_exposure(fleet: Fleet) -> tuple[int, float]:
    """The failures while the devices were watched, and the device-years for which they were."""
    owner, day = fleet.failures.device, fleet.failures.day
    failures = int(((day > fleet.start[owner]) & (day <= fleet.end[owner])).sum())
    return failures, float(np.maximum(fleet.end - fleet.start, 0).sum()) / YEAR


def constant_rate(failures: int, exposure: float) -> LifeModel:
    """Failures over time in service, as a model. With none, half a failure stands in (Jeffreys's prior)."""
    count = failures or 0.5
    return LifeModel("weibull", np.array([0, math.log(exposure / count)]), covariance=np.diag([0, 1 / count]))


def terms_to_try(covariates: tuple[str, ...] | None, failures: int) -> list[tuple[str, ...] | None]:
    """The sets of terms to fit, the richest first; None stands for the full model."""
    if failures < FEW_FAILURES:
        return []
    return [None, ("health",), ()] if covariates is None else [covariates, ()]


def can_bear(model: LifeModel, failures: int) -> bool:
    return failures >= PER_PARAMETER * len(model.parameters)
