"""The model by which each type is planned, and in words what matters to it and how much."""

import math
from collections.abc import Iterator

import numpy as np

from relapp.life.indices import CONFIDENCE, normal_score
from relapp.life.lifetimes import Categories
from relapp.life.result import FEW_FAILURES
from relapp.planning.model.fitting import FleetFit
from relapp.report.document import DataTable, Facts, Heading, Section, Text, part
from relapp.report.plan.worklist import NO_ESTIMATE
from relapp.studies.plan.models import PlanModel
from relapp.studies.plan.study import Plan
from relapp.wording import in_words, listed, number, percent, sentence_case, spoken_name

TITLE = "Models of the plan"
CLEAR, SIZEABLE = 2.0, 1.1
"""An effect is named if it has this much evidence, and moves some devices' rate by at least this factor."""
NAMED_LEVELS = 4
SHARING = (
    "The failures of {} are shared among the units by their health scores, on the curve of Ofgem's CNAIM. "
    "The total stays as fitted. Where the model has age, only what the tests add to a unit's score counts."
)
CHOICE = (
    "The plan's own model learns from the failures which columns matter, and shrinks the others to nothing. "
    "To plan a type by a study of your own, open it under Life models and tick 'Use for the plan'."
)


def _times(log_factor: float) -> str:
    return f"×{number(math.exp(log_factor), 2)}"


def _age(fit: FleetFit) -> str:
    if not fit.aged:
        return "Not in the model: too few of the failures are of devices with a commissioning date."
    margin = math.exp(normal_score(CONFIDENCE) * fit.log_shape_error)
    low, high = fit.shape / margin, fit.shape * margin
    shape = f"Shape {fit.shape:.2f} (90 % bounds {low:.2f} to {high:.2f})."
    if low <= 1 <= high:
        return f"No clear change of the failure rate with age. {shape}"
    trend = "They wear out" if low > 1 else "They fail less often as they age"
    return f"{trend}: at twice the age, the rate is {_times((fit.shape - 1) * math.log(2))}. {shape}"


def _column(model: PlanModel, name: str) -> tuple[float, str]:
    """How far a column spreads the log rate among the devices, and its effect in words."""
    assert model.fit is not None
    logs, values = model.fit.effects[name].logs, model.hazards.covariates[name]
    if name == "health":
        return abs(
            model.fit.health
        ), f"The worst grade against the best, as known when the year begins: {_times(model.fit.health)}."
    logs = logs - np.log(np.mean(np.exp(logs)))
    if isinstance(values, Categories):
        codes, first, sizes = np.unique(values.codes, return_index=True, return_counts=True)
        telling = np.argsort(-np.abs(logs[first]) * np.sqrt(sizes), kind="stable")[:NAMED_LEVELS]
        telling = telling[np.argsort(-logs[first][telling], kind="stable")]
        levels = ", ".join(f"{values.levels[codes[i]]} {_times(logs[first[i]])}" for i in telling)
        return float(np.ptp(logs[first][telling])), f"Against the average: {levels}."
    known = np.flatnonzero(~np.isnan(values))
    known = known[np.argsort(values[known], kind="stable")]
    low, high = known[round(0.1 * (len(known) - 1))], known[round(0.9 * (len(known) - 1))]
    low, high = (known[0], known[-1]) if values[low] == values[high] else (low, high)
    change, spread = logs[high] - logs[low], float(np.ptp(np.quantile(logs, [0.05, 0.95])))
    text = f"At {values[high]:.4g} against {values[low]:.4g}: {_times(change)}."
    if spread > 2 * abs(change):
        text = f"No steady trend, but from its best values to its worst: {_times(spread)}."
    return max(abs(change), spread), text


def _influences(model: PlanModel) -> Iterator[tuple[str, str]]:
    fit = model.fit
    assert fit is not None
    yield "Age", _age(fit)
    described = {name: _column(model, name) for name in fit.effects}
    clear = [
        name
        for name, (size, _) in described.items()
        if fit.effects[name].evidence >= CLEAR and size >= math.log(SIZEABLE)
    ]
    for name in sorted(clear, key=lambda name: -fit.effects[name].logs.std()):
        yield sentence_case(spoken_name(name)), described[name][1]
    if fit.theta < 20:
        yield (
            "Its own record",
            "Devices differ beyond all this. A first failure makes the next "
            f"{_times(math.log1p(1 / fit.theta))} as likely.",
        )
    swing = math.sqrt(fit.calendar.variance(0, 1))
    yield (
        "The year",
        f"The whole fleet's rate may be about {percent(swing, 1 + (swing >= 0.1))} higher or lower next "
        "year. The interval allows for that.",
    )
    if unclear := [name for name in described if name not in clear]:
        yield "No clear effect", f"{listed(map(spoken_name, unclear), 30)}."
    if unused := [
        f"{spoken_name(name)} ({why})"
        for name, why in model.columns.items()
        if why and "the same for" not in why
    ]:
        yield "Not used", f"{listed(unused, 30)}."


def models_section(plan: Plan) -> Section:
    if not plan.types:
        return Section(TITLE, NO_ESTIMATE)
    table = DataTable.of(
        "A model for each type",
        (
            Heading("Type"),
            Heading("In service", "count"),
            Heading("Failures on record", "count"),
            Heading(
                "Rate a year", "number", "Expected failures of one device in the coming year, on average."
            ),
            Heading("After a failure"),
            Heading("Model"),
        ),
        [
            (
                each.type,
                each.devices,
                each.failures,
                each.rate,
                "replaced" if each.hazards.renews else "repaired",
                in_words(each.model.basis),
            )
            for each in plan.types
        ],
        [each.model.study or "panel/life" for each in plan.types],
    )
    influences = [
        Facts(f"What matters for {model.subject}", tuple(_influences(model)))
        for model, _ in plan.by_model
        if model.fit is not None and model.fit.counts.sum() >= FEW_FAILURES
    ]
    shared = listed(each.subject for each in plan.types if each.shared)
    sharing = Text(SHARING.format(shared)) if shared else None
    rates = listed([f"{each.subject} {percent(each.rate)}" for each in plan.types], 4)
    headline = f"Failures in the coming year, as a share of the devices in service: {rates}."
    return Section(TITLE, headline, part("", table, *influences, sharing, Text(CHOICE)))
