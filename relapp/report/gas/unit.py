"""One unit's gas history, and the diagnosis of one of its samples."""

from dataclasses import replace

import numpy as np

from relapp.arrays import Ints
from relapp.dga import duval, methods
from relapp.dga.gases import FAULTS, JUDGED, picked
from relapp.dga.ratios import auxiliary
from relapp.progress import SILENT, Progress
from relapp.report.charts import Chart
from relapp.report.document import Block, DataTable, Facts, Heading, Part, Section, Text, part
from relapp.report.gas import words
from relapp.report.gas.charts import UnitCharts, probability_chart
from relapp.report.glossary import TIPS
from relapp.studies.gas.analysis import Diagnosis, GasAnalysis
from relapp.wording import listed, percent

MOST_DIAGNOSED = 20_000
"""The number of latest samples whose fault type a table names. More would keep the user waiting."""


def samples_table(analysis: GasAnalysis, rows: Ints, whole: bool, progress: Progress = SILENT) -> DataTable:
    """Tabulate the gases as they were read, and the verdict. `whole` adds the unit and every method."""
    data, table = analysis.data, analysis.data.table
    asked = np.flatnonzero(analysis.typed[rows])
    asked = asked if whole else asked[-MOST_DIAGNOSED:]
    diagnosis = analysis.diagnose(rows[asked], progress)

    def spread(values: np.typing.NDArray[np.generic], empty: object = None) -> np.typing.NDArray[np.generic]:
        column = np.full(len(rows), empty, dtype=values.dtype)
        column[asked] = values
        return column

    columns: dict[Heading, np.typing.NDArray[np.generic]] = (
        {Heading("Unit"): data.names[data.samples.unit[rows]]} if whole else {}
    )
    for name, form in (("date", "date"), ("day", "count")):
        if not np.isnan(table[name][rows]).all():
            columns[Heading(name.capitalize(), form)] = table[name][rows]
    columns[Heading("Priority", "priority", TIPS["priority"])] = analysis.priority[rows]
    columns[Heading("Status", "status", TIPS["status"])] = analysis.verdict.status[rows]
    columns[Heading("Fault")] = spread(diagnosis.fault)
    if whole or data.equipment.standard[rows].any():
        columns[Heading(words.SEVERITY, "fixed", TIPS["severity"])] = analysis.index[rows]
    columns |= {
        Heading(gas, "gas", "µL/L"): table[gas][rows]
        for gas in JUDGED
        if not np.isnan(table[gas][rows]).all()
    }
    if whole:
        columns |= {Heading(mode, "fixed"): values[rows] for mode, values in analysis.modes.items()}
        columns |= {
            Heading(f"P({fault})", "percent"): spread(diagnosis.probabilities[:, i], np.nan)
            for i, fault in enumerate(FAULTS)
        }
        columns |= {Heading(methods.TITLES[m]): spread(answers) for m, answers in diagnosis.methods.items()}
        columns |= {
            Heading("Fluid"): data.fluids[rows],
            Heading("Compartment"): data.compartments[data.samples.unit[rows]],
        }
    marks = np.array([None, "spike", "oil treated", "oil treated?"], dtype=object)
    histories = analysis.histories
    flagged = np.select([histories.proposed[rows], histories.treated[rows], histories.spike[rows]], [3, 2, 1])
    if flagged.any():
        columns[Heading("Remark")] = marks[flagged]
    return DataTable("Samples", tuple(columns), tuple(columns.values()))


def _limits_passed(analysis: GasAnalysis, row: int) -> DataTable | None:
    passed = {(c.gas, c.measure, c.unit): c for c in analysis.verdict.checks if c.passed[row]}
    rows = [
        (
            c.gas,
            f"{c.measure}, {c.unit}",
            words.amount(c.values[row]),
            words.amount(c.limits[c.column[row]]),
            c.status,
        )
        for c in sorted(passed.values(), key=lambda check: -check.status)
    ]
    headings = (*map(Heading, ("Gas", "Test", "Value", "Limit")), Heading("Status", "count"))
    return DataTable.of("Limits exceeded", headings, rows) if rows else None


def _agreement(answer: str | None, fault: str | None) -> str:
    covered = methods.covered(answer)
    return "" if fault is None or not covered else "agrees" if fault in covered else "differs"


def _auxiliary(analysis: GasAnalysis, row: int) -> list[tuple[str, float, str]]:
    return (
        auxiliary(picked(analysis.histories.levels, [row])) if analysis.data.equipment.standard[row] else []
    )


