"""Crashes, full disks, other instances, and files that are damaged, newer or older."""

import csv
import errno
import os
import random
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import pytest
from pypdf import PdfReader
from python_calamine import CalamineWorkbook

from relapp.errors import InputError
from relapp.project import format
from relapp.project.project import Project, read_project
from relapp.project.state import Edit
from relapp.report.life.study import study_section
from relapp.studies.identity import identity
from relapp.studies.life.saved import load_study, study_titles

FORMAT_1, CURRENT = (Path(__file__).parents[1] / "fixtures" / f"format-{each}.relapp" for each in (1, 2))
DYING = """
import os, sys
from relapp.progress import Progress
from relapp_ui.entry import main
def report(self, message, partial=None):
    if message.startswith("Storing") and "30,000 of" in message:
        os._exit(9)
Progress.report = report
os.fsync = lambda file: os._exit(9)
main(sys.argv[1:])
"""
CAPPED = """
import resource, signal, sys
from relapp_ui.entry import main
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[1]),) * 2)
sys.exit(main(sys.argv[2:]))
"""


def python(script, *arguments):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120)


@pytest.fixture
def project(tmp_path):
    return Path(shutil.copy(CURRENT, tmp_path / "p.relapp"))


@pytest.fixture
def older(tmp_path):
    return Path(shutil.copy(FORMAT_1, tmp_path / "p.relapp"))


@pytest.fixture
def large(write):
    return write("large.csv", "device_id,model\n" + "".join(f"N{i},{'x' * 80}{i}\n" for i in range(40_000)))


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def sizes(path):
    return {kind: len(table) for kind, table in read_project(path).tables.items()}


def test_a_kill_during_an_import_leaves_the_project_whole(run, project, large):
    before = sizes(project)
    assert python(DYING, "import", project, large).returncode == 9
    assert project.stat().st_size > CURRENT.stat().st_size, "the import had reached the file"
    assert sizes(project) == before
    assert "40,000 new" in run("import", project, large).out
    assert names(project.parent) == ["large.csv", "p.relapp"]


