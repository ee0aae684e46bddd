"""Oil quality, paper and the health score: published values, then records as utilities keep them."""

import numpy as np
import pytest

from relapp.condition import health
from relapp.condition.paper import chendong, de_pablo, dp_range
from relapp.dga.gases import FIVE
from relapp.project.state import Snapshot
from relapp.report.charts import Chart, Label
from relapp.report.document import Facts, Text
from relapp.report.gas.condition import condition_blocks, condition_words, health_chart
from relapp.studies.gas.condition import assess_condition
from relapp.studies.gas.models import GasSettings, keeping
from relapp.tables.schema import KINDS
from relapp.tables.table import Column, Table

DAY, NAN = "2020-01-01", np.nan


def table(kind, rows):
    made = Table(kind, (), {}, np.arange(len(rows)) + 1)
    for name in dict.fromkeys(name for row in rows for name in row):
        type = field.type if (field := KINDS[kind].field(name)) else "number"
        form = {"date": "datetime64[s]", "id": object, "text": object}.get(type, float)
        made = made.with_column(Column(name, type), np.array([row.get(name) for row in rows], dtype=form))
    return made


def project(**tables):
    return Snapshot({kind: table(kind, rows) for kind, rows in tables.items()})


def row(date=DAY, *gases, name="T", **values):
    return {"device_id": name, "date": date, **dict(zip(FIVE, gases, strict=False)), **values}


def device(name="T", **values):
    return {"device_id": name, "commissioned": "1980-01-01", "voltage_kv": 33, **values}


def said(condition, name="T"):
    blocks = condition_blocks(condition, name)
    return " ".join(
        b.text if isinstance(b, Text) else str(b.pairs) for b in blocks if isinstance(b, Text | Facts)
    )


@pytest.mark.parametrize(
    ("voltage", "grades"), [(220, [2, 2, 1]), (170, [1, 1, 1]), (110, [1, 1, 1]), (72.5, [0, 0, 0])]
)
def test_one_oil_in_each_voltage_class(voltage, grades):
    oil = [row(breakdown_kv=45, water=22, acidity=0.12)]
    found = assess_condition(project(devices=[device(voltage_kv=voltage)], oil=oil))
    assert [found.quality.grades[test][0] for test in ("breakdown_kv", "water", "acidity")] == grades
    assert found.oil[0] == ("good", "fair", "poor")[max(grades)]


@pytest.mark.parametrize(
    ("test", "values"),
    [
        ("breakdown_kv", [60, 59.9, 50, 49.9]),
        ("water", [15, 15.1, 20, 20.1]),
        ("acidity", [0.1, 0.11, 0.15, 0.16]),
        ("tan_delta", [0.1, 0.11, 0.2, 0.21]),
        ("interfacial_tension", [28, 27.9, 20, 19.9]),
    ],
)
def test_a_value_at_a_limit_has_the_better_grade(test, values):
    oil = [row(name=str(i), voltage_kv=400, **{test: value}) for i, value in enumerate(values)]
    assert list(assess_condition(project(oil=oil)).oil) == ["good", "fair", "fair", "poor"]


def test_the_paper_is_a_range_between_two_formulas():
    one = np.ones(1)
    assert (chendong(one)[0], de_pablo(one)[0]) == pytest.approx((431.4, 718.6), abs=0.05)
    low, high = dp_range(np.array([0, 0.01, 1, 10, 100]))
    assert (np.diff([low, high]) <= 0).all() and (low <= high).all() and low[-1] == 0 and high[0] == 1000


EXAMPLE_5 = {
    "oil": [row(water=15, acidity=0.2, breakdown_kv=25)],
    "gas": [row("2019-01-01", 10, 10, 10, 10, 5), row(DAY, 50, 25, 25, 25, 10)],
}


@pytest.mark.parametrize(
    ("register", "samples", "factor", "expected"),
    [
        ({"load_percent": 100, "location_factor": 1 / 1.2}, {}, 1, (2.90174, 2.90174, 0.012939, 4.2834)),
        ({"location_factor": 50 / 54.5455}, EXAMPLE_5, 1.6333, (2.90174, 5.5, 0.027451, 8.2022)),
        ({"commissioned": "1977-01-01", "location_factor": 1.2}, {}, 1, (3.93159, 3.93159, 0.012939, 5.7254)),
        (
            {"commissioned": "1970-01-01"},
            {"oil": [row(furfural=6.5)]},
            1.4,
            (3.68805, 8.32026, 0.079104, 12.1048),
        ),
    ],
)
def test_worked_examples_of_the_health_score(register, samples, factor, expected):
    found = assess_condition(
        project(devices=[device(**register)], **samples or {"gas": [row(DAY, 1)]})
    ).health
    values = (found.initial, found.score, health.failure_rate(found.score), found.ahead(10))
    assert np.concatenate(values) == pytest.approx(expected, rel=1e-4)  # dates give ages to half a day
    assert found.factor[0] == pytest.approx(factor, abs=1e-4)


def test_factors_bands_and_duty():
    factors = np.array([[0.9, 0.9, 1.2], [0.9, 1, 1.1], [1, 1, 0.9]])
    assert health.combined(list(factors)) == pytest.approx([0.9 - 0.1 / 1.5, 0.9, 1.2 + 0.1 / 1.5])
    assert list(health.band(np.array([0.5, 2.99, 3, 5.5, 6.5, 8, 10]))) == [1, 1, 2, 3, 4, 5, 5]
    assert list(health.duty_factor(np.array([NAN, 50, 70, 100, 101]))) == [1, 1, 1.05, 1.1, 1.4]