def _own_figures(analysis: GasAnalysis, row: int) -> dict[str, duval.Triangle | duval.Pentagon]:
    """The Duval figures that hold for a sample, the chief ones first."""
    equipment = analysis.data.equipment
    if equipment.standard[row]:
        return dict(sorted(duval.FIGURES.items(), key=lambda named: named[0][-1] != "1"))
    return dict([methods.own_triangle(int(equipment.fluid[row]), bool(equipment.arcing[row]))])


def _methods_table(analysis: GasAnalysis, row: int, diagnosis: Diagnosis) -> DataTable:
    gases, fault, chances = (
        picked(analysis.histories.levels, [row]),
        diagnosis.fault[0],
        diagnosis.probabilities[0],
    )
    rows = []
    if not np.isnan(chances[0]):
        ranked = sorted(zip(chances.tolist(), FAULTS, strict=True), reverse=True)
        rows.append(("Classifier", fault, "", ", ".join(f"{name} {chance:.0%}" for chance, name in ranked)))
    standard = analysis.data.equipment.standard[row]
    for name in methods.METHODS if standard else _own_figures(analysis, row):
        answer = diagnosis.methods[name][0]
        said = methods.why_silent(name, gases) if answer is None else methods.meaning(answer)
        rows.append((methods.TITLES[name], answer, _agreement(answer, fault) if standard else "", said))
    rows += [(name, words.amount(value), "", meaning) for name, value, meaning in _auxiliary(analysis, row)]
    headings = tuple(map(Heading, ("Method", "Answer", "Compared", "Meaning")))
    return DataTable.of("Fault type by each method", headings, rows)


def _disagreement(diagnosis: Diagnosis) -> str:
    verdicts = {name: _agreement(faults[0], diagnosis.fault[0]) for name, faults in diagnosis.methods.items()}
    other = [
        f"{methods.TITLES[m]} ({diagnosis.methods[m][0]})" for m, v in verdicts.items() if v == "differs"
    ]
    answered = sum(map(bool, verdicts.values()))
    agree = f"{answered - len(other)} of the {answered} standard methods that name a fault agree."
    return f"{agree} These differ: {listed(other, 10)}." if other else agree


def sample_summary(analysis: GasAnalysis, row: int) -> tuple[Block, ...]:
    """Return one sample's diagnosis and gases, in blocks narrow enough to stand beside the trend."""
    diagnosis = analysis.diagnose(np.array([row]))
    chances, index = diagnosis.probabilities[0], analysis.index[row]
    texts = [words.next_steps(analysis, row)[0], *words.remarks(analysis, row, diagnosis)]
    answers = tuple(
        (methods.TITLES[name], f"{faults[0]} ({verdict})" if verdict == "differs" else faults[0])
        for name, faults in diagnosis.methods.items()
        if faults[0] is not None
        for verdict in [_agreement(faults[0], diagnosis.fault[0])]
    )
    levels = tuple(
        (gas, Heading("", "gas").show(analysis.data.table[gas][row]))
        for gas in JUDGED
        if not np.isnan(analysis.data.table[gas][row])
    )
    return (
        *([] if np.isnan(chances[0]) else [replace(probability_chart(chances), wide=True)]),
        *(Text(text) for text in texts if text),
        *([Facts("Standard methods", answers)] if answers else []),
        Facts("Gases (µL/L)", levels if np.isnan(index) else (*levels, (words.SEVERITY, f"{index:.2f}"))),
    )


def _figures(analysis: GasAnalysis, row: int, diagnosis: Diagnosis, most: int | None = None) -> list[Chart]:
    charts = UnitCharts(analysis, int(analysis.data.samples.unit[row]))
    return [
        charts.figure(
            figure, row, f": {zone}" if (zone := diagnosis.methods[name][0]) else " (does not apply)"
        )
        for name, figure in list(_own_figures(analysis, row).items())[:most]
    ]


