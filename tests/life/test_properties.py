"""Seeded properties, checked against a likelihood and optimisers that share no code with relapp."""

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special, stats

from relapp import fit_weibull
from relapp.life.bounds import RatioBounds, fisher_parameters
from relapp.life.diagnostics import residuals
from relapp.life.estimation.fitting import fit_life
from relapp.life.estimation.likelihood import WeibullLikelihood, general_likelihood
from relapp.life.estimation.rates import rate_objective, rate_table
from relapp.life.indices import Life
from relapp.life.jet import Jet
from relapp.life.lifetimes import lifetimes
from relapp.life.options import FitOptions


def sample(rng, size=60, shape=2.0, scale=10.0, truncated=True):
    x = rng.normal(size=size)
    entry = rng.uniform(0, 0.6, size) * rng.integers(0, 2, size) * truncated
    life = (entry**shape + rng.exponential(size=size) * np.exp(-0.5 * x)) ** (1 / shape)
    end = entry + rng.uniform(0.3, 1.5, size)
    return scale * np.minimum(life, end), life <= end, scale * entry, x


def check_derivatives(function, x):
    _, gradient, hessian = function(x)
    steps = 1e-6 * np.eye(len(x))
    for part, exact in enumerate((gradient, hessian)):
        numeric = np.array([function(x + step)[part] - function(x - step)[part] for step in steps]) / 2e-6
        assert exact == approx(numeric, rel=1e-5, abs=1e-5)


def test_weibull_derivatives_match_finite_differences():
    time, event, entry, x = sample(np.random.default_rng(0))
    data, matrix = lifetimes(time, event, entry=entry), np.array([x, x**2])
    fast, general = WeibullLikelihood(data, matrix), general_likelihood("weibull", data, matrix)
    at = np.array([0.4, 2.2, 0.3, -0.1])
    check_derivatives(fast.profile, np.delete(at, 1))
    check_derivatives(lambda p: fast(Jet.variables(p)).parts(), at)
    for ours, theirs in zip(fast(Jet.variables(at)).parts(), general(Jet.variables(at)).parts(), strict=True):
        assert ours == approx(theirs)


@pytest.mark.parametrize(
    ("family", "at"),
    [
        ("lognormal", [0.1, 2]),
        ("gamma", [0.7, 1.5]),
        ("weibull3", [0.4, 2, 0.05]),
        ("weibull-sum", [-0.3, 3, 1, 2.5]),
    ],
)
def test_other_derivatives_match_finite_differences(family, at):
    time, event, entry, _ = sample(np.random.default_rng(1))
    likelihood = general_likelihood(
        family, lifetimes(time, event, entry=entry, upper=time + np.arange(60) % 2)
    )
    check_derivatives(lambda p: likelihood(Jet.variables(p)).parts(), np.array(at, dtype=float))


@pytest.mark.parametrize("loss", ["log", "absolute"])
def test_rate_derivatives_match_finite_differences(loss):
    table = rate_table([1, 2, 4, 7, 9], [0.05, 0.03, 0.03, 0.08, 0.2])
    check_derivatives(rate_objective(table, loss), np.log([0.7, 30, 5, 12]))


@pytest.mark.parametrize("seed", range(10))
def test_unit_order_and_counts_do_not_matter(seed):
    rng = np.random.default_rng(seed)
    time, event, entry, x = sample(rng)
    count, maker = rng.integers(1, 4, 60), rng.choice(["Birch", "alder", "Cedar"], 60)
    one = fit_weibull(time, event, entry=entry, count=count, covariates={"x": x, "maker": maker})
    rows, unit = rng.permutation(np.repeat(np.arange(60), count)), 10 ** rng.uniform(-9, 9)
    other = fit_weibull(
        time[rows] * unit,
        event[rows],
        entry=entry[rows] * unit,
        covariates={"x": x[rows], "maker": maker[rows]},
    )
    assert list(one.coefficients) == ["x", "maker=Birch", "maker=Cedar"]
    assert (other.shape, other.scale / unit) == approx((one.shape, one.scale), rel=1e-7)
    assert other.coefficients == approx(one.coefficients, abs=1e-7)
    assert other.standard_errors == approx(
        one.standard_errors | {"scale": one.standard_errors["scale"] * unit}
    )


@pytest.mark.parametrize(
    ("model", "method"),
    [
        *[
            ("weibull", "rry"),
            ("weibull", "rrx"),
            ("weibull3", "grey"),
            ("weibull3", "pwm"),
            ("weibull3", "mle"),
        ],
        *[("lognormal", "mle"), ("gamma", "mle"), ("exponential", "mle")],
    ],
)
def test_unit_order_and_counts_do_not_matter_to_any_method(model, method):
    rng = np.random.default_rng(5)
    time, count = 4 + 10 * rng.weibull(2.2, 40), rng.integers(1, 3, 40)
    one = fit_life(lifetimes(time, count=count), model, method, FitOptions())
    other = fit_life(lifetimes(rng.permutation(np.repeat(time, count)) * 8766), model, method, FitOptions())
    assert one.status == "ok"
    assert (other.shape, other.scale / 8766, other.location / 8766) == approx(
        (one.shape, one.scale, one.location)
    )


