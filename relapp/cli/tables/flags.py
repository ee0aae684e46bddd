"""The flags of the commands in `commands.py`. Nothing heavy is imported, so that --help answers at once."""

from pathlib import Path

from relapp import choices
from relapp.cli.flags import (
    NewCommand,
    add_reading_flags,
)


def add_commands(command: NewCommand) -> None:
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
        add_reading_flags(parser)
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
