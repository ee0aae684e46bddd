"""A laboratory's sheet in a project: both tables, importing again, and projects from before the oil table."""

import numpy as np
import pytest

from relapp.cli.common import load_source
from relapp.cli.parser import build_parser
from relapp.errors import InputError
from relapp.project.edits import delete_rows, write_cells
from relapp.project.project import Project, read_project
from relapp.project.state import Change, Edit
from relapp.tables.table import Column, Table
from relapp.tables.writer import table_rows, write_xlsx

SHEET = """Transformer,Sample date,Sample point,H2,C2H2,BDV (kV),2-FAL (ppb),DDF 90C (%),Remark
T1,2023-03-14,Main tank,30,<0.5,62,25000,150,
T1,2023-03-14,OLTC,300,750,,,,
T2,2023-04-20,,,,48,<10,,cloudy
"""


def contents(path):
    return {kind: list(map(list, table_rows(table))) for kind, table in read_project(path).tables.items()}


@pytest.fixture
def project(run, write, tmp_path):
    run("import", tmp_path / "p.relapp", write("lab.csv", SHEET), "--add-devices")
    return tmp_path / "p.relapp"


def test_one_sheet_fills_both_tables_once(run, write, project):
    snapshot, before = read_project(project), contents(project)
    assert snapshot.table("gas")["C2H2"].tolist() == [-0.5, 750]
    assert snapshot.table("oil")["furfural"].tolist() == [25, -0.01]
    assert snapshot.table("oil")["Remark"].tolist() == [None, "cloudy"]
    assert snapshot.table("devices")["device_id"].tolist() == ["T1", "T2"]
    again = SHEET.replace("Main tank", "").replace("20,,", "20,main-tank,")
    assert run("import", project, write("again.csv", again)).out.count("0 new, 0 changed, 2 unchanged") == 2
    assert contents(project) == before
    run("import", project, write("more.csv", "Unit,Date,H2,Water\nT1,2023-03-14,300,12\n"))
    assert read_project(project).table("gas")["H2"].tolist() == [300, 300]
    assert read_project(project).table("oil")["water"][0] == 12


def test_a_bad_oil_cell_keeps_the_gases_out_too(run, write, project):
    before = contents(project)
    run("import", project, write("bad.csv", SHEET.replace("2023", "2024").replace("48", "-48")), code=2)
    assert contents(project) == before


def test_an_export_imports_back_unchanged(run, project, tmp_path):
    run("export", project, tmp_path / "out")
    run("import", tmp_path / "q.relapp", *(tmp_path / "out").glob("*.csv"))
    assert contents(tmp_path / "q.relapp") == contents(project)


def test_oil_follows_its_device_and_is_checked_when_typed(project):
    now, first = read_project(project), np.array([1])
    renamed = now.after(write_cells(now, "devices", first, {"device_id": ["T9"]}))
    assert renamed.table("oil")["device_id"].tolist() == ["T9", "T2"]
    assert now.after(delete_rows(now, "devices", first)).table("oil")["device_id"].tolist() == ["T2"]
    typed = now.after(write_cells(now, "oil", first, {"compartment": ["oltc"]}))
    assert typed.table("oil")["compartment"][0] == "tap-changer"
    with pytest.raises(InputError, match="nor has any other oil test"):
        write_cells(now, "oil", first[:0], {"device_id": ["T1"], "date": ["2024-03-14"]})


def test_a_file_as_a_source_gives_its_gases_and_its_oil(write, tmp_path):
    def sizes(path):
        tables = load_source(path, build_parser().parse_args(["dga", str(path)]), "gas").tables
        return {kind: len(table) for kind, table in tables.items()}

    oil = "Unit,Date,Acidity\nT1,2023-03-14,0.03\nT3,2023-03-14,0.2\n"
    sheets = {
        name: [line.split(",") for line in text.split("\n")] for name, text in (("a", SHEET), ("b", oil))
    }
    write_xlsx(tmp_path / "book.xlsx", sheets)
    assert sizes(write("lab.csv", SHEET)) == {"gas": 2, "oil": 2}
    assert sizes(write("x.csv", oil)) == {"oil": 2}
    assert sizes(tmp_path / "book.xlsx") == {"gas": 2, "oil": 3}


def older_project(path, **tables):
    """A project whose tables have exactly these columns, as a version without today's would store them."""
    changes = []
    for kind, columns in tables.items():
        table = Table(kind, (), {}, np.array([1, 2]))
        for name, values in columns.items():
            type = {"device_id": "id", "date": "date", "H2": "gas"}.get(name)
            type = type or ("text" if isinstance(values[0], str) else "number")
            dtype = {"date": "datetime64[s]", "id": object, "text": object}.get(type, float)
            table = table.with_column(Column(name, type), np.array(values, dtype=dtype))
        changes.append(Change(table))
    Project.create(path, Edit("Import", tuple(changes))).close()
    return path


def test_extra_columns_of_an_older_project_survive_imports_and_undo(run, write, tmp_path):
    devices = {"device_id": ["T1", "T2"], "Fluid": ["FR3", "Askarel"], "load_percent": ["high", "low"]}
    path = older_project(tmp_path / "old.relapp", devices=devices)
    before = contents(path)
    assert before["devices"][:2] == [
        ["device_id", "fluid", "load_percent as written"],
        ["T1", "natural-ester", "high"],
    ]
    run("import", path, write("devices.csv", "device_id,fluid,load_percent\nT3,silicone,65\n"))
    after = contents(path)
    assert after["devices"][2:] == [["T2", "Askarel", "", "low"], ["T3", "silicone", "65", ""]]
    with Project(path) as project:
        project.undo()
        assert list(map(list, table_rows(project.snapshot.table("devices")))) == before["devices"]
        project.redo()
    assert contents(path) == after


@pytest.mark.parametrize("header", ["compartment", "Sample point"])
def test_an_older_projects_samples_are_not_doubled_by_their_sheet(run, write, tmp_path, header):
    gas = {"device_id": ["T1"] * 2, "date": ["2023-03-14"] * 2, "H2": [30, 300], "Water": [12, 20]}
    path = older_project(tmp_path / "old.relapp", gas=gas | {header: ["Main", "OLTC"], "fluid": [1, 2]})
    text = f"Unit,Date,H2,Water,{header}\nT1,2023-03-14,300,20,OLTC\nT1,2023-03-14,30,12,Main\n"
    run("import", path, write("lab.csv", text))
    gas, oil = (read_project(path).table(kind) for kind in ("gas", "oil"))
    assert gas["H2"].tolist() == [30, 300] and gas["compartment"][1] == "tap-changer"
    assert gas["Water"].tolist() == [12, 20] and gas["fluid as written"].tolist() == [1, 2]
    assert oil["water"].tolist() == [20, 12]
