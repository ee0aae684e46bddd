from dataclasses import replace

import docx
import numpy as np
import pytest

from relapp.errors import Cancelled
from relapp.progress import Progress
from relapp.report.document import DataTable, Heading, Section, part
from relapp.report.formats.word import write_word
from relapp_ui.pdf.writer import write_docx


@pytest.fixture
def written(qapp, tmp_path):
    def written(report):
        write_docx(report, tmp_path / "r.docx")
        return docx.Document(str(tmp_path / "r.docx"))

    return written


def styled(document, style):
    return [each.text for each in document.paragraphs if each.style.name == style]


def test_it_has_real_headings_tables_and_page_numbers(written, report, names):
    document = written(report)
    assert styled(document, "Title") + styled(document, "Company") == ["R&D <plan>", "North & South Grid"]
    assert styled(document, "Heading 1") == ["1  Worklist", "2  Model"]
    assert styled(document, "Heading 2") == ["States", "Basis"]
    assert styled(document, "Note") == ["Note: Few records."]
    (table,) = (each for each in document.tables if each.style.name == "Report Table")
    assert [cell.text for cell in table.columns[0].cells] == ["Device", *names]
    assert [c.text for c in table.rows[1].cells][1:] == [
        "active fault",
        "EUR 25,000,000",
        "2024-02-29",
        "<0.5",
    ]
    assert len(table._tbl.xpath("w:tr[1]/w:trPr/w:tblHeader")) == 1
    assert not document.element.xpath("//w:hyperlink | //w:instrText")
    codes = document.sections[0].footer._element.xpath("//w:instrText/text()")
    assert [code.strip() for code in codes] == ["PAGE", "NUMPAGES"]


def test_pictures_are_sharp_and_described(written, report):
    document = written(report)
    logo, first, _, diagram = shapes = list(document.inline_shapes)
    assert logo.width / logo.height == pytest.approx(3)
    assert first._inline.docPr.get("descr") == "Chart: Growth. Failures against Year. It shows: Relays."
    assert diagram._inline.docPr.get("descr") == "Diagram: States. 2 states: up and down."
    for shape in shapes:
        image = document.part.related_parts[shape._inline.graphic.graphicData.pic.blipFill.blip.embed].image
        assert image.px_width / shape.width.inches > 200


@pytest.mark.parametrize(("paper", "size"), [("A4", (210, 297)), ("Letter", (215.9, 279.4))])
def test_paper(written, report, paper, size):
    page = written(replace(report, paper=paper)).sections[0]
    assert (page.page_width.mm, page.page_height.mm) == pytest.approx(size, abs=0.05)


def test_a_long_report_has_contents_and_a_compact_one_runs_on(written, report):
    long = replace(report, sections=(Section("Same", "Fine.", appendix=True),) * 9)
    body = written(long).element
    assert body.xpath("//w:hyperlink/@w:anchor") == body.xpath("//w:bookmarkStart/@w:name")
    assert len(body.xpath("//w:pageBreakBefore")) == 10
    compact = written(replace(long, compact=True))
    assert not compact.element.xpath("//w:pageBreakBefore | //w:hyperlink")
    assert compact.tables[-1].cell(0, 2).text.strip() == "Approved"


def test_thousands_of_rows_arrive_and_cancelling_keeps_the_file(written, report, tmp_path):
    table = DataTable("Long", (Heading("n", "count"),), (np.arange(3001),), printed_rows=3000)
    report = replace(report, sections=(Section("A", "a", part("", table)),))
    document = written(report)
    assert document.tables[-1]._tbl.xpath(".//w:t/text()")[1:] == [f"{n:,}" for n in range(3000)]
    assert styled(document, "Remark") == [table.remark]
    before = (tmp_path / "r.docx").read_bytes()
    progress = Progress(lambda *_: progress.cancel())
    with pytest.raises(Cancelled):
        write_word(report, tmp_path / "r.docx", [], progress)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [before]
