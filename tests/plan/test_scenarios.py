from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import poisson

import awkward_fleets as fleets
from relapp.errors import InputError
from relapp.life.indices import Life
from relapp.life.model import typed_model
from relapp.planning.hazards import Hazards
from relapp.planning.scenarios.ageing import ageing
from relapp.planning.scenarios.spending import FREE, Candidates, age_counts, holding, spend
from relapp.report.plan.scenarios import scenarios_section
from relapp.studies.plan.scenarios import ScenarioSettings, plan_scenarios
from relapp.studies.plan.settings import PlanSettings
from relapp.studies.plan.study import run_plan


def candidates(age, years, renews, shape=3.0, scale=20.0, factor=None, price=None):
    size, model = len(age), typed_model(shape, scale, 0.0)
    factor = np.ones(size) if factor is None else factor
    hazards = Hazards(
        Life(model, model.average), None, np.arange(size), age, factor, factor, 0 * age, {}, {}, 1, renews
    )
    price = np.ones(size) if price is None else price
    return Candidates(
        ageing(hazards, age, years), years, price, np.full(size, 5.0), 0.03, np.full(size, FREE)
    )


def simulated(age, replaced, renews, shape, scale, factor, runs=1500):
    """Each year's failures in each run, and the ages at the end, from failure times drawn one by one."""
    rng, age, counts = np.random.default_rng(5), np.tile(age, (runs, 1)), []
    for bought in replaced:
        age[:, bought] = 0
        left, failures = np.ones(age.shape), np.zeros(runs)
        while left.any():
            wait = (
                scale * ((age / scale) ** shape + rng.exponential(size=age.shape) / factor) ** (1 / shape)
                - age
            )
            fails = wait < left
            failures += fails.sum(axis=1)
            age = np.where(fails, 0 if renews else age + wait, age + left)
            left = np.where(fails, left - wait, 0)
        counts.append(failures)
    return np.array(counts), age


@pytest.mark.parametrize("renews", [False, True])
@pytest.mark.parametrize("by", ["nothing", "value", "age"])
@pytest.mark.parametrize(("shape", "scale"), [(3, 20), (1.5, 4)])
def test_a_scenario_agrees_with_a_simulation_and_never_overspends(renews, by, shape, scale):
    rng = np.random.default_rng(0)
    age, factor, price = rng.uniform(0, scale, 100), rng.lognormal(0, 0.5, 100), rng.uniform(0.5, 2, 100)
    fleet = candidates(age, 20, renews, shape, scale, factor, price)
    course = spend(fleet, 6.3, by)
    counts, ages = simulated(age, course.replaced, renews, shape, scale, factor, 1500 if scale == 20 else 300)
    assert course.expected == pytest.approx(counts.mean(axis=1), rel=0.05)
    assert course.spent.tolist() == [price[each].sum() for each in course.replaced]
    assert course.spent.max() <= 6.3 and course.spent.any() == (by != "nothing")
    edges = np.array([0.0, 5, 10, 20])
    seen = np.histogram(ages, [*(edges - 1e-9), np.inf])[0] / len(ages)
    assert age_counts(fleet, course, edges)[-1] == pytest.approx(seen, rel=0.05, abs=0.5)


def test_300_new_units_that_are_renewed_settle_at_16_8_failures_a_year():
    assert spend(candidates(np.zeros(300), 90, True), 0, "nothing").expected[-1] == pytest.approx(
        16.8, rel=2e-3
    )


def test_value_beats_age_where_units_differ_and_buys_nothing_without_wear():
    rng = np.random.default_rng(1)
    age, factor = rng.uniform(0, 25, 300), rng.lognormal(0, 0.8, 300)
    totals = [
        spend(candidates(age, 10, False, factor=factor), 8, by).expected.sum()
        for by in ("value", "age", "nothing")
    ]
    assert totals == sorted(totals)
    for renews in (False, True):
        assert not spend(candidates(age, 10, renews, shape=1.0), 8, "value").spent.any()


@pytest.mark.parametrize("renews", [False, True])
def test_the_holding_budget_is_the_least_that_holds(renews):
    fleet = candidates(np.random.default_rng(2).uniform(0, 15, 400), 10, renews, price=np.full(400, 900.0))
    (course, holds), today = holding(fleet), spend(fleet, 0, "nothing").expected[0]
    assert (
        holds
        and course.expected.max() <= 1.001 * today < spend(fleet, course.budget - 900, "value").expected.max()
    )
    assert not holding(replace(fleet, price=np.where(np.arange(400) < 5, 900, np.nan)))[1]


