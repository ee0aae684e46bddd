"""Advice claims no more than the evidence, and results name things in words."""

import re

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from relapp.life.estimation import misfit
from relapp.life.estimation.fitting import fit_life
from relapp.life.lifetimes import Categories, lifetimes
from relapp.life.options import FitOptions
from relapp.life.result import LifeFit
from relapp.progress import SILENT
from relapp.project.project import read_project
from relapp.report.life.comparisons import distribution_advice, life_advice
from relapp.report.life.fit import headline, life_notes, life_section
from relapp.report.life.names import spoken_note
from relapp.studies.life.comparisons import Candidate
from relapp.studies.life.data import LifeSettings
from relapp.studies.life.fit import TESTED_ROWS, run_life
from relapp.tables.schema import KINDS
from relapp.wording import spoken_name

PLAIN = LifeSettings("lifetimes", compare=False)


def table(life, end=np.inf):
    return "time,event\n" + "".join(f"{min(age, end):.9f},{int(age <= end)}\n" for age in life)


@pytest.mark.parametrize(
    ("gap", "words"),
    [(1.9, "cannot choose"), (2.1, "weak evidence"), (6, "moderate evidence"), (10.5, "clearly best")],
)
def test_evidence_is_graded(gap, words):
    fit = LifeFit("ok", (), 20)
    advice = distribution_advice(
        (Candidate("Lognormal", fit, 100, b10=8), Candidate("Weibull", fit, 100 + gap, b10=5))
    )
    assert words in advice
    assert ("clearly" in advice) == (gap > 10)
    assert ("from 5.00 to 8.00, so B10 depends on the choice" in advice) == (gap < 10)


@pytest.mark.parametrize("compare", [False, True])
def test_device_g_is_not_called_exponential(shared, snapshot_of, compare):
    settings = LifeSettings("lifetimes", compare=compare)
    result = run_life(snapshot_of((shared / "life" / "device_g.csv").read_text()), settings)
    for text in (headline(result, settings), " ".join(life_notes(result)), life_advice(result)):
        assert "0.67" in text and "4.34" in text
        assert not re.search("no clear change|constant|Exponential", text)
    assert set(result.comparisons.modes) == {"Surge", "Wearout"}


def test_the_modes_p_value_agrees_with_scipy():
    rng = np.random.default_rng(0)
    lives = np.array([12 * rng.weibull(1.2, 60), 10 * rng.weibull(2.5, 60)])
    time, mode = lives.min(axis=0), lives.argmin(axis=0)

    def height(failed, **fixed):
        data = stats.CensoredData(time[failed], right=time[~failed])
        fitted = stats.weibull_min(*stats.weibull_min.fit(data, floc=0, **fixed))
        return fitted.logpdf(time[failed]).sum() + fitted.logsf(time[~failed]).sum()

    common = stats.weibull_min.fit(time, floc=0)[0]
    ratio = 2 * sum(height(mode == i) - height(mode == i, f0=common) for i in (0, 1))
    found = misfit.mode_shapes(lifetimes(time, mode=Categories(mode, ("a", "b"))), SILENT)
    assert found.p_value == approx(stats.chi2.sf(ratio / (1 + np.mean(1 / np.bincount(mode))), 1), rel=1e-4)


@pytest.mark.parametrize(
    ("form", "remedy"), [("up", "bathtub"), ("down", "three-parameter"), ("levels-off", "limited-share")]
)
def test_a_bend_is_named_with_its_remedy(snapshot_of, form, remedy):
    rng = np.random.default_rng(2)
    text = {
        "up": table(np.minimum(60 * rng.weibull(0.5, 150), 30 * rng.weibull(6, 150))),
        "down": table(10 + 10 * rng.weibull(1.2, 150)),
        "levels-off": table(np.where(rng.random(150) < 0.3, 8 * rng.weibull(2, 150), np.inf), 30),
    }[form]
    result = run_life(snapshot_of(text), PLAIN)
    assert result.bend.form == form
    for said in (headline(result, PLAIN), life_notes(result)[-1], life_advice(result)):
        assert remedy in said and "no clear change" not in said


