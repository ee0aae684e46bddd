"""The manual, offline, and the About box."""

import re
import sys
from collections.abc import Iterator
from importlib import resources
from pathlib import Path

from PySide6 import __version__ as qt_version
from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QFont,
    QImage,
    QResizeEvent,
    QTextBlockFormat,
    QTextCharFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFragment,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import QDialog, QLabel, QPlainTextEdit, QTextBrowser, QWidget

from relapp import __version__
from relapp_ui.theme import app_icon, current_theme
from relapp_ui.widgets.basic import button, choice_list, column, label, row
from relapp_ui.widgets.dialogs import fit_screen

PAGES = {
    "start": "tour",
    "overview": "plan",
    "devices": "data",
    "life": "life-models",
    "protection": "test-programme",
    "gas": "gas",
    "plan": "plan",
}
"""The manual's page for each panel."""
CONTENTS = (
    "tour",
    "data",
    "life-models",
    "test-programme",
    "protection",
    "gas",
    "oil",
    "plan",
    "scenarios",
    "checks",
    "plan-model",
    "reports",
    "commands",
    "methods",
    "speed",
    "standalone",
    "architecture",
)


BOLD = "\u2060"
"""An unseen mark on code within bold, which Qt's Markdown would set in the ordinary weight."""


def _bundled(name: str) -> Path:
    return Path(str(resources.files("relapp_resources") / name))


def manual_folder() -> Path:
    """A wheel and the executable carry the manual as a resource; a checkout has it at its top."""
    return _bundled("docs") if _bundled("docs").is_dir() else Path(__file__).parents[2] / "docs"


def page_text(name: str) -> str:
    return (manual_folder() / f"{name}.md").read_text(encoding="utf-8")


def _marked(text: str) -> str:
    def mark(span: re.Match[str]) -> str:
        return re.sub(r"`([^`]+)`", rf"`{BOLD}\1`", span[0]) if span[1] else span[0]

    return re.sub(r"```.*?```|`[^`]*`|(\*\*)(?=\S)(?:`[^`]*`|[^`])+?\*\*", mark, text, flags=re.DOTALL)


def _fragments(document: QTextDocument) -> Iterator[QTextFragment]:
    block = document.begin()
    while block.isValid():
        yield from (each.fragment() for each in block)  # type: ignore[attr-defined]
        block = block.next()


def _selecting(document: QTextDocument, fragment: QTextFragment) -> QTextCursor:
    cursor = QTextCursor(document)
    cursor.setPosition(fragment.position())
    cursor.setPosition(fragment.position() + fragment.length(), QTextCursor.MoveMode.KeepAnchor)
    return cursor


def _embolden(document: QTextDocument) -> None:
    bold = QTextCharFormat()
    bold.setFontWeight(QFont.Weight.Bold)
    for cursor in [_selecting(document, each) for each in _fragments(document) if BOLD in each.text()]:
        style = cursor.charFormat()
        style.merge(bold)
        cursor.insertText(cursor.selectedText().replace(BOLD, ""), style)


class PageView(QTextBrowser):
    """A page of the manual. Its pictures shrink to the width there is."""

    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self._pictures: list[tuple[QTextCursor, QImage]] = []
        self.setSearchPaths([str(manual_folder())])
        # A bar that came and went would change the width, and so the pictures, and so the need for a bar.
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.document().setDocumentMargin(18)

    def show_page(self, text: str) -> None:
        document, self._pictures = self.document(), []
        self.setMarkdown(_marked(text))
        _embolden(document)
        _typeset(document)
        self._pictures = [
            (_selecting(document, each), QImage(manual_folder() / each.charFormat().toImageFormat().name()))
            for each in _fragments(document)
            if each.charFormat().isImageFormat()
        ]
        self._fit_pictures()

    def turn_to(self, anchor: str) -> None:
        """Scroll to the heading that a link names, as in 'plan.md#active-faults'."""
        document = self.document()
        for block in map(document.findBlockByNumber, range(document.blockCount())):
            if block.blockFormat().headingLevel() and anchor == re.sub(
                r"[^\w -]", "", block.text().lower()
            ).replace(" ", "-"):
                self.verticalScrollBar().setValue(
                    round(document.documentLayout().blockBoundingRect(block).top())
                )
                return

    def _fit_pictures(self) -> None:
        document = self.document()
        room = max(100, self.viewport().width() - 2 * round(document.documentMargin()) - 4)
        for cursor, picture in self._pictures:
            if picture.isNull():
                continue
            style, width = cursor.charFormat().toImageFormat(), min(room, picture.width())
            # Qt's own scaling drops pixels, and with them the text of a screenshot.
            pixels = min(picture.width(), round(width * self.devicePixelRatio()))
            smooth = picture.scaledToWidth(pixels, Qt.TransformationMode.SmoothTransformation)
            document.addResource(QTextDocument.ResourceType.ImageResource, QUrl(style.name()), smooth)
            style.setWidth(width)
            style.setHeight(width * picture.height() / picture.width())
            cursor.setCharFormat(style)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_pictures()


