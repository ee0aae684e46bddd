import itertools
import math

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import relapp
from relapp.life.indices import Life
from relapp.life.model import typed_model
from relapp.planning.backtest import compare
from relapp.planning.budget import best_purchase, in_turn
from relapp.planning.forecast import Demand
from relapp.planning.replacement import Costs, lives_at_bounds, overhaul_policy, replacement_age


def weibull(shape, scale, location=0.0):
    model = typed_model(shape, scale, location)
    return Life(model, model.average)


def test_the_replacement_reference_value():
    best = replacement_age(weibull(3, 40), Costs(1, 5))
    assert best.age == pytest.approx(20.104383, abs=2e-6)
    assert best.cost_rate == pytest.approx(0.0757849, abs=1e-7)
    assert best.run_to_failure == pytest.approx(5 / (40 * math.gamma(4 / 3)))


@pytest.mark.parametrize(("shape", "planned"), [(1, 1), (0.6, 1), (0.1, 1), (3, 5), (3, 9)])
def test_run_to_failure_without_wear_out_or_a_dearer_failure(shape, planned):
    assert replacement_age(weibull(shape, 40), Costs(planned, 5)).age == math.inf


@pytest.mark.parametrize("seed", range(6))
def test_discounted_replacement_against_quadrature(seed):
    rng = np.random.default_rng(seed)
    shape, scale, failure, discount = rng.uniform([1.8, 5, 4, 0], [6, 60, 30, 0.1])
    law, force = stats.weibull_min(shape, scale=scale), math.log1p(discount)

    def cost(age):
        failing = integrate.quad(lambda t: math.exp(-force * t) * law.pdf(t), 0, age)[0]
        serving = integrate.quad(lambda t: math.exp(-force * t) * law.sf(t), 0, age)[0]
        return (math.exp(-force * age) * law.sf(age) + failure * failing) / serving

    peer = optimize.minimize_scalar(cost, bounds=(0.1, 1.5 * scale), options={"xatol": 1e-7})
    best = replacement_age(weibull(shape, scale), Costs(1, failure), discount)
    assert (best.age, best.cost_rate) == pytest.approx((peer.x, peer.fun), rel=1e-5)


def test_the_models_at_the_bounds_have_the_shapes_bounds():
    fit = relapp.fit_weibull(30 * np.random.default_rng(0).weibull(3, 40))
    lives = lives_at_bounds(Life(fit.model, fit.model.average))
    margin = math.exp(1.644854 * fit.standard_errors["shape"] / fit.shape)
    shapes = [math.exp(lives[name].model.parameters[0]) for name in ("Gentler wear-out", "Steeper wear-out")]
    assert shapes == pytest.approx([fit.shape / margin, fit.shape * margin], rel=1e-6)


def simulated_cost_rate(interval, overhauls, cycles=400_000):
    """Shape 2.5, scale 20, a = 0.4, b = 1.08; a replacement costs 10, an overhaul 1 and a failure 8.

    Failures are drawn by thinning, from the hazard alone.
    """
    rng, failures = np.random.default_rng(0), 0
    for done in range(overhauls + 1):

        def hazard(time, done=done):
            return 1.08**done * 2.5 / 20 * ((time + done * 0.4 * interval) / 20) ** 1.5

        times = rng.uniform(0, interval, rng.poisson(hazard(interval) * interval * cycles))
        failures += (rng.uniform(0, hazard(interval), len(times)) < hazard(times)).sum()
    return (10 + overhauls + 8 * failures / cycles) / ((overhauls + 1) * interval)


def test_the_imperfect_maintenance_optimum_agrees_with_a_simulation():
    best = overhaul_policy(weibull(2.5, 20), Costs(10, 8), 1, 0.4, 1.08)
    at_best = simulated_cost_rate(best.interval, best.count)
    assert best.count > 0
    assert at_best == pytest.approx(best.cost_rate, rel=3e-3)
    for factor, count in [(0.8, best.count), (1.25, best.count), (2.5, 0), (0.5, 2 * best.count + 2)]:
        assert simulated_cost_rate(factor * best.interval, count) > at_best


def test_useless_overhauls_leave_periodic_replacement_with_minimal_repair():
    best = overhaul_policy(weibull(3, 40), Costs(1, 5), 0.1, 1, 1)
    assert (best.count, best.interval) == (0, pytest.approx(40 * (1 / (5 * 2)) ** (1 / 3), rel=1e-6))
    assert overhaul_policy(weibull(1, 40), Costs(1, 5), 0.1, 0.5, 1.05).interval == math.inf


@pytest.mark.parametrize(("mean", "uncertainty"), [(0.02, 0), (0.5, 0.5), (7, 0), (30, 12), (4000, 9e4)])
def test_demand_is_poisson_or_negative_binomial(mean, uncertainty):
    demand = Demand(mean, uncertainty)
    law = (
        stats.nbinom(mean**2 / uncertainty, mean / (mean + uncertainty))
        if uncertainty
        else stats.poisson(mean)
    )
    stock, level = demand.stock(0.95)
    assert (stock, level) == (law.ppf(0.95), pytest.approx(law.cdf(stock)))
    lower, upper = demand.interval()
    assert law.cdf(upper) - law.cdf(lower - 1) >= 0.9
    assert upper - lower <= law.ppf(0.95) - law.ppf(0.05)


@pytest.mark.parametrize("seed", range(10))
def test_the_budget_is_spent_as_well_as_by_trying_everything(seed):
    rng = np.random.default_rng(seed)
    price, saving = rng.uniform(1, 30, 11), rng.uniform(-2, 20, 11)
    picks = np.array(list(itertools.product([0, 1], repeat=11)))
    chosen = best_purchase(price, saving, 50)
    assert price[chosen].sum() <= 50
    assert saving[chosen].sum() == pytest.approx((picks @ saving)[picks @ price <= 50].max())


def test_a_large_budget_problem_is_close_to_its_bound():
    rng = np.random.default_rng(0)
    price, saving = rng.choice([9.0, 24, 330], 5000), rng.lognormal(1, 1, 5000)
    bound = -optimize.linprog(-saving, [price], [3000], bounds=(0, 1)).fun
    chosen = best_purchase(price, saving, 3000)
    assert len(set(chosen)) == len(chosen) and price[chosen].sum() <= 3000
    assert saving[chosen].sum() > 0.998 * bound
    assert in_turn(np.arange(4), np.array([5.0, 9, 2, 2]), 8).tolist() == [0, 2]


def test_a_back_tests_bands_and_top_tenth():
    risk, observed = np.arange(20.0), np.array([1.0] + [0] * 17 + [2, 3])
    found = compare(risk, risk[::-1], np.arange(20) % 2, risk / 10, observed)
    # The ten devices with a past failure tie, and share their three failures.
    assert found.top_tenth == pytest.approx({"by_probability": 5, "by_age": 1, "by_past_failures": 0.6})
    assert found.observed.tolist() == [1, 0, 0, 0, 5]
    assert found.predicted[-1] == pytest.approx(7)
