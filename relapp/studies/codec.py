"""Settings and results as JSON, guided by their type annotations. Nothing in a file can name code to run.

Field names are part of the project format: a new field needs a default, and a renamed one a migration.
"""

import base64
import dataclasses
import types
import zlib
from collections.abc import Mapping
from functools import cache
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np

from relapp.errors import InputError
from relapp.project.state import Snapshot

T = TypeVar("T")
_ARRAY_TYPES = ("<f8", "<i8", "|b1", "<M8[s]")


def encode(value: Any) -> Any:
    """Return `value` as data that JSON can hold. Arrays are compressed, and written in base 64."""
    if dataclasses.is_dataclass(value):
        return {field.name: encode(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, np.ndarray):
        packed = base64.b64encode(zlib.compress(value.tobytes())).decode()
        return {"dtype": value.dtype.str, "shape": list(value.shape), "zlib": packed}
    if isinstance(value, Mapping):
        return {key: encode(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [encode(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def decode(kind: type[T], data: Any) -> T:
    """Rebuild a `kind` from what `encode` made of one, and raise ValueError for any other data."""
    try:
        value: T = _decode(kind, data)
    except (KeyError, TypeError, AttributeError, zlib.error) as error:
        raise ValueError(f"not a stored {kind.__name__}") from error
    return value


def stored(snapshot: Snapshot, key: str, kind: type[T]) -> T | None:
    """Return the project's document under `key` as a `kind`, or None if it has no such document."""
    try:
        return decode(kind, snapshot.documents[key]) if key in snapshot.documents else None
    except ValueError:
        raise InputError(
            f"The project's '{key}' cannot be read. Set it again, or go back to a copy."
        ) from None


_hints = cache(get_type_hints)


def _decode(kind: Any, data: Any) -> Any:
    origin, parts = get_origin(kind), get_args(kind)
    if origin in (Union, types.UnionType):
        return None if data is None else _decode(parts[0], data)
    if dataclasses.is_dataclass(kind) and isinstance(kind, type):
        return kind(
            **{name: _decode(hint, data[name]) for name, hint in _hints(kind).items() if name in data}
        )
    if origin is np.ndarray:
        if data["dtype"] not in _ARRAY_TYPES:
            raise TypeError(data["dtype"])
        raw = zlib.decompressobj().decompress(base64.b64decode(data["zlib"]), 1 << 28)
        return np.frombuffer(raw, data["dtype"]).reshape(data["shape"])
    if origin is tuple:
        kinds = [parts[0]] * len(data) if parts[-1] is Ellipsis else parts
        return tuple(_decode(part, item) for part, item in zip(kinds, data, strict=True))
    if origin in (Mapping, dict):
        return {key: _decode(parts[1], item) for key, item in data.items()}
    if not isinstance(data, (int, float) if kind is float else kind):
        raise TypeError(kind)
    return data
