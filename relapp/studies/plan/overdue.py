"""What is overdue, among tests of protection and oil samples."""

from dataclasses import dataclass, replace

from relapp.programme.dates import OVERDUE
from relapp.project.state import Snapshot
from relapp.studies import records
from relapp.studies.plan.study import Plan
from relapp.studies.protection.due import due_list
from relapp.studies.protection.programme import has_programme, programme_settings


@dataclass(frozen=True)
class Overdue:
    """Devices to test and compartments to sample; None where the project has no such records."""

    day: float
    tests: int | None
    samples: int | None


def overdue(snapshot: Snapshot, plan: Plan) -> Overdue:
    """On the plan's as-of date if one is set, or else the programme's, which is today by default."""
    settings = programme_settings(snapshot)
    as_of = plan.settings.as_of or settings.as_of
    day = records.day_of(as_of) if as_of else records.today()
    tests = samples = None
    if has_programme(snapshot) and plan.scope.substation is None:
        due = due_list(snapshot, replace(settings, as_of=as_of))
        tests = due.devices_that_are(OVERDUE) if len(due.programme.tests.day) else None
    if plan.gas is not None and (units := plan.gas_units & plan.gas.data.dated).any():
        samples = int(plan.gas.overdue(day)[units].sum())
    return Overdue(day, tests, samples)
