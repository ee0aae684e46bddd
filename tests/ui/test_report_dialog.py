"""The Report dialog's presets, and the company, logo and currency."""

import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage

from relapp.studies.identity import Identity, identity


@pytest.fixture
def dialog(user, run, write):
    devices = write("devices.csv", "device_id,type,commissioned\nT1,transformer,1990-01-01\n")
    run("import", user.folder / "small.relapp", devices)
    user.open(user.folder / "small.relapp")
    user.window.report()
    return user.dialog


def ticked(dialog):
    items = map(dialog.sections.item, range(dialog.sections.count()))
    return [item.text() for item in items if item.checkState() == Qt.CheckState.Checked]


def test_a_message_leaves_the_list_of_sections_its_size(user, dialog):
    user.wait(dialog.pdf_button.isEnabled)
    before = dialog.sections.geometry()
    dialog.status.complain("Something is wrong. " * 12)
    user.qtbot.wait(20)
    assert dialog.status.isVisible() and dialog.sections.geometry() == before


def test_the_preset_sets_the_ticks(user, dialog):
    summary = ticked(dialog)
    assert summary[:3] == ["What to do", "Devices that need attention", "What it costs"]
    assert "Worklist" not in summary
    user.click("All")
    assert len(ticked(dialog)) == dialog.sections.count()
    user.click("None")
    dialog.sections.item(2).setCheckState(Qt.CheckState.Checked)
    user.wait(dialog.pdf_button.isEnabled)
    assert ticked(dialog) == ["What it costs"]
    dialog.preset.setCurrentText("Full")
    assert ticked(dialog)[0] == "Worklist"
    assert "One-off budget" not in ticked(dialog)
    dialog.preset.setCurrentText("Summary")
    assert ticked(dialog) == summary


def test_the_company_reaches_the_report_and_can_be_undone(user, dialog, write):
    user.click("Name, logo")
    form = user.dialog
    user.files = [write("words.png", "words")]
    user.click("Choose")
    assert "no picture" in form.problem.text
    picture = QImage(60, 20, QImage.Format.Format_RGB32)
    picture.fill(0)
    picture.save(str(user.files[0]))
    user.click("Choose")
    form.company.setText("Northgrid")
    form.currency.setText("12")
    user.click("OK")
    assert "A currency is" in form.problem.text
    form.currency.setText("€")
    user.click("OK")
    user.wait(lambda: user.dialog is dialog)
    user.click("Save PDF")
    user.wait(lambda: "Saved" in dialog.status.text)
    page = PdfReader(user.folder / "small-report.pdf").pages[0]
    assert "Northgrid" in page.extract_text()
    assert identity(user.session.snapshot).logo
    user.session.undo()
    user.wait()
    assert identity(user.session.snapshot) == Identity()
