"""Simulated fleets with ordinary flaws: the finding appears, and the forecast is near the truth."""

from functools import cache

import numpy as np
import pytest
from pytest import approx

import awkward_fleets as cases
from awkward_fleets import AS_OF, END, YEAR, simulate
from relapp.report.life.fit import headline
from relapp.report.plan.overview import overview_section
from relapp.report.plan.sections import plan_section
from relapp.studies import records
from relapp.studies.checks import review_records, toggled
from relapp.studies.life.data import LifeSettings
from relapp.studies.life.fit import run_life
from relapp.studies.plan.backtest import run_back_tests
from relapp.studies.plan.decisions import budget_plan, spares
from relapp.studies.plan.settings import PlanSettings
from relapp.studies.plan.study import run_plan
from relapp.studies.records import Population

SEEDS = range(11)


@cache
def plans(case):
    fleets = [simulate(getattr(cases, case), seed) for seed in SEEDS]
    settings = PlanSettings(None if case == "mistyped_year" else AS_OF)
    return [(fleet, run_plan(fleet.snapshot, settings)) for fleet in fleets]


def median(case, measure):
    return np.median([measure(plan) for _, plan in plans(case)])


def codes(plan):
    return {finding.code for finding in plan.findings}


@pytest.mark.parametrize(
    ("case", "code"),
    [
        ("hidden_failures", "hidden-failures"),
        ("mistyped_year", "future-date"),
        ("scrapped", "failure-ends-unit"),
        ("replaced_same_id", "failure-ends-unit"),
        ("two_makes", "failure-ends-unit"),
        ("late_records", "records-begin"),
        ("graded_just_before", None),
        ("maker_lost_on_scrapping", "filled-in-later"),
        ("placeholder_dates", "placeholder-date"),
        ("small_types", None),
        ("storm_years", None),
    ],
)
def test_the_finding_appears_and_the_forecast_is_within_a_fifth_of_the_truth(case, code):
    assert np.median([plan.demand(0, 1).mean / fleet.truth for fleet, plan in plans(case)]) == approx(
        1, abs=0.2
    )
    assert code is None or all(code in codes(plan) for _, plan in plans(case))


@pytest.mark.parametrize("case", ["survivors_only", "bad_batches"])
def test_what_cannot_be_mended_gets_its_warning(case):
    assert np.mean([case.replace("_", "-") in codes(plan) for _, plan in plans(case)]) > 0.7


@pytest.mark.parametrize("case", ["scrapped", "replaced_same_id"])
def test_ten_years_of_renewals(case):
    assert median(case, lambda plan: plan.demand(0, 10).mean) == approx(158, rel=0.1)
    assert median(case, lambda plan: plan.types[0].model.shape) == approx(3, rel=0.1)


def test_a_replacement_saves_only_the_difference_between_two_renewal_counts():
    saved = [
        budget_plan(run_plan(fleet.snapshot, PlanSettings(AS_OF, 10))).best.saved
        for fleet, _ in plans("scrapped")
    ]
    assert np.median(saved) == approx(40_600, rel=0.15)


def test_failure_can_be_declared_a_repair_or_a_renewal():
    snapshot = simulate(cases.clean, 0).snapshot
    repaired, renewed = (
        run_plan(snapshot, PlanSettings(AS_OF, after_failure=way)) for way in ("repair", "renew")
    )
    assert renewed.types[0].hazards.renews and not repaired.types[0].hazards.renews
    assert renewed.demand(9, 10).mean < 0.7 * repaired.demand(9, 10).mean
    assert spares(renewed, renewed.types[0]).stock <= spares(repaired, repaired.types[0]).stock


def test_hidden_failures_give_the_true_rate_and_no_wear_out():
    assert median("hidden_failures", lambda plan: plan.types[0].rate) == approx(0.04, rel=0.15)
    assert median("hidden_failures", lambda plan: plan.demand(4, 5).mean) == approx(14.2, rel=0.2)
    assert np.isinf(median("hidden_failures", lambda plan: plan.worklist.replacement_age.min()))


def test_each_make_has_its_own_replacement_age_and_both_wear_out():
    ages = [np.quantile(plan.worklist.replacement_age, [0.1, 0.9]) for _, plan in plans("two_makes")]
    assert np.median(ages, axis=0) == approx([6.03, 30.16], rel=0.1)
    fleet, plan = plans("two_makes")[0]
    said = plan_section("replacement", plan, None).headline
    assert (
        "wear out" in said and f"{plan.worklist.due.sum()} of {len(plan.worklist)} are already past" in said
    )
    settings = LifeSettings(compare=False)
    assert "are wearing out" in headline(run_life(fleet.snapshot, settings), settings)


def test_a_type_that_never_failed_leads_nothing():
    assert median("small_types", lambda plan: plan.worklist.probability.max()) < 0.025


@pytest.mark.parametrize(
    ("case", "shape"),
    [
        ("hidden_failures", 1),
        ("late_records", 1),
        ("replaced_same_id", 3),
        ("placeholder_dates", 2.5),
        ("mistyped_year", 2),
    ],
)
def test_life_studies_get_the_same_checks(case, shape):
    fits = [
        run_life(fleet.snapshot, LifeSettings(covariates=(), compare=False)).fit for fleet, _ in plans(case)
    ]
    assert np.median([fit.shape for fit in fits]) == approx(shape, rel=0.12)
    assert plans(case)[0][1].findings[0].treatment in " ".join(fits[0].notes)


