"""Fits words into a width, by the font's own measures."""

import re

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetricsF


def elided(text: str, metrics: QFontMetricsF, width: float) -> str:
    """Return the text, cut short with an ellipsis if it is wider than `width`."""
    room, shown = width, text
    # Qt's own measure for eliding can be a fraction of a pixel under the advance.
    while shown and metrics.horizontalAdvance(shown) > width:
        shown, room = metrics.elidedText(text, Qt.TextElideMode.ElideRight, room), room - 1
    return shown


def wrapped(text: str, metrics: QFontMetricsF, width: float, most: int) -> tuple[list[str], bool]:
    """Return at most `most` lines, none wider than `width`, and whether they hold the whole text.

    Lines break after a space or a hyphen, and anywhere in Chinese or Japanese.
    """
    lines = [""]
    for word in re.split(r"(?<=[ \-\u3000-\u9fff])", re.sub(r"\s", " ", text)):
        if lines[-1] and len(lines) < most and metrics.horizontalAdvance((lines[-1] + word).strip()) > width:
            lines.append("")
        lines[-1] += word
    whole = [line.strip() for line in lines]
    shown = [elided(line, metrics, width) for line in whole]
    return shown, shown == whole
