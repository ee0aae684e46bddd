"""The columns of compartments, fluids and loads, whose headers count only where the cells bear them out."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from relapp.reading.notation.equipment import BUSHING, MAIN_TANK, compartment_of, fluid_of
from relapp.reading.notation.headers import split_unit, word_list
from relapp.reading.notation.numbers import parse_numbers
from relapp.reading.notation.vocabulary import plain
from relapp.reading.options import KEEP
from relapp.reading.step3_columns.mapping import CHOSEN, Assignment, Columns
from relapp.reading.step3_columns.profiles import Profile

MOST_LOAD = 200
MOST_WORDS = 400
"""A column with more distinct texts than this holds names or remarks."""


def is_headed(profile: Profile, name: str) -> bool:
    """Whether its header is one of those listed under this name in the `equipment` table of headers.toml."""
    known = word_list("equipment", name)
    return any(plain(split_unit(text)[0]) in known for text in profile.header.spellings)


def _share(profile: Profile, is_known: Callable[[str], object]) -> float:
    """The share of the filled rows, or else of the distinct texts, that are known: whichever is larger."""
    known = np.array([bool(text and is_known(text)) for text in profile.texts])
    return float(max(known[profile.codes[profile.codes >= 0]].mean(), known.sum() / profile.levels))


def _idle_texts(columns: Columns, *also: Assignment) -> list[Assignment]:
    idle = (a for a in columns.assignments if (a.target == KEEP or a in also) and a.rank != CHOSEN)
    return [a for a in idle if a.profile.form == "text" and a.profile.levels <= MOST_WORDS]


def _taking(columns: Columns, taken: Assignment, target: str, guess: str = "", unit: str = "") -> Columns:
    new = Assignment(taken.profile, target, unit, 1, guess)
    return replace(columns, assignments=tuple(new if a is taken else a for a in columns.assignments))


def _names_no_unit(text: str) -> bool:
    """Whether a text is a compartment and no more. 'T1 OLTC' and 'CT-101' also say whose it is."""
    part, detail = compartment_of(text)
    return part is not None and (not any(map(str.isdigit, text)) or (part == BUSHING and len(detail) <= 2))


def _find_compartment(columns: Columns) -> Columns:
    names = [a for a in columns.assignments if a.target == "device_id"]
    is_known = (lambda text: compartment_of(text)[0]) if names else _names_no_unit
    found, doubted = [], []
    # 'Equipment' beside 'Transformer' may say which part of it was sampled.
    for each in _idle_texts(columns, *(a for a in names if a.rank > 0 and len(names) > 1)):
        profile = each.profile
        parts = {compartment_of(text)[0] for text in profile.texts}
        apart = bool(parts - {None, MAIN_TANK})
        worded = apart and _share(profile, _names_no_unit) == 1
        placed, typed = is_headed(profile, "compartment"), is_headed(profile, "kind")
        if each.target == KEEP and (placed or (typed and apart)) and _share(profile, is_known) >= 0.5:
            found.append((not apart, each, ""))
        elif worded and MAIN_TANK in parts:  # 'OLTC' alone may only say that the unit has one
            found.append((False, each, "it holds the words for that"))
        elif apart and names and (placed or typed or worded):
            doubted.append(each.header.text)
    if found:
        _, best, guess = min(found, key=lambda each: (each[0], bool(each[2])))
        return _taking(columns, best, "compartment", guess)
    for header in doubted[:1]:
        columns = columns.warning(
            f"Every sample counts as the main tank's, though column '{header}' names other parts too. If it "
            "says where each was taken, map it to 'compartment' (--map)."
        )
    return columns


def _find_fluid(columns: Columns) -> Columns:
    texts = _idle_texts(columns)
    headed = [each for each in texts if is_headed(each.profile, "fluid")]
    for each in headed:
        if any(map(fluid_of, each.profile.texts)):
            return _taking(columns, each, "fluid")
    for each in texts if columns.kind.name != "devices" else ():
        # Silicone alone may be a gasket or a bushing's shed.
        esters = set(map(fluid_of, each.profile.texts)) - {None, "mineral", "silicone"}
        if esters and _share(each.profile, fluid_of) == 1:
            return _taking(columns, each, "fluid", "it holds the words for that")
    for each in headed[:1]:
        columns = columns.warning(
            f"Column {each.profile} names no fluid that is known, so mineral oil is assumed. If that is "
            "wrong, map it to 'fluid' (--map)."
        )
    return columns


def _find_load(columns: Columns) -> Columns:
    """Find the load in per cent. A load in MVA or amperes, or a bare 'Load', stays an extra column."""
    for each in columns.assignments:
        profile = each.profile
        peak = is_headed(profile, "peak_load")
        if each.target != KEEP or each.rank == CHOSEN or not (peak or is_headed(profile, "load")):
            continue
        if profile.form != "number" or not len(profile.present):
            continue
        unit = each.unit or parse_numbers(profile.samples).unit
        if "%" in profile.header.text + unit or plain(unit or profile.header.text).endswith(
            ("percent", "pct")
        ):
            return _taking(columns, each, "load_percent", unit="%")
        if peak and not unit and 2 < profile.present.max() <= MOST_LOAD:
            return _taking(columns, each, "load_percent", "its numbers could be per cent of the rating")
    return columns


def with_equipment(columns: Columns) -> Columns:
    """The columns with the compartment, the fluid and the load found, where the kind has them."""
    worded = (a for a in columns.assignments if a.target == "load_percent" and a.profile.form == "text")
    if (load := next(worded, None)) and load.rank != CHOSEN:
        kept = tuple(a.kept() if a is load else a for a in columns.assignments)
        columns = replace(columns, assignments=kept)
    for name, find in (
        ("compartment", _find_compartment),
        ("fluid", _find_fluid),
        ("load_percent", _find_load),
    ):
        if columns.kind.field(name) and columns.lacks(name):
            columns = find(columns)
    return columns
