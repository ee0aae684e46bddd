"""The worklist and its groups."""

from collections.abc import Iterator, Sequence

import numpy as np

from relapp.arrays import Values
from relapp.planning.worklist import HIGH, INVESTIGATE, NOTABLE, REPAIR, URGENT, Worklist, groups
from relapp.progress import SILENT, Progress
from relapp.report.document import DataTable, Heading, Section, Text, part
from relapp.report.export import data_rows
from relapp.report.gas import words as gas_words
from relapp.report.glossary import TIPS
from relapp.studies.plan.study import Plan
from relapp.tables.writer import Cell
from relapp.wording import counted, listed, percent

MOST_PRINTED = 2000
"""Rows of a PDF of the worklist alone."""
ACTION_RULES = (
    "Investigate: gas at status 3. Repair: last graded serious or worse. Resample: gas at status 2. "
    f"Replace: at least {HIGH:g} times its type's average risk, and past its own replacement age. Inspect "
    f"and test: at least {NOTABLE:g} times. Deferred: put off to a date."
)
NO_ESTIMATE = "No device can be given a probability yet. That needs failures on record, or a reference rate."


def period(plan: Plan) -> str:
    years = plan.settings.horizon
    return f"the {'year' if years == 1 else f'{years:g} years'} to {plan.date(years)}"


def device_links(names: Values) -> Values:
    return np.asarray("device/" + names, dtype=object)


def reasons(plan: Plan, worklist: Worklist) -> Values:
    """The gas finding stands beside the model's reason, and is never blended with it."""
    texts = np.where(worklist.cause.astype(bool), worklist.cause, "")
    for row in np.flatnonzero(worklist.grade.astype(bool)).tolist():
        if (graded := f"health {worklist.grade[row]}") not in texts[row]:
            texts[row] = "; ".join(filter(None, [graded, texts[row]]))
    if plan.gas is not None:
        raised = np.flatnonzero(worklist.gas_status > 1)
        samples = plan.gas.data.latest[worklist.gas_unit[raised]]
        findings = zip(
            raised.tolist(),
            plan.gas.diagnose(samples).fault,
            gas_words.reasons(plan.gas, samples),
            strict=True,
        )
        for row, fault, why in findings:
            finding = f"gas status {worklist.gas_status[row]:.0f}{f', fault {fault}' if fault else ''}: {why}"
            texts[row] = "; ".join(filter(None, [finding, texts[row]]))
    texts = np.array(
        [text[:1].upper() + text[1:] or "No records to estimate a probability from" for text in texts],
        dtype=object,
    )
    deferred = worklist.take(worklist.deferred)
    texts[worklist.deferred] = (
        ("Until " + deferred.deferred_until + ": " + deferred.deferred_for)
        + (" (otherwise: " + deferred.need + "). ")
        + texts[worklist.deferred]
    )
    return texts


def worklist_table(plan: Plan, worklist: Worklist, title: str, without: Sequence[str] = ()) -> DataTable:
    """A column that holds nothing is left out."""
    columns: dict[Heading, Values] = {
        Heading("Rank", "count"): np.arange(1.0, len(worklist) + 1),
        Heading("Device"): worklist.name,
        Heading("Substation"): worklist.substation,
        Heading(
            "Probability", "percent", f"Of at least one failure in {period(plan)}."
        ): worklist.probability,
        Heading("Risk", "count", TIPS["risk"]): worklist.risk,
        Heading("Gas", "status", TIPS["status"], printed=False): worklist.gas_status,
        Heading("Action", tip=ACTION_RULES): worklist.action,
        Heading("Why", tip="× is the factor on its risk, against its type's average."): reasons(
            plan, worklist
        ),
        Heading("Age", "count", "Completed years.", printed=False): np.floor(worklist.age),
        Heading(
            "Replace at",
            "number",
            "Its own best age for replacement, in years; ∞ means run to failure.",
            printed=False,
        ): worklist.replacement_age,
        Heading("Type", printed=False): worklist.type,
    }
    kept = {
        heading: values
        for heading, values in columns.items()
        if heading.title not in without
        and (not len(values) or (values.astype(bool) if values.dtype == object else ~np.isnan(values)).any())
    }
    return DataTable(title, tuple(kept), tuple(kept.values()), device_links(worklist.name), 40)


