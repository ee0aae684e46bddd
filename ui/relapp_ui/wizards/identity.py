"""Setting the project's company, logo and currency."""

import base64

from PySide6.QtCore import Qt
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QLineEdit, QWidget
from shiboken6 import isValid

from relapp.errors import InputError
from relapp.studies.identity import LONGEST_NAME, Identity, identity
from relapp_ui.pdf.logo import read_logo
from relapp_ui.session import Session
from relapp_ui.widgets import dialogs
from relapp_ui.widgets.basic import button, form, holder, label, row

SHOWN = (150, 50)


class IdentityDialog(dialogs.FormDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        self._session, given = session, identity(session.snapshot)
        self.company = QLineEdit(given.company, maxLength=LONGEST_NAME)
        self.currency = QLineEdit(given.currency, placeholderText="such as € or USD")
        self.picture = label(role="muted", wrap=False)
        self.picture.setMinimumWidth(SHOWN[0])
        self.choose = button("Choose…", lambda: self._choose())
        self.remove = button("Remove", lambda: self._show(""))
        fields = form(
            ("Company", self.company),
            ("Currency", self.currency),
            ("Logo", holder(row(self.picture, None, self.choose, self.remove))),
        )
        text = "The name and logo head every report. The currency labels the costs, and converts nothing."
        super().__init__(parent, "Company and currency", text, fields, lambda: self._save())
        self._show(given.logo)

    def _show(self, logo: str) -> None:
        self._logo, picture = logo, QPixmap()
        self.remove.setEnabled(bool(logo))
        if picture.loadFromData(base64.b64decode(logo)):
            fit, smooth = Qt.AspectRatioMode.KeepAspectRatio, Qt.TransformationMode.SmoothTransformation
            self.picture.setPixmap(picture.scaled(*SHOWN, fit, smooth))
        else:
            self.picture.setText("None")

    def _choose(self) -> None:
        pictures = "Pictures (*.png *.jpg *.jpeg *.bmp *.gif);;All files (*)"
        for path in dialogs.files_to_open(self, "Choose the logo", pictures)[:1]:
            try:
                self._show(read_logo(path))
                self.problem.hide()
            except InputError as error:
                self.problem.complain(str(error))

    def _save(self) -> bool:
        """Return True if there is nothing to save; or else the dialog closes once the edit is made."""
        session = self._session
        chosen = Identity(self.currency.text().strip(), self.company.text().strip(), self._logo)
        if chosen == identity(session.snapshot):
            return True
        session.edit(
            lambda _: chosen.saved(),
            lambda: self.close_accepted() if isValid(self) else None,
            lambda why: self.problem.complain(why) if isValid(self) else session.complain(why),
        )
        return False
