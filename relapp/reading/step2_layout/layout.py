"""Where the table lies in a sheet: its header rows, and its body between titles and totals."""

import re
from dataclasses import dataclass

import numpy as np

from relapp import units
from relapp.arrays import Flags, Ints
from relapp.errors import InputError
from relapp.reading.notation.cell import unguarded
from relapp.reading.notation.headers import cues, matches, recognised, split_unit
from relapp.reading.notation.oil_tests import oil_header
from relapp.reading.notation.vocabulary import EXCEL_ERROR, NO_NUMBER, NOT_DETECTED, STATES, TOTALS, plain
from relapp.reading.step1_open.grid import Grid, column_letter
from relapp.tables.schema import KINDS
from relapp.wording import counted, listed

SEARCHED_ROWS, MOST_TOTALS = 60, 50_000
NO_HEADER = -1
_NO_VALUE = NOT_DETECTED | {"inf", "infinity"}
_DATE = re.compile(r"\d{1,4}[-/.年]\w{1,9}[-/.月]\d{1,4}\b|\d{4}年").match
_NUMBER = re.compile(r"[<>≤＜+\-.,\s]*\d[\d.,'\s]*([eE][-+]?\d+)?\s?(%|h|hrs?|ppm)?").fullmatch


@dataclass(frozen=True)
class Header:
    """The heading of one column, whose `place` in the grid counts from 0."""

    place: int
    text: str
    """The header as the file has it, made unique; 'Column D' where it has none."""
    spellings: tuple[str, ...]
    """The ways to read it with the rows above and below, the likeliest first."""
    above: str
    """The label over its block of columns, which may name a phase."""
    unit: str
    """The unit that a row of units, or the label above, gives this column."""


@dataclass(frozen=True)
class Layout:
    header_row: int
    """The header's row, counted from 0; NO_HEADER if the sheet has none."""
    headers: tuple[Header, ...]
    body: Ints
    """The rows that hold records, counted from 0."""
    warnings: tuple[str, ...]


def _known(row: list[str]) -> int:
    """How many cells are known headers. One oil test alone is as likely a cell, such as the cause 'Water'."""
    tests = {test.field for text in row if not _is_value(text) and (test := oil_header(text))}
    return sum(map(recognised, row)) + len(tests) * (len(tests) > 1)


def _is_unit(text: str) -> bool:
    return units.is_unit(text) or units.is_currency(text)


def _is_data(text: str) -> bool:
    return (
        bool(re.match(r"[<>≤＜+\-.,\s]*\d", text))
        and not units.is_unit(text)
        and not re.match(r"1\s*/\s*[^\W\d]", text)
    )


def _find_header(grid: Grid, filled_rows: Ints) -> int:
    """The row with the most known names.

    Of two such, the one nearer the data, unless data lie between them.
    """
    best, most, seen_data = int(filled_rows[0]), 0, 0
    for row in filled_rows[:SEARCHED_ROWS].tolist():
        texts = grid.row(row)
        numbers = sum(map(_is_data, texts))
        score = _known(texts) - numbers
        if score > most or (score == most > 1 and seen_data < 2 and not numbers and texts != grid.row(best)):
            best, most, seen_data = row, score, 0
        seen_data += bool(numbers)
    return best if most and not _holds_data(grid, best, filled_rows) else _first_wide(grid, filled_rows)


def _first_wide(grid: Grid, filled_rows: Ints) -> int:
    """The first row that is no title."""
    widths = [sum(map(bool, grid.row(row))) for row in filled_rows[:SEARCHED_ROWS].tolist()]
    return int(filled_rows[next(i for i, width in enumerate(widths) if 2 * width > max(widths))])


def _is_value(text: str) -> bool:
    """Whether a cell is a number or a date, and not a name that begins with a digit."""
    return bool(_DATE(text) or _NUMBER(text))


def _shape(text: str) -> str:
    return re.sub(r"\d+", "0", text)


def _holds_data(grid: Grid, row: int, filled_rows: Ints) -> bool:
    """Whether a row is like those below it, and so a record and no header."""
    below = [grid.row(each) for each in filled_rows[filled_rows > row][:SEARCHED_ROWS].tolist()]
    below = [texts for texts in below if texts != grid.row(row)]
    dated = alike = named = 0
    for place, text in enumerate(grid.row(row)):
        column = [texts[place] for texts in below if texts[place]]
        if not text:
            continue
        if text.casefold() in NO_NUMBER or EXCEL_ERROR.fullmatch(text) or plain(text) in _NO_VALUE:
            alike += 1
        elif _is_value(text):
            dated += bool(_DATE(text)) and any(map(_DATE, column))
            alike += 1
        elif 2 * sum(map(_is_value, column)) > len(column) and not any(map(str.isdigit, text[:1])):
            named += 1
        elif text in column or (_shape(text) != text and _shape(text) in map(_shape, column)):
            alike += 1
        elif recognised(text) and plain(text) not in STATES:
            named += 1
    return dated > named or dated == named == 1 or (alike > 0 and not named)


