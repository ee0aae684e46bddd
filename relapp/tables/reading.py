"""A sheet as the reader understood it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from relapp.arrays import Flags, Ints
from relapp.errors import InputError
from relapp.tables.cells import as_text
from relapp.tables.findings import MOST_LISTED, Question, ReadOptions, Rejection
from relapp.tables.grid import Grid
from relapp.tables.layout import Layout
from relapp.tables.mapping import Assignment
from relapp.tables.rules import Breach
from relapp.tables.table import Table
from relapp.wording import counted

SHOWN_IN_ERROR = 10


@dataclass(frozen=True)
class Rejected:
    """The rows that share one fault."""

    rows: Ints
    column: str
    reason: str
    values: list[str]
    """The cells of the first rows."""


@dataclass(frozen=True)
class Reading:
    grid: Grid
    layout: Layout
    options: ReadOptions
    kind: str | None
    assignments: tuple[Assignment, ...]
    table: Table | None = None
    """The rows that were accepted; None while `problem` stands."""
    problem: str = ""
    warnings: tuple[str, ...] = ()
    questions: tuple[Question, ...] = ()
    rejected: tuple[Rejected, ...] = ()
    repeats: Flags = field(default_factory=lambda: np.zeros(0, dtype=bool))
    """Which rows of `table` repeat an earlier one. They are read, and not imported."""

    @property
    def origin(self) -> str:
        return self.grid.origin

    @property
    def rejected_rows(self) -> Ints:
        return np.unique(
            np.concatenate([group.rows for group in self.rejected] or [np.zeros(0, dtype=np.int64)])
        )

    def rejections(self) -> list[Rejection]:
        found = [
            Rejection(row, group.column, value, group.reason)
            for group in self.rejected
            for row, value in zip(group.rows.tolist(), group.values, strict=False)
        ]
        return sorted(found, key=lambda rejection: rejection.row)

    def rejected_sheet(self) -> Iterator[list[str]]:
        """The rejected rows as the file has them, each with its row number and reasons."""
        reasons: dict[int, list[str]] = {}
        for group in self.rejected:
            for row in group.rows.tolist():
                reasons.setdefault(row, []).append(
                    f"'{group.column}' {group.reason}" if group.column else group.reason
                )
        headers = self.layout.headers
        yield [*(header.text for header in headers), "rejected row", "reason for rejection"]
        for row in sorted(reasons):
            yield [
                *(self.grid.columns[header.place].text(row - 1) for header in headers),
                str(row),
                " ".join(reasons[row]),
            ]

    def without(self, breaches: Iterable[Breach]) -> "Reading":
        """With the rows that break these rules moved from the table to the rejected."""
        assert self.table is not None
        table, groups = self.table, list(self.rejected)
        bad = np.zeros(len(table), dtype=bool)
        for breach in breaches:
            rows = np.flatnonzero(breach.rows & ~bad)
            header = next(
                (a.header.text for a in self.assignments if a.target == breach.column), breach.column
            )
            values = as_text(table[breach.column][rows[:MOST_LISTED]], table.column(breach.column).type)
            groups.append(Rejected(table.keys[rows], header, breach.reason, values))
            bad |= breach.rows
        if not bad.any():
            return self
        return replace(self, table=table.take(~bad), rejected=tuple(groups), repeats=self.repeats[~bad])

    def settled(self, skip_rejected: bool = False) -> Table:
        """The table, or an error that names whatever stands in its way."""
        if self.table is None:
            raise InputError(f"{self.origin}: {self.problem}")
        if self.questions:
            question = self.questions[0]
            flags = " or ".join(
                f"--{question.option.replace('_', '-')} {answer}" for answer in question.answers
            )
            raise InputError(f"{self.origin}: {question.text} Settle it with {flags}.")
        if self.rejected and not skip_rejected:
            lines = [f"{self.origin}, {rejection}" for rejection in self.rejections()[:SHOWN_IN_ERROR]]
            count = counted(len(self.rejected_rows), "row")
            closing = (
                f"{count} rejected. Correct the file, or go on without them (--skip-rejected); --rejected "
                "FILE saves them."
            )
            raise InputError("\n".join([*lines, closing]))
        return self.table
