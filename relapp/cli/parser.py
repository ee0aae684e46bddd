"""The command line's grammar, gathered from each subject's `flags` module."""

from functools import partial
from importlib import import_module

from relapp import __version__
from relapp.cli.flags import Parser

SUBJECTS = ("project", "tables", "life", "protection", "gas", "plan")
"""The folders of `relapp.cli`. Each has `flags.add_commands`, and `run_` functions in `commands`."""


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