def best_log_likelihood(time, event, entry, matrix, starts):
    unit, failures = time.max(), event.sum()
    basis = np.linalg.qr((matrix - matrix.mean(axis=1, keepdims=True)).T)[0] * np.sqrt(len(time))

    def loss(p):
        shape, link = np.exp(p[0]), basis @ p[1:]
        exposure = special.logsumexp(link + shape * np.log(time / unit), b=1 - (entry / time) ** shape)
        hazards = np.log(shape * failures / unit) - exposure + (shape - 1) * np.log(time / unit) + link
        return failures - hazards[event].sum()

    options = {"xatol": 1e-7, "fatol": 1e-9, "maxiter": 4000}
    points = [np.append(np.log(shape), np.zeros(len(matrix))) for shape in starts]
    return -min(optimize.minimize(loss, p, method="Nelder-Mead", options=options).fun for p in points)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("case", ["few", "few truncated", "1e9", "1e-3", "0.3", "30", "collinear", "years"])
def test_hard_problems_reach_the_best_likelihood(case, seed):
    rng = np.random.default_rng(seed)
    shape = float(case) if case in ("0.3", "30") else 2.0
    scale = float(case) if case in ("1e9", "1e-3") else 10.0
    time, event, entry, x = sample(rng, 400, shape, scale, truncated=case != "few")
    if case.startswith("few"):
        event[rng.permutation(np.flatnonzero(event))[3 + seed % 3 :]] = False
    columns = {"collinear": [x, x + 5e-4 * rng.normal(size=400)], "years": [np.round(2000 + 8 * x)]}.get(
        case, []
    )
    fit = fit_weibull(time, event, entry=entry, covariates=dict(enumerate(columns)))
    best = best_log_likelihood(time, event, entry, np.array(columns).reshape(-1, 400), (1, shape))
    assert fit.log_likelihood == approx(best, abs=1e-4)


@pytest.mark.parametrize(("model", "peer"), [("lognormal", stats.lognorm), ("gamma", stats.gamma)])
def test_alternatives_agree_with_scipy(model, peer):
    time, event, _, _ = sample(np.random.default_rng(3), truncated=False)
    data = lifetimes(time, event)
    fit = fit_life(data, model, "mle", FitOptions())

    def log_likelihood(shape, scale):
        return (
            peer.logpdf(time[event], shape, 0, scale).sum() + peer.logsf(time[~event], shape, 0, scale).sum()
        )

    shape, _, scale = peer.fit(stats.CensoredData.right_censored(time, ~event), floc=0)
    assert (fit.shape, fit.scale) == approx((shape, scale), rel=1e-3)
    assert fit.log_likelihood == approx(log_likelihood(fit.shape, fit.scale))
    assert fit.log_likelihood >= log_likelihood(shape, scale)
    upper = RatioBounds(data, Life(fit.model, fit.model.average)).b_life(0.1).upper
    profile = optimize.minimize_scalar(
        lambda k: -log_likelihood(k, upper / peer.ppf(0.1, k)), bounds=(0.2, 9)
    )
    assert 2 * (fit.log_likelihood + profile.fun) == approx(stats.chi2.ppf(0.9, 1), abs=1e-4)


def test_weighted_moments_recover_a_large_sample():
    time = 5 + 10 * np.random.default_rng(2).weibull(1.8, 100_000)
    time = np.append(time[time > 5.1], np.full((time <= 5.1).sum(), 5.1))
    fit = fit_life(lifetimes(time), "weibull3", "pwm", FitOptions())
    assert (fit.shape, fit.scale, fit.location) == approx((1.8, 10, 5), rel=0.02)


@pytest.mark.long
def test_ninety_percent_bounds_cover():
    """300 fleets of 60 units with about 13 failures each. Three standard errors of a coverage are 0.05."""
    rng, true_b10, hits = np.random.default_rng(7), 10 * (-np.log(0.9)) ** 0.5, []
    for _ in range(300):
        life = 10 * rng.weibull(2, 60)
        data = lifetimes(np.minimum(life, 5), life <= 5)
        model = fit_life(data, "weibull", "mle", FitOptions()).model
        average = Life(model, model.average)
        ratio = RatioBounds(data, average)
        estimates = [
            (fisher_parameters(model, 0.9)["shape"], 2),
            (average.b_life(np.array([0.1]))[0], true_b10),
            (ratio.b_life(0.1), true_b10),
            (ratio.reliability(4), np.exp(-0.16)),
        ]
        hits.append([estimate.lower <= truth <= estimate.upper for estimate, truth in estimates])
    assert np.mean(hits, axis=0) == approx([0.9] * 4, abs=0.05)


def test_proportionality_check_keeps_its_level_and_has_power():
    rng = np.random.default_rng(11)

    def rejected(other_shape):
        group = np.arange(200) % 2
        data = lifetimes(
            rng.weibull(np.where(group, other_shape, 1.5)) * (1 + group / 3), covariates={"g": group}
        )
        model = fit_life(data, "weibull", "mle", FitOptions()).model
        return residuals(data, model).proportionality[0].p_value < 0.05

    assert 0.01 <= np.mean([rejected(1.5) for _ in range(300)]) <= 0.09
    assert np.mean([rejected(3.5) for _ in range(30)]) > 0.9
