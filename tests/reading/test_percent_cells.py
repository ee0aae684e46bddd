"""A workbook holds 0.012 where it shows 1.2 %."""

import pytest
from pytest import approx

from relapp.reading.options import ReadOptions
from relapp.reading.reader import read_file

pytestmark = pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])


def shown(percent, code="0.00%"):
    return percent / 100, code


@pytest.fixture
def laboratory(workbook, ending):
    def read(header, cells, **options):
        rows = [[None, "T1", f"202{i}-03-14", 30, 14, 4, 21, 1, cell] for i, cell in enumerate(cells)]
        titles = [None, "Transformer", "Date", "H2", "CH4", "C2H6", "C2H4", "C2H2", header]
        return read_file(workbook({"R&D": [[None], titles, *rows]}, ending), ReadOptions(**options))[0]

    return read


@pytest.mark.parametrize(
    ("header", "cells", "fractions"),
    [
        ("Tan delta 90°C (%)", [shown(1.2), shown(15, "0%"), shown(55, "0.000%")], [0.012, 0.15, 0.55]),
        ("Tan delta 90°C (%)", [0.5, shown(50), 12], [0.005, 0.5, 0.12]),
        ("Tan delta 90°C (%)", [(1.2, '0.0"%"'), (15, r"0\%")], [0.012, 0.15]),
        ("Tan delta 90°C", [shown(25), shown(120)], [0.25, 1.2]),
        ("Tan delta 90°C", ["<0.1%", shown(12)], [-0.001, 0.12]),
    ],
)
def test_a_dissipation_factor_is_what_the_sheet_shows(laboratory, header, cells, fractions):
    reading = laboratory(header, cells)
    assert reading.oil.settled()["tan_delta"] == approx(fractions)
    assert not reading.questions
    assert "very low" not in " ".join(reading.warnings)


def test_a_unit_given_as_fraction_scales_nothing(laboratory):
    header = "Tan delta 90°C (%)"
    reading = laboratory(header, [shown(1.2), shown(15)], units={header: "fraction"})
    assert reading.oil.settled()["tan_delta"] == approx([0.012, 0.15])


@pytest.mark.parametrize("header", ["N2 (%)", "N2"])
def test_a_gas(laboratory, header):
    assert laboratory(header, [shown(6.1), shown(7)]).settled()["N2"].tolist() == [61_000, 70_000]


def test_an_extra_column_keeps_its_fractions(laboratory):
    assert laboratory("Humidity (%)", [shown(61), shown(70)]).settled()["Humidity"] == approx([0.61, 0.7])


@pytest.mark.parametrize("header", ["Failure rate (%/year)", "Failure rate (1/year)"])
def test_a_failure_rate(workbook, ending, header):
    rows = [["Age (years)", header], [1, shown(0.8)], [2, shown(1.1)], [3, shown(2)]]
    assert read_file(workbook(rows, ending))[0].settled()["rate"] == approx([0.008, 0.011, 0.02])


def test_loads_of_which_only_some_are_formatted(workbook, ending):
    rows = [["Asset", "Installed", "Load (%)"], ["T1", 1990, shown(65)], ["T2", 1991, 80]]
    assert read_file(workbook(rows, ending))[0].settled()["load_percent"].tolist() == [65, 80]
