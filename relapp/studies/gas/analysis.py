"""A gas analysis: every sample's status and severity index, and the diagnosis of those asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from relapp.arrays import Flags, Floats, Ints
from relapp.dga.gases import FAULTS, FIVE, Labels, picked
from relapp.dga.history import Histories, read_histories
from relapp.dga.index import equipment_index
from relapp.dga.limits import Limits, changed_limits
from relapp.dga.methods import METHODS, apply_methods
from relapp.dga.outlook import Outlook, outlook
from relapp.dga.status import Verdict, judge
from relapp.life.episodes import YEAR
from relapp.progress import SILENT, Progress
from relapp.project.state import Change, Edit, Snapshot
from relapp.studies.gas.data import GasData, gas_data, nameplates
from relapp.studies.gas.models import GasModels, GasSettings, gas_models, gas_settings
from relapp.studies.records import day_of, days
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
    index: Floats
    modes: Mapping[str, Floats]
    notes: tuple[str, ...]

    @cached_property
    def gassing(self) -> Flags:
        """Whether, in each sample, one of the five fault gases passed a limit at a status above 1.

        The typing methods read only those five, so after CO or CO2 alone they would name a fault from traces.
        """
        return self.verdict.passed(oxides=False)

    def diagnose(self, rows: Ints, progress: Progress = SILENT) -> Diagnosis:
        named = self.gassing[rows] | self.settings.ungated
        gases = picked(self.histories.levels, rows[named])
        methods = {name: np.full(len(rows), None, dtype=object) for name in METHODS}
        for name, answers in apply_methods(gases, self.settings.ungated).items():
            methods[name][named] = answers
        probabilities = np.full((len(rows), len(FAULTS)), np.nan)
        probabilities[named] = self.models.classifier.probabilities(gases, progress)
        likeliest = np.array(list(FAULTS), dtype=object)[probabilities.argmax(axis=1)]
        # The classifier needs all five gases; Triangle 1 makes do with three.
        zone = np.array([each if each in FAULTS else None for each in methods["triangle1"]], dtype=object)
        return Diagnosis(np.where(np.isnan(probabilities[:, 0]), zone, likeliest), probabilities, methods)

    def after_treatment(self, rows: Ints) -> Flags:
        """Flag the samples within a year of a treatment that cleared a finding, as the fault may remain."""
        run, day = self.histories.run, self.data.samples.day
        start = np.searchsorted(run, run[rows])
        cleared = self.histories.treated[start] & (self.verdict.status[start - 1] > 1)
        later = start > self.data.bounds[self.data.samples.unit[rows]]
        return np.asarray(cleared & later & (day[rows] - day[start] <= YEAR))

    def outlook(self, rows: Ints) -> Outlook:
        return outlook(self.verdict, rows, self.limits, self.after_treatment(rows))

    @cached_property
    def by_urgency(self) -> Ints:
        """The units, the most urgent first.

        They are ranked by their latest sample: its status, then a fault gas, then a rise, then the index.
        """
        last = self.data.latest
        status = np.maximum(
            self.verdict.status[last], 1.5 * (self.after_treatment(last) | self.histories.merged[last])
        )
        rising = self.verdict.passed(("change", "rate"))[last]
        return np.lexsort((-np.nan_to_num(self.index[last]), ~rising, ~self.gassing[last], -status))

    def earlier_finding(self, row: int) -> int | None:
        """Return the last row of the worst status before the oil was last treated.

        The result is None unless that status is worse than the status of `row`.
        """
        first = self.data.bounds[self.data.samples.unit[row]]
        treated = np.flatnonzero(self.histories.treated[first : row + 1])
        before = self.verdict.status[first : first + treated.max(initial=0)]
        if before.max(initial=0) <= self.verdict.status[row]:
            return None
        return int(first + np.flatnonzero(before == before.max())[-1])


def samples_up_to(table: Table, as_of: str | None) -> Table:
    """Return the samples taken up to `as_of`, and those with no date."""
    return table if as_of is None else table.take(~(days(table["date"]) > day_of(as_of)))


def _notes(data: GasData, histories: Histories, settings: GasSettings, oil_mass: Floats) -> list[str]:
    def units(rows: Flags) -> str:
        return listed(data.names[np.unique(data.samples.unit[rows])], 3)

    notes = list(data.notes)
    if histories.merged.any():
        notes.append(
            f"Caution: the gases of {units(histories.merged)} jump back and forth, as when several units, "
            "phases or compartments bear one name. The status is that of the last sample alone, and may hide "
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
            f"In {counted(int(partial.sum()), 'sample')} one of the five gases was not measured. The status "
            "and index rest on the others, and a fault type comes from Duval triangle 1."
        )
    if settings.standard == "dlt722" and np.isnan(oil_mass).any():
        notes.append("Absolute rates (mL a day) were not tested where the oil mass is not given.")
    if settings.limits:
        notes.append(f"Some limits differ from the standard's: {listed(settings.limits)}.")
    if settings.ungated:
        notes.append(
            "A fault type is named for every sample. At status 1 it means nothing: there is no fault."
        )
    return notes


def analyse_gas(
    snapshot: Snapshot,
    settings: GasSettings | None = None,
    models: GasModels | None = None,
    progress: Progress = SILENT,
) -> GasAnalysis:
    """Judge every gas sample, by the project's own settings and models unless others are given."""
    settings, models = settings or gas_settings(snapshot), models or gas_models(snapshot)
    progress.report("Sorting the gas samples")
    data, limits = gas_data(snapshot.table("gas")), changed_limits(settings.limits)
    histories = read_histories(data.samples, progress)
    progress.report("Judging levels, changes and rates")
    plates = nameplates(data, snapshot.table("devices"), settings.oil_mass, settings.sealed)
    verdict = judge(histories, plates, settings.standard, limits, progress)
    modes = {}
    for mode in models.calibration.model.modes:
        progress.report("Working out the severity index")
        modes[mode] = models.calibration.model.mode_index(mode, histories.levels)
    notes = tuple(_notes(data, histories, settings, plates.oil_mass))
    return GasAnalysis(
        data, settings, models, limits, histories, verdict, equipment_index(modes), modes, notes
    )


def with_samples(snapshot: Snapshot, samples: Table) -> Snapshot:
    """Return the snapshot with `samples` in place of its gas table."""
    return replace(snapshot, tables={**snapshot.tables, "gas": samples})


def mark_treatment(snapshot: Snapshot, key: int, treated: bool) -> Edit:
    """Return the edit that says whether the oil was treated before the sample with this key."""
    table = snapshot.table("gas")
    row = table.take(table.keys == key)
    marked = row.with_column(row.column("oil_treated"), np.full(len(row), float(treated)))
    return Edit("Mark an oil treatment" if treated else "Deny an oil treatment", (Change(marked),))
