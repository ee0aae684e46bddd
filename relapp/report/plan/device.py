"""One device's page: timeline, hazard curve, facts and history."""

from dataclasses import replace

import numpy as np

from relapp.dga.priority import PRIORITIES
from relapp.life.episodes import date_of
from relapp.life.indices import CONFIDENCE
from relapp.report.charts import Area, Axis, Chart, Line, Points, Rule, Series
from relapp.report.document import Block, DataTable, Facts, Heading, Part, Section, Text, part
from relapp.report.gas.condition import condition_blocks, condition_words
from relapp.report.gas.unit import sample_parts, trend_charts, unit_notes
from relapp.report.gas.words import finding, reasons
from relapp.report.life.charts import bounds_name, rate_axis
from relapp.report.life.fit import span
from relapp.report.plan.faults import ACTIVE_FAULT, NO_PROBABILITY
from relapp.studies.gas.analysis import GasAnalysis
from relapp.studies.plan.device import DeviceFile
from relapp.studies.records import days, today
from relapp.studies.work import TESTS, WORKLIST
from relapp.tables.table import Table, is_empty
from relapp.tables.text import as_text
from relapp.wording import counted, money, percent

EVENT_MARKS = {
    "preventive": ("Preventive", 4, "s"),
    "failure": ("Failure", "bad", "x"),
    "retired": ("Retired", "muted", "d"),
}
TEST_MARKS = {
    "passed": ("Test passed", 0, "o"),
    "adjusted": ("Test: adjusted", 1, "d"),
    "failed": ("Test failed", "bad", "t"),
}
COSTS = ("failure_cost", "replacement_cost")
DEFERRED_ITEMS = {WORKLIST: "Work on it", TESTS: "Its test"}


def stored_table(title: str, table: Table, without: tuple[str, ...] = ()) -> DataTable | None:
    columns = [column for column in table.columns if column.name not in without and table.has(column.name)]
    if not columns:
        return None
    headings = tuple(
        Heading(column.header, "date" if column.type == "date" else "text") for column in columns
    )
    return DataTable(
        title,
        headings,
        tuple(table[c.name] if c.type == "date" else as_text(table[c.name], c.type) for c in columns),
    )


def _headline(file: DeviceFile) -> str:
    graded = file.inspections.take(~is_empty(file.inspections["health"]))
    failures = int((file.events["event"] == "failure").sum())
    record = f"It has {counted(failures, 'failure') if failures else 'no failure'} on record"
    record += (
        f", and was last graded '{graded['health'][-1]}' on {date_of(days(graded['date'])[-1])}."
        if len(graded)
        else "."
    )
    if len(file.tests):
        when, result = date_of(days(file.tests["date"])[-1]), file.tests["result"][-1]
        record += f" Its last test was on {when}: {result}."
    hazard = file.hazard
    if file.active:
        return f"{file.name} has an {ACTIVE_FAULT}: investigate it now. {record}"
    if hazard is None:
        return record.replace("It", file.name, 1)
    aged = not np.isnan(hazard.age)
    if not hazard.in_service:
        return f"{file.name} was retired{f' at an age of {hazard.age:.1f} years' * aged}. {record}"
    chance = f"{percent(hazard.next_year.value)} chance of failing in the next year"
    bounds = span(hazard.next_year, CONFIDENCE, lambda share, _: percent(share))
    verb = f"is {hazard.age:.1f} years old, with" if aged else "has"
    return f"{file.name} {verb} a {chance}{bounds}. {record}"


def _timeline(file: DeviceFile, x: Axis) -> Chart | None:
    grades = sorted(file.health, key=lambda grade: file.health[grade])
    graded = file.inspections.take(~is_empty(file.inspections["health"]))
    series: list[Series] = []
    if len(graded):
        scores = [file.health[grade] if grade in file.health else float(grade) for grade in graded["health"]]
        rows = np.interp(scores, [file.health[grade] for grade in grades], np.arange(1.0, len(grades) + 1))
        series += [
            Line("", days(graded["date"]), rows, "muted", steps=True),
            Points("Inspection", days(graded["date"]), rows, 2, size=6),
        ]
    for word, (name, colour, marker) in (EVENT_MARKS | TEST_MARKS).items():
        table, column = (file.events, "event") if word in EVENT_MARKS else (file.tests, "result")
        when = days(table["date"][table[column] == word])
        if len(when):
            series.append(Points(name, when, np.zeros(len(when)), colour, marker, size=11))  # type: ignore[arg-type]
    if file.device.has("commissioned"):
        series.append(
            Points("Commissioned", days(file.device["commissioned"]), np.zeros(1), "ink", "t", size=11)
        )
    labels = ("events", *(grades if len(graded) else ()))
    return (
        Chart(
            "Timeline", x, Axis(labels=labels), tuple(series), wide=True, height=0.72 if len(graded) else 0.45
        )
        if series
        else None
    )


