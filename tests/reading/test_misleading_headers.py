"""Files whose headers are unknown or mislead: a question whose flags settle it, or the right table."""

import shlex

import pytest

FIVE = "H2,CH4,C2H6,C2H4,C2H2"
ARCING, HEALTHY = "420,180,50,260,60", "8,4,2,1,0"


def samples(headers, *rows):
    """Two samples with arcing, then two healthy ones, after these cells."""
    gases = (ARCING, ARCING, HEALTHY, HEALTHY)
    return f"{headers},{FIVE}\n" + "".join(f"{row},{gas}\n" for row, gas in zip(rows, gases, strict=True))


def one_tag(header, first, second):
    dated = zip((first, first, second, second), range(2021, 2025), strict=True)
    return samples(f"Tag,{header},Date", *(f"T1,{value},{year}-03-15" for value, year in dated))


def two_units(header, first="K1", second="K2"):
    rows = (f"{name},{year}-03-15" for name in (first, second) for year in (2023, 2024))
    return samples(f"{header},Date", *rows)


@pytest.mark.parametrize(
    ("text", "flags", "understood"),
    [
        (
            "time,Broke\n12,x\n19,\n26,x\n",
            '--map Broke=event --value x=failed --value "(empty)=running"',
            "2 failures among 3",
        ),
        ("Age,In service\n12,no\n19,yes\n26,no\n", '--map "In service=censored"', "2 failures among 3"),
        (
            "lower,upper,kaputt\n8,12,1\n19,19,0\n20,26,1\n31,31,0\n",
            "--map kaputt=event",
            "2 failures among 4",
        ),
        ("Hours,Failures\n100,2\n200,3\n300,1\n", "--map Failures=count", "6 failures among 6"),
        ("time,event,n_visits\n12,1,3\n19,0,40\n26,1,5\n", "--map n_visits=keep", "2 failures among 3"),
        (one_tag("Stacja", "Hill", "Vale"), "--map Tag+Stacja=device_id", "2 units"),
        (one_tag("Fabr.nr", 55012, 77123), "--map Tag+Fabr.nr=device_id", "2 units"),
        (one_tag("Plant", "Hill", "Vale"), "--map Plant+Tag=device_id", "2 units"),
        (one_tag("S/N", "A55", "B77"), '--map "Tag+S/N=device_id"', "2 units"),
        (one_tag("Phase", "A", "B"), "--map Tag+Phase=device_id", "2 units"),
        (
            "Stacja,Tag,Commissioned\nHill,T1,1999\nVale,T1,2003\nHill,T2,1999\n",
            "--map Tag+Stacja=device_id",
            "3 devices",
        ),
        (two_units("Power transformer"), '--map "Power transformer=device_id"', "2 units"),
        (
            two_units("Description", "Hilltop grid transformer no 1", "Vale grid transformer no 2"),
            "--map Description=device_id",
            "2 units",
        ),
        (
            "ID,Transformer name,Date,Event\n1,K1,2020-01-01,failure\n2,K1,2021-01-01,failure\n",
            '--map "Transformer name=device_id" --map ID=keep',
            "on 1 device",
        ),
        (
            samples("Tag,Year,Pobrano", *(f"K1,1988,{year}-03-15" for year in range(2021, 2025))),
            "--map Pobrano=date --map Year=keep",
            "2021 to 2024",
        ),
        (
            "Tag,H2 2023,CH4 2023,H2 2024,CH4 2024\nT1,8,4,420,180\nT2,8,4,9,4\n",
            "--gas-sets 2",
            "2 units, 2 samples",
        ),
    ],
)
def test_the_flags_that_a_question_offers_settle_it(read, text, flags, understood):
    assert flags in read(text, code=2).err
    assert understood in read(text, *shlex.split(flags)).err


@pytest.mark.parametrize(
    ("text", "flag"),
    [
        ("time,outcome\n12,burnt\n19,fine\n26,gone\n", "--map outcome=event"),
        ("time,reason\n12,failure\n19,upgrade\n26,moved\n", "--map reason=event"),
        ("time,cause\n12,bearing\n19,censored\n26,winding\n", "--map cause=event"),
        (f"Tag,Pobrano,{FIVE}\nK1,15 marca 2025,{ARCING}\nK1,2 maja 2023,{HEALTHY}\n", "--map Pobrano=date"),
        ("Age,Failed,Survived\n1,2,98\n2,3,95\n3,1,94\n", "--map Failed"),
    ],
)
def test_a_column_in_unknown_words_is_not_passed_over(read, text, flag):
    assert flag in read(text, code=2).err


