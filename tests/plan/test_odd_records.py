"""Records with two flaws at once, or odd ones: the plan is right, or says why it may not be."""

from collections import Counter

import numpy as np
import pytest
from pytest import approx

import awkward_fleets as cases
from awkward_fleets import AS_OF, END, YEAR, simulate
from relapp.report.plan.sections import plan_section
from relapp.studies.plan.settings import PlanSettings
from relapp.studies.plan.study import run_plan
from relapp.studies.records import day_of


def planned(fleet):
    return run_plan(fleet.snapshot, PlanSettings(AS_OF))


def said(fleet):
    return " ".join(planned(fleet).notes)


def logged_for(fleet, years):
    fleet.events = [event for event in fleet.events if event[1] > END - years * YEAR]
    return fleet


def with_tally(fleet, value=float):
    counts = Counter(name for name, _, _ in fleet.events)
    for name, device in fleet.devices.items():
        device["repairs"] = value(counts[name])
    return fleet


def test_a_log_shorter_than_the_test_interval_gives_the_true_rate():
    fleets = [logged_for(simulate(cases.hidden_failures, seed), 4) for seed in range(9)]
    assert np.median([planned(fleet).types[0].rate for fleet in fleets]) == approx(0.04, rel=0.2)


def test_a_handful_of_failures_can_show_that_the_records_begin_late():
    fleet = simulate(cases.clean, 0, shape=1, scale=50, oldest=40, size=100)
    fleet.events = sorted(fleet.events, key=lambda event: event[1])[-6:]
    assert "records-begin" in [each.code for each in planned(fleet).findings]


def test_a_shared_date_in_1901_is_a_placeholder():
    fleet = simulate(cases.clean, 0)
    for name in ("D0", "D1"):
        fleet.devices[name]["commissioned"] = day_of("1901-01-01")
    assert [each.code for each in planned(fleet).findings] == ["placeholder-date"]


@pytest.mark.parametrize("oldest", [0.1, 2, 30])
@pytest.mark.parametrize("cohort", [True, False])
def test_failures_all_on_the_last_day_still_give_a_plan(oldest, cohort):
    def all_at_once(fleet):
        for born in fleet.born(40, oldest, oldest * cohort):
            fleet.events += [(fleet.add(born), END, "failure")] * fleet.rng.poisson(9)

    plan = planned(simulate(all_at_once, 0))
    assert np.isfinite(plan.demand(0, 1).mean) and "on the same day as another" in " ".join(plan.notes)


@pytest.mark.parametrize(
    ("options", "value"),
    [
        ({"shape": 1, "scale": 1.5}, float),
        ({"scale": 40, "size": 120}, float),
        ({"scale": 50, "size": 120}, lambda count: "repaired" if count else "sound"),
    ],
)
def test_a_column_that_tallies_the_failures_is_left_out(options, value):
    for seed in range(3):
        plan = planned(with_tally(simulate(cases.clean, seed, **options), value))
        assert plan.types[0].model.records.left_out == {"repairs"}


def test_a_strong_cause_of_failures_is_kept():
    def loaded(fleet):
        for born in fleet.born(300, 25, 20):
            load = fleet.rng.lognormal()
            fleet.repaired(fleet.add(born, load=load), born, 1, 5, load)

    assert not planned(simulate(loaded, 0)).findings


def test_dates_lost_on_scrapping_are_named():
    fleet = simulate(cases.scrapped, 0)
    for name, _, _ in fleet.events[::4]:
        fleet.devices[name]["commissioned"] = np.nan
    assert "Fill in the dates" in said(fleet)


def test_events_on_record_twice_are_named():
    fleet = simulate(cases.clean, 0)
    assert "same day" not in said(fleet)
    fleet.events *= 2
    assert "on the same day as another" in said(fleet)


def test_replacements_before_the_records_begin_are_admitted():
    assert "may have been replaced" not in said(simulate(cases.replaced_same_id, 0))
    assert "may have been replaced" not in said(logged_for(simulate(cases.scrapped, 0), 10))
    assert "may have been replaced" in said(logged_for(simulate(cases.replaced_same_id, 0), 10))


def test_early_failures_do_not_hide_wear_out():
    def bathtub(fleet):
        for born in fleet.born(500, 30, 0.05):
            name = fleet.add(born)
            fleet.repaired(name, born, 0.5, 200)
            fleet.repaired(name, born, 5, 28)

    plan = planned(simulate(bathtub, 0))
    for name in ("forecast", "replacement", "budget"):
        assert "both when new and from wear" in plan_section(name, plan, None).headline
    assert not planned(simulate(cases.clean, 0, shape=0.5)).warnings
