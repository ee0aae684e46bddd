"""What an import would do, for the user to review."""

from relapp.choices import TABLE_KINDS
from relapp.project.importing import ImportPlan
from relapp.reading.options import clipped
from relapp.reading.outcome import Reading
from relapp.report.document import Block, DataTable, Facts, Heading
from relapp.wording import in_words, without_flags


def import_blocks(plan: ImportPlan) -> list[Block]:
    counts = [
        (
            o.reading.origin,
            TABLE_KINDS.get(o.reading.kind or ""),
            o.new,
            o.changed,
            o.unchanged,
            len(o.reading.rejected_rows),
        )
        for o in plan.outcomes
    ]
    headings = [
        Heading("Sheet"),
        Heading("Table"),
        *(Heading(title, "count") for title in ("New", "Changed", "Unchanged", "Rejected")),
    ]
    understood = tuple(
        (o.reading.origin, f"{in_words(o.understood)}.") for o in plan.outcomes if o.understood
    )
    blocks: list[Block] = [Facts("What was understood", understood), DataTable.of("", headings, counts)]
    readings = [outcome.reading for outcome in plan.outcomes]
    if faults := tuple((r.origin, without_flags(str(group))) for r in readings for group in r.rejected):
        blocks.append(Facts("Rejected", faults))
    if warnings := tuple((r.origin, without_flags(warning)) for r in readings for warning in r.warnings):
        blocks.append(Facts("Worth checking", warnings))
    rejected = [
        (r.grid.name, each.row, each.column, clipped(each.value), without_flags(each.reason))
        for r in readings
        for each in r.rejections()
    ]
    if rejected:
        headings = [
            Heading("Sheet"),
            Heading("Row", "count"),
            Heading("Column"),
            Heading("Value"),
            Heading("Reason"),
        ]
        blocks.append(DataTable.of("Rejected cells", headings, rejected))
    return blocks


def cells_as_written(reading: Reading, most: int) -> DataTable:
    """Return the first rows of a sheet that is no table yet, under its own headers."""
    headers, rows = reading.layout.headers, reading.layout.body[:most].tolist()
    cells = [[reading.grid.columns[header.place].text(row) for header in headers] for row in rows]
    return DataTable.of("", [Heading(header.text) for header in headers], cells)