@pytest.mark.parametrize(
    "headers", ["Hours,Failures,Suspensions", "Age,Number failed,Number suspended", "time,n.event,n.censor"]
)
def test_failures_and_suspensions_counted_side_by_side(read, headers):
    result = read(f"{headers}\n100,2,0\n200,3,10\n300,0,\n400,4,60\n")
    assert result.out.splitlines()[1:] == ["100,1,2", "200,1,3", "400,1,4", "200,0,10", "400,0,60"]


@pytest.mark.parametrize(
    ("header", "kept", "cancelled"),
    [("Status", "not cancelled", "90 Cancelled"), ("Cancelled", "0", "1"), ("Deletion flag", "", "X")],
)
def test_other_marks_of_a_cancelled_order(read, header, kept, cancelled):
    text = f"Asset,Date,Event,{header}\nR1,2020-03-15,failure,{kept}\nR1,2021-03-15,failure,{cancelled}\n"
    assert "1 failure on 1 device, 2020" in read(text).err


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("# in State,State,Time\n3,F,1200\n40,S,1900\n", "3 failures among 43"),
        ("time,event,Stk\n12,1,10\n19,0,20\n26,1,12\n", "If 'Stk' counts units"),
        ("Asset,Date,Event,Status\nR1,2020-03-15,CM,gotowe\nR1,2021-03-15,CM,anul\n", "'anul' (1)"),
        ("Asset,Installed,Status\nR1,1999,OPERATING\nR2,2001,DECOMMISSIONED\n", "count as in service"),
        ("Asset,Installed,Voltage\nR1,1999,66-11\nR2,2001,138Y/69\n", "'66-11' as 66"),
        ("Tag,Date,Furfural,PCB\nK1,2025-03-15,<0.01,ND\nK2,2025-03-15,0.4,<2\n", "2 oil samples"),
        (two_units("Tag", "T1", "t1"), "differ only in case"),
    ],
)
def test_what_is_assumed_is_said(read, text, said):
    assert said in read(text).err


def test_a_share_of_the_triangle_yields_to_the_level(read):
    result = read(f"CH4 %,Hydrogen,Methane,Ethane,Ethylene,Acetylene\n36,{ARCING}\n")
    assert result.out.splitlines()[1] == f"{ARCING},36"


def test_dated_rows_that_are_given_an_event_are_a_log(read):
    text = "Substation,Tag,Date\nHill,T1,2020-01-01\nVale,T2,2021-01-01\n"
    assert "2 failures on 2 devices" in read(text, "--fill", "event=failure").err


@pytest.mark.parametrize(
    "text",
    [
        "time,event,altitude,number of operations\n120,1,8,5\n340,0,900,700\n200,1,120,30\n",
        "time,x1\n520,0.3\n140,0.8\n900,0.5\n310,0.1\n",
        "device_id,commissioned,refurbished\nA,1999-03-14,2015-03-14\nB,2001-03-14,\n",
        "device_id,date,event,phase,part serial\nA,2021-03-14,failure,A,S1\nA,2022-03-14,failure,B,S2\n",
        samples("sample_id,date", *(f"S-{year},{year}-03-15" for year in range(2021, 2025))),
    ],
)
def test_ordinary_extra_columns_raise_no_question(read, text):
    assert len(read(text).out.splitlines()) == text.count("\n")


def test_ages_are_not_taken_for_excel_dates(read):
    assert "read as lifetimes" in read("time,qzx\n5200,v1\n4100,v2\n8900,v1\n6100,v2\n", code=2).err


def test_a_remembered_order_of_unnamed_columns_is_spelt_out(run, write, tmp_path):
    project = tmp_path / "p.relapp"
    run("import", project, write("a.csv", "120,1\n340,0\n"), "--map", "1=time", "--map", "2=event")
    assert "earlier import: time, event" in run("import", project, write("b.csv", "150,0\n390,1\n")).err
