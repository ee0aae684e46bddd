"""The look and manners that the wizards share."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLayout, QSizePolicy, QWidget, QWizard, QWizardPage

from relapp.errors import InputError
from relapp_ui.widgets.basic import column, holder, label
from relapp_ui.widgets.dialogs import fit_screen, focus_first_field
from relapp_ui.widgets.notice import HeadNotice


class Wizard(QWizard):
    def __init__(self, parent: QWidget, title: str, finish: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        # The native style on Windows paints its own white page, whatever the theme.
        self.setWizardStyle(QWizard.WizardStyle.ClassicStyle)
        self.setOption(QWizard.WizardOption.NoBackButtonOnStartPage)
        self.setOption(QWizard.WizardOption.NoDefaultButton, False)
        self.setButtonText(QWizard.WizardButton.FinishButton, finish)
        fit_screen(self, 1040, 670)
        self.currentIdChanged.connect(lambda _: self._focus())

    def _focus(self) -> None:
        if page := self.currentPage():
            focus_first_field(page)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self._focus()


class Page(QWizardPage):
    """`check` raises an InputError to keep the user on the page, with the message."""

    def __init__(self, title: str, text: str) -> None:
        super().__init__()
        self._heading = holder(column(label(title, "title"), *([label(text, "muted")] if text else [])))
        self._heading.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self._heading.setMinimumHeight(2 * self.fontMetrics().height() + 6)
        self.problem = HeadNotice(self, self._heading)
        self._ready = True

    def lay_out(self, *items: QWidget | QLayout | None, grow: QWidget | QLayout | None = None) -> None:
        self.setLayout(column(self._heading, *items, grow=grow))

    def set_ready(self, ready: bool) -> None:
        self._ready = ready
        self.completeChanged.emit()

    def isComplete(self) -> bool:
        return self._ready

    def check(self) -> None:
        pass

    def validatePage(self) -> bool:
        try:
            self.check()
        except InputError as error:
            self.problem.complain(str(error))
            return False
        self.problem.hide()
        return True
