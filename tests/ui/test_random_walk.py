"""Seeded actions on whatever the window offers, with no wait for the jobs that they start."""

import gc
import json
import os
import random
import shutil
import subprocess
import sys

import pytest
from PySide6.QtCore import QCoreApplication, QEvent, QPoint, Qt, QTimer
from PySide6.QtGui import QAction, QGuiApplication, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSlider,
    QComboBox,
    QGraphicsView,
    QLineEdit,
    QMenu,
    QTabBar,
    QTableView,
    QWidget,
)
from shiboken6 import isValid

from relapp.project.project import Project
from relapp.tables.writer import export_tables

ACTIONS = int(os.environ.get("RELAPP_WALK_ACTIONS", "100"))
SEEDS = [int(seed) for seed in os.environ.get("RELAPP_WALK_SEEDS", "1").split()]
RACING = bool(os.environ.get("RELAPP_WALK_RACING"))
"""Lets results and timers land between any two actions. That reaches more, but a seed no longer repeats."""
TEXTS = ["", "0", "1", "2.5", "-3", "40", "1e9", "1e-9", "nan", "R0002", "2021-03-04", "failure", "<b>é变"]
KEYS = [
    getattr(Qt.Key, f"Key_{name}") for name in "Down Up Right Left End Home Delete F2 Return Plus".split()
]
CONTROLS = (QAbstractButton, QAbstractItemView, QAbstractSlider, QComboBox, QGraphicsView, QLineEdit, QTabBar)
ERRAND_EVERY = 40
AGES = "120\n340\n560+\n800\n910\n"
PASTES = [*TEXTS, AGES, "time\tevent\n5\t1\n9\t0\n"]
WORDS = [*TEXTS, *"ash tr1 gas model fit tab rate list add the e".split()]
ERRANDS = {
    "Add sample": ["add sample"],
    "Yearly budget": ["scenarios", "Yearly budget"],
    "Pin or exclude": ["pin or exclude"],
    "Quick fit": ["quick fit", "Paste"],
    "Compare": ["compare"],
    "Preset": ["report", "Preset"],
    "Save Word…": ["report", "None", "Sections", "Save Word…"],
    "Save Excel…": ["report", "None", "Sections", "Save Excel…"],
    "Company and currency": ["company and currency"],
    "Rules and settings": ["rules and settings"],
    "Record work": ["due list", "a row", "Record…"],
    "Defer work": ["worklist", "a row", "Defer…"],
}
"""Dialogs and controls that chance alone seldom finds: the words to search for, and what to touch there.

The walk goes on at random from wherever an errand ends.
"""


def name_of(widget):
    text = widget.text().replace("&", "") if isinstance(widget, QAbstractButton) else ""
    return text or widget.accessibleName()


