"""The report's pages on the screen, and slow drawing done between the window's own events."""

import time
from collections.abc import Callable, Generator, Iterator

from PySide6.QtCore import QObject, Qt, QTimer
from PySide6.QtGui import QImage, QPainter, QPixmap
from PySide6.QtWidgets import QLabel, QSpinBox, QWidget

from relapp_ui.charts.view import ChartPrinter
from relapp_ui.jobs import explanation
from relapp_ui.pdf.layout import Pages
from relapp_ui.widgets.basic import button, column, label, named, row, scrolling


class Stepper(QObject):
    """Runs a generator a slice at a time. Charts are widgets, so pages cannot be drawn in a job's thread."""

    def __init__(self, parent: QObject, failed: Callable[[str], object]) -> None:
        super().__init__(parent)
        self._steps: Iterator[object] | None = None
        self._failed = failed
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._advance)

    @property
    def busy(self) -> bool:
        return self._steps is not None

    def start(self, steps: Iterator[object]) -> None:
        self.stop()
        self._steps = steps
        self._timer.start(0)

    def stop(self) -> None:
        self._timer.stop()
        steps, self._steps = self._steps, None
        if isinstance(steps, Generator):
            steps.close()

    def _advance(self) -> None:
        until = time.monotonic() + 0.01
        try:
            while self._steps is not None and time.monotonic() < until:
                next(self._steps)
        except StopIteration:
            self.stop()
        except Exception as error:
            self.stop()
            self._failed(explanation(error))


class Preview(QWidget):
    def __init__(self, failed: Callable[[str], object]) -> None:
        super().__init__()
        self._pages: Pages | None = None
        self.stepper = Stepper(self, failed)
        self.sheet = QLabel(alignment=Qt.AlignmentFlag.AlignHCenter | Qt.AlignmentFlag.AlignTop)
        self.area = scrolling(self.sheet)
        self.area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.number = named(QSpinBox(minimum=1, maximum=1, prefix="Page "), "Page")
        self.number.valueChanged.connect(lambda _: self._draw())
        self._count = label(wrap=False)
        turning = row(
            None,
            button("Previous", self.number.stepDown),
            self.number,
            self._count,
            button("Next", self.number.stepUp),
            None,
        )
        layout = column(self.area, turning, grow=self.area)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def show_pages(self, pages: Pages) -> None:
        self._pages = pages
        self.number.setMaximum(len(pages.marks))
        self._count.setText(f"of {len(pages.marks)}")
        self._draw()

    def _draw(self) -> None:
        if self._pages is not None:
            self.stepper.start(self._drawing(self._pages, self.number.value() - 1))

    def _drawing(self, pages: Pages, number: int) -> Iterator[None]:
        scale = min(1.1, (self.area.width() - 30) / pages.size.width()) * self.devicePixelRatioF()
        image = QImage((pages.size * scale).toSize(), QImage.Format.Format_RGB32)
        image.fill(Qt.GlobalColor.white)
        charts, painter = ChartPrinter(), QPainter(image)
        painter.scale(scale, scale)
        try:
            yield from pages.paint(number, painter, charts)
        finally:
            painter.end()
            charts.close()
        image.setDevicePixelRatio(self.devicePixelRatioF())
        self.sheet.setPixmap(QPixmap.fromImage(image))
        self.area.verticalScrollBar().setValue(0)
