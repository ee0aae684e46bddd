from collections import Counter

import pytest
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QAbstractButton, QTabWidget

from relapp.project.edits import delete_rows
from relapp_ui.workspace import PANELS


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
