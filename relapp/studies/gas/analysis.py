"""A gas analysis: every sample's priority, status and severity index, and diagnoses on demand."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relapp.arrays import Flags, Floats, Ints, Values, places
from relapp.dga.equipment import UNKNOWN
from relapp.dga.gases import FAULTS, FIVE, Labels, picked
from relapp.dga.history import Histories, read_histories
from relapp.dga.index import equipment_index
from relapp.dga.limits import Limits, changed_limits
from relapp.dga.methods import TITLES, apply_where_valid
from relapp.dga.outlook import Outlook, outlook
from relapp.dga.priority import ACT, Cause, Triage, triage
from relapp.dga.status import Verdict, judge
from relapp.life.episodes import YEAR
from relapp.progress import SILENT, Progress
from relapp.project.state import Change, Edit, Snapshot
from relapp.studies.gas.data import GasData, gas_data, nameplates
from relapp.studies.gas.models import GasModels, GasSettings, gas_models, gas_settings, keeping
from relapp.studies.records import day_of, days, today
from relapp.tables.schema import COMPARTMENTS, FLUIDS
from relapp.tables.table import Table
from relapp.wording import counted, listed


@dataclass(frozen=True)
class Diagnosis:
    """The fault type of some samples, by the classifier and by each standard method.

    Where no fault type is named, a label is None and the probabilities are NaN.
    """

    fault: Labels
    probabilities: Floats
    methods: Mapping[str, Labels]


@dataclass(frozen=True)
class GasAnalysis:
    data: GasData
    settings: GasSettings
    models: GasModels
    limits: Limits
    histories: Histories
    verdict: Verdict
    sealed: Flags
    triage: Triage
    index: Floats
    """NaN for a sample that is not from a mineral-oil main tank."""
    modes: Mapping[str, Floats]
    notes: tuple[str, ...]

    @property
    def priority(self) -> Ints:
        return self.triage.priority

    @property
    def unit_priority(self) -> Ints:
        return self.priority[self.data.latest]

    @cached_property
    def typed(self) -> Flags:
        """The samples whose fault type is asked for: the methods would name one in any healthy sample too.

        A fault gas must give cause, and stand above trace levels. Triangle 2 has a zone for normal service,
        so a tap changer is always asked about.
        """
        unusual = self.verdict.passed(oxides=False) | (self.priority == ACT)
        gassing = unusual & (self.triage.cause >= Cause.HIGH) & self.triage.above_trace
        equipment = self.data.equipment
        return np.asarray(((gassing | self.settings.ungated) & ~equipment.unknown) | equipment.arcing)

    def diagnose(self, rows: Ints, progress: Progress = SILENT) -> Diagnosis:
        named = self.typed[rows]
        gases, equipment = picked(self.histories.levels, rows[named]), self.data.equipment.take(rows[named])
        methods = {name: np.full(len(rows), None, dtype=object) for name in TITLES}
        for name, answers in apply_where_valid(gases, equipment, self.settings.ungated).items():
            methods[name][named] = answers
        probabilities = np.full((len(rows), len(FAULTS)), np.nan)
        probabilities[np.flatnonzero(named)[equipment.standard]] = self.models.classifier.probabilities(
            picked(gases, equipment.standard), progress
        )
        likeliest = np.array(list(FAULTS), dtype=object)[probabilities.argmax(axis=1)]
        # The classifier needs all five gases and mineral oil; a triangle makes do with three.
        zone = np.full(len(rows), None, dtype=object)
        for answers in (methods[name] for name in ("triangle1", "triangle2", "triangle3")):
            zone = np.where(answers.astype(bool) & (answers != "N") & (answers != "DT"), answers, zone)
        return Diagnosis(np.where(np.isnan(probabilities[:, 0]), zone, likeliest), probabilities, methods)

    def outlook(self, rows: Ints) -> Outlook:
        return outlook(self.verdict, self.triage, self.data.equipment, rows, self.limits)

    def overdue(self, day: float) -> Flags:
        """Which units should have been sampled again before this day."""
        last = self.data.latest
        return np.asarray(
            self.data.dated & (self.data.samples.day[last] + self.outlook(last).resample_days < day)
        )

    @cached_property
    def by_urgency(self) -> Ints:
        """The units by their latest sample: its priority, then its nearness to the pre-failure levels."""
        last = self.data.latest
        return np.lexsort((-self.triage.nearness[last], -self.unit_priority))

    def leading(self, devices: Values) -> Ints:
        """Each of these devices' most urgent unit, or -1."""
        distinct, first = np.unique(self.data.devices[self.by_urgency], return_index=True)
        return np.asarray(np.append(self.by_urgency[first], -1)[places(devices, distinct)])

    def earlier_finding(self, row: int) -> int | None:
        """Return the last row of the highest priority before the oil was last treated.

        The result is None unless a fault gas gave cause there, and the priority of `row` is no higher.
        """
        first = self.data.bounds[self.data.samples.unit[row]]
        treated = np.flatnonzero(self.histories.treated[first : row + 1])
        before = slice(first, first + treated.max(initial=0))
        found = self.priority[before] * (self.triage.cause[before] >= Cause.HIGH)
        own = self.priority[row] * (self.triage.cause[row] >= Cause.HIGH)
        if found.max(initial=0) <= own:
            return None
        return int(first + np.flatnonzero(found == found.max())[-1])


