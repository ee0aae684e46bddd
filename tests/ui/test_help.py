import re

import pytest
from PySide6.QtCore import QPoint, Qt, QUrl
from PySide6.QtGui import QFont, QImage

from relapp import __version__
from relapp_ui import help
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


def test_code_in_bold_is_bold_and_other_code_is_not(user):
    user.window.show_help()
    view = user.dialog.browser
    view.show_page("# T\n\n`a ** b`, **`needed`**, `optional`, **both `here`** and `c ** d`")
    assert view.toPlainText().endswith("a ** b, needed, optional, both here and c ** d")
    words = ("needed", "optional", "both", "here", "and")
    weights = {word: view.document().find(word).charFormat().fontWeight() for word in words}
    assert [word for word in words if weights[word] == QFont.Weight.Bold] == ["needed", "both", "here"]


def test_a_picture_shrinks_to_the_width_of_the_page(user, tmp_path, monkeypatch):
    user.window.show_help()
    (tmp_path / "images").mkdir()
    picture = QImage(2000, 1000, QImage.Format.Format_RGB32)
    picture.fill(Qt.GlobalColor.red)
    picture.save(str(tmp_path / "images" / "wide.png"))
    monkeypatch.setattr(help, "manual_folder", lambda: tmp_path)
    view = user.dialog.browser
    view.show_page("![A wide picture](images/wide.png)")
    for width in (1000, 700):
        user.dialog.resize(width, 600)
        user.qtbot.wait(20)
        shown = view.viewport().grab().toImage()
        red = sum(shown.pixelColor(x, 100) == Qt.GlobalColor.red for x in range(shown.width()))
        assert shown.width() - 50 < red < shown.width()
        assert view.horizontalScrollBar().maximum() == 0


def test_a_link_turns_to_its_heading(user):
    user.window.show_help()
    browser = user.dialog.browser
    browser.anchorClicked.emit(QUrl("life-models.md#choosing-the-data"))
    assert browser.cursorForPosition(QPoint(30, 8)).block().text() == "Choosing the data"
