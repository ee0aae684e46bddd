"""Files that were once misread or refused: each reference file, and a second of its kind in other words."""

import csv
import datetime as dt
import io
import zipfile

import pytest
from pytest import approx

FIVE = "H2,CH4,C2H6,C2H4,C2H2"
ARCING, WORSE, HEALTHY = "300,140,40,210,45", "420,180,50,260,60", "8,4,2,1,0"


@pytest.fixture
def case(shared, write):
    """A reference file by its name, or else a file with this text."""
    return lambda text: write("table.csv", text) if "\n" in text else shared / "awkward-files" / f"{text}.csv"


def rows(result):
    return list(csv.DictReader(io.StringIO(result.out)))


def column(result, name):
    return [row[name] for row in rows(result)]


def latest(result):
    return {sample["device_id"]: sample for sample in result.json["samples"]}


@pytest.mark.parametrize(
    ("file", "failures", "shape", "scale"),
    [
        ("suspended_interval", 3, 1.89721, 8956.68),
        ("weibull_sheet_intervals", 3, 1.89721, 8956.68),
        (
            "Нижняя граница;Верхняя граница;Состояние;Количество\n"
            "800;1200;отказ;1\n1900;1900;в работе;3\n2000;2600;отказ;2\n3100;3100;в работе;20\n",
            *(3, 1.89721, 8956.68),
        ),
        ("count_column", 12, 4.31948, 4765.08),
        ("Hours,Failed,Weight\n1200,y,3\n1900,n,40\n2600,y,5\n3100,n,60\n3800,y,4\n", 12, 4.31948, 4765.08),
        ("bare_column", 8, 1.97047, 5636.89),
        (
            "1100\tF\n2400\tF\n3050\tF\n4200\tF\n5600\tF\n6300\tF\n7900\tF\n9400\tF\n0\tS\n",
            8,
            1.97047,
            5636.89,
        ),
        ("open_interval_star", 12, 1.78078, 3182.54),
        ("left;right;n\n-Inf;500;2\n500;1000;4\n1000;1500;6\n1500;∞;40\n", 12, 1.78078, 3182.54),
        ("weibull_sheet", 4, 3.43551, 5153.39),
        (
            "Quantidade;Estado;Tempo até a falha (horas)\n"
            "1;Falha;1200\n3;Suspenso;1900\n2;Falha;2600\n20;Suspenso;3100\n1;Falha;3300\n",
            *(4, 3.43551, 5153.39),
        ),
    ],
)
def test_lifetimes_give_surpyvals_fit(run, case, file, failures, shape, scale):
    fit = run("fit", case(file), "--json").json
    assert (fit["failures"], fit["shape"], fit["scale"]) == approx((failures, shape, scale), rel=1e-5)


def test_a_count_under_an_unknown_header_is_asked_about_unless_it_is_a_covariate(run, case):
    file = case("time,event,Kpl\n1200,1,3\n1900,0,40\n2600,1,5\n3100,0,60\n3800,1,4\n")
    assert "--map Kpl=count" in run("fit", file, code=2).err
    assert run("fit", file, "--map", "Kpl=count", "--json").json["failures"] == 12
    assert "3 failures among 5" in run("read", file, "--map", "Kpl=keep").err
    assert "Kpl" in run("fit", file, "--covariates", "Kpl", "--json").json["coefficients"]


@pytest.mark.parametrize("row", ["800,1200,0", "800,,1"])
def test_a_state_that_contradicts_its_interval_is_an_error(read, row):
    message = read(f"lower,upper,event\n10,20,1\n{row}\n", code=2).err
    assert "row 3" in message and "still running" in message and "lifetimes" in message


@pytest.mark.parametrize(
    "file",
    [
        "date_in_portuguese",
        f"TAG,Näytteenotto,{FIVE}\nTX-A,20.3.2025,410,160,35,240,55\nTX-A,18.3.2024,9,4,2,2,0\n",
    ],
)
def test_the_date_is_found_so_the_newest_sample_is_the_latest(run, case, file):
    sample = latest(run("dga", case(file), "--json"))["TX-A"]
    assert (sample["date"][:4], sample["status"], sample["fault"]) == ("2025", 3, "D2")


def beside(label, first, second):
    gases = FIVE.split(",")
    header = ",".join(["Serial", "Date", *gases, *(label.format(gas) for gas in gases)])
    return (
        f"{header}\nK100,2023-03-14,{ARCING},{first}\nK100,2024-03-14,{WORSE},{second}\n"
        f"K200,2023-05-20,{HEALTHY},{first}\nK200,2024-05-20,{HEALTHY},{first}\n"
    )


