"""Parsing a column's cells by its type."""

import datetime as dt
import math
import re
from collections.abc import Sequence
from typing import Any

from relapp.progress import SILENT, Progress
from relapp.reading.notation.cell import cell_text, unguarded
from relapp.reading.notation.dates import parse_dates
from relapp.reading.notation.numbers import parse_numbers
from relapp.reading.notation.parsed import Parsed
from relapp.reading.notation.vocabulary import (
    CHOICES,
    EXCEL_ERROR,
    NO_NUMBER,
    NOT_MEASURED,
    STATES,
    TRUTH,
    plain,
)
from relapp.reading.options import ReadOptions
from relapp.tables.schema import LIMITED_TYPES, WORDS
from relapp.tables.table import empty_values
from relapp.wording import listed


def parse_column(
    cells: Sequence[Any],
    type: str,
    options: ReadOptions,
    fallback: str | None = None,
    progress: Progress = SILENT,
) -> Parsed:
    """A column's distinct cells as values of this type.

    `fallback` is the decimal mark or the order of dates to use where no cell shows one.
    """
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
    """What a word means in a column of events, grades, results, faults or flags; None if not understood."""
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
    """The words that a column of this type takes, as a phrase for a message."""
    if type not in CHOICES:
        return "1 or 0, yes or no, or F (failed) or S (still running)"
    known = listed(WORDS[type], 10, "or")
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
