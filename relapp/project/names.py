"""One name for each type, maker, site and mode: the project's spellings, and the user's merges."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relapp.arrays import Ints, factorize
from relapp.errors import InputError
from relapp.project.state import Change, Edit, Snapshot
from relapp.reading.outcome import Reading
from relapp.tables.spellings import NAMED, folded, with_one_spelling
from relapp.wording import listed

MERGED = "merged-names"
"""By column, the name that each merged spelling became, so that a later import does not bring it back."""
MERGEABLE = tuple(dict.fromkeys(name for names in NAMED.values() for name in names))


def settled_spellings(snapshot: Snapshot, kind: str, apart: Ints | None = None) -> dict[str, dict[str, str]]:
    """By column, the project's spelling of each folded name. Rows whose keys are in `apart` have no say."""
    table = snapshot.table(kind)
    if kind in NAMED and apart is not None:
        table = table.take(~np.isin(table.keys, apart))
    return {name: {folded(each): each for each in factorize(table[name])[1]} for name in NAMED.get(kind, ())}


def in_project_spelling(reading: Reading, snapshot: Snapshot) -> Reading:
    assert reading.table is not None
    merged = snapshot.documents.get(MERGED, {})
    settled = settled_spellings(snapshot, reading.table.kind)
    table, notes = with_one_spelling(
        reading.table, {n: merged.get(n, {}) | own for n, own in settled.items()}
    )
    return replace(reading, table=table, warnings=(*reading.warnings, *notes))


def name_counts(snapshot: Snapshot, column: str) -> dict[str, int]:
    """How many rows bear each name of this column, in alphabetical order."""
    values = [snapshot.table(kind)[column] for kind, names in NAMED.items() if column in names]
    codes, names = factorize(np.concatenate(values))
    counts = dict(zip(names, np.bincount(codes[codes >= 0]).tolist(), strict=True))
    return {name: counts[name] for name in sorted(counts, key=str.casefold)}


def merge_names(snapshot: Snapshot, column: str, names: Sequence[str], into: str) -> Edit:
    """The edit that gives every row with one of these names the name `into`, now and in later imports."""
    known = {folded(name): name for name in name_counts(snapshot, column)}
    if unknown := [name for name in names if folded(name) not in known]:
        choice = f"Choose from {listed(map(repr, known.values()), 20)}." if known else "The column is empty."
        raise InputError(f"No row has the {column} '{unknown[0]}'. {choice}")
    if not (into := into.strip()) or not names:
        raise InputError("Choose the names to merge, and give the one name that they become.")
    keys = {folded(name) for name in (*names, into)}
    old, changes = [name for key, name in known.items() if key in keys], []
    for kind in (kind for kind, own in NAMED.items() if column in own):
        rows = snapshot.table(kind).take(np.isin(snapshot.table(kind)[column], np.array(old, dtype=object)))
        if len(rows):
            changes.append(
                Change(rows.with_column(rows.column(column), np.full(len(rows), into, dtype=object)))
            )
    merged = snapshot.documents.get(MERGED, {})
    earlier = {key: into if folded(name) in keys else name for key, name in merged.get(column, {}).items()}
    documents = {MERGED: merged | {column: earlier | dict.fromkeys(sorted(keys), into)}}
    return Edit(f"Merge into '{into}'", tuple(changes), documents)
