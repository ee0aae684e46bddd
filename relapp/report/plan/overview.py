"""The first thing seen in a project, and the page of a report that a manager reads."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relapp.arrays import Ints, factorize, places
from relapp.dga.priority import ACT, WATCH
from relapp.life.episodes import date_of
from relapp.planning.worklist import ROUTINE, URGENT
from relapp.project.state import Snapshot
from relapp.report.charts import Axis, Bars, Chart
from relapp.report.document import Block, DataTable, Facts, Figure, Figures, Heading, Section, Text, part
from relapp.report.gas.condition import condition_words, poorly
from relapp.report.gas.fleet import fleet_headline, units_table
from relapp.report.plan.assumed import assumed_costs, assumed_rates
from relapp.report.plan.checks import findings_facts
from relapp.report.plan.faults import ACTIVE_FAULT
from relapp.report.plan.forecast import about, doubts, expectation
from relapp.report.plan.worklist import attention, device_links, period, worklist_table
from relapp.studies.life.saved import is_stale, study_titles
from relapp.studies.plan.backtest import TrackRecord
from relapp.studies.plan.gaps import gaps
from relapp.studies.plan.overdue import Overdue, overdue
from relapp.studies.plan.study import FLEET, Plan
from relapp.wording import counted, listed

FIRST, MOST_BARS = 6, 12


def _headline(snapshot: Snapshot, plan: Plan, record: TrackRecord | None) -> str:
    if plan.types:
        assumed = ", by reference rates and not by your records" * all(
            each.model.reference and not each.failures for each in plan.types
        )
        forecast = f"In the year to {plan.date(1)}, expect {expectation(plan.demand(0, 1))}{assumed}."
        if (horizon := plan.settings.horizon) != 1:
            forecast += f" In {period(plan)}, expect {expectation(plan.demand(0, horizon))}."
        unsaid = doubts(plan, record).removeprefix(f" {assumed_rates(plan)}" * bool(assumed))
        return f"{attention(plan)} {forecast}{unsaid}"
    if plan.gas is not None and not len(snapshot.table("devices")):
        return fleet_headline(plan.gas)
    if len(plan.worklist):
        return (
            f"{attention(plan)} With no failures on record there are no probabilities yet, so the oldest "
            "come first."
        )
    if tested := len(plan.condition.names) * (not len(snapshot.table("devices"))):
        worn = f"{int(poorly(plan.condition).sum()):,}"
        return f"Poor oil or aged paper shows in {worn} of the {counted(tested, 'unit')} with oil tests."
    if len(snapshot.table("lifetimes")) or len(snapshot.table("rates")):
        return (
            "There is no register of devices to plan for. Fit the lifetimes or failure rates under Life "
            "models."
        )
    return f"No device is in service on {plan.date()}."


def _figures(plan: Plan, late: Overdue) -> Figures | None:
    worklist = plan.worklist
    if not len(worklist):
        return None
    urgent = np.isin(worklist.action, URGENT).sum()
    figures = [
        Figure(
            f"{len(worklist):,}",
            f"in service on {plan.date()}" if worklist.type.any() else "with gas samples",
            "plan/worklist",
        ),
        Figure(f"{urgent:,}", "need attention now", "plan/urgent"),
    ]
    if plan.types:
        demand = plan.demand(0, 1)
        lower, upper = demand.interval()
        caption = f"failures in the year to {plan.date(1)} ({lower:,} to {upper:,})"
        caption += ", on an assumed rate" * bool(assumed_rates(plan))
        figures.append(Figure(about(demand.mean), caption, "plan/forecast"))
    if plan.gas is not None:
        act, watch = (int((worklist.priority == each).sum()) for each in (ACT, WATCH))
        faults = f"with an {ACTIVE_FAULT}; {watch:,} to watch"
        figures.append(Figure(f"{act:,}", faults, "gas/"))
    counts = {"test": late.tests, "oil sample": late.samples}
    if kinds := [counted(count, noun) for noun, count in counts.items() if count is not None]:
        total = sum(count or 0 for count in counts.values())
        caption = f"overdue on {date_of(late.day)}: {', '.join(kinds)}"
        figures.append(Figure(f"{total:,}", caption, "gas/" if late.tests is None else "protection/due"))
    return Figures(tuple(figures))


def _bars(
    title: str, axis: Axis, names: Sequence[str], sizes: Sequence[float], links: Sequence[str], colour: int
) -> Chart:
    """The first at the top."""
    bars = Bars(
        "", np.arange(len(names), dtype=float), np.array(sizes[::-1], dtype=float), colour, across=True
    )
    return Chart(title, axis, Axis(labels=tuple(names[::-1])), (bars,), links=tuple(links[::-1]))


def _by_substation(plan: Plan) -> Chart | None:
    worklist = plan.worklist
    rows = np.flatnonzero(worklist.substation.astype(bool) & ~np.isnan(worklist.expected))
    codes, names = factorize(worklist.substation[rows])
    if len(names) < 2:
        return None
    priced = not np.isnan(worklist.risk).all()
    active = worklist.active[rows]
    totals = np.bincount(codes, np.where(active, 0, (worklist.risk if priced else worklist.expected)[rows]))
    faulty = np.bincount(codes, active) > 0
    order = np.lexsort((-totals, ~faulty))[:MOST_BARS]
    title = "Risk by substation" + f": the first {MOST_BARS} of {len(names):,}" * (len(names) > MOST_BARS)
    unit = f" ({plan.currency})" * bool(plan.currency)
    axis = f"{f'Risk{unit}' if priced else 'Failures'} in {period(plan)}"
    title += ", with assumptions" * bool(assumed_rates(plan) or (priced and assumed_costs(plan)))
    return _bars(
        title,
        Axis(axis, low=0),
        [
            name + f" + {ACTIVE_FAULT}" * bool(fault)
            for name, fault in zip(names[order], faulty[order], strict=True)
        ],
        totals[order].tolist(),
        [f"plan/substation/{n}" for n in names[order]],
        0,
    )


def _age_profile(plan: Plan) -> Chart | None:
    ages = plan.worklist.age[~np.isnan(plan.worklist.age)]
    if not len(ages):
        return None
    step = next((step for step in (2, 5, 10, 20) if ages.max() < MOST_BARS * step), 50)
    counts = np.bincount((ages // step).astype(np.int64))[::-1]
    starts = step * np.arange(len(counts))[::-1]
    names = [f"{start} to {start + step - 1} years" for start in starts]
    return _bars(
        "Age profile",
        Axis("Devices in service", "whole", low=0),
        names,
        counts.tolist(),
        [f"plan/age/{start + step}" for start in starts],
        4,
    )


def fleet_charts(plan: Plan) -> list[Chart]:
    return [chart for chart in (_by_substation(plan), _age_profile(plan)) if chart]


def gas_counts(plan: Plan) -> tuple[str, ...]:
    """Why the gas analysis, which counts every sampled compartment, finds more than the plan's devices."""
    if (gas := plan.gas) is None:
        return ()
    worklist, raised = plan.worklist, gas.unit_priority >= WATCH
    outside = gas.data.names[raised & ~plan.gas_units & (plan.scope == FLEET)]
    further = raised & plan.gas_units
    further[worklist.gas_unit[worklist.gas_unit >= 0]] = False
    causes = [
        f"{listed(names, 4)} ({why})"
        for names, why in (
            (outside, "not among the devices in service"),
            (gas.data.names[further], "counted with another compartment of the same device"),
        )
        if len(names)
    ]
    act, watch = (int((worklist.priority == each).sum()) for each in (ACT, WATCH))
    return (
        f"The plan counts devices in service: {act:,} with an {ACTIVE_FAULT} and {watch:,} to watch. The gas "
        f"analysis also counts {listed(causes)}.",
    ) * bool(causes)


