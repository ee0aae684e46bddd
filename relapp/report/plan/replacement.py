"""Replacement ages, overhaul intervals and the budget plan."""

import math
from dataclasses import replace

import numpy as np

from relapp.arrays import Floats
from relapp.planning.replacement import BOUND_NAMES, MOST_PERIODS, Overhauls, Replacement
from relapp.progress import SILENT, Progress
from relapp.report.charts import Axis, Chart, Line, Points, Rule, Series
from relapp.report.document import DataTable, Heading, Section, Text, part
from relapp.report.glossary import TIPS
from relapp.report.plan.forecast import MOST_TYPES
from relapp.report.plan.worklist import NO_ESTIMATE, device_links, period
from relapp.studies.plan import decisions
from relapp.studies.plan.study import Plan, TypePlan
from relapp.wording import counted, listed, number, percent

RUN_TO_FAILURE = "run to failure"
COST_RATE = "Cost per device per year"


def _unpriced(plan: Plan, title: str) -> Section:
    needs = (
        "This needs the cost of a failure and of a replacement. Add the columns 'failure_cost' and "
        "'replacement_cost' to the devices, or give the two in the plan's settings."
    )
    return Section(
        title,
        NO_ESTIMATE
        if not plan.types
        else needs
        if not any(t.costs for t in plan.types)
        else " ".join(_left_out(plan)),
    )


def _left_out(plan: Plan) -> tuple[str, ...]:
    return tuple(
        f"{each.subject.capitalize()} are left out: "
        f"{'their model counts time since maintenance, not age' if each.costs else 'they have no costs'}."
        for each in plan.types
        if each.replacement is None
    )


def _age(years: float) -> str:
    return number(years, 3) if math.isfinite(years) else RUN_TO_FAILURE


def _advice(each: TypePlan, best: Replacement) -> str:
    name = each.subject.capitalize()
    if math.isinf(best.age):
        return f"{name}: {RUN_TO_FAILURE}{', as their rate is taken to be constant' * each.fitted.constant}."
    saving = f"saves {percent(best.saving)}" if best.saving >= 0.01 else "saves under 1 %"
    return f"{name}: replace at {_age(best.age)} years, which {saving} against running to failure."


def _within(ages: Floats, costs: Floats, longest: float) -> tuple[Floats, Floats]:
    shown = (ages <= longest) & (ages >= longest / 200)
    return ages[shown], costs[shown]


def _replacement_chart(each: TypePlan, best: Replacement, others: list[float]) -> Chart:
    finite = math.isfinite(best.age)
    longest = max(2.5 * best.age if finite else 0, 1.5 * each.fitted.oldest)
    ages, costs = _within(best.ages, best.cost_rates, longest)
    series: list[Series] = [
        Line("Replaced at this age", ages, costs),
        Rule("Run to failure", best.run_to_failure),
    ]
    if finite:
        ends = np.array([min([best.age, *others])]), np.array([min(max([best.age, *others]), longest)])
        series.append(
            Points(
                "Best, with its range",
                np.array([best.age]),
                np.array([best.cost_rate]),
                "ink",
                "d",
                *ends,
                across=True,
                size=10,
            )
        )
    y = Axis(
        COST_RATE, low=0, high=1.8 * max(best.run_to_failure, costs.min(initial=np.inf) if len(costs) else 0)
    )
    return Chart(each.subject.capitalize(), Axis("Replacement age (years)", low=0), y, tuple(series))