class Walker:
    def __init__(self, user, project, seed):
        self.user, self.window, self.project, self.files = user, user.window, project, []
        self.untouched = shutil.copy(project, user.folder / "untouched")
        self.rng = random.Random(seed)
        self.closed_during_a_job = 0
        self.reached = set()
        """The titles of the dialogs that opened, and the names of the controls that were touched."""

    def search(self, words, down=0):
        box = self.window.search
        box.begin()
        box.insert(words)
        self.settle()
        for key in [Qt.Key.Key_Down] * down:
            QTest.keyClick(box, key)
        chosen = box.found[box.matches.currentIndex().row()].title if box.found else "Quit"
        QTest.keyClick(box, Qt.Key.Key_Escape if chosen == "Quit" else Qt.Key.Key_Return)
        self.reached.add(box.accessibleName())

    def run_an_errand(self):
        words, *names = ERRANDS[self.rng.choice(sorted(ERRANDS.keys() - self.reached))]
        self.settle()
        while self.user.dialog:
            self.user.dialog.close()
        self.user.session.close()  # the walk may have left a filter that hides every row
        self.settle()
        # It may also have undone the sample's import, which leaves an errand nothing to work on.
        self.user.open(shutil.copy(self.untouched, self.user.folder / "errand.relapp"))
        QGuiApplication.clipboard().setText(AGES)
        self.search(words)
        for name in names:
            self.settle()
            offered = self.offered(self.user.dialog or self.window.centralWidget())
            if name == "a row":
                for table in (each for each in offered if isinstance(each, QTableView)):
                    table.selectRow(0)
            elif widget := next((each for each in offered if name_of(each) == name), None):
                if name == "Sections":  # one is enough, and keeps the walk quick
                    widget.item(self.rng.randrange(widget.count())).setCheckState(Qt.CheckState.Checked)
                else:
                    self.operate(widget)
        self.settle()
        if self.user.dialog:
            self.reached.add(self.user.dialog.windowTitle())

    def step(self):
        rng, session, dialog = self.rng, self.user.session, self.user.dialog
        self.user.files = [rng.choice(self.files)]
        dice = rng.random()
        if dialog is not None:
            self.reached.add(dialog.windowTitle())
            dialog.close() if dice < 0.04 else self.touch(dialog)
        elif session.project is None or (session.project.path != self.project and dice < 0.1):
            session.open(self.project)
            self.settle()
        elif dice < 0.03 and session.jobs.running:
            self.closed_during_a_job += 1
            session.close()
        elif dice < 0.06:
            session.jobs.cancel_all(writes=RACING)
        elif dice < 0.10:
            rng.choice([self.window.undo, self.window.redo]).trigger()
        elif dice < 0.115:
            self.choose(self.window.menuBar().findChildren(QMenu))
        elif dice < 0.15:
            self.window.workspace.sidebar.setCurrentRow(rng.randrange(self.window.workspace.sidebar.count()))
        elif dice < 0.17:
            self.search(rng.choice(WORDS), rng.randrange(4))
        elif dice < 0.18:
            QGuiApplication.clipboard().setText(rng.choice(PASTES))
            QTest.keySequence(self.window.workspace.sidebar, QKeySequence.StandardKey.Paste)
        else:
            self.touch(self.window.centralWidget())
        if rng.random() < 0.15:
            self.settle()
        elif RACING:
            QTest.qWait(1)
        else:
            QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)

    def settle(self):
        """Unless racing, this waits out the timers too, bar the slow one that fades a message."""

        def at_rest():
            timers = self.window.findChildren(QTimer)
            return RACING or not any(timer.isActive() and timer.interval() < 1000 for timer in timers)

        for _ in range(1 if RACING else 3):  # a result posts events that show widgets, which post more
            QCoreApplication.processEvents()
            self.user.wait(at_rest)

    def choose(self, owners):
        actions = [action for owner in owners for action in owner.actions()]
        usable = [a for a in actions if a.isEnabled() and a.text() and a.text() != "&Quit" and not a.menu()]
        if usable:
            QAction.trigger(self.rng.choice(usable))

    def offered(self, within):
        return [
            widget
            for widget in within.findChildren(QWidget)
            if isinstance(widget, CONTROLS) and widget.isVisible() and widget.isEnabled()
            if not isinstance(widget.parent(), QLineEdit)  # its clear button fades by the clock
        ]

    def touch(self, within):
        rng, offered = self.rng, self.offered(within)
        onward = [w for w in offered if w.objectName() in ("__qt__passive_wizardbutton1", "qt_wizard_finish")]
        if offered:
            self.operate(rng.choice(onward if onward and rng.random() < 0.4 else offered))

    def operate(self, widget):
        rng = self.rng
        self.reached.add(name_of(widget))
        if isinstance(widget, QAbstractButton):
            menu = getattr(widget, "menu", lambda: None)()
            self.choose([menu]) if menu else widget.click()
        elif isinstance(widget, QComboBox | QTabBar) and widget.count():
            widget.setCurrentIndex(place := rng.randrange(widget.count()))
            if isinstance(widget, QComboBox):
                widget.activated.emit(place)
        elif isinstance(widget, QLineEdit):
            widget.selectAll()
            widget.insert(rng.choice(TEXTS))
            QTest.keyClick(widget, Qt.Key.Key_Return)
        elif isinstance(widget, QAbstractSlider):
            widget.setValue(rng.randint(widget.minimum(), widget.maximum()))
        elif isinstance(widget, QAbstractItemView | QGraphicsView):
            self.poke(widget)

    def poke(self, view):
        rng, port = self.rng, view.viewport()
        point = QPoint(rng.randint(0, port.width()), rng.randint(0, port.height()))
        QTest.mouseClick(port, Qt.MouseButton.LeftButton, pos=point)
        if not isValid(view) or not view.isVisible() or self.user.dialog not in (None, view.window()):
            return
        QGuiApplication.clipboard().setText(rng.choice(TEXTS))
        self.choose([view]) if rng.random() < 0.5 else QTest.keyClick(view, rng.choice(KEYS))


def contents(project):
    snapshot = project.snapshot
    tables = {
        kind: repr([t[c.name].tolist() for c in t.columns]) for kind, t in snapshot.tables.items() if len(t)
    }
    # As text, since a missing bound is NaN, which equals nothing.
    return tables, {key: json.dumps(value) for key, value in snapshot.documents.items()}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("actions", [ACTIONS, pytest.param(2000, marks=pytest.mark.long)])
def test_a_random_walk_leaves_the_project_whole(user, qapp, sample, papers, seed, actions):
    walker = Walker(user, sample, seed)
    user.open(sample)
    export_tables(user.session.snapshot.tables, user.folder / "tables")
    walker.files = [*sorted((user.folder / "tables").iterdir()), *sorted(papers.glob("*.csv"))]
    for number in range(actions):
        if number % ERRAND_EVERY == ERRAND_EVERY - 1 and ERRANDS.keys() - walker.reached:
            walker.run_an_errand()
        walker.step()
        if not number % 50:
            qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            gc.collect(1)
    assert walker.closed_during_a_job or actions < 500  # a short walk may not come to that
    missed = sorted({*ERRANDS, "Find anything"} - walker.reached)
    assert not missed or actions < 2000, missed
    user.wait()
    user.open(sample)
    shown = contents(user.session.project)
    assert user.session.project.undo_label or user.session.project.redo_label
    user.window.close()
    reopened = Project(sample)
    assert contents(reopened) == shown
    reopened.close()


@pytest.mark.long
def test_the_real_program_visits_every_panel_and_exits_with_0(sample, tmp_path):
    homes = dict.fromkeys(("RELAPP_SELF_CHECK", "XDG_STATE_HOME", "LOCALAPPDATA", "HOME"), str(tmp_path))
    command = [sys.executable, "-m", "relapp_ui", sample]
    done = subprocess.run(command, env={**os.environ, **homes}, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    assert not list(tmp_path.rglob("relapp.log"))
    assert len(list(tmp_path.glob("*.png"))) == 6
