"""The command `tests`: what is due, what tests found, and the interval that follows."""

import math
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from relapp.arrays import places
from relapp.choices import TEST_RULES
from relapp.cli.common import put_out, warn
from relapp.errors import InputError
from relapp.files import all_or_none, read_text, write_text
from relapp.life.episodes import date_of
from relapp.programme.rules import rules_from, whole_months
from relapp.project.project import Project, read_project
from relapp.project.state import Snapshot
from relapp.report.assemble import ReportOptions, make_report
from relapp.report.protection.due import MOST_PRINTED, due_rows, due_section, due_table
from relapp.report.protection.segments import advice, results_part
from relapp.studies import records
from relapp.studies.protection.due import DueList, due_list
from relapp.studies.protection.programme import NO_RULE, ProgrammeSettings, programme_settings
from relapp.studies.protection.segments import Segment, segments
from relapp.tables.writer import write_rows

TERMINAL_ROWS = 15


def _settings(args: Namespace, snapshot: Snapshot) -> ProgrammeSettings:
    given = {name: getattr(args, name) for name in ("rules", "as_of", "test_hours", "line_faults")}
    if args.rules is not None and args.rules not in TEST_RULES:
        given["rules"] = read_text(Path(args.rules), f"Give a TOML file, or {' or '.join(TEST_RULES)}.")
        rules_from(given["rules"], Path(args.rules).name)
    given["stand_ins"] = args.stand_ins and args.stand_ins == "yes"
    settings = replace(programme_settings(snapshot), **{k: v for k, v in given.items() if v is not None})
    assigned, months = dict(settings.assigned), dict(settings.months)
    for type, rule in args.assign:
        named = records.device_types(records.chosen_devices(snapshot, records.Population(type)))[0]
        assigned[named] = NO_RULE if rule.casefold() == NO_RULE else settings.table.component(rule).name
    for device, years in args.interval:
        if places(np.array([device], dtype=object), snapshot.table("devices")["device_id"])[0] < 0:
            raise InputError(f"There is no device '{device}'. Check its identifier.")
        months[device] = years and whole_months(12 * years, f"The interval of {device}")
    return replace(settings, assigned=assigned, months={name: each for name, each in months.items() if each})


def _segment(segment: Segment) -> dict[str, Any]:
    hidden, judged = segment.hidden, segment.performance
    return {
        "name": segment.name,
        "devices": segment.devices,
        "tests": segment.tests,
        "failed": segment.failed,
        "tests_left_out": segment.left_out,
        "hidden_rate": hidden and hidden.rate,
        "lower": hidden and hidden.lower,
        "upper": hidden and hidden.upper,
        "revealed_rate": segment.revealed,
        "self_check_share": segment.caught,
        "recommended_years": segment.recommended[0],
        "years_at_bounds": segment.recommended[1:],
        "rule_years": segment.allowed,
        "advice": advice(segment),
        "performance": judged
        and {name: getattr(judged, name) for name in ("result", "events", "tests", "bound", "least_tests")},
    }


def _data(due: DueList, found: list[Segment]) -> dict[str, Any]:
    items = due.items
    last, next_due = (
        [None if math.isnan(d) else date_of(d) for d in days] for days in (items.last, items.due)
    )
    until = [each.until if (each := due.deferred.get(name)) else None for name in due.column("device_id")]
    columns = (
        due.column("device_id"),
        items.activity,
        last,
        next_due,
        due.state,
        due.column("substation"),
        until,
    )
    keys = ("device_id", "activity", "last", "due", "state", "substation", "deferred_until")
    return {
        "as_of": date_of(due.programme.as_of),
        "rules": due.programme.settings.table.title,
        "notes": due.notes,
        "due": [dict(zip(keys, row, strict=True)) for row in zip(*columns, strict=True)],
        "segments": [_segment(each) for each in found],
    }


@all_or_none()
def run_tests(args: Namespace) -> int:
    snapshot = read_project(args.project)
    settings = _settings(args, snapshot)
    due = due_list(snapshot, settings)
    found = segments(snapshot, due.programme)
    section = due_section(due, results_part(found))
    if args.list and args.list.suffix.casefold() == ".pdf":
        listing = replace(section, parts=section.parts[:1]).printing(MOST_PRINTED)
        options = ReportOptions("Tests due", args.author, args.paper)
        warn(args.write_pdf(make_report(args.project.name, [listing], options, project=snapshot), args.list))
    elif args.list:
        write_rows(args.list, "Tests due", due_rows(due, due_table(due)))
    if args.export_rules:
        write_text(args.export_rules, settings.text)
    if args.save:
        with Project(args.project) as project:
            kept = replace(settings, as_of=programme_settings(snapshot).as_of)
            project.apply(kept.saved("Change the test programme"))
    data = _data(due, found) if args.json else None
    put_out(args, args.project.name, [section], data, snapshot, [section.printing(TERMINAL_ROWS)])
    return 0