def replacement_section(plan: Plan, progress: Progress = SILENT) -> Section:
    title, types = "Replacement age", decisions.priced_types(plan)
    if not types:
        return _unpriced(plan, title)
    sentences, charts, rows, moves, notes = [], [], [], [], list(_left_out(plan))
    for each in types:
        best, costs, bounds = each.replacement, each.costs, decisions.ages_at_bounds(plan, each, progress)
        assert best is not None and costs is not None
        sentences.append(_advice(each, best))
        past = int((plan.worklist.due & (plan.worklist.type == each.fitted.type)).sum())
        rows.append(
            (
                each.fitted.type,
                costs.planned,
                costs.failure,
                _age(best.age),
                best.cost_rate,
                best.run_to_failure,
                past,
            )
        )
        if not each.fitted.constant:
            charts.append(_replacement_chart(each, best, list(bounds.values())))
            moves.append(
                (each.fitted.type, *(_age(bounds[name]) if name in bounds else "" for name in BOUND_NAMES))
            )
        if each.fitted.oldest < best.age < math.inf:
            notes.append(
                f"{each.subject.capitalize()}: that age is an extrapolation, as the oldest on record is "
                f"{each.fitted.oldest:.0f} years old."
            )
    headings = (
        Heading("Type"),
        Heading("Replacement costs", "count"),
        Heading("Failure costs", "count"),
        Heading("Best age (years)"),
        Heading("Cost a year", "number", TIPS["cost rate"]),
        Heading("If run to failure", "number"),
        Heading("Devices past it", "count"),
    )
    discount = plan.settings.discount
    basis = (
        "For the type's average device and median costs, "
        f"{f'discounted at {100 * discount:g} % a year' if discount else 'not discounted'}. Here a failure "
        "ends the device's life, so its cost must include the new device. Where the curve is flat, the "
        "exact age matters little."
    )
    blocks = (
        *charts[:MOST_TYPES],
        DataTable.of("Replacement by type", headings, rows),
        DataTable.of(
            "The best age at the model's 90 % bounds", tuple(map(Heading, ("Type", *BOUND_NAMES))), moves
        )
        if moves
        else None,
        Text(basis),
    )
    return Section(title, " ".join(sentences[:3]), part("", *blocks), tuple(notes))


def _overhaul_advice(each: TypePlan, best: Overhauls) -> str:
    name, interval = each.subject.capitalize(), number(best.interval, 3)
    if math.isinf(best.interval):
        return (
            f"{name}: no overhaul pays, as their rate "
            f"{'is taken to be constant' if each.fitted.constant else 'does not rise'}."
        )
    if not best.count:
        return f"{name}: no overhaul pays; replace every {interval} years."
    if best.count == MOST_PERIODS - 1:
        return f"{name}: overhaul every {interval} years, for {best.count} overhauls or more."
    return (
        f"{name}: overhaul every {interval} years, and after {counted(best.count, 'overhaul')} replace at "
        f"{_age(best.interval * (best.count + 1))} years."
    )


def _overhaul_chart(each: TypePlan, best: Overhauls) -> Chart:
    counts = sorted({0, best.count, min(2 * best.count + 1, MOST_PERIODS - 1)})
    longest = 1.6 * max(best.interval, min(best.intervals[best.cost_rates[0].argmin()], 8 * best.interval))
    lines = (
        Line(
            counted(count, "overhaul"),
            *_within(best.intervals, best.cost_rates[count], longest),
            colour,
            dashed=count != best.count,
        )
        for colour, count in enumerate(counts)
    )
    mark = Points("Best", np.array([best.interval]), np.array([best.cost_rate]), marker="d", size=10)
    y = Axis(COST_RATE, low=0, high=2.2 * best.cost_rate)
    return Chart(each.subject.capitalize(), Axis("Interval (years)", low=0), y, (*lines, mark))


