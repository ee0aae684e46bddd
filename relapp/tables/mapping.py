"""Which kind of table a sheet holds, and which of its columns is which."""

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from relapp.errors import InputError
from relapp.tables.findings import IGNORE, KEEP
from relapp.tables.grid import Grid, cell_text
from relapp.tables.headers import Match, fields_of, matches, split_unit
from relapp.tables.layout import Header, Layout, file_hint
from relapp.tables.schema import (
    EVENTS,
    FAULT_CASES,
    GAS,
    INSPECTIONS,
    KINDS,
    LIFETIMES,
    Field,
    Kind,
    missing_columns,
)
from relapp.tables.vocabulary import CHOICES, NO_NUMBER, STATES, plain
from relapp.wording import listed

CLOCK = "time of day"


@dataclass(frozen=True)
class Assignment:
    header: Header
    target: str
    """The name of one of the kind's columns, or KEEP, IGNORE or CLOCK."""
    unit: str = ""
    fuzzy: bool = False
    phase: str = ""
    samples: tuple[str, ...] = ()


def _samples(grid: Grid, layout: Layout, header: Header) -> tuple[str, ...]:
    values = grid.columns[header.place].take(layout.body[:500]).values
    texts = (value.isoformat() if isinstance(value, dt.time) else cell_text(value) for value in values)
    return tuple(text for text in texts if text.casefold() not in NO_NUMBER)[:40]


def _mostly(pattern: str, samples: tuple[str, ...]) -> bool:
    return 2 * sum(bool(re.fullmatch(pattern, text[:60], re.IGNORECASE)) for text in samples) > len(samples)


def _is_clock(samples: tuple[str, ...]) -> bool:
    return _mostly(r"\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*([ap]m)?", samples)


def _suits(field: Field, rank: int, samples: tuple[str, ...]) -> bool:
    """Whether the cells could be this column's.

    Only vague headers, such as 'time' or 'status', need to ask.
    """
    if not samples or (rank == 0 and field.name != "time"):
        return True
    if field.type == "date":
        small = _mostly(r"-?\d{1,3}([.,]\d+)?", samples)
        return not (small or _is_clock(samples)) and _mostly(r".*\d.*", samples)
    if field.quantity == "time":
        return not (_is_clock(samples) or _mostly(r"\d+[-/.年]\w+[-/.月]\d+.*", samples)) or _mostly(
            r"\d{1,3}(\.\d{3})+(,\d+)?", samples
        )
    return True


def _best_match(header: Header, kind: Kind, samples: tuple[str, ...]) -> Match | None:
    for fuzzy in (False, True):
        for spelling in header.spellings:
            for match in matches(spelling, kind.name, fuzzy):
                if _suits(match.field, match.rank, samples):
                    return match
    return None


def _by_content(kind: Kind, samples: tuple[str, ...]) -> str | None:
    """The column that cells of known words give away, whatever its header."""
    name, words = {
        EVENTS.name: ("event", CHOICES["event"]),
        INSPECTIONS.name: ("health", CHOICES["health"]),
        LIFETIMES.name: ("event", STATES),
    }.get(kind.name, ("", {}))
    known = {words.get(plain(text)) for text in samples}
    return name if None not in known and len(known) > 1 else None


