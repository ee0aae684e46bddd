"""What a gas sample means, in sentences."""

import math

import numpy as np

from relapp.arrays import Ints
from relapp.choices import STANDARDS
from relapp.dga import equipment as eq
from relapp.dga.duval import switching_zones
from relapp.dga.gases import CARBON_OXIDES, FIVE, TOTAL, picked
from relapp.dga.methods import meaning, own_triangle
from relapp.dga.priority import ACT, HELD, PAPER, PRIORITIES, WATCH, Cause
from relapp.dga.status import Check
from relapp.life.episodes import YEAR, date_of
from relapp.report.document import STATUS
from relapp.studies.gas.analysis import Diagnosis, GasAnalysis
from relapp.wording import counted, listed, number, percent, sentence_case

SEVERITY = "Severity index"
LIMIT_MARKS = (
    "Limits are in µL/L unless a title says otherwise. They come from secondary sources: check them against "
    "your copy of the standard. VERIFIED means that two separate public sources agree, and CHOICE that the "
    "standard is silent and this is relapp's recommendation."
)


def amount(value: float) -> str:
    """Return the value as text to three significant figures, with no trailing zeros after the point."""
    text = number(value, 3)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def status_name(status: int) -> str:
    return f"{status} ({STATUS[status]})"


def when(analysis: GasAnalysis, row: int, later: float = 0.0) -> str:
    """Return a sample's date or day, moved on by `later` days, or '' if it has neither."""
    samples = analysis.data.samples
    day = samples.day[row] + later
    if math.isnan(day):
        return ""
    return date_of(day) if analysis.data.dated[samples.unit[row]] else f"day {day:,.0f}"


def _after(analysis: GasAnalysis, row: int, days: float, word: str) -> str:
    return f"{word} {date}" if (date := when(analysis, row, days)) else f"within {days:.0f} days"


def breach(analysis: GasAnalysis, check: Check, row: int) -> str:
    """Describe how the sample in `row` exceeds this check's limit."""
    value, limit = amount(check.values[row]), check.limits[check.column[row]]
    verb = {"level": "is", "change": "rose by", "rate": "is rising by"}[check.measure]
    against = f"limit {amount(limit)}" if limit else "any rise counts"
    days = analysis.verdict.trends[check.gas].days[row] if check.measure == "change" else math.nan
    span = "" if math.isnan(days) else f" in {_span(max(days, 1))}"
    return f"{check.gas} {verb} {value} {check.unit}{span} ({against})"


def _gas_cause(analysis: GasAnalysis, cause: int, gas: str, row: int) -> str:
    trend, level = analysis.verdict.trends[gas], analysis.histories.levels[gas][row]
    typical, intermediate, _ = eq.level_ladder(analysis.limits, gas)[:, analysis.data.equipment.table[row]]
    if cause in (Cause.COKING, Cause.ODD_SWITCHING):
        zone = switching_zones(picked(analysis.histories.levels, [row]))[0]
        return f"Duval triangle 2 gives {zone}, with {amount(level)} µL/L of {gas}"
    if cause in (Cause.RISING, Cause.UNCONFIRMED, Cause.CREEPING):
        before = "a usual " * bool(trend.count[row] > 1) + amount(trend.usual[row])
        rose = f"{gas} rose from {before} to {amount(max(level, trend.now[row]))} µL/L"
        return f"{rose} (typical: up to {amount(typical)})" + ", which may be scatter" * (
            cause == Cause.UNCONFIRMED
        )
    stands = f"{gas} is {amount(level)} µL/L (typical: up to {amount(typical)})"
    if cause == Cause.ARCING:
        return f"{stands}, and over {amount(intermediate)} means arcing"
    alone = np.isnan(trend.usual[row])
    return f"{stands}, with no earlier sample" if alone else f"{stands}, but not clearly rising"


