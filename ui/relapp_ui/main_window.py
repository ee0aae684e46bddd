"""The main window: menus, toolbar, messages and progress around the start page or the workspace."""

import re
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QByteArray, QEvent, QSize, Qt, QTimer
from PySide6.QtGui import (
    QAction,
    QActionGroup,
    QCloseEvent,
    QDragEnterEvent,
    QDropEvent,
    QKeyEvent,
    QKeySequence,
)
from PySide6.QtWidgets import QDialog, QMainWindow, QMenu, QProgressBar, QSizePolicy, QStackedWidget, QWidget

from relapp_ui import theme
from relapp_ui.panels.start import StartPage
from relapp_ui.search import catalogue
from relapp_ui.search.box import SearchBox
from relapp_ui.search.index import Entry
from relapp_ui.session import Session
from relapp_ui.widgets import dialogs
from relapp_ui.widgets.basic import button, column, holder, label, tip
from relapp_ui.widgets.icons import SIDE, icon
from relapp_ui.widgets.notice import Notice
from relapp_ui.workspace import PANELS, Workspace, caption

Key = QKeySequence.StandardKey
MOST_RECENT = 8
BARE_AGES = re.compile(r"(?:\.?\d[\d.,e]*+\+?(?:[ \t]+[FSC01]\b)?(?:\s*\n\s*|\Z))++", re.IGNORECASE)
"""A column of numbers with no header, each perhaps marked as failed or running."""
QUIET_FOR = 0.25
"""Seconds before a job's progress shows, so that quick ones do not flicker."""


