"""Real exports through the import wizard: every question is a control, and no message names a flag."""

import re

import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QLabel

ORDERS = "Equipment,Order Type,Basic start date,Description,System status\n"


def shown_text(dialog):
    QGuiApplication.processEvents()
    text = " ".join(each.text() for each in dialog.findChildren(QLabel) if each.isVisible())
    assert not re.search(r"--[a-z]", text)
    return text


def untick(user, values, text):
    (item,) = values.findItems(text, Qt.MatchFlag.MatchStartsWith)
    item.setCheckState(Qt.CheckState.Unchecked)
    user.wait()


def finish(user):
    user.wait(user.dialog.review.isComplete)
    user.dialog.button(user.dialog.WizardButton.FinishButton).click()
    user.wait(lambda: user.dialog is None)


@pytest.mark.long
def test_a_raw_export_reaches_the_overview_and_a_pdf(user, shared):
    user.files = sorted((shared / "real" / "kitchener-raw").glob("*.csv"))
    for text in ("Import spreadsheets", "Add files", "Next"):
        user.click(text)
    wizard = user.dialog
    assert "Are these all failures?" in shown_text(wizard) and len(wizard.columns.answers) == 1
    wizard.columns.answers[0].choose(0)
    user.click("Next")
    assert wizard.records.filter_column.value == "Current status of the break"
    assert "'CANCELLED' are left out" in shown_text(wizard)
    wizard.records.filter_column.choose("Type of Asset Broken")
    untick(user, wizard.records.filter_values, "SERVICE")
    user.click("Next")
    assert "15,931 devices of 3 types, commissioned 1889 to 2023" in shown_text(wizard)
    wizard.review.skip.setChecked(True)
    finish(user)
    assert 1994 <= len(user.session.snapshot.table("events")) <= 2010
    overview = user.panel("overview")
    user.wait(lambda: "failures" in overview.view.headline.text())
    user.click("Report")
    user.click("Save PDF")
    user.wait(lambda: "Saved" in user.dialog.status.text)
    assert "15,931" in " ".join(
        page.extract_text() for page in PdfReader(user.folder / "my-fleet-report.pdf").pages
    )


def test_codes_are_explained_once_and_next_month_takes_one_click(user, write):
    march = "CB-11,PM01,2022-03-14,Trip coil open,TECO\nCB-12,PM02,2022-03-20,Yearly service,TECO\n"
    user.window.import_files([write("march.csv", ORDERS + march)])
    user.click("Next")
    user.click("Next")
    page = user.dialog.records
    assert "Trip coil open" in shown_text(user.dialog)
    user.click("Next")
    assert "needs your answer" in page.problem.text
    page.meanings["PM01"].choose("failure")
    page.meanings["PM02"].choose("preventive")
    user.wait()
    page.fill_column.choose("mode")
    page.fill_value.setText("coil")
    page.fill_value.editingFinished.emit()
    user.click("Next")
    assert "unknown device" in shown_text(user.dialog)
    user.dialog.review.add_devices.click()
    user.wait()
    assert "1 failure and 1 preventive job on 2 devices, 2022" in shown_text(user.dialog)
    finish(user)
    user.window.import_files([write("april.csv", f"{ORDERS}CB-13,PM01,2022-04-19,Gas leak,CLSD\n")])
    user.wait(lambda: user.dialog.currentPage() is user.dialog.review)
    finish(user)
    events = user.session.snapshot.table("events")
    assert (events["event"].tolist(), set(events["mode"])) == (["failure", "preventive", "failure"], {"coil"})
    assert len(user.session.snapshot.table("devices")) == 3


def test_an_answer_stays_in_view_and_can_be_changed(user, shared):
    user.window.import_files([shared / "awkward-files" / "same_tag_two_sites.csv"])
    user.click("Next")
    page = user.dialog.columns
    page.answers[0].choose(1)
    user.wait()
    assert "1 unit," in page.understood.text() and "serial number" in page.answers[0].accessibleName()
    page.answers[1].choose(0)
    user.wait()
    assert "2 units," in page.understood.text()
    assert page.qualifier.value == "Substation"


def test_pasted_ages_keep_their_first_row(user):
    QGuiApplication.clipboard().setText("1100\n2400\n3050\n")
    for text in ("Import spreadsheets", "Paste", "Next"):
        user.click(text)
    assert user.dialog.columns.header_row.text() == "No header row"
    user.click("Next")
    assert "3 failures among 3 units" in shown_text(user.dialog)


def test_the_registry_merges_two_names_and_undo_parts_them(user, sample):
    panel = user.open(sample, "devices")
    before = set(user.session.snapshot.table("devices")["manufacturer"])
    panel.merge()
    user.dialog.which.choose("manufacturer")
    for row in (0, 1):
        user.dialog.names.item(row).setCheckState(Qt.CheckState.Checked)
    user.click("Merge")
    assert set(user.session.snapshot.table("devices")["manufacturer"]) == before - {
        sorted(filter(None, before))[1]
    }
    user.session.undo()
    user.wait()
    assert set(user.session.snapshot.table("devices")["manufacturer"]) == before


def test_test_records_are_imported_and_then_edited_in_the_registry(user, run, write, tmp_path):
    run("import", tmp_path / "p.relapp", write("devices.csv", "device_id,type\nR1,relay\nR2,relay\n"))
    panel = user.open(tmp_path / "p.relapp", "devices")
    assert {"Tests (0)", "Gas samples (0)"} <= {panel.tabs.tabText(i) for i in range(panel.tabs.count())}
    user.window.import_files(
        [write("a.csv", "Relay,Test date,As found\nR1,2020-03-14,OK\nR2,2021-03-14,C\n")]
    )
    user.click("Next")
    assert user.dialog.columns.kind.value == "tests"
    user.click("Next")
    user.dialog.records.meanings["C"].choose("failed")
    user.click("Next")
    assert "2 tests of 2 devices, 1 passed and 1 failed" in shown_text(user.dialog)
    finish(user)
    user.panel("devices").reveal("table/tests")
    panel.model.setData(panel.model.index(0, 2), "recalibrated")
    user.wait(lambda: user.session.snapshot.table("tests")["result"].tolist() == ["adjusted", "failed"])
    panel.filter_column.choose("result")
    panel.filter_value.choose("failed")
    assert panel.model.rowCount() == 1


def test_a_laboratory_sheet_fills_gas_and_oil(user, write):
    rows = "T1,2023-03-14,Main tank,30,1,62,850\nT1,2023-03-14,Z9,300,750,,\n"
    user.window.import_files([write("lab.csv", f"Unit,Date,Tank,H2,C2H2,BDV,2FAL\n{rows}")])
    user.click("Next")
    assert "'2FAL' has no unit" in shown_text(user.dialog) and user.dialog.columns.oil_preview.isVisible()
    user.dialog.columns.answers[0].choose(0)
    user.click("Next")
    user.dialog.records.meanings["Z9"].choose("tap-changer")
    user.click("Next")
    assert "1 oil sample of 1 unit" in shown_text(user.dialog)
    finish(user)
    assert user.session.snapshot.table("gas")["compartment"].tolist() == ["main-tank", "tap-changer"]
    assert user.session.snapshot.table("oil")["furfural"].tolist() == [0.85]
