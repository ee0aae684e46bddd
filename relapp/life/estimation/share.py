"""The Weibull in which only a share of the units can fail: the limited failure population (Meeker 1987).

F(t) = share (1 - exp(-(t / scale)^shape))
"""

import math
from dataclasses import replace

import numpy as np

from relapp.arrays import Flags, Floats, Ints
from relapp.choices import DEFAULT_SOLVER
from relapp.life.estimation.general import maximise
from relapp.life.estimation.gphm import fit_gphm, matching_log_scale, two_point_shape
from relapp.life.estimation.likelihood import general_likelihood
from relapp.life.estimation.trace import Trace
from relapp.life.families import SHARE
from relapp.life.jet import Jet
from relapp.life.lifetimes import Lifetimes
from relapp.life.options import FitOptions
from relapp.life.result import LifeFit, no_maximum
from relapp.progress import Progress

CLEAR = 2.705543
"""Twice the gain in log L over the plain Weibull below which the share's 90 % bounds include 100 %."""
NEARLY_WHOLE, WHOLE = 0.99, 0.99999
"""A search that takes the share beyond these is on its way to 1."""
ALL_CAN_FAIL = (
    "The failures do not level off, so no share below 100 % fits better than a model in which every unit "
    "can fail. Fit the plain Weibull."
)
NO_SHARE = (
    "These data cannot tell the share that can fail: the likelihood has no maximum. "
    "Fix the shape, or fit the plain Weibull."
)
UNCLEAR = (
    "Caution: these data cannot tell the share that can fail. It may be all of the units, since the plain "
    "Weibull fits about as well. Do not rely on the share, or on this curve beyond the ages observed."
)
REPAIRED = (
    "A model in which only a share can fail describes each unit's first failure, and some of these units "
    "went on after one. Fit the plain Weibull."
)


class _EveryUnitError(Exception):
    """Ends a search whose share is running to 1, which it would approach for ever."""


def after_repair(data: Lifetimes) -> Flags:
    """The rows in which a unit goes on after a failure. A clock that starts again at 0 begins a new life."""
    if data.unit is None:
        return np.zeros(len(data), dtype=bool)
    begins = np.append(True, np.diff(data.unit) != 0) | (data.entry == 0)
    earlier: Ints = np.cumsum(data.event) - data.event
    return np.asarray(earlier > earlier[begins][np.cumsum(begins) - 1])


def _starts(data: Lifetimes, options: FitOptions, plain: LifeFit) -> list[Floats]:
    """From the share that has failed so far, as if no more could, up to nearly all of the units."""
    failed = data.take(data.event)
    failed = replace(failed, entry=np.zeros(len(failed)))
    shape = options.shape or two_point_shape(failed)
    log_scale = matching_log_scale(failed, shape)
    # The hazard's level, not a head count, so that late entry and a unit's several rows count rightly.
    reached = -np.expm1(-np.exp(np.minimum(shape * (np.log(data.midpoint) - log_scale), 50)))
    entered = -np.expm1(-(np.minimum(data.entry / math.exp(log_scale), 1e6) ** shape))
    least = min(max(data.failures / max(float(data.count @ (reached - entered)), 1e-9), 1e-9), 0.9)
    if options.start:
        return [np.log([options.shape or options.start[0], options.start[1], least / (1 - least)])]
    starts = [np.array([math.log(shape), log_scale, math.log(least / (1 - least))])]
    if plain.model is not None:
        log_shape, plain_scale = plain.model.parameters
        for share in (math.sqrt(least), 0.98):
            shorter = plain_scale + math.log(share) / math.exp(log_shape)
            starts.append(np.array([log_shape, shorter, math.log(share / (1 - share))]))
    return starts


def fit_share(data: Lifetimes, options: FitOptions, progress: Progress) -> LifeFit:
    """The best maximum over a few starts, if it is higher than the plain Weibull's, where the share is 1."""
    if after_repair(data).any():
        return no_maximum(data, REPAIRED)
    if options.shape is None and data.time[data.event].max() <= data.latest[data.event].min():
        return no_maximum(data, NO_SHARE)
    plain = fit_gphm(data, FitOptions(shape=options.shape), progress.child())
    floor = -math.inf if plain.log_likelihood is None else plain.log_likelihood

    with np.errstate(all="ignore"):
        starts, whole = _starts(data, options, plain), WHOLE
        if plain.model is not None:
            just_below = Jet.constants(np.append(plain.model.parameters, -math.log(1 / WHOLE - 1)))
            if general_likelihood(SHARE, data)(just_below).value[0] < floor:
                # A share of 1 is itself a peak, so only one far below it can be higher.
                starts, whole = starts[:1], NEARLY_WHOLE

    def watch(_: str, trace: object) -> None:
        if isinstance(trace, Trace) and trace.steps[-1].x[2] > whole:
            raise _EveryUnitError

    fits = []
    for start in starts:
        progress.report("Fitting the share that can fail")
        try:
            fits.append(maximise(SHARE, data, start, options, progress.child(watch)))
        except _EveryUnitError:
            continue
    heights = [-math.inf if fit.log_likelihood is None else fit.log_likelihood for fit in fits]
    if fits and max(heights) > floor + 1e-6:
        best = fits[int(np.argmax(heights))]
        if plain.model is not None and 2 * (max(heights) - floor) > CLEAR:
            return replace(best, share_is_clear=True)
        return replace(best, notes=(UNCLEAR, *best.notes))
    stuck = [fit for fit in fits if fit.model is None]
    if stuck and (options.solver != DEFAULT_SOLVER or options.start):
        return stuck[0]
    return no_maximum(data, NO_SHARE if stuck else ALL_CAN_FAIL)
