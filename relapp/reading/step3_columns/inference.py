"""Columns found by their cells, where no header names them.

When a table lacks something that changes the answer, and an unused column looks like it, that column is used
with a warning if nothing else could be meant. Otherwise the user is asked.
"""

from collections.abc import Callable, Sequence

import numpy as np

from relapp.reading.notation.vocabulary import EVENTS, FAULTS, GRADES, plain
from relapp.reading.options import KEEP, Answer, ReadOptions
from relapp.reading.step3_columns.mapping import CHOSEN, Columns, mapped
from relapp.reading.step3_columns.profiles import Profile, groups_of, mostly, varies_within
from relapp.tables.schema import GAS, INSPECTIONS, TESTS, missing_columns
from relapp.wording import listed

MOST_OFFERED = 8
KnownNames = frozenset[str]
"""The devices that the project, or another file of the same import, names."""


def ask_which(
    columns: Columns, target: str, what: str, candidates: Sequence[Profile], none: str = ""
) -> Columns:
    """Ask which candidate is `target`. `none` labels the answer that no column is, where that may be so."""
    if not candidates:
        return columns
    offered = candidates[:MOST_OFFERED]
    answers = [mapped(str(each), {each: target}) for each in offered]
    answers += [mapped(none, dict.fromkeys(candidates, KEEP))] if none else []
    names = listed([f"'{each.header.text}'" for each in offered], MOST_OFFERED, "or")
    return columns.asking(target, f"No header names {what}. Is it {names}?", *answers)


def _narrowed(candidates: list[Profile], test: Callable[[Profile], object]) -> list[Profile]:
    """The candidates that pass the test, or all if none does."""
    return [each for each in candidates if test(each)] or candidates


def _best_overlap(candidates: Sequence[Profile], known: KnownNames, register: bool) -> Profile | None:
    """The column that clearly has the most names in common with the known ones."""
    if not known or not candidates:
        return None
    shares = [each.overlap(known, register) for each in candidates]
    *_, second, best = 0.0, *sorted(shares)
    return candidates[shares.index(best)] if best >= 0.5 and best > 2 * second else None


