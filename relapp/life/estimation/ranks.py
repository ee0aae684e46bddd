"""Estimators from ranked failures: rank regression, the grey model and probability-weighted moments."""

import math

import numpy as np

from relapp.arrays import Floats
from relapp.life.estimation.likelihood import general_likelihood
from relapp.life.jet import Jet
from relapp.life.lifetimes import Lifetimes
from relapp.life.model import typed_model
from relapp.life.result import LifeFit, fitted, no_maximum
from relapp.wording import number

MOST_RANKED = 2_000_000
INSTEAD = "Use maximum likelihood with two parameters."


def rankable(data: Lifetimes) -> bool:
    """Whether the failures can be ranked: all watched from new, at exact ages, and not too many."""
    return data.upper is None and not data.entry.any() and data.failures <= MOST_RANKED


def adjusted_ranks(data: Lifetimes) -> tuple[Floats, Floats, float]:
    """The ages of the failures, their ranks adjusted for suspensions (Johnson), and the number of units."""
    rows = data.plain().take(np.lexsort((~data.event, data.time)))
    total = float(rows.count.sum())
    left = (total - np.cumsum(rows.count) + rows.count)[rows.event]
    counts = rows.count[rows.event].astype(np.int64)
    reverse = np.repeat(left + np.cumsum(counts) - counts, counts) - np.arange(counts.sum())
    ranks = -(total + 1) * np.expm1(-np.cumsum(np.log1p(1 / reverse)))
    return np.repeat(rows.time[rows.event], counts), ranks, total


def median_positions(data: Lifetimes) -> tuple[Floats, Floats]:
    """The ages of the failures, and their median ranks F = (rank - 0.3) / (n + 0.4)."""
    ages, ranks, total = adjusted_ranks(data)
    return ages, (ranks - 0.3) / (total + 0.4)


def weibull_score(share: Floats) -> Floats:
    """ln(-ln(1 - F)), the vertical axis of Weibull paper."""
    return np.log(-np.log1p(-share))


def _obstacle(data: Lifetimes, least: int) -> str | None:
    if not rankable(data):
        return (
            "This method does not apply: it ranks units that were watched from new and whose failure "
            "ages are known, and here some entered late, were repaired or failed within an interval. Use "
            "maximum likelihood."
        )
    if not data.failures:
        return "This method needs failures, and there are none. Use maximum likelihood with a fixed shape."
    if len(np.unique(data.time[data.event])) < least:
        return (
            f"This method needs failures at {least} different ages or more. Use maximum likelihood with a "
            "fixed shape."
        )
    return None


def _result(
    data: Lifetimes, shape: float, scale: float, location: float | None = None, fixed: int = 0
) -> LifeFit:
    if not (0 < shape < 1e3 and 0 < scale < math.inf):
        return no_maximum(
            data, f"This method gives no positive, finite shape and scale on these data. {INSTEAD}"
        )
    first = float(data.time[data.event].min())
    if location is not None and location >= first:
        reason = (
            f"This method puts the location at {number(location)}, and a unit failed before that, at "
            f"{number(first)}."
        )
        return no_maximum(data, f"{reason} {INSTEAD}")
    model = typed_model(shape, scale, location or 0.0)
    with np.errstate(over="ignore"):
        log_likelihood = float(
            general_likelihood(model.family, data)(Jet.constants(model.parameters)).value[0]
        )
    fit = fitted(data, model, log_likelihood, (2 if location is None else 3) - fixed)
    if location is not None and location < 0:
        fit = fit.noting(
            "The location is negative, which would mean failures before service. Prefer two parameters."
        )
    return fit.noting("This method gives no standard errors or bounds; maximum likelihood does.")


def rank_regression(data: Lifetimes, on: str, shape: float | None = None) -> LifeFit:
    """A straight line on Weibull paper, with the errors in the probability (`on` "y") or the age ("x").

    Either line goes through the mean point, so with the slope fixed at `shape` the two are the same.
    """
    fixed = int(shape is not None)
    if obstacle := _obstacle(data, 2 - fixed):
        return no_maximum(data, obstacle)
    ages, shares = median_positions(data)
    x, y = np.log(ages), weibull_score(shares)
    if shape is None:
        (xx, xy), (_, yy) = np.cov(x, y)
        shape = float(xy / xx if on == "y" else yy / xy)
    with np.errstate(over="ignore"):
        return _result(data, shape, float(np.exp(x.mean() - y.mean() / shape)), fixed=fixed)


@np.errstate(divide="ignore", invalid="ignore")  # `_result` turns down a scale that is not finite
def grey_model(data: Lifetimes) -> LifeFit:
    """The three-parameter Weibull by the grey model GM(1,1) (Zhao et al.).

    With F = rank / (n + 1) and x = ln(-ln(1 - F)), t = location + scale exp(x / shape) solves
    dt/dx + a t = u.
    """
    if obstacle := _obstacle(data, 3):
        return no_maximum(data, obstacle)
    ages, ranks, total = adjusted_ranks(data)
    x = weibull_score(ranks / (total + 1))
    unit = float(ages[-1])
    slope, level = np.polyfit((ages[1:] + ages[:-1]) / (2 * unit), np.diff(ages) / unit / np.diff(x), 1)
    if slope <= 0:
        return _result(data, math.nan, math.nan)
    location, growth = float(-level / slope * unit), np.exp(slope * x)
    return _result(data, float(1 / slope), float((ages - location) @ growth / (growth @ growth)), location)


def weighted_moments(data: Lifetimes) -> LifeFit:
    """The three-parameter Weibull that matches the probability-weighted moments for r = 0, 1 and 2.

    M[r] = E[t R(t)^r] = (location + scale Gamma(1 + 1/shape) (r + 1)^(-1/shape)) / (r + 1)
    """
    from scipy.optimize import brentq

    if obstacle := _obstacle(data, 3):
        return no_maximum(data, obstacle)
    if not data.event.all():
        return no_maximum(
            data,
            "Probability-weighted moments do not apply to data with suspensions: they need every unit "
            "to have failed. Use the grey method or maximum likelihood.",
        )
    ages = adjusted_ranks(data)[0]
    size = len(ages)
    later = np.arange(size - 1, -1, -1.0)
    # The expected least of one, two and three lifetimes.
    one = float(ages.mean())
    two = 2 * float(ages @ later) / (size * (size - 1))
    three = 3 * float(ages @ (later * (later - 1))) / (size * (size - 1) * (size - 2))

    def excess(inverse: float) -> float:
        return math.expm1(-inverse * math.log(3)) / math.expm1(-inverse * math.log(2)) - (one - three) / (
            one - two
        )

    if excess(1e-3) * excess(20.0) >= 0:
        return _result(data, math.nan, math.nan)
    inverse = float(brentq(excess, 1e-3, 20.0, xtol=1e-14))
    mean_span = (one - two) / (1 - 2**-inverse)
    return _result(data, 1 / inverse, mean_span / math.gamma(1 + inverse), one - mean_span)
