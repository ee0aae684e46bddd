import struct
import zlib

import numpy as np
import pytest

from relapp.report.charts import Axis, Chart, Line
from relapp.report.diagram import Arc, Diagram, Node
from relapp.report.document import DataTable, Facts, Figure, Figures, Heading, Report, Section, Text, part
from relapp.report.plan.faults import FaultHeading, with_faults

NAMES = ["=1+1", "007", "http://example.invalid/a", "<r>&</r>", "bell\x07\ufffe.", "变电站 _x0041_"]


def _png(width, height):
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    return b"\x89PNG\r\n\x1a\n" + b"".join(
        chunk(*each)
        for each in (
            (b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0)),
            (b"pHYs", struct.pack(">IIB", 11811, 11811, 1)),
            (b"IDAT", zlib.compress((b"\0" + b"\x10\x80\x60" * width) * height)),
            (b"IEND", b""),
        )
    )


@pytest.fixture
def names():
    """The awkward names, as a document should show them."""
    return [name.replace("\x07\ufffe", "  ") for name in NAMES]


@pytest.fixture
def table():
    headings = (
        Heading("Device"),
        FaultHeading("Probability", "percent"),
        Heading("Cost", "money", currency="EUR"),
        Heading("Due", "date"),
        Heading("C2H2", "gas"),
        Heading("Age", "number", printed=False),
    )
    columns = (
        NAMES,
        np.array([0.5, 0.123456, 0.99996, np.nan, 1e-7, 0]),
        np.array([2.5e7, -1200, 12.5, np.inf, 0, 100]),
        np.array(
            ["2024-02-29", "NaT", "1899-01-01", "2020-01-01T06:30", "2001-01-01", "2001-01-02"], "M8[s]"
        ),
        np.array([-0.5, 3, np.nan, 0, 1, 2]),
        np.arange(6) / 3,
    )
    return with_faults(DataTable("Work: a/b [list]?", headings, columns, printed_rows=6), np.arange(6) == 0)


@pytest.fixture
def report(table):
    """A small report with every kind of block."""
    chart = Chart("Growth", Axis("Year"), Axis("Failures"), (Line("Relays", np.arange(3.0), np.arange(3.0)),))
    nodes = (Node("up", "", 0, 0, "good", "0.9"), Node("down", "", 250, 0, "bad", "0.1"))
    diagram = Diagram("States", nodes, (Arc(0, 1, (125, 40), "rate", False),), (("working", "good"),))
    facts = (("Source", "a.relapp"), ("Date", "2026-01-01"), ("Prepared by", "=A1"), ("Software", "relapp"))
    figures = Figures((Figure("EUR 125,000,000", "to spend"), *[Figure("12", "overdue")] * 4))
    sections = (
        Section("Worklist", "Begin with 007.", part("", table, chart, chart), ("Few records (--as-of).",)),
        Section(
            "Model", "Test yearly.", part("States", diagram) + part("Basis", Facts("Basis", (("k", "2"),)))
        ),
    )
    summary = (Text("Replace two relays.", lead=True), figures)
    return Report("R&D <plan>", facts, summary, sections, company="North & South Grid", logo=_png(600, 200))
