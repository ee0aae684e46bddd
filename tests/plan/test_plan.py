from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from relapp.arrays import factorize, places
from relapp.planning.worklist import groups
from relapp.project.project import read_project
from relapp.report.document import DataTable
from relapp.report.plan.overview import overview_section
from relapp.report.plan.sections import PLAN_SECTIONS, plan_section
from relapp.report.plan.worklist import reasons
from relapp.studies.life.data import LifeSettings
from relapp.studies.life.saved import run_study
from relapp.studies.plan.backtest import run_back_tests
from relapp.studies.plan.chosen import choose_study
from relapp.studies.plan.device import device_file
from relapp.studies.plan.settings import PlanSettings
from relapp.studies.plan.study import run_plan
from relapp.studies.records import Population
from relapp.studies.sample.fleet import Truth, simulated_fleet

GAS = "device_id,date,H2,CH4,C2H6,C2H4,C2H2\n"


@pytest.fixture(scope="module")
def outcomes():
    """Of 200 simulated fleets: the forecast, its interval, and the failures of all and of two top tenths."""
    rows = []
    for seed in range(200):
        fleet = simulated_fleet(seed, 400, Truth())
        plan = run_plan(fleet, PlanSettings("2024-12-31"))
        events, worklist = fleet.table("events"), plan.worklist
        later = (events["event"] == "failure") & (events["date"] > np.datetime64("2024-12-31"))
        failures = np.bincount(places(events["device_id"][later], worklist.name), minlength=400)
        demand = plan.demand(0, 1)
        oldest = np.argsort(-worklist.age)[:40]
        rows.append(
            [demand.mean, *demand.interval(), failures.sum(), failures[:40].sum(), failures[oldest].sum()]
        )
    return np.array(rows).T


@pytest.mark.long
def test_the_forecast_interval_covers_and_its_mean_is_right(outcomes):
    expected, lower, upper, seen, _, _ = outcomes
    assert 0.85 <= np.mean((lower <= seen) & (seen <= upper)) <= 0.95
    assert expected.sum() == pytest.approx(seen.sum(), rel=0.05)


@pytest.mark.long
def test_the_top_tenth_catches_more_than_the_oldest_tenth(outcomes):
    assert outcomes[4].sum() >= 1.25 * outcomes[5].sum()


def test_records_after_the_as_of_date_change_nothing(sample):
    whole, cut = read_project(sample), np.datetime64("2019-06-30")
    devices = whole.table("devices").take(~(whole.table("devices")["commissioned"] > cut))
    retired = np.where(devices["retired"] > cut, np.datetime64("NaT", "s"), devices["retired"])
    tables = {
        kind: table.take(~(table["date"] > cut)) for kind, table in whole.tables.items() if "date" in table
    }
    earlier = replace(
        whole,
        revisions={},
        tables=tables | {"devices": devices.with_column(devices.column("retired"), retired)},
    )

    def everything(snapshot):
        plan = run_plan(snapshot, PlanSettings("2019-06-30", 2))
        record = run_back_tests(snapshot, plan.settings)
        sections = [plan_section(name, plan, record) for name in PLAN_SECTIONS]
        tables = [b.printed() for s in sections for b in s.printing(999).blocks if isinstance(b, DataTable)]
        return plan.worklist.expected.tolist(), [(s.headline, s.notes) for s in sections], tables

    assert everything(whole) == everything(earlier)


def test_expected_failures_are_the_hazard_integrated_with_age_advancing():
    fleet = simulated_fleet(1, 500, Truth())
    terms = ("age", "health")
    fit = run_study(fleet, "", LifeSettings(covariates=terms, compare=False)).result.fit
    worklist = run_plan(fleet, PlanSettings(horizon=3, covariates=terms)).worklist
    inspections = fleet.table("inspections")
    for row in (0, 100, 499):
        grade = inspections["health"][inspections["device_id"] == worklist.name[row]][-1]
        health = {"normal": 0, "attention": 0.1, "abnormal": 0.3, "serious": 0.6}[grade]
        ages = worklist.age[row] + (np.arange(300_000) + 0.5) / 100_000
        link = fit.coefficients["age"] * np.floor(ages) + fit.coefficients["health"] * health
        hazard = fit.shape / fit.scale * (ages / fit.scale) ** (fit.shape - 1) * np.exp(link)
        assert worklist.probability[row] == pytest.approx(1 - np.exp(-3 * hazard.mean()), rel=1e-5)


def test_the_sample_is_ranked_explained_and_agrees_with_its_device_pages(sample):
    snapshot = read_project(sample)
    plan = run_plan(snapshot, PlanSettings())
    worklist, why = plan.worklist, reasons(plan, plan.worklist)
    top = int(worklist.active.sum())
    assert top and worklist.active[:top].all() and why[0].startswith("Active fault")
    urgent = int((worklist.active | worklist.grade.astype(bool)).sum())
    assert worklist.grade[top:urgent].all()
    for risk in (worklist.risk[top:urgent], worklist.risk[urgent:]):
        assert (np.diff(risk) <= 1e-6 * risk[1:]).all()
    assert {"Treat the oil", "Resample the oil"} <= set(worklist.action)
    aged = worklist.name[next(row for row, text in enumerate(why) if "aper aged" in text)]
    own = device_file(snapshot, aged).hazard.next_year.value
    assert own == pytest.approx(worklist.probability[worklist.name == aged][0])
    assert all("ealth serious" in text for text in why[worklist.action == "Repair now"])
    assert device_file(snapshot, worklist.name[9]).hazard.next_year.value == pytest.approx(
        worklist.probability[9]
    )
    found = groups(worklist)
    members = worklist.probability[worklist.group == found.name[0]]
    assert found.probability[0] == pytest.approx(1 - np.prod(1 - members))
    assert worklist.probability[found.largest[0]] == members.max()


