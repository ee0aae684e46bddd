"""The charts of a life study."""

import numpy as np

from relapp import units
from relapp.arrays import Floats
from relapp.life.diagnostics import Residuals
from relapp.life.indices import Life
from relapp.life.model import LifeModel
from relapp.report.charts import Area, Axis, Chart, Line, Points, Rule, Series
from relapp.studies.life.fit import LifeResult, Sample
from relapp.studies.life.preview import DataPreview
from relapp.wording import spoken_name


def age_axis(unit: str, restart: bool = False) -> Axis:
    return Axis(f"{'Time since maintenance' if restart else 'Age'} ({unit})", low=0)


def rate_axis(unit: str, high: float | None = None) -> Axis:
    return Axis(f"Failures per device per {units.singular(unit)}", low=0, high=high)


def bounds_name(confidence: float, kind: str = "Fisher") -> str:
    """Return the legend's name for a band of bounds, such as '90 % Fisher bounds'."""
    return f"{100 * confidence:g} % {kind} bounds"


def _ages(sample: Sample) -> Floats:
    return np.linspace(0, 1.15 * sample.oldest, 241)[1:]


def _fitted_name(life: Life) -> str:
    return "Fitted, fleet average" if life.model.terms else "Fitted"


def hazard_chart(sample: Sample, life: Life | None, x: Axis) -> Chart:
    series: list[Series] = []
    top = 0.0
    if life is not None:
        ages = _ages(sample)
        hazard = life.hazard(ages)
        series += [
            Area(bounds_name(life.confidence), ages, hazard.lower, hazard.upper),
            Line(_fitted_name(life), ages, hazard.value),
        ]
        top = float(np.nanmax(hazard.value[8:210]))
    if sample.rates is not None:
        rate = sample.rates.rate
        series.append(Points("Observed", sample.rates.age, rate.value, lower=rate.lower, upper=rate.upper))
        top = max(top, float(rate.value.max()))
    return Chart("Failure rate", x, rate_axis(sample.unit, 1.5 * top or None), tuple(series))


def reliability_chart(sample: Sample, life: Life | None, x: Axis) -> Chart:
    series: list[Series] = []
    since = 0.0 if sample.repairable else sample.earliest_entry
    if life is not None:
        ages = np.append(since, _ages(sample)[_ages(sample) > since])
        left = life.reliability(ages, since)
        series += [
            Area(bounds_name(life.confidence), ages, left.lower, left.upper),
            Line(_fitted_name(life), ages, left.value),
        ]
    curve = sample.curve
    if curve is not None and not sample.repairable:
        ages, shares = (
            np.concatenate([[since], curve.age, [sample.oldest]]),
            np.concatenate([[1], curve.band.value, curve.band.value[-1:]]),
        )
        series.append(Line(curve.method, ages, shares, "ink", steps=True))
    given = f", of those that reach {since:.3g}" if since > 0.02 * sample.oldest else ""
    return Chart("Reliability", x, Axis(f"Share with no failure{given}", "percent", high=1.0), tuple(series))


def cumulative_chart(sample: Sample, life: Life | None, x: Axis) -> Chart | None:
    """Chart the mean cumulative function of repairable units, or return None for other data."""
    curve = sample.curve
    if curve is None or not sample.repairable:
        return None
    series: list[Series] = [
        Area("Bounds of the observed", curve.age, curve.band.lower, curve.band.upper, "muted"),
        Line("Observed", curve.age, curve.band.value, "ink", steps=True),
    ]
    if life is not None:
        ages = np.linspace(sample.earliest_entry, sample.oldest, 200)
        series.append(
            Line(_fitted_name(life), ages, life.expected_failures(ages, sample.earliest_entry).value)
        )
    return Chart("Mean cumulative function", x, Axis("Failures per unit so far", low=0), tuple(series))


