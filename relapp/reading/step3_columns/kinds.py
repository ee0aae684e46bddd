"""Which kind of table a sheet holds, by its headers and by the shape of its rows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from relapp.choices import TABLE_KINDS
from relapp.errors import InputError
from relapp.reading.notation.headers import fields_of
from relapp.reading.notation.vocabulary import EVENTS, GRADES, RESULTS, STATES, TRUTH, plain
from relapp.reading.options import IGNORE, KEEP, Question, ReadOptions
from relapp.reading.step3_columns import inference, inference_oil, inference_tests
from relapp.reading.step3_columns.gas_sets import sort_gas_sets
from relapp.reading.step3_columns.inference import KnownNames
from relapp.reading.step3_columns.inference_equipment import with_equipment
from relapp.reading.step3_columns.inference_lifetimes import complete_lifetimes, with_counted_states
from relapp.reading.step3_columns.mapping import CHOSEN, Columns, by_header, one_header_each
from relapp.reading.step3_columns.profiles import Profile, groups_of, varies_within
from relapp.tables.schema import GAS, KINDS, OIL, Kind, missing_columns
from relapp.wording import listed

LEAST_SCORE = 1.2
"""The score below which the headers alone show no kind."""
_COMPLETE: dict[str, Callable[[Columns, KnownNames], Columns]] = {
    "devices": inference.complete_register,
    "events": inference.complete_log,
    "inspections": inference.complete_log,
    "tests": inference_tests.complete_tests,
    "lifetimes": complete_lifetimes,
    "rates": inference.complete_rates,
    "gas": lambda columns, known: inference_oil.beside_gases(inference.complete_samples(columns, known)),
    "oil": inference_oil.complete_oil,
    "fault-cases": inference.complete_cases,
}


@dataclass(frozen=True)
class Verdict:
    """Which kind of table a sheet was taken for, or the question that would decide it."""

    columns: Columns | None
    """The columns under the chosen kind; None if no kind fits."""
    reason: str = ""
    """What in the cells decided the kind, where the headers did not."""
    question: Question | None = None


def _by_headers(profiles: Sequence[Profile], kind: Kind, options: ReadOptions) -> Columns:
    assignments = tuple(by_header(profile, kind, options.mapping) for profile in profiles)
    filled = frozenset(f.name for f in kind.fields if f.name.casefold() in map(str.casefold, options.fill))
    columns = with_equipment(Columns(kind, assignments, filled))
    if kind in (GAS, OIL):
        columns = inference_oil.with_oil_tests(columns, options)
    return with_counted_states(sort_gas_sets(columns, options.gas_sets))


def _score(columns: Columns, hint: str | None) -> float:
    """How well the headers fit the kind: about 1 for each column that they name, more if none is missing."""
    kind, weights = columns.kind, dict[str, float]()
    for each in columns.assignments:
        if each.target in ("fluid", "compartment", "load_percent"):
            continue  # any table of transformers may have these
        if kind.field(each.target) or each.target == "censored":
            weight = 0.7 if each.guess else 1.1 if plain(each.header.text) == plain(each.target) else 1.0
            weights[each.target] = max(weight, weights.get(each.target, 0))
    if not weights:
        return 0.0
    complete = not missing_columns(kind, columns.targets)
    complete &= kind.name != "inspections" or len(columns.assignments) > 2
    unlabelled = kind.name == "fault-cases" and "fault" not in weights
    return sum(weights.values()) + 0.6 * complete + 0.55 * (hint == kind.name) - unlabelled


def _is_log(events: Columns, register: Columns) -> str:
    """Why these rows are dated records and no list of devices; empty if nothing shows it."""
    names, dates, words = (events.profile(name) for name in ("device_id", "date", "event"))
    if not dates or any(
        a.profile is dates and a.target != KEEP and not a.guess for a in register.assignments
    ):
        return ""
    if any(a.profile is words and a.rank > 100 and a.profile.all_among(EVENTS) for a in events.assignments):
        return "a column holds the words for failures and jobs"
    if "event" in events.filled and dates.form == "date" and not register.profile("commissioned"):
        return "its rows have dates, and were given an event"
    if not names or names.repeated < 0.1:
        return ""
    site = register.profile("substation")
    devices = groups_of(names.codes, site.codes) if site else names.codes
    return "devices recur with other dates" * bool(varies_within(dates.codes, devices))


def _readings(inspections: Columns) -> list[Profile]:
    """The columns that could be what an inspection found: a grade, a measurement, or yes and no."""
    readings = [
        a.profile
        for a in inspections.assignments
        if a.target == "health" and (a.rank <= 0 or "status" not in a.profile.cues or _is_graded(a.profile))
    ]
    for each in inspections.unused:
        measured = each.form == "number" and not each.counts_rows and "bookkeeping" not in each.cues
        if (measured or each.all_among(TRUTH)) and not each.meanings & {"downtime_hours", "event"}:
            readings.append(each)
    return readings


def _is_graded(profile: Profile) -> bool:
    return profile.form in ("number", "empty") or any(plain(text) in GRADES for text in profile.samples)


def _has_survivors(lifetimes: Columns) -> bool:
    """Whether each row has an age, and a state that is sometimes failed and sometimes running."""
    time, state = lifetimes.profile("time"), lifetimes.profile("event", "censored")
    return bool(
        time and state and time.filled == 1 and len(state.all_among(STATES) or state.all_among(TRUTH)) > 1
    )


def _unnamed_numbers(columns: Columns) -> list[Profile]:
    return [
        each for each in columns.unused if each.form == "number" and each.unexplained and not each.counts_rows
    ]


def _which_kind(text: str, *names: str) -> Question:
    return Question.about("kind", text, {name: TABLE_KINDS[name] for name in names})


def _log_kind(best: str | None, tried: Callable[[str], Columns], hint: str | None, why: str) -> Verdict:
    """Whether a table that has devices and dates holds events, inspections or gas samples."""
    events, inspections = tried("events"), tried("inspections")
    readings, unnamed = _readings(inspections), _unnamed_numbers(inspections)
    if inspections.profile("health") in readings or (hint == "inspections" and inspections.unused):
        return Verdict(inspections, why)
    if events.profile("event") or "event" in events.filled or not readings or hint == "events":
        return Verdict(events, why)
    names = listed([f"'{each.header.text}'" for each in readings], 3)
    if len(unnamed) >= len(GAS.required) - 1 and best == "inspections":
        return Verdict(inspections, why, _which_kind(f"What are {names}?", "gas", "inspections", "events"))
    coded = [each for each in inspections.unused if each.could_be_codes and each not in readings]
    coded += [each for each in readings if each.could_be_codes and each.whole and each.unexplained]
    if best != "inspections" or any(each.unexplained or each.cues & {"event", "status"} for each in coded):
        return Verdict(tried("gas") if len(unnamed) >= len(GAS.required) - 1 and not coded else events, why)
    return Verdict(inspections, why)


def _by_shape(best: str | None, tried: Callable[[str], Columns], hint: str | None) -> Verdict:
    """The kind that the headers suggest, unless the rows have the shape of another."""
    if best in ("events", "inspections") and (dates := tried("events").profile("date")):
        names = tried("events").profile("device_id")
        one_row_each = dates.filled < 1 or not (names and names.repeated)
        if one_row_each and _has_survivors(tried("lifetimes")):
            return Verdict(tried("lifetimes"), "each row has an age, and some units are still running")
    if best == "inspections":
        return _log_kind(best, tried, hint, "")
    vague = best == "lifetimes" and bool(
        tried(best).questions or missing_columns(KINDS[best], tried(best).targets)
    )
    if vague and (ages := tried("lifetimes").profile("time")) and ages is tried("events").profile("date"):
        vague = False  # ages of some thousand hours pass for Excel's dates
    if (vague or best in (None, "devices")) and (why := _is_log(tried("events"), tried("devices"))):
        return _log_kind(best, tried, hint, why)
    if best is None:
        lifetimes = tried("lifetimes")
        if lifetimes.profile("time") and (len(lifetimes.assignments) == 1 or _has_survivors(lifetimes)):
            return Verdict(
                lifetimes,
                "it holds nothing but ages"
                if len(lifetimes.assignments) == 1
                else "it holds ages and states",
            )
        return Verdict(None)
    columns = tried(best)
    named = [a for a in columns.assignments if a.target not in (KEEP, IGNORE) and not a.guess]
    unnamed = _unnamed_numbers(columns)
    if len(named) == 1 and unnamed and hint != best:
        text = f"Only '{named[0].header.text}' is a known header. What does the table hold?"
        if best == "devices" and named[0].rank != CHOSEN and (named[0].rank or len(unnamed) > 3):
            return Verdict(columns, "", _which_kind(text, "devices", "lifetimes", "gas", "inspections"))
        if best == "lifetimes" and _are_age_bands(named[0].profile) and any(map(_could_be_rates, unnamed)):
            return Verdict(columns, "", _which_kind(text, "lifetimes", "rates"))
    return Verdict(columns)


def _or_tests(
    verdict: Verdict, headed: Columns, tried: Callable[[str], Columns], hint: str | None
) -> Verdict:
    """Tests in place of the verdict, if the sheet shows that.

    They have the shape of any log, and headers such as 'Result' and 'Remarks' are in all of them, so tests
    take no part in the scores.
    """
    if inference_tests.was_called_tests(headed):
        return Verdict(tried("tests"))
    other, result = verdict.columns, inference_tests.result_column(headed)
    kind = other.kind.name if other else None
    if result is None or kind in ("fault-cases", "rates") or (other and other.profile(*GAS.required)):
        return verdict
    if tried("tests").lacks("date") or (other and kind == "lifetimes" and _has_survivors(other)):
        return verdict
    why = inference_tests.why_tests(headed, tried("events"), hint)
    if other and kind == "devices" and hint != "tests" and _is_register(other, headed):
        why = None
    if why is not None:
        return Verdict(tried("tests"), why)
    if other is None or verdict.question or hint == kind or result is not headed.profile("result"):
        return verdict
    if kind == "inspections" and inference_tests.is_yes_or_no(result):
        text = f"Does '{result.header.text}' say whether a test was passed, or is it an inspection's reading?"
        return replace(verdict, question=_which_kind(text, "tests", "inspections"))
    if "failed" in result.all_among(RESULTS):
        note = (
            f"This was read as {kind}, though '{result.header.text}' could hold the results of tests. To "
            "count them as tests, name that kind (--kind)."
        )
        return replace(verdict, columns=other.warning(note))
    return verdict


def _or_oil(verdict: Verdict, headed: Columns, tried: Callable[[str], Columns], hint: str | None) -> Verdict:
    """Oil tests in place of the verdict, if the sheet has no gases and shows that."""
    other = verdict.columns
    if not inference_oil.tests_among(headed) or tried("gas").profile(*GAS.required):
        return verdict
    if other and other.kind.name in ("lifetimes", "rates") and not headed.profile("date"):
        return verdict
    if inference_oil.are_oil_tests(tried("oil"), other, hint):
        return Verdict(tried("oil"))
    return replace(verdict, columns=other and inference_oil.with_oil_noted(other, headed))


def _is_register(devices: Columns, tests: Columns) -> bool:
    """Whether each device has one row, with its commissioning or else no more than its last test."""
    names = devices.profile("device_id")
    if names and names.repeated:
        return False
    return bool(devices.profile("commissioned")) or not tests.profile("date")


def _are_age_bands(profile: Profile) -> bool:
    """Whether these could be the ages of a table of rates, which are in order or evenly spaced."""
    steps = np.diff(profile.present)
    regular = (steps >= 0).all() or (steps <= 0).all() or len(set(np.diff(np.sort(profile.present)))) < 3
    return "age" in profile.meanings and bool(regular)


def _could_be_rates(profile: Profile) -> bool:
    return not profile.whole and len(profile.present) > 0 and 0 <= profile.present.min() < 1


def _require_known_targets(mapping: Mapping[str, str]) -> None:
    known = {field.name.casefold() for each in KINDS.values() for field in fields_of(each)} | {KEEP, IGNORE}
    if unknown := [target for target in mapping.values() if target.casefold() not in known]:
        raise InputError(
            f"No table has a column '{unknown[0]}'. Map a header to one of {listed(sorted(known), 60, 'or')}."
        )


def choose_kind(
    profiles: Sequence[Profile], options: ReadOptions, hint: str | None, known: KnownNames
) -> Verdict:
    """The sheet's columns under the kind that fits it. `hint` is the kind that its name suggests."""
    _require_known_targets(options.mapping)
    headed = {
        name: _by_headers(profiles, KINDS[name], options)
        for name in ([options.kind] if options.kind else KINDS)
    }
    completed: dict[str, Columns] = {}

    def tried(name: str) -> Columns:
        if name not in completed:
            completed[name] = _COMPLETE[name](one_header_each(headed[name]), known)
        return completed[name]

    if options.kind == "inspections":  # perhaps as remembered from before there was a table of oil
        return Verdict(inference_oil.with_oil_noted(tried(options.kind), _by_headers(profiles, OIL, options)))
    if options.kind:
        return Verdict(tried(options.kind))
    scores = {name: _score(columns, hint) for name, columns in headed.items() if name not in ("tests", "oil")}
    best = max(scores, key=lambda name: scores[name])
    verdict = _by_shape(best if scores[best] >= LEAST_SCORE else None, tried, hint)
    return _or_oil(_or_tests(verdict, headed["tests"], tried, hint), headed["oil"], tried, hint)
