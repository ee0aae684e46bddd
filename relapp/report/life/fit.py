"""A life study as a section of the report."""

import math
from collections.abc import Sequence
from typing import Any

from relapp import units
from relapp.choices import CLOCKS, LIFE_METHODS, LIFE_MODELS, SOLVERS
from relapp.life.diagnostics import DRIFT
from relapp.life.indices import Estimate, Life
from relapp.report.charts import Axis
from relapp.report.document import DataTable, Facts, Heading, Part, Section, Text, part
from relapp.report.glossary import TIPS
from relapp.report.life import charts
from relapp.report.life.comparisons import comparison_part, mode_part
from relapp.report.life.misfit import misfit_lead, misfit_notes, spoils_trend
from relapp.report.life.names import parameter_name, spoken_note
from relapp.report.life.solvers import convergence_part, solver_part
from relapp.studies.life.data import RECORDS, LifeSettings
from relapp.studies.life.fit import Bounded, LifeResult
from relapp.wording import counted, listed, number, percent, spoken_name

CLUSTERED = 1.4
"""The factor by which a robust standard error must exceed the model's own to be remarked on."""
WEARING_OUT = "wearing out"
LIMITED = (
    " The shape and scale describe the units that can fail. The rest never do, so the mean life is infinite, "
    "and a life shown as ∞ is never reached."
)


def span(estimate: Estimate, confidence: float, show: Any = number) -> str:
    """Return the bounds as text, such as ' (90 % bounds 7.1 to 9.3)', or '' if there are none."""
    if math.isnan(estimate.lower + estimate.upper):
        return ""
    upper = "no upper limit" if math.isinf(estimate.upper) else show(estimate.upper, 3)
    return f" ({100 * confidence:g} % bounds {show(estimate.lower, 3)} to {upper})"


def _pattern(result: LifeResult, settings: LifeSettings) -> str:
    """Return the headline's opening clause, on how the failure rate changes with age."""
    subject, trend, parts = f"These {result.sample.subject}", result.trend, result.fit.components
    assert trend is not None
    if parts and parts[0].shape < 1 < parts[-1].shape:
        return f"{subject} have early failures and, later, wear-out"
    if not result.steps and (settings.shape or settings.model == "exponential"):
        return f"With the shape fixed at {result.fit.shape:g}"
    lower, upper = (trend.value,) * 2 if math.isnan(trend.lower) else (trend.lower, trend.upper)
    if (
        settings.model == "weibull"
        and "age" not in result.steps
        and not (settings.shape or math.isnan(trend.lower))
    ):
        lower, upper = result.parameters["shape"].best.lower, result.parameters["shape"].best.upper
    sure = not math.isnan(trend.lower)
    if lower > 1:
        wear = (
            "fail more often as the time since maintenance grows"
            if settings.clock == "restart"
            else f"are {WEARING_OUT}"
        )
        return f"{subject} {wear if sure else f'appear to be {WEARING_OUT}'}"
    if upper < 1:
        return f"{subject} {'' if sure else 'appear to '}fail less often as they age"
    if any(test is not None and test.clear for test in (result.bend, result.mode_shapes)):
        return f"{subject} have a failure rate that does not follow one trend with age"
    return f"{subject} show no clear change of failure rate with age"


def _in_sentence(name: str, step: float) -> str:
    """Return a term as it reads within a sentence: 'manufacturer Birch'. A user's header keeps its case."""
    column, is_level, level = name.partition("=")
    words = spoken_name(column)
    words = words if words == column else words[0].lower() + words[1:]
    return f"{words} {level}" if is_level else f"each {step:g} more of {words}"


