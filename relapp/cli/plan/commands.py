"""The commands `plan`, `check` and `record`."""

from argparse import Namespace
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from relapp.choices import require_choice
from relapp.cli.common import load_project, put_out, warn
from relapp.cli.json_text import Records
from relapp.cli.plan import scenarios as scenario_flags
from relapp.cli.plan.flags import WORK_FLAGS
from relapp.dga.priority import PRIORITIES
from relapp.errors import InputError
from relapp.files import all_or_none
from relapp.life.episodes import date_of
from relapp.planning.forecast import Demand
from relapp.planning.worklist import groups
from relapp.progress import together
from relapp.project.project import Project
from relapp.project.state import Edit, Snapshot
from relapp.report.assemble import ReportOptions, make_report
from relapp.report.document import Section
from relapp.report.plan.backtest import verdict
from relapp.report.plan.checks import checks_section, finding_rows
from relapp.report.plan.sections import PLAN_SECTIONS, plan_section
from relapp.report.plan.worklist import MOST_PRINTED, reasons, worklist_rows, worklist_section, worklist_table
from relapp.studies import records, work
from relapp.studies.checks import Finding, review_records, set_overrulings
from relapp.studies.plan import decisions
from relapp.studies.plan.backtest import BackTest, TrackRecord, run_back_tests, track_record, trials
from relapp.studies.plan.scenarios import plan_scenarios
from relapp.studies.plan.settings import PlanSettings, plan_settings, unseen_by_plan
from relapp.studies.plan.study import Plan, TypePlan
from relapp.studies.plan.study import run_plan as planned
from relapp.studies.records import Population
from relapp.tables.writer import write_rows

TERMINAL_ROWS = 12
MANY = 10_000
"""The devices from which the plan and its back-tests run side by side."""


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
        "type": each.type,
        "devices": each.devices,
        "failures": each.failures,
        "model": each.model.basis,
        "failure_rate": each.rate,
        "shared_by_health": each.shared,
        "shape": each.model.shape,
        "after_failure": "renew" if each.hazards.renews else "repair",
        "forecast": _forecast(each.hazards.demand(0, plan.settings.horizon)),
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
            "devices_past": decisions.own_ages(plan, each).past,
            "ages_at_bounds": decisions.ages_at_bounds(plan, each),
        },
        "maintenance": overhauls
        and {"interval": overhauls.interval, "overhauls": overhauls.count, "cost_rate": overhauls.cost_rate},
    }


def _budget(plan: Plan) -> dict[str, Any] | None:
    if (spending := decisions.budget_plan(plan)) is None:
        return None
    faults = plan.worklist.name[plan.worklist.active]
    return {"budget": spending.budget, "doing_nothing": spending.doing_nothing, "active_faults": faults} | {
        name: {"devices": plan.worklist.name[each.rows], "spent": each.spent, "saved": each.saved}
        for name, each in (("best", spending.best), ("oldest_first", spending.oldest_first))
    }


def _back_test(test: BackTest) -> dict[str, Any]:
    result = test.comparison
    return {
        "as_of": date_of(test.as_of),
        "until": date_of(test.until),
        "forecast": _forecast(test.predicted),
        "observed": test.observed,
        "covered": not test.miss,
        "top_tenth": result.top_tenth,
        "bands": Records(devices=result.devices, predicted=result.predicted, observed=result.observed),
    }


def _findings(findings: Sequence[Finding]) -> list[dict[str, Any]]:
    keys = ("code", "type", "message", "treatment", "types", "overruled", "table")
    return [{key: getattr(each, key) for key in keys} | {"rows": len(each.keys)} for each in findings]


def _data(plan: Plan, status: str, record: TrackRecord | None) -> dict[str, Any]:
    worklist, grouped = plan.worklist, groups(plan.worklist)
    return {
        "status": status,
        "notes": [*plan.notes, *[verdict(record)] * bool(record and record.missed)],
        "as_of": plan.date(),
        "horizon": plan.settings.horizon,
        "devices": Records(
            device_id=worklist.name,
            probability=worklist.probability,
            expected_failures=worklist.expected,
            reason=reasons(plan, worklist),
            action=worklist.action,
            deferred_until=worklist.deferred_until,
            risk=worklist.risk,
            gas_status=np.where(
                worklist.gas_unit >= 0, np.nan_to_num(worklist.gas_status).astype(int), np.array(None)
            ),
            priority=np.array([*PRIORITIES, None])[np.nan_to_num(worklist.priority, nan=-1).astype(int)],
            active_fault=worklist.active,
            health_score=np.append(plan.condition.health_score, np.nan)[plan.condition.places(worklist.name)],
            type=worklist.type,
            substation=worklist.substation,
            age=worklist.age,
            replacement_age=worklist.replacement_age,
        ),
        "forecast": _forecast(plan.demand(0, plan.settings.horizon) if plan.types else None),
        "years": [_forecast(each) for each in decisions.yearly_demand(plan)] if plan.types else [],
        "groups": Records(
            group=grouped.name,
            members=grouped.members,
            probability=grouped.probability,
            largest=worklist.name[grouped.largest],
            active_fault=worklist.active[grouped.largest],
        ),
        "types": [_type(plan, each) for each in plan.types],
        "budget": _budget(plan),
        "back_test": _back_test(record.tests[0]) if record and record.tests else None,
        "back_tests": [_back_test(test) for test in record.tests] if record else [],
        "findings": _findings(plan.findings),
    }


