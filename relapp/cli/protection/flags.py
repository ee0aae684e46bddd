"""The flags of the commands in `commands.py`. Nothing heavy is imported, so that --help answers at once."""

from argparse import ArgumentTypeError
from pathlib import Path

from relapp import choices
from relapp.cli.flags import (
    NewCommand,
    add_analysis_flags,
    add_repeatable,
    assignment,
    names,
    number,
    numeric_assignment,
)

Quantity = float | str
"""A bare number, which is in its parameter's own unit, or the text of a number with a unit."""


def quantity(text: str) -> Quantity:
    text = text.strip()
    return text if any(map(str.isdigit, text)) and text.rstrip(".")[-1].isalpha() else number(text)


def _setting(text: str) -> tuple[str, Quantity]:
    name, value = assignment(text)
    return name, quantity(value)


def _range(text: str) -> tuple[Quantity, Quantity]:
    if text.count(",") != 1:
        raise ArgumentTypeError(f"give 2 numbers with commas between, not '{text}'")
    low, high = map(quantity, text.split(","))
    if isinstance(low, str) != isinstance(high, str):
        raise ArgumentTypeError(f"give both ends a unit, as in 1y,10y, not '{text}'")
    return low, high


def add_commands(command: NewCommand) -> None:
    markov = command("markov", "solve a Markov model of protection, and optimise its test intervals")
    markov.add_argument("model", help=f"a TOML file, or one of {', '.join(choices.PRESETS)}")
    add_repeatable(
        markov, "--set", "NAME=VALUE", "a parameter's value; a time may have a unit: 18months", _setting
    )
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
    markov.add_argument(
        "--range", type=_range, metavar="LOW,HIGH", help="such as 6mo,10y (default: the model's own)"
    )
    markov.add_argument("--schedule", choices=choices.SCHEDULES, default="random")
    markov.add_argument(
        "--margin", type=number, default=0.01, help="the share of loss that is nearly as good (default: 0.01)"
    )
    markov.add_argument(
        "--maximum",
        type=quantity,
        metavar="INTERVAL",
        help="the regulatory maximum, such as 6y or 18months; a bare number is in the interval's own "
        "unit, which is hours in the presets",
    )
    markov.add_argument(
        "--rate-from", type=Path, metavar="PROJECT", help="use its fitted failure rate for the relay"
    )
    markov.add_argument("--type", help="whose rate that is (default: the most numerous type)")
    markov.add_argument("--export", type=Path, metavar="FILE", help="write the model as TOML")
    markov.add_argument("--save", type=Path, metavar="PROJECT", help="add the model to a project")
    add_analysis_flags(markov)
    _add_tests(command)


def _add_tests(command: NewCommand) -> None:
    tests = command("tests", "list the tests that are due, and find each segment's interval from its results")
    tests.add_argument("project", type=Path)
    tests.add_argument("--as-of", metavar="DATE", help="ignore all after this date (default: today)")
    tests.add_argument("--rules", help="prc005, dlt995 or a TOML file (default: the project's, or prc005)")
    add_repeatable(tests, "--assign", "TYPE=RULE", "a type's rule, or none", assignment)
    add_repeatable(
        tests, "--interval", "DEVICE=YEARS", "a device's own interval; 0 for none", numeric_assignment
    )
    tests.add_argument("--stand-ins", choices=("yes", "no"), help="whether preventive events stand for tests")
    tests.add_argument("--test-hours", type=number, help="for which a test takes a relay out (default: 1)")
    tests.add_argument("--line-faults", type=number, help="a year, on a relay's line (default: 3)")
    tests.add_argument("--list", type=Path, metavar="FILE", help="write the due list as .csv, .xlsx or .pdf")
    tests.add_argument("--export-rules", type=Path, metavar="FILE", help="write the rules as TOML, to edit")
    tests.add_argument(
        "--save", action="store_true", help="keep these settings, but the date, in the project"
    )
    add_analysis_flags(tests)
