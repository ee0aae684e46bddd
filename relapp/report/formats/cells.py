"""A table's cells as a spreadsheet holds them: text, or a number with the format that shows it."""

import math
import re
from typing import Any

import numpy as np

from relapp import wording
from relapp.report.document import Heading

Cell = tuple[str | float | None, str]
"""A value and its number format."""

TEXT = "@"
EMPTY: Cell = (None, "General")
_DAY_ZERO = np.datetime64("1899-12-30", "s")
_FIRST_DAY, _LAST_DAY = 61, 2_958_465
"""1 March 1900, before which Excel's calendar is wrong, and the end of 9999."""
_BREAK = re.compile("\r\n?|[\v\f\x85\u2028\u2029]")
_NOT_XML = re.compile("[\x00-\x08\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_DECIMALS = re.compile(r"\.([0-9]+)")


def legible(text: str) -> str:
    """Return the text with one kind of line break, and a space for each character that XML cannot hold."""
    return text if text.isprintable() else _NOT_XML.sub(" ", _BREAK.sub("\n", text))


def _money_format(value: float, currency: str) -> str:
    sign, _, rest = wording.money(0, legible(currency)).rpartition("0")
    digits = "#,##0" if abs(value) >= 100 or value == round(value) else "#,##0.00"
    before, after = ('"' + each.replace('"', '"\\""') + '"' if each else "" for each in (sign, rest))
    return before + digits + after


def _format_like(shown: str) -> str:
    """Return the number format with as many decimals as this text has."""
    if shown.startswith("<"):
        return '[<0.00001]"< 0.001 %";0.000\\ %'
    decimals = "." + "0" * len(found[1]) if (found := _DECIMALS.search(shown)) else ""
    if "e" in shown:
        return f"0{decimals}E+00" + "\\ %" * shown.endswith("%")
    return f"0{decimals}\\ %" if shown.endswith("%") else f"#,##0{decimals}"


def cell_of(heading: Heading, value: Any) -> Cell:
    """Return a value as a number or date, unless its heading shows it as words."""
    if value is None:
        return EMPTY
    own_words = type(heading) is not Heading
    shown = value if isinstance(value, str) and not own_words else heading.show(value)
    if not shown:
        return EMPTY
    if isinstance(value, str) or (own_words and shown != Heading.show(heading, value)):
        return shown, TEXT
    if heading.form == "date":
        day = float((np.datetime64(value, "s") - _DAY_ZERO) / np.timedelta64(1, "D"))
        if not _FIRST_DAY <= day <= _LAST_DAY:
            return shown, TEXT
        return day, "yyyy\\-mm\\-dd" + ("", "\\ hh:mm", "\\ hh:mm:ss")[shown.count(":")]
    if heading.form == "text":
        # A rank or a year. Users' names are strings, and never come here.
        whole = isinstance(value, int | np.integer) and not isinstance(value, bool)
        return (float(value), "0") if whole else (shown, TEXT)
    if heading.form in ("status", "priority") or not math.isfinite(value):
        return shown, TEXT
    if heading.form == "gas":
        return (float(value), "General") if shown[0].isdigit() else (shown, TEXT)
    if heading.form == "money":
        return float(value), _money_format(value, heading.currency)
    return float(value), _format_like(shown)