def _cause(analysis: GasAnalysis, row: int) -> str:
    cause, source = int(analysis.triage.cause[row]), int(analysis.triage.source[row])
    if cause >= Cause.HIGH:
        said = _gas_cause(analysis, cause, FIVE[analysis.triage.gas[row]], source)
        return said if source == row else f"in the sample of {when(analysis, source)}, {said}"
    if cause == Cause.OXIDES:
        exceeded = [c for c in analysis.verdict.checks if c.gas in CARBON_OXIDES and c.passed[row]]
        worst = max(exceeded, key=lambda check: (check.measure == "level", check.status), default=None)
        return breach(analysis, worst, row) if worst else "CO or CO2 is high"
    return {
        Cause.TREATED: "the oil was treated after a finding, and the fault may remain",
        Cause.MERGED: "the gases jump back and forth, and may be those of several units",
    }.get(Cause(cause), "")


def reasons(analysis: GasAnalysis, rows: Ints) -> list[str]:
    """Say why each sample has its priority, with '' for a sample that has none."""
    return [_cause(analysis, row) for row in rows.tolist()]


def fault_words(analysis: GasAnalysis, row: int, diagnosis: Diagnosis, place: int = 0) -> str:
    """Name the sample's fault type or say why it has none, which for a quiet sample needs no words.

    `place` is the sample's position in `diagnosis`.
    """
    fault = diagnosis.fault[place]
    zones = {name: diagnosis.methods[name][place] for name in ("triangle1", "triangle2", "triangle3")}
    by = next((name for name, zone in zones.items() if zone), None)
    if fault is not None and not math.isnan(chance := diagnosis.probabilities[place].max()):
        return f"{meaning(fault)} ({fault}, {percent(chance)} likely)"
    if by:
        return f"{meaning(zones[by])} ({zones[by]}, by Duval triangle {by[-1]})"
    if analysis.triage.cause[row] == Cause.OXIDES:
        return "only CO or CO2 gives cause, which points to ageing paper and to no fault type"
    missing = [gas for gas in FIVE if np.isnan(analysis.histories.levels[gas][row])]
    if analysis.typed[row] and missing:
        return f"no fault type, as {listed(missing)} was not measured"
    return "there is too little gas to name a fault type" * bool(
        analysis.triage.cause[row] >= Cause.HIGH and not analysis.triage.above_trace[row]
    )


def _span(days: float) -> str:
    return counted(round(days), "day") if days < 60 else counted(round(days * 12 / YEAR), "month")


def next_steps(analysis: GasAnalysis, row: int) -> tuple[str, str]:
    """Say when the next limit would be exceeded, if the trend leads to one, and when to sample again."""
    ahead, crossing = analysis.outlook(np.array([row])), ""
    if ahead.next_check[0] >= 0:
        check = analysis.verdict.checks[ahead.next_check[0]]
        crossing = (
            f"At its rate over the last {_span(ahead.window[0])}, "
            f"{check.gas.lower() if check.gas == TOTAL else check.gas} exceeds "
            f"{amount(check.limits[check.column[row]])} µL/L, a limit for status {check.status}, "
            f"{_after(analysis, row, ahead.days_to_next[0], 'about')}."
        )
    purpose = " to confirm the rise" if ahead.confirm[0] else ""
    return crossing, f"Sample again {_after(analysis, row, ahead.resample_days[0], 'by')}{purpose}."


def finding(analysis: GasAnalysis, row: int, today: float | None = None) -> str:
    """State one sample's priority, its cause, the fault type, the status and when to sample again.

    With `today`, a unit's next sample is said to be overdue if it is.
    """
    rows, priority, unit = np.array([row]), int(analysis.priority[row]), analysis.data.samples.unit[row]
    name, date, diagnosis = analysis.data.names[unit], when(analysis, row), analysis.diagnose(rows)
    verdict = {ACT: "act", WATCH: "watch", PAPER: "paper ageing only"}.get(priority, "no sign of a fault")
    cause, fault = _cause(analysis, row), fault_words(analysis, row, diagnosis)
    if any(answers[0] for answers in diagnosis.methods.values()):
        fault = f"the gases suggest {fault}" if not fault.startswith("no fault") and fault else fault
    again = next_steps(analysis, row)[1]
    if today is not None and row == analysis.data.latest[unit] and analysis.overdue(today)[unit]:
        due = when(analysis, row, analysis.outlook(rows).resample_days[0])
        again = f"The next sample is overdue: it was due by {due}."
    sentences = [f"{sentence_case(each)}." for each in (cause, fault, _status_words(analysis, row)) if each]
    return " ".join([f"{name}{f', {date}' if date else ''}: {verdict}.", *sentences, again])