@pytest.mark.parametrize(
    "file",
    [
        "rate_columns",
        beside("Muutos {}", "0,0,0,0,0", "120,40,10,50,15"),
        beside("{} (ppm/day)", "0,0,0,0,0", "0.3,0.1,0,0.1,0"),
        beside("{}", "100,120,65,50,1", "100,120,65,50,1"),
        "unit_column_unrecognised",
        f"Päivä,Kohde,{FIVE}\n2023-03-14,K100,{ARCING}\n2023-03-20,K200,{HEALTHY}\n"
        f"2024-03-14,K100,{WORSE}\n2024-03-20,K200,{HEALTHY}\n",
    ],
)
def test_units_are_kept_apart_and_rates_and_limits_are_no_phases(run, case, file):
    units = latest(run("dga", case(file), "--json"))
    assert {"K100", "K200"} <= set(units) <= {"K100", "K200", "K300"}
    assert (units["K100"]["status"], units["K200"]["status"]) == (3, 1)


def test_sets_of_gases_that_nothing_explains_are_asked_about(read):
    text = beside("{}", "5,6,7,8,9", "50,60,70,80,90")
    assert "--gas-sets units or --gas-sets 1" in read(text, code=2).err
    assert set(column(read(text, "--gas-sets", "units"), "device_id")) == {
        "K100 1",
        "K100 2",
        "K200 1",
        "K200 2",
    }
    assert column(read(text, "--gas-sets", "2"), "H2") == ["5", "50", "5", "5"]


def twins(header, one, other):
    return (
        f"Tag,{header},Date,{FIVE}\nT1,{one},2023-03-14,{ARCING}\nT1,{other},2023-05-20,{HEALTHY}\n"
        f"T1,{one},2024-03-14,{WORSE}\nT1,{other},2024-05-20,{HEALTHY}\n"
    )


@pytest.mark.parametrize(
    ("file", "join", "faulty"),
    [
        ("same_tag_two_sites", "Substation+Tag", "Hilltop T1"),
        (twins("Подстанция", "Север", "Юг"), "Подстанция+Tag", "Север T1"),
        (twins("Matricola", "501", "777"), "Tag+Matricola", "T1 501"),
        (twins("Asema", "Mäki", "Suo"), "Tag+Asema", "T1 Mäki"),
    ],
)
def test_one_name_for_two_units_is_asked_about(run, case, file, join, faulty):
    assert f"--map {join}=device_id" in run("dga", case(file), code=2).err
    units = latest(run("dga", case(file), "--map", f"{join}=device_id", "--json"))
    assert len(units) == 2 and [name for name in units if units[name]["status"] == 3] == [faulty]


def test_a_history_that_jumps_is_a_sign_of_merged_units_and_not_of_treatment(run, case):
    result = run("dga", case(twins("Lab", "a", "b")), "--json").json
    assert not any(sample["oil_treated"] for sample in result["samples"])
    assert any("several units" in note for note in result["notes"])


@pytest.mark.parametrize(
    "file",
    [
        "commissioning_in_spanish",
        "Apparecchiatura;Sottostazione;Costruttore;Anno di "
        "installazione\nK100;Loma;Acme;1998\nK200;Vega;Borel;2011\n",
        "EQUNR;MaintPlant;HERST;INBDT\nK100;Loma;Acme;19980101\nK200;Vega;Borel;20110101\n",
        "ASSETNUM,SITEID,MANUFACTURER,Year first energised\nK100,Loma,Acme,1998\nK200,Vega,Borel,2011\n",
    ],
)
def test_a_register_in_other_words(read, case, file):
    assert read(case(file)).out == (
        "device_id,commissioned,substation,manufacturer\nK100,1998-01-01,Loma,Acme\nK200,2011-01-01,Vega,Borel\n"
    )


def test_years_under_an_unknown_header_are_asked_about(read):
    assert "--map Käyttöönotto=commissioned" in read("device_id,Käyttöönotto\nA,1998\nB,2011\n", code=2).err


def test_one_type_in_three_spellings(run, case, tmp_path):
    run("import", tmp_path / "p.relapp", case("type_case_devices"), case("type_case_events"))
    assert [each["devices"] for each in run("plan", tmp_path / "p.relapp", "--json").json["types"]] == [4]


def test_spacing_and_width_make_no_other_site_maker_or_mode(read):
    found = read(
        "device_id,substation,maker\nA,Hill Top,ABB\nB,hill  top,ＡＢＢ\nC,Hilltop,abb\nD,Bay 1 1,X\nE,Bay "
        "11,X\n"
    )
    assert column(found, "substation") == [*["Hill Top"] * 3, "Bay 1 1", "Bay 11"]
    assert set(column(found, "manufacturer")) == {"ABB", "X"}
    assert set(column(read("time,mode\n1,Seal\n2,seal\n3,seal\n"), "mode")) == {"seal"}


