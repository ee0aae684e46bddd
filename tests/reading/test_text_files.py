"""Each form in which people save a table, against its clean twin."""

import pytest

FIVE = "H2,CH4,C2H6,C2H4,C2H2"
EVENTS = "device_id,date,event\n007,2019-04-03,failure\nR2,2021-11-25,preventive\n"
GAS = f"device_id,date,{FIVE}\nT1,2024-03-05,12.5,4,2.1,1.4,<0.5\nT1,2024-06-25,13,5,2,1,0\n"


def bare(output):
    """Without the units in the header."""
    header, _, body = output.partition("\n")
    return ",".join(name.partition(" (")[0] for name in header.split(",")) + "\n" + body


@pytest.mark.parametrize(
    "text",
    [
        EVENTS.replace(",", ";"),
        EVENTS.replace(",", "\t"),
        EVENTS.replace(",", "|"),
        EVENTS.replace(",", " , "),
        EVENTS.replace("\n", "\r\n"),
        EVENTS.replace("\n", "\r"),
        EVENTS.replace("\n", ",,\n\n"),
        "sep=~\n" + EVENTS.replace(",", "~"),
        "Work orders, north area\nPrinted 2024-01-01\n\n" + EVENTS + "\nTotal,2,\n",
        ",,,,\n,device_id,,date,event\n,007,,2019-04-03,failure\n,,,,\n,R2,,2021-11-25,preventive\n",
        EVENTS.replace("R2,", "device_id,date,event\nR2,"),
        "Asset,Work,Work\nNo.,Date,Type\n007,03/04/2019,CM\nR2,25/11/2021,PM\n",
        "EVENT,Date,Device ID\nFailed,04/03/2019,007\nRoutine test,11/25/2021,R2\n",
        "设备编号,日期,事件类型\n007,2019年4月3日,故障\nR2,2021年11月25日,定检\n",
        "Gerät;Datum;Ereignis\n007;03.04.2019;Störung\nR2;25.11.21;Wartung\n",
        "Équipement;Date;Événement\n007;3 avril 2019;Panne\nR2;25 novembre 2021;Préventif\n",
        "Equipo;Fecha;Evento\n007;3 de abril de 2019;Avería\nR2;25-nov-21;Mantenimiento\n",
        'device_id,date,event\n="007",43558,F\nR2,20211125,pm\n',
    ],
)
def test_forms_of_an_events_table(read, text):
    assert read(text).out == EVENTS


@pytest.mark.parametrize(
    "header",
    [
        "Transformer,Sample date,H₂,CH₄,C₂H₆,C₂H₄,C₂H₂",
        "UNIT,DATE,h2 (ppm),ch4 [ppm],c2h6 ppm,C2H4/ppm,C2H2_ppm",
        "Unit,Date,Hydrogen,Methane,Ethane,Ethylene,Acetylene",
        "Unit,Date,MAIN: Hydrogen (ppm),DGA_CH4,Ethane C2H6,Ethene,Ethyne",
        "设备名称,取样日期,氢气,甲烷,乙烷,乙烯,乙炔",
        "Trafo,Datum,Wasserstoff,Methan,Ethan,Ethen,Ethin",
        "Transformateur,Date,Hydrogène,Méthane,Éthane,Éthylène,Acétylène",
        "Transformador,Fecha,Hidrógeno,Metano,Etano,Etileno,Acetileno",
        f"Unit,Date,{FIVE}\n,,ppm,ppm,ppm,ppm,ppm",
        f",,Dissolved gas (µL/L),,,,\nUnit,Date,{FIVE}",
    ],
)
def test_headers_of_a_gas_table(read, header):
    assert bare(read(header + GAS[GAS.index("\n") :]).out) == GAS


def test_a_misspelt_header_is_shown_as_a_guess(read):
    found = read(GAS.replace("H2,CH4", "Hydrogn,Methnae"))
    assert found.out == GAS and "'Hydrogn' was taken to be 'H2'" in found.err


@pytest.mark.parametrize("slip", ["Ethne", "Ethune", "Ethane"])
def test_the_three_c2_gases_are_never_guessed_from_one_another(read, slip):
    assert "--map" in read(GAS.replace("C2H4", slip), code=2).err


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *((each, "Süd-变电站") for each in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        ("gbk", "朝阳变电站"),
        ("cp1252", "Müller-Süd"),
        ("cp1252", "Défense"),
        ("cp1251", "Подстанция Северная"),
        ("koi8_r", "Подстанция Северная"),
    ],
)
def test_encodings(read, encoding, name):
    text = f"device_id,substation\nA,{name}\n"
    found = read(text, encoding=encoding)
    assert found.out == text
    assert ("guess" in found.err) == (not encoding.startswith("utf"))


