"""The import wizard's second page: the kind, the mapping, open questions and a preview."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QGridLayout, QSpinBox, QVBoxLayout

from relapp.choices import TABLE_KINDS
from relapp.reading.notation.headers import fields_of
from relapp.reading.options import IGNORE, KEEP, Question, ReadOptions, clipped
from relapp.reading.outcome import Reading
from relapp.reading.step1_open.delimited import SEPARATORS
from relapp.reading.step3_columns.mapping import CLOCK, Assignment
from relapp.tables.schema import KINDS
from relapp.wording import sentence_case, spoken_name
from relapp_ui.widgets.basic import Banner, Choice, add_field, button, clear, column, form, label, row
from relapp_ui.wizards.importing.sheet_page import SheetPage
from relapp_ui.wizards.importing.state import ImportState, Sheet

ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": "Western",
    "gb18030": "Chinese (GBK)",
    "cp1251": "Cyrillic",
    "koi8_r": "Cyrillic (KOI8)",
    "cp866": "Cyrillic (DOS)",
    "cp1250": "Central European",
    "cp850": "Western (DOS)",
}
SETTINGS: dict[str, tuple[str, dict[str | None, str]]] = {
    "dates": (
        "Order of dates",
        {"day-first": "Day first", "month-first": "Month first", "year-first": "Year first"},
    ),
    "decimal": ("Decimal mark", {"point": "Point: 1,250.5", "comma": "Comma: 1.250,5"}),
    "swapped_dates": ("Day and month in date cells", {"no": "Are right", "yes": "Were swapped by Excel"}),
    "date_system": ("Dates held as numbers", {"1900": "Count from 1900", "1904": "Count from 1904"}),
}
"""The options of `ReadOptions` that stand below the columns, with their titles and values."""


class ColumnsPage(SheetPage):
    def __init__(self, state: ImportState) -> None:
        super().__init__(
            state,
            "Columns",
            "Check what each column was taken to be. The preview shows the values as they will be stored.",
        )
        self.kind, self.encoding, self.separator = Choice(), Choice(), Choice()
        self.header_row = QSpinBox(minimum=0, maximum=9999, prefix="Header in row ")
        self.header_row.setSpecialValueText("No header row")
        self.header_row.setKeyboardTracking(False)
        for widget, name in (
            (self.kind, "Kind of table"),
            (self.encoding, "Encoding"),
            (self.separator, "Separator"),
        ):
            widget.setAccessibleName(name)
            widget.setToolTip(name)
        self.kind.on_change(lambda: self._start_over(kind=self.kind.value))
        self.encoding.on_change(lambda: self._start_over(encoding=self.encoding.value))
        self.separator.on_change(lambda: self._start_over(separator=self.separator.value))
        self.header_row.valueChanged.connect(lambda number: self._start_over(header_row=number))
        self.answers: list[Choice] = []
        self.targets: dict[str, Choice] = {}
        self.settings = {name: Choice({None: "As found"} | values) for name, (_, values) in SETTINGS.items()}
        self.qualifier = Choice()
        self.qualifier.on_change(self._qualify)
        self._settings = form()
        add_field(
            self._settings,
            "Name each unit also by",
            self.qualifier,
            "Where a tag such as T1 recurs at several substations.",
        )
        for name, choice in self.settings.items():
            add_field(self._settings, SETTINGS[name][0], choice)
            choice.on_change(partial(self._set, name))
        self.wants_records, self._order = False, list[str]()
        records = button(
            "Codes and &filters…",
            self._open_records,
            help="Keep only some rows, say what codes mean, or give a missing column one value.",
        )
        self._questions, self._grid = QVBoxLayout(), QGridLayout()
        top = row(
            self.sheet, self.kind, self.header_row, self.encoding, self.separator, records, grow=self.sheet
        )
        self.arrange(
            top, column(self._questions, self._grid, label("Reading", "heading"), self._settings, None)
        )

    def needs_answer(self, sheet: Sheet) -> bool:
        return sheet.has_questions

    def _open_records(self) -> None:
        self.wants_records = True
        self.wizard().next()
        self.wants_records = False

    def _start_over(self, **changes: Any) -> None:
        """What was said of the columns no longer holds once they, or the kind, are others."""
        self.sheet.value.answered.clear()
        self.change(
            **{"mapping": {}, "values": {}, "only": {}, "fill": {}, "units": {}, "gas_sets": None, **changes}
        )

    def _set(self, name: str) -> None:
        self.sheet.value.answered.pop(name, None)
        self.change(**{name: self.settings[name].value})

    def _map(self, header: str) -> None:
        reading, target = self.reading, self.targets[header].value
        freed = {
            a.header.text: KEEP
            for a in reading.assignments
            if a.target == target and target not in (KEEP, IGNORE) and not a.phase
        }
        self.sheet.value.answered.pop(target, None)
        fill = {name: value for name, value in self.options.fill.items() if name != target}
        self.change(kind=reading.kind, mapping={**self.options.mapping, **freed, header: target}, fill=fill)

    def _name_parts(self) -> tuple[str, list[str]]:
        """The column that names the unit, and the headers that make it up, the tag being the last."""
        named = next((a for a in self.reading.assignments if a.target in ("device_id", "id")), None)
        if named is None:
            return "", []
        joined = named.header not in self.reading.layout.headers
        return named.target, named.header.text.split("+") if joined else [named.header.text]

    def _qualify(self) -> None:
        target, parts = self._name_parts()
        answered = self.sheet.value.answered
        self.sheet.value.answered = {
            topic: answered[topic] for topic in answered if not topic.startswith("identity")
        }
        name = "+".join(filter(None, (self.qualifier.value, parts[-1])))
        self.state.reread(self.sheet.value, self.options.updated(ReadOptions(mapping={name: target})))

    def _answer(self, question: Question, choice: Choice) -> None:
        answer = None if choice.value is None else question.answers[choice.value]
        self.state.answer(self.sheet.value, question, answer)

    def show_reading(self, reading: Reading) -> None:
        grid = reading.grid
        self.kind.offer(
            ({} if reading.kind else {None: "Choose the kind…"}) | dict[str | None, str](TABLE_KINDS.items()),
            reading.kind,
        )
        self.encoding.offer(
            {grid.encoding: grid.encoding.upper().removesuffix("-SIG")} | ENCODINGS, grid.encoding
        )
        self.separator.offer(
            {mark: f"{name.capitalize()}-separated" for name, mark in SEPARATORS.items()}, grid.separator
        )
        for name, choice in self.settings.items():
            choice.offer({None: "As found"} | SETTINGS[name][1], getattr(reading.options, name))
        self._settings.setRowVisible(self.settings["swapped_dates"], not grid.separator)
        parts = self._name_parts()[1]
        others = {h.text: h.text for h in reading.layout.headers if h.text not in parts[-1:]}
        self.qualifier.offer({None: "No other column"} | others, parts[0] if len(parts) > 1 else None)
        self._settings.setRowVisible(self.qualifier, bool(parts))
        for widget in (self.encoding, self.separator):
            widget.setVisible(bool(grid.separator))
        self.header_row.blockSignals(True)
        self.header_row.setValue(reading.layout.header_row + 1)
        self.header_row.blockSignals(False)
        self._show_questions(self.sheet.value)
        self._show_mapping(reading)

    def _show_questions(self, sheet: Sheet) -> None:
        """The open questions first, then the answered ones."""
        clear(self._questions)
        self.answers = []
        unanswered = {question.topic: (question, None) for question in reversed(sheet.reading.questions)}
        answered = [pair for topic, pair in sheet.answered.items() if topic not in unanswered]
        for question, answer in (*reversed(unanswered.values()), *answered):
            labels: dict[int | None, str] = {i: each.label for i, each in enumerate(question.answers)}
            choice = Choice({None: "Choose…"} | labels, question.answers.index(answer) if answer else None)
            choice.setAccessibleName(question.text)
            choice.on_change(partial(self._answer, question, choice))
            banner = Banner(below=choice)
            self._questions.addWidget(banner)
            banner.say("accent" if answer else "ask", question.text)
            self.answers.append(choice)

    def _in_order(self, reading: Reading) -> list[Assignment]:
        """In a wide sheet, the columns that were recognised come first. A choice moves none of them."""
        headers = [a.header.text for a in reading.assignments]
        if set(headers) != set(self._order):
            unused = {a.header.text for a in reading.assignments if a.target == KEEP and len(headers) > 12}
            self._order = sorted(headers, key=lambda header: header in unused)
        return sorted(reading.assignments, key=lambda a: self._order.index(a.header.text))

    def _show_mapping(self, reading: Reading) -> None:
        focused = next((header for header, choice in self.targets.items() if choice.hasFocus()), None)
        clear(self._grid)
        kind = KINDS.get(reading.kind or "")
        options = (
            {f.name: spoken_name(f.name) + " *" * (f.name in kind.required) for f in fields_of(kind)}
            if kind
            else {}
        )
        options |= {KEEP: "(keep as it is)", IGNORE: "(leave out)"}
        self.targets = {}
        for i, title in enumerate(("In the file", "First value", "Read as")):
            self._grid.addWidget(label(title, "heading", wrap=False), 0, i)
        for i, assignment in enumerate(self._in_order(reading), 1):
            header = assignment.header.text
            self.targets[header] = choice = Choice(
                options | ({CLOCK: sentence_case(CLOCK)} if assignment.target == CLOCK else {}),
                assignment.target,
            )
            choice.setAccessibleName(f"Read {header} as")
            choice.on_change(partial(self._map, header))
            self._grid.addWidget(
                label(
                    clipped(header, 40) + "\n(a guess: please check)" * bool(assignment.guess),
                    "heading" if bool(assignment.guess) else "",
                ),
                i,
                0,
            )
            self._grid.addWidget(
                label(clipped("".join(assignment.profile.samples[:1]), 14), "muted", wrap=False), i, 1
            )
            self._grid.addWidget(choice, i, 2)
        self._grid.setColumnStretch(0, 1)
        if focused in self.targets:
            self.targets[focused].setFocus()
