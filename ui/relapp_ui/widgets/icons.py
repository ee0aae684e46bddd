"""Lucide's line icons, in the colours of the theme."""

from functools import cache
from importlib import resources
from zipfile import ZipFile

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from relapp_ui.theme import Theme, current_theme

SIDE = 18
SCALES = (1, 1.25, 1.5, 1.75, 2, 3)
"""Each is drawn from the outline, so that no screen has to stretch one."""


@cache
def _archive() -> ZipFile:
    return ZipFile(str(resources.files("lucide") / "lucide.zip"))


@cache
def _drawn(name: str, theme: Theme) -> QIcon:
    outline, drawn = _archive().read(f"{name}.svg"), QIcon()
    for mode, colour in (
        (QIcon.Mode.Normal, theme.muted),
        (QIcon.Mode.Active, theme.accent),
        (QIcon.Mode.Selected, theme.accent),
        (QIcon.Mode.Disabled, theme.tint("muted", 0.5).name()),
    ):
        renderer = QSvgRenderer(outline.replace(b"currentColor", colour.encode()))
        for scale in SCALES:
            picture = QPixmap(round(SIDE * scale), round(SIDE * scale))
            picture.fill(Qt.GlobalColor.transparent)
            with QPainter(picture) as painter:
                renderer.render(painter)
            picture.setDevicePixelRatio(scale)
            drawn.addPixmap(picture, mode)
    return drawn


def icon(name: str) -> QIcon:
    """For the present theme: whoever shows it asks again when the style changes."""
    return _drawn(name, current_theme())
