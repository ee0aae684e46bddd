"""One cell as text."""

import datetime as dt
import re
from typing import Any

from relapp.tables.text import FORMULA_START


class Percent(float):
    """A workbook's number that is shown as per cent: 0.012 for 1.2 %. It equals no plain number."""

    __slots__ = ()
    __hash__ = float.__hash__

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Percent) and float(self) == float(other)


def cell_text(value: Any) -> str:
    """A cell as a spreadsheet would show it, with no surrounding space."""
    if isinstance(value, str):
        return value.strip().strip("\u200b\ufeff")
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() and abs(value) < 1e18 else f"{value:.15g}"
    if isinstance(value, dt.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return str(value)


def unguarded(text: str) -> str:
    """The text without what exports add so that Excel takes it as text: '=1+1, or ="007"."""
    if text[:1] == "'" and FORMULA_START.match(text, 1):
        return text[1:]
    quoted = text[:2] == '="' and re.fullmatch(r'="([\w .\-/]*)"', text)
    return quoted[1] if quoted else text
