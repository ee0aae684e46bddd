"""The check values of the test programme's methods, and their behaviour on simulated programmes."""

import datetime as dt
import math

import numpy as np
import pytest

from relapp.errors import InputError
from relapp.life.episodes import date_of
from relapp.markov.model import evaluate
from relapp.programme.dates import due_days, states, workload
from relapp.programme.hidden import gaps_before, hidden_rate
from relapp.programme.interval import Duty, best_years, relay_model
from relapp.programme.performance import Performance, longest_by_performance
from relapp.programme.rules import built_in_text, rules_from
from relapp.studies.records import day_of

PRC = rules_from(built_in_text("prc005"), "")


@pytest.mark.parametrize(
    ("last", "months", "calendar", "due"),
    [
        ("2020-01-02", 72, True, "2026-12-31"),
        ("2020-12-31", 72, True, "2026-12-31"),
        ("2014-06-17", 144, True, "2026-12-31"),
        ("2023-10-31", 4, True, "2024-02-29"),
        ("2025-08-15", 18, True, "2027-02-28"),
        ("1965-03-01", 72, True, "1971-12-31"),
        ("2020-02-29", 12, False, "2021-02-28"),
        ("2020-01-02", 72, False, "2026-01-02"),
    ],
)
def test_due_dates(last, months, calendar, due):
    assert date_of(due_days(np.array([day_of(last)]), np.array([months]), calendar)[0]) == due


def test_whole_years_agree_with_the_standard_library():
    rng = np.random.default_rng(1)
    days, years = rng.integers(-20_000, 25_000, 300), rng.integers(1, 13, 300)
    for day, count, due in zip(days, years, due_days(days.astype(float), 12 * years, False), strict=True):
        last = dt.date.fromisoformat(date_of(day))
        if (last.month, last.day) != (2, 29):
            assert date_of(due) == str(last.replace(year=last.year + count))


def test_the_due_day_is_in_time():
    assert list(states(np.array([99, 100, 465, 466, np.nan]), 100)) == [
        "overdue",
        "due",
        "due",
        "later",
        "unknown",
    ]


def test_the_workload_repeats_each_test_and_does_the_overdue_now():
    due = np.array([day_of("2020-12-31"), day_of("2027-12-31"), day_of("2026-08-31"), np.nan])
    counts = workload(due, np.array([24, 72, 4, 12]), day_of("2026-06-01"), 4)
    assert counts.tolist() == [[1, 0, 1, 0], [0, 1, 0, 0], [2, 3, 3, 3], [0, 0, 0, 0]]


def test_six_failed_of_a_hundred_after_ten_years():
    found = hidden_rate(np.full(100, 10.0), np.arange(100) < 6)
    assert found.rate == pytest.approx(0.0061875, abs=5e-8)
    assert longest_by_performance(found.rate) == pytest.approx(6.597, abs=5e-4)
    for bound in (found.lower, found.upper):
        share = 1 - math.exp(-10 * bound)
        assert 2 * (6 * math.log(0.06 / share) + 94 * math.log(0.94 / (1 - share))) == pytest.approx(
            2.70554, abs=1e-4
        )


def test_no_failure_and_nothing_but_failures_give_one_bound():
    none, every = (hidden_rate(np.full(10, 5.0), np.full(10, failed)) for failed in (False, True))
    assert (none.rate, none.lower) == (0, 0) and math.exp(-50 * none.upper) == pytest.approx(0.05)
    assert every.rate == math.inf and (1 - math.exp(-5 * every.lower)) ** 10 == pytest.approx(0.05)


def test_a_first_gap_of_over_twice_the_usual_is_left_out():
    device, years = np.array([0, 0, 0, 1, 1, 2]), np.array([20.0, 24, 28, 21, 25, 22])
    gaps = gaps_before(device, years, np.array([0, 0, 0, 16, 16, np.nan]))
    assert gaps.tolist() == pytest.approx([np.nan, 4, 4, 5, 4, np.nan], nan_ok=True)


@pytest.mark.parametrize(("tests", "rate"), [(300, 0.005), (1000, 0.002), (120, 0.03)])
def test_the_bounds_cover(tests, rate):
    rng, covered = np.random.default_rng(tests), 0
    for _ in range(400):
        gaps = rng.uniform(2, 8, tests)
        found = hidden_rate(gaps, rng.exponential(1 / rate, tests) < gaps)
        covered += found.lower <= rate <= found.upper
    assert 0.85 <= covered / 400 <= 0.95


