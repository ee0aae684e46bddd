import math

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from relapp.life import diagnostics, observed
from relapp.life.bounds import RatioBounds
from relapp.life.estimation.gphm import fit_gphm
from relapp.life.estimation.likelihood import general_likelihood
from relapp.life.indices import Life, availability, compound_probability
from relapp.life.jet import Jet
from relapp.life.lifetimes import lifetimes
from relapp.life.model import History, typed_model
from relapp.life.options import FitOptions


def life(*parameters):
    model = typed_model(*parameters)
    return Life(model, model.average)


@pytest.mark.parametrize("parameters", [(0.704, 1.664, 1.32), (0.3, 5, 0), (3, 40, 0), (30, 1e9, 0)])
def test_indices_agree_with_scipy(parameters):
    ours, peer = life(*parameters), stats.weibull_min(parameters[0], parameters[2], parameters[1])
    ages = peer.ppf([0.01, 0.5, 0.9])
    assert ours.reliability(ages).value == approx([0.99, 0.5, 0.1])
    assert ours.density(ages).value == approx(peer.pdf(ages))
    assert ours.hazard(ages).value == approx(peer.pdf(ages) / peer.sf(ages))
    assert ours.b_life(np.array([0.01, 0.5, 0.9])).value == approx(ages)
    assert ours.remaining_life().value == approx(peer.mean(), rel=1e-6)
    assert ours.expected_failures(ages[2:], ages[1]).probability().value == approx([0.8])
    left = integrate.quad(lambda share: peer.isf(share) - ages[1], 0, 0.5)[0] / 0.5
    assert ours.remaining_life(ages[1]).value == approx(left, rel=1e-6)


def test_a_changing_covariate():
    model = typed_model(2, 10, 0, {"health": math.log(3)})
    history = History(np.array([0.0, 4]), np.array([[0.0, 1]]), np.zeros(2), np.zeros(2))
    assert Life(model, history).expected_failures(np.array([0.0, 4, 6])).value == approx(
        [0, 0.16, 0.16 + 3 * 0.2]
    )
    assert Life(model, history).hazard(np.array([4.0, 5])).value == approx([0.08, 0.3])


def test_availability_and_compound_failure():
    assert availability(3.85, 0.26) == approx(0.937, abs=5e-4)
    assert compound_probability(np.array([0.5, 0.2, 0.9])) == approx(0.96)


def test_imperfect_maintenance_follows_the_recursion():
    def hazard(k, t):
        return 0.02 * t if k == 0 else 1.2 * hazard(k - 1, t + 0.4 * 3)

    found = life(2, 10).under_maintenance(np.array([2.0, 4, 7.5]), 3, 0.4, 1.2)
    assert found == approx([hazard(0, 2), hazard(1, 1), hazard(2, 1.5)])


def test_zhaos_printed_three_parameter_fit_is_far_from_the_maximum(zhao):
    printed = Jet.constants(typed_model(5.2301, 53315.4, 2842.6).parameters)
    assert general_likelihood("weibull3", zhao)(printed).value[0] == approx(-169.1, abs=0.05)


def test_kaplan_meier_with_late_entry_by_hand():
    data = lifetimes([2, 4, 5, 6, 7], [1, 1, 0, 1, 0], entry=[0, 0, 0, 3, 5])
    assert observed.survival(data, 0.9).band.value == approx([2 / 3, 4 / 9, 2 / 9])


def test_kaplan_meier_bounds_and_ks_agree_with_scipy():
    time = np.random.default_rng(0).weibull(2, 30)
    peer = stats.ecdf(stats.CensoredData.right_censored(time, time > 1.1)).sf
    curve = observed.survival(lifetimes(time, time <= 1.1), 0.9)
    assert curve.band.lower == approx(peer.confidence_interval(0.9, method="log-log").low.evaluate(curve.age))
    whole = lifetimes(time)
    distance = diagnostics.ks_distance(typed_model(2, 1), whole, observed.survival(whole, 0.9))
    assert distance == approx(stats.kstest(time, stats.weibull_min(2).cdf).statistic)


def test_turnbull(load):
    data = load("part_cracks")
    assert observed.survival(data, 0.9).band.value == approx(1 - np.cumsum(data.count[:-1]) / 167)
    # Failed by 2, failed by 4, and running at 2: the likelihood F(2) F(4) (1 - F(2)) peaks at 1/2 and 1.
    overlapping = lifetimes([0, 0, 2], [1, 1, 0], upper=[2, 4, 2])
    assert observed.survival(overlapping, 0.9).band.value == approx([0.5, 0], abs=1e-6)


def test_mean_cumulative_function_by_hand():
    data = lifetimes([1, 3, 4, 2, 2.5], [1, 1, 0, 1, 0], unit=np.array([0, 0, 0, 1, 1]))
    curve = observed.mean_cumulative(data, 0.9)
    assert data.repairable
    assert curve.band.value == approx([0.5, 1, 2])
    assert curve.band.upper[0] == approx(0.5 * math.exp(stats.norm.ppf(0.95) * math.sqrt(2 / 16) / 0.5))


def test_rates_and_residuals_account_for_every_failure(load):
    data = load("stanford_heart", ["age", "transplant"])
    rates = observed.observed_rates(data, 0.9)
    assert (rates.failures.sum(), rates.exposure.sum()) == approx((75, (data.time - data.entry).sum()))
    found = diagnostics.residuals(data, fit_gphm(data, FitOptions()).model)
    assert (found.observed[-1], found.expected[-1]) == approx((75, 75))


def test_a_hazard_that_overflows_in_old_age_leaves_the_early_bounds_alone(load):
    data = load("stanford_heart", ["age"])
    model = fit_gphm(data, FitOptions()).model
    late = History(np.array([0, 1e6]), np.tile(model.centre, (1, 2)), np.array([0, 1e3]), np.zeros(2))
    found, plain = (RatioBounds(data, Life(model, each)).b_life(0.1) for each in (late, model.average))
    assert (found.value, found.lower, found.upper) == approx((plain.value, plain.lower, plain.upper))


def test_the_fleet_average_follows_kaplan_meier_when_covariates_matter():
    rng = np.random.default_rng(4)
    x = rng.normal(size=20000)
    time = rng.weibull(2, 20000) * np.exp(-x / 2)
    data = lifetimes(np.minimum(time, 2), time < 2, covariates={"x": x})
    model = fit_gphm(data, FitOptions()).model
    curve = observed.survival(data, 0.9).thin()
    average = Life(
        model, observed.fleet_history(data, model, model.encode(data.covariates, len(data)), ageing=False)
    )
    assert average.reliability(curve.age).value == approx(curve.band.value, abs=0.01)
