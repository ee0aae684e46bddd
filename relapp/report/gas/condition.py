"""A transformer's oil quality, paper and health score, and the fleet's health against consequence."""

import math

import numpy as np

from relapp.arrays import Flags, Floats
from relapp.condition import health
from relapp.condition.oil import CLASSES, FALLING, GOOD, GRADES, POOR, TESTS, UNGRADED, voltage_class
from relapp.condition.paper import END_OF_LIFE, NEW
from relapp.dga.gases import detected
from relapp.life.episodes import YEAR, date_of
from relapp.report.charts import Axis, Chart, Colour, Label, Line, Points, Rule, Series
from relapp.report.document import Block, DataTable, Facts, Heading, Text
from relapp.studies.gas.condition import LOCATION_FACTORS, Condition
from relapp.wording import counted, listed, sentence_case

NAMES = {
    "breakdown_kv": ("breakdown voltage", "kV"),
    "water": ("water", "mg/kg"),
    "acidity": ("acidity", "mg KOH/g"),
    "tan_delta": ("dissipation factor", ""),
    "interfacial_tension": ("interfacial tension", "mN/m"),
    "furfural": ("furfural", "mg/kg"),
}
BAND_WORDS = ("little wear", "some wear", "deteriorated", "badly deteriorated", "at the end of its life")
REMEDIES = {
    "breakdown_kv": "filter and dry the oil",
    "water": "dry the oil, and look for where the water gets in",
    **dict.fromkeys(("acidity", "tan_delta", "interfacial_tension"), "reclaim or replace the oil"),
}
SOURCES = {"oil": "the oil tests", "gas": "the gases", "furfural": "the furfural"}
CREDIT = "The health score is that of Ofgem's CNAIM 2.1, used under the Open Government Licence v3.0."
YEARS_AHEAD, AGED_PAPER, LEAST_FURFURAL, MOST_LABELS = 10, 400, 0.1, 6


def _amount(test: str, stored: float) -> str:
    if math.isinf(stored):
        return "not detected"
    return f"{'<' * bool(stored < 0)}{abs(stored):.4g} {NAMES[test][1]}".strip()


def _latest(condition: Condition, tank: int, test: str) -> tuple[float, float] | None:
    """The day and the stored value."""
    series = condition.tanks.tests[test]
    rows = series.of(tank)
    return (series.day[rows][-1], series.stored[rows][-1]) if rows.stop > rows.start else None


def _class_of(condition: Condition, tank: int) -> int:
    return int(voltage_class(condition.tanks.voltage_kv[[tank]])[0])


def _limits(condition: Condition, tank: int, test: str) -> tuple[float, float]:
    limit, column = condition.limits[test], _class_of(condition, tank)
    return float(limit.good[column]), float(limit.poor[column])


def _dp(condition: Condition, tank: int) -> str:
    low, high = (round(float(each[tank]), -1) for each in condition.dp)
    return f"about {low:,.0f}" if low == high else f"{low:,.0f} to {high:,.0f}"


def _score(condition: Condition, tank: int) -> str:
    score = condition.health_score[tank]
    figure = f"{health.shown(score)} of 10"
    if np.isnan(condition.health.age[tank]):
        return f"at least {figure}"
    return f"{figure} ({BAND_WORDS[int(health.band(score)) - 1]})"


def _no_score(condition: Condition, tank: int) -> str:
    if not condition.mineral[tank]:
        fluid = condition.tanks.fluid[tank].replace("-", " ")
        return f"No oil grade, paper estimate or health score: they hold for mineral oil, not for {fluid}."
    return "No health score: it needs the commissioning date."


def _findings(condition: Condition, tank: int) -> dict[str, tuple[str, bool]]:
    """A few words on each of the score, the oil and the paper that is known, and whether it is bad."""
    score, grade, low = condition.health_score[tank], condition.quality.grade[tank], condition.dp[0][tank]
    found = {}
    if not np.isnan(score):
        found["score"] = f"health score {_score(condition, tank)}", score >= health.BANDS[2]
    if grade != UNGRADED:
        test = NAMES[TESTS[condition.quality.deciding[tank]]][0]
        assumed = " (voltage assumed)" * bool(np.isnan(condition.tanks.voltage_kv[tank]))
        found["oil"] = f"oil {GRADES[grade]}" + f" on {test}" * bool(grade != GOOD) + assumed, grade == POOR
    if not np.isnan(low):
        aged = bool(low < AGED_PAPER)
        found["paper"] = f"paper{' aged,' * aged} DP {_dp(condition, tank)}", aged
    return found


def condition_words(condition: Condition, device_id: str) -> str:
    """One short sentence, or '' for a device with no samples of its main tank."""
    if (tank := condition.place(device_id)) is None:
        return ""
    parts = [text for text, _ in _findings(condition, tank).values()]
    return f"{sentence_case('; '.join(parts))}." if parts else _no_score(condition, tank)


