"""The sections for the manager who signs: what to do, on which devices, at what cost, and how sure it is."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from relapp.life.episodes import date_of
from relapp.planning.worklist import INSPECT, INVESTIGATE, REPAIR, REPLACE, RESAMPLE, TREAT, URGENT, Worklist
from relapp.project.state import Snapshot
from relapp.report.document import DataTable, Facts, Heading, Section, Text, part
from relapp.report.gas.condition import assumed_voltages
from relapp.report.plan.assumed import assumed_costs, without_cost
from relapp.report.plan.backtest import backtest_section
from relapp.report.plan.budget import budget_section
from relapp.report.plan.faults import NO_PROBABILITY
from relapp.report.plan.forecast import ASSUMED, after_failure, spares_advice
from relapp.report.plan.overview import fleet_charts, gas_counts, worn_table
from relapp.report.plan.scenarios import failures_chart, replacements_table, scenarios_section, totals_table
from relapp.report.plan.worklist import BEYOND_RISK, NO_ESTIMATE, attention, worklist_table
from relapp.studies.plan.backtest import TrackRecord
from relapp.studies.plan.gaps import gaps
from relapp.studies.plan.overdue import Overdue
from relapp.studies.plan.scenarios import Scenarios
from relapp.studies.plan.study import Plan
from relapp.wording import counted, listed, money, sentence_case

NAMED, MOST_REPLACEMENTS, MOST_WORN, MOST_SAMPLES, MOST_TYPES = 4, 25, 10, 60, 8
_WORK = {
    INVESTIGATE: "with an active fault",
    REPAIR: "graded serious or worse",
    RESAMPLE: "whose gas is to be watched",
    TREAT: "whose oil is poor",
}


def _purchase(scenarios: Scenarios) -> str:
    course, ahead = scenarios.courses["by_value"], scenarios.prospect
    if not len(course.replaced[0]):
        return ""
    budget = money(scenarios.budget, ahead.plan.currency)
    source = (
        f"No budget is entered: this assumes {budget} a year, which holds failures at today's level."
        if scenarios.assumed
        else f"The budget is {budget} a year."
    )
    guessed = " at partly assumed prices" * bool(len(without_cost(ahead.plan, "replacement_cost")))
    spent, bought = money(course.spent[0], ahead.plan.currency), course.replaced[0]
    urgent = int(np.isin(ahead.plan.worklist.action[ahead.rows[bought]], URGENT).sum())
    both = f" This takes in {urgent:,} of the urgent ones." * bool(urgent)
    return f"{counted(len(bought), 'device')} in {ahead.calendar[0]}, for {spent}{guessed}.{both} {source}"


def _unsampled(plan: Plan, late: Overdue) -> list[str]:
    """The units whose oil sample is overdue, the most urgent first."""
    if (gas := plan.gas) is None:
        return []
    overdue = gas.overdue(late.day) & plan.gas_units & gas.data.dated
    return list(gas.data.names[gas.by_urgency[overdue[gas.by_urgency]]])


def _work(plan: Plan, late: Overdue, scenarios: Scenarios | None) -> Iterator[tuple[str, str]]:
    names, actions = plan.worklist.name, plan.worklist.action
    for action, why in _WORK.items():
        if len(chosen := names[actions == action]):
            text = f"{counted(len(chosen), 'device')} {why}: {listed(chosen, NAMED)}."
            price = plan.worklist.replacement_cost[actions == action].sum()
            if action == INVESTIGATE and price > 0:
                assumed = " by assumed prices" * bool(
                    set(chosen) & set(without_cost(plan, "replacement_cost"))
                )
                text += f" If all must be replaced, that costs {money(price, plan.currency)}{assumed}."
            yield action, text
    day = date_of(late.day)
    if late.tests:
        yield "Test", f"{counted(late.tests, 'device')} overdue for a test on {day}."
    if late.samples:
        units = _unsampled(plan, late)
        yield "Sample the oil", f"{counted(late.samples, 'unit')} overdue on {day}: {listed(units, NAMED)}."
    if scenarios and (purchase := _purchase(scenarios)):
        yield "Replace", purchase
    counts = {"to replace as money allows": REPLACE, "to inspect and test": INSPECT}
    if kinds := [f"{count:,} {what}" for what, each in counts.items() if (count := (actions == each).sum())]:
        first = listed(names[np.isin(actions, (REPLACE, INSPECT))], NAMED)
        yield "Then", f"Of those with a risk well above their type's, {listed(kinds)}: {first}."
    if plan.types:
        yield "Stock", spares_advice(plan)


def actions_section(plan: Plan, late: Overdue, scenarios: Scenarios | None, charted: bool) -> Section:
    """It has the fleet's charts if `charted`, which is where page 1 does not."""
    worklist, pairs = plan.worklist, tuple(_work(plan, late, scenarios))
    first = worklist.name[np.isin(worklist.action, URGENT)][:3]
    headline = f"Begin with {listed(first)}." if len(first) else "Nothing is urgent."
    charts = (replace(chart, height=0.8) for chart in fleet_charts(plan) if charted)
    return Section("What to do", headline, part("", Facts("", pairs) if pairs else None, *charts))