def maintenance_section(plan: Plan, progress: Progress = SILENT) -> Section:
    title, given, policies = "Maintenance interval", plan.settings, []
    for each in decisions.priced_types(plan):
        progress.check()
        policies.append((each, decisions.overhauls(plan, each)))
    if not policies:
        return _unpriced(plan, title)
    paying = [(each, best) for each, best in policies if math.isfinite(best.interval)]
    table = DataTable.of(
        "Overhauls by type",
        (
            Heading("Type"),
            Heading("Interval (years)", "number"),
            Heading("Overhauls", "count"),
            Heading("Replace at (years)", "number"),
            Heading("Cost a year", "number", TIPS["cost rate"]),
            Heading("With no overhaul", "number"),
        ),
        [
            (
                t.fitted.type,
                b.interval,
                b.count,
                b.interval * (b.count + 1),
                b.cost_rate,
                b.cost_rates[0].min(),
            )
            for t, b in paying
        ],
    )
    assumed = (
        f"Assumed, not fitted: an overhaul costs {100 * given.overhaul_cost:g} % of a replacement, leaves "
        f"{100 * given.age_reduction:g} % of the age gained since the last, and multiplies the failure rate "
        f"by {given.hazard_increase:g}."
    )
    basis = (
        "Here a failure is repaired to as it was, so these ages differ from the replacement age. The fitted "
        "failure rate already holds the effect of today's maintenance, and overhauls come on top of that."
    )
    blocks = (
        *(_overhaul_chart(*pair) for pair in paying[:MOST_TYPES]),
        table if paying else None,
        Text(basis),
    )
    headline = " ".join(_overhaul_advice(*pair) for pair in policies[:3])
    return Section(title, headline, part("", *blocks), (assumed, *_left_out(plan)))


def budget_section(plan: Plan) -> Section:
    title, worklist, found = "Budget", plan.worklist, decisions.budget_plan(plan)
    if found is None:
        return _unpriced(replace(plan, types=tuple(replace(each, costs=None) for each in plan.types)), title)
    best, rows = found.best, found.best.rows
    headline = (
        f"A budget of {found.budget:,.0f} buys no replacement that would lower the expected cost of failures."
    )
    if len(rows):
        paying = int((worklist.saving[rows] > worklist.replacement_cost[rows]).sum())
        headline = (
            f"With a budget of {found.budget:,.0f}, replace {counted(len(rows), 'device')}, beginning with "
            f"{listed(worklist.name[rows[:3]])}. That removes {best.saved:,.0f} of expected failure cost in "
            f"{period(plan)}, against {found.oldest_first.saved:,.0f} by oldest-first. {paying:,} of them "
            "repay their price within that time."
        )
    policies = {
        "By expected cost": best,
        "Oldest first": found.oldest_first,
        "Do nothing": decisions.Purchase(rows[:0], 0, 0),
    }
    curves = (
        Line(name, found.sums, found.doing_nothing - found.savings[i], i)
        for i, name in enumerate(list(policies)[:2])
    )
    money = (
        Heading(name, "count")
        for name in ("Replaced", "Spent", "Failure cost removed", "Failure cost left", "Spent and left")
    )
    blocks = (
        Chart(
            "What each sum removes",
            Axis("Spent on replacements", low=0),
            Axis("Expected failure cost left"),
            (*curves, Rule("Do nothing", found.doing_nothing), Rule("Budget", found.budget, True, "ink")),
            wide=True,
        ),
        DataTable.of(
            "Three policies",
            (Heading("Policy"), *money),
            [
                (name, len(p.rows), p.spent, p.saved, left, p.spent + left)
                for name, p in policies.items()
                for left in [found.doing_nothing - p.saved]
            ],
        ),
        DataTable(
            "Devices to replace, the best value first",
            (
                Heading("Device"),
                Heading("Age", "count"),
                Heading("Probability", "percent"),
                Heading("Price", "count"),
                Heading("Failure cost removed", "count"),
            ),
            (
                worklist.name[rows],
                np.floor(worklist.age[rows]),
                worklist.probability[rows],
                worklist.replacement_cost[rows],
                worklist.saving[rows],
            ),
            device_links(worklist.name[rows]),
            22,
        )
        if len(rows)
        else None,
        Text(
            "A new device has the old one's make and surroundings. Only savings within the horizon count, "
            "and gas findings play no part."
        ),
    )
    notes = [
        f"No budget is given, so this is {100 * decisions.USUAL_BUDGET:g} % of the cost of replacing "
        "everything."
    ] * (plan.settings.budget is None)
    if missing := len(worklist) - len(found.candidates):
        notes.append(f"Left out {counted(missing, 'device')} with no costs, no age or no model.")
    return Section(title, headline, part("", *blocks), tuple(notes))
