import csv
import os
import subprocess
import sys

import pytest
from pypdf import PdfReader
from pytest import approx

TERMS = "preventive_count,corrective_count,health,environment,manufacturer"


@pytest.fixture
def fleet(run, shared, tmp_path):
    run("import", tmp_path / "fleet.relapp", *sorted((shared / "fleet").glob("*.csv"), reverse=True))
    return tmp_path / "fleet.relapp"


def test_the_reference_fleet(run, fleet):
    fit = run("fit", fleet, "--as-of", "2025-12-31", "--covariates", TERMS, "--compare", "--json").json
    assert (fit["shape"], fit["scale"], fit["log_likelihood"]) == approx(
        (2.400959, 28.61947, -577.464127), rel=1e-6
    )
    names = [*TERMS.split(",")[:3], "environment=industrial", "manufacturer=Birch", "manufacturer=Cedar"]
    assert fit["coefficients"] == approx(
        dict(zip(names, [-0.136168, 0.026392, 2.756991, 0.618019, 0.726616, -0.359106], strict=True)),
        abs=1e-6,
    )
    assert [(model["name"], len(model["coefficients"])) for model in fit["paper_models"]] == [
        ("I", 2),
        ("II", 5),
        ("III", 5),
        ("IV", 6),
    ]
    assert min(fit["paper_models"], key=lambda model: model["aic"])["name"] == "IV"


def test_a_project_gets_the_full_model_by_default(run, fleet):
    fit = run("fit", fleet, "--json").json
    assert {name.partition("=")[0] for name in fit["coefficients"]} == {*TERMS.split(","), "age"}
    assert any("'age' from the shape" in note for note in fit["notes"])
    assert set(
        run("fit", fleet, "--covariates", "manufacturer", "--numbered", "--json").json["coefficients"]
    ) == {"manufacturer"}


@pytest.mark.parametrize(
    "name", ["circuit_breaker", "bearing_cage", "part_cracks", "valve_seats:nhpp", "stanford_heart:ph"]
)
def test_files_of_lifetimes(run, shared, references, name):
    expected = references[name]
    fit = run(
        "fit",
        shared / "life" / f"{expected['dataset']}.csv",
        "--covariates",
        ",".join(expected.get("coef", ())),
        "--json",
    ).json
    assert (fit["shape"], fit["scale"], fit["log_likelihood"]) == approx(
        (expected["shape"], expected["scale"], expected["loglik"]), rel=1e-6
    )


@pytest.mark.parametrize(
    "name", ["aarset", "device_g", "part_cracks", "valve_seats", "ball_bearing", "power_transformer"]
)
@pytest.mark.parametrize("model", ["weibull3", "bathtub", "lognormal"])
def test_every_model_reports_on_every_kind_of_data(capsys, shared, tmp_path, name, model):
    from relapp_ui.entry import main

    code = main(["fit", str(shared / "life" / f"{name}.csv"), "--model", model, "--csv", str(tmp_path)])
    assert ("one in ten" if code == 0 else "no maximum") in " ".join(capsys.readouterr().out.split())


def test_mixed_censoring_in_one_table(run, write):
    mixed = write("a.csv", "time,event,lower,upper\n4,1,,\n9,0,,\n,,,3\n,,5,8\n,,7,\n")
    plain = write("b.csv", "lower,upper\n4,4\n9,\n0,3\n5,8\n7,\n")
    assert run("fit", mixed, "--json").json == run("fit", plain, "--json").json


def test_no_result_is_exit_code_one_with_the_json(run, write):
    fit = run("fit", write("a.csv", "time,event\n12,1\n3,0\n"), "--compare", "--json", code=1).json
    assert (fit["status"], fit["shape"], fit["coefficients"]) == ("no-maximum", None, {})
    assert [each["name"] for each in fit["distributions"] if each["status"] == "ok"] == ["Exponential"]
    bound = run("fit", write("b.csv", "time,event\n10,0\n12,0\n15,0\n"), "--shape", 2, "--json", code=1).json
    assert bound["scale_lower_bound"] == approx(14.2718, abs=5e-5)


def test_methods_and_rates(run, papers):
    assert run("fit", papers / "zhao-table1-lifetimes.csv", "--method", "grey", "--json").json[
        "location"
    ] == approx(17087.844)
    fit = run("fit-rates", papers / "zheng-table4-rates.csv", "--json").json
    assert (fit["change_age"], fit["stages"][1]["shape"]) == approx((9, 7.1640), abs=5e-5)


