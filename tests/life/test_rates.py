import numpy as np
import pytest
from pytest import approx

from relapp import InputError, fit_rates
from relapp.life.estimation.rates import RateFit, Stage, rate_table


@pytest.fixture
def table(papers):
    return lambda name: np.loadtxt(papers / f"zheng-{name}-rates.csv", delimiter=",", skiprows=1).T


@pytest.mark.parametrize("start", [(1, 1), (11, 1)])
def test_zheng_table_8(table, start):
    options = {"model": "weibull", "loss": "absolute", "start": start}
    stage = fit_rates(*table("table7-wear-out"), **options).stages[0]
    assert (stage.shape, stage.scale) == approx((6.20154, 13.79024), abs=5e-6)
    rival = fit_rates(*table("table7-wear-out"), solver="newton-homotopy", **options)
    assert (rival.status, rival.stages, rival.grey_relation) == ("not-converged", (), None)


@pytest.mark.parametrize(
    ("loss", "expected"), [("absolute", (6.20154, 13.79024)), ("log", (5.99726, 13.84955))]
)
def test_adaptive_solver_converges_from_anywhere(table, loss, expected):
    rng = np.random.default_rng(0)
    low, high = np.array([0.3, 1]), np.array([20, 100])
    starts = [*rng.uniform(low, high, (75, 2)), *np.exp(rng.uniform(np.log(low), np.log(high), (75, 2)))]
    fits = [fit_rates(*table("table7-wear-out"), model="weibull", loss=loss, start=start) for start in starts]
    arrived = [
        bool(f.stages) and (f.stages[0].shape, f.stages[0].scale) == approx(expected, abs=5e-6) for f in fits
    ]
    assert np.mean(arrived) >= 0.98


@pytest.mark.parametrize(
    ("name", "change", "expected"),
    [
        ("table4", 9, [1.2489, 28.827, 0.1199, 7.1640, 12.7733, 0.0769]),
        ("table7", 8, [1.2560, 30.2124, 0.0958, 5.9973, 13.8496, 0.1130]),
    ],
)
def test_two_stages(table, name, change, expected):
    fit = fit_rates(*table(name))
    found = [value for stage in fit.stages for value in (stage.shape, stage.scale, stage.mean_relative_error)]
    assert fit.change_age == change
    assert found == approx(expected, rel=2e-5, abs=5e-5)
    assert fit_rates(*table(name), change_age=change).stages == fit.stages


def test_the_printed_parameters_score_worse(table):
    rates = rate_table(*table("table4"))
    errors = RateFit("ok", rates, (Stage(1.2903, 29.1759), Stage(7.818, 12.526)), 9).relative_errors
    assert (errors[rates.age <= 9].mean(), errors[rates.age > 9].mean()) == approx((0.125, 0.159), abs=5e-4)


def test_grey_relation_by_hand():
    fit = RateFit("ok", rate_table([1, 2, 3], [0.1, 0.12, 0.06]), (Stage(1, 10),))
    assert fit.grey_coefficients == approx([1, 0.5, 1 / 3])


@pytest.mark.parametrize("loss", ["log", "absolute"])
@pytest.mark.parametrize("parts", [[(0.5, 200), (6, 15)], [(0.3, 4000), (1.5, 40), (9, 15)]])
def test_bathtub_recovers_its_hazards(parts, loss):
    age = np.geomspace(0.05, 16, 40)
    fit = fit_rates(age, sum(Stage(*part).hazard(age) for part in parts), model="bathtub", loss=loss)
    assert np.array([(stage.shape, stage.scale) for stage in fit.stages]) == approx(np.array(parts), rel=1e-5)
    assert fit.grey_relation == 1


def test_unit_and_order_do_not_matter(table):
    age, rate = table("table7")
    years, hours = (
        fit_rates(age, rate, loss="absolute"),
        fit_rates(age[::-1] * 8766, rate[::-1] / 8766, loss="absolute"),
    )
    assert [s.scale / 8766 for s in hours.stages] == approx([s.scale for s in years.stages])


def test_rates_that_no_weibull_follows():
    assert fit_rates([1, 2, 4], [1, 0.2, 0.04], model="weibull").status == "no-maximum"


@pytest.mark.parametrize(
    ("age", "rate", "words"),
    [
        ([1, 2, 3], [1, 0, 2], "row 2.*absolute loss"),
        ([0, 1], [1, 2], "row 1.*above 0"),
        ([1, 1], [1, 2], "2 ages"),
    ],
)
def test_bad_tables(age, rate, words):
    with pytest.raises(InputError, match=words):
        fit_rates(age, rate, model="weibull")
