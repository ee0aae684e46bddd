"""The hazards of devices as they stand on one day, and the failures that follow."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from relapp.arrays import Flags, Floats, Ints
from relapp.life.indices import Life
from relapp.life.jet import Jet
from relapp.life.lifetimes import Covariate
from relapp.planning.exposure import Testing
from relapp.planning.forecast import Demand
from relapp.planning.renewal import Renewals
from relapp.progress import checkpoint

MOST_EXPECTED = 1e9
"""A device's cumulative hazard is held below this, so that a model which runs away still gives numbers."""
Years = Floats | float
Doubt = Callable[[Ints, Floats, Floats, Floats], float]
"""Given devices, the years ahead at which a window opens and closes for each, and each one's share of the
expected failures, it gives the relative variance of their total that the model's estimates leave."""


@dataclass(frozen=True)
class Hazards:
    """Each device's cumulative hazard is its `factor` times that of the baseline at its `clock`."""

    baseline: Life
    doubt: Doubt
    devices: Ints
    """Each device's number, as `doubt` knows it."""
    clock: Floats
    """Years on the baseline's clock. Where it is NaN the age is unknown, and the hazard is `ageless`."""
    factor: Floats
    new_factor: Floats
    """The factor of a new device in the same place."""
    frailty_variance: Floats
    """The relative variance of each device's own factor, given its record."""
    raised: Mapping[str, Floats]
    """The logarithm of what each cause, apart from age, adds to each device's factor."""
    covariates: Mapping[str, Covariate]
    """Each device's value of each of those causes."""
    ageless: float = 1.0
    renews: bool = False
    testing: Testing | None = None
    _tables: dict[int, Renewals] = field(default_factory=dict, init=False, repr=False, compare=False)
    _counts: dict[float, Floats] = field(default_factory=dict, init=False, repr=False, compare=False)

    def take(self, rows: Flags | Ints) -> "Hazards":
        arrays = ("devices", "clock", "factor", "new_factor", "frailty_variance")
        return replace(
            self,
            **{name: getattr(self, name)[rows] for name in arrays},
            raised={name: values[rows] for name, values in self.raised.items()},
            covariates={name: values[rows] for name, values in self.covariates.items()},
        )

    @np.errstate(all="ignore")
    def baseline_at(self, ages: Floats) -> Floats:
        model = self.baseline.model
        reached = model.cumulative(ages.ravel(), self.baseline.history, Jet.constants(model.parameters)).value
        return np.nan_to_num(reached, nan=1e200, posinf=1e200).reshape(ages.shape)

    @cached_property
    def _now(self) -> Floats:
        return self.baseline_at(np.nan_to_num(self.clock))

    def _rise(self, years: Years) -> Floats:
        """What the baseline gains in so many years."""
        aged = self.baseline_at(np.nan_to_num(self.clock) + years) - self._now
        return np.where(np.isnan(self.clock), self.ageless * years, np.maximum(aged, 0))

    @np.errstate(over="ignore")
    def cumulative(self, years: Years) -> Floats:
        """Each device's hazard, integrated over so many years ahead."""
        checkpoint()
        return np.minimum(self.factor * self._rise(years), MOST_EXPECTED)

    @cached_property
    def working(self) -> Floats:
        """The share of the time for which each device works, and so can fail: under 1 where failures hide."""
        if self.testing is None:
            return np.ones(len(self.factor))
        unseen = np.maximum(
            self.cumulative(1.0) * self.testing.hidden_share * self.testing.interval / 365.25, 1e-12
        )
        return np.asarray(-np.expm1(-unseen) / unseen)

    def probability(self, years: Years) -> Floats:
        """Each device's probability of at least one failure, averaged over what its frailty may be."""
        hazard, variance = self.cumulative(years) * self.working, np.maximum(self.frailty_variance, 1e-12)
        return np.asarray(-np.expm1(-np.log1p(hazard * variance) / variance))

    def _renewals(self, years: Years) -> Renewals:
        span = int(2 ** np.ceil(np.log2(max(np.max(years, initial=1), 1))))
        if span not in self._tables:
            self._tables[span] = Renewals(self.baseline_at, self.new_factor * self.working, span)
        return self._tables[span]

    def expected(self, years: Years) -> Floats:
        """Each device's failures within so many years: with its successors' if failure renews."""
        if not self.renews or not len(self.factor) or not np.any(years):
            return self.cumulative(years) * self.working
        if isinstance(years, np.ndarray):
            return self._renewals(years).after_first(self.probability, years)
        if years not in self._counts:  # one year's end is the next one's start
            self._counts[years] = self._renewals(years).after_first(
                self.probability, np.full(len(self.factor), float(years))
            )
        return self._counts[years]

    @cached_property
    def _harder(self) -> "Hazards":
        return replace(self, factor=self.factor * 1.1, new_factor=self.new_factor * 1.1)

    def if_new(self, years: float) -> Floats:
        """The same, of a new device in each one's place."""
        if self.renews and len(self.factor):
            return self._renewals(years).expected(years)
        return np.minimum(self.new_factor * self.working * self.baseline_at(np.array([years])), MOST_EXPECTED)

    def demand(self, start: Years, end: Years, weights: Years = 1.0, first_only: bool = False) -> Demand:
        """The failures from `start` to `end` years ahead, each device counting for its weight.

        With `first_only`, a device's failures after its first do not count.
        """
        so_far = self.probability if first_only else self.expected
        each = np.maximum(so_far(end) - so_far(start), 0) * weights
        if not (mean := float(each.sum())):
            return Demand()
        opens, closes = (np.broadcast_to(years, each.shape) for years in (start, end))
        doubt = mean**2 * self.doubt(self.devices, opens, closes, each / mean)
        if not (self.renews or first_only):
            return Demand(mean, doubt + float(each**2 @ self.frailty_variance))
        # A unit that can fail only once scatters less than a Poisson count, and answers less to its hazard.
        pushed = self._harder.probability if first_only else self._harder.expected
        elasticity = np.log(
            max(float(np.sum((pushed(end) - pushed(start)) * weights)), 1e-300) / mean
        ) / np.log(1.1)
        pairs = 0.0 if first_only else float(np.sum(self._pairs(start, end) * weights))
        return Demand(mean, doubt * float(np.clip(elasticity, 0.3, 1)) ** 2 + pairs - float(each @ each))

    def _pairs(self, opens: Years, closes: Years) -> Floats:
        """E[N (N - 1)] of each device's failures in a window: twice those that follow each one within it."""
        parts = int(np.clip(np.ceil(np.max(closes - opens)), 1, 12))
        edges = [opens + (closes - opens) * part / parts for part in range(parts + 1)]
        gained, after = np.diff([self.expected(edge) for edge in edges], axis=0), self._renewals(closes)
        return np.asarray(
            2 * sum(gained[i] * after.expected(closes - (edges[i] + edges[i + 1]) / 2) for i in range(parts))
        )

    def factors(self, years: float) -> dict[str, Floats]:
        """For each cause, and for age, each device's factor on the hazard over the devices' mean."""
        logs = {**self.raised, "age": np.log(np.maximum(self._rise(years), 1e-300))}
        sizes = {name: np.exp(each - each.max()) for name, each in logs.items()}
        return {name: size / size.mean() for name, size in sizes.items()}
