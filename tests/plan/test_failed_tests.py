"""Failed tests as hidden failures, on simulated fleets with a known hazard."""

from dataclasses import replace

import numpy as np
import pytest

from relapp.life.episodes import YEAR, date_of
from relapp.project.state import Snapshot
from relapp.studies.checks import latest_record
from relapp.studies.life.data import LifeSettings, life_data
from relapp.studies.plan.backtest import run_back_tests
from relapp.studies.plan.settings import PlanSettings
from relapp.studies.plan.study import run_plan
from relapp.studies.records import day_of, days, failures_by_type, today
from relapp.studies.sample.fleet import table_of
from relapp.studies.sample.project import sample_tables

END = day_of("2025-12-31")
RATE, HIDDEN = 0.03, 0.4


def fleet(seed, events=(2005, 2025), tests=(2005, 2025), repeat=0.0, shape=1.0, size=2000):
    """Relays tested every four to six years, and the true rate of their failures next year."""
    rng = np.random.default_rng(seed)
    born = np.round(rng.uniform(day_of("1995-01-01"), day_of("2022-01-01"), size))
    names = np.array([f"R{i}" for i in range(size)], dtype=object)
    logged, results = [], []

    def wear(birth, day):
        return RATE * 15 * ((day - birth) / YEAR / 15) ** shape

    for name, birth in zip(names, born, strict=True):
        now = birth
        while now < END:
            test, found = now + round(YEAR * rng.uniform(4, 6)), False
            while not found:
                used = (wear(birth, now) + rng.exponential()) / (RATE * 15)
                now = np.ceil(birth + 15 * YEAR * used ** (1 / shape))
                if now > test:
                    break
                found = rng.random() < HIDDEN
                logged += [(name, now, "failure")] * (not found)
            results.append((name, test, "failed" if found else rng.choice(["passed", "adjusted"])))
            delay, again = rng.integers(0, 4), rng.random() < repeat
            logged += [(name, test + delay, "failure")] * (found and again)
            now = test
    tables = {
        "devices": table_of("devices", {"device_id": names, "commissioned": born, "type": ["relay"] * size})
    }
    for kind, word, rows, span in (("events", "event", logged, events), ("tests", "result", results, tests)):
        if span:
            kept = [row for row in rows if day_of(f"{span[0]}-01-01") <= row[1] <= day_of(f"{span[1]}-12-31")]
            tables[kind] = table_of(
                kind, dict(zip(("device_id", "date", word), zip(*kept, strict=True), strict=True))
            )
    return Snapshot(tables), float(np.mean(wear(born, END + YEAR) - wear(born, END)))


def with_tests(snapshot, *rows):
    added = table_of(
        "tests", dict(zip(("device_id", "date", "result"), zip(*rows, strict=True), strict=True))
    )
    if len(old := snapshot.table("tests")):
        added = old.joined(replace(added, keys=added.keys + len(old)))
    return Snapshot({**snapshot.tables, "tests": added})


def plan_of(snapshot, as_of="2025-12-31"):
    return run_plan(snapshot, PlanSettings(as_of=as_of))


CASES = {
    "same span": {},
    "logged twice": {"repeat": 1.0},
    "tests begin late": {"tests": (2020, 2025)},
    "tests begin late, logged twice": {"tests": (2018, 2025), "repeat": 1.0},
    "tests end early": {"tests": (2005, 2018)},
    "tests end early, logged twice": {"tests": (2005, 2018), "repeat": 1.0},
    "events begin late": {"events": (2019, 2025)},
    "events end early": {"events": (2005, 2019)},
    "no events": {"events": None},
    "wear-out, tests begin late": {"tests": (2018, 2025), "shape": 2.0},
}


@pytest.mark.parametrize("seeds", [2, pytest.param(10, marks=pytest.mark.long)])
@pytest.mark.parametrize("case", CASES)
def test_the_rate_is_the_true_one_whatever_the_spans(case, seeds):
    ratios = []
    for seed in range(seeds):
        snapshot, truth = fleet(seed, **CASES[case])
        plan = plan_of(snapshot)
        ratios.append(plan.types[0].rate / truth / (HIDDEN if case == "no events" else 1))
        # The register has no retirements, and the events do begin after the oldest devices did.
        assert {each.code for each in plan.findings} <= {"records-begin", "survivors-only"}
        assert not plan.warnings
    assert np.mean(ratios) == pytest.approx(1, abs=0.15)


