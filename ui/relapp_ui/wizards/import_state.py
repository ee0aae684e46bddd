"""The sheets that the import wizard holds, and how each is being read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from relapp.errors import InputError
from relapp.progress import Progress
from relapp.project.importing import as_remembered
from relapp.tables.findings import ReadOptions
from relapp.tables.reader import AS_FOUND, EmptySheet, open_file, open_text, read_grid
from relapp.tables.reading import Reading
from relapp_ui.jobs import Job
from relapp_ui.session import Session


@dataclass(eq=False)
class Sheet:
    reading: Reading
    source: Path | str
    """The file, or the clipboard's text."""
    wanted: bool = True


class ImportState(QObject):
    changed = Signal()
    failed = Signal(str)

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

    def _start(self, work: Callable[[Progress], object], done: Callable[..., object]) -> None:
        def failed(why: str) -> None:
            self.changed.emit()
            self.failed.emit(why)

        self._jobs.append(self._session.jobs.start("Reading", work, self, done, failed))
        self.changed.emit()

    def add(self, sources: Sequence[Path | str]) -> None:
        snapshot = self._session.snapshot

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
                            reading = as_remembered(read_grid(grid, AS_FOUND, progress), snapshot, progress)
                        except EmptySheet:
                            if len(grids) == 1:
                                raise
                            continue
                        sheets.append(
                            Sheet(
                                reading,
                                source,
                                len(grids) == 1
                                or (reading.kind is not None and len(reading.layout.body) > 0),
                            )
                        )
                except InputError as error:
                    problems.append(str(error))
            return sheets, problems

        def done(outcome: tuple[list[Sheet], list[str]]) -> None:
            self.sheets = [sheet for sheet in self.sheets if sheet.source not in sources] + outcome[0]
            self.changed.emit()
            self.failed.emit("\n".join(outcome[1]))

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
            sheet.reading = reading
            self.failed.emit("")
            self.changed.emit()

        self._start(work, done)
