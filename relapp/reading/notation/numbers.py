"""Numbers with decimal points or commas, thousands marks, units, and detection limits."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np

from relapp import units
from relapp.progress import SILENT, Progress
from relapp.reading.notation.parsed import Parsed
from relapp.reading.notation.vocabulary import EXCEL_ERROR, NO_NUMBER, NOT_DETECTED, plain
from relapp.reading.options import Question

_SIMPLE = re.compile(r"-?(?:[0-9]+|0\.[0-9]+|[0-9]+\.(?:[0-9]{1,2}|[0-9]{4,})|[0-9]{4,}\.[0-9]+)").fullmatch
_PARTS = re.compile(
    r"(<=?|≤)?\s*([$€£¥]?)\s*([-+]?)([0-9.,][0-9.,' ]*)(e[-+]?[0-9]{1,3})?\s*(\S{0,12})", re.IGNORECASE
).fullmatch
_STYLES = {
    "point": re.compile(
        r"(?:[0-9]+|[1-9][0-9]{0,2}(?:[,' ][0-9]{3})+|[1-9][0-9]?(?:,[0-9]{2})+,[0-9]{3})?(?:\.[0-9]*)?"
    ).fullmatch,
    "comma": re.compile(r"(?:[0-9]+|[1-9][0-9]{0,2}(?:[.' ][0-9]{3})+)?(?:,[0-9]*)?").fullmatch,
}
NOT_A_NUMBER = "is not a number. Correct it, or leave the cell empty."


def _readings(digits: str, sign: str, exponent: str) -> dict[str, float]:
    """The value under each decimal mark that allows these digits."""
    by_mark = {}
    for style, fits in _STYLES.items():
        if fits(digits) and digits.strip(".,"):
            bare = (
                re.sub("[,' ]", "", digits)
                if style == "point"
                else re.sub("[.' ]", "", digits).replace(",", ".")
            )
            by_mark[style] = float(sign + bare + exponent)
    return by_mark


def parse_numbers(
    cells: Sequence[Any],
    gas: bool = False,
    decimal: str | None = None,
    fallback: str | None = None,
    progress: Progress = SILENT,
) -> Parsed:
    """The cells as numbers. With `gas`, they may lie below detection and may not be negative.

    `decimal` is the user's word on the mark. `fallback` serves where no cell of the column shows it.
    """
    parsed = Parsed(np.empty(0))
    values = [math.nan] * len(cells)
    unsure: dict[int, dict[str, float]] = {}
    below: list[int] = []
    suffixes: dict[str, list[int]] = {}
    errors = []
    for i, cell in enumerate(cells):
        if not i % 20_000:
            progress.check()
        if isinstance(cell, float | int):
            values[i] = cell
            continue
        if not isinstance(cell, str):
            parsed.rejected[i] = (
                "is a date or a time where a number belongs; Excel may have converted it. Type the "
                "number again."
            )
            continue
        if _SIMPLE(cell):
            values[i] = float(cell)
            if "." in cell:
                parsed.evidence.add("point")
            continue
        text = (
            unicodedata.normalize("NFKC", cell)
            .replace("−", "-")
            .replace("’", "'")
            .strip()
            .strip("\u200b\ufeff")
        )
        text = re.sub(r'^="(.*)"$|^\'(.*)$', r"\1\2", text)
        if text.casefold() in NO_NUMBER:
            continue
        if EXCEL_ERROR.fullmatch(text):
            errors.append(text)
            continue
        if gas and plain(text) in NOT_DETECTED:
            values[i] = math.inf
            below.append(i)
            continue
        parts = _PARTS(text) if len(text) < 60 else None
        readings = _readings(parts[4].strip(), parts[3], parts[5] or "") if parts else {}
        if (
            not parts
            or not readings
            or (parts[1] and not gas)
            or (parts[6] and not (units.is_unit(parts[6]) or parts[6] in "$€£¥"))
        ):
            parsed.rejected[i] = NOT_A_NUMBER + (" Below detection is written <0.5 or ND." if gas else "")
            continue
        if parts[1]:
            below.append(i)
        if units.is_unit(parts[6]):
            suffixes.setdefault(parts[6], []).append(i)
        if len(set(readings.values())) > 1:
            unsure[i] = readings
        else:
            values[i] = next(iter(readings.values()))
            parsed.evidence |= set(readings) if len(readings) == 1 else set()
    _settle(parsed, cells, values, unsure, decimal, fallback)
    parsed.values = numbers = np.array(values, dtype=float)
    limits = numbers[below]
    for i in np.flatnonzero(np.isinf(numbers) | ((numbers < 0) & gas)).tolist():
        if numbers[i] < 0 and gas:
            parsed.rejected[i] = (
                "is negative, which no concentration is. Correct it, write ND, or leave the cell empty."
            )
        elif i not in below or re.search(r"\d", cells[i]):
            parsed.rejected[i] = "is too large to be a measurement. Correct it."
    numbers[below] = np.where(limits == 0, -np.inf, -limits)
    if suffixes:
        parsed.unit = max(suffixes, key=lambda unit: len(suffixes[unit]))
        for unit, where in suffixes.items():
            if (units.time_unit(unit) or unit.casefold()) != (
                units.time_unit(parsed.unit) or parsed.unit.casefold()
            ):
                parsed.rejected |= dict.fromkeys(
                    where, f"is in another unit than the column's {parsed.unit}. Use one unit."
                )
    numbers[list(parsed.rejected)] = np.nan
    if errors:
        parsed.warnings.append(
            f"cells with an Excel error ({', '.join(sorted(set(errors)))}) were read as having no value."
        )
    return parsed


def _settle(
    parsed: Parsed,
    cells: Sequence[Any],
    values: list[float],
    unsure: dict[int, dict[str, float]],
    decimal: str | None,
    fallback: str | None,
) -> None:
    """Decide cells such as 1,250, which are numbers under either decimal mark."""
    mixed = len(parsed.evidence) > 1
    if mixed:
        parsed.warnings.append(
            "some cells have a decimal point and others a decimal comma; each was read as it stands."
        )
    if not unsure:
        return
    example = cells[next(iter(unsure))].strip()
    style = None if mixed else next(iter(parsed.evidence), None)
    style = style or decimal
    if not style and not mixed:
        # Nobody who writes no decimal commas anywhere marks thousands with a point.
        pointed = not any("," in cells[i] for i in unsure)
        style = {"point-only": "point" if pointed else None}.get(fallback or "", fallback)
        if style and (style == "comma" or not pointed):
            reading = unsure[next(iter(unsure))][style]
            parsed.warnings.append(
                f"'{example}' was read as {reading:g}, by the decimal {style} of the other columns."
            )
    if not style:
        first = unsure[next(iter(unsure))]
        answers = {name: f"Decimal {name}: {example} is {value:g}" for name, value in first.items()}
        parsed.question = Question.about(
            "decimal", f"'{example}' could be {first['point']:g} or {first['comma']:g}.", answers
        )
    for i, readings in unsure.items():
        values[i] = readings[style or "point"]
