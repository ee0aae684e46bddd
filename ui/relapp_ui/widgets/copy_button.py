"""The small button in the corner of every table, chart and diagram."""

from PySide6.QtCore import QEvent, QObject, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QToolButton, QWidget

from relapp_ui.theme import current_theme
from relapp_ui.widgets.basic import tip

SIDE = 22


class CopyButton(QToolButton):
    """Stays in its owner's top right corner, which the owner keeps free."""

    def __init__(self, owner: QWidget, name: str) -> None:
        super().__init__(owner)
        self.setAccessibleName(name)
        self.setToolTip(tip(name))
        self.setFixedSize(SIDE, SIDE)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)
        self.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        owner.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Resize and isinstance(watched, QWidget):
            self.move(watched.width() - SIDE - 1, 1)
        return False

    def paintEvent(self, event: QPaintEvent) -> None:
        """Two sheets, drawn here so that they follow the theme and the screen's scale."""
        theme, lit = current_theme(), self.underMouse() or self.hasFocus()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setBrush(theme.tint("accent", 0.35 if self.isDown() else 0.14 * lit))
            painter.setPen(theme.colour("accent" if lit else "surface"))
            painter.drawRoundedRect(QRectF(0.5, 0.5, SIDE - 1, SIDE - 1), 3, 3)
            painter.setPen(QPen(theme.colour("accent" if lit else "muted"), 1.2))
            for corner in (4.5, 7.5):
                painter.drawRoundedRect(QRectF(corner + 0.5, corner, 9, 10), 1.5, 1.5)
