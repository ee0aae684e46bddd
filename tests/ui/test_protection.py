import re

import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QComboBox,
    QLabel,
    QLineEdit,
    QListWidget,
    QMenu,
    QTableView,
    QWidget,
)

from relapp.choices import PRESETS
from relapp.markov.files import from_toml, preset
from relapp.studies.protection.study import Protection, ProtectionSettings, load_protection
from relapp_ui.charts.diagram_view import DiagramView
from relapp_ui.charts.view import ChartView


@pytest.fixture
def panel(user):
    user.session.create(user.folder / "p.relapp")
    user.wait()
    return user.panel("protection")


def stored(user):
    return load_protection(user.session.snapshot, "protection/1").model


def enter(user, field, text):
    field.selectAll()
    user.qtbot.keyClicks(field, text)
    user.qtbot.keyClick(field, Qt.Key.Key_Return)
    user.wait()


def test_an_mtbf_and_a_coverage_give_a_test_interval(user, panel):
    user.click("Single relay")
    user.wait(lambda: "best routine test interval" in panel.view.headline.text())
    before = panel.view.headline.text()
    enter(user, panel.form.rows["mtbf_primary"].field, "20")
    enter(user, panel.form.rows["self_check_primary"].field, "30")
    assert (
        stored(user).parameters["mtbf_primary"].value,
        stored(user).parameters["self_check_primary"].value,
    ) == (20, 0.3)
    assert panel.view.headline.text() != before
    enter(user, panel.form.maximum, "1000 h")
    assert "decides" in panel.view.headline.text()
    enter(user, panel.form.rows["self_check_primary"].field, "130")
    assert "0 to 100 %" in panel.problem.text
    assert stored(user).parameters["self_check_primary"].value == 0.3
    for _ in range(3):
        user.window.undo.trigger()
    user.wait(lambda: panel.view.headline.text() == before)


def saved(user):
    return load_protection(user.session.snapshot, "protection/1")


def shown(interval):
    return f"{interval.field.text()} {interval.unit.currentText()}"


def test_the_regulatory_maximum_is_in_years_unless_told_otherwise(user, panel):
    user.click("Single relay")
    enter(user, panel.form.maximum, "6")
    assert (saved(user).settings.maximum, shown(panel.form.limit)) == (52560, "6 years")
    assert "maximum of 6 years allows this" in panel.view.headline.text()
    enter(user, panel.form.maximum, "4 months")
    assert (saved(user).settings.maximum, shown(panel.form.limit)) == (2920, "4 months")
    for bad in ("6 m", "mtbf_primary", "1/0", "1,500 h"):
        enter(user, panel.form.maximum, bad)
        assert panel.problem.text
        assert saved(user).settings.maximum == 2920
    panel.form.maximum.clear()
    user.qtbot.keyClick(panel.form.maximum, Qt.Key.Key_Return)
    user.wait()
    assert saved(user).settings.maximum is None


def test_looking_at_an_interval_in_other_units_changes_nothing(user, panel):
    user.click("Single relay")
    before, interval = user.session.snapshot, panel.form.rows["routine_interval"].interval
    assert shown(interval) == "1.77 years"
    assert shown(panel.form.rows["self_check_interval"].interval) == "25 hours"
    for unit, text in (("months", "21.24"), ("hours", "15505"), ("years", "1.77")):
        interval.unit.choose(unit)
        user.qtbot.keyClick(interval.field, Qt.Key.Key_Return)
        user.wait()
        assert shown(interval) == f"{text} {unit}"
    assert user.session.snapshot is before
    enter(user, panel.form.rows["mtbf_primary"].field, "20")
    assert stored(user).parameters["routine_interval"].value == 15505


@pytest.mark.parametrize(
    ("typed", "value", "text"),
    [
        ("4", 35040, "4 years"),
        ("0.5", 4380, "0.5 years"),
        ("18 months", 13140, "18 months"),
        ("1,5y", 13140, "1.5 years"),
        ("90 days", 2160, "90 days"),
        ("3/2", 13140, "1.5 years"),
        ("400 * self_check_interval", "400 * self_check_interval", " hours"),
        ("400 * [self-check interval]", "400 * self_check_interval", " hours"),
    ],
)
def test_an_interval_is_typed_in_any_unit_and_stored_in_its_own(user, panel, typed, value, text):
    user.click("Single relay")
    interval = panel.form.rows["routine_interval"].interval
    enter(user, interval.field, typed)
    assert (stored(user).parameters["routine_interval"].value, shown(interval)) == (value, text)
    user.window.undo.trigger()
    user.wait(lambda: interval.value == 15505)


