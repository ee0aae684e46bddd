"""The state diagram with the tools that change it."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QFormLayout, QLineEdit, QWidget

from relapp.arrays import Floats
from relapp.errors import InputError
from relapp.markov import editing, titles
from relapp.markov.model import MarkovModel, State, Transition
from relapp.report.diagram import MOST_DRAWN, index_title, state_diagram, state_title
from relapp_ui.charts.diagram_view import SNAP, DiagramView
from relapp_ui.widgets.basic import (
    Choice,
    NumberField,
    add_field,
    button,
    check_box,
    column,
    form,
    label,
    named,
    row,
)
from relapp_ui.widgets.dialogs import FormDialog

HINT = (
    "Click a state to see its rates. Drag to move, Shift+drag to join two, double-click to edit or add, "
    "wheel to zoom."
)


class DiagramEditor(QWidget):
    """A Markov model's diagram, in which states and transitions are added, changed and moved."""

    edited = Signal(object, str)
    """Emitted with the new model, and the name of the step for Undo."""

    def __init__(self) -> None:
        super().__init__()
        self.model = MarkovModel()
        self.view = DiagramView(editable=True)
        self.view.selected.connect(self._describe)
        self.view.moved.connect(self._moved)
        self.view.joined.connect(lambda source, target: self.edit_transition(None, source, target))
        self.view.opened.connect(self._open)
        QShortcut(
            QKeySequence.StandardKey.Delete, self.view, context=Qt.ShortcutContext.WidgetShortcut
        ).activated.connect(self.delete)
        self.arcs = named(Choice(), "Transitions of the selected state")
        self.arcs.on_change(lambda: self.view.select(self.view.state, self.arcs.value))
        self._needs_selection = (
            button("Edit…", lambda: self._open(QPointF())),
            button("Remove", self.delete),
        )
        self.add_transition = button(
            "Add transition…",
            lambda: self.edit_transition(None, self.view.state or 0),
            help="A transition joins two states, so the model needs at least two.",
        )
        self.add_transition.setEnabled(False)
        tools = row(
            button("Add state…", lambda: self.edit_state(None)),
            self.add_transition,
            *self._needs_selection,
            self.arcs,
            button("Lay out", self._lay_out, help="Place the states automatically."),
            button("Fit", self.view.see_all),
            grow=self.arcs,
        )
        self._about = label(HINT, "muted")
        layout = column(tools, self.view, self._about, grow=self.view)
        layout.setContentsMargins(4, 4, 4, 2)
        layout.setSpacing(3)
        self.setLayout(layout)

    def show_model(self, model: MarkovModel, probabilities: Floats | None) -> None:
        self.model = model
        self.add_transition.setEnabled(len(model.states) > 1)
        self.view.show_diagram(state_diagram(model, probabilities))

    def _state_titles(self) -> dict[str, str]:
        return {name: state_title(name, state.label) for name, state in self.model.states.items()}

    def _describe(self) -> None:
        state, arc = self.view.state, self.view.arc
        name = None if state is None else list(self.model.states)[state]
        states = self._state_titles()
        transitions = {
            i: f"{states[t.source]} → {states[t.target]}: {titles.with_titles(self.model, t.rate)}"
            for i, t in enumerate(self.model.transitions)
            if name in (t.source, t.target) or i == arc
        }
        self.arcs.offer(
            {None: "Select a state" if name is None else f"{states[name]}: all transitions", **transitions},
            arc,
        )
        for tool in self._needs_selection:
            tool.setEnabled(state is not None or arc is not None)
        large = len(self.model.states) and not self.view.diagram.nodes
        self._about.setText(
            f"A model of over {MOST_DRAWN} states is not drawn. Edit it as a TOML file." if large else HINT
        )

    def _as_drawn(self) -> MarkovModel:
        """The model with every state where it stands now, so that an edit does not lay the rest out anew."""
        nodes = self.view.diagram.nodes
        places = {node.name: (SNAP * round(node.x / SNAP), SNAP * round(node.y / SNAP)) for node in nodes}
        return (
            editing.placed(self.model, {name: (float(x), float(y)) for name, (x, y) in places.items()})
            if nodes
            else self.model
        )

    def _moved(self) -> None:
        self.edited.emit(self._as_drawn(), "Move a state")

    def _lay_out(self) -> None:
        self.view.see_all()
        self.edited.emit(editing.placed(self.model, None), "Lay out the diagram")

    def _open(self, place: QPointF) -> None:
        if self.view.arc is not None:
            self.edit_transition(self.view.arc)
        else:
            self.edit_state(
                None if self.view.state is None else list(self.model.states)[self.view.state], place
            )

    def delete(self) -> None:
        if self.view.arc is not None:
            self.edited.emit(
                editing.with_transition(self._as_drawn(), self.view.arc, None), "Delete a transition"
            )
        elif self.view.state is not None:
            self.edited.emit(
                editing.without_state(self._as_drawn(), list(self.model.states)[self.view.state]),
                "Delete a state",
            )

    def _ask(self, title: str, fields: QFormLayout, make: Callable[[], MarkovModel]) -> None:
        def submit() -> None:
            try:
                changed = make()
            except InputError as error:
                raise InputError(titles.in_words(self.model, str(error))) from None
            self.edited.emit(changed, title)

        FormDialog(self, title, "", fields, submit).open()

    def edit_state(self, old: str | None, place: QPointF | None = None) -> None:
        """Open the dialog for the state called `old`, or for a new one at `place`."""
        model = self._as_drawn()
        state = model.states[old] if old else State() if place is None else State("", place.x(), place.y())
        name, meaning, new_index = (
            QLineEdit(old or "", maxLength=40),
            QLineEdit(state.label, maxLength=80),
            QLineEdit(placeholderText="optional", maxLength=40),
        )
        boxes = {
            key: check_box(index_title(key).replace("&", "&&"), old in index.states)
            for key, index in model.indices.items()
        }
        fields = form(("Name", name), ("Meaning", meaning))
        for i, box in enumerate(boxes.values()):
            add_field(fields, "" if i else "Counts towards", box)
        add_field(
            fields,
            "A new index",
            new_index,
            "An index is a set of states whose probabilities are added, such as availability.",
        )

        def make() -> MarkovModel:
            indices = [
                *(key for key, box in boxes.items() if box.isChecked()),
                *filter(None, [new_index.text().strip()]),
            ]
            return editing.with_state(
                model, old, name.text().strip(), replace(state, label=meaning.text().strip()), indices
            )

        self._ask("Edit a state" if old else "Add a state", fields, make)

    def edit_transition(self, place: int | None, source: int = 0, target: int = 0) -> None:
        """Open the dialog for the transition at `place`, or for a new one from `source` to `target`."""
        model, names = self._as_drawn(), list(self.model.states)
        old = (
            Transition(names[source], names[target if target != source else source - 1], "")
            if place is None
            else model.transitions[place]
        )
        states = self._state_titles()
        start, end, rate = (
            Choice(states, old.source),
            Choice(states, old.target),
            QLineEdit(
                titles.with_titles(model, old.rate), placeholderText="such as 1e-4 or 1 / [Repair time]"
            ),
        )
        schedule = Choice(
            {"": "No"}
            | {
                name: f"Every {model.label(name)}"
                for name, p in model.parameters.items()
                if p.group != "derived"
            },
            old.schedule,
        )
        offset = NumberField(old.offset)
        insert = Choice({"": "Choose a parameter"} | {name: model.label(name) for name in model.parameters})

        def put_in() -> None:
            rate.insert(titles.with_titles(model, insert.value))
            insert.choose("")
            rate.setFocus()

        insert.activated.connect(lambda _: put_in())
        fields = form(
            ("From", start),
            ("To", end),
            ("Rate per hour", rate, "A number, or arithmetic with parameters in square brackets."),
            ("Put into the rate", insert),
            (
                "A scheduled test",
                schedule,
                "On a fixed calendar it then fires once each period, not at random.",
            ),
            ("Offset", offset, "When in the period it fires, from 0 to below 1."),
        )

        def make() -> MarkovModel:
            return editing.with_transition(
                model,
                place,
                Transition(
                    start.value,
                    end.value,
                    titles.with_names(model, rate.text().strip()),
                    schedule.value,
                    offset.optional() or 0.0,
                ),
            )

        self._ask("Add a transition" if place is None else "Edit a transition", fields, make)
        rate.setFocus()
