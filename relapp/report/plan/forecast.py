"""The forecast of failures, and the spares that it calls for."""

import numpy as np

from relapp.planning.forecast import Demand
from relapp.report.charts import Axis, Bars, Chart, Line, Points, Rule
from relapp.report.document import DataTable, Heading, Section, Text, part
from relapp.report.glossary import TIPS
from relapp.report.plan.assumed import assumed_rates
from relapp.report.plan.backtest import verdict
from relapp.report.plan.worklist import NO_ESTIMATE, period
from relapp.studies.plan.backtest import TrackRecord
from relapp.studies.plan.decisions import spares, yearly_demand
from relapp.studies.plan.study import Plan
from relapp.wording import listed, number

MOST_TYPES = 6
ASSUMED = (
    "The intervals allow for chance, for what the models do not know, and for good and bad years. Devices "
    "grow "
    "older, but their health stays as last recorded. {}, and none is retired or added. The further ahead, "
    "the "
    "less that holds."
)
BOUNDS = (Heading("At least", "count", TIPS["prediction"]), Heading("At most", "count", TIPS["prediction"]))


def about(count: float) -> str:
    return number(count, 2)


def expectation(demand: Demand) -> str:
    lower, upper = demand.interval()
    return f"{about(demand.mean)} failures ({lower:,} to {upper:,}, with 90 % probability)"


def doubts(plan: Plan, record: TrackRecord | None) -> str:
    """An assumed rate, the back-test's verdict and the warnings, to follow any sentence of the forecast."""
    texts = (assumed_rates(plan), verdict(record), *(f"Caution: {each}" for each in plan.warnings[:2]))
    return "".join(f" {text}" for text in texts if text)


def spares_advice(plan: Plan) -> str:
    given = plan.settings
    advice = listed([f"{spares(plan, each).stock:,} for {each.subject}" for each in plan.types], 3)
    return (
        f"To cover a lead time of {given.lead_time:g} months with {100 * given.service_level:g} % "
        f"probability, hold these spares: {advice}."
    )


def after_failure(plan: Plan) -> str:
    renewed = [each.subject for each in plan.types if each.hazards.renews]
    if len(renewed) == len(plan.types):
        return "A failed device is replaced by a new one"
    return (
        "A failed device is repaired to as it was"
        + f" ({listed(renewed, 3)} are replaced by new ones)" * bool(renewed)
    )


def forecast_chart(plan: Plan, yearly: list[Demand]) -> Chart:
    years, means = np.arange(len(yearly), dtype=float), np.array([each.mean for each in yearly])
    lower, upper = np.array([each.interval() for each in yearly], dtype=float).T
    x = Axis(f"Year after {plan.date()}", "whole")
    series = (
        Bars("Expected", years + 1, means, 4),
        Points("90 % interval", years + 1, means, lower=lower, upper=upper),
    )
    return Chart("Failures by year", x, Axis("Failures", low=0), series)


def forecast_section(plan: Plan, record: TrackRecord | None) -> Section:
    title, given = "Forecast and spares", plan.settings
    if not plan.types:
        return Section(title, NO_ESTIMATE)
    yearly = yearly_demand(plan)
    stocks = [(each, spares(plan, each)) for each in plan.types]
    headline = (
        f"Expect {expectation(plan.demand(0, given.horizon))} in {period(plan)}.{doubts(plan, record)} "
        f"{spares_advice(plan)}"
    )
    curves = []
    for colour, (each, held) in enumerate(stocks[:MOST_TYPES]):
        counts, chances = held.demand.distribution()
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
            [(each.type, each.devices, s.demand.mean, s.stock, s.service_level) for each, s in stocks],
        ),
        DataTable.of(
            "Failures by year",
            (Heading("Year to"), Heading("Expected", "fixed"), *BOUNDS),
            [(plan.date(year), each.mean, *each.interval()) for year, each in enumerate(yearly, 1)],
        ),
        Text(ASSUMED.format(after_failure(plan))),
    )
    notes = (
        *plan.warnings[2:],
        *map(str, plan.findings),
        *(
            note
            for note in plan.remarks
            if any(word in note for word in ("extrapolation", "reference rate of", "active fault"))
        ),
    )
    return Section(title, headline, part("", *blocks), notes)
