"""From files to a PDF through the real wizards."""

import time

import numpy as np
import pytest
from pypdf import PdfReader
from PySide6.QtCore import QAbstractEventDispatcher, QObject, QPointF, Qt
from PySide6.QtWidgets import QLabel
from pytest import approx

from relapp.project.project import read_project
from relapp.report.charts import Axis, Chart, Line
from relapp.studies.life.saved import study_titles
from relapp_ui.charts.view import ChartView


def test_from_files_to_pdf(user, shared):
    user.files = sorted((shared / "fleet").glob("*.csv"))
    for text in ("Import spreadsheets", "Add files", "Next", "Next", "Import"):
        user.click(text)
    assert len(user.session.snapshot.table("inspections")) == 4136
    panel = user.panel("life")
    user.click("New fit")
    assert "157 failures" in user.dialog.population.summary.text()
    user.click("Next")
    user.dialog.model.boxes["age"].setChecked(False)
    user.click("Next")
    user.click("Next")
    assert user.dialog.outcome.study.result.fit.log_likelihood == approx(-577.464127)
    user.click("Keep")
    user.wait(lambda: "wearing out" in panel.view.headline.text())
    assert {"Curves", "Effects", "Comparison", "Convergence"} <= set(panel.view.titles)
    user.click("Report")
    user.dialog.preset.setCurrentText("Full")
    user.click("Save PDF")
    assert "Saved" in user.dialog.status.text or not user.dialog.title.isEnabled()
    user.wait(lambda: "Saved" in user.dialog.status.text)
    assert user.dialog.title.isEnabled()
    user.click("Save CSV")
    text = " ".join(
        " ".join(page.extract_text() for page in PdfReader(user.folder / "my-fleet-report.pdf").pages).split()
    )
    assert "2.40096" in text
    assert "Models I to IV" in text
    assert "wearing out" in (user.folder / "my-fleet-report" / "findings.csv").read_text(encoding="utf-8-sig")


def test_questions_mapping_and_rejected_rows_in_the_import_wizard(user, sample, write):
    user.open(sample)
    before = len(user.session.snapshot.table("events"))
    user.window.import_files(
        [write("orders.csv", "Kit,Date,Work type\nASH-L1-A,03/04/2025,CM\nNobody,05/06/2025,PM\n")]
    )
    user.click("Next")
    page = user.dialog.columns
    assert (page.kind.value, page.targets["Kit"].value) == ("events", "device_id")
    page.targets["Kit"].choose("keep")
    user.wait()
    assert page.understood.text() == "These are the cells as the file has them."
    page.targets["Kit"].choose("device_id")
    user.click("Next")
    assert "needs your answer" in page.problem.text
    page.answers[0].choose(1)  # month first
    user.click("Next")
    assert not user.dialog.review.isComplete()
    user.click("Save the rejected rows")
    user.dialog.review.skip.setChecked(True)
    user.dialog.button(user.dialog.WizardButton.FinishButton).click()
    user.wait()
    events = user.session.snapshot.table("events")
    assert (len(events), events["date"][-1]) == (before + 1, np.datetime64("2025-03-04"))
    assert (user.folder / "rejected.xlsx").exists()


@pytest.mark.long
def test_every_tab_of_every_sample_study_draws_in_both_themes(user, sample):
    panel = user.open(sample, "life")
    for row in range(panel.list.count()):
        user.window.set_theme("dark" if row % 2 else "light")
        panel.list.setCurrentRow(row)
        user.wait()
        for title in panel.view.titles:
            panel.view.open_tab(title)
            assert not panel.view.grab().isNull()
            assert panel.view.tabs.currentWidget().blocks


def test_charts_read_out_and_save(user, sample):
    panel = user.open(sample, "life")
    panel.grab()
    view = next(each for each in panel.findChildren(ChartView) if each.chart.title == "Failure rate")
    points = view.chart.series[-1]
    pixel = view.mapFromScene(view.plot.getViewBox().mapViewToScene(QPointF(points.x[-1], points.y[-1])))
    assert view.read_at(QPointF(pixel)).startswith("Observed\nAge (years): 2")
    for name, mark in (("a.png", b"PNG"), ("a.svg", b"Failure rate")):
        view.save(user.folder / name)
        assert mark in (user.folder / name).read_bytes()


