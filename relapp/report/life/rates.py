"""A failure-rate study as a section of the report."""

from dataclasses import replace

import numpy as np

from relapp import units
from relapp.choices import LOSSES, RATE_MODELS, SOLVERS
from relapp.life.estimation.rates import GREY_PASS, RateFit
from relapp.report.charts import Axis, Bars, Chart, Line, Points, Rule, Series
from relapp.report.document import DataTable, Facts, Heading, Section, Text, part
from relapp.report.glossary import TIPS
from relapp.report.life.charts import age_axis, rate_axis
from relapp.report.life.solvers import convergence_part, solver_part
from relapp.studies.life.rates import RateResult, RateSettings
from relapp.wording import number, percent


def _headline(fit: RateFit, unit: str) -> str:
    if fit.mean_relative_error is None:
        return fit.notes[0]
    ages = np.linspace(fit.table.age[0], fit.table.age[-1], 400)
    rates = fit.hazard(ages)
    last = f"{number(float(rates[-1]), 2)} per {units.singular(unit)} at {ages[-1]:,g} {unit}"
    if fit.change_age is not None and fit.stages[1].shape > max(1.0, fit.stages[0].shape):
        before = number(float(fit.hazard(np.array([fit.change_age]))[0]), 2)
        finding = (
            f"Wear-out sets in after {fit.change_age:,g} {unit}: the failure rate climbs from {before} to "
            f"{last}."
        )
    elif 0 < rates.argmin() < len(ages) - 1 and fit.change_age is None:
        finding = (
            f"The failure rate is lowest near {number(float(ages[rates.argmin()]), 2)} {unit}, and then "
            f"climbs to {last}."
        )
    else:
        finding = f"The failure rate goes from {number(float(rates[0]), 2)} at {ages[0]:,g} {unit} to {last}."
    return (
        f"{finding} The curve misses the observed rates by {percent(round(fit.mean_relative_error, 4))} "
        "on average."
    )


def _curve(fit: RateFit, unit: str) -> Chart:
    age = fit.table.age
    series: list[Series] = []
    if fit.change_age is not None:
        spans = (np.linspace(age[0], fit.change_age, 100), np.linspace(fit.change_age, age[-1], 100))
        series += [Line(f"Stage {i + 1}", at, fit.stages[i].hazard(at), i) for i, at in enumerate(spans)]
        series.append(Rule("Change age", fit.change_age, vertical=True))
    elif fit.stages:
        at = np.geomspace(age[0], age[-1], 200)
        series.append(Line("Fitted", at, fit.hazard(at)))
        if len(fit.stages) > 1:
            series += [
                Line(f"Hazard {i + 1}", at, stage.hazard(at), i + 1, dashed=True)
                for i, stage in enumerate(fit.stages)
            ]
    return Chart(
        "Failure rate", age_axis(unit), rate_axis(unit), (*series, Points("Observed", age, fit.table.rate))
    )


def rate_section(title: str, settings: RateSettings, result: RateResult) -> Section:
    fit, unit = result.fit, result.unit
    age, x, curve = fit.table.age, age_axis(result.unit), _curve(result.fit, result.unit)
    positive = fit.table.rate[fit.table.rate > 0]
    logged = (
        replace(
            curve, title="Failure rate, log scale", y=replace(curve.y, scale="log", low=positive.min() / 2)
        )
        if len(positive)
        else None
    )
    stages = tests = None
    errors: tuple[Chart, ...] = ()
    points = DataTable(
        "Rates", (Heading(f"Age ({unit})", "number"), Heading("Observed", "number")), (age, fit.table.rate)
    )
    if fit.grey_relation is not None:
        headings = [
            Heading("Stage", "count"),
            Heading("Shape", "precise", TIPS["shape"]),
            Heading(f"Scale ({unit})", "precise", TIPS["scale"]),
            Heading("Mean relative error", "percent"),
        ]
        stages = DataTable.of(
            "Weibull hazards",
            headings,
            [(i + 1, s.shape, s.scale, s.mean_relative_error) for i, s in enumerate(fit.stages)],
        )
        verdict = "exceeds" if fit.grey_relation > GREY_PASS else "does not exceed"
        tests = Text(
            f"The grey relational grade is {fit.grey_relation:.3f}, which {verdict} the required "
            f"{GREY_PASS}. That mark is lenient: judge by the errors."
        )
        width = 0.7 * float(np.diff(np.unique(age)).min())
        errors = (
            Chart(
                "Absolute error",
                x,
                Axis(f"Failures per {units.singular(unit)}", low=0),
                (Bars("", age, fit.absolute_errors, 0, width),),
            ),
            Chart(
                "Relative error",
                x,
                Axis("Share of the observed rate", "percent", low=0),
                (Bars("", age, fit.relative_errors, 1, width),),
            ),
            Chart(
                "Grey relational test",
                x,
                Axis("Coefficient", low=0.3, high=1.03),
                (
                    Line("Coefficient", age, fit.grey_coefficients, marker="o"),
                    Rule("Mean", fit.grey_relation, colour=2),
                    Rule("Required", GREY_PASS, colour="bad"),
                ),
            ),
        )
        more = (
            Heading("Fitted", "number"),
            Heading("Absolute error", "number"),
            Heading("Relative error", "percent"),
            Heading("Grey coefficient", "number", TIPS["grey"]),
        )
        points = DataTable(
            "Rates",
            (*points.headings, *more),
            (
                *points.columns,
                fit.hazard(age),
                fit.absolute_errors,
                fit.relative_errors,
                fit.grey_coefficients,
            ),
        )
    facts = [
        ("Data", result.source),
        ("Model", RATE_MODELS[settings.model]),
        ("Loss", LOSSES[settings.loss]),
        ("Solver", SOLVERS[settings.solver]),
    ]
    if fit.change_age is not None:
        facts.append(
            (
                "Change age",
                f"{fit.change_age:,g} {unit}, "
                f"{'searched for' if settings.change_age is None else 'as given'}",
            )
        )
    parts = (
        *part("Curves", curve, logged, stages),
        *part("Tests of fit", tests, *errors),
        *convergence_part(fit.trace, bool(fit.stages)),
        *solver_part(result.solvers, unit),
        *part("Data and settings", Facts("", tuple(facts)), points),
    )
    return Section(title, _headline(fit, unit), parts, result.notes[not fit.stages :])
