"""Had we planned some years ago, on the records of that day: how would it have turned out?"""

from dataclasses import dataclass, replace

import numpy as np

from relapp.errors import InputError
from relapp.life.episodes import YEAR
from relapp.planning.backtest import Comparison, compare
from relapp.planning.forecast import Demand
from relapp.planning.risk import expected_failures
from relapp.progress import SILENT, Progress
from relapp.project.state import Snapshot
from relapp.studies import records
from relapp.studies.gas.analysis import with_samples
from relapp.studies.plan.settings import PlanSettings
from relapp.studies.plan.study import Plan, run_plan
from relapp.studies.records import Population
from relapp.tables.table import Table


@dataclass(frozen=True)
class BackTest:
    plan: Plan
    until: float
    predicted: Demand
    comparison: Comparison

    @property
    def observed(self) -> int:
        return round(float(self.comparison.observed.sum()))


def run_back_test(
    snapshot: Snapshot, settings: PlanSettings, scope: Population, progress: Progress = SILENT
) -> BackTest:
    """Later records tell only what failed, and for how long each device stayed in service and was watched."""
    until = records.latest_record(snapshot)
    until = min(until, records.day_of(settings.as_of)) if settings.as_of else until
    cut = until - round(settings.back_test * YEAR)
    then = replace(settings, as_of=records.date_of(cut), horizon=settings.back_test)
    plan = run_plan(with_samples(snapshot, Table.blank("gas")), then, scope, progress=progress)
    if not any(each.fitted.failures for each in plan.types):
        raise InputError(
            f"No failure is on record up to {then.as_of}, so there is nothing to have planned by. Go back "
            "fewer years, or import older events."
        )
    total, columns = Demand(), []
    for each in plan.types:
        progress.report(f"Checking the {each.subject}")
        own, fitted = each.weights >= 1, each.fitted
        population = Population(as_of=records.date_of(until), records_from=settings.records_from)
        later = records.load_records(
            snapshot, population, devices=fitted.records.devices.take(each.places[own])
        ).fleet
        start = np.clip(later.start, cut, later.end)
        condition, devices = each.condition.take(own), np.arange(own.sum())
        predicted, demand = expected_failures(
            fitted.model, condition, (start - cut) / YEAR, (later.end - cut) / YEAR
        )
        failures = later.failures.up_to(devices, later.end)[0] - later.failures.up_to(devices, start)[0]
        risk = expected_failures(fitted.model, condition, 0, then.horizon)[0].astype(np.float32)
        columns.append(np.array([risk, cut - later.commissioned, predicted, failures]))
        total += demand
    return BackTest(plan, until, total, compare(*np.hstack(columns)))