def _status_words(analysis: GasAnalysis, row: int) -> str:
    status = int(analysis.verdict.status[row])
    if not analysis.data.equipment.standard[row]:
        return ""
    if status == 1 or analysis.priority[row]:
        return f"status {status} by {STANDARDS[analysis.settings.standard]}"
    worst = analysis.verdict.checks[analysis.outlook(np.array([row])).worst[0]]
    return f"its status is {status}, as {breach(analysis, worst, row)}, but the amount is small"


def earlier_words(analysis: GasAnalysis, row: int) -> str:
    """Describe a worse finding from before the oil was treated, or return '' if there was none."""
    earlier = analysis.earlier_finding(row)
    if earlier is None:
        return ""
    fault = fault_words(analysis, earlier, analysis.diagnose(np.array([earlier]))) or _cause(
        analysis, earlier
    )
    return (
        f"Before the oil was treated its priority was {PRIORITIES[analysis.priority[earlier]]} "
        f"({when(analysis, earlier)}): {fault}. Treatment removes the gas, not the fault."
    )


def equipment_words(analysis: GasAnalysis, row: int) -> str:
    """Say how a sample is judged that is not from a mineral-oil main tank, or return ''."""
    equipment = analysis.data.equipment
    if equipment.standard[row]:
        return ""
    if equipment.unknown[row]:
        return "Its fluid or compartment is not known, so it is only screened by the levels of mineral oil."
    if equipment.arcing[row]:
        basis = "A tap changer makes gas whenever it switches, so it is judged by Duval triangle 2."
    else:
        table = analysis.limits[eq.LEVEL_TABLES[equipment.table[row]]]
        triangle = own_triangle(int(equipment.fluid[row]), False)[1]
        basis = f"It is judged by {triangle.title} and the table '{table.title}'."
    foreign = equipment.fluid[row] != eq.MINERAL and equipment.compartment[row] in (
        eq.ARCING_TAP_CHANGER,
        eq.BUSHING,
        eq.INSTRUMENT,
    )
    caution = " These were drawn up for mineral oil, so take them as a guide." * bool(foreign)
    return f"{basis}{caution} The classifier, the severity index and the ratio methods do not hold for it."


def remarks(analysis: GasAnalysis, row: int, diagnosis: Diagnosis, place: int = 0) -> list[str]:
    """Return a sentence for each thing that was unusual in how one sample was judged."""
    histories, sentences = analysis.histories, list(filter(None, [equipment_words(analysis, row)]))
    if analysis.priority[row] == ACT and (source := int(analysis.triage.source[row])) != row:
        sentences.append(
            f"'Act' stands for {HELD:.0f} days after such a sample, until {when(analysis, source, HELD)}."
        )
    if histories.spike[row]:
        sentences.append(
            "This reading is a spike: it stands out alone, so the one before it was judged in its place."
        )
    elif histories.monitored[row] and _first_alarm(analysis, row):
        sentences.append(
            "This rests on the monitor's last reading alone. The next will show whether it is a spike."
        )
    if histories.treated[row]:
        how = "The gases fell as after an oil treatment" if histories.proposed[row] else "The oil was treated"
        sentences.append(f"{how}, so no change or rate is taken across this sample.")
    if analysis.verdict.swinging[row]:
        sentences.append("O2/N2 swings about 0.2, so the limits of the section above 0.2 are kept.")
    zeros = [gas for gas in FIVE if histories.levels[gas][row] == 0]
    if zeros and diagnosis.fault[place] is not None and analysis.data.equipment.standard[row]:
        sentences.append(
            f"Zero or below detection: {listed(zeros)}. In a ratio that counts as 0 above the line, and as "
            "the detection limit below it."
        )
    if (
        analysis.priority[row]
        and diagnosis.fault[place] is None
        and (why := fault_words(analysis, row, diagnosis, place))
    ):
        sentences.append(f"{sentence_case(why)}.")
    return sentences


def _first_alarm(analysis: GasAnalysis, row: int) -> bool:
    rows = analysis.data.rows(analysis.data.samples.unit[row])
    grades = (analysis.verdict.status, analysis.priority)
    return rows.start < row == rows.stop - 1 and any(each[row] > each[row - 1] for each in grades)
