"""What the cells of a column look like, whatever its header says."""

import datetime as dt
import re
from functools import cached_property

import numpy as np

from relapp.arrays import Floats, Ints
from relapp.reading.notation.cell import cell_text
from relapp.reading.notation.dates import FIRST_YEAR, parse_dates
from relapp.reading.notation.headers import cues, matches, meanings, split_unit
from relapp.reading.notation.numbers import parse_numbers
from relapp.reading.notation.vocabulary import NO_NUMBER, NOT_DETECTED, NOT_MEASURED, plain
from relapp.reading.options import ReadOptions, clipped
from relapp.reading.step1_open.grid import Cells
from relapp.reading.step2_layout.layout import Header

PROFILED_ROWS = 3000
MOST_SAMPLES = 40
MOST_CODES = 40
"""More distinct values than this are names or free text, not a list of codes."""
_UNREAD_DATE = (
    r"(\d\d?\W+)?[^\W\d]{3,}\W+(19|20)\d\d\D{0,3}|\d\d?\W+[^\W\d]{3,}\W+\d\d|(19|20)\d\d\W?[qh년].*"
    r"|q\d\W?(19|20)?\d\d|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)\W\d\d"
)


def mostly(pattern: str, samples: tuple[str, ...]) -> bool:
    """Whether more than half of the samples match the pattern in full, in any case."""
    return 2 * sum(bool(re.fullmatch(pattern, text[:60], re.IGNORECASE)) for text in samples) > len(samples)