def sample_parts(analysis: GasAnalysis, row: int) -> tuple[Part, ...]:
    """Return two parts for one sample: its diagnosis, and its Duval figures."""
    diagnosis = analysis.diagnose(np.array([row]))
    texts = [words.next_steps(analysis, row)[0], *words.remarks(analysis, row, diagnosis)]
    remarks = [Text(text) for text in texts if text]
    if not analysis.typed[row]:
        quiet = Text(
            "No fault type is named, as no fault gas gives cause: at such levels the methods would name one "
            "at random."
        )
        extra = tuple((n, f"{words.amount(v)}  {m}") for n, v, m in _auxiliary(analysis, row))
        return (
            *part(
                "Diagnosis",
                quiet,
                *remarks,
                Facts("", extra) if extra else None,
                _limits_passed(analysis, row),
            ),
            *part("Duval figures", quiet),
        )
    return (
        *part(
            "Diagnosis",
            Text(_disagreement(diagnosis)) if analysis.data.equipment.standard[row] else None,
            _methods_table(analysis, row, diagnosis),
            *remarks,
            _limits_passed(analysis, row),
        ),
        *part("Duval figures", *_figures(analysis, row, diagnosis)),
    )


def sample_section(analysis: GasAnalysis, row: int) -> Section:
    """Return one sample's finding and diagnosis on a single page, with its chief Duval figures."""
    diagnosis = analysis.diagnose(np.array([row]))
    figures = _figures(analysis, row, diagnosis, 2) if analysis.typed[row] else []
    blocks = part("", *figures, *sample_parts(analysis, row)[0].blocks)
    return Section(analysis.data.names[analysis.data.samples.unit[row]], words.finding(analysis, row), blocks)


def unit_notes(analysis: GasAnalysis, unit: int) -> tuple[str, ...]:
    rows = analysis.data.rows(unit)
    proposed = [
        words.when(analysis, rows.start + int(i))
        for i in np.flatnonzero(analysis.histories.proposed[rows])[-9:]
    ]
    notes = [
        "Caution: these gases jump back and forth, so they may be those of several units under one name."
        * bool(analysis.histories.merged[rows.start] and not analysis.data.equipment.arcing[rows.start]),
        words.earlier_words(analysis, rows.stop - 1),
        f"Was the oil treated before {listed(proposed, 3)}? The gases fell as if it was, and it is taken so."
        * bool(proposed),
    ]
    return tuple(filter(None, notes))


def trend_charts(analysis: GasAnalysis, unit: int) -> list[Chart]:
    """Chart a unit's gases, rates and severity index. A unit with one sample has no charts."""
    charts = UnitCharts(analysis, unit)
    trends = [charts.gases(charts.raising, log=True), charts.rates(charts.raising), charts.severity()]
    return [replace(chart, height=0.78) for chart in trends if chart] if len(charts.time) > 1 else []


def unit_page(analysis: GasAnalysis, unit: int) -> Section:
    """Return a unit's printed page: its trend, its latest sample's diagnosis, and its latest samples."""
    rows = analysis.data.rows(unit)
    row = rows.stop - 1
    diagnosis = analysis.diagnose(np.array([row]))
    blocks: list[Block | None] = list(trend_charts(analysis, unit))
    passed = [
        words.breach(analysis, c, row)
        for c in {(c.gas, c.measure): c for c in analysis.verdict.checks if c.passed[row]}.values()
    ]
    facts = [("Limits exceeded", "; ".join(passed) * (len(passed) > 1))]
    if analysis.typed[row]:
        chances = zip(FAULTS, diagnosis.probabilities[0], strict=True)
        answers = [
            f"{methods.TITLES[m]}: {faults[0]}" for m, faults in diagnosis.methods.items() if faults[0]
        ]
        blocks += [replace(c, height=0.8) for c in _figures(analysis, row, diagnosis, 2)]
        facts += [
            (
                "Classifier",
                ", ".join(f"{name} {percent(chance)}" for name, chance in chances if chance >= 0.05),
            ),
            ("Standard methods", "; ".join(answers)),
        ]
    remarks = [words.next_steps(analysis, row)[0], *words.remarks(analysis, row, diagnosis)]
    remarks += [
        f"{name} is {words.amount(value)}: {said}." for name, value, said in _auxiliary(analysis, row) if said
    ]
    facts.append(("Remarks", " ".join(filter(None, remarks))))
    if said := tuple(pair for pair in facts if pair[1]):
        blocks.append(Facts("", said))
    latest = np.arange(rows.start, rows.stop)[-(3 if analysis.typed[row] else 12) :]
    blocks.append(replace(samples_table(analysis, latest, whole=False), title="Latest samples"))
    name = analysis.data.names[unit]
    return Section(
        f"Gas: {name}",
        words.finding(analysis, row),
        part("", *blocks),
        unit_notes(analysis, unit),
        appendix=True,
    )
