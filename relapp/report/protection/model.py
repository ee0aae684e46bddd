"""A protection study as a section of the report."""

from typing import Any

import numpy as np

from relapp import units
from relapp.arrays import Floats
from relapp.choices import SCHEDULES
from relapp.markov import intervals
from relapp.markov.model import SHARE, MarkovModel
from relapp.markov.optimise import Optimum
from relapp.markov.titles import following
from relapp.report.charts import Axis, Bars, Chart, Line, Points, Rule, Series
from relapp.report.diagram import index_title, state_diagram, state_title
from relapp.report.document import Block, DataTable, Facts, Heading, Part, Section, Text, part
from relapp.report.protection.indices import good_way, indices_part, plain_title, stated
from relapp.studies.protection.study import IntervalStudy, ProtectionResult
from relapp.wording import listed, number, percent, sentence_case

COLOURS = {"fixed": 0, "random": 1}
DIRECTIONS = {
    "lower": "the lower the better",
    "higher": "the higher the better",
    "flat": "it makes no difference",
    "invalid": "these values are not valid",
}


def brief(model: MarkovModel, name: str, value: float, like: float | None = None) -> str:
    """Return a parameter's value with its unit. A time is in the unit that fits it, or that fits `like`."""
    unit = model.parameters[name].unit
    if own := units.time_unit(unit):
        return intervals.duration(value, own, intervals.fitting_unit(like or value, own))
    if unit == SHARE:
        return f"{100 * value:.4g} %"
    return f"{number(value, 3) if value % 1 else f'{value:,.0f}'} {unit}".strip()


def amount(model: MarkovModel, name: str, value: float) -> str:
    """Return a parameter's value with its unit, and a time in the parameter's own unit too."""
    own, text = units.time_unit(model.parameters[name].unit), brief(model, name, value)
    if own is None or intervals.fitting_unit(value, own) == own:
        return text
    return f"{text} ({intervals.duration(value, own, own)})"


def _within(model: MarkovModel, name: str) -> str:
    """Return a parameter's title for the middle of a sentence, in which MTBF keeps its capitals."""
    return " ".join(
        word.lower() if word[1:] == word[1:].lower() else word for word in model.label(name).split()
    )


def _loss_title(model: MarkovModel, index: str) -> str:
    return f"1 - {index_title(index)}" if model.higher_is_better(index) else index_title(index)


def _regulated(result: ProtectionResult) -> str | None:
    return intervals.regulated(result.model, (study.parameter for study in result.intervals))


def _studies(result: ProtectionResult) -> list[IntervalStudy]:
    """The test interval comes first, ahead of any other parameter that is optimised too."""
    return sorted(result.intervals, key=lambda study: study.parameter != _regulated(result))


def _verdict(result: ProtectionResult, name: str, best: Optimum) -> str:
    model, maximum = result.model, result.settings.maximum
    if maximum is None:
        return ""
    if intervals.suspiciously_short(maximum, model.parameters[name]):
        verdict = "is very short: check its unit"
    elif best.value is not None:
        verdict = "decides: use it" if maximum < best.value else "allows this"
    elif best.direction == "higher":
        verdict = "decides: use it"
    else:
        return ""
    return f" Your regulatory maximum of {brief(model, name, maximum)} {verdict}."