def recent_projects() -> list[Path]:
    return [Path(line) for line in str(theme.preferences().value("recent", "")).splitlines() if line]


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self._icons: dict[QAction, str] = {}
        self.session = Session(self)
        self.workspace: Workspace | None = None
        self.start_page = StartPage(
            self.open_sample,
            self.import_files,
            self.new_project,
            self.quick_fit,
            self.browse,
            self.session.open,
        )
        self._pages = QStackedWidget()
        self._pages.addWidget(self.start_page)
        self.setCentralWidget(centre := holder(column(self._pages)))
        self.banner = Notice(centre)
        self._fading = QTimer(self, singleShot=True, interval=9000)
        self._fading.timeout.connect(self.banner.hide)
        self.search = SearchBox(self, self.session, self._commands)
        self.search.chosen.connect(self._run)
        self._actions: list[tuple[QMenu, QAction]] = []
        self.setAcceptDrops(True)
        self._need_project: list[QAction] = []
        self._build_menus()
        self._build_status_bar()
        self.session.told.connect(self._tell)
        self.session.opened.connect(self._project_opened)
        self.session.changed.connect(self._update_actions)
        self.session.import_wanted.connect(self.import_files)
        self.session.jobs.changed.connect(self._show_progress)
        geometry = theme.preferences().value("geometry")
        if not (isinstance(geometry, QByteArray) and self.restoreGeometry(geometry)):
            dialogs.fit_screen(self, 1340, 820)
        self._project_opened()

    def _action(
        self,
        menu: QMenu,
        text: str,
        act: Callable[[], object],
        key: Key | str | None = None,
        project: bool = False,
    ) -> QAction:
        action = menu.addAction(text)
        action.triggered.connect(lambda: act())
        if key is not None:
            action.setShortcuts(key if isinstance(key, Key) else [QKeySequence(each) for each in key.split()])
        if project:
            self._need_project.append(action)
        return action

    def _build_menus(self) -> None:
        file, edit, view, help = (
            self.menuBar().addMenu(title) for title in ("&File", "&Edit", "&View", "&Help")
        )
        self._action(file, "&New project…", self.new_project, Key.New)
        self._action(file, "&Open…", self.browse, Key.Open)
        self._action(file, "Open the &sample", self.open_sample)
        self._action(file, "Quick &fit…", self.quick_fit)
        self._recent = file.addMenu("Open r&ecent")
        file.addSeparator()
        importing = self._action(file, "&Import…", self.import_files, "Ctrl+I")
        reporting = self._action(file, "&Report…", self.report, "Ctrl+R Ctrl+P", project=True)
        self._action(file, "Co&mpany and currency…", self.edit_identity, project=True)
        self._action(file, "Export the &tables…", self._export_tables, project=True)
        self._action(file, "Save a cop&y…", self._save_copy, "Ctrl+Shift+S", project=True)
        file.addSeparator()
        self._action(file, "&Close the project", self.session.close, "Ctrl+W", project=True)
        self._action(file, "&Quit", self.close, "Ctrl+Q")
        self.undo = self._action(edit, "&Undo", self.session.undo, Key.Undo)
        self.redo = self._action(edit, "&Redo", self.session.redo, "Ctrl+Y Ctrl+Shift+Z")
        edit.addSeparator()
        self._action(edit, "&Find anything", self.search.begin, "Ctrl+K")
        self._action(edit, "&Health scores…", self._edit_health, project=True)
        for number, (name, (title, _, _)) in enumerate(PANELS.items(), 1):
            self._action(view, title, partial(self._go, name), f"Ctrl+{number}", project=True)
        view.addSeparator()
        modes = QActionGroup(self)
        for mode, title in theme.MODES.items():
            action = modes.addAction(self._action(view, title, partial(self.set_theme, mode)))
            action.setCheckable(True)
            action.setChecked(mode == theme.preferences().value("theme", "system"))
        manual = self._action(help, "&Manual", self.show_help, "F1")
        self._action(help, "&About relapp", self.show_about)
        bar = self.addToolBar("Main")
        bar.setObjectName("main")
        bar.setMovable(False)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        bar.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        bar.setIconSize(QSize(SIDE, SIDE))
        for action, text, picture in (
            (importing, "Import", "import"),
            (reporting, "Report", "file-text"),
            (self.undo, "Undo", "undo-2"),
            (self.redo, "Redo", "redo-2"),
            (manual, "Manual", "circle-question-mark"),
        ):
            action.setIconText(text)
            action.setIconVisibleInMenu(False)
            bar.addAction(action)
            self._icons[action] = picture
        bar.insertSeparator(self.undo)
        gap = QWidget()
        gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        bar.insertWidget(manual, gap)
        bar.insertWidget(manual, self.search)
        lens = QAction("Find", self.search)
        lens.triggered.connect(lambda: self.search.begin())
        self.search.addAction(lens, SearchBox.ActionPosition.LeadingPosition)
        self._icons[lens] = "search"
        self._show_icons()

    def _show_icons(self) -> None:
        for action, name in self._icons.items():
            action.setIcon(icon(name))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.StyleChange:
            self._show_icons()
        super().changeEvent(event)

    def _commands(self) -> Iterator[Entry]:
        if self.workspace is not None:
            yield from catalogue.places(self.workspace, self.session.snapshot)
        self._actions = [(m, a) for m in self.menuBar().findChildren(QMenu) for a in m.actions()]
        panels = [title for title, _, _ in PANELS.values()]
        for place, (menu, action) in enumerate(self._actions):
            title = caption(action.text())
            if title and title not in panels and action.isEnabled() and not action.menu():
                where = f"{caption(menu.title())} menu  {action.shortcut().toString()}".strip()
                yield Entry(title, where, f"menu/{place}", catalogue.OTHER_WORDS.get(title, ""))
        yield from catalogue.manual_pages()

    def _run(self, link: str) -> None:
        kind, _, name = link.partition("/")
        if kind == "menu":
            self._actions[int(name)][1].trigger()
        elif kind == "manual":
            self.show_help(name)
        else:
            self.session.followed.emit(link)

    def _build_status_bar(self) -> None:
        self._about_project, self._doing = label(role="muted", wrap=False), label(wrap=False)
        self._about_project.setMinimumWidth(100)
        self._bar = QProgressBar(minimum=0, maximum=0, textVisible=False)
        self._bar.setFixedSize(120, 12)
        self.cancel = button("Cancel", self.session.jobs.cancel_all)
        self.statusBar().addWidget(self._about_project, 1)
        self.statusBar().setMinimumHeight(self.cancel.sizeHint().height() + 6)
        for widget in (self._doing, self._bar, self.cancel):
            self.statusBar().addPermanentWidget(widget)
            widget.hide()

    def _show_progress(self) -> None:
        slow = [
            job for job in self.session.jobs.running if job.title and time.monotonic() - job.began > QUIET_FOR
        ]
        for widget in (self._doing, self._bar, self.cancel):
            widget.setVisible(bool(slow))
        if slow:
            self._doing.setText("Stopping…" if slow[0].progress.cancelled else f"{slow[0].message[:70]}…")

    def _tell(self, tone: str, text: str) -> None:
        self.banner.say(tone, text)
        self._fading.stop() if tone == "bad" else self._fading.start()

    def _project_opened(self) -> None:
        project = self.session.project
        for dialog in self.findChildren(QDialog):
            if dialog.isModal():
                dialog.close()
        if self.workspace is not None:
            self.session.followed.disconnect(self.workspace.follow)
            self._pages.removeWidget(self.workspace)
            self.workspace.deleteLater()
        self.workspace = None if project is None else Workspace(self.session)
        self._pages.setCurrentIndex(0 if self.workspace is None else self._pages.addWidget(self.workspace))
        recent = recent_projects()
        if project is not None:
            recent = list(dict.fromkeys([project.path.resolve(), *recent]))[:MOST_RECENT]
            theme.preferences().setValue("recent", "\n".join(map(str, recent)))
        self.start_page.show_recent(recent)
        self._recent.clear()
        self._recent.setEnabled(bool(recent))
        for path in recent:
            self._action(self._recent, str(path).replace("&", "&&"), partial(self.session.open, path))
        self.setWindowTitle(f"{project.path.stem} – relapp" if project else "relapp")
        (self.workspace.sidebar if self.workspace else self.start_page.cards[0]).setFocus()
        self.banner.hide()
        self._update_actions()

    def _update_actions(self) -> None:
        project = self.session.project
        for action in self._need_project:
            action.setEnabled(project is not None)
        for action, verb, what in (
            (self.undo, "&Undo", project and project.undo_label),
            (self.redo, "&Redo", project and project.redo_label),
        ):
            action.setEnabled(bool(what))
            action.setText(f"{verb}: {what.replace('&', '&&')}" if what else verb)
            action.setToolTip(tip(f"{verb[1:]}: {what}" if what else verb[1:]))
        about = self.session.snapshot.documents.get("about", "").partition(":")[0] if project else ""
        self._about_project.setText(
            "  ·  ".join(filter(None, [about, "All changes are saved", project.path.name])) if project else ""
        )
        if self.banner.property("tone") == "bad":
            self.banner.hide()

    def _go(self, name: str) -> None:
        if self.workspace is not None:
            self.workspace.show_panel(name)
            self.workspace.sidebar.setFocus()

    def set_theme(self, mode: str) -> None:
        theme.preferences().setValue("theme", mode)
        theme.apply_theme(mode)

    def new_project(self) -> None:
        if path := dialogs.file_to_save(self, "New project", "My fleet.relapp", dialogs.PROJECTS):
            self.session.create(path)

    def browse(self) -> None:
        for path in dialogs.files_to_open(self, "Open a project", f"{dialogs.PROJECTS};;All files (*)")[:1]:
            self.session.open(path)

    def open_sample(self) -> None:
        self.session.open_sample(dialogs.documents_folder() / "relapp sample.relapp")

    # The wizards and dialogs are imported on use: they bring in NumPy and pyqtgraph, which the start page
    # does not need.

    def import_files(self, sources: Sequence[Path | str] = (), kind: str | None = None) -> None:
        from relapp_ui.wizards.importing.wizard import ImportWizard

        ImportWizard(self, self.session, sources, kind).open()

    def quick_fit(self, paste: bool = False) -> None:
        from relapp_ui.panels.life.quick import QuickFitDialog

        dialog = QuickFitDialog(self, self.session)
        dialog.open()
        if paste:
            dialog.paste()

    def report(self) -> None:
        from relapp_ui.wizards.report import ReportDialog

        page = self.workspace and self.workspace.device_page
        ReportDialog(self, self.session, page.name if page else "").open()

    def edit_identity(self) -> None:
        from relapp_ui.wizards.identity import IdentityDialog

        IdentityDialog(self, self.session).open()

    def _edit_health(self) -> None:
        from relapp_ui.panels.registry.dialogs import health_dialog

        health_dialog(self, self.session).open()

    def show_help(self, page: str = "") -> None:
        from relapp_ui.help import PAGES, show_manual

        show_manual(self, page or PAGES[self.workspace.current if self.workspace else "start"])

    def show_about(self) -> None:
        from relapp_ui.help import show_about

        show_about(self)

    def _export_tables(self) -> None:
        from relapp.tables.writer import export_tables

        tables = self.session.snapshot.tables
        if folder := dialogs.folder_to_fill(self, "Export every table as CSV into"):
            self.session.jobs.start(
                "Exporting",
                lambda progress: export_tables(tables, folder, progress),
                self,
                lambda _: self._tell("good", f"Exported the tables to {folder}."),
            )

    def _save_copy(self) -> None:
        if path := dialogs.file_to_save(self, "Save a copy", "copy.relapp", dialogs.PROJECTS):
            self.session.write(
                "Copying",
                lambda project, _: project.save_copy(path),
                lambda: self._tell("good", f"Saved a copy as {path}."),
            )

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Gets the keys that the widget with the focus has no use for."""
        if not event.matches(Key.Paste):
            super().keyPressEvent(event)
        elif self.workspace is None:
            self._paste(None)
        else:
            from relapp_ui.panels.base import EmptyState

            if empty := [each for each in self.workspace.findChildren(EmptyState) if each.isVisible()]:
                self._paste(empty[0].kind)

    def _paste(self, kind: str | None) -> None:
        sources = dialogs.copied_sources()
        if not sources:
            self._tell("warn", "There is nothing to paste. Copy cells in a spreadsheet, with their headers.")
        elif kind is None and isinstance(sources[0], str) and BARE_AGES.fullmatch(sources[0].strip()):
            self.quick_fit(paste=True)
        else:
            self.import_files(sources, kind)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        projects = [path for path in paths if path.suffix.casefold() == ".relapp"]
        self.session.open(projects[0]) if projects else self.import_files(paths)

    def closeEvent(self, event: QCloseEvent) -> None:
        theme.preferences().setValue("geometry", self.saveGeometry())
        for dialog in self.findChildren(QDialog):
            dialog.close()
        self.session.shut_down()
        super().closeEvent(event)
