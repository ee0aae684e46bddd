"""Had we planned some years ago, on the records of that day: how would it have turned out?"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from relapp.arrays import Floats, totals
from relapp.errors import InputError
from relapp.life.episodes import YEAR, date_of
from relapp.planning.backtest import Comparison, compare
from relapp.planning.exposure import exposure_of
from relapp.planning.forecast import Demand
from relapp.planning.hazards import Hazards
from relapp.progress import SILENT, Progress
from relapp.project.state import Snapshot
from relapp.studies import records
from relapp.studies.checks import Review, review_records
from relapp.studies.fleets import treated_records
from relapp.studies.life.saved import IN_PLAN, study_titles
from relapp.studies.memo import Memo
from relapp.studies.plan.models import PlanModel, plan_model
from relapp.studies.plan.settings import PlanSettings
from relapp.studies.plan.study import FLEET
from relapp.studies.plan.transformers import INPUTS, shares
from relapp.studies.records import Population

DATES = 3
"""The earlier dates from which the plan is tried, one window's length apart."""


@dataclass(frozen=True)
class BackTest:
    as_of: float
    until: float
    predicted: Demand
    comparison: Comparison
    first_only: bool
    """Whether some devices are replaced on failure, so that only their first failure counts."""

    @property
    def observed(self) -> int:
        return round(float(self.comparison.observed.sum()))

    @property
    def miss(self) -> str:
        """ "high" or "low" if what happened lay outside the forecast's interval; else empty."""
        lower, upper = self.predicted.interval()
        return "high" if self.observed < lower else "low" * (self.observed > upper)


@dataclass(frozen=True)
class TrackRecord:
    tests: tuple[BackTest, ...]
    """The back-tests, the latest first."""
    obstacle: str = ""
    """Why there are none, if there are none."""

    @property
    def missed(self) -> bool:
        return any(test.miss for test in self.tests)


def _outcome(
    snapshot: Snapshot, now: Review, model: PlanModel, hazards: Hazards, cut: float, until: float
) -> tuple[Demand, Floats]:
    """The forecast for the time that these devices were then watched, and the columns for `compare`."""
    rows, known = model.records.devices.take(hazards.devices), model.records.fleet.coverage
    later = treated_records(snapshot, now, rows)
    cover = later.fleet.coverage
    # A plan made before the tests gave a rate forecast only what the events show.
    if cover and (known is None or (cover.rated.any() and not known.rated.any())):
        later = treated_records(snapshot, now, rows, tests=False)
    fleet, devices = later.fleet, np.arange(len(hazards.devices))
    end = np.clip(fleet.end, cut, until)
    start = np.clip(fleet.start, cut, end)
    failures: Floats = 1.0 * (fleet.failures.up_to(devices, end)[0] - fleet.failures.up_to(devices, start)[0])
    in_view = np.ones(len(devices))
    if fleet.coverage is not None:
        # A hidden failure counts by its chance of lying in the window, and only if a test has looked.
        seen = exposure_of(fleet).between(cut, until)
        years = totals(seen.at_risk.device, seen.at_risk.years, len(devices))
        failures, in_view = (
            seen.counts,
            np.maximum(years, 0) * YEAR / np.maximum(end - start, 1) / hazards.working,
        )
    if hazards.renews:  # a unit that failed for good would have served on if it had not
        failures, end = np.minimum(failures, 1), np.where(failures > 0, until, end)
    opens, closes = (start - cut) / YEAR, (end - cut) / YEAR
    so_far = hazards.probability if hazards.renews else hazards.expected
    risk = hazards.probability((until - cut) / YEAR).astype(np.float32)
    age, past = (
        np.nan_to_num(cut - fleet.commissioned),
        fleet.failures.up_to(devices, np.full(len(devices), cut))[0],
    )
    columns = np.array([risk, age, past, (so_far(closes) - so_far(opens)) * in_view, failures])
    return hazards.demand(opens, closes, in_view, first_only=hazards.renews), columns


