"""Files that other programs hold, and Windows' names and pipes: real on Windows, and played elsewhere."""

import ctypes
import errno
import io
import os
import random
import shutil
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import pytest

from relapp import paths
from relapp.errors import InputError
from relapp.files import all_or_none, write_text
from relapp.project.project import Project, read_project
from relapp.project.state import Edit
from relapp.report.export import file_names

FORMAT_1 = Path(__file__).parents[1] / "fixtures" / "format-1.relapp"
REAL = sys.platform == "win32"
NOTHING, READING, READING_AND_WRITING = 0, 1, 3
"""What a holder lets others do: Windows' share modes. None of them allows a rename."""
ENTRY = [sys.executable, "-c", "import sys, relapp_ui.entry as e; sys.exit(e.main())"]
only_windows = pytest.mark.skipif(not REAL, reason="needs Windows' own names")


@pytest.fixture(autouse=True)
def windows(monkeypatch):
    monkeypatch.setattr(paths, "WINDOWS", True)
    monkeypatch.setattr(paths, "PAUSES", (0.01, 0.01))


@pytest.fixture
def project(tmp_path):
    return Path(shutil.copy(FORMAT_1, tmp_path / "p.relapp"))


@contextmanager
def held(path, sharing):
    if REAL:
        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateFileW.restype = ctypes.c_ssize_t
        handle = kernel.CreateFileW(str(path), ctypes.c_uint(0x80000000), sharing, None, 3, 0, None)
        assert handle != -1
        try:
            yield
        finally:
            kernel.CloseHandle(ctypes.c_ssize_t(handle))
        return
    opening, replace = Path.open, Path.replace

    def refuse(barred):
        if barred:
            raise PermissionError(errno.EACCES, "Permission denied")

    def played_open(self, mode="r", *rest, **options):
        refuse(self == path and sharing < (READING if mode in ("r", "rb") else READING_AND_WRITING))
        return opening(self, mode, *rest, **options)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Path, "open", played_open)
        patch.setattr(Path, "replace", lambda self, to: refuse(path in (self, to)) or replace(self, to))
        yield


@contextmanager
def held_for_a_moment(path, sharing, monkeypatch):
    """The holder lets go at relapp's first pause."""
    with ExitStack() as holder:
        holder.enter_context(held(path, sharing))
        monkeypatch.setattr(paths.time, "sleep", lambda _: holder.close())
        yield


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize("sharing", [NOTHING, READING, READING_AND_WRITING])
@pytest.mark.parametrize("name", ["devices.csv", "gas.csv", "rates.csv"])
def test_an_export_with_one_file_open_changes_none(run, project, write, tmp_path, name, sharing):
    for each in ("devices.csv", "gas.csv", "rates.csv"):
        write(each, "old")
    before = contents(tmp_path)
    with held(tmp_path / name, sharing):
        assert f"{name}': it is open in another program" in run("export", project, tmp_path, code=2).err
    assert contents(tmp_path) == before
    run("export", project, tmp_path)
    assert b"old" not in contents(tmp_path).values() and len(contents(tmp_path)) == 8


@pytest.mark.parametrize("name", ["r.pdf", "r.xlsx", "findings.csv"])
def test_a_report_in_several_forms_is_written_whole_or_not_at_all(run, project, write, tmp_path, name):
    forms = [
        "--pdf",
        write("r.pdf", "old"),
        "--docx",
        write("r.docx", "old"),
        "--xlsx",
        write("r.xlsx", "old"),
    ]
    write("findings.csv", "old")
    before = contents(tmp_path)
    with held(tmp_path / name, READING):
        told = run("report", project, "--sections", "data", *forms, "--csv", tmp_path, code=2)
    assert name in told.err and "No file was changed" in told.err and not told.out
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        ("plan", "--worklist"),
        ("check", "--rows"),
        ("tests", "--list"),
        ("dga", "--export-limits"),
        ("markov", "--export"),
    ],
)
def test_a_commands_own_file_waits_for_its_report(run, sample, write, tmp_path, command, flag):
    own, pdf = write("own.csv", "old"), write("r.pdf", "old")
    source = {"markov": "single-relay", "dga": write("g.csv", "H2,CH4,C2H6,C2H4,C2H2\n9,5,3,2,0\n")}
    before = contents(tmp_path)
    with held(pdf, READING):
        told = run(command, source.get(command, sample), flag, own, "--pdf", pdf, code=2)
    assert "No file was changed" in told.err and not told.out and contents(tmp_path) == before


@pytest.mark.parametrize("sharing", [NOTHING, READING])
def test_a_file_that_is_held_for_a_moment_is_waited_for(run, project, write, tmp_path, monkeypatch, sharing):
    with held_for_a_moment(old := write("gas.csv", "old"), sharing, monkeypatch):
        run("export", project, tmp_path)
    assert "h2" in old.read_text(encoding="utf-8").casefold()
    with held_for_a_moment(old, sharing, monkeypatch):
        write_text(old, "alone")
    assert old.read_text() == "alone"


