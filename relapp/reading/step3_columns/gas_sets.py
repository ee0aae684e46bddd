"""Several sets of gases side by side: phases, each a unit, or one measurement with its rates and limits."""

import re
from dataclasses import replace

import numpy as np

from relapp.reading.notation.equipment import MAIN_TANK, compartment_of
from relapp.reading.notation.headers import cues
from relapp.reading.options import IGNORE, KEEP, Question
from relapp.reading.step3_columns.mapping import CHOSEN, Assignment, Columns
from relapp.tables.schema import GAS
from relapp.wording import listed

UNITS = "units"
_PHASE_WORD = r"(?i)^(phase|fase|фаза|ph\b)[\s.]*|\s*(phase|相)$"
_NAMES_A_UNIT = re.compile(
    r"[abcrstuvwyавс]|(?!(19|20)\d\d$)[a-z]{0,4}[ -]?\d{1,4}[a-z]?|red|yellow|blue|white|top|bottom|o?ltc|"
    r"selector|diverter|tap changer|main( tank)?",
    re.IGNORECASE,
).fullmatch


def are_compartments(labels: list[str]) -> bool:
    """Whether sets with these labels are the parts of one transformer. The main tank often has no label."""
    parts = [compartment_of(label or MAIN_TANK) for label in labels]
    named = {part for part, _ in parts}
    return None not in named and named != {MAIN_TANK} and len(set(parts)) == len(parts)


def _labels(firsts: list[Assignment]) -> list[str]:
    """What tells the sets apart: words beside the gas's name, or else the label above its block."""
    for labels in ([a.phase.upper() for a in firsts], [a.header.above for a in firsts]):
        if len(set(labels)) == len(firsts):
            return [re.sub(_PHASE_WORD, "", label).strip() or label for label in labels]
    return [""] * len(firsts)


def _is_derived(label: str, gases: list[Assignment], first: list[Assignment]) -> bool:
    """Whether a set holds limits, changes or rates, by its label or its unit, or by its numbers."""
    if "derived" in cues(f"{label} {gases[0].unit}"):
        return True
    levels, base = (np.array([a.profile.numbers for a in each]) for each in (gases, first))
    if gases is first or levels.shape[1] < 3:
        return False
    constant = (levels == levels[:, :1]).all() and levels.any() and not (base == base[:, :1]).all()
    changes = np.diff(base)
    follows = np.isclose(levels[:, 1:], changes) | np.isclose(levels[:, :-1], -changes)
    return bool(constant or (levels < 0).any() or 2 * follows[changes != 0].sum() > (changes != 0).sum())


def _measured_set(labels: list[str], sets: list[list[Assignment]]) -> int | str | None:
    """The place of the one set that is a measurement; UNITS if each is one; None if that is unclear."""
    if all(gas.rank == CHOSEN for gases in sets for gas in gases):
        return UNITS
    if are_compartments(labels) or all(map(_NAMES_A_UNIT, labels)):
        return UNITS
    levels = [i for i, gases in enumerate(sets) if not _is_derived(labels[i], gases, sets[0])]
    if len(levels) == 1:
        return levels[0]
    bare = [i for i, label in enumerate(labels) if not label]
    return bare[0] if len(bare) == 1 and not any(map(_NAMES_A_UNIT, labels)) else None


def sort_gas_sets(columns: Columns, said: str | None) -> Columns:
    """The columns with each phase's gases labelled, and with rates, changes and limits as plain columns."""
    by_target: dict[str, list[Assignment]] = {}
    for each in columns.assignments:
        if each.target not in (KEEP, IGNORE):
            by_target.setdefault(each.target, []).append(each)
    repeats = [by_target[name] for name in GAS.required if name in by_target]
    unlabelled = replace(columns, assignments=tuple(replace(a, phase="") for a in columns.assignments))
    if columns.kind is not GAS or len(repeats) < 2 or {len(group) for group in repeats} != {len(repeats[0])}:
        return unlabelled
    if (count := len(repeats[0])) == 1:
        label = repeats[0][0].phase
        if {group[0].phase for group in repeats} != {label} or not are_compartments([label]):
            return unlabelled
        named = (replace(a, phase=label, guess="") if a.phase == label else a for a in columns.assignments)
        return replace(
            columns, assignments=tuple(a if a.phase == label else replace(a, phase="") for a in named)
        )
    labels, order = _labels(repeats[0]), [a.phase for a in repeats[0]]
    place: dict[Assignment, int] = {}
    for group in (group for group in by_target.values() if len(group) == count):
        by_name = len({a.phase for a in group}) == count and {a.phase for a in group} == set(order)
        place |= {a: order.index(a.phase) if by_name else i for i, a in enumerate(group)}
    sets = [[a for group in repeats for a in group if place[a] == i] for i in range(count)]
    numbers = [str(i + 1) for i in range(count)]
    choice = (
        UNITS if said == UNITS else numbers.index(said) if said in numbers else _measured_set(labels, sets)
    )
    if choice == UNITS:
        names = labels if all(labels) else numbers
        names = [label or MAIN_TANK for label in labels] if are_compartments(labels) else names
        phased = (
            replace(a, phase=names[place[a]], guess="") if a in place else replace(a, phase="")
            for a in columns.assignments
        )
        return replace(columns, assignments=tuple(phased))
    headers = [f"'{gases[0].header.text}'" for gases in sets]
    measured = choice if isinstance(choice, int) else 0
    chosen = (
        a.kept() if place.get(a, measured) != measured else replace(a, phase="") for a in columns.assignments
    )
    columns = replace(columns, assignments=tuple(chosen))
    if choice is None:
        options = {UNITS: "Each set is a unit or phase of its own"}
        options |= {
            n: f"Only the set of {header} is measured" for n, header in zip(numbers, headers, strict=True)
        }
        text = f"The gases stand {count} times side by side, as in {listed(headers)}. What are these sets?"
        return replace(columns, questions=(*columns.questions, Question.about("gas_sets", text, options)))
    return columns.warning(
        f"The set of {headers.pop(measured)} was read as the gases. That of {listed(headers)} was taken for "
        "rates, changes or limits, and is kept but not judged."
    )
