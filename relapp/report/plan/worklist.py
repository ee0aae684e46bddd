"""The worklist and its groups."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from relapp.arrays import Values, places
from relapp.dga.priority import PRIORITIES
from relapp.planning.worklist import HIGH, INVESTIGATE, NOTABLE, REPAIR, URGENT, Worklist, groups
from relapp.progress import SILENT, Progress
from relapp.report.document import DataTable, Heading, Section, Text, part
from relapp.report.export import data_rows
from relapp.report.gas import words as gas_words
from relapp.report.gas.condition import concerns, poorly
from relapp.report.glossary import TIPS
from relapp.report.plan.assumed import assumed_costs, without_cost
from relapp.report.plan.faults import ACTIVE_FAULT, NO_PROBABILITY, FaultHeading, have_a_fault, with_faults
from relapp.studies.plan.study import Plan
from relapp.tables.writer import Cell
from relapp.wording import counted, in_words, listed, money, percent

MOST_PRINTED = 2000
"""Rows of a PDF of the worklist alone."""
PRINTED, PRINTED_AFTER = 40, 15
"""The least rows of the worklist in a report, and the least that follow the urgent ones."""
_COST = re.compile(r"(?<=failure cost )\d[\d,]*(\.\d+)?(e\+\d+)?")
ACTION_RULES = (
    "Investigate: the gas's priority is 'act'. Repair: last graded serious or worse. Resample: its priority "
    "is 'watch'. Treat: the oil is poor. "
    f"Replace: at least {HIGH:g} times its type's average risk, and past its own replacement age. Inspect "
    f"and test: at least {NOTABLE:g} times. Deferred: put off to a date."
)
BEYOND_RISK = (
    "What a replacement avoids counts every failure of the device, and its risk on the worklist counts one "
    "at most, within the plan's horizon. So the first can be the larger."
)
NO_ESTIMATE = "No device can be given a probability yet. That needs failures on record, or a reference rate."


def period(plan: Plan) -> str:
    years = plan.settings.horizon
    return f"the {'year' if years == 1 else f'{years:g} years'} to {plan.date(years)}"


def with_period(plan: Plan, title: str, figures: str) -> str:
    """A table's title that names the period of its figures. A CSV file's name stops before ', with'."""
    return f"{title}, with {figures} for {period(plan)}" if title and figures else title


def device_links(names: Values) -> Values:
    return np.asarray("device/" + names, dtype=object)


def _gas_findings(plan: Plan, worklist: Worklist) -> Iterator[tuple[int, str]]:
    if (gas := plan.gas) is None:
        return
    raised = np.flatnonzero(worklist.priority > 0)
    samples = gas.data.latest[units := worklist.gas_unit[raised]]
    found = (gas.data.names[units], gas.diagnose(samples).fault, gas_words.reasons(gas, samples))
    for row, unit, fault, why in zip(raised.tolist(), *found, strict=True):
        where = unit.removeprefix(worklist.name[row]).strip(" ,:()/·")
        what = (
            ACTIVE_FAULT
            if worklist.active[row]
            else f"gas priority {PRIORITIES[int(worklist.priority[row])]}"
        )
        yield row, f"{what}{f' in the {where}' * bool(where)}{f' ({fault})' * bool(fault)}: {why}"


def reasons(plan: Plan, worklist: Worklist) -> Values:
    """The findings in the oil, then the model's reasons. Those do not hold for an active fault."""
    texts = np.where(worklist.cause.astype(bool), worklist.cause, "")
    for row, text in enumerate(texts.tolist()):
        if "failure cost" in text:
            texts[row] = _COST.sub(lambda cost: money(float(cost[0].replace(",", "")), plan.currency), text)
    if len(unpriced := without_cost(plan, "failure_cost")):
        texts[(places(worklist.name, unpriced) >= 0) & ~np.isnan(worklist.risk)] += "; its cost is assumed"
    texts[worklist.active] = "no probability holds for it"
    for row in np.flatnonzero(worklist.grade.astype(bool)).tolist():
        if (graded := f"health {worklist.grade[row]}") not in texts[row]:
            texts[row] = "; ".join(filter(None, [graded, texts[row]]))
    tanks = plan.condition.places(worklist.name)
    for row in np.flatnonzero(np.append(poorly(plan.condition), False)[tanks]).tolist():
        said = concerns(plan.condition, tanks[row], without="score" * ("health score" in texts[row]))
        texts[row] = "; ".join(filter(None, [*said, texts[row]]))
    for row, finding in _gas_findings(plan, worklist):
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
        FaultHeading(
            "Probability", "percent", f"Of at least one failure in {period(plan)}."
        ): worklist.probability,
        FaultHeading("Risk", "money", TIPS["risk"], currency=plan.currency): worklist.risk,
        Heading("Gas", "priority", TIPS["priority"], printed=False): worklist.priority,
        Heading("Action", tip=ACTION_RULES): worklist.action,
        Heading("Why", tip="× is the factor on its risk, against its type's average."): reasons(
            plan, worklist
        ),
        Heading("Age", "count", "Completed years.", printed=False): np.floor(worklist.age),
        FaultHeading(
            "Replace at",
            "number",
            "Its own best age for replacement, in years; ∞ means run to failure.",
            printed=False,
            mark=-np.inf,
        ): worklist.replacement_age,
        Heading("Type", printed=False): worklist.type,
    }
    kept = {
        heading: values
        for heading, values in columns.items()
        if heading.title not in without
        and (not len(values) or (values.astype(bool) if values.dtype == object else ~np.isnan(values)).any())
    }
    figures = listed(each.title.lower() for each in kept if each.title in ("Probability", "Risk"))
    printed = max(PRINTED, int(np.isin(worklist.action, URGENT).sum()) + PRINTED_AFTER)
    title = with_period(plan, title, figures)
    table = DataTable(title, tuple(kept), tuple(kept.values()), device_links(worklist.name), printed)
    return with_faults(table, worklist.active)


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
        f"with an {ACTIVE_FAULT}": int((actions == INVESTIGATE).sum()),
        "graded serious or worse": int((actions == REPAIR).sum()),
    }
    total = sum(urgent.values())
    deferrals = _deferrals(plan.worklist)
    if not total and deferrals:
        return f"No device needs attention now.{deferrals}"
    if not total:
        return "No device has an active fault or is graded serious."
    kinds = listed(f"{count:,} {what}" for what, count in urgent.items() if count)
    return f"{counted(total, 'device')} need{'s' * (total == 1)} attention now: {kinds}.{deferrals}"


