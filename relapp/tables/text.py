"""A table's values as text that reads back the same."""

import math
import re

import numpy as np

from relapp.arrays import Values
from relapp.tables.schema import LIMITED_TYPES
from relapp.tables.table import is_empty

FORMULA_START = re.compile(r"'*[=+\-@\t\r]")
"""Text that a spreadsheet would run.

CSV exports put an apostrophe before it, and the reader takes that off.
"""


def _number_text(value: float, type: str) -> str:
    if math.isnan(value):
        return ""
    if type in LIMITED_TYPES and value < 0:
        return "ND" if math.isinf(value) else f"<{_number_text(-value, type)}"
    return repr(value + 0.0).removesuffix(".0")


def as_text(values: Values, type: str) -> list[str]:
    """The values as text that reads back the same. Dates carry a time only if one of them has one."""
    if values.dtype == object:
        return ["" if value is None else value for value in values.tolist()]
    if type != "date":
        return [_number_text(value, type) for value in values.tolist()]
    empty = is_empty(values)
    timed = bool((values[~empty].astype(np.int64) % 86400).any())
    texts = np.where(empty, "", np.datetime_as_string(values, "s" if timed else "D")).tolist()
    return [text.replace("T", " ") for text in texts] if timed else list(texts)
