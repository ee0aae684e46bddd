import re

import pytest
from PySide6.QtCore import Qt, QUrl

from relapp import __version__
from relapp_ui.help import CONTENTS, manual_folder


@pytest.mark.parametrize(
    ("panel", "word"),
    [
        (None, "tour"),
        ("overview", "overview"),
        ("devices", "data"),
        ("life", "life"),
        ("protection", "protection"),
        ("gas", "gas"),
        ("plan", "plan"),
    ],
)
def test_f1_opens_the_page_for_the_panel(user, sample, panel, word):
    if panel:
        user.open(sample, panel)
    with user.qtbot.waitActive(user.window):
        user.window.activateWindow()
    user.qtbot.keyClick(user.window, Qt.Key.Key_F1)
    user.wait(lambda: user.dialog)
    assert word in user.dialog.browser.toPlainText().partition("\n")[0].casefold()


def test_a_link_turns_the_page(user):
    user.window.show_help()
    user.dialog.browser.anchorClicked.emit(QUrl("commands.md#python"))
    assert user.dialog.browser.toPlainText().startswith("Commands")


def test_the_manual_lists_every_page_and_its_links_lead_somewhere():
    pages = list(manual_folder().glob("*.md"))
    assert {page.stem for page in pages} == set(CONTENTS)
    for page in [*pages, manual_folder().parent / "README.md"]:
        prose = re.sub(r"`[^`]*`", "", page.read_text(encoding="utf-8"))
        for target in re.findall(r"\]\((?!http)([^)#]+)", prose):
            assert (page.parent / target).exists(), (page.name, target)


def test_about_gives_the_version(user):
    user.window.show_about()
    assert any(__version__ in getattr(each, "text", str)() for each in user.dialog.children())