@pytest.mark.parametrize("fault", [OSError(errno.EIO, "I/O error"), KeyboardInterrupt()])
@pytest.mark.parametrize("step", range(7))
def test_a_failure_at_any_rename_is_taken_back(write, tmp_path, monkeypatch, step, fault):
    files = [write("a", "old"), tmp_path / "b", write("c", "old")]
    before, replace, steps = contents(tmp_path), Path.replace, iter(range(99))

    def failing(self, to):
        assert len({path.read_text() for path in files if path.exists()}) < 2, "a crash would leave a mix"
        if next(steps) == step:
            monkeypatch.setattr(Path, "replace", replace)
            raise fault
        return replace(self, to)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises((InputError, KeyboardInterrupt)), all_or_none():
        for path in files:
            write_text(path, "new")
    assert contents(tmp_path) == before


def test_an_old_file_that_cannot_be_put_back_is_kept_and_named(write, tmp_path, monkeypatch):
    files, replace = [write("a", "old a"), write("b", "old b")], Path.replace

    def failing(self, to):
        if to == files[1] != self:
            raise OSError(errno.EIO, "I/O error")
        return replace(self, to)

    monkeypatch.setattr(Path, "replace", failing)
    with pytest.raises(InputError, match="Not all could be put back") as told, all_or_none():
        for path in files:
            write_text(path, "new")
    (kept,) = tmp_path.glob("*.old")
    assert (files[0].read_text(), kept.read_text()) == ("old a", "old b") and kept.name in str(told.value)


def test_a_folder_or_a_read_only_file_in_the_way_stops_the_export(run, project, write, tmp_path, monkeypatch):
    (tmp_path / "gas.csv").mkdir()
    assert "is a folder" in run("export", project, tmp_path, code=2).err
    write("events.csv", "old").chmod(0o444)
    if not REAL:  # an administrator may write anywhere
        monkeypatch.setattr(os, "access", lambda path, _: bool(path.stat().st_mode & 0o200))
    assert "events.csv' is read-only" in run("export", project, tmp_path, code=2).err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["events.csv", "gas.csv", "p.relapp"]


@pytest.mark.parametrize("sharing", [NOTHING, READING])
def test_a_held_project_is_called_held_and_takes_edits_once_it_is_free(run, project, monkeypatch, sharing):
    with held(project, sharing):
        with pytest.raises(InputError, match="held by another program, such as a backup"):
            Project(project)
        told = run("check", project, code=0 if sharing else 2).err
        assert "damaged" not in told and ("is held" in told) == (not sharing)
    with held_for_a_moment(project, sharing, monkeypatch), Project(project) as opened:
        opened.apply(Edit("Note", documents={"note": 1}))
    assert read_project(project).documents["note"] == 1


def test_a_project_can_be_edited_beside_a_holder_that_allows_it(project):
    with held(project, READING_AND_WRITING), Project(project) as opened:
        opened.apply(Edit("Note", documents={"note": 1}))
    assert read_project(project).documents["note"] == 1


def short_name(path):
    name = ctypes.create_unicode_buffer(300)
    assert ctypes.WinDLL("kernel32").GetShortPathNameW(str(path), name, 300)
    return Path(name.value)


def link(path, kind):
    with suppress(OSError, NotImplementedError):
        kind(path, path.with_name("link.csv"))
    return path.with_name("link.csv") if path.with_name("link.csv").exists() else pytest.skip("no links here")


@pytest.mark.parametrize(
    "alias",
    [
        pytest.param(lambda path: link(path, os.symlink), id="symbolic link"),
        pytest.param(lambda path: link(path, os.link), id="hard link"),
        pytest.param(lambda path: Path(shutil.copy(path, path.with_suffix(".bak"))), id="renamed"),
        pytest.param(lambda path: path.parent / "absent" / ".." / path.name, id="detour"),
        pytest.param(lambda path: Path(f"{path}."), id="dot", marks=only_windows),
        pytest.param(lambda path: Path(f"{path} "), id="space", marks=only_windows),
        pytest.param(lambda path: Path(f"{str(path).upper()}. ."), id="case", marks=only_windows),
        pytest.param(short_name, id="short name", marks=only_windows),
    ],
)
def test_no_other_name_lets_an_output_overwrite_a_project(run, project, alias):
    name = alias(project)
    before = contents(project.parent)
    assert "is a project" in run("markov", "single-relay", "--export", name, code=2).err
    assert contents(project.parent) == before


