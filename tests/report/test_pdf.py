from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader

from relapp.report.charts import Area, Axis, Bars, Chart, Label, Line, Points, Rule, Zone
from relapp.report.document import DataTable, Heading, Section, Text
from relapp_ui.pdf.writer import write_pdf


@pytest.fixture
def printed(qapp, tmp_path):
    def printed(report):
        write_pdf(report, tmp_path / "r.pdf")
        return PdfReader(tmp_path / "r.pdf").pages

    return printed


def words(page):
    return " ".join(page.extract_text().split())


def syntax_errors(pages):
    """Operators that go on with a path when none was begun (ISO 32000-1, 8.5.2), which pdftotext reports."""
    found = []
    for page in pages:
        begun = False
        for _, operator in page.get_contents().operations:
            if operator in (b"l", b"c", b"v", b"y", b"h") and not begun:
                found.append((page.page_number, operator))
            ended = operator in (b"f", b"f*", b"S", b"s", b"B", b"B*", b"b", b"b*", b"n")
            begun = operator in (b"m", b"re") or (begun and not ended)
    return found


def test_the_title_block_has_the_company_and_its_logo(printed, report):
    first = printed(report)[0]
    assert words(first).startswith("North & South Grid R&D <plan>")
    assert len(first.images) == 1


def test_contents_follow_a_summary_that_overflows(printed, report):
    sections = tuple(Section(f"Topic{letter}", "Fine.") for letter in "ABCDEFGHI")
    pages = [
        words(page) for page in printed(replace(report, summary=(Text("Line"),) * 60, sections=sections))
    ]
    assert "Approved" in pages[1]
    assert pages[2].startswith("Contents 1 TopicA 4 2 TopicB 4")
    assert pages[3].startswith("1 TopicA")


@pytest.mark.parametrize("compact", [False, True])
def test_signatures_never_stand_alone(printed, report, compact):
    lengths = set()
    for rows in range(36, 52):
        table = DataTable.of("List", [Heading("Name")], [["Entry"]] * rows)
        pages = [
            words(each) for each in printed(replace(report, summary=(table,), sections=(), compact=compact))
        ]
        assert "Entry" in pages[-1] and "Approved" in pages[-1]
        assert " ".join(pages).count("Entry") == rows
        lengths.add(len(pages))
    assert lengths == {1, 2}


def test_a_compact_report_runs_on(printed, report):
    sections = (Section("Topic", "Fine.", appendix=True),) * 12
    pages = [words(page) for page in printed(replace(report, sections=sections, compact=True))]
    assert len(pages) == 2 and "1 Topic" in pages[0] and "Approved" in pages[1]
    assert "Contents" not in " ".join(pages)


@pytest.mark.parametrize(
    "values", [[], [1], [0, 0], [np.nan] * 2, [1, np.nan], [1, np.inf], [1, 1e300], [0, 1e-300]], ids=str
)
def test_degenerate_charts_make_a_sound_pdf(printed, report, values):
    odd, even = np.array(values, dtype=float), np.arange(len(values), dtype=float)
    charts = tuple(
        Chart(
            "Odd",
            Axis(),
            Axis(scale=scale),
            (
                Line("line", x, y, dashed=True),
                Points("points", x, y, lower=y, upper=y),
                Area("area", x, y, y),
                Bars("bars", x, y),
                Zone("zone", x, y),
                Label("label", x.sum(), y.sum()),
                Rule("rule", y.sum()),
            ),
        )
        for x, y in ((even, odd), (odd, even), (odd, odd))
        for scale in ("linear", "log")
    )
    assert not syntax_errors(printed(replace(report, summary=charts, sections=())))


def test_the_plan_of_two_devices_makes_a_sound_pdf(qapp, run, write, tmp_path):
    devices = write("d.csv", "device_id,commissioned\nA,2001-01-01\nB,2001-01-01\n")
    events = write("e.csv", "device_id,date,event\nA,2021-01-01,failure\n")
    run("import", tmp_path / "p.relapp", devices, events)
    run("plan", tmp_path / "p.relapp", "--pdf", tmp_path / "p.pdf")
    assert not syntax_errors(PdfReader(tmp_path / "p.pdf").pages)
