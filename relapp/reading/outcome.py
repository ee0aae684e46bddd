"""A sheet as the reader understood it."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from relapp.arrays import Flags, Ints
from relapp.errors import InputError
from relapp.reading.options import IGNORE, MOST_LISTED, Question, ReadOptions, Rejection, clipped
from relapp.reading.step1_open.grid import Grid
from relapp.reading.step2_layout.layout import Layout
from relapp.reading.step3_columns.mapping import Assignment
from relapp.reading.step4_rows.selection import Coding
from relapp.tables.rules import Breach
from relapp.tables.summary import understood
from relapp.tables.table import Table
from relapp.tables.text import as_text
from relapp.wording import counted, listed

SHOWN_IN_ERROR, CODES_IN_ERROR = 10, 60


@dataclass(frozen=True)
class Rejected:
    """The rows that share one fault."""

    rows: Ints
    column: str
    reason: str
    values: list[str]
    """The faulty cells as text, for the first MOST_LISTED rows."""

    def __str__(self) -> str:
        cell = f"'{self.column}' " if self.column else ""
        return f"In {counted(len(self.rows), 'row')}, {cell}{self.reason}"


@dataclass(frozen=True)
class Reading:
    """One sheet's table, with all that was assumed, rejected or left open in reading it."""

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
    names: Mapping[str, str] = field(default_factory=dict)
    """The name of each header's column in `table`."""
    coding: Coding | None = None
    """The distinct values of the column that says what each row is."""
    cancelled: tuple[str, tuple[str, ...]] | None = None
    """A header, and those of its values that mark the cancelled orders which were left out."""
    remembered: bool = False
    """Whether it was read with the answers of an earlier import."""
    words: tuple[Coding, ...] = ()
    """What each compartment and fluid was read as."""
    oil: "Reading | None" = None
    """The oil tests that stand beside the gases. What there is to say of them is said in this reading."""
    beside: bool = False
    """Whether this is the `oil` of another reading."""

    @property
    def parts(self) -> "tuple[Reading, ...]":
        """A reading for each table that the sheet fills."""
        return (self,) if self.oil is None or self.table is None else (self, self.oil)

    @property
    def codings(self) -> tuple[Coding, ...]:
        """Every column whose values the user can give a meaning."""
        return (*filter(None, [self.coding]), *self.words)

    @property
    def understood(self) -> str:
        """What its tables hold, as a phrase."""
        return "; ".join(understood(part.table) for part in self.parts if part.table is not None)

    @property
    def origin(self) -> str:
        return self.grid.origin

    def complaint(self, text: str) -> str:
        """An error's message, which names the file and the kind of table."""
        return f"{self.origin}: " + (
            f"read as {self.kind}. {text[:1].upper()}{text[1:]}" if self.kind else text
        )

    @property
    def has_open_codes(self) -> bool:
        return self.coding is not None and bool(self.coding.unexplained)

    @property
    def rejected_rows(self) -> Ints:
        """The numbers of the rejected rows, as a spreadsheet shows them."""
        return np.unique(
            np.concatenate([group.rows for group in self.rejected] or [np.zeros(0, dtype=np.int64)])
        )

    def rejections(self) -> list[Rejection]:
        """The rejected cells in order of row, up to MOST_LISTED for each cause."""
        cells = [
            Rejection(row, group.column, value, group.reason)
            for group in self.rejected
            for row, value in zip(group.rows.tolist(), group.values, strict=False)
        ]
        return sorted(cells, key=lambda rejection: rejection.row)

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
        """This reading with the rows that break these rules moved from the table to the rejected."""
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

    def _open_questions(self) -> list[str]:
        lines = []
        for question in {question.topic: question for question in reversed(self.questions)}.values():
            flags = [answer.options.as_flags() for answer in question.answers]
            if all(answer.options.given().keys() == {question.topic} for answer in question.answers):
                lines.append(f"{question.text} Settle it with {' or '.join(flags)}.")
            else:
                answers = (
                    f"  {flag}    {each.label}" for flag, each in zip(flags, question.answers, strict=True)
                )
                lines.append("\n".join([f"{question.text} Settle it with one of:", *answers]))
        return lines[::-1]

    def _open_codes(self) -> str:
        assert self.coding is not None
        codes, header = self.coding.unexplained, self.coding.header
        lines = [
            f"  '{clipped(code.text)}' is not understood: {counted(code.count, 'row')}, from row "
            f"{code.first_row}" + f", such as '{clipped(code.description)}'" * bool(code.description)
            for code in codes[:CODES_IN_ERROR]
        ]
        lines += [f"  and {len(codes) - len(lines):,} more"] * (len(codes) > len(lines))
        example = ReadOptions(values={codes[0].text: self.coding.meanings[0]}).as_flags()
        return "\n".join(
            [
                f"column '{header}' holds codes that only you can explain.",
                *lines,
                f"Say of each whether it means {listed([*self.coding.meanings, IGNORE], 10, 'or')}, like "
                f"{example}.",
            ]
        )

    def settled(self, skip_rejected: bool = False) -> Table:
        """The table, or an error that names whatever stands in its way."""
        obstacles = self._open_questions() if self.kind else []
        if self.has_open_codes and not (skip_rejected and self.table is not None and len(self.table)):
            obstacles.append(self._open_codes())
        if self.table is None and not obstacles:
            obstacles.append(self.problem)
        if obstacles or self.table is None:
            raise InputError("\n".join(map(self.complaint, obstacles)))
        if self.rejected and not skip_rejected:
            lines = [f"{self.origin}, {rejection}" for rejection in self.rejections()[:SHOWN_IN_ERROR]]
            if len(self.rejected_rows) > SHOWN_IN_ERROR:
                lines += map(str, self.rejected)
            closing = (
                f"Read as {self.kind}, with {counted(len(self.rejected_rows), 'row')} rejected. Correct the "
                "file, or go on without them (--skip-rejected); --rejected FILE saves them."
            )
            raise InputError("\n".join([*lines, closing]))
        return self.table