def _continues_header(header_texts: list[str], below: list[str]) -> bool:
    if any(map(_is_data, below)) or not any(below):
        return False
    named = [text for text in below if text]
    unit_like = [
        t
        for t in named
        if _is_unit(t.strip("()[]")) or re.fullmatch(r"[(\[].*[)\]]|[dmyjt]{2,4}[./-].*", t, re.I)
    ]
    completes = [
        not recognised(a) and recognised(a + b) for a, b in zip(header_texts, below, strict=True) if b
    ]
    names = sum(len(text) > 1 for text in unit_like) + sum(completes)
    return (
        2 * names >= len(named)
        or 2 * _known(named) > max(len(named), 2)
        or (len(unit_like) == len(named) and not below[0])
    )


def _gas_conflict(grid: Grid, header_row: int) -> list[str]:
    def gases(row: int) -> dict[int, str]:
        by_place = {i: matches(text, "gas") for i, text in enumerate(grid.row(row))}
        return {
            i: named[0].field.name for i, named in by_place.items() if named and named[0].field.type == "gas"
        }

    header_gases = gases(header_row)
    for row in range(max(0, header_row - SEARCHED_ROWS), header_row) if header_gases else ():
        other = gases(row)
        clashes = [i for i in header_gases if other.get(i, header_gases[i]) != header_gases[i]]
        if clashes and len(other) > 1:
            detail = listed(
                f"column {column_letter(i)} is {other[i]} in one and {header_gases[i]} in the other"
                for i in clashes
            )
            return [
                f"The gas headers of rows {row + 1} and {header_row + 1} conflict: {detail}. "
                f"Row {header_row + 1}, nearest the data, was followed; check this with the laboratory."
            ]
    return []


def _headers(grid: Grid, row: int, below: list[str], used: list[int]) -> tuple[Header, ...]:
    header_texts, above = grid.row(row), grid.row(row - 1)
    for (top, left), (bottom, right) in grid.merged:
        if top <= row <= bottom and left < len(header_texts):
            header_texts[left : right + 1] = [grid.row(top)[left]] * len(header_texts[left : right + 1])
    headers: list[Header] = []
    block = state = ""
    for place in used:
        text, under, over = header_texts[place], below[place], above[place]
        block = over or block
        if text:  # 'As left' may stand over the first of its columns alone
            state = text if cues(text) & {"as_found", "as_left"} else ""
        bracketed = re.fullmatch(r"[(\[](.*)[)\]]", under)
        unit = bracketed[1] if bracketed else under if _is_unit(under) or "/" in under else ""
        if not unit and units.is_unit(split_unit(block)[1]):
            unit = (
                split_unit(block)[1]
                if (named := matches(text, "gas", False)) and named[0].field.type == "gas"
                else ""
            )
        under = "" if bracketed or under == unit else under
        joined = (
            text + under if recognised(text + under) and under[:1].islower() else f"{text} {under}".strip()
        )
        spellings = (
            [joined, under, text, f"{over} {text}".strip()] if under else [text, f"{over} {text}".strip()]
        )
        if text and over and recognised(f"{over} {text}") and not under:
            spellings.reverse()
        shown = unguarded(" ".join((joined or over).split())) or f"Column {column_letter(place)}"
        if any(header.text == shown for header in headers):
            shown = f"{shown} {column_letter(place)}"
        label = (text or state) if under else block
        headers.append(Header(place, shown, tuple(filter(None, spellings)), label, unit))
    return tuple(headers)


def find_layout(grid: Grid, header_row: int | None) -> Layout:
    """The sheet's headers and the rows of its records.

    `header_row` counts from 1, as a spreadsheet does; 0 says that there is none, and None has it found.
    """
    filled = np.array([cells.filled() for cells in grid.columns], dtype=bool).reshape(
        len(grid.columns), len(grid)
    )
    counts = filled.sum(axis=0)
    rows = np.flatnonzero(counts)
    if not len(rows):
        raise InputError(f"{grid.origin} is empty. Choose a file with a header row and data below it.")
    if header_row and header_row - 1 not in rows:
        raise InputError(
            f"{grid.origin} has nothing in row {header_row}. Give the row that holds the headers."
        )
    row = _find_header(grid, rows) if header_row is None else header_row - 1
    if row == NO_HEADER or (header_row is None and _holds_data(grid, row, rows)):
        return _headless(grid, rows[rows >= _first_wide(grid, rows)], filled, header_row is None)
    header_texts, below = grid.row(row), grid.row(row + 1)
    if any((_is_unit(text) and len(text) > 1) or text == "%" for text in below):
        below = [text if text.strip("-–—") else "" for text in below]  # a dash among units means 'no unit'
    if not _continues_header(header_texts, below):
        below = [""] * len(header_texts)
    body, passed = _records(grid, row, rows[rows > row + any(below)], counts)
    warnings = [*_gas_conflict(grid, row), *passed]
    width = int(grid.widths[row : row + 1 + any(below)].max()) if grid.separator else len(header_texts)
    used = [place for place in range(width) if header_texts[place] or filled[place, body].any()]
    return Layout(row, _headers(grid, row, below, used), body, tuple(warnings))


