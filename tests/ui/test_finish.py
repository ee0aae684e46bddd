"""What holds on every panel: words for names, focus, banners that move nothing, and pasting."""

import re

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QGuiApplication, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QComboBox,
    QLabel,
    QLineEdit,
    QTabBar,
    QTableView,
    QWidget,
    QWizard,
)
from shiboken6 import isValid

from relapp.project.project import Project
from relapp.tables.conversion import age_unit
from relapp.tables.writer import export_tables
from relapp.wording import in_words, spoken_header
from relapp_ui.search.catalogue import ROUTES
from relapp_ui.widgets.dialogs import FIELDS
from relapp_ui.workspace import PANELS

INTERNAL = re.compile(r"\b[a-z]+_[a-z_]+\b|time units")
MOST_ROWS = 30


def texts_of(widget):
    if isinstance(widget, QLabel | QAbstractButton):
        yield widget.text()
    elif isinstance(widget, QLineEdit):
        yield from (widget.text(), widget.placeholderText())
    elif isinstance(widget, QComboBox):
        yield from map(widget.itemText, range(widget.count()))
    elif isinstance(widget, QTabBar):
        yield from map(widget.tabText, range(widget.count()))
    elif isinstance(widget, QAbstractItemView):
        model, table = widget.model(), isinstance(widget, QTableView)
        for column in range(model.columnCount() if table else 1):
            yield model.headerData(column, Qt.Orientation.Horizontal) if table else ""
            yield from (model.index(row, column).data() for row in range(min(model.rowCount(), MOST_ROWS)))


def internal_names(user, within, done=()):
    """Those in view, and under every tab."""
    user.wait()
    shown = [widget for widget in within.findChildren(QWidget) if widget.isVisible()]
    texts = {str(text) for widget in shown for text in texts_of(widget)}
    found = {text for text in texts if INTERNAL.search(text) and str(user.folder) not in text}
    bars = [widget for widget in shown if isinstance(widget, QTabBar) and widget not in done]
    for bar in bars:
        for place in reversed(range(bar.count() if isValid(bar) else 0)):
            bar.setCurrentIndex(place)
            found |= internal_names(user, within, (*done, *bars))
    return found


def paste(user, text):
    QGuiApplication.clipboard().setText(text)
    QTest.keySequence(user.window.focusWidget() or user.window, QKeySequence.StandardKey.Paste)
    user.wait()


def import_pasted(user, text, unit=None):
    user.window.import_files([text])
    user.wait()
    while user.dialog.currentPage() is not user.dialog.review:
        user.click("Next")
    for choice in user.dialog.review.units.values():
        choice.choose(unit)
    user.click("Import")


@pytest.mark.long
def test_no_panel_tab_or_dialog_shows_an_internal_name_and_forms_open_on_a_field(user, sample):
    user.open(sample)
    window, found, unfocused = user.window, set(), []
    for name in [name for name in PANELS if name != "protection"]:
        found |= internal_names(user, user.panel(name))
    links = [*user.session.snapshot.under("study"), "gas/", "device/ASH-L1-A"]
    for link in [*links, f"device/{user.session.snapshot.table('gas')['device_id'][0]}"]:
        user.session.followed.emit(link)
        found |= internal_names(user, window.workspace)

    def look():
        user.wait()
        dialog = user.dialog
        if not isinstance(dialog.focusWidget(), FIELDS) and "Train" not in dialog.windowTitle():
            unfocused.append(dialog.windowTitle())
        found.update(internal_names(user, dialog))
        while isinstance(dialog, QWizard) and dialog.currentPage().isComplete() and dialog.nextId() >= 0:
            page = dialog.currentId()
            dialog.next()
            found.update(internal_names(user, dialog))
            if dialog.currentId() == page:
                break
        dialog.close()

    for panel, routes in ROUTES.items():
        for route in (route for route in routes if route.endswith("…") and panel != "protection"):
            user.session.followed.emit(f"route/{panel}/{route}")
            look()
    for kind in user.session.snapshot.tables:
        user.session.followed.emit(f"table/{kind}")
        user.click("Add…")
        look()
    for show in (window.quick_fit, window.report, window.edit_identity):
        show()
        look()
    assert not found, sorted(found)
    assert not unfocused


