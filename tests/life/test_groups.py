import numpy as np
import pytest
from scipy import optimize, stats

import relapp
from relapp.errors import InputError
from relapp.life.groups import joint_bounds, same_life
from relapp.life.lifetimes import lifetimes
from relapp.life.options import FitOptions
from relapp.studies.life.typed import pasted_ages, typed_ages


def log_likelihood(shape, scale, time, failed):
    law = stats.weibull_min(shape, scale=scale)
    return law.logpdf(time[failed]).sum() + law.logsf(time[~failed]).sum()


def peak(time, failed):
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(time, ~failed), floc=0)
    return log_likelihood(shape, scale, time, failed)


def drawn(rng, shape, scale, size=40):
    time = scale * rng.weibull(shape, size)
    return np.minimum(time, 14), time < 14


def sheet(groups):
    rows = (
        f"{t:.17g},{int(f)},{name}\n" for name, group in groups.items() for t, f in zip(*group, strict=True)
    )
    return "time,event,Maker\n" + "".join(rows)


def test_groups_equal_separate_fits_and_the_test_agrees_with_scipy(run, write):
    rng = np.random.default_rng(0)
    groups = {"A": drawn(rng, 2, 10), "B": drawn(rng, 3, 12), "C": drawn(rng, 1.6, 11)}
    path = write("lives.csv", sheet(groups))
    found = run("fit", path, "--by", "maker", "--json").json
    for group, (name, data) in zip(found["groups"], groups.items(), strict=True):
        alone = relapp.fit_weibull(*data)
        assert (group["name"], group["shape"], group["scale"]) == (
            name,
            pytest.approx(alone.shape),
            pytest.approx(alone.scale),
        )
    apart, data = sum(peak(*each) for each in groups.values()), list(groups.values())
    together = peak(*map(np.concatenate, zip(*data, strict=True)))
    assert found["groups_p"] == pytest.approx(stats.chi2.sf(2 * (apart - together), 4), rel=1e-4)
    shared = optimize.minimize(
        lambda x: -sum(log_likelihood(x[0], s, *d) for s, d in zip(x[1:], data, strict=True)), [2, 10, 12, 11]
    )
    assert found["groups_shape_p"] == pytest.approx(stats.chi2.sf(2 * (apart + shared.fun), 2), rel=1e-3)
    assert run("fit", path, "--where", "Maker=b", "--json").json["shape"] == found["groups"][1]["shape"]
    assert "likelihood-ratio test" in run("fit", path, "--by", "Maker").out


def test_the_test_seldom_parts_groups_that_are_alike():
    rng, ps = np.random.default_rng(1), []
    for _ in range(300):
        data = [drawn(rng, 2, 10, 30) for _ in range(2)]
        ps.append(
            same_life([lifetimes(*d) for d in data], [relapp.fit_weibull(*d) for d in data], FitOptions()).p
        )
    assert 0.02 < np.mean(np.array(ps) < 0.05) < 0.09


def test_a_group_with_no_failure_counts_as_evidence(run, write):
    groups = {"A": drawn(np.random.default_rng(2), 2, 10), "B": (np.full(30, 14.0), np.zeros(30, dtype=bool))}
    found = run("fit", write("lives.csv", sheet(groups)), "--by", "Maker", "--json").json
    assert found["groups"][1]["shape"] is None and found["groups_p"] < 1e-6


def test_a_contour_lies_where_the_likelihood_has_fallen_by_half_the_chi_square():
    time, failed = drawn(np.random.default_rng(3), 2, 10, 12)
    fit = relapp.fit_weibull(time, failed)
    drops = [
        fit.log_likelihood - log_likelihood(*p, time, failed)
        for p in joint_bounds(fit.model, 0.9, lifetimes(time, failed)).T
    ]
    assert drops == pytest.approx([stats.chi2.ppf(0.9, 2) / 2] * len(drops), abs=0.01)


def test_a_projects_groups_equal_filtered_fits_and_studies_overlay(run, sample):
    relays = ("fit", sample, "--type", "relay", "--covariates", "none", "--json")
    for column in ("manufacturer", "voltage_kv"):
        group = run(*relays, "--by", column, "--save", column).json["groups"][0]
        alone = run(*relays, "--where", f"{column}={group['name']}", "--save", f"one {column}").json
        assert (group["shape"], group["scale"]) == (alone["shape"], alone["scale"])
    found = run("fit", sample, "--overlay", "one manufacturer,one voltage_kv", "--json").json
    assert (found["groups"][1]["shape"], found["groups_p"]) == (alone["shape"], None)
    assert "Choose" in run(*relays, "--by", "colour", code=2).err
    assert "one voltage_kv" not in run("plan", sample, "--json", "--no-back-test").json["types"][0]["model"]


@pytest.mark.parametrize(
    "text",
    [
        "120\n300+\n450.5",
        "120\tF\n300\tS\n450.5\tF\n",
        "120 F\n300 s\n450.5 F",
        "120,1\n300,0\n450.5,1",
        "120,failed\n300,running\n450.5,failed",
        "120, 300+, 450.5",
        "120\t300+\t450.5",
        "120 300+ 450.5",
        "Age,Status\n120,Failed\n300,Running\n450.5,Failed",
        "censored\ttime\n0\t120\n1\t300\n0\t450.5",
    ],
)
def test_ages_are_pasted_in_any_usual_form(text):
    typed = typed_ages(pasted_ages(text)[0], "hours")
    assert (typed.ages, typed.failed) == ((120, 300, 450.5), (True, False, True))


@pytest.mark.parametrize(
    "text", ["1,200\n2,300", "120\n-3", "120\nabc", "120\t7\n300\t9", "0\n4", "3 h\n4 h"]
)
def test_doubtful_ages_are_refused(text):
    with pytest.raises(InputError):
        typed_ages(pasted_ages(text)[0], "years")
