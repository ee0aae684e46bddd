"""plan."""

from argparse import Namespace
from dataclasses import fields, replace
from typing import Any

import numpy as np

from relapp.cli.common import put_out, warn
from relapp.planning.forecast import Demand
from relapp.planning.worklist import groups
from relapp.project.project import Project, read_project
from relapp.project.state import Snapshot
from relapp.report.assemble import ReportOptions, make_report
from relapp.report.document import Section
from relapp.report.plan.sections import PLAN_SECTIONS, plan_section
from relapp.report.plan.worklist import MOST_PRINTED, reasons, worklist_rows, worklist_section, worklist_table
from relapp.studies.plan import decisions
from relapp.studies.plan.backtest import run_back_test
from relapp.studies.plan.settings import PlanSettings, plan_settings
from relapp.studies.plan.study import Plan, TypePlan
from relapp.studies.plan.study import run_plan as planned
from relapp.studies.records import Population, date_of
from relapp.tables.writer import write_rows

TERMINAL_ROWS = 12


def _records(**columns: Any) -> list[dict[str, Any]]:
    return [
        dict(zip(columns, row, strict=True))
        for row in zip(*(each.tolist() for each in columns.values()), strict=True)
    ]


def _forecast(demand: Demand | None) -> dict[str, float | None]:
    return dict(
        zip(
            ("expected", "lower", "upper"),
            (demand.mean, *demand.interval()) if demand else [None] * 3,
            strict=True,
        )
    )


def _type(plan: Plan, each: TypePlan) -> dict[str, Any]:
    spares, best = decisions.spares(plan, each), each.replacement
    overhauls = best and decisions.overhauls(plan, each)
    return {
        "type": each.fitted.type,
        "devices": each.devices,
        "failures": each.fitted.failures,
        "model": each.fitted.basis,
        "failure_rate": each.rate,
        "forecast": _forecast(each.demand(0, plan.settings.horizon)),
        "spares": {
            "expected": spares.demand.mean,
            "stock": spares.stock,
            "service_level": spares.service_level,
        },
        "replacement": best
        and {
            "age": best.age,
            "cost_rate": best.cost_rate,
            "run_to_failure": best.run_to_failure,
            "ages_at_bounds": decisions.ages_at_bounds(plan, each),
        },
        "maintenance": overhauls
        and {"interval": overhauls.interval, "overhauls": overhauls.count, "cost_rate": overhauls.cost_rate},
    }


def _budget(plan: Plan) -> dict[str, Any] | None:
    if (found := decisions.budget_plan(plan)) is None:
        return None
    return {"budget": found.budget, "doing_nothing": found.doing_nothing} | {
        name: {"devices": plan.worklist.name[each.rows], "spent": each.spent, "saved": each.saved}
        for name, each in (("best", found.best), ("oldest_first", found.oldest_first))
    }


def _back_test(snapshot: Snapshot, plan: Plan) -> dict[str, Any]:
    test = run_back_test(snapshot, plan.settings, plan.scope)
    found = test.comparison
    return {
        "as_of": test.plan.date(),
        "until": date_of(test.until),
        "forecast": _forecast(test.predicted),
        "observed": test.observed,
        "top_tenth": dict(zip(("by_probability", "by_age"), found.top_tenth, strict=True)),
        "bands": _records(devices=found.devices, predicted=found.predicted, observed=found.observed),
    }


def _data(snapshot: Snapshot, plan: Plan, status: str, back_test: bool) -> dict[str, Any]:
    worklist, grouped = plan.worklist, groups(plan.worklist)
    return {
        "status": status,
        "notes": plan.notes,
        "as_of": plan.date(),
        "horizon": plan.settings.horizon,
        "devices": _records(
            device_id=worklist.name,
            probability=worklist.probability,
            expected_failures=worklist.expected,
            reason=reasons(plan, worklist),
            action=worklist.action,
            risk=worklist.risk,
            gas_status=np.where(
                worklist.gas_unit >= 0, np.nan_to_num(worklist.gas_status).astype(int), np.array(None)
            ),
            type=worklist.type,
            substation=worklist.substation,
            age=worklist.age,
        ),
        "forecast": _forecast(plan.demand(0, plan.settings.horizon) if plan.types else None),
        "years": [_forecast(each) for each in decisions.yearly_demand(plan)] if plan.types else [],
        "groups": _records(
            group=grouped.name,
            members=grouped.members,
            probability=grouped.probability,
            largest=worklist.name[grouped.largest],
        ),
        "types": [_type(plan, each) for each in plan.types],
        "budget": _budget(plan),
        "back_test": _back_test(snapshot, plan) if back_test else None,
    }


def run_plan(args: Namespace) -> int:
    snapshot = read_project(args.project)
    given = {
        field.name: value
        for field in fields(PlanSettings)
        if (value := getattr(args, field.name)) is not None
    }
    settings = replace(plan_settings(snapshot), **given)
    plan = planned(snapshot, settings, Population(args.type, args.substation))
    status = "ok" if plan.types or (plan.worklist.gas_unit >= 0).any() else "no-estimate"
    names = [
        name
        for name in PLAN_SECTIONS
        if (name != "back-test" or args.back_test) and (plan.types or name == "worklist")
    ]
    data = _data(snapshot, plan, status, bool(args.back_test)) if args.json else None
    sections: list[Section] = []
    if args.pdf or args.csv or not args.json:
        sections = [plan_section(name, snapshot, plan) for name in names]
    if args.worklist and args.worklist.suffix.casefold() == ".pdf":
        options = ReportOptions("Worklist", args.author, args.paper)
        report = make_report(
            args.project.name,
            [worklist_section(plan).printing(MOST_PRINTED)],
            options,
            about=snapshot.documents.get("about", ""),
        )
        warn(args.write_pdf(report, args.worklist))
    elif args.worklist:
        write_rows(args.worklist, "Worklist", worklist_rows(plan, worklist_table(plan, plan.worklist, "")))
    if args.save:
        with Project(args.project) as project:
            project.apply(settings.saved())
    shown = [section.printing(TERMINAL_ROWS) for section in sections]
    put_out(args, args.project.name, sections, data, snapshot.documents.get("about", ""), shown)
    return int(status != "ok")