def _gas_part(gas: GasAnalysis) -> tuple[Part, ...]:
    """Each of the device's compartments, the most urgent first."""
    blocks: list[Block] = []
    for unit in gas.by_urgency.tolist():
        last = int(gas.data.latest[unit])
        blocks.append(Text(finding(gas, last, today()), lead=len(gas.by_urgency) > 1))
        blocks += [replace(chart, wide=True) for chart in trend_charts(gas, unit)]
        blocks += sample_parts(gas, last)[0].blocks
    return part("Gas", *blocks)


def _gas_words(gas: GasAnalysis, name: str) -> str:
    unit = gas.by_urgency[0]
    if not (priority := gas.unit_priority[unit]):
        return "Its gas gives no cause to act."
    where = gas.data.names[unit].removeprefix(name).strip(" ,:()/·")
    why = reasons(gas, gas.data.latest[[unit]])[0]
    return f"Its gas{f' in the {where}' * bool(where)} has the priority '{PRIORITIES[priority]}': {why}."


def device_section(file: DeviceFile, with_gas: bool = True, currency: str = "") -> Section:
    hazard = file.hazard
    x = Axis("Date", "date")
    curve: Chart | Text = Text(
        "A hazard curve needs events such as failures, or a reference rate for its type."
    )
    if file.active:
        curve = Text(f"No failure rate is drawn, as it has an {ACTIVE_FAULT}. {NO_PROBABILITY}")
    elif hazard is not None:
        x = Axis("Date", "date", float(hazard.days[0]) - 200, float(hazard.days[-1]) + 60)
        # The days between a 'fault' grade and its repair would otherwise flatten the rest.
        top = 1.5 * float(
            np.quantile(hazard.hazard.value, 0.98, weights=np.gradient(hazard.days), method="inverted_cdf")
        )
        top = max(top, 1.1 * float(np.nan_to_num(np.median(hazard.hazard.upper), posinf=0)))
        series = (
            Area(bounds_name(CONFIDENCE), hazard.days, hazard.hazard.lower, hazard.hazard.upper),
            Line("Failure rate", hazard.days, hazard.hazard.value),
            Rule("Latest record", hazard.as_of, vertical=True),
        )
        curve = Chart(
            "Failure rate",
            x,
            rate_axis("years", top),
            series,
            wide=True,
            height=0.9,
        )
    facts = tuple(
        (c.header, money(float(text), currency) if c.name in COSTS else text)
        for c in file.device.columns
        for text in as_text(file.device[c.name], c.type)
        if text and c.name != "device_id"
    )
    gas: tuple[Part, ...] = ()
    notes: tuple[str, ...] = ()
    headline = _headline(file) if len(file.device) else ""
    if file.gas is not None:
        gas, units = _gas_part(file.gas), file.gas.by_urgency.tolist()
        notes = tuple(dict.fromkeys(note for unit in units for note in unit_notes(file.gas, unit)))
        own = finding(file.gas, int(file.gas.data.latest[units[0]]))
        headline = f"{headline} {_gas_words(file.gas, file.name)}" if headline else own
    condition = condition_blocks(file.condition, file.name) if file.condition else ()
    # Next to an active fault, a good score for the slow ageing would only reassure.
    if file.condition is not None and not file.active and file.condition.place(file.name) is not None:
        headline = f"{headline or f'{file.name}:'} {condition_words(file.condition, file.name)}"
        condition = condition[1:]
    for title, deferral in file.deferrals.items():
        headline += f" {DEFERRED_ITEMS[title]} is deferred until {deferral.until} ({deferral.reason})."
    parts = (
        *(gas if with_gas else ()),
        *part("Condition", *condition),
        *(
            part(
                "Timeline and hazard",
                _timeline(file, x),
                curve,
                Facts("", (("Model", hazard.model),)) if hazard and not file.active else None,
            )
            if len(file.device)
            else ()
        ),
        *part(
            "Records",
            Facts("", facts) if facts else None,
            stored_table("Events", file.events, ("device_id",)),
            stored_table("Tests", file.tests, ("device_id",)),
            stored_table("Inspections", file.inspections, ("device_id",)),
            stored_table("Oil tests on record", file.oil, ("device_id",)),
        ),
    )
    return Section(file.name, headline, parts, notes)
