"""A comparison of groups or studies: whether they differ, in words, and their curves on common axes."""

import math

import numpy as np

from relapp.arrays import Floats
from relapp.life.groups import RatioTest
from relapp.life.indices import Estimate, Life
from relapp.report.charts import Axis, Chart, Line, Points, Series
from relapp.report.document import DataTable, Heading, Section, Text, part
from relapp.report.glossary import TIPS
from relapp.report.life.charts import age_axis, rate_axis
from relapp.studies.life.groups import Group, GroupResult, GroupSettings
from relapp.wording import counted, listed, number, spoken_name

MOST_DRAWN, MARKERS = 7, "osdtxos"
CLEAR, LIKELY = 0.01, 0.05


def _p(test: RatioTest) -> str:
    return "p < 0.001" if test.p < 0.001 else f"p = {number(test.p, 2)}"


def _extremes(result: GroupResult) -> str:
    """Name the shortest and longest life: the median if every group has reached it, and otherwise B10."""
    fitted = [g for g in result.groups if g.fit.model and g.history and g.b10 and math.isfinite(g.b10.value)]
    if len(fitted) < 2:
        return ""
    halves = [
        Life(g.fit.model, g.history).b_life(np.array([0.5]))[0].value
        for g in fitted
        if g.fit.model and g.history
    ]
    reached = all(half <= group.sample.oldest for half, group in zip(halves, fitted, strict=True))
    lives = halves if reached else [group.b10.value for group in fitted if group.b10]
    (short, worst), *_, (long, best) = sorted(zip(lives, (group.name for group in fitted), strict=True))
    fails = "has a first failure" if any(group.sample.repairable for group in fitted) else "fails"
    first = f"{number(short, 3)} {fitted[0].sample.unit} for {worst}"
    return f" One in {'two' if reached else 'ten'} {fails} by {first}, and by {number(long, 3)} for {best}."


def groups_headline(settings: GroupSettings, result: GroupResult) -> str:
    test, shapes = result.same_life, result.same_shape
    if not settings.by:
        return f"{counted(len(result.groups), 'study', 'studies')} on common axes.{_extremes(result)}"
    by = spoken_name(settings.by)
    by = by[:1].lower() + by[1:] if by[1:2].islower() else by
    if test is None:
        return f"There are too few failures to test whether life differs by {by}.{_extremes(result)}"
    if test.p >= LIKELY:
        return (
            f"The data show no clear difference in life by {by} (likelihood-ratio test, {_p(test)}): the "
            "gaps "
            f"could be chance, though that does not prove the groups alike.{_extremes(result)}"
        )
    how = ""
    if shapes is not None:
        how = (
            f" They also age differently ({_p(shapes)})."
            if shapes.p < LIKELY
            else " They may well share one shape."
        )
    sure = "clearly" if test.p < CLEAR else "probably"
    return f"Life {sure} differs by {by} (likelihood-ratio test, {_p(test)}).{_extremes(result)}{how}"


def _points(group: Group) -> Floats:
    """(2, points) for Weibull paper. For repairable units they follow from the failures per unit so far."""
    sample = group.sample
    if sample.positions is not None:
        return sample.positions
    if sample.curve is None:
        return np.zeros((2, 0))
    shares = -np.expm1(-sample.curve.band.value)
    kept = np.flatnonzero((shares > 0) & (shares < 0.999) & (sample.curve.age > 0))
    kept = kept[np.unique(np.geomspace(1, len(kept), 60).astype(int)) - 1] if len(kept) > 60 else kept
    return np.array([sample.curve.age[kept], shares[kept]])