@pytest.fixture(scope="module", params=[fleets.clean, fleets.replaced_same_id])
def plan(request):
    return run_plan(fleets.simulate(request.param, 3).snapshot, PlanSettings(as_of=fleets.AS_OF))


def test_doing_nothing_is_the_plans_own_forecast(plan):
    scenarios = plan_scenarios(plan, ScenarioSettings(6, 5000))
    for year, demand in enumerate(scenarios.prospect.demand(scenarios.courses["nothing"])):
        own = plan.demand(year, year + 1)
        assert (demand.mean, demand.interval()) == (pytest.approx(own.mean), own.interval())


@pytest.mark.long
@pytest.mark.parametrize(("shape", "scale"), [(3, 20), (1.5, 10)])
@pytest.mark.parametrize("budget", [9_000, 30_000])
def test_the_band_holds_the_true_count_as_the_fleet_is_replaced(shape, scale, budget):
    held = []
    for seed in range(30):
        fleet = fleets.simulate(fleets.clean, seed, shape=shape, scale=scale, oldest=30)
        plan = run_plan(fleet.snapshot, PlanSettings(as_of=fleets.AS_OF))
        scenarios = plan_scenarios(plan, ScenarioSettings(10, budget))
        course, age = scenarios.courses["by_value"], plan.worklist.age[scenarios.prospect.rows]
        for bought, demand in zip(course.replaced, scenarios.prospect.demand(course), strict=True):
            age[bought] = 0
            true = poisson((((age + 1) / scale) ** shape - (age / scale) ** shape).sum())
            low, high = demand.interval()
            held.append(true.cdf(high) - true.cdf(low - 1))
            age += 1
    by_year = np.reshape(held, (30, 10)).mean(axis=0)
    assert by_year.min() >= 0.88 and by_year.max() <= 0.99


def test_pins_and_exclusions_are_kept_within_the_budget(plan):
    def bought(settings):
        scenarios = plan_scenarios(plan, settings)
        names = plan.worklist.name[scenarios.prospect.rows]
        return [names[each].tolist() for each in scenarios.courses["by_value"].replaced], scenarios

    free = ScenarioSettings(5, 2000)
    (first, second), young = bought(free)[0][0], plan.worklist.name[-3:].tolist()
    years, scenarios = bought(free.excluding([first]).pinning([second], 2030).pinning(young, 2027))
    assert first not in np.concatenate(years) and [second in each for each in years] == [False] * 4 + [True]
    assert set(young) <= {*years[1], years[2][0]} and all(len(each) == 2 for each in years)
    assert f"no room for {years[2][0]}" in " ".join(scenarios_section(scenarios).notes)


def test_a_budget_that_nobody_entered_is_marked(plan):
    for budget in (None, 5000):
        scenarios = plan_scenarios(plan, ScenarioSettings(budget=budget))
        assert ("budget is entered" in scenarios_section(scenarios).headline) == (budget is None)


@pytest.mark.parametrize("wrong", [{"years": 0}, {"years": 31}, {"budget": -1}, {"pinned": {"A": 3}}])
def test_bad_settings_are_refused(wrong):
    with pytest.raises(InputError):
        ScenarioSettings(**wrong)


def test_the_command_gives_four_scenarios_and_keeps_their_settings(run, sample):
    flags = (
        "--years",
        4,
        "--yearly-budget",
        900_000,
        "--pin",
        "ASH-B1-A=2028",
        "--exclude",
        "CPQ-TX1",
        "--save",
    )
    found = run("plan", sample, "--json", "--no-back-test", *flags).json
    scenarios = found["scenarios"]
    assert list(scenarios) == ["nothing", "by_value", "oldest_first", "hold"]
    for year, forecast in zip(scenarios["nothing"]["years"], found["years"][:4], strict=True):
        assert {key: year[key] for key in forecast} == pytest.approx(forecast)
    years = scenarios["by_value"]["years"]
    faulty = {each["device_id"] for each in found["devices"] if each["active_fault"]} - {"CPQ-TX1"}
    assert set(years[0]["replaced"][:3]) == faulty and "ASH-B1-A" in years[2]["replaced"]
    assert all(year["spent"] <= 900_000 and "CPQ-TX1" not in year["replaced"] for year in years)
    assert run("plan", sample, "--json", "--no-back-test").json["scenarios"] == scenarios


def test_a_large_budget_does_not_replace_new_units_again():
    course = spend(candidates(np.full(50, 15.0), 12, False), 1e6, "value")
    assert list(map(len, course.replaced)) == [50, *[0] * 9, 50, 0]