def concerns(condition: Condition, tank: int, without: str = "") -> list[str]:
    """What is bad among the "score", the "oil" and the "paper"."""
    return [text for what, (text, bad) in _findings(condition, tank).items() if bad and what != without]


def poorly(condition: Condition) -> Flags:
    """The units in service with poor oil, aged paper, or a score of the deteriorated bands."""
    worn = (condition.dp[0] < AGED_PAPER) | (condition.health_score >= health.BANDS[2])
    return np.asarray(((condition.quality.grade == POOR) | worn) & ~condition.retired)


def _oil_verdict(condition: Condition, tank: int) -> str:
    grade, test = condition.quality.grade[tank], TESTS[condition.quality.deciding[tank]]
    if grade == UNGRADED:
        return ""
    tested = [each for each in TESTS if condition.quality.grades[each][tank] != UNGRADED]
    day, stored = _latest(condition, tank, test) or (math.nan, math.nan)
    if grade == GOOD:
        text = f"Good in {listed(NAMES[each][0] for each in tested)}."
    else:
        limit = _limits(condition, tank, test)[grade - 1]
        side = "below" if test in FALLING else "above"
        text = (
            f"{sentence_case(GRADES[grade])}: {NAMES[test][0]} was {_amount(test, stored)} on "
            f"{date_of(day)}, {side} {limit:g}. "
        )
        if day < condition.treated[tank]:
            text += f"The oil has been treated since, by {date_of(condition.treated[tank])}: test it again."
        else:
            text += "Test it more often." if grade == 1 else f"Confirm it, then {REMEDIES[test]}."
    voltage = CLASSES[_class_of(condition, tank)]
    if np.isnan(condition.tanks.voltage_kv[tank]):
        return f"{text} No voltage is given, so IEC 60422's limits for {voltage} were assumed."
    return f"{text} The limits are IEC 60422's for {voltage}."


def assumed_voltages(condition: Condition) -> tuple[str, ...]:
    """A sentence on the units whose oil was graded without knowing their voltage, if there are any."""
    names = condition.names[condition.oil.astype(bool) & np.isnan(condition.tanks.voltage_kv)]
    sentence = f"No voltage is given for {listed(names, 3)}, so the oil is graded for an assumed 132 kV."
    return (sentence,) * bool(len(names))


def _paper_verdict(condition: Condition, tank: int) -> str:
    if np.isnan(low := condition.dp[0][tank]):
        return ""
    series, row = condition.tanks.tests["furfural"], condition.furfural_row[tank]
    day, stored, rows = series.day[row], series.stored[row], series.of(tank)
    text = (
        f"Degree of polymerisation (DP) {_dp(condition, tank)} by the formulas of Chendong and De Pablo, "
        f"from furfural ({_amount('furfural', stored)}) on {date_of(day)}. New paper has about {NEW:,.0f}, "
        f"and its life ends near {END_OF_LIFE:.0f}."
    )
    if low < AGED_PAPER:
        text += " It is aged: avoid overloads, and plan for a replacement."
    if day >= condition.tanks.treated_day[condition.tanks.treated_tank == tank].min(initial=np.inf):
        text += (
            " The oil was treated before this test, which takes furfural out: the true DP may be far lower."
        )
    elif row < rows.stop - 1:
        text += " Later tests were lower, but followed an oil treatment, which takes furfural out."
    elif (highest := series.stored[rows].max()) > max(2 * stored, LEAST_FURFURAL):
        text += f" It was once {_amount('furfural', highest)}: if the oil was treated, the true DP is lower."
    return f"{text} Neither formula holds for thermally upgraded paper."


