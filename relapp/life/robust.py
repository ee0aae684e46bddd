"""The covariance of a fit in which a repairable unit's failures are not independent."""

import numpy as np

from relapp.arrays import Floats
from relapp.life import families
from relapp.life.jet import Jet
from relapp.life.lifetimes import Lifetimes
from relapp.life.model import LifeModel
from relapp.progress import checkpoint

BLOCK = 16_384


@np.errstate(all="ignore")
def _scores(rows: Lifetimes, model: LifeModel) -> Floats:
    """The derivatives of each row's log-likelihood: (parameters, rows)."""
    baseline = Jet.variables(model.parameters[: model.baseline_size])
    values = model.encode(rows.covariates, len(rows))
    factor, centred = model.multiplier(values), values - model.centre[:, None]

    def used(chosen: slice | np.typing.NDArray[np.int64], low: Floats, high: Floats) -> tuple[Floats, Floats]:
        rise = families.cumulative(model.family, high, baseline) - families.cumulative(
            model.family, low, baseline
        )
        hazard = factor[chosen] * rise.value
        return hazard, np.vstack([factor[chosen] * rise.gradient, centred[:, chosen] * hazard])

    scores = -used(slice(None), rows.entry, rows.time)[1]
    if len(exact := np.flatnonzero(rows.event & (rows.latest == rows.time))):
        log_hazard = families.FAMILIES[model.family].log_hazard(rows.time[exact], baseline)
        scores[:, exact] += np.vstack([log_hazard.gradient + 0 * rows.time[exact], centred[:, exact]])
    if len(inside := np.flatnonzero(rows.latest > rows.time)):
        hazard, gradient = used(inside, rows.time[inside], rows.latest[inside])
        scores[:, inside] += gradient / np.expm1(hazard)
    return np.asarray(scores * rows.count)


def robust_covariance(rows: Lifetimes, model: LifeModel) -> Floats:
    """The sandwich V (sum over units of s s') V, where s is a unit's score (Lin and Wei 1989)."""
    assert rows.unit is not None and model.covariance is not None
    by_unit = np.zeros((len(model.parameters), int(rows.unit.max()) + 1))
    for start in range(0, len(rows), BLOCK):
        checkpoint()
        units = rows.unit[block := slice(start, start + BLOCK)]
        low, high = units.min(), units.max() + 1
        for total, score in zip(by_unit, _scores(rows.take(block), model), strict=True):
            total[low:high] += np.bincount(units - low, score)
    influence = model.covariance @ by_unit
    return np.asarray(influence @ influence.T)
