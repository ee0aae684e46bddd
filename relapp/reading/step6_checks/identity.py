"""Whether one name stands for several units, as two sites, two serial numbers or jumping gases show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from relapp.arrays import Floats, Ints, Values, factorize, row_codes
from relapp.reading.options import KEEP, Answer, Question, ReadOptions
from relapp.reading.step3_columns.mapping import CHOSEN, Assignment
from relapp.tables.schema import GAS
from relapp.tables.spellings import folded
from relapp.tables.table import Table
from relapp.wording import listed

JUMP = np.log(3.0)
"""A sample jumps if two gases differ threefold from the one before."""


@dataclass(frozen=True)
class Qualifier:
    """A column that may be the rest of a unit's name."""

    assignment: Assignment
    role: str
    """What its header says that it is: "site", "serial", or empty for neither."""
    values: Values

    @property
    def codes(self) -> Ints:
        """A number for each row, shared by the spellings of one name; -1 where the row has none."""
        codes, names = factorize(self.values)
        keys = np.array([folded(str(name)) for name in names], dtype=object)
        return np.append(factorize(keys)[0], -1)[codes]


def qualifiers(assignments: Sequence[Assignment], table: Table, names: Mapping[str, str]) -> list[Qualifier]:
    """The columns that may complete a unit's name: sites first, then serial numbers, then the others.

    `names` gives the table's column for each header.
    """
    candidates = []
    for each in assignments:
        profile = each.profile
        if each.target not in (KEEP, "substation") or each.rank == CHOSEN or each.header.text not in names:
            continue
        serial = "serial" in profile.cues and "sample" not in profile.header.text.casefold()
        role = "site" if "substation" in profile.meanings else "serial" * serial
        if (role or (profile.unexplained and profile.could_be_names)) and not profile.counts_rows:
            candidates.append(Qualifier(each, role, table[names[each.header.text]]))
    return sorted(candidates, key=lambda each: ("site", "serial", "").index(each.role))


def split_rows(names: Ints, codes: Ints) -> Ints:
    """The first row with each value, for the first name that has several; empty if none has."""
    rows = np.flatnonzero((names >= 0) & (codes >= 0))
    rows = rows[np.sort(np.unique(row_codes([names[rows], codes[rows]], len(rows)), return_index=True)[1])]
    split = rows[np.bincount(names[rows])[names[rows]] > 1]
    return split[names[split] == names[split[0]]] if len(split) else split


def _jumps(levels: Floats, units: Ints, time: Floats) -> tuple[int, int]:
    """How many samples jump from their unit's last, and how many have a last."""
    order = np.lexsort((time, units))
    follows = np.diff(units[order]) == 0
    return int((((np.abs(np.diff(levels[:, order])) > JUMP).sum(axis=0) >= 2) & follows).sum()), int(
        follows.sum()
    )


def _explains_jumps(table: Table, names: Ints, codes: Ints) -> bool:
    """Whether histories that jump back and forth become steady once this column tells them apart."""
    levels = np.log(np.array([table[gas] for gas in GAS.required]).clip(0) + 2)
    time = table["date"].astype(np.int64).astype(float) if table.has("date") else table["day"]
    units = row_codes([names, codes], len(names))
    merged, (apart, pairs) = _jumps(levels, names, time)[0], _jumps(levels, units, time)
    extra = len(np.unique(units)) - len(np.unique(names))
    return merged > extra > 0 and 4 * apart <= merged and 3 * pairs >= len(names)


def identity_question(
    named: Assignment, qualifier: Qualifier, name: str, values: Sequence[object]
) -> Question:
    """The question whether `name`, which has these values of the qualifier, is one unit."""
    name_header, other = named.header.text, qualifier.assignment.header.text
    shown = listed((f"'{value:g}'" if isinstance(value, float) else f"'{value}'" for value in values), 3)
    sign = {"site": "stands at more than one site", "serial": "has more than one serial number"}.get(
        qualifier.role, "has gases that jump back and forth, and are steady for each value of another column"
    )
    parts = (other, name_header) if qualifier.role == "site" else (name_header, other)
    joined = ReadOptions(mapping={"+".join(parts): named.target})
    return Question(
        f"identity {other}",
        f"'{name}' {sign}: '{other}' gives {shown}. Is it one unit or several?",
        (
            Answer(f"Several: name each by '{parts[0]}' and '{parts[1]}'", joined),
            Answer(
                "One unit, which was moved or renumbered",
                ReadOptions(mapping={other: qualifier.assignment.target}),
            ),
        ),
    )


def merged_units(
    table: Table, assignments: Sequence[Assignment], names: Mapping[str, str]
) -> Question | None:
    """The question to ask if some name in this table seems to stand for several units."""
    named = next((a for a in assignments if a.target in ("device_id", "id")), None)
    if (
        named is None
        or named.header.text not in names
        or not (candidates := qualifiers(assignments, table, names))
    ):
        return None
    units = factorize(table[named.target])[0]
    timed = table.kind == "gas" and (table.has("date") or table.has("day"))
    for qualifier in candidates:
        if not (qualifier.role or timed) or not len(rows := split_rows(units, codes := qualifier.codes)):
            continue
        if qualifier.role or _explains_jumps(table, units, codes):
            return identity_question(
                named, qualifier, table[named.target][rows[0]], qualifier.values[rows].tolist()
            )
    return None