def _deferrals(worklist: Worklist) -> str:
    deferred = worklist.take(worklist.deferred)
    if not len(deferred):
        return ""
    if len(deferred) == 1:
        until, reason = deferred.deferred_until[0], deferred.deferred_for[0]
        return f" {deferred.name[0]} is deferred until {until} ({reason})."
    urgent, dates = int(np.isin(deferred.need, URGENT).sum()), set(deferred.deferred_until)
    return (
        f" {len(deferred):,} are deferred{', the first' * (len(dates) > 1)} until {min(dates)}"
        f"{f'; {urgent:,} of them would be urgent' * bool(urgent)}."
    )


def attention(plan: Plan) -> str:
    actions = plan.worklist.action
    urgent = {
        "at gas status 3": int((actions == INVESTIGATE).sum()),
        "graded serious or worse": int((actions == REPAIR).sum()),
    }
    total = sum(urgent.values())
    deferrals = _deferrals(plan.worklist)
    if not total and deferrals:
        return f"No device needs attention now.{deferrals}"
    if not total:
        return "No device is at gas status 3 or graded serious."
    kinds = listed(f"{count:,} {what}" for what, count in urgent.items() if count)
    return f"{counted(total, 'device')} need{'s' * (total == 1)} attention now: {kinds}.{deferrals}"


def worklist_section(plan: Plan) -> Section:
    worklist = plan.worklist
    if not len(worklist):
        return Section(
            "Worklist",
            f"No device is in service on {plan.date()}. Import a register, or choose a later date.",
            notes=plan.notes,
        )
    first = worklist.name[:3][~worklist.deferred[:3]]
    headline = attention(plan) + f" Begin with {listed(first)}." * bool(len(first))
    if (total := np.nansum(worklist.expected)) and len(worklist) >= 20:
        share = np.nansum(worklist.expected[: round(len(worklist) / 10)]) / total
        headline += (
            f" The top tenth of the list holds {percent(share)} of the failures expected in {period(plan)}."
        )
    table = worklist_table(plan, worklist, "Devices, the most urgent first")
    order = (
        "probability"
        if np.isnan(worklist.risk).all()
        else "risk, which is probability times the cost of a failure"
    )
    basis = f"As of {plan.date()}. Units at gas status 3 come first, then all by {order}"
    basis += f"{', and the deferred last' * bool(worklist.deferred.any())}. {ACTION_RULES}"
    return Section("Worklist", headline, part("", table, Text(basis)), plan.notes)


def groups_section(plan: Plan) -> Section:
    worklist, grouped = plan.worklist, groups(plan.worklist)
    if not len(grouped.name):
        return Section(
            "Groups",
            "No device with a probability has a group. Give devices that depend on each other one name in "
            "the 'group' column.",
        )
    names, chances = worklist.name[grouped.largest], worklist.probability[grouped.largest]
    headings = (
        Heading("Group"),
        Heading("Members", "count"),
        Heading("Any member fails", "percent", "1 - product(1 - each member's probability)."),
        Heading("Its probability", "percent", "That of the largest contributor."),
    )
    table = DataTable(
        "Groups, the most exposed first",
        (*headings[:3], Heading("Largest contributor"), headings[3]),
        (grouped.name, grouped.members.astype(float), grouped.probability, names, chances),
        device_links(names),
        15,
    )
    headline = (
        f"Group {grouped.name[0]} is the most exposed: a {percent(grouped.probability[0])} chance that a "
        "member "
        f"fails in {period(plan)}, led by {names[0]} with {percent(chances[0])}."
    )
    scoped = plan.scope.type is not None or plan.scope.substation is not None
    return Section(
        "Groups",
        headline,
        part("", table),
        ("Members outside the chosen type or substation are not counted.",) * scoped,
    )


def worklist_rows(plan: Plan, table: DataTable, progress: Progress = SILENT) -> Iterator[Sequence[Cell]]:
    """For a spreadsheet, which must say what its probabilities are about."""
    rows = data_rows(table)
    yield [*next(rows), "As of", "Horizon (years)"]
    constant = (plan.date(), plan.settings.horizon)
    for row in rows:
        progress.check()
        yield [*row, *constant]
