"""The kinds of argument, and the groups of flags, that several commands share. Standard library only."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path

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
    """Return an argument type that reads `count` numbers with commas between them."""

    def parse(text: str) -> tuple[float, ...]:
        if text.count(",") != count - 1:
            raise argparse.ArgumentTypeError(f"give {count} numbers with commas between, not '{text}'")
        return tuple(map(number, text.split(",")))

    return parse


def names(text: str) -> tuple[str, ...]:
    """Return the distinct names in a list with commas between them. The word "none" gives no names."""
    return (
        ()
        if text.strip().casefold() == "none"
        else tuple(dict.fromkeys(filter(None, map(str.strip, text.split(",")))))
    )


def assignment(text: str) -> tuple[str, str]:
    """Split NAME=VALUE at its last equals sign."""
    name, _, value = text.rpartition("=")
    if not name.strip() or not value.strip():
        raise argparse.ArgumentTypeError(f"write NAME=VALUE, not '{text}'")
    return name.strip(), value.strip()


def numeric_assignment(text: str) -> tuple[str, float]:
    name, value = assignment(text)
    return name, number(value)


def add_repeatable(
    parser: argparse._ActionsContainer,
    flag: str,
    form: str,
    help: str,
    kind: Callable[[str], object] = assignment,
) -> None:
    parser.add_argument(
        flag, type=kind, action="append", default=[], metavar=form, help=f"{help} (repeatable)"
    )


def add_reading_flags(parser: Parser) -> None:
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
    add_repeatable(group, "--map", "HEADER=COLUMN", "or HEADER=keep, HEADER=ignore; A+B=COLUMN joins columns")
    add_repeatable(group, "--value", "CODE=MEANING", "such as PM01=failure, or CODE=ignore")
    add_repeatable(group, "--only", "HEADER=A,B", "keep only the rows with these values")
    add_repeatable(group, "--fill", "COLUMN=VALUE", "one value for every row")
    add_repeatable(group, "--column-unit", "HEADER=UNIT", "of an oil test, such as 2FAL=ppb")
    group.add_argument(
        "--skip-rejected", action="store_true", help="go on without the rows that cannot be read"
    )
    group.add_argument("--rejected", type=Path, metavar="FILE", help="save those rows with their reasons")


def add_document_flags(parser: Parser) -> None:
    parser.add_argument("--pdf", type=Path, metavar="FILE", help="write a PDF report")
    parser.add_argument("--csv", type=Path, metavar="DIR", help="write every table and chart as CSV")
    parser.add_argument("--author", default="", help="for the report's title block")
    parser.add_argument("--paper", choices=("A4", "Letter"), type=str.capitalize, default="A4")


def add_analysis_flags(parser: Parser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_document_flags(parser)


def add_population_flags(parser: Parser) -> None:
    parser.add_argument(
        "--as-of", metavar="DATE", help="ignore all after this date (default: the latest record)"
    )
    parser.add_argument("--type", help="only devices of this type")
    parser.add_argument("--substation", help="only devices at this substation")
    parser.add_argument(
        "--records-from", metavar="DATE", help="when records begin, for devices with no observed_from"
    )
    parser.add_argument("--records-to", metavar="DATE", help="up to when the records are complete")
