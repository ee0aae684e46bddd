"""The Weibull in which only a share of the units can fail."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special, stats

from relapp.errors import InputError
from relapp.life.bounds import RatioBounds
from relapp.life.estimation.fitting import fit_life
from relapp.life.indices import Life
from relapp.life.lifetimes import lifetimes
from relapp.life.options import FitOptions
from relapp.report.life.fit import headline, life_section
from relapp.studies.life.calculator import CalculatorSettings, run_calculator
from relapp.studies.life.data import LifeSettings
from relapp.studies.life.fit import run_life
from relapp.studies.life.saved import load_study, run_study

# Hours to failure of 28 of 4,156 integrated circuits, in a test stopped at 1,370 hours: W. Q. Meeker (1987),
# "Limited failure population life tests: application to integrated circuit reliability", Technometrics 29,
# as the R package SMRD gives them (lfp1370).
CIRCUITS = [0.1, 0.1, 0.15, 0.6, 0.8, 0.8, 1.2, 2.5, 3, 4, 4, 6, 10, 10, 12.5, 20, 20, 43, 43, 48, 48, 54]
CIRCUITS += [74, 84, 94, 168, 263, 593]
CIRCUIT_TABLE = "time (h),event,count\n" + "".join(f"{age},1,1\n" for age in CIRCUITS) + "1370,0,4128\n"
SETTINGS = LifeSettings("lifetimes", model="weibull-share", compare=False)
KINDS = ["right", "late", "interval", "counts"]


def fit(data, **options):
    return fit_life(data, "weibull-share", "mle", FitOptions(**options))


def simulated(seed, kind, share=0.3, shape=1.8, size=300, scale=10.0):
    rng = np.random.default_rng(seed)
    life = np.where(rng.random(size) < share, scale * rng.weibull(shape, size), np.inf)
    end = scale * rng.uniform(0.5, 4, size)
    time, event = np.minimum(life, end), life <= end
    if kind == "late":
        entry = end * rng.uniform(0, 0.4, size)
        return lifetimes(time[time > entry], event[time > entry], entry=entry[time > entry])
    if kind == "interval":
        lower = np.floor(time / scale * 3) * scale / 3
        return lifetimes(np.where(event, lower, time), event, upper=lower + scale / 3)
    return lifetimes(time, event, count=rng.integers(1, 4, size) if kind == "counts" else None)


def log_likelihood(data, shape, scale, share):
    weak = stats.weibull_min(shape, scale=scale)
    found = np.where(data.latest > data.time, weak.sf(data.time) - weak.sf(data.latest), weak.pdf(data.time))
    chance = np.where(data.event, share * found, 1 - share * weak.cdf(data.time))
    return data.count @ np.log(chance / (1 - share * weak.cdf(data.entry)))


@np.errstate(all="ignore")
def by_scipy(data, start):
    def loss(x):
        return -log_likelihood(data, *np.exp(x[:2]), special.expit(x[2]))

    start = [*np.log(start[:2]), special.logit(start[2])]
    best = optimize.minimize(loss, start, method="Nelder-Mead", options={"xatol": 1e-8, "fatol": 1e-11})
    return (*np.exp(best.x[:2]), special.expit(best.x[2])), -best.fun


def test_meekers_integrated_circuits(snapshot_of):
    result = run_life(snapshot_of(CIRCUIT_TABLE), SETTINGS)
    found = result.fit
    # The published figures, each to one in its last place: the share, ln scale and 1 / shape.
    assert found.share == approx(0.00674, abs=1e-5)
    assert (math.log(found.scale), 1 / found.shape) == approx((3.34, 2.02), abs=0.01)
    assert found.log_likelihood == approx(-293.03, abs=0.005)
    assert headline(result, SETTINGS).startswith("About 0.67 % of these units can fail")
    assert headline(result, SETTINGS).endswith("B10 is never reached.")
    assert math.isinf(result.mean_life.value)


@pytest.mark.parametrize("kind", KINDS)
def test_the_maximum_and_its_errors_agree_with_scipy(kind):
    data = simulated(3, kind)
    found, (expected, height) = fit(data), by_scipy(data, (1.8, 10, 0.3))
    at = np.array([found.shape, found.scale, found.share])
    assert at == approx(expected, rel=1e-6)
    assert found.log_likelihood == approx(height, abs=1e-8)
    assert found.share_is_clear

    def curvature(a, b):
        corners = [(i * j, at + i * a + j * b) for i in (-1, 1) for j in (-1, 1)]
        return sum(sign * log_likelihood(data, *x) for sign, x in corners) / (4 * a.sum() * b.sum())

    steps = np.diag(1e-4 * at)
    errors = np.sqrt(np.diag(np.linalg.inv([[-curvature(a, b) for a in steps] for b in steps])))
    assert [found.standard_errors[name] for name in ("shape", "scale", "share")] == approx(errors, rel=1e-4)


def test_a_fixed_shape_and_any_unit():
    data = simulated(4, "right")
    free = fit(data)
    fixed = fit(simulated(4, "right", scale=1e9), shape=free.shape)
    assert (fixed.share, fixed.scale, fixed.estimated) == approx((free.share, free.scale * 1e8, 2))


def test_ratio_bounds_on_the_share_lie_on_the_profile():
    data = simulated(5, "right", size=80)
    found = fit(data)
    bounds = RatioBounds(data, Life(found.model, found.model.average)).parameters()["share"]
    for share in (bounds.lower, bounds.upper):
        best = optimize.minimize(lambda x, share=share: -log_likelihood(data, *np.exp(x), share), [0.5, 2.3])
        assert 2 * (found.log_likelihood + best.fun) == approx(stats.chi2.ppf(0.9, 1), abs=1e-4)


def test_lives_and_their_bounds_may_never_be_reached():
    found = fit(simulated(3, "right"))
    life = Life(found.model, found.model.average)
    lives = life.b_life(np.array([0.1, found.share - 0.005, found.share + 0.005, 0.9]))
    assert lives[0].value == approx(stats.weibull_min.ppf(0.1 / found.share, found.shape, scale=found.scale))
    assert life.reliability(np.array([lives[0].lower])).lower == approx([0.9])
    assert life.reliability(np.array([lives[0].upper])).upper == approx([0.9])
    assert np.isfinite([lives.lower, lives.value, lives.upper]).sum(axis=0).tolist() == [3, 2, 1, 0]


@pytest.mark.parametrize(
    ("time", "event", "reason"),
    [
        ([3, 5, 8, 9, 14, 20], None, "do not level off"),
        ([7, 7, 7, 9, 9], [1, 1, 1, 0, 0], "cannot tell"),
        ([7, 9], [0, 0], "no failures"),
    ],
)
def test_no_share_is_given_without_a_maximum(time, event, reason):
    found = fit(lifetimes(time, event))
    assert (found.status, found.share) == ("no-maximum", None)
    assert reason in found.notes[0]


def test_a_share_that_may_be_whole_is_not_quoted(snapshot_of):
    table = "time,event,count\n2,1,1\n4,1,1\n5,1,1\n6,1,1\n8,1,1\n10,0,30\n"
    result = run_life(snapshot_of(table), SETTINGS)
    assert result.parameters["share"].best.upper == 1
    assert "cannot tell" in result.fit.notes[0]
    assert "cannot tell" in headline(result, SETTINGS) and "%" not in headline(result, SETTINGS)


def test_repaired_units_count_to_their_first_failure(snapshot_of):
    first = "id,time,event\n" + "".join(f"u{i},{age},1\n" for i, age in enumerate([1, 2, 2.5, 3, 4, 6]))
    first += "".join(f"s{i},40,0\n" for i in range(20))
    again = run_life(snapshot_of(first + "u0,9,1\nu0,40,0\nu3,40,0\n"), SETTINGS)
    assert again.fit.share == approx(6 / 26)
    assert any("first failures" in note for note in again.fit.notes)


def test_a_saved_study_and_the_calculator(snapshot_of):
    snapshot = snapshot_of(CIRCUIT_TABLE)
    study = run_study(snapshot, "Batch", SETTINGS)
    key, snapshot = snapshot.next_key("study"), snapshot.after(study.saved(snapshot))
    loaded = load_study(snapshot, key)
    assert life_section("", SETTINGS, loaded.result).headline == headline(study.result, SETTINGS)
    found = loaded.result.fit
    failed = found.share * stats.weibull_min.cdf([10, 110], found.shape, scale=found.scale)
    result = run_calculator(snapshot, CalculatorSettings(key, age=10, horizon=100, repair_time=5))
    assert result.indices["probability"].value == approx((failed[1] - failed[0]) / (1 - failed[0]))
    assert math.isinf(result.indices["remaining_life"].value) and "availability" not in result.indices
    with pytest.raises(InputError, match="only a share"):
        run_calculator(snapshot, CalculatorSettings(key, costs=(1, 5)))


def test_the_command_ranks_it_first_for_a_bad_batch(run, write):
    path = write("circuits.csv", CIRCUIT_TABLE)
    printed = run("fit", path, "--compare", "--json").json
    assert printed["distributions"][0]["name"].startswith("Limited-share")
    assert printed["distributions"][0]["b10"] is None
    assert any("--model weibull-share" in note for note in printed["notes"])


def test_it_is_not_offered_to_the_plan_and_displaces_no_study(run, sample):
    run("fit", sample, "--type", "relay", "--covariates", "health", "--save", "Relays")
    run("fit", sample, "--type", "relay", "--model", "weibull-share", "--save", "Batch", code=1)
    printed = " ".join(run("plan", sample).out.split())
    assert "The study 'Relays'" in printed
    assert "Batch" not in printed