def test_a_failure_logged_for_a_failed_test_counts_once():
    once, twice = (fleet(1, repeat=repeat, size=600)[0] for repeat in (0.0, 1.0))
    assert len(twice.table("events")) > len(once.table("events"))
    assert failures_by_type(twice) == failures_by_type(once)


def test_tests_are_no_preventive_jobs():
    rows = life_data(fleet(1, size=300)[0], LifeSettings(covariates=("preventive_count",))).rows
    assert not rows.covariates["preventive_count"].any()


@pytest.mark.parametrize("case", ["tests begin late", "events begin late", "events end early", "no events"])
def test_a_life_study_counts_no_silent_years(case):
    rows = life_data(fleet(2, **CASES[case], size=4000)[0], LifeSettings(covariates=())).rows
    rate = rows.failures / ((rows.time + rows.latest) / 2 - rows.entry).sum()
    assert rate == pytest.approx(RATE * (HIDDEN if case == "no events" else 1), rel=0.15)


def test_one_failed_test_is_one_more_failure_and_no_new_rate():
    snapshot = fleet(3, tests=None, size=600)[0]
    before, after = plan_of(snapshot), plan_of(with_tests(snapshot, ("R1", END, "failed")))
    assert after.types[0].failures == before.types[0].failures + 1
    assert after.types[0].rate == pytest.approx(before.types[0].rate, rel=0.05)
    assert any("Too few passed tests" in note for note in after.notes)


@pytest.mark.parametrize("result", ["passed", "failed"])
def test_a_single_test_and_no_events_gives_a_finite_plan(result):
    snapshot = with_tests(fleet(3, None, None, size=50)[0], ("R1", END, result))
    assert all(np.isfinite(each.rate) for each in plan_of(snapshot, None).types)


def test_later_tests_change_nothing():
    whole, cut = (fleet(4, tests=(2005, last), size=600)[0] for last in (2025, 2019))
    first, second = (plan_of(each, "2019-12-31").worklist for each in (whole, cut))
    np.testing.assert_array_equal(first.expected, second.expected)


def test_tests_move_the_default_date_unless_they_are_in_the_future():
    snapshot = fleet(5, events=(2005, 2022), size=600)[0]
    last = days(snapshot.table("tests")["date"]).max()
    slipped = with_tests(snapshot, ("R1", today() + 400, "failed"))
    assert latest_record(slipped) == latest_record(snapshot) == last
    plan = plan_of(slipped, None)
    assert [each.table for each in plan.findings if each.code == "future-date"] == ["tests"]
    assert plan.types[0].rate == plan_of(snapshot, date_of(last)).types[0].rate


@pytest.mark.parametrize("case", ["logged twice", "tests begin late", "tests end early", "no events"])
def test_back_tests_compare_like_with_like(case):
    tests = run_back_tests(fleet(6, **CASES[case], size=3000)[0], PlanSettings(back_test=3)).tests
    assert len(tests) == 3
    assert sum(each.predicted.mean for each in tests) == pytest.approx(
        sum(each.observed for each in tests), rel=0.2
    )


@pytest.mark.parametrize("year", [2025, 2026])
def test_the_sample_has_some_overdue_and_no_findings(year):
    snapshot = Snapshot().after(sample_tables())
    devices, tests = snapshot.table("devices"), snapshot.table("tests")
    relays = devices.take((devices["type"] == "relay") & np.isnat(devices["retired"]))
    last = dict(zip(relays["device_id"], relays["commissioned"], strict=True))
    last |= dict(zip(tests["device_id"], tests["date"], strict=True))
    years = np.array([int(str(last[name])[:4]) for name in relays["device_id"]])
    assert 0.04 <= np.mean(years + np.where(relays["monitored"] == "yes", 12, 6) < year) <= 0.06
    assert np.unique(relays["model"], return_counts=True)[1].max() >= 60
    assert set(tests["result"]) == {"passed", "adjusted", "failed"}
    assert not plan_of(snapshot, None).findings
