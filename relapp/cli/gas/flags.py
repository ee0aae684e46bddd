"""The flags of the commands in `commands.py`. Nothing heavy is imported, so that --help answers at once."""

from pathlib import Path

from relapp import choices
from relapp.cli.flags import (
    NewCommand,
    add_analysis_flags,
    add_reading_flags,
    number,
)


def add_commands(command: NewCommand) -> None:
    dga = command("dga", "judge gas and oil samples: priority, fault type and health")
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
    dga.add_argument("--sealed", action="store_true", help="take units as sealed where O2 and N2 are missing")
    dga.add_argument("--limits", type=Path, metavar="FILE", help="your own limits, as TOML")
    dga.add_argument("--export-limits", type=Path, metavar="FILE", help="write the limits in use as TOML")
    dga.add_argument(
        "--save", action="store_true", help="keep the settings and trained models in the project"
    )
    add_analysis_flags(dga)
    add_reading_flags(dga)