def _headless(grid: Grid, rows: Ints, filled: Flags, guessed: bool) -> Layout:
    """The layout of a sheet whose every row is a record. Its columns are named 1, 2, 3..."""
    body, warnings = _records(grid, NO_HEADER, rows, filled.sum(axis=0))
    if guessed:
        warnings.append(
            f"Row {rows[0] + 1} looks like data, so it was read as a record, and the columns were numbered. "
            f"If it holds the headers, say so (--header-row {rows[0] + 1})."
        )
    elif above := int(filled[:, : rows[0]].any(axis=0).sum()):
        warnings.append(f"Passed over {counted(above, 'row')} of titles above row {rows[0] + 1}.")
    places = np.flatnonzero(filled[:, body].any(axis=1)).tolist()
    headers = tuple(Header(place, str(place + 1), (), "", "") for place in places)
    return Layout(NO_HEADER, headers, body, tuple(warnings))


def _records(grid: Grid, header_row: int, rows: Ints, counts: Ints) -> tuple[Ints, list[str]]:
    """The rows that hold records, and a warning that names the others."""
    skipped = _furniture(grid, header_row, rows, counts)
    if not len(skipped):
        return rows, []
    return np.setdiff1d(rows, skipped), [
        f"Passed over {counted(len(skipped), 'row')} of totals, notes or repeated headers: "
        f"{'row' if len(skipped) == 1 else 'rows'} {listed(skipped + 1)}."
    ]


def _furniture(grid: Grid, header_row: int, body: Ints, counts: Ints) -> Ints:
    """Rows of the body that are no records: repeated headers, rules, totals, comments and notes below."""
    repeated = np.full(len(body), header_row != NO_HEADER)
    flagged = np.zeros(len(body), dtype=bool)
    ruled = np.ones(len(body), dtype=bool)
    leading = np.ones(len(body), dtype=bool)
    for cells in grid.columns:
        codes = cells.codes[body]
        repeated &= codes == cells.codes[header_row]
        if ruled.any():
            left = cells.take(body[ruled])
            ruled[ruled] = np.array([isinstance(v, str) and not v.strip("-–—=_ ") for v in left.values])[
                left.codes
            ]
        if leading.any():
            first = cells.take(body[leading])
            texts = [
                value.strip() if isinstance(value, str) and not value[:1].isdigit() else ""
                for value in first.values
            ]
            total = np.array(
                [
                    bool(t) and t[-1] not in "123456789" and plain(re.split("[:：(]", t[:40])[0]) in TOTALS
                    for t in texts
                ]
            )
            comment = np.array([text.startswith("# ") for text in texts])
            flagged[leading] = total[first.codes] | comment[first.codes]
            leading[leading] = ~first.filled()
    for place in np.flatnonzero(flagged)[:MOST_TOTALS].tolist():
        # A device may be called Max. Unlike a total, its row has a date.
        label, *rest = filter(None, grid.row(int(body[place])))
        flagged[place] = label.startswith("# ") or not any(map(_DATE, rest))
    end = len(body)
    wide = counts[body[:1] if header_row == NO_HEADER else header_row].sum() > 1
    while end > 1 and wide and (counts[body[end - 1]] == 1 or flagged[end - 1]):
        end -= 1
        text = max(grid.row(int(body[end])), key=len)
        if not flagged[end] and (" " in text or not text.isascii()) and not _is_data(text):
            set_off = body[end] - body[end - 1] > 1
            if set_off or re.match(
                r"(notes?|source|remarks?|注|备注|说明)\s*[:：]|\*|(exported|generated|printed|end of) ",
                text,
                re.I,
            ):
                flagged[end:] = True
    return np.asarray(body[repeated | flagged | ruled], dtype=np.int64)


def file_hint(grid: Grid) -> str | None:
    """The kind that a file's or a sheet's name suggests."""
    name = grid.name.casefold().replace("latest", "")
    hinted = [kind.name for kind in KINDS.values() if any(word in name for word in kind.file_words.split())]
    # 'Test' is in the names of many other files, such as 'test events' and 'oil tests'.
    hinted = [kind for kind in hinted if kind != "tests"] or hinted
    return hinted[-1] if hinted else None
