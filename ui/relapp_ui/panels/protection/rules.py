"""Dialogs for the test programme's rules and settings, and for a device's own interval."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtWidgets import QLineEdit, QTabWidget, QWidget

from relapp.choices import TEST_RULES
from relapp.errors import InputError
from relapp.files import read_text, write_text
from relapp.programme.rules import built_in_text, whole_months
from relapp.project.state import Edit, Snapshot
from relapp.studies import records
from relapp.studies.protection.programme import NO_RULE, ProgrammeSettings, programme_settings
from relapp.wording import counted, listed
from relapp_ui.panels.protection.rules_grid import RulesGrid
from relapp_ui.session import Session
from relapp_ui.widgets import dialogs
from relapp_ui.widgets.basic import (
    Choice,
    NumberField,
    button,
    column,
    form,
    holder,
    label,
    named,
    row,
    scrolling,
)
from relapp_ui.widgets.dialogs import FormDialog, fit_screen

OWN = "own"
FILES = "Test rules (*.toml)"
MOST_TYPES = 200
STAND_INS = {None: "Until tests are imported", True: "Always", False: "Never"}


class RulesDialog(FormDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        self._session, self._stored = session, programme_settings(session.snapshot)
        stored, types = self._stored, sorted(set(records.device_types(session.snapshot.table("devices"))))
        own = {} if stored.rules in TEST_RULES else {OWN: "Your own"}
        self.rules = Choice(TEST_RULES | own, OWN if own else stored.rules)
        self._own = stored.text
        self.grid = RulesGrid(stored.text)
        tools = row(
            button("Add an activity", self.grid.add_activity),
            button("Remove", self.grid.remove_activity),
            None,
            button("Load from a file…", self._load_file),
            button("Save to a file…", self._save_file),
        )
        hint = label("Type over an interval to change it, with its unit: 6 years, or 18 months.", "muted")
        self.types = {type: Choice() for type in types[:MOST_TYPES]}
        self.as_of = QLineEdit(stored.as_of or "", placeholderText="today")
        self.stand_ins = Choice(STAND_INS, stored.stand_ins)
        self.test_hours, self.line_faults = NumberField(stored.test_hours), NumberField(stored.line_faults)
        others = form(
            ("As of", self.as_of, "A date such as 2025-12-31. No test after it is used."),
            ("Preventive events stand for tests", self.stand_ins),
            ("A test takes (hours)", self.test_hours, "For which the relay is out of service."),
            ("Line faults a year", self.line_faults, "Each also brings a hidden failure to light."),
        )
        tabs = QTabWidget()
        tabs.addTab(scrolling(holder(form(*self.types.items()), 10)), "Rule of each type")
        tabs.addTab(holder(column(hint, self.grid, tools, grow=self.grid), 8), "Edit the intervals")
        tabs.addTab(holder(others, 10), "Date and assumptions")
        body = column(form(("Rules", self.rules)), tabs, grow=tabs)
        super().__init__(parent, "Rules and settings", "", body, self._save)
        self.rules.on_change(self._choose_rules)
        tabs.currentChanged.connect(lambda _: self._offer_rules())
        self._offered: dict[str, str] = {}
        self._offer_rules()
        fit_screen(self, 820, 560)

    def _choose_rules(self) -> None:
        name = self.rules.value
        self.grid.show_rules(self._own if name == OWN else built_in_text(name))
        self._offer_rules()

    def _load_file(self) -> None:
        for path in dialogs.files_to_open(self, "Load rules", f"{FILES};;All files (*)")[:1]:
            try:
                self.grid.show_rules(text := read_text(path), path.name)
            except InputError as error:
                self.problem.complain(str(error))
                return
            self._own = text
            self.rules.offer(TEST_RULES | {OWN: "Your own"}, OWN)
            self._offer_rules()

    def _save_file(self) -> None:
        try:
            settings = self._settings()
            settings.check()
            if path := dialogs.file_to_save(self, "Save the rules", "test-rules.toml", FILES):
                write_text(path, settings.text)
                self.problem.say("good", f"Saved {path}.")
        except InputError as error:
            self.problem.complain(str(error))

    def _settings(self) -> ProgrammeSettings:
        """The stored settings with the rules in view, and with each choice that differs from the proposal."""
        text = self.grid.text
        name = next((name for name in TEST_RULES if built_in_text(name) == text), text)
        chosen = {
            t: box.value for t, box in self.types.items() if box.value != self._offered.get(t, box.value)
        }
        self._stored = replace(self._stored, assigned={**self._stored.assigned, **chosen})
        return replace(self._stored, rules=name)

    def _offer_rules(self) -> None:
        try:
            settings = self._settings()
            names = {each.name: each.name for each in settings.table.components}
        except InputError as error:
            self.problem.complain(str(error))
            return
        self.problem.hide()
        for type, box in self.types.items():
            self._offered[type] = rule.name if (rule := settings.rule_for(type)) else NO_RULE
            box.offer({NO_RULE: "No rule", **names}, self._offered[type])

    def _save(self) -> None:
        settings = self._settings()
        settings.check()
        # Whoever accepts 'No rule' here has seen it, and needs no further reminder.
        waived = {type: NO_RULE for type in self.types if settings.rule_for(type) is None}
        edit = replace(
            settings,
            assigned={**settings.assigned, **waived},
            as_of=self.as_of.text().strip() or None,
            stand_ins=self.stand_ins.value,
            test_hours=self.test_hours.required(),
            line_faults=self.line_faults.required(),
        ).saved("Change the test programme")
        self._session.edit(lambda _: edit)


def interval_dialog(parent: QWidget, session: Session, devices: Sequence[str]) -> FormDialog:
    now = programme_settings(session.snapshot).months.get(devices[0])
    size = 1 if now and now % 12 else 12
    count = named(NumberField(now and now / size, "as the rule says"), "Interval")
    unit = named(Choice({12: "years", 1: "months"}, size), "Unit")

    def save() -> None:
        given = count.optional()
        own = (
            {} if given is None else dict.fromkeys(devices, whole_months(given * unit.value, "The interval"))
        )

        def edit(snapshot: Snapshot) -> Edit:
            settings, chosen = programme_settings(snapshot), set(devices)
            others = {name: months for name, months in settings.months.items() if name not in chosen}
            label = f"Set the interval of {counted(len(devices), 'device')}"
            return replace(settings, months=others | own).saved(label)

        session.edit(edit)

    text = f"The time between full tests of {listed(devices)}, in place of the rule's. Empty it to go back."
    return FormDialog(parent, "Set an interval", text, row(count, unit), save)