def test_one_stray_byte_in_utf8_is_named_and_garbles_nothing(read):
    data = "device_id,substation\nA,Défense-Süd\nB,Créteil\nC,".encode() + b"No\xebl\n"
    assert "line 4" in read(data, code=2).err


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ("1,5|2,25", "1.5|2.25"),
        ("1.234,5|2.000", "1234.5|2000"),
        ("1,234.5|2,000", "1234.5|2000"),
        ("1 234,5|1\u00a0000", "1234.5|1000"),
        ("1'234.5|7", "1234.5|7"),
        ("1,5E+03|2e1", "1500|20"),
        ("1,234,567|1,000", "1234567|1000"),
        ("１２．５|3", "12.5|3"),
    ],
)
def test_decimal_and_thousands_marks(read, cells, values):
    found = read("time;event\n" + "".join(f"{cell};1\n" for cell in cells.split("|")))
    assert found.out == "time,event\n" + "".join(f"{value},1\n" for value in values.split("|"))


def test_marks_are_decided_for_each_column_and_asked_where_nothing_decides(read):
    assert read("age;rate\n1.5;0,25\n2.250;1,500\n").out == "age,rate\n1.5,0.25\n2.25,1.5\n"
    assert "--decimal" in read("time;event\n1,250;1\n", code=2).err
    assert read("time;event\n1,250;1\n", "--decimal", "comma").out == "time,event\n1.25,1\n"


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        *(
            (each, "2021-11-25")
            for each in (
                "2021/11/25|2021.11.25|25/11/2021|11/25/2021|25.11.21|25-Nov-2021|25NOV2021|Nov 25, "
                "2021|Thursday, 25th November 2021|25. November 2021|2021年11月25日|44525|20211125"
            ).split("|")
        ),
        ("25/11/98", "1998-11-25"),
        ("1998", "1998-01-01"),
        ("Nov 2021", "2021-11-01"),
        ("44525.75", "2021-11-25 18:00:00"),
        ("11/25/2021 2:30 PM", "2021-11-25 14:30:00"),
        ("2021-11-25T14:30:05.120Z", "2021-11-25 14:30:05"),
        ("2021-11-25T00:30:00+08:00", "2021-11-25 00:30:00"),
    ],
)
def test_dates(read, written, meant):
    assert read(f"device_id;commissioned\nA;{written}\n").out == f"device_id,commissioned\nA,{meant}\n"


def test_mixed_zones_become_utc_and_serials_can_be_of_1904(read):
    found = read("device_id,commissioned\nA,2021-03-01T12:00+01:00\nB,2021-07-01T12:00+02:00\n")
    assert "11:00:00" in found.out and "10:00:00" in found.out and "UTC" in found.err
    assert "2025-11-26" in read("device_id,commissioned\nA,44525\n", "--date-system", "1904").out


def test_day_against_month_is_decided_for_each_column_or_asked(read):
    found = read("device_id,commissioned,retired\nA,25/11/2001,11/25/2021\nB,03/04/2001,03/04/2021\n")
    assert found.out.endswith("B,2001-04-03,2021-03-04\n")
    doubtful = "device_id,commissioned\nA,03/04/2001\n"
    assert "--dates day-first or --dates month-first" in read(doubtful, code=2).err
    assert "2001-03-04" in read(doubtful, "--dates", "month-first").out
    assert "day first" in read(doubtful + "B,25/11/2001\nC,11/25/2001\n", code=2).err


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("event", "F|S"),
        ("status", "Failed|Still running"),
        ("failed", "yes|no"),
        ("event", "TRUE|FALSE"),
        ("状态", "失效|截尾"),
        ("censored", "0|1"),
        ("censored", "no|yes"),
        ("censored", "F|S"),
    ],
)
def test_words_for_a_failure_and_a_suspension(read, header, words):
    failed, running = words.split("|")
    assert read(f"time,{header}\n5,{failed}\n7,{running}\n").out == "time,event\n5,1\n7,0\n"


def test_words_for_health_and_faults(read):
    found = read("device_id,date,health\nA,2020-01-01,注意\nA,2021-01-01,Critical\nA,2022-01-01,0.3\n")
    assert [line.rpartition(",")[2] for line in found.out.split()[1:]] == ["attention", "serious", "0.3"]
    assert read(f"{FIVE},故障类型\n1,2,3,4,5,高温过热\n").out.endswith("T3\n")


