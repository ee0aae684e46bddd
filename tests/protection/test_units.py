"""Intervals in years, months or hours, and indices in plain words."""

import pytest
from pytest import approx

from relapp.markov.files import from_toml, preset
from relapp.markov.intervals import duration
from relapp.report.charts import Rule
from relapp.report.protection.indices import meaning, plain_title, time_a_year
from relapp.report.protection.model import protection_section
from relapp.studies.protection.study import ProtectionSettings, run_protection


@pytest.mark.parametrize(
    ("hours", "text"),
    [(52560, "6 years"), (8760, "1 year"), (7978, "10.9 months"), (100, "100 hours"), (0.5, "30 minutes")],
)
def test_a_time_is_given_in_a_fitting_unit(hours, text):
    assert duration(hours) == text


@pytest.mark.parametrize("maximum", ["6y", "72 months", "52560", "5.256e4"])
def test_a_maximum_with_or_without_a_unit(run, maximum):
    done = run("markov", "stability-control", "--maximum", maximum)
    assert "maximum of 6 years allows this" in " ".join(done.out.split())
    assert not done.err


@pytest.mark.parametrize(
    ("flag", "warned"),
    [
        ("--maximum=6", True),
        ("--maximum=144", True),
        ("--maximum=6h", False),
        ("--set=routine_interval=4", True),
        ("--set=self_check_interval=2", False),
    ],
)
def test_a_small_bare_interval_gets_a_warning(run, flag, warned):
    assert ("very short" in run("markov", "single-relay", flag, "--json").err) == warned


def test_json_keeps_each_parameters_own_unit(run):
    flags = ("--set", "routine_interval=18mo", "--set", "mtbf_primary=87600h", "--json")
    values = run("markov", "single-relay", *flags).json["parameters"]
    assert (values["routine_interval"], values["mtbf_primary"]) == (13140, 10)
    flags = ("--optimise", "routine_interval", "--range", "5y,10y", "--json")
    assert "from 5 years to 10 years" in run("markov", "single-relay", *flags, code=1).json["notes"][0]


@pytest.mark.parametrize("vary", [None, "mtbf_primary"])
def test_the_curve_and_all_its_marks_are_in_years(vary):
    result = run_protection(preset("single-relay"), ProtectionSettings(vary=vary, maximum=52560))
    section = protection_section(result)
    chart = section.blocks[0]
    best = next(s for s in result.intervals if s.parameter == "routine_interval").optima["fixed"]
    assert chart.x.title == "Routine test interval (years)"
    assert chart.title.endswith("higher is better")
    line, mark = chart.series[:2]
    assert (line.x[-1], mark.x[0], mark.lower[0], mark.upper[0]) == approx(
        [hours / 8760 for hours in (200000, best.value, *best.near)]
    )
    rules = {each.name: each.value for each in chart.series if isinstance(each, Rule)}
    assert rules == approx({"Now": 15505 / 8760, "Regulatory maximum": 6})
    assert "best routine test interval" in section.headline
    assert "maximum of 6 years" in section.headline


def test_the_papers_names_are_explained():
    for model in map(preset, ("single-relay", "primary-backup")):
        assert plain_title(model, "dependability").startswith("time handling faults")
        assert meaning(model, "dependability", 0.000688).startswith("6.03 hours a year; higher is better.")
        assert "not the chance of a correct trip" in meaning(model, "dependability", 0.000688)
    assert "near 0 is good" in meaning(model, "security", 2e-9)
    assert time_a_year(0.999) == "all but 8.76 hours a year"


def test_a_users_own_dependability_keeps_its_name():
    model = from_toml(
        'transition = [{from = "a", to = "b", rate = 1}, {from = "b", to = "a", rate = 9}]\n'
        'indices = {dependability = ["a"]}'
    )
    section = protection_section(run_protection(model, ProtectionSettings()))
    assert section.headline == "Dependability is 90.0000 % (higher is better)."
