"""A comparison of lives: of the groups that a column makes, or of saved studies."""

from dataclasses import dataclass, field, replace

import numpy as np

from relapp.arrays import Floats
from relapp.errors import InputError
from relapp.life import groups as methods
from relapp.life.bounds import fisher_parameters
from relapp.life.estimation.fitting import fit_life
from relapp.life.indices import CONFIDENCE, Estimate, Life, normal_score
from relapp.life.model import History
from relapp.life.result import FEW_FAILURES, LifeFit
from relapp.progress import SILENT, Progress
from relapp.project.state import Snapshot
from relapp.studies import codec, records
from relapp.studies.life.data import RECORDS, LifeData, LifeSettings, life_data, selected_rows
from relapp.studies.life.fit import LifeResult, Sample, run_life, summarise
from relapp.tables.table import is_empty
from relapp.wording import counted, listed, spoken_name

MOST_GROUPS = 60


@dataclass(frozen=True)
class GroupSettings:
    """Either the data of `life` and a column to group `by`, or the keys of saved life `studies`."""

    life: LifeSettings = field(default_factory=LifeSettings)
    by: str = ""
    studies: tuple[str, ...] = ()

    @property
    def inputs(self) -> tuple[str, ...]:
        return (*self.studies, *records.INPUTS, "lifetimes") if self.studies else self.life.inputs


@dataclass(frozen=True)
class Group:
    name: str
    fit: LifeFit
    sample: Sample
    history: History | None = None
    shape: Estimate | None = None
    scale: Estimate | None = None
    b10: Estimate | None = None
    contour: Floats | None = None
    """The joint bounds of shape and scale."""


@dataclass(frozen=True)
class GroupResult:
    groups: tuple[Group, ...]
    confidence: float = CONFIDENCE
    same_life: methods.RatioTest | None = None
    same_shape: methods.RatioTest | None = None
    notes: tuple[str, ...] = ()


def _group(name: str, fit: LifeFit, sample: Sample, history: History | None, confidence: float) -> Group:
    group = Group(name, replace(fit, trace=None), sample)
    if fit.model is None:
        return group
    life, bounds = (
        Life(fit.model, history or fit.model.average, confidence),
        fisher_parameters(fit.model, confidence),
    )
    plain = fit.model.family == "weibull" and not fit.model.terms
    return replace(
        group,
        history=life.history,
        shape=bounds["shape"] if plain else None,
        scale=bounds["scale"] if plain else None,
        b10=life.b_life(np.array([0.1]))[0],
    )


def grouping_columns(snapshot: Snapshot, life: LifeSettings) -> dict[str, list[str]]:
    """The columns that part these units into 2 to MOST_GROUPS groups, with their values."""
    rows = selected_rows(snapshot, life)
    found = {name: records.values_of(rows, name, MOST_GROUPS) for name in records.filter_columns(rows)}
    return {name: values for name, values in found.items() if len(values) > 1}


def _split(
    snapshot: Snapshot, settings: GroupSettings, progress: Progress
) -> tuple[dict[str, LifeData], list[str]]:
    life = replace(settings.life, covariates=())
    rows = selected_rows(snapshot, life)
    by = records.filter_column(rows, settings.by)
    if not 2 <= (size := len(records.values_of(rows, by))) <= MOST_GROUPS:
        usable = listed(grouping_columns(snapshot, life), 12, "or")
        raise InputError(
            f"'{by}' has {counted(size, 'value')} here, and a comparison needs 2 to {MOST_GROUPS}. "
            + (f"Choose {usable}." if usable else "Add a column that names each unit's group.")
        )
    data, notes = {}, []
    if blank := int(is_empty(rows[by]).sum()):
        notes.append(f"Left out {counted(blank, 'row')} with no {spoken_name(by).lower()}.")
    for name in records.values_of(rows, by):
        progress.report(f"Preparing: {name}")
        population = replace(life.population, where=(*life.population.where, (by, name)))
        try:
            data[name] = life_data(snapshot, replace(life, population=population))
        except InputError as error:
            if life.source != RECORDS:
                raise
            notes.append(f"Left out {name}. {error}")
    if not data:
        raise InputError(notes[-1].partition(". ")[2])
    if any(each.records and by in each.records.left_out for each in data.values()):
        notes.append(
            f"Caution: '{spoken_name(by)}' seems to have been filled in or changed after failures, so its "
            "groups "
            "may differ for that reason alone."
        )
    return data, notes


