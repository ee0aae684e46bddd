"""The form of the two-layer model: its modules, its test stages and its target."""

from dataclasses import replace
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLineEdit, QListWidget, QSizePolicy, QWidget

from relapp.markov.layers import PART_FIELDS, RATE_UNITS, Part, TwoLayerModel
from relapp.report.protection.two_layer import part_headings
from relapp.studies.protection.study import Protection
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

LAYERS = {"modules": "Modules", "stages": "Factory test stages"}


class LayersForm(QWidget):
    committed = Signal()
    edited = Signal(object, str)

    def __init__(self) -> None:
        super().__init__()
        self._model = TwoLayerModel((), ())
        self.lists = {layer: named(QListWidget(), title) for layer, title in LAYERS.items()}
        self.target, self.year = NumberField(), NumberField()
        self.as_printed = check_box(
            "Use the formula as printed", help="The paper's formula counts hidden failures twice."
        )
        self.unit = Choice({unit: unit for unit in RATE_UNITS})
        self.unit.on_change(self.committed.emit)
        layout = column()
        self.removers = {layer: button("Remove", partial(self.remove, layer)) for layer in LAYERS}
        for layer, title in LAYERS.items():
            tools = row(
                button("Add…", partial(self.edit, layer, True)),
                button("Edit…", partial(self.edit, layer)),
                self.removers[layer],
            )
            self.lists[layer].itemActivated.connect(lambda _, layer=layer: self.edit(layer))
            self.lists[layer].setMinimumHeight(80)
            # The lists give way, so that the target below them stays in view.
            self.lists[layer].setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
            layout.addLayout(
                column(label(title, "heading"), self.lists[layer], tools, grow=self.lists[layer]), 1
            )
        unit_help = (
            "The unit in which you enter every rate. The numbers and the availability stay as they are."
        )
        layout.addLayout(
            form(
                ("Rates are", self.unit, unit_help),
                ("Target availability, %", self.target),
                ("Through year", self.year),
            )
        )
        layout.addWidget(self.as_printed)
        layout.setContentsMargins(0, 0, 8, 0)
        self.setLayout(layout)
        for signal in (self.target.editingFinished, self.year.editingFinished, self.as_printed.clicked):
            signal.connect(lambda: self.committed.emit())

    def show_model(self, model: TwoLayerModel) -> None:
        self._model = model
        for layer, widget in self.lists.items():
            current = max(widget.currentRow(), 0)
            widget.clear()
            widget.addItems(
                [f"{part.name}: {part.failure_rate:g} {model.rate_unit}" for part in getattr(model, layer)]
            )
            widget.setCurrentRow(min(current, widget.count() - 1))
        self.removers["modules"].setEnabled(len(model.modules) > 1)
        self.removers["stages"].setEnabled(bool(model.stages))
        self.unit.offer({unit: unit for unit in RATE_UNITS}, model.rate_unit)
        self.target.set_value(100 * model.target)
        self.year.set_value(model.target_year)
        self.as_printed.setChecked(model.as_printed)

    def protection(self) -> Protection:
        """The model and settings that the form shows now."""
        values = {
            "target": round(self.target.required() / 100, 12),
            "target_year": self.year.required(),
            "as_printed": float(self.as_printed.isChecked()),
        }
        return Protection(replace(self._model, rate_unit=self.unit.value).with_values(values))

    def _replace(self, layer: str, places: slice, parts: list[Part], step: str) -> None:
        every = list(getattr(self._model, layer))
        every[places] = parts
        changed = (
            replace(self._model, modules=tuple(every))
            if layer == "modules"
            else replace(self._model, stages=tuple(every))
        )
        self.edited.emit(changed.checked(), step)

    def remove(self, layer: str) -> None:
        if (place := self.lists[layer].currentRow()) >= 0:
            self._replace(layer, slice(place, place + 1), [], "Remove a part")

    def edit(self, layer: str, new: bool = False) -> None:
        parts, place = getattr(self._model, layer), self.lists[layer].currentRow()
        new = new or place < 0
        old = Part("", 0.001, 0.99, 0.125, 0.125) if new else parts[place]
        name = QLineEdit(old.name, maxLength=40)
        layout, fields = form(("Name", name)), []
        headings = part_headings(self._model.rate_unit)
        factors = [100 if heading.form == "percent" else 1 for heading in headings]
        for key, heading, factor in zip(PART_FIELDS, headings, factors, strict=True):
            fields.append(NumberField(getattr(old, key) * factor))
            add_field(layout, heading.title + ", %" * (factor > 1), fields[-1], heading.tip)

        def save() -> None:
            part = Part(
                name.text().strip(),
                *(field.required() / factor for field, factor in zip(fields, factors, strict=True)),
            )
            self._replace(
                layer,
                slice(len(parts), None) if new else slice(place, place + 1),
                [part],
                f"Change {part.name}",
            )

        FormDialog(self, LAYERS[layer], "", layout, save).open()
