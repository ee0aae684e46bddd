import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication


@pytest.fixture
def panel(user, sample):
    return user.open(sample, "devices")


def cell(panel, row, name):
    return panel.model.index(row, [column.name for column in panel.model.table.columns].index(name))


def test_search_filter_and_sort(user, panel):
    panel.search.setText("ash-l1 relay")
    user.wait(lambda: panel.model.rowCount() == 12)
    panel.view.sortByColumn(0, Qt.SortOrder.DescendingOrder)
    assert [cell(panel, row, "device_id").data() for row in (0, 11)] == ["ASH-L14-B", "ASH-L1-A"]
    panel.search.clear()
    panel.filter_column.choose("type")
    panel.filter_value.choose("stability control device")
    assert panel.model.rowCount() == 72


def test_typing_edits_a_cell_marks_studies_stale_and_undo_restores_both(user, panel):
    before = cell(panel, 0, "manufacturer").data()
    panel.view.edit(cell(panel, 0, "manufacturer"))
    editor = panel.view.viewport().focusWidget()
    user.qtbot.keyClicks(editor, "<b>Elm")
    user.qtbot.keyClick(editor, Qt.Key.Key_Return)
    user.wait(lambda: cell(panel, 0, "manufacturer").data() == "<b>Elm")
    life = user.panel("life")
    assert "Stale" in life.stale.text
    user.click("Undo")
    assert not life.stale.text
    user.click("Redo")
    user.click("Recompute")
    user.wait(lambda: not life.stale.text)
    user.click("Undo")
    user.click("Undo")
    user.panel("devices")
    assert cell(panel, 0, "manufacturer").data() == before


def test_a_bad_cell_is_refused_with_the_reason(user, panel):
    before = user.session.snapshot
    panel.model.setData(cell(panel, 0, "commissioned"), "soon")
    user.wait()
    assert "'soon' is not a date" in user.window.banner.text
    assert user.session.snapshot is before


def test_add_copy_paste_and_delete(user, panel):
    size, events = panel.model.size, len(user.session.snapshot.table("events"))
    user.click("Add")
    user.click("Add")
    assert "'Device' has no value" in user.dialog.problem.text
    user.dialog.fields["device_id"].setText("007")
    user.click("Add")
    assert (user.dialog, cell(panel, size, "device_id").data()) == (None, "007")
    QGuiApplication.clipboard().setText("008\t2020-01-31\n009\t31.01.2021\n")
    panel.paste()
    user.wait()
    panel.view.selectAll()
    panel.view.copy()
    assert [line.split("\t")[:2] for line in QGuiApplication.clipboard().text().splitlines()[-2:]] == [
        ["008", "2020-01-31"],
        ["009", "2021-01-31"],
    ]
    user.click("Delete")
    assert (panel.model.size, len(user.session.snapshot.table("events"))) == (0, 0)
    user.click("Undo")
    assert (panel.model.size, len(user.session.snapshot.table("events"))) == (size + 2, events)


def test_a_click_on_a_device_opens_its_page(user, panel):
    index = cell(panel, 3, "device_id")
    user.qtbot.mouseClick(
        panel.view.viewport(), Qt.MouseButton.LeftButton, pos=panel.view.visualRect(index).center()
    )
    user.wait()
    section = user.window.workspace.device_page.view.section
    assert section.headline.startswith(index.data())
    assert [block.title[:8] for block in section.parts[0].blocks[:2]] == ["Timeline", "Failure "]