def _drivers(condition: Condition, tank: int) -> list[tuple[str, str]]:
    own = condition.health_of(np.array([tank]))
    age, score, load, location = (
        own.age[0],
        own.score[0],
        condition.load_percent[tank],
        condition.location[tank],
    )
    if np.isnan(age):
        pairs = [
            ("Age", "Not known, so the score is the least that the tests allow. Add the commissioning date.")
        ]
    else:
        duty = "no peak load given" if np.isnan(load) else f"peak load {load:g} %"
        if not np.isnan(location):
            used = LOCATION_FACTORS[0] <= location <= LOCATION_FACTORS[1]
            duty += f"; location factor {location:g}" + " ignored, as it should be near 1" * (not used)
        when = "when retired" if condition.retired[tank] else f"on {date_of(condition.day)}"
        life = f"{age:.1f} years {when}, of an expected {own.life[0]:.0f} ({duty})."
        pairs = [("Age", f"{life} By itself that scores {health.shown(own.initial[0])}.")]
    tested = {
        "oil": any(_latest(condition, tank, test) for test in health.OIL_TESTS),
        "gas": any(not np.isnan(levels[tank]) for levels in condition.tanks.latest.values()),
        "furfural": condition.furfural_row[tank] >= 0,
    }
    for name, each in own.modifiers.items():
        factor, collar = each.factor[0], min(each.collar[0], health.WORST)
        effects = [f"factor {factor:g}" + " for their change" * bool(name == "gas" and factor != 1)]
        if collar > health.NEW:
            effects.append(
                f"a score of at least {health.shown(collar)}" + ", which decides" * bool(collar >= score)
            )
        text = sentence_case(", and ".join(effects)) if tested[name] else "No data, so no effect"
        pairs.append((f"From {SOURCES[name]}", f"{text}."))
    if not np.isnan(age) and not condition.retired[tank]:
        ahead = f"{health.shown(own.ahead(YEARS_AHEAD)[0])} if nothing is done. A forecast may reach 15."
        pairs.append((f"In {YEARS_AHEAD} years", ahead))
    return pairs


def _score_facts(condition: Condition, tank: int) -> Facts:
    voltage, scope = condition.tanks.voltage_kv[tank], "It is for main tanks of 33 to 132 kV"
    if np.isnan(voltage):
        scope += "; with no voltage given, 132 kV was assumed"
    elif not health.VOLTAGES[0] <= voltage <= health.VOLTAGES[1]:
        scope += f", so at {voltage:g} kV it is used beyond its range"
    return Facts(
        "Health score",
        (
            ("Score", f"{sentence_case(_score(condition, tank))}. A new unit has 0.5, and a worn one 5.5."),
            *_drivers(condition, tank),
            ("Method", f"{CREDIT} {scope}."),
        ),
    )


def _tests_table(condition: Condition, tank: int) -> DataTable | None:
    rows = []
    for test, (name, _) in NAMES.items():
        if latest := _latest(condition, tank, test):
            judged = ["", "", ""]
            if test in TESTS and (grade := condition.quality.grades[test][tank]) != UNGRADED:
                good, poor = _limits(condition, tank, test)
                signs = "≥<" if test in FALLING else "≤>"
                judged = [GRADES[grade], f"{signs[0]} {good:g}", f"{signs[1]} {poor:g}"]
            rows.append([sentence_case(name), _amount(test, latest[1]), date_of(latest[0]), *judged])
    headings = [Heading(title) for title in ("Test", "Latest", "Measured on", "Grade", "Good", "Poor")]
    return DataTable.of("Oil tests", headings, rows) if rows else None


def _trend(condition: Condition, tank: int, test: str) -> Chart | None:
    record, (name, unit) = condition.tanks.tests[test], NAMES[test]
    day, values = record.day[record.of(tank)], detected(record.stored[record.of(tank)])
    if len(np.unique(day)) < 2:
        return None
    series: list[Series] = [Line("", day, values, 0, marker="o")]
    if test in TESTS and condition.mineral[tank]:
        side, (good, poor) = "below" if test in FALLING else "above", _limits(condition, tank, test)
        series += [Rule(f"Fair {side} {good:g}", good, colour="warn")]
        series += [Rule(f"Poor {side} {poor:g}", poor, colour="bad")]
    treated = condition.tanks.treated_day[condition.tanks.treated_tank == tank]
    series += [Rule("Oil treated", each, vertical=True, colour="ink") for each in treated[-20:].tolist()]
    return Chart(
        sentence_case(name), Axis("", "date"), Axis(unit or "Fraction", low=0), tuple(series), height=0.7
    )


def _course(condition: Condition, tank: int) -> Chart | None:
    if np.isnan(condition.health_score[tank] + condition.health.age[tank]) or condition.retired[tank]:
        return None
    years = np.linspace(0, YEARS_AHEAD, 21)
    series = (
        Line("", condition.day + years * YEAR, condition.health_of(np.array([tank])).ahead(years), 0),
        Rule(sentence_case(BAND_WORDS[2]), health.BANDS[2], colour="warn"),
        Rule("End of life", health.BANDS[4], colour="bad"),
    )
    title = f"Health score over the next {YEARS_AHEAD} years"
    return Chart(title, Axis("", "date"), Axis("Score", low=0), series, height=0.7)


