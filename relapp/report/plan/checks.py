"""What the checks saw in the records, and what was done about it."""

from collections.abc import Iterator, Sequence

import numpy as np

from relapp.choices import CHECKS
from relapp.project.state import Snapshot
from relapp.report.document import Facts, Section, Text, part
from relapp.studies.checks import Finding
from relapp.tables.writer import table_rows
from relapp.wording import counted, in_words, listed

TITLE = "Checks on the records"


def findings_facts(findings: Sequence[Finding], title: str = TITLE) -> Facts | None:
    """On the screen, each finding leads to its rows and can be overruled."""
    pairs = tuple((CHECKS[each.code], in_words(str(each))) for each in findings)
    actions = tuple(
        (
            (f"Show {counted(len(each.keys), 'row')}", f"rows/{each.key}"),
            ("Accept" if each.overruled else "Overrule", f"overrule/{each.key}"),
        )
        for each in findings
    )
    return Facts(title, pairs, actions) if pairs else None


def checks_section(findings: Sequence[Finding]) -> Section:
    if not findings:
        sought = listed([title.lower() for title in CHECKS.values()], len(CHECKS))
        return Section(
            TITLE, "The checks found no flaw in the records.", part("", Text(f"They look for: {sought}."))
        )
    names = listed(
        dict.fromkeys(CHECKS[each.code].lower() + " (overruled)" * each.overruled for each in findings), 9
    )
    headline = f"The checks made {counted(len(findings), 'finding')} on the records: {names}."
    return Section(TITLE, headline, part("", findings_facts(findings, "")))


def finding_rows(snapshot: Snapshot, finding: Finding) -> Iterator[Sequence[str]]:
    """For a spreadsheet: the rows in which a finding shows, under their headers and after its code."""
    table = snapshot.table(finding.table)
    rows = table_rows(table.take(np.isin(table.keys, finding.keys)))
    yield ["finding", *next(rows)]
    yield from ([finding.code, *row] for row in rows)