def _as_told(args: Namespace) -> tuple[Snapshot, PlanSettings]:
    """The project and its settings, as the flags change them."""
    snapshot = load_project(args.project)
    if args.overrule is not None:
        chosen = [(code, type or None) for code, _, type in (each.partition(":") for each in args.overrule)]
        for _, type in chosen:
            records.chosen_devices(snapshot, Population(type))
        snapshot = snapshot.after(set_overrulings(chosen))
    given = {field.name: getattr(args, field.name, None) for field in fields(PlanSettings)}
    settings = plan_settings(snapshot)
    for type, _ in given["reference_rates"] or ():
        records.chosen_devices(snapshot, Population(type))
    given["reference_rates"] = {**settings.reference_rates, **dict(given["reference_rates"] or ())}
    known = ["health", *records.register_column_names(snapshot.table("devices"))]
    for name in given["left_out"] or ():
        require_choice("column", name, known)
    return snapshot, replace(settings, **{name: value for name, value in given.items() if value is not None})


def _save(
    args: Namespace, snapshot: Snapshot, settings: PlanSettings | None, more: Mapping[str, Any] | None = None
) -> None:
    documents = (
        {records.OVERRULED: snapshot.documents.get(records.OVERRULED)} if args.overrule is not None else {}
    )
    edit = settings.saved() if settings else Edit("Change which checks are overruled")
    with Project(args.project) as project:
        project.apply(replace(edit, documents={**edit.documents, **documents, **(more or {})}))


@all_or_none()
def run_check(args: Namespace) -> int:
    snapshot, settings = _as_told(args)
    types = records.device_types(records.chosen_devices(snapshot, Population(args.type, args.substation)))
    review = review_records(snapshot, settings.dates)
    findings = review.findings_on(types)
    if args.rows:
        rows = (finding_rows(snapshot, each) for each in findings)
        write_rows(args.rows, "Findings", chain.from_iterable(rows))
    if args.save:
        _save(args, snapshot, None)
    data = {"as_of": date_of(review.as_of), "findings": _findings(findings)} if args.json else None
    put_out(args, args.project.name, [checks_section(findings)], data, snapshot)
    return 0


@all_or_none()
def run_plan(args: Namespace) -> int:
    snapshot, settings = _as_told(args)
    scope = Population(args.type, args.substation)
    planning, record = partial(planned, snapshot, settings, scope), None
    if len(snapshot.table("devices")) >= MANY and not args.no_back_test:
        *outcomes, plan = together(*trials(snapshot, settings, scope), planning)
        record = track_record(outcomes) if plan.types else None
    elif (plan := planning()).types and not args.no_back_test:
        record = run_back_tests(snapshot, settings, scope)
    status = "ok" if plan.types or (plan.worklist.gas_unit >= 0).any() else "no-estimate"
    if args.back_test and record and not record.tests:
        raise InputError(record.obstacle)
    ahead, asked = scenario_flags.as_told(snapshot, args), scenario_flags.asked_for(snapshot, args)
    scenarios = (
        plan_scenarios(plan, ahead) if asked or len(plan.worklist) <= scenario_flags.MOST_UNASKED else None
    )
    lacking = {"back-test": not record, "scenarios": not scenarios, "budget": settings.budget is None}
    names = [name for name in PLAN_SECTIONS if not lacking.get(name) and (plan.types or name == "worklist")]
    data = None
    if args.json:
        data = _data(plan, status, record) | {
            "scenarios": scenarios and scenario_flags.scenario_data(scenarios)
        }
    sections: list[Section] = []
    if args.pdf or args.csv or not args.json:
        sections = [plan_section(name, plan, record, scenarios=scenarios) for name in names]
    if args.worklist and args.worklist.suffix.casefold() == ".pdf":
        options = ReportOptions("Worklist", args.author, args.paper)
        report = make_report(
            args.project.name,
            [worklist_section(plan).printing(MOST_PRINTED)],
            options,
            project=snapshot,
        )
        warn(args.write_pdf(report, args.worklist))
    elif args.worklist:
        write_rows(args.worklist, "Worklist", worklist_rows(plan, worklist_table(plan, plan.worklist, "")))
    if args.save:
        _save(args, snapshot, settings, ahead.saved().documents if asked else None)
    shown = [section.printing(TERMINAL_ROWS) for section in sections]
    put_out(args, args.project.name, sections, data, snapshot, shown)
    return int(status != "ok")


def _work_edit(snapshot: Snapshot, args: Namespace, date: str) -> Edit:
    names, note = args.devices, args.note or ""
    if args.what == "test":
        return work.record_test(snapshot, names, date, args.result, args.activity or "", note)
    if args.what == "repair":
        return work.record_repair(snapshot, names, date, args.health or "normal", note)
    if args.what == "replacement":
        return work.record_replacement(snapshot, names, date, note)
    if args.what == "inspection":
        return work.record_inspection(snapshot, names, date, args.health, note)
    if args.until == "none":
        return work.end_deferral(snapshot, names, args.list or work.WORKLIST)
    return work.defer(snapshot, names, args.list or work.WORKLIST, args.until, note)


def run_record(args: Namespace) -> int:
    taken = WORK_FLAGS[args.what]
    for flag in dict.fromkeys(filter(None, chain(*WORK_FLAGS.values()))):
        if flag not in taken and getattr(args, flag) is not None:
            raise InputError(f"'record {args.what}' takes no --{flag}. Leave it out.")
    if taken[0] and getattr(args, taken[0]) is None:
        raise InputError(f"'record {args.what}' needs --{taken[0]}.")
    date = date_of(records.today()) if args.date is None else args.date
    with Project(args.project) as project:
        edit = _work_edit(project.snapshot, args, date)
        project.apply(edit)
        warn(filter(None, [unseen_by_plan(project.snapshot, date)]))
    print(f"Done: {edit.label}{f' on {date}' * (args.what != 'deferral')}.")
    return 0