class Profile:
    """One column's cells, judged on rows spread evenly over the table."""

    def __init__(self, header: Header, column: Cells, body: Ints) -> None:
        self.header, self.column, self._body = header, column, body

    @property
    def cells(self) -> Cells:
        """The column's cells in every row of the body, and not only in the profiled rows."""
        return self.column.take(self._body)

    @cached_property
    def _profiled(self) -> Cells:
        step = -(-len(self._body) // PROFILED_ROWS) or 1
        return self.column.take(self._body[::step])

    @cached_property
    def texts(self) -> list[str]:
        """The distinct cells as text, where one with no value is empty."""
        shown = (v.isoformat() if isinstance(v, dt.time) else cell_text(v) for v in self._profiled.values)
        return ["" if text.casefold() in NOT_MEASURED else text for text in shown]

    @cached_property
    def codes(self) -> Ints:
        """For each profiled row, its place in `texts`, or -1 if it is empty."""
        blank = np.array([not text for text in self.texts], dtype=bool)
        return np.where(blank[self._profiled.codes], -1, self._profiled.codes).astype(np.int64)

    @cached_property
    def samples(self) -> tuple[str, ...]:
        """The first few distinct values."""
        return tuple(text for text in self.texts if text.casefold() not in NO_NUMBER)[:MOST_SAMPLES]

    @cached_property
    def filled(self) -> float:
        """The share of rows that have a value."""
        return float((self.codes >= 0).mean()) if len(self.codes) else 0.0

    @cached_property
    def levels(self) -> int:
        """How many distinct values the profiled rows have."""
        return sum(map(bool, self.texts))

    @cached_property
    def repeated(self) -> float:
        """The share of all filled rows whose value stands in an earlier row too."""
        counts = np.bincount(self.column.codes[self._body], minlength=1)
        again = sum(
            int(counts[code]) - 1 for code in np.flatnonzero(counts > 1).tolist() if self._written(code)
        )
        return again / max(self.filled * len(self._body), 1)

    def _written(self, code: int) -> bool:
        return cell_text(self.column.values[code]).casefold() not in NOT_MEASURED

    @cached_property
    def form(self) -> str:
        """What most of the cells are: "empty", "number", "date" or "text"."""
        samples = self.samples
        if not samples:
            return "empty"
        figures = [text for text in samples if plain(text) not in ("inf", "infinity", "")]
        unread = parse_numbers(figures).rejected.keys() & parse_numbers(figures, gas=True).rejected.keys()
        written = tuple(text for text in figures if plain(text) not in NOT_DETECTED) or tuple(figures)
        numeric = 5 * len(unread) <= len(figures) and mostly(r".*\d.*", written or ("0",))
        if numeric and not mostly(r"(19|20)\d\d[01]\d[0-3]\d", samples):
            return "number"
        if 5 * len(parse_dates(samples, ReadOptions()).rejected) <= len(samples):
            return "date"
        return "number" if numeric else "text"

    @cached_property
    def numbers(self) -> Floats:
        """For each profiled row, its number, or its date as days since 1970; NaN where it has neither."""
        if self.form == "date":
            dates = parse_dates(self._profiled.values, ReadOptions()).values
            values = np.where(np.isnat(dates), np.nan, dates.astype(np.int64) / 86400)
        else:
            values = parse_numbers(self._profiled.values, fallback="point-only").values
        return np.asarray(values[self._profiled.codes], dtype=float)

    @cached_property
    def present(self) -> Floats:
        """The `numbers` of the rows that have one."""
        return self.numbers[~np.isnan(self.numbers)]

    @cached_property
    def whole(self) -> bool:
        """Whether these are whole numbers, none of them negative."""
        if self.form != "number" or not len(self.present):
            return False
        return bool((self.present % 1 == 0).all() and self.present.min() >= 0)

    @cached_property
    def counts_rows(self) -> bool:
        """Whether this is a running number: 1, 2, 3..."""
        if not self.whole or len(self.present) < 3 or self.repeated:
            return False
        step = -(-len(self._body) // PROFILED_ROWS)
        steps = np.diff(self.present)
        return bool(
            (steps > 0).all() and np.median(steps) == step and (self.present[0] <= 1 or len(steps) > 3)
        )

    @property
    def holds_years(self) -> bool:
        last = dt.date.today().year + 5
        return self.whole and bool(((self.present >= FIRST_YEAR) & (self.present <= last)).mean() > 0.9)

    @property
    def could_be_dates(self) -> bool:
        """Whether these are dates, years, or the numbers by which Excel holds the days of 1955 to 2050."""
        if self.form != "number" or self.counts_rows or not len(self.present):
            return self.form == "date"
        return self.holds_years or bool(self.present.min() > 20_000 and self.present.max() < 55_000)

    @property
    def resembles_dates(self) -> bool:
        """Whether this is text in the shape of dates that relapp cannot read, such as '15 marca 2025'."""
        return self.form == "text" and mostly(_UNREAD_DATE, self.samples)

    @cached_property
    def could_be_names(self) -> bool:
        """Whether these are short texts or whole numbers, as identifiers are."""
        if self.form == "text":
            return not mostly(r"\d+:\d\d.*|(\S+\s+){4}.*", self.samples)
        return self.whole and not self.holds_years

    @property
    def could_be_codes(self) -> bool:
        """Whether this is a short list of values, nearly always filled in."""
        listed = self.form == "text" or (self.whole and self.levels <= 9 and self.repeated > 0)
        return listed and self.levels <= MOST_CODES and self.filled >= 0.8 and self.could_be_names

    def overlap(self, names: frozenset[str], of_names: bool) -> float:
        """The share of its values that are among these names or, with `of_names`, the other way round."""
        values = set(map(cell_text, self.column.values)) if of_names else set(filter(None, self.texts))
        return len(values & names) / max(len(names) if of_names else len(values), 1)

    def all_among(self, words: dict[str, str]) -> set[str]:
        """The meanings that these words give the cells, or none unless they know every cell."""
        said = {words.get(plain(text), "") for text in self.samples}
        return set() if "" in said else said

    @cached_property
    def cues(self) -> frozenset[str]:
        """What the words of its header hint at: keys of the `cues` table in headers.toml."""
        return cues(self.header.text) if self.header.spellings else frozenset()

    @cached_property
    def meanings(self) -> set[str]:
        """The columns that its header names in any kind of table."""
        return set().union(*map(meanings, self.header.spellings))

    @property
    def names_a_gas(self) -> bool:
        """Whether its header is the name of a gas and nothing more."""
        named = (match for text in self.header.spellings for match in matches(text, "gas", False))
        return any(match.field.type == "gas" and not match.rest for match in named)

    @property
    def has_unit(self) -> bool:
        return bool(self.header.unit or split_unit(self.header.text)[1])

    @property
    def unexplained(self) -> bool:
        """Whether its header says nothing that relapp understands of what it holds."""
        return not self.meanings and not self.cues & {"bookkeeping", "property", "description", "status"}

    def __str__(self) -> str:
        """Its header with its first values, as a question shows it."""
        more = "…" * (len(self.samples) > 2)
        return f"'{self.header.text}' ({', '.join(clipped(text, 19) for text in self.samples[:2])}{more})"


def groups_of(*codes: Ints) -> Ints:
    """A group number for each row, shared by the rows that are equal in all of these columns of codes."""
    return np.asarray(
        np.unique(np.column_stack(codes), axis=0, return_inverse=True)[1], dtype=np.int64
    ).ravel()


def varies_within(column: Ints, groups: Ints) -> bool:
    """Whether some group has two values of this column. Empty cells, coded -1, do not count."""
    both = (column >= 0) & (groups >= 0)
    return bool(both.any()) and len(np.unique(groups_of(column[both], groups[both]))) > len(
        np.unique(groups[both])
    )
