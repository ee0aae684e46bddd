"""The columns of a table of lifetimes, found by their cells where no header names them."""

from dataclasses import replace

import numpy as np

from relapp.reading.notation.headers import says_only
from relapp.reading.notation.vocabulary import STATES, TRUTH, plain, words
from relapp.reading.options import EMPTY, KEEP, Answer, ReadOptions
from relapp.reading.step3_columns.inference import KnownNames, ask_which
from relapp.reading.step3_columns.mapping import CHOSEN, Columns, mapped
from relapp.reading.step3_columns.profiles import Profile, groups_of

_SUSPENDED = ("suspen", "sospes", "censor", "censur", "zensiert", "цензур", "截尾", "删失")
"""Stems for units that left the records at an age. 'Survived' or 'operating' may count all still at risk."""


def _start_and_end(columns: Columns) -> Columns:
    """Decide whether 'Start' and 'End' bound a failure, as in Minitab, or a spell of observation, as in R."""
    start = next((a for a in columns.assignments if a.target == "entry" and a.rank > 0), None)
    end = columns.profile("upper") or columns.profile("time")
    if not start or not end or not columns.lacks("lower") or "start" not in plain(start.header.text):
        return columns
    if columns.profile("upper") and columns.profile("time"):
        return columns
    open_ended = np.isnan(end.numbers).any() or (start.profile.numbers == end.numbers).any()
    spell = {start.profile: "entry", end: "time"}
    interval = {start.profile: "lower", end: "upper"}
    if not open_ended and columns.profile("time"):
        return columns
    if not open_ended and not columns.lacks("event") and all(a.rank != CHOSEN for a in columns.assignments):
        return columns.asking(
            "lower",
            f"What lies between '{start.header.text}' and '{end.header.text}'?",
            mapped("The unit failed somewhere between them", interval),
            mapped("The unit was watched from one to the other", spell),
        )
    return replace(
        columns,
        assignments=tuple(replace(a, target=interval.get(a.profile, a.target)) for a in columns.assignments),
    )


def _is_two_valued(profile: Profile) -> bool:
    return profile.levels == 2 and profile.filled == 1 and profile.form in ("text", "number")


def _is_flag(profile: Profile) -> bool:
    return profile.form != "date" and bool(profile.all_among(TRUTH | STATES))


def _find_time(columns: Columns) -> Columns:
    ages = [
        each
        for each in columns.unused
        if each.form == "number" and not _is_flag(each) and len(each.present) and each.present.min() >= 0
    ]
    ages = [each for each in ages if not each.counts_rows or len(ages) == 1]
    if not columns.lacks("lower", "upper"):
        for name in filter(columns.lacks, ("lower", "upper")):
            columns = ask_which(columns, name, f"the interval's {name} end", ages)
        return columns
    if len(ages) == 1 and not ages[0].meanings - {"date"} and "property" not in ages[0].cues:
        return columns.using(ages[0], "time", "no other column holds ages")
    columns = ask_which(columns, "time", "the age at failure", ages)
    if len(ages) > 1 and not (ages[0].numbers > ages[1].numbers).any():
        label = f"Between '{ages[0].header.text}' and '{ages[1].header.text}'"
        *others, asked = columns.questions
        answers = (*asked.answers, mapped(label, {ages[0]: "lower", ages[1]: "upper"}))
        columns = replace(columns, questions=(*others, replace(asked, answers=answers)))
    return columns


def _could_be_state(profile: Profile) -> bool:
    """Whether a column could tell failures from survivors, though not all of its cells are known words."""
    if profile.form == "text" and any(len(text) > 2 and plain(text) in STATES for text in profile.samples):
        return profile.levels > 1 and profile.could_be_codes
    if profile.meanings & {"commissioned", "retired", "fault"}:  # such as 'In service': yes or no
        return _is_flag(profile)
    if "status" in profile.cues and profile.levels > 1 and profile.could_be_codes:
        return True
    open_to_doubt = profile.unexplained or "status" in profile.cues
    return open_to_doubt and (_is_two_valued(profile) or _is_flag(profile) or _is_tick(profile))


