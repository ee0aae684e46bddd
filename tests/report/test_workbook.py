import datetime as dt
import random
import re
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from relapp.errors import Cancelled
from relapp.progress import Progress
from relapp.report.document import DataTable, Heading, Section, part
from relapp.report.formats import workbook
from relapp.report.formats.cells import cell_of


def written(report, path):
    workbook.write_workbook(report, path)
    with zipfile.ZipFile(path) as packed:
        parts = {name: packed.read(name).decode() for name in packed.namelist() if "media" not in name}
    for text in parts.values():
        ElementTree.fromstring(text)
    with CalamineWorkbook.from_path(path) as book:
        return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}, parts


def test_numbers_and_dates_are_real_and_names_stay_text(report, names, tmp_path):
    sheets, parts = written(report, tmp_path / "r.xlsx")
    assert list(sheets) == ["Summary", "Findings", "1 Work a b list"]
    columns = {column[0]: list(column[1:]) for column in zip(*sheets["1 Work a b list"][2:], strict=True)}
    assert columns["Device"] == names
    assert columns["Probability"] == ["active fault", 0.123456, 0.99996, "", 1e-7, 0]
    assert columns["Cost"] == [2.5e7, -1200, 12.5, "∞", 0, 100]
    assert columns["Due"][:4] == [dt.date(2024, 2, 29), "", "1899-01-01", dt.datetime(2020, 1, 1, 6, 30)]
    assert columns["C2H2"][:3] == ["<0.5", 3, ""]
    assert columns["Age"] == pytest.approx(np.arange(6) / 3, rel=1e-15)
    sheet = parts["xl/worksheets/sheet3.xml"]
    assert '<autoFilter ref="A3:F9"' in sheet and 'ySplit="3"' in sheet
    assert not any("<f>" in text or 'TargetMode="External"' in text for text in parts.values())


@pytest.mark.parametrize(
    ("heading", "value", "number_format"),
    [
        (Heading("", "money", currency="$"), 2.5e7, '"$"#,##0'),
        (Heading("", "money", currency="EUR"), 12.5, '"EUR "#,##0.00'),
        (Heading("", "percent"), 0.1234, "0.0\\ %"),
        (Heading("", "percent"), 0.99996, "0.000\\ %"),
        (Heading("", "number"), 1.234e-9, "0.000E+00"),
        (Heading("", "count"), 1200, "#,##0"),
    ],
)
def test_a_number_looks_as_it_does_on_paper(heading, value, number_format):
    assert cell_of(heading, value) == (value, number_format)


def test_no_sentence_is_lost_and_links_lead_to_sheets(report, tmp_path):
    sheets, parts = written(report, tmp_path / "r.xlsx")
    opening, findings = ({cell for row in sheets[name] for cell in row} for name in ("Summary", "Findings"))
    assert {"North & South Grid", "R&D <plan>", "=A1", "Replace two relays.", "EUR 125,000,000"} <= opening
    assert {"Begin with 007.", "Note: Few records.", "Test yearly.", "Basis", "2"} <= findings
    assert re.findall("location=\"'(.*?)'!", parts["xl/worksheets/sheet1.xml"]) == list(sheets)[1:]


def test_sheet_names_are_legal_and_unique():
    rng, taken = random.Random(0), {"history"}
    titles = ["".join(rng.choices("aA ,'[]:*?/\\\0😀", k=rng.randrange(60))) for _ in range(500)]
    names = [workbook.sheet_name(title, taken) for title in ["History", *titles, *["x" * 40] * 12]]
    assert len({name.lower() for name in names} - {"history"}) == len(names)
    for name in names:
        assert re.fullmatch(r"[^\[\]:*?/\\'\0]+", name) and len(name.encode("utf-16-le")) <= 62


def test_a_table_longer_than_a_sheet_goes_on_in_the_next(report, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 100)
    long = DataTable("Long", (Heading("n", "count"),), (np.arange(250),))
    empty = DataTable.of("Empty", [Heading("n")], [])
    sections = (Section("A", "a", part("", empty), exported=(lambda: long,)),)
    sheets, _ = written(replace(report, sections=sections), tmp_path / "r.xlsx")
    assert list(sheets)[2:] == ["1 Empty", "1 Long", "1 Long (2)", "1 Long (3)"]
    assert [row[0] for rows in list(sheets.values())[3:] for row in rows[3:]] == list(range(250))
    assert sheets["1 Long (3)"][0] == ["Long (rows 201 to 250 of 250)"]


def test_cancelling_leaves_the_old_file(report, write):
    path = write("r.xlsx", "old")
    progress = Progress(lambda *_: progress.cancel())
    with pytest.raises(Cancelled):
        workbook.write_workbook(report, path, progress)
    assert [each.read_text() for each in path.parent.iterdir()] == ["old"]
