"""The scenarios of the command `plan`: their flags as settings, and their JSON."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

from relapp.errors import InputError
from relapp.project.state import Snapshot
from relapp.studies.plan.scenarios import (
    SETTINGS,
    Scenarios,
    ScenarioSettings,
    require_devices,
    scenario_settings,
)

MOST_UNASKED = 20_000
"""A fleet of more devices gets its scenarios only if a flag or a saved setting asks for them."""


def asked_for(snapshot: Snapshot, args: Namespace) -> bool:
    flags = (args.years, args.yearly_budget, args.pin, args.exclude, args.unpin)
    return any(flag is not None for flag in flags) or SETTINGS in snapshot.documents


def as_told(snapshot: Snapshot, args: Namespace) -> ScenarioSettings:
    """The project's settings, as the flags change them."""
    given = scenario_settings(snapshot).released(args.unpin or ())
    require_devices(snapshot, [*(args.exclude or ()), *dict(args.pin or ())])
    for name, year in args.pin or ():
        if year != int(year):
            raise InputError(f"Pin {name} to a whole calendar year, such as 2031.")
        given = given.pinning([name], int(year))
    return replace(
        given.excluding(args.exclude or ()),
        years=given.years if args.years is None else args.years,
        budget=given.budget if args.yearly_budget is None else args.yearly_budget,
    )


def scenario_data(scenarios: Scenarios) -> dict[str, Any]:
    ahead, data = scenarios.prospect, dict[str, Any]()
    names = ahead.plan.worklist.name[ahead.rows]
    for name, course in scenarios.courses.items():
        years = zip(
            ahead.calendar,
            ahead.demand(course),
            course.spent,
            ahead.failure_cost(course),
            course.replaced,
            strict=True,
        )
        data[name] = {
            "budget": course.budget if name != "hold" or ahead.holds else None,
            "assumed": scenarios.assumed and name in ("by_value", "oldest_first"),
            "years": [
                {"year": year, "expected": demand.mean}
                | dict(zip(("lower", "upper"), demand.interval(), strict=True))
                | {"spent": spent, "failure_cost": cost, "replaced": names[replaced]}
                for year, demand, spent, cost, replaced in years
            ],
        }
    return data
