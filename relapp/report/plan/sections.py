"""The sections of a plan, by the names under which the window, the report and the command ask for them."""

from relapp.errors import InputError
from relapp.progress import SILENT, Progress
from relapp.project.state import Snapshot
from relapp.report.document import Section
from relapp.report.plan.backtest import backtest_section
from relapp.report.plan.forecast import forecast_section, models_section
from relapp.report.plan.replacement import budget_section, maintenance_section, replacement_section
from relapp.report.plan.worklist import groups_section, worklist_section
from relapp.studies.plan.backtest import run_back_test
from relapp.studies.plan.study import Plan

PLAN_SECTIONS = {
    "worklist": "Worklist",
    "groups": "Groups",
    "forecast": "Forecast and spares",
    "replacement": "Replacement age",
    "maintenance": "Maintenance interval",
    "budget": "Budget",
    "back-test": "Back-test",
    "models": "Models of the plan",
}


def plan_section(name: str, snapshot: Snapshot, plan: Plan, progress: Progress = SILENT) -> Section:
    progress.report(f"Planning: {PLAN_SECTIONS[name].lower()}")
    try:
        if name == "back-test":
            return backtest_section(run_back_test(snapshot, plan.settings, plan.scope, progress))
        quick = {
            "worklist": worklist_section,
            "groups": groups_section,
            "budget": budget_section,
            "models": models_section,
        }
        slow = {
            "forecast": forecast_section,
            "replacement": replacement_section,
            "maintenance": maintenance_section,
        }
        return quick[name](plan) if name in quick else slow[name](plan, progress)
    except InputError as error:
        return Section(PLAN_SECTIONS[name], str(error))
