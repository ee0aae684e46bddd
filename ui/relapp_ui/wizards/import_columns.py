"""The import wizard's second page: the kind, the mapping, open questions and a preview."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtWidgets import QGridLayout, QSpinBox, QVBoxLayout

from relapp.choices import TABLE_KINDS
from relapp.errors import InputError
from relapp.tables.delimited import SEPARATORS
from relapp.tables.findings import IGNORE, KEEP, clipped
from relapp.tables.headers import fields_of
from relapp.tables.mapping import CLOCK
from relapp.tables.reading import Reading
from relapp.tables.schema import KINDS
from relapp.tables.table import Table
from relapp_ui.widgets.basic import Banner, Choice, clear, column, holder, label, row, scrolling
from relapp_ui.widgets.table_view import TableView
from relapp_ui.wizards.base import Page
from relapp_ui.wizards.import_state import ImportState, Sheet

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
PREVIEW_ROWS = 200


class ColumnsPage(Page):
    def __init__(self, state: ImportState) -> None:
        super().__init__(
            "2 of 3: Columns",
            "Check what each column was taken to be. The preview shows the values as they will be stored.",
        )
        self._state = state
        self.sheet, self.kind = Choice(), Choice()
        self.encoding, self.separator, self.dates = Choice(), Choice(), Choice()
        self.header_row = QSpinBox(minimum=1, maximum=9999, prefix="Header in row ")
        self.header_row.setKeyboardTracking(False)
        for widget, name in (
            (self.sheet, "Sheet"),
            (self.kind, "Kind of table"),
            (self.encoding, "Encoding"),
            (self.separator, "Separator"),
            (self.dates, "Order of dates"),
        ):
            widget.setAccessibleName(name)
            widget.setToolTip(name)
        self.sheet.on_change(self._show)
        self.kind.on_change(lambda: self._change(kind=self.kind.value, mapping={}))
        self.encoding.on_change(lambda: self._change(encoding=self.encoding.value))
        self.separator.on_change(lambda: self._change(separator=self.separator.value))
        self.dates.on_change(lambda: self._change(dates=self.dates.value))
        self.header_row.valueChanged.connect(lambda number: self._change(header_row=number, mapping={}))
        self.answers: list[Choice] = []
        self.targets: dict[str, Choice] = {}
        self._questions, self._grid = QVBoxLayout(), QGridLayout()
        self._obstacle = Banner()
        self.preview = TableView()
        mapping = scrolling(holder(column(self._grid, None), 4))
        mapping.setFixedWidth(430)
        body = row(mapping, self.preview, grow=self.preview)
        top = row(
            self.sheet, self.kind, self.header_row, self.encoding, self.separator, self.dates, grow=self.sheet
        )
        self.lay_out(top, self._obstacle, self._questions, body, grow=body)
        state.changed.connect(self._show)
        state.failed.connect(self.problem.complain)

    def initializePage(self) -> None:
        sheets = self._state.wanted
        self.sheet.offer({sheet: sheet.reading.origin for sheet in sheets}, self._unsettled())
        self._show()

    def _unsettled(self) -> Sheet | None:
        return next(
            (sheet for sheet in self._state.wanted if sheet.reading.table is None or sheet.reading.questions),
            None,
        )

    def _change(self, **changes: Any) -> None:
        self._state.reread(self.sheet.value, replace(self.sheet.value.reading.options, **changes))

    def _map(self, header: str) -> None:
        reading: Reading = self.sheet.value.reading
        target = self.targets[header].value
        freed = {
            a.header.text: KEEP
            for a in reading.assignments
            if a.target == target and target not in (KEEP, IGNORE) and not a.phase
        }
        self._change(kind=reading.kind, mapping={**reading.options.mapping, **freed, header: target})

    def _answer(self, option: str, choice: Choice) -> None:
        self._change(**{option: choice.value})

    def _show(self) -> None:
        self.set_ready(not self._state.busy)
        if self._state.busy or self.sheet.value is None:
            return
        reading: Reading = self.sheet.value.reading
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
        self.dates.offer(
            {
                None: "Dates as found",
                "day-first": "Day first",
                "month-first": "Month first",
                "year-first": "Year first",
            },
            reading.options.dates,
        )
        for widget in (self.encoding, self.separator):
            widget.setVisible(bool(grid.separator))
        self.header_row.blockSignals(True)
        self.header_row.setValue(reading.layout.header_row + 1)
        self.header_row.blockSignals(False)
        self._obstacle.complain(reading.problem[:1].upper() + reading.problem[1:])
        self._show_questions(reading)
        self._show_mapping(reading)
        self.preview.source.show_stored((reading.table or Table.blank("devices")).take(slice(PREVIEW_ROWS)))
        self.preview.fit_columns()

    def _show_questions(self, reading: Reading) -> None:
        clear(self._questions)
        self.answers = []
        for question in {question.option: question for question in reversed(reading.questions)}.values():
            choice = Choice({None: "Choose…", **question.answers})
            choice.setMinimumWidth(330)
            choice.setAccessibleName(question.text)
            choice.on_change(partial(self._answer, question.option, choice))
            banner = Banner(choice)
            self._questions.addWidget(banner)
            banner.say("warn", question.text)
            self.answers.append(choice)

    def _show_mapping(self, reading: Reading) -> None:
        focused = next((header for header, choice in self.targets.items() if choice.hasFocus()), None)
        clear(self._grid)
        kind = KINDS.get(reading.kind or "")
        options = {f.name: f.name + " *" * (f.name in kind.required) for f in fields_of(kind)} if kind else {}
        options |= {KEEP: "(keep as it is)", IGNORE: "(leave out)"}
        self.targets = {}
        for i, title in enumerate(("In the file", "First value", "Read as")):
            self._grid.addWidget(label(title, "heading", wrap=False), 0, i)
        for i, assignment in enumerate(reading.assignments, 1):
            header = assignment.header.text
            self.targets[header] = choice = Choice(
                options | ({CLOCK: CLOCK} if assignment.target == CLOCK else {}), assignment.target
            )
            choice.setAccessibleName(f"Read {header} as")
            choice.on_change(partial(self._map, header))
            self._grid.addWidget(
                label(
                    clipped(header, 40) + "\n(a guess: please check)" * assignment.fuzzy,
                    "heading" if assignment.fuzzy else "",
                ),
                i,
                0,
            )
            self._grid.addWidget(
                label(clipped("".join(assignment.samples[:1]), 14), "muted", wrap=False), i, 1
            )
            self._grid.addWidget(choice, i, 2)
        self._grid.setColumnStretch(0, 1)
        if focused in self.targets:
            self.targets[focused].setFocus()

    def check(self) -> None:
        if sheet := self._unsettled():
            self.sheet.choose(sheet)
            raise InputError(f"{sheet.reading.origin} needs your answer below. Or go back and untick it.")
