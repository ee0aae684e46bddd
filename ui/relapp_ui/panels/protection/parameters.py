"""The form of a Markov model's parameters, and of the question asked of it."""

import math
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QGridLayout, QLineEdit, QMenu, QSlider, QVBoxLayout, QWidget

from relapp import units
from relapp.errors import InputError
from relapp.markov import editing, intervals, titles
from relapp.markov.model import SHARE, MarkovModel, Parameter, check_names, evaluate
from relapp.report.protection.indices import good_way, plain_title
from relapp.studies.protection.study import Protection, ProtectionSettings, chosen_index
from relapp.wording import sentence_case
from relapp_ui.panels.protection.interval_field import IntervalField, is_arithmetic
from relapp_ui.widgets.basic import (
    Choice,
    NumberField,
    button,
    check_box,
    clear,
    column,
    form,
    holder,
    label,
    named,
    tip,
)
from relapp_ui.widgets.dialogs import FormDialog

TICKS = 100
ENTRY_WIDTH = 160


class _Slider(QSlider):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling the form must not change a parameter


class _Row:
    """One parameter: a field that takes a number or arithmetic and, for the main ones, a slider.

    While the value follows from others, the field is empty but for that value in grey, and a note says why.
    """

    def __init__(self, title: str, parameter: Parameter) -> None:
        self.factor = 100 if parameter.unit == SHARE else 1
        self.interval: IntervalField | None = None
        if own := units.time_unit(parameter.unit):
            self.interval = IntervalField(title)
            self.interval.measure_in(own)
        self.field = self.interval.field if self.interval else named(NumberField(), title)
        self.entry: QWidget = self.interval or self.field
        self.entry.setFixedWidth(ENTRY_WIDTH if self.interval else 92)
        self.field.setToolTip(tip(f"{parameter.help} Right-click to make it follow another value.".strip()))
        self.note = label(role="muted")
        self.note.setContentsMargins(10, 0, 0, 7)  # nearer to its own field than to the next
        self.slider = _Slider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, TICKS)
        self.slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        value = 0.0 if isinstance(parameter.value, str) else parameter.value
        self.span = None if self.factor > 1 else parameter.range or (value / 10, value * 10)
        self.slides = parameter.group in ("", "main") and (self.span is None or self.span[0] > 0)
        self.shown: float | str = ""
        self._text = ""

    def show(self, value: float | str, now: float, follows: str) -> None:
        self.shown, self._text = value, "" if isinstance(value, str) else f"{value * self.factor:.8g}"
        self.field.setPlaceholderText(f"{now * self.factor:.6g}" if follows else "")
        self.note.setText(follows)
        self.note.setVisible(bool(follows))
        if self.interval:
            self.interval.show_value(value)
        elif self.field.text() != self._text:
            self.field.setText(self._text)
            self.field.setCursorPosition(0)
        if self.slides and not isinstance(value, str) and not self.slider.isSliderDown():
            share = (
                value
                if self.span is None
                else math.log(max(value, 1e-300) / self.span[0]) / math.log(self.span[1] / self.span[0])
            )
            self.slider.blockSignals(True)
            self.slider.setValue(round(TICKS * min(max(share, 0), 1)))
            self.slider.blockSignals(False)

    def slide(self, tick: int) -> None:
        value = tick if self.span is None else self.span[0] * (self.span[1] / self.span[0]) ** (tick / TICKS)
        if self.interval:
            self.interval.propose(value)
        else:
            self.field.setText(f"{float(f'{value:.3g}'):g}")

    def value(self, model: MarkovModel) -> float | str:
        if not self.field.text().strip() and isinstance(self.shown, str):
            return self.shown
        value = self._entered()
        return titles.with_names(model, value) if isinstance(value, str) else value

    def _entered(self) -> float | str:
        if self.interval:
            value = self.interval.value
            return self.field.required() if value is None else value
        text = self.field.text().strip()
        if text == self._text:
            return self.shown
        if is_arithmetic(text):
            return text
        return self.field.required() / self.factor


