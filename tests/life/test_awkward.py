"""Inputs that established libraries get wrong, often in silence."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from relapp import InputError, fit_weibull
from relapp.life.estimation.fitting import fit_life
from relapp.life.lifetimes import lifetimes
from relapp.life.options import FitOptions

AGES = [21, 17, 19, 12, 14, 8, 9, 6]
EVENTS = [1, 1, 0, 1, 1, 1, 0, 1]
YEARS = np.array([1995, 1996, 2001, 1999, 2004, 2003, 2008, 2007])


def fit(failures, suspensions=(), **options):
    return fit_weibull([*failures, *suspensions], [1] * len(failures) + [0] * len(suspensions), **options)


@pytest.mark.parametrize("solver", ["adaptive-homotopy", "newton-homotopy", "fixed-point-homotopy", "newton"])
@pytest.mark.parametrize(
    ("failures", "suspensions", "entry"),
    [([12], [3, 5, 8], None), ([7, 7, 7], [], None), ([11, 12], [30, 30], [10] * 4), ([], [4, 5], None)],
)
def test_no_maximum_offers_a_fixed_shape(failures, suspensions, entry, solver):
    result = fit(failures, suspensions, entry=entry, solver=solver)
    assert (result.status, result.shape, result.scale, result.log_likelihood) == (
        "no-maximum",
        None,
        None,
        None,
    )
    assert "Fix the shape" in result.notes[0]


@pytest.mark.parametrize(
    ("failures", "suspensions", "count", "expected"),
    [
        ([5], [3, 8, 12], None, (1.709937, 17.01678)),
        ([7, 7, 7], [9, 9], None, (5.483527, 8.861943)),
        ([2, 3, 7], [8] * 300, None, (1.202927, 369.2496)),
        ([2, 5, 9], [10], [1, 2, 1, 50000], (1.289897, 15002.59)),
        ([4, 6, 9], [0], None, (3.440387, 7.072556)),
    ],
)
def test_few_failures(failures, suspensions, count, expected):
    result = fit(failures, suspensions, count=count)
    assert (result.shape, result.scale) == approx(expected, rel=1e-6)
    assert any("Caution" in note for note in result.notes)
    assert any("age 0" in note for note in result.notes) == (0 in suspensions)


def test_fixed_shape():
    assert fit([3, 5, 9], shape=2).scale == approx(6.191392, rel=1e-6)
    bound = fit([], [10, 12, 15], shape=2)
    assert (bound.scale, bound.scale_lower_bound) == (None, approx(14.2718, abs=5e-5))


@pytest.mark.parametrize("unit", [1, 1e-8, 1e-20, 1e20])
def test_any_unit(unit):
    assert fit(np.array([3e8, 5e8, 8e8]) * unit, [9e8 * unit]).shape == approx(2.262917, rel=1e-6)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"time": [4, 0, 9]}, "row 2.*age 0.*remove"),
        ({"time": [4, 5, -9]}, "row 3.*negative"),
        ({"time": [4, 5, 9], "entry": [0, 5, 1]}, "row 2.*'entry' is not before"),
        ({"time": [4, np.nan, 9]}, "row 2.*empty"),
        ({"time": [4, 5, 9], "event": [1, 2, 0]}, "row 2.*'event'"),
        ({"time": [4, 5, 9], "count": [1, 0.5, 1]}, "row 2.*whole number"),
        ({"time": [4, 5, 9], "event": [1, 0]}, "2 values for 3 rows"),
        ({"time": ["four"]}, "numbers only"),
        ({"time": []}, "no lifetimes"),
        ({"time": pd.to_timedelta([1, 2, 3], unit="D")}, "durations"),
        ({"time": [4, 5, 9], "covariates": {"x": [1, None, 2]}}, "row 2.*'x'"),
        ({"time": [4, 5, 9], "covariates": {"x": ["a", "b", None]}}, "row 3.*'x'"),
        ({"time": [4, 5, 9], "solver": "bfgs"}, "adaptive-homotopy"),
        ({"time": [4, 5, 9], "start": (0, 1)}, "above 0"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(InputError, match=words):
        fit_weibull(**arguments)


def test_three_parameters_without_a_maximum():
    result = fit_life(lifetimes([10, 11, 14, 22, 45]), "weibull3", "mle", FitOptions())
    assert result.status == "no-maximum"
    assert "two-parameter" in result.notes[0]


def test_intervals():
    data = lifetimes([0, 5, 50, 500], [1, 1, 1, 0], upper=[5, 50, 500, 500], count=[2, 3, 4, 1])
    result = fit_life(data, "weibull", "mle", FitOptions())
    assert (result.shape, result.scale) == (approx(0.509903, abs=1e-6), approx(99.061, abs=5e-4))


@pytest.mark.parametrize(
    "rows",
    [
        {"time": [0, 0], "event": [1, 1], "upper": [3, 8]},
        {"time": [2, 4, 3], "event": [1, 1, 0], "upper": [6, 9, 3]},
        {"time": [0, 2, 0, 9], "event": [1, 0, 1, 0], "upper": [2, 2, 9, 9], "count": [6, 4, 2, 8]},
    ],
)
def test_intervals_without_a_maximum(rows):
    assert fit_life(lifetimes(**rows), "weibull", "mle", FitOptions()).status == "no-maximum"


def test_raw_years():
    result = fit_weibull(AGES, EVENTS, covariates={"year": YEARS})
    assert (result.shape, result.coefficients["year"]) == approx((3.500509, 0.170406), abs=1e-6)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("constant", [3.3] * 8),
        ("copy", 2 * YEARS + 1),
        ("flag", [0, 0, 1, 0, 0, 0, 1, 0]),
        ("maker", list("bbabbbab")),
    ],
)
def test_a_term_with_no_estimate_is_named_and_dropped(name, values):
    result = fit_weibull(AGES, EVENTS, covariates={"year": YEARS, name: values})
    assert result.coefficients == approx({"year": 0.170406}, abs=1e-6)
    assert any(name in note for note in result.notes)


def test_separation_by_two_covariates_has_no_maximum():
    x, y = np.array([0, 1, 2, 3, 0, 1, 3, 2.0]), np.array([0, -1, -2, -3, -1, -4, -5, -3.0])
    result = fit_weibull([3, 7, 2, 9, 4, 8, 10, 6], [1, 1, 1, 1, 0, 0, 0, 0], covariates={"x": x, "y": y})
    assert result.status == "no-maximum"
    assert "'x' and 'y'" in result.notes[0]


def test_nearly_collinear_covariates_are_kept_with_a_warning():
    rng = np.random.default_rng(1)
    x, noise = rng.normal(size=(2, 400))
    time = rng.weibull(2, 400) * np.exp(-x / 4)
    close = fit_weibull(time, covariates={"x": x, "y": x + np.sqrt(2e-7) * noise})
    apart = fit_weibull(time, covariates={"x": x, "noise": noise})
    assert close.log_likelihood == approx(apart.log_likelihood, abs=1e-7)
    assert set(close.coefficients) == {"x", "y"}
    assert any("collinear" in note for note in close.notes)
