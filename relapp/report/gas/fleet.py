"""The fleet's gas findings as a list and a sentence, and the methods and limits behind them."""

import numpy as np

from relapp.arrays import Ints
from relapp.dga.priority import ACT, PAPER, WATCH
from relapp.progress import SILENT, Progress
from relapp.report.document import DataTable, Heading, Section, Text, part
from relapp.report.gas import words
from relapp.report.gas.models import (
    calibration_blocks,
    classifier_blocks,
    classifier_headline,
)
from relapp.report.glossary import TIPS
from relapp.studies.gas.analysis import GasAnalysis
from relapp.studies.records import today
from relapp.wording import counted, listed


def units_table(
    analysis: GasAnalysis, units: Ints, progress: Progress = SILENT, as_of: float | None = None
) -> DataTable:
    """Tabulate these units by their latest sample, with those marked that are overdue today or `as_of`."""
    rows, data = analysis.data.latest[units], analysis.data
    due, late = (
        analysis.outlook(rows).resample_days.tolist(),
        analysis.overdue(as_of or today())[units].tolist(),
    )
    columns = {
        Heading("Unit"): data.names[units],
        Heading("Priority", "priority", TIPS["priority"]): analysis.priority[rows],
        Heading("Fault"): analysis.diagnose(rows, progress).fault,
        Heading("Status", "status", TIPS["status"]): analysis.verdict.status[rows],
        Heading(words.SEVERITY, "fixed", TIPS["severity"], printed=False): analysis.index[rows],
        Heading("Sampled", printed=False): np.array(
            [words.when(analysis, row) for row in rows.tolist()], dtype=object
        ),
        Heading("Sample by"): np.array(
            [
                words.when(analysis, row, days) + " overdue" * overdue
                for row, days, overdue in zip(rows.tolist(), due, late, strict=True)
            ],
            dtype=object,
        ),
        Heading("Why"): np.array(words.reasons(analysis, rows), dtype=object),
    }
    columns = {h: values for h, values in columns.items() if not h.title.startswith("Sample") or any(values)}
    links = np.array([f"gas/{name}" for name in data.names[units]], dtype=object)
    return DataTable("Units, the most urgent first", tuple(columns), tuple(columns.values()), links)


def fleet_headline(analysis: GasAnalysis) -> str:
    data, order = analysis.data, analysis.by_urgency
    if len(order) == 1:
        return words.finding(analysis, int(data.latest[0]))
    priority = analysis.unit_priority[order]
    whole = counted(len(order), "unit" if data.named.any() else "sample")
    counts = {ACT: "to act on", WATCH: "to watch", PAPER: "with signs of paper ageing only"}
    raised = [f"{count:,} {what}" for each, what in counts.items() if (count := (priority == each).sum())]
    if priority[0] < WATCH:
        return f"None of the {whole} shows a fault in its gas{f': {raised[0]}' if raised else ''}."
    first = listed(data.names[order[priority == priority[0]][:3]])
    return f"Of {whole}: {listed(raised)}. Look first at {first}."


def methods_section(analysis: GasAnalysis) -> Section:
    models = analysis.models
    limits = [
        DataTable.of(
            f"{table.title}. "
            f"{'Edited by the user' if name in analysis.settings.limits else table.confidence}",
            (Heading(""), *(Heading(column, "gas") for column in table.columns)),
            [(row, *values) for row, values in table.rows.items()],
        )
        for name, table in analysis.limits.items()
        if table.standard in ("", analysis.settings.standard)
    ]
    parts = (
        *part("Classifier", *classifier_blocks(models.classifier)),
        *part(words.SEVERITY, *calibration_blocks(models.calibration)),
        *part("Limits", Text(words.LIMIT_MARKS), *limits),
    )
    return Section("Gas analysis: methods and limits", classifier_headline(models.classifier), parts)
