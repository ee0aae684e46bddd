"""The result of fitting any lifetime model by any method."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relapp.choices import SOLVERS
from relapp.life.estimation.trace import Trace
from relapp.life.families import SHARE, logistic
from relapp.life.jet import Jet, spread
from relapp.life.lifetimes import Lifetimes
from relapp.life.model import LifeModel
from relapp.wording import counted

OK, NO_MAXIMUM, NOT_CONVERGED = "ok", "no-maximum", "not-converged"
FEW_FAILURES = 10


@dataclass(frozen=True)
class Component:
    """One Weibull hazard of a sum."""

    shape: float
    scale: float


@dataclass(frozen=True)
class LifeFit:
    """Unless `status` is "ok" there are no estimates, and `notes` says why and what to try."""

    status: str
    notes: tuple[str, ...]
    failures: int
    model: LifeModel | None = None
    log_likelihood: float | None = None
    estimated: int = 0
    """How many parameters were estimated."""
    trace: Trace | None = None
    scale_lower_bound: float | None = None
    """One-sided 90 %, given where the shape is fixed and nothing has failed."""
    share_is_clear: bool = False
    """Whether the data show that `share` is below 1."""

    @property
    def _single(self) -> LifeModel | None:
        return None if self.model is None or self.model.family == "weibull-sum" else self.model

    @property
    def shape(self) -> float | None:
        # Rounded so that a shape fixed at 3 comes back from its logarithm as 3.
        return None if self._single is None else float(f"{math.exp(self._single.parameters[0]):.15g}")

    @cached_property
    def _log_scale(self) -> Jet:
        assert self.model is not None
        return self.model.log_scale_at_zero(Jet.variables(self.model.parameters))

    @property
    def scale(self) -> float | None:
        """Where every covariate is 0; None too if that lies beyond the range of floating point."""
        if self._single is None or abs(self._log_scale.value[0]) > 700:
            return None
        return math.exp(self._log_scale.value[0])

    @property
    def location(self) -> float | None:
        if self.model is None:
            return None
        return float(self.model.parameters[2]) if self.model.family == "weibull3" else 0.0

    @property
    def share(self) -> float | None:
        """The share of the units that can fail, to which the shape and scale apply; None in other models."""
        if self.model is None or self.model.family != SHARE:
            return None
        return float(logistic(self.model.parameters[2]))

    @property
    def components(self) -> tuple[Component, ...]:
        if self.model is None or self._single is not None:
            return ()
        return tuple(Component(*pair) for pair in np.exp(self.model.parameters).reshape(-1, 2).tolist())

    @property
    def coefficients(self) -> dict[str, float]:
        if self.model is None:
            return {}
        return dict(
            zip((term.name for term in self.model.terms), self.model.coefficients.tolist(), strict=True)
        )

    @property
    def standard_errors(self) -> dict[str, float]:
        """From the observed information. A parameter that was fixed has none."""
        model = self.model
        if model is None or model.covariance is None:
            return {}
        errors = np.sqrt(np.diag(model.covariance))
        if self._single is None:
            names = [f"{name}{i + 1}" for i in range(len(self.components)) for name in ("shape", "scale")]
            return dict(zip(names, (errors * np.exp(model.parameters)).tolist(), strict=True))
        found = {"shape": float(errors[0]) * math.exp(model.parameters[0])} if errors[0] else {}
        if self.scale is not None:
            gradient = self._log_scale.gradient[:, 0]
            found["scale"] = self.scale * spread(gradient, model.covariance)
        if model.family == "weibull3" and errors[2]:
            found["location"] = float(errors[2])
        if self.share is not None:
            found["share"] = float(errors[2]) * self.share * (1 - self.share)
        return found | dict(zip(self.coefficients, errors[model.baseline_size :].tolist(), strict=True))

    @property
    def aic(self) -> float | None:
        return None if self.log_likelihood is None else 2 * self.estimated - 2 * self.log_likelihood

    def aicc(self, size: int) -> float | None:
        """AIC corrected for a sample of `size`; None where the sample is too small for the correction."""
        spare = size - self.estimated - 1
        if self.aic is None or spare <= 0:
            return None
        return self.aic + 2 * self.estimated * (self.estimated + 1) / spare

    def noting(self, *notes: str) -> "LifeFit":
        return replace(self, notes=(*self.notes, *notes))

    def __repr__(self) -> str:
        keys = ("status", "shape", "scale", "location", "log_likelihood", "coefficients", "notes")
        return f"LifeFit({', '.join(f'{key}={getattr(self, key)!r}' for key in keys)})"


def no_maximum(data: Lifetimes, reason: str, trace: Trace | None = None) -> LifeFit:
    return LifeFit(NO_MAXIMUM, (reason, *data.notes), data.failures, trace=trace)


def solver_failed(solver: str) -> str:
    remedy = "another start" if solver == "adaptive-homotopy" else "the adaptive homotopy, or another start"
    return f"The solver ({SOLVERS[solver]}) did not converge from this start. Try {remedy}."


def not_converged(data: Lifetimes, trace: Trace) -> LifeFit:
    return LifeFit(NOT_CONVERGED, (solver_failed(trace.solver), *data.notes), data.failures, trace=trace)


def fitted(
    data: Lifetimes, model: LifeModel, log_likelihood: float, estimated: int, trace: Trace | None = None
) -> LifeFit:
    """A good fit, with the cautions that its sample size calls for."""
    notes = list(data.notes)
    failures = counted(data.failures, "failure")
    if data.failures < FEW_FAILURES:
        advice = " Consider fixing the shape from experience of similar devices." if estimated > 1 else ""
        notes.append(f"Caution: this rests on only {failures}. Rely on the bounds, not the estimate.{advice}")
    elif data.failures < 5 * estimated:
        notes.append(f"Caution: {estimated} parameters are many for {failures}. A simpler model is safer.")
    fit = LifeFit(OK, tuple(notes), data.failures, model, log_likelihood, estimated, trace)
    if model.terms and fit.scale is None:
        return fit.noting(
            "The scale at covariates of 0 is too extreme to print, though the curves are sound. "
            "Subtract a typical value from covariates that lie far from 0."
        )
    return fit
