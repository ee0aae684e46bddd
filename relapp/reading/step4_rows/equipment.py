"""Compartments, fluids and sealing in the table's own words."""

import re
from dataclasses import replace

import numpy as np

from relapp.arrays import row_codes
from relapp.errors import InputError
from relapp.reading.notation import equipment
from relapp.reading.notation.cell import cell_text, unguarded
from relapp.reading.notation.equipment import MAIN_TANK, OPEN, SEALED, STORED, compartment_of, fluid_of
from relapp.reading.notation.vocabulary import NOT_MEASURED, TRUTH, plain
from relapp.reading.options import IGNORE, KEEP, ReadOptions, clipped
from relapp.reading.step1_open.grid import Cells
from relapp.reading.step3_columns.inference_equipment import is_headed
from relapp.reading.step3_columns.mapping import CHOSEN, Assignment
from relapp.reading.step3_columns.profiles import Profile
from relapp.reading.step4_rows.body import Body
from relapp.reading.step4_rows.selection import MOST_VALUES, Code, Coding, leaving_out, tally
from relapp.tables.schema import COMPARTMENTS, FLUIDS, Kind
from relapp.tables.spellings import folded
from relapp.wording import listed

_WORDS = {"compartment": COMPARTMENTS, "fluid": FLUIDS}
_PHASE = re.compile(
    r"(?i)(?:phase|fase|фаза|ph\b)?[\s.]*([^\W\d]\d?|\d|red|yellow|blue|white)\s*(?:phase|相)?"
)


def _texts(cells: Cells) -> list[str]:
    texts = (unguarded(cell_text(value)) for value in cells.values)
    return ["" if text.casefold() in NOT_MEASURED else text for text in texts]


def _is_known(name: str, text: str) -> bool:
    return bool(fluid_of(text) if name == "fluid" else compartment_of(text)[0])


def _with_column(body: Body, place: int, assignment: Assignment, cells: Cells, *notes: str) -> Body:
    columns = [*body.columns[:place], (assignment, cells), *body.columns[place + 1 :]]
    return Body(columns, body.rows, [*body.warnings, *notes])


def _meaning(name: str, text: str, said: str | None) -> str:
    if said is None or said == text:
        return STORED[name](text)
    if said.casefold() == IGNORE or _is_known(name, said):
        return IGNORE if said.casefold() == IGNORE else STORED[name](said)
    if any(_is_known(other, said) for other in _WORDS):  # it was said of the other column's code
        return STORED[name](text)
    raise InputError(
        f"the code '{text}' cannot mean '{said}'. Use {listed([*_WORDS[name], IGNORE], 9, 'or')}."
    )


def _decoded(body: Body, place: int, options: ReadOptions) -> tuple[Body, Coding]:
    assignment, cells = body.columns[place]
    name, header, texts = assignment.target, assignment.header.text, _texts(cells)
    said = {folded(code): meaning for code, meaning in options.values.items()}
    meanings = {text: _meaning(name, text, said.get(folded(text))) for text in texts if text}
    counts = list(tally(Cells(cells.codes, texts)).items())[:MOST_VALUES]
    codes = tuple(Code(text, count, 0, "", meanings[text]) for text, count in counts if text in meanings)
    notes = []
    changed = [code for code in codes if code.meaning not in (code.text, IGNORE)]
    if changed:
        pairs = listed((f"'{clipped(code.text, 30)}' as {code.meaning}" for code in changed), 8)
        notes.append(f"Column '{header}': read {pairs}.")
    if unknown := [text for text, word in meanings.items() if word != IGNORE and not _is_known(name, word)]:
        example = ReadOptions(values={unknown[0]: _WORDS[name][1]}).as_flags()
        notes.append(
            f"Column '{header}' has a {name} that is not known: {listed(map(repr, unknown), 8)}. It is kept "
            f"as written, and has no limits of its own, so it is only screened. Say whether it is "
            f"{listed(_WORDS[name], 9, 'or')} ({example})."
        )
    stored = [meanings.get(text, "") for text in texts]
    ignored = np.array([word == IGNORE for word in stored], dtype=bool)[cells.codes]
    body = _with_column(body, place, assignment, Cells(cells.codes, stored), *notes)
    return leaving_out(body, cells, ignored, "whose code is ignored"), Coding(header, _WORDS[name], codes)


def _phased(compartment: str, phase: str) -> str:
    part, detail = compartment_of(compartment)
    named = _PHASE.fullmatch(phase)
    if part in (None, MAIN_TANK) or not named or re.search(r"\b[HXY]\d\b", detail):
        return compartment
    told = named[1].casefold() in detail.casefold().split()
    return compartment if told else equipment.stored_compartment(f"{compartment} {named[1]}")


def _with_phases(body: Body, place: int) -> Body:
    """The body with each bushing's phase after its name, so that each has a history of its own."""
    assignment, parts = body.columns[place]
    beside = (cells for a, cells in body.columns if a.target == KEEP and "phase" in a.profile.cues)
    if (phases := next(beside, None)) is None:
        return body
    codes = row_codes([parts.codes, phases.codes], len(body.rows))
    first = np.unique(codes, return_index=True)[1].tolist()
    names = [_phased(parts.text(row), phases.text(row)) for row in first]
    return _with_column(body, place, assignment, Cells(codes.astype(np.int32), names))


def _sealing(profile: Profile, text: str) -> str | None:
    truth = text if text in ("0", "1") else TRUTH.get(plain(text))
    for name, words in (("sealed", (OPEN, SEALED)), ("open", (SEALED, OPEN))):
        if truth and is_headed(profile, name):
            return words[int(truth)]
    return equipment.preservation_of(text)


def _with_preservation(body: Body) -> Body:
    """The body with the column that says how the oil is kept from the air under the name 'preservation'."""
    columns = sorted(enumerate(body.columns), key=lambda c: plain(c[1][0].header.text) != "preservation")
    for place, (assignment, cells) in columns:
        profile, header = assignment.profile, assignment.header
        if assignment.target != KEEP or assignment.rank == CHOSEN:
            continue
        if not any(is_headed(profile, name) for name in ("preservation", "sealed", "open")):
            continue
        texts = _texts(cells)
        words = {text: _sealing(profile, text) for text in texts if text}
        if not any(words.values()):
            continue
        pairs = [f"'{clipped(text, 30)}' as {word}" for text, word in words.items() if word and word != text]
        notes = [f"Column '{header.text}' gives the preservation: read {listed(pairs, 8)}."] * bool(pairs)
        if unknown := [repr(text) for text, word in words.items() if not word]:
            notes.append(f"Column '{header.text}' has {listed(unknown, 8)}: write {SEALED} or {OPEN}.")
        stored = Cells(cells.codes, [words.get(text) or text for text in texts])
        renamed = Profile(replace(header, text="preservation"), stored, np.arange(len(body.rows)))
        return _with_column(body, place, Assignment(renamed, KEEP, rank=CHOSEN), stored, *notes)
    return body


def in_own_words(body: Body, kind: Kind, options: ReadOptions) -> tuple[Body, tuple[Coding, ...]]:
    """The body with its compartments, fluids and sealing as tables hold them, and what each text became."""
    codings = []
    for place, name in enumerate([assignment.target for assignment, _ in body.columns]):
        if name in STORED:
            body, coding = _decoded(body, place, options)
            body = _with_phases(body, place) if name == "compartment" else body
            codings.append(coding)
    return _with_preservation(body) if kind.field("fluid") else body, tuple(codings)
