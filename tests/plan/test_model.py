"""The plan's model and what follows from it, against independent values."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

import awkward_fleets as cases
from awkward_fleets import AS_OF, simulate
from relapp.life.episodes import YEAR
from relapp.life.indices import Life
from relapp.life.model import typed_model
from relapp.planning.exposure import Exposure, Spells
from relapp.planning.forecast import Demand
from relapp.planning.hazards import Hazards
from relapp.planning.model import fitting, likelihood
from relapp.planning.model.likelihood import Likelihood
from relapp.planning.replacement import Costs, replacement_age, replacement_ages
from relapp.report.plan.sections import plan_section
from relapp.studies.plan.device import device_file
from relapp.studies.plan.settings import PlanSettings
from relapp.studies.plan.study import run_plan
from relapp.studies.sample.fleet import Truth, simulated_fleet


def weibull(shape, scale):
    model = typed_model(shape, scale)
    return Life(model, model.average)


def renewing(ages, shape=3, scale=20):
    ones = np.ones(len(ages))
    return Hazards(
        weibull(shape, scale),
        lambda *_: 0.0,
        np.arange(len(ages)),
        ages,
        ones,
        ones,
        0 * ones,
        {},
        {},
        renews=True,
    )


def test_the_likelihood_and_its_derivatives_against_quadrature_and_differences():
    edges, origin = np.array([0.0, 1000, 2000]), np.array([-500.0, 0, np.nan])
    at_risk = Spells(
        np.arange(3), np.array([0.0, 0, 300]), np.array([2000.0, 1500, 2000]), origin, np.ones(3)
    )
    device, day = np.array([0, 0, 1, 2]), np.array([400.0, 1700, 900, 1200])
    design, theta = np.array([[1.0], [-0.5], [0.2]]), 1.7

    def health(devices, days):
        return (devices + 1) * 0.2 * (days >= 1000)

    likelihood = Likelihood(
        Exposure(at_risk, Spells(device, day, day, origin[device], np.ones(4)), 3), edges, design, health, 3.0
    )

    def by_quadrature(parameters):
        log_shape, ageless, graded, *levels, coefficient = parameters

        def rate(i, day):
            period = int(day > 1000)
            age = math.exp(ageless) if i == 2 else ((day - origin[i]) / YEAR / 3) ** (math.exp(log_shape) - 1)
            return age * math.exp(
                levels[period] + coefficient * design[i, 0] + graded * health(i, edges[period])
            )

        total = 0.0
        for i in range(3):
            mean = (
                integrate.quad(lambda t, i=i: rate(i, t), at_risk.first[i], at_risk.last[i], points=[1000])[0]
                / YEAR
            )
            rates, frailty = [rate(i, each) for each in day[device == i]], stats.gamma(theta, scale=1 / theta)
            total += math.log(
                frailty.expect(lambda z, r=rates, m=mean: z ** len(r) * math.prod(r) * math.exp(-z * m))
            )
        return -total

    here, there = np.array([0.5, -0.3, 0.8, -1, -1.4, 0.4]), np.array([0.1, 0.2, 0, -2, -1, -0.2])
    value, gradient, hessian = likelihood.negative(here, theta)
    assert value - likelihood.negative(there, theta)[0] == approx(by_quadrature(here) - by_quadrature(there))
    for step in 1e-5 * np.eye(6):
        up, down = likelihood.negative(here + step, theta), likelihood.negative(here - step, theta)
        assert 2 * gradient @ step == approx(up[0] - down[0], abs=1e-10)
        assert 2 * hessian @ step == approx(up[1] - down[1], abs=1e-10)


def test_a_column_that_matters_is_found_and_the_others_shrink_to_little():
    fleet = cases.Simulated(np.random.default_rng(0))
    for number, born in enumerate(fleet.born(3000, 25)):
        length, maker = fleet.rng.lognormal(3, 1), fleet.rng.choice(["A", "B"])
        noise = {
            "colour": fleet.rng.choice(list("abcdefgh")),
            "height": fleet.rng.normal(),
            "row_id": 1.0 + number,
        }
        name = fleet.add(born, length=length, manufacturer=maker, **noise)
        factor = (length / 20) ** 0.5 * (1 + 2 * (maker == "B")) * fleet.rng.gamma(2, 0.5)
        fleet.repaired(name, born, 1.5, 20, factor)
    plan = run_plan(fleet.snapshot, PlanSettings(AS_OF))
    model = plan.types[0].model
    effects, lengths = model.fit.effects, model.hazards.covariates["length"]
    assert np.polyfit(np.log(lengths), effects["length"].logs, 1)[0] == approx(0.5, abs=0.05)
    assert np.exp(np.ptp(effects["manufacturer"].logs)) == approx(3, rel=0.12)
    assert max(effects[name].logs.std() for name in ("colour", "height")) < 0.04
    assert (model.fit.theta, model.fit.shape) == approx((2, 1.5), rel=0.15)
    said = dict(plan_section("models", plan, None).blocks[1].pairs)
    assert (
        "B ×1.5" in said["Manufacturer"]
        and "colour" in said["No clear effect"]
        and "identifiers" in said["Not used"]
    )
    assert (
        "length"
        not in run_plan(fleet.snapshot, PlanSettings(AS_OF, left_out=("length",))).types[0].model.fit.effects
    )


def test_300_new_units_settle_at_their_number_over_the_mean_life():
    assert renewing(np.zeros(300)).demand(49, 50).mean == approx(300 / (20 * math.gamma(4 / 3)), rel=0.01)


@pytest.mark.parametrize(("shape", "age", "years"), [(3, 25, 10), (3, 5, 30), (0.8, 2, 15), (1, 9, 40)])
def test_renewals_against_a_simulation(shape, age, years):
    rng = np.random.default_rng(0)
    first = 20 * ((age / 20) ** shape + rng.exponential(size=200_000)) ** (1 / shape) - age
    times = first[:, None] + np.cumsum(np.c_[0 * first, 20 * rng.weibull(shape, (len(first), 12))], axis=1)
    counts, demand = (times <= years).sum(axis=1), renewing(np.array([float(age)]), shape).demand(0, years)
    assert demand.mean == approx(counts.mean(), rel=0.01)
    assert demand.mean + demand.uncertainty == approx(counts.var(), rel=0.05)


def test_units_that_fail_once_give_a_binomial_count():
    assert Demand(30, -9).stock(0.95)[0] == stats.binom(100, 0.3).ppf(0.95)


def test_a_very_unsure_count_is_lognormal():
    assert Demand(2000, 2000**2 * 0.25 - 2000).interval() == approx(
        stats.lognorm(0.47238, scale=1788.85).interval(0.9), abs=4
    )


@pytest.mark.parametrize("discount", [0, 0.06])
def test_each_devices_replacement_age_is_that_of_its_own_weibull(discount):
    factors, ratios = np.array([1, 8, 0.3, 1, 1]), np.array([0.2, 0.2, 0.05, 1.5, np.nan])
    ages = replacement_ages(weibull(3, 40), factors, ratios, discount)
    alone = [
        replacement_age(weibull(3, 40 / f ** (1 / 3)), Costs(r, 1), discount).age
        for f, r in zip(factors[:4], ratios[:4], strict=True)
    ]
    assert ages[:4] == approx(alone, rel=1e-3) and np.isnan(ages[4])
    assert discount or ages[0] == approx(20.104383, rel=1e-3)


def test_devices_with_no_age_are_planned_at_their_own_rate():
    fleet = simulate(cases.clean, 0, shape=1, oldest=25, size=2000)
    for device in fleet.devices.values():
        device["observed_from"], device["commissioned"] = device["commissioned"], np.nan
    plan = run_plan(fleet.snapshot, PlanSettings(AS_OF))
    assert plan.demand(0, 1).mean == approx(100, rel=0.1) and np.isinf(plan.worklist.replacement_age).all()
    assert device_file(fleet.snapshot, "D0").hazard.next_year.value == approx(0.05, rel=0.3)


def test_with_no_events_a_reference_rate_is_a_gamma_prior_of_shape_a_half(snapshot_of):
    rows = "".join(
        f"{type[0]}{i},2001-01-01,{type}\n"
        for type in ("transformer", "SF6 breaker", "relay")
        for i in range(200)
    )
    snapshot = snapshot_of(f"device_id,commissioned,type\n{rows}")
    plan = run_plan(snapshot, PlanSettings())
    assert {each.type: each.rate for each in plan.types} == approx(
        {"transformer": 0.0053, "SF6 breaker": 0.003}
    )
    assert "CIGRE TB 642" in " ".join(plan.notes)
    given = run_plan(
        snapshot, replace(plan.settings, reference_rates={"Relay": 0.02, "transformer": 0, "sf6 breaker": 0})
    )
    assert given.demand(0, 1).stock(0.95)[0] == stats.nbinom(0.5, 0.5 / 4.5).ppf(0.95)


def test_a_large_fleets_short_cut_gives_the_same_plan(monkeypatch):
    snapshot = simulated_fleet(0, 3000, Truth(), recorded_from="2018-01-01")
    usual = run_plan(snapshot, PlanSettings())
    monkeypatch.setattr(likelihood, "PART", 1000)
    monkeypatch.setattr(fitting, "_settle", once(fitting._settle))
    quick = run_plan(snapshot, PlanSettings())
    assert quick.demand(0, 1).interval() == pytest.approx(usual.demand(0, 1).interval(), rel=0.01)
    each, other = (plan.worklist.expected[np.argsort(plan.worklist.name)] for plan in (quick, usual))
    assert each == pytest.approx(other, rel=0.02)


def once(function):
    """The sample's fit may call it, but a second call would mean that the short cut was given up."""
    calls = iter([function])
    return lambda *arguments: next(calls)(*arguments)
