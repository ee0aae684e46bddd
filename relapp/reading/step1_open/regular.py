"""The columns of a large, plain text file, found on its bytes with NumPy and with no string for each cell."""

import codecs
import re

import numpy as np

from relapp.arrays import Ints, factorize, row_codes
from relapp.progress import Progress
from relapp.reading.step1_open.grid import Cells

LEAST_BYTES, LONGEST_CELL = 1_000_000, 96
_MASKS = np.array([(1 << 8 * size) - 1 for size in range(9)], dtype=np.uint64)
_ASCII_SAFE = re.compile(r"utf-8(-sig)?|ascii|cp125\d|iso8859-\d+")
"""The encodings in which a separator's byte is never part of another character."""


def _body(data: bytes, skipped: int) -> memoryview | None:
    """What follows the first lines, ended by one line feed and some padding; None if it is not plain.

    NumPy does the copying, since an operation on so many bytes would hold up the window.
    """
    if any(mark in data for mark in (b'"', b"\0", b"\x1a")):
        return None
    first, last = 0, max(len(data) - 100, 0) + len(data[-100:].rstrip(b"\r\n"))
    for _ in range(skipped):
        if not 0 < (first := data.find(b"\n", first) + 1) < last:
            return None
    letters = np.frombuffer(data, np.uint8)[:last]
    if (letters[np.flatnonzero(letters[:-1] == ord("\r")) + 1] != ord("\n")).any():
        return None
    return np.concatenate([letters[first:], np.array([ord("\n"), *bytes(LONGEST_CELL + 8)], np.uint8)]).data


def _column(body: memoryview, starts: Ints, ends: Ints, encoding: str, head: Cells) -> Cells:
    """Cells are compared eight bytes at a time, and only the distinct ones are decoded."""
    words, sizes = np.ndarray(len(body) - 7, "<u8", body, strides=(1,)), ends - starts
    parts = [
        words[starts + at] & _MASKS[np.clip(sizes - at, 0, 8)] for at in range(0, max(sizes.max(), 1), 8)
    ]
    codes = factorize(parts[0])[0] if len(parts) == 1 else row_codes(parts, len(starts))
    first = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
    known = {text: code for code, text in enumerate(head.values)}
    merged = [
        known.setdefault(str(body[start:end], encoding).lstrip(" "), len(known))
        for start, end in zip(starts[first].tolist(), ends[first].tolist(), strict=True)
    ]
    return Cells(np.append(head.codes, np.array(merged, dtype=np.int32)[codes]), list(known))


def regular_columns(
    data: bytes, encoding: str, separator: str, head: list[Cells], origin: str, progress: Progress
) -> list[Cells] | None:
    """The `head`'s columns with all the later rows, if each has as many cells and no quotation mark.

    Otherwise None, and the file must be read line by line.
    """
    name, width = codecs.lookup(encoding).name, len(head)
    if width < 2 or separator == " " or not separator.isascii() or not _ASCII_SAFE.fullmatch(name):
        return None
    if (body := _body(data, len(head[0].codes))) is None:
        return None
    letters = np.frombuffer(body, np.uint8)
    ends = np.flatnonzero((letters == ord(separator)) | (letters == ord("\n")))
    breaks = letters[ends] == ord("\n")
    if len(ends) % width or not breaks[width - 1 :: width].all() or breaks.sum() != len(ends) // width:
        return None
    if np.diff(ends, prepend=-1).max() > LONGEST_CELL:
        return None
    columns = []
    for place, cells in enumerate(head):
        progress.report(f"Reading {origin}: column {place + 1} of {width}")
        starts = ends[place - 1 :: width] + 1 if place else np.append(0, ends[width - 1 : -1 : width] + 1)
        stops = ends[place::width]
        stops = stops - (letters[stops - 1] == ord("\r")) if place == width - 1 else stops
        columns.append(_column(body, starts, stops, name.removesuffix("-sig"), cells))
    return columns
