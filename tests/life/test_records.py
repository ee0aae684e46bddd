"""From dated records to episodes, on histories small enough to work out by hand."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from relapp.errors import InputError
from relapp.life.diagnostics import residuals
from relapp.life.episodes import YEAR, Dated, Fleet, Recipe, episodes, paper_models
from relapp.life.estimation.fitting import fit_life
from relapp.life.lifetimes import Categories, lifetimes
from relapp.life.model import typed_model
from relapp.life.observed import mean_cumulative, observed_rates
from relapp.life.options import FitOptions
from relapp.reading.reader import read_file
from relapp.studies.fleets import load_records
from relapp.studies.life.data import LifeSettings, life_data, table_lifetimes
from relapp.studies.life.fit import run_life
from relapp.studies.records import Population
from relapp.studies.sample.fleet import Truth, simulated_fleet

DEVICES = "device_id,commissioned,observed_from\nA,2020-01-01,2020-01-11\n"
EVENTS = "device_id,date,event\nA,2020-01-05,failure\nA,2020-01-21,preventive\nA,2020-01-31,failure\n"
INSPECTIONS = (
    "device_id,date,health,heat\nA,2020-01-16,attention,\nA,2020-01-31,fault,40\nA,2020-02-10,normal,\n"
)
TERMS = ("preventive_count", "corrective_count", "health")


@pytest.fixture
def rows(snapshot_of):
    def rows(recipe, *tables, as_of="2020-02-20"):
        found = load_records(
            snapshot_of(*(tables or (DEVICES, EVENTS, INSPECTIONS))),
            Population(as_of=as_of),
            recipe.covariates,
        )
        data = episodes(found.fleet, recipe)
        return (
            np.column_stack([data.entry * 365.25, data.time * 365.25, data.event, *data.covariates.values()])
            .round(6)
            .tolist()
        )

    return rows


def test_a_grade_written_on_the_day_of_a_failure_does_not_predict_it(rows):
    assert rows(Recipe(TERMS)) == [
        [10, 15, 0, 0, 1, 0],
        [15, 20, 0, 0, 1, 0.1],
        [20, 30, 1, 1, 1, 0.1],
        [30, 40, 0, 1, 2, 1],
        [40, 50, 0, 1, 2, 0],
    ]


def test_models_two_and_three_refresh_only_at_maintenance(rows):
    models = paper_models(Recipe(TERMS))
    assert rows(models["I"]) == [[10, 20, 0, 0, 1], [20, 30, 1, 1, 1], [30, 50, 0, 1, 2]]
    assert rows(models["II"]) == [[10, 30, 1, 1, 0], [30, 50, 0, 2, 1]]
    assert rows(models["III"]) == [[10, 20, 0, 0, 0], [20, 30, 1, 1, 0.1], [30, 50, 0, 1, 0.1]]


def test_the_clock_can_restart_at_each_maintenance(rows):
    assert rows(Recipe(restart=True)) == [[6, 16, 0], [0, 10, 1], [0, 20, 0]]


def test_no_reading_is_filled_in_from_the_future(rows):
    assert rows(Recipe(["heat"])) == [[30, 50, 0, 40]]


def test_age_steps_at_each_anniversary_and_retirement_ends_the_watch(rows):
    events = "device_id,date,event\nA,2022-01-10,failure\nA,2022-01-10,retired\n"
    assert rows(Recipe(["age"]), DEVICES, events, as_of="2025-01-01") == [
        [10, 365.25, 0, 0],
        [365.25, 730.5, 0, 1],
        [730.5, 740, 1, 2],
    ]


def test_two_failures_on_one_day_both_count(rows):
    events = "device_id,date,event,mode\nA,2020-01-31,failure,CPU\nA,2020-01-31,failure,power\n"
    assert rows(Recipe(["corrective_count"]), DEVICES, events) == [
        [10, 30, 1, 0],
        [30, 30, 1, 0],
        [30, 50, 0, 2],
    ]


def test_records_that_begin_late_are_noticed(snapshot_of):
    snapshot = snapshot_of(
        "device_id,commissioned\nA,1990-01-01\n",
        "device_id,date,event\nA,2015-01-02,failure\nA,2020-01-01,preventive\n",
    )
    assert "--records-from 2015-01-01" in life_data(snapshot, LifeSettings()).rows.notes[0]
    settled = life_data(snapshot, LifeSettings(population=Population(records_from="2015-01-01"))).rows
    assert (settled.notes, settled.entry.min()) == ((), approx(25, abs=0.01))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (LifeSettings(covariates=("colour",)), "no covariate 'colour'.*health"),
        (LifeSettings(population=Population("pump")), "type 'pump'"),
        (LifeSettings(population=Population(as_of="31/12/2020")), "like 2025-12-31"),
        (LifeSettings(population=Population(as_of="2001-01-01")), "as-of date"),
    ],
)
def test_bad_settings_are_named(snapshot_of, settings, words):
    with pytest.raises(InputError, match=words):
        life_data(snapshot_of(DEVICES, EVENTS, INSPECTIONS), settings)


def test_a_simulated_fleet_gives_back_its_truth():
    settings = LifeSettings(
        covariates=(*TERMS, "environment", "manufacturer"),
        references={"manufacturer": "Birch"},
        compare=False,
    )
    fit = run_life(simulated_fleet(1, 6000, Truth()), settings).fit
    truth = {
        "shape": 2.4,
        "preventive_count": -0.1,
        "corrective_count": 0,
        "health": 2.7,
        "environment=industrial": 0.5,
        "manufacturer=Alder": -0.6,
        "manufacturer=Cedar": -0.95,
    }
    for name, value in ({"shape": fit.shape} | fit.coefficients).items():
        assert value == approx(truth[name], abs=3 * fit.standard_errors[name])


@pytest.mark.parametrize("restart", [False, True])
def test_residuals_sum_the_hazard_between_failures_on_either_clock(restart):
    """At one failure a year: failures in years 3 and 4, a service in year 1, and a reading in year 2."""

    def dated(*years):
        return Dated.of(np.zeros(len(years), dtype=int), np.array(years) * YEAR, np.ones(len(years)))

    fleet = Fleet(np.zeros(1), np.zeros(1), np.array([9 * YEAR]), dated(3, 4), dated(1), {"health": dated(2)})
    rows = episodes(fleet, Recipe(["health"], restart=restart))
    found = residuals(rows, typed_model(1, 1))
    assert found.cox_snell == approx([1, 3])
    assert found.cox_snell_hazard == approx([1 / 3, 1 / 3 + 1 / 2])


def test_residuals_do_not_depend_on_the_order_of_a_units_rows():
    rows = lifetimes([9, 3, 2, 4], [0, 1, 0, 1], unit=np.array([0, 0, 1, 0]))
    found = residuals(rows, typed_model(1, 1))
    assert found.cox_snell == approx([1, 3])
    assert found.cox_snell_hazard == approx([1 / 4, 1 / 4 + 1 / 2])


def test_robust_errors_agree_with_a_jackknife_over_devices(run, shared, write):
    header, *rows = (shared / "life" / "valve_seats.csv").read_text(encoding="utf-8").split()
    fit = run("fit", shared / "life" / "valve_seats.csv", "--json").json
    shapes = []
    for unit in {row.split(",")[0] for row in rows}:
        others = write("others.csv", "\n".join([header, *(row for row in rows if row.split(",")[0] != unit)]))
        table = read_file(others)[0].settled()
        shapes.append(fit_life(table_lifetimes(table, ()), "weibull", "mle", FitOptions()).shape)
    jackknife = np.std(shapes) * np.sqrt(len(shapes) - 1)
    assert fit["robust_standard_errors"]["shape"] == pytest.approx(jackknife, rel=0.08)
    assert not run("fit", shared / "life" / "generator_fan.csv", "--json").json["robust_standard_errors"]


@pytest.mark.parametrize("seed", range(20))
def test_every_watched_failure_ends_one_row_and_joined_rows_show_the_same(seed):
    """So few days make failures coincide with each other, with readings and with the ends of the watch."""
    rng, size = np.random.default_rng(seed), 6
    start, end = rng.integers(0, 4, size) * 1.0, rng.integers(8, 14, size) * 1.0
    (owner, day), (served, when) = ((rng.integers(0, size, 30), rng.integers(0, 15, 30) * 1.0) for _ in "ab")
    modes = Categories(rng.integers(0, 3, 30), ("a", "b", "c"))
    fleet = Fleet(np.zeros(size), start, end, Dated.of(owner, day, modes), Dated.of(served, when))
    data = episodes(fleet, Recipe(["preventive_count"]))
    watched = (day > start[owner]) & (day <= end[owner])
    found = (data.unit, (data.time * YEAR).round(), data.mode.codes)
    assert sorted(zip(*(each[data.event] for each in found), strict=True)) == sorted(
        zip(owner[watched], day[watched], modes.codes[watched], strict=True)
    )
    assert np.bincount(data.unit, data.time - data.entry) * YEAR == approx(end - start)
    joined = data.joined()
    assert len(joined) <= size + watched.sum() < len(data)
    assert observed_rates(joined, 0.9).rate.value == approx(observed_rates(data, 0.9).rate.value)
    assert mean_cumulative(joined, 0.9).band.upper == approx(mean_cumulative(data, 0.9).band.upper)


def test_two_cores_give_the_same_study_as_one(monkeypatch):
    snapshot = simulated_fleet(0, 300, Truth())
    alone = run_life(snapshot, LifeSettings("records"))
    for module in ("life.episodes", "studies.checks", "studies.life.fit"):
        monkeypatch.setattr(f"relapp.{module}.MANY_ROWS", 1000)
    shared = run_life(replace(snapshot), LifeSettings("records"))
    assert shared.sample.rows > 1000
    assert (shared.fit.coefficients, shared.robust_errors) == (alone.fit.coefficients, alone.robust_errors)
