"""Results as strict JSON, in which a number that is not finite is null."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, is_dataclass
from typing import Any

import numpy as np

from relapp.arrays import Values

BLOCK = 4096
_encoded = json.JSONEncoder(allow_nan=False, ensure_ascii=False).encode


class Records:
    """Columns that stand for a list of objects. They are written a column at a time, for speed."""

    def __init__(self, **columns: Values) -> None:
        self._columns = columns

    def pieces(self) -> Iterator[str]:
        row = "{" + ", ".join(f'"{name}": %s' for name in self._columns) + "}"
        yield "["
        for start in range(0, max(map(len, self._columns.values())), BLOCK):
            cells = (_cells(values[start : start + BLOCK]) for values in self._columns.values())
            yield ", " * bool(start) + ", ".join(map(row.__mod__, zip(*cells, strict=True)))
        yield "]"


def _cells(values: Values) -> list[str]:
    if values.dtype.kind == "f":
        values = np.where(np.isfinite(values), values, np.array(None))
    # JSON escapes a line break within text, so those that remain part the cells.
    text = json.dumps(values.tolist(), allow_nan=False, ensure_ascii=False, separators=("\n", ":"))
    return text[1:-1].split("\n")


def _strict(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, str | int | None):
        return value
    if isinstance(value, Records):
        return json.loads("".join(value.pieces()))
    if isinstance(value, np.ndarray | np.generic):
        return _strict(value.tolist())
    if is_dataclass(value) and not isinstance(value, type):
        return _strict(asdict(value))
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    return [_strict(item) for item in value]


def json_pieces(data: Mapping[str, Any]) -> Iterator[str]:
    """Yield the text of an object that holds plain data, arrays, dataclasses and `Records`."""
    yield "{"
    for place, (key, value) in enumerate(data.items()):
        yield f"{', ' * bool(place)}{_encoded(key)}: "
        yield from value.pieces() if isinstance(value, Records) else [_encoded(_strict(value))]
    yield "}"
