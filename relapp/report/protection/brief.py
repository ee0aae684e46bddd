"""The test programme in short: how often to test, and what is overdue."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relapp.programme.dates import OVERDUE
from relapp.report.document import DataTable, Heading, Section, Text, part
from relapp.report.protection.due import MARK_KEY, due_headline, due_table
from relapp.report.protection.segments import FEW_FAILED, duty_words, every
from relapp.studies.protection.due import DueList
from relapp.studies.protection.segments import Segment

MOST_SEGMENTS, MOST_OVERDUE = 30, 60


def _span(years: float) -> str:
    words = every(years) if math.isfinite(years) else ""
    return f"1 {words}" if words.isalpha() else words


def _intervals(segments: Sequence[Segment]) -> DataTable | None:
    rows = [
        (
            each.name,
            each.devices,
            f"{each.failed:,} of {each.tests:,}" + ", too few to judge" * (each.failed < FEW_FAILED),
            _span(each.recommended[0]),
            _span(each.allowed),
        )
        for each in segments
        if math.isfinite(each.recommended[0])
    ]
    titles = ("Tests failed", "Test every", "The rule allows")
    headings = (Heading("Segment"), Heading("Devices", "count"), *map(Heading, titles))
    title = "How often to test, with an assumed outage and fault rate"
    return DataTable.of(title, headings, rows, printed_rows=MOST_SEGMENTS) if rows else None


def intervals_section(due: DueList, segments: Sequence[Segment], substation: str | None = None) -> Section:
    """The intervals are learnt from the whole fleet, even where the list is of one substation."""
    if substation is not None:
        here = np.flatnonzero(due.column("substation") == substation)
        due = replace(due, items=due.items.take(here), state=due.state[here])
    intervals, rows = _intervals(segments), np.flatnonzero(due.state == OVERDUE)
    late = due_table(replace(due, items=due.items.take(rows), state=due.state[rows]))
    late = DataTable("Overdue tests", late.headings[1:], late.columns[1:], late.links, MOST_OVERDUE)
    fleet = " They and their counts are of the whole fleet." * (substation is not None)
    blocks = (
        *((intervals, Text(duty_words(segments[0]) + fleet)) if intervals else ()),
        *((late, Text(f"{MARK_KEY}.")) if len(late) else ()),
    )
    return Section("Test intervals, and what is overdue", due_headline(due), part("", *blocks), due.notes)
