"""The copies that make a large project quick must never be believed when stale or damaged."""

import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pandas as pd
import pytest

from relapp.arrays import factorize, from_codes, located, places, taken
from relapp.errors import InputError
from relapp.project import copies
from relapp.project import project as projects
from relapp.project.edits import delete_rows, write_cells
from relapp.project.project import Project, read_project
from relapp.project.state import Change, Edit
from relapp.report.export import sections_text
from relapp.report.plan import kept
from relapp.report.plan.overview import overview_section
from relapp.studies.plan.settings import PlanSettings
from relapp.studies.plan.study import run_plan
from relapp.studies.sample.fleet import Truth, simulated_fleet


@pytest.fixture
def path(tmp_path, monkeypatch):
    for module in (copies, kept):
        monkeypatch.setattr(module, "LEAST_ROWS", 10)
    tables = simulated_fleet(0, 60, Truth()).tables.values()
    Project.create(tmp_path / "p.relapp", Edit("Create", tuple(map(Change, tables)))).close()
    return tmp_path / "p.relapp"


def contents(snapshot):
    return {
        k: repr([t.columns, t.keys.tolist(), *(t[c.name].tolist() for c in t.columns)])
        for k, t in snapshot.tables.items()
    }


def from_rows(path):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(copies, "read_table", lambda *_: None)
        return contents(read_project(path))


def from_copies(path):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(projects, "read_rows", lambda *_: pytest.fail("the rows were read"))
        return contents(read_project(path))


def altered(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def test_the_copies_follow_any_run_of_edits_undo_and_redo(path):
    rng = np.random.default_rng(0)
    for step in range(25):
        with Project(path) as project:
            for choice in rng.integers(4, size=3):
                keys = project.snapshot.table("devices").keys[rng.integers(10, size=1)]
                if choice == 0:
                    project.apply(
                        write_cells(
                            project.snapshot, "devices", keys, {"manufacturer": [f"变 {step}" * (step % 3)]}
                        )
                    )
                elif choice == 1:
                    project.apply(delete_rows(project.snapshot, "devices", keys))
                elif project.undo_label != "Create" or choice == 3:
                    (project.undo if choice == 2 else project.redo)()
            shown = contents(project.snapshot)
        assert from_copies(path) == from_rows(path) == shown


@pytest.mark.parametrize(
    "script",
    [
        "UPDATE rows_events SET c1 = c1 + 86400",
        "DELETE FROM rows_inspections WHERE key = 3",
        "DROP TRIGGER rows_events_update; UPDATE rows_events SET c1 = c1 + 86400",
        "UPDATE copies SET data = zeroblob(length(data)) WHERE part = 3",
        "UPDATE copies SET data = 'text' WHERE part = 0",
        "DELETE FROM copies WHERE part = 2",
        "UPDATE copies SET part = -1 WHERE part = 3; UPDATE copies SET part = 3 WHERE part = 4",
    ],
)
def test_a_stale_or_damaged_copy_is_passed_over_and_made_anew(path, script):
    altered(path, script)
    assert contents(read_project(path)) == from_rows(path)
    Project(path).close()
    assert from_copies(path) == from_rows(path)


def test_a_foreign_trigger_is_still_refused(path):
    altered(path, "CREATE TRIGGER other AFTER INSERT ON edits BEGIN DELETE FROM rows_events; END")
    with pytest.raises(InputError, match="another program"):
        read_project(path)


def test_a_kill_while_copying_loses_nothing(path):
    code = (
        "import os, sys, pathlib; from relapp.project import copies, edits, project\n"
        "copies.LEAST_ROWS, put = 10, copies.put; copies.put = lambda *given: (put(*given), os._exit(9))\n"
        "with project.Project(pathlib.Path(sys.argv[1])) as p:\n"
        "    p._connection.execute('PRAGMA cache_size = 1')\n"
        "    p.apply(edits.delete_rows(p.snapshot, 'devices', p.snapshot.table('devices').keys[:1]))"
    )
    assert subprocess.run([sys.executable, "-c", code, path]).returncode == 9
    assert len(read_project(path).table("devices")) == 59 and contents(read_project(path)) == from_rows(path)


def test_the_overview_is_kept_only_for_the_same_data_program_and_day(path, monkeypatch):
    with Project(path) as project:
        section = overview_section(project.snapshot, run_plan(project.snapshot, PlanSettings()))
        kept.keep_overview(project, project.snapshot, section)

    def found():
        with Project(path) as project:
            return kept.kept_overview(project, project.snapshot)

    assert (sections_text([found()[0]]), found()[1]) == (sections_text([section]), True)
    monkeypatch.setattr(kept, "today", lambda: 0.0)
    assert found()[1] is False
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kept, "_program", lambda: "another")
        assert found() is None
    altered(path, "UPDATE rows_events SET c1 = c1 + 86400 WHERE key = 1")
    assert found() is None


@pytest.mark.parametrize("seed", range(5))
def test_coded_columns_give_what_plain_ones_do(seed):
    rng = np.random.default_rng(seed)
    words = np.array([*map(str, range(30)), None], dtype=object)
    plain, among = rng.choice(words, 200), rng.permutation(words[:-1])[:25]
    coded, offered = from_codes(*factorize(plain)), from_codes(*factorize(among))
    for rows in (slice(None), rng.permutation(200)[:150], slice(10, 90), rng.random(80) < 0.5, slice(0)):
        plain, coded, some = plain[rows], taken(coded, rows), rng.permutation(25)[:12]
        codes, distinct = pd.factorize(plain)
        assert [each.tolist() for each in factorize(coded)] == [codes.tolist(), distinct.tolist()]
        for asked, own in ((coded, plain), (factorize(coded)[1], distinct)):
            expected = [list(among[some]).index(word) if word in among[some] else -1 for word in own]
            assert places(asked, taken(offered, some)).tolist() == expected


def test_the_grid_search_equals_numpys():
    rng = np.random.default_rng(0)
    ordered = np.sort(np.round(rng.lognormal(0, 2, 3000), 3))
    values = np.concatenate([ordered, rng.lognormal(0, 3, 150_000), [-1, np.inf, -np.inf]])
    assert np.array_equal(located(ordered, values), np.searchsorted(ordered, values, side="right"))
