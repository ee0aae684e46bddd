"""The two-layer model as a section of the report."""

import numpy as np

from relapp.markov.layers import PART_FIELDS, RETRACTED, TwoLayerModel
from relapp.report.charts import Axis, Bars, Chart, Line, Rule
from relapp.report.diagram import state_diagram
from relapp.report.document import DataTable, Heading, Section, part
from relapp.studies.protection.study import forecast, layer_probabilities
from relapp.wording import percent


def part_headings(unit: str) -> tuple[Heading, ...]:
    """Return a heading for each of `PART_FIELDS`, with the rates in this unit."""
    return (
        Heading(f"Failure rate, {unit}", "number", "How often it fails in its first year."),
        Heading("Coverage", "percent", "The share of its failures that are detected."),
        Heading(
            f"Hidden return, {unit}", "number", "The rate at which a hidden failure is found and mended."
        ),
        Heading(f"Detected return, {unit}", "number", "The rate at which a detected failure is mended."),
        Heading(
            "Yearly growth",
            "number",
            "The factor on the failure rate from one year to the next, such as 1.01.",
        ),
    )


def two_layer_section(model: TwoLayerModel) -> Section:
    available, of_part = forecast(model), part_headings(model.rate_unit)
    years = np.arange(1.0, len(available) + 1)
    change = np.append(np.nan, np.diff(available))
    ranked = sorted(model.modules, key=lambda module: -model.gain(module, model.target_year))
    below = np.flatnonzero(available[: model.target_year] < model.target)
    verdict = (
        f"is below the target of {percent(model.target, 4)} from year {below[0] + 1}"
        if len(below)
        else f"keeps the target of {percent(model.target, 4)} through year {model.target_year}"
    )
    headline = (
        f"Comprehensive availability is {percent(available[0], 5)} in the first year, and {verdict}. The "
        f"{ranked[0].name} module costs the most."
    )
    x = Axis("Year", "whole")
    lines = (
        Line("Comprehensive availability", years, available, marker="o"),
        Rule("Target", model.target, colour="bad"),
    )
    charts = (
        Chart("Forecast", x, Axis("Availability (higher is better)", "percent"), lines),
        Chart(
            "Change from the year before", x, Axis("Percentage points"), (Bars("", years, 100 * change, 1),)
        ),
    )
    headings = (
        Heading("Year", "count"),
        *(Heading(title, "share") for title in ("Modules", "Test stages", "Comprehensive", "Change")),
    )
    layers = [
        [model.layer_availability(layer, int(year)) for year in years]
        for layer in (model.modules, model.stages)
    ]
    threshold = Heading(
        f"Highest rate at manufacture, {model.rate_unit}",
        "number",
        "That keeps the target, with the other modules as they are. Empty if even 0 does not.",
    )
    ranking = DataTable.of(
        f"Modules by their effect in year {model.target_year}",
        [Heading("Module"), of_part[0], Heading("Availability lost", "percent"), threshold],
        [
            (module.name, module.failure_rate, model.gain(module, model.target_year), model.threshold(module))
            for module in ranked
        ],
    )
    named = (("Modules", model.modules), ("Test stages", model.stages))
    diagrams = [
        state_diagram(model.chain(layer), layer_probabilities(model, layer), title, model.rate_unit)
        for title, layer in named
        if layer
    ]
    inputs = [
        DataTable.of(
            title,
            [Heading("Name"), *of_part],
            [(p.name, *(getattr(p, name) for name in PART_FIELDS)) for p in layer],
        )
        for title, layer in named
        if layer
    ]
    parts = (
        *part(
            "Forecast",
            *charts,
            ranking,
            DataTable("Availability by year", headings, (years, *layers, available, change)),
        ),
        *part("Diagrams", *diagrams),
        *part("Inputs", *inputs),
    )
    printed = (
        ("This uses the formula as printed, which counts hidden failures twice.",) if model.as_printed else ()
    )
    return Section(model.title or "Two-layer model", headline, parts, (RETRACTED, *printed))
