"""The standards' limits, as data that a user can change."""

import math
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from importlib import resources
from typing import Any

import numpy as np
import tomli_w

from relapp.arrays import Floats
from relapp.choices import require_choice
from relapp.errors import InputError

Changes = Mapping[str, Mapping[str, tuple[float, ...]]]
"""For a table and a row, its values."""


@dataclass(frozen=True)
class LimitTable:
    title: str
    standard: str
    """Empty if it serves both."""
    confidence: str
    columns: tuple[str, ...]
    rows: Mapping[str, tuple[float, ...]]

    def __getitem__(self, row: str) -> Floats:
        return np.array(self.rows[row])


Limits = Mapping[str, LimitTable]


@cache
def standard_limits() -> dict[str, LimitTable]:
    folder = resources.files("relapp_resources").joinpath("gas")
    text = "".join(folder.joinpath(name).read_text(encoding="utf-8") for name in ("limits.toml", "oil.toml"))
    return {
        name: LimitTable(
            table["title"],
            table["standard"],
            table["confidence"],
            tuple(table["columns"]),
            {row: tuple(map(float, values)) for row, values in table["rows"].items()},
        )
        for name, table in tomllib.loads(text).items()
    }


def _is_limit(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < math.inf


def changed_limits(changes: Changes) -> dict[str, LimitTable]:
    limits = dict(standard_limits())
    for name, rows in changes.items():
        require_choice("table of limits", name, limits)
        table = limits[name]
        for row, values in rows.items():
            require_choice(f"row of '{name}'", row, table.rows)
            if len(values) != len(table.columns) or not all(_is_limit(v) and v <= 1e7 for v in values):
                raise InputError(
                    f"In '{table.title}', {row} needs a number from 0 to 10,000,000 for each of its "
                    f"{len(table.columns)} columns."
                )
        edited = {row: tuple(map(float, values)) for row, values in rows.items()}
        limits[name] = replace(table, rows={**table.rows, **edited})
    for gas in limits["ieee-table-1"].rows:
        if (limits["ieee-table-1"][gas] > limits["ieee-table-2"][gas]).any():
            raise InputError(
                f"A limit for {gas} in Table 1 (status 2) is above its limit in Table 2 (status 3). Lower "
                "the one, or raise the other."
            )
    return limits


def differences(changes: Changes) -> dict[str, dict[str, tuple[float, ...]]]:
    """Checked, and without the rows that are as the standard has them."""
    found = {
        name: {
            row: values for row, values in table.rows.items() if values != standard_limits()[name].rows[row]
        }
        for name, table in changed_limits(changes).items()
    }
    return {name: rows for name, rows in found.items() if rows}


def limits_to_toml(limits: Limits) -> str:
    return tomli_w.dumps(
        {
            name: {"title": t.title, "confidence": t.confidence, "columns": t.columns, "rows": dict(t.rows)}
            for name, t in limits.items()
        }
    )


def limits_from_toml(document: Mapping[str, Any]) -> dict[str, dict[str, tuple[float, ...]]]:
    """Tables and rows that the file leaves out keep the standard's values."""
    try:
        changes = {name: {row: tuple(v) for row, v in t["rows"].items()} for name, t in document.items()}
    except (KeyError, TypeError, AttributeError):
        raise InputError(
            "A limits file has tables like [ieee-table-1.rows], with rows like H2 = [80, 75, ...]. Start "
            "from the file that --export-limits writes."
        ) from None
    return differences(changes)