def test_an_intervals_slider_moves_in_the_unit_shown(user, panel):
    user.click("Single relay")
    row = panel.form.rows["routine_interval"]
    row.slider.setValue(100)
    user.wait()
    assert shown(row.interval) == "22.8 years"
    assert stored(user).parameters["routine_interval"].value == pytest.approx(22.8 * 8760)


def test_a_stored_maximum_of_six_hours_is_shown_as_such_and_questioned(user, panel):
    panel.add(Protection(preset("single-relay"), ProtectionSettings(maximum=6)))
    user.wait(lambda: "6 hours is very short: check its unit" in panel.view.headline.text())
    assert shown(panel.form.limit) == "6 hours"
    assert saved(user).settings.maximum == 6


def test_curves_follow_a_slider_before_it_is_released(user, panel):
    user.click("Single relay")
    before, slider = panel.view.headline.text(), panel.form.rows["mtbf_primary"].slider
    slider.setSliderDown(True)
    slider.setValue(10)
    user.wait(lambda: panel.view.headline.text() != before)
    assert stored(user).parameters["mtbf_primary"].value == 75
    slider.setSliderDown(False)
    user.wait(lambda: stored(user).parameters["mtbf_primary"].value == 11.9)


def test_drawing_a_model(user, panel):
    user.click("Your own model")
    panel.view.open_tab("Diagram")
    editor, view = panel.editor, panel.editor.view
    user.click("Add state")
    user.qtbot.keyClicks(user.dialog.findChild(QLineEdit), "spare")
    user.click("OK")
    assert "no way into the state 'spare'" in panel.view.headline.text()

    def pixel(i):
        return view.transform.map(QPointF(view.diagram.nodes[i].x, view.diagram.nodes[i].y)).toPoint()

    def drag(start, end, keys=Qt.KeyboardModifier.NoModifier):
        user.qtbot.mousePress(view, Qt.MouseButton.LeftButton, keys, start)
        user.qtbot.mouseMove(view, end)
        user.qtbot.mouseRelease(view, Qt.MouseButton.LeftButton, keys, end)
        user.wait()

    for source, target in ((1, 2), (2, 0)):
        drag(pixel(source), pixel(target), Qt.KeyboardModifier.ShiftModifier)
        user.qtbot.keyClicks(user.dialog.focusWidget(), "1 / repair_hours")
        user.click("OK")
    assert [node.probability for node in view.diagram.nodes] == ["0.999201", "4.00e-04", "4.00e-04"]
    before = stored(user).states["spare"].x
    drag(pixel(2), pixel(2) + QPoint(150, 0))
    assert stored(user).states["spare"].x > before + 100
    assert editor.arcs.count() == 3
    user.click("Remove")
    assert list(stored(user).states) == ["up", "down"]
    user.click("Undo")
    assert len(view.diagram.arcs) == 4


def test_toml_out_and_in(user, panel):
    user.click("Stability control")
    panel._export()
    user.files = [user.folder / "stability-control-device.toml"]
    panel._import()
    user.wait(lambda: panel.models.count() == 2)
    assert load_protection(user.session.snapshot, "protection/2").model == stored(user)


def test_the_two_layer_model_says_that_it_is_retracted_and_can_be_edited(user, panel):
    user.click("Two-layer")
    assert "retracted" in panel.layers_view.notes.text
    panel.layers.lists["modules"].setCurrentRow(3)
    user.click("Remove")
    assert "The BI module" in panel.layers_view.headline.text()
    panel.layers_view.open_tab("Diagrams")
    assert [len(block.nodes) for block in panel.layers_view.tabs.currentWidget().blocks] == [7, 7]


def test_the_last_module_cannot_be_removed(user, panel):
    user.click("Two-layer")
    remove = panel.layers.removers["modules"]
    for _ in panel.saved.model.modules:
        remove.click()
        user.wait()
    assert len(panel.saved.model.modules) == 1
    assert not remove.isEnabled()


def test_a_transition_is_offered_only_between_two_states(user, panel):
    user.click("Your own")
    panel.view.open_tab("Diagram")
    assert panel.editor.add_transition.isEnabled()
    while len(panel.saved.model.states) > 1:
        panel.editor.view.select(0, None)
        panel.editor.delete()
        user.wait()
    assert not panel.editor.add_transition.isEnabled()


