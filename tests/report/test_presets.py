"""The presets, the report's agreement with itself, and the project's currency, company and logo."""

import re
from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtGui import QImage

from relapp.project.project import read_project
from relapp.report.assemble import project_report
from relapp.report.charts import Chart
from relapp.report.contents import ReportOptions, preset_sections, section_choices
from relapp.report.document import DataTable, Facts, Figures
from relapp.report.export import sections_text
from relapp.report.plan.overview import overview_section
from relapp.studies.identity import Identity, identity
from relapp.studies.memo import Memo
from relapp.studies.plan.scenarios import ScenarioSettings
from relapp.studies.plan.settings import PlanSettings, plan_settings
from relapp.studies.plan.study import run_plan
from relapp.studies.sample.fleet import Truth, simulated_fleet
from relapp_ui.entry import write_pdf

SUMMARY = ReportOptions(preset="summary")
GAS = "device_id,date,H2,CH4,C2H6,C2H4,C2H2\nT1,2024-01-01,10,5,3,2,0\nT1,2024-03-01,900,400,90,600,80\n"
LIFETIMES = "time,event\n3,1\n5,1\n8,1\n9,0\n12,1\n"
TRANSFORMERS = "device_id,type,commissioned\nT1,transformer,1990-01-01\nT2,transformer,2000-01-01\n"
RELAYS = "device_id,type,commissioned\nR1,relay,1990-01-01\n"


def section(report, title):
    return next(each for each in report.sections if each.title == title)


def table(section, title):
    return next(b for b in section.blocks if isinstance(b, DataTable) and b.title.startswith(title))


def column(table, title):
    return list(table.columns[[heading.title for heading in table.headings].index(title)])


def printed(section):
    tables = [block for block in section.blocks if isinstance(block, DataTable)]
    return [
        row[0] for each in tables if each.title != "Transformers in poor condition" for row in each.printed()
    ]


def count(pattern, text):
    return int(re.search(pattern.replace("#", r"(\d[\d,]*\d|\d)"), text)[1].replace(",", ""))


@pytest.fixture(scope="module", params=["sample", "ten years"])
def project(request, sample_master):
    if request.param == "sample":
        snapshot = read_project(sample_master)
    else:
        settings = PlanSettings(horizon=10, failure_cost=2.5e7, replacement_cost=4e6)
        snapshot = simulated_fleet(3, 900, Truth()).after(settings.saved())
    snapshot, memo = snapshot.after(Identity("€").saved()), Memo()
    return snapshot, memo, run_plan(snapshot, plan_settings(snapshot), memo=memo)


def reported(project, options=SUMMARY):
    return project_report(project[0], "fleet", options, memo=project[1])


def test_every_urgent_device_is_in_the_summary_and_leads_the_worklist(project):
    worklist = project[2].worklist
    urgent = set(worklist.name[worklist.active | worklist.grade.astype(bool)])
    assert len(urgent) > 40
    assert urgent <= set(printed(section(reported(project), "Devices that need attention")))
    listing = table(reported(project, ReportOptions(sections=("worklist",))).sections[0], "Devices")
    assert {row[1] for row in listing.printed()[: len(urgent)]} == urgent
    for rows in (slice(worklist.active.sum(), len(urgent)), slice(len(urgent), None)):
        assert (np.diff(worklist.risk[rows].astype(np.float32)) <= 0).all()


def test_counts_and_sums_agree_wherever_they_appear(project):
    snapshot, _, plan = project
    choices = section_choices(snapshot, SUMMARY)
    more = tuple(key for key in ("worklist", "forecast", "scenarios", "tests", "gas") if key in choices)
    report = reported(project, ReportOptions(sections=preset_sections(snapshot, SUMMARY, choices) + more))
    cards = next(block for block in report.summary if isinstance(block, Figures)).figures
    to_do = dict(next(b for b in section(report, "What to do").blocks if isinstance(b, Facts)).pairs)
    attention, costs = section(report, "Devices that need attention"), section(report, "What it costs")

    urgent = count("#", cards[1].value)
    for each in (attention, section(report, "Worklist"), overview_section(snapshot, plan)):
        assert count("# devices need attention", each.headline) == urgent
    kinds = [kind for kind in ("Investigate now", "Repair now") if kind in to_do]
    assert [count("#", to_do[kind]) for kind in kinds] == [len(table(attention, kind)) for kind in kinds]
    assert sum(count("#", to_do[kind]) for kind in kinds) == urgent

    years = table(section(report, "Scenarios"), "Year by year")
    next_year = column(table(section(report, "Forecast and spares"), "Failures by year"), "Expected")[0]
    assert count("#", cards[2].value) == count("expect #", costs.headline) == round(next_year)
    assert column(years, "Failures")[0] == pytest.approx(next_year)
    bought, by_value = table(costs, "Replacements in"), np.array(column(years, "Scenario")) == "By value"
    spent = np.array(column(years, "Spent"))[by_value]
    assert count("#", to_do["Replace"]) == len(bought)
    assert count("for €#", to_do["Replace"]) == sum(column(bought, "Price")) == spent[0]
    assert column(table(costs, "Totals"), "Spent")[1] == spent.sum()

    if "gas" in more:
        tests, gas = section(report, "Test intervals, and what is overdue"), section(report, "Gas analysis")
        late = len(set(column(table(tests, "Overdue tests"), "Device")))
        assert late == count("# tests", cards[4].caption) == count("#", to_do["Test"])
        assert tests.headline == section(report, "Test programme").headline
        assert count("# oil samples", cards[4].caption) == count("# samples are overdue", gas.headline)
        assert count("#", cards[3].value) == count("# with an active fault", gas.headline)
        assert count("# to act on", gas.headline) == count("#", cards[3].value) + 1
        assert "Liu 2017 T2 (not among the devices in service)" in gas.headline