def samples_up_to(table: Table, as_of: str | None) -> Table:
    """Return the samples taken up to `as_of`, and those with no date."""
    return table if as_of is None else table.take(~(days(table["date"]) > day_of(as_of)))


def _notes(data: GasData, histories: Histories, settings: GasSettings, oil_mass: Floats) -> list[str]:
    def units(rows: Flags) -> str:
        return listed(data.names[np.unique(data.samples.unit[rows])], 3)

    notes = list(data.notes)
    if (unknown := data.equipment.unknown).any():
        fluids = data.fluids[data.equipment.fluid == UNKNOWN]
        compartments = data.compartments[np.unique(data.samples.unit[data.equipment.compartment == UNKNOWN])]
        said = listed((f"'{word}'" for word in dict.fromkeys([*fluids, *compartments])), 3)
        notes.append(
            f"Caution: {said} is no fluid or compartment that relapp knows. The samples of {units(unknown)} "
            "are "
            "only screened by the levels of a mineral-oil main tank, and no fault type is named. Write one "
            "of "
            f"{listed(FLUIDS, last='or')} for a fluid, and {listed(COMPARTMENTS, last='or')} for a "
            "compartment."
        )
    if (histories.merged & ~data.equipment.arcing).any():
        notes.append(
            f"Caution: the gases of {units(histories.merged & ~data.equipment.arcing)} jump back and forth, "
            "as when several units, "
            "phases or compartments bear one name. The priority is that of the last sample alone, and may "
            "hide "
            "a fault. Import the file again with the column that tells them apart; or, if the oil was "
            "treated, "
            "put 1 in the 'oil_treated' column."
        )
    if histories.proposed.any():
        notes.append(
            f"The gases of {units(histories.proposed)} fell as they do after oil treatment. No change "
            "or rate "
            "is taken across that sample. Confirm it with 1 in the 'oil_treated' column, or deny it with 0."
        )
    if histories.spike.any():
        notes.append(
            f"{counted(int(histories.spike.sum()), 'monitor reading')} of {units(histories.spike)} stood out "
            "alone as a spike, and raised no alarm."
        )
    if (partial := np.any([np.isnan(histories.levels[gas]) for gas in FIVE], axis=0)).any():
        notes.append(
            f"In {counted(int(partial.sum()), 'sample')} one of the five gases was not measured. The "
            "priority, "
            "status and index rest on the others, and a fault type comes from a Duval triangle."
        )
    if settings.standard == "dlt722" and np.isnan(oil_mass).any():
        notes.append("Absolute rates (mL a day) were not tested where the oil mass is not given.")
    if settings.limits:
        notes.append(f"Some limits differ from the standard's: {listed(settings.limits)}.")
    if settings.ungated:
        notes.append(
            "A fault type is named for every sample. Without a priority it means nothing: there is no fault."
        )
    return notes