def probability_chart(
    sample: Sample, lives: dict[str, Life], title: str = "Weibull probability plot"
) -> Chart | None:
    """Chart the failures and each life on Weibull paper, or return None if there are no points."""
    if sample.positions is None or not sample.positions.size:
        return None
    failed_at, shares = sample.positions
    since = sample.earliest_entry
    ages = np.geomspace(max(failed_at[0] / 1.6, since * 1.001), max(failed_at[-1] * 1.4, sample.oldest), 120)
    series: list[Series] = []
    for i, (name, life) in enumerate(lives.items()):
        failed = life.expected_failures(ages, since).probability()
        if len(lives) == 1:
            series.append(Area(bounds_name(life.confidence), ages, failed.lower, failed.upper))
        series.append(Line(name, ages, failed.value, i, dashed=i % 2 == 1))
    series.append(Points("Failures", failed_at, shares, size=7 if len(shares) < 80 else 4))
    y = Axis("Share failed", "weibull", shares[0] / 3, min(0.999, 1 - (1 - shares[-1]) ** 2.5))
    return Chart(title, Axis(f"Age ({sample.unit})", "log"), y, tuple(series))


def term_label(name: str, step: float) -> str:
    """Return a term's name with the change for which its hazard ratio is quoted."""
    change = "" if "=" in name else " (normal to fault)" if name == "health" else f" (+{step:g})"
    return spoken_name(name) + change


def ratio_chart(result: LifeResult, confidence: float) -> Chart | None:
    """Chart the hazard ratios with their bounds, or return None if the model has no covariates."""
    if not result.steps:
        return None
    names = list(result.steps)[::-1]
    estimates = [result.parameters[name].best for name in names]
    logs = np.array([[e.value, e.lower, e.upper] for e in estimates]).T * [
        result.steps[name] for name in names
    ]
    value, lower, upper = np.exp(np.clip(logs, -9, 9))
    points = Points(
        f"Estimate with {100 * confidence:g} % bounds",
        value,
        np.arange(len(names), dtype=np.float64),
        0,
        "s",
        lower,
        upper,
        True,
    )
    labels = tuple(term_label(name, result.steps[name]) for name in names)
    x = Axis("Factor on the failure rate", "log")
    return Chart(
        "Hazard ratios",
        x,
        Axis(labels=labels),
        (Rule("No effect", 1, vertical=True), points),
        wide=True,
        height=max(0.75, 0.35 + len(names) / 12),
    )


def residual_charts(residuals: Residuals, model: LifeModel, x: Axis) -> list[Chart]:
    top = np.array([0.0, max(residuals.cox_snell.max(), residuals.cox_snell_hazard.max())])
    charts = [
        Chart(
            "Observed and expected failures",
            x,
            Axis("Failures up to this age", low=0),
            (
                Line("Expected by the model", residuals.age, residuals.expected),
                Line("Observed", residuals.age, residuals.observed, "ink", steps=True),
            ),
        ),
        Chart(
            "Cox-Snell residuals",
            Axis("Residual", low=0),
            Axis("Its cumulative hazard", low=0),
            (
                Line("A perfect fit", top, top, dashed=True),
                Points("Failures", residuals.cox_snell, residuals.cox_snell_hazard, size=5),
            ),
        ),
    ]
    coefficients = dict(zip((term.name for term in model.terms), model.coefficients.tolist(), strict=True))
    for check in sorted(residuals.proportionality, key=lambda check: check.p_value)[:2]:
        points = Points(
            "Near this age, ± 1 standard error",
            check.age,
            check.effect,
            lower=check.effect - check.error,
            upper=check.effect + check.error,
        )
        charts.append(
            Chart(
                f"Schoenfeld residuals: {spoken_name(check.term)}",
                x,
                Axis("Coefficient"),
                (Rule("Fitted", coefficients[check.term], colour=0), points),
            )
        )
    return charts


def observed_chart(preview: DataPreview) -> Chart:
    series = (Line("", preview.age, preview.rate, marker="o"),)
    return Chart("Observed failure rate", age_axis(preview.unit), rate_axis(preview.unit), series, wide=True)
