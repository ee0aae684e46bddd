import datetime as dt
import subprocess
import sys
import zipfile

import pytest

from relapp.choices import TABLE_KINDS
from relapp.reading.step1_open.limits import LIMITS

EVENTS = "device_id,date,event\n007,2019-04-03,failure\n12,2021-11-25,preventive\n"
ROWS = [
    ["Work orders"],
    ["Asset", "Date", "Work type"],
    ["007", dt.date(2019, 4, 3), "CM"],
    [12, dt.date(2021, 11, 25), "PM"],
]
FIVE = ["H2", "CH4", "C2H6", "C2H4", "C2H2"]


@pytest.mark.parametrize("ending", ["xlsx", "xlsm", "xls", "ods"])
def test_every_kind_of_workbook(read, workbook, ending):
    assert read(workbook(ROWS, ending)).out == EVENTS


@pytest.mark.parametrize("ending", ["xlsx", "xls"])
def test_the_1904_system_in_date_cells_and_plain_numbers(read, workbook, ending):
    rows = [*ROWS[:3], [12, 44525 - 1462, "PM"]]
    assert read(workbook(rows, ending, date_1904=True)).out == EVENTS


def test_merged_cells_padded_numbers_formulas_and_errors(read, workbook):
    rows = [
        ["Unit", "Date", "Gas (ppm)"],
        [None, None, *FIVE],
        [lambda book: (7, book.add_format({"num_format": "000"})), dt.date(2024, 3, 5), 1, 2, 3, 4, 5],
        [
            None,
            dt.date(2024, 6, 25),
            lambda _: ("=3*2", None, 6),
            lambda _: ("=1/0", None, "#DIV/0!"),
            3,
            4,
            5,
        ],
    ]
    found = read(workbook(rows, merged=["A1:A2", "B1:B2", "C1:G1", "A3:A4"]))
    assert found.out.endswith("\n007,2024-03-05,1,2,3,4,5\n007,2024-06-25,6,,3,4,5\n")
    assert "#DIV/0!" in found.err


def test_date_cells_that_excel_swapped(read, workbook):
    dates = ["25/11/2021", dt.date(2019, 3, 4), dt.date(2020, 1, 2)]
    path = workbook([ROWS[1], *(["A", date, "CM"] for date in dates)])
    found = read(path)
    assert "2019-04-03" in found.out and "swapped" in found.err
    assert "2019-03-04" in read(path, "--swapped-dates", "no").out


def test_several_tables_import_in_one_go(run, read, workbook, tmp_path):
    path = workbook(
        {
            "Notes": [["Ask the depot"]],
            "Jobs": ROWS,
            "Register": [["Asset", "Commissioned"], ["007", 2001], [12, 2002]],
        }
    )
    found = run("import", tmp_path / "p.relapp", path)
    assert (
        "events: 2 new" in found.out
        and "devices: 2 new" in found.out
        and "'Notes' was passed over" in found.err
    )
    assert "--sheet" in read(path, code=2).err
    assert read(path, "--sheet", "jobs").out == EVENTS


@pytest.mark.parametrize("kind", TABLE_KINDS)
def test_each_template_is_recognised(run, read, tmp_path, kind):
    run("template", tmp_path / "t.xlsx", "--kind", kind)
    assert "no rows below the header" in read(tmp_path / "t.xlsx", code=2).err


@pytest.mark.parametrize("name", ["events", "gas_chinese", "gas_german", "gas_unicode_text"])
def test_typed_field_files_read_as_their_clean_twins(read, shared, name):
    typed, clean = (
        read(shared / "field" / f"{each}.csv").out
        for each in (f"{name}_typed", f"{name.partition('_')[0]}_clean")
    )
    (typed_header, *typed_rows), (clean_header, *clean_rows) = typed.splitlines(), clean.splitlines()
    assert typed_rows == clean_rows
    assert [name.split()[0] for name in typed_header.split(",")] == clean_header.split(",")


def test_the_monitor_export_and_the_chinese_workbook(read, shared):
    assert len(read(shared / "field" / "monitor_export_newest_first.csv").out.splitlines()) == 1 + 43
    lines = read(shared / "field" / "fault_cases_chinese_labels.xlsx").out.splitlines()
    faults = {line.split(",")[5] for line in lines[1:]}
    assert {"PD", "D1", "D2", "T3"} <= faults <= {"PD", "D1", "D2", "T1", "T2", "T3", "T1/T2", "Normal"}


def test_the_lab_sheet(run, read, shared, tmp_path):
    sheet = shared / "field" / "lab_sheet_blocks_mixed_dates.xlsx"
    found = read(sheet)
    assert len(found.out.splitlines()) == 1 + 89
    assert all(words in found.err for words in ("swapped", "gas headers", "3 repeated rows"))
    assert "86 new" in run("import", tmp_path / "p.relapp", sheet).out
    assert "0 new, 0 changed, 86 unchanged" in run("import", tmp_path / "p.relapp", sheet).out


def test_a_stray_cell_far_away_is_refused_before_it_is_parsed(read, tmp_path):
    import xlsxwriter

    with xlsxwriter.Workbook(tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "time")
        sheet.write("XFD1048576", 1)
    assert "past the limit" in read(tmp_path / "far.xlsx", code=2).err


def test_repeats_in_an_ods_file_are_counted_before_it_is_parsed(read, workbook, tmp_path):
    with (
        zipfile.ZipFile(workbook([["time"], [1]], "ods")) as source,
        zipfile.ZipFile(tmp_path / "big.ods", "w") as copy,
    ):
        for name in source.namelist():
            copy.writestr(
                name,
                source.read(name).replace(
                    b"<table:table-row>", b'<table:table-row table:number-rows-repeated="900000000">'
                ),
            )
    assert "past the limit" in read(tmp_path / "big.ods", code=2).err


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
@pytest.mark.parametrize("what", LIMITS)
def test_each_limit_is_enforced(read, workbook, monkeypatch, what, ending):
    rows = [["device_id", "type", "model"], *([f"D{i}", "relay", "x" * 50] for i in range(20))]
    source = (
        workbook(rows) if ending == "xlsx" or what == "bytes unpacked" else "\n".join(map(",".join, rows))
    )
    monkeypatch.setitem(LIMITS, what, 2 if what == "columns" else 15)
    assert f"{what}. Remove" in read(source, code=2).err


def test_a_huge_count_in_a_damaged_xls_does_not_abort_the_process(workbook, write):
    """python-calamine before 0.11 asks for that much memory, and Rust ends a process that is refused it."""
    whole = workbook(ROWS, "xls").read_bytes()
    size = whole.index(b"\x00\x02\x0e\x00")  # the sheet's DIMENSIONS record
    places = (40, 64, size + 4, size + 8, size + 10)  # the first two count the container's sectors
    files = [write(f"{at}.xls", whole[:at] + b"\xf0\xff\xff\x7f" + whole[at + 4 :]) for at in places]
    script = "import sys, relapp_ui.entry as e; sys.exit(any(e.main(['read', f]) % 2 for f in sys.argv[1:]))"
    done = subprocess.run([sys.executable, "-c", script, *files], capture_output=True, timeout=120)
    assert done.returncode == 0, done.stderr
