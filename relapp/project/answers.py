"""The answers given to an import, kept by the sheet's headers for the next file that has the same."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from relapp.progress import SILENT, Progress
from relapp.project.state import Snapshot
from relapp.reading.notation.headers import recognised
from relapp.reading.notation.vocabulary import plain
from relapp.reading.options import KEEP, ReadOptions
from relapp.reading.outcome import Reading
from relapp.reading.reader import read_grid
from relapp.reading.step1_open.files import open_file
from relapp.reading.step1_open.grid import Grid
from relapp.reading.step2_layout.layout import NO_HEADER, Layout, find_layout
from relapp.reading.step3_columns.profiles import Profile

ANSWERS = "mappings"
_OF_ONE_FILE = ReadOptions(sheet="", separator="", header_row=0, swapped_dates="")
"""Answers that say nothing of the next file. The header's row is kept under the headers found unaided."""


def _signature(grid: Grid, layout: Layout) -> str:
    if layout.header_row == NO_HEADER:
        return ",".join(Profile(each, grid.columns[each.place], layout.body).form for each in layout.headers)
    return "|".join(sorted(plain(header.text) for header in layout.headers))


def _entry(reading: Reading, snapshot: Snapshot) -> dict[str, Any]:
    return dict(snapshot.documents.get(ANSWERS, {}).get(_signature(reading.grid, reading.layout), {}))


def _options(entry: dict[str, Any]) -> ReadOptions:
    if "options" in entry:
        options = ReadOptions(**entry["options"])
        return replace(options, only={header: tuple(values) for header, values in options.only.items()})
    # Format 1 listed every column. One kept under an unknown header was never the user's decision.
    mapping = {header: to for header, to in entry["mapping"].items() if to != KEEP or recognised(header)}
    return ReadOptions(entry["kind"], mapping=mapping)


def as_remembered(reading: Reading, snapshot: Snapshot, progress: Progress = SILENT) -> Reading:
    """The sheet read with the answers last given for these headers. What its own options say comes first."""
    entry = _entry(reading, snapshot)
    if not entry or reading.options.kind not in (None, entry["kind"]):
        return reading
    grid, options = reading.grid, _options(entry).updated(reading.options)
    if options.encoding != reading.options.encoding and grid.path and not grid.encoding.startswith("utf"):
        grid = open_file(Path(grid.path), options, progress)[0] if grid.separator else grid
    again = read_grid(grid, options, progress)
    note = "The answers of an earlier import with these headers were used again."
    if again.layout.header_row == NO_HEADER:  # any file with as many columns has the same signature
        order = ", ".join(a.target for a in again.assignments)
        note = f"With no headers, the columns were read as in an earlier import: {order}. Check their order."
    return replace(again, warnings=(note, *again.warnings), remembered=True)


def adds_devices(reading: Reading, snapshot: Snapshot) -> bool:
    """Whether the last import of such a sheet registered the devices that it named."""
    return bool(_entry(reading, snapshot).get("add_devices"))


def skips_rejected(reading: Reading, snapshot: Snapshot) -> bool:
    """Whether the last import of such a sheet went on without its rejected rows."""
    return bool(_entry(reading, snapshot).get("skip_rejected"))


def answers_of(reading: Reading, snapshot: Snapshot, adding: bool, skipping: bool) -> dict[str, Any]:
    """The document with this import's answers, or nothing if it needed none. Guesses that stood count too."""
    guessed = {a.header.text: a.target for a in reading.assignments if a.guess}
    # A name or a date that was given to every row belongs to this file alone.
    fill = {name: value for name, value in reading.options.fill.items() if name not in ("device_id", "date")}
    lasting = replace(reading.options, mapping=guessed | dict(reading.options.mapping), fill=fill)
    if not (lasting.given() or adding or skipping or reading.remembered):
        return {}
    lasting = replace(lasting, kind=reading.kind)
    entry = {"kind": reading.kind, "add_devices": adding, "skip_rejected": skipping}
    options = lasting.without(_OF_ONE_FILE).given() | {
        "only": {h: list(kept) for h, kept in lasting.only.items()}
    }
    entries = {_signature(reading.grid, reading.layout): entry | {"options": options}}
    if lasting.header_row is not None:
        unaided = _signature(reading.grid, find_layout(reading.grid, None))
        entries.setdefault(unaided, entry | {"options": options | {"header_row": lasting.header_row}})
    return {ANSWERS: snapshot.documents.get(ANSWERS, {}) | entries}
