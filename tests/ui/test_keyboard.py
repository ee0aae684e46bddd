"""Working by keyboard alone: the search box, and the keys of every panel."""

import random
import subprocess
import sys
from collections import Counter

import pytest
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QAbstractButton, QTabBar, QTabWidget

from relapp.project.edits import delete_rows
from relapp_ui.search.catalogue import ROUTES
from relapp_ui.search.index import Entry, Index, best
from relapp_ui.theme import DARK, LIGHT, apply_theme
from relapp_ui.workspace import PANELS, caption


def find(user, words, *keys):
    with user.qtbot.waitActive(user.window):
        user.window.activateWindow()
    user.qtbot.keyClick(user.window, Qt.Key.Key_K, Qt.KeyboardModifier.ControlModifier)
    assert user.window.focusWidget() is user.window.search
    user.qtbot.keyClicks(user.window.search, words)
    for key in keys or [Qt.Key.Key_Return]:
        user.qtbot.keyClick(user.window.search, key)
    user.wait()


def test_matches_are_just_those_that_hold_every_word_and_the_very_name_comes_first():
    rng = random.Random(3)
    entries = [Entry("".join(rng.choices("abAB-1", k=rng.randint(1, 6))), "x", str(i)) for i in range(400)]
    indexes = Index(entries[:200]), Index(entries[200:])
    for wanted in rng.sample(entries, 40):
        query = f"{wanted.title} {rng.choice('ab1')}"
        holding = {e for e in entries if all(word in e.title.lower() for word in query.lower().split())}
        assert set(best(indexes, query, 400)) == holding
        assert best(indexes, wanted.title, 3)[0].title.lower() == wanted.title.lower()


def test_the_keyboard_alone_reaches_devices_units_studies_tables_and_pages(user, sample):
    user.open(sample)
    workspace, snapshot = user.window.workspace, user.session.snapshot
    find(user, "ash-l14-b")  # Enter comes before the devices have been listed
    assert workspace.device_page.name == "ASH-L14-B"
    unit = snapshot.table("gas")["device_id"][-1]
    find(user, f"gas {unit}")
    assert (workspace.current, workspace.panel("gas").name) == ("gas", unit)
    key, study = list(snapshot.under("study").items())[-1]
    find(user, study["title"])
    assert (workspace.current, workspace.panel("life").key) == ("life", key)
    find(user, "failure rates table")
    assert workspace.panel("devices").kind == "rates"
    find(user, "no such thing")
    assert workspace.current == "devices"
    find(user, "plan", Qt.Key.Key_Escape)
    assert workspace.current == "devices" and not user.window.search.matches.isVisible()
    find(user, "commands manual")
    assert user.dialog.browser.toPlainText().startswith("Commands")


def test_a_click_on_a_match_opens_it(user):
    find(user, "about", Qt.Key.Key_End)
    matches = user.window.search.matches
    place = matches.visualItemRect(matches.topLevelItem(0)).center()
    user.qtbot.mouseClick(matches.viewport(), Qt.MouseButton.LeftButton, pos=place)
    assert user.dialog.windowTitle() == "About relapp"


@pytest.mark.long
def test_every_route_leads_to_its_tab_or_dialog(user, sample):
    user.open(sample)
    for panel, routes in ROUTES.items():
        for route in sorted(routes, key=lambda route: route.startswith("Whole fleet")):
            user.session.followed.emit(f"route/{panel}/{route}")
            user.wait()
            assert not user.window.banner.text
            if route.endswith("…"):
                assert user.dialog.close()
            elif route != "Whole fleet":
                bars = [bar for bar in user.window.findChildren(QTabBar) if bar.isVisible()]
                assert route.split(" > ")[-1] in [caption(bar.tabText(bar.currentIndex())) for bar in bars]


def test_icons_follow_the_theme_and_are_drawn_for_a_dense_screen(user):
    for mode, theme in (("dark", DARK), ("light", LIGHT)):
        apply_theme(mode)
        picture = user.window.undo.icon().pixmap(QSize(18, 18), 2.0).toImage()
        assert picture.width() == 36
        colours = [picture.pixelColor(x, y) for x in range(36) for y in range(36)]
        assert {colour.name() for colour in colours if colour.alpha() == 255} == {theme.muted}


def test_the_start_page_and_its_search_load_no_large_library(tmp_path):
    code = f"""if True:
        import sys
        from PySide6.QtCore import QSettings
        from PySide6.QtWidgets import QApplication
        from relapp_ui.main_window import MainWindow
        app = QApplication(["", "-platform", "offscreen"])
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, {str(tmp_path)!r})
        window = MainWindow()
        window.search.begin()
        assert window.search.found and not {{"numpy", "pandas", "pyqtgraph"}} & set(sys.modules)
        window.close()
    """
    subprocess.run([sys.executable, "-c", code], check=True, timeout=60)


def clashes(window, menus=()):
    buttons = [b for b in window.findChildren(QAbstractButton) if b.isVisible() and b.window() is window]
    texts = [each.text() for each in (*buttons, *menus)]
    keys = Counter(QKeySequence.mnemonic(text).toString() for text in texts)
    return {text for text in texts if (key := QKeySequence.mnemonic(text).toString()) and keys[key] > 1}


@pytest.mark.long
def test_no_two_controls_in_view_share_an_alt_key(user, sample):
    user.open(sample)
    user.session.edit(lambda snapshot: delete_rows(snapshot, "events", snapshot.table("events").keys[:1]))
    found = set()
    for name in PANELS:
        panel = user.panel(name)
        for tabs in panel.findChildren(QTabWidget)[:1]:
            for place in range(tabs.count()):
                tabs.setCurrentIndex(place)
                user.wait()
                found |= clashes(user.window, user.window.menuBar().actions())
        found |= clashes(user.window, user.window.menuBar().actions())
    for show in (user.window.import_files, user.window.report):
        show()
        found |= clashes(user.dialog)
        user.dialog.close()
    assert not found
