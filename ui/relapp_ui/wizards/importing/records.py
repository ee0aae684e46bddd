"""The import wizard's step for logs: what each code means, which rows to keep, and one value for a column."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLineEdit, QListWidgetItem

from relapp.reading.options import IGNORE, clipped
from relapp.reading.outcome import Reading
from relapp.reading.step3_columns.mapping import Assignment
from relapp.reading.step4_rows.selection import MOST_VALUES, filter_key, marks_cancelled, tally
from relapp.tables.schema import KINDS
from relapp.tables.spellings import folded
from relapp.wording import listed, spoken_name
from relapp_ui.widgets.basic import Choice, choice_list, clear, column, label, named, row
from relapp_ui.wizards.importing.columns import ColumnsPage
from relapp_ui.wizards.importing.sheet_page import SheetPage
from relapp_ui.wizards.importing.state import ImportState, Sheet


def _has_choices(sheet: Sheet) -> bool:
    reading, options = sheet.reading, sheet.reading.options
    unknown = any(
        code.meaning and code.meaning.split()[0] not in coding.meanings
        for coding in reading.words
        for code in coding.codes
    )
    return bool(reading.has_open_codes or unknown or reading.cancelled or options.values or options.only)


class RecordsPage(SheetPage):
    def __init__(self, state: ImportState, columns: ColumnsPage) -> None:
        super().__init__(
            state,
            "Codes and filters",
            "Say what each code means, and which rows count. The answers are remembered.",
        )
        self._columns = columns
        self.meanings: dict[str, Choice] = {}
        self._codes_title, self._codes = label(role="heading"), QGridLayout()
        self.filter_column, self.filter_values = (
            named(Choice(), "Filter by column"),
            choice_list("Values to keep"),
        )
        self.filter_values.setFixedHeight(self.fontMetrics().height() * 8)
        self._filter_note = label(role="muted")
        self._values: list[str] = []
        self.filter_column.on_change(self._show_values)
        self.filter_values.itemChanged.connect(lambda _: self._filter())
        self.fill_column = named(Choice(), "Missing column")
        self.fill_value = named(QLineEdit(placeholderText="Its value in every row"), "Its value in every row")
        self.fill_column.on_change(self._show_fill)
        self.fill_value.editingFinished.connect(self._fill)
        controls = column(
            self._codes_title,
            self._codes,
            row(label("Keep rows by", "heading", wrap=False), self.filter_column, grow=self.filter_column),
            self.filter_values,
            self._filter_note,
            label("Give a missing column one value", "heading"),
            row(self.fill_column, self.fill_value),
            None,
        )
        controls.setSpacing(10)
        self._codes.setHorizontalSpacing(14)
        self.arrange(row(self.sheet), controls)

    @property
    def wanted(self) -> bool:
        return any(map(_has_choices, self.state.wanted))

    def needs_answer(self, sheet: Sheet) -> bool:
        return sheet.reading.has_open_codes or sheet.has_questions

    def first_shown(self) -> Sheet | None:
        chosen: Sheet | None = self._columns.sheet.value
        with_choices = next(filter(_has_choices, self.state.wanted), chosen)
        return chosen if self._columns.wants_records else super().first_shown() or with_choices

    def show_reading(self, reading: Reading) -> None:
        self._show_codes(reading)
        own = [a for a in reading.assignments if a.header in reading.layout.headers]
        filtered = next((a.header.text for a in own if filter_key(a, reading.options)), None)
        headers = {
            a.header.text: a.header.text + " (filtered)" * bool(filter_key(a, reading.options)) for a in own
        }
        before = self.filter_column.value if self.filter_column.value in headers else None
        proposed = reading.cancelled[0] if reading.cancelled else None
        self.filter_column.offer({None: "Choose a column…"} | headers, before or filtered or proposed)
        self._show_values()
        given = {a.target.replace("censored", "event") for a in reading.assignments if a.rank <= 0}
        fields = [f.name for f in KINDS[reading.kind].fields if f.name not in given] if reading.kind else []
        fill = reading.options.fill
        titles = {name: spoken_name(name) + (f" = {fill[name]}" if name in fill else "") for name in fields}
        self.fill_column.offer({None: "Choose a column…"} | titles, self.fill_column.value)
        self._show_fill()

    def _show_codes(self, reading: Reading) -> None:
        focused = next((code for code, choice in self.meanings.items() if choice.hasFocus()), None)
        clear(self._codes)
        self.meanings, headers = {}, [header.text for header in reading.layout.headers]
        codings = [coding for coding in reading.codings if coding.header in headers]
        self._codes_title.setVisible(bool(codings))
        if not codings:
            return
        self._codes_title.setText("Codes in " + listed(f"'{coding.header}'" for coding in codings))
        for i, title in enumerate(("Code", "Rows", "For example", "Means")):
            self._codes.addWidget(label(title, "muted", wrap=False), 0, i)
        for i, (coding, code) in enumerate(((each, code) for each in codings for code in each.codes), 1):
            options: dict[str | None, str] = {} if code.meaning else {None: "Choose…"}
            options |= {each: each for each in (*coding.meanings, *filter(None, [code.meaning]), IGNORE)}
            self.meanings[code.text] = choice = named(Choice(options, code.meaning), f"{code.text} means")
            choice.on_change(partial(self._explain, code.text, choice))
            cells = (clipped(code.text, 30), f"{code.count:,}", clipped(code.description, 50))
            for place, text in enumerate(cells):
                wrap = place == 2 or len(text) > 18
                self._codes.addWidget(label(text, "" if code.meaning or place else "heading", wrap), i, place)
            self._codes.addWidget(choice, i, len(cells))
        self._codes.setColumnStretch(2, 1)
        if focused in self.meanings:
            self.meanings[focused].setFocus()

    def _explain(self, code: str, choice: Choice) -> None:
        said = {**self.options.values, code: choice.value}
        self.change(values={text: meaning for text, meaning in said.items() if meaning})

    def _filtered_column(self) -> Assignment | None:
        return next((a for a in self.reading.assignments if a.header.text == self.filter_column.value), None)

    def _show_values(self) -> None:
        chosen, reading = self._filtered_column(), self.reading
        counts = tally(chosen.profile.cells) if chosen else {}
        key = chosen and filter_key(chosen, reading.options)
        cancelled = (
            reading.cancelled[1]
            if reading.cancelled and reading.cancelled[0] == self.filter_column.value
            else ()
        )
        kept = set(map(folded, reading.options.only[key] if key else counts.keys() - set(cancelled)))
        too_many = len(counts) > 10 * MOST_VALUES
        self._values = [] if too_many else list(counts)
        place, blocked = self.filter_values.currentRow(), self.filter_values.blockSignals(True)
        self.filter_values.clear()
        for text in self._values:
            item = QListWidgetItem(f"{clipped(text)}  ({counts[text]:,})")
            item.setCheckState(Qt.CheckState.Checked if folded(text) in kept else Qt.CheckState.Unchecked)
            self.filter_values.addItem(item)
        self.filter_values.setCurrentRow(place)
        self.filter_values.blockSignals(blocked)
        self.filter_values.setVisible(bool(self._values))
        self._filter_note.setText(
            f"This column has {len(counts):,} values, too many to tick."
            if too_many
            else f"Orders marked {listed(map(repr, cancelled))} are left out unless you tick them."
            * bool(cancelled)
        )

    def _filter(self) -> None:
        if (chosen := self._filtered_column()) is None:
            return
        states = (self.filter_values.item(i).checkState() for i in range(len(self._values)))
        kept = tuple(
            text for text, state in zip(self._values, states, strict=True) if state == Qt.CheckState.Checked
        )
        options = self.options
        only = {
            header: values for header, values in options.only.items() if header != filter_key(chosen, options)
        }
        everything = len(kept) == len(self._values) and not marks_cancelled(chosen.profile, kept)
        self.change(only=only if everything else only | {chosen.header.text: kept})

    def _show_fill(self) -> None:
        self.fill_value.setEnabled(self.fill_column.value is not None)
        self.fill_value.setText(self.options.fill.get(self.fill_column.value, ""))

    def _fill(self) -> None:
        name, value, fill = self.fill_column.value, self.fill_value.text().strip(), self.options.fill
        if name is not None and value != fill.get(name, ""):
            self.change(fill={each: said for each, said in {**fill, name: value}.items() if said})
