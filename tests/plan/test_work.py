import numpy as np
import pytest

from relapp.errors import InputError
from relapp.life.episodes import date_of
from relapp.project.edits import write_cells
from relapp.project.project import Project, read_project
from relapp.project.state import Edit
from relapp.report.export import sections_text
from relapp.report.plan.device import device_section
from relapp.report.plan.overview import overview_section
from relapp.report.plan.worklist import reasons
from relapp.studies import records, work
from relapp.studies.plan.device import device_file
from relapp.studies.plan.settings import PlanSettings
from relapp.studies.plan.study import run_plan

DEVICES = "device_id,commissioned,retired\nA,2001-03-01,\nB,2005-03-01,\nC,2002-03-01,2015-01-01\n"
GRADES = "device_id,date,health\nA,2020-05-01,serious\nB,2020-05-01,normal\n"
GAS = "device_id,date,H2,CH4,C2H6,C2H4,C2H2\nB,2020-01-01,5,2,2,1,0\n"


def day(ahead=0):
    return date_of(records.today() + ahead)


def actions(snapshot, as_of=None):
    worklist = run_plan(snapshot, PlanSettings(as_of)).worklist
    return dict(zip(worklist.name, worklist.action, strict=True))


@pytest.fixture
def small(snapshot_of):
    return snapshot_of(DEVICES, GRADES)


@pytest.fixture(scope="module")
def fleet(sample_master):
    snapshot = read_project(sample_master)
    plan = run_plan(snapshot, PlanSettings())
    return snapshot, plan, plan.worklist.name[plan.worklist.action == "Repair now"].tolist()


@pytest.mark.parametrize("date", ["2020-05-01", day()])
def test_a_repair_clears_the_item_and_adds_no_event(small, date):
    assert actions(small)["A"] == "Repair now"
    after = small.after(work.record_repair(small, ["A"], date, note="New board"))
    assert actions(after)["A"] == "Routine" and not len(after.table("events"))
    assert after.table("inspections")["health"].tolist() == ["serious", "normal", "normal"]
    assert "Repaired. New board" in sections_text([device_section(device_file(after, "A"))])


@pytest.mark.parametrize("graded", [True, False])
@pytest.mark.parametrize("record", [work.record_repair, work.record_replacement])
def test_one_job_long_after_the_records_leaves_the_forecast_standing(fleet, record, graded):
    snapshot, plan, poor = fleet
    if not graded:
        tables = {kind: each for kind, each in snapshot.tables.items() if kind != "inspections"}
        snapshot = type(snapshot)(tables, snapshot.documents)
        plan = run_plan(snapshot, PlanSettings())
    after = run_plan(snapshot.after(record(snapshot, poor[:1], "2026-12-01")), PlanSettings())
    assert after.date() == "2026-12-01" and len(after.worklist) == len(plan.worklist)
    assert "records-end" in [each.code for each in after.findings]
    assert 0.95 < after.demand(0, 1).mean / plan.demand(0, 1).mean < 1.2
    assert [each.failures for each in after.types] == [each.failures for each in plan.types]


def test_a_replacement_starts_a_new_life_and_keeps_the_old(snapshot_of):
    events = "device_id,date,event\nA,2010-01-01,failure\nA,2020-06-01,failure\nA,2021-01-01,preventive\n"
    before = snapshot_of(DEVICES, GRADES, events)
    after = before.after(work.record_replacement(before, ["A"], "2020-06-01"))
    old, new = device_file(after, "A (until 2020-06-01)"), device_file(after, "A")
    assert old.events["event"].tolist() == ["failure"] * 2 and new.events["event"].tolist() == ["preventive"]
    assert date_of(records.days(old.device["retired"])[0]) == "2020-06-01"
    worklist = run_plan(after, PlanSettings()).worklist
    assert sorted(worklist.name) == ["A", "B"] and "Repair now" not in worklist.action
    assert worklist.age[worklist.name == "A"] == pytest.approx(214 / 365.25)
    for date in ("2020-06-01", "2019-01-01"):
        with pytest.raises(InputError, match="commissioned"):
            work.record_replacement(after, ["A"], date)


def test_a_commissioning_date_put_back_over_a_replacement_is_warned_of(small):
    after = small.after(work.record_replacement(small, ["A"], "2020-06-01"))
    assert not run_plan(after, PlanSettings()).warnings
    edit = write_cells(after, "devices", after.table("devices").keys[-1:], {"commissioned": ["2001-03-01"]})
    assert "count twice" in run_plan(after.after(edit), PlanSettings()).warnings[0]


