"""Results as strict JSON, in which a number that is not finite is null."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, is_dataclass
from typing import Any

import numpy as np

from relapp.arrays import Values

_encoded = json.JSONEncoder(allow_nan=False, ensure_ascii=False).encode


class Records:
    """Columns that stand for a list of objects. They are written a column at a time, for speed."""

    def __init__(self, **columns: Values) -> None:
        self._columns = columns

    def text(self) -> str:
        row = "{" + ", ".join(f'"{name}": %s' for name in self._columns) + "}"
        cells = zip(*map(_cells, self._columns.values()), strict=True)
        return f"[{', '.join(map(row.__mod__, cells))}]"


def _cells(values: Values) -> list[str]:
    if values.dtype.kind == "f":
        values = np.where(np.isfinite(values), values, np.array(None))
    # JSON escapes a line break within text, so those that remain part the cells.
    text = json.dumps(values.tolist(), allow_nan=False, ensure_ascii=False, separators=("\n", ":"))
    return text[1:-1].split("\n") if len(values) else []


def as_json(value: Any) -> str:
    """Return the text of plain data, arrays, dataclasses and `Records`, nested in any way."""
    if isinstance(value, float):
        return _encoded(value if math.isfinite(value) else None)
    if isinstance(value, str | int | None):
        return _encoded(value)
    if isinstance(value, Records):
        return value.text()
    if isinstance(value, np.ndarray | np.generic):
        return as_json(value.tolist())
    if is_dataclass(value) and not isinstance(value, type):
        return as_json(asdict(value))
    if isinstance(value, Mapping):
        names = (_encoded(key if isinstance(key, str) else as_json(key)) for key in value)
        return "{" + ", ".join(map("{}: {}".format, names, map(as_json, value.values()))) + "}"
    return f"[{', '.join(map(as_json, value))}]"
