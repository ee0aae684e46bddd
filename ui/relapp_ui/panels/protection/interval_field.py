"""A field for a length of time, with its unit beside it."""

import math
from contextlib import suppress

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from relapp.errors import InputError
from relapp.markov import intervals
from relapp.markov.expression import parse
from relapp.reading.notation.numbers import parse_numbers
from relapp_ui.widgets.basic import Choice, NumberField, named, row, tip

OFFERED = ("years", "months", "hours")


def is_arithmetic(text: str) -> bool:
    return any(letter.isalpha() for letter in text.lower().replace("e", "")) or any(
        sign in text for sign in "*/("
    )


class IntervalField(QWidget):
    """Shows and takes a time in any unit, and gives it back in the parameter's own.

    The value shown is kept exactly until its text is changed, so looking or switching units alters nothing.
    """

    switched = Signal()

    def __init__(self, name: str, empty: str = "") -> None:
        super().__init__()
        self.field = named(NumberField(empty=empty), name)
        self.field.setMinimumWidth(48)
        self.unit = named(Choice(), f"{name}: unit")
        self.unit.setMinimumContentsLength(4)
        self.unit.setFixedWidth(self.fontMetrics().horizontalAdvance("months") + 36)
        self.unit.setToolTip(tip("Shows the same time in another unit. You can also type one: 18 months."))
        self.unit.on_change(self._switch)
        self.field.editingFinished.connect(self._take_typed_unit)
        layout = row(self.field, self.unit, grow=self.field)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        self.setLayout(layout)
        self._own: str | None = None
        self._usual = self._showing = ""
        self._chosen = False
        self._value: float | str | None = None
        self._text: str | None = ""

    def measure_in(self, own: str | None, usual: str | None = None) -> None:
        """Set the unit of the values, or None if they are no time, and the unit for an empty field."""
        if (own, usual or own or "") != (self._own, self._usual):
            self._own, self._usual, self._chosen = own, usual or own or "", False
            self._value, self._showing = None, self._usual
            self._display(None)
        self.unit.setHidden(own is None)

    def show_value(self, value: float | str | None) -> None:
        if self._own is not None:
            if isinstance(value, str):
                self._showing = self._own  # arithmetic on other parameters is in the model's units
            elif not self._chosen and not self._holds(value):
                self._showing = intervals.fitting_unit(value, self._own) if value else self._usual
        self._display(value)

    def _holds(self, value: float | None) -> bool:
        try:
            return value is not None and self.value == value
        except InputError:
            return False

    def _take_typed_unit(self) -> None:
        with suppress(InputError):  # the form reports it on reading the value
            if self._own is not None and (typed := intervals.split_unit(self.field.text())):
                value = self.value
                self._showing, self._chosen = typed[1], True
                self._display(value)

    def _display(self, value: float | str | None) -> None:
        self._value = value
        if value is None or isinstance(value, str):
            self._text = ""  # the form says in words what the value follows
        else:
            shown = self._to_shown(value)
            short = math.isclose(float(f"{shown:.6g}"), shown, rel_tol=1e-12)
            exact = short or self._own in (None, self._showing)
            self._text = f"{shown if exact else float(f'{shown:.4g}'):.8g}"
        if self.field.text() != self._text:
            self.field.setText(self._text)
            self.field.setCursorPosition(0)
        if self._own is not None:
            offered = sorted({*OFFERED, self._own, self._showing}, key=lambda unit: -intervals.HOURS[unit])
            self.unit.offer({unit: unit for unit in offered}, self._showing)
            self.unit.setEnabled(not isinstance(value, str))

    def _to_shown(self, value: float) -> float:
        return value if self._own is None else intervals.convert(value, self._own, self._showing)

    def _to_own(self, value: float, unit: str) -> float:
        return value if self._own is None else intervals.convert(value, unit, self._own)

    def propose(self, value: float) -> None:
        """Enter about this value, as a round number in the unit shown."""
        self.field.setText(f"{float(f'{self._to_shown(value):.3g}'):.8g}")

    def _switch(self) -> None:
        self._chosen = True
        try:
            value = self.value
        except InputError:
            self._showing, self._text = self.unit.value, None
        else:
            self._showing = (self._own or "") if isinstance(value, str) else self.unit.value
            self._display(value)
        self.switched.emit()

    @property
    def value(self) -> float | str | None:
        """The time in the parameter's own unit, or arithmetic, or None if empty."""
        text = self.field.text().strip()
        if text == self._text:
            return self._value
        if self._own is not None and (typed := intervals.split_unit(text)):
            parsed = parse_numbers([typed[0]], fallback="point-only")
            if parsed.question or not math.isfinite(parsed.values[0]):
                raise InputError(
                    f"{self.field.accessibleName()}: '{text}' is not clear. Write it like 1.5 years."
                )
            return self._to_own(float(parsed.values[0]), typed[1])
        if is_arithmetic(text):
            if self._own in (None, self._showing) or "[" in text or parse(text).names:
                return text
            return self._to_own(self._worked_out(text), self._showing)
        entered = self.field.optional()
        return None if entered is None else self._to_own(entered, self._showing)

    def _worked_out(self, text: str) -> float:
        expression = parse(text)
        with np.errstate(all="ignore"):
            value = math.nan if expression.names else float(expression.value({}).item())
        if not math.isfinite(value):
            raise InputError(f"{self.field.accessibleName()}: '{text}' does not come to a number.")
        return value

    def number(self) -> float | None:
        """The value, where arithmetic on parameters is not allowed."""
        value = self.value
        return self._worked_out(value) if isinstance(value, str) else value
