"""A hazard model, fitted or typed in, and the covariate history along which it is evaluated."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from relapp.arrays import Floats, Ints
from relapp.errors import InputError
from relapp.life import families
from relapp.life.jet import Jet
from relapp.life.lifetimes import Covariate
from relapp.life.terms import Term, encoded


@dataclass(frozen=True)
class History:
    """Covariates that are constant on each stretch (starts[j], starts[j + 1]].

    starts[0] is 0, and the last stretch has no end.
    """

    starts: Floats
    values: Floats
    """(terms, stretches)."""
    offset: Floats
    """Added to the log hazard."""
    origin: Floats
    """The age at which the baseline's clock last restarted."""

    @staticmethod
    def constant(values: Floats) -> "History":
        return History(np.zeros(1), values.reshape(-1, 1), np.zeros(1), np.zeros(1))

    def stretch(self, age: Floats) -> Ints:
        return np.maximum(np.searchsorted(self.starts, age, side="left") - 1, 0)


@dataclass(frozen=True)
class LifeModel:
    """h(t | Z) = baseline(t) exp(coef . (Z - centre)).

    `parameters` holds the family's own, then the coefficients. Centring keeps them representable
    when a covariate is far from zero, as a calendar year is.
    """

    family: str
    parameters: Floats
    terms: tuple[Term, ...] = ()
    centre: Floats = field(default_factory=lambda: np.empty(0))
    covariance: Floats | None = None

    @property
    def baseline_size(self) -> int:
        return len(self.parameters) - len(self.terms)

    @property
    def coefficients(self) -> Floats:
        return self.parameters[self.baseline_size :]

    @property
    def average(self) -> History:
        return History.constant(self.centre)

    def encode(self, covariates: Mapping[str, Covariate], rows: int) -> Floats:
        """(terms, rows)."""
        return encoded(self.terms, covariates, rows)

    def multiplier(self, values: Floats) -> Floats:
        """exp(coef . (Z - centre)) for each column of `values`."""
        logs = np.empty(values.shape[1])
        for start in range(0, len(logs), 16_384):  # so that no centred copy of the whole is made
            rows = slice(start, start + 16_384)
            logs[rows] = self.coefficients @ (values[:, rows] - self.centre[:, None])
        return np.exp(logs)

    def baseline(self, age: Floats) -> Floats:
        """H(age) at the centre."""
        parameters = Jet.constants(self.parameters[: self.baseline_size])
        blocks = np.array_split(age, 1 + len(age) // 32_768)  # which stay in the processor's cache
        return np.concatenate([families.cumulative(self.family, block, parameters).value for block in blocks])

    def log_scale_at_zero(self, parameters: Sequence[Jet]) -> Jet:
        """ln(scale) where every covariate is 0, as the scale is reported."""
        log_scale = parameters[1]
        for coefficient, centre in zip(parameters[self.baseline_size :], self.centre, strict=True):
            log_scale = log_scale + coefficient * (-parameters[0]).exp() * float(centre)
        return log_scale

    def _link(self, history: History, parameters: Sequence[Jet]) -> Jet:
        link = parameters[0] * 0.0 + history.offset
        centred = history.values - self.centre[:, None]
        for coefficient, values in zip(parameters[self.baseline_size :], centred, strict=True):
            link = link + coefficient * values
        return link

    def log_hazard(self, age: Floats, history: History, parameters: Sequence[Jet]) -> Jet:
        place = history.stretch(age)
        own = parameters[: self.baseline_size]
        baseline = families.FAMILIES[self.family].log_hazard(age - history.origin[place], own)
        return baseline + self._link(history, parameters).take(place)

    def cumulative(self, age: Floats, history: History, parameters: Sequence[Jet]) -> Jet:
        def baseline(at: Floats) -> Jet:
            return families.cumulative(self.family, at, parameters[: self.baseline_size])

        factor = self._link(history, parameters).exp()
        if len(history.starts) == 1:
            return factor * baseline(age)
        place = history.stretch(age)
        opening = baseline(history.starts - history.origin)
        closing = baseline(np.append(history.starts[1:], history.starts[-1]) - history.origin)
        earlier = (factor * (closing - opening)).before().take(place)
        return earlier + factor.take(place) * (baseline(age - history.origin[place]) - opening.take(place))


def typed_model(
    shape: float, scale: float, location: float = 0.0, coefficients: Mapping[str, float] | None = None
) -> LifeModel:
    """A Weibull model from a datasheet or a paper. It has no bounds. A term 'maker=Birch' is a level."""
    coefficients = coefficients or {}
    if not (0 < shape < math.inf and 0 < scale < math.inf):
        raise InputError("The shape and the scale must be numbers above 0.")
    if not all(map(math.isfinite, (location, *coefficients.values()))):
        raise InputError("The location and the coefficients must be finite numbers.")
    own = [math.log(shape), math.log(scale), *([location] if location else [])]
    return LifeModel(
        "weibull3" if location else "weibull",
        np.array([*own, *coefficients.values()]),
        tuple(Term(*name.split("=", 1)) for name in coefficients),  # type: ignore[arg-type]
        np.zeros(len(coefficients)),
    )