@pytest.mark.long
def test_rates_and_solver_comparison_in_the_wizard(user, sample):
    user.open(sample, "life")
    user.click("New fit")
    user.dialog.population.source.choose("zheng-table7-rates")
    user.click("Next")
    user.click("Next")
    user.dialog.solver.compare_solvers.setChecked(True)
    user.click("Next")
    page = user.dialog.outcome
    assert page.study.result.fit.change_age == 8
    assert page.live.blocks[0].title == "Residual"  # drawn while the job ran
    page.view.open_tab("Solvers")
    user.wait(lambda: sum(chart.isVisible() for chart in page.view.findChildren(ChartView)) == 5)


def test_the_calculator_follows_its_fields_and_can_be_kept(user, sample):
    user.open(sample, "life")
    user.click("Calculator")
    dialog = user.dialog
    dialog.model.choose(None)
    dialog.scale.setText("10")
    user.wait(lambda: dialog.study and dialog.study.settings.scale == 10)
    assert dialog.study.result.indices["expected_failures"].value == approx(0.21)
    user.click("Keep")
    assert "Calculation: age 10" in study_titles(user.session.snapshot).values()


def test_a_cancelled_jobs_late_result_is_dropped(user):
    results = []
    job = user.session.jobs.start("Slow", lambda progress: time.sleep(0.05), user.window, results.append)
    job.cancel()
    user.wait()
    assert results == []


def test_jobs_give_way_until_a_result_is_drawn_though_the_loop_claims_to_rest(user):
    jobs, resting = user.session.jobs, []

    def drawing():
        QAbstractEventDispatcher.instance().aboutToBlock.emit()
        resting.append(jobs._idle.is_set())

    later = QObject()
    later.objectNameChanged.connect(drawing, Qt.ConnectionType.QueuedConnection)
    jobs.start("Quick", lambda progress: "result", user.window, later.setObjectName)
    user.wait(lambda: resting)
    assert resting == [False]
    user.wait(lambda: not jobs._drawing.isActive())
    drawing()
    assert resting == [False, True]


def test_closing_during_a_job_is_clean(user, sample):
    user.open(sample)

    def endless(progress):
        while True:
            progress.check()

    user.session.jobs.start("Endless", endless, user.window, print)
    user.qtbot.waitUntil(user.window.cancel.isVisible)
    user.window.close()
    assert len(read_project(sample).table("devices")) >= 600


def test_an_unexpected_error_is_logged_and_the_project_stays_open(user, sample, log_file):
    user.open(sample)
    user.session.jobs.start("Faulty", lambda progress: 1 / 0, user.window, print)
    user.wait()
    assert str(log_file) in user.window.banner.text
    assert user.session.project is not None
    log_file.unlink()


def test_a_file_that_is_not_a_project_gets_a_message(user, sample, write):
    user.open(sample)
    user.open(write("other.relapp", "text"))
    assert "not a relapp project" in user.window.banner.text
    assert user.session.project.path == sample


def test_a_study_deleted_twice_is_deleted_once(user, sample):
    panel = user.open(sample, "life")
    before = panel.list.count()
    panel.delete()
    panel.delete()
    user.wait()
    assert panel.list.count() == before - 1
    assert "no longer in the project" in user.window.banner.text


def test_the_window_sees_an_edit_only_once_it_is_told(user, sample):
    panel = user.open(sample, "life")
    key = panel.key
    panel.delete()
    deadline = time.monotonic() + 60
    while key in user.session.project.snapshot.documents:
        assert time.monotonic() < deadline
        time.sleep(0.01)  # the edit commits, and the event loop does not turn
    assert key in user.session.snapshot.documents
    panel.change()
    user.dialog.close()
    user.wait()
    assert key not in user.session.snapshot.documents


def test_a_picture_at_twice_the_size_has_lines_twice_as_wide(qtbot):
    view = ChartView()
    qtbot.addWidget(view)
    view.resize(400, 300)
    view.show()
    view.show_chart(Chart("", Axis(), Axis(), (Line("", np.array([0.0, 1]), np.array([1.0, 1]), 0),)))
    blue = [view.image().pixelColor(405, y) for y in range(150, 450)]
    assert sum(colour.blue() - colour.red() > 80 for colour in blue) == 4


def test_markup_in_a_name_stays_text(user, write):
    devices = write("d.csv", "device_id,commissioned,type\n<b>R1</b>,2001-01-01,<i>relay")
    user.window.import_files([devices])
    for text in ("Next", "Next", "Import"):
        user.click(text)
    user.session.followed.emit("device/<b>R1</b>")
    user.wait()
    shown = [each for each in user.window.findChildren(QLabel) if "<b>" in each.text()]
    assert {each.textFormat() for each in shown} == {Qt.TextFormat.PlainText}
