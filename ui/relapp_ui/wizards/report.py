"""Choosing, previewing and exporting the report."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QListWidgetItem, QWidget

from relapp.choices import REPORT_PRESETS
from relapp.files import safe_name
from relapp.progress import Progress
from relapp.report.assemble import project_report
from relapp.report.contents import ReportOptions, preset_sections, section_choices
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
from relapp_ui.widgets.basic import Choice, button, column, form, holder, label, named, row
from relapp_ui.widgets.notice import Notice
from relapp_ui.wizards.identity import IdentityDialog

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
        self._stepper = Stepper(self, self._refuse)
        self.preview = Preview(lambda why: self.status.complain(why))
        self.status: Notice = Notice(self.preview.area.viewport())
        self.title = QLineEdit(ReportOptions().title, maxLength=120)
        self.author = QLineEdit(str(preferences().value("author", "")), maxLength=80)
        self.paper = Choice({"A4": "A4", "Letter": "Letter"}, preferences().value("paper", "A4"))
        places = records.levels(session.snapshot.table("devices"), "substation")
        self.scope = Choice(
            {None: "The whole fleet"} | {name: f"Substation {name}" for name in places} | {ONE: "One device"}
        )
        self.device = QLineEdit(device, placeholderText="Its identifier")
        self.preset = Choice(REPORT_PRESETS, "summary")
        self.identity_button = button("Name, logo and currency…", self._edit_identity)
        self._form = form(
            ("Title", self.title),
            ("Author", self.author),
            ("Company", self.identity_button),
            ("Paper", self.paper),
            ("Scope", self.scope),
            ("Device", self.device),
            ("Preset", self.preset, "It sets the ticks, which you can then change."),
        )
        self.sections = named(QListWidget(), "Sections")
        self._choices: dict[str, str] = {}
        self._by_hand: dict[str, bool] = {}
        """The ticks that the user has set since choosing the preset."""
        self.sections.itemChanged.connect(self._ticked)
        self.preset.currentIndexChanged.connect(lambda _: self._preset_chosen())
        self.all_button = button("All", lambda: self._tick_all(True))
        self.none_button = button("None", lambda: self._tick_all(False))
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
        heading = row(label("Sections", "heading"), None, self.all_button, self.none_button)
        self._settings = holder(column(self._form, heading, self.sections, grow=self.sections))
        side = holder(column(self._settings, buttons, grow=self._settings))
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

    def _edit_identity(self) -> None:
        dialog = IdentityDialog(self, self._session)
        dialog.accepted.connect(self._outdated)
        dialog.open()

    def _ticked(self, item: QListWidgetItem) -> None:
        key = list(self._choices)[self.sections.row(item)]
        self._by_hand[key] = item.checkState() == Qt.CheckState.Checked

    def _tick_all(self, ticked: bool) -> None:
        self._by_hand = dict.fromkeys(self._choices, ticked)
        self._offer()
        self._outdated()

    def _preset_chosen(self) -> None:
        self._by_hand = {}
        self._offer()
        self._outdated()

    def _offer(self) -> ReportOptions:
        """List the sections that the scope can have, and return the options with those that are ticked."""
        one, snapshot = self.scope.value is ONE, self._session.snapshot
        options = ReportOptions(
            self.title.text().strip() or ReportOptions().title,
            self.author.text().strip(),
            self.paper.value,
            substation=None if one else self.scope.value,
            device=self.device.text().strip() if one else None,
            preset=self.preset.value,
        )
        choices = section_choices(snapshot, options)
        usual = preset_sections(snapshot, options, choices)
        keys = tuple(key for key in choices if self._by_hand.get(key, key in usual))
        with QSignalBlocker(self.sections):
            if choices != self._choices:
                self._choices = choices
                self.sections.clear()
                self.sections.addItems(list(choices.values()))
            for place, key in enumerate(choices):
                state = Qt.CheckState.Checked if key in keys else Qt.CheckState.Unchecked
                self.sections.item(place).setCheckState(state)
        return replace(options, sections=keys)

    def _build(self) -> None:
        self._ready = None
        self._set_ready(False)
        self.status.say("accent", "Preparing the report…")
        preferences().setValue("author", self.author.text())
        preferences().setValue("paper", self.paper.value)
        self._form.setRowVisible(self.device, self.scope.value is ONE)
        snapshot, name, memo = self._session.snapshot, self._path.name, self._session.memo
        options = self._offer()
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
