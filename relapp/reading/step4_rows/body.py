"""A table's body, column by column, with merged cells, joined and filled columns and phases resolved."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from relapp.arrays import Flags, Ints, row_codes
from relapp.reading.notation.cell import cell_text
from relapp.reading.notation.equipment import MAIN_TANK, compartment_of
from relapp.reading.notation.vocabulary import EVENTS, NOT_MEASURED
from relapp.reading.options import IGNORE, KEEP, ReadOptions
from relapp.reading.step1_open.grid import Cells, Grid
from relapp.reading.step2_layout.layout import Header, Layout
from relapp.reading.step3_columns.gas_sets import are_compartments
from relapp.reading.step3_columns.mapping import CHOSEN, Assignment, Columns, said_of
from relapp.reading.step3_columns.profiles import Profile
from relapp.tables.schema import OIL_NAMES
from relapp.tables.spellings import respellings
from relapp.wording import counted


@dataclass(frozen=True)
class Body:
    """The cells of a table's records, each column with what it is read as."""

    columns: list[tuple[Assignment, Cells]]
    rows: Ints
    """The number of each row, as a spreadsheet shows it."""
    warnings: list[str]

    def keeping(self, rows: Flags, warning: str) -> "Body":
        """The body of these rows alone, with a warning that accounts for the others."""
        columns = [(assignment, cells.take(rows)) for assignment, cells in self.columns]
        return Body(columns, self.rows[rows], [*self.warnings, warning])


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


def _joined(grid: Grid, layout: Layout, parts: list[Header]) -> Cells:
    """These columns as one, for every row of the grid. A row with nothing in the last has no value."""
    columns = [_unmerged(grid, header.place, layout.body) for header in parts]
    columns = [_named_once(cells) or cells for cells in columns]
    texts = [np.array([cell_text(value) for value in cells.values], dtype=object) for cells in columns]
    for part_texts, cells in zip(texts[:-1], columns[:-1], strict=True):
        changes = respellings(part_texts[cells.codes], {})
        part_texts[:] = [changes.get(text, text) for text in part_texts]
    codes = row_codes([cells.codes for cells in columns], len(layout.body))
    first = np.unique(codes, return_index=True)[1]
    words = zip(
        *(part_texts[cells.codes[first]] for part_texts, cells in zip(texts, columns, strict=True)),
        strict=True,
    )
    names = Cells.of(["", *(each[-1] and " ".join(filter(None, each)) for each in words)])
    whole = np.zeros(len(grid), dtype=np.int32)
    whole[layout.body] = names.codes[codes + 1]
    return Cells(whole, names.values)


def joined_profiles(grid: Grid, layout: Layout, mapping: Mapping[str, str]) -> list[Profile]:
    """A column for each key of the mapping, such as 'Substation+Tag', that joins headers of this sheet."""
    profiles: list[Profile] = []
    for key in mapping:
        if "+" not in key or any(header.text == key for header in layout.headers):
            continue
        names = [name.strip() for name in key.split("+")]
        parts = [next((h for h in layout.headers if said_of(h, {name: ""})), None) for name in names]
        if None not in parts:
            header = Header(len(grid.columns) + len(profiles), key, (), "", "")
            profiles.append(Profile(header, _joined(grid, layout, list(filter(None, parts))), layout.body))
    return profiles


def _one_value(body: Body, target: str, value: str) -> Body:
    """The body with `value` in every row of a column. One that the file plainly has keeps its own values."""
    for place, (assignment, cells) in enumerate(body.columns):
        if assignment.target.replace("censored", "event") != target:
            continue
        header, columns = assignment.header.text, list(body.columns)
        if assignment.rank <= 0 or (target == "event" and assignment.profile.all_among(EVENTS)):
            columns[place] = (
                assignment,
                Cells(cells.codes, [v if cell_text(v) else value for v in cells.values]),
            )
            note = (
                f"Column '{header}' gives '{target}' already, so only its empty cells were given '{value}'."
            )
            return Body(columns, body.rows, [*body.warnings, note])
        columns[place] = (assignment.kept(), cells)
        note = f"Every row was given the {target} '{value}'; column '{header}' is kept beside it."
        body = Body(columns, body.rows, [*body.warnings, note])
    cells = Cells(np.zeros(len(body.rows), dtype=np.int32), [value])
    profile = Profile(Header(-1, target, (), "", ""), cells, np.arange(len(body.rows)))
    return replace(body, columns=[*body.columns, (Assignment(profile, target, rank=CHOSEN), cells)])


