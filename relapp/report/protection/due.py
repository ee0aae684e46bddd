"""The due list, the workload that follows from it, and the rules behind it."""

from collections.abc import Iterator, Sequence

import numpy as np

from relapp.arrays import Floats, Values, factorize, totals
from relapp.life.episodes import date_of
from relapp.programme import dates
from relapp.programme.rules import MARKS, span_in_words
from relapp.report.charts import Axis, Bars, Chart
from relapp.report.document import DataTable, Heading, Part, Section, Text, part
from relapp.report.export import data_rows
from relapp.studies.protection.due import DueList
from relapp.studies.protection.programme import Programme
from relapp.tables.writer import Cell
from relapp.wording import counted

DUE_LIST = "Due list"
YEARS, MOST_PRINTED = 6, 2000
MARK_KEY = "; ".join(f"[{mark}] {meaning}" for mark, meaning in MARKS.items() if mark)
STATE_RULES = (
    "Overdue: past its last day. Due: within the next 12 months. Later: after that. Unknown: no test on "
    "record, and older than the records."
)


def _dates(days: Floats) -> Values:
    known = (np.nan_to_num(days) * 86400).astype(np.int64).view("datetime64[s]")
    return np.asarray(np.where(np.isnan(days), np.datetime64("NaT", "s"), known))


def _marked(months: int, mark: str, calendar: bool) -> str:
    return span_in_words(months, calendar) + (f" [{mark}]" if mark else "")


def due_table(due: DueList) -> DataTable:
    items, names, calendar = due.items, due.column("device_id"), due.programme.settings.table.calendar
    spans = {
        pair: _marked(*pair, calendar) for pair in set(zip(items.months.tolist(), items.mark, strict=True))
    }
    deferred = {name: f"To {each.until}: {each.reason}" for name, each in due.deferred.items()}
    columns: dict[Heading, Values] = {
        Heading("State", tip=STATE_RULES): due.state,
        Heading("Substation"): due.column("substation"),
        Heading("Device"): names,
        Heading("Type", printed=False): due.column("type"),
        Heading("Activity"): items.activity,
        Heading("Last done", "date"): _dates(items.last),
        Heading("Due", "date", "The last day on which the test is in time."): _dates(items.due),
        Heading("Interval", tip=f"{MARK_KEY}; no mark: your own."): np.array(
            [spans[pair] for pair in zip(items.months.tolist(), items.mark, strict=True)], dtype=object
        ),
        Heading("Deferred"): np.array([deferred.get(name) for name in names], dtype=object),
    }
    kept = {h: v for h, v in columns.items() if v.dtype != object or not len(v) or v.astype(bool).any()}
    return DataTable(
        "Tests, the most pressing first", tuple(kept), tuple(kept.values()), "device/" + names, 40
    )


def due_rows(due: DueList, table: DataTable) -> Iterator[Sequence[Cell]]:
    """For a spreadsheet, which must say what its states are about."""
    rows, about = data_rows(table), (date_of(due.programme.as_of), due.programme.settings.table.title)
    yield [*next(rows), "As of", "Rules"]
    yield from ([*row, *about] for row in rows)


def due_headline(due: DueList) -> str:
    programme = due.programme
    rules = programme.settings.table.title
    if not len(due.state):
        return f"No device in service has a rule of {rules}, so nothing can be listed."
    overdue, soon, later, unknown = map(due.devices_that_are, dates.STATES)
    if unknown and not overdue + soon + later:
        return "No due date is known, since no test is on record. Import the tests, or record them."
    opening = f"{counted(overdue, 'device')} {'is' if overdue == 1 else 'are'}" if overdue else "no device is"
    waiting = len(due.deferred.keys() & set(due.column("device_id")[due.state == dates.OVERDUE]))
    return (
        f"On {date_of(programme.as_of)}, {opening} overdue for a test under {rules}"
        + f" ({waiting:,} deferred)" * bool(waiting)
        + f". Within the interval in your table: {soon + later:,}, with {soon:,} due in the next 12 months."
        + f" Not known: {unknown:,}." * bool(unknown)
    )


def _workload(due: DueList) -> tuple[Part, ...]:
    if not len(due.state):
        return ()
    as_of = due.programme.as_of
    counts = dates.workload(due.items.due, due.items.months, as_of, YEARS)
    years = [str(int(date_of(as_of)[:4]) + ahead) for ahead in range(YEARS)]
    substations = due.column("substation")
    codes, sites = factorize(np.where(substations.astype(bool), substations, "(none)"))
    overdue, unknown = (
        totals(codes, due.state == each, len(sites)) for each in (dates.OVERDUE, dates.UNKNOWN)
    )
    by_year = [totals(codes, column, len(sites)) for column in counts.T]
    table = DataTable(
        "Tests by substation and year",
        (Heading("Substation"), *(Heading(title, "count") for title in ("Overdue", "Unknown", *years))),
        (sites, overdue, unknown, *by_year),
        printed_rows=30,
    )
    bars = Bars("", np.arange(YEARS, dtype=float), counts.sum(axis=0))
    basis = (
        "Each test is taken to be done when it falls due, and the overdue ones this year. Tests at one "
        "substation can share an outage if the later ones are brought forward."
    )
    return part(
        "Workload",
        Chart(
            "Tests by year", Axis(labels=tuple(years)), Axis("Tests", low=0), (bars,), wide=True, height=0.7
        ),
        table.take(np.lexsort((-by_year[0], -overdue))),
        Text(basis),
    )


def _rules(programme: Programme) -> tuple[Part, ...]:
    rules, rows = programme.settings.table, []
    for rule in rules.components:
        types = ", ".join(t for t, each in zip(programme.types, programme.rules, strict=True) if each == rule)
        for each in rule.activities:
            first = f"; the first within {span_in_words(each.first_months)}" if each.first_months else ""
            monitored = each.monitored_months and _marked(
                each.monitored_months, each.monitored_mark, rules.calendar
            )
            longest = _marked(each.months, each.mark, rules.calendar) + first
            rows.append((rule.name, each.name, longest, monitored or "", types))
    titles = ("Rule", "Activity", "Longest interval", "If monitored", "Your types")
    return part(
        "Rules",
        DataTable.of(rules.title, [Heading(title) for title in titles], rows),
        Text(f"{MARK_KEY}. Check the intervals against your copy of the standard. {STATE_RULES}"),
    )


def due_section(due: DueList, results: tuple[Part, ...] = ()) -> Section:
    """`results` are the parts on what the tests found."""
    parts = (*part(DUE_LIST, due_table(due)), *_workload(due), *results, *_rules(due.programme))
    return Section("Test programme", due_headline(due), parts, due.notes)