@pytest.mark.parametrize(
    ("name", "date", "result", "message"),
    [
        ("A", day(1), "passed", "in the future"),
        ("A", "2000-01-01", "passed", "before the device was commissioned"),
        ("C", "2020-01-01", "passed", "after the device was retired"),
        ("Z", "2020-01-01", "passed", "Z: not in the register"),
        ("A", "soon", "passed", "not a date"),
        ("A", "2020-01-01", "fine", "passed, adjusted or failed"),
    ],
)
def test_work_that_cannot_be_true_is_refused(small, name, date, result, message):
    with pytest.raises(InputError, match=message):
        work.record_test(small, ["B", name] * (date > "2005") or [name], date, result)


def test_a_retest_cannot_hide_what_was_found(small):
    after = small.after(work.record_test(small, ["A", "B", "A"], day(), "failed", note="Stuck"))
    assert after.table("tests")["note"].tolist() == ["Stuck"] * 2
    work.record_test(after, ["A"], day(), "passed", "partial")
    with pytest.raises(InputError, match="on record"):
        work.record_test(after, ["A"], day(), "passed", "Full")


def test_a_deferred_item_says_so_and_comes_back(small, monkeypatch):
    until = day(30)
    after = small.after(work.defer(small, ["A"], "worklist", until, "No outage"))
    assert work.deferrals(after, "worklist") == {"A": work.Deferral(until, "No outage")}
    assert work.deferrals(after, "tests") == {}
    plan = run_plan(after, PlanSettings())
    assert plan.worklist.action.tolist() == ["Routine", "Deferred"]
    assert reasons(plan, plan.worklist)[1].startswith(f"Until {until}: No outage (otherwise: Repair now).")
    for section in (overview_section(after, plan), device_section(device_file(after, "A"))):
        assert f"deferred until {until} (No outage)" in section.headline
    assert actions(after, "2020-06-01")["A"] == actions(after, until)["A"] == "Repair now"
    monkeypatch.setattr(work, "today", lambda: records.day_of(until))
    assert actions(after)["A"] == "Repair now"


def test_work_ends_the_deferrals_that_it_answers(small):
    for name in work.LISTS:
        small = small.after(work.defer(small, ["A", "B"], name, day(9), "Later"))
    after = small.after(work.record_repair(small, ["A"], day()))
    assert [list(work.deferrals(after, name)) for name in work.LISTS] == [["B"], ["A", "B"]]
    after = after.after(work.record_test(after, ["A", "B"], day(), "passed"))
    assert work.DEFERRED not in after.documents


def test_a_deferral_hides_no_newer_urgent_finding(snapshot_of):
    before = snapshot_of(DEVICES, GRADES, GAS)
    deferred = Edit("", documents=work.defer(before, ["A", "B"], "worklist", day(9), "Later").documents)
    same = snapshot_of(DEVICES, GRADES + "A,2020-07-01,serious\n", GAS + "B,2020-07-01,5,2,2,1,0\n")
    assert set(actions(same.after(deferred)).values()) == {"Deferred"}
    worse = snapshot_of(DEVICES, GRADES + "A,2020-07-01,fault\n", GAS + "B,2020-07-01,900,400,90,500,200\n")
    assert actions(worse.after(deferred)) == {"A": "Repair now", "B": "Investigate now"}
    again = worse.after(work.defer(worse, ["A", "B"], "worklist", day(9), "Known"))
    assert set(actions(again).values()) == {"Deferred"}


def test_the_command_records_and_undo_takes_it_back(run, sample, fleet, tmp_path):
    snapshot, _, (first, second, third, *_) = fleet
    run("record", sample, "test", first, second, "--result", "adjusted", "--note", "=Drift")
    run("record", sample, "repair", first)
    run("record", sample, "replacement", second)
    run("record", sample, "inspection", first, "--health", "attention")
    run("record", sample, "deferral", third, "--until", day(30), "--note", "No spare")
    listed = run("plan", sample, "--no-back-test", "--json", "--worklist", tmp_path / "list.csv").json
    assert (listed["devices"][-1]["action"], listed["devices"][-1]["deferred_until"]) == ("Deferred", day(30))
    assert "No spare" in (tmp_path / "list.csv").read_text(encoding="utf-8-sig")
    for arguments, message in (
        (("test", first), "needs --result"),
        (("repair", first, "--result", "passed"), "takes no --result"),
        (("deferral", first, "--until", day(3)), "needs a reason"),
        (("deferral", first, "--until", day(), "--note", "x"), "not in the future"),
        (("deferral", first, "--until", "none"), "not deferred"),
    ):
        assert message in run("record", sample, *arguments, code=2).err
    run("record", sample, "deferral", third, "--until", "none")
    with Project(sample) as project:
        for _ in range(6):
            project.undo()
        for kind in ("devices", "events", "inspections", "tests"):
            assert np.array_equal(
                project.snapshot.table(kind)["device_id"], snapshot.table(kind)["device_id"]
            )