def _advice(result: ProtectionResult, study: IntervalStudy, index: str) -> str:
    model, name = result.model, study.parameter
    label, schedule = _within(model, name), "fixed" if "fixed" in study.optima else "random"
    best = study.optima[schedule]
    if best.value is None or best.near is None or best.index is None:
        return (
            f"The {label} has no optimum in its range: {DIRECTIONS[best.direction]} for "
            f"{plain_title(model, index)}.{_verdict(result, name, best)}"
        )
    opening = "On a fixed calendar, the" if schedule == "fixed" else "The"
    low, high = (brief(model, name, end, best.value) for end in best.near)
    text = (
        f"{opening} best {label} is {amount(model, name, best.value)}, where "
        f"{stated(model, index, best.index, 5)}. Anything from {low} to {high} is nearly as good."
        f"{_verdict(result, name, best)}"
    )
    random = study.optima["random"].value
    return text + (
        f" With tests at random times the best would be {brief(model, name, random, best.value)}."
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
        return _advice(result, _studies(result)[0], result.index)
    share = result.indices(result.probabilities["random"])[result.index]
    return f"{sentence_case(stated(result.model, result.index, share, 6))}."


def _curve(result: ProtectionResult, study: IntervalStudy, index: str, main: bool) -> Chart:
    model, name = result.model, study.parameter
    unit, scale = model.parameters[name].unit, 1.0
    if own := units.time_unit(unit):
        unit = intervals.span_unit(float(study.grid[-1]), own)
        scale = intervals.convert(1.0, own, unit)
    inside = model.members(index)
    curves = {schedule: states[:, inside].sum(axis=1) for schedule, states in study.curves.items()}
    series: list[Series] = []
    title, way = sentence_case(plain_title(model, index)), good_way(model, index)
    y = Axis(
        sentence_case(index_title(index)) if main else f"Share ({way})",
        "percent" if np.nanmax(curves["random"]) > 0.01 else "log",
    )
    for schedule in sorted(curves):
        series.append(
            Line(
                SCHEDULES[schedule],
                scale * study.grid,
                curves[schedule],
                COLOURS[schedule],
                dashed=schedule == "random" and len(curves) > 1,
            )
        )
        best = study.optima[schedule]
        if main and best.value is not None and best.index is not None and best.near is not None:
            low, high = scale * np.array(best.near[:1]), scale * np.array(best.near[1:])
            series.append(
                Points(
                    "Best, and nearly as good",
                    np.array([scale * best.value]),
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
    series.append(Rule("Now", scale * result.values[name], vertical=True))
    if result.settings.maximum is not None and name == _regulated(result):
        series.append(
            Rule("Regulatory maximum", scale * result.settings.maximum, vertical=True, colour="bad")
        )
    x = Axis(
        model.label(name) + (f" ({unit})" if unit and unit != SHARE else ""),
        "percent" if unit == SHARE else "log" if study.grid[0] > 0 else "linear",
    )
    against = f" against the {_within(model, name)}" + (f": {way}" if main else "")
    return Chart(f"{title}{against}", x, y, tuple(series), wide=main)


def _optimum_row(model: MarkovModel, name: str, how: str, schedule: str, best: Optimum) -> tuple[object, ...]:
    where = f"None: {DIRECTIONS[best.direction]}" if best.value is None else amount(model, name, best.value)
    near = [brief(model, name, end, best.value) for end in best.near] if best.near else [None, None]
    return (model.label(name), how, SCHEDULES[schedule], where, *near, best.index)


def _index_heading(model: MarkovModel, index: str, form: str) -> Heading:
    tip = f"{model.indices[index].help} A share of all time: {good_way(model, index)}."
    return Heading(sentence_case(plain_title(model, index)), form, tip.strip())


def _intervals(result: ProtectionResult) -> tuple[Part, ...]:
    model, index = result.model, result.index
    if index is None or not result.intervals:
        return ()
    rows = [
        _optimum_row(model, s.parameter, "Alone", schedule, s.optima[schedule])
        for s in _studies(result)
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
        Heading("Good from", "text", near),
        Heading("Good to", "text", near),
        _index_heading(model, index, "share"),
    ]
    first, *rest = (_curve(result, study, index, True) for study in _studies(result))
    text = (
        "Testing more often finds hidden failures sooner, but each test takes the protection out of "
        f"service. Nearly as good: {near[0].lower()}{near[1:]}"
    )
    others = [
        _curve(result, study, name, False)
        for study in _studies(result)
        for name in list(model.indices)[:8]
        if name != index
    ]
    return (
        *part("Test intervals", first, DataTable.of("Best intervals", headings, rows), Text(text), *rest),
        *part("Other curves", *others),
    )


def _sensitivity(result: ProtectionResult) -> Chart | None:
    largest = sorted(result.elasticities.items(), key=lambda pair: abs(pair[1]))[-10:]
    if not largest or result.index is None:
        return None
    bars = Bars(
        "", np.arange(len(largest), dtype=np.float64), np.array([value for _, value in largest]), across=True
    )
    x = Axis(f"Change of {_loss_title(result.model, result.index)}, in %: lower is better")
    return Chart(
        "What matters most: the effect of 1 % more of each parameter",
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
            *(_index_heading(model, index, "precise") for index in shown),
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
            DataTable.of(f"Best {_within(model, name)} by coverage, with tests at random", headings, rows)
        )
        if held := [
            f"{_within(model, key)} {amount(model, key, scenarios[0][0].set[key])}"
            for key in keys
            if key not in varying
        ]:
            blocks.append(Text(f"With {listed(held)}."))
    return blocks


def _value_in_words(result: ProtectionResult, name: str) -> str:
    model = result.model
    unit, follows = model.parameters[name].unit, following(model, name)
    text = brief(model, name, result.values[name]) if unit == SHARE or units.time_unit(unit) else ""
    return ". ".join(filter(None, (text, follows)))


def _definition(result: ProtectionResult, names: bool) -> tuple[Part, ...]:
    model, schedules = result.model, sorted(result.probabilities)
    given = {name: p for name, p in model.parameters.items() if p.group != "derived"}
    parameters: dict[Heading, Any] = {
        Heading("Parameter"): map(model.label, given),
        **({Heading("Name"): given} if names else {}),
        Heading("Value", "precise"): (result.values[name] for name in given),
        Heading("Unit"): ("" if p.unit == SHARE else p.unit for p in given.values()),
        Heading("That is"): (_value_in_words(result, name) for name in given),
    }
    labels = tuple(state.label for state in model.states.values())
    states: dict[Heading, Any] = (
        {Heading("State"): tuple(model.states), Heading("Meaning"): labels}
        if names
        else {Heading("State"): tuple(map(state_title, model.states, labels))}
    )
    states |= {Heading(SCHEDULES[each], "precise"): result.probabilities[each] for each in schedules}
    rows = list(zip(*parameters.values(), strict=True))
    return part(
        "Parameters and states",
        Facts("", (("Model", model.about),)) if model.about else None,
        DataTable.of("Parameters", list(parameters), rows) if given else None,
        DataTable("State probabilities", tuple(states), tuple(states.values())),
    )


def protection_section(result: ProtectionResult, drawn: bool = True, names: bool = True) -> Section:
    """With `names`, the tables also give the names that a model file and the command line use."""
    diagram = (
        state_diagram(result.model, result.probabilities["random"], "State diagram, with tests at random")
        if drawn
        else None
    )
    parts = (
        *_intervals(result),
        *part("Diagram", diagram if diagram and diagram.nodes else None),
        *indices_part(result),
        *part("Sensitivity", _sensitivity(result), *_scenarios(result)),
        *_definition(result, names),
    )
    return Section(result.model.title or "Markov model", headline(result), parts, result.notes)