def worklist_section(plan: Plan) -> Section:
    worklist = plan.worklist
    if not len(worklist):
        return Section(
            "Worklist",
            f"No device is in service on {plan.date()}. Import a register, or choose a later date.",
            notes=tuple(map(in_words, plan.notes)),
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
    basis = f"As of {plan.date()}. Units with an {ACTIVE_FAULT} come first, then those graded serious or "
    basis += f"worse, then the rest, each by {order}"
    basis += f"{', and the deferred last' * bool(worklist.deferred.any())}. {ACTION_RULES}"
    basis += f" {NO_PROBABILITY}" * bool(worklist.active.any())
    return Section(
        "Worklist", headline, part("", table, Text(basis)), (*map(in_words, plan.notes), *assumed_costs(plan))
    )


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
        FaultHeading("Any member fails", "percent", "1 - product(1 - each member's probability)."),
        FaultHeading("Its probability", "percent", "That of the largest contributor."),
    )
    table = DataTable(
        with_period(plan, "Groups, the most exposed first", "probabilities"),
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
    if (active := worklist.active[grouped.largest])[0]:
        headline = f"Group {grouped.name[0]} is the most exposed: {have_a_fault(names[:1])}."
    scoped = plan.scope.type is not None or plan.scope.substation is not None
    return Section(
        "Groups",
        headline,
        part("", with_faults(table, active)),
        ("Members outside the chosen type or substation are not counted.",) * scoped,
    )


def worklist_rows(plan: Plan, table: DataTable, progress: Progress = SILENT) -> Iterator[Sequence[Cell]]:
    """For a spreadsheet, which must say what its probabilities are about."""
    rows = data_rows(with_faults(table))
    yield [*next(rows), "As of", "Horizon (years)"]
    constant = (plan.date(), plan.settings.horizon)
    for row in rows:
        progress.check()
        yield [*row, *constant]
