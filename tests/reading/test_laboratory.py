"""Oil tests, compartments and fluids, as laboratories write them."""

import pytest

from relapp.reading.notation.equipment import compartment_of, fluid_of, stored_compartment
from relapp.reading.options import ReadOptions
from relapp.reading.reader import read_file, read_grid
from relapp.reading.step1_open.files import open_text
from relapp.tables.schema import OIL_NAMES
from relapp.tables.writer import table_rows

GASES, LEVELS = "H2,CH4,C2H6,C2H4,C2H2", "30,14,4,21,1"


def reading_of(text, **options):
    return read_grid(open_text(text), ReadOptions(**options))


def beside_gases(header, *cells, **options):
    rows = "".join(f"T1,202{i}-03-14,{LEVELS},{cell}\n" for i, cell in enumerate(cells))
    return reading_of(f"Transformer,Date,{GASES},{header}\n{rows}", **options)


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [
        ("BDV", "55", "breakdown_kv", 55),
        ("Dielectric strength IEC 60156 (kV/2.5 mm)", ">70", "breakdown_kv", 70),
        ("Rigidez dieléctrica", "55 kV", "breakdown_kv", 55),
        ("击穿电压(kV)", "55", "breakdown_kv", 55),
        ("Пробивное напряжение (кВ)", "55", "breakdown_kv", 55),
        ("H2O_ppm", "12", "water", 12),
        ("WaterContent [mg/kg]", "12", "water", 12),
        ("Moisture ASTM D1533 (ppm)", "ND", "water", -float("inf")),
        ("Teneur en eau (mg/kg)", "12", "water", 12),
        ("Teor de água", "12", "water", 12),
        ("油中水分含量(mg/L)", "12", "water", 12),
        ("TAN", "0.03", "acidity", 0.03),
        ("Neutralisation number (mgKOH/g)", "<0.01", "acidity", -0.01),
        ("Acidity (mg KOH/g oil)", "0.03", "acidity", 0.03),
        ("Кислотное число (мг КОН/г)", "0.03", "acidity", 0.03),
        ("DDF @ 90°C", "0.03", "tan_delta", 0.03),
        ("tanδ 90℃ (%)", "3.5", "tan_delta", 0.035),
        ("Power factor", "3.5%", "tan_delta", 0.035),
        ("tan_delta_pct", "3.5", "tan_delta", 0.035),
        ("Verlustfaktor bei 90 °C 50 Hz", "0.03", "tan_delta", 0.03),
        ("IFT (dynes/cm)", "32", "interfacial_tension", 32),
        ("Tensión interfacial (N/m)", "0.032", "interfacial_tension", 32),
        ("2FAL (ppb)", "1500", "furfural", 1.5),
        ("2-FAL (µg/L)", "<10", "furfural", -0.01),
        ("Furfuraldehyde µg/kg", "250", "furfural", 0.25),
        ("Furans 2-FAL (mg/kg)", "25", "furfural", 25),
    ],
)
def test_an_oil_test_is_stored_in_the_tables_unit(header, cell, name, value):
    reading = beside_gases(header, cell)
    assert not reading.settled().extra
    assert reading.oil.settled()[name].tolist() == [value]


@pytest.mark.parametrize(
    "header",
    [
        "Tan delta 25 °C",
        "Power factor (100C) (%)",
        "DDF (20°C) (%)",
        "DDF 90C (x10-3)",
        "BDV ASTM D877 (kV)",
        "Dielectric (D1816) (kV)",
        "Dielectric strength (kV/cm)",
        "Water (%)",
        "Moisture relative saturation",
        "Water (ppmv)",
        "Water in paper",
        "Water limit (ppm)",
        "Total furans (ppb)",
        "5-HMF (ppb)",
        "5-methyl-2-furfural (ppb)",
        "Bushing power factor (%)",
    ],
)
def test_a_look_alike_is_kept_and_not_judged_even_after_an_export(header):
    reading = beside_gases(header, "0.4")
    assert reading.oil is None and len(reading.settled().extra) == 1
    assert "kept, but not judged" in " ".join(reading.warnings)
    assert reading_of("\n".join(map(",".join, table_rows(reading.table)))).oil is None


def test_a_column_of_methods_or_temperatures_rules_a_test_out():
    assert beside_gases("BDV,Method", "35,ASTM D877").oil is None
    assert beside_gases("Tan delta,Tan delta temp", "0.01,25").oil is None
    assert beside_gases("BDV,Method", "35,IEC 60156").oil.table["breakdown_kv"][0] == 35


