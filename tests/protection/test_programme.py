"""The command `tests`, from files to the due list and the segments."""

import shutil
from pathlib import Path

import pytest
from pypdf import PdfReader
from python_calamine import CalamineWorkbook

from relapp.project.project import read_project
from relapp.studies.life.saved import is_stale

DEVICES = """device_id,type,commissioned,substation,monitored,retired
late,relay,2001-05-01,North,no,
soon,relay,2001-05-01,North,no,
watched,relay,2001-05-01,South,yes,
old,relay,1999-05-01,South,no,
new,relay,2024-03-01,South,no,
missed,relay,2016-03-01,South,no,
gone,relay,2001-05-01,South,no,2022-01-01
tank,transformer,2001-05-01,South,no,
"""
TESTS = """device_id,date,result,activity
late,2019-12-31,passed,
soon,2020-01-02,adjusted,full
soon,2025-06-01,passed,partial
soon,2026-08-01,passed,full
watched,2014-06-17,failed,
gone,2015-01-01,passed,
"""


@pytest.fixture
def project(run, write, tmp_path):
    def project(**tables):
        path = tmp_path / "p.relapp"
        run("import", path, *(write(f"{kind}.csv", text) for kind, text in tables.items()))
        return path

    return project


def listed(run, path, *flags):
    found = run("tests", path, "--as-of", "2026-03-01", "--json", *flags).json
    return {(e["device_id"], e["activity"]): (e["last"], e["due"], e["state"]) for e in found["due"]}, found


def test_what_is_due_under_prc005(run, project):
    due, found = listed(run, project(devices=DEVICES, tests=TESTS))
    assert due == {
        ("late", "full"): ("2019-12-31", "2025-12-31", "overdue"),
        ("missed", "full"): (None, "2022-12-31", "overdue"),
        ("soon", "full"): ("2020-01-02", "2026-12-31", "due"),
        ("watched", "full"): ("2014-06-17", "2026-12-31", "due"),
        ("old", "full"): (None, None, "unknown"),
        ("new", "full"): (None, "2030-12-31", "later"),
    }
    notes = " ".join(found["notes"])
    assert "No rule is assigned to 'transformer' (1)" in notes and "'partial' reset no interval" in notes


def test_under_dlt995_a_full_test_resets_the_partial_and_the_first_comes_in_a_year(run, project):
    due, _ = listed(run, project(devices=DEVICES, tests=TESTS), "--rules", "dlt995")
    assert due["soon", "full"] == ("2020-01-02", "2024-01-02", "overdue")
    assert due["soon", "partial"] == ("2025-06-01", "2026-06-01", "due")
    assert due["watched", "partial"] == ("2014-06-17", "2018-06-17", "overdue")
    assert due["new", "full"] == (None, "2025-03-01", "overdue")


def test_rules_assignments_and_a_devices_own_interval_are_kept(run, project, tmp_path):
    path, rules = project(devices=DEVICES, tests=TESTS), tmp_path / "mine.toml"
    run("tests", path, "--export-rules", rules)
    rules.write_text(rules.read_text("utf-8").replace('years = 6, mark = "2"', "years = 8"), "utf-8")
    run("tests", path, "--rules", rules, "--interval", "soon=2", "--assign", "transformer=none", "--save")
    due, found = listed(run, path)
    assert (due["late", "full"][1], due["soon", "full"][1]) == ("2027-12-31", "2022-12-31")
    assert "No rule" not in " ".join(found["notes"])
    assert "Choose" in run("tests", path, "--assign", "relay=Rellay", code=2).err
    assert "no device 'x'" in run("tests", path, "--interval", "x=2", code=2).err


def test_preventive_events_stand_for_tests_also_after_one_is_recorded(run, project):
    jobs = "".join(f"{name},2021-04-01,preventive\n" for name in ("late", "soon", "old"))
    path = project(devices=DEVICES, events=f"device_id,date,event\n{jobs}")
    assert listed(run, path)[1]["segments"] == []
    run("record", path, "test", "soon", "--date", "2026-01-05", "--result", "passed")
    due, _ = listed(run, path)
    assert (due["late", "full"][1], due["soon", "full"][1]) == ("2027-12-31", "2032-12-31")


def test_a_segments_rates_count_a_failure_once(run, project, tmp_path):
    devices = "device_id,type,manufacturer,commissioned,observed_from\n" + "".join(
        f"R{i},relay,Alder,2010-01-01,2010-01-01\n" for i in range(100)
    )
    tests = "device_id,date,result\n" + "".join(
        f"R{i},2020-01-01,{'failed' if i < 6 else 'passed'}\n" for i in range(100)
    )
    events = "device_id,date,event\n" + "".join(
        f"R{i},{'2020-01-01' if i < 6 else '2015-01-01'},failure\n" for i in range(20)
    )
    path = project(devices=devices, tests=tests, events=events)
    (segment,) = listed(run, path)[1]["segments"]
    assert [segment[key] for key in ("name", "devices", "tests", "failed")] == ["relay Alder", 100, 100, 6]
    assert segment["hidden_rate"] == pytest.approx(0.0061875, rel=2e-4)
    assert segment["revealed_rate"] == pytest.approx(0.014, rel=2e-4)
    assert segment["self_check_share"] == pytest.approx(0.014 / 0.0201875, rel=2e-4)
    assert segment["years_at_bounds"][0] < segment["recommended_years"] < segment["years_at_bounds"][1]
    (slow,) = listed(run, path, "--test-hours", "48")[1]["segments"]
    assert slow["advice"].startswith("Test these 100 relays every 6 years; your rule allows 6 years.")


def test_the_list_exports_and_stands_in_the_report(run, project, tmp_path):
    path = project(devices=DEVICES, tests=TESTS)
    for name in ("due.xlsx", "due.pdf"):
        printed = run("tests", path, "--as-of", "2026-03-01", "--list", tmp_path / name).out
    assert "2 devices are overdue" in printed and "compliant" not in printed
    rows = CalamineWorkbook.from_path(str(tmp_path / "due.xlsx")).get_sheet_by_index(0).to_python()
    assert len(rows) == 7 and rows[1][:3] == ["overdue", "North", "late"]
    run("report", path, "--sections", "tests", "--pdf", tmp_path / "report.pdf")
    for name in ("due.pdf", "report.pdf"):
        assert "missed" in " ".join(page.extract_text() for page in PdfReader(tmp_path / name).pages)


def test_a_study_of_the_released_format_goes_stale_when_a_test_arrives(run, tmp_path):
    (fixture,) = (Path(__file__).parents[1] / "fixtures").glob("*1*.relapp")
    path = shutil.copy(fixture, tmp_path)
    before = read_project(Path(path))
    fresh = [
        key
        for key, each in before.under("study").items()
        if "events" in each["inputs"] and not is_stale(before, key)
    ]
    run("record", path, "test", before.table("devices")["device_id"][-1], "--result", "failed")
    assert fresh and all(is_stale(read_project(Path(path)), key) for key in fresh)
