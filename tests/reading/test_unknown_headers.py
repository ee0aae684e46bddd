"""Clean tables under nonsense headers, with decoy columns: the right table or a question, never another."""

import datetime as dt
import random

import pytest

from relapp.errors import InputError
from relapp.reading.options import ReadOptions
from relapp.reading.reader import read_file, read_grid
from relapp.reading.step1_open.files import open_text
from relapp.tables.schema import KINDS
from relapp.tables.text import as_text


def day(rng, first, last):
    return dt.date(first, 1, 1) + dt.timedelta(rng.randrange(365 * (last - first)))


def names(rng, count):
    form = rng.choice(["K{}", "TX-{}", "1000{}"])
    return [form.format(number) for number in rng.sample(range(100, 999), count)]


def devices(rng):
    size = rng.randint(6, 40)
    born = [day(rng, 1975, 2010) for _ in range(size)]
    retired = [day(rng, 2011, 2024) if i % 4 == 1 else "" for i in range(size)]
    return {"device_id": names(rng, size), "commissioned": born, "retired": retired}


def events(rng):
    fleet, size = names(rng, rng.randint(2, 8)), rng.randint(12, 40)
    return {
        "device_id": rng.choices(fleet, k=size),
        "date": [day(rng, 2010, 2024) for _ in range(size)],
        "event": ["failure", "preventive", *rng.choices(["failure", "preventive"], k=size - 2)],
    }


def lifetimes(rng):
    size = rng.randint(6, 30)
    state = [1, 0, *rng.choices([0, 1], k=size - 2)]
    table = {"time": rng.sample(range(100, 9000), size), "event": state}
    if rng.random() < 0.5:
        return table | {"count": [rng.randint(1, 5) if failed else rng.randint(6, 60) for failed in state]}
    return table | {"entry": [round(age * rng.random() * 0.9) for age in table["time"]]}


def gas(rng):
    units = [(name, rng.choice([5, 5, 200])) for name in names(rng, rng.randint(2, 5))] * rng.randint(2, 5)
    gases = {
        each: [round(level * rng.uniform(0.8, 1.2), 1) for _, level in units]
        for each in KINDS["gas"].required
    }
    return {"device_id": [name for name, _ in units], "date": [day(rng, 2010, 2024) for _ in units], **gases}


DECOYS = (
    lambda rng, row: row + 1,
    lambda rng, row: day(rng, 1980, 2024),
    lambda rng, row: round(rng.uniform(0, 90), 2),
    lambda rng, row: rng.randint(1, 99),
    lambda rng, row: rng.choice([0, 1]),
    lambda rng, row: rng.choice(["north", "south", "east"]),
    lambda rng, row: f"S-{rng.randrange(10**6)}",
    lambda rng, row: "X1",
)


def nonsense(rng):
    return "".join(rng.choice("bgjkqvxz") + rng.choice("aeiou") for _ in range(4))


def as_csv(table):
    return "\n".join(",".join(map(str, row)) for row in [table, *zip(*table.values(), strict=True)]) + "\n"


def own_columns(table):
    return table.kind, {c.name: as_text(table[c.name], c.type) for c in table.columns if c not in table.extra}


@pytest.mark.parametrize("make", [devices, events, lifetimes, gas])
@pytest.mark.parametrize("seeds", [30, pytest.param(150, marks=pytest.mark.long)])
def test_nonsense_headers_give_the_right_table_or_a_question(make, seeds):
    read = 0
    for seed in range(seeds):
        rng = random.Random(seed)
        clean = make(rng)
        right = own_columns(read_grid(open_text(as_csv(clean))).settled())
        renamed = rng.sample(list(clean), rng.choice([1, 1, 2, len(clean)]))
        columns = [(nonsense(rng) if name in renamed else name, cells) for name, cells in clean.items()]
        for decoy in rng.sample(DECOYS, rng.randint(0, 3)):
            cells = [decoy(rng, row) for row in range(len(columns[0][1]))]
            columns.insert(rng.randint(0, len(columns)), (nonsense(rng), cells))
        text = as_csv(dict(columns))
        reading = read_grid(open_text(text), ReadOptions(rng.choice([None, make.__name__])))
        try:
            table = reading.settled()
        except InputError:
            assert reading.questions or reading.has_open_codes, text
        else:
            assert own_columns(table) == right, text
            read += 1
    assert read > 0 or make is devices


def test_clean_files_ask_nothing(shared, papers):
    folders = (
        "fleet",
        "life",
        "dga",
        "field",
        "real/kitchener",
        "real/lanl",
        "real/cauca",
        "awkward-records",
    )
    files = [path for name in folders for path in (shared / name).rglob("*.csv")] + list(papers.glob("*.csv"))
    asked = {path.name: each.questions for path in files for each in read_file(path) if each.questions}
    assert len(files) > 50 and not asked


@pytest.mark.parametrize(
    "text",
    [
        "time,event,temperature,batch\n120,1,80,1\n340,0,100,2\n200,1,120,3\n410,1,80,2\n",
        "time,maker\n120,Acme\n340,Borel\n200,Acme\n",
        "device_id,type,last test\nA,relay,2021-03-14\nB,relay,2022-03-14\n",
        "device_id,date,temperature,inspector\nA,2021-03-14,40.5,AB\nA,2022-03-14,42,CD\n",
        "date,lab,H2,CH4,C2H6,C2H4,C2H2\n2021-03-14,one,1,2,3,4,0\n2022-03-14,two,1,2,3,4,0\n",
    ],
)
def test_columns_that_their_headers_explain_raise_no_question(text):
    assert len(read_grid(open_text(text)).settled()) == text.count("\n") - 1
