"""A protection study as a section of the report."""

from typing import Any

import numpy as np

from relapp import units
from relapp.arrays import Floats
from relapp.choices import SCHEDULES
from relapp.markov.model import SHARE, YEAR_HOURS, MarkovModel
from relapp.markov.optimise import Optimum
from relapp.report.charts import Axis, Bars, Chart, Line, Points, Rule, Series
from relapp.report.diagram import index_title, state_diagram
from relapp.report.document import Block, DataTable, Facts, Heading, Part, Section, Text, part
from relapp.studies.protection.study import IntervalStudy, ProtectionResult
from relapp.wording import listed, number, percent

COLOURS = {"fixed": 0, "random": 1}
DIRECTIONS = {
    "lower": "the lower the better",
    "higher": "the higher the better",
    "flat": "it makes no difference",
    "invalid": "these values are not valid",
}


def amount(model: MarkovModel, name: str, value: float) -> str:
    """Return a parameter's value as text with its unit, giving long intervals in months too."""
    unit = model.parameters[name].unit
    if unit == SHARE:
        return f"{100 * value:.4g} %"
    text = f"{number(value, 3) if value % 1 else f'{value:,.0f}'} {unit}".strip()
    return (
        f"{text} ({value / (YEAR_HOURS / 12):.1f} months)"
        if units.time_unit(unit) == "hours" and value > 1500
        else text
    )


def _loss_title(model: MarkovModel, index: str) -> str:
    return f"1 - {index_title(index)}" if model.higher_is_better(index) else index_title(index)


def _advice(result: ProtectionResult, study: IntervalStudy, index: str) -> str:
    model, name, maximum = result.model, study.parameter, result.settings.maximum
    label, schedule = model.label(name).lower(), "fixed" if "fixed" in study.optima else "random"
    best = study.optima[schedule]
    if best.value is None or best.near is None or best.index is None:
        return (
            f"The {label} has no optimum in its range: {DIRECTIONS[best.direction]} for {index_title(index)}."
        )
    opening = "On a fixed calendar, the" if schedule == "fixed" else "The"
    text = (
        f"{opening} best {label} is {amount(model, name, best.value)}, where {index_title(index)} is "
        f"{percent(best.index, 5)}. Anything from {number(best.near[0], 3)} to {number(best.near[1], 3)} "
        "is nearly as good."
    )
    if maximum is not None:
        verdict = "decides: use it" if maximum < best.value else "allows this"
        text += f" Your regulatory maximum of {amount(model, name, maximum)} {verdict}."
    random = study.optima["random"].value
    return text + (
        f" With tests at random times it would be {number(random, 3)}."
        if schedule == "fixed" and random
        else ""
    )


def headline(result: ProtectionResult) -> str:
    if result.index is None:
        return (
            "The steady state is solved. Put states into an index, such as availability, to get figures "
            "for them."
        )
    if result.intervals:
        return _advice(result, result.intervals[0], result.index)
    return (
        f"{index_title(result.index).capitalize()} is "
        f"{percent(result.indices(result.probabilities['random'])[result.index], 6)}."
    )


def _curve(result: ProtectionResult, study: IntervalStudy, index: str, main: bool) -> Chart:
    model, name = result.model, study.parameter
    inside = model.members(index)
    curves = {schedule: states[:, inside].sum(axis=1) for schedule, states in study.curves.items()}
    series: list[Series] = []
    y = Axis(index_title(index).capitalize(), "percent" if np.nanmax(curves["random"]) > 0.01 else "log")
    for schedule in sorted(curves):
        series.append(
            Line(
                SCHEDULES[schedule],
                study.grid,
                curves[schedule],
                COLOURS[schedule],
                dashed=schedule == "random" and len(curves) > 1,
            )
        )
        best = study.optima[schedule]
        if main and best.value is not None and best.index is not None and best.near is not None:
            low, high = np.array(best.near[:1]), np.array(best.near[1:])
            series.append(
                Points(
                    "Best, and nearly as good",
                    np.array([best.value]),
                    np.array([best.index]),
                    "ink",
                    "d",
                    low,
                    high,
                    True,
                    10,
                )
            )
    tops = [best.index for best in study.optima.values() if best.index is not None]
    if main and tops and model.higher_is_better(index):
        # The optimum is flat, and would be invisible on a scale that showed the ends of the range.
        drop = max(0.25 * (1 - max(tops)), 3 * (max(tops) - min(tops)), 1e-12)
        y = Axis(
            y.title,
            "percent",
            max(max(tops) - drop, float(np.nanmin(curves["random"]))),
            max(tops) + drop / 12,
        )
    series.append(Rule("Now", result.values[name], vertical=True))
    if result.settings.maximum is not None and study is result.intervals[0]:
        series.append(Rule("Regulatory maximum", result.settings.maximum, vertical=True, colour="bad"))
    unit = model.parameters[name].unit
    x = Axis(
        model.label(name) + (f" ({unit})" if unit and unit != SHARE else ""),
        "percent" if unit == SHARE else "log" if study.grid[0] > 0 else "linear",
    )
    return Chart(f"{y.title} against the {model.label(name).lower()}", x, y, tuple(series), wide=main)