@pytest.mark.parametrize(
    "file",
    [
        "cancelled_orders",
        "ASSETNUM,WORKTYPE,STATUS,ACTSTART\nA,CM,COMP,2022-03-14\nA,CM,CAN,2022-03-16\nB,CM,CLOSE,2023-01-25\n",
        "Equipment,Type,System status,Date\nA,CM,TECO,2022-03-14\nA,CM,CRTD "
        "DLFL,2022-03-16\nB,CM,CLSD,2023-01-25\n",
        "Ativo,Evento,Xyz,Data\nA,Falha,Feita,2022-03-14\nA,Falha,Cancelada,2022-03-16\nB,Falha,Feita,2023-01-25\n",
    ],
)
def test_cancelled_orders_are_left_out_with_a_note(read, case, file):
    found = read(case(file))
    assert column(found, "event") == ["failure"] * 2 and "cancelled" in found.err


def test_a_filter_on_the_status_keeps_cancelled_orders(read, case):
    assert len(rows(read(case("cancelled_orders"), "--only", "Status=Closed,Cancelled"))) == 4


@pytest.mark.parametrize(("pattern", "number", "shown"), [("0000", 7, "0007"), ("000000", 1234, "001234")])
def test_an_xls_identifier_keeps_its_zeros(read, tmp_path, pattern, number, shown):
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    sheet.write(0, 0, "device_id")
    sheet.write(1, 0, number, xlwt.easyxf(num_format_str=pattern))
    book.save(tmp_path / "a.xls")
    assert column(read(tmp_path / "a.xls"), "device_id") == [shown]


@pytest.mark.parametrize("error", ["#DIV/0!", "#REF!"])
def test_an_error_in_an_xls_cell_gets_a_warning(read, tmp_path, error):
    import xlwt

    book = xlwt.Workbook()
    sheet = book.add_sheet("a")
    for place, (header, value) in enumerate(zip(FIVE.split(","), (1, 2, 3, 4, None), strict=True)):
        sheet.write(0, place, header)
        sheet.write(1, place, value) if value else sheet.row(1).set_cell_error(place, error)
    book.save(tmp_path / "a.xls")
    assert error in read(tmp_path / "a.xls").err


@pytest.mark.parametrize("stored", [b"", b"<v></v>", b"<v/>"])
def test_a_formula_with_no_stored_value_gets_a_warning(read, workbook, tmp_path, stored):
    source = workbook([FIVE.split(","), [1, 2, 3, 4, lambda _: ("=2*3", None, 6)]])
    with zipfile.ZipFile(source) as whole, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as copy:
        for name in whole.namelist():
            copy.writestr(name, whole.read(name).replace(b"<v>6</v>", stored))
    assert "no stored value were read as empty, in E2" in read(tmp_path / "b.xlsx").err
    assert "stored value" not in read(source).err


@pytest.mark.parametrize(
    ("file", "codes"),
    [
        ("order_codes", ("PM01", "PM02")),
        ("log_taken_for_register", ("PM01", "PM02")),
        (
            "Asset,Päivä,Kuvaus,Job class\nCB-11,2022-03-14,Trip coil open,Z1\nCB-11,2022-09-20,Yearly "
            "service,Z2\n"
            "CB-12,2023-01-25,Gas leak,Z1\n",
            ("Z1", "Z2"),
        ),
    ],
)
def test_codes_are_listed_once_and_never_guessed(read, case, file, codes):
    message = read(case(file), code=2).err
    assert message.count(f"'{codes[0]}'") == 1 and "2 rows" in message and "events" in message
    assert "Trip coil open" in message and "Yearly service" in message
    found = read(case(file), "--value", f"{codes[0]}=failure", "--value", f"{codes[1]}=ignore")
    assert column(found, "event") == ["failure"] * 2


def test_a_meaning_must_be_one_of_the_tables(read, case):
    assert "failure, preventive or retired" in read(case("order_codes"), "--value", "PM01=bad", code=2).err


@pytest.mark.parametrize(
    "file",
    [
        "lifetimes_taken_for_events",
        "Equipment,Failure date,Running hours,Status,Cause,Work type\nP1,2022-03-20,9100,Failed,wear,repair\n"
        "P2,,15000,In service,,\nP3,2022-11-25,12800,Failed,leak,repair\nP4,,14100,In service,,\n",
    ],
)
def test_lifetimes_with_a_failure_date_are_no_log(read, case, file):
    assert "lifetimes: 2 failures among 4 units" in read(case(file)).err


