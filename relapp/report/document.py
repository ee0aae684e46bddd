"""The parts of a report. All text is plain: whatever shows it must not read it as markup."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from relapp import wording
from relapp.arrays import Ints
from relapp.dga.priority import PRIORITIES
from relapp.report.charts import Chart
from relapp.report.diagram import Diagram
from relapp.tables.text import as_text

STATUS = {1: "normal", 2: "raised", 3: "high"}
SIGNATURES = ("Prepared (signature, date)", "Checked", "Approved")
LISTED_FROM = 8
"""A report with more sections than this has a page of contents."""


@dataclass(frozen=True)
class Heading:
    """A column of a table.

    `form` is "text", "count", "number", "precise", "fixed", "percent", "share", "date", "status" (1 to 3),
    "priority" (0 to 3), "money" or "gas" (as a table stores one).
    """

    title: str
    form: str = "text"
    tip: str = ""
    printed: bool = True
    """Whether paper and the terminal have room for the column."""
    currency: str = ""
    """The sign or code of a column of money."""

    @property
    def on_left(self) -> bool:
        return self.form in ("text", "date", "status", "priority")

    def show(self, value: Any) -> str:
        if value is None or self.form == "text":
            return "" if value is None else str(value)
        if self.form == "date":
            return (
                ""
                if np.isnat(value)
                else str(value).replace("T", " ").removesuffix(" 00:00:00").removesuffix(":00")
            )
        if self.form == "gas":
            return as_text(np.array([value], dtype=float), "gas")[0]
        if not math.isfinite(value):
            return "" if math.isnan(value) else wording.number(value)
        if self.form == "money":
            return wording.money(value, self.currency)
        if self.form == "priority":
            return PRIORITIES[int(value)]
        if self.form == "status":
            return f"{value:.0f} {STATUS[int(value)]}"
        if self.form in ("count", "fixed", "share"):
            return format(value, {"count": ",.0f", "fixed": ",.2f", "share": ".8f"}[self.form])
        if self.form == "percent":
            return wording.percent(value, 3) if not 0 < value < 1e-5 else "< 0.001 %"
        return wording.number(value, 6 if self.form == "precise" else 4)


@dataclass(frozen=True)
class DataTable:
    title: str
    headings: tuple[Heading, ...]
    columns: tuple[Sequence[Any] | np.ndarray[Any, Any], ...]
    links: Sequence[str] | np.ndarray[Any, Any] | None = None
    """The device or other page that each row leads to."""
    printed_rows: int = 60
    """The number of rows that paper and the terminal show. The screen and CSV show all."""

    @staticmethod
    def of(
        title: str,
        headings: Sequence[Heading],
        rows: Sequence[Sequence[Any]],
        links: Sequence[str] | None = None,
        printed_rows: int = 60,
    ) -> "DataTable":
        """Build a table from its rows."""
        columns = tuple(zip(*rows, strict=True)) or ((),) * len(headings)
        return DataTable(title, tuple(headings), columns, links, printed_rows)

    def __len__(self) -> int:
        return len(self.columns[0])

    def take(self, rows: Ints) -> "DataTable":
        links = None if self.links is None else np.asarray(self.links)[rows]
        return replace(self, columns=tuple(np.asarray(column)[rows] for column in self.columns), links=links)

    def for_paper(self) -> "DataTable":
        """Return the table without the columns that are not printed."""
        headings, columns = zip(
            *((h, c) for h, c in zip(self.headings, self.columns, strict=True) if h.printed), strict=True
        )
        return replace(self, headings=headings, columns=columns)

    def printed(self) -> list[list[str]]:
        """Return the rows that paper and the terminal show, with each cell as text."""
        rows = range(min(len(self), self.printed_rows))
        return [
            [heading.show(column[row]) for heading, column in zip(self.headings, self.columns, strict=True)]
            for row in rows
        ]

    @property
    def remark(self) -> str:
        """A sentence saying that the printed table is cut short, or '' if it is whole."""
        cut = len(self) > self.printed_rows
        return (
            f"The first {self.printed_rows:,} of {len(self):,} rows; the workbook and the CSV files have "
            "them all."
            if cut
            else ""
        )


@dataclass(frozen=True)
class Text:
    text: str
    lead: bool = False
    """Whether the text is set off like a section's headline."""


@dataclass(frozen=True)
class Facts:
    title: str
    pairs: tuple[tuple[str, str], ...]
    actions: tuple[tuple[tuple[str, str], ...], ...] = ()
    """For each pair, the label and the link of each button that stands beside it on the screen."""


@dataclass(frozen=True)
class Figure:
    value: str
    caption: str
    link: str = ""


@dataclass(frozen=True)
class Figures:
    """A row of headline numbers."""

    figures: tuple[Figure, ...]


Block = Text | Facts | Figures | DataTable | Chart | Diagram


@dataclass(frozen=True)
class Part:
    """A tab on the screen, and a subsection on paper."""

    title: str
    blocks: tuple[Block, ...]


@dataclass(frozen=True)
class Section:
    title: str
    headline: str
    """The finding, in a sentence that can be acted on."""
    parts: tuple[Part, ...] = ()
    notes: tuple[str, ...] = ()
    appendix: bool = False
    """Whether this is one of many like pages.

    Such a section starts a page, and is left out of the findings and the CSV files.
    """
    exported: tuple[Callable[[], DataTable], ...] = ()
    """Functions that make the tables too large for paper, called only for the CSV files."""

    @property
    def blocks(self) -> list[Block]:
        return [block for part in self.parts for block in part.blocks]

    def printing(self, rows: int) -> "Section":
        """Return the section with up to this many rows of each table on paper and in the terminal."""
        blocks = (replace(b, printed_rows=rows) if isinstance(b, DataTable) else b for b in self.blocks)
        return replace(self, parts=part("", *blocks))


@dataclass(frozen=True)
class Report:
    title: str
    facts: tuple[tuple[str, str], ...]
    """The names and values in the title block."""
    summary: tuple[Block, ...]
    """The blocks that fill the rest of the first page."""
    sections: tuple[Section, ...]
    paper: str = "A4"
    company: str = ""
    logo: bytes = b""
    """A PNG picture for the title block, if any."""
    compact: bool = False
    """Whether the sections run on from the summary, with no page of contents and no forced page breaks."""

    @property
    def runs_on(self) -> bool:
        """Whether the first section follows the summary directly, so that the signatures come last."""
        return self.compact or (len(self.sections) == 1 and all(isinstance(b, Text) for b in self.summary))

    @property
    def has_contents(self) -> bool:
        return not self.compact and len(self.sections) > LISTED_FROM

    def starts_page(self, number: int) -> bool:
        """Return whether the section with this number, counted from 1, begins a new page."""
        return not self.compact and (self.sections[number - 1].appendix or (number == 1 and not self.runs_on))


def part(title: str, *blocks: Block | None) -> tuple[Part, ...]:
    """Return a tuple of one part with the blocks that are not None, or an empty tuple if all are."""
    present = tuple(block for block in blocks if block is not None)
    return (Part(title, present),) if present else ()


def abreast(blocks: Sequence[Block]) -> list[list[Block]]:
    """Arrange blocks in rows: narrow charts in pairs, and all else alone."""
    rows: list[list[Block]] = []
    for block in blocks:
        pair = [*rows[-1], block] if rows else []
        if len(pair) == 2 and all(isinstance(each, Chart) and not each.wide for each in pair):
            rows[-1] = pair
        else:
            rows.append([block])
    return rows
