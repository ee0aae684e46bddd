"""The icon and the version that Windows shows for an executable."""

import struct
from pathlib import Path

from packaging.version import Version
from PySide6.QtCore import QBuffer, Qt
from PySide6.QtGui import QImage, QImageWriter, QPainter
from PySide6.QtSvg import QSvgRenderer

from contents import ROOT
from relapp import __version__

ICON = ROOT / "resources" / "relapp_resources" / "icon.svg"
SIDES = (16, 24, 32, 48, 64, 256)


def _png(side: int) -> bytes:
    image, buffer = QImage(side, side, QImage.Format.Format_ARGB32), QBuffer()
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(str(ICON)).render(painter)
    QImageWriter(buffer, b"png").write(image)
    return bytes(buffer.data().data())


def write_icon(path: Path) -> Path:
    """An .ico file is a directory of PNG images. Qt itself writes only one size."""
    images = [_png(side) for side in SIDES]
    directory, offset = struct.pack("<3H", 0, 1, len(images)), 6 + 16 * len(images)
    for side, image in zip(SIDES, images, strict=True):
        directory += struct.pack("<4B2H2I", side % 256, side % 256, 0, 0, 1, 32, len(image), offset)
        offset += len(image)
    path.write_bytes(directory + b"".join(images))
    return path


def version_resource(name: str) -> object:
    from PyInstaller.utils.win32 import versioninfo as info  # needs pefile, which only Windows installs

    numbers = (*Version(__version__).release, 0, 0, 0)[:4]
    texts = {
        "FileDescription": "relapp",
        "FileVersion": __version__,
        "OriginalFilename": f"{name}.exe",
        "ProductName": "relapp",
        "ProductVersion": __version__,
    }
    english_unicode = info.StringTable("040904B0", [info.StringStruct(*pair) for pair in texts.items()])
    return info.VSVersionInfo(
        ffi=info.FixedFileInfo(filevers=numbers, prodvers=numbers),
        kids=[
            info.StringFileInfo([english_unicode]),
            info.VarFileInfo([info.VarStruct("Translation", [0x0409, 0x04B0])]),
        ],
    )
