"""What happens if so much is spent a year: failures, spending, risk, ages, and each year's replacements."""

from dataclasses import replace

import numpy as np

from relapp.planning.scenarios.ageing import VALUED
from relapp.planning.scenarios.spending import FREE, Course, age_counts
from relapp.report.charts import Area, Axis, Chart, Colour, Line, Rule, Series
from relapp.report.document import Block, DataTable, Heading, Section, Text, part
from relapp.report.plan.faults import ACTIVE_FAULT, have_a_fault
from relapp.report.plan.forecast import BOUNDS, about, doubts
from relapp.report.plan.worklist import NO_ESTIMATE, device_links
from relapp.studies.plan.scenarios import Prospect, Scenarios
from relapp.wording import counted, listed, money

TITLE, REPLACEMENTS = "Scenarios", "Replacements"
NAMES = {
    "nothing": "Do nothing",
    "by_value": "By value",
    "oldest_first": "Oldest first",
    "hold": "Hold failures",
}
COLOURS: dict[str, Colour] = {"nothing": "muted", "by_value": 0, "oldest_first": 1, "hold": 2}
NEEDS_PRICES = "To see what a budget would do, give the devices a replacement cost."
METHOD = (
    "Replacements are made at the start of each year, and money left over is not carried on. A new unit has "
    "the old one's make and surroundings, and ages in its turn. 'By value' buys first what avoids the most "
    f"cost of failures for its price, over the next {VALUED} years and discounted. Repairs and replacements "
    "after a failure count as its cost, and are not paid from the budget. Prices are today's. The further "
    "ahead, the less the models hold."
)


def _shown(scenarios: Scenarios) -> dict[str, Course]:
    """The courses that differ by more than their name."""
    ahead, courses = scenarios.prospect, dict(scenarios.courses)
    if not ahead.holds or not ahead.hold.budget or scenarios.assumed:
        del courses["hold"]
    return (
        courses
        if scenarios.budget and ahead.candidates.everything
        else {k: c for k, c in courses.items() if k in ("nothing", "hold")}
    )


def _hold_words(ahead: Prospect) -> str:
    if not ahead.holds:
        return "No budget holds failures at today's level: even an unlimited one lets them rise."
    if not ahead.hold.budget:
        return "Failures do not rise above today's level, even with nothing spent."
    forced = int(np.sum((ahead.candidates.pinned != FREE) & (ahead.candidates.pinned < ahead.settings.years)))
    first = f", with {counted(forced, 'pinned unit')} paid for first" * bool(forced)
    amount = money(ahead.hold.budget, ahead.plan.currency)
    return f"Holding failures at today's level takes {amount} a year{first}."


def scenario_headline(scenarios: Scenarios) -> str:
    ahead, courses = scenarios.prospect, scenarios.courses
    first, last, idle = ahead.calendar[0], ahead.calendar[-1], courses["nothing"].expected
    opening = f"With nothing replaced, expect {about(idle[0])} failures in {first}" + (
        f" and {about(idle[-1])} in {last}." if last > first else "."
    )
    if not ahead.candidates.everything:
        return f"{opening} {NEEDS_PRICES}"
    if scenarios.assumed and not scenarios.budget:
        return f"{opening} {_hold_words(ahead)} No yearly budget is entered."
    best, count = courses["by_value"], sum(map(len, courses["by_value"].replaced))
    span = f"from {first} to {last}" if last > first else f"in {first}"
    sum_ = (
        "No budget is entered, so that sum is assumed: spent"
        if scenarios.assumed
        else f"{money(scenarios.budget, ahead.plan.currency)} a year, spent"
    )
    if not count:
        amount = money(scenarios.budget, ahead.plan.currency)
        return f"{opening} {_hold_words(ahead)} {amount} a year buys nothing that would lower failures."
    return (
        f"{opening} {_hold_words(ahead)} {sum_} by value, {'it ' * scenarios.assumed}replaces "
        f"{counted(count, 'device')} and leaves "
        f"{about(best.expected.sum())} failures {span}, against "
        f"{about(courses['oldest_first'].expected.sum())} by "
        f"oldest first and {about(idle.sum())} with nothing done."
    )