@pytest.mark.parametrize(
    ("header", "cell", "name", "value"),
    [("furfural", "850", "furfural", 0.85), ("DDF", "3.5", "tan_delta", 0.035)],
)
def test_a_doubtful_unit_is_asked_for(header, cell, name, value):
    (question,) = beside_gases(header, cell).questions
    answered = beside_gases(header, cell, **question.answers[0].options.given())
    assert not answered.questions and answered.oil.table[name][0] == value


@pytest.mark.parametrize(
    ("header", "cells", "kind"),
    [
        ("Health,Moisture (ppm)", "normal,120", "inspections"),
        ("SF6 pressure,Moisture", "6.1,120", "inspections"),
        ("health,BDV,Acidity", "normal,55,0.02", "inspections"),
        ("Tan delta", "0.004", "inspections"),
        ("Event,Water (ppm)", "failure,12", "events"),
        ("Result,Power factor", "pass,0.3", "tests"),
        ("Water (ppm)", "12", "oil"),
        ("Moisture in oil", "12", "oil"),
        ("BDV,Moisture,Colour", "55,12,2", "oil"),
        ("BDV,Acidity,Condition", "55,0.02,Good", "oil"),
        ("BDV,Acidity,Result", "55,0.02,pass", "oil"),
    ],
)
def test_the_kind_of_a_sheet_with_no_gases(header, cells, kind):
    text = f"Asset,Date,{header}\nK1,2023-03-14,{cells}\nK1,2024-03-14,{cells}\n"
    assert reading_of(text).settled().kind == kind
    assert reading_of(text, kind="inspections").kind == "inspections"


def test_oil_needs_a_test_and_a_credible_value(read):
    assert "'breakdown_kv' or 'water'" in read("Asset,Date,x\nK1,2023-03-14,1\n", "--kind", "oil", code=2).err
    assert beside_gases("BDV", "0").oil is None
    assert "words, not numbers" in " ".join(beside_gases("BDV", "good").warnings)
    both = beside_gases("BDV", "55", "55000")
    assert len(both.table) == len(both.oil.table) == 1 and both.rejected_rows.tolist() == [3]


def test_titles_and_a_row_of_units():
    text = "Oil report,,,,\nUnit,Sampled,BDV,Water,2-FAL\n-,-,kV,-,µg/kg\nT1,2023-03-14,55,12,250\n"
    table = reading_of(text).settled()
    assert [table[name][0] for name in OIL_NAMES if name in table] == [55, 12, 0.25]


def test_read_prints_the_gases_and_points_to_the_oil(read):
    text = f"Unit,Date,{GASES},BDV\nT1,2023-03-14,{LEVELS},\nT1,2024-03-14,,,,,,55\n"
    gas = read(text)
    assert gas.out == f"device_id,date,{GASES}\nT1,2023-03-14,{LEVELS}\n"
    assert "--kind oil" in gas.err and "Passed over" not in gas.err
    assert read(text, "--kind", "oil").out == "device_id,date,breakdown_kv\nT1,2024-03-14,55\n"


def test_the_template_of_oil_reads_as_oil(run, tmp_path):
    run("template", tmp_path / "t.xlsx", "--kind", "oil")
    assert read_file(tmp_path / "t.xlsx")[0].kind == "oil"


@pytest.mark.parametrize(
    ("stored", "texts"),
    [
        ("main-tank", "MAIN;Main tank top;bottom;Transformer with OLTC;本体;Tanque principal;Kessel unten"),
        (
            "tap-changer",
            "OLTC;non-vacuum OLTC;LTC tank;Transformer OLTC;Diverter switch;有载分接开关;Stufenschalter;РПН",
        ),
        ("tap-changer vacuum", "Vacuum LTC;OLTC (vacuum type)"),
        ("tap-changer selector", "Selector;OLTC selector tank"),
        ("bushing H1", "Bushing H1;h1 bushing;Bucha H1"),
        ("bushing A", "A相套管;Bushing phase A"),
        ("instrument", "CT;VT;PT;CVT;Current transformer;Transformador de corriente"),
    ],
)
def test_compartments(stored, texts):
    assert {stored_compartment(text) for text in (stored, *texts.split(";"))} == {stored}