def _typeset(document: QTextDocument) -> None:
    """Style sheets do not reach Markdown, which Qt sets with no room and with heavy rules."""
    theme, block = current_theme(), document.begin()
    while block.isValid():
        cursor, spacing = QTextCursor(block), block.blockFormat()
        if spacing.hasProperty(QTextFormat.Property.BlockCodeLanguage):
            spacing.setBackground(theme.colour("stripe"))
            spacing.setNonBreakableLines(False)
        elif not cursor.currentTable():
            spacing.setTopMargin(22 if spacing.headingLevel() and block.position() else 8)
            spacing.setBottomMargin(8)
            height = 100 if "\ufffc" in block.text() else 120  # a picture needs no leading
            spacing.setLineHeight(height, QTextBlockFormat.LineHeightTypes.ProportionalHeight.value)
        cursor.setBlockFormat(spacing)
        block = block.next()
    for table in document.rootFrame().childFrames():
        if isinstance(table, QTextTable):
            rules = table.format()
            rules.setBorderBrush(theme.colour("line"))
            rules.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
            rules.setCellPadding(5)
            rules.setTopMargin(6)
            rules.setBottomMargin(10)
            table.setFormat(rules)


class Manual(QDialog):
    def __init__(self, parent: QWidget, page: str) -> None:
        super().__init__(parent)
        self.setWindowTitle("relapp manual")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.browser = PageView()
        self.browser.anchorClicked.connect(self._follow)
        self.contents = choice_list("Pages")
        self.contents.setFixedWidth(200)
        self._texts = [page_text(name) for name in CONTENTS]
        self.contents.addItems([text.partition("\n")[0].lstrip("# ") for text in self._texts])
        self.contents.currentRowChanged.connect(self._show)
        self.contents.setCurrentRow(CONTENTS.index(page))
        self.setLayout(row(self.contents, self.browser, grow=self.browser))
        self.browser.setFocus()
        fit_screen(self, 1100, 700)

    def _show(self, place: int) -> None:
        self.browser.show_page(self._texts[place])

    def _follow(self, url: QUrl) -> None:
        if (name := Path(url.path()).stem) in CONTENTS:
            self.contents.setCurrentRow(CONTENTS.index(name))
        if url.fragment():
            self.browser.turn_to(url.fragment())


def show_manual(parent: QWidget, page: str) -> None:
    for old in parent.findChildren(Manual):
        old.close()
    Manual(parent, page).show()


def show_about(parent: QWidget) -> None:
    dialog = QDialog(parent)
    dialog.setWindowTitle("About relapp")
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    logo = QLabel()
    logo.setPixmap(app_icon().pixmap(56, 56))
    about = (
        f"Offline reliability analysis for substation engineers.\nPython {sys.version.split()[0]}, Qt for "
        f"Python {qt_version}."
    )
    name = column(label(f"relapp {__version__}", "title"), label(about, "muted"))
    notices = _bundled("THIRD-PARTY-LICENCES.txt")
    installed = (
        "relapp uses Qt for Python (LGPL 3) and libraries under BSD, MIT and like licences. Each licence "
        "is installed with its package."
    )
    licences = QPlainTextEdit(
        notices.read_text(encoding="utf-8") if notices.exists() else installed,
        readOnly=True,
    )
    dialog.setLayout(
        column(row(logo, name, grow=name), licences, row(None, button("Close", dialog.accept)), grow=licences)
    )
    fit_screen(dialog, 720, 480 if notices.exists() else 240)
    dialog.open()
