"""What a project's data lack, and what filling each gap would add."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from relapp.arrays import factorize, places
from relapp.life.episodes import YEAR
from relapp.life.result import FEW_FAILURES
from relapp.project.state import Snapshot
from relapp.studies import records
from relapp.studies.plan.study import Plan
from relapp.wording import counted

UNSEEN_YEARS = 3


@dataclass(frozen=True)
class Gap:
    what: str
    gain: str
    link: str


def _of_devices(snapshot: Snapshot, plan: Plan) -> Iterator[Gap]:
    worklist = plan.worklist.take(plan.worklist.type.astype(bool))
    lacks = {
        "commissioning date": (
            np.isnan(worklist.age),
            "With it, a device is ranked by its own age and condition.",
        ),
        "failure cost": (
            np.isnan(worklist.failure_cost),
            "Costs rank by risk in money, and give replacement ages.",
        ),
        "replacement cost": (
            np.isnan(worklist.replacement_cost),
            "It gives replacement ages and a budget plan.",
        ),
        "substation": (~worklist.substation.astype(bool), "It shows where the risk lies."),
    }
    priced = {"failure cost": plan.settings.failure_cost, "replacement cost": plan.settings.replacement_cost}
    for name, (rows, gain) in lacks.items():
        if rows.any() and not priced.get(name):
            yield Gap(f"No {name} for {counted(int(rows.sum()), 'device')}", gain, "table/devices")
    if not len(snapshot.table("events")):
        gain = (
            "add the failures that showed themselves"
            if len(snapshot.table("tests"))
            else "give probabilities, a forecast and spares"
        )
        yield Gap("No events", f"Failures and work orders {gain}.", "table/events")
    inspections = snapshot.table("inspections")
    if not inspections.has("health"):
        yield Gap(
            "No health grades",
            "Inspections let condition, and not age alone, set the ranking.",
            "table/inspections",
        )
        return
    recent = factorize(
        inspections["device_id"][records.days(inspections["date"]) > plan.as_of - UNSEEN_YEARS * YEAR]
    )[1]
    if unseen := int(((places(worklist.name, recent) < 0) & (worklist.age > UNSEEN_YEARS)).sum()):
        what = f"No inspection of {counted(unseen, 'device')} in {UNSEEN_YEARS} years"
        yield Gap(what, "Their last grade, or normal, is assumed to hold.", "table/inspections")


def gaps(snapshot: Snapshot, plan: Plan) -> list[Gap]:
    if not len(snapshot.table("devices")):
        gain = "Commissioning dates and failures give probabilities, a forecast and spares."
        return [Gap("No devices", gain, "table/devices")]
    lacking = list(_of_devices(snapshot, plan))
    for model, _ in plan.by_model:
        if model.fit is not None and (failures := int(model.failures.sum())) < FEW_FAILURES:
            few = counted(failures, "failure") if failures else "No failure"
            gain = "With ten or more, age and condition can count. Until then all have one rate."
            lacking.append(Gap(f"{few} of {model.subject}", gain, "plan/models"))
    if strangers := int((~plan.worklist.type.astype(bool)).sum()):
        what = f"{counted(strangers, 'unit')} with gas samples but not in the register"
        lacking.append(Gap(what, "Its age chooses the gas limits, and gives a probability.", "table/gas"))
    if plan.settings.as_of is None and records.today() - plan.as_of > YEAR:
        lacking.append(
            Gap(
                f"No records after {plan.date()}",
                "Newer ones would bring the plan up to today.",
                "table/events",
            )
        )
    return lacking