def assign(
    layout: Layout, samples: list[tuple[str, ...]], kind: Kind, chosen: Mapping[str, str]
) -> tuple[list[Assignment], list[str]]:
    """Each header's column, and warnings. Where two headers name one column, the more certain name wins."""
    targets = {field.name.casefold(): field.name for field in fields_of(kind)} | {KEEP: KEEP, IGNORE: IGNORE}
    wanted = {plain(header): target for header, target in chosen.items()} | dict(chosen)
    found: list[tuple[int, Assignment]] = []
    for header, cells in zip(layout.headers, samples, strict=True):
        match = _best_match(header, kind, cells)
        unit = (match.unit if match else split_unit(header.text)[1]) or header.unit
        target = (
            wanted.get(header.text)
            or wanted.get(plain(header.text))
            or wanted.get(plain(split_unit(header.text)[0]))
        )
        if target and target.casefold() in targets:
            found.append(
                (
                    -1,
                    Assignment(
                        header,
                        targets[target.casefold()],
                        unit,
                        phase=match.rest if match else "",
                        samples=cells,
                    ),
                )
            )
        elif match:
            found.append(
                (match.rank, Assignment(header, match.field.name, unit, match.fuzzy, match.rest, cells))
            )
        elif (
            _is_clock(cells)
            and kind.field("date")
            and plain(header.text) in ("time", "sampletime", "时间", "uhrzeit", "zeit", "heure", "hora")
        ):
            found.append((0, Assignment(header, CLOCK, samples=cells)))
        else:
            guess = _by_content(kind, cells)
            found.append((200, Assignment(header, guess or KEEP, unit, bool(guess), samples=cells)))
    phases = _phases([assignment for _, assignment in found], kind)
    owners: dict[tuple[str, str], tuple[int, Header]] = {}
    result: dict[int, Assignment] = {}
    warnings = []
    for rank, assignment in sorted(found, key=lambda pair: pair[0]):
        header, target = assignment.header, assignment.target
        assignment = replace(assignment, phase=phases.get(header.place, ""))
        first_rank, owner = owners.setdefault(
            (target.replace("censored", "event"), assignment.phase), (rank, header)
        )
        if target not in (KEEP, IGNORE) and owner is not header:
            if rank == first_rank:
                continue_as = "Both are kept apart until one is chosen."
                warnings.append(
                    f"Both '{owner.text}' and '{header.text}' name the column '{target}'. {continue_as}"
                )
                result[owner.place] = replace(result[owner.place], target=KEEP)
            elif first_rank > 0 and rank < 200:
                warnings.append(
                    f"'{owner.text}' was read as '{target}'; '{header.text}', which could be too, is kept "
                    "beside it."
                )
            assignment = replace(
                assignment, target=KEEP, fuzzy=False, unit=split_unit(header.text)[1] or header.unit
            )
        result[header.place] = replace(assignment, fuzzy=False) if assignment.phase else assignment
    return [result[header.place] for header in layout.headers], warnings


def _phases(assignments: list[Assignment], kind: Kind) -> dict[int, str]:
    """A label for each column of a sheet that has several sets of gases side by side."""
    gases = [a for a in assignments if (field := kind.field(a.target)) and field.type == "gas"]
    repeats = [[a for a in gases if a.target == name] for name in GAS.required]
    sets = len(repeats[0])
    if kind is not GAS or sets < 2 or any(len(group) != sets for group in repeats):
        return {}
    labels = [a.phase.upper() for a in repeats[0]]
    if len(set(labels) - {""}) < sets:
        labels = [a.header.above for a in repeats[0]]
    if len(set(labels) - {""}) < sets:
        labels = [str(i + 1) for i in range(sets)]
    labels = [
        re.sub(r"(?i)^(phase|fase|ph\b)[\s.]*|\s*(phase|相)$", "", label).strip() or label for label in labels
    ]
    phases: dict[int, str] = {}
    for target in {a.target for a in assignments} - {KEEP, IGNORE}:
        group = [a for a in assignments if a.target == target]
        own = [a.phase for a in group]
        order = [a.phase for a in repeats[0]]
        if len(group) == sets:
            places = (
                [order.index(phase) for phase in own]
                if len(set(own)) == sets and set(own) == set(order)
                else range(sets)
            )
            phases |= {a.header.place: labels[i] for a, i in zip(group, places, strict=True)}
    return phases


def _score(kind: Kind, assignments: list[Assignment], hint: str | None) -> float:
    own = [a for a in assignments if kind.field(a.target) or a.target == "censored"]
    names = {a.target for a in own}
    score = sum(
        max(
            0.7 if a.fuzzy else 1.1 if plain(a.header.text) == plain(a.target) else 1.0
            for a in own
            if a.target == n
        )
        for n in names
    )
    complete = not missing_columns(kind, names) and (kind is not INSPECTIONS or len(assignments) > 2)
    if kind is FAULT_CASES and "fault" not in names:
        score -= 1
    return score + 0.6 * complete + 0.55 * (hint == kind.name) if names else 0.0


def map_columns(
    grid: Grid, layout: Layout, kind: str | None, chosen: Mapping[str, str]
) -> tuple[Kind | None, list[Assignment], list[str]]:
    """The kind is None if nothing in the sheet is recognised."""
    samples = [_samples(grid, layout, header) for header in layout.headers]
    known = {field.name.casefold() for each in KINDS.values() for field in fields_of(each)} | {KEEP, IGNORE}
    if unknown := [target for target in chosen.values() if target.casefold() not in known]:
        raise InputError(
            f"No table has a column '{unknown[0]}'. Map a header to one of {listed(sorted(known), 60, 'or')}."
        )
    tried = {name: assign(layout, samples, KINDS[name], chosen) for name in ([kind] if kind else KINDS)}
    scores = {name: _score(KINDS[name], tried[name][0], file_hint(grid)) for name in tried}
    best = max(scores, key=lambda name: scores[name])
    if not kind and scores[best] < 1.2:
        return (
            None,
            [Assignment(h, KEEP, samples=cells) for h, cells in zip(layout.headers, samples, strict=True)],
            [],
        )
    return KINDS[best], *tried[best]