class ParameterForm(QWidget):
    """The fields of a model's parameters. It emits `previewed` during a change, and `committed` after it."""

    previewed = Signal()
    committed = Signal()
    edited = Signal(object, str)

    def __init__(self) -> None:
        super().__init__()
        self._model = MarkovModel()
        self._shape: object = None
        self.rows: dict[str, _Row] = {}
        self._main, self._more = QVBoxLayout(), QVBoxLayout()
        self._extra = holder(self._more)
        self._extra.hide()
        self.show_more = check_box("More parameters")
        self.show_more.toggled.connect(self._extra.setVisible)
        self.index, self.vary = Choice(), Choice()
        self.limit, self.margin = IntervalField("Regulatory maximum", "none"), NumberField()
        self.maximum = self.limit.field
        self.limit.switched.connect(self.committed)
        question = form(
            (
                "Regulatory maximum",
                self.limit,
                "The longest routine interval that you may use, such as 6 years.",
            ),
            (
                "Nearly as good, %",
                self.margin,
                "An interval is nearly as good while the loss is within this share of its least.",
            ),
        )
        # These two have the whole width, as their entries are long.
        self._judge = label("Judge by")
        for caption, choice, help in (
            (self._judge, self.index, "The index to optimise."),
            (label("Also optimise"), self.vary, "Any other parameter to draw curves over."),
        ):
            named(choice, caption.text()).setToolTip(tip(help))
            question.addRow(caption)
            question.addRow(choice)
        for choice in (self.index, self.vary):
            choice.setMinimumContentsLength(6)
            choice.on_change(self.committed.emit)
        for field in (self.maximum, self.margin):
            field.editingFinished.connect(self.committed)
        layout = column(
            self._main, question, self.show_more, self._extra, button("Add a parameter…", self._add), None
        )
        layout.setContentsMargins(0, 0, 8, 0)
        self.setLayout(layout)

    def show_protection(self, model: MarkovModel, settings: ProtectionSettings) -> None:
        self._model = model
        shown = {name: p for name, p in model.parameters.items() if p.group != "derived"}
        shape = [(name, replace(p, value=0)) for name, p in shown.items()]
        if shape != self._shape:
            self._shape = shape
            self._build(shown)
        values = evaluate(model).values
        for name, parameter in shown.items():
            self.rows[name].show(parameter.value, float(values[name][0]), titles.following(model, name))
        self._show_indices(model, settings.index)
        self.vary.offer(
            {None: "Nothing else"} | {name: model.label(name) for name, p in shown.items() if not p.range},
            settings.vary,
        )
        self._show_maximum(model, settings)
        self.margin.set_value(100 * settings.margin)

    def _show_indices(self, model: MarkovModel, wanted: str | None) -> None:
        """The default index stands for None, so that showing it changes no setting."""
        used = wanted if wanted in model.indices else chosen_index(model, None)
        options = {
            wanted if name == used else name: sentence_case(plain_title(model, name))
            for name in model.indices
        }
        self.index.offer(options or {None: "No index yet"}, wanted)
        self._judge.setText(f"Judge by ({good_way(model, used)})" if used else "Judge by")

    def field_menu(self, name: str) -> QMenu:
        """The usual menu of a field, with ways to make its value follow others."""
        model, field = self._model, self.rows[name].field
        menu, own = field.createStandardContextMenu(), model.parameters[name]
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addSeparator()

        def enter(arithmetic: str, commit: bool) -> None:
            field.setText(titles.with_titles(model, arithmetic))
            field.setFocus()
            if commit:
                self.committed.emit()

        alike = [other for other in self.rows if other != name and model.parameters[other].unit == own.unit]
        same = menu.addMenu("Same as")
        same.setEnabled(bool(alike))
        for other in alike:
            same.addAction(model.label(other).replace("&", "&&"), partial(enter, other, True))
        if isinstance(own.value, str):
            menu.addAction("Edit the formula", partial(enter, own.value, False))
        return menu

    def _pop_up(self, name: str, at: QPoint) -> None:
        self.field_menu(name).popup(self.rows[name].field.mapToGlobal(at))

    def _show_maximum(self, model: MarkovModel, settings: ProtectionSettings) -> None:
        name = intervals.regulated(model, [settings.vary])
        limited = model.parameters[name] if name else Parameter(0)
        own = units.time_unit(limited.unit)
        self.limit.measure_in(
            own, intervals.span_unit(limited.range[1], own) if own and limited.range else own
        )
        self.limit.show_value(settings.maximum)
        self.limit.setEnabled(name is not None or settings.maximum is not None)

    def _build(self, parameters: dict[str, Parameter]) -> None:
        self.rows = {}
        grids = {}
        for more, layout in ((False, self._main), (True, self._more)):
            clear(layout)
            grids[more] = QGridLayout()
            grids[more].setVerticalSpacing(1)
            grids[more].setColumnStretch(0, 1)
            layout.addLayout(grids[more])
        last: QWidget | None = None
        for name, parameter in parameters.items():
            self.rows[name] = row = _Row(self._model.label(name), parameter)
            grid = grids[parameter.group == "more"]
            line = grid.rowCount()
            unit = "%" if parameter.unit == SHARE else "" if row.interval else parameter.unit
            caption = label(self._model.label(name) + (f", {unit}" if unit else ""))
            caption.setToolTip(row.field.toolTip())
            # A field with a unit beside it is wider, and takes the middle column from its caption.
            span = 1 if row.interval else 2
            grid.addWidget(caption, line, 0, 1, span)
            grid.addWidget(row.entry, line, span, 1 + row.slides, 3 - span, Qt.AlignmentFlag.AlignRight)
            grid.addWidget(row.note, line + 1 + row.slides, 0, 1, 3)
            row.field.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
            row.field.customContextMenuRequested.connect(partial(self._pop_up, name))
            if row.interval:
                row.interval.switched.connect(self.committed)
            row.field.textEdited.connect(lambda _: self.previewed.emit())
            row.field.editingFinished.connect(self.committed)
            if row.slides:
                grid.addWidget(row.slider, line + 1, 0, 1, span)
                row.slider.valueChanged.connect(partial(self._slid, row))
                row.slider.sliderReleased.connect(self.committed)
            if parameter.group != "more":
                if last is not None:
                    self.setTabOrder(last, row.field)
                last = row.field
                if row.interval:
                    last = row.interval.unit
                    self.setTabOrder(row.field, last)
        self.show_more.setVisible(any(parameter.group == "more" for parameter in parameters.values()))

    def _slid(self, row: _Row, tick: int) -> None:
        row.slide(tick)
        (self.previewed if row.slider.isSliderDown() else self.committed).emit()

    def protection(self) -> Protection:
        """The model and settings that the form shows now. A bad entry raises `InputError`."""
        model = check_names(
            self._model.with_values({name: row.value(self._model) for name, row in self.rows.items()})
        )
        return Protection(
            model,
            ProtectionSettings(
                self.index.value, self.vary.value, self.margin.required() / 100, self.limit.number()
            ),
        )

    def _add(self) -> None:
        name, value = QLineEdit(placeholderText="such as Repair time"), NumberField()
        unit = Choice(
            {unit: unit for unit in ("hours", "per hour", "months", "years", "per year")}
            | {SHARE: "%", "": "none"}
        )

        def add() -> None:
            title = name.text().strip()
            key = titles.name_for(title)
            if key in self._model.parameters or title.casefold() in (
                self._model.label(other).casefold() for other in self._model.parameters
            ):
                raise InputError(f"There is a parameter '{title}' already. Choose another name.")
            size = value.required() / (100 if unit.value == SHARE else 1)
            parameter = Parameter(size, unit.value, "" if key == title else title)
            self.edited.emit(editing.with_parameter(self._model, key, parameter), "Add a parameter")

        FormDialog(
            self,
            "Add a parameter",
            "Rates can then use it by its name, in square brackets.",
            form(("Name", name), ("Value", value), ("Unit", unit)),
            add,
        ).open()
