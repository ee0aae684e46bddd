"""Names for the array types, and ways to group and look up values of any of them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relapp.progress import checkpoint

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Values = NDArray[Any]
"""A column of any type: objects with None for empty, floats with NaN, or datetime64[s] with NaT."""


def factorize(values: Values) -> tuple[Ints, Values]:
    """Codes into the distinct values, in order of appearance; an empty cell is -1."""
    import pandas as pd

    checkpoint()
    codes, distinct = pd.factorize(values)
    return codes.astype(np.int64), np.asarray(distinct)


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


def places(wanted: Values, among: Values) -> Ints:
    """Where each wanted value stands among distinct values, or -1."""
    import pandas as pd

    checkpoint()
    index = pd.Index(among, dtype=among.dtype)
    return np.asarray(index.get_indexer(pd.Index(wanted, dtype=wanted.dtype)), dtype=np.int64)


def totals(groups: Ints, weights: Floats | Flags, size: int) -> Floats:
    """The sum of the weights in each of `size` groups, as floats even where there are no rows."""
    return np.asarray(np.bincount(groups, weights, size), dtype=np.float64)