def _drivers(result: LifeResult) -> str:
    """Return a sentence that names up to three covariates with the clearest effects."""
    effects = []
    for name, step in result.steps.items():
        estimate = result.parameters[name].best
        if name != "age" and estimate.lower * estimate.upper > 0:
            effects.append(
                (
                    abs(estimate.value) / (estimate.upper - estimate.lower),
                    name,
                    math.exp(min(estimate.value * step, 99)),
                )
            )
    words = {
        "health": "health at 'fault' against 'normal'",
        "preventive_count": "each preventive job",
        "corrective_count": "each earlier failure",
    }
    named = [
        f"{words.get(name) or _in_sentence(name, result.steps[name])} (rate × {number(factor, 2)})"
        for _, name, factor in sorted(effects, reverse=True)[:3]
    ]
    if named:
        return f" The clearest {'influence is' if len(named) == 1 else 'influences are'} {listed(named)}."
    return " No covariate has a clear effect." if set(result.steps) - {"age"} else ""


def _limited(result: LifeResult, settings: LifeSettings) -> str:
    """Return the headline of a model in which only a share of the units can fail."""
    subject, unit, level = result.sample.subject, result.sample.unit, settings.confidence
    share, b10 = result.parameters["share"].best, dict(result.b_lives)[0.10].best
    if not result.fit.share_is_clear:
        return (
            f"The data cannot tell what share of these {subject} can fail: it may be all of them. "
            "Use the plain Weibull until the failures level off."
        )
    text = (
        f"About {percent(share.value)} of these {subject} can fail"
        f"{span(share, level, lambda value, _: percent(value))}"
    )
    half = result.parameters["scale"].best.value * math.log(2) ** (1 / result.parameters["shape"].best.value)
    text += f", and half of those do within {number(half, 3)} {unit}."
    if math.isfinite(b10.value):
        return f"{text} One in ten of all fails within {number(b10.value, 3)} {unit}{span(b10, level)}."
    return f"{text} B10 is {'never' if math.isinf(b10.lower) else 'probably never'} reached."


def headline(result: LifeResult, settings: LifeSettings) -> str:
    if result.fit.model is None:
        return spoken_note(result.fit.notes[0])
    lead = misfit_lead(result, f"These {result.sample.subject}")
    if result.fit.share is not None:
        return f"{lead} {_limited(result, settings)}".strip()
    b10 = dict(result.b_lives)[0.10].best
    when = f"{number(b10.value, 3)} {result.sample.unit}{span(b10, settings.confidence)}"
    beyond = ", which is beyond the ages observed" if b10.value > result.sample.oldest else ""
    clock = "within {} of maintenance" if settings.clock == "restart" else "by an age of {}"
    fails = "has a first failure" if result.sample.repairable else "fails"
    life, pattern = f"one in ten {fails} {clock.format(when)}{beyond}.", _pattern(result, settings)
    if not lead:
        text = f"{pattern}: {life}"
    elif pattern.endswith(WEARING_OUT) and not spoils_trend(result):
        text = f"{pattern}: {life} {misfit_lead(result, 'But they')}"
    else:
        # A curve that does not fit even the ages observed says nothing of those beyond.
        text = lead if beyond else f"{lead} As a rough guide, {life}"
    return text + _drivers(result)


def _bounded_table(
    title: str, headings: list[Heading], rows: Sequence[tuple[tuple[Any, ...], Bounded]], form: str
) -> DataTable:
    kinds = {"Fisher": "fisher"} if any(not math.isnan(b.fisher.lower) for _, b in rows) else {}
    kinds |= {"Likelihood ratio": "ratio"} if any(b.ratio for _, b in rows) else {}
    headings = [
        *headings,
        *(
            Heading(f"{name} {side}", form, TIPS[key])
            for name, key in kinds.items()
            for side in ("lower", "upper")
        ),
    ]
    body = [
        (
            *first,
            *(getattr(getattr(b, key), side, None) for key in kinds.values() for side in ("lower", "upper")),
        )
        for first, b in rows
    ]
    return DataTable.of(title, headings, body)