def test_figures_name_their_period_and_money_its_currency(project):
    snapshot, _, plan = project
    overview, end = overview_section(snapshot, plan), plan.date(plan.settings.horizon)
    assert plan.date(1) in overview.blocks[0].figures[2].caption
    assert end in overview.headline
    assert end in table(overview, "Needs attention first").title
    report = reported(project, ReportOptions(sections=("worklist", "replacement", "maintenance", "costs")))
    assert not re.search(r"\de\+?\d|failure cost \d", sections_text(report.sections))
    for each in report.sections:
        assert "€" in sections_text([each])
        assert ("is assumed: the default of €25,000,000" in " ".join(each.notes)) == (end > "2030")


def test_a_budget_is_marked_as_assumed_until_it_is_entered(project):
    snapshot, memo, plan = project

    def purchase(snapshot):
        return dict(reported((snapshot, memo, plan)).sections[0].blocks[0].pairs)["Replace"]

    assert "assumes" in purchase(snapshot)
    assert "The budget is €9,000,000 a year" in purchase(snapshot.after(ScenarioSettings(budget=9e6).saved()))
    choices = section_choices(snapshot, ReportOptions())
    assert "budget" not in preset_sections(snapshot, ReportOptions(), choices)
    given = snapshot.after(replace(plan.settings, budget=1e6).saved())
    assert "budget" in preset_sections(given, ReportOptions(), choices)


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_the_summary_fits_eight_pages(project, paper, tmp_path):
    write_pdf(reported(project, replace(SUMMARY, paper=paper)), tmp_path / "summary.pdf")
    assert len(PdfReader(tmp_path / "summary.pdf").pages) <= 8


@pytest.mark.parametrize("preset", ["summary", "engineering"])
@pytest.mark.parametrize(
    ("texts", "scope", "said"),
    [
        ((GAS,), {}, "Investigate now"),
        ((GAS,), {"device": "T1"}, "T1"),
        ((LIFETIMES,), {}, "shape"),
        ((TRANSFORMERS,), {}, "a reference rate is assumed"),
        ((TRANSFORMERS, GAS), {}, "Begin with T1"),
        ((RELAYS,), {}, "No device can be given a probability"),
        (("device_id,date,breakdown_kv\nT1,2024-01-01,20\n",), {}, "assumed 132 kV"),
    ],
)
def test_any_project_has_a_summary(snapshot_of, texts, scope, said, preset):
    report = project_report(snapshot_of(*texts), "small", ReportOptions(preset=preset, **scope))
    assert said.casefold() in " ".join(sections_text(report.sections).split()).casefold()


def test_engineering_has_every_finding_and_charts_only_what_gives_cause(sample_master):
    report = project_report(read_project(sample_master), "", ReportOptions(preset="engineering"))
    charts = {each.title: {b.title for b in each.blocks if isinstance(b, Chart)} for each in report.sections}
    units = table(section(report, "Gas analysis"), "Units")
    rows = zip(*(column(units, title) for title in ("Unit", "Priority", "Oil", "Health")), strict=True)
    found = {
        f"Gas: {name}" for name, rank, oil, score in rows if rank or oil in ("fair", "poor") or score >= 5.5
    }
    assert (
        {title for title in charts if title.startswith("Gas: ")} == found > {"Gas: EGT-TX3", "Gas: HBR-TX3"}
    )
    assert "Water" in charts["Gas: BRK-TX4"] and "Acidity" not in charts["Gas: BRK-TX4"]
    assert "Residual" not in charts["Relays"]
    assert "verified optimum" in sections_text([section(report, "Relays")])


def test_a_substations_summary_names_only_its_own_devices(sample_master):
    report = project_report(read_project(sample_master), "", replace(SUMMARY, substation="Copper Quay"))
    assert set(re.findall(r"\b([A-Z]{3})-(?:TX|SC|[LBT])\d", sections_text(report.sections))) == {"CPQ"}


def test_the_command_keeps_the_identity_only_when_told(run, write, tmp_path):
    path, logo, pdf = tmp_path / "small.relapp", tmp_path / "logo.jpg", tmp_path / "out.pdf"
    run("import", path, write("devices.csv", TRANSFORMERS))
    picture = QImage(3000, 500, QImage.Format.Format_RGB32)
    picture.fill(0x2060A0)
    picture.save(str(logo))
    flags = ("report", path, "--preset", "summary", "--currency", "USD", "--company", "Northgrid")
    run(*flags, "--logo", logo, "--pdf", pdf)
    assert "Northgrid" in PdfReader(pdf).pages[0].extract_text()
    assert "no picture" in run(*flags, "--logo", write("logo.png", "words"), "--save", code=2).err
    assert "no file" in run(*flags, "--logo", tmp_path / "lost.png", code=2).err
    assert "nothing to keep" in run("report", path, "--save", code=2).err
    assert identity(read_project(path)) == Identity()
    run(*flags, "--logo", logo, "--save")
    kept = identity(read_project(path))
    assert (kept.currency, kept.picture[1:4]) == ("USD", b"PNG")
    assert QImage.fromData(kept.picture).size().toTuple() == (720, 120)
    for flag in ("--pdf", "--worklist"):
        run("plan", path, flag, other := tmp_path / f"{flag[2:]}.pdf")
        assert "Northgrid" in PdfReader(other).pages[0].extract_text()
    run("report", path, "--logo", "", "--save")
    assert identity(read_project(path)) == Identity("USD", "Northgrid")
