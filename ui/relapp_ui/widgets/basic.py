"""Small widgets, and layouts built in a line. Users' text is always shown as plain text."""

import html
import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from PySide6.QtCore import QDate, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QCheckBox,
    QComboBox,
    QDateEdit,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QListWidget,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from relapp.errors import InputError
from relapp.wording import without_flags

AnyWidget = TypeVar("AnyWidget", bound=QWidget)


def tip(text: str) -> str:
    """A tooltip that wraps, and in which markup is only text."""
    return f"<qt>{html.escape(text)}</qt>" if text else ""


def unbroken(text: str) -> str:
    """So that no line ends between a number and its sign."""
    for sign in (" %", " °C", " µL/L", " × ", "1 - "):
        text = text.replace(sign, sign.replace(" ", "\u00a0"))
    return text


def label(text: str = "", role: str = "", wrap: bool = True) -> QLabel:
    widget = QLabel(text)
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setWordWrap(wrap)
    widget.setProperty("role", role)
    if wrap:
        widget.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        widget.setMinimumWidth(40)
    return widget


def button(text: str, action: Callable[[], object], role: str = "", help: str = "") -> QPushButton:
    widget = QPushButton(text)
    widget.setProperty("role", role)
    widget.setToolTip(tip(help))
    widget.setAutoDefault(False)
    widget.clicked.connect(lambda: action())
    return widget


def named(widget: AnyWidget, name: str) -> AnyWidget:
    """With the name that a screen reader speaks."""
    widget.setAccessibleName(name)
    return widget


def check_box(text: str, checked: bool = False, help: str = "") -> QCheckBox:
    box = QCheckBox(text)
    box.setChecked(checked)
    box.setToolTip(tip(help))
    return box


def choice_list(name: str) -> QListWidget:
    widget = named(QListWidget(), name)
    widget.setObjectName("choices")
    widget.setWordWrap(True)
    widget.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    return widget


def _filled(layout: QBoxLayout, items: tuple[QWidget | QLayout | None, ...], grow: object) -> None:
    for item in items:
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QWidget):
            layout.addWidget(item, int(item is grow))
        else:
            layout.addLayout(item, int(item is grow))


def row(*items: QWidget | QLayout | None, grow: QWidget | QLayout | None = None) -> QHBoxLayout:
    """None is a stretch."""
    layout = QHBoxLayout()
    _filled(layout, items, grow)
    return layout


def column(*items: QWidget | QLayout | None, grow: QWidget | QLayout | None = None) -> QVBoxLayout:
    layout = QVBoxLayout()
    _filled(layout, items, grow)
    return layout


def holder(layout: QLayout, margin: int = 0) -> QWidget:
    widget = QWidget()
    layout.setContentsMargins(margin, margin, margin, margin)
    widget.setLayout(layout)
    return widget


def scrolling(widget: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setWidget(widget)
    return area


def form(*rows: tuple[str, QWidget] | tuple[str, QWidget, str]) -> QFormLayout:
    """Rows of a label, a field and, if given, a tooltip."""
    layout = QFormLayout()
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for entry in rows:
        add_field(layout, *entry)
    return layout


def add_field(layout: QFormLayout, text: str, field: QWidget, help: str = "") -> None:
    caption = label(text, wrap=False)
    layout.addRow(caption, field)
    field.setAccessibleName(text)
    for widget in (caption, field):
        widget.setToolTip(tip(help))


def captioned(text: str, field: QWidget, help: str = "") -> QFormLayout:
    """A field for a row of them."""
    layout = form((text, field, help))
    layout.setContentsMargins(0, 0, 10, 0)
    return layout


def clear(layout: QLayout) -> None:
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()
        elif (inner := item.layout()) is not None:
            clear(inner)


class Choice(QComboBox):
    """A list of values, each shown by its title."""

    def __init__(self, options: Mapping[Any, str] | None = None, value: Any = None) -> None:
        super().__init__()
        self._values: list[Any] = []
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(12)
        self.offer(options or {}, value)

    def offer(self, options: Mapping[Any, str], value: Any = None) -> None:
        """Replace the options with no signal, showing `value` if it is among them."""
        blocked = self.blockSignals(True)
        self.clear()
        self._values = list(options)
        self.addItems(list(options.values()))
        self.choose(value)
        self.blockSignals(blocked)
        self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 30, 600))

    def choose(self, value: Any) -> None:
        self.setCurrentIndex(self._values.index(value) if value in self._values else 0)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()  # scrolling a form must not change what is in it

    def on_change(self, action: Callable[[], object]) -> None:
        self.currentIndexChanged.connect(lambda _: action())

    @property
    def value(self) -> Any:
        return self._values[self.currentIndex()] if self._values else None