@pytest.mark.parametrize(
    ("file", "flags"),
    [("no_header", ("--header-row", "0")), ("0;0;2;25;200;0,4;0,6;0\n14;12;3;60;900;0,8;1,1;0\n", ())],
)
def test_a_file_with_no_header_is_mapped_by_number(read, case, file, flags):
    names = "day H2 CH4 CO CO2 C2H6 C2H4 C2H2".split()
    found = read(case(file), *flags, *(f"--map={i}={name}" for i, name in enumerate(names, 1)))
    assert found.out.startswith(f"day,{FIVE},CO,CO2\n0,0,2,0.4,0.6,0,25,200\n14,12,3,0.8,1.1,0,60,900\n")


def test_a_first_record_with_known_words_is_no_header(read):
    text = "CB-1,2022-03-14,failure\nCB-2,2022-04-14,preventive\nCB-1,2023-03-14,failure\n"
    assert read(text).out == f"device_id,date,event\n{text}"


@pytest.mark.parametrize("file", ["voltage_ratio", "device_id;Tensão\nA;13,8 kV / 132 kV\nB;66\n"])
def test_a_voltage_ratio_gives_its_highest(read, case, file):
    found = read(case(file))
    assert column(found, "voltage_kv") == ["132", "66"] and "highest" in found.err


@pytest.mark.parametrize("file", ["four_gas_monitor", "Unit,Date,Hydrogen,Moisture\nK100,2024-04-14,700,9\n"])
def test_gases_that_a_monitor_lacks_are_not_measured(run, case, file):
    found = run("dga", case(file), "--json")
    assert latest(found)["K100"]["status"] == 3 and "not measured" in found.err


def test_inf_is_an_open_end(read, case):
    assert read(case("open_interval_inf")).out == "lower,upper\n10,14\n22,\n17,21\n"


@pytest.mark.parametrize(
    ("file", "cost"), [("currency_unit_row", "900"), ("device_id;failure_cost\n;k€\nA;2\n", "2000")]
)
def test_a_currency_is_a_unit(read, case, file, cost):
    assert [list(row.values())[-1] for row in rows(read(case(file)))] == [cost]


def test_readings_below_detection_stay_numbers(run, case, write, tmp_path):
    from relapp.project.project import read_project

    project = tmp_path / "p.relapp"
    flags = ("--add-devices", "--kind", "inspections")
    run("import", project, write("a.csv", "device_id,date,Water (ppm)\nK100,2022-03-14,7\n"), *flags)
    run("import", project, case("oil_below_detection"), *flags)
    run(
        "import",
        project,
        write("b.csv", "device_id;date;Furan\nK100;2025-01-14;< 0,05\nK200;2025-01-14;1,5\n"),
    )
    table = read_project(project).table("inspections")
    assert table["Acidity"][1:4].tolist() == [-0.01, 0.03, 0.12]
    assert table["Water"][:4].tolist() == [7, 8, -float("inf"), 21]
    assert table["Furan"][4:].tolist() == [-0.05, 1.5]


@pytest.mark.parametrize(
    "text",
    [
        "device_id,date\nA,2022-03-14\nB,2023-01-25\n",
        "Asset,Date,Description,Order no,Cost\nA,2022-03-14,Coil "
        "open,4001,120.5\nB,2023-01-25,Leak,4007,80\n",
        "Laite,Päivä\nA1,2022-03-14\nA1,2023-01-25\n",
    ],
)
def test_a_log_with_no_event_column_gets_one_question(read, text):
    message = read(text, code=2).err
    assert message.count("?") == 1 and "all failures?" in message
    assert column(read(text, "--fill", "event=failure"), "event") == ["failure"] * 2


@pytest.mark.parametrize(
    ("old", "unknown"), [("1889-06-01", "1900-01-01"), ("6/1/1889 12:00:00 AM", "12/30/1899 12:00:00 AM")]
)
def test_1889_is_a_date_and_day_zero_is_none(read, workbook, old, unknown):
    found = read(f"device_id,commissioned\nA,{old}\nB,{unknown}\n")
    assert column(found, "commissioned") == ["1889-06-01", ""] and "placeholder" in found.err
    cells = [["device_id", "commissioned"], ["B", dt.date(1900, 1, 1)]]
    assert column(read(workbook(cells, "ods")), "commissioned") == [""]


@pytest.mark.parametrize(
    ("flag", "said"),
    [
        ("--only", "Stauts=Closed"),
        ("--only", "Status=Shut"),
        ("--fill", "evnt=failure"),
        ("--map", "Asset+Site=device_id"),
    ],
)
def test_a_flag_that_fits_nothing_is_an_error(read, case, flag, said):
    assert flag in read(case("cancelled_orders"), flag, said, code=2).err


def test_states_numbered_1_and_2_are_both_asked_about(read):
    text = "time,status\n100,1\n200,2\n300,2\n"
    assert "'1' is not understood" in read(text, "--value", "2=failed", code=2).err
    assert column(read(text, "--value", "2=failed", "--value", "1=running"), "event") == ["0", "1", "1"]
