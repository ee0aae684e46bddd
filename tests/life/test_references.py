"""Fits of public data against values that independent implementations agree on."""

import numpy as np
import pytest
from pytest import approx

from relapp.choices import SOLVERS
from relapp.life.bounds import RatioBounds
from relapp.life.estimation.fitting import combine_modes, fit_life, fit_modes
from relapp.life.estimation.gphm import fit_gphm
from relapp.life.indices import Life
from relapp.life.options import FitOptions
from relapp.progress import SILENT

PLAIN = [
    *("power_transformer", "circuit_breaker", "bearing_cage", "generator_fan", "ball_bearing", "device_g"),
    *("nist_apr413", "aarset", "power_transformer:entry_ignored", "circuit_breaker:entry_ignored"),
    *("part_cracks", "valve_seats:nhpp"),
]


def agrees(fit, expected):
    assert fit.status == "ok"
    assert (fit.shape, fit.scale) == approx((expected["shape"], expected["scale"]), rel=1e-6)
    assert fit.log_likelihood == approx(expected["loglik"], abs=1e-6)
    errors = {"shape": expected["se_shape"], "scale": expected["se_scale"], **expected.get("se_coef", {})}
    assert fit.standard_errors == approx(errors, rel=1e-4)
    assert fit.coefficients == approx(expected.get("coef", {}), rel=1e-6)


@pytest.mark.parametrize("name", PLAIN)
def test_weibull(name, load, references):
    expected = references[name]
    agrees(fit_gphm(load(expected["dataset"], entry="ignored" not in name), FitOptions()), expected)


@pytest.mark.parametrize("solver", SOLVERS)
def test_time_varying_covariates_by_every_solver(solver, load, references):
    expected = references["stanford_heart:ph"]
    fit = fit_gphm(load("stanford_heart", expected["coef"]), FitOptions(solver))
    agrees(fit, expected)
    assert fit.trace.solver == solver
    assert fit.trace.steps[-1].x == approx((fit.shape, *fit.coefficients.values()))


def test_failure_modes_and_their_combination(load, references):
    fits = fit_modes(load("device_g"), FitOptions(), SILENT)
    assert set(fits) == {"Surge", "Wearout"}
    for mode, fit in fits.items():
        agrees(fit, references[f"device_g:{mode}"])
    model = combine_modes(fits)
    product = np.prod([np.exp(-((200 / fit.scale) ** fit.shape)) for fit in fits.values()])
    assert Life(model, model.average).reliability(np.array([200.0])).value == approx([product])


def test_three_parameters(load, references):
    fit, expected = (
        fit_life(load("ball_bearing"), "weibull3", "mle", FitOptions()),
        references["ball_bearing:3p"],
    )
    assert (fit.shape, fit.scale, fit.location) == approx(
        [expected[k] for k in ("shape", "scale", "location")], rel=1e-6
    )
    assert fit.log_likelihood == approx(expected["loglik"], abs=1e-7)


def test_bathtub(load, references):
    fit, expected = fit_life(load("aarset"), "bathtub", "mle", FitOptions()), references["aarset:bathtub"]
    found = [value for part in fit.components for value in (part.shape, part.scale)]
    assert found == approx([expected[k] for k in ("shape1", "scale1", "shape2", "scale2")], rel=1e-6)
    assert fit.log_likelihood == approx(expected["loglik"], abs=1e-7)


def test_likelihood_ratio_bounds(load, references):
    data, expected = load("bearing_cage"), references["bearing_cage:lr95"]
    model = fit_gphm(data, FitOptions()).model
    bounds = RatioBounds(data, Life(model, model.average, 0.95))
    b10, shape = bounds.b_life(0.1), bounds.parameters()["shape"]
    assert (b10.value, b10.lower, b10.upper) == approx((expected["b10"], *expected["b10_bounds"]), rel=1e-6)
    assert (shape.lower, shape.upper) == approx(expected["shape_bounds"], rel=1e-6)
    # The band is the same whether it is read across or up.
    assert bounds.reliability(b10.lower).lower == approx(0.9, rel=1e-6)


@pytest.mark.parametrize(
    ("model", "method", "expected"),
    [
        ("weibull", "mle", (2.303754, 108230.25, 0)),
        ("weibull", "rry", (3.05944, 83336.8, 0)),
        ("weibull", "rrx", (3.09321, 82740.9, 0)),
        ("weibull3", "grey", (1.542095, 87009.2, 17087.844)),
    ],
)
def test_zhao_table_1(zhao, model, method, expected):
    fit = fit_life(zhao, model, method, FitOptions())
    assert (fit.shape, fit.scale, fit.location) == approx(expected, rel=2e-6)


def test_zhao_likelihood_and_methods_that_have_no_answer(zhao):
    assert fit_gphm(zhao, FitOptions()).log_likelihood == approx(-116.595665, abs=1e-6)
    profile, moments = (fit_life(zhao, "weibull3", method, FitOptions()) for method in ("mle", "pwm"))
    assert (profile.status, profile.shape, moments.shape) == ("no-maximum", None, None)
    assert "two-parameter" in profile.notes[0]
    assert "do not apply" in moments.notes[0]
