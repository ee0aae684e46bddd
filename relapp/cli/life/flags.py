"""The flags of the commands in `commands.py`. Nothing heavy is imported, so that --help answers at once."""

from pathlib import Path

from relapp import choices
from relapp.cli.flags import (
    NewCommand,
    Parser,
    add_analysis_flags,
    add_population_flags,
    add_reading_flags,
    add_repeatable,
    names,
    number,
    numbers,
    numeric_assignment,
)


def _add_fitting_flags(parser: Parser) -> None:
    parser.add_argument("--solver", choices=choices.SOLVERS, default=choices.DEFAULT_SOLVER)
    parser.add_argument("--start", type=numbers(2), metavar="SHAPE,SCALE")
    parser.add_argument(
        "--compare-solvers", action="store_true", help="run all four solvers, and map their starts"
    )
    parser.add_argument(
        "--save",
        metavar="TITLE",
        help="keep the study in the project; a fit to one type then drives the plan",
    )
    add_population_flags(parser)
    add_repeatable(parser, "--where", "COLUMN=VALUE", "only the units with this value in any column")
    add_analysis_flags(parser)
    add_reading_flags(parser)


def add_commands(command: NewCommand) -> None:
    fit = command("fit", "fit a hazard model to a project's records or a file of lifetimes")
    fit.add_argument("source", type=Path)
    fit.add_argument(
        "--model", choices=choices.LIFE_MODELS, help="default: weibull; weibull3 for grey and pwm"
    )
    fit.add_argument("--method", choices=choices.LIFE_METHODS, default="mle")
    fit.add_argument(
        "--covariates", type=names, metavar="A,B", help="or none; default: the full model on a project"
    )
    add_repeatable(fit, "--reference", "COLUMN=LEVEL", "a text covariate's reference level")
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
    together = fit.add_mutually_exclusive_group()
    together.add_argument(
        "--by", metavar="COLUMN", help="fit each group of this column, and test whether they differ"
    )
    together.add_argument(
        "--overlay", type=names, metavar="A,B", help="put these saved studies on common axes"
    )
    _add_fitting_flags(fit)
    rates = command("fit-rates", "fit Weibull hazards to a table of failure rates")
    rates.add_argument("source", type=Path, metavar="file", help="a file of rates, or a project")
    rates.add_argument("--model", choices=choices.RATE_MODELS, default="piecewise")
    rates.add_argument("--loss", choices=choices.LOSSES, default="log")
    rates.add_argument("--change-age", type=number, metavar="AGE", help="default: searched for")
    _add_fitting_flags(rates)
    calculate = command("calculate", "reliability indices under a saved study or a typed model")
    calculate.add_argument("project", type=Path, nargs="?")
    calculate.add_argument("--study", metavar="TITLE", help="a life study of the project")
    for flag in ("--shape", "--scale"):
        calculate.add_argument(flag, type=number)
    calculate.add_argument("--location", type=number, default=0.0)
    add_repeatable(calculate, "--coefficient", "TERM=VALUE", "of a typed model", numeric_assignment)
    calculate.add_argument("--unit", default="years", help="of a typed model's ages (default: years)")
    who = calculate.add_mutually_exclusive_group()
    who.add_argument("--device", metavar="ID")
    who.add_argument("--group", help="the compound failure of this group's devices")
    who.add_argument("--age", type=number, default=0.0)
    add_repeatable(calculate, "--value", "COVARIATE=VALUE", "where no device is named")
    calculate.add_argument("--horizon", type=number, default=1.0)
    calculate.add_argument("--repair-time", type=number, help="gives the availability")
    calculate.add_argument(
        "--maintenance", type=numbers(3), metavar="INTERVAL,A,B", help="age reduction A, hazard increase B"
    )
    calculate.add_argument(
        "--costs", type=numbers(2), metavar="PLANNED,FAILURE", help="gives the replacement age"
    )
    calculate.add_argument("--save", metavar="TITLE", help="keep the calculation in the project")
    add_analysis_flags(calculate)