def earlier_units(data: GasData, register: Table, among: Flags | bool = True) -> list[str]:
    """A warning of the units whose samples begin over a year before their commissioning, or end before it."""
    born = np.append(days(register["commissioned"]), np.nan)[places(data.devices, register["device_id"])]
    first, last = data.samples.day[data.bounds[:-1]], data.samples.day[data.latest]
    early = among & data.dated & data.named & (born <= today()) & ((first < born - YEAR) | (last < born))
    warning = (
        f"Samples of {listed(data.names[early], 3)} are older than the commissioning date, and count all the "
        "same. If they are of a unit that was replaced, give them another identifier."
    )
    return [warning] * bool(early.any())


def analyse_gas(
    snapshot: Snapshot,
    settings: GasSettings | None = None,
    models: GasModels | None = None,
    progress: Progress = SILENT,
) -> GasAnalysis:
    """Judge every gas sample, by the project's own settings and models unless others are given."""
    settings, models = settings or gas_settings(snapshot), models or gas_models(snapshot)
    progress.report("Sorting the gas samples")
    data, limits = gas_data(snapshot.table("gas"), snapshot.table("devices")), changed_limits(settings.limits)
    histories = read_histories(data.samples, progress)
    progress.report("Judging levels, changes and rates")
    plates = nameplates(
        data, snapshot.table("devices"), settings.oil_mass, settings.sealed, settings.declared_sealed
    )
    verdict = judge(histories, plates, data.equipment, settings.standard, limits, progress)
    progress.report("Setting the priorities")
    triaged = triage(histories, verdict, data.equipment, limits, progress)
    # No standard gives the other equipment a third status, or a tap changer any: theirs follows the priority.
    follows = np.select(
        [triaged.priority == ACT, triaged.cause == Cause.ODD_SWITCHING], [3, 2], verdict.status
    )
    verdict = replace(verdict, status=np.where(data.equipment.standard, verdict.status, follows))
    modes = {}
    for mode in models.calibration.model.modes:
        progress.report("Working out the severity index")
        index = models.calibration.model.mode_index(mode, histories.levels)
        modes[mode] = np.where(data.equipment.standard, index, np.nan)
    notes = (
        *earlier_units(data, snapshot.table("devices")),
        *_notes(data, histories, settings, plates.oil_mass),
    )
    return GasAnalysis(
        data,
        settings,
        models,
        limits,
        histories,
        verdict,
        plates.sealed,
        triaged,
        equipment_index(modes),
        modes,
        notes,
    )


def with_samples(snapshot: Snapshot, samples: Table) -> Snapshot:
    """Return the snapshot with `samples` in place of its table of their kind."""
    return replace(snapshot, tables={**snapshot.tables, samples.kind: samples})


def mark_treatment(snapshot: Snapshot, key: int, treated: bool) -> Edit:
    """Return the edit that says whether the oil was treated before the sample with this key."""
    table = snapshot.table("gas")
    row = table.take(table.keys == key)
    marked = row.with_column(row.column("oil_treated"), np.full(len(row), float(treated)))
    return Edit("Mark an oil treatment" if treated else "Deny an oil treatment", (Change(marked),))


def declare_sealed(snapshot: Snapshot, device: str, sealed: bool) -> Edit:
    settings = gas_settings(snapshot)
    settings = replace(settings, declared_sealed={**settings.declared_sealed, device: sealed})
    return keeping(f"Declare {device} {'sealed' if sealed else 'free-breathing'}", settings)
