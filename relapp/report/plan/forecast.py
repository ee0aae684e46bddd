"""The forecast of failures, the spares that it calls for, and the models behind it."""

import numpy as np

from relapp.planning.forecast import Demand
from relapp.progress import SILENT, Progress
from relapp.report.charts import Axis, Bars, Chart, Line, Points, Rule
from relapp.report.document import DataTable, Heading, Section, Text, part
from relapp.report.glossary import TIPS
from relapp.report.plan.worklist import NO_ESTIMATE, period
from relapp.studies.plan.decisions import spares, yearly_demand
from relapp.studies.plan.study import Plan
from relapp.wording import listed, number, percent

MOST_TYPES = 6
ASSUMED = (
    "The intervals include the uncertainty of the fitted models. Devices grow older, but their health and "
    "their counts of jobs and failures stay as last recorded. A failed device is repaired to as it was, and "
    "none is retired or added. The further ahead, the less that holds."
)
BOUNDS = (Heading("At least", "count", TIPS["prediction"]), Heading("At most", "count", TIPS["prediction"]))


def about(count: float) -> str:
    return number(count, 2)


def expectation(demand: Demand) -> str:
    lower, upper = demand.interval()
    return f"{about(demand.mean)} failures ({lower:,} to {upper:,}, with 90 % probability)"


def forecast_chart(plan: Plan, yearly: list[Demand]) -> Chart:
    years, means = np.arange(len(yearly), dtype=float), np.array([each.mean for each in yearly])
    lower, upper = np.array([each.interval() for each in yearly], dtype=float).T
    x = Axis(f"Year after {plan.date()}", "whole")
    series = (
        Bars("Expected", years + 1, means, 4),
        Points("90 % interval", years + 1, means, lower=lower, upper=upper),
    )
    return Chart("Failures by year", x, Axis("Failures", low=0), series)


def forecast_section(plan: Plan, progress: Progress = SILENT) -> Section:
    title, given = "Forecast and spares", plan.settings
    if not plan.types:
        return Section(title, NO_ESTIMATE)
    yearly = yearly_demand(plan, progress)
    stocks = [(each, spares(plan, each, progress)) for each in plan.types]
    held = listed([f"{found.stock:,} for {each.subject}" for each, found in stocks], 3)
    headline = (
        f"Expect {expectation(plan.demand(0, given.horizon))} in {period(plan)}. To cover a lead time of "
        f"{given.lead_time:g} months with {100 * given.service_level:g} % probability, hold these spares: "
        f"{held}."
    )
    curves = []
    for colour, (each, found) in enumerate(stocks[:MOST_TYPES]):
        counts, chances = found.demand.distribution()
        shown = slice(int(np.searchsorted(chances, max(0.999, given.service_level))) + 2)
        curves.append(Line(each.subject.capitalize(), counts[shown], chances[shown], colour, steps=True))
    blocks = (
        forecast_chart(plan, yearly),
        Chart(
            "Chance that the stock lasts",
            Axis("Spares held", "whole", low=0),
            Axis("Service level", "percent", 0, 1.02),
            (*curves, Rule("Wanted", given.service_level)),
        ),
        DataTable.of(
            "Spares, if every failure takes one",
            (
                Heading("Type"),
                Heading("In service", "count"),
                Heading("Failures in the lead time", "fixed"),
                Heading("Spares to hold", "count"),
                Heading("Service level", "percent", TIPS["service level"]),
            ),
            [(each.fitted.type, each.devices, s.demand.mean, s.stock, s.service_level) for each, s in stocks],
        ),
        DataTable.of(
            "Failures by year",
            (Heading("Year to"), Heading("Expected", "fixed"), *BOUNDS),
            [(plan.date(year), each.mean, *each.interval()) for year, each in enumerate(yearly, 1)],
        ),
        Text(ASSUMED),
    )
    return Section(title, headline, part("", *blocks))


def models_section(plan: Plan) -> Section:
    title = "Models of the plan"
    if not plan.types:
        return Section(title, NO_ESTIMATE)
    table = DataTable.of(
        "A model for each type",
        (
            Heading("Type"),
            Heading("In service", "count"),
            Heading("Failures on record", "count"),
            Heading(
                "Rate a year", "number", "Expected failures of one device in the coming year, on average."
            ),
            Heading("Model"),
        ),
        [
            (each.fitted.type, each.devices, each.fitted.failures, each.rate, each.fitted.basis)
            for each in plan.types
        ],
        [each.fitted.study or "panel/life" for each in plan.types],
    )
    rates = listed([f"{each.subject} {percent(each.rate)}" for each in plan.types], 4)
    choice = (
        "A type is planned by its newest study under Life models, refitted to the records up to the as-of "
        "date. With none, it gets the richest model that its failures can bear."
    )
    return Section(
        title,
        f"Failures in the coming year, as a share of the devices in service: {rates}.",
        part("", table, Text(choice)),
    )
