"""Copying and saving a chart or a diagram as a picture."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QPoint, QRect, QSize
from PySide6.QtGui import QImage, QPaintDevice
from PySide6.QtSvg import QSvgGenerator
from PySide6.QtWidgets import QMenu, QWidget

from relapp.errors import InputError
from relapp.files import replacing, safe_name
from relapp_ui.widgets.copy_button import CopyButton
from relapp_ui.widgets.dialogs import file_to_save

Paint = Callable[[QPaintDevice], None]


def picture_button(
    view: QWidget, noun: str, copy: Callable[[], None], save: Callable[[], None], see_all: Callable[[], None]
) -> CopyButton:
    button = CopyButton(view, f"Copy or save the {noun}")
    menu = QMenu(button)
    for text, act in (("&Copy", copy), ("&Save as PNG or SVG…", save), ("See &all", see_all)):
        menu.addAction(text).triggered.connect(lambda _=False, act=act: act())
    button.setMenu(menu)
    return button


def picture_file(view: QWidget, noun: str, title: str) -> Path | None:
    kinds = "PNG picture (*.png);;SVG drawing (*.svg)"
    return file_to_save(view, f"Save the {noun}", f"{safe_name(title or noun)}.png", kinds)


def sharp_image(size: QSize, paint: Paint) -> QImage:
    image = QImage(size * 2, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(2)
    paint(image)
    return image


def save_picture(view: QWidget, path: Path, size: QSize, paint: Paint) -> None:
    """As SVG or PNG, by the file's ending."""
    with replacing(path) as draft:
        if path.suffix.casefold() == ".svg":
            drawing = QSvgGenerator()
            drawing.setFileName(str(draft))
            drawing.setSize(size)
            drawing.setResolution(view.logicalDpiX())
            drawing.setViewBox(QRect(QPoint(), size))
            paint(drawing)
            del drawing  # closes the file, which Windows cannot rename while it is open
            whole = draft.read_bytes().rstrip().endswith(b"</svg>")
        else:
            whole = sharp_image(size, paint).save(str(draft), "PNG")  # type: ignore[call-overload]
        if not whole:
            raise InputError(f"Cannot write '{path}'. Check that the disk has room.")