def _cautions(data: dict[str, LifeData], fits: list[LifeFit]) -> list[str]:
    lost = [name for name, fit in zip(data, fits, strict=True) if fit.model is None and fit.failures]
    few = [name for name, each in data.items() if each.rows.failures < FEW_FAILURES]
    mixed = any(
        each.records and len(records.levels(each.records.devices, "type")) > 1 for each in data.values()
    )
    notes = {
        f"Caution: fewer than {FEW_FAILURES} failures stand behind {listed(few, 4)}, so the test finds a "
        "difference too readily. Go by the bounds.": few,
        f"The failures of {listed(lost, 4)} give no estimate, and are not in the test.": lost,
        "A group holds several types of device, so a difference may be one of types.": mixed,
        "Some units failed more than once. If a few bad units make many of the failures, the test finds a "
        "difference too readily.": any(each.rows.repairable for each in data.values()),
    }
    findings = (str(finding) for each in data.values() if each.records for finding in each.records.findings)
    return [*(note for note, holds in notes.items() if holds), *dict.fromkeys(findings)]


def _by_column(snapshot: Snapshot, settings: GroupSettings, progress: Progress) -> GroupResult:
    life = settings.life
    if (life.model, life.method) != ("weibull", "mle"):
        raise InputError("Groups are compared by the Weibull model and maximum likelihood. Choose those.")
    data, notes = _split(snapshot, settings, progress)
    rows, fits, groups = [each.rows for each in data.values()], [], []
    for name, each in data.items():
        progress.report(f"Fitting: {name}")
        fits.append(fit := fit_life(each.rows, "weibull", "mle", life.options, progress.child()))
        group = _group(name, fit, summarise(each, life.confidence), None, life.confidence)
        groups.append(replace(group, contour=methods.joint_bounds(fit.model, life.confidence, each.rows)))
    progress.report("Testing whether the groups differ")
    one_life, one_shape = (
        test(rows, fits, life.options, progress.child()) for test in (methods.same_life, methods.same_shape)
    )
    return GroupResult(tuple(groups), life.confidence, one_life, one_shape, (*notes, *_cautions(data, fits)))


def _overlaid(snapshot: Snapshot, keys: tuple[str, ...], progress: Progress) -> GroupResult:
    """Each study as it comes out on today's data. They may share records, so nothing is tested."""
    groups = []
    for key in keys:
        if key not in snapshot.documents:
            raise InputError("One of the compared studies is no longer in the project. Choose them again.")
        stored = snapshot.documents[key]
        settings = codec.decode(LifeSettings, stored["settings"])
        fresh = all(
            snapshot.revisions.get(name, 0) == revision for name, revision in stored["inputs"].items()
        )
        result = (
            codec.decode(LifeResult, stored["result"])
            if fresh
            else run_life(snapshot, replace(settings, compare=False, compare_solvers=False), progress.child())
        )
        group = _group(stored["title"], result.fit, result.sample, result.history, CONFIDENCE)
        groups.append(replace(group, contour=methods.joint_bounds(result.fit.model, CONFIDENCE)))
    if len(units := dict.fromkeys(group.sample.unit for group in groups)) > 1:
        raise InputError(f"These studies count age in {listed(units)}. Choose studies with the same unit.")
    return GroupResult(tuple(groups))


def run_groups(snapshot: Snapshot, settings: GroupSettings, progress: Progress = SILENT) -> GroupResult:
    normal_score(settings.life.confidence)
    if settings.by:
        return _by_column(snapshot, settings, progress)
    if len(settings.studies) < 2:
        raise InputError("Choose at least two studies to compare.")
    return _overlaid(snapshot, settings.studies, progress)