def _optimum_row(model: MarkovModel, name: str, how: str, schedule: str, best: Optimum) -> tuple[object, ...]:
    where = f"None: {DIRECTIONS[best.direction]}" if best.value is None else amount(model, name, best.value)
    return (model.label(name), how, SCHEDULES[schedule], where, *(best.near or (None, None)), best.index)


def _intervals(result: ProtectionResult) -> tuple[Part, ...]:
    model, index = result.model, result.index
    if index is None or not result.intervals:
        return ()
    rows = [
        _optimum_row(model, s.parameter, "Alone", schedule, s.optima[schedule])
        for s in result.intervals
        for schedule in sorted(s.optima)
    ]
    rows += [
        _optimum_row(model, name, "Together", schedule, best)
        for schedule in sorted(result.joint)
        for name, best in result.joint[schedule].items()
    ]
    near = f"Where {_loss_title(model, index)} is within {percent(result.settings.margin)} of its least."
    headings = [
        Heading("Interval"),
        Heading("Optimised"),
        Heading("Tests"),
        Heading("Best"),
        Heading("Good from", "number", near),
        Heading("Good to", "number", near),
        Heading(index_title(index).capitalize(), "share"),
    ]
    first, *rest = (_curve(result, study, index, True) for study in result.intervals)
    text = (
        "Testing more often finds hidden failures sooner, but each test takes the protection out of "
        f"service. Nearly as good: {near[0].lower()}{near[1:]}"
    )
    others = [
        _curve(result, study, name, False)
        for study in result.intervals
        for name in list(model.indices)[:8]
        if name != index
    ]
    return (
        *part("Test intervals", first, DataTable.of("Best intervals", headings, rows), Text(text), *rest),
        *part("Other curves", *others),
    )


def _indices(result: ProtectionResult) -> tuple[Part, ...]:
    model, schedules = result.model, sorted(result.probabilities)
    if not model.indices:
        return ()
    values = [result.indices(result.probabilities[schedule]) for schedule in schedules]
    headings = [
        Heading("Index"),
        *(Heading(SCHEDULES[schedule], "precise") for schedule in schedules),
        Heading("Meaning"),
    ]
    rows = [
        (index_title(name), *(each[name] for each in values), index.help)
        for name, index in model.indices.items()
    ]
    blocks: list[Block] = [DataTable.of("Indices at the present values", headings, rows)]
    if result.visits:
        headings = [
            Heading("Index"),
            Heading("Times a year", "number"),
            *(
                Heading(f"{title} (h)", "number")
                for title in ("Mean stay", "Mean time to enter", "Mean time to leave")
            ),
        ]
        stays = [
            (
                index_title(name),
                v.frequency * YEAR_HOURS,
                v.duration,
                v.time_to_enter or None,
                v.time_to_leave or None,
            )
            for name, v in result.visits.items()
        ]
        blocks.append(
            DataTable.of("Frequency and duration, with tests at random and rates per hour", headings, stays)
        )
    if result.times is not None and result.transient is not None:
        lines = []
        for i, name in enumerate(list(model.indices)[:7]):
            inside = model.members(name)
            title = f"1 - {index_title(name)}" if inside[0] else index_title(name)
            lines.append(
                Line(
                    title,
                    result.times,
                    result.transient[:, inside != inside[0]].sum(axis=1),
                    i,
                    dashed=i % 2 == 1,
                )
            )
        least = min((float(line.y[-1]) for line in lines if line.y[-1] > 0), default=1.0)
        y = Axis("Probability", "log", least / 1000)
        blocks.append(
            Chart("From a start in the first state", Axis("Time (hours)", "log"), y, tuple(lines), wide=True)
        )
    return part("Indices", *blocks)


