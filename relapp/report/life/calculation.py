"""A calculation as a section of the report."""

import math

import numpy as np

from relapp import units
from relapp.report.charts import Area, Axis, Chart, Line, Rule, Series
from relapp.report.document import DataTable, Facts, Heading, Section, part
from relapp.report.glossary import TIPS
from relapp.report.life.charts import age_axis, bounds_name, rate_axis
from relapp.report.life.fit import span
from relapp.studies.life.calculator import Calculation, CalculatorSettings
from relapp.wording import number, percent

INDICES = {
    "group_probability": "Probability that any member of the group fails within the horizon",
    "probability": "Probability of failure within the horizon, having reached this age",
    "expected_failures": "Expected failures within the horizon, if each is repaired",
    "reliability": "Reliability: probability of no failure from new to this age",
    "hazard": "Failure rate at this age, per {one}",
    "density": "Density of the first failure at this age, per {one}",
    "remaining_life": "Mean remaining life ({unit})",
    "median_remaining_life": "Median remaining life ({unit})",
    "b10": "B10 life from new ({unit})",
    "mean_life": "Mean life from new ({unit})",
    "availability": "Availability: mean life / (mean life + repair time)",
    "replacement_age": "Replacement age with the least cost ({unit}); ∞ is run to failure",
    "cost_rate": "Cost per {one} with that policy{currency}",
}


def calculation_section(
    title: str, settings: CalculatorSettings, result: Calculation, currency: str = ""
) -> Section:
    unit, one, chance = result.unit, units.singular(result.unit), result.indices["probability"]
    horizon = f"the next {one}" if settings.horizon == 1 else f"the next {settings.horizon:g} {unit}"
    remaining = result.indices["remaining_life"].value
    headline = (
        f"At an age of {number(result.age, 3)} {unit}, {result.subject} has a {percent(chance.value)} "
        "chance of failing in "
        f"{horizon}{span(chance, result.confidence, lambda share, _: percent(share))}"
        + (f", and a mean remaining life of {number(remaining, 3)} {unit}." if remaining < math.inf else ".")
    )
    if best := result.indices.get("replacement_age"):
        headline += (
            f" Replace at {number(best.value, 3)} {unit}." if np.isfinite(best.value) else " Run to failure."
        )
    members = None
    if result.members:
        headline = (
            f"Group {settings.group} has a {percent(result.indices['group_probability'].value)} chance "
            f"that at least one member fails in {horizon}. The largest contributor, shown below, is "
            f"{result.subject} with {percent(chance.value)}."
        )
        members = DataTable.of(
            "Members",
            [Heading("Device"), Heading("Probability", "percent")],
            list(result.members.items()),
            [f"device/{name}" for name in result.members],
        )
    rows = [
        (
            label.format(unit=unit, one=one, currency=f" ({currency})" * bool(currency)),
            e.value,
            e.lower,
            e.upper,
        )
        for key, label in INDICES.items()
        if (e := result.indices.get(key))
    ]
    level = f"{100 * result.confidence:g} %"
    table = DataTable.of(
        "Indices",
        [
            Heading("Index"),
            Heading("Value", "precise"),
            *(Heading(f"Fisher {level} {side}", "number", TIPS["fisher"]) for side in ("lower", "upper")),
        ],
        rows,
    )
    ages, bounds, now = (
        result.ages,
        bounds_name(result.confidence),
        Rule("This age", result.age, vertical=True),
    )
    hazard: list[Series] = [
        Area(bounds, ages, result.hazard.lower, result.hazard.upper),
        Line("Failure rate", ages, result.hazard.value),
        now,
    ]
    facts = [
        ("Model", result.model),
        ("Horizon", f"{settings.horizon:g} {one if settings.horizon == 1 else unit}"),
    ]
    if settings.maintenance and result.maintained is not None:
        hazard.append(Line("Under imperfect maintenance", ages, result.maintained, 1))
        plan = settings.maintenance
        facts.append(
            (
                "Maintenance",
                f"Every {plan.interval:g} {unit}; age reduction {plan.age_reduction:g}, hazard increase "
                f"{plan.hazard_increase:g}",
            )
        )
    if settings.repair_time is not None:
        facts.append(("Repair time", f"{settings.repair_time:g} {unit}"))
    left = (
        Area(bounds, ages, result.reliability.lower, result.reliability.upper),
        Line("Reliability", ages, result.reliability.value),
        now,
    )
    top = 1.3 * float(np.nanmax(result.hazard.value[6:]))
    charts = (
        Chart("Failure rate", age_axis(unit), rate_axis(unit, top or None), tuple(hazard)),
        Chart(
            "Reliability from this age on",
            age_axis(unit),
            Axis("Chance of no failure", "percent", 0, 1),
            left,
        ),
    )
    return Section(
        title, headline, part("Result", *charts, table, members, Facts("", tuple(facts))), result.notes
    )
