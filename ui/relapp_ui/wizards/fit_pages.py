"""The fitting wizard's questions on the covariates, model and solver."""

from collections.abc import Callable

from PySide6.QtWidgets import QCheckBox, QGridLayout

from relapp import choices
from relapp.errors import InputError
from relapp.life.estimation.fitting import METHOD_MODELS, takes_covariates, takes_fixed_shape
from relapp.report.document import Facts
from relapp.report.glossary import TIPS
from relapp.studies.life.data import RECORDS, LifeSettings
from relapp.studies.life.preview import DataPreview
from relapp.studies.life.rates import RateSettings
from relapp.wording import spoken_name
from relapp_ui.widgets.basic import (
    Banner,
    Choice,
    NumberField,
    check_box,
    clear,
    column,
    form,
    holder,
    label,
    row,
    scrolling,
    tip,
)
from relapp_ui.widgets.section_view import BlocksView
from relapp_ui.wizards.base import Page
from relapp_ui.wizards.fit_population import PopulationPage

ABOUT_COVARIATES = (
    "The failure rate is a curve over age, multiplied by a factor for each covariate that you tick. Each "
    "failure is explained only by what was known before it. A covariate that cannot be estimated is left "
    "out, with a note."
)
ABOUT_RATES = (
    "A curve is fitted through the rates by least squares. The two-stage model finds the age at which "
    "wear-out sets in."
)
SOLVER_NOTES = {
    "adaptive-homotopy": "Recommended. Follows a path from the start to the optimum, and stiffens it "
    "wherever it would break. Converges from almost anywhere.",
    "newton-homotopy": "The same path with no stiffening. It fails from starts far from the optimum.",
    "fixed-point-homotopy": "A path that begins as a pull towards the start.",
    "newton": "Plain Newton steps. Fast near the optimum, unreliable away from it.",
}