@pytest.mark.parametrize(
    ("devices", "least", "events", "tests", "bound", "result"),
    [
        (59, 3, 1, 30, 14.86, "Too small"),
        (60, 3, 1, 30, 14.86, "Passes"),
        (61, 4, 2, 30, 19.53, "Shorten; plan"),
        (1000, 50, 2, 50, 12.06, "The interval stands; plan"),
    ],
)
def test_intervals_by_performance(devices, least, events, tests, bound, result):
    judged = Performance(devices, tests, events, tests)
    assert (judged.least_tests, round(100 * judged.bound, 2), judged.result) == (least, bound, result)


def test_a_segment_truly_at_eight_percent_passes_thirty_times_in_a_hundred():
    passing = [k for k in range(31) if Performance(60, 30, k, 30).result == "Passes"]
    assert round(sum(math.comb(30, k) * 0.08**k * 0.92 ** (30 - k) for k in passing), 2) == 0.30


def test_last_years_tests_are_judged_or_else_the_last_thirty():
    countable = np.arange(100) % 20 == 0
    assert Performance.of(80, np.arange(100) / 10, countable) == Performance(80, 30, 2, 10)
    assert Performance.of(80, np.arange(100) / 50, countable) == Performance(80, 50, 3, 50)


def test_the_model_has_the_hidden_rate_that_was_found():
    values = evaluate(relay_model(0.006, 0.014, Duty())).values
    assert values["hidden_rate_primary"][0] * 8760 == pytest.approx(0.006)
    assert values["failure_rate_primary"][0] * 8760 == pytest.approx(0.02)


def simulated_unavailability(years, hidden, revealed, duty):
    """Relays with no Markov model: a hidden failure lasts until a test or a line fault, and a repair 2 h."""
    rng = np.random.default_rng(5)
    until_test = rng.uniform(0, years, 200_000)
    lasting = np.minimum(until_test, rng.exponential(1 / max(duty.line_faults, 1e-9), 200_000)).mean()
    down = hidden * lasting + (duty.test_hours / years + 2 * (hidden + revealed)) / 8766 + 1 / 720 / 25
    return down / (1 + down)


@pytest.mark.parametrize(
    ("hidden", "duty"), [(0.006, Duty()), (0.02, Duty()), (0.002, Duty(8, 0.1)), (0.005, Duty(24, 0))]
)
def test_the_best_interval_is_within_two_percent_of_the_best_simulated(hidden, duty):
    least = min(simulated_unavailability(each, hidden, 0.02, duty) for each in np.geomspace(0.03, 12, 50))
    assert simulated_unavailability(best_years(hidden, 0.02, duty), hidden, 0.02, duty) < 1.02 * least


@pytest.mark.parametrize(
    ("type", "rule"),
    [
        ("Distance relays", "Relay"),
        ("Schutzgerät", "Relay"),
        ("sudden-pressure relay", "Trip coil or sudden-pressure relay"),
        ("teleprotection", "Communications"),
        ("CT", "Current or voltage transformer"),
        ("VRLA battery", "Valve-regulated battery"),
        ("battery", "Vented lead-acid battery"),
        ("reactor", None),
        ("power transformer", None),
    ],
)
def test_a_rule_is_proposed_from_the_name_of_a_type(type, rule):
    assert getattr(PRC.proposed(type), "name", None) == rule


@pytest.mark.parametrize(
    ("activity", "message"),
    [
        ('name = "a"', "has no interval"),
        ('name = "a", years = 0', "from 1 month"),
        ('name = "a", years = "six"', "from 1 month"),
        ('name = "a", years = 0.3', "whole number of months"),
        ('name = "a", yaers = 6', "unknown key 'yaers'"),
        ('name = "a", years = 6, reset_by = "b"', "reset by 'b'"),
    ],
)
def test_a_slip_in_the_rules_is_named(activity, message):
    with pytest.raises(InputError, match=message):
        rules_from(f'[[component]]\nname = "R"\nactivity = [{{ {activity} }}]', "mine.toml")


@pytest.mark.parametrize(
    ("text", "places"),
    [("", [0]), ("Full test", [0]), ("全部检验", [0]), ("Teilprüfung", [1]), ("visual", [])],
)
def test_an_activity_is_known_in_other_words(text, places):
    assert rules_from(built_in_text("dlt995"), "").components[0].activities_named(text) == places