def _notes(scenarios: Scenarios) -> tuple[str, ...]:
    ahead = scenarios.prospect
    worklist, given, candidates = ahead.plan.worklist, ahead.settings, ahead.candidates
    names, priced = worklist.name[ahead.rows], worklist.replacement_cost[ahead.rows] > 0
    faulty, price = ahead.faulty, money(candidates.price[ahead.faulty].sum(), ahead.plan.currency)
    paid = (
        "comes on top of the sum that holds failures"
        if scenarios.assumed
        else "is paid first, as far as there is room"
    )
    late = names[scenarios.courses["by_value"].waiting]
    lapsed = [name for name, year in given.pinned.items() if year < ahead.calendar[0]]
    unpriced = [name for name in names[~priced].tolist() if name in given.pinned]
    notes = (
        (
            faulty,
            f"{have_a_fault(names[faulty])}. The price of replacement, {price}, {paid}; exclude a unit that "
            "will be repaired. The curves do not count what such a fault adds.",
        ),
        (
            late if scenarios.budget else (),
            f"The budget has no room for {listed(late, 3)} in the year that is due, so "
            f"{'it waits' if len(late) == 1 else 'they wait'}.",
        ),
        (lapsed, f"The pinned year of {listed(lapsed, 3)} has gone by, and is ignored."),
        (unpriced, f"{listed(unpriced, 3)} cannot be pinned without a replacement cost."),
        (
            ~priced & priced.any(),
            f"{counted(int((~priced).sum()), 'device')} with no replacement cost cannot be replaced.",
        ),
        (
            [not ahead.costed and priced.any()],
            "No failure has a cost, so a replacement's value is the failures that it avoids.",
        ),
    )
    return tuple(text for about_whom, text in notes if any(about_whom))


def _year_axis(ahead: Prospect) -> Axis:
    return Axis("", "year", ahead.calendar[0] - 0.3, ahead.calendar[-1] + 0.3)


def failures_chart(scenarios: Scenarios) -> Chart:
    ahead, shown = scenarios.prospect, _shown(scenarios)
    years, series = np.array(ahead.calendar, dtype=float), list[Series]()
    banded = "by_value" if "by_value" in shown else "nothing"
    lower, upper = np.array([each.interval() for each in ahead.demand(shown[banded])], dtype=float).T
    for name, course in shown.items():
        series.append(Line(NAMES[name], years, course.expected, COLOURS[name], name == "hold", marker="o"))
    series.insert(0, Area(f"90 % band of '{NAMES[banded]}'", years, lower, upper, COLOURS[banded]))
    top = 1.05 * max(upper.max(), *(course.expected.max() for course in shown.values()))
    return Chart(
        "Failures by year", _year_axis(ahead), Axis("Failures a year", low=0, high=top), tuple(series)
    )


def _money_charts(scenarios: Scenarios) -> list[Chart]:
    ahead, shown = scenarios.prospect, _shown(scenarios)
    years, unit = (
        np.array(ahead.calendar, dtype=float),
        f" ({ahead.plan.currency})" * bool(ahead.plan.currency),
    )
    risk = [
        Line(NAMES[name], years, ahead.failure_cost(c), COLOURS[name], name == "hold")
        for name, c in shown.items()
    ]
    spending: list[Series] = [
        Line(NAMES[name], years, course.spent, COLOURS[name], name == "hold", marker="o")
        for name, course in shown.items()
        if name != "nothing"
    ]
    budget = Rule("Budget" + " (assumed)" * scenarios.assumed, scenarios.budget, colour="ink")
    return [
        Chart(
            "Risk by year: the cost of all failures",
            _year_axis(ahead),
            Axis(f"Expected cost of failures{unit}", low=0),
            tuple(risk),
        )
    ] * ahead.costed + [
        Chart("Spending by year", _year_axis(ahead), Axis(f"Replacements{unit}", low=0), (*spending, budget))
    ] * bool(spending)


def _age_chart(ahead: Prospect, name: str, course: Course) -> Chart | None:
    ages = ahead.candidates.ageing.age
    if np.isnan(ages).all():
        return None
    oldest = float(np.nanmax(ages)) + ahead.settings.years
    step = next((step for step in (2, 5, 10, 20) if oldest <= 6 * step), 25)
    edges = np.arange(0.0, min(oldest, 6 * step), step)
    counts, years = (
        age_counts(ahead.candidates, course, edges),
        np.array([ahead.calendar[0] - 1.0, *ahead.calendar]),
    )
    labels = [f"{edge:.0f}–{edge + step - 1:.0f}" for edge in edges[:-1]] + [f"{edges[-1]:.0f}+ years"]
    lines = (Line(label, years, counts[:, band], band) for band, label in enumerate(labels))
    return Chart(
        f"Age profile: {NAMES[name].lower()}",
        Axis("At the year's end", "year"),
        Axis("Devices", low=0),
        tuple(lines),
    )


def totals_table(scenarios: Scenarios) -> DataTable:
    ahead, currency = scenarios.prospect, scenarios.prospect.plan.currency
    sums = ("Budget a year", "Spent", *["Cost of failures", "Both together"] * ahead.costed)
    headings = (
        Heading("Scenario"),
        Heading("Replaced", "count"),
        Heading("Failures", "fixed"),
        *(Heading(title, "money", currency=currency) for title in sums),
    )
    rows = [
        (
            NAMES[name] + " (budget assumed)" * (scenarios.assumed and name in ("by_value", "oldest_first")),
            sum(map(len, course.replaced)),
            course.expected.sum(),
            *(course.budget, course.spent.sum(), cost, course.spent.sum() + cost)[: len(sums)],
        )
        for name, course in _shown(scenarios).items()
        for cost in [ahead.failure_cost(course).sum()]
    ]
    return DataTable.of(f"Totals, {ahead.calendar[0]} to {ahead.calendar[-1]}", headings, rows)


