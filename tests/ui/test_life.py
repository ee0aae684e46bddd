import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication

import relapp
from relapp.report.charts import Chart
from relapp.studies.life.saved import load_study
from relapp_ui.charts.view import ChartView

AGES = [120, 190, 260, 330, 410, 480, 600, 790]


def charts(view):
    return [block.title for block in view.section.blocks if isinstance(block, Chart)]


def test_pasted_ages_give_a_weibull_plot_after_one_click_and_can_be_kept(user, qtbot):
    QGuiApplication.clipboard().setText("Time (h)\n" + "\n".join(map(str, AGES)))
    user.click("Quick fit")
    dialog = user.dialog
    qtbot.keyClick(dialog.sheet, Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
    user.wait(lambda: any(view.isVisible() for view in dialog.view.findChildren(ChartView)))
    assert charts(dialog.view) == ["Weibull probability plot"]
    assert "hours" in dialog.view.headline.text()
    dialog.sheet.item(7, 1).setCheckState(Qt.CheckState.Unchecked)
    qtbot.keyClicks(dialog.sheet, "9")
    editor = dialog.sheet.findChild(type(dialog.name))
    qtbot.keyClicks(editor, "00")
    qtbot.keyClick(editor, Qt.Key.Key_Return)
    expected = relapp.fit_weibull([*AGES, 900], [1] * 7 + [0, 1])
    user.wait(lambda: dict(dialog.view.section.blocks[0].pairs)["Shape"].startswith(f"{expected.shape:.3f}"))
    user.click("Keep in a new project")
    assert load_study(user.session.snapshot, "study/1").result.fit.scale == pytest.approx(expected.scale)
    assert user.window.workspace.current == "life"
    user.click("Change")
    assert user.dialog.sheet.rows[7:9] == [("790", False, ""), ("900", True, "")]


def test_makers_are_compared_in_two_clicks_and_studies_overlaid(user, sample):
    panel = user.open(sample, "life")
    user.click("Compare")
    dialog = user.dialog
    assert "by manufacturer (likelihood-ratio test" in dialog.view.headline.text()
    assert len(charts(dialog.view)) == 4
    user.click("Keep")
    assert panel.list.currentItem().text() == "Relays by manufacturer"
    user.click("Change")
    user.dialog.source.setCurrentText("Saved studies")
    user.wait()
    assert user.dialog.view.headline.text().startswith("2 studies on common axes")


def test_the_wizard_filters_by_any_column_and_warns_of_no_default_term(user, sample):
    user.open(sample, "life")
    for column in (None, "manufacturer"):
        user.click("New fit")
        wizard = user.dialog
        wizard.population.column.choose(column)
        for _ in range(3):
            user.click("Next")
        study = wizard.outcome.study
        assert study.settings.covariates and bool(study.settings.population.where) == bool(column)
        assert all("failed tests" in note for note in wizard.outcome.view.section.notes)
        user.click("Keep")