def _numbers(result: LifeResult, settings: LifeSettings) -> tuple[Part, ...]:
    fit, unit = result.fit, result.sample.unit
    if fit.model is None or result.mean_life is None:
        return ()
    level = f", with {100 * settings.confidence:g} % bounds" if fit.model.covariance is not None else ""
    errors = fit.standard_errors
    columns = [errors, *[result.robust_errors] * bool(result.robust_errors)]
    parameters = [
        ((parameter_name(name, fit), b.fisher.value, *(each.get(name) for each in columns)), b)
        for name, b in result.parameters.items()
    ]
    lives = [((f"B{100 * share:g}", b.fisher.value), b) for share, b in result.b_lives]
    lives.append((("Mean", result.mean_life.value), Bounded(result.mean_life)))
    who = " for the fleet's average device" if fit.model.terms else ""
    return part(
        "Numbers",
        _bounded_table(
            f"Parameters{level}",
            [
                Heading("Parameter"),
                Heading("Estimate", "precise"),
                Heading("Standard error", "number", TIPS["error"]),
                *[Heading("Robust error", "number", TIPS["robust error"])] * bool(result.robust_errors),
            ],
            parameters,
            "number",
        ),
        Text(
            f"Log-likelihood {fit.log_likelihood:,.3f}; AIC {fit.aic:,.2f}. The scale is in {unit}"
            + (", with every covariate at 0." if fit.model.terms else ".")
            + LIMITED * (fit.share is not None)
        ),
        _bounded_table(
            f"Lives{who}{level}",
            [Heading("Life", tip=TIPS["b-life"]), Heading(f"Age ({unit})", "number")],
            lives,
            "number",
        ),
        _bounded_table(
            f"Reliability{who}{level}",
            [Heading(f"Age ({unit})", "number"), Heading("Reliability", "percent")],
            [((age, b.fisher.value), b) for age, b in result.reliabilities],
            "percent",
        ),
    )


def _ratio_table(result: LifeResult, confidence: float) -> DataTable | None:
    if result.fit.model is None or not result.steps:
        return None
    rows = []
    for term in result.fit.model.terms:
        bounded, step = result.parameters[term.name], result.steps[term.name]
        ratios = (
            math.exp(v * step) if v * step < 700 else math.inf
            for v in (bounded.best.value, bounded.best.lower, bounded.best.upper)
        )
        p_value = math.erfc(abs(bounded.fisher.value) / result.fit.standard_errors[term.name] / math.sqrt(2))
        against = term.reference or f"{step:g} less"
        rows.append(
            (
                spoken_name(term.name),
                against,
                *ratios,
                "likelihood ratio" if bounded.best is bounded.ratio else "Fisher",
                p_value,
            )
        )
    headings = [
        Heading("Term"),
        Heading("Against"),
        Heading("Hazard ratio", "number", TIPS["hazard ratio"]),
        Heading("Lower", "number"),
        Heading("Upper", "number"),
        Heading("Bounds"),
        Heading("p", "number", TIPS["p"]),
    ]
    return DataTable.of(f"Hazard ratios, with {100 * confidence:g} % bounds", headings, rows)


def _checks(result: LifeResult, x: Axis) -> tuple[Part, ...]:
    residuals, model = result.residuals, result.fit.model
    if residuals is None or model is None:
        return ()
    table = None
    text = (
        "If the model is right, observed failures follow the expected ones and the residuals lie along "
        "the line."
    )
    if residuals.proportionality:
        verdicts = [
            (spoken_name(c.term), c.p_value, "Changes with age" if c.p_value < DRIFT else "No sign of change")
            for c in residuals.proportionality
        ]
        table = DataTable.of(
            "Proportional-hazards check",
            [Heading("Term"), Heading("p", "number", TIPS["p"]), Heading("Effect")],
            verdicts,
        )
        text += " The model also assumes that each effect is the same at every age, which the table tests."
    return part("Checks", Text(text), *charts.residual_charts(residuals, model, x), table)