class NumberField(QLineEdit):
    """Takes 1e-6 and 0,5 as a spin box does not. Empty means no value."""

    def __init__(self, value: float | None = None, empty: str = "") -> None:
        super().__init__()
        self.setPlaceholderText(empty)
        self.setMinimumWidth(70)
        self.set_value(value)

    def set_value(self, value: float | None) -> None:
        self.setText("" if value is None else f"{value:{'.0f' if 1e10 <= abs(value) < 1e19 else '.10g'}}")

    def optional(self) -> float | None:
        from relapp.reading.notation.numbers import parse_numbers

        if not self.text().strip():
            return None
        parsed = parse_numbers([self.text()], fallback="point-only")
        if parsed.question or parsed.unit or not math.isfinite(parsed.values[0]):
            raise InputError(
                f"{self.accessibleName() or 'The field'}: '{self.text()}' is not a plain number. Write it "
                "like 1250.5."
            )
        return float(parsed.values[0])

    def required(self) -> float:
        value = self.optional()
        if value is None:
            raise InputError(f"{self.accessibleName() or 'The field'} needs a number.")
        return value


class DateField(QDateEdit):
    def __init__(self, date: str = "") -> None:
        super().__init__()
        self.setCalendarPopup(True)
        self.setDisplayFormat("yyyy-MM-dd")
        self.setDateRange(QDate(1900, 1, 1), QDate(2200, 12, 31))
        self.setKeyboardTracking(False)
        self.set_value(date)

    def set_value(self, date: str) -> None:
        self.setDate(QDate.fromString(date, Qt.DateFormat.ISODate) if date else QDate.currentDate())

    @property
    def value(self) -> str:
        return self.date().toString(Qt.DateFormat.ISODate)


class Banner(QFrame):
    """A message in a tinted strip, hidden while it has none.

    A sign repeats the tone for those who cannot see it.
    """

    def __init__(self, *extras: QWidget, below: QWidget | None = None) -> None:
        super().__init__()
        self._sign, self._text = label(role="heading", wrap=False), label()
        line = row(self._sign, self._text, *extras, grow=self._text)
        layout = line if below is None else column(line, below)
        layout.setContentsMargins(10, 5, 8, 5)
        self.setLayout(layout)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Maximum)
        self.hide()

    @property
    def text(self) -> str:
        return "" if self.isHidden() else self._text.text()

    def say(self, tone: str, text: str) -> None:
        text = without_flags(text)
        self._sign.setText(
            {"good": "Done", "warn": "Note", "ask": "Question", "bad": "Problem", "accent": ""}[tone]
        )
        self._sign.setVisible(tone != "accent")
        self._text.setText(text if len(text) < 900 else text[:900] + "…")
        self.setProperty("tone", "warn" if tone == "ask" else tone)
        self.style().polish(self)
        self.setVisible(bool(text))

    def complain(self, text: str) -> None:
        self.say("bad", text)


class Card(QPushButton):
    """A large button with a title and a line of explanation."""

    def __init__(self, title: str, text: str, action: Callable[[], object], role: str = "headline") -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.setAccessibleName(f"{title}. {text}")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.clicked.connect(lambda: action())
        lines = (label(title, role), label(text, "muted"))
        for line in lines:
            line.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        layout = column(*lines, None)
        layout.setContentsMargins(12, 8, 12, 6)
        layout.setSpacing(2)
        self.setLayout(layout)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        for line in lines:
            line.ensurePolished()
        head, body = (line.fontMetrics().lineSpacing() for line in lines)
        self.setFixedHeight(head + body * (2 if role == "figure" else 3) + 20)
