"""Protection: the test programme, and Markov models whose results follow their parameters."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtWidgets import QGridLayout, QLineEdit, QMenu, QPushButton, QStackedWidget, QTabWidget, QWidget

from relapp.choices import PRESETS
from relapp.errors import InputError
from relapp.files import safe_name, write_text
from relapp.markov.files import Model, preset, read_model, to_toml
from relapp.markov.layers import TwoLayerModel
from relapp.markov.model import MarkovModel, evaluate
from relapp.markov.titles import in_words
from relapp.progress import Progress
from relapp.project.state import Edit
from relapp.report.document import Part, Section
from relapp.report.protection.due import DUE_LIST
from relapp.report.protection.model import protection_section
from relapp.report.protection.two_layer import two_layer_section
from relapp.studies.protection import study as studies
from relapp.studies.protection.programme import has_programme
from relapp.studies.protection.study import Protection, ProtectionResult
from relapp_ui.jobs import Latest
from relapp_ui.panels.base import Panel
from relapp_ui.panels.protection.editor import DiagramEditor
from relapp_ui.panels.protection.layers import LayersForm
from relapp_ui.panels.protection.parameters import ParameterForm
from relapp_ui.panels.protection.programme import ProgrammeView
from relapp_ui.session import Session
from relapp_ui.widgets import dialogs
from relapp_ui.widgets.basic import Card, Choice, column, form, holder, label, named, row, scrolling
from relapp_ui.widgets.notice import Notice
from relapp_ui.widgets.section_view import SectionView

TOML = "Markov model (*.toml)"
STARTS = {
    "single-relay": "One relay. Enter its MTBF and self-check coverage, and read off a test interval.",
    "primary-backup": "A line with two relays, and their common failures: 21 states.",
    "stability-control": "Hidden mis-operation and refusal. The default rates are illustrative.",
    "two-layer": "Modules and factory test stages. Its source paper is retracted.",
    "blank": "Two states to begin with. Draw your own model.",
}


def _read_file(path: Path, progress: Progress) -> Protection:
    model = read_model(path)
    return Protection(replace(model, title=model.title or path.stem))


class ProtectionPanel(Panel):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._job = Latest(session.jobs, self)
        self.saved: Protection | None = None
        self._running: Protection | None = None
        self._known: list[str] = []
        self._saved_key = ""
        self._complete = self._pending_more = False
        self._pending = QTimer(self, singleShot=True, interval=40)
        self._pending.timeout.connect(self._preview)
        self.models = named(Choice(), "Model")
        self.models.on_change(self._load)
        self.form, self.layers, self.editor = ParameterForm(), LayersForm(), DiagramEditor()
        self.form.previewed.connect(self._pending.start)
        for source in (self.form, self.layers):
            source.committed.connect(self._commit)
        for signal in (self.form.edited, self.layers.edited, self.editor.edited):
            signal.connect(self._change_model)
        self.view, self.layers_view = SectionView(), SectionView()
        self.view.provide("Diagram", self.editor)
        self.problem = Notice(self)
        self._forms = (scrolling(self.form), scrolling(self.layers))
        for area in self._forms:
            area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        side = holder(column(self.models, row(self._new_menu(), self._file_menu()), *self._forms))
        side.setFixedWidth(322)
        results = holder(column(self.view, self.layers_view))
        self._pages = QStackedWidget()
        self._pages.addWidget(self._welcome())
        self._pages.addWidget(holder(row(side, results, grow=results)))
        self.programme = ProgrammeView(session)
        self.programme.model_wanted.connect(self.add)
        self.tabs = QTabWidget(documentMode=True, tabBarAutoHide=False)
        self.tabs.addTab(self.programme, "Test programme")
        self.tabs.addTab(self._pages, "Markov models")
        self._opened = False
        self.setLayout(column(self.tabs))

    def _welcome(self) -> QWidget:
        grid = QGridLayout()
        for i, (name, text) in enumerate(STARTS.items()):
            grid.addWidget(
                Card(PRESETS.get(name, "Your own model"), text, partial(self._add_preset, name)),
                i // 3,
                i % 3,
            )
        grid.addWidget(Card("From a file", "A model in TOML form.", self._import), 1, 2)
        text = (
            "Testing more often finds hidden failures sooner, but each test takes the protection out of "
            "service. Choose a model; it needs no imported data."
        )
        return holder(
            column(
                label("How often should protection be tested?", "title"), label(text, "muted"), grid, None
            ),
            30,
        )

    def _menu_button(self, text: str, entries: list[tuple[str, Callable[[], object]]]) -> QPushButton:
        widget = QPushButton(text)
        menu = QMenu(widget)
        for title, act in entries:
            menu.addAction(title).triggered.connect(lambda _=False, act=act: act())
        widget.setMenu(menu)
        return widget

    def _new_menu(self) -> QPushButton:
        presets: list[tuple[str, Callable[[], object]]] = [
            (PRESETS.get(name, "Your own model"), partial(self._add_preset, name)) for name in STARTS
        ]
        return self._menu_button("&New", [*presets, ("From a TOML file…", self._import)])

    def _file_menu(self) -> QPushButton:
        return self._menu_button(
            "This &model",
            [
                ("Rename…", self._rename),
                ("Duplicate", self._duplicate),
                ("Export as TOML…", self._export),
                ("Delete", self._delete),
            ],
        )

    def reveal(self, link: str) -> None:
        self.tabs.setCurrentWidget(self.programme if link == "protection/due" else self._pages)
        if link == "protection/due":
            self.programme.view.open_tab(DUE_LIST)
        else:
            self.models.choose(link)

    def refresh(self) -> None:
        titles = studies.protection_titles(self.session.snapshot)
        fresh = [key for key in titles if key not in self._known]
        self._known = list(titles)
        if fresh if self._opened else not has_programme(self.session.snapshot):
            self.tabs.setCurrentWidget(self._pages)
        self._opened = True
        self.programme.refresh()
        self.models.offer(titles, fresh[0] if fresh else self.models.value)
        self._pages.setCurrentIndex(int(bool(titles)))
        self._load()

    def _load(self) -> None:
        snapshot, key = self.session.snapshot, self.models.value
        if key not in snapshot.documents:
            self.saved = None
            return
        if (
            any(job.writes for job in self.session.jobs.running)
            and self.saved is not None
            and key == self._saved_key
        ):
            return  # a newer edit of this model is on its way
        self.saved, self._saved_key = studies.load_protection(snapshot, key), key
        self._show(self.saved)

    def _show(self, shown: Protection) -> None:
        # A field that is hidden while it is typed in commits, which would save one model's form to another.
        with QSignalBlocker(self.form), QSignalBlocker(self.layers):
            self._fill(shown)

    def _fill(self, shown: Protection) -> None:
        model = shown.model
        for widgets, wanted in (
            ((self._forms[0], self.view), MarkovModel),
            ((self._forms[1], self.layers_view), TwoLayerModel),
        ):
            for widget in widgets:
                widget.setVisible(isinstance(model, wanted))
        self.problem.hide()
        if isinstance(model, TwoLayerModel):
            self._job.cancel()
            self._pending.stop()
            self._running = None
            self.layers.show_model(model)
            self.layers_view.show_section(two_layer_section(model))
        else:
            self.form.show_protection(model, shown.settings)
            self._compute(shown)

    def _compute(self, shown: Protection) -> None:
        model = shown.model
        assert isinstance(model, MarkovModel)
        if (
            shown == self._running
            and self.view.section is not None
            and self.view.section.title
            and (self._job.busy or self._complete)
        ):
            return
        self._running, self._complete = shown, False
        if (model.states, model.transitions) != (self.editor.model.states, self.editor.model.transitions):
            self.editor.show_model(model, None)

        def work(progress: Progress) -> ProtectionResult:
            return studies.run_protection(model, shown.settings, progress)

        self._job.start(
            "Solving the model",
            work,
            partial(self._show_result, complete=True),
            self._refuse,
            self._show_result,
        )

    def _show_result(self, result: ProtectionResult, complete: bool = False) -> None:
        self._complete = complete
        section = protection_section(result, drawn=False, names=False)
        parts = {part.title: part for part in section.parts}
        order = [
            "Test intervals",
            "Diagram",
            "Indices",
            "Sensitivity",
            "Other curves",
            "Parameters and states",
        ]
        # The tabs that the details will fill are there already, so that the one in view stays in view.
        waiting = ("Diagram",) if complete else ("Diagram", "Sensitivity")
        self.view.show_section(
            replace(
                section,
                notes=tuple(in_words(result.model, note) for note in section.notes),
                parts=tuple(parts.get(t) or Part(t, ()) for t in order if t in parts or t in waiting),
            )
        )
        self.editor.show_model(result.model, result.probabilities["random"])
        if self._pending_more and not complete:
            self._pending.start()

    def _in_words(self, message: str) -> str:
        model = self.saved.model if self.saved else None
        return in_words(model, message) if isinstance(model, MarkovModel) else message

    def _refuse(self, why: str) -> None:
        self.view.show_section(Section("", self._in_words(why)))
        if self._running is not None and isinstance(self._running.model, MarkovModel):
            self.editor.show_model(self._running.model, None)

    def _preview(self) -> None:
        """Compute for the form's unsaved values, letting each pass reach its curves before the next."""
        self._pending_more = (
            self._job.busy and self._job.job is not None and self._job.job.message == self._job.job.title
        )
        if not self._pending_more and (shown := self._read()):
            self._compute(shown)

    def _read(self) -> Protection | None:
        try:
            shown = (self.layers if self._forms[0].isHidden() else self.form).protection()
            if isinstance(shown.model, MarkovModel) and (problem := evaluate(shown.model).problem):
                raise InputError(problem)
        except InputError as error:
            self.problem.complain(
                f"{self._in_words(str(error))} The results shown are for the last valid values."
            )
            return None
        self.problem.hide()
        return shown

    def _commit(self) -> None:
        if self.saved is not None and (shown := self._read()) and shown != self.saved:
            self._save(shown, "Change a parameter")

    def _change_model(self, model: Model, step: str) -> None:
        if self.saved is not None:
            index = self.saved.settings.index
            settings = replace(
                self.saved.settings,
                index=index if isinstance(model, MarkovModel) and index in model.indices else None,
            )
            self._save(Protection(model, settings), step)

    def _save(self, shown: Protection, step: str) -> None:
        self.saved, edit = shown, shown.saved(self.models.value, step)
        self._show(shown)
        self.session.edit(lambda _: edit, failed=self._not_saved)

    def _not_saved(self, why: str) -> None:
        self.session.complain(why)
        self._load()

    def add(self, added: Protection) -> None:
        """Store this model in the project, beside the others."""
        self.session.edit(
            lambda snapshot: added.saved(snapshot.next_key(studies.PREFIX), f"Add '{added.model.title}'")
        )

    def _add_preset(self, name: str) -> None:
        self.add(Protection(preset(name)))

    def _import(self) -> None:
        for path in dialogs.files_to_open(self, "Open a model", f"{TOML};;All files (*)"):
            self.session.jobs.start("Reading the model", partial(_read_file, path), self, self.add)

    def _duplicate(self) -> None:
        if self.saved is not None:
            self.add(
                replace(self.saved, model=replace(self.saved.model, title=f"{self.saved.model.title} (copy)"))
            )

    def _export(self) -> None:
        if self.saved and (
            path := dialogs.file_to_save(
                self, "Export the model", f"{safe_name(self.saved.model.title)}.toml", TOML
            )
        ):
            write_text(path, to_toml(self.saved.model))
            self.session.told.emit("good", f"Saved {path}.")

    def _rename(self) -> None:
        if (saved := self.saved) is not None:
            field = QLineEdit(saved.model.title, maxLength=120)
            dialogs.FormDialog(
                self,
                "Rename the model",
                "",
                form(("Name", field)),
                lambda: self._change_model(
                    replace(saved.model, title=field.text().strip()), "Rename the model"
                ),
            ).open()

    def _delete(self) -> None:
        edit = Edit(f"Delete '{self.models.currentText()}'", documents={self.models.value: None})
        self.session.edit(lambda _: edit)
