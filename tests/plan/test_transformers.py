"""Transformers in the plan: active faults, and failures shared by health score."""

import math
from dataclasses import replace

import numpy as np
import pytest

from relapp.life.episodes import date_of
from relapp.project.state import Edit, Snapshot
from relapp.report.document import DataTable
from relapp.report.export import data_rows, sections_text
from relapp.report.plan.device import device_section
from relapp.report.plan.overview import overview_section
from relapp.report.plan.sections import PLAN_SECTIONS, plan_section
from relapp.report.plan.worklist import reasons, worklist_rows, worklist_table
from relapp.studies import records, work
from relapp.studies.plan.decisions import budget_plan, yearly_demand
from relapp.studies.plan.device import device_file
from relapp.studies.plan.overdue import overdue
from relapp.studies.plan.settings import PlanSettings
from relapp.studies.plan.study import run_plan
from relapp.studies.records import Population, day_of
from relapp.studies.sample.fleet import Truth, simulated_fleet, table_of

AS_OF = "2025-12-31"
SETTINGS, DAY = PlanSettings(AS_OF), day_of(AS_OF)
QUIET, ARCING = (5, 2, 2, 1, 0), (900, 225, 30, 300, 360)


def rate(score):
    x = 1.087 * max(score, 4)
    return 1 + x + x**2 / 2 + x**3 / 6


def having(snapshot, **tables):
    return replace(snapshot, tables={**snapshot.tables, **tables})


def fleet(*ages, **tables):
    """Transformers T0, T1... with no events, and so at the reference rate."""
    size = len(ages)
    devices = {
        "device_id": [f"T{i}" for i in range(size)],
        "commissioned": DAY - np.round(365.25 * np.array(ages, dtype=float)),
        "type": ["transformer"] * size,
        "substation": (["A", "B"] * size)[:size],
        "group": (["G", "H"] * size)[:size],
        "failure_cost": [3e6] * size,
        "replacement_cost": [1e6] * size,
    }
    return Snapshot({"devices": table_of("devices", devices), **tables})


def oil(days_ago=10, **furfural):
    day = [DAY - days_ago] * len(furfural)
    return table_of(
        "oil", {"device_id": list(furfural), "date": day, "furfural": np.array([*furfural.values()], float)}
    )


def gas(*rows):
    """Each row is a device, a compartment, the days ago and the five gases."""
    names, parts, ago, levels = zip(*rows, strict=True)
    gases = dict(zip(("H2", "CH4", "C2H6", "C2H4", "C2H2"), np.array(levels, dtype=float).T, strict=True))
    return table_of("gas", {"device_id": names, "compartment": parts, "date": DAY - np.array(ago), **gases})


def by_name(plan, column="expected"):
    return dict(zip(plan.worklist.name, getattr(plan.worklist, column), strict=True))


def test_a_constant_rate_is_shared_by_the_published_curve():
    plan = run_plan(fleet(10, 10, 45, oil=oil(T0=0.01, T1=6.5, T2=0.01)), SETTINGS)
    weights = np.array([rate(4), rate(8.32026), rate(0.5 * 11 ** (45 / 50))])
    shares = 3 * 0.0053 * weights / weights.sum()
    assert [by_name(plan)[f"T{i}"] for i in range(3)] == pytest.approx(shares, rel=1e-4)
    assert plan.worklist.if_new == pytest.approx([shares[0]] * 3, rel=1e-4)
    assert "health score 8.3" in reasons(plan, plan.worklist)[0] and "CNAIM" in " ".join(plan.notes)
    assert list(
        plan.worklist.name[budget_plan(replace(plan, settings=PlanSettings(budget=1e6))).best.rows]
    ) == ["T1"]


def test_a_unit_with_no_samples_stands_between_the_sound_and_the_worn():
    found = by_name(run_plan(fleet(10, 10, 10, oil=oil(T0=0.01, T1=6.5)), SETTINGS))
    assert found["T0"] < found["T2"] < found["T1"]


def test_samples_after_the_as_of_date_and_of_a_replaced_unit_share_nothing():
    later = run_plan(fleet(10, 10, oil=oil(-5, T1=6.5)), SETTINGS)
    assert later.worklist.expected == pytest.approx([0.0053] * 2) and not later.types[0].shared
    worn = fleet(10, 10, oil=oil(T0=0.01, T1=6.5))
    renewed = worn.after(work.record_replacement(worn, ["T1"], date_of(DAY - 5)))
    assert run_plan(renewed, SETTINGS).worklist.expected == pytest.approx([0.0053] * 2)
    assert f"T1 (until {date_of(DAY - 5)})" in renewed.table("oil")["device_id"]


@pytest.mark.parametrize("after_failure", ["repair", "renew"])
def test_a_model_with_age_keeps_its_totals_and_counts_age_once(after_failure):
    plain, settings = simulated_fleet(4, 300, Truth()), PlanSettings(AS_OF, 3, after_failure=after_failure)
    devices = plain.table("devices")
    old = devices.with_column(devices.column("load_percent"), np.full(300, 120.0))  # scores by age pass 4
    plain = having(plain, devices=old)
    furfural = dict.fromkeys(devices["device_id"], 0.01)
    before, sound = (run_plan(each, settings) for each in (plain, having(plain, oil=oil(0, **furfural))))
    assert by_name(sound) == pytest.approx(by_name(before)) and sound.types[0].shared
    worn = run_plan(having(plain, oil=oil(0, **furfural | {"R000007": 7.5})), settings)
    assert by_name(worn)["R000007"] > 2 * by_name(before)["R000007"]
    assert worn.worklist.expected.sum() == pytest.approx(before.worklist.expected.sum(), rel=1e-9)
    assert yearly_demand(worn) == yearly_demand(before)


