"""The manual, offline, and the About box."""

import sys
from importlib import resources
from pathlib import Path

from PySide6 import __version__ as qt_version
from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QTextBlockFormat,
    QTextCursor,
    QTextDocument,
    QTextFormat,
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


def _bundled(name: str) -> Path:
    return Path(str(resources.files("relapp_resources") / name))


def manual_folder() -> Path:
    """A wheel and the executable carry the manual as a resource; a checkout has it at its top."""
    return _bundled("docs") if _bundled("docs").is_dir() else Path(__file__).parents[2] / "docs"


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
            spacing.setLineHeight(120, QTextBlockFormat.LineHeightTypes.ProportionalHeight.value)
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
        self.browser = QTextBrowser(openLinks=False)
        self.browser.setSearchPaths([str(manual_folder())])
        self.browser.document().setDocumentMargin(18)
        self.browser.anchorClicked.connect(self._follow)
        self.contents = choice_list("Pages")
        self.contents.setFixedWidth(200)
        self._texts = [(manual_folder() / f"{name}.md").read_text(encoding="utf-8") for name in CONTENTS]
        self.contents.addItems([text.partition("\n")[0].lstrip("# ") for text in self._texts])
        self.contents.currentRowChanged.connect(self._show)
        self.contents.setCurrentRow(CONTENTS.index(page))
        self.setLayout(row(self.contents, self.browser, grow=self.browser))
        self.browser.setFocus()
        fit_screen(self, 1100, 700)

    def _show(self, place: int) -> None:
        self.browser.setMarkdown(self._texts[place])
        _typeset(self.browser.document())

    def _follow(self, url: QUrl) -> None:
        if (name := Path(url.path()).stem) in CONTENTS:
            self.contents.setCurrentRow(CONTENTS.index(name))


def show_manual(parent: QWidget, panel: str) -> None:
    for old in parent.findChildren(Manual):
        old.close()
    Manual(parent, PAGES[panel]).show()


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
