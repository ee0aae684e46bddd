"""Recording work, and deferring it, from any list of devices."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import QDate
from PySide6.QtWidgets import QLineEdit, QWidget
from shiboken6 import isValid

from relapp.project.state import Edit, Snapshot
from relapp.studies import work
from relapp.studies.plan.settings import unseen_by_plan
from relapp.tables.schema import WORDS
from relapp.wording import counted, listed, sentence_case
from relapp_ui.session import Session
from relapp_ui.widgets.basic import Choice, DateField, button, check_box, column, form, label
from relapp_ui.widgets.dialogs import FormDialog

MEANINGS = {
    "test": "Give the result as found, before any adjustment or repair.",
    "repair": "Give the health in which the repair left it. No failure is counted, and its age stays. An "
    "active fault stays until a sample marked as after oil treatment clears it.",
    "replacement": "A new unit of the same make takes the identifier, at age 0. The old one is retired, and "
    "keeps its records.",
    "inspection": "The grade stands until the next inspection or repair.",
}


def _titled(words: Sequence[str]) -> dict[str, str]:
    return {word: sentence_case(word) or "Full" for word in words}


class _WorkDialog(FormDialog):
    session: Session
    names: Sequence[str]
    _saving = False

    def _whom(self) -> str:
        return f"{counted(len(self.names), 'device')}: " * (len(self.names) > 1) + listed(self.names, 5)

    def _save(self, make: Callable[[Snapshot], Edit], said: str, date: str | None) -> bool:
        """Start the edit. The dialog closes once it is saved, and shows the message if it is refused."""
        session = self.session

        def done() -> None:
            caveat = unseen_by_plan(session.snapshot, date)
            session.told.emit("warn" if caveat else "good", f"{said} {caveat or 'Undo takes it back.'}")
            if isValid(self):
                self.close_accepted()

        def failed(why: str) -> None:
            self._saving = False
            self.problem.complain(why) if isValid(self) else session.complain(why)

        if not self._saving:  # a second press of Enter must not record the work twice
            self._saving = True
            session.edit(make, done, failed)
        return False


class RecordDialog(_WorkDialog):
    def __init__(
        self, parent: QWidget, session: Session, names: Sequence[str], start: str, activities: Sequence[str]
    ) -> None:
        self.session, self.names = session, names
        self.what, self.date = Choice(_titled(list(MEANINGS)), start), DateField()
        self.outcome, self.health = Choice(_titled(WORDS["result"])), Choice(_titled(WORDS["health"]))
        self.activity, self.note = Choice(_titled(activities)), QLineEdit(placeholderText="Optional")
        self._meaning = label(role="muted")
        self._meaning.setMinimumHeight(2 * self._meaning.fontMetrics().lineSpacing())
        self._form = form(
            ("Work", self.what),
            ("Date", self.date),
            ("Activity", self.activity),
            ("Result", self.outcome),
            ("Health", self.health),
            ("Note", self.note),
        )
        body = column(self._form, self._meaning, None)
        super().__init__(parent, "Record work", self._whom(), body, self._record, "Record")
        self.what.on_change(self._show_fields)
        self._show_fields()

    def _show_fields(self) -> None:
        what = self.what.value
        self._form.setRowVisible(self.activity, what == "test" and self.activity.count() > 0)
        self._form.setRowVisible(self.outcome, what == "test")
        self._form.setRowVisible(self.health, what in ("repair", "inspection"))
        self._meaning.setText(MEANINGS[what])

    def _record(self) -> bool:
        names, what, date, note = self.names, self.what.value, self.date.value, self.note.text()
        result, activity, health = self.outcome.value, self.activity.value or "", self.health.value
        edits: dict[str, Callable[[Snapshot], Edit]] = {
            "test": lambda now: work.record_test(now, names, date, result, activity, note),
            "repair": lambda now: work.record_repair(now, names, date, health, note),
            "replacement": lambda now: work.record_replacement(now, names, date, note),
            "inspection": lambda now: work.record_inspection(now, names, date, health, note),
        }
        return self._save(edits[what], f"Recorded the {what} of {listed(names, 3)} on {date}.", date)


class DeferDialog(_WorkDialog):
    def __init__(self, parent: QWidget, session: Session, names: Sequence[str], list_name: str) -> None:
        self.session, self.names = session, names
        self.which = Choice(
            {work.WORKLIST: "The item on the worklist", work.TESTS: "The test that is due"}, list_name
        )
        self.until, self.reason = DateField(), QLineEdit(placeholderText="Such as: waits for the outage")
        self.until.setDate(QDate.currentDate().addMonths(3))
        self.end = check_box("&End the deferral now")
        for field in (self.until, self.reason):
            self.end.toggled.connect(field.setDisabled)
        fields = form(("Defer", self.which), ("Until", self.until), ("Reason", self.reason))
        super().__init__(parent, "Defer work", self._whom(), column(fields, self.end, None), self._defer)
        self.which.on_change(self._show_earlier)
        self._show_earlier()
        self.reason.setFocus()

    def _show_earlier(self) -> None:
        standing = work.deferrals_in_force(self.session.snapshot, self.which.value)
        earlier = next((standing[name] for name in self.names if name in standing), None)
        self.end.setChecked(False)
        self.end.setVisible(earlier is not None)
        if earlier:
            self.until.set_value(earlier.until)
            self.reason.setText(earlier.reason)

    def _defer(self) -> bool:
        names, which, until, reason = self.names, self.which.value, self.until.value, self.reason.text()
        if self.end.isChecked():
            said = f"Ended the deferral of {listed(names, 3)}."
            return self._save(lambda now: work.end_deferral(now, names, which), said, None)
        said = f"Deferred {listed(names, 3)} until {until}."
        return self._save(lambda now: work.defer(now, names, which, until, reason), said, None)


def work_buttons(
    parent: QWidget,
    session: Session,
    selected: Callable[[], Sequence[str]],
    list_name: str,
    activities: Callable[[], Sequence[str]] = tuple,
) -> list[QWidget]:
    """'Record…' and 'Defer…' for the selected devices. The first of `activities` is a test's default."""

    def chosen() -> list[str]:
        if not (names := list(dict.fromkeys(selected()))):
            session.told.emit("warn", "Select a device in the list first. Ctrl or Shift selects several.")
        return names

    def record() -> None:
        if names := chosen():
            start = "test" if list_name == work.TESTS else "repair"
            RecordDialog(parent, session, names, start, activities()).open()

    def defer() -> None:
        if names := chosen():
            DeferDialog(parent, session, names, list_name).open()

    return [
        button("Record…", record, help="A test, repair, replacement or inspection that has been done."),
        button("Defer…", defer, help="Put the work off to a date, with a reason."),
    ]
