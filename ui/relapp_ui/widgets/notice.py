"""Banners that stand outside any layout, so that nothing moves when they come and go."""

from PySide6.QtCore import QEvent, QObject, QRect
from PySide6.QtWidgets import QWidget

from relapp_ui.widgets.basic import Banner, button

MARGIN = 10
WIDEST = 900


class Notice(Banner):
    """Floats over the foot of its host, until it is dismissed."""

    def __init__(self, host: QWidget, dismissable: bool = True) -> None:
        super().__init__(*([button("Dismiss", lambda: self.hide())] if dismissable else []))
        self.host = host
        self.setParent(host)
        self.setObjectName("notice")
        self.hide()
        host.installEventFilter(self)

    def say(self, tone: str, text: str) -> None:
        super().say(tone, text)
        self._move()

    def area(self) -> QRect:
        width = min(WIDEST, self.host.width() - 2 * MARGIN)
        height = self.heightForWidth(width)
        return QRect((self.host.width() - width) // 2, self.host.height() - height - MARGIN, width, height)

    def _move(self) -> None:
        if not self.isHidden():
            self.setGeometry(self.area())
            self.raise_()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.Show):
            self._move()
        return False


class HeadNotice(Notice):
    """Takes the place of a page's heading."""

    def __init__(self, host: QWidget, heading: QWidget) -> None:
        super().__init__(host)
        self._heading = heading

    def area(self) -> QRect:
        area = self._heading.geometry()
        area.setHeight(max(area.height(), self.heightForWidth(area.width())))
        return area


class FootNotice(Notice):
    """A dialog grows downwards by this banner's height: it covers nothing, and no field or button moves."""

    def __init__(self, host: QWidget) -> None:
        self._room = self._grown = 0
        super().__init__(host, dismissable=False)

    def area(self) -> QRect:
        width = self.host.width() - 2 * MARGIN
        height = self.heightForWidth(width)
        return QRect(MARGIN, self.host.height() - height - MARGIN, width, height)

    def setVisible(self, visible: bool) -> None:
        super().setVisible(visible)
        host, room = self.host if visible or self._room else None, 0
        if host is None or (layout := host.layout()) is None:
            return
        if visible:
            room = self.area().height() + MARGIN
        margins, height = layout.contentsMargins(), host.height() - self._grown
        margins.setBottom(margins.bottom() + room - self._room)
        free = host.screen().availableGeometry().bottom() - host.geometry().top() - height
        self._room, self._grown = room, 0 if host.isMaximized() else max(0, min(room, free))
        layout.setContentsMargins(margins)
        layout.activate()
        if host.isVisible():
            host.resize(host.width(), height + self._grown)
        else:
            self._grown = 0
