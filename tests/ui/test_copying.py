"""What leaves the window for Excel and Word: cells, pictures and the report."""

import re

import docx
import numpy as np
import pytest
from PySide6.QtCore import QItemSelection, QItemSelectionModel, Qt
from PySide6.QtGui import QGuiApplication, QImage
from python_calamine import CalamineWorkbook

from relapp.report.charts import Axis, Chart, Line
from relapp.report.diagram import Diagram, Node
from relapp.report.document import DataTable, Heading
from relapp.report.plan.faults import FaultHeading
from relapp_ui.charts.diagram_view import DiagramView
from relapp_ui.charts.view import ChartView
from relapp_ui.widgets.table_view import TableView


@pytest.fixture
def clipboard(qapp):
    return QGuiApplication.clipboard()


@pytest.fixture
def view(qtbot):
    view = TableView()
    qtbot.addWidget(view)
    headings = [Heading("Device"), Heading("Cost", "money", currency="$"), FaultHeading("Chance", "percent")]
    rows = [["007", 1250.0, 0.25], ["=1+1", 5.0, np.inf], ["<b>", np.nan, 0.5]]
    view.show_data(DataTable.of("Work", headings, rows))
    view.show()
    return view


@pytest.fixture
def project(run, write, tmp_path):
    devices = write("d.csv", "device_id,commissioned,model\n007,2001-01-01,=x\n008,2003-01-01,y\n")
    run("import", tmp_path / "p.relapp", devices)
    return tmp_path / "p.relapp"


def select(view, top, left, bottom, right):
    span = QItemSelection(view.source.index(top, left), view.source.index(bottom, right))
    view.selectionModel().select(span, QItemSelectionModel.SelectionFlag.ClearAndSelect)


def html_cells(clipboard):
    return [
        (text, tag)
        for tag, text in re.findall(r"<t[hd]\b(?!ead)([^>]*)>(.*?)</t", clipboard.mimeData().html())
    ]


def test_the_button_copies_the_whole_table_with_headers_and_covers_nothing(qtbot, view, clipboard):
    for covered in (view.viewport(), view.horizontalHeader()):
        assert not view.button.geometry().intersects(covered.geometry())
    qtbot.keyClick(view.button, Qt.Key.Key_Space)
    assert clipboard.text().splitlines()[:3] == [
        "Device\tCost\tChance",
        "007\t$1,250\t25.0 %",
        "'=1+1\t$5\tactive fault",
    ]
    cells = dict(html_cells(clipboard))
    for text in ("Device", "007", "=1+1", "&lt;b&gt;", "active fault"):
        assert "\\@" in cells[text] and "x:num" not in cells[text]
    assert 'x:num="1250.0"' in cells["$1,250"] and 'x:num="0.25"' in cells["25.0 %"]


def test_a_selection_takes_its_headers_and_one_cell_is_just_its_value(view, clipboard):
    select(view, 0, 0, 0, 1)
    view.copy()
    assert [text for text, _ in html_cells(clipboard)] == ["Device", "Cost", "007", "$1,250"]
    select(view, 0, 0, 0, 0)
    view.copy()
    assert (clipboard.text(), [text for text, _ in html_cells(clipboard)]) == ("007", ["007"])


def test_cells_copied_in_the_registry_paste_there_without_their_headers(user, project):
    panel = user.open(project, "devices")
    column = [heading.title for heading in panel.model.headings].index("commissioned")
    select(panel.view, 0, column, 0, column + 1)
    panel.view.copy()
    select(panel.view, 1, column, 1, column)
    panel.paste()
    user.wait()
    dates = user.session.snapshot.table("devices")["commissioned"]
    assert list(dates) == [np.datetime64("2001-01-01")] * 2


@pytest.mark.parametrize("noun", ["chart", "diagram"])
def test_a_picture_is_copied_and_saved_from_its_button_which_it_does_not_show(user, qtbot, clipboard, noun):
    if noun == "chart":
        view = ChartView()
        view.show_chart(Chart("Shown", Axis(), Axis(), (Line("", np.arange(2.0), np.arange(2.0)),)))
    else:
        view = DiagramView()
        view.show_diagram(Diagram("Shown", (Node("up", "", 0, 0, "good", ""),)))
    qtbot.addWidget(view)
    view.resize(400, 300)
    view.show()
    assert view.button.isVisible() and view.button.focusPolicy() & Qt.FocusPolicy.TabFocus
    assert view.button.geometry().right() > 390
    for action in view.button.menu().actions()[:2]:
        action.trigger()
    for image in (clipboard.image(), QImage(str(user.folder / "shown.png"))):
        corner = {image.pixelColor(image.width() - x, y).name() for x in range(1, 30) for y in range(44)}
        assert corner == {"#ffffff"} and not image.allGray()


def test_the_report_dialog_saves_word_and_excel_and_can_cancel(user, project):
    user.open(project)
    user.window.report()
    dialog = user.dialog
    user.wait(dialog.word_button.isEnabled)
    dialog.word_button.click()
    dialog.cancel_button.click()
    user.wait(dialog.word_button.isEnabled)
    assert not list(user.folder.glob("*.docx"))
    for text, name in (("Save Word", "p-report.docx"), ("Save Excel", "p-report.xlsx")):
        user.click(text)
        user.wait(dialog.word_button.isEnabled)
        assert f"Saved {user.folder / name}" in dialog.status.text
    assert docx.Document(str(user.folder / "p-report.docx")).core_properties.title == dialog.title.text()
    with CalamineWorkbook.from_path(user.folder / "p-report.xlsx") as book:
        assert book.sheet_names[0] == "Summary"
