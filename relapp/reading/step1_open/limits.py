"""Limits well above real use, past which a file is refused before it can exhaust the memory."""

from relapp.errors import InputError

LIMITS = {
    "rows": 3_000_000,
    "columns": 500,
    "cells": 20_000_000,
    "characters in a cell": 32_767,
    "bytes": 500_000_000,
    "bytes unpacked": 800_000_000,
}


def check_limit(what: str, amount: int, origin: str) -> None:
    """Raise `InputError` if `amount` is above the limit on `what`, a key of LIMITS."""
    if amount > LIMITS[what]:
        raise past_limit(what, origin)


def past_limit(what: str, origin: str) -> InputError:
    return InputError(
        f"{origin} is past the limit of {LIMITS[what]:,} {what}. Remove what lies outside the table, "
        "or split the file and import the parts one by one."
    )
