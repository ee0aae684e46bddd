"""relapp.fit_weibull, with its defaults, against the faster of lifelines and surpyval."""

import warnings

import lifelines
import numpy as np
import pandas as pd
import surpyval

import relapp
from measuring import show, timed

warnings.simplefilter("ignore")


def lifetimes(size, covariates):
    """With covariates, the rows are episodes: half of them begin late."""
    rng = np.random.default_rng(0)
    values = pd.DataFrame(rng.normal(size=(size, covariates)), columns=list("abcdef")[:covariates])
    entry = rng.uniform(0, 15, size) * (rng.random(size) < 0.5) * bool(covariates)
    used = (entry / 30) ** 2.4 + rng.exponential(size=size) / np.exp(
        values.to_numpy() @ np.linspace(-0.4, 0.5, covariates)
    )
    life, end = 30 * used ** (1 / 2.4), entry + rng.uniform(1, 35, size)
    return np.minimum(life, end), (life < end).astype(int), entry, values


def compare(size, covariates):
    time, event, entry, values = lifetimes(size, covariates)
    if covariates:
        frame, window = (
            values.assign(time=time, event=event, entry=entry),
            np.column_stack([entry, np.full(size, np.inf)]),
        )
        seconds, fit = timed(lambda: whole(time, event, entry=entry, covariates=values), 7)
        peers = {
            "lifelines": lambda: np.exp(
                lifelines.WeibullAFTFitter()
                .fit(frame, "time", "event", entry_col="entry")
                .params_["rho_"]
                .iloc[0]
            ),
            "surpyval": lambda: surpyval.WeibullPH.fit(
                x=time, Z=values.to_numpy(), c=1 - event, t=window
            ).params[1],
        }
    else:
        seconds, fit = timed(lambda: whole(time, event), 7)
        peers = {
            "lifelines": lambda: lifelines.WeibullFitter().fit(time, event).rho_,
            "surpyval": lambda: surpyval.Weibull.fit(x=time, c=1 - event).beta,
        }
    results = {name: timed(work) for name, work in peers.items()}
    best, other = sorted(results, key=lambda name: results[name][0])
    gap = abs(results[best][1] / fit.shape - 1)
    assert gap < 1e-3, "not the same optimum"
    task = f"{size:,} episodes, six covariates" if covariates else f"{size:,} right-censored rows"
    show(
        f"Weibull fit: {task}",
        seconds,
        best,
        results[best][0],
        f"Shapes differ by {gap:.0e}; {other} {results[other][0]:.3g} s",
    )


def whole(*columns, **others):
    fit = relapp.fit_weibull(*columns, **others)
    assert fit.standard_errors
    return fit


for case in ((10_000, 0), (1_000_000, 0), (100_000, 6), (1_000_000, 6)):
    compare(*case)