def _sensitivity(result: ProtectionResult) -> Chart | None:
    largest = sorted(result.elasticities.items(), key=lambda pair: abs(pair[1]))[-10:]
    if not largest or result.index is None:
        return None
    bars = Bars(
        "", np.arange(len(largest), dtype=np.float64), np.array([value for _, value in largest]), across=True
    )
    x = Axis(f"Change of {_loss_title(result.model, result.index)}, in %, for 1 % more")
    return Chart(
        "Elasticities",
        x,
        Axis(labels=tuple(result.model.label(name) for name, _ in largest)),
        (bars,),
        wide=True,
    )


def _scenarios(result: ProtectionResult) -> list[Block]:
    model, blocks = result.model, list[Block]()
    for name in dict.fromkeys(scenario.optimise for scenario, _, _ in result.scenarios):
        scenarios = [row for row in result.scenarios if row[0].optimise == name]
        keys = dict.fromkeys(key for scenario, _, _ in scenarios for key in scenario.set)
        varying = [key for key in keys if len({scenario.set.get(key) for scenario, _, _ in scenarios}) > 1]
        shown = [index for index in model.indices if index in (result.index, "unavailability", "security")]

        def figures(states: Floats | None, shown: list[str] = shown) -> list[float | None]:
            return [None if states is None else result.indices(states)[index] for index in shown]

        headings = [
            *(Heading(model.label(key)) for key in varying),
            Heading("Best interval"),
            *(Heading(index_title(index).capitalize(), "precise") for index in shown),
        ]
        rows = [
            (
                *(amount(model, key, scenario.set.get(key, result.values[key])) for key in varying),
                amount(model, name, best.value) if best.value else "None",
                *figures(states),
            )
            for scenario, best, states in scenarios
        ]
        blocks.append(
            DataTable.of(
                f"Best {model.label(name).lower()} by coverage, with tests at random", headings, rows
            )
        )
        if held := [
            f"{model.label(key).lower()} {amount(model, key, scenarios[0][0].set[key])}"
            for key in keys
            if key not in varying
        ]:
            blocks.append(Text(f"With {listed(held)}."))
    return blocks


def _definition(result: ProtectionResult) -> tuple[Part, ...]:
    model, schedules = result.model, sorted(result.probabilities)
    given = [(name, p) for name, p in model.parameters.items() if p.group != "derived"]
    parameters = [
        (p.label, name, result.values[name], "" if p.unit == SHARE else p.unit) for name, p in given
    ]
    states: tuple[Any, ...] = (
        tuple(model.states),
        tuple(state.label for state in model.states.values()),
        *(result.probabilities[each] for each in schedules),
    )
    return part(
        "Parameters and states",
        Facts("", (("Model", model.about),)) if model.about else None,
        DataTable.of(
            "Parameters",
            [Heading("Parameter"), Heading("Name"), Heading("Value", "precise"), Heading("Unit")],
            parameters,
        )
        if given
        else None,
        DataTable(
            "State probabilities",
            (
                Heading("State"),
                Heading("Meaning"),
                *(Heading(SCHEDULES[each], "precise") for each in schedules),
            ),
            states,
        ),
    )


def protection_section(result: ProtectionResult, drawn: bool = True) -> Section:
    diagram = (
        state_diagram(result.model, result.probabilities["random"], "State diagram, with tests at random")
        if drawn
        else None
    )
    parts = (
        *_intervals(result),
        *part("Diagram", diagram if diagram and diagram.nodes else None),
        *_indices(result),
        *part("Sensitivity", _sensitivity(result), *_scenarios(result)),
        *_definition(result),
    )
    return Section(result.model.title or "Markov model", headline(result), parts, result.notes)
