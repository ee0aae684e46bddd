"""Names for the array types, and ways to group and look up values of any of them."""

import weakref
from collections.abc import Callable, Iterable
from itertools import count, repeat
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from relapp.progress import checkpoint

T = TypeVar("T")
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Values = NDArray[Any]
"""A column of any type: objects with None for empty, floats with NaN, or datetime64[s] with NaT."""


_TEXTS = 8192
_KEPT: dict[tuple[int, str], Any] = {}
"""What has been worked out of columns that cannot be written to, by their identity, while they live."""


def _kept(values: Values, what: str, work: Callable[[], T]) -> T:
    if values.flags.writeable or values.base is not None:
        return work()
    if (key := (id(values), what)) not in _KEPT:
        _KEPT[key] = work()
        weakref.finalize(values, _KEPT.pop, key, None)
    found: T = _KEPT[key]
    return found


def _frozen(values: Values) -> Values:
    values.flags.writeable = False
    return values


def from_codes(codes: Values, distinct: Values) -> Values:
    """The column that `factorize` gave these for. It is read-only, and need not be factorized again."""
    values = _frozen(np.append(distinct, np.array([None]))[codes])
    for what in ("codes", "within"):
        _kept(values, what, lambda: (codes, _frozen(distinct)))
    _kept(distinct, "dictionary", lambda: True)
    return values


def taken(values: Values, rows: Flags | Ints | slice) -> Values:
    """Some rows of a column. If its codes are known, so are theirs, which are far quicker than text."""
    if (known := _KEPT.get((id(values), "within"))) is None:
        return values[rows]
    part, codes = _frozen(values[rows].copy() if isinstance(rows, slice) else values[rows]), known[0][rows]
    _kept(part, "within", lambda: (codes, known[1]))
    return part


def _factorized(values: Values) -> tuple[Values, Values]:
    import pandas as pd

    if (within := _KEPT.get((id(values), "within"))) is None:
        codes, distinct = pd.factorize(values)
        return codes, np.asarray(distinct)
    codes, used = pd.factorize(within[0])
    renumbered = np.where(used < 0, -1, np.cumsum(used >= 0) - 1)
    distinct = _frozen(within[1][used[used >= 0]])
    _kept(distinct, "within", lambda: (used[used >= 0], within[1]))
    return renumbered[codes].astype(np.int32), distinct


def factorize(values: Values) -> tuple[Ints, Values]:
    """Codes into the distinct values, in order of appearance; an empty cell is -1."""
    checkpoint()
    codes, distinct = _kept(values, "codes", lambda: _factorized(values))
    return codes.astype(np.int64), distinct


def row_codes(columns: Iterable[Values], size: int) -> Ints:
    """Equal codes for rows that are equal in every one of these columns, numbered in order of appearance."""
    combined = np.zeros(size, dtype=np.int64)
    for values in columns:
        codes, distinct = factorize(values)
        combined = factorize(combined * (len(distinct) + 1) + codes + 1)[0]
    return combined


def occurrence(codes: Ints) -> Ints:
    """For each row, how many earlier rows have its code."""
    checkpoint()
    order = np.argsort(codes, kind="stable")
    earlier = np.empty(len(codes), dtype=np.int64)
    earlier[order] = np.arange(len(codes)) - np.searchsorted(codes[order], codes[order])
    return earlier


def _looked_up(wanted: Values, among: Values) -> Ints:
    import pandas as pd

    if wanted.dtype == among.dtype == object:
        # Hashing text keeps every other thread waiting, so it goes a block at a time.
        rows: dict[object, int] = {}
        found = np.empty(len(wanted), dtype=np.int64)
        for start in range(0, len(among), _TEXTS):
            rows.update(zip(among[start : start + _TEXTS].tolist(), count(start)))
        for start in range(0, len(wanted), _TEXTS):
            block = slice(start, start + _TEXTS)
            found[block] = list(map(rows.get, wanted[block].tolist(), repeat(-1)))
        if len(rows) == len(among):  # else pandas refuses them
            return found
    index = pd.Index(among, dtype=among.dtype)
    return np.asarray(index.get_indexer(pd.Index(wanted, dtype=wanted.dtype)), dtype=np.int64)


def _lineage(values: Values) -> tuple[Values, Values] | None:
    """Codes into the distinct values of the stored column that these come from, if that is known."""
    if (id(values), "dictionary") in _KEPT:
        return np.arange(len(values)), values
    return _KEPT.get((id(values), "within"))


def places(wanted: Values, among: Values) -> Ints:
    """Where each wanted value stands among distinct values, or -1."""
    checkpoint()
    asked, offered = _lineage(wanted), _lineage(among)
    if asked is None or offered is None or (offered[0] < 0).any():
        return _looked_up(wanted, among)
    # The dictionaries are matched once. A weak reference tells the second from a later one at its address.
    matches = _kept(asked[1], "matches", lambda: dict[int, Any]())
    if (known := matches.get(id(offered[1]))) is None or known[0]() is not offered[1]:
        known = matches[id(offered[1])] = (
            weakref.ref(offered[1]),
            np.append(_looked_up(asked[1], offered[1]), -1),
        )
    rows = np.full(len(offered[1]) + 1, -1)
    rows[offered[0]] = np.arange(len(among))
    return np.asarray(rows[known[1][asked[0]]])


def located(ordered: Floats, values: Floats) -> Ints:
    """As `np.searchsorted` from the right, but by an even grid: several times faster on a million values."""
    if len(values) < 100_000 or len(ordered) < 50 or not 0 < (span := ordered[-1] - ordered[0]) < np.inf:
        return np.searchsorted(ordered, values, side="right")
    cells = 16 * min(len(ordered), 50_000)

    def cell(at: Floats) -> Ints:
        return np.asarray(((at - ordered[0]) * (cells / span)).clip(0, cells), dtype=np.int64)

    before, padded = np.searchsorted(cell(ordered), np.arange(cells + 1)), np.append(ordered, np.nan)
    found = np.empty(len(values), dtype=np.int64)
    for start in range(0, len(values), 32_768):
        block = values[start : start + 32_768]
        place = before[cell(block)]
        place += padded[place] <= block
        crowded = np.flatnonzero(padded[place] <= block)
        place[crowded] = np.searchsorted(ordered, block[crowded], side="right")
        found[start : start + 32_768] = place
    return np.asarray(found)


def totals(groups: Ints, weights: Floats | Flags, size: int) -> Floats:
    """The sum of the weights in each of `size` groups, as floats even where there are no rows."""
    return np.asarray(np.bincount(groups, weights, size), dtype=np.float64)