def test_scores_stay_in_range_and_never_improve_with_time():
    random = np.random.default_rng(1)

    def drawn(scale):
        return np.where(random.random(2000) < 0.2, NAN, random.exponential(scale, 2000))

    tests = {"water": drawn(20), "acidity": drawn(0.1), "breakdown_kv": drawn(50)}
    modifiers = {
        "oil": health.oil_modifier(tests, drawn(1) > 1),
        "gas": health.gas_modifier(*({gas: drawn(15) for gas in FIVE} for _ in range(2))),
        "furfural": health.furan_modifier(drawn(1)),
    }
    found = health.Health(random.integers(0, 90, 2000).astype(float), np.full(2000, 50.0), modifiers)
    assert ((found.score >= 0.5) & (found.score <= 10) & (found.ahead(0) == found.score)).all()
    assert ((found.ahead(10) > found.score) & (found.ahead(10) <= 15)).all()


def test_each_test_counts_from_its_own_date_up_to_the_as_of_date():
    oil = [row("2018-01-01", water=45, acidity=0.02), row("2019-01-01", acidity=0.03), row(water=-5)]
    snapshot = project(devices=[device()], oil=oil)
    assert assess_condition(snapshot).oil[0] == "good"
    before = assess_condition(snapshot, "2019-06-01")
    assert before.oil[0] == "poor" and "water was 45 mg/kg on 2018-01-01, above 40" in said(before)
    assert sum(isinstance(block, Chart) for block in condition_blocks(before, "T")) == 2
    assert not len(assess_condition(snapshot, "2017-01-01").names)


def test_the_users_limits_count():
    snapshot = project(devices=[device()], oil=[row(water=25)])
    changed = snapshot.after(keeping("", GasSettings(limits={"oil-water": {"Good": (15, 20, 20)}})))
    assert [assess_condition(each).oil[0] for each in (snapshot, changed)] == ["good", "fair"]


def test_what_was_assumed_is_said():
    found = assess_condition(project(oil=[row(water=25, furfural=6.5), row(name="U", water=5)]))
    assert found.health_score[0] == pytest.approx(8.32026, abs=1e-5) and np.isnan(found.health_score[1])
    assert "at least 8.3" in condition_words(found, "T") and "72.5 to 170 kV were assumed" in said(found)
    assert "needs the commissioning date" in said(found, "U")
    assert "beyond its range" in said(
        assess_condition(project(devices=[device(voltage_kv=400)], **EXAMPLE_5))
    )


def test_other_fluids_and_compartments_are_not_judged():
    found = assess_condition(
        project(
            devices=[device(), device("E", fluid="natural-ester"), device("S")],
            gas=[
                row(DAY, 1),
                row(DAY, 900, 900, compartment="tap-changer"),
                row(DAY, 9, name="S", fluid="silicone"),
            ],
            oil=[
                row(water=90, compartment="tap-changer"),
                row(name="E", water=200, furfural=1),
                row(name="S", water=90),
            ],
        )
    )
    assert list(found.oil) == [None] * 3 and np.isnan(found.dp).all()
    assert list(found.names[~np.isnan(found.health_score)]) == ["T"] and np.nanmax(found.health_score) < 4
    assert "not graded" in said(found) and "not for natural ester" in said(found, "E")


def test_a_monitor_changes_over_months_and_its_spikes_do_not_count():
    hours = np.datetime64(DAY) - np.arange(24 * 200)[::-1].astype("timedelta64[h]")
    gas = [row(hour, 30 if i < 24 * 150 else 60) for i, hour in enumerate(hours)]
    gas[-1]["H2"] = gas[-30]["H2"] = 5000
    found = assess_condition(project(gas=[row("2019-01-01", 30, 15), *gas])).health.modifiers["gas"]
    assert (found.factor[0], found.collar[0]) == pytest.approx((1.2, 260 / 220))


def test_oil_treatment_does_not_make_the_paper_young():
    found = assess_condition(
        project(
            devices=[device()],
            gas=[row("2018-01-01", 150, 60), row("2019-01-01", 5, 1, oil_treated=1)],
            oil=[row("2018-01-01", furfural=6.5, water=50), row(furfural=0.2)],
        )
    )
    assert found.health_score[0] == pytest.approx(8.32026, abs=1e-5)
    assert found.health.modifiers["gas"].factor[0] == 1
    assert "followed an oil treatment" in said(found) and "test it again" in said(found)


def test_a_new_transformer_does_not_inherit_the_old_ones_samples():
    found = assess_condition(project(devices=[device(commissioned="2020-06-01")], **EXAMPLE_5), "2020-06-01")
    assert (found.health_score[0], found.oil[0]) == (0.5, None) and "Left out 3 samples" in said(found)


def test_the_fleet_chart_names_the_worst_with_or_without_costs():
    oil = [row(name=f"T{i}", furfural=i / 2) for i in range(12)]
    for costs in ({}, {"failure_cost": 1e6}):
        found = assess_condition(project(devices=[device(f"T{i}", **costs) for i in range(12)], oil=oil))
        chart = health_chart(found)
        assert ("consequence" in chart.title) == bool(costs)
        assert next(each.text for each in chart.series if isinstance(each, Label)) == "T11"
    empty = assess_condition(Snapshot())
    assert (health_chart(empty), condition_blocks(empty, "T"), condition_words(empty, "T")) == (None, (), "")
