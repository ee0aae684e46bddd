"""The open project, as the panels see it. The core is imported inside the jobs, so the window shows first."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal

from relapp.progress import Progress
from relapp.studies.memo import Memo
from relapp_ui.jobs import Jobs

if TYPE_CHECKING:
    from relapp.project.project import Project
    from relapp.project.state import Edit, Snapshot


class Session(QObject):
    leaving = Signal()
    """Just before `opened`. An edit that is asked for now is dropped, since its project is closed."""
    opened = Signal()
    """Another project, or none."""
    changed = Signal()
    told = Signal(str, str)
    """A tone ("good", "warn" or "bad") and a message."""
    followed = Signal(str)
    """A link: 'device/ID', 'study/3', 'panel/NAME'..."""
    import_wanted = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.jobs = Jobs(self)
        self.jobs.failed.connect(self.complain)
        self.memo = Memo()
        self.project: Project | None = None
        self._held: Project | None = None
        """The writing thread's own view: `project` follows it once the job has been reported."""
        self._snapshot: Snapshot | None = None

    def complain(self, message: str) -> None:
        self.told.emit("bad", message)

    @property
    def snapshot(self) -> "Snapshot":
        """As of the last `changed`. The project's own can change between any two lines of a slot."""
        from relapp.project.state import Snapshot

        return Snapshot() if self._snapshot is None else self._snapshot

    def _catch_up(self) -> None:
        self._snapshot = None if self.project is None else self.project.snapshot

    def load(
        self,
        title: str,
        make: "Callable[[Progress], Project | None]",
        done: Callable[[], object] | None = None,
        failed: Callable[[str], object] | None = None,
    ) -> None:
        """Switch to the project that `make` opens. If it fails, the present one stays."""

        def work(progress: Progress) -> "Project | None":
            project = make(progress)
            if self._held is not None:
                self._held.close()
            self._held = project
            return project

        def adopt(project: "Project | None") -> None:
            self.leaving.emit()
            self.jobs.cancel_all(writes=False)
            self.project, self.memo = project, Memo()
            self._catch_up()
            self.opened.emit()
            self.changed.emit()
            if done:
                done()

        self.jobs.start(title, work, self, adopt, failed, writes=True)

    def open(self, path: Path) -> None:
        def make(progress: Progress) -> "Project":
            from relapp.project.project import Project

            return Project(path, progress)

        if self.project is None or self.project.path.resolve() != path.resolve():
            self.load(f"Opening {path.name}", make)

    def create(self, path: Path) -> None:
        def make(progress: Progress) -> "Project":
            from relapp.project.project import Project

            return Project.create(path, replace=True)

        self.load(f"Creating {path.name}", make)

    def open_sample(self, path: Path) -> None:
        def make(progress: Progress) -> "Project":
            from relapp.studies.sample.project import write_sample

            return write_sample(path, progress)

        if path.exists():
            self.open(path)
        else:
            self.load("Simulating the sample fleet", make)

    def close(self) -> None:
        self.jobs.cancel_all(writes=False)
        self.load("Closing", lambda progress: None)

    def write(
        self,
        title: str,
        action: "Callable[[Project, Progress], object]",
        done: Callable[[], object] | None = None,
        failed: Callable[[str], object] | None = None,
    ) -> None:
        project = self.project

        def work(progress: Progress) -> None:
            if project is not None and project is self._held:
                action(project, progress)

        def finish(_: None) -> None:
            self._catch_up()
            self.changed.emit()
            if done:
                done()

        self.jobs.start(title, work, self, finish, failed, writes=True)

    def edit(
        self,
        make: "Callable[[Snapshot], Edit]",
        done: Callable[[], object] | None = None,
        failed: Callable[[str], object] | None = None,
    ) -> None:
        """`make` runs in turn with other edits, so it sees the project as the edit will find it."""
        self.write(
            "Saving", lambda project, progress: project.apply(make(project.snapshot), progress), done, failed
        )

    def undo(self) -> None:
        self.write("Undoing", lambda project, progress: project.undo(progress))

    def redo(self) -> None:
        self.write("Redoing", lambda project, progress: project.redo(progress))

    def shut_down(self) -> None:
        self.jobs.shut_down()
        if self._held is not None:
            self._held.close()
        self._held = self.project = self._snapshot = None