def test_the_substations_have_their_shares():
    snapshot = fleet(10, 10, 10, 10, oil=oil(T0=0.01, T1=6.5))
    a, b = (run_plan(snapshot, SETTINGS, Population(substation=s)).demand(0, 1).mean for s in "AB")
    assert b > 2 * a and a + b == pytest.approx(4 * 0.0053)


@pytest.mark.parametrize("compartment", ["main-tank", "bushing"])
def test_an_active_fault_shows_no_probability_anywhere(compartment):
    samples = gas(
        ("T1", "main-tank", 400, QUIET), ("T1", compartment, 60, ARCING), ("T0", "main-tank", 9, QUIET)
    )
    snapshot = fleet(40, 3, 20, 30, gas=samples)
    plan = run_plan(snapshot, replace(SETTINGS, budget=1.5e6))
    assert list(plan.worklist.name[plan.worklist.active]) == ["T1"] == [plan.worklist.name[0]]
    assert ("bushing" in reasons(plan, plan.worklist)[0]) == (compartment == "bushing")
    sections = {name: plan_section(name, plan, None) for name in PLAN_SECTIONS}
    for section in (*sections.values(), overview_section(snapshot, plan)):
        for table in (
            b for b in section.blocks if isinstance(b, DataTable) and b.title != "Units with gas findings"
        ):
            for row in (*table.printed(), *data_rows(table)):
                derived = ("Probability", "Risk", "Replace at", "Any member fails", "Its probability")
                cells = [cell for h, cell in zip(table.headings, row, strict=True) if h.title in derived]
                assert "T1" not in row or set(cells) <= {"active fault"}
    for name in ("replacement", "maintenance", "budget"):
        assert sections[name].headline.startswith("T1 has an active fault")
    assert "run to failure" not in sections["replacement"].headline
    assert budget_plan(plan).best.spent <= 1.5e6 and 0 not in budget_plan(plan).candidates
    page = sections_text([device_section(device_file(snapshot, "T1"))])
    assert page.startswith("T1 has an active fault") and "chance of failing" not in page
    header, sound, faulty = worklist_rows(
        plan, worklist_table(plan, plan.worklist, "").take(np.array([1, 0]))
    )
    assert (
        faulty[header.index("Probability")] == "active fault" and 0 < sound[header.index("Probability")] < 1
    )
    assert overdue(snapshot, plan).samples == 1 + (compartment == "bushing")


def test_a_high_status_alone_is_not_urgent():
    steady = [("T0", "main-tank", ago, (5, 2, 60, 1, 0)) for ago in (400, 200, 9)]
    worklist = run_plan(fleet(10, gas=gas(*steady)), SETTINGS).worklist
    assert (worklist.gas_status[0], worklist.action[0]) == (3, "Routine")


def test_a_deferral_gives_way_to_a_fault_in_another_compartment():
    rows = [("T0", "main-tank", 100, ARCING), ("T0", "bushing", 100, QUIET)]
    known = fleet(10, gas=gas(*rows))
    until = date_of(records.today() + 9)
    deferred = Edit("", documents=work.defer(known, ["T0"], "worklist", until, "Outage").documents)
    worse = fleet(10, gas=gas(*rows, ("T0", "bushing", 5, ARCING)))
    actions = [run_plan(each.after(deferred), PlanSettings()).worklist.action[0] for each in (known, worse)]
    assert actions == ["Deferred", "Investigate now"]


def test_oil_tests_alone_give_an_overview_and_a_page():
    snapshot = Snapshot({"oil": oil(T0=0.01, T1=6.5)})
    section = overview_section(snapshot, run_plan(snapshot, PlanSettings()))
    assert "1 of the 2 units" in section.headline and "paper aged" in sections_text([section])
    assert device_section(device_file(snapshot, "T1")).headline.startswith("T1: Health score at least 8.3")


def test_the_arcing_transformers_lead_and_neither_looks_safe(run, shared, tmp_path):
    project = tmp_path / "fleet.relapp"
    run("import", project, *(shared / "awkward-records" / "arcing_transformer").glob("*.csv"))
    found = run("plan", project, "--json", "--no-back-test").json
    first, rest = found["devices"][:2], found["devices"][2:]
    assert [each["device_id"] for each in first] == ["T0", "T1"] == found["budget"]["active_faults"]
    assert found["budget"]["best"]["devices"][:2] == ["T0", "T1"]
    assert all(d["priority"] == "act" and d["active_fault"] and "Active fault" in d["reason"] for d in first)
    assert not any(each["active_fault"] or each["priority"] for each in rest)
    total = math.fsum(each["expected_failures"] for each in found["devices"])
    assert total == pytest.approx(found["forecast"]["expected"])