def test_the_substations_add_up_to_the_fleet(sample):
    snapshot = read_project(sample)
    whole = run_plan(snapshot, PlanSettings())
    parts = [
        run_plan(snapshot, PlanSettings(), Population(substation=s))
        for s in factorize(whole.worklist.substation)[1]
    ]
    assert sum(part.demand(0, 1).mean for part in parts) == pytest.approx(whole.worklist.expected.sum())


@pytest.mark.parametrize(
    "settings", [{"clock": "restart"}, {"model": "lognormal"}, {"shape": 2.0, "covariates": ()}]
)
def test_a_saved_study_is_the_plans_model_once_it_is_chosen(settings):
    fleet = simulated_fleet(2, 300, Truth())
    fleet = fleet.after(run_study(fleet, "Mine", LifeSettings(compare=False, **settings)).saved(fleet))
    assert run_plan(fleet, PlanSettings()).types[0].model.study is None
    fleet = fleet.after(choose_study(fleet, "study/1", True))
    plan = run_plan(fleet, PlanSettings(failure_cost=5, replacement_cost=1))
    assert plan.types[0].model.basis == "The study 'Mine'"
    own = device_file(fleet, plan.worklist.name[0]).hazard.next_year.value
    assert own == pytest.approx(plan.worklist.probability[0])
    assert all(plan_section(name, plan, None).headline for name in PLAN_SECTIONS)


def test_few_failures_give_a_constant_rate_and_say_so(snapshot_of):
    devices = "device_id,commissioned\nA,2000-01-01\nB,2000-01-01\nC,\nD,2030-01-01"
    events = "device_id,date,event\nA,2010-01-01,failure\nB,2015-01-01,failure\nB,2020-01-01,preventive"
    plan = run_plan(snapshot_of(devices, events), PlanSettings())
    # C, with no date, is watched for as long as the others: 2 failures in 60 device-years.
    assert plan.worklist.expected == pytest.approx([2 / 60] * 3)
    assert "constant rate" in plan.notes[0] and "Left out 1 device" in plan.notes[-1]
    assert "No commissioning date" in reasons(plan, plan.worklist)[-1]
    # The predictive distribution of a Poisson process with 2 failures in 60 years, for 60 more.
    assert plan.demand(0, 20).stock(0.95)[0] == stats.nbinom(2, 60 / 120).ppf(0.95)


def test_the_back_test_counts_what_happened():
    fleet = simulated_fleet(3, 400, Truth())
    test = run_back_tests(fleet, PlanSettings("2025-12-31", back_test=3)).tests[0]
    then = run_plan(fleet, PlanSettings("2022-12-31", 3))
    events = fleet.table("events")
    assert test.as_of == then.as_of
    assert (
        test.observed
        == ((events["event"] == "failure") & (events["date"] > np.datetime64("2022-12-31"))).sum()
    )
    assert test.predicted.mean == pytest.approx(then.worklist.expected.sum(), rel=1e-3)


@pytest.mark.parametrize(
    ("texts", "headline", "gap"),
    [
        (["device_id,commissioned\nA,2000-01-01\nB,2010-01-01"], "no probabilities yet", "No events"),
        (["device_id,type\nA,relay"], "no probabilities yet", "No commissioning date for 1 device"),
        (
            ["device_id,commissioned\nA,2000-01-01", "device_id,date,event\nA,2020-01-01,preventive"],
            "expect",
            "No failure of devices",
        ),
        (
            ["device_id,commissioned\nA,2000-01-01", "device_id,date,event\nA,2020-01-01,failure"],
            "expect",
            "No failure cost for 1 device",
        ),
        ([f"{GAS}T1,2020-01-01,73,110,41,190,0\nT2,2020-01-01,3,2,1,2,0"], "Look first at T1", "No devices"),
        (["H2,CH4,C2H6,C2H4,C2H2\n73,110,41,190,0"], "T3", "No devices"),
        (["time,event\n5,1\n7,0"], "Life models", "No devices"),
    ],
)
def test_thin_data_still_give_an_overview_that_says_what_to_add(snapshot_of, texts, headline, gap):
    snapshot = snapshot_of(*texts)
    plan = run_plan(snapshot, PlanSettings())
    section = overview_section(snapshot, plan)
    assert headline in section.headline
    assert gap in section.blocks[-1].columns[0]
    assert all(
        plan_section(name, plan, run_back_tests(snapshot, plan.settings)).headline for name in PLAN_SECTIONS
    )


def test_the_overview_lists_the_first_devices_when_none_of_them_is_in_the_register(snapshot_of):
    faulty = "".join(f"T{i},2020-01-01,73,110,41,190,0\n" for i in range(9))
    snapshot = snapshot_of("device_id,commissioned,type\nR1,2001-01-01,relay", GAS + faulty)
    blocks = overview_section(snapshot, run_plan(snapshot, PlanSettings())).parts[0].blocks
    assert "Needs attention first" in [block.title for block in blocks if isinstance(block, DataTable)]
