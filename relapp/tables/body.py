"""The cells of a table's body, column by column: merged cells, named-once devices and phases are resolved
here.
"""

from dataclasses import dataclass, replace

import numpy as np

from relapp.arrays import Ints
from relapp.tables.findings import IGNORE, KEEP
from relapp.tables.grid import Cells, Grid, cell_text
from relapp.tables.layout import Layout
from relapp.tables.mapping import Assignment
from relapp.tables.schema import Kind
from relapp.wording import counted


@dataclass(frozen=True)
class Body:
    columns: list[tuple[Assignment, Cells]]
    rows: Ints
    """As a spreadsheet numbers them."""
    warnings: list[str]


def _unmerged(grid: Grid, place: int, body: Ints) -> Cells:
    cells = grid.columns[place]
    spans = [
        (top, bottom)
        for (top, left), (bottom, _) in grid.merged
        if left == place and len(body) and body[0] <= top < len(grid)
    ]
    if spans:
        cells = replace(cells, codes=cells.codes.copy())
        for top, bottom in spans:
            cells.codes[top : bottom + 1] = cells.codes[top]
    return cells.take(body)


def _named_once(cells: Cells) -> Cells | None:
    """The column filled downwards, if it names each device on the first row of its block alone."""
    named = cells.filled()
    if named.all() or not named[0]:
        return None
    names = cells.codes[named]
    written_again = (named[1:] & named[:-1] & (cells.codes[1:] == cells.codes[:-1])).sum()
    if 4 * written_again > (~named).sum() or (
        named.mean() > 0.75 and (len(np.unique(names)) < len(names) or named.mean() > 0.9)
    ):
        return None
    return replace(cells, codes=names[np.cumsum(named) - 1])


def read_body(grid: Grid, layout: Layout, kind: Kind, assignments: list[Assignment]) -> Body:
    used = [a for a in assignments if a.target != IGNORE]
    columns = [(a, _unmerged(grid, a.header.place, layout.body)) for a in used]
    warnings = []
    for i, (assignment, cells) in enumerate(columns):
        names_devices = assignment.target in ("device_id", "id") and kind.name != "devices"
        if names_devices and (filled := _named_once(cells)):
            blanks = counted(int((~cells.filled()).sum()), "row")
            warnings.append(
                f"Column '{assignment.header.text}' is empty in {blanks}, each taken to be of the "
                "device named above it."
            )
            columns[i] = (assignment, filled)
    # A row counts by what it holds itself: the lower half of a merged row, or a bare serial number, is no
    # record.
    telling = [a for a in used if a.target != KEEP or kind.name == "inspections"]
    if kind.name not in ("devices", "lifetimes") and len(telling) > 1:
        telling = [a for a in telling if a.target != "device_id"]
    telling += [
        a
        for a in used
        if a.target == KEEP and a.header.spellings and kind.name in ("devices", "events", "lifetimes")
    ]
    own = np.zeros(len(layout.body), dtype=bool)
    for assignment in telling:
        own |= grid.columns[assignment.header.place].filled()[layout.body]
    if not own.all():
        warnings.append(
            f"Passed over {counted(int((~own).sum()), 'row')} with no record, the first being row "
            f"{layout.body[~own][0] + 1}."
        )
        columns = [(a, cells.take(own)) for a, cells in columns]
    return _stacked(Body(columns, layout.body[own] + 1, warnings))


def _stacked(body: Body) -> Body:
    """Phases that stand side by side, one below the other, each as a device of its own."""
    phases = list(dict.fromkeys(a.phase for a, _ in body.columns if a.phase))
    if not phases:
        return body
    first = [(a, cells) for a, cells in body.columns if a.phase in ("", phases[0])]
    if not any(a.target == "device_id" for a, _ in first):
        header = replace(first[0][0].header, text="phase")
        first.append((Assignment(header, "device_id"), Cells.of([None] * len(body.rows))))
    columns = []
    for assignment, shared in first:
        parts = (
            [cells for a, cells in body.columns if a.target == assignment.target and a.phase]
            if assignment.phase
            else []
        )
        if not parts and assignment.target == "device_id":
            parts = [
                Cells(
                    shared.codes,
                    [
                        phase if v is None else cell_text(v) and f"{cell_text(v)} {phase}"
                        for v in shared.values
                    ],
                )
                for phase in phases
            ]
        whole, *rest = parts or [shared] * len(phases)
        for part in rest:
            whole = whole.joined(part)
        columns.append((assignment, whole))
    note = f"The gases of {', '.join(phases)} stand side by side; each set was read as a unit of its own."
    return Body(columns, np.tile(body.rows, len(phases)), [*body.warnings, note])