def test_the_calculator_with_a_model_in_which_failure_is_never_likely(run):
    indices = run("calculate", "--shape", 1e-9, "--scale", 1, "--age", 40, "--horizon", 40, "--json").json[
        "indices"
    ]
    assert indices["expected_failures"]["value"] == approx(0.693147e-9, rel=1e-5)  # shape x ln 2


def test_the_calculator(run, fleet):
    typed = run(
        "calculate", "--shape", 2, "--scale", 10, "--age", 3, "--horizon", 2, "--repair-time", 1, "--json"
    ).json["indices"]
    assert typed["expected_failures"]["value"] == approx(0.16)
    assert typed["availability"]["value"] == approx(8.862269 / 9.862269)
    fit = run("fit", fleet, "--covariates", "manufacturer", "--save", "Mine", "--json").json
    device = run("calculate", fleet, "--study", "mine", "--device", "R0002", "--json").json
    age = 3757 / 365.25  # a Birch relay, commissioned on 2015-09-18
    expected = (
        ((age + 1) / fit["scale"]) ** fit["shape"] - (age / fit["scale"]) ** fit["shape"]
    ) * 2.718281828 ** fit["coefficients"]["manufacturer=Birch"]
    assert (device["age"], device["indices"]["expected_failures"]["value"]) == approx((age, expected))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("device_id,event\nR0001,failure\n", ["bad.csv", "'date'", "Add or rename"]),
        (
            "device_id,date,event\nR0001,2020-01-01,PM\nR0001,2001-01-01,failure\n",
            ["bad.csv, row 3, column 'date'", "commissioned", "Correct"],
        ),
        (
            "device_id,date,event\nNobody,2020-01-01,failure\n",
            ["bad.csv, row 2, column 'device_id'", "'Nobody' is an unknown device", "Add it"],
        ),
    ],
)
def test_a_bad_import_names_the_place_and_changes_nothing(run, fleet, write, text, words):
    before = fleet.read_bytes()
    message = run("import", fleet, write("good.csv", "device_id\nNew\n"), write("bad.csv", text), code=2).err
    assert all(word in message for word in words), message
    assert fleet.read_bytes() == before
    run("import", fleet.with_name("new.relapp"), fleet.with_name("bad.csv"), code=2)
    assert not fleet.with_name("new.relapp").exists()


@pytest.mark.parametrize("command", [["fit"], ["report"], ["export", "out"], ["sample"]])
def test_a_file_that_is_not_a_project_is_left_alone(run, write, command):
    path = write("notes.relapp", "my notes")
    assert "notes.relapp" in run(command[0], path, *command[1:], code=2).err
    assert path.read_text() == "my notes"


def test_export_and_import_give_the_same_tables(run, sample, tmp_path):
    run("export", sample, tmp_path / "one")
    run("import", tmp_path / "copy.relapp", *(tmp_path / "one").iterdir())
    run("export", tmp_path / "copy.relapp", tmp_path / "two")
    assert {p.name: p.read_bytes() for p in (tmp_path / "one").iterdir()} == {
        p.name: p.read_bytes() for p in (tmp_path / "two").iterdir()
    }


def test_the_report_needs_no_display_and_its_csv_has_the_same_numbers(run, fleet, tmp_path):
    fit = run("fit", fleet, "--covariates", TERMS, "--save", "Relays", "--json").json
    bare = {
        name: value
        for name, value in os.environ.items()
        if name not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    }
    subprocess.run(
        [
            sys.executable,
            "-m",
            "relapp_ui",
            "report",
            fleet,
            "--pdf",
            tmp_path / "r.pdf",
            "--csv",
            tmp_path / "csv",
        ],
        env=bare,
        check=True,
    )
    pages = PdfReader(tmp_path / "r.pdf").pages
    text = " ".join(" ".join(page.extract_text() for page in pages).split())
    assert all(
        words in text
        for words in ("wearing out", "2.40096", f"Page 2 of {len(pages)}", "relapp 0.", "events.csv")
    )
    assert not any(page.images for page in pages)
    with next((tmp_path / "csv").glob("*relays-parameters.csv")).open(encoding="utf-8-sig") as file:
        assert float(next(csv.DictReader(file))["Estimate"]) == approx(fit["shape"], rel=1e-14)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_it_points_to_the_commands(run, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert "relapp --help" in run(code=2).err


def test_the_library_needs_no_qt_and_the_help_no_numpy():
    library = "import sys, relapp; relapp.fit_weibull([1, 2, 4]); sys.exit('PySide6' in sys.modules)"
    help = "import sys; from relapp_ui.entry import main; main(['--help']); sys.exit('numpy' in sys.modules)"
    assert [
        subprocess.run([sys.executable, "-c", code], capture_output=True).returncode
        for code in (library, help)
    ] == [0, 0]