@pytest.mark.parametrize("case", ["calm_years", "storm_years"])
@pytest.mark.long
def test_the_interval_covers_with_storm_years_and_without(case):
    covered = []
    for seed in range(200):
        fleet = simulate(getattr(cases, case), seed)
        lower, upper = run_plan(fleet.snapshot, PlanSettings(AS_OF)).demand(0, 1).interval()
        covered.append(lower <= fleet.next_year <= upper)
    assert 0.85 <= np.mean(covered) <= 0.95


def test_clean_fleets_seldom_get_a_finding():
    found = []
    for seed in range(200):
        shape, size = np.random.default_rng(seed).choice([0.7, 1, 2, 4]), [40, 300][seed % 2]
        snapshot = simulate(cases.clean, seed, shape=shape, size=size).snapshot
        found.append(bool(review_records(snapshot, Population(as_of=[AS_OF, None][seed % 3 == 0])).findings))
    assert np.mean(found) < 0.05


def test_one_job_logged_today_leaves_the_silent_year_uncounted(monkeypatch):
    monkeypatch.setattr(records, "today", lambda: END + 365)
    fleet = simulate(cases.clean, 0)
    complete = run_plan(fleet.snapshot, PlanSettings("2026-12-31", records_to=AS_OF)).demand(0, 1).mean
    fleet.events.append(("D0", END + 365, "preventive"))
    plan = run_plan(fleet.snapshot, PlanSettings())
    assert (plan.date(), codes(plan)) == ("2026-12-31", {"records-end"})
    assert plan.demand(0, 1).mean == approx(complete, rel=0.03)


def test_a_record_years_past_the_others_moves_no_date():
    fleet = simulate(cases.clean, 0)
    for device in fleet.devices.values():
        device["commissioned"] -= 15 * 365
    fleet.events = [(name, day - 15 * 365, what) for name, day, what in fleet.events] + [
        ("D0", END - 800, "failure")
    ]
    plan = run_plan(fleet.snapshot, PlanSettings())
    assert (plan.date()[:4], codes(plan)) == ("2010", {"future-date"})


def test_a_job_logged_with_each_repair_is_no_hidden_failure():
    fleet = simulate(cases.clean, 0)
    fleet.events += [(name, day, "preventive") for name, day, _ in fleet.events]
    for name, device in fleet.devices.items():
        fleet.events += [
            (name, day, "preventive") for day in np.arange(device["commissioned"] + 1500, END, 1500)
        ]
    assert not codes(run_plan(fleet.snapshot, PlanSettings(AS_OF)))


def test_a_finding_leads_to_its_rows_and_can_be_overruled():
    fleet, plan = plans("placeholder_dates")[0]
    snapshot, finding = fleet.snapshot, plan.findings[0]
    devices = snapshot.table(finding.table)
    assert devices["device_id"][np.isin(devices.keys, finding.keys)].tolist() == [f"D{i}" for i in range(9)]
    overruled = snapshot.after(toggled(snapshot, finding))
    again = run_plan(overruled, plan.settings)
    assert again.findings[0].overruled and again.worklist.age.max() == approx(END / YEAR)
    accepted = run_plan(overruled.after(toggled(overruled, again.findings[0])), plan.settings)
    assert accepted.demand(0, 1) == plan.demand(0, 1)


def test_a_forecast_that_missed_or_rests_on_one_device_says_so_in_the_headline():
    fleet = simulate(cases.clean, 0)
    fleet.events += [("D0", END - 2 * day, "failure") for day in range(150)]
    snapshot, settings = fleet.snapshot, PlanSettings(AS_OF)
    said = overview_section(
        snapshot, run_plan(snapshot, settings), run_back_tests(snapshot, settings)
    ).headline
    assert "the forecast missed" in said and "too low" in said and "rests on one device: D0" in said


def test_a_model_that_runs_away_is_warned_of_with_no_overflow():
    fleet = simulate(cases.hidden_failures, 0)
    snapshot = fleet.snapshot
    snapshot = snapshot.after(toggled(snapshot, review_records(snapshot, Population()).findings[0]))
    plan = run_plan(snapshot, PlanSettings(AS_OF, 50, covariates=("preventive_count", "age")))
    assert plan.warnings and "Caution" in plan_section("forecast", plan, None).headline


def test_a_short_log_with_few_failures_begins_with_its_routine_jobs():
    fleet = simulate(cases.late_records, 0)
    fleet.events = [
        event for event in fleet.events if event[1] > END - (0.4 if event[2] == "failure" else 2) * YEAR
    ]
    plan = run_plan(fleet.snapshot, PlanSettings(AS_OF))
    assert plan.types[0].failures < 8 and "from about 2024-01" in plan.findings[0].message


@pytest.mark.parametrize(
    ("commissioned", "warned"), [("2024-06-01", True), ("2024-02-01", False), ("1990-01-01", False)]
)
def test_an_active_fault_from_before_commissioning_is_questioned(snapshot_of, commissioned, warned):
    snapshot = snapshot_of(
        f"device_id,type,commissioned\nT1,transformer,{commissioned}\n",
        "device_id,date,H2,CH4,C2H6,C2H4,C2H2\nT1,2024-01-01,10,5,3,2,0\nT1,2024-03-01,900,400,90,600,80\n",
    )
    plan = run_plan(snapshot, PlanSettings(as_of="2025-01-01"))
    assert plan.worklist.active.tolist() == [True]
    for notes in (plan.notes, plan.gas.notes):
        assert any("T1 are older than the commissioning date" in note for note in notes) == warned
