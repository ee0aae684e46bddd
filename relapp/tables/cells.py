"""Parsing a column by its type, and writing values back as text."""

import datetime as dt
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from relapp.progress import SILENT, Progress
from relapp.tables.dates import parse_dates
from relapp.tables.findings import ReadOptions
from relapp.tables.grid import cell_text
from relapp.tables.numbers import parse_numbers
from relapp.tables.parsed import Parsed
from relapp.tables.schema import LIMITED_TYPES
from relapp.tables.table import Values, empty_values, is_empty
from relapp.tables.vocabulary import CHOICES, EXCEL_ERROR, NO_NUMBER, NOT_MEASURED, STATES, TRUTH, plain
from relapp.wording import listed

FORMULA_START = re.compile(r"'*[=+\-@\t\r]")
"""Text that a spreadsheet would run.

CSV exports put an apostrophe before it, and the reader takes that off.
"""


def unguarded(text: str) -> str:
    """Without what exports add so that Excel takes it as text: '=1+1, or ="007"."""
    if text[:1] == "'" and FORMULA_START.match(text, 1):
        return text[1:]
    quoted = text[:2] == '="' and re.fullmatch(r'="([\w .\-/]*)"', text)
    return quoted[1] if quoted else text


def parse_column(
    cells: Sequence[Any],
    type: str,
    options: ReadOptions,
    fallback: str | None = None,
    progress: Progress = SILENT,
) -> Parsed:
    if type == "date":
        return parse_dates(cells, options, fallback, progress)
    if type == "number" or type in LIMITED_TYPES:
        return parse_numbers(cells, type in LIMITED_TYPES, options.decimal, fallback, progress)
    parsed = Parsed(empty_values("flag" if type == "censored" else type, len(cells)))
    for i, cell in enumerate(cells):
        if not i % 20_000:
            progress.check()
        text = unguarded(cell_text(cell))
        if text.casefold() in (NOT_MEASURED if type in ("id", "text") else NO_NUMBER):
            continue
        if text[0] == "#" and EXCEL_ERROR.fullmatch(text):
            parsed.warnings.append(f"cells with the Excel error {text} were read as having no value.")
        elif type == "id" and re.fullmatch(r"\d[.,]\d+E\+\d+", text):
            parsed.rejected[i] = (
                "is an identifier that Excel has rounded. Format the column as text and enter it again."
            )
        elif type in ("id", "text"):
            parsed.values[i] = text
        elif (value := word_value(text, type)) is not None:
            parsed.values[i] = value
        else:
            parsed.rejected[i] = f"is not understood. Use {expected_words(type)}."
    return parsed


def word_value(text: str, type: str) -> str | float | None:
    """What a word means in a column of events, grades, faults or flags; None if it is not understood."""
    figure = re.fullmatch(r"[-+]?[0-9]*[.,]?[0-9]+", text)
    number = float(text.replace(",", ".")) if figure else math.nan
    if type == "health" and figure:
        return f"{number:g}" if 0 <= number <= 1 else None
    if type in CHOICES:
        return CHOICES[type].get(plain(text))
    if not figure and plain(text) in STATES:
        return float(STATES[plain(text)] == "failed")
    truth = number if figure else float(TRUTH.get(plain(text), "nan"))
    return (1 - truth if type == "censored" else truth) if truth in (0, 1) else None


def expected_words(type: str) -> str:
    if type not in CHOICES:
        return "1 or 0, yes or no, or F (failed) or S (still running)"
    known = listed(dict.fromkeys(CHOICES[type].values()), 10, "or")
    return (
        f"{known}, or a score from 0 to 1; keep any other scale under another header"
        if type == "health"
        else known
    )


def guess_type(cells: Sequence[Any]) -> str:
    """The type of a column that is none of the kind's own. Codes such as 007 stay text."""
    texts = [text for cell in cells[:2000] if (text := cell_text(cell)).casefold() not in NO_NUMBER]
    if not texts:
        return "text"
    if all(re.match(r"\d{4}-\d\d-\d\d", text) for text in texts) or any(
        isinstance(cell, dt.date) for cell in cells[:2000]
    ):
        return "date"
    coded = any(isinstance(cell, str) and re.fullmatch(r"0\d+|\d{16,}", cell.strip()) for cell in cells)
    if coded or not any(map(str.isdigit, "".join(texts))):
        return "text"
    if 2 * len(parse_numbers(texts).rejected) >= len(texts) and parse_numbers(texts, gas=True).rejected:
        return "text"
    worded = [cell for cell in cells if isinstance(cell, str) and not cell[:1].isdigit()]
    limited = parse_numbers(worded).rejected and not parse_numbers(worded, gas=True).rejected
    return "trace" if limited else "number"


def _number_text(value: float, type: str) -> str:
    if math.isnan(value):
        return ""
    if type in LIMITED_TYPES and value < 0:
        return "ND" if math.isinf(value) else f"<{_number_text(-value, type)}"
    return repr(value + 0.0).removesuffix(".0")


def as_text(values: Values, type: str) -> list[str]:
    """Text that reads back as the same values. Dates carry a time only if some date of the column has one."""
    if values.dtype == object:
        return ["" if value is None else value for value in values.tolist()]
    if type != "date":
        return [_number_text(value, type) for value in values.tolist()]
    empty = is_empty(values)
    timed = bool((values[~empty].astype(np.int64) % 86400).any())
    texts = np.where(empty, "", np.datetime_as_string(values, "s" if timed else "D")).tolist()
    return [text.replace("T", " ") for text in texts] if timed else list(texts)