class ModelPage(Page):
    def __init__(
        self, first: PopulationPage, given: LifeSettings | RateSettings | None, check: Callable[[], object]
    ) -> None:
        super().__init__(
            "2 of 4: Covariates and model",
            "The defaults suit most data. Hold the pointer over anything to see what it means.",
        )
        self._first, self._given, self._check = first, given, check
        self._offered: DataPreview | None = None
        life = given if isinstance(given, LifeSettings) else LifeSettings()
        rates = given if isinstance(given, RateSettings) else RateSettings()
        self.boxes: dict[str, QCheckBox] = {}
        self.references: dict[str, Choice] = {}
        self._grid = QGridLayout()
        self._covariates = holder(
            column(label("What may affect the failure rate", "heading"), self._grid, None), 8
        )
        self.model, self.method = Choice(choices.LIFE_MODELS, life.model), Choice()
        self.shape = NumberField(life.shape, "estimate it")
        self.clock = Choice(choices.CLOCKS, life.clock)
        self.confidence = Choice(
            {level: f"{100 * level:g} %" for level in sorted({0.8, 0.9, 0.95, 0.99, life.confidence})},
            life.confidence,
        )
        self.numbered = check_box("Code text as 1, 2, 3… as the papers do", checked=life.numbered)
        self._life_form = form(
            (
                "Distribution",
                self.model,
                "Covariates need the Weibull or the exponential. The others are compared with it in any "
                "case.",
            ),
            ("Method", self.method, "Maximum likelihood takes any data, and gives bounds."),
            (
                "Fixed shape",
                self.shape,
                f"With few or no failures, give a shape known for similar devices. {TIPS['shape']}",
            ),
            ("Clock", self.clock, "Whether maintenance leaves the age as it was, or starts it again."),
            ("Bounds", self.confidence, "How sure the bounds are to hold the true value."),
            ("", self.numbered, "This imposes an order that may not exist."),
        )
        self.rate_model, self.loss = (
            Choice(choices.RATE_MODELS, rates.model),
            Choice(choices.LOSSES, rates.loss),
        )
        self.change_age = NumberField(rates.change_age, "search for it")
        loss_tip = "On the log, every point counts by its relative error. On the rate, the high rates decide."
        self._rates = holder(
            form(
                ("Model", self.rate_model),
                ("Loss", self.loss, loss_tip),
                ("Change age", self.change_age, "The last age of the first stage."),
            ),
            8,
        )
        self._rates.setMaximumWidth(560)
        layout = row(scrolling(self._covariates), holder(self._life_form, 8))
        layout.setStretch(0, 6)
        layout.setStretch(1, 5)
        self._life = holder(layout)
        self._life.setMinimumHeight(340)
        self._about = Banner()
        self.lay_out(self._about, self._rates, self._life, None)
        self._offer_methods(life.method)
        self.model.on_change(lambda: self._offer_methods(self.method.value))
        for choice in (self.method, self.rate_model):
            choice.on_change(self._enable)

    def _offer_methods(self, method: str) -> None:
        self.method.offer(
            {
                key: title
                for key, title in choices.LIFE_METHODS.items()
                if METHOD_MODELS.get(key) in (None, self.model.value)
            },
            method,
        )
        self._enable()

    def _enable(self) -> None:
        self._covariates.setEnabled(takes_covariates(self.model.value, self.method.value))
        self.shape.setEnabled(takes_fixed_shape(self.model.value, self.method.value))
        self.change_age.setEnabled(self.rate_model.value == "piecewise")

    def initializePage(self) -> None:
        preview, rates = self._first.preview, self._first.is_rates
        self._about.say("accent", ABOUT_RATES if rates else ABOUT_COVARIATES)
        self._rates.setVisible(rates)
        self._life.setVisible(not rates)
        self._life_form.setRowVisible(self.clock, self._first.data_source == RECORDS)
        if preview is self._offered:
            return
        if rates and self._given is None:
            self.rate_model.choose("piecewise" if len(preview.age) > 8 else "weibull")
        self._offered = preview
        life = self._given if isinstance(self._given, LifeSettings) else LifeSettings()
        clear(self._grid)
        self.boxes, self.references = {}, {}
        for i, (name, levels) in enumerate(preview.covariates.items()):
            self.boxes[name] = check_box(
                spoken_name(name).replace("&", "&&"),
                checked=name in (preview.defaults if life.covariates is None else life.covariates),
            )
            self.boxes[name].setToolTip(tip(preview.doubtful.get(name) or TIPS.get(name, "")))
            self._grid.addWidget(self.boxes[name], i, 0)
            if levels:
                self.references[name] = Choice(
                    {level: f"against {level}" for level in levels}, life.references.get(name)
                )
                self.references[name].setToolTip(
                    tip("The reference level, with which the others are compared.")
                )
            self._grid.addWidget(
                self.references.get(name)
                or label(
                    preview.doubtful.get(name) or TIPS.get(name, "A number.").partition(". ")[0], "muted"
                ),
                i,
                1,
            )
        if not preview.covariates:
            self._grid.addWidget(
                label("This table has no further columns, so the model is of age alone.", "muted"), 0, 0, 1, 2
            )
        self._grid.setColumnStretch(1, 1)

    @property
    def covariates(self) -> tuple[str, ...]:
        return (
            tuple(name for name, box in self.boxes.items() if box.isChecked())
            if takes_covariates(self.model.value, self.method.value)
            else ()
        )

    def check(self) -> None:
        self._check()


class SolverPage(Page):
    def __init__(self, given: LifeSettings | RateSettings | None, check: Callable[[], object]) -> None:
        super().__init__("3 of 4: Solver", "How the best-fitting parameters are found. Press Next to fit.")
        given = given or LifeSettings()
        self._check = check
        self.solver = Choice(choices.SOLVERS, given.solver)
        about = BlocksView()
        about.show_blocks(
            [
                Facts(
                    "The four solvers",
                    tuple((title, SOLVER_NOTES[name]) for name, title in choices.SOLVERS.items()),
                )
            ]
        )
        self.shape, self.scale = (
            NumberField(value, "from the data") for value in given.start or (None, None)
        )
        self.compare = check_box(
            "Compare Models I to IV, other distributions and failure modes",
            checked=getattr(given, "compare", True),
        )
        self.compare_solvers = check_box(
            "Compare the four solvers and map their starts (about ten seconds)", checked=given.compare_solvers
        )
        fields = holder(
            form(
                ("Solver", self.solver),
                ("Starting shape", self.shape),
                ("Starting scale", self.scale),
                ("", self.compare),
                ("", self.compare_solvers),
            ),
            8,
        )
        fields.setMaximumWidth(680)
        self.lay_out(fields, about, grow=about)

    @property
    def start(self) -> tuple[float, float] | None:
        shape, scale = self.shape.optional(), self.scale.optional()
        if (shape is None) != (scale is None):
            raise InputError("Give both a starting shape and a starting scale, or neither.")
        return None if shape is None or scale is None else (shape, scale)

    def check(self) -> None:
        self._check()
