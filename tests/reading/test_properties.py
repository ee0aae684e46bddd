"""Seeded tables in random dialects, and damaged files."""

import csv
import datetime as dt
import io
import random
from contextlib import suppress

import numpy as np
import pytest

from relapp.dga.limits import limits_from_toml, limits_to_toml, standard_limits
from relapp.errors import InputError
from relapp.files import parse_toml, read_text
from relapp.markov.files import preset, read_model, to_toml
from relapp.progress import SILENT
from relapp.reading.options import ReadOptions
from relapp.reading.reader import read_file
from relapp.reading.step1_open import delimited

HEADERS = {
    "device_id": ["device_id", "Unit", "TRANSFORMER", "Asset No."],
    "date": ["date", "Sample Date", "Datum", "Fecha"],
    "H2": ["H2", "Hydrogen (ppm)", "Wasserstoff"],
    "CH4": ["ch4", "Methane", "Méthane [ppm]"],
    "C2H6": ["C2H6", "Ethane", "Etano"],
    "C2H4": ["C2H4 ppm", "Ethylene", "Ethen"],
    "C2H2": ["C2H2", "Acetylene", "DGA_C2H2"],
}
DATES = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d.%m.%y",
    "%d-%b-%Y",
    "%B %d, %Y",
    "%Y%m%d",
    "%Y/%m/%d",
]


def gas_table(rng):
    """The first row settles the order of day and month and each column's decimal mark."""
    first = dt.date(2003, 1, 25)
    rows = [["007", first, *[1234.5] * 5]]
    for step in range(1, rng.randint(2, 25)):
        gases = [round(10 ** rng.uniform(-2, 5.5), rng.randint(0, 3)) for _ in range(5)]
        rows.append(
            [rng.choice(["007", "7", "T 1", 'Süd "A"', "a;b,c"]), first + dt.timedelta(step * 97), *gases]
        )
    return rows


def in_a_dialect(rng, rows):
    order, dates = rng.sample(range(7), 7), rng.choice(DATES)
    marks = [rng.choice([(".", ""), (",", ""), (".", ","), (",", "."), (",", " ")]) for _ in range(5)]
    text = io.StringIO()
    separator = rng.choice(",;\t|")
    writer = csv.writer(
        text,
        delimiter=separator,
        lineterminator=rng.choice(["\n", "\r\n", "\r"]),
        quoting=rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]),
    )
    writer.writerows([["Oil laboratory results"], []][: rng.randint(0, 2)])
    writer.writerow([rng.choice(list(HEADERS.values())[i]) for i in order])
    for name, date, *gases in rows:
        numbers = [
            f"{v:,}".translate({46: point, 44: group}) for v, (point, group) in zip(gases, marks, strict=True)
        ]
        writer.writerow([[name, date.strftime(dates), *numbers][i] for i in order])
        writer.writerows([[""] * 7] * (rng.random() < 0.1))
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


@pytest.mark.parametrize("seed", range(150))
def test_any_dialect_reads_back_the_same_values(write, seed):
    rng = random.Random(seed)
    rows = gas_table(rng)
    table = read_file(write("t.csv", in_a_dialect(rng, rows)))[0].settled()
    columns = [
        table[name].astype("datetime64[D]").tolist() if name == "date" else table[name].tolist()
        for name in HEADERS
    ]
    assert [list(row) for row in zip(*columns, strict=True)] == rows


def damaged(rng, data):
    data, kind = bytearray(data), rng.randrange(4)
    if kind == 0:
        return rng.randbytes(rng.randrange(300))
    if kind == 1:
        return bytes(data[: rng.randrange(len(data))])
    for _ in range(rng.randint(1, 12)):
        place = rng.randrange(len(data))
        data[place : place + rng.randint(0, 2)] = (
            rng.randbytes(1) if kind == 2 else bytes([rng.choice(b',;"\n\t.-/:e90 [=')])
        )
    return bytes(data)


@pytest.mark.parametrize("form", ["csv", "xlsx", "xls", "ods", "model", "limits"])
def test_damaged_bytes_give_a_result_or_a_message(write, workbook, form):
    rng, refused = random.Random(form), 0
    if form in ("xlsx", "xls", "ods"):
        originals = [workbook([list(HEADERS), *gas_table(rng)], form).read_bytes()]
    elif form == "csv":
        originals = [in_a_dialect(rng, gas_table(rng)) for _ in range(30)]
    else:
        text = to_toml(preset("single-relay")) if form == "model" else limits_to_toml(standard_limits())
        originals = [text.encode()]
    reader = {"model": read_model, "limits": lambda path: limits_from_toml(parse_toml(read_text(path), ""))}
    for _ in range(250):
        path, refused = write("damaged", damaged(rng, rng.choice(originals))), refused + 1
        with suppress(InputError):
            reader.get(form, lambda path: [each.settled() for each in read_file(path)])(path)
            refused -= 1
    assert refused > 50


@pytest.mark.parametrize("seed", range(24))
def test_a_large_plain_file_reads_as_it_does_line_by_line(monkeypatch, seed):
    rng = np.random.default_rng(seed)
    words = [
        "",
        " ",
        " 1",
        "1",
        "1 ",
        "12345678",
        "123456789",
        "2024-03-05 10:00:00",
        "Süd",
        "é" * 20,
        "x" * 17,
    ]
    separator, end, encoding = (
        ",;\t"[seed % 3],
        ["\n", "\r\n"][seed % 2],
        ["utf-8", "utf-8-sig", "cp1252", "utf-16"][seed // 6],
    )
    lines = ["Title", *(separator.join(rng.choice(words, 4)) for _ in range(400))]
    flaw = {4: "", 10: "a", 15: lines[5] + separator, 16: lines[5] + "\rb"}.get(seed)
    lines[300] = lines[300] if flaw is None else flaw
    data, options = (
        (end.join(lines) + end * (seed % 4 // 2)).encode(encoding),
        ReadOptions(separator=separator, encoding=encoding),
    )

    def cells():
        grid = delimited.text_grid(data, "a.csv", "a", options, SILENT)
        return grid.widths.tolist(), [(each.codes.tolist(), each.values) for each in grid.columns]

    expected, used, regular = cells(), [], delimited.regular_columns
    monkeypatch.setattr(delimited, "LEAST_BYTES", 0)
    monkeypatch.setattr(delimited, "regular_columns", lambda *given: used.append(regular(*given)) or used[0])
    assert cells() == expected
    assert any(used) == (flaw is None and encoding != "utf-16")
