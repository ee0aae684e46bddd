"""The command line's grammar. Standard library only, so that it answers at once."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path

from relapp import __version__, choices

COMMANDS = {
    "sample": "projects",
    "read": "tables",
    "import": "tables",
    "export": "tables",
    "merge": "tables",
    "template": "tables",
    "fit": "life",
    "fit-rates": "life",
    "calculate": "life",
    "markov": "markov",
    "dga": "gas",
    "plan": "plan",
    "report": "projects",
}
"""From each command to the module with its `run_` function."""

Parser = argparse.ArgumentParser
NewCommand = Callable[[str, str], Parser]


def number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"'{text}' is not a number; write it like 2.5")
    return value


def numbers(count: int) -> Callable[[str], tuple[float, ...]]:
    def parse(text: str) -> tuple[float, ...]:
        if text.count(",") != count - 1:
            raise argparse.ArgumentTypeError(f"give {count} numbers with commas between, not '{text}'")
        return tuple(map(number, text.split(",")))

    return parse


def names(text: str) -> tuple[str, ...]:
    return (
        ()
        if text.strip().casefold() == "none"
        else tuple(dict.fromkeys(filter(None, map(str.strip, text.split(",")))))
    )


def assignment(text: str) -> tuple[str, str]:
    name, _, value = text.rpartition("=")
    if not name.strip() or not value.strip():
        raise argparse.ArgumentTypeError(f"write NAME=VALUE, not '{text}'")
    return name.strip(), value.strip()


def numeric_assignment(text: str) -> tuple[str, float]:
    name, value = assignment(text)
    return name, number(value)


def _repeatable(
    parser: argparse._ActionsContainer,
    flag: str,
    form: str,
    help: str,
    kind: Callable[[str], object] = assignment,
) -> None:
    parser.add_argument(
        flag, type=kind, action="append", default=[], metavar=form, help=f"{help} (repeatable)"
    )


def _reading(parser: Parser) -> None:
    group = parser.add_argument_group("reading a file (each is found from the file unless given)")
    group.add_argument("--sheet", help="a sheet's name or number")
    group.add_argument("--encoding", help="such as utf-8, gbk, cp1252 or cp1251")
    group.add_argument("--separator", help="one character, or tab, comma, semicolon, bar or space")
    group.add_argument(
        "--header-row", type=int, metavar="N", help="0: none; the columns are named 1, 2, 3..."
    )
    group.add_argument("--decimal", choices=("point", "comma"))
    group.add_argument("--dates", choices=("day-first", "month-first", "year-first"))
    group.add_argument("--swapped-dates", choices=("yes", "no"), help="whether Excel swapped day and month")
    group.add_argument("--date-system", choices=("1900", "1904"), help="for dates held as plain numbers")
    group.add_argument(
        "--gas-sets",
        metavar="units|N",
        help="of gases side by side: each set is a unit, or only set N is measured",
    )
    _repeatable(group, "--map", "HEADER=COLUMN", "or HEADER=keep, HEADER=ignore; A+B=COLUMN joins columns")
    _repeatable(group, "--value", "CODE=MEANING", "such as PM01=failure, or CODE=ignore")
    _repeatable(group, "--only", "HEADER=A,B", "keep only the rows with these values")
    _repeatable(group, "--fill", "COLUMN=VALUE", "one value for every row")
    group.add_argument(
        "--skip-rejected", action="store_true", help="go on without the rows that cannot be read"
    )
    group.add_argument("--rejected", type=Path, metavar="FILE", help="save those rows with their reasons")


def _documents(parser: Parser) -> None:
    parser.add_argument("--pdf", type=Path, metavar="FILE", help="write a PDF report")
    parser.add_argument("--csv", type=Path, metavar="DIR", help="write every table and chart as CSV")
    parser.add_argument("--author", default="", help="for the report's title block")
    parser.add_argument("--paper", choices=("A4", "Letter"), type=str.capitalize, default="A4")


def _analysis(parser: Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    _documents(parser)


def _population(parser: Parser) -> None:
    parser.add_argument(
        "--as-of", metavar="DATE", help="ignore all after this date (default: the latest record)"
    )
    parser.add_argument("--type", help="only devices of this type")
    parser.add_argument("--substation", help="only devices at this substation")
    parser.add_argument(
        "--records-from", metavar="DATE", help="when records begin, for devices with no observed_from"
    )


def _fitting(parser: Parser) -> None:
    parser.add_argument("--solver", choices=choices.SOLVERS, default=choices.DEFAULT_SOLVER)
    parser.add_argument("--start", type=numbers(2), metavar="SHAPE,SCALE")
    parser.add_argument(
        "--compare-solvers", action="store_true", help="run all four solvers, and map their starts"
    )
    parser.add_argument("--save", metavar="TITLE", help="keep the study in the project")
    _population(parser)
    _analysis(parser)
    _reading(parser)


def _table_commands(command: NewCommand) -> None:
    sample = command("sample", "write the sample project (simulated data)")
    sample.add_argument("project", type=Path)
    read = command("read", "print a file's table as it is understood")
    read.add_argument("file", type=Path)
    imports = command("import", "put files into a project: all of them or none")
    imports.add_argument("project", type=Path)
    imports.add_argument("files", type=Path, nargs="+", metavar="file")
    imports.add_argument(
        "--add-devices", action="store_true", default=None, help="register the devices that the records name"
    )
    for parser in (read, imports):
        parser.add_argument("--kind", choices=choices.TABLE_KINDS)
        _reading(parser)
    export = command("export", "write every table of a project as DIR/KIND.csv")
    export.add_argument("project", type=Path)
    export.add_argument("folder", type=Path, metavar="dir")
    merge = command("merge", "give several types, makers, sites or modes one name, in later imports too")
    merge.add_argument("project", type=Path)
    merge.add_argument("column", help="such as type, manufacturer, substation or mode")
    merge.add_argument("names", nargs="+", metavar="name")
    merge.add_argument("--into", required=True, metavar="NAME")
    template = command("template", "write an empty workbook to fill in")
    template.add_argument("file", type=Path, help="an .xlsx name")
    template.add_argument(
        "--kind", choices=choices.TABLE_KINDS, action="append", help="default: a sheet for each"
    )


def _life_commands(command: NewCommand) -> None:
    fit = command("fit", "fit a hazard model to a project's records or a file of lifetimes")
    fit.add_argument("source", type=Path)
    fit.add_argument(
        "--model", choices=choices.LIFE_MODELS, help="default: weibull; weibull3 for grey and pwm"
    )
    fit.add_argument("--method", choices=choices.LIFE_METHODS, default="mle")
    fit.add_argument(
        "--covariates", type=names, metavar="A,B", help="or none; default: the full model on a project"
    )
    _repeatable(fit, "--reference", "COLUMN=LEVEL", "a text covariate's reference level")
    fit.add_argument(
        "--numbered", action="store_true", help="code text covariates 1, 2, 3... as the papers do"
    )
    fit.add_argument("--clock", choices=choices.CLOCKS, default="age", help="restart: from each maintenance")
    fit.add_argument("--shape", type=number, metavar="K", help="fix the shape")
    fit.add_argument(
        "--confidence", type=number, default=0.9, metavar="C", help="of the bounds (default: 0.9)"
    )
    fit.add_argument("--table", choices=("records", "lifetimes"), help="which of a project's data to fit")
    fit.add_argument(
        "--compare", action="store_true", help="add Models I to IV, other distributions, estimators and modes"
    )
    _fitting(fit)
    rates = command("fit-rates", "fit Weibull hazards to a table of failure rates")
    rates.add_argument("source", type=Path, metavar="file", help="a file of rates, or a project")
    rates.add_argument("--model", choices=choices.RATE_MODELS, default="piecewise")
    rates.add_argument("--loss", choices=choices.LOSSES, default="log")
    rates.add_argument("--change-age", type=number, metavar="AGE", help="default: searched for")
    _fitting(rates)
    calculate = command("calculate", "reliability indices under a saved study or a typed model")
    calculate.add_argument("project", type=Path, nargs="?")
    calculate.add_argument("--study", metavar="TITLE", help="a life study of the project")
    for flag in ("--shape", "--scale"):
        calculate.add_argument(flag, type=number)
    calculate.add_argument("--location", type=number, default=0.0)
    _repeatable(calculate, "--coefficient", "TERM=VALUE", "of a typed model", numeric_assignment)
    calculate.add_argument("--unit", default="years", help="of a typed model's ages (default: years)")
    who = calculate.add_mutually_exclusive_group()
    who.add_argument("--device", metavar="ID")
    who.add_argument("--group", help="the compound failure of this group's devices")
    who.add_argument("--age", type=number, default=0.0)
    _repeatable(calculate, "--value", "COVARIATE=VALUE", "where no device is named")
    calculate.add_argument("--horizon", type=number, default=1.0)
    calculate.add_argument("--repair-time", type=number, help="gives the availability")
    calculate.add_argument(
        "--maintenance", type=numbers(3), metavar="INTERVAL,A,B", help="age reduction A, hazard increase B"
    )
    calculate.add_argument(
        "--costs", type=numbers(2), metavar="PLANNED,FAILURE", help="gives the replacement age"
    )
    calculate.add_argument("--save", metavar="TITLE", help="keep the calculation in the project")
    _analysis(calculate)


def _markov_command(command: NewCommand) -> None:
    markov = command("markov", "solve a Markov model of protection, and optimise its test intervals")
    markov.add_argument("model", help=f"a TOML file, or one of {', '.join(choices.PRESETS)}")
    _repeatable(markov, "--set", "NAME=VALUE", "a parameter's value", numeric_assignment)
    markov.add_argument(
        "--optimise",
        "--optimize",
        type=names,
        action="extend",
        default=[],
        metavar="NAME",
        help="several are optimised together",
    )
    markov.add_argument("--index", help="the index to optimise (default: availability)")
    markov.add_argument("--range", type=numbers(2), metavar="LOW,HIGH", help="default: the model's own")
    markov.add_argument("--schedule", choices=choices.SCHEDULES, default="random")
    markov.add_argument(
        "--margin", type=number, default=0.01, help="the share of loss that is nearly as good (default: 0.01)"
    )
    markov.add_argument("--maximum", type=number, metavar="INTERVAL", help="the regulatory maximum")
    markov.add_argument(
        "--rate-from", type=Path, metavar="PROJECT", help="use its fitted failure rate for the relay"
    )
    markov.add_argument("--type", help="whose rate that is (default: the most numerous type)")
    markov.add_argument("--export", type=Path, metavar="FILE", help="write the model as TOML")
    markov.add_argument("--save", type=Path, metavar="PROJECT", help="add the model to a project")
    _analysis(markov)


def _gas_command(command: NewCommand) -> None:
    dga = command("dga", "judge dissolved gas: status, fault type and severity index")
    dga.add_argument("source", type=Path, help="a project, or a file of gas samples")
    dga.add_argument("--standard", choices=choices.STANDARDS, help="default: ieee, or the project's own")
    dga.add_argument("--cases", type=Path, metavar="FILE", help="train the classifier on these fault cases")
    dga.add_argument("--ungated", action="store_true", help="name a fault type for every sample")
    dga.add_argument(
        "--calibrate", action="store_true", help="fit the severity index to these samples, and to any --cases"
    )
    dga.add_argument("--device", metavar="ID", help="only this unit")
    dga.add_argument("--as-of", metavar="DATE", help="ignore the samples after this date")
    dga.add_argument("--oil-mass", type=number, metavar="TONNES", help="for DL/T 722's absolute rates")
    dga.add_argument("--sealed", action="store_true", help="use DL/T 722's rates for sealed units")
    dga.add_argument("--limits", type=Path, metavar="FILE", help="your own limits, as TOML")
    dga.add_argument("--export-limits", type=Path, metavar="FILE", help="write the limits in use as TOML")
    dga.add_argument(
        "--save", action="store_true", help="keep the settings and trained models in the project"
    )
    _analysis(dga)
    _reading(dga)


def _plan_command(command: NewCommand) -> None:
    plan = command("plan", "rank the devices, forecast failures, and plan spares, replacement and a budget")
    plan.add_argument("project", type=Path)
    _population(plan)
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
    _analysis(plan)


def _report_command(command: NewCommand) -> None:
    report = command("report", "write a project's report as PDF and CSV")
    report.add_argument("project", type=Path)
    report.add_argument("--title", default="Reliability report")
    report.add_argument("--sections", type=names, metavar="A,B", help="default: all; a wrong name lists them")
    scope = report.add_mutually_exclusive_group()
    scope.add_argument("--substation", help="report on this substation alone")
    scope.add_argument("--device", metavar="ID", help="report on this device alone")
    _documents(report)


def build_parser() -> Parser:
    parser = Parser(
        prog="relapp",
        usage="relapp [PROJECT]\n       relapp COMMAND ...",
        description="Reliability analysis for substation engineers. With no command, opens the window.",
        epilog="'relapp COMMAND --help' gives a command's options. Exit code 0: a result; 1: no result; 2: "
        "bad input.",
    )
    parser.add_argument("--version", action="version", version=f"relapp {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND", prog="relapp")

    def command(name: str, help: str) -> Parser:
        # No abbreviations: a flag added later must not break a script that shortened another.
        return commands.add_parser(
            name, help=help, description=f"{help[0].upper()}{help[1:]}.", allow_abbrev=False
        )

    for add in (
        _table_commands,
        _life_commands,
        _markov_command,
        _gas_command,
        _plan_command,
        _report_command,
    ):
        add(command)
    return parser
