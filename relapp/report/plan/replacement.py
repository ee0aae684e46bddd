"""Replacement ages and overhaul intervals."""

import math

import numpy as np

from relapp.arrays import Floats, Values
from relapp.planning.replacement import BOUND_NAMES, MOST_PERIODS, Overhauls, Replacement
from relapp.progress import SILENT, Progress
from relapp.report.charts import Axis, Chart, Line, Points, Rule, Series
from relapp.report.document import DataTable, Heading, Section, Text, part
from relapp.report.glossary import TIPS
from relapp.report.plan.faults import FaultHeading, have_a_fault, with_faults
from relapp.report.plan.forecast import MOST_TYPES, doubts
from relapp.report.plan.worklist import NO_ESTIMATE, device_links, with_period
from relapp.studies.plan import decisions
from relapp.studies.plan.study import Plan, TypePlan
from relapp.wording import counted, listed, number, percent

RUN_TO_FAILURE = "run to failure"
BY_CONDITION = "go by condition"
"""In its place, for a type in which a unit has an active fault."""
COST_RATE = "Cost per device per year"
NEEDS_COSTS = (
    "This needs the cost of a failure and of a replacement. Fill in Failure cost and "
    "Replacement cost for the devices, or give the two in the plan's settings."
)


def _unpriced(plan: Plan, title: str) -> Section:
    if not plan.types:
        return Section(title, NO_ESTIMATE)
    return Section(
        title, " ".join(_left_out(plan)) if any(each.costs for each in plan.types) else NEEDS_COSTS
    )


def _left_out(plan: Plan) -> tuple[str, ...]:
    return tuple(
        f"{each.subject.capitalize()} are left out: "
        f"{'their model counts time since maintenance, not age' if each.costs else 'they have no costs'}."
        for each in plan.types
        if each.replacement is None
    )


def _in_currency(plan: Plan, title: str) -> str:
    return title + f" ({plan.currency})" * bool(plan.currency)


def _money(plan: Plan, title: str, tip: str = "") -> Heading:
    return Heading(title, "money", tip, currency=plan.currency)


def _age(years: float) -> str:
    return number(years, 3) if math.isfinite(years) else RUN_TO_FAILURE


def _no_wear(each: TypePlan) -> str:
    return "their rate is taken to be constant" if each.model.constant else "they show no clear wear-out"


def _faulty(plan: Plan, each: TypePlan) -> Values:
    return np.asarray(plan.worklist.name[plan.worklist.active & (plan.worklist.type == each.type)])


def _faults_first(plan: Plan) -> str:
    names = plan.worklist.name[plan.worklist.active]
    return f"{have_a_fault(names)}: investigate now, whatever the age. " if len(names) else ""


def _subject(plan: Plan, each: TypePlan) -> str:
    """What is said of a type does not hold for its units with an active fault."""
    return f"The other {each.subject}" if len(_faulty(plan, each)) else each.subject.capitalize()


def _advice(plan: Plan, each: TypePlan, ages: decisions.OwnAges) -> str:
    name, best = _subject(plan, each), each.replacement
    assert best is not None
    never = BY_CONDITION if len(_faulty(plan, each)) else RUN_TO_FAILURE
    if not each.wears_out:
        return f"{name}: {never}, as {_no_wear(each)}."
    if math.isinf(ages.earliest):
        return f"{name} wear out, but replacing one early would cost more than it saves: {never}."
    past = f"{ages.past:,} of {each.devices:,} {'is' if ages.past == 1 else 'are'} already past it"
    if ages.latest <= 1.1 * ages.earliest:
        saving = f"saves {percent(best.saving)}" if best.saving >= 0.01 else "saves under 1 %"
        why = f"which {saving} against running to failure"
        return f"{name} wear out: replace at {_age(best.age)} years, {why}; {past}."
    span = (
        f"{_age(ages.earliest)} years or more"
        if math.isinf(ages.latest)
        else f"{_age(ages.earliest)} to {_age(ages.latest)} years"
    )
    median = f" ({_age(best.age)} for the median device)" * math.isfinite(best.age)
    return f"{name} wear out: replace each at its own age, for most {span}{median}; {past}."


def _overdue_table(plan: Plan) -> DataTable | None:
    due = plan.worklist.take(plan.worklist.due)
    headings = (
        Heading("Device"),
        Heading("Type"),
        Heading("Age (years)", "fixed"),
        FaultHeading("Replace at (years)", "fixed", mark=-np.inf),
        FaultHeading("Probability", "percent"),
    )
    columns = (due.name, due.type, due.age, due.replacement_age, due.probability)
    title = with_period(plan, "Devices past their replacement age, the most urgent first", "probability")
    table = DataTable(title, headings, columns, device_links(due.name), 15)
    return with_faults(table, due.active) if len(due) else None


def _within(ages: Floats, costs: Floats, longest: float) -> tuple[Floats, Floats]:
    shown = (ages <= longest) & (ages >= longest / 200)
    return ages[shown], costs[shown]


def _replacement_chart(plan: Plan, each: TypePlan, best: Replacement, others: list[float]) -> Chart:
    finite = math.isfinite(best.age)
    longest = max(2.5 * best.age if finite else 0, 1.5 * each.model.oldest)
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
        _in_currency(plan, COST_RATE),
        low=0,
        high=1.8 * max(best.run_to_failure, costs.min(initial=np.inf) if len(costs) else 0),
    )
    return Chart(
        f"{each.subject.capitalize()}: the median device",
        Axis("Replacement age (years)", low=0),
        y,
        tuple(series),
    )