def _whole(plan: Plan, devices: Worklist, title: str, without: tuple[str, ...]) -> DataTable | None:
    """A table that paper never cuts short."""
    if not len(devices):
        return None
    table = worklist_table(plan, devices, title, ("Rank", "Gas", "Replace at", "Age", "Type", *without))
    return replace(table, printed_rows=len(table))


def _graded(plan: Plan, devices: Worklist) -> DataTable | None:
    """One line for each device, as there may be many."""
    if (table := _whole(plan, devices, REPAIR, ("Action", "Why"))) is None:
        return None
    return replace(
        table,
        headings=(table.headings[0], Heading("Type"), Heading("Graded"), *table.headings[1:]),
        columns=(table.columns[0], devices.type, devices.grade, *table.columns[1:]),
    )


def attention_section(plan: Plan, late: Overdue) -> Section:
    worklist, unrated = plan.worklist, ("Probability", "Risk")
    action, worn = worklist.action, worn_table(plan)
    put_off = worklist.take(worklist.deferred & np.isin(worklist.need, URGENT))
    blocks = (
        _whole(plan, worklist.take(action == INVESTIGATE), INVESTIGATE, ("Action", *unrated)),
        _graded(plan, worklist.take(action == REPAIR)),
        _whole(plan, put_off, "Deferred, and otherwise urgent", ("Action", *unrated)),
        _whole(plan, worklist.take(np.isin(action, (RESAMPLE, TREAT))), "Not urgent: oil and gas", unrated),
        replace(worn, printed_rows=MOST_WORN) if worn else None,
        Text(f"Oil samples overdue on {date_of(late.day)}: {listed(_unsampled(plan, late), MOST_SAMPLES)}.")
        if late.samples
        else None,
    )
    notes = (*assumed_costs(plan)[:1] * bool((action == REPAIR).any()), *gas_counts(plan))
    return Section("Devices that need attention", attention(plan), part("", *blocks), notes)


def costs_section(plan: Plan, scenarios: Scenarios | None) -> Section:
    title = "What it costs"
    if scenarios is None:
        return Section(title, NO_ESTIMATE)
    whole, first_year = scenarios_section(scenarios), replacements_table(scenarios, years=1)
    one_off = None if plan.settings.budget is None else budget_section(plan).headline
    blocks = (
        replace(failures_chart(scenarios), wide=True, height=0.75),
        totals_table(scenarios) if scenarios.prospect.candidates.everything else None,
        replace(first_year, printed_rows=MOST_REPLACEMENTS) if len(first_year) else None,
        Text(BEYOND_RISK) if len(first_year) and scenarios.prospect.costed else None,
        Text(f"A one-off budget is also entered. {one_off}") if one_off else None,
    )
    notes = tuple(dict.fromkeys((*whole.notes, *assumed_costs(plan))))
    return Section(title, whole.headline, part("", *blocks), notes)


def trust_section(snapshot: Snapshot, plan: Plan, record: TrackRecord) -> Section:
    tried = backtest_section(record)
    headline = tried.headline if record.tests else "The forecast could not be tried on earlier records."
    pairs = [(sentence_case(each.subject), f"{each.model.basis}.") for each in plan.types[:MOST_TYPES]]
    if plan.types:
        pairs.append(("The forecast", ASSUMED.format(after_failure(plan))))
    if plan.gas is not None:
        pairs.append(("Gas", f"The limits come from secondary sources. {NO_PROBABILITY}"))
    if assumed := (*assumed_costs(plan), *assumed_voltages(plan.condition)):
        pairs.append(("Assumed", " ".join(assumed)))
    if len(snapshot.table("devices")):
        checked = " ".join(map(str, plan.findings)) or "The checks found no flaw."
        pairs.append(("The records", f"They are taken up to {plan.date()}. {checked}"))
    if lacking := gaps(snapshot, plan):
        pairs.append(("Gaps in the data", " ".join(f"{gap.what}." for gap in lacking)))
    notes = (*(f"Caution: {each}" for each in plan.warnings), *tried.notes)
    blocks = part("", Facts("", tuple(pairs)) if pairs else None)
    return Section("How far to trust it", headline if plan.types else NO_ESTIMATE, blocks, notes)