def _charts(drawn: list[Group], confidence: float) -> list[Chart]:
    plot, reliability, hazard, contours = (list[Series]() for _ in range(4))
    unit, top, seen = drawn[0].sample.unit, 0.0, np.hstack([_points(group) for group in drawn])
    for colour, group in enumerate(drawn):
        points, sample, model = _points(group), group.sample, group.fit.model
        size = 6 if seen.shape[1] < 120 else 4
        plot.append(
            Points(group.name * (model is None), points[0], points[1], colour, MARKERS[colour], size=size)
        )
        if model is None or group.history is None:
            continue
        life, since = Life(model, group.history, confidence), sample.earliest_entry
        ages = np.linspace(0, sample.oldest, 161)[1:]
        spread = np.geomspace(
            max(points[0].min(initial=sample.oldest) / 1.5, 1.001 * since), 1.1 * sample.oldest, 80
        )
        plot.append(
            Line(group.name, spread, life.expected_failures(spread, since).probability().value, colour)
        )
        reliability.append(Line(group.name, ages, life.reliability(ages).value, colour))
        hazard.append(Line(group.name, ages, rates := life.hazard(ages).value, colour))
        top = max(top, float(np.nanmax(rates[5:])))
        if group.contour is not None and group.shape and group.scale:
            contours.append(Line(group.name, group.contour[1], group.contour[0], colour))
            contours.append(
                Points(
                    "", np.array([group.scale.value]), np.array([group.shape.value]), colour, MARKERS[colour]
                )
            )
    charts = []
    if seen.size:
        y = Axis("Share failed", "weibull", seen[1].min() / 2, min(0.999, 1 - (1 - seen[1].max()) ** 2))
        charts.append(Chart("Weibull probability plot", Axis(f"Age ({unit})", "log"), y, tuple(plot)))
    title = f"Shape against scale, with {100 * confidence:g} % contours"
    charts += [
        Chart(
            title,
            Axis(f"Scale ({unit})", "log"),
            Axis("Shape", "log" if _wide(drawn) else "linear"),
            tuple(contours),
        ),
        Chart(
            "Reliability",
            age_axis(unit),
            Axis("Share with no failure", "percent", high=1.0),
            tuple(reliability),
        ),
        Chart("Failure rate", age_axis(unit), rate_axis(unit, 1.1 * top or None), tuple(hazard)),
    ]
    return [chart for chart in charts if chart.series]


def _wide(drawn: list[Group]) -> bool:
    shapes = np.concatenate([[1.0], *(group.contour[0] for group in drawn if group.contour is not None)])
    return bool(shapes.max() > 12 * shapes.min())


def _table(result: GroupResult) -> DataTable:
    def three(estimate: Estimate | None) -> tuple[float, float, float]:
        return (estimate.value, estimate.lower, estimate.upper) if estimate else (math.nan,) * 3

    unit = result.groups[0].sample.unit
    named = {"Shape": TIPS["shape"], "Scale": "", "B10": TIPS["b-life"]}
    headings = (
        Heading("Group"),
        *(Heading(title, "count") for title in ("Units", "Failures")),
        *(
            Heading(f"{name}{side}", "number", tip)
            for name, tip in named.items()
            for side in ("", " from", " to")
        ),
    )
    rows = [
        (g.name, g.sample.units, g.fit.failures, *three(g.shape), *three(g.scale), *three(g.b10))
        for g in result.groups
    ]
    return DataTable.of(
        f"Each fit, in {unit}, with {100 * result.confidence:g} % Fisher bounds", headings, rows
    )


def groups_section(title: str, settings: GroupSettings, result: GroupResult) -> Section:
    most = {id(group) for group in sorted(result.groups, key=lambda group: -group.fit.failures)[:MOST_DRAWN]}
    drawn = [group for group in result.groups if id(group) in most]
    cut = f"The charts show the {MOST_DRAWN} with the most failures; the table has all {len(result.groups)}."
    tests = [
        (name, test.statistic, test.freedom, test.p)
        for name, test in (("One life for all", result.same_life), ("One shape for all", result.same_shape))
        if test is not None
    ]
    headings = (
        Heading("Hypothesis"),
        Heading("Chi-square", "number"),
        Heading("Degrees of freedom", "count"),
        Heading("p", "number", TIPS["p"]),
    )
    reading = "Where two contours do not meet, those two differ. Curves end at each group's oldest unit."
    reading += " Each group has a plain Weibull, with no covariates." * bool(settings.by)
    unfitted = [group.name for group in result.groups if not group.fit.failures]
    parts = (
        *part("Curves", *_charts(drawn, result.confidence), Text(reading)),
        *part(
            "Numbers",
            _table(result),
            DataTable.of("Likelihood-ratio tests", headings, tests) if tests else None,
        ),
    )
    notes = (
        *result.notes,
        *[f"With no failure, there is no curve for {listed(unfitted, 4)}."] * bool(unfitted),
        *[cut] * (len(drawn) < len(result.groups)),
    )
    return Section(title, groups_headline(settings, result), parts, notes)
