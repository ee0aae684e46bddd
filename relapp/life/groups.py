"""Whether groups of units share one Weibull life: the likelihood-ratio test, and each fit's joint bounds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relapp.arrays import Floats
from relapp.life.estimation.gphm import fit_gphm
from relapp.life.estimation.likelihood import likelihood_for
from relapp.life.jet import Jet
from relapp.life.lifetimes import Categories, Lifetimes
from relapp.life.model import LifeModel
from relapp.life.options import FitOptions
from relapp.life.result import LifeFit
from relapp.progress import SILENT, Progress

RAYS, FARTHEST = 48, 8.0
"""A contour is found along so many rays, out to this multiple of where Fisher's ellipse lies."""
MOST_FAILURES, MOST_ROWS = 300, 20_000
"""Beyond either, the ellipse is taken: the contour is close to it, or slow."""


@dataclass(frozen=True)
class RatioTest:
    statistic: float
    """Twice the gain in log-likelihood, which is chi-square if the simpler model holds."""
    freedom: int

    @property
    def p(self) -> float:
        from scipy.special import chdtrc

        return float(chdtrc(self.freedom, max(self.statistic, 0.0)))


def pooled(groups: Sequence[Lifetimes]) -> Lifetimes:
    """The groups' rows together, with the covariate "group"."""
    columns: dict[str, Any] = {
        name: np.concatenate([getattr(each, name) for each in groups])
        for name in ("time", "event", "entry", "count")
    }
    spanned = any(each.upper is not None for each in groups)
    codes = np.repeat(np.arange(len(groups)), list(map(len, groups)))
    return Lifetimes(
        **columns,
        upper=np.concatenate([each.latest for each in groups]) if spanned else None,
        covariates={"group": Categories(codes, tuple(f"{place:03}" for place in range(len(groups))))},
    )


def same_life(
    groups: Sequence[Lifetimes], fits: Sequence[LifeFit], options: FitOptions, progress: Progress = SILENT
) -> RatioTest | None:
    """Test one Weibull for all against one for each group.

    A group with no failure is evidence too: its likelihood is at most 1, at an infinite scale, which takes
    one degree of freedom. A group with failures but no maximum is left out.
    """
    used = [(rows, fit) for rows, fit in zip(groups, fits, strict=True) if fit.model or not rows.failures]
    if len(used) < 2:
        return None
    together = fit_gphm(pooled([rows for rows, _ in used]).plain(), options, progress)
    freedom = sum(fit.estimated if rows.failures else 1 for rows, fit in used) - together.estimated
    if together.log_likelihood is None or freedom < 1:
        return None
    apart = sum(fit.log_likelihood or 0.0 for rows, fit in used if rows.failures)
    return RatioTest(2 * (apart - together.log_likelihood), freedom)


def same_shape(
    groups: Sequence[Lifetimes], fits: Sequence[LifeFit], options: FitOptions, progress: Progress = SILENT
) -> RatioTest | None:
    """Test one shape, with a scale for each group, against a shape for each."""
    used = [(rows, fit) for rows, fit in zip(groups, fits, strict=True) if fit.model and rows.failures]
    if len(used) < 2 or options.shape is not None or len(used) > 20:
        return None
    together = fit_gphm(pooled([rows for rows, _ in used]), replace(options, start=None), progress)
    if together.log_likelihood is None or together.estimated != len(used) + 1:
        return None
    return RatioTest(
        2 * (sum(fit.log_likelihood or 0.0 for _, fit in used) - together.log_likelihood), len(used) - 1
    )


@np.errstate(all="ignore")
def joint_bounds(model: LifeModel | None, confidence: float, rows: Lifetimes | None = None) -> Floats | None:
    """(2, points): the shapes and scales on a closed curve that holds the true pair with this confidence.

    With `rows`, it is where the log-likelihood lies -ln(1 - confidence) below its peak.
    Without, it is Fisher's ellipse.
    """
    from scipy.optimize import brentq

    if (
        model is None
        or model.family != "weibull"
        or model.terms
        or model.covariance is None
        or not model.covariance[0, 0] > 0
    ):
        return None
    drop, angles = -math.log1p(-confidence), np.linspace(0, 2 * math.pi, RAYS + 1)
    rays = (
        math.sqrt(2 * drop)
        * np.linalg.cholesky(model.covariance)
        @ np.array([np.cos(angles), np.sin(angles)])
    )
    reach = np.ones(RAYS + 1)
    if rows is not None and rows.failures <= MOST_FAILURES and len(rows) <= MOST_ROWS:
        likelihood = likelihood_for("weibull", rows, np.empty((0, len(rows))))
        floor = float(likelihood(Jet.constants(model.parameters)).value[0]) - drop

        def above(size: float, ray: Floats) -> float:
            point = np.clip(model.parameters + size * ray, [-8, -300], [8, 300])
            return float(
                np.nan_to_num(likelihood(Jet.constants(point)).value[0] - floor, nan=-1e3).clip(-1e3)
            )

        for place, ray in enumerate(rays.T):
            outer = next((size for size in (1.3, 3.0, FARTHEST) if above(size, ray) < 0), None)
            reach[place] = FARTHEST if outer is None else brentq(above, 0, outer, args=(ray,), xtol=1e-3)
    return np.asarray(np.exp(np.clip(model.parameters[:, None] + reach * rays, -50, 50)))