def visible_texts(root):
    for widget in root.findChildren(QWidget):
        if not widget.isVisible():
            continue
        yield widget.toolTip()
        if isinstance(widget, QLabel | QAbstractButton | QLineEdit):
            yield widget.text()
        if isinstance(widget, QLineEdit):
            yield widget.placeholderText()
        elif isinstance(widget, QComboBox):
            yield from map(widget.itemText, range(widget.count()))
        elif isinstance(widget, QListWidget):
            yield from (widget.item(i).text() for i in range(widget.count()))
        elif isinstance(widget, QTableView):
            cells = widget.model()
            for k in range(cells.columnCount()):
                yield str(cells.headerData(k, Qt.Orientation.Horizontal))
                yield from (str(cells.index(i, k).data()) for i in range(cells.rowCount()))
        elif isinstance(widget, ChartView):
            chart = widget.chart
            yield from (chart.title, chart.x.title, chart.y.title, *chart.y.labels)
            yield from (series.name for series in chart.series)
        elif isinstance(widget, DiagramView):
            yield from (node.title for node in widget.diagram.nodes)
            yield from (name for name, _ in widget.diagram.legend)


def assert_in_words(root):
    assert [text for text in visible_texts(root) if re.search(r"\w_\w|time units", text)] == []


UNLABELLED = """
parameters.fail_rate = 1e-4
parameters.spare_rate = "2 * fail_rate"
parameters.no_rate = 0
parameters.test_gap = { value = 900, range = [10, 1e5] }
indices = { in_service = ["all_well"], out_of_use = ["has_failed"] }
transition = [
    { from = "all_well", to = "has_failed", rate = "spare_rate" },
    { from = "has_failed", to = "all_well", rate = "1 / test_gap", schedule = "test_gap" },
    { from = "all_well", to = "never_met", rate = "no_rate" },
    { from = "never_met", to = "all_well", rate = 1 },
]
"""


@pytest.mark.parametrize("name", [*PRESETS, "blank", "unlabelled"])
def test_no_internal_name_is_shown(user, panel, name):
    panel.add(Protection(from_toml(UNLABELLED) if name == "unlabelled" else preset(name)))
    view = panel.layers_view if name == "two-layer" else panel.view
    user.wait(lambda: view.section is not None)
    panel.form.show_more.setChecked(True)
    for tab in range(view.tabs.count()):
        view.tabs.setCurrentIndex(tab)
        user.wait()
        assert_in_words(panel)
    if name != "two-layer":
        view.open_tab("Diagram")
        for state in range(len(panel.editor.model.states)):
            panel.editor.view.select(state)
            assert_in_words(panel.editor)
        before = stored(user).transitions
        panel.editor.edit_transition(0)
        assert_in_words(user.dialog)
        user.click("OK")
        assert stored(user).transitions == before


def test_a_value_that_follows_another_says_so_and_can_be_freed_and_tied_again(user, panel):
    user.click("Primary and back-up")
    row = panel.form.rows["mtbf_backup"]
    enter(user, panel.form.rows["mtbf_primary"].field, "40")
    assert (row.field.text(), row.field.placeholderText(), row.note.text()) == (
        "",
        "40",
        "Same as Primary MTBF",
    )
    enter(user, row.field, "60")
    assert stored(user).parameters["mtbf_backup"].value == 60 and row.note.isHidden()
    menu = panel.form.field_menu("mtbf_backup")
    menu.findChild(QMenu).actions()[0].trigger()
    user.wait(lambda: stored(user).parameters["mtbf_backup"].value == "mtbf_primary")
    enter(user, panel.form.rows["self_check_primary"].field, "90")
    assert "Lower Primary self-check coverage or Primary monitoring coverage" in panel.problem.text


def test_the_two_layer_rates_take_the_unit_chosen(user, panel):
    user.click("Two-layer")
    panel.layers.unit.choose("per year")
    user.wait(lambda: stored(user).rate_unit == "per year")
    assert "Failure rate, per year" in visible_texts(panel)


def half_type(user, panel):
    user.window.activateWindow()
    field = panel.form.rows["mtbf_primary"].field
    field.setFocus()
    user.wait(field.hasFocus)
    field.selectAll()
    user.qtbot.keyClicks(field, "20")


@pytest.mark.parametrize("other", list(PRESETS))
def test_a_half_typed_value_reaches_no_other_model(user, panel, other):
    for name in (other, "single-relay"):
        panel.add(Protection(preset(name), ProtectionSettings(margin=0.2 if name == other else 0.05)))
        user.wait()
    before = dict(user.session.snapshot.documents)
    half_type(user, panel)
    user.session.followed.emit("protection/1")
    user.wait()
    assert user.session.snapshot.documents["protection/1"] == before["protection/1"]
    assert panel.saved == load_protection(user.session.snapshot, "protection/1")


def test_a_half_typed_value_reaches_no_other_project(user, panel):
    user.click("Single relay")
    half_type(user, panel)
    user.session.create(user.folder / "other.relapp")
    user.wait()
    assert not user.session.snapshot.documents