def test_what_is_not_a_number_keeps_its_meaning(read):
    found = read(f"{FIVE},CO,CO2,O2\n5,< 0.5,ND,n/a,-,,#DIV/0!,0\n")
    assert found.out.endswith("\n5,<0.5,ND,,,,,0\n") and "#DIV/0!" in found.err


def test_units_are_recognised_and_converted(read):
    assert read("entry (days),time (h),event\n1,100,1\n").out == "entry (h),time (h),event\n24,100,1\n"
    assert read("age,rate\nyears,%/year\n1,2\n2,3\n").out.endswith("\n1,0.02\n2,0.03\n")
    assert read(f"{FIVE},O2 (%)\n1,2,3,4,5,1.5\n").out.endswith(",15000\n")


def test_a_device_named_only_on_its_first_row(read):
    assert read(GAS.replace("\nT1,2024-06", "\n,2024-06")).out == GAS


def test_phases_side_by_side(read):
    found = read(f",,Phase A,,,,,Phase B,,,,\nUnit,Date,{FIVE},{FIVE}\nT1,2024-03-05,1,2,3,4,5,6,7,8,9,10\n")
    assert found.out.endswith("\nT1 A,2024-03-05,1,2,3,4,5\nT1 B,2024-03-05,6,7,8,9,10\n")


def test_a_shifted_row_is_rejected_not_misread(read):
    assert "more cells than the header" in read(GAS.replace("12.5", "12,5"), code=2).err


def test_rejected_rows_are_saved_with_their_reasons(read, tmp_path):
    saved = tmp_path / "rejected.csv"
    assert read(EVENTS + "R3,soon,failure\n", "--skip-rejected", "--rejected", saved).out == EVENTS
    assert saved.read_text(encoding="utf-8-sig").splitlines()[1].startswith("R3,soon,failure,4,")
    assert "is not a date" in saved.read_text(encoding="utf-8-sig")


@pytest.mark.parametrize(
    ("header", "per_year"),
    [
        *(
            (each, 0.01)
            for each in ("Failure rate %/year", "rate (% per year)", "rate %/a", "rate %", "rate_%_year")
        ),
        ("故障率(次/百台·年)", 0.01),
        ("rate (per 100 devices per year)", 0.01),
        ("rate (‰)", 0.001),
        ("rate (1/year)", 1),
        ("rate (yr-1)", 1),
        ("rate (h^-1)", 8766),
        *(
            (each, 8.766)
            for each in ("rate per 1,000 h", "rate (10^-3/h)", "rate (1/kh)", "rate (×10⁻³ h⁻¹)")
        ),
        *((each, 0.008766) for each in ("rate (x1e-6/h)", "rate (per million hours)", "rate (1/10^6 h)")),
        ("rate (FIT)", 8.766e-6),
    ],
)
def test_a_rates_unit_is_never_dropped(read, header, per_year):
    assert float(read(f"age (years);{header}\n1;1\n2;1\n").out.rpartition(",")[2]) == pytest.approx(per_year)


@pytest.mark.parametrize(
    ("unit", "cost"),
    [("k$", 5e3), ("$k", 5e3), ("TEUR", 5e3), ("万元", 5e4), ("M€", 5e6), ("EUR", 5), ("2020 USD", 5)],
)
def test_costs_in_thousands(read, unit, cost):
    assert float(read(f"device_id,failure_cost ({unit})\nA,5\n").out.rpartition(",")[2]) == cost


def test_year_month_and_day_in_columns_of_their_own(read):
    text = f"Unit,Year,Month,Day,{FIVE}\nT1,2024,3,5,12.5,4,2.1,1.4,<0.5\nT1,2024,6,25,13,5,2,1,0\n"
    assert read(text).out == GAS
    assert "row 3" in read(text.replace("6,25", "6,31"), code=2).err


def test_placeholder_dates_are_no_date(read):
    found = read("device_id,commissioned,retired\nA,00.00.0000,9999-12-31\n")
    assert found.out.endswith("\nA,,\n") and "placeholder" in found.err


def test_units_under_an_unknown_header_are_not_merged_in_silence(read):
    assert "Kit=device_id" in read(GAS.replace("device_id", "Kit").replace("T1", "T2", 1), code=2).err


def test_rules_and_totals_are_passed_over_but_a_device_may_be_called_max(read):
    text = "device_id,commissioned\n---,---\nMax,2001-01-01\nB,2002-01-01\nTotal,2\n"
    assert read(text).out == "device_id,commissioned\nMax,2001-01-01\nB,2002-01-01\n"
