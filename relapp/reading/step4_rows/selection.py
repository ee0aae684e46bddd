"""Which rows are records, and what their codes mean: filters, cancelled orders and the user's own codes."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from relapp.arrays import Flags
from relapp.errors import InputError
from relapp.reading.notation.cell import cell_text
from relapp.reading.notation.columns import expected_words, word_value
from relapp.reading.notation.vocabulary import (
    CANCELLED,
    CANCELLED_CODES,
    CHOICES,
    EXCEL_ERROR,
    NO_NUMBER,
    TRUTH,
    plain,
    words,
)
from relapp.reading.options import EMPTY, IGNORE, KEEP, ReadOptions, clipped
from relapp.reading.step1_open.grid import Cells
from relapp.reading.step3_columns.mapping import Assignment, said_of
from relapp.reading.step3_columns.profiles import MOST_CODES, Profile
from relapp.reading.step4_rows.body import Body
from relapp.tables.schema import WORDS, Kind
from relapp.tables.spellings import folded
from relapp.wording import counted, listed

MOST_VALUES = 500
STATE_MEANINGS = ("failed", "running")
_DESCRIBING = (KEEP, IGNORE, "mode", "note")


@dataclass(frozen=True)
class Code:
    """One distinct value of the column that says what each row is."""

    text: str
    count: int
    first_row: int
    description: str
    """The description in its first row, if the sheet has a column of descriptions."""
    meaning: str | None
    """One of the table's words, or IGNORE; None while nobody has said."""


@dataclass(frozen=True)
class Coding:
    """The column that says what each row is, with the meaning of each of its values."""

    header: str
    meanings: tuple[str, ...]
    """What a code can mean here, IGNORE aside."""
    codes: tuple[Code, ...]
    """The distinct values, the commonest first."""

    @property
    def unexplained(self) -> list[Code]:
        return [code for code in self.codes if code.meaning is None]


@dataclass(frozen=True)
class Selection:
    """The rows that count, and the codes and cancellations by which they were chosen."""

    body: Body
    coding: Coding | None = None
    cancelled: tuple[str, tuple[str, ...]] | None = None
    """A header, and those of its values that mark the cancelled orders which were left out."""


def tally(cells: Cells) -> dict[str, int]:
    """How often each value occurs, the commonest first."""
    counts: dict[str, int] = {}
    for value, count in zip(cells.values, np.bincount(cells.codes, minlength=len(cells.values)), strict=True):
        text = cell_text(value) or EMPTY
        counts[text] = counts.get(text, 0) + int(count)
    return {text: counts[text] for text in sorted(counts, key=lambda text: -counts[text]) if counts[text]}


def _among(cells: Cells, values: tuple[str, ...]) -> Flags:
    wanted = {folded(value or EMPTY) for value in (*values, *[",".join(values)] * bool(values))}
    return np.array([folded(cell_text(v) or EMPTY) in wanted for v in cells.values], dtype=bool)[cells.codes]


def leaving_out(body: Body, cells: Cells, gone: Flags, why: str) -> Body:
    """The body without the rows that are `gone`, and a warning that counts their `cells`."""
    if not gone.any():
        return body
    values = listed(
        (f"'{clipped(text, 30)}' ({count:,})" for text, count in tally(cells.take(gone)).items()), 5
    )
    return body.keeping(~gone, f"Left out {counted(int(gone.sum()), 'row')} {why}: {values}.")


def filter_key(assignment: Assignment, options: ReadOptions) -> str | None:
    """The key of `options.only` that names this column, by its header or by what it was read as."""
    named = said_of(assignment.header, options.only)
    return named or (assignment.target if assignment.target in options.only else None)


def _filtered(body: Body, options: ReadOptions) -> Body:
    for place, (assignment, whole) in enumerate(body.columns):
        if (key := filter_key(assignment, options)) is None:
            continue
        cells, header = body.columns[place][1], assignment.header.text
        if not _among(whole, options.only[key]).any():
            raise InputError(
                f"no row has {listed(map(repr, options.only[key]), last='or') or 'a chosen value'} in column "
                f"'{header}', so the "
                f"filter leaves nothing. Choose from {listed(map(repr, tally(whole)), 12, 'or')} (--only)."
            )
        body = leaving_out(body, cells, ~_among(cells, options.only[key]), f"by the filter on '{header}'")
    return body


def _has_cancel_code(text: str) -> bool:
    return bool(CANCELLED_CODES.intersection(text.split()))


def _is_cancelled(text: str, status: bool) -> bool:
    """Whether a cell says so. In a status, one word of it will do, as in '90 Cancelled'."""
    if plain(text) in CANCELLED or not status:
        return plain(text) in CANCELLED
    said = words(text)
    denied = any(TRUTH.get(word) == "0" or word in ("not", "nicht") for word in said if not word.isdigit())
    return _has_cancel_code(text) or (bool(CANCELLED.intersection(said)) and not denied)


def marks_cancelled(profile: Profile, values: Iterable[str]) -> tuple[str, ...]:
    """Those of a column's values which say that an order was cancelled."""
    if plain(profile.header.text).removeprefix("is").removesuffix("flag") in CANCELLED | {"deletion"}:
        return tuple(text for text in values if plain(text) == "x" or TRUTH.get(plain(text)) == "1")
    if profile.form != "text" or "description" in profile.cues:
        return ()
    return tuple(text for text in values if _is_cancelled(text, "status" in profile.cues))


