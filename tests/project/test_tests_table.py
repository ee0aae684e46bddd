"""The table of tests in a project: its key, its ties to the register, and the way out and back in."""

import shutil
from pathlib import Path

import pytest

from relapp.errors import InputError
from relapp.project.edits import delete_rows, write_cells
from relapp.project.project import read_project
from relapp.reading.reader import read_file
from relapp.tables.writer import table_rows

DEVICES = "device_id,commissioned\nR1,2010-06-15\nR2,2012-06-15\n"
HEADER = "device_id,date,result,activity,note\n"
TESTS = HEADER + "R1,2020-03-14,passed,,\nR1,2020-03-14,failed,partial,=coil\nR2,2021-03-14,adjusted,,\n"


@pytest.fixture
def project(run, write, tmp_path):
    run("import", tmp_path / "p.relapp", write("a.csv", TESTS), write("b.csv", DEVICES))
    return tmp_path / "p.relapp"


def rows(project, kind="tests"):
    return [list(row) for row in table_rows(read_project(project).table(kind))][1:]


def test_importing_again_duplicates_nothing_and_corrects_by_activity(run, write, project):
    assert "0 new, 0 changed, 3 unchanged" in run("import", project, write("a.csv", TESTS)).out
    run("import", project, write("c.csv", HEADER + "R1,2020-03-14,adjusted,PARTIAL,\n"))
    assert [row[2:4] for row in rows(project)] == [["passed", ""], ["adjusted", "partial"], ["adjusted", ""]]


def test_a_file_without_activities_speaks_of_the_full_test(run, write, project):
    run("import", project, write("tests.csv", "device_id,date,result\nR1,2020-03-14,failed\n"))
    assert [row[2:4] for row in rows(project)[:2]] == [["failed", ""], ["failed", "partial"]]


def test_a_retest_does_not_erase_the_failure(run, write, project):
    path = write("c.csv", HEADER + "R2,2023-03-14,failed,,\nR2,2023-03-14,passed,,\n")
    for _ in range(2):
        done = run("import", project, path)
        assert "remove a retest" in done.out + done.err
    assert [row[2] for row in rows(project)[3:]] == ["failed", "passed"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "R1,2010-06-14,passed,,\n", "is before the device was commissioned"),
        (HEADER + "R9,2020-06-14,passed,,\n", "'R9' is an unknown device"),
        (HEADER + "R1,2022-06-14,passed,,\nR2,2022-06-14,so-so,,\n", "'so-so' is not understood"),
        (HEADER + "R1,2022-06-14,passed,,\nR2,2022-06-14,,,\n", "has no value"),
        ("device_id,commissioned\nR1,2020-03-15\n", "is after a test of this device"),
    ],
)
def test_what_cannot_be_is_refused_with_the_reason(run, write, project, text, message):
    assert message in run("import", project, write("c.csv", text), code=2).err
    assert len(rows(project)) == 3


def test_devices_are_added_from_their_tests(run, write, project):
    text = "Relay,Substation,Test date,Result\nR9,Elm,2020-06-14,pass\n"
    run("import", project, write("c.csv", text), "--add-devices")
    assert read_project(project).table("devices")["substation"].tolist() == [None, None, "Elm"]
    assert len(rows(project)) == 4


def test_tests_follow_their_device(snapshot_of):
    before = snapshot_of(DEVICES, TESTS)
    first = before.table("devices").keys[:1]
    renamed = before.after(write_cells(before, "devices", first, {"device_id": ["K1"]}))
    assert renamed.table("tests")["device_id"].tolist() == ["K1", "K1", "R2"]
    assert before.after(delete_rows(before, "devices", first)).table("tests")["device_id"].tolist() == ["R2"]
    with pytest.raises(InputError, match="Use passed, adjusted or failed"):
        write_cells(before, "tests", first, {"result": ["1"]})


def test_an_export_imports_back_unchanged(run, project, tmp_path):
    run("export", project, tmp_path / "out")
    run("import", tmp_path / "q.relapp", *(tmp_path / "out").glob("*.csv"))
    assert rows(tmp_path / "q.relapp") == rows(project) and rows(project)[1][4] == "=coil"


def test_the_template_has_a_sheet_of_tests(run, tmp_path):
    run("template", tmp_path / "t.xlsx", "--kind", "tests")
    (reading,) = read_file(tmp_path / "t.xlsx")
    assert reading.kind == "tests" and [a.target for a in reading.assignments] == HEADER.strip().split(",")


def test_a_project_of_format_1_takes_tests_and_keeps_the_rest(run, write, tmp_path):
    path = Path(shutil.copy(Path(__file__).parents[1] / "fixtures" / "format-1.relapp", tmp_path))
    before = read_project(path)
    tables = {kind: rows(path, kind) for kind in before.tables}
    run(
        "import",
        path,
        write("c.csv", f"{HEADER}{before.table('devices')['device_id'][0]},2025-03-14,pass,,\n"),
    )
    assert len(rows(path)) == 1 and tables == {kind: rows(path, kind) for kind in tables}
    assert before.under("study") == read_project(path).under("study")
