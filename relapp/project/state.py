"""What a project holds at one moment, and a change to it. Both are values, safe to hand to another thread."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from relapp.arrays import Ints
from relapp.tables.table import Table


@dataclass(frozen=True)
class Change:
    """To one table: `rows` are added, or replace the rows with their keys, and `removed` go."""

    rows: Table
    """Has every column that the table will have."""
    removed: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))

    def applied_to(self, table: Table) -> Table:
        kept = table.take(~np.isin(table.keys, np.concatenate([self.rows.keys, self.removed])))
        whole = kept.conformed(self.rows.columns).joined(self.rows)
        return whole if (np.diff(whole.keys) > 0).all() else whole.take(np.argsort(whole.keys, kind="stable"))


@dataclass(frozen=True)
class Edit:
    """One named step of the undo history, and one transaction."""

    label: str
    changes: tuple[Change, ...] = ()
    documents: Mapping[str, Any] = field(default_factory=dict)
    """JSON values by key; None removes one."""


@dataclass(frozen=True)
class Snapshot:
    tables: Mapping[str, Table] = field(default_factory=dict)
    documents: Mapping[str, Any] = field(default_factory=dict)
    """Studies, settings, models and the record of imports, under keys such as 'study/3'."""
    revisions: Mapping[str, int] = field(default_factory=dict)
    """For each table and document, the edit that last changed it."""
    derived: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False, compare=False)
    """Results that follow from this snapshot alone, kept by whoever worked them out."""

    def table(self, kind: str) -> Table:
        return self.tables[kind] if kind in self.tables else Table.blank(kind)

    def under(self, prefix: str) -> dict[str, Any]:
        """The documents 'prefix/1', 'prefix/2'..., in that order."""
        keys = [key for key in self.documents if key.startswith(f"{prefix}/")]
        return {key: self.documents[key] for key in sorted(keys, key=lambda key: (len(key), key))}

    def next_key(self, prefix: str) -> str:
        return f"{prefix}/{1 + max((int(key.rpartition('/')[2]) for key in self.under(prefix)), default=0)}"

    def after(self, edit: Edit, revision: int = 0) -> "Snapshot":
        tables = dict(self.tables)
        for change in edit.changes:
            tables[change.rows.kind] = change.applied_to(
                tables.get(change.rows.kind, Table.blank(change.rows.kind))
            )
        documents = {
            key: value for key, value in {**self.documents, **edit.documents}.items() if value is not None
        }
        touched = [*(change.rows.kind for change in edit.changes), *edit.documents]
        revisions = {**self.revisions, **dict.fromkeys(touched, revision)}
        return Snapshot(
            tables,
            documents,
            {key: value for key, value in revisions.items() if key in tables or key in documents},
        )


def new_keys(table: Table, count: int) -> Ints:
    return np.arange(count, dtype=np.int64) + int(table.keys.max(initial=0)) + 1


def removal(table: Table, keys: Ints) -> Change:
    return Change(table.take(slice(0)), keys)