def test_an_open_project_keeps_its_lock_when_an_output_names_it(project):
    name = link(project, os.link)
    with Project(project):
        with pytest.raises(InputError, match="is a project"):
            write_text(name, "text")
        done = subprocess.run([*ENTRY, "check", project], capture_output=True, text=True, timeout=120)
    assert "open in another relapp" in done.stderr


def test_wildcards_stand_for_input_files_and_never_for_outputs(run, write, tmp_path):
    (folder := tmp_path / "data [2024]").mkdir()
    write(folder / "a.csv", "device_id,type\nA,relay\n")
    write(folder / "b.csv", "device_id,type\nB,relay\n")
    write(folder / "~$a.csv", b"\x05Excel\0\0")
    (folder / "folder.csv").mkdir()
    run("import", tmp_path / "p.relapp", folder / "*.csv")
    assert list(read_project(tmp_path / "p.relapp").table("devices")["device_id"]) == ["A", "B"]
    assert "B,relay" in run("read", folder / "b.c?v").out
    assert "matches 2 files" in run("read", folder / "?.csv", code=2).err
    assert "No file matches" in run("import", tmp_path / "p.relapp", folder / "*.xls", code=2).err
    assert "does not allow '*'" in run("check", tmp_path / "*.relapp", "--rows", folder / "a*", code=2).err


@pytest.mark.parametrize("name", ["a?b", "a:b", 'out"', "a|b/c", "con", "NUL.txt", "com1 .a.b", "aux/c"])
def test_an_impossible_name_is_called_one(run, project, tmp_path, name):
    path = f"{tmp_path}/{name}"
    told = run("export", project, path, code=2).err
    assert "not a valid name" in told and "room" not in told
    with pytest.raises(InputError, match="not a valid name"):
        write_text(Path(path), "as from the window")
    assert list(tmp_path.iterdir()) == [project]


def test_names_that_only_resemble_impossible_ones_pass():
    for name in (r"C:\a\console.csv", r"\\?\C:\a.con", r"\\server\share\com10", "..", "null", "变电站 #1"):
        paths.require_valid_name(Path(name))
        assert paths.expanded(Path(name)) == [Path(name)]


def test_a_name_that_is_too_long_is_called_so(run, project, tmp_path):
    assert "too long" in run("export", project, tmp_path / ("x" * 300), code=2).err


def test_a_reader_that_has_left_stops_no_work_and_draws_no_complaint(write, tmp_path):
    rows = "".join(f"N{i},2020-01-01\n" for i in range(5000))
    table = write("d.csv", f"device_id,commissioned\n{rows}X,never\n")
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "wb") as closed:
        for arguments in (["--help"], ["read", table, "--skip-rejected"]):
            done = subprocess.run([*ENTRY, *arguments], stdout=closed, stderr=subprocess.PIPE, timeout=120)
            assert done.returncode == 0 and b"relapp:" not in done.stderr and b"Error" not in done.stderr
        command = [*ENTRY, "import", tmp_path / "p.relapp", table, "--skip-rejected"]
        assert subprocess.run(command, stdout=closed, stderr=closed, timeout=120).returncode == 0
    assert len(read_project(tmp_path / "p.relapp").table("devices")) == 5000


@pytest.mark.parametrize(("number", "code"), [(errno.EINVAL, 0), (errno.ENOSPC, 2)])
def test_only_a_closed_pipe_is_passed_over(run, project, tmp_path, monkeypatch, number, code):
    class Failing(io.FileIO):
        def write(self, _):
            raise OSError(number, os.strerror(number))

    with Failing(tmp_path / "out", "w") as stream, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stream)
        assert ("room" in run("check", project, code=code).err) == bool(code)


def test_the_switch_interval_outlasts_the_systems_rounding():
    from relapp_ui.app import SWITCH_INTERVAL

    assert int(SWITCH_INTERVAL * 1e6) // (1000 if REAL else 1) > 0


def test_report_file_names_are_short_distinct_and_readable():
    titles = [
        f"chart Abnormal unavailability against the {x} interval" for x in ("routine test", "self-check")
    ]
    assert file_names(3, "Single relay", ["Parameters", "Parameters", *titles]) == [
        "03-single-relay-parameters.csv",
        "03-single-relay-parameters-2.csv",
        "03-single-relay-chart-abnormal-routine.csv",
        "03-single-relay-chart-abnormal-self-check.csv",
    ]
    rng, words = (
        random.Random(0),
        ["the", "Rate", "rate", "2", "变电站", "ß" * 30, "a/b?", "con", "…", "x" * 70],
    )
    for _ in range(200):
        section, *titles = (" ".join(rng.choices(words, k=rng.randrange(7))) for _ in range(15))
        names = file_names(rng.randrange(1, 200), section, titles)
        assert len({name.casefold() for name in names}) == len(titles) and max(map(len, names)) <= 48
        for name in names:
            paths.require_valid_name(Path(name))