def read_body(grid: Grid, layout: Layout, assigned: Columns, options: ReadOptions) -> Body:
    """The cells of the rows that hold a record, with names filled down and phases one below the other."""
    kind, sheet_width = assigned.kind, len(grid.columns)
    columns = [
        (a, _unmerged(grid, a.header.place, layout.body) if a.header.place < sheet_width else a.profile.cells)
        for a in assigned.assignments
    ]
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
    # A row counts by its own cells: the lower half of a merged row, or a bare serial number, is no record.
    used = [a for a in assigned.assignments if a.target != IGNORE]
    telling = [a for a in used if a.target != KEEP or kind.name == "inspections"]
    if kind.name not in ("devices", "lifetimes") and len(telling) > 1:
        telling = [a for a in telling if a.target not in ("device_id", "fluid", "compartment")]
    telling += [
        a
        for a in used
        if a.target == KEEP and a.header.spellings and kind.name in ("devices", "events", "lifetimes")
    ]
    is_record = np.zeros(len(layout.body), dtype=bool)
    for assignment in telling:
        is_record |= assignment.profile.column.filled()[layout.body]
    body = Body(columns, layout.body + 1, warnings)
    if not is_record.all():
        first = layout.body[~is_record][0] + 1
        passed = counted(int((~is_record).sum()), "row")
        body = body.keeping(is_record, f"Passed over {passed} with no record, the first being row {first}.")
    values = {name.casefold(): value for name, value in options.fill.items()}
    for target in sorted(assigned.filled):
        body = _one_value(body, target, values[target.casefold()])
    return _counts_stacked(body) if kind.name == "lifetimes" else _stacked(body)


def _counts_stacked(body: Body) -> Body:
    """The body with a row for each age's failures and one for its survivors, if both are counted."""
    counts = [(a, cells) for a, cells in body.columns if a.phase]
    if not counts:
        return body
    (first, first_cells), (second, second_cells) = counts
    numbers = first_cells.joined(second_cells)
    states = Cells(np.repeat(np.arange(2, dtype=np.int32), len(body.rows)), [first.phase, second.phase])
    profile = Profile(Header(-1, "event", (), "", ""), states, np.arange(len(states.codes)))
    columns = [(a, cells.joined(cells)) for a, cells in body.columns if not a.phase]
    columns += [(first, numbers), (Assignment(profile, "event", rank=CHOSEN), states)]
    none = np.array([cell_text(value) in ("0", *NOT_MEASURED) for value in numbers.values])[numbers.codes]
    note = f"'{first.header.text}' and '{second.header.text}' were read as counts of the units at each age."
    return Body(columns, np.tile(body.rows, 2), body.warnings).keeping(~none, note)


def _compartments_stacked(body: Body, labels: list[str]) -> Body:
    """The body with the gases of each compartment in rows of their own. Oil tests are the main tank's."""
    size, columns = len(body.rows), []
    blank = Cells(np.zeros(size, dtype=np.int32), [""])
    main = next((label for label in labels if compartment_of(label)[0] == MAIN_TANK), labels[0])
    for assignment, shared in body.columns:
        if assignment.phase == labels[0]:
            parts = [cells for a, cells in body.columns if a.target == assignment.target and a.phase]
        elif assignment.phase:
            continue
        else:
            once = assignment.target in (*OIL_NAMES, "CO", "CO2", "O2", "N2")
            parts = [blank if once and label != main else shared for label in labels]
        columns.append((assignment, reduce(Cells.joined, parts)))
    names = Cells(np.repeat(np.arange(len(labels), dtype=np.int32), size), labels)
    profile = Profile(Header(-1, "compartment", (), "", ""), names, np.arange(len(names.codes)))
    columns.append((Assignment(profile, "compartment", rank=CHOSEN), names))
    note = f"The headers of the gases name their compartment: {', '.join(labels)}."
    return Body(columns, np.tile(body.rows, len(labels)), [*body.warnings, note])


def _stacked(body: Body) -> Body:
    """The body with its side-by-side phases one below the other, each as a device of its own."""
    phases = list(dict.fromkeys(a.phase for a, _ in body.columns if a.phase))
    if not phases:
        return body
    if are_compartments(phases) and not any(a.target == "compartment" for a, _ in body.columns):
        return _compartments_stacked(body, phases)
    first = [(a, cells) for a, cells in body.columns if a.phase in ("", phases[0])]
    if not any(a.target == "device_id" for a, _ in first):
        unnamed = Cells.of([None] * len(body.rows))
        profile = Profile(Header(-1, "phase", (), "", ""), unnamed, np.arange(len(body.rows)))
        first.append((Assignment(profile, "device_id"), unnamed))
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
