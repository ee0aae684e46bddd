"""What the import wizard's middle pages share: one sheet at a time, its controls beside its preview."""

from dataclasses import replace
from typing import Any

from PySide6.QtWidgets import QLayout

from relapp.errors import InputError
from relapp.reading.options import ReadOptions
from relapp.reading.outcome import Reading
from relapp.report.imports import cells_as_written
from relapp.wording import in_words
from relapp_ui.widgets.basic import Banner, Choice, column, holder, label, named, row, scrolling
from relapp_ui.widgets.table_view import TableView
from relapp_ui.wizards.base import Page
from relapp_ui.wizards.importing.state import ImportState, Sheet

PREVIEW_ROWS = 200


class SheetPage(Page):
    def __init__(self, state: ImportState, title: str, text: str) -> None:
        super().__init__(title, text)
        self.state = state
        self.sheet = named(Choice(), "Sheet")
        self.sheet.on_change(self._show)
        self.preview, self.understood, self._obstacle = TableView(), label(role="muted"), Banner()
        self.oil_preview = named(TableView(), "Oil tests")
        self.oil_preview.hide()
        state.changed.connect(self._show)
        state.failed.connect(self.problem.complain)

    def arrange(self, top: QLayout, controls: QLayout) -> None:
        self._controls = scrolling(holder(controls, 4))
        self._controls.setFixedWidth(470)
        shown = column(self._obstacle, self.preview, self.oil_preview, self.understood, grow=self.preview)
        shown.setStretchFactor(self.oil_preview, 1)
        body = row(self._controls, shown, grow=shown)
        self.lay_out(top, body, grow=body)

    def needs_answer(self, sheet: Sheet) -> bool:
        raise NotImplementedError

    def show_reading(self, reading: Reading) -> None:
        raise NotImplementedError

    @property
    def reading(self) -> Reading:
        sheet: Sheet = self.sheet.value
        return sheet.reading

    @property
    def options(self) -> ReadOptions:
        sheet: Sheet = self.sheet.value
        return sheet.options

    def change(self, **changes: Any) -> None:
        self.state.reread(self.sheet.value, replace(self.options, **changes))

    def first_shown(self) -> Sheet | None:
        return next(filter(self.needs_answer, self.state.wanted), None)

    def initializePage(self) -> None:
        self.sheet.offer({sheet: sheet.reading.origin for sheet in self.state.wanted}, self.first_shown())
        self._show()

    def _show(self) -> None:
        self.set_ready(not self.state.busy)
        if self.state.busy or self.sheet.value is None:
            return
        reading = self.reading
        problem = "" if reading.questions else reading.problem
        self._obstacle.complain(problem and in_words(reading.complaint(problem)))
        self.show_reading(reading)
        tables = [part.table.take(slice(PREVIEW_ROWS)) for part in reading.parts if part.table]
        self.oil_preview.setVisible(len(tables) > 1)
        if tables:
            for view, table in zip((self.preview, self.oil_preview), tables, strict=False):
                view.source.show_stored(table)
            self.oil_preview.fit_columns()
            self.understood.setText(f"Understood so far: {in_words(reading.understood)}.")
        else:
            self.preview.source.show_data(cells_as_written(reading, PREVIEW_ROWS))
            self.understood.setText("These are the cells as the file has them.")
        self.preview.fit_columns()

    def check(self) -> None:
        if sheet := next(filter(self.needs_answer, self.state.wanted), None):
            self.sheet.choose(sheet)
            self._controls.verticalScrollBar().setValue(0)
            raise InputError(f"{sheet.reading.origin} needs your answer below. Or go back and untick it.")
