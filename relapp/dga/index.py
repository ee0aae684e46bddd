"""Liu et al.'s (2017) index, for any measured quantities and any failure modes.

The paper calls it a failure probability. It is not calibrated as one, so here it is a severity index.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relapp.arrays import Flags, Floats, Ints
from relapp.errors import InputError
from relapp.life.estimation.gphm import fit_gphm
from relapp.life.lifetimes import Lifetimes
from relapp.life.options import FitOptions
from relapp.progress import SILENT, Progress

CLASSES = ("normal", "attention", "abnormal", "serious")
LEAST_VALUES = 5
BINS = 24


@dataclass(frozen=True)
class Spread:
    """The Weibull distribution of one quantity over a fleet."""

    scale: float
    shape: float
    edges: tuple[float, ...] = ()
    shares: tuple[float, ...] = ()
    """The histogram that it was fitted to, if that is known."""

    def quantile(self, share: Floats) -> Floats:
        return np.asarray(self.scale * (-np.log1p(-share)) ** (1 / self.shape))

    def share_below(self, value: Floats) -> Floats:
        return np.asarray(-np.expm1(-((value / self.scale) ** self.shape)))


@dataclass(frozen=True)
class ModeCases:
    count: int
    curves: Mapping[str, tuple[float, ...]]
    """For each quantity, evenly spaced quantiles among the mode's cases: enough to count against any limit.
    """

    def share_below(self, quantity: str, values: Floats) -> Floats:
        curve = self.curves[quantity]
        return np.searchsorted(curve, values, side="left") / len(curve)


@dataclass(frozen=True)
class Thresholds:
    shares: tuple[float, float, float] = (0.9546, 0.9899, 0.9993)
    """The cumulative shares of normal, attention and abnormal units."""
    failure_probability: float = 0.18
    support: float = 0.02
    confidence: float = 0.02

    def __post_init__(self) -> None:
        if not 0 < self.shares[0] < self.shares[1] < self.shares[2] < 1:
            raise InputError("The three cumulative shares must rise, and lie between 0 and 1.")
        if not (0 < self.failure_probability < 1 and 0 <= self.support < 1 and 0 <= self.confidence < 1):
            raise InputError(
                "The average failure probability, the support and the confidence must lie between 0 and 1."
            )


@dataclass(frozen=True)
class Rules:
    """Mode -> class of one quantity, for the four classes."""

    support: Floats
    confidence: Floats
    kept: Floats
    """The confidences of the rules that pass both minimums, rescaled to sum to 1."""


@dataclass(frozen=True)
class IndexModel:
    fleet: Mapping[str, Spread]
    modes: Mapping[str, ModeCases]
    thresholds: Thresholds = Thresholds()

    def class_limits(self, quantity: str) -> Floats:
        """x1, x2, x3 and xM."""
        shares = self.thresholds.shares
        return self.fleet[quantity].quantile(np.array([*shares, (1 + shares[2]) / 2]))

    def warning(self, quantity: str) -> float:
        """The differential warning value: the quantile at 1 - the average failure probability."""
        return float(self.fleet[quantity].quantile(np.array(1 - self.thresholds.failure_probability)))

    def rules(self, mode: str, quantity: str) -> Rules:
        """Confidence is a share of the mode's cases; the paper's eq. 7 divides by the wrong count."""
        cases = self.modes[mode]
        confidence = np.diff([0, *cases.share_below(quantity, self.class_limits(quantity)[:3]), 1])
        support = confidence * cases.count / sum(each.count for each in self.modes.values())
        strong = (support >= self.thresholds.support - 1e-12) & (
            confidence >= self.thresholds.confidence - 1e-12
        )
        # A mode so rare that none of its rules has the support keeps them all.
        kept = confidence * strong if (confidence * strong).any() else confidence
        return Rules(support, confidence, kept / kept.sum())

    def membership(self, mode: str, quantity: str) -> tuple[Floats, Floats]:
        """The corners of the piecewise linear curve."""
        heights = np.cumsum(self.rules(mode, quantity).kept)
        return np.append(0, self.class_limits(quantity)), np.array([0, *np.minimum(heights[:3], 1), 1])

    @cached_property
    def weights(self) -> dict[str, dict[str, float]]:
        """Each quantity's share of a mode's exceedances of the warning values; equal if there are none."""
        found = {}
        for mode, cases in self.modes.items():
            over = np.array(
                [1 - cases.share_below(name, np.array(self.warning(name))) for name in self.fleet]
            )
            over = over if over.any() else np.ones(len(over))
            found[mode] = dict(zip(self.fleet, (over / over.sum()).tolist(), strict=True))
        return found

    def mode_index(self, mode: str, values: Mapping[str, Floats]) -> Floats:
        """The weighted memberships. The weight of a quantity that was not measured goes to the rest."""
        total, weight = np.zeros((2, len(next(iter(values.values())))))
        for name, share in self.weights[mode].items():
            known = ~np.isnan(values[name])
            total += share * np.where(known, np.interp(values[name], *self.membership(mode, name)), 0)
            weight += share * known
        return np.asarray(np.minimum(total / np.where(weight > 0, weight, np.nan), 1))


def equipment_index(modes: Mapping[str, Floats]) -> Floats:
    """1 - product(1 - mode index); the paper's eq. 14 misprints a sum."""
    return np.asarray(1 - np.prod([1 - index for index in modes.values()], axis=0))


def fit_spread(values: Floats, below: Flags, unit: Ints, progress: Progress = SILENT) -> Spread | None:
    """By maximum likelihood; None if too few values were detected.

    Where `below`, the value is a detection limit and the sample is left-censored. Every unit has the same
    weight, however often it was sampled.
    """
    known = ~np.isnan(values)
    values, below, unit = values[known], below[known], unit[known]
    if len(np.unique(values[~below])) < LEAST_VALUES:
        return None
    weight = 1 / np.bincount(unit)[unit]
    signed, place = np.unique(np.where(below, -values, values), return_inverse=True)
    rows = Lifetimes(
        np.maximum(signed, 0),
        np.ones(len(signed), dtype=bool),
        np.zeros(len(signed)),
        np.bincount(place, weight) * len(values) / weight.sum(),
        np.abs(signed) if below.any() else None,
    )
    fit = fit_gphm(rows, FitOptions(), progress)
    if fit.shape is None or fit.scale is None:
        return None
    top = np.quantile(values, 0.98, weights=weight, method="inverted_cdf")
    shares, edges = np.histogram(np.where(below, 0, values), BINS, (0, top), weights=weight / weight.sum())
    return Spread(fit.scale, fit.shape, tuple(edges.tolist()), tuple(shares.tolist()))


def mode_cases(values: Mapping[str, Floats], points: int) -> ModeCases:
    """With no more cases than `points`, the curves count exactly as the cases do."""
    count = len(next(iter(values.values())))
    shares = (np.arange(min(points, count)) + 0.5) / min(points, count)
    return ModeCases(
        count,
        {name: tuple(np.quantile(v, shares, method="inverted_cdf").tolist()) for name, v in values.items()},
    )