def condition_blocks(condition: Condition, device_id: str, brief: bool = False) -> tuple[Block, ...]:
    """All that is known of a device's condition; empty if nothing is.

    If `brief`, the tests that are graded good get no chart.
    """
    others = condition.ungraded.get(device_id, ())
    notes = [Text(f"The oil tests of {listed(others)} are not graded: only main tanks are.")] * bool(
        len(others)
    )
    if (tank := condition.place(device_id)) is None:
        return tuple(notes)
    if earlier := condition.tanks.earlier_unit[tank]:
        left = counted(earlier, "sample")
        notes.append(
            Text(f"Left out {left} from before its commissioning, as being of the unit it replaced.")
        )
    verdicts = (("Oil", _oil_verdict(condition, tank)), ("Paper", _paper_verdict(condition, tank)))
    known, scored = tuple(pair for pair in verdicts if pair[1]), not np.isnan(condition.health_score[tank])
    good = [test for test in TESTS if brief and condition.quality.grades[test][tank] == GOOD]
    blocks = (
        Text(condition_words(condition, device_id), lead=True),
        Facts("Oil and paper", known) if known else None,
        _tests_table(condition, tank),
        _score_facts(condition, tank) if scored else Text(_no_score(condition, tank)) if known else None,
        _course(condition, tank),
        *(_trend(condition, tank, test) for test in NAMES if test not in good),
        *notes,
    )
    return tuple(block for block in blocks if block is not None)


def _consequence(condition: Condition, shown: Flags) -> tuple[str, Axis, Floats, Flags]:
    """What stands for consequence, its axis, each unit's value, and whether that is its own.

    It is the failure cost; without costs, the voltage; without either, age at least spreads the units out.
    """
    for what, title, values in (
        ("consequence", "Failure cost", condition.failure_cost[shown]),
        ("voltage (no failure costs are given)", "Voltage (kV)", condition.tanks.voltage_kv[shown]),
        ("age (no failure costs are given)", "Age (years)", condition.health.age[shown]),
    ):
        if (own := ~np.isnan(values)).any():
            values = np.where(own, values, np.median(values[own]))
            wide = values.max() > 30 * values.min() > 0
            return (
                what,
                Axis(title, "log") if wide else Axis(title, low=0, high=1.1 * values.max() or 1),
                values,
                own,
            )
    rank = np.argsort(np.argsort(-condition.health_score[shown], kind="stable")).astype(np.float64) + 1
    return "rank (no failure costs are given)", Axis("Rank", "whole"), rank, rank > 0


def _labels(names: list[str], score: Floats, y: Floats, order: list[int], log: bool) -> list[Series]:
    """Names above or below their points, in this order, but none that would cover another."""
    height = np.log(y) if log else y
    step = 0.055 * ((float(np.ptp(height)) if log else float(height.max())) or 1)
    placed: list[tuple[float, float, float]] = []
    labels: list[Series] = []
    for unit in order:
        half = 0.06 * len(names[unit]) + 0.05
        x = float(np.clip(score[unit], half, 10.5 - half))
        for level in (height[unit] + step, height[unit] - step):
            if all(abs(x - a) > half + size or abs(level - b) > 0.99 * step for a, b, size in placed):
                placed.append((x, level, half))
                labels.append(Label(names[unit], x, math.exp(level) if log else level))
                break
    return labels


def health_chart(
    condition: Condition, acting: Flags | None = None, among: Flags | None = None
) -> Chart | None:
    """The units in service by health score and consequence, or None if fewer than two have a score.

    `acting` flags those with an active fault, and `among` those to show, each in the order of `names`.
    """
    shown = ~np.isnan(condition.health_score) & ~condition.retired & (True if among is None else among)
    if shown.sum() < 2:
        return None
    score, (what, axis, y, own) = condition.health_score[shown], _consequence(condition, shown)
    active = np.zeros(len(score), dtype=bool) if acting is None else acting[shown]
    least = np.isnan(condition.health.age[shown])
    groups: tuple[tuple[str, Flags, Colour, str], ...] = (
        ("Transformer", ~active & own & ~least, 0, "o"),
        ("No age: a least score", ~active & own & least, 2, "t"),
        (f"No {axis.title.split(' (')[0].lower()}: at the median", ~active & ~own, "muted", "s"),
        ("Active fault", active, "bad", "d"),
    )
    series: list[Series] = [
        Rule(sentence_case(BAND_WORDS[2]), health.BANDS[2], vertical=True, colour="warn"),
        Rule("End of life", health.BANDS[4], vertical=True, colour="bad"),
        *(
            Points(name, score[of], y[of], colour, mark, size=9)
            for name, of, colour, mark in groups
            if of.any()
        ),
    ]
    risk = health.failure_rate(score) * (y if what == "consequence" else 1)
    worst = np.lexsort((-score, -risk, score < health.BANDS[2], ~active))[:MOST_LABELS]
    series += _labels(condition.names[shown].tolist(), score, y, worst.tolist(), axis.scale == "log")
    x = Axis("Health score (0.5 is new, 10 the worst)", low=0, high=10.5)
    return Chart(f"Health against {what}", x, axis, tuple(series), wide=True)
