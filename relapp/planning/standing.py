"""From a fitted model to the hazards of its devices on the as-of date."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from relapp.arrays import Flags, Floats, Ints
from relapp.life.episodes import YEAR, Fleet, Recipe, clock_origin, covariates_on
from relapp.life.indices import Life
from relapp.life.jet import Jet, spread
from relapp.life.lifetimes import Covariate
from relapp.life.model import History, LifeModel
from relapp.planning.exposure import testing
from relapp.planning.hazards import Hazards
from relapp.planning.model.fitting import FleetFit
from relapp.planning.model.likelihood import AGELESS, HEALTH, LOG_SHAPE, HealthOn

RENEWED = ("preventive_count", "corrective_count", "age", "health")
"""The terms that a new device has at 0. It keeps the old one's make and surroundings."""
OLDEST = 300
"""The years up to which a study's term `age` goes on rising."""


def weibull_baseline(fit: FleetFit) -> Life:
    """The hazard by age at a rate of 1, with the covariance of its shape and a typical device's scale."""
    shape, age = fit.shape, fit.reference_age
    log_scale = np.log(age) + np.log(shape / age) / shape
    weights = fit.rate * fit.frailty
    typical = np.einsum("i,ij->j", weights / weights.sum(), fit.slopes)  # makes no copy of the slopes
    by_shape = np.zeros(len(typical))
    by_shape[LOG_SHAPE] = fit.aged
    jacobian = np.array([by_shape, (by_shape * (1 - np.log(shape / age)) - typical) / shape])
    model = LifeModel(
        "weibull", np.array([np.log(shape), log_scale]), covariance=jacobian @ fit.covariance @ jacobian.T
    )
    return Life(model, model.average)


def fleet_hazards(
    fit: FleetFit,
    fleet: Fleet,
    columns: Mapping[str, Covariate],
    health: HealthOn | None,
    as_of: float,
    renews: bool,
) -> Hazards:
    """The hazards of all the fleet's devices under the plan's own model."""
    everyone, day = np.arange(len(fit.rate)), np.full(len(fit.rate), as_of)
    clock = (day - clock_origin(fleet, Recipe(), everyone, day)) / YEAR
    scores = np.zeros(len(day)) if health is None else health(everyone, day)
    unrecorded = max(as_of - float(fleet.end.max(initial=as_of - 1e9)), 0) / YEAR

    def doubt(devices: Ints, opens: Floats, closes: Floats, shares: Floats) -> float:
        gradient = (shares.astype(np.float32) @ fit.slopes[devices]).astype(float)
        ages = (clock[devices] + (opens + closes) / 2) / fit.reference_age
        if fit.aged:
            gradient[LOG_SHAPE] += fit.shape * shares @ np.log(np.maximum(np.nan_to_num(ages, nan=1), 1e-9))
            gradient[AGELESS] += shares @ np.isnan(ages)
        gradient[HEALTH] += shares @ scores[devices] * ("health" in fit.effects)
        calendar = fit.calendar.variance(
            unrecorded + float(shares @ opens), unrecorded + float(shares @ closes)
        )
        return float((1 + gradient @ fit.covariance @ gradient) * np.exp(min(calendar, 5)) - 1)

    raised = {name: effect.logs for name, effect in fit.effects.items() if name != "type"}
    raised |= {"record": np.log(fit.frailty)} | (
        {"health": fit.health * scores} if "health" in raised else {}
    )
    return Hazards(
        weibull_baseline(fit),
        doubt,
        everyone,
        clock,
        fit.rate * fit.frailty * np.exp(fit.health * scores),
        fit.rate * (fit.frailty if renews else 1),
        1 / (fit.theta + fit.counts),
        raised,
        {**columns, "health": scores, "record": np.round(fit.counts)},
        fit.ageless,
        renews,
        testing(fleet),
    )


@np.errstate(over="ignore", invalid="ignore")
def study_hazards(
    model: LifeModel, fleet: Fleet, recipe: Recipe, as_of: float, renews: bool, in_service: Flags
) -> Hazards:
    """The hazards of all the fleet's devices under a life study's model. Only age moves on from today.

    A number that has not been read stands at the fleet's mean, and so does the hazard of an unknown age.
    """
    everyone, day = np.arange(len(fleet.start)), np.full(len(fleet.start), as_of)
    covariates = covariates_on(fleet, recipe, everyone, day)
    values = model.encode(covariates, len(day))
    values = np.where(np.isnan(values), model.centre[:, None], values)
    names = [term.name for term in model.terms]
    history, ageing = (
        model.average,
        np.array([name == "age" and not recipe.restart for name in names], dtype=bool),
    )
    if ageing.any():
        years = np.arange(float(OLDEST))
        history = History(
            years, np.where(ageing[:, None], years, model.centre[:, None]), 0 * years, 0 * years
        )
        values[ageing] = model.centre[ageing, None]
    clock = (day - clock_origin(fleet, recipe, everyone, day)) / YEAR
    when_new = np.where(np.isin(names, RENEWED)[:, None] & ~ageing[:, None], 0, values)

    @np.errstate(all="ignore")
    def doubt(devices: Ints, opens: Floats, closes: Floats, shares: Floats) -> float:
        if model.covariance is None:
            return 0.0
        variables = Jet.variables(model.parameters)
        rise = model.cumulative(clock[devices] + closes, history, variables) - model.cumulative(
            clock[devices] + opens, history, variables
        )
        gradient = np.nan_to_num(rise.gradient / rise.value, posinf=0, neginf=0) @ shares
        gradient[model.baseline_size :] += (values[:, devices] - model.centre[:, None]) @ shares
        return float(min(spread(gradient, model.covariance), 1e3) ** 2)

    raised: dict[str, Floats] = {}
    for term, coefficient, row, moves in zip(model.terms, model.coefficients, values, ageing, strict=True):
        if not moves and term.name != "age":
            raised[term.column] = raised.get(term.column, 0) + coefficient * row
    factor, new_factor = (np.minimum(model.multiplier(each), 1e100) for each in (values, when_new))
    hazards = Hazards(
        Life(model, history),
        doubt,
        everyone,
        clock,
        factor,
        new_factor,
        0 * day,
        raised,
        covariates,
        1.0,
        renews,
        testing(fleet),
    )
    dated = hazards.take(in_service & ~np.isnan(clock))
    return replace(hazards, ageless=float(dated.cumulative(1.0).sum() / (dated.factor.sum() or 1)))


def own_life(hazards: Hazards, factor: float) -> Life:
    """The life of a device whose hazard is this multiple of the baseline."""
    history = hazards.baseline.history
    return replace(
        hazards.baseline, history=replace(history, offset=history.offset + np.log(max(factor, 1e-300)))
    )