def _years_table(scenarios: Scenarios) -> DataTable:
    ahead, currency = scenarios.prospect, scenarios.prospect.plan.currency
    headings = (
        *map(Heading, ("Scenario", "Year")),
        Heading("Failures", "fixed"),
        *BOUNDS,
        Heading("Replaced", "count"),
        *(Heading(title, "money", currency=currency) for title in ("Spent", "Cost of failures")),
    )
    rows = [
        (NAMES[name], str(year), demand.mean, *demand.interval(), len(replaced), spent, cost)
        for name, course in _shown(scenarios).items()
        for year, demand, replaced, spent, cost in zip(
            ahead.calendar,
            ahead.demand(course),
            course.replaced,
            course.spent,
            ahead.failure_cost(course),
            strict=True,
        )
    ]
    return DataTable.of("Year by year", headings, rows, printed_rows=4 * ahead.settings.years)


def replacements_table(scenarios: Scenarios, name: str = "by_value", years: int | None = None) -> DataTable:
    """One scenario's replacements in its first `years`, or in all."""
    ahead, course = scenarios.prospect, scenarios.courses[name]
    worklist, currency, calendar = ahead.plan.worklist, ahead.plan.currency, ahead.calendar[:years]
    chosen = np.concatenate(course.replaced[:years])
    values, ages = np.concatenate(course.values[:years]), np.concatenate(course.ages[:years])
    rows, repeated = ahead.rows[chosen], np.ones(len(chosen), dtype=bool)
    repeated[np.unique(chosen, return_index=True)[1]] = False
    forced = (ahead.candidates.pinned[chosen] != FREE) & ~repeated
    active = worklist.active[rows] & ~repeated
    worth = (
        f"The {'cost of the ' * ahead.costed}failures that it avoids in the next {VALUED} years, discounted."
    )
    columns = {
        Heading("Year"): np.repeat(
            np.array(list(map(str, calendar)), dtype=object), list(map(len, course.replaced[:years]))
        ),
        Heading("Device"): worklist.name[rows],
        Heading("Type"): worklist.type[rows],
        Heading("Substation"): worklist.substation[rows],
        Heading("Age then", "count", "If it has not been renewed after a failure."): np.floor(ages),
        Heading("Price", "money", currency=currency): ahead.candidates.price[chosen],
        Heading(
            f"Avoids in {VALUED} years", "money" if ahead.costed else "fixed", worth, currency=currency
        ): np.where(active, np.nan, values),
        Heading("Why"): np.select([active, forced], [ACTIVE_FAULT, "pinned"], "").astype(object),
    }
    columns = {
        h: c for h, c in columns.items() if h.title not in ("Substation", "Why") or c.astype(bool).any()
    }
    title = f"Replacements{f' in {calendar[0]}' * (years == 1)}: {NAMES[name].lower()}"
    title += ", on an assumed budget" * (scenarios.assumed and name != "hold")
    return DataTable(title, tuple(columns), tuple(columns.values()), device_links(worklist.name[rows]))


def _choices(ahead: Prospect) -> Block | None:
    given = ahead.settings
    rows = [(name, f"pinned to {year}") for name, year in given.pinned.items()]
    rows += [(name, "excluded") for name in given.excluded]
    links = [f"device/{name}" for name, _ in rows]
    return DataTable.of("Fixed by you", (Heading("Device"), Heading("Choice")), rows, links) if rows else None


def scenarios_section(scenarios: Scenarios | None, detailed: str = "by_value") -> Section:
    """`detailed` names the scenario whose ages and replacements are shown."""
    if scenarios is None:
        return Section(TITLE, NO_ESTIMATE)
    ahead, shown = scenarios.prospect, _shown(scenarios)
    aged = detailed if scenarios.courses[detailed].spent.any() else "nothing"
    charts = [
        failures_chart(scenarios),
        *_money_charts(scenarios),
        _age_chart(ahead, aged, scenarios.courses[aged]),
    ]
    listing = replacements_table(scenarios, detailed)
    parts = (
        *part("Curves", *(replace(chart, height=0.85) for chart in charts if chart)),
        *part("Figures", totals_table(scenarios), _years_table(scenarios), Text(METHOD)),
        *part(REPLACEMENTS, listing if len(listing) else None, _choices(ahead)),
    )
    others = tuple(
        lambda name=name: replacements_table(scenarios, name)
        for name in shown
        if name not in ("nothing", detailed)
    )
    return Section(
        TITLE,
        scenario_headline(scenarios) + doubts(ahead.plan, None),
        parts,
        _notes(scenarios),
        exported=others,
    )
