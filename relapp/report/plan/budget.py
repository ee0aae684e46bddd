"""A budget that is spent once: which replacements it should buy."""

import numpy as np

from relapp.report.charts import Axis, Chart, Line, Rule
from relapp.report.document import Block, DataTable, Heading, Section, Text, part
from relapp.report.plan.faults import NO_PROBABILITY, have_a_fault
from relapp.report.plan.forecast import doubts
from relapp.report.plan.replacement import NEEDS_COSTS
from relapp.report.plan.worklist import NO_ESTIMATE, device_links, period, reasons
from relapp.studies.plan import decisions
from relapp.studies.plan.study import Plan
from relapp.wording import counted, listed, money, sentence_case


def _outside_the_ranking(plan: Plan) -> tuple[str, tuple[Block, ...]]:
    """A sentence and a table on the units with an active fault, which no expected cost can rank."""
    faulty = plan.worklist.take(plan.worklist.active)
    if not len(faulty):
        return "", ()
    one, price = len(faulty) == 1, faulty.replacement_cost.sum()
    sentence = f"{have_a_fault(faulty.name)}: decide on {'it' if one else 'them'} first"
    sentence += f" (replacing {'it' if one else 'them'} would cost {money(price, plan.currency)})" * bool(
        price > 0
    )
    table = DataTable(
        "Active faults: to repair or replace first",
        (
            Heading("Device"),
            Heading("Price", "money", NO_PROBABILITY, currency=plan.currency),
            Heading("Why"),
        ),
        (faulty.name, faulty.replacement_cost, reasons(plan, faulty)),
        device_links(faulty.name),
        22,
    )
    return f"{sentence}. ", (table,)


def budget_section(plan: Plan) -> Section:
    title, worklist, spending = "One-off budget", plan.worklist, decisions.budget_plan(plan)
    first, faults = _outside_the_ranking(plan)
    if spending is None:
        return Section(title, first + (NEEDS_COSTS if plan.types else NO_ESTIMATE), part("", *faults))
    best, rows = spending.best, spending.best.rows[len(spending.set_aside) :]
    aside, currency = float(worklist.replacement_cost[spending.set_aside].sum()), plan.currency
    if faults:
        first += (
            f"The budget sets {money(aside, currency)} aside for that. "
            if aside
            else "The budget has no room for that. "
        )
    amount = "an assumed" if plan.settings.budget is None else "a"
    amount += f" budget of {money(spending.budget, currency)}"
    headline = (
        f"{sentence_case(amount)} buys no {'other ' * bool(aside)}replacement that would lower failures."
    )
    if len(rows):
        paying = int((worklist.saving[rows] > worklist.replacement_cost[rows]).sum())
        headline = (
            f"With {amount}, replace {counted(len(rows), 'other device' if aside else 'device')}, beginning "
            "with "
            f"{listed(worklist.name[rows[:3]])}. That removes {money(best.saved, currency)} of expected "
            "failure cost in "
            f"{period(plan)}, against {money(spending.oldest_first.saved, currency)} by oldest-first. "
            f"{paying:,} of them "
            "repay their price within that time."
        )
    policies = {
        "By expected cost": best,
        "Oldest first": spending.oldest_first,
        "Do nothing": decisions.Purchase(rows[:0], 0, 0),
    }
    curves = (
        Line(name, aside + spending.sums, spending.doing_nothing - spending.savings[i], i)
        for i, name in enumerate(list(policies)[:2])
    )
    sums = (
        Heading(name, "money", currency=currency)
        for name in ("Spent", "Failure cost removed", "Failure cost left", "Spent and left")
    )
    unit = f" ({currency})" * bool(currency)
    blocks = (
        *faults,
        Chart(
            "What each sum removes",
            Axis(f"Spent on replacements{unit}", low=0),
            Axis(f"Expected failure cost left{unit}"),
            (
                *curves,
                Rule("Do nothing", spending.doing_nothing),
                Rule("Budget", spending.budget, True, "ink"),
            ),
            wide=True,
        ),
        DataTable.of(
            f"Three policies, for {period(plan)}",
            (Heading("Policy"), Heading("Replaced", "count"), *sums),
            [
                (name, len(p.rows), p.spent, p.saved, left, p.spent + left)
                for name, p in policies.items()
                for left in [spending.doing_nothing - p.saved]
            ],
        ),
        DataTable(
            "Devices to replace, the best value first",
            (
                Heading("Device"),
                Heading("Age", "count"),
                Heading("Probability", "percent"),
                Heading("Price", "money", currency=currency),
                Heading("Failure cost expected", "money", currency=currency),
                Heading("Failure cost removed", "money", currency=currency),
            ),
            (
                worklist.name[rows],
                np.floor(worklist.age[rows]),
                worklist.probability[rows],
                worklist.replacement_cost[rows],
                worklist.expected[rows] * worklist.failure_cost[rows],
                worklist.saving[rows],
            ),
            device_links(worklist.name[rows]),
            22,
        )
        if len(rows)
        else None,
        Text(
            "A new device has the old one's make and surroundings. Where a failure would bring a new unit "
            "anyway, that is allowed for. Only savings within the horizon count. The cost expected counts "
            "every failure of a device, and so is more than its risk on the worklist, which counts only the "
            "first."
        ),
    )
    notes = [
        f"No budget is given, so this is {100 * decisions.USUAL_BUDGET:g} % of the cost of replacing "
        "everything."
    ] * (plan.settings.budget is None)
    if missing := int((~worklist.active).sum()) - len(spending.candidates):
        notes.append(f"Left out {counted(missing, 'device')} with no costs or no model.")
    return Section(title, first + headline + doubts(plan, None), part("", *blocks), tuple(notes))