def _gas_findings(plan: Plan) -> DataTable | None:
    if (gas := plan.gas) is None:
        return None
    units = gas.by_urgency[((gas.unit_priority > 0) & plan.gas_units)[gas.by_urgency]]
    table = units_table(gas, units, as_of=plan.as_of if plan.settings.as_of else None) if len(units) else None
    return table and replace(table, title="Units with gas findings")


def worn_table(plan: Plan) -> DataTable | None:
    """The units in poor condition, the worst first."""
    condition, worklist = plan.condition, plan.worklist
    tested = condition.oil.astype(bool) | (condition.furfural_row >= 0)
    strangers = tested & (condition.tanks.place < 0) & (plan.scope == FLEET)
    listed_here = (places(condition.names, worklist.name[worklist.type.astype(bool)]) >= 0) | strangers
    tanks: Ints = np.flatnonzero(poorly(condition) & listed_here)
    names = condition.names[tanks[np.argsort(-condition.health_score[tanks], kind="stable")]]
    rows = [(name, condition_words(condition, name)) for name in names]
    headings = (Heading("Unit"), Heading("Condition"))
    return (
        DataTable.of("Transformers in poor condition", headings, rows, list(device_links(names)))
        if rows
        else None
    )


def _opening(snapshot: Snapshot, plan: Plan, without: Sequence[str]) -> list[Block]:
    first = plan.worklist.take(slice(FIRST))
    title = "Needs attention first" if (first.action != ROUTINE).any() else "First on the worklist"
    blocks = (
        _figures(plan, overdue(snapshot, plan)),
        worklist_table(plan, first, title, ("Rank", "Age", "Replace at", "Gas", "Type", *without))
        if plan.worklist.type.any()
        else None,
        *fleet_charts(plan),
    )
    return [block for block in blocks if block is not None]


