import docx
import pytest
from python_calamine import CalamineWorkbook


@pytest.fixture
def project(qapp, run, write, tmp_path):
    devices = write("d.csv", "device_id,commissioned\n007,2001-01-01\n=1+1,2003-01-01\n")
    events = write("e.csv", "device_id,date,event\n007,2021-01-01,failure\n")
    run("import", tmp_path / "p.relapp", devices, events)
    return tmp_path / "p.relapp"


def test_the_command_writes_both_files(run, project, tmp_path):
    word, excel = tmp_path / "r.docx", tmp_path / "r.xlsx"
    assert run("report", project, "--docx", word, "--xlsx", excel).out == f"Wrote {word}\nWrote {excel}\n"
    assert {"007", "=1+1"} <= set(docx.Document(str(word)).element.xpath("//w:tc//w:t/text()"))
    with CalamineWorkbook.from_path(excel) as book:
        rows = [row for name in book.sheet_names[2:] for row in book.get_sheet_by_name(name).to_python()]
    assert {"007", "=1+1"} <= {cell for row in rows for cell in row}


@pytest.mark.parametrize("flag", ["--docx", "--xlsx", "--pdf"])
def test_a_project_is_not_overwritten_whatever_its_name(run, project, flag):
    project = project.rename(project.with_suffix(".db"))
    before = project.read_bytes()
    assert "will not be overwritten" in run("report", project, flag, project, code=2).err
    assert project.read_bytes() == before


def test_two_forms_cannot_share_a_file(run, project, tmp_path):
    assert (
        "same file" in run("report", project, "--docx", tmp_path / "r", "--xlsx", tmp_path / "r", code=2).err
    )
