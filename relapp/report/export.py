"""A report's numbers as CSV files, at full precision, and as text for a terminal."""

import textwrap
from collections.abc import Iterator, Sequence
from itertools import count, takewhile
from pathlib import Path
from typing import Any

import numpy as np

from relapp.files import safe_name
from relapp.report.charts import Area, Bars, Chart, Line, Points
from relapp.report.document import Block, DataTable, Facts, Figures, Heading, Report, Section, Text
from relapp.tables.text import as_text
from relapp.tables.writer import Cell, Rows, write_csv
from relapp.wording import noted

WIDTH = 110
LONGEST_NAME = 48
"""Of a CSV file. Windows allows 259 characters for a whole path, and a synced folder can take 200."""
_SMALL_WORDS = frozenset("a against an and at by each for in is its of on s that the their to with".split())


def _cells(heading: Heading, column: Any) -> Sequence[Cell]:
    if heading.form == "priority":
        return [heading.show(value) for value in column]
    types = {"date": "datetime64[s]", "gas": "f8"}
    return (
        as_text(np.asarray(column, dtype=types[heading.form]), heading.form)
        if heading.form in types
        else column
    )


def data_rows(table: DataTable) -> Iterator[Sequence[Cell]]:
    """Yield a table's header and rows for CSV. Percentages are written as shares, from 0 to 1."""
    yield [heading.title for heading in table.headings]
    yield from zip(*map(_cells, table.headings, table.columns), strict=True)


def chart_rows(chart: Chart) -> Iterator[Sequence[Cell]]:
    """Yield a header for CSV, then a row for each point of the chart's lines, points, bands and bars."""

    def shown(values: np.typing.NDArray[np.float64], labels: tuple[str, ...], scale: str) -> Sequence[Cell]:
        if scale == "date":
            return as_text(np.round(values * 86400).astype(np.int64).view("datetime64[s]"), "date")
        return [labels[round(value)] for value in values] if labels else values.tolist()

    yield ["Series", chart.x.title or "x", chart.y.title or "y", "Lower", "Upper"]
    for series in chart.series:
        if isinstance(series, Bars):
            x, y = (series.size, series.place) if series.across else (series.place, series.size)
        elif isinstance(series, Line | Points | Area):
            x, y = series.x, np.full(len(series.x), np.nan) if isinstance(series, Area) else series.y
        else:
            continue
        bounds = [
            [None] * len(x) if (side := getattr(series, name, None)) is None else side
            for name in ("lower", "upper")
        ]
        for row in zip(
            shown(x, chart.x.labels, chart.x.scale),
            shown(y, chart.y.labels, chart.y.scale),
            *bounds,
            strict=True,
        ):
            yield [series.name or chart.title, *row]


def _shortened(text: str, room: int) -> str:
    name = safe_name(text, 200)
    if len(name) > room:
        name = " ".join(word for word in name.split("-") if word not in _SMALL_WORDS) or name
    return safe_name(name, room)


def _told_apart(title: str, titles: Sequence[str], room: int) -> str:
    """Where other titles shorten to the same name, the words in which this one differs are kept."""
    name = _shortened(title, room)
    alike = [other.split() for other in titles if _shortened(other, room) == name]
    words = title.split()
    shared = sum(1 for _ in takewhile(lambda each: len(set(each)) == 1, zip(*alike, strict=False)))
    if not 0 < shared < len(words):
        return name
    own = _shortened(" ".join(words[shared:]), 10)
    return f"{_shortened(' '.join(words[:shared]), room - len(own) - 1)}-{own}"


def file_names(number: int, section: str, titles: Sequence[str]) -> list[str]:
    """A distinct NUMBER-SECTION-TITLE.csv for each of a section's titles, within `LONGEST_NAME`."""
    start = f"{number:02d}-{_shortened(section, 18)}-"
    names: list[str] = []
    for title in titles:
        for copy in count(1):
            end = f"-{copy}.csv" if copy > 1 else ".csv"
            name = start + _told_apart(title, titles, LONGEST_NAME - len(start) - len(end)) + end
            if name not in names:
                names.append(name)
                break
    return names


def write_report_csv(report: Report, folder: Path) -> list[Path]:
    """Write findings.csv and a file for every table and chart, and return their paths."""
    findings: list[Sequence[Cell]] = [
        ["Section", "Item", "Text"],
        *(["Report", name, value] for name, value in report.facts),
    ]
    findings += [["Report", "Note", block.text] for block in report.summary if isinstance(block, Text)]
    files: dict[Path, Rows] = {folder / "findings.csv": findings}
    for number, section in enumerate(report.sections, 1):
        findings += [
            [section.title, "Finding", section.headline],
            *([section.title, "Warning", note] for note in section.notes),
        ]
        data: list[DataTable | Chart] = []
        for block in () if section.appendix else (*section.blocks, *(make() for make in section.exported)):
            if isinstance(block, Figures):
                findings += [[section.title, figure.caption, figure.value] for figure in block.figures]
            elif isinstance(block, Facts):
                findings += [[section.title, name, value] for name, value in block.pairs]
            elif isinstance(block, Text):
                findings.append([section.title, "Remark", block.text])
            elif isinstance(block, DataTable | Chart):
                data.append(block)
        titles = ["chart " * isinstance(each, Chart) + each.title.partition(", with")[0] for each in data]
        for name, each in zip(file_names(number, section.title, titles), data, strict=True):
            files[folder / name] = data_rows(each) if isinstance(each, DataTable) else chart_rows(each)
    write_csv(files)
    return list(files)


def _block_lines(block: Block) -> list[str]:
    if isinstance(block, Text):
        return textwrap.wrap(block.text, WIDTH)
    if isinstance(block, Facts):
        return [*filter(None, [block.title]), *(f"{name}: {value}" for name, value in block.pairs)]
    if isinstance(block, Figures):
        return [f"{figure.value} {figure.caption}" for figure in block.figures]
    if not isinstance(block, DataTable):
        return []
    block = block.for_paper()
    rows = [[heading.title for heading in block.headings], *block.printed()]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    aligns = [str.ljust if heading.on_left else str.rjust for heading in block.headings]
    lines = [
        "  "
        + "  ".join(
            align(cell, width) for align, cell, width in zip(aligns, row, widths, strict=True)
        ).rstrip()
        for row in rows
    ]
    return [block.title, *lines, *filter(None, [block.remark])]


def section_text(section: Section) -> str:
    paragraphs = [textwrap.wrap(section.headline, WIDTH)]
    paragraphs += [textwrap.wrap(noted(note), WIDTH, subsequent_indent="  ") for note in section.notes]
    paragraphs += [_block_lines(block) for block in section.blocks]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def sections_text(sections: Sequence[Section]) -> str:
    return "\n\n".join(
        f"== {each.title} ==\n\n" * (len(sections) > 1) + section_text(each) for each in sections
    )