def _is_tick(profile: Profile) -> bool:
    """Whether some rows have one short mark, such as x, and the others nothing."""
    return profile.levels == 1 and profile.filled < 1 and len(profile.samples[0]) <= 3


def _marks_points(profile: Profile, lower: Profile, upper: Profile) -> bool:
    """Whether one of a column's values stands only on intervals of no width, as a survivor's may."""
    points = lower.numbers == upper.numbers
    return bool(set(profile.codes[points]) - set(profile.codes[~points & ~np.isnan(upper.numbers)]))


def _state_answers(profile: Profile) -> list[Answer]:
    name = profile.header.text
    if _is_tick(profile):
        mark = profile.samples[0]
        return [
            Answer(
                f"'{name}': {mark} is {marked}, and empty is {unmarked}",
                ReadOptions(mapping={name: "event"}, values={mark: marked, EMPTY: unmarked}),
            )
            for marked, unmarked in (("failed", "running"), ("running", "failed"))
        ]
    if profile.all_among(TRUTH):
        return [
            mapped(f"{profile}: 1 or yes is failed", {profile: "event"}),
            mapped(f"'{name}': 1 or yes is still running", {profile: "censored"}),
        ]
    return [mapped(str(profile), {profile: "event"})]


def _find_state(columns: Columns) -> Columns:
    worded = [each for each in columns.unused if len(each.all_among(STATES)) > 1]
    if len(worded) == 1:
        return columns.using(worded[0], "event", "it holds the words for failed and still running")
    candidates = worded or list(filter(_could_be_state, columns.unused))
    none = dict.fromkeys(candidates, KEEP)
    for each in columns.assignments:
        running = any(len(text) > 2 and STATES.get(plain(text)) == "running" for text in each.profile.samples)
        if each.target == "mode" and each.rank != CHOSEN and running:
            candidates, none = [*candidates, each.profile], none | {each.profile: "mode"}
    if (upper := columns.profile("upper")) and not columns.profile("time"):
        lower = columns.profile("lower")
        candidates = [each for each in candidates if lower and _marks_points(each, lower, upper)]
    if not candidates:
        return columns
    answers = [answer for each in candidates for answer in _state_answers(each)]
    answers.append(mapped("None: the intervals say it" if upper else "None: every unit failed", none))
    text = f"No header says which units failed and which still run. Does '{candidates[0].header.text}'?"
    return columns.asking("event", text, *answers)


def _could_count(profile: Profile) -> bool:
    """Whether these are whole numbers that start small or spread widely, unlike years, ratings and flags."""
    if not profile.whole or profile.filled < 0.9 or profile.counts_rows or profile.present.max() < 2:
        return False
    return bool(profile.present.min() <= 9 or profile.present.max() > 3 * profile.present.min())


def _find_count(columns: Columns) -> Columns:
    whole = [each for each in columns.unused if each.whole and each.unexplained and each.present.max() > 1]
    cued = [each for each in whole if "count" in each.cues and not each.counts_rows]
    cued = [each for each in cued if not each.cues & {"device", "serial"} and not each.has_unit]
    plainly = len(cued) == 1 and says_only(cued[0].header.text, "count", "counted")
    if plainly and _could_count(cued[0]) and cued[0].present.min() <= 9:
        return columns.using(cued[0], "count", "it holds whole numbers, and its header speaks of a count")
    # Grouped data give each age and state once; a covariate's few levels each come many times.
    used_codes = [a.profile.codes for a in columns.assignments if a.target != KEEP]
    grouped = bool(used_codes) and len(np.unique(groups_of(*used_codes))) > 0.8 * len(used_codes[0])
    candidates = cued or [
        each
        for each in whole
        if _could_count(each) and grouped and not each.has_unit
        if 3 * each.levels > len(each.present) or (each.present == 1).mean() > 0.6
    ]
    if not candidates and (idle := [e for e in whole if not e.counts_rows and not e.has_unit]):
        return columns.warning(
            f"Each row was read as one unit. If '{idle[0].header.text}' counts units, map it (--map)."
        )
    return ask_which(
        columns, "count", "the number of units in each row", candidates, "None: each row is one unit"
    )


