from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication

from relapp.studies.gas.models import gas_models, gas_settings


def test_the_most_urgent_unit_opens_and_a_sample_can_be_picked(user, sample):
    panel = user.open(sample, "gas")
    assert ": act." in panel.view.headline.text()
    user.session.followed.emit("gas/Liu 2017 T2")
    user.wait(lambda: "day 196" in panel.view.headline.text())
    assert "T3" in panel.view.headline.text()
    for _ in range(8):
        user.click("‹ Earlier")
    assert "day 1: no sign of a fault" in panel.view.headline.text()


def test_limits_are_edited_checked_and_undone(user, sample):
    user.open(sample, "gas")
    user.click("Limits")
    field = user.dialog.fields["ieee-table-1", "H2"][0]
    field.setText("9999")
    user.click("OK")
    assert "Table 2" in user.dialog.problem.text
    field.setText("70")
    user.click("OK")
    assert gas_settings(user.session.snapshot).limits["ieee-table-1"]["H2"][0] == 70
    user.window.undo.trigger()
    user.wait(lambda: not gas_settings(user.session.snapshot).limits)


def test_the_index_is_recalibrated_to_the_fleet(user, sample):
    user.open(sample, "gas")
    for text in ("Recalibrate", "Next", "Use it"):
        user.click(text)
    assert "41 units of this project" in gas_models(user.session.snapshot).calibration.fleet_source


def test_the_classifier_is_trained_and_compared(user, run, shared, tmp_path):
    run("import", tmp_path / "p.relapp", shared / "field" / "fault_cases_chinese_labels.xlsx")
    user.open(tmp_path / "p.relapp", "gas")
    for text in ("Train the classifier", "Next", "Use it"):
        user.click(text)
    scores = gas_models(user.session.snapshot).classifier.learned_scores
    assert [score.method for score in scores[1:]] == [
        "Decision tree",
        "Random forest",
        "Support vector machine",
    ]


def test_a_pasted_sample_is_diagnosed_at_once_in_an_empty_project_and_kept(user, qtbot, tmp_path):
    user.session.create(tmp_path / "p.relapp")
    user.wait()
    panel = user.panel("gas")
    user.click("Add sample")
    dialog = user.dialog
    QGuiApplication.clipboard().setText("73\t110\t41\t290\t<0.5\n")
    qtbot.keyClick(dialog.gases["H2"], Qt.Key.Key_V, Qt.KeyboardModifier.ControlModifier)
    user.wait(lambda: "(T3" in dialog.view.headline.text())
    dialog.compartment.setCurrentText("tap changer")
    user.wait(lambda: "triangle 2" in dialog.view.headline.text())
    user.click("Keep")
    assert "Name the transformer" in dialog.problem.text
    dialog.device.setText("T7")
    user.click("Keep")
    user.wait(lambda: panel.view.headline.text().startswith("T7 tap changer"))
    assert (
        panel.view.titles[panel.view.tabs.currentIndex()] == "Diagnosis" and "Trend" not in panel.view.titles
    )
    assert user.session.snapshot.table("gas")["C2H2"].tolist() == [-0.5]


def test_a_unit_opens_on_the_gas_that_raised_it_and_can_be_declared_sealed(user, sample):
    panel = user.open(sample, "gas")
    user.session.followed.emit("gas/EGT-TX3")
    user.wait(lambda: "(limit 500)" in panel.view.headline.text())
    assert panel.trend.gases.currentText() == "CO and CO2"
    user.click("Sealed")
    assert gas_settings(user.session.snapshot).declared_sealed == {"EGT-TX3": True}
    assert "(limit 500)" not in panel.view.headline.text()
