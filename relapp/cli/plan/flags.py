"""The flags of the commands in `commands.py`. Nothing heavy is imported, so that --help answers at once."""

from pathlib import Path

from relapp.cli.flags import (
    NewCommand,
    add_analysis_flags,
    add_population_flags,
    names,
    number,
)


def add_commands(command: NewCommand) -> None:
    plan = command("plan", "rank the devices, forecast failures, and plan spares, replacement and a budget")
    plan.add_argument("project", type=Path)
    add_population_flags(plan)
    plan.add_argument(
        "--covariates",
        type=names,
        metavar="A,B",
        help="or none; default: each type's saved study, or the full model",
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
        ("--budget", "COST", "3 %% of the cost of replacing everything"),
        ("--back-test", "YEARS", "add a test of the plan as it would have been this long ago"),
    ):
        group.add_argument(flag, type=number, metavar=unit, help=help)
    plan.add_argument("--worklist", type=Path, metavar="FILE", help="write it as .csv, .xlsx or .pdf")
    plan.add_argument("--save", action="store_true", help="keep these settings in the project")
    add_analysis_flags(plan)
