"""The sheets that the import wizard holds, and how each is being read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from relapp.errors import InputError
from relapp.progress import Progress
from relapp.project.answers import as_remembered
from relapp.project.linking import read_together
from relapp.reading.options import Answer, Question, ReadOptions
from relapp.reading.outcome import Reading
from relapp.reading.reader import EmptySheet, is_table, read_grid
from relapp.reading.step1_open.files import open_file, open_text
from relapp_ui.jobs import Job
from relapp_ui.session import Session


@dataclass(eq=False)
class Sheet:
    reading: Reading
    source: Path | str
    """The file, or the clipboard's text."""
    wanted: bool = True
    answered: dict[str, tuple[Question, Answer]] = field(default_factory=dict)
    """By topic. An answered question stays in view, so that the answer can be changed."""
    pending: tuple[ReadOptions, Job] | None = None
    """The options with which it is being read again, and the job that does so."""

    @property
    def options(self) -> ReadOptions:
        """All that the user has said, though the reading may not show it yet."""
        return self.pending[0] if self.pending else self.reading.options

    @property
    def has_questions(self) -> bool:
        return self.reading.table is None or bool(self.reading.questions)


class ImportState(QObject):
    changed = Signal()
    failed = Signal(str)
    added = Signal()

    def __init__(self, parent: QObject, session: Session) -> None:
        super().__init__(parent)
        self._session = session
        self.sheets: list[Sheet] = []
        self._jobs: list[Job] = []

    @property
    def busy(self) -> bool:
        return any(job in self._session.jobs.running for job in self._jobs)

    @property
    def wanted(self) -> list[Sheet]:
        return [sheet for sheet in self.sheets if sheet.wanted]

    def cancel(self) -> None:
        for job in self._jobs:
            job.cancel()

    def _start(
        self, work: Callable[[Progress], object], done: Callable[..., object], sheet: Sheet | None = None
    ) -> Job:
        def failed(why: str) -> None:
            if sheet:
                sheet.pending = None
            self.changed.emit()
            self.failed.emit(why)

        self._jobs.append(self._session.jobs.start("Reading", work, self, done, failed))
        self.changed.emit()
        return self._jobs[-1]

    def add(self, sources: Sequence[Path | str], kind: str | None = None) -> None:
        snapshot, options = self._session.snapshot, ReadOptions(kind=kind)

        def work(progress: Progress) -> tuple[list[Sheet], list[str]]:
            sheets, problems = [], []
            for source in sources:
                try:
                    grids = (
                        open_file(source, progress=progress)
                        if isinstance(source, Path)
                        else [open_text(source, progress=progress)]
                    )
                    for grid in grids:
                        try:
                            reading = as_remembered(read_grid(grid, options, progress), snapshot, progress)
                        except EmptySheet:
                            if len(grids) == 1:
                                raise
                            continue
                        sheets.append(Sheet(reading, source, len(grids) == 1 or is_table(reading)))
                except InputError as error:
                    problems.append(str(error))
            return sheets, problems

        def done(outcome: tuple[list[Sheet], list[str]]) -> None:
            self.sheets = [sheet for sheet in self.sheets if sheet.source not in sources] + outcome[0]
            self._compare("\n".join(outcome[1]), self.added.emit)

        self._start(work, done)

    def reread(self, sheet: Sheet, options: ReadOptions) -> None:
        old, source = sheet.reading, sheet.source

        def work(progress: Progress) -> Reading:
            grid = old.grid
            if (options.encoding, options.separator) != (old.options.encoding, old.options.separator):
                grid = (
                    open_file(source, options, progress)[0]
                    if isinstance(source, Path)
                    else open_text(source, options, progress)
                )
                return read_grid(grid, replace(options, mapping={}), progress)
            return read_grid(grid, options, progress)

        def done(reading: Reading) -> None:
            sheet.reading, sheet.pending = reading, None
            self._compare("")

        if sheet.pending:
            sheet.pending[1].cancel()
        sheet.pending = (options, self._start(work, done, sheet))

    def answer(self, sheet: Sheet, question: Question, answer: Answer | None) -> None:
        """Read the sheet again with this answer in place of any earlier one; None only withdraws that."""
        options = sheet.options
        if earlier := sheet.answered.pop(question.topic, None):
            options = options.without(earlier[1].options)
        if answer is not None:
            sheet.answered[question.topic] = (question, answer)
            options = options.updated(answer.options)
        self.reread(sheet, options)

    def _compare(self, problems: str, then: Callable[[], object] | None = None) -> None:
        """Let the sheets settle one another's questions, and raise those that come of meeting the project."""
        sheets, snapshot = self.wanted, self._session.snapshot
        readings = [sheet.reading for sheet in sheets]

        def done(compared: list[Reading]) -> None:
            for sheet, before, reading in zip(sheets, readings, compared, strict=True):
                sheet.reading = reading if sheet.reading is before else sheet.reading
            self.changed.emit()
            self.failed.emit(problems)
            if then and not problems:
                then()

        self._start(lambda progress: read_together(readings, snapshot, progress), done)
