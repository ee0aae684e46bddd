import datetime as dt
from dataclasses import replace

import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit, QTabWidget

from relapp.programme.rules import Activity
from relapp.studies.protection.programme import ProgrammeSettings, programme_settings
from relapp.studies.protection.study import load_protection
from relapp_ui.widgets.basic import NumberField

YEAR = dt.date.today().year


@pytest.fixture
def programme(user, write):
    """Three relays, imported in the window: R1 is overdue, R2 is due, and R3 was found failed."""
    devices = "Tag,Type,Commissioned,Substation\n" + "".join(
        f"R{i},relay,{YEAR - 12}-01-05,North\n" for i in (1, 2, 3)
    )
    tests = f"Tag,Test date,As found\nR1,{YEAR - 8}-03-20,Pass\nR2,{YEAR - 6}-04-21,Pass\n"
    tests += f"R3,{YEAR - 2}-05-22,Fail\n"
    user.files = [write("relays.csv", devices), write("records.csv", tests)]
    for text in ("Import spreadsheets", "Add files", "Next"):
        user.click(text)
    while user.dialog.currentPage() is not user.dialog.review:
        user.click("Next")
    user.wait(user.dialog.review.isComplete)
    user.dialog.button(user.dialog.WizardButton.FinishButton).click()
    user.wait(lambda: user.dialog is None)
    return user.panel("protection").programme


def listed(view):
    model = view.table.source
    titles = [heading.title for heading in model.headings]
    return list(zip(*(model.columns[titles.index(t)][model.order] for t in ("Device", "State")), strict=True))


def test_an_overdue_relay_leaves_the_list_when_its_test_is_recorded(user, programme):
    assert programme.isVisible() and listed(programme) == [("R1", "overdue"), ("R2", "due")]
    programme.table.selectRow(0)
    user.click("Record…")
    user.click("Record")
    user.wait(lambda: user.dialog is None and listed(programme) == [("R2", "due")])
    assert "no device is overdue" in programme.view.headline.text()
    user.session.undo()
    user.wait(lambda: listed(programme)[0] == ("R1", "overdue"))


def test_a_deferred_test_stays_overdue_and_says_why(user, programme):
    programme.table.selectRow(0)
    user.click("Defer…")
    user.dialog.reason.setText("outage refused")
    user.click("OK")
    user.wait(lambda: "(1 deferred)" in programme.view.headline.text())
    assert programme.table.source.columns[-1][0].endswith("outage refused")


def test_a_devices_interval_and_the_rules_change_the_list(user, programme):
    programme.table.selectRow(0)
    user.click("Interval…")
    user.dialog.findChild(NumberField).setText("12")
    user.click("OK")
    user.wait(lambda: listed(programme) == [("R2", "due")])
    user.click("Rules and settings")
    user.dialog.grid.item(0, 2).setText("6")
    user.click("OK")
    assert "with its unit" in user.dialog.problem.text
    user.dialog.rules.choose("dlt995")
    user.click("OK")
    user.wait(lambda: "DL/T 995" in programme.view.headline.text())
    assert ("R3", "overdue") in listed(programme)


def test_a_segment_sets_its_markov_model_in_one_step(user, programme):
    programme.view.open_tab("Results and intervals")
    user.click("Open its model")
    saved = load_protection(user.session.snapshot, "protection/1")
    assert saved.model.title == "Single relay: relay" and saved.settings.maximum == 6 * 8760
    assert not programme.isVisible()


def test_the_overview_counts_the_overdue_and_leads_to_the_list(user, programme):
    overview = user.panel("overview")
    user.wait(lambda: overview.view.section and overview.view.section.blocks)
    figure = overview.view.section.blocks[0].figures[-1]
    assert figure.value == "1" and "overdue" in figure.caption
    user.session.followed.emit(figure.link)
    user.wait(programme.isVisible)


def test_the_rows_shown_export_as_a_pdf(user, programme, monkeypatch):
    path = user.folder / "due.pdf"
    monkeypatch.setattr("relapp_ui.widgets.dialogs.file_to_save", lambda *_: path)
    user.click("Export…")
    user.wait(path.exists)
    text = " ".join(page.extract_text() for page in PdfReader(path).pages)
    assert "R1" in text and "R3" not in text


def test_an_interval_changed_in_the_grid_is_the_users_own_and_goes_to_a_file_and_back(user, programme):
    user.click("Rules and settings")
    dialog, standard = user.dialog, ProgrammeSettings().table
    dialog.findChild(QTabWidget).setCurrentIndex(1)
    grid = dialog.grid
    row = grid.findItems("Relay", Qt.MatchFlag.MatchExactly)[0].row()
    grid.setCurrentCell(row, 2)
    grid.editItem(grid.currentItem())
    cell = grid.findChild(QLineEdit)
    user.qtbot.keyClicks(cell, "10 years")
    user.qtbot.keyClick(cell, Qt.Key.Key_Return)
    user.wait(lambda: grid.item(row, 2).text() == "10 years")
    assert user.dialog is dialog
    user.click("Add an activity")
    grid.item(row + 1, 1).setText("trip test")
    grid.item(row + 1, 2).setText("1.5y")
    user.click("Save to a file")
    dialog.rules.choose("dlt995")
    user.files = [user.folder / "test-rules.toml"]
    user.click("Load from a file")
    user.click("OK")
    rules, relay = programme_settings(user.session.snapshot).table, standard.component("Relay")
    full = replace(relay.activities[0], months=120, mark="")
    changed = replace(relay, activities=(full, Activity("trip test", 18)))
    assert rules.components == tuple(changed if each == relay else each for each in standard.components)
    assert rules.title == "NERC PRC-005-6 (edited)"