def test_a_kill_during_an_export_leaves_the_old_output(run, project, write, tmp_path):
    old = write("devices.csv", "old")
    assert python(DYING, "export", project, tmp_path).returncode == 9
    assert old.read_text() == "old"
    assert [name for name in names(tmp_path) if not name.startswith(".")] == ["devices.csv", "p.relapp"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
@pytest.mark.parametrize("case", ["import", "create", "export", "pdf", "xlsx"])
def test_a_full_disk_changes_nothing(project, large, tmp_path, case):
    arguments = {
        "import": (project.stat().st_size + 20_000, "import", project, large),
        "create": (50_000, "import", tmp_path / "new.relapp", large),
        "export": (2000, "export", project, tmp_path),
        "pdf": (2000, "report", project, "--sections", "data", "--pdf", tmp_path / "r.pdf"),
        "xlsx": (2000, "plan", project, "--worklist", tmp_path / "w.xlsx"),
    }[case]
    before, done = sizes(project), python(CAPPED, *arguments)
    assert (done.returncode, "room" in done.stderr, "Traceback" in done.stderr) == (2, True, False), (
        done.stderr
    )
    assert (sizes(project), names(tmp_path)) == (before, ["large.csv", "p.relapp"])


def test_an_edit_that_does_not_fit_is_not_half_made(project):
    with Project(project) as opened:
        before = opened.snapshot
        opened._connection.execute("PRAGMA max_page_count = 1")
        with pytest.raises(InputError, match="disk is full"):
            opened.apply(Edit("Note", documents={"small": 1, "large": "x" * 1_000_000}))
        assert opened.snapshot is before
        opened._connection.execute("PRAGMA max_page_count = 100000")
        opened.apply(Edit("Note", documents={"later": 1}))
    assert {"small", "later"} & set(read_project(project).documents) == {"later"}


def test_a_second_instance_is_told_and_changes_nothing(project, large):
    with Project(project):
        done = python("import sys, relapp_ui.entry as e; sys.exit(e.main())", "import", project, large)
    assert (done.returncode, "open in another relapp" in done.stderr) == (2, True)
    assert project.read_bytes() == CURRENT.read_bytes()


def test_a_read_only_folder_is_named_and_can_still_be_read(run, project, large, monkeypatch):
    def refuse(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    # An administrator may write anywhere, so the permissions are played.
    monkeypatch.setattr(os, "access", lambda path, mode: mode != os.W_OK)
    monkeypatch.setattr(Path, "touch", refuse)
    assert "read-only" in run("import", project, large, code=2).err
    assert "may write to that folder" in run("export", project, project.parent, code=2).err
    assert run("plan", project, "--json").json["devices"]
    assert project.read_bytes() == CURRENT.read_bytes()


def test_a_newer_format_is_left_alone(run, project, large):
    with closing(sqlite3.connect(project)) as connection:
        connection.execute("PRAGMA user_version = 999")
    before = project.read_bytes()
    assert "newer relapp" in run("import", project, large, code=2).err
    assert project.read_bytes() == before


@pytest.mark.parametrize("fixture", [FORMAT_1, CURRENT], ids=["format 1", "format 2"])
def test_a_damaged_project_gets_a_message_and_is_left_alone(project, fixture):
    rng, whole, refused = random.Random(0), fixture.read_bytes(), 0
    for _ in range(150):
        place = rng.randrange(len(whole))
        data = (
            whole[:place] if rng.random() < 0.3 else whole[:place] + rng.randbytes(40) + whole[place + 40 :]
        )
        project.write_bytes(data)
        refused += 1
        with suppress(InputError):
            Project(project).close()
            refused -= 1
            if fixture is FORMAT_1:  # it was readable, and has been migrated
                continue
        assert project.read_bytes() == data
    assert refused > 50


def test_a_migration_keeps_a_backup_and_a_failed_one_changes_nothing(older, monkeypatch):
    before, real = sizes(older), format.MIGRATIONS
    monkeypatch.setattr(
        format, "MIGRATIONS", [lambda c: (c.execute("DROP TABLE head"), c.execute("nonsense"))]
    )
    with pytest.raises(InputError):
        Project(older)
    monkeypatch.setattr(format, "MIGRATIONS", real)
    assert (sizes(older), older.read_bytes()) == (before, FORMAT_1.read_bytes())
    Project(older).close()
    assert sizes(older) == before and older.read_bytes() != FORMAT_1.read_bytes()
    assert sizes(older.with_name("p.format-1-backup.relapp")) == before


def test_a_format_1_project_opens_whole(run, older):
    """The fixture holds simulated records and the papers' tables. Never write it again."""
    assert sizes(older) == {
        "devices": 60,
        "events": 192,
        "inspections": 993,
        "gas": 9,
        "lifetimes": 10,
        "rates": 22,
        "fault-cases": 12,
    }
    text = run("report", older).out
    assert all(
        f"== {title} ==" in text for title in ("Relays", "Small sample", "Rates", "One relay", "Single relay")
    )
    assert "could not" not in text and "2 years to" in text and "DL/T 722" in text
    with Project(older) as opened:
        while opened.undo_label:
            opened.undo()
        assert not opened.snapshot.tables


@pytest.mark.parametrize(
    "moment", ["os.fsync = die", "format.MIGRATIONS[:] = [lambda c, add=format.MIGRATIONS[0]: die(add(c))]"]
)
def test_a_kill_during_the_migration_loses_nothing(run, older, large, moment):
    before = sizes(older)
    script = f"""
import os, sys
from relapp.project import format
from relapp_ui.entry import main
die = lambda _: os._exit(9)
{moment}
main(sys.argv[1:])
"""
    assert python(script, "import", older, large).returncode == 9
    assert sizes(older) == before
    assert "40,000 new" in run("import", older, large).out


def test_a_format_2_project_opens_whole(run, project):
    """The fixture holds simulated records, the papers' tables, and copies of columns. Never rewrite it."""
    assert sizes(project) == {
        **{"devices": 60, "events": 192, "inspections": 993, "tests": 3, "gas": 13, "oil": 5},
        **{"lifetimes": 10, "rates": 22, "fault-cases": 12},
    }
    scenario = run("plan", project, "--json", "--no-back-test").json["scenarios"]["by_value"]
    assert (scenario["budget"], len(scenario["years"])) == (30_000, 5)
    snapshot = read_project(project)
    assert (identity(snapshot).currency, identity(snapshot).company) == ("EUR", "Example Grid")
    assert all(study_section(load_study(snapshot, key)).parts for key in study_titles(snapshot))
    assert load_study(snapshot, "study/5").settings.by == "manufacturer"


HOSTILE = [
    "=1+1",
    "+cmd",
    "-2+3",
    "@SUM(A1)",
    "<b>bold</b>",
    "x'); DROP TABLE edits;--",
    "../../up",
    "朝阳变电站",
    "007",
    "'quoted",
    "a\nb",
]


@pytest.fixture
def hostile(run, tmp_path):
    with (tmp_path / "in.csv").open("w", encoding="utf-8", newline="") as stream:
        rows = [[name, "2000-01-01", name, name, name] for name in HOSTILE]
        csv.writer(stream).writerows(
            [["device_id", "commissioned", "type", "substation", '=x"; DROP'], *rows]
        )
    (tmp_path / "events.csv").write_text("device_id,date,event\n007,2020-01-01,failure\n")
    run("import", tmp_path / "h.relapp", tmp_path / "in.csv", tmp_path / "events.csv")
    return tmp_path / "h.relapp"


def test_users_text_stays_text_in_every_export(run, hostile, tmp_path):
    out = tmp_path / "out"
    run("export", hostile, out)
    assert "0 new, 0 changed, 11 unchanged" in run("import", hostile, out / "devices.csv").out
    run("report", hostile, "--csv", out, "--pdf", tmp_path / "r.pdf")
    run("plan", hostile, "--worklist", tmp_path / "w.xlsx")
    for path in out.iterdir():
        assert path.read_bytes().startswith(b"\xef\xbb\xbf")
        with path.open(encoding="utf-8-sig", newline="") as stream:
            assert not [
                cell for row in csv.reader(stream) for cell in row if cell.startswith(("=", "+", "@", "-2+"))
            ]
    assert {
        row[1]
        for row in CalamineWorkbook.from_path(tmp_path / "w.xlsx").get_sheet_by_index(0).to_python()[1:]
    } == set(HOSTILE)
    assert "<b>bold</b>" in "".join(page.extract_text() for page in PdfReader(tmp_path / "r.pdf").pages)
    assert names(tmp_path) == ["events.csv", "h.relapp", "in.csv", "out", "r.pdf", "w.xlsx"]


def test_chinese_prints_or_a_warning_names_the_font(run, hostile, tmp_path, monkeypatch):
    arguments = ("report", hostile, "--sections", "worklist", "--pdf", tmp_path / "r.pdf")
    warned = "fonts-wqy-microhei" in run(*arguments).err
    assert warned != ("朝阳" in PdfReader(tmp_path / "r.pdf").pages[1].extract_text())
    assert "fonts-wqy-microhei" in run(*arguments, "--author", "\U00012999\U00030000").err


def test_a_format_1_project_keeps_the_study_that_planned_it(run, older):
    types = run("plan", older, "--json").json["types"]
    assert [each["model"] for each in types if each["type"] == "relay"] == ["The study 'Relays'"]
