from relapp.studies.gas.models import gas_models, gas_settings


def test_the_most_urgent_unit_opens_and_a_sample_can_be_picked(user, sample):
    panel = user.open(sample, "gas")
    assert "status 3" in panel.view.headline.text()
    user.session.followed.emit("gas/Liu 2017 T2")
    user.wait(lambda: "day 196" in panel.view.headline.text())
    assert "T3" in panel.view.headline.text()
    for _ in range(8):
        user.click("‹ Earlier")
    assert "day 1: status 1" in panel.view.headline.text()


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
