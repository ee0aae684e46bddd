"""What a gas sample means, in sentences."""

import math

import numpy as np

from relapp.arrays import Ints
from relapp.dga.gases import FAULTS, FIVE, TOTAL
from relapp.dga.status import Check
from relapp.life.episodes import date_of
from relapp.report.document import STATUS
from relapp.studies.gas.analysis import Diagnosis, GasAnalysis
from relapp.wording import listed, number, percent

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


def breach(check: Check, row: int) -> str:
    """Describe how the sample in `row` passes this check's limit."""
    value, limit = amount(check.values[row]), check.limits[check.column[row]]
    verb = {"level": "is", "change": "rose by", "rate": "is rising by"}[check.measure]
    against = f"limit {amount(limit)}" if limit else "any rise counts"
    return f"{check.gas} {verb} {value} {check.unit} ({against})"


def reasons(analysis: GasAnalysis, rows: Ints) -> list[str]:
    """Describe the worst limit that each sample passes, with '' for a sample that passes none."""
    checks = analysis.verdict.checks
    return [
        breach(checks[worst], row) if worst >= 0 else ""
        for row, worst in zip(rows.tolist(), analysis.outlook(rows).worst.tolist(), strict=True)
    ]


def fault_words(analysis: GasAnalysis, row: int, diagnosis: Diagnosis, place: int = 0) -> str:
    """Name the sample's fault type or say why it has none, which at status 1 needs no words.

    `place` is the sample's position in `diagnosis`.
    """
    fault = diagnosis.fault[place]
    if fault is not None:
        chance = diagnosis.probabilities[place].max()
        basis = "by Duval triangle 1" if math.isnan(chance) else f"{percent(chance)} likely"
        return f"{FAULTS[fault]} ({fault}, {basis})"
    if analysis.verdict.status[row] == 1:
        return ""
    if not analysis.gassing[row]:
        return "only CO or CO2 is high, which points to the paper and to no fault type"
    missing = [gas for gas in FIVE if np.isnan(analysis.histories.levels[gas][row])]
    return f"no fault type, as {listed(missing)} was not measured" if missing else "no fault type"


def next_steps(analysis: GasAnalysis, row: int) -> tuple[str, str]:
    """Say when the next limit would be passed, if the trend leads to one, and when to sample again."""
    ahead, crossing = analysis.outlook(np.array([row])), ""
    if ahead.next_check[0] >= 0:
        check = analysis.verdict.checks[ahead.next_check[0]]
        crossing = (
            f"At this rate {check.gas.lower() if check.gas == TOTAL else check.gas} passes "
            f"{amount(check.limits[check.column[row]])} µL/L, a limit for status {check.status}, "
            f"{_after(analysis, row, ahead.days_to_next[0], 'about')}."
        )
    purpose = " to confirm the rise" if ahead.confirm[0] else ""
    return crossing, f"Sample again {_after(analysis, row, ahead.resample_days[0], 'by')}{purpose}."


def finding(analysis: GasAnalysis, row: int) -> str:
    """State one sample's status, its cause, the fault type and when to sample again."""
    rows, status = np.array([row]), int(analysis.verdict.status[row])
    name, date = analysis.data.names[analysis.data.samples.unit[row]], when(analysis, row)
    diagnosis = analysis.diagnose(rows)
    fault = fault_words(analysis, row, diagnosis)
    opening = f"{name}{f', {date}' if date else ''}: status {status_name(status)}."
    cause = f"{reasons(analysis, rows)[0] or 'No limit is passed'}."
    kind = (
        f"The gases suggest {fault}."
        if diagnosis.fault[0]
        else f"{fault[:1].upper()}{fault[1:]}." * bool(fault)
    )
    return " ".join(filter(None, [opening, cause, kind, next_steps(analysis, row)[1]]))


def earlier_words(analysis: GasAnalysis, row: int) -> str:
    """Describe a worse finding from before the oil was treated, or return '' if there was none."""
    earlier = analysis.earlier_finding(row)
    if earlier is None:
        return ""
    fault = fault_words(analysis, earlier, analysis.diagnose(np.array([earlier])))
    return (
        f"Before the oil was treated it was at status {analysis.verdict.status[earlier]} "
        f"({when(analysis, earlier)}): {fault}. Treatment removes the gas, not the fault."
    )


def remarks(analysis: GasAnalysis, row: int, diagnosis: Diagnosis, place: int = 0) -> list[str]:
    """Return a sentence for each thing that was unusual in how one sample was judged."""
    histories, sentences = analysis.histories, []
    if histories.spike[row]:
        sentences.append(
            "This reading is a spike: it stands out alone, so the one before it was judged in its place."
        )
    elif histories.monitored[row] and analysis.verdict.status[row] > 1 and _first_alarm(analysis, row):
        sentences.append(
            "This rests on the monitor's last reading alone. The next will show whether it is a spike."
        )
    if histories.treated[row]:
        how = "The gases fell as after an oil treatment" if histories.proposed[row] else "The oil was treated"
        sentences.append(f"{how}, so no change or rate is taken across this sample.")
    if analysis.verdict.swinging[row]:
        sentences.append("O2/N2 swings about 0.2, so the limits of the section above 0.2 are kept.")
    zeros = [gas for gas in FIVE if histories.levels[gas][row] == 0]
    if zeros and diagnosis.fault[place] is not None:
        sentences.append(
            f"Zero or below detection: {listed(zeros)}. In a ratio that counts as 0 above the line, and as "
            "the detection limit below it."
        )
    if analysis.verdict.status[row] > 1 and diagnosis.fault[place] is None:
        words = fault_words(analysis, row, diagnosis, place)
        sentences.append(f"{words[0].upper()}{words[1:]}.")
    return sentences


def _first_alarm(analysis: GasAnalysis, row: int) -> bool:
    rows = analysis.data.rows(analysis.data.samples.unit[row])
    return rows.start < row == rows.stop - 1 and bool(analysis.verdict.status[row - 1] == 1)