def overview_section(snapshot: Snapshot, plan: Plan, record: TrackRecord | None = None) -> Section:
    findings, lacking = _gas_findings(plan), gaps(snapshot, plan)
    stale = {key: title for key, title in study_titles(snapshot).items() if is_stale(snapshot, key)}
    opening = _opening(snapshot, plan, ())
    blocks = (
        *opening[:1],
        findings_facts(plan.findings),
        *opening[1:],
        findings,
        *map(Text, gas_counts(plan)),
        worn_table(plan),
        DataTable.of(
            "Gaps in the data",
            (Heading("Gap"), Heading("What more data would add")),
            [(gap.what, gap.gain) for gap in lacking],
            [gap.link for gap in lacking],
        )
        if lacking
        else None,
        DataTable.of(
            "Stale studies",
            (Heading("Study"), Heading("What to do")),
            [(title, "Its data have changed. Open it, and press Recompute.") for title in stale.values()],
            list(stale),
        )
        if stale
        else None,
    )
    below = [counted(len(plan.findings), "finding") + " on the records"] * bool(plan.findings)
    below += [counted(len(lacking), "gap") + " in the data"] * bool(lacking) + [
        counted(len(stale), "stale study", "stale studies")
    ] * bool(stale)
    headline = _headline(snapshot, plan, record) + f" See below for {listed(below)}." * bool(below)
    return Section("Overview", headline, part("", *blocks))


def key_figures(
    snapshot: Snapshot, plan: Plan, record: TrackRecord | None, late: Overdue
) -> tuple[Block, ...]:
    """The opening of a report whose own sections go on to say what to do."""
    figures = _figures(plan, late)
    return (Text(_headline(snapshot, plan, record), lead=True), *([figures] if figures else []))


def manager_summary(
    snapshot: Snapshot, plan: Plan, record: TrackRecord | None, decisions: Sequence[Section]
) -> tuple[Block, ...]:
    """It must fit one page, so of each decision only the first sentence is quoted."""
    findings = _gas_findings(plan)
    opening = [
        replace(b, height=0.85) if isinstance(b, Chart) else b
        for b in _opening(snapshot, plan, ("Substation", "Risk"))
    ]
    if findings is not None and not plan.worklist.type.any():
        opening.append(replace(findings, printed_rows=2 * FIRST))
    pairs = tuple((section.title, _gist(section)) for section in decisions if section.parts)
    return (
        Text(_headline(snapshot, plan, record), lead=True),
        *opening,
        *([Facts("Decisions", pairs)] if pairs else []),
    )


def _gist(section: Section) -> str:
    sentences = section.headline.removesuffix(".").split(". ")
    if section.title == "Replacement age" and ACTIVE_FAULT in sentences[0] and len(sentences) > 1:
        sentences = sentences[1:]  # the opening and the budget name those units
    # What a budget buys is quoted only if somebody entered it.
    if section.title in ("Scenarios", "What it costs"):
        entered = [each for each in sentences[2:3] if "assumed" not in each and "a year" in each]
        return f"{'. '.join([sentences[0], *(entered or sentences[1:2])])}."
    last_only = section.title in ("Forecast and spares", "Back-test")  # the opening has given the rest
    return f"{sentences[-1] if last_only else '. '.join(sentences[:2])}."
