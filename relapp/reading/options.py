"""What the reader has to say about a file, and the answers that a user can give it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

MOST_LISTED = 1000
"""How many rejected cells are listed for each cause. All are counted, and all their rows can be saved."""
KEEP, IGNORE = "keep", "ignore"
EMPTY = "(empty)"
"""The text that stands for an empty cell among the values of a column."""
_FLAGS_OF_PAIRS = {
    "mapping": "map",
    "values": "value",
    "only": "only",
    "fill": "fill",
    "units": "column-unit",
}


@dataclass(frozen=True)
class ReadOptions:
    """What the user has said about a file. None leaves a matter to be found from the file."""

    kind: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    header_row: int | None = None
    """The header's row, counted from 1; 0 if there is none, and the columns are named 1, 2, 3..."""
    decimal: str | None = None
    """The decimal mark: "point" or "comma"."""
    dates: str | None = None
    """The order within dates: "day-first", "month-first" or "year-first"."""
    swapped_dates: str | None = None
    """Whether Excel exchanged day and month in the date cells: "yes" or "no"."""
    date_system: str | None = None
    """The epoch of dates held as plain numbers: "1900" or "1904"."""
    gas_sets: str | None = None
    """What sets of gases side by side are: "units" if each is a unit, or the number of the measured one."""
    mapping: Mapping[str, str] = field(default_factory=dict)
    """The column's name, KEEP or IGNORE for each header, or for several headers joined by '+'."""
    values: Mapping[str, str] = field(default_factory=dict)
    """The meaning of each code in the file, or IGNORE."""
    only: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The values whose rows are kept, by header."""
    fill: Mapping[str, str] = field(default_factory=dict)
    """The value that every row gets, for each column that the file lacks."""
    units: Mapping[str, str] = field(default_factory=dict)
    """The unit of an oil test, by header."""

    def given(self) -> dict[str, Any]:
        """The options that are set, by name."""
        pairs = ((each.name, getattr(self, each.name)) for each in fields(self))
        return {name: value for name, value in pairs if value is not None and value != {}}

    def updated(self, newer: "ReadOptions") -> "ReadOptions":
        """These options with those of `newer` on top. A column that it maps anew loses its earlier header."""
        claimed = set(newer.mapping.values()) - {KEEP, IGNORE}
        older = replace(self, mapping={h: to for h, to in self.mapping.items() if to not in claimed})
        changes = newer.given()
        for name in changes.keys() & _FLAGS_OF_PAIRS:
            changes[name] = {**getattr(older, name), **changes[name]}
        return replace(older, **changes)

    def without(self, withdrawn: "ReadOptions") -> "ReadOptions":
        """These options, less whatever they say on the matters that `withdrawn` speaks of."""
        changes: dict[str, Any] = dict.fromkeys(withdrawn.given())
        for name in changes.keys() & _FLAGS_OF_PAIRS:
            changes[name] = {
                k: v for k, v in getattr(self, name).items() if k not in getattr(withdrawn, name)
            }
        return replace(self, **changes)

    def as_flags(self) -> str:
        """The options as command-line flags, in quotes that both cmd and a Unix shell take."""
        flags = []
        for name, value in self.given().items():
            if name not in _FLAGS_OF_PAIRS:
                flags.append(f"--{name.replace('_', '-')} {value}")
                continue
            for key, said in value.items():
                pair = f"{key}={said if isinstance(said, str) else ','.join(said)}"
                quoted = pair if re.fullmatch(r"[\w=+.-]+", pair) else f'"{pair}"'
                flags.append(f"--{_FLAGS_OF_PAIRS[name]} {quoted}")
        return " ".join(flags)


AS_FOUND = ReadOptions()


@dataclass(frozen=True)
class Answer:
    """One reply to a question: its wording, and the options that it sets."""

    label: str
    options: ReadOptions


@dataclass(frozen=True)
class Question:
    """Something that the file does not decide. A sheet has one question on each `topic`."""

    topic: str
    text: str
    answers: tuple[Answer, ...]

    @staticmethod
    def about(option: str, text: str, labels: Mapping[str, str]) -> "Question":
        """A question that one field of `ReadOptions` settles. `labels` says what each value would mean."""
        settings: dict[str, Any] = {label: {option: value} for value, label in labels.items()}
        return Question(
            option, text, tuple(Answer(label, ReadOptions(**each)) for label, each in settings.items())
        )


@dataclass(frozen=True)
class Rejection:
    """One cell that could not be accepted, or a whole row if `column` is empty."""

    row: int
    column: str
    value: str
    reason: str
    """What is wrong with the cell, and the remedy."""

    def __str__(self) -> str:
        place = f"row {self.row}, column '{self.column}'" if self.column else f"row {self.row}"
        return f"{place}: '{clipped(self.value)}' {self.reason}" if self.value else f"{place}: {self.reason}"


def clipped(text: str, most: int = 60) -> str:
    """The text on one line, cut to at most `most` characters."""
    shown = "".join(letter if letter.isprintable() else " " for letter in text[: most + 1])
    return shown if len(shown) <= most else shown[: most - 1] + "…"