def replacement_section(plan: Plan, progress: Progress = SILENT) -> Section:
    title, types = "Replacement age", decisions.priced_types(plan)
    if not types:
        return _unpriced(plan, title)
    sentences, charts, rows, moves, notes = [], [], [], [], list(_left_out(plan))
    for each in types:
        best, costs, bounds = each.replacement, each.costs, decisions.ages_at_bounds(plan, each, progress)
        assert best is not None and costs is not None
        ages = decisions.own_ages(plan, each)
        sentences.append(_advice(plan, each, ages))
        rows.append(
            (
                each.type,
                costs.planned,
                costs.failure,
                BY_CONDITION if math.isinf(best.age) and len(_faulty(plan, each)) else _age(best.age),
                f"{_age(ages.earliest)} to {_age(ages.latest)}" * math.isfinite(ages.earliest),
                best.cost_rate,
                best.run_to_failure,
                ages.past,
            )
        )
        if each.wears_out:
            charts.append(_replacement_chart(plan, each, best, list(bounds.values())))
            moves.append((each.type, *(_age(bounds[name]) if name in bounds else "" for name in BOUND_NAMES)))
        if each.model.oldest < best.age < math.inf:
            notes.append(
                f"{each.subject.capitalize()}: that age is an extrapolation, as the oldest on record is "
                f"{each.model.oldest:.0f} years old."
            )
    headings = (
        Heading("Type"),
        _money(plan, "Replacement costs"),
        _money(plan, "Failure costs"),
        Heading("Median device's age (years)"),
        Heading("Most devices' ages", tip="The 5th to the 95th percentile of the devices' own best ages."),
        _money(plan, "Cost a year", TIPS["cost rate"]),
        _money(plan, "If run to failure"),
        Heading("Devices past it", "count"),
    )
    discount = plan.settings.discount
    basis = (
        "Each device has its own best age, from its own hazard and costs. The charts and the costs a year "
        "are for the type's median device and median costs, "
        f"{f'discounted at {100 * discount:g} % a year' if discount else 'not discounted'}. Here a failure "
        "ends the device's life, so its cost must include the new device. Where the curve is flat, the "
        "exact age matters little."
    )
    blocks = (
        *charts[:MOST_TYPES],
        DataTable.of("Replacement by type", headings, rows),
        _overdue_table(plan),
        DataTable.of(
            "The median device's best age, at the model's 90 % bounds",
            tuple(map(Heading, ("Type", *BOUND_NAMES))),
            moves,
        )
        if moves
        else None,
        Text(basis),
    )
    headline = _faults_first(plan) + " ".join(sentences[:3]) + doubts(plan, None)
    return Section(title, headline, part("", *blocks), tuple(notes))


def _overhaul_advice(plan: Plan, each: TypePlan, best: Overhauls) -> str:
    name, interval = _subject(plan, each), number(best.interval, 3)
    if math.isinf(best.interval):
        return f"{name}: no overhaul pays{f', as {_no_wear(each)}' * (not each.wears_out)}."
    if not best.count:
        return f"{name}: no overhaul pays; replace every {interval} years."
    if best.count == MOST_PERIODS - 1:
        return f"{name}: overhaul every {interval} years, for {best.count} overhauls or more."
    return (
        f"{name}: overhaul every {interval} years, and after {counted(best.count, 'overhaul')} replace at "
        f"{_age(best.interval * (best.count + 1))} years."
    )


def _two_ages(paying: list[tuple[TypePlan, Overhauls]]) -> str:
    """Why this section's age is not the plan's, wherever both are given."""
    ages = [
        f"{_age(each.replacement.age)} years for {each.subject}"
        for each, _ in paying[:3]
        if each.replacement and math.isfinite(each.replacement.age)
    ]
    return (
        " These ages rest on assumed effects of an overhaul, and on repairing every failure."
        + f" The plan goes by the replacement age, which has neither: for the median device, {listed(ages)}."
        * bool(ages)
    ) * bool(paying)


def _overhaul_chart(plan: Plan, each: TypePlan, best: Overhauls) -> Chart:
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
    y = Axis(_in_currency(plan, COST_RATE), low=0, high=2.2 * best.cost_rate)
    title = f"{each.subject.capitalize()}, with assumed overhauls"
    return Chart(title, Axis("Interval (years)", low=0), y, (*lines, mark))


def maintenance_section(plan: Plan, progress: Progress = SILENT) -> Section:
    title, given, policies = "Maintenance interval", plan.settings, []
    for each in decisions.priced_types(plan):
        progress.check()
        policies.append((each, decisions.overhauls(plan, each)))
    if not policies:
        return _unpriced(plan, title)
    paying = [(each, best) for each, best in policies if math.isfinite(best.interval)]
    table = DataTable.of(
        "Overhauls by type, with assumed costs and effects",
        (
            Heading("Type"),
            Heading("Interval (years)", "number"),
            Heading("Overhauls", "count"),
            Heading("Replace at (years)", "number"),
            _money(plan, "Cost a year", TIPS["cost rate"]),
            _money(plan, "With no overhaul"),
        ),
        [
            (
                t.type,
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
        *(_overhaul_chart(plan, *pair) for pair in paying[:MOST_TYPES]),
        table if paying else None,
        Text(basis),
    )
    headline = _faults_first(plan) + " ".join(_overhaul_advice(plan, *pair) for pair in policies[:3])
    return Section(title, headline + _two_ages(paying), part("", *blocks), (assumed, *_left_out(plan)))