def test_the_import_wizard_shows_no_internal_name_but_the_file_s_own_headers(user, sample):
    user.open(sample)
    export_tables(user.session.snapshot.tables, user.folder / "tables")
    for kind in ("devices", "oil"):
        path = user.folder / "tables" / f"{kind}.csv"
        user.window.import_files([path])
        user.wait()
        user.click("Next")
        own = set(path.read_text("utf-8-sig").partition("\n")[0].split(","))
        assert internal_names(user, user.dialog) <= own
        assert not INTERNAL.search(user.dialog.columns.targets["device_id"].currentText())
        user.click("Next")
        assert not internal_names(user, user.dialog)
        user.dialog.close()


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("In 'time', 'retired' is no number.", "In 'Time', 'retired' is no number."),
        ("It has health and preventive_count.", "It has health and Preventive jobs."),
        ("Add a column 'device_id' to failure_cost.csv.", "Add a column 'device_id' to failure_cost.csv."),
        ("'my_own' is empty.", "'my_own' is empty."),
    ],
)
def test_messages_speak_only_the_product_s_names(message, shown):
    assert in_words(message) == shown


def test_a_header_names_its_unit_once():
    headers = [("voltage_kv", "kV"), ("time", "h"), ("depth (max)", "m")]
    assert [spoken_header(*each) for each in headers] == ["Voltage (kV)", "Time (h)", "depth (max) (m)"]


def test_banners_move_nothing(user, sample):
    panel = user.open(sample, "devices")

    def places(within):
        user.qtbot.wait(20)
        widgets = [each for each in within.findChildren(QWidget) if isinstance(each, FIELDS)]
        return [(each.mapToGlobal(QPoint()), each.size()) for each in widgets if each.isVisible()]

    before = places(user.window)
    user.session.complain("Something is wrong. " * 20)
    assert user.window.banner.isVisible() and places(user.window) == before
    for show in (panel.merge, user.window.edit_identity, user.window.import_files):
        show()
        before, size = places(user.dialog), user.dialog.size()
        problem = (user.dialog.currentPage() if isinstance(user.dialog, QWizard) else user.dialog).problem
        for text in ("Something is wrong. " * 12, "Less is wrong.", ""):
            problem.complain(text)
            assert places(user.dialog) == before and problem.text == text
        assert user.dialog.size() == size
        user.dialog.close()


def test_bare_ages_pasted_on_the_start_page_open_a_quick_fit(user):
    paste(user, "120\r\n340,5\r\n560+\r\n800\r\n")
    assert [row[:2] for row in user.dialog.sheet.rows[1:3]] == [("340,5", True), ("560", False)]


def test_a_paste_on_an_empty_table_imports_as_that_table(user):
    user.session.create(user.folder / "new.relapp")
    user.wait()
    paste(user, "")
    assert "nothing to paste" in user.window.banner.text
    paste(user, "device_id\ttype\nA\trelay\n")
    assert user.dialog.state.sheets[0].reading.kind == "devices"
    user.dialog.close()
    user.session.followed.emit("table/lifetimes")
    paste(user, "120\n340\n560\n")
    reading = user.dialog.state.sheets[0].reading
    assert (reading.kind, len(reading.layout.body)) == ("lifetimes", 3)


def test_an_import_names_the_unit_and_later_ages_are_converted_to_it(user):
    import_pasted(user, "time,event\n2,1\n3,0\n", "days")
    import_pasted(user, "time,event\n120,1\n", "hours")
    import_pasted(user, "time,event\n7,1\n")
    table = user.session.snapshot.table("lifetimes")
    assert (age_unit(table), table["time"].tolist()) == ("days", [2, 3, 5, 7])


def test_a_stored_table_takes_a_unit_and_keeps_its_numbers(user):
    import_pasted(user, "age,rate (%)\n1,2\n2,3\n")
    user.session.followed.emit("table/rates")
    user.click("Unit of age")
    user.dialog.findChild(QComboBox).choose("months")
    user.click("OK")
    model = user.window.workspace.panel("devices").model
    assert [model.caption(0), model.caption(1)] == ["Age (months)", "Failure rate (1/month)"]
    path = user.session.project.path
    user.window.close()
    project = Project(path)
    table = project.snapshot.table("rates")
    assert (age_unit(table), table["rate"].tolist()) == ("months", [0.02, 0.03])
    project.undo()
    assert not age_unit(project.snapshot.table("rates"))
    project.close()


def test_the_calculator_takes_covariates_by_their_words(user, sample):
    user.open(sample, "life").calculate()
    dialog = user.dialog
    dialog.model.choose(None)
    dialog.coefficients.setText("Preventive jobs=0.5; manufacturer=Birch=0.7")
    dialog.values.setText("preventive_count=2; Manufacturer=Birch")
    user.wait(lambda: dialog.study and dialog.study.settings.values)
    assert dialog.study.settings.coefficients == {"preventive_count": 0.5, "manufacturer=Birch": 0.7}
    assert dialog.study.settings.values == {"preventive_count": "2", "manufacturer": "Birch"}
