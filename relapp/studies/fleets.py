"""A project's records as a fleet for the hazard models, with the treatments of the checks applied."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from relapp.arrays import Flags, Floats, factorize
from relapp.life.episodes import YEAR, Fleet, date_of
from relapp.life.result import FEW_FAILURES
from relapp.planning.checks.dates import LEAST_SILENCE
from relapp.planning.checks.failures import ended_by_failure
from relapp.planning.checks.signs import Treatment, treated
from relapp.planning.checks.tested import with_results
from relapp.project.state import Snapshot
from relapp.studies import records
from relapp.studies.checks import Finding, Review, review_records
from relapp.studies.records import Population
from relapp.tables.table import Table
from relapp.wording import counted, listed


@dataclass(frozen=True)
class Records:
    fleet: Fleet
    devices: Table
    """The devices' rows, in the fleet's order."""
    retired: Floats
    """Each device's day of retirement; infinite while it is in service."""
    as_of: float
    treatments: Mapping[str, Treatment]
    """How the records of each of these devices' types were taken."""
    findings: tuple[Finding, ...]
    notes: tuple[str, ...]
    """What was left out, apart from the findings."""

    @property
    def in_service(self) -> Flags:
        return np.isinf(self.retired)

    @property
    def left_out(self) -> set[str]:
        """The columns that seem to have been filled in after the failures."""
        return {name for treatment in self.treatments.values() for name in treatment.left_out}


def _named(table: Table, rows: Flags, noun: str, what: str) -> str:
    if not rows.any():
        return ""
    return f"{counted(int(rows.sum()), noun)} {what}: {listed(dict.fromkeys(table['device_id'][rows]), 3)}."


def _too_few_to_tell(raw: records.Recorded, fleet: Fleet) -> str:
    """A note where a handful of failures all come late, which the checks cannot tell from wear-out."""
    days = np.concatenate([fleet.failures.day, fleet.preventive.day])
    if not len(days) or len(fleet.failures.day) >= FEW_FAILURES:
        return ""
    silent = np.maximum(np.minimum(fleet.end, days.min()) - fleet.start, 0)[np.isnan(raw.observed_from)]
    if silent.max(initial=0) < 10 * YEAR or 2 * silent.sum() < np.maximum(fleet.end - fleet.start, 0).sum():
        return ""
    first = date_of(days.min() - 1)
    return (
        f"The first record comes after {first}, and the years before it are counted as free of failures. If "
        "they were not recorded, fill in 'observed_from', or set when records begin (--records-from "
        f"{first})."
    )


def _repeated(raw: records.Recorded) -> str:
    """A note where so many failures share their device and day that they may be on record twice."""
    again = np.diff(raw.fleet.failures.keys, prepend=-np.inf) == 0
    if again.sum() < max(3, 0.1 * len(again)):
        return ""
    what = "on the same day as another of the same device, each counted (delete any that are one failure)"
    return _named(raw.failures, again, "failure", what)


def _unseen_renewals(raw: records.Recorded, fleet: Fleet) -> str:
    """A note where units keep their identifier when replaced, and may have been before the records begin."""
    if fleet.renews is None or 2 * ended_by_failure(fleet, raw.retired).sum() >= len(fleet.failures.keys):
        return ""
    serving = fleet.renews & np.isinf(raw.retired)
    unsure = serving & (fleet.start - fleet.commissioned > 10 * YEAR)
    if unsure.sum() <= 0.1 * serving.sum():
        return ""
    return (
        f"{counted(int(unsure.sum()), 'device')} served for over ten years before the records begin, and may "
        "have been replaced in that time. Their ages may then be too high, and wear-out steeper than it "
        "seems. Give the date of the unit in place as 'commissioned', if it is known."
    )


