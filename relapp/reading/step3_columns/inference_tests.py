"""Tables of tests: finding the result as found, and telling them from events and inspections."""

from relapp.reading.notation.vocabulary import EVENTS, GRADES, RESULTS, SCOPES, STATES, TRUTH, plain
from relapp.reading.options import Answer, ReadOptions
from relapp.reading.step3_columns.inference import MOST_OFFERED, KnownNames, with_device_and_date
from relapp.reading.step3_columns.mapping import CHOSEN, Columns, all_cues, mapped
from relapp.reading.step3_columns.profiles import Profile

_ONLY_RESULTS = RESULTS.keys() - {*EVENTS, *GRADES, *STATES}
"""The words, such as 'pass', that no other kind of table uses."""


def _is_worded(profile: Profile) -> bool:
    """Whether at least half of the distinct cells are words for a test's result."""
    return 2 * sum(plain(text) in RESULTS for text in profile.samples) >= len(profile.samples) > 0


def _is_as_left(profile: Profile) -> bool:
    return "as_left" in all_cues(profile.header)


def _find_result(columns: Columns) -> Columns:
    worded = [each for each in columns.unused if _is_worded(each) and not _is_as_left(each)]
    if len(worded) == 1 and worded[0].filled >= 0.8 and "description" not in worded[0].cues:
        return columns.using(worded[0], "result", "it holds the words for that")
    coded = [each for each in columns.unused if each.could_be_codes and each not in worded]
    coded = [each for each in coded if not each.meanings - {"event", "health"}]
    left = [each for each in coded if _is_as_left(each)]
    text = "No header names the result as found. Which column is it?"
    if left:
        text = f"'{left[0].header.text}' is the state after the work, which hides what was found. {text}"
    return columns.asking(
        "result",
        text,
        *(mapped(str(each), {each: "result"}) for each in (*worded, *coded)[:MOST_OFFERED]),
        Answer("None: every test was passed as found", ReadOptions(fill={"result": "passed"})),
    )


def complete_tests(columns: Columns, known: KnownNames) -> Columns:
    """The columns of tests, with the result, the activity, the device and the date found or asked for."""
    if columns.lacks("activity") and len(scopes := [e for e in columns.unused if e.all_among(SCOPES)]) == 1:
        columns = columns.using(scopes[0], "activity", "it holds the words for full and partial tests")
    if columns.lacks("result"):
        columns = _find_result(columns)
    return with_device_and_date(columns, known)


def result_column(headed: Columns) -> Profile | None:
    """The column that would give the results if these rows were tests, be it as found or as left."""
    named = sorted((a for a in headed.assignments if a.target == "result"), key=lambda a: a.rank)
    return named[0].profile if named else next(filter(_is_worded, headed.unused), None)


def was_called_tests(headed: Columns) -> bool:
    """Whether the user has named or given the result, which only tests have."""
    chosen = any(a.target == "result" and a.rank == CHOSEN for a in headed.assignments)
    return chosen or "result" in headed.filled


def is_yes_or_no(result: Profile) -> bool:
    """Whether a column holds 1 and 0, or yes and no, which could be verdicts as well as readings."""
    return set(result.samples) == {"0", "1"} or bool(result.form == "text" and result.all_among(TRUTH))


def _speaks_of_tests(profile: Profile | None) -> bool:
    return bool(profile and all_cues(profile.header) & {"testing", "as_found"})


def _are_work_orders(events: Columns, result: Profile, dated_as_tests: bool) -> bool:
    """Whether another column says what each record is, and they need not all be tests."""
    said = next((a for a in events.assignments if a.target == "event" and a.profile is not result), None)
    if said is None or _speaks_of_tests(said.profile):
        return "event" in events.filled
    if said.rank <= 0 or {EVENTS.get(plain(text)) for text in said.profile.samples} & {"failure", "retired"}:
        return True
    vague = said.guess or "type" in said.profile.meanings or plain(said.header.text) == "activity"
    return not (vague or dated_as_tests)


def why_tests(headed: Columns, events: Columns, hint: str | None) -> str | None:
    """Why dated records are tests: empty if that is plain, and None if they are not."""
    if (result := result_column(headed)) is None:
        return None
    graded = result.all_among(GRADES)
    if (graded and not result.all_among(RESULTS)) or (result is events.profile("event") and _is_log(result)):
        return None
    if _are_work_orders(events, result, hint == "tests" or _speaks_of_tests(headed.profile("date"))):
        return None
    dates = headed.profile("date")
    if dates and graded and plain(dates.header.text) == "prufdatum" and hint != "tests":
        dates = None  # German has one word for tests and inspections
    named = result is headed.profile("result")
    if not named and result.meanings and (graded or result.all_among(EVENTS)):
        return "" if hint == "tests" and "status" in result.cues else None
    if any(map(_speaks_of_tests, (result, dates, headed.profile("activity")))):
        return "its headers speak of tests" * bool(graded)
    if any("health" in each.meanings and each.all_among(GRADES) for each in headed.unused):
        return None
    if hint == "tests":
        return ""
    if hint in ("events", "inspections") or not _ONLY_RESULTS.intersection(map(plain, result.samples)):
        return None
    return "" if named else f"'{result.header.text}' holds the words for the results of tests"


def _is_log(profile: Profile) -> bool:
    """Whether a column has the words for jobs or retirements, which are no results."""
    return bool(profile.all_among(EVENTS) - {"failure"})