def _data(result: LifeResult, settings: LifeSettings) -> tuple[Part, ...]:
    sample, rates = result.sample, result.sample.rates
    start = f", from shape {settings.start[0]:g} and scale {settings.start[1]:g}" if settings.start else ""
    pairs = {
        "Data": sample.source,
        "Size": f"{counted(sample.units, 'unit')}, {counted(result.fit.failures, 'failure')}, "
        f"{counted(sample.rows, 'row')} or episodes",
        "Time watched": f"{number(sample.exposure)} {sample.unit} in all, at ages "
        f"{sample.earliest_entry:.3g} to {number(sample.oldest, 3)}",
        "Records begin": settings.population.records_from,
        "Records complete to": settings.population.records_to,
        "Model": f"{LIFE_MODELS[settings.model]}, by {LIFE_METHODS[settings.method]}"
        + (f"; shape fixed at {settings.shape:g}" if settings.shape else ""),
        "Covariates": ", ".join(map(spoken_name, result.covariates)) or "None",
        "Clock": CLOCKS[settings.clock] if settings.clock != "age" else None,
        "Solver": SOLVERS[settings.solver] + start if settings.method == "mle" else None,
    }
    table = (
        None
        if rates is None
        else DataTable(
            "Observed failure rates",
            (
                Heading("From age", "number"),
                Heading("To age", "number"),
                Heading("Failures", "count"),
                Heading(f"Exposure ({sample.unit})", "number", TIPS["exposure"]),
                Heading(f"Rate per {units.singular(sample.unit)}", "number"),
                Heading("Poisson lower", "number"),
                Heading("Poisson upper", "number"),
            ),
            (
                rates.start,
                rates.end,
                rates.failures,
                rates.exposure,
                rates.rate.value,
                rates.rate.lower,
                rates.rate.upper,
            ),
        )
    )
    return part(
        "Data and settings", Facts("", tuple((name, value) for name, value in pairs.items() if value)), table
    )


def life_notes(result: LifeResult) -> tuple[str, ...]:
    """Return the fit's notes, and a warning for each test that the model failed."""
    checks = result.residuals.proportionality if result.residuals else ()
    drifting = [f"'{check.term}'" for check in checks if check.p_value < DRIFT]
    warning = (
        f"The effect of {listed(drifting)} changes with age, which the model does not allow for. Fit "
        "those groups separately."
    )
    errors = result.fit.standard_errors
    wider = [
        f"'{name}'"
        for name, error in result.robust_errors.items()
        if error > CLUSTERED * errors.get(name, error)
    ]
    clustered = (
        f"Failures cluster on some devices, so the bounds on {listed(wider)} are too narrow. Go by the "
        "robust "
        "standard errors."
    )
    return (*result.fit.notes, *misfit_notes(result), *[warning] * bool(drifting), *[clustered] * bool(wider))


def life_section(title: str, settings: LifeSettings, result: LifeResult) -> Section:
    fit, sample = result.fit, result.sample
    life = Life(fit.model, result.history, settings.confidence) if fit.model and result.history else None
    x = charts.age_axis(sample.unit, settings.clock == "restart")
    curves = [
        charts.hazard_chart(sample, life, x),
        charts.reliability_chart(sample, life, x),
        charts.cumulative_chart(sample, life, x),
    ]
    # Lifetimes are judged on Weibull paper first; a fleet's records, by their rate.
    plot = charts.probability_chart(sample, {"Fitted": life} if life else {})
    curves.insert(2 if settings.source == RECORDS else 0, plot)
    parts = (
        *part("Curves", *(chart for chart in curves if chart and chart.series)),
        *part(
            "Effects",
            charts.ratio_chart(result, settings.confidence),
            _ratio_table(result, settings.confidence),
        ),
        *_numbers(result, settings),
        *comparison_part(result),
        *mode_part(result, x),
        *_checks(result, x),
        *convergence_part(fit.trace, fit.model is not None),
        *solver_part(result.solvers, sample.unit),
        *_data(result, settings),
    )
    notes = tuple(map(spoken_note, life_notes(result)[fit.model is None :]))
    if settings.compare_solvers and result.solvers is None:
        notes = (
            *notes,
            "The solvers were not compared: that needs a plain Weibull with a maximum, on up to 20,000 rows.",
        )
    return Section(title, headline(result, settings), parts, notes)
