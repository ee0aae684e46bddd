"""Tests of whether one Weibull describes the data: modes of different shape, and a bend in the plot."""

import math
from dataclasses import dataclass, replace

import numpy as np

from relapp.arrays import Floats
from relapp.life.estimation.gphm import fit_gphm
from relapp.life.estimation.likelihood import general_likelihood
from relapp.life.estimation.share import after_repair, fit_share
from relapp.life.families import BENT
from relapp.life.jet import Jet
from relapp.life.lifetimes import NOT_RECORDED, Lifetimes
from relapp.life.options import FitOptions
from relapp.life.result import FEW_FAILURES
from relapp.progress import Progress
from relapp.solvers import solve

LEVEL = 0.01
"""The p-value below which a misfit is reported. It is strict, since every fit is tested unasked."""
LEAST_RATIO = 1.25
"""Two shapes or slopes that are closer than this factor lead to the same decisions, however sure the gap."""
LEAST_OF_MODE, MOST_MODES = 3, 20
KNEES = (0.15, 0.5, 0.85)
"""The shares of the failures at whose ages a bend is looked for."""
BEND_BUDGET = 30
UP, DOWN, LEVELS_OFF = "up", "down", "levels-off"


@dataclass(frozen=True)
class ModeShapes:
    """The likelihood-ratio test of one shape for all failure modes against a shape for each."""

    p_value: float
    shapes: tuple[tuple[str, float], ...]
    """Each tested mode with its shape, the lowest first."""

    @property
    def clear(self) -> bool:
        return self.p_value < LEVEL and self.shapes[-1][1] > LEAST_RATIO * self.shapes[0][1]


@dataclass(frozen=True)
class Bend:
    """The likelihood-ratio test of a straight line on Weibull paper against one whose slope changes."""

    p_value: float
    form: str
    """UP, DOWN, or LEVELS_OFF where a limited share explains a downward bend."""
    slope_ratio: float
    """The late slope over the early one."""

    @property
    def clear(self) -> bool:
        return self.p_value < LEVEL and not 1 / LEAST_RATIO < self.slope_ratio < LEAST_RATIO


def mode_shapes(data: Lifetimes, progress: Progress) -> ModeShapes | None:
    """Test the modes that have a few failures and an estimate; None unless there are two.

    With one shape, the mode is independent of the age at failure, so that model's log L is the pooled
    Weibull's plus the sum of n ln(n / total) over the modes. A failure within an interval is at its middle.
    """
    from scipy.special import chdtrc

    if data.mode is None:
        return None
    codes, names = data.mode.codes, data.mode.levels
    rows = replace(data.plain(), time=data.midpoint, upper=None)
    counts = np.bincount(codes, rows.failed, len(names)).astype(np.float64)
    # A mode that is found only at inspections would differ from the dated ones for that reason alone.
    inside = np.bincount(codes, data.failed * (data.latest > data.time), len(names))
    counts *= (inside > counts / 2) == (inside.sum() > counts.sum() / 2)
    separate, shapes = 0.0, {}
    for code in np.argsort(-counts, kind="stable")[:MOST_MODES].tolist():
        if counts[code] >= LEAST_OF_MODE and names[code] != NOT_RECORDED:
            fit = fit_gphm(replace(rows, event=rows.event & (codes == code)), FitOptions(), progress.child())
            if fit.log_likelihood is not None and fit.shape is not None:
                separate, shapes[code] = separate + fit.log_likelihood, fit.shape
    if len(shapes) < 2:
        return None
    tested = list(shapes)
    pooled = fit_gphm(
        replace(rows, event=rows.event & np.isin(codes, tested)), FitOptions(), progress.child()
    )
    if pooled.log_likelihood is None:
        return None
    sizes = counts[tested]
    gain = separate - pooled.log_likelihood - float(sizes @ np.log(sizes / sizes.sum()))
    # With few failures the ratio runs above its chi-square limit; this is a correction of Bartlett's kind.
    statistic = max(2 * gain, 0) / (1 + float(np.mean(1 / sizes)))
    named = sorted(((names[code], shape) for code, shape in shapes.items()), key=lambda pair: pair[1])
    return ModeShapes(float(chdtrc(len(tested) - 1, statistic)), tuple(named))


def _bend_at(
    data: Lifetimes, line: Floats, knee: float, width: float, progress: Progress
) -> tuple[float, float]:
    """The gain in log L over the Weibull `line` from a bend at the log age `knee`, and its slope ratio."""

    def scaled(age: Floats) -> Floats:
        """A power of the age, which keeps a Weibull a Weibull and puts the knee at 1."""
        with np.errstate(divide="ignore"):
            return np.where(age > 0, np.exp(np.clip((np.log(age) - knee) / width, -600, 600)), 0.0)

    upper = None if data.upper is None else scaled(data.upper)
    rows = replace(data, time=scaled(data.time), entry=scaled(data.entry), upper=upper)
    likelihood = general_likelihood(BENT, rows, progress=progress)
    log_slope = line[0] + math.log(width)
    start = np.array([log_slope, math.exp(line[0]) * (knee - line[1]), log_slope])

    def objective(x: Floats) -> tuple[float, Floats, Floats]:
        return (likelihood(Jet.variables(x)) * (-1 / data.failures)).parts()

    # A search that stops short, as when the late slope runs to 0, only understates the gain.
    best = solve(objective, start, progress=progress.child(), budget=BEND_BUDGET).point
    with np.errstate(all="ignore"):
        gain = -best.value * data.failures - float(likelihood(Jet.constants(start)).value[0])
    return gain if 0 < gain < math.inf else 0.0, math.exp(np.clip(best.x[2] - best.x[0], -50, 50))


def bend(data: Lifetimes, progress: Progress) -> Bend | None:
    """The clearest bend among the KNEES, with Bonferroni's correction; None if there is too little to test.

    Repaired units are not tested: they have no Weibull plot, and their failures need not be independent.
    """
    data = data.plain()
    if data.failures < FEW_FAILURES or after_repair(data).any():
        return None
    log_ages, counts = np.log(data.midpoint[data.event]), data.count[data.event]
    line = fit_gphm(data, FitOptions(), progress.child())
    if len(np.unique(log_ages)) < 3 or line.model is None or line.log_likelihood is None:
        return None
    width = 0.4 * math.sqrt(np.cov(log_ages, aweights=counts, ddof=0))
    knees = np.unique(np.quantile(log_ages, KNEES, weights=counts, method="inverted_cdf")).tolist()
    gain, ratio = max(_bend_at(data, line.model.parameters, knee, width, progress) for knee in knees)
    statistic = 2 * gain / (1 + 2 / data.failures)  # as for the modes
    found = Bend(min(len(knees) * math.erfc(math.sqrt(statistic / 2)), 1.0), UP if ratio > 1 else DOWN, ratio)
    if found.clear and found.form == DOWN:
        limited = fit_share(data, FitOptions(), progress.child()).log_likelihood
        if limited is not None and limited - line.log_likelihood > max(gain - 2, 0.75 * gain):
            return replace(found, form=LEVELS_OFF)
    return found
