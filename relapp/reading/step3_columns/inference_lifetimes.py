"""The columns of a table of lifetimes, found by their cells where no header names them."""

from dataclasses import replace

import numpy as np

from relapp.reading.notation.vocabulary import STATES, TRUTH, plain
from relapp.reading.options import KEEP
from relapp.reading.step3_columns.inference import KnownNames, ask_which
from relapp.reading.step3_columns.mapping import CHOSEN, Columns, mapped
from relapp.reading.step3_columns.profiles import Profile, groups_of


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


def _find_state(columns: Columns) -> Columns:
    worded = [each for each in columns.unused if len(each.all_among(STATES)) > 1]
    if len(worded) == 1:
        return columns.using(worded[0], "event", "it holds the words for failed and still running")
    if columns.profile("upper") and not columns.profile("time"):
        return columns
    candidates = worded or [
        each
        for each in columns.unused
        if (each.unexplained or "status" in each.cues) and (_is_two_valued(each) or _is_flag(each))
    ]
    if not candidates:
        return columns
    answers = []
    for each in candidates:
        name, flag = each.header.text, bool(each.all_among(TRUTH))
        answers.append(mapped(f"{each}{': 1 or yes is failed' * flag}", {each: "event"}))
        answers += [mapped(f"'{name}': 1 or yes is still running", {each: "censored"})] * flag
    answers.append(mapped("None: every unit failed", dict.fromkeys(candidates, KEEP)))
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
    if len(cued) == 1 and _could_count(cued[0]):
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
    return ask_which(
        columns, "count", "the number of units in each row", candidates, "None: each row is one unit"
    )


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
    if columns.lacks("event"):
        columns = _find_state(columns)
    time, state = columns.profile("time"), columns.profile("event", "censored")
    if time and state and columns.lacks("id"):
        columns = _find_unit(columns, time, state)
    if columns.lacks("count") and not columns.questions:
        columns = _find_count(columns)
    if time and columns.lacks("entry", "lower") and not columns.questions:
        columns = _find_entry(columns, time)
    return columns
