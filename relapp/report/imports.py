"""What an import would do, for the user to review."""

from relapp.project.importing import ImportPlan
from relapp.report.document import Block, DataTable, Facts, Heading
from relapp.tables.findings import clipped


def import_blocks(plan: ImportPlan) -> list[Block]:
    counts = [
        (o.reading.origin, o.reading.kind, o.new, o.changed, o.unchanged, len(o.reading.rejected_rows))
        for o in plan.outcomes
    ]
    headings = [
        Heading("Sheet"),
        Heading("Table"),
        *(Heading(title, "count") for title in ("New", "Changed", "Unchanged", "Rejected")),
    ]
    blocks: list[Block] = [DataTable.of("", headings, counts)]
    readings = [outcome.reading for outcome in plan.outcomes]
    rejected = [
        (r.grid.name, each.row, each.column, clipped(each.value), each.reason)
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
    if warnings := tuple(
        (reading.grid.name, warning) for reading in readings for warning in reading.warnings
    ):
        blocks.append(Facts("Worth checking", warnings))
    return blocks