def test_fluids_and_words_that_name_nothing():
    names = {
        "mineral": "Mineral oil;Nytro 10XN;Oil;Aceite mineral;矿物油",
        "natural-ester": "FR3;Envirotemp FR3;MIDEL eN 1204;Óleo vegetal",
        "synthetic-ester": "Midel 7131;MIDEL7131;Envirotemp 360",
        "sunflower-ester": "BIOTEMP;Natural ester (sunflower)",
        "silicone": "Silicone oil;硅油",
        None: "Ester;Midel;Askarel;SF6;Mineral/FR3 mix;Synthetic oil",
    }
    for fluid, texts in names.items():
        assert {fluid_of(text) for text in texts.split(";")} == {fluid}
    assert all(fluid_of(fluid) == fluid for fluid in names if fluid)
    for text in ("Buchholz relay", "Transformer conservator", "Pt Lisas", "Main Street", "K100"):
        assert compartment_of(text) == (None, text)


def test_a_header_names_the_compartment_only_if_the_cells_agree():
    assert beside_gases("Equipment type", "Transformer", "LTC").table["compartment"][1] == "tap-changer"
    for header, *cells in (
        ("Sample point", "K1", "K1"),
        ("Tap changer", "OLTC", "OLTC"),
        ("State", "CT", "CT"),
    ):
        assert "compartment" not in beside_gases(header, *cells).table
    rows = f"2023-03-14,CT-101,{LEVELS}\n2023-03-15,CT-102,{LEVELS}\n"
    assert "compartment" not in reading_of(f"Date,Sampling point,{GASES}\n{rows}").table


def test_an_unknown_word_is_kept_until_it_is_explained():
    reading = beside_gases("Compartment,Fluid", "Z9,Blend 4")
    assert reading.settled()["compartment"][0] == "Z9" and "no limits" in " ".join(reading.warnings)
    table = beside_gases("Compartment,Fluid", "Z9,Blend 4", values={"Z9": "OLTC", "blend 4": "FR3"}).settled()
    assert (table["compartment"][0], table["fluid"][0]) == ("tap-changer", "natural-ester")
    assert "cannot mean" in beside_gases("Compartment", "Z9", values={"Z9": "lid"}).problem


def test_bushings_of_one_day_are_told_apart_and_are_no_other_unit():
    parts = ("Main,,S1", "OLTC,,S2", "Bushing,A,S3", "Bushing,B,S4")
    rows = "".join(f"T1,2023-03-14,{LEVELS},{part}\n" for part in parts)
    reading = reading_of(f"Unit ID,Date,{GASES},Tank,Phase,Serial no\n{rows}")
    assert reading.settled()["compartment"].tolist() == ["main-tank", "tap-changer", "bushing A", "bushing B"]
    assert not reading.repeats.any()


def test_compartments_side_by_side():
    oltc = ",".join(f"OLTC {gas}" for gas in GASES.split(","))
    reading = beside_gases(f"{oltc},BDV", "300,100,40,150,750,55")
    assert reading.settled()["compartment"].tolist() == ["main-tank", "tap-changer"]
    assert reading.table["C2H2"].tolist() == [1, 750]
    assert reading.oil.table["compartment"].tolist() == ["main-tank"]
    assert (
        reading_of(f"Unit,Date,{oltc}\nT1,2023-03-14,{LEVELS}\n").settled()["compartment"][0] == "tap-changer"
    )


@pytest.mark.parametrize(
    ("header", "cells", "name", "values"),
    [
        ("Peak load (%)", "65;110", "load_percent", [65, 110]),
        ("Loading %", "0.65;1.1", "load_percent", [65, 110]),
        ("Peak load", "65;110", "load_percent", [65, 110]),
        ("Peak load (MVA)", "65;110", "Peak load", [65, 110]),
        ("load_percent", "high;low", "load_percent as written", ["high", "low"]),
        ("Insulating liquid", "Nytro;FR3", "fluid", ["mineral", "natural-ester"]),
        ("Oil preservation", "Nitrogen blanket;Free breathing", "preservation", ["sealed", "open"]),
        ("Preservation", "Conservator;Conservator with bladder", "preservation", ["open", "sealed"]),
        ("Sealed?", "yes;no", "preservation", ["sealed", "open"]),
        ("Free breathing", "1;0", "preservation", ["open", "sealed"]),
    ],
)
def test_the_register(header, cells, name, values):
    rows = "".join(f"T{i},1990,{cell}\n" for i, cell in enumerate(cells.split(";")))
    assert reading_of(f"Asset,Installed,{header}\n{rows}").settled()[name].tolist() == values


def test_fractions_under_a_header_in_per_cent_draw_a_warning():
    header = "Tan delta 90°C (%)"
    doubtful, usual = beside_gases(header, 0.012, 0.15, 0.03), beside_gases(header, 1.2, 15, 0.03)
    told = beside_gases(header, 0.012, 0.15, 0.03, units={header: "fraction"})
    assert ["very low" in " ".join(each.warnings) for each in (doubtful, usual, told)] == [True, False, False]
