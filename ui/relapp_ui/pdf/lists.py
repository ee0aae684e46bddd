"""A list that is in view, as a PDF of its own."""

from collections.abc import Iterator
from pathlib import Path

from relapp.report.assemble import ReportOptions, make_report
from relapp.report.document import Section
from relapp_ui.pdf.layout import lay_out
from relapp_ui.pdf.writer import blank_pages, font_warnings, pdf_steps
from relapp_ui.session import Session
from relapp_ui.theme import preferences


def printing(session: Session, title: str, section: Section, path: Path) -> Iterator[object]:
    """The steps that write it, for a `Stepper`."""
    assert session.project is not None
    options = ReportOptions(
        title, str(preferences().value("author", "")), str(preferences().value("paper", "A4"))
    )
    report = make_report(session.project.path.name, [section], options, project=session.snapshot)
    session.told.emit("accent", f"Writing {path.name}…")
    pages = blank_pages(report)
    yield from lay_out(report, pages)
    yield from pdf_steps(report, pages, path)
    warnings = font_warnings(pages)
    session.told.emit("warn" if warnings else "good", " ".join([f"Saved {path}.", *warnings]))
