"""Spellings of one name that differ only in case, spacing or width, and how they are made one."""

import re
import unicodedata
from collections.abc import Mapping

import numpy as np

from relapp.arrays import Values, factorize
from relapp.tables.table import Table
from relapp.wording import listed

NAMED = {
    "devices": ("type", "substation", "manufacturer", "model", "environment", "group"),
    "events": ("mode",),
    "tests": ("activity",),
    "lifetimes": ("mode",),
}
"""The columns that sort rows into groups by name."""


def folded(name: str) -> str:
    """The form in which spellings are compared. A space between two digits counts."""
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(unicodedata.normalize("NFKC", name).casefold().split()))


def respellings(values: Values, preferred: Mapping[str, str]) -> dict[str, str]:
    """The replacement for each spelling that should change.

    That is the one which `preferred` gives for its folded form, or else the commonest among the values.
    """
    codes, names = factorize(values)
    counts = np.bincount(codes[codes >= 0], minlength=len(names))
    chosen = dict(preferred)
    by_count = names[np.argsort(-counts, kind="stable")]
    changes = {name: chosen.setdefault(folded(name), name) for name in by_count}
    return {old: new for old, new in changes.items() if old != new}


def respelt(values: Values, changes: Mapping[str, str]) -> Values:
    """The values with each spelling that `changes` lists replaced."""
    codes, names = factorize(values)
    return np.array([*(changes.get(name, name) for name in names), None], dtype=object)[codes]


def with_one_spelling(
    table: Table, preferred: Mapping[str, Mapping[str, str]] | None = None
) -> tuple[Table, list[str]]:
    """The table with one spelling of each name, and a note for each column that changed.

    `preferred` holds, by column, the spellings already settled. An unchanged table is returned itself.
    """
    notes = []
    for name in NAMED.get(table.kind, ()):
        if name in table and (changes := respellings(table[name], (preferred or {}).get(name, {}))):
            table = table.with_column(table.column(name), respelt(table[name], changes))
            pairs = listed((f"'{old}' as '{new}'" for old, new in changes.items()), 4)
            notes.append(f"Spellings of one {name} were made one: {pairs}.")
    return table, notes