def _back_test(
    snapshot: Snapshot,
    settings: PlanSettings,
    scope: Population,
    now: Review,
    cut: float,
    until: float,
    progress: Progress,
) -> BackTest | None:
    """One back-test. Later records tell only what failed, who was watched, and what was filled in later."""
    hindsight = [name for treatment in now.treatments.values() for name in treatment.left_out]
    then = replace(settings, as_of=date_of(cut), left_out=(*settings.left_out, *hindsight))
    memo, wanted = Memo(), records.chosen_devices(snapshot, scope)
    total, columns, first_only, history = Demand(), [], False, 0.0
    shared: dict[int, tuple[PlanModel, list[str]]] = {}
    for type in dict.fromkeys(records.device_types(wanted)):
        if model := plan_model(snapshot, type, then, memo, progress.child()):
            shared.setdefault(id(model.hazards), (model, []))[1].append(type)
    for model, types in shared.values():
        devices = model.records.devices
        chosen = np.isin(devices.keys, wanted.keys) & np.isin(
            records.device_types(devices), np.array(types, dtype=object)
        )
        if (chosen := chosen & model.records.in_service).any():
            hazards = shares(snapshot, model, replace(then, horizon=(until - cut) / YEAR), memo).hazards
            demand, outcome = _outcome(snapshot, now, model, hazards.take(chosen), cut, until)
            total, first_only, history = (
                total + demand,
                first_only or model.hazards.renews,
                history + model.failures.sum(),
            )
            columns.append(outcome)
    return (
        BackTest(cut, until, total, compare(*np.hstack(columns)), first_only)
        if history and total.mean
        else None
    )


def _years(settings: PlanSettings) -> float:
    return settings.back_test or min(max(settings.horizon, 1), 5)


def trials(
    snapshot: Snapshot, settings: PlanSettings, scope: Population, progress: Progress = SILENT
) -> list[Callable[[], BackTest | str]]:
    """For each earlier date, the latest first, a task that gives its back-test or says why there is none."""
    now = review_records(snapshot, settings.dates)
    events = np.concatenate([records.days(snapshot.table(kind)["date"]) for kind in ("events", "tests")])
    end = max((each.end for each in now.treatments.values()), default=now.as_of)

    def tried(until: float, cut: float) -> BackTest | str:
        progress.report(f"Back-testing from {date_of(cut)}")
        try:
            test = (
                _back_test(snapshot, settings, scope, now, cut, until, progress)
                if (events <= cut).any()
                else None
            )
        except InputError as error:
            return str(error)
        why = f"No failure is on record up to {date_of(cut)}, so there is nothing to have planned by."
        return test or f"{why} Go back fewer years, or import older events."

    days = [end - round(step * _years(settings) * YEAR) for step in range(DATES + 1)]
    return [partial(tried, until, cut) for until, cut in pairwise(days)]


def track_record(outcomes: Iterable[BackTest | str]) -> TrackRecord:
    tests: list[BackTest] = []
    for outcome in outcomes:
        if isinstance(outcome, str):
            return TrackRecord(tuple(tests), outcome)
        tests.append(outcome)
    return TrackRecord(tuple(tests))


def run_back_tests(
    snapshot: Snapshot,
    settings: PlanSettings,
    scope: Population = FLEET,
    memo: Memo | None = None,
    progress: Progress = SILENT,
) -> TrackRecord:
    """The plan as it would have been on several earlier dates, each against what then happened."""

    def run() -> TrackRecord:
        return track_record(task() for task in trials(snapshot, settings, scope, progress))

    fitted_by = (
        settings.dates,
        settings.covariates,
        settings.after_failure,
        settings.left_out,
        settings.reference_rates,
    )
    inputs = (*INPUTS, IN_PLAN, *study_titles(snapshot, "life"))
    return (memo or Memo()).get(("back-tests", scope), snapshot, inputs, (fitted_by, _years(settings)), run)
