"""A picture file as the logo that a project keeps."""

import base64
from pathlib import Path

from PySide6.QtCore import QBuffer, QSize, Qt
from PySide6.QtGui import QImageReader, QImageWriter

from relapp.errors import InputError

LARGEST = QSize(720, 240)
"""Enough for a title block at 300 dots an inch."""
FORMATS = (b"png", b"jpeg", b"bmp", b"gif")


def read_logo(path: Path) -> str:
    """Return the picture, scaled down to fit `LARGEST`, as PNG in base 64."""
    if not path.is_file():
        raise InputError(f"There is no file '{path}'. Check the name of the logo.")
    reader = QImageReader(str(path))
    reader.setDecideFormatFromContent(True)
    reader.setAutoTransform(True)
    if reader.format().data() not in FORMATS or (image := reader.read()).isNull():
        raise InputError(f"'{path.name}' is no picture that can be read. Save the logo as PNG or JPEG.")
    if image.width() > LARGEST.width() or image.height() > LARGEST.height():
        size = image.size().scaled(LARGEST, Qt.AspectRatioMode.KeepAspectRatio).expandedTo(QSize(1, 1))
        image = image.scaled(size, mode=Qt.TransformationMode.SmoothTransformation)
    buffer = QBuffer()
    QImageWriter(buffer, b"png").write(image)
    return base64.b64encode(buffer.data().data()).decode()