def _doubt_state(columns: Columns) -> Columns:
    """Ask about a column such as 'Failures' whose numbers run too high for states: it may count them."""
    state = next((a for a in columns.assignments if a.target == "event" and a.rank > 0), None)
    if not state or "status" in state.profile.cues or not _could_count(state.profile):
        return columns
    return columns.asking(
        "count",
        f"What are the numbers in {state.profile}?",
        mapped("How many units failed at each age", {state.profile: "count"}),
        mapped("Codes for failed and still running", {state.profile: "event"}),
    )


def with_counted_states(columns: Columns) -> Columns:
    """The columns with a count of failures and one of survivors, side by side, as two sets of counts."""
    if columns.kind.name != "lifetimes" or not columns.lacks("count"):
        return columns
    states = {
        a: next(iter(named))
        for a in columns.assignments
        if a.profile.whole and a.target in (KEEP, "event", "censored") and a.rank != CHOSEN
        if len(named := _states_named(a.header.text)) == 1
    }
    if sorted(states.values()) != ["failed", "running"] or max(a.profile.present.max() for a in states) < 2:
        return columns
    counts = (
        replace(a, target="count", guess="", phase=states[a]) if a in states else a
        for a in columns.assignments
    )
    return replace(columns, assignments=tuple(counts))


def _states_named(header: str) -> set[str]:
    """The states that a header such as 'Failures' or 'Number suspended' names, if it says nothing else."""
    states = set()
    for word in words(header):
        if word.startswith(_SUSPENDED):
            states.add("running")
        elif len(word) > 2 and "failed" in (STATES.get(word), STATES.get(word.removesuffix("s"))):
            states.add("failed")
        elif not says_only(word, "count", "counted"):
            return set()
    return states


def _find_entry(columns: Columns, time: Profile) -> Columns:
    """Ask about ages of entry: numbers that never pass their row's age, yet overlap the other rows' ages."""
    candidates = [
        each
        for each in columns.unused
        if each.form == "number" and each.unexplained and each.filled == 1 and len(time.present) > 2
        if each.present.size and each.present.min() >= 0 and not (each.numbers > time.numbers).any()
        if each.present.max() > min(time.present.min(), 0.2 * time.present.max()) and not _is_flag(each)
        if not each.counts_rows
    ]
    none = "None: records begin at age 0"
    return ask_which(columns, "entry", "the age at which records begin", candidates, none)


def _find_unit(columns: Columns, time: Profile, state: Profile) -> Columns:
    """Ask about a column that names repairable units: of each one's rows, only the last is a suspension."""
    candidates = []
    for each in columns.unused:
        if each.could_be_names and each.repeated > 0 and each.levels > 2 and each.unexplained:
            order = np.lexsort((time.numbers, each.codes))
            last = np.append(np.diff(each.codes[order]) != 0, True)
            ends, before = set(state.codes[order][last]), state.codes[order][~last]
            if len(ends) == 1 and np.isin(before, list(ends)).mean() < 0.1:
                candidates.append(each)
    return ask_which(
        columns, "id", "the unit that each row belongs to", candidates, "None: each row is a unit"
    )


def complete_lifetimes(columns: Columns, known: KnownNames) -> Columns:
    """The columns of lifetimes, with the age, state, unit, count and entry found or asked for."""
    columns = _start_and_end(columns)
    if columns.lacks("time") and (columns.lacks("lower") or columns.lacks("upper")):
        columns = _find_time(columns)
    if columns.lacks("event") and not any(a.phase for a in columns.assignments):
        columns = _find_state(columns)
    if columns.lacks("count") and not columns.questions:
        columns = _doubt_state(columns)
    time, state = columns.profile("time"), columns.profile("event", "censored")
    if time and state and columns.lacks("id"):
        columns = _find_unit(columns, time, state)
    if columns.lacks("count") and not columns.questions:
        columns = _find_count(columns)
    if time and columns.lacks("entry", "lower") and not columns.questions:
        columns = _find_entry(columns, time)
    return columns
