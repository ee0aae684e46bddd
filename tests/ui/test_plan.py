import csv

import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QLineEdit, QListWidget

from relapp.report.charts import Chart
from relapp.report.document import DataTable, Figures
from relapp.studies.plan.scenarios import scenario_settings
from relapp.studies.protection.study import load_protection
from relapp_ui.widgets import dialogs


def enter(user, panel, name, text):
    field = next(row.fields[name] for row in panel.rows if name in row.fields)
    field.selectAll()
    user.qtbot.keyClicks(field, text)
    user.qtbot.keyClick(field, Qt.Key.Key_Return)
    user.wait()


def test_the_overview_fills_itself_in_after_an_import(user, shared):
    user.files = sorted((shared / "fleet").glob("*.csv"))
    user.window.import_files(user.files)
    for text in ("Next", "Next", "Import"):
        user.click(text)
    assert user.window.workspace.current == "overview"
    assert "expect 21 failures" in user.panel("overview").view.headline.text()


def test_everything_on_the_overview_leads_somewhere(user, sample):
    blocks = user.open(sample, "overview").view.section.blocks
    links = [f.link for b in blocks if isinstance(b, Figures) for f in b.figures]
    links += [b.links[-1] for b in blocks if isinstance(b, Chart | DataTable)]
    assert len(links) == 11
    workspace = user.window.workspace
    for link in links:
        user.panel("overview")
        user.session.followed.emit(link)
        user.wait()
        assert workspace.current != "overview" or workspace.device_page.name == link.partition("/")[2]
    user.session.followed.emit("plan/substation/Dunmore")
    user.wait()
    assert set(user.panel("plan").plan.worklist.substation) == {"Dunmore"}


def test_an_active_fault_sorts_above_every_probability(user, sample):
    panel = user.open(sample, "plan")
    table, faults = panel.worklist.table, int(panel.plan.worklist.active.sum())
    column = [heading.title for heading in table.source.headings].index("Probability")
    table.sortByColumn(column, Qt.SortOrder.DescendingOrder)
    shown = [table.source.index(row, column).data() for row in range(60)]
    assert faults and shown[:faults] == ["active fault"] * faults
    chances = [float(text.removesuffix(" %")) for text in shown[faults:]]
    assert chances == sorted(chances, reverse=True)


def test_a_link_to_an_age_selects_nothing_when_no_row_is_left(user, sample):
    panel = user.open(sample, "plan")
    panel.reveal("plan/age/10")
    panel.worklist.search.setText("no such device")
    user.wait()
    assert not panel.worklist.table.selectionModel().hasSelection()


def test_a_setting_changes_the_plan_and_can_be_undone(user, sample):
    panel = user.open(sample, "plan")
    panel.tabs.setCurrentIndex(2)
    user.wait()
    headline = panel.views["forecast"].headline
    before = headline.text()
    enter(user, panel, "horizon", "3")
    assert "3 years to 2028-12-31" in headline.text()
    enter(user, panel, "service_level", "120")
    assert "99.99 %" in panel.problem.text
    user.window.undo.trigger()
    user.wait(lambda: headline.text() == before)


@pytest.mark.parametrize("ending", ["csv", "pdf"])
def test_the_rows_shown_are_exported(user, sample, monkeypatch, ending):
    panel, path = user.open(sample, "plan"), user.folder / f"urgent.{ending}"
    monkeypatch.setattr(dialogs, "file_to_save", lambda *_: path)
    user.click("Only those that need attention")
    user.click("Export")
    user.wait(path.exists)
    if ending == "csv":
        with path.open(encoding="utf-8-sig") as stream:
            assert {row["Action"] for row in csv.DictReader(stream)} == {"Investigate now", "Repair now"}
    else:
        assert f"49 of {len(panel.plan.worklist)} devices" in " ".join(
            PdfReader(path).pages[0].extract_text().split()
        )


def test_a_rate_is_sent_to_protection(user, sample):
    rate = user.open(sample, "plan").plan.types[0].rate
    user.click("Send rate")
    user.click("Send")
    assert user.window.workspace.current == "protection"
    assert user.panel("protection").models.currentText() == "Single relay: relays"
    model = load_protection(user.session.snapshot, "protection/3").model
    assert model.parameters["mtbf_primary"].value == pytest.approx(8766 / 8760 / rate)