def test_a_large_plain_fit_is_not_tested(snapshot_of):
    life = np.random.default_rng(0).weibull(2, TESTED_ROWS + 1)
    assert run_life(snapshot_of(table(life)), PLAIN).bend is None


@pytest.mark.long
@pytest.mark.parametrize("kind", ["complete", "censored", "late", "interval"])
def test_a_true_weibull_seldom_raises_an_alarm(kind):
    rng, alarms = np.random.default_rng(7), np.zeros(2)
    for _ in range(200):
        size = rng.choice([25, 60, 400])
        life = rng.weibull(rng.choice([0.6, 1, 4]), size)
        end = np.inf if kind == "complete" else rng.uniform(0.5, 2, size)
        time, event, mode = (
            np.minimum(life, end),
            life <= end,
            Categories(rng.integers(0, 3, size), tuple("abc")),
        )
        if kind == "interval":
            lower = np.floor(5 * time) / 5
            data = lifetimes(lower, event, upper=lower + 0.2, mode=mode)
        elif kind == "late":
            entry = rng.uniform(0, 0.4, size)
            seen = time > entry
            data = lifetimes(time[seen], event[seen], entry=entry[seen], mode=mode[seen])
        else:
            data = lifetimes(time, event, mode=mode)
        alarms += [
            bool(test and test.clear)
            for test in (misfit.bend(data, SILENT), misfit.mode_shapes(data, SILENT))
        ]
    assert alarms.max() <= stats.binom.ppf(0.999, 200, misfit.LEVEL)


@pytest.mark.parametrize("method", ["rry", "rrx"])
def test_rank_regression_with_a_fixed_shape(method):
    # F = 0.7, 1.7 and 2.7 over 3.4, so -ln(1 - F) = 0.230524, 0.693147 and 1.580450, whose product is
    # 0.252535. The scale is (3 x 5 x 9)^(1/3) / 0.252535^(1/6) = 5.129928 / 0.795036.
    fit = fit_life(lifetimes([3, 5, 9]), "weibull", method, FitOptions(shape=2))
    assert (fit.shape, fit.scale, fit.estimated) == approx((2, 6.45245, 1), rel=1e-5)
    # One failure, the first of four: F = 0.7 / 4.4, and the scale is 5 / sqrt(0.173272).
    one = fit_life(lifetimes([5, 6, 7, 8], [1, 0, 0, 0]), "weibull", method, FitOptions(shape=2))
    assert one.scale == approx(12.01174, rel=1e-5)


def test_names_in_words():
    assert all("_" not in spoken_name(field.name) for kind in KINDS.values() for field in kind.fields)
    names = ["voltage_kv", "manufacturer=Birch", "shape1", "my_Column"]
    assert list(map(spoken_name, names)) == ["Voltage (kV)", "Manufacturer: Birch", "Shape 1", "my_Column"]
    note = "'corrective_count' follows from 'environment=dry_hot' and 'my_own', with manufacturer=Alder."
    assert spoken_note(note) == (
        "'Earlier failures' follows from 'Environment: dry_hot' and 'my_own', with Manufacturer: Alder."
    )


def test_a_fleets_result_shows_no_internal_name(sample):
    settings = LifeSettings(covariates=("preventive_count", "corrective_count", "manufacturer", "voltage_kv"))
    section = life_section("", settings, run_life(read_project(sample), settings))
    assert not re.findall(r"\w+_count|voltage_kv|manufacturer=", repr(section))


def test_lifetimes_open_with_the_weibull_plot(snapshot_of):
    section = life_section("", PLAIN, run_life(snapshot_of(table([3, 5, 8, 9, 14])), PLAIN))
    assert section.blocks[0].title == "Weibull probability plot"
