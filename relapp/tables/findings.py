"""What the reader has to say about a file, and the answers that a user can give it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

MOST_LISTED = 1000
"""Rejected cells listed for each cause. All are counted, and all their rows can be saved."""


@dataclass(frozen=True)
class ReadOptions:
    """None leaves a matter to be found from the file."""

    kind: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    header_row: int | None = None
    decimal: str | None = None
    """"point" or "comma"."""
    dates: str | None = None
    """"day-first", "month-first" or "year-first"."""
    swapped_dates: str | None = None
    """"yes" or "no": whether Excel exchanged day and month in the date cells."""
    date_system: str | None = None
    """"1900" or "1904", for dates held as plain numbers."""
    mapping: Mapping[str, str] = field(default_factory=dict)
    """From a header in the file to a column's name, or to KEEP or IGNORE."""


KEEP, IGNORE = "keep", "ignore"


@dataclass(frozen=True)
class Question:
    """Something the file does not decide. `option` is the field of `ReadOptions` that does."""

    option: str
    text: str
    answers: Mapping[str, str]
    """From each value of the option to what it would mean here."""


@dataclass(frozen=True)
class Rejection:
    row: int
    column: str
    value: str
    reason: str
    """With the remedy."""

    def __str__(self) -> str:
        place = f"row {self.row}, column '{self.column}'" if self.column else f"row {self.row}"
        return f"{place}: '{clipped(self.value)}' {self.reason}" if self.value else f"{place}: {self.reason}"


def clipped(text: str, most: int = 60) -> str:
    shown = "".join(letter if letter.isprintable() else " " for letter in text[: most + 1])
    return shown if len(shown) <= most else shown[: most - 1] + "…"
