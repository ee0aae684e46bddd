"""Bounds on parameters by Fisher's information, and likelihood-ratio bounds on parameters and indices."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from relapp.arrays import Floats
from relapp.life.estimation.likelihood import likelihood_for
from relapp.life.families import SHARE, differences, logistic
from relapp.life.indices import Estimate, Life, normal_score
from relapp.life.jet import Jet, ln, spread
from relapp.life.lifetimes import Lifetimes
from relapp.life.model import LifeModel
from relapp.progress import SILENT, Progress
from relapp.solvers import solve

Pin = Callable[[list[Jet], float], Jet]
"""The value that one parameter must take, given the others, for a quantity to have a stated value."""

FARTHEST = 40.0
"""In standard errors. If the likelihood has not fallen enough by then, the data set no bound."""


def _exp(value: float) -> float:
    return math.inf if value > 700 else math.exp(value)


def _exponentiated(estimate: Estimate) -> Estimate:
    return Estimate(_exp(estimate.value), _exp(estimate.lower), _exp(estimate.upper))


def _as_share(log_odds: Estimate) -> Estimate:
    return Estimate(*logistic(np.array([log_odds.value, log_odds.lower, log_odds.upper])).tolist())


def _error(model: LifeModel, jet: Jet) -> float:
    if model.covariance is None:
        return math.nan
    return spread(jet.gradient[:, 0], model.covariance) or math.nan


def fisher_parameters(model: LifeModel, confidence: float) -> dict[str, Estimate]:
    """Shapes and scales are bounded in their logarithms, so that they stay positive; a share, in log odds."""
    variables = Jet.variables(model.parameters)

    def around(jet: Jet) -> Estimate:
        value, margin = float(jet.value[0]), normal_score(confidence) * _error(model, jet)
        return Estimate(value, value - margin, value + margin)

    if model.family == "weibull-sum":
        return {
            f"{('shape', 'scale')[i % 2]}{i // 2 + 1}": _exponentiated(around(v))
            for i, v in enumerate(variables)
        }
    found = {
        "shape": _exponentiated(around(variables[0])),
        "scale": _exponentiated(around(model.log_scale_at_zero(variables))),
    }
    if model.family == "weibull3":
        found["location"] = around(variables[2])
    if model.family == SHARE:
        found["share"] = _as_share(around(variables[2]))
    return found | {
        t.name: around(v) for t, v in zip(model.terms, variables[model.baseline_size :], strict=True)
    }


def has_ratio_bounds(model: LifeModel) -> bool:
    """Return whether likelihood-ratio bounds are valid for this model.

    Thresholds and sums of hazards have unbounded likelihoods, for which the chi-square limit does not hold.
    A limited share has them for the share alone: the other profiles run into the share's limit of 1.
    """
    return model.covariance is not None and model.family in ("weibull", "lognormal", "gamma", SHARE)


class RatioBounds:
    """The values of a quantity at which the profile log L lies z^2 / 2 below the maximum."""

    def __init__(self, data: Lifetimes, life: Life, progress: Progress = SILENT) -> None:
        model = life.model
        assert model.covariance is not None
        self._life, self._model, self._covariance, self._progress = life, model, model.covariance, progress
        centred = model.encode(data.covariates, len(data)) - model.centre[:, None]
        self._likelihood = likelihood_for(model.family, data, centred, progress)
        self._peak = float(self._likelihood(Jet.constants(model.parameters)).value[0])
        self._score = normal_score(life.confidence)
        self._variables = Jet.variables(model.parameters)

    def parameters(self) -> dict[str, Estimate]:
        model = self._model

        def itself(place: int) -> Estimate:
            return self._bound(
                self._variables[place], place, lambda others, value: others[place] * 0.0 + value
            )

        if model.family == SHARE:
            return {"share": _as_share(itself(2))}

        def scale_pin(others: list[Jet], value: float) -> Jet:
            return others[1] - model.log_scale_at_zero(others) + value

        found = {
            "shape": _exponentiated(itself(0)),
            "scale": _exponentiated(self._bound(model.log_scale_at_zero(self._variables), 1, scale_pin)),
        }
        return found | {term.name: itself(2 + i) for i, term in enumerate(model.terms)}

    @np.errstate(all="ignore")
    def reliability(self, age: float) -> Estimate:
        level = self._model.cumulative(np.array([age]), self._life.history, self._variables).log()
        found = _exponentiated(
            self._bound(level, 1, lambda others, value: self._log_scale(others, age, _exp(value)))
        )
        return Estimate(math.exp(-found.value), math.exp(-found.upper), math.exp(-found.lower))

    @np.errstate(all="ignore")
    def b_life(self, share: float) -> Estimate:
        level = -math.log1p(-share)
        age = self._life.span_to(np.array([level]))
        if not math.isfinite(age[0]):
            return Estimate(math.inf)
        reached = self._model.cumulative(age, self._life.history, self._variables)
        log_age = (level - reached) * (1 / (self._life.hazard(age).value * age)) + ln(age)
        return _exponentiated(
            self._bound(log_age, 1, lambda others, value: self._log_scale(others, _exp(value), level))
        )

    def _log_scale(self, parameters: Sequence[Jet], age: float, level: float) -> Jet:
        """The log scale at which H(age) = level."""
        from scipy.special import gammainccinv, gammaincinv, ndtri_exp

        log_shape = parameters[0]
        if self._model.family == "weibull":
            trial = [log_shape, log_shape * 0.0 + ln(age), *parameters[2:]]
            reached = self._model.cumulative(np.array([age]), self._life.history, trial)
            return (reached.log() - ln(level)) * (-log_shape).exp() + ln(age)
        if self._model.family == "lognormal":
            return log_shape.exp() * float(ndtri_exp(-level)) + ln(age)

        def log_quantile(at: Floats) -> Floats:
            inverse, share = (
                (gammaincinv, -math.expm1(-level)) if level < 1 else (gammainccinv, math.exp(-level))
            )
            return ln(np.asarray(inverse(np.exp(at), share), dtype=float))

        return -log_shape.apply(*differences(log_quantile, log_shape.value, 1e-3)) + ln(age)

    def _bound(self, quantity: Jet, place: int, pin: Pin) -> Estimate:
        value, error = float(quantity.value[0]), _error(self._model, quantity)
        if not math.isfinite(value + error):
            return Estimate(value)
        # Search over the other parameters in units of their uncertainty once the quantity is known.
        drift = self._covariance @ quantity.gradient[:, 0] / error
        free = [i for i in range(len(drift)) if i != place and self._covariance[i, i] > 0]
        directions = np.zeros((len(drift), len(free)))
        known = (self._covariance - np.outer(drift, drift))[np.ix_(free, free)]
        directions[free] = np.linalg.cholesky(known + 1e-13 * np.diag(np.diag(self._covariance)[free]))
        lower, upper = (
            self._side(value, side * error, side * drift, directions, place, pin) for side in (-1, 1)
        )
        return Estimate(value, lower, upper)

    def _side(
        self, value: float, error: float, drift: Floats, directions: Floats, place: int, pin: Pin
    ) -> float:
        """Bracketed secant steps on the root of the likelihood ratio, which is nearly straight."""
        inside, outside = 0.0, math.inf
        last, last_root, last_move = 0.0, 0.0, drift * 0
        reach, course = self._score, drift
        for _ in range(40):
            guess = self._model.parameters + last_move + course * (reach - last)

            def objective(
                x: Floats, guess: Floats = guess, reach: float = reach
            ) -> tuple[float, Floats, Floats]:
                parameters = Jet.variables(guess + directions @ x, directions)
                parameters[place] = pin(parameters, value + reach * error)
                return (-self._likelihood(parameters)).parts()

            best = solve(objective, np.zeros(directions.shape[1]), progress=self._progress.child()).point
            root = math.sqrt(2 * max(self._peak + best.value, 0)) if math.isfinite(best.value) else math.inf
            if abs(root - self._score) < 1e-6:
                return value + reach * error
            if root < self._score and reach >= FARTHEST:
                return math.copysign(math.inf, error)
            inside, outside = (reach, outside) if root < self._score else (inside, reach)
            aim = math.inf
            if math.isfinite(root):
                if root != last_root:
                    aim = reach + (self._score - root) * (reach - last) / (root - last_root)
                move = guess + directions @ best.x - self._model.parameters
                course, last, last_root, last_move = (move - last_move) / (reach - last), reach, root, move
            if not inside < aim < outside:
                aim = (inside + outside) / 2
            reach = min(aim, 2 * inside if math.isinf(outside) else outside, FARTHEST)
            if reach == last:
                break
        return math.nan
