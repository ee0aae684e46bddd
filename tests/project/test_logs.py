"""Work-order logs and names, from file to project: remembered answers, added devices and merged names."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader

from relapp.project.project import Project, read_project
from relapp.project.state import Change, Edit
from relapp.studies.life.data import LifeSettings
from relapp.studies.life.saved import is_stale, run_study

HEADER = "Site,Tag,Order type,Date,Area,Status\n"
FIVE = "H2,CH4,C2H6,C2H4,C2H2"


@pytest.fixture
def project(tmp_path):
    return tmp_path / "p.relapp"


def stored(project, kind, *names):
    table = read_project(project).table(kind)
    return list(zip(*(table[name].tolist() for name in names), strict=True))


def test_next_months_export_needs_no_flag(run, write, project):
    march = "Hill,T1,Z1,03/04/2024,North,Done\nMarsh,T1,Z2,05/04/2024,North,Done\n"
    march += "Hill,T2,Z1,06/04/2024,South,Done\n"
    flags = "--map Site+Tag=device_id --value Z1=failure --value Z2=preventive --only Area=North"
    run(
        "import",
        project,
        write("march.csv", HEADER + march),
        *flags.split(),
        "--dates",
        "day-first",
        "--add-devices",
    )
    april = (
        "hill,T1,Z2,02/05/2024,North,Done\nFen,T1,Z1,04/05/2024,North,Done\nFen,T1,Z1,07/05/2024,North,Void\n"
    )
    run("import", project, write("april.csv", HEADER + april + "Hill,T2,Z1,08/05/2024,South,Done\n"))
    assert stored(project, "events", "device_id", "event")[2:] == [
        ("Hill T1", "preventive"),
        ("Fen T1", "failure"),
    ]
    assert read_project(project).table("events")["date"][-1] == np.datetime64("2024-05-04")
    assert stored(project, "devices", "substation") == [("Hill",), ("Marsh",), ("Fen",)]
    message = run(
        "import", project, write("may.csv", HEADER + "Fen,T1,Z9,02/06/2024,North,Done\n"), code=2
    ).err
    assert "'Z9'" in message and "Nothing was imported" in message


def test_a_header_row_and_columns_by_number_are_remembered(run, write, project):
    flags = ("--header-row", "0", "--map", "1=time", "--map", "2=censored")
    run("import", project, write("a.csv", "120,1\n340,0\n"), *flags)
    run("import", project, write("b.csv", "500,0\n610,1\n"))
    assert stored(project, "lifetimes", "event") == [(0,), (1,), (1,), (0,)]


def test_a_log_is_matched_to_the_register_in_any_case_or_padding(run, write, project):
    register = write("d.csv", "device_id\nCB-11\n4711\n")
    run(
        "import",
        project,
        register,
        write("e.csv", "Asset,Date,Event\ncb-11,2022-03-14,CM\n0004711,2022-03-14,CM\n"),
    )
    assert stored(project, "events", "device_id") == [("CB-11",), ("4711",)]


def test_the_same_tag_in_a_later_file_of_another_site_is_asked_about(run, write, project):
    header = f"Substation,Tag,Date,{FIVE}\n"
    run("import", project, write("a.csv", f"{header}Hill,T1,2023-03-14,300,140,40,210,45\n"))
    later = write("b.csv", f"{header}Marsh,T1,2024-03-14,8,4,2,1,0\n")
    assert "more than one site" in run("import", project, later, code=2).err
    run("import", project, later, "--map", "Substation+Tag=device_id")
    assert stored(project, "gas", "device_id") == [("T1",), ("Marsh T1",)]


def test_a_device_may_move_but_two_registers_may_not_share_a_tag(run, write, project):
    one, other = (write(f"{site}.csv", f"device_id,substation\nT1,{site}\n") for site in ("Hill", "Marsh"))
    assert "more than one site" in run("import", project, one, other, code=2).err
    run("import", project, one)
    assert "moved" in run("import", project, other).err


def test_merged_names_stay_merged(run, write, project):
    register = write("d.csv", "device_id,manufacturer\nA,Asea\nB,ABB\nC,Borel\n")
    run("import", project, register)
    assert "Choose from" in run("merge", project, "manufacturer", "Acme", "--into", "ABB", code=2).err
    run("merge", project, "manufacturer", "asea", "--into", "ABB")
    run("import", project, register, write("e.csv", "device_id,manufacturer\nD,ASEA\nE,borel\n"))
    assert [
        name for (name,) in stored(project, "devices", "manufacturer")
    ] == "ABB ABB Borel ABB Borel".split()


def test_spellings_stored_apart_are_read_as_one_and_their_studies_are_stale(tmp_path):
    path = shutil.copy(Path(__file__).parents[1] / "fixtures" / "format-1.relapp", tmp_path)
    with Project(Path(path)) as project:
        devices = project.snapshot.table("devices")
        types = np.array(["RELAY", *["relay"] * (len(devices) - 1)], dtype=object)
        project.apply(Edit("Apart", (Change(devices.with_column(devices.column("type"), types)),)))
        study = run_study(project.snapshot, "All", LifeSettings(covariates=(), compare=False))
        key = project.snapshot.next_key("study")
        project.apply(study.saved(project.snapshot))
        assert not is_stale(project.snapshot, key)
    with Project(Path(path)) as project:
        project.undo()
        project.redo()
        assert set(project.snapshot.table("devices")["type"]) == {"relay"}
        assert is_stale(project.snapshot, key)


@pytest.mark.long
def test_a_raw_export_goes_through_the_commands_to_a_plan(run, shared, project, tmp_path):
    files = sorted((shared / "real" / "kitchener-raw").glob("*.csv"))
    assert run("import", project, *files, code=2).err.count("?") == 1
    flags = ("--fill", "event=failure", "--fill", "type=main", "--only", "Type of Asset Broken=MAIN")
    found = run("import", project, *files, *flags, "--skip-rejected")
    assert "15,931 devices of 1 type, commissioned 1889 to 2023" in found.out
    # The tidied copy has 1,994: it also leaves out the breaks of mains with no date.
    assert 1994 <= len(read_project(project).table("events")) <= 2010
    plan = run("plan", project, "--json").json
    assert len(plan["devices"]) > 15_800 and 30 < plan["forecast"]["expected"] < 200
    run("report", project, "--sections", "forecast", "--pdf", tmp_path / "r.pdf")
    assert "mains" in " ".join(page.extract_text() for page in PdfReader(tmp_path / "r.pdf").pages)
