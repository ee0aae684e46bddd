"""The sections of a plan, by the names under which the window, the report and the command ask for them."""

from collections.abc import Callable
from dataclasses import replace

from relapp.errors import InputError
from relapp.progress import SILENT, Progress
from relapp.report.document import Section
from relapp.report.plan.assumed import assumed_costs
from relapp.report.plan.backtest import backtest_section
from relapp.report.plan.budget import budget_section
from relapp.report.plan.checks import checks_section
from relapp.report.plan.forecast import forecast_section
from relapp.report.plan.models import models_section
from relapp.report.plan.replacement import maintenance_section, replacement_section
from relapp.report.plan.scenarios import scenarios_section
from relapp.report.plan.worklist import BEYOND_RISK, groups_section, worklist_section
from relapp.studies.plan.backtest import TrackRecord
from relapp.studies.plan.scenarios import Scenarios
from relapp.studies.plan.study import Plan

PLAN_SECTIONS = {
    "worklist": "Worklist",
    "groups": "Groups",
    "forecast": "Forecast and spares",
    "replacement": "Replacement age",
    "maintenance": "Maintenance interval",
    "scenarios": "Scenarios",
    "budget": "One-off budget",
    "back-test": "Back-test",
    "models": "Models of the plan",
    "checks": "Checks on the records",
}


def plan_section(
    name: str,
    plan: Plan,
    record: TrackRecord | None,
    progress: Progress = SILENT,
    scenarios: Scenarios | None = None,
) -> Section:
    """One section of the plan. `record` holds its back-tests and `scenarios` those, if they have been run."""
    progress.report(f"Planning: {PLAN_SECTIONS[name].lower()}")
    sections: dict[str, Callable[[], Section]] = {
        "worklist": lambda: worklist_section(plan),
        "groups": lambda: groups_section(plan),
        "forecast": lambda: forecast_section(plan, record),
        "replacement": lambda: replacement_section(plan, progress),
        "maintenance": lambda: maintenance_section(plan, progress),
        "scenarios": lambda: scenarios_section(scenarios),
        "budget": lambda: budget_section(plan),
        "back-test": lambda: backtest_section(record or TrackRecord((), "Running the back-test…")),
        "models": lambda: models_section(plan),
        "checks": lambda: checks_section(plan.findings),
    }
    try:
        section = sections[name]()
    except InputError as error:
        return Section(PLAN_SECTIONS[name], str(error))
    if name in ("replacement", "maintenance", "scenarios", "budget") and section.parts:
        beyond = [BEYOND_RISK] * (name in ("scenarios", "budget") and bool((plan.worklist.risk > 0).any()))
        return replace(section, notes=tuple(dict.fromkeys((*section.notes, *assumed_costs(plan), *beyond))))
    return section