def test_the_reports_scope_changes_its_sections(user, sample):
    user.open(sample)
    user.window.report()
    dialog = user.dialog
    dialog.scope.setCurrentIndex(dialog.scope.count() - 1)
    dialog.device.setText("CPQ-TX1")
    user.wait(dialog.pdf_button.isEnabled)
    assert dialog.sections.item(0).text() == "The device's page"
    user.click("Save PDF")
    user.wait((user.folder / "sample-report.pdf").exists)
    assert "CPQ-TX1" in PdfReader(user.folder / "sample-report.pdf").pages[0].extract_text()


def test_a_finding_opens_its_rows_and_can_be_overruled(user, shared):
    user.window.import_files(sorted((shared / "awkward-records" / "placeholder_dates").glob("*.csv")))
    for text in ("Next", "Next", "Import"):
        user.click(text)
    overview = user.panel("overview")
    user.wait(lambda: "Tried from 3 earlier dates" in overview.view.headline.text())
    user.click("Show 9 rows")
    registry = user.panel("devices")
    assert registry.model.rowCount() == 9 and "1970-01-01" in registry.finding.text
    user.click("Show all rows")
    assert registry.model.rowCount() == 300
    user.panel("overview")
    user.click("Overrule")
    assert user.panel("plan").plan.worklist.age.max() > 55
    user.panel("overview")
    user.click("Accept")
    assert not user.panel("plan").plan.findings[0].overruled


def test_a_study_drives_the_plan_only_when_it_is_chosen(user, sample):
    panel = user.open(sample, "life")
    assert panel.list.currentItem().text() == "Relays"
    user.click("Use for the plan")
    assert panel.list.currentItem().text() == "Relays (in the plan)"
    assert user.panel("plan").plan.types[0].model.basis == "The study 'Relays'"
    user.panel("life")
    user.click("Use for the plan")
    assert user.panel("plan").plan.types[0].model.study is None


def test_a_column_can_be_unticked_and_a_reference_rate_given(user, sample):
    panel = user.open(sample, "plan")
    panel.reveal("plan/models")
    user.click("Columns")
    (maker,) = user.dialog.findChild(QListWidget).findItems("Manufacturer", Qt.MatchFlag.MatchExactly)
    maker.setCheckState(Qt.CheckState.Unchecked)
    user.click("OK")
    assert "Manufacturer (you unticked it)" in dict(panel.views["models"].section.blocks[1].pairs)["Not used"]
    user.click("Reference rates")
    user.dialog.findChildren(QLineEdit)[-1].setText("1")
    user.click("OK")
    # Three failures in 646 device-years, after half a failure in 50.
    assert panel.plan.types[-1].rate == pytest.approx(3.5 / 696, rel=1e-3)


def test_the_scenarios_follow_the_budget_and_keep_pins(user, sample):
    user.open(sample, "plan").reveal("plan/scenarios")
    tab = user.window.workspace.panel("plan").scenarios
    user.wait(lambda: "No budget is entered" in tab.view.headline.text())
    tab.slider.setValue(50)
    user.wait(lambda: "No budget" not in tab.view.headline.text())
    assert f"{tab.budget.optional():,.0f} a year, spent by value" in tab.view.headline.text()
    user.wait(lambda: scenario_settings(user.session.snapshot).budget == tab.budget.optional())
    tab.view.open_tab("Replacements")
    tab.table.selectRow(0)
    name = tab.table.source.columns[1][0]
    user.click("Pin or exclude")
    user.dialog.findChild(QComboBox).setCurrentText("Replace it in 2031")
    user.click("OK")
    year, device = tab.table.source.columns[:2]
    assert year[device == name].tolist() == ["2031"]
    user.window.undo.trigger()
    user.wait(lambda: tab.table.source.columns[1][0] == name)


def test_no_remaining_life_is_offered_for_an_active_fault(user, sample):
    user.open(sample)
    for name, offered in (("CPQ-TX1", False), ("CPQ-TX3", True)):
        user.session.followed.emit(f"device/{name}")
        user.wait()
        assert user.window.workspace.device_page.calculate.isEnabled() == offered
