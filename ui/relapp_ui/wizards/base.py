"""The look and manners that the wizards share."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLayout, QWidget, QWizard, QWizardPage

from relapp.errors import InputError
from relapp_ui.widgets.basic import Banner, column, label
from relapp_ui.widgets.dialogs import fit_screen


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


class Page(QWizardPage):
    """`check` raises an InputError to keep the user on the page, with the message."""

    def __init__(self, title: str, text: str) -> None:
        super().__init__()
        self._heading = [label(title, "title"), *([label(text, "muted")] if text else [])]
        self.problem = Banner()
        self._ready = True

    def lay_out(self, *items: QWidget | QLayout | None, grow: QWidget | QLayout | None = None) -> None:
        self.setLayout(column(*self._heading, self.problem, *items, grow=grow))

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
