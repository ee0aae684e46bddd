import pytest

FIVE = "H2,CH4,C2H6,C2H4,C2H2"


def test_json_keys_and_order(run, write):
    rows = "B,2020-06-01,73,110,41,190,0\nA,2020-01-01,3,2,1,2,0\nB,2020-01-13,3,2,1,2,0"
    samples = run("dga", write("gas.csv", f"device_id,date,{FIVE}\n{rows}"), "--json").json["samples"]
    assert [(s["device_id"], s["date"], s["status"], s["fault"]) for s in samples] == [
        ("B", "2020-01-13", 1, None),
        ("B", "2020-06-01", 3, "T3"),
        ("A", "2020-01-01", 1, None),
    ]
    assert samples[0]["fault_probabilities"] is None
    assert list(samples[1]["fault_probabilities"]) == ["PD", "D1", "D2", "T1", "T2", "T3"]
    assert list(samples[1]["mode_index"]) == ["G1", "G2", "G3", "G4"]
    assert samples[1]["methods"]["pentagon2"] == "T3-H"


def test_ungated_names_a_fault_for_traces(run, write):
    found = run("dga", write("gas.csv", f"{FIVE}\n3,2,1,2,0"), "--ungated", "--json").json["samples"][0]
    assert (found["status"], found["methods"]["triangle1"], found["fault"] is None) == (1, "T3", False)


@pytest.mark.parametrize("value", ["-4", "high"])
def test_a_bad_value_is_named_by_row(run, write, value):
    err = run("dga", write("gas.csv", f"{FIVE}\n3,2,1,2,0\n3,{value},1,2,0"), code=2).err
    assert "row 3" in err and "CH4" in err


def test_limits_go_out_and_in_and_are_saved(run, write, tmp_path):
    gas, limits, project = write("gas.csv", f"{FIVE}\n30,2,1,2,0"), tmp_path / "l.toml", tmp_path / "p.relapp"
    run("dga", gas, "--export-limits", limits)
    assert run("dga", gas, "--limits", limits, "--json").json["samples"][0]["status"] == 1
    own = write("own.toml", "[ieee-table-1.rows]\nH2 = [9, 9, 9, 9, 9, 9, 9, 9]")
    run("import", project, gas)
    run("dga", project, "--limits", own, "--save")
    assert run("dga", project, "--json").json["samples"][0]["status"] == 2


def test_training_on_own_cases_changes_the_answer(run, write):
    rows = [f"{900 + 9 * i},5,1,1,0,T3\n{10 + i},100,30,{300 + 9 * i},0,PD\n" for i in range(15)]
    cases, gas = (
        write("cases.csv", f"{FIVE},fault\n{''.join(rows)}"),
        write("gas.csv", f"{FIVE}\n950,5,1,1,0"),
    )
    assert run("dga", gas, "--json").json["samples"][0]["fault"] == "PD"
    assert run("dga", gas, "--cases", cases, "--json").json["samples"][0]["fault"] == "T3"


def test_a_fleet_from_the_literature_and_a_lab_sheet(run, shared):
    assert "to act on" in run("dga", shared / "dga" / "histories_literature.csv", "--calibrate").out
    sheet = shared / "field" / "lab_sheet_blocks_mixed_dates.xlsx"
    assert len(run("dga", sheet, "--standard", "dlt722", "--json").json["samples"]) == 89


def test_a_unit_has_a_page(run, papers, tmp_path):
    from pypdf import PdfReader

    run("dga", papers / "liu-table5-gas.csv", "--pdf", tmp_path / "gas.pdf")
    last = " ".join(PdfReader(tmp_path / "gas.pdf").pages[-1].extract_text().split())
    assert "Gas: Unnamed unit" in last and "T3" in last and "Severity index" in last
