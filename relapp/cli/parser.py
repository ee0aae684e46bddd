"""The command line's grammar, gathered from each subject's `flags` module."""

from argparse import Namespace
from functools import partial
from importlib import import_module
from pathlib import Path

from relapp import __version__, paths
from relapp.cli.flags import Parser
from relapp.errors import InputError

SUBJECTS = ("project", "tables", "life", "protection", "gas", "plan")
"""The folders of `relapp.cli`. Each has `flags.add_commands`, and `run_` functions in `commands`."""
READ_FROM = {"project", "source", "file", "files", "cases", "limits", "rate_from"}
"""The arguments that may hold wildcards. An output never does: it would overwrite whatever matched."""
MAKING = {"sample", "template"}
"""The commands whose `project` or `file` is an output."""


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

    def add_command(subject: str, name: str, help: str) -> Parser:
        # No abbreviations: a flag added later must not break a script that shortened another.
        description = f"{help[0].upper()}{help[1:]}."
        command = commands.add_parser(name, help=help, description=description, allow_abbrev=False)
        command.set_defaults(subject=subject)
        return command

    for subject in SUBJECTS:
        import_module(f"relapp.cli.{subject}.flags").add_commands(partial(add_command, subject))
    parser.set_defaults(commands=tuple(commands.choices))
    return parser


def settle_paths(args: Namespace) -> None:
    """Expand the wildcards that the shell has left, and refuse an impossible name before any work is done."""
    for name, value in vars(args).items():
        given = value if isinstance(value, list) else [value]
        if not given or not isinstance(given[0], Path):
            continue
        if name in READ_FROM and args.command not in MAKING:
            given = [path for pattern in given for path in paths.expanded(pattern)]
        if not isinstance(value, list) and len(given) > 1:
            raise InputError(
                f"'{value}' matches {len(given)} files, such as '{given[0]}' and '{given[1]}'. Name one."
            )
        for path in given:
            paths.require_valid_name(path)
        setattr(args, name, given if isinstance(value, list) else given[0])
