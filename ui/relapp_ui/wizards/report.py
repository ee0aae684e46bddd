"""Choosing, previewing and exporting the report."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QListWidgetItem, QWidget

from relapp.files import safe_name
from relapp.progress import Progress
from relapp.report.assemble import ReportOptions, project_report, section_choices
from relapp.report.document import Report
from relapp.report.export import write_report_csv
from relapp.report.formats.workbook import write_workbook
from relapp.studies import records
from relapp.wording import counted
from relapp_ui.jobs import Latest
from relapp_ui.pdf.layout import Pages, lay_out
from relapp_ui.pdf.pictures import drawn_pictures
from relapp_ui.pdf.preview import Preview, Stepper
from relapp_ui.pdf.writer import blank_pages, font_warnings, pdf_steps, picture_warnings
from relapp_ui.session import Session
from relapp_ui.theme import preferences
from relapp_ui.widgets import dialogs
from relapp_ui.widgets.basic import Banner, Choice, button, column, form, holder, label, named, row

ONE = object()
"""The scope of one device, beside the substations' names."""


class ReportDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session, device: str = "") -> None:
        """`device` is offered for a report of one device."""
        super().__init__(parent)
        assert session.project is not None
        self.setWindowTitle("Report")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._session, self._path = session, session.project.path
        self._job = Latest(session.jobs, self)
        self._ready: tuple[Report, Pages] | None = None
        self.status = Banner()
        self._stepper = Stepper(self, self._refuse)
        self.preview = Preview(self.status.complain)
        self.title = QLineEdit(ReportOptions().title, maxLength=120)
        self.author = QLineEdit(str(preferences().value("author", "")), maxLength=80)
        self.paper = Choice({"A4": "A4", "Letter": "Letter"}, preferences().value("paper", "A4"))
        places = records.levels(session.snapshot.table("devices"), "substation")
        self.scope = Choice(
            {None: "The whole fleet"} | {name: f"Substation {name}" for name in places} | {ONE: "One device"}
        )
        self.device = QLineEdit(device, placeholderText="Its identifier")
        self._form = form(
            ("Title", self.title),
            ("Author", self.author),
            ("Paper", self.paper),
            ("Scope", self.scope),
            ("Device", self.device),
        )
        self.sections = named(QListWidget(), "Sections")
        self._choices: dict[str, str] = {}
        self._unticked: set[str] = set()
        self._timer = QTimer(self, singleShot=True, interval=400)
        self._timer.timeout.connect(self._build)
        for signal in (
            self.title.textChanged,
            self.author.textChanged,
            self.paper.currentIndexChanged,
            self.scope.currentIndexChanged,
            self.device.textChanged,
            self.sections.itemChanged,
        ):
            signal.connect(lambda _: self._outdated())
        self.pdf_button = button("Save &PDF…", self._choose_pdf, "primary")
        self.word_button = button("Save &Word…", self._choose_word, help="To edit before signing")
        self.excel_button = button("Save &Excel…", self._choose_excel, help="A sheet for each table, in full")
        self.csv_button = button("Save &CSV files…", self._choose_csv)
        self.cancel_button = button("Cancel", self._cancel_saving)
        self.cancel_button.hide()
        buttons = column(
            row(self.pdf_button, self.word_button, self.excel_button),
            row(self.csv_button, None, self.cancel_button, button("Close", self.reject)),
        )
        self._settings = holder(
            column(self._form, label("Sections", "heading"), self.sections, grow=self.sections)
        )
        side = holder(column(self._settings, self.status, buttons, grow=self._settings))
        side.setFixedWidth(370)
        self.setLayout(row(side, self.preview, grow=self.preview))
        self.finished.connect(lambda _: self._stop())
        dialogs.fit_screen(self, 1180, 700)
        self._build()

    def _stop(self) -> None:
        self._timer.stop()
        self._job.cancel()
        self._stepper.stop()
        self.preview.stepper.stop()

    def _set_ready(self, ready: bool) -> None:
        for each in (self.pdf_button, self.word_button, self.excel_button, self.csv_button):
            each.setEnabled(ready)

    def _begin_saving(self) -> None:
        """A change of the settings would start a new report, and so end the saving."""
        self._set_ready(False)
        self._settings.setEnabled(False)
        self.cancel_button.show()

    def _cancel_saving(self) -> None:
        self._job.cancel()
        self._stepper.stop()
        self._end("accent", "Saving was cancelled.")

    def _end(self, tone: str, message: str) -> None:
        self.status.say(tone, message)
        self._settings.setEnabled(True)
        self.cancel_button.hide()
        self._set_ready(self._ready is not None)

    def _refuse(self, why: str) -> None:
        self._end("bad", why)

    def _outdated(self) -> None:
        self._stop()
        self._set_ready(False)
        self._timer.start()

    def _offer(self, choices: dict[str, str]) -> tuple[str, ...]:
        """List these sections, and give those that are ticked."""
        for i, key in enumerate(self._choices):
            ticked = self.sections.item(i).checkState() == Qt.CheckState.Checked
            (self._unticked.discard if ticked else self._unticked.add)(key)
        if choices != self._choices:
            self._choices = choices
            with QSignalBlocker(self.sections):
                self.sections.clear()
                for key, title in choices.items():
                    state = Qt.CheckState.Unchecked if key in self._unticked else Qt.CheckState.Checked
                    QListWidgetItem(title, self.sections).setCheckState(state)
        return tuple(key for key in choices if key not in self._unticked)

    def _build(self) -> None:
        self._ready = None
        self._set_ready(False)
        self.status.say("accent", "Preparing the report…")
        preferences().setValue("author", self.author.text())
        preferences().setValue("paper", self.paper.value)
        one = self.scope.value is ONE
        self._form.setRowVisible(self.device, one)
        options = ReportOptions(
            self.title.text().strip() or ReportOptions().title,
            self.author.text().strip(),
            self.paper.value,
            substation=None if one else self.scope.value,
            device=self.device.text().strip() if one else None,
        )
        snapshot, name, memo = self._session.snapshot, self._path.name, self._session.memo
        options = replace(options, sections=self._offer(section_choices(snapshot, options)))
        if options.device == "":
            self.status.say("accent", "Enter the device's identifier.")
            return
        self._job.start(
            "Preparing the report",
            lambda progress: project_report(snapshot, name, options, progress, memo),
            lambda report: self._stepper.start(self._laying_out(report)),
            self._refuse,
        )

    def _laying_out(self, report: Report) -> Iterator[None]:
        pages = blank_pages(report)
        yield from lay_out(report, pages)
        self._ready = (report, pages)
        self.preview.show_pages(pages)
        self.status.say("warn", " ".join(font_warnings(pages)))
        self._set_ready(True)

    def _choose_pdf(self) -> None:
        if path := dialogs.file_to_save(
            self, "Save the report", f"{safe_name(self._path.stem)}-report.pdf", "PDF (*.pdf)"
        ):
            self._begin_saving()
            self._stepper.start(self._writing(path))

    def _writing(self, path: Path) -> Iterator[None]:
        assert self._ready is not None
        report, pages = self._ready
        for message in pdf_steps(report, pages, path):
            if self.status.text != message:
                self.status.say("accent", message)
            yield
        warnings = font_warnings(pages)
        self._end("warn" if warnings else "good", " ".join([f"Saved {path}.", *warnings]))

    def _choose_word(self) -> None:
        name = f"{safe_name(self._path.stem)}-report.docx"
        if self._ready and (path := dialogs.file_to_save(self, "Save the report", name, "Word (*.docx)")):
            self._begin_saving()
            self._stepper.start(self._drawing(self._ready[0], path))

    def _drawing(self, report: Report, path: Path) -> Iterator[None]:
        from relapp.report.formats.word import write_word

        self.status.say("accent", "Drawing the charts…")
        pictures: list[bytes] = []
        for picture in drawn_pictures(report):
            pictures.append(picture)
            yield
        self._save(path, partial(write_word, report, path, pictures), picture_warnings(report))

    def _choose_excel(self) -> None:
        name = f"{safe_name(self._path.stem)}-report.xlsx"
        if self._ready and (path := dialogs.file_to_save(self, "Save the report", name, "Excel (*.xlsx)")):
            self._begin_saving()
            self._save(path, partial(write_workbook, self._ready[0], path), [])

    def _save(self, path: Path, write: Callable[[Progress], None], warnings: list[str]) -> None:
        self.status.say("accent", f"Writing {path.name}…")
        tone, message = "warn" if warnings else "good", " ".join([f"Saved {path}.", *warnings])
        self._job.start(f"Writing {path.name}", write, lambda _: self._end(tone, message), self._refuse)

    def _choose_csv(self) -> None:
        if self._ready is not None and (
            parent := dialogs.folder_to_fill(self, "Make a folder of CSV files in")
        ):
            report, folder = self._ready[0], parent / f"{safe_name(self._path.stem)}-report"
            self._begin_saving()
            self._job.start(
                "Writing CSV files",
                lambda _: write_report_csv(report, folder),
                lambda paths: self._end("good", f"Saved {counted(len(paths), 'file')} in {folder}."),
                self._refuse,
            )
