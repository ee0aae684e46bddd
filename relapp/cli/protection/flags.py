"""The flags of the commands in `commands.py`. Nothing heavy is imported, so that --help answers at once."""

from pathlib import Path

from relapp import choices
from relapp.cli.flags import (
    NewCommand,
    add_analysis_flags,
    add_repeatable,
    names,
    number,
    numbers,
    numeric_assignment,
)


def add_commands(command: NewCommand) -> None:
    markov = command("markov", "solve a Markov model of protection, and optimise its test intervals")
    markov.add_argument("model", help=f"a TOML file, or one of {', '.join(choices.PRESETS)}")
    add_repeatable(markov, "--set", "NAME=VALUE", "a parameter's value", numeric_assignment)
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
    add_analysis_flags(markov)
