"""The settings, the severity index and the classifier of a project's gas analysis: built in, or its own."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from importlib import resources

import numpy as np

from relapp.choices import STANDARDS, require_choice
from relapp.dga.classifier import Classifier
from relapp.dga.gases import DETECTION, FIVE, MODES, at_most
from relapp.dga.index import LEAST_VALUES, IndexModel, ModeCases, Thresholds, fit_spread, mode_cases
from relapp.dga.limits import Changes, changed_limits
from relapp.dga.training import Cases, train
from relapp.errors import InputError
from relapp.progress import SILENT, Progress
from relapp.project.state import Edit, Snapshot
from relapp.studies import codec
from relapp.studies.gas.data import fault_cases, gas_data
from relapp.wording import counted, listed

SETTINGS, CALIBRATION, CLASSIFIER = "gas-settings", "gas-index", "gas-classifier"
INPUTS = ("gas", "devices", SETTINGS, CALIBRATION, CLASSIFIER)
LEAST_CASES, FEW_UNITS, CURVE_POINTS = 5, 30, 2000


@dataclass(frozen=True)
class GasSettings:
    standard: str = "ieee"
    ungated: bool = False
    """Whether to name a fault type for every sample, whatever its status."""
    limits: Changes = field(default_factory=dict)
    oil_mass: float | None = None
    """The oil mass in tonnes, for units that state none. DL/T 722's absolute rates need it."""
    sealed: bool = False
    """Whether units that do not say are sealed."""
    declared_sealed: Mapping[str, bool] = field(default_factory=dict)
    """The devices that the user has declared sealed, or not."""

    def __post_init__(self) -> None:
        require_choice("standard", self.standard, STANDARDS)
        changed_limits(self.limits)
        if self.oil_mass is not None and not 0 < self.oil_mass < 1000:
            raise InputError("The oil mass is in tonnes, and must lie between 0 and 1,000.")


@dataclass(frozen=True)
class Calibration:
    """A model of the severity index, with descriptions of the data that it was fitted to."""

    model: IndexModel
    fleet_source: str
    cases_source: str
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class GasModels:
    calibration: Calibration
    classifier: Classifier


@cache
def built_in() -> GasModels:
    """Return the models that ship with relapp, which `packaging/build_gas_models.py` writes."""
    text = resources.files("relapp_resources").joinpath("gas", "models.json").read_text(encoding="utf-8")
    return codec.decode(GasModels, json.loads(text))


def gas_settings(snapshot: Snapshot) -> GasSettings:
    return codec.stored(snapshot, SETTINGS, GasSettings) or GasSettings()


def gas_models(snapshot: Snapshot) -> GasModels:
    return GasModels(
        codec.stored(snapshot, CALIBRATION, Calibration) or built_in().calibration,
        codec.stored(snapshot, CLASSIFIER, Classifier) or built_in().classifier,
    )


def keeping(label: str, *values: GasSettings | Calibration | Classifier) -> Edit:
    """Return the edit that stores these settings and models in the project."""
    keys = {GasSettings: SETTINGS, Calibration: CALIBRATION, Classifier: CLASSIFIER}
    return Edit(label, documents={keys[type(value)]: codec.encode(value) for value in values})


def cases_by_mode(cases: Cases, points: int) -> dict[str, ModeCases]:
    """Summarise the cases of each fault mode that has at least `LEAST_CASES` of them."""
    by_mode = {mode: cases.take(cases.modes == place) for place, mode in enumerate(MODES)}
    return {mode: mode_cases(c.gases, points) for mode, c in by_mode.items() if len(c.faults) >= LEAST_CASES}


def calibrate(
    snapshot: Snapshot, thresholds: Thresholds, fleet: bool, cases: bool, progress: Progress = SILENT
) -> Calibration:
    """Fit the severity index to the project's gas samples (`fleet`), its fault cases (`cases`), or both.

    Whatever the project's own data cannot give stays as it is built in, with a note.
    """
    calibration = built_in().calibration
    spreads, modes, notes = dict(calibration.model.fleet), dict(calibration.model.modes), []
    if fleet:
        data, kept = gas_data(snapshot.table("gas"), snapshot.table("devices")), []
        if not data.equipment.standard.any():
            raise InputError(
                "The index is for mineral-oil main tanks, and no sample is from one. Import some first."
            )
        if not data.equipment.standard.all():
            data = gas_data(data.table.take(data.equipment.standard))
        for gas in FIVE:
            progress.report(f"Fitting the fleet's {gas}")
            stored = data.samples.stored[gas]
            limits = at_most(np.where(stored == 0, -math.inf, stored), gas)
            if spread := fit_spread(limits, stored <= 0, data.samples.unit, progress.child()):
                spreads[gas] = spread
            else:
                kept.append(gas)
        if kept:
            notes.append(
                f"The built-in distribution stays for {listed(kept)}: a fit needs at least {LEAST_VALUES} "
                "different values above detection."
            )
        fitted = IndexModel(spreads, modes, thresholds)
        if scarce := [gas for gas in FIVE if fitted.warning(gas) < DETECTION[gas]]:
            notes.append(
                f"This fleet seldom shows {listed(scarce)}, so the warning value lies below the detection "
                "limit: any amount stands out."
            )
        if len(data.names) < FEW_UNITS:
            notes.append(
                f"Caution: the fleet has only {counted(len(data.names), 'unit')}, and the class limits "
                "lie in "
                "the far tail of each distribution. The built-in fleet is likely to serve better."
            )
        source = (
            f"{counted(len(data.samples), 'sample')} of {counted(len(data.names), 'unit')} of this project"
        )
        calibration = replace(calibration, fleet_source=source)
    if cases:
        project_modes = cases_by_mode(fault_cases(snapshot)[0], CURVE_POINTS)
        modes |= project_modes
        if lacking := [mode for mode in MODES if mode not in project_modes]:
            notes.append(
                f"The built-in cases stay for {listed(lacking)}: a mode needs {LEAST_CASES} of its own."
            )
            # The built-in counts would otherwise take all the support from the user's few.
            usual = round(np.mean([each.count for each in (project_modes or modes).values()]))
            modes |= {mode: replace(modes[mode], count=usual) for mode in lacking if project_modes}
        if project_modes:
            count = sum(each.count for each in project_modes.values())
            calibration = replace(calibration, cases_source=f"{counted(count, 'fault case')} of this project")
    return replace(calibration, model=IndexModel(spreads, modes, thresholds), notes=tuple(notes))


def train_classifier(snapshot: Snapshot, compare: bool = True, progress: Progress = SILENT) -> Classifier:
    cases, notes = fault_cases(snapshot)
    classifier = train(cases, built_in().classifier.heat, compare, progress)
    origin = snapshot.table("fault-cases").origin or "this project"
    source = f"{counted(sum(classifier.cases), 'case')} of {origin}"
    return replace(classifier, source=source, notes=(*classifier.notes, *notes))
