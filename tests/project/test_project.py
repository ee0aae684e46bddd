import numpy as np
import pytest

from relapp.errors import InputError
from relapp.project.answers import as_remembered
from relapp.project.edits import delete_rows, write_cells
from relapp.project.importing import plan_import
from relapp.project.project import UNDO_DEPTH, Project, read_project
from relapp.project.state import Edit
from relapp.reading.options import ReadOptions
from relapp.reading.reader import read_grid
from relapp.reading.step1_open.files import open_text
from relapp.tables.writer import table_rows

DEVICES = "device_id,commissioned,type\n007,2010-01-01,relay\n7,2012-01-01,relay\n"
EVENTS = "device_id,date,event\n007,2015-01-01,failure\n7,2016-01-01,preventive\n"
NEW = np.zeros(0, dtype=np.int64)


def contents(snapshot):
    return (
        {kind: [list(row) for row in table_rows(table)] for kind, table in snapshot.tables.items()},
        dict(snapshot.documents),
        dict(snapshot.revisions),
    )


def bring(project, *texts, **options):
    readings = [
        as_remembered(read_grid(open_text(text), ReadOptions(**options)), project.snapshot) for text in texts
    ]
    plan = plan_import(project.snapshot, readings)
    if plan.edit:
        project.apply(plan.edit)
    return [(outcome.new, outcome.changed, outcome.unchanged) for outcome in plan.outcomes]


@pytest.fixture
def project(tmp_path):
    with Project.create(tmp_path / "p.relapp") as project:
        bring(project, EVENTS, DEVICES)
        yield project


def test_an_import_is_one_step_that_can_be_undone_after_reopening(project):
    before = contents(project.snapshot)
    project.close()
    with Project(project.path) as again:
        assert contents(again.snapshot) == before
        assert [each["source"] for each in again.snapshot.under("import").values()] == ["The clipboard"] * 2
        again.undo()
        assert (contents(again.snapshot), again.undo_label) == (({}, {}, {}), None)
        again.redo()
        assert contents(again.snapshot) == before


def test_importing_again_duplicates_nothing_and_erases_nothing(project):
    assert bring(project, DEVICES, EVENTS) == [(0, 0, 2), (0, 0, 2)]
    assert bring(project, "device_id,type,bay\n007,,L1\n7,relay,\n8,breaker,L2\n") == [(1, 1, 1)]
    assert contents(project.snapshot)[0]["devices"][1:] == [
        ["007", "2010-01-01", "relay", "L1"],
        ["7", "2012-01-01", "relay", ""],
        ["8", "", "breaker", "L2"],
    ]


def test_equal_lifetimes_are_separate_units_and_units_of_time_are_converted(project):
    assert bring(project, "time (years),event\n1,1\n1,1\n") == [(2, 0, 0)]
    assert bring(project, "time (h),event\n8766,1\n8766,1\n8766,1\n4383,0\n") == [(2, 0, 2)]
    assert project.snapshot.table("lifetimes")["time"].tolist() == [1, 1, 1, 0.5]


def test_a_mapping_is_remembered_for_the_next_file_like_it(project):
    bring(project, "Kit,Began\nA,2001-01-01\n", mapping={"Kit": "device_id", "Began": "commissioned"})
    assert bring(project, "Began,Kit\n2002-01-01,B\n") == [(1, 0, 0)]
    assert contents(project.snapshot)[0]["devices"][-1] == ["B", "2002-01-01", ""]


def test_records_follow_a_renamed_device_and_go_with_a_deleted_one(project):
    first = project.snapshot.table("devices").keys[:1]
    project.apply(write_cells(project.snapshot, "devices", first, {"device_id": ["Bond"]}))
    assert project.snapshot.table("events")["device_id"].tolist() == ["Bond", "7"]
    project.apply(delete_rows(project.snapshot, "devices", first))
    assert project.snapshot.table("events")["device_id"].tolist() == ["7"]


@pytest.mark.parametrize(
    ("kind", "texts", "words"),
    [
        ("devices", {"device_id": ["7"]}, "a device '7' already"),
        ("devices", {"commissioned": ["2020-01-01"]}, "after an event"),
        ("devices", {"retired": ["2001-01-01"]}, "before commissioning"),
        ("devices", {"voltage_kv": ["high"]}, "not a number"),
        ("events", {"date": ["2001-01-01"]}, "before the device was commissioned"),
        ("events", {"date": ["03/04/2015"]}, "like 2024-03-05"),
        ("events", {"date": [""]}, "has no value"),
        ("events", {"device_id": ["X"]}, "unknown device"),
    ],
)
def test_a_bad_edit_is_refused(project, kind, texts, words):
    with pytest.raises(InputError, match=words):
        write_cells(project.snapshot, kind, project.snapshot.table(kind).keys[:1], texts)


@pytest.mark.parametrize("seed", range(4))
def test_any_run_of_edits_undo_and_redo_matches_a_plain_list_of_states(project, seed):
    rng, states, place = np.random.default_rng(seed), [contents(project.snapshot)], 0
    for step in range(80):
        action, snapshot = rng.integers(7), project.snapshot
        keys = rng.permutation(snapshot.table("devices").keys)[:1]
        if action < 2 and place:
            project.undo()
            place -= 1
        elif action == 2 and place < len(states) - 1:
            project.redo()
            place += 1
        else:
            if action == 3 and len(keys):
                project.apply(delete_rows(snapshot, "devices", keys))
            elif action == 4:
                bring(project, f"device_id,extra {step % 3}\nN{step},{step if step % 2 else 'text'}\n")
            elif action == 5:
                project.apply(Edit("Note", documents={f"note/{step % 3}": step % 4 or None}))
            else:
                project.apply(
                    write_cells(snapshot, "devices", keys if step % 2 else NEW, {"device_id": [f"D{step}"]})
                )
            states[place + 1 :], place = [contents(project.snapshot)], place + 1
        assert contents(project.snapshot) == states[place]
    project.close()
    assert contents(read_project(project.path)) == states[place]


def test_the_undo_history_is_bounded_and_the_data_outlive_it(project):
    for step in range(UNDO_DEPTH + 5):
        project.apply(Edit("Note", documents={"note": step + 1}))
    while project.undo_label:
        project.undo()
    assert (project.snapshot.documents["note"], len(project.snapshot.table("events"))) == (5, 2)
