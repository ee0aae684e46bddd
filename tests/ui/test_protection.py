import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtWidgets import QLineEdit

from relapp.markov.files import preset
from relapp.studies.protection.study import Protection, ProtectionSettings, load_protection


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