def _on_tests(raw: records.Recorded, fleet: Fleet) -> list[str]:
    """Notes on how the failed tests were counted, and on what the records cannot show."""
    if (cover := fleet.coverage) is None or raw.results is None:
        return []
    notes, failed = [], raw.results.failed
    if len(failed.keys):
        repeats = int(raw.results.repeated_by(raw.fleet.failures).sum())
        aside = int((cover.hidden & ~cover.counted).sum())
        notes.append(
            f"{counted(len(failed.keys), 'failed test')}, each taken as a failure at some time since the "
            "test before"
            + f"; {counted(repeats, 'failure event')} logged for them, not counted again" * bool(repeats)
            + f"; {aside:,} outside the time watched, left out" * bool(aside)
            + "."
        )
    if (~cover.rated[failed.device]).any():
        notes.append(
            "Too few passed tests are on record to tell how often a test fails, so hidden failures may be "
            "under-counted. Import all the tests, the passed ones too."
        )
    events_end, tests_end = cover.shown[1].max(), raw.results.tests.day.max()
    if np.isinf(cover.shown[0]).all():
        notes.append("There are no events, so failures that show themselves are not counted or forecast.")
    elif tests_end - events_end >= LEAST_SILENCE:
        notes.append(
            f"Failures that show themselves are counted up to {date_of(events_end)}, though the tests go on. "
            "If the events are complete beyond that, set the date (--records-to)."
        )
    return notes


def treated_records(
    snapshot: Snapshot,
    review: Review,
    devices: Table,
    covariates: Sequence[str] = (),
    renews: bool | None = None,
    tests: bool = True,
) -> Records:
    """The records of these devices, those with no age too. `renews` overrides the checks on that matter.

    Without `tests`, only the events count.
    """
    raw = records.recorded(snapshot, devices, review.as_of, review.last_day, covariates)
    codes, types = factorize(records.device_types(devices))
    treatments = {type: review.treatments[type] for type in types}
    if renews is not None:
        treatments = {type: replace(each, renews=renews) for type, each in treatments.items()}
    # Types that were checked together share one treatment, and are treated together.
    shared, distinct = factorize(np.array([id(review.treatments[type]) for type in types], dtype=np.int64))
    chosen = [treatments[types[list(shared).index(place)]] for place in range(len(distinct))]
    fleet = treated(raw.fleet, raw.observed_from, chosen or [Treatment()], shared[codes])
    results = raw.results if tests else None
    whole = with_results(fleet, results, raw.fleet.end, raw.observed_from, chosen, shared[codes])
    owner, day = fleet.failures.device, fleet.failures.day
    born, stated = fleet.commissioned[owner], raw.observed_from[owner]
    notes = (
        _named(
            raw.failures,
            day == born,
            "failure",
            "on the day of commissioning, at age 0, left out (date it a day later to count it)",
        ),
        _named(
            raw.failures,
            (day > born) & (day <= stated),
            "failure",
            "dated no later than the start of observation, used only in the count of earlier failures",
        ),
        _named(raw.failures, day > raw.retired[owner], "failure", "after retirement, left out"),
        _too_few_to_tell(raw, fleet),
        _repeated(raw),
        _unseen_renewals(raw, fleet),
        *_on_tests(raw, whole),
    )
    return Records(
        whole,
        devices,
        raw.retired,
        review.as_of,
        treatments,
        review.findings_on(types),
        tuple(filter(None, notes)),
    )


def load_records(
    snapshot: Snapshot,
    population: Population,
    covariates: Sequence[str] = (),
    devices: Table | None = None,
    renews: bool | None = None,
) -> Records:
    """The records of the population's devices, or of these `devices`, that have an age."""
    devices = records.chosen_devices(snapshot, population) if devices is None else devices
    review = review_records(snapshot, population)
    devices = devices.take(np.isin(devices.keys, review.devices.keys))
    born, types = records.days(devices["commissioned"]), records.device_types(devices)
    undated = np.isnan(born)
    for type in factorize(types)[1]:
        undated |= np.isin(born, review.treatments[type].placeholders) & (types == type)
    loaded = treated_records(snapshot, review, devices.take(~undated), covariates, renews)
    note = _named(devices, undated, "device", "left out for want of a commissioning date")
    return replace(loaded, notes=tuple(filter(None, (note, *loaded.notes))))
