import csv

import pytest
from pypdf import PdfReader
from python_calamine import CalamineWorkbook


def page_texts(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def test_json_keys(run, sample):
    found = run("plan", sample, "--horizon", 3, "--type", "relay", "--back-test", 2, "--json").json
    assert list(found["devices"][0])[:4] == ["device_id", "probability", "expected_failures", "reason"]
    forecast = found["forecast"]
    assert forecast["expected"] == pytest.approx(sum(each["expected_failures"] for each in found["devices"]))
    assert forecast["expected"] == pytest.approx(sum(year["expected"] for year in found["years"][:3]))
    assert forecast["lower"] < forecast["expected"] < forecast["upper"]
    assert found["budget"]["best"]["saved"] > found["budget"]["oldest_first"]["saved"]
    assert (found["back_test"]["as_of"], [each["type"] for each in found["types"]]) == (
        "2024-01-01",
        ["relay"],
    )


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (("--horizon", 0), "horizon"),
        (("--as-of", "soon"), "2025-12-31"),
        (("--type", "pump"), "relay"),
        (("--covariates", "colour"), "health"),
        (("--service-level", 95), "0.9999"),
    ],
)
def test_bad_flags_name_the_remedy(run, sample, flags, said):
    assert said in run("plan", sample, *flags, code=2).err


def test_no_estimate_is_exit_code_1(run, sample):
    found = run("plan", sample, "--as-of", "2005-01-01", "--type", "relay", "--json", code=1).json
    assert (found["forecast"]["expected"], found["devices"][0]["probability"]) == (None, None)


@pytest.mark.long
def test_the_worklist_goes_out_in_three_forms(run, sample, tmp_path):
    scope = ("plan", sample, "--substation", "Dunmore")
    names = [each["device_id"] for each in run(*scope, "--json").json["devices"]]
    for ending in ("csv", "xlsx", "pdf"):
        run(*scope, "--worklist", tmp_path / f"w.{ending}")
    with (tmp_path / "w.csv").open(encoding="utf-8-sig") as stream:
        assert [row["Device"] for row in csv.DictReader(stream)] == names
    assert [
        row[1]
        for row in CalamineWorkbook.from_path(tmp_path / "w.xlsx").get_sheet_by_index(0).to_python()[1:]
    ] == names
    printed = " ".join(page_texts(tmp_path / "w.pdf"))
    assert all(name in printed for name in names)


def test_settings_are_kept(run, sample):
    run("plan", sample, "--horizon", 2, "--save")
    assert run("plan", sample, "--json").json["horizon"] == 2


def test_a_fitted_rate_becomes_a_protection_models_mtbf(run, sample):
    rate = run("plan", sample, "--type", "relay", "--json").json["types"][0]["failure_rate"]
    found = run("markov", "single-relay", "--rate-from", sample, "--json").json
    assert found["parameters"]["mtbf_primary"] == pytest.approx(8766 / 8760 / rate)


def test_the_calculator_gives_a_typed_models_replacement_age(run):
    found = run("calculate", "--shape", 3, "--scale", 40, "--costs", "1,5", "--json").json["indices"]
    assert found["replacement_age"]["value"] == pytest.approx(20.104383, abs=2e-6)


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_the_report_opens_with_one_page_for_a_manager(run, sample, tmp_path, paper):
    run(
        "report",
        sample,
        "--sections",
        "forecast,replacement,budget,back-test",
        "--paper",
        paper,
        "--pdf",
        tmp_path / "r.pdf",
    )
    first, second, *_ = page_texts(tmp_path / "r.pdf")
    assert all(
        text in first for text in ("need attention now", "Risk by substation", "Decisions", "Approved")
    )
    assert "budget" not in first.casefold()  # nobody entered one
    assert second.startswith("1 Forecast and spares")


def test_a_report_of_one_substation_or_device(run, sample):
    substation = run("report", sample, "--substation", "Dunmore").out
    assert "DUN-TX1" in substation and "CPQ-" not in substation
    device = run("report", sample, "--device", "CPQ-TX1").out
    assert "Gas: CPQ-TX1" in device and "CPQ-TX2" not in device
    assert "worklist" in run("report", sample, "--sections", "nothing", code=2).err


@pytest.fixture
def flawed(run, shared, tmp_path):
    def flawed(case):
        run("import", tmp_path / "p.relapp", *(shared / "awkward-records" / case).glob("*.csv"))
        return tmp_path / "p.relapp"

    return flawed


def test_check_lists_the_findings_and_their_rows_and_keeps_an_overruling(run, flawed, tmp_path):
    project = flawed("mistyped_year")
    (finding,) = run("check", project, "--json", "--rows", tmp_path / "rows.csv").json["findings"]
    assert list(finding)[:4] == ["code", "type", "message", "treatment"]
    assert (finding["code"], finding["type"]) == ("future-date", "relay")
    assert "2052-03-01" in (tmp_path / "rows.csv").read_text(encoding="utf-8-sig").splitlines()[1]
    plan = run("plan", project, "--json").json
    assert plan["as_of"] < "2026" and plan["findings"] == [finding] and finding["message"] in plan["notes"][0]
    assert plan["devices"][0]["replacement_age"] == pytest.approx(10.2, rel=0.15)
    assert finding["message"] in " ".join(run("report", project, "--sections", "checks").out.split())
    assert not run("check", project, "--as-of", "2025-12-31", "--json").json["findings"]
    assert "future-date" in run("check", project, "--overrule", "futur", code=2).err
    run("check", project, "--overrule", "future-date:relay", "--save")
    assert run("plan", project, "--no-back-test", "--json").json["as_of"] == "2052-03-01"


def test_the_hidden_rate_is_what_protection_gets(run, flawed):
    model = run("markov", "single-relay", "--rate-from", flawed("hidden_failures"), "--json").json
    assert 1 / model["parameters"]["mtbf_primary"] == pytest.approx(0.05, rel=0.15)  # 121 found in 480 tests


def test_the_back_test_runs_by_itself_against_both_simple_rules(run, sample):
    tests = run("plan", sample, "--json").json["back_tests"]
    assert [test["until"] for test in tests[1:]] == [test["as_of"] for test in tests[:2]]
    assert list(tests[0]["top_tenth"]) == ["by_probability", "by_age", "by_past_failures"]


def test_the_sample_has_the_plans_own_model_until_fit_saves_a_study(run, sample):
    def basis(*flags):
        return run("plan", sample, "--type", "relay", "--no-back-test", "--json", *flags).json["types"][0][
            "model"
        ]

    assert basis().startswith("The plan's own model")
    assert basis("--covariates", "health") == "Weibull with health"
    run("fit", sample, "--type", "relay", "--covariates", "none", "--save", "Plain")
    assert basis() == "The study 'Plain'"
