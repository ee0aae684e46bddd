"""Whether one name stands for several units, as two sites, two serial numbers or jumping gases show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from relapp.arrays import Floats, Ints, Values, factorize, row_codes
from relapp.reading.notation.headers import says_only
from relapp.reading.options import KEEP, Answer, Question, ReadOptions
from relapp.reading.step3_columns.mapping import CHOSEN, Assignment
from relapp.reading.step3_columns.profiles import Profile
from relapp.tables.schema import GAS
from relapp.tables.spellings import folded
from relapp.tables.table import Table
from relapp.wording import listed

JUMP = np.log(3.0)
"""A sample jumps if two gases differ threefold from the one before."""
_SIGNS = {
    "site": "stands at more than one site",
    "serial": "has more than one serial number",
    "phase": "has samples of more than one phase",
    "clash": "stands in rows that only another column tells apart",
    "": "has gases that jump back and forth, and are steady for each value of another column",
}


@dataclass(frozen=True)
class Qualifier:
    """A column that may be the rest of a unit's name."""

    assignment: Assignment
    role: str
    """Why it may be so: a key of _SIGNS, which is empty where its header does not say."""
    values: Values

    @property
    def codes(self) -> Ints:
        """A number for each row, shared by the spellings of one name; -1 where the row has none."""
        codes, names = factorize(self.values)
        keys = np.array([folded(str(name)) for name in names], dtype=object)
        return np.append(factorize(keys)[0], -1)[codes]


def _role(profile: Profile, kind: str) -> str:
    if "substation" in profile.meanings or (profile.cues and says_only(profile.header.text, "site")):
        return "site"
    if "serial" in profile.cues and "accessory" not in profile.cues:
        return "serial"
    # Each phase may have a tank of its own. In a log, the phase only says where the fault was.
    return "phase" * (kind in ("gas", "oil") and "phase" in profile.cues and profile.could_be_codes)


def qualifiers(assignments: Sequence[Assignment], table: Table, names: Mapping[str, str]) -> list[Qualifier]:
    """The columns that may complete a unit's name: sites first, then serial numbers, then the others.

    `names` gives the table's column for each header.
    """
    candidates = []
    for each in assignments:
        profile = each.profile
        if each.target not in (KEEP, "substation") or each.rank == CHOSEN or each.header.text not in names:
            continue
        role = _role(profile, table.kind)
        if (role or (profile.unexplained and profile.could_be_names)) and not profile.counts_rows:
            candidates.append(Qualifier(each, role, table[names[each.header.text]]))
    return sorted(candidates, key=lambda each: ("site", "serial", "phase", "").index(each.role))


def history_codes(table: Table, name: str = "device_id") -> Ints:
    """A number for each unit, or for each of its compartments if it has several; -1 where none is named."""
    units = factorize(table[name])[0]
    if table.kind not in ("gas", "oil") or "compartment" not in table:
        return units
    return np.where(units < 0, -1, row_codes([units, table.key_values("compartment")], len(units)))


def split_rows(names: Ints, codes: Ints) -> Ints:
    """The first row with each value, for the first name that has several; empty if none has."""
    rows = np.flatnonzero((names >= 0) & (codes >= 0))
    rows = rows[np.sort(np.unique(row_codes([names[rows], codes[rows]], len(rows)), return_index=True)[1])]
    split = rows[np.bincount(names[rows])[names[rows]] > 1]
    return split[names[split] == names[split[0]]] if len(split) else split


def _jumps(levels: Floats, units: Ints, time: Floats) -> tuple[int, int, int]:
    """How many samples jump from their unit's last, how many of those fall, and how many have a last."""
    order = np.lexsort((time, units))
    steps = np.diff(levels[:, order])[:, np.diff(units[order]) == 0]
    jumps, falls = ((changes > JUMP).sum(axis=0) >= 2 for changes in (np.abs(steps), -steps))
    return int(jumps.sum()), int(falls.sum()), steps.shape[1]


def _time(table: Table) -> Floats:
    return table["date"].astype(np.int64).astype(float) if table.has("date") else table["day"]


def _explains_clashes(table: Table, names: Ints, qualifier: Qualifier) -> bool:
    """Whether a name recurs in a register, or on one day among samples, and this column parts such rows."""
    profile = qualifier.assignment.profile
    keys = [names] if table.kind == "devices" else [names, _time(table)]
    together, apart = (len(np.unique(row_codes(k, len(names)))) for k in (keys, [*keys, qualifier.codes]))
    often = table.kind == "devices" or 4 * together <= 3 * apart  # a few samples are just taken twice
    return profile.form == "text" and profile.repeated > 0 and together < apart == len(names) and often


def _explains_jumps(table: Table, names: Ints, qualifier: Qualifier) -> bool:
    """Whether histories that jump back and forth, or just fall, are steady once this column parts them."""
    levels = np.log(np.array([table[gas] for gas in GAS.required]).clip(0) + 2)
    time, units = _time(table), row_codes([names, qualifier.codes], len(names))
    (merged, falls, _), (apart, _, pairs) = _jumps(levels, names, time), _jumps(levels, units, time)
    extra = len(np.unique(units)) - len(np.unique(names))
    profile = qualifier.assignment.profile
    # Gases rise by themselves, but they fall only if the oil is treated.
    fell = falls > 0 and not table.has("oil_treated") and profile.repeated > 0.3
    fell = fell and (profile.form == "text" or profile.present.min() >= 1000)  # a name, or a serial number
    return extra > 0 and 4 * apart <= merged and (fell or (merged > extra and 3 * pairs >= len(names)))


def identity_question(
    named: Assignment, qualifier: Qualifier, name: str, values: Sequence[object]
) -> Question:
    """The question whether `name`, which has these values of the qualifier, is one unit."""
    name_header, other = named.header.text, qualifier.assignment.header.text
    shown = listed((f"'{value:g}'" if isinstance(value, float) else f"'{value}'" for value in values), 3)
    sign = _SIGNS[qualifier.role]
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
    units = history_codes(table, named.target)
    timed = table.kind == "gas" and (table.has("date") or table.has("day"))
    for qualifier in candidates:
        if not (qualifier.role or timed or (table.kind == "devices" and named.profile.repeated)):
            continue
        if not len(rows := split_rows(units, qualifier.codes)):
            continue
        if not qualifier.role and not (timed and _explains_jumps(table, units, qualifier)):
            if not _explains_clashes(table, units, qualifier):
                continue
            qualifier = replace(qualifier, role="clash")
        name = table[named.target][rows[0]]
        return identity_question(named, qualifier, name, qualifier.values[rows].tolist())
    return None
