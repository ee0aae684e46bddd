"""The flags of the commands in `commands.py`. Nothing heavy is imported, so that --help answers at once."""

from pathlib import Path

from relapp import choices
from relapp.cli.flags import (
    NewCommand,
    add_analysis_flags,
    add_population_flags,
    names,
    number,
    numeric_assignment,
)

WORK_FLAGS = {
    "test": ("result", "date", "activity"),
    "repair": (None, "date", "health"),
    "replacement": (None, "date"),
    "inspection": ("health", "date"),
    "deferral": ("until", "list"),
}
"""For each thing that `record` records: the flag that it needs, then the others that it takes."""


def add_commands(command: NewCommand) -> None:
    plan = command("plan", "rank the devices, forecast failures, and plan spares, replacement and a budget")
    plan.add_argument("project", type=Path)
    add_population_flags(plan)
    plan.add_argument(
        "--covariates",
        type=names,
        metavar="A,B",
        help="or none: plan by a Weibull model with just these terms, in place of the plan's own model",
    )
    group = plan.add_argument_group("settings (the project's own, or else the default shown)")
    for flag, unit, help in (
        ("--horizon", "YEARS", "1"),
        ("--lead-time", "MONTHS", "of a spare: 6"),
        ("--service-level", "SHARE", "of the spares: 0.95"),
        ("--failure-cost", "COST", "for types whose devices state none"),
        ("--replacement-cost", "COST", "likewise"),
        ("--discount", "SHARE", "a year: 0"),
        ("--overhaul-cost", "SHARE", "of a replacement: 0.15"),
        ("--age-reduction", "A", "the share of the age gained that an overhaul leaves: 0.5"),
        ("--hazard-increase", "B", "the factor by which each overhaul raises the failure rate: 1.05"),
        ("--budget", "COST", "to spend once, beside the scenarios"),
        ("--back-test", "YEARS", "that each back-test covers: the horizon"),
    ):
        group.add_argument(flag, type=number, metavar=unit, help=help)
    group.add_argument("--after-failure", choices=choices.AFTER_FAILURE, help="as the checks find")
    group.add_argument(
        "--leave-out",
        dest="left_out",
        type=names,
        metavar="A,B",
        help="columns that the model may not use, or none",
    )
    group.add_argument(
        "--reference-rate",
        dest="reference_rates",
        type=numeric_assignment,
        action="append",
        metavar="TYPE=RATE",
        help="failures per device and year to start from; 0 for none (repeatable)",
    )
    ahead = plan.add_argument_group("scenarios")
    ahead.add_argument("--years", type=int, metavar="N", help="up to 30: 10")
    ahead.add_argument("--yearly-budget", type=number, metavar="COST", help="the sum that holds failures")
    ahead.add_argument(
        "--pin",
        type=numeric_assignment,
        action="append",
        metavar="DEVICE=YEAR",
        help="replace it in this calendar year (repeatable)",
    )
    ahead.add_argument("--exclude", type=names, metavar="A,B", help="never replace these devices by plan")
    ahead.add_argument("--unpin", type=names, metavar="A,B", help="neither pin nor exclude these any more")
    plan.add_argument(
        "--no-back-test", action="store_true", help="skip the back-test, which takes most of the time"
    )
    plan.add_argument("--worklist", type=Path, metavar="FILE", help="write it as .csv, .xlsx or .pdf")
    plan.add_argument("--save", action="store_true", help="keep these settings in the project")
    check = command("check", "look for flaws in the records, and say how the models treat each")
    check.add_argument("project", type=Path)
    add_population_flags(check)
    check.add_argument(
        "--rows", type=Path, metavar="FILE", help="write the rows of each finding as .csv or .xlsx"
    )
    check.add_argument("--save", action="store_true", help="keep what is overruled in the project")
    for parser in (plan, check):
        parser.add_argument(
            "--overrule",
            type=names,
            metavar="CODE[:TYPE],...",
            help="take the records as they stand in these checks, or none",
        )
        add_analysis_flags(parser)
    _add_record(command)


def _add_record(command: NewCommand) -> None:
    record = command("record", "record a test, repair, replacement or inspection, or defer work")
    record.add_argument("project", type=Path)
    record.add_argument("what", choices=WORK_FLAGS)
    record.add_argument("devices", nargs="+", metavar="DEVICE")
    record.add_argument("--date", help="on which the work was done: today")
    record.add_argument("--result", help="of a test, as found: passed, adjusted or failed")
    record.add_argument("--activity", help="which test it was: the full one")
    record.add_argument("--health", help="the grade that an inspection found, or that a repair left (normal)")
    record.add_argument("--note", help="any remark; for a deferral, its reason")
    record.add_argument("--until", metavar="DATE", help="the day on which a deferral ends; none ends it now")
    record.add_argument("--list", choices=("worklist", "tests"), help="the list to defer on: worklist")
