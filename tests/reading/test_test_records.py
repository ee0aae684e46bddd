"""Records of tests as people keep them, and the logs that only resemble them."""

import pytest

from relapp.errors import InputError
from relapp.reading.options import ReadOptions
from relapp.reading.reader import read_file
from relapp.tables.summary import understood


@pytest.fixture
def sheet(write):
    """The reading of three dated records, each ending in one of `cells`."""

    def sheet(header, *cells, name="export.csv", **options):
        starts = ("R1,2020-03-14", "R2,2021-04-15", "R3,2022-05-16")
        lines = [header, *(f"{start},{end}" for start, end in zip(starts, cells, strict=False))]
        return read_file(write(name, "\n".join(lines) + "\n"), ReadOptions(**options))[0]

    return sheet


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("device_id,date,result", "passed,adjusted,failed"),
        ("Relay,Test date,As found", "OK,Out of tolerance,Defective"),
        ("Relay,Date,Status", "Pass,Recalibrated,FAIL"),
        ("Relay,Date tested,Pass/Fail", "satisfactory,adjusted,not OK"),
        ("装置编号,检验日期,检验结果", "合格,调整后合格,不合格"),
        ("Gerät,Prüfdatum,Ergebnis", "i.O.,nachjustiert,n.i.O."),
        ("Appareil,Date d'essai,Résultat", "conforme,ajusté,non conforme"),
        ("Equipo,Fecha de prueba,Resultado", "aprobado,ajustado,no apto"),
        ("Equipamento,Data do ensaio,Resultado", "aprovado,recalibrado,reprovado"),
        ("Apparato,Data prova,Esito", "superata,ritarato,non superata"),
        ("Устройство,Дата проверки,Результат", "годен,отрегулирован,не годен"),
    ],
)
def test_headers_and_results_in_each_language(sheet, header, cells):
    table = sheet(header, *cells.split(",")).settled()
    assert (table.kind, table["result"].tolist()) == ("tests", ["passed", "adjusted", "failed"])
    assert understood(table) == "3 tests of 3 devices, 1 passed, 1 adjusted and 1 failed, 2020 to 2022"


@pytest.mark.parametrize("activity", ["Test type", "Activity", "Type"])
def test_the_activity_and_the_note_are_found_among_a_registers_columns(sheet, activity):
    header = f"Relay,Test date,{activity},Result,Remarks,Substation,Manufacturer,Model"
    table = sheet(header, "Full,OK,,Elm,Acme,X1", "Partial,Failed,Coil open,Ash,Acme,X2").settled()
    assert (table["activity"].tolist(), table["note"].tolist()) == (["Full", "Partial"], [None, "Coil open"])


@pytest.mark.parametrize(
    "codes", [("1", "0"), ("yes", "no"), ("P", "F"), ("positivo", "negativo"), ("+", "x")]
)
@pytest.mark.parametrize("header", ["Result", "Passed"])
def test_codes_are_asked_about(sheet, header, codes):
    reading = sheet(f"Relay,Test date,{header}", *codes)
    assert {code.text for code in reading.coding.unexplained} == set(codes)
    with pytest.raises(InputError, match="passed, adjusted, failed or ignore"):
        reading.settled()
    said = dict(zip(codes, ("failed", "passed"), strict=True))
    table = sheet(f"Relay,Test date,{header}", *codes, values=said).settled()
    assert table["result"].tolist() == ["failed", "passed"]


def test_ones_and_zeros_are_not_taken_for_health_scores_unasked(sheet):
    assert [each.topic for each in sheet("device_id,date,result", "1", "0", "1").questions] == ["kind"]


@pytest.mark.parametrize(
    "left", ["As left", "Result (as left)", "As left: result", "Final result", "AsLeftResult", "调整后结果"]
)
def test_the_state_as_left_is_never_the_result(sheet, left):
    table = sheet(f"Relay,Test date,{left},Result (as found)", "pass,fail", "pass,pass").settled()
    assert table["result"].tolist() == ["failed", "passed"]
    with pytest.raises(InputError, match="hides what was found"):
        sheet(f"Relay,Test date,{left}", "pass", "fail").settled()


def test_as_left_in_the_upper_row_of_a_header(workbook):
    rows = [
        ["Relay", "Test date", "As left", None, "As found", None],
        [None, None, "Pickup", "Result", "Pickup", "Result"],
        ["R1", "2020-03-14", 5.0, "pass", 9.1, "fail"],
        ["R2", "2020-03-15", 5.1, "pass", 5.1, "pass"],
    ]
    assert read_file(workbook(rows))[0].settled()["result"].tolist() == ["failed", "passed"]


def test_a_result_beside_the_state_as_found_is_asked_about_unless_that_is_a_measurement(sheet):
    header = "Relay,Test date,As found,Result"
    assert [each.topic for each in sheet(header, "fail,pass", "pass,pass").questions] == ["result"]
    assert sheet(header, "5.02,pass", "7.9,fail").settled()["result"].tolist() == ["passed", "failed"]


def test_a_list_of_dates_is_not_presumed_to_have_passed(sheet):
    (question,) = sheet("Relay,Test date,Crew", "A", "B", kind="tests").questions
    assert question.answers[-1].options.fill == {"result": "passed"}
    assert sheet("Relay,Test date,Crew", "A", "B", fill={"result": "passed"}).settled().kind == "tests"


@pytest.mark.parametrize(
    ("kind", "name", "header", "cells"),
    [
        ("events", "test.csv", "device_id,date,event,result,note", ("failure,fail,x", "preventive,pass,y")),
        ("events", "a.csv", "Asset,Date,Work type,Test result", ("CM,fail", "PM,pass")),
        ("events", "a.csv", "Asset,Date,Work type,Outcome", ("PM,fail", "PM,pass")),
        ("events", "a.csv", "Asset,Date,Activity,Remarks", ("repair,OK", "routine test,OK")),
        ("events", "test.csv", "device_id,date,event", ("failure", "failure")),
        ("inspections", "a.csv", "Asset,Date,Result", ("OK", "failed")),
        ("inspections", "latest.csv", "Asset,Date,Result,Note", ("good,x", "fault,y")),
        ("inspections", "test.csv", "Asset,Test date,Result", ("normal", "abnormal")),
        ("inspections", "test.csv", "Asset,Test date,Result", ("0.25", "0.5")),
        ("inspections", "test.csv", "device_id,date,health", ("normal", "fault")),
        ("inspections", "a.csv", "Asset,Date,Condition,Result", ("normal,pass", "serious,fail")),
        ("inspections", "a.csv", "Gerät,Prüfdatum,Zustand", ("in Ordnung", "defekt")),
        ("devices", "a.csv", "Relay,Commissioned,Test date,Result", ("2023-01-13,pass", "2023-01-14,fail")),
        ("gas", "test.csv", "Unit,Test date,H2,CH4,C2H6,C2H4,C2H2,Result", ("1,2,3,4,0,pass",) * 2),
    ],
)
def test_other_tables_stay_what_they_are(sheet, kind, name, header, cells):
    assert sheet(header, *cells, name=name).settled().kind == kind


def test_results_that_another_kind_takes_are_pointed_out(sheet):
    assert "could hold the results of tests" in " ".join(sheet("Asset,Date,Result", "OK", "failed").warnings)
    assert sheet("Asset,Date,Result", "OK", "failed", name="relay tests.csv").kind == "tests"


def test_cancelled_tests_are_left_out(sheet):
    reading = sheet("Relay,Test date,Result,Status", "pass,Done", ",Cancelled", "fail,Done")
    assert reading.settled()["device_id"].tolist() == ["R1", "R3"]