def _without_cancelled(body: Body, options: ReadOptions) -> Selection:
    """The rows that were not cancelled. A filter on the column of statuses replaces this."""
    cancelled = None
    for place, (assignment, _) in enumerate(body.columns):
        profile, cells = assignment.profile, body.columns[place][1]
        if assignment.target != KEEP or filter_key(assignment, options) or len(cells.values) > MOST_VALUES:
            continue
        if marks := marks_cancelled(profile, tally(cells)):
            why = f"that '{assignment.header.text}' marks as cancelled"
            body = leaving_out(body, cells, _among(cells, marks), why)
            cancelled = cancelled or (assignment.header.text, marks)
    return Selection(body, cancelled=cancelled)


def _with_statuses_noted(body: Body, options: ReadOptions) -> Body:
    """The body with a warning if orders of several statuses all count, since one may mean 'never done'."""
    for assignment, cells in body.columns:
        if assignment.target != KEEP or "status" not in assignment.profile.cues:
            continue
        if not filter_key(assignment, options) and 1 < len(counts := tally(cells)) <= MOST_CODES:
            statuses = listed((f"'{clipped(text, 30)}' ({count:,})" for text, count in counts.items()), 8)
            note = (
                f"Rows count whatever their '{assignment.header.text}' is: {statuses}. If some were never "
                "carried out, keep only the others (--only)."
            )
            return replace(body, warnings=[*body.warnings, note])
    return body


def _meaning(word: str, type: str) -> str | None:
    """A word of the file or of the user, as one of the table's own."""
    value = word_value(word, type)
    return STATE_MEANINGS[not value] if isinstance(value, float) else value


def _said(code: str, type: str, options: ReadOptions) -> str | None:
    by_fold = {folded(key): meaning for key, meaning in options.values.items()}
    said = options.values.get(code) or by_fold.get(folded(code))
    if said is None or said.casefold() == IGNORE:
        return said and IGNORE
    if meaning := _meaning(said, "flag" if type == "censored" else type):
        return meaning
    raise InputError(f"the code '{code}' cannot mean '{said}'. Use {expected_words(type)}; or {IGNORE}.")


def _descriptions(body: Body) -> Cells | None:
    """The column most likely to say in words what each row was."""
    texts = [(a.profile, cells) for a, cells in body.columns if a.target in _DESCRIBING]
    texts = [(profile, cells) for profile, cells in texts if profile.form == "text" and profile.filled > 0.3]
    ranked = (
        ("description" in profile.cues, "status" not in profile.cues, max(map(len, profile.samples)), -i)
        for i, (profile, _) in enumerate(texts)
    )
    best = max(ranked, default=None)
    return texts[-best[-1]][1] if best and best[1] else None


def _decoded(body: Body, place: int, type: str, options: ReadOptions) -> tuple[Body, Coding]:
    assignment, cells = body.columns[place]
    texts = [cell_text(value) or EMPTY for value in cells.values]
    said = {text: _said(text, type, options) for text in texts} if options.values else {}
    first = dict(zip(*(each.tolist() for each in np.unique(cells.codes, return_index=True)), strict=True))
    rows = {texts[code]: row for code, row in sorted(first.items(), key=lambda pair: -pair[1])}
    described, codes = _descriptions(body), []
    # Where states are numbered 1 and 2, as in R, 1 is a survivor: nothing is presumed of such numbers.
    numbered = type not in CHOICES and "2" in rows and "0" not in rows
    for text, count in list(tally(cells).items())[:MOST_VALUES]:
        if type == "event" and not said.get(text) and (plain(text) in CANCELLED or _has_cancel_code(text)):
            said[text] = IGNORE
        valueless = text == EMPTY or text.casefold() in NO_NUMBER or EXCEL_ERROR.fullmatch(text)
        if said.get(text) or not valueless or type == "event":
            description = described.text(rows[text]) if described else ""
            meaning = said.get(text) or (
                None if valueless or (numbered and text.isdigit()) else _meaning(text, type)
            )
            codes.append(Code(text, count, int(body.rows[rows[text]]), description, meaning))
    meanings = WORDS[type] if type in CHOICES else STATE_MEANINGS
    translated = [said.get(text) or value for text, value in zip(texts, cells.values, strict=True)]
    ignored = np.array([said.get(text) == IGNORE for text in texts], dtype=bool)[cells.codes]
    columns = [
        *body.columns[:place],
        (assignment, Cells(cells.codes, translated)),
        *body.columns[place + 1 :],
    ]
    body = leaving_out(replace(body, columns=columns), cells, ignored, "whose code is ignored")
    return body, Coding(assignment.header.text, meanings, tuple(codes))


def select_rows(body: Body, kind: Kind, options: ReadOptions) -> Selection:
    """The rows that pass the filters and were not cancelled, with the user's codes translated."""
    selection = Selection(_filtered(body, options))
    if kind.name in ("events", "inspections", "tests"):
        selection = _without_cancelled(selection.body, options)
    if kind.name in ("events", "tests"):
        selection = replace(selection, body=_with_statuses_noted(selection.body, options))
    for place, (assignment, _) in enumerate(selection.body.columns):
        field = kind.field(assignment.target)
        if assignment.target in ("event", "censored", "health", "result", "fault"):
            body, coding = _decoded(selection.body, place, field.type if field else "censored", options)
            return replace(selection, body=body, coding=coding)
    return selection