def _find_names(columns: Columns, known: KnownNames) -> Columns:
    """Find the device's identifier in a register or a log, which must have one."""
    register = columns.kind.name == "devices"
    candidates = [
        each
        for each in columns.unused
        if each.could_be_names
        and (each.filled > 0.9 and each.repeated < 0.1 if register else each.codes[0] >= 0)
    ]
    if match := _best_overlap(candidates, known, register):
        return columns.using(match, "device_id", "it names the same devices as the other tables")
    plausible = [each for each in candidates if not each.meanings and "description" not in each.cues]
    cued = [each for each in plausible if "device" in each.cues and not each.cues & {"property", "event"}]
    cued = _narrowed(cued, lambda each: each.levels > 2)
    if len(cued) == 1 and cued[0].levels > min(2, len(cued[0].codes) // 10):
        return columns.using(cued[0], "device_id", "it holds identifiers, and its header speaks of a device")
    sole = len(candidates) == 1 and candidates[0].unexplained and candidates[0].form == "text"
    if sole and mostly(r".*\d.*", candidates[0].samples):
        return columns.using(candidates[0], "device_id", "no other column holds identifiers")
    ordered = sorted(plausible or candidates, key=lambda each: (not each.unexplained, -each.levels))
    return ask_which(columns, "device_id", "the device", ordered)


def _find_date(columns: Columns, what: str, none: str = "") -> Columns:
    """Find the date of a record or a sample. A date that belongs to the device is none."""
    names = columns.profile("device_id")
    candidates = [
        each
        for each in columns.unused
        if (each.could_be_dates or each.resembles_dates)
        and each.filled >= 0.5
        and not each.meanings & {"commissioned", "retired"}
        and not each.cues & {"commissioning", "manufacture"}
        and (each.form == "date" or each.unexplained)
        and not (none and names and names.repeated and not varies_within(each.codes, names.codes))
    ]
    likely = _narrowed(candidates, lambda each: each.form == "date" and "bookkeeping" not in each.cues)
    if len(likely) == 1 and likely[0].form == "date" and "bookkeeping" not in likely[0].cues:
        return columns.using(likely[0], "date", "it holds dates, and no other column could be meant")
    return ask_which(columns, "date", what, candidates, none)


def _doubt(columns: Columns, target: str, why: str, rivals: list[Profile]) -> Columns:
    """Ask whether one of the rivals is `target`, in place of the column whose header says so."""
    named = next(a for a in columns.assignments if a.target == target)
    if not rivals or named.rank == CHOSEN:
        return columns
    answers = [mapped(str(each), {each: target, named.profile: KEEP}) for each in rivals[:MOST_OFFERED]]
    text = f"'{named.header.text}' {why}. Which column is '{target}'?"
    return columns.asking(target, text, *answers, mapped(str(named.profile), {named.profile: target}))


def _doubt_names(columns: Columns) -> Columns:
    """Ask about a bare 'ID' that is new in every row, while another column has names that recur."""
    names = columns.profile("device_id")
    if not names or names.repeated or plain(names.header.text) != "id":
        return columns
    rivals = [
        each
        for each in columns.unused
        if each.could_be_names and each.repeated and each.filled > 0.9
        if "device_id" in each.meanings or (each.unexplained and _are_tags(each))
    ]
    return _doubt(columns, "device_id", "differs in every row, so it may number the records", rivals)


def _are_tags(profile: Profile) -> bool:
    """Whether these are texts with a number in them, as the names of units mostly are."""
    return profile.form == "text" and mostly(r".*\d.*", profile.samples)


def _doubt_date(columns: Columns) -> Columns:
    """Ask about a date that most of a unit's samples share, while another column of dates parts them."""
    dates, names = columns.profile("date"), columns.profile("device_id")
    if not dates or columns.questions:
        return columns
    units = names.codes if names else np.zeros_like(dates.codes)

    def moments(profile: Profile) -> int:
        return len(np.unique(groups_of(units, profile.codes)))

    rivals = [
        each
        for each in columns.unused
        if each.form == "date" and (each.unexplained or "date" in each.meanings)
        if 4 * moments(dates) <= 3 * moments(each)
    ]
    return _doubt(columns, "date", "is the same for several samples of a unit", rivals)


def _find_words(columns: Columns, target: str, words: dict[str, str]) -> Columns:
    """Find the column that cells of known words give away."""
    worded = [each for each in columns.unused if len(each.all_among(words)) > 1]
    if columns.lacks(target) and len(worded) == 1:
        return columns.using(worded[0], target, "it holds the words for that")
    return ask_which(columns, target, f"the {target}", worded) if columns.lacks(target) else columns


def _find_event(columns: Columns) -> Columns:
    coded = [
        each
        for each in columns.unused
        if each.could_be_codes and not each.meanings - {"event"} and not each.cues & {"status", "property"}
    ]
    coded = [each for each in coded if not each.cues & {"description", "bookkeeping"} or "event" in each.cues]
    cued = [each for each in coded if "event" in each.cues and "device" not in each.cues]
    if len(cued) == 1 and mostly(r"[a-z]{0,4}-?\d{1,3}|[a-z]{2,3}", cued[0].samples):
        return columns.using(cued[0], "event", "it holds a short list of codes")
    answers = [
        Answer("Yes, all are failures", ReadOptions(fill={"event": "failure"})),
        Answer("No, all are preventive jobs", ReadOptions(fill={"event": "preventive"})),
        *(mapped(f"No, {each} says which", {each: "event"}) for each in coded[:MOST_OFFERED]),
        *([Answer("No, these are inspections", ReadOptions(INSPECTIONS.name))] if columns.unused else []),
        Answer("No, these are tests", ReadOptions(TESTS.name)),
    ]
    return columns.asking("event", "No column says what each record is. Are these all failures?", *answers)


def with_device_and_date(columns: Columns, known: KnownNames) -> Columns:
    """The columns of a log, with the device and the date of each record found or asked for."""
    if columns.lacks("device_id"):
        columns = _find_names(columns, known)
    columns = _doubt_names(columns)
    return _find_date(columns, "the date of each record") if columns.lacks("date") else columns


def complete_log(columns: Columns, known: KnownNames) -> Columns:
    """The columns of events or inspections, with the device, date and event or grade found or asked for."""
    events = columns.kind is not INSPECTIONS
    columns = _find_words(columns, "event", EVENTS) if events else _find_words(columns, "health", GRADES)
    columns = with_device_and_date(columns, known)
    return _find_event(columns) if events and columns.lacks("event") else columns


def _find_commissioning(columns: Columns) -> Columns:
    dated = [
        each
        for each in columns.unused
        if each.could_be_dates and each.filled >= 0.3 and each.meanings <= {"date", "age"}
        if each.cues & {"commissioning", "manufacture"} or not each.cues & {"bookkeeping", "property"}
    ]
    cued = [each for each in dated if "commissioning" in each.cues and "bookkeeping" not in each.cues]
    if len(cued) == 1:
        return columns.using(
            cued[0], "commissioned", "it holds dates, and its header speaks of entering service"
        )
    return ask_which(columns, "commissioned", "the commissioning date", dated, "None: the ages are not known")


def _note_retired(columns: Columns) -> Columns:
    """Warn of devices whose status says retired, where no column gives the day."""
    for each in columns.unused if columns.lacks("retired") else ():
        if gone := [f"'{text}'" for text in each.samples if EVENTS.get(plain(text)) == "retired"]:
            return columns.warning(
                f"Column '{each.header.text}' says {listed(gone)} of some devices, but no column gives the "
                "day, so they count as in service. Map its date to 'retired', or leave them out (--only)."
            )
    return columns


def complete_register(columns: Columns, known: KnownNames) -> Columns:
    """The columns of a register, with the device and its dates found or asked for."""
    if columns.lacks("device_id"):
        columns = _find_names(columns, known)
    if columns.lacks("commissioned"):
        columns = _find_commissioning(columns)
    columns = _note_retired(columns)
    if not (born := columns.profile("commissioned")) or not len(born.present):
        return columns
    begun = (born.numbers - 1970) * 365.25 - 1 if born.holds_years else born.numbers
    later = [
        each for each in columns.unused if each.form == "date" and each.unexplained and len(each.present)
    ]
    if columns.lacks("retired"):
        sparse = [each for each in later if each.filled < 0.8 and not (each.numbers < begun).any()]
        columns = ask_which(columns, "retired", "the day of retirement", sparse, "None: all are in service")
    if columns.lacks("observed_from"):
        shared = [each for each in later if each.filled >= 0.8 and each.repeated > 0.5 and each.levels > 0]
        shared = [each for each in shared if 3 * np.bincount(each.codes + 1).max() > len(each.codes)]
        none = "None: records begin at commissioning"
        columns = ask_which(columns, "observed_from", "the day on which records begin", shared, none)
    return columns


def _separates_levels(profile: Profile, columns: Columns) -> bool:
    """Whether the gases differ far more between this column's groups than within them."""
    gases = [a.profile.numbers for a in columns.assignments if a.target in GAS.required]
    if profile.repeated < 0.3 or not gases:
        return False
    levels, groups = np.log(np.nan_to_num(np.array(gases)).clip(0) + 2), groups_of(profile.codes)
    means = np.array([np.bincount(groups, level) for level in levels]) / np.bincount(groups)
    within, overall = np.var(levels - means[:, groups]), np.var(levels - levels.mean(axis=1, keepdims=True))
    return bool(overall > 0.25 and within < 0.2 * overall)


def _find_sampled_unit(columns: Columns, known: KnownNames) -> Columns:
    """Find the column that names the unit, without which all timed samples would be one unit's history."""
    named = [each for each in columns.unused if each.could_be_names and not each.counts_rows]
    if match := _best_overlap(named, known, register=False):
        return columns.using(match, "device_id", "it names the same devices as the other tables")
    candidates = [
        each
        for each in named
        if (each.unexplained and (each.form == "text" or each.repeated > 0.3 or "device" in each.cues))
        or each.meanings & {"substation", "id"}
        if each.repeated or "accessory" not in each.cues  # a sample's or a report's number
    ]
    # A header such as 'Power transformer' or 'Description' seems to say something else; its cells do not.
    others = [
        each
        for each in columns.unused
        if each not in candidates and _are_tags(each) and not each.meanings and "status" not in each.cues
        if "device" in each.cues or _separates_levels(each, columns)
    ]
    if len(candidates) == 1 and not others and (only := candidates[0]).form == "text" and not only.meanings:
        if only.levels == 1 and mostly(r"\S*[^\W\d]\S*\d\S*", only.samples):
            return columns.using(only, "device_id", "it holds one identifier")
        if only.levels > 1 and mostly(r".*\d.*", only.samples) and _separates_levels(only, columns):
            return columns.using(only, "device_id", "each of its names has gases of its own")
    several = [each for each in (*candidates, *others) if each.levels > 1]
    return ask_which(columns, "device_id", "the unit", several, "None: all samples are of one unit")


def _find_day(columns: Columns) -> Columns:
    names = columns.profile("device_id")
    rising = []
    for each in columns.unused:
        if each.form == "number" and each.unexplained and each.filled == 1 and not each.counts_rows:
            units = names.codes if names else np.zeros(len(each.codes), dtype=np.int64)
            order = np.argsort(units, kind="stable")
            steps = np.diff(each.numbers[order])[np.diff(units[order]) == 0]
            rising += [each] if len(steps) and ((steps > 0).all() or (steps < 0).all()) else []
    return ask_which(columns, "day", "the day of each sample", rising, "None: the samples have no time")


def _find_gases(columns: Columns) -> Columns:
    """Ask about each gas that no header names, if a column of numbers could be it; else it is unmeasured."""
    unknown = [each for each in columns.unused if each.form == "number" and each.unexplained]
    unknown = [each for each in unknown if not each.counts_rows and not each.cues & {"derived", "device"}]
    unknown += [each for each in columns.unused if each.names_a_gas and columns.lacks("gas_sets")]
    absent = [name for name in GAS.required if name not in columns.targets]
    optional = "None: it was not measured" if not missing_columns(columns.kind, columns.targets) else ""
    for name in filter(columns.lacks, absent):
        columns = ask_which(columns, name, f"the gas {name}", unknown, optional)
    for pair in (("CO", "CO2"), ("O2", "N2")) if columns.kind is GAS else ():
        for name, other in (pair, pair[::-1]):
            if columns.lacks(name) and (partner := columns.profile(other)):
                beside = [each for each in unknown if abs(each.header.place - partner.header.place) == 1]
                columns = ask_which(columns, name, f"the gas {name}", beside, optional)
    if absent and optional and not columns.questions:
        return columns.warning(f"There is no column for {listed(absent, last='or')}: read as not measured.")
    return columns


def complete_samples(columns: Columns, known: KnownNames) -> Columns:
    """The columns of gas samples, with the time, the unit and the gases found or asked for."""
    if columns.lacks("date", "day"):
        columns = _find_date(columns, "the date of each sample", "None: the samples have no date")
    if columns.lacks("date", "day"):
        columns = _find_day(columns)
    if columns.lacks("device_id") and not columns.lacks("date", "day"):
        columns = _find_sampled_unit(columns, known)
    return _find_gases(_doubt_date(_doubt_names(columns)))


def complete_cases(columns: Columns, known: KnownNames) -> Columns:
    """The columns of fault cases, with the fault and the gases found or asked for."""
    return _find_gases(_find_words(columns, "fault", FAULTS))


def complete_rates(columns: Columns, known: KnownNames) -> Columns:
    """The columns of a table of rates, with a question for the age or the rate if no header names it."""
    for name in filter(columns.lacks, ("age", "rate")):
        columns = ask_which(columns, name, f"the {name}", [e for e in columns.unused if e.form == "number"])
    return columns
